//! The `#` directives of a definitions file.

use std::mem;
use std::rc::Rc;

use super::load::{Loader, OpenFile};
use super::names::integer;
use super::scheme::Reader;
use super::tree::LineNumbering;
use super::{Autogen, Definitions, installed, portable_name, quoted};
use crate::runtime::{Context, Cost, Error, Pace, Result, Source};
use crate::text::bytes::{find, find_byte, is_blank, is_word, lossy, shown, skip, words};
use crate::text::marked::{Coding, Marked};

/// The name of the directive whose `#` is at `at`, and where its operands start.
fn name_at(text: &[u8], at: usize) -> (Vec<u8>, usize) {
    let start = skip(text, at + 1, is_blank);
    let end = skip(text, start, is_word);
    (
        text[start..end].to_ascii_lowercase(),
        skip(text, end, is_blank),
    )
}

/// The end of the line at `at`, with its continuations.
fn line_end(text: &[u8], at: usize) -> usize {
    let mut end = find_byte(text, at, b'\n');
    while end < text.len() && text[..end].ends_with(b"\\") {
        end = find_byte(text, end + 1, b'\n');
    }
    end
}

impl Loader<'_> {
    pub(super) fn directive(&mut self) -> Result<()> {
        let source = self.source();
        let start = self.input.at;
        let (name, from) = name_at(&source.text, start);
        let end = line_end(&source.text, from);
        let span = source.span(start..end);
        self.input.at = end;
        self.autogen.context.meter.charge(Cost::DEFINITION)?;
        if source.text[start..].starts_with(b"#!") {
            return Ok(());
        }
        let mut operands = source.text[from..end].trim_ascii().to_vec();
        let mut done = 0;
        while let Some(at) = find(&operands, done, b"\\\n") {
            operands[at..at + 2].fill(b' ');
            done = at;
        }
        match self.apply_directive(&name, &operands, start) {
            Ok(None) => {}
            Ok(Some(warning)) => self.autogen.context.host.warn(warning.at(&span)),
            Err(error) => return Err(error.at(&span)),
        }
        Ok(())
    }

    /// Gives a warning, if there is cause for one.
    fn apply_directive(
        &mut self,
        name: &[u8],
        operands: &[u8],
        start: usize,
    ) -> Result<Option<Error>> {
        let words = words(operands);
        let word = |index: usize| words.get(index).copied().unwrap_or_default();
        let Autogen { state, context, .. } = &mut *self.autogen;
        let defines = &mut state.definitions.defines;
        match name {
            b"define" => *defines.entry(word(0)) = Some(word(1).into()),
            b"undef" => state.definitions.undefine_matching(word(0), context)?,
            b"ifdef" | b"ifndef" => {
                let holds = matches!(defines.get(word(0)), Some(Some(_))) == (name == b"ifdef");
                if holds || self.skip_branch(true)? {
                    self.input.conditions.push(start);
                }
            }
            b"if" => drop(self.skip_branch(false)?),
            b"else" | b"endif" if self.input.conditions.pop().is_some() => {
                if name == b"else" {
                    self.skip_branch(false)?;
                }
            }
            b"else" | b"elif" | b"endif" | b"endmac" | b"endshell" => {
                return Err(Error::syntax(format!(
                    "this `#{}` has nothing to belong to",
                    lossy(name)
                )));
            }
            b"error" => return Err(Error::failed(format!("#error {}", lossy(operands)))),
            b"assert" => self.assert(operands)?,
            b"include" => return self.include(operands),
            b"line" => self.renumber(word(0), operands),
            b"macdef" => drop(self.block(b"\n#endmac")?),
            b"option" => {
                state.set_running(&self.input.lines.source, start);
                state.set_option(context, operands)?;
            }
            b"shell" => {
                let script = self.block(b"\n#endshell")?;
                let Autogen { state, context, .. } = &mut *self.autogen;
                let mut text = Vec::new();
                let answer = state.shell(context, "`#shell`", &Marked::decode(&script))?;
                answer.encode(Coding::Punctuation, &mut text);
                self.read_next(&Source::new("<#shell>", text))?;
            }
            b"ident" | b"let" | b"pragma" => {}
            _ => {
                return Ok(Some(Error::syntax(format!(
                    "the unknown directive `#{}` is ignored",
                    lossy(name)
                ))));
            }
        }
        Ok(None)
    }

    /// Passes lines up to the matching `#endif`, or `#else` if it `may_resume` there. Says which.
    fn skip_branch(&mut self, may_resume: bool) -> Result<bool> {
        let source = self.source();
        let mut depth = 0;
        while let Some(at) = find(&source.text, self.input.at, b"\n#") {
            let (name, from) = name_at(&source.text, at + 1);
            self.input.at = find_byte(&source.text, from, b'\n');
            match &name[..] {
                b"if" | b"ifdef" | b"ifndef" => depth += 1,
                b"else" if depth == 0 && may_resume => return Ok(true),
                b"endif" if depth == 0 => return Ok(false),
                b"endif" => depth -= 1,
                _ => {}
            }
        }
        Err(Error::syntax("this condition has no `#endif`"))
    }

    /// Passes the lines up to `end`, and gives them.
    fn block(&mut self, end: &[u8]) -> Result<Vec<u8>> {
        let source = self.source();
        let start = self.input.at;
        let Some(at) = find(&source.text, start, end) else {
            return Err(Error::syntax(format!(
                "this directive has no `{}`",
                lossy(&end[1..])
            )));
        };
        self.input.at = find_byte(&source.text, at + 1, b'\n');
        Ok(source.text[start..at].to_vec())
    }

    fn read_next(&mut self, source: &Rc<Source>) -> Result<()> {
        let context = &mut self.autogen.context;
        let mut input = OpenFile::new(source, portable_name(context, &source.path));
        input._level = Some(context.meter.descend()?);
        context.meter.charge_bytes(source.text.len(), Pace::COPY)?;
        self.outer.push(mem::replace(&mut self.input, input));
        Ok(())
    }

    fn include(&mut self, name: &[u8]) -> Result<Option<Error>> {
        if let [b'"' | b'<', ..] = name {
            return Ok(None);
        }
        let includer = self.source();
        let Autogen { state, context, .. } = &mut *self.autogen;
        let paths = state.search_path(context, name, "def", Some(&includer));
        let Some(found) = context.first_present(&paths) else {
            return Ok(Some(installed::not_found(context, name, &paths)));
        };
        let source = context.read_source(&found)?;
        state.note_source(context, &source);
        self.read_next(&source).map(|()| None)
    }

    fn assert(&mut self, operands: &[u8]) -> Result<()> {
        let result = match operands {
            [b'(', ..] => {
                let mut reader = Reader::of_text(operands);
                let program = self.autogen.scheme.read(&mut reader, usize::MAX)?;
                self.autogen.evaluate(&program)?
            }
            [b'`', ..] => {
                let mut script = Vec::new();
                quoted::read(operands, 0, &mut script);
                let Autogen { state, context, .. } = &mut *self.autogen;
                state.shell(context, "`#assert`", &Marked::decode(&script))?
            }
            _ => return Ok(()),
        };
        match result.trim_ascii() {
            [] | [b'n' | b'N' | b'f' | b'F', ..] => {}
            number if integer(number) == Some(0) => {}
            _ => return Ok(()),
        }
        Err(Error::failed(format!(
            "the assertion gave `{}`",
            shown(&result)
        )))
    }

    fn renumber(&mut self, number: &[u8], operands: &[u8]) {
        let Some(number) = integer(number) else {
            return;
        };
        let mut name = Vec::new();
        let quote = find_byte(operands, 0, b'"');
        if quote == operands.len() || quoted::read(operands, quote, &mut name).is_none() {
            name.clone_from(&self.input.lines.name);
        }
        let shift = number.saturating_sub(self.here().line() as i64 + 1);
        self.input.lines = Rc::new(LineNumbering {
            source: self.source(),
            name,
            shift,
        });
    }
}

impl Definitions {
    /// Removes a `#define`, or all that start alike if `pattern` ends in `*`.
    pub(super) fn undefine_matching(
        &mut self,
        pattern: &[u8],
        context: &mut Context,
    ) -> Result<()> {
        *self.defines.entry(pattern) = None;
        if let [start @ .., b'*'] = pattern {
            context
                .meter
                .charge(Cost::STEP.times(self.defines.names().len()))?;
            for name in self.defines.names().to_vec() {
                if name.starts_with(start) {
                    *self.defines.entry(&name) = None;
                }
            }
        }
        Ok(())
    }
}
