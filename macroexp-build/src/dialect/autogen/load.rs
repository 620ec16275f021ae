//! Reading a definitions file.

use std::mem;
use std::rc::Rc;

use super::names::{integer, name_end};
use super::scheme::{Reader, Text};
use super::tree::{self, Content, Definition, Entry, LineNumbering, Origin};
use super::{Autogen, Identification, has_header, portable_name, quoted};
use crate::runtime::{Cost, Error, Level, Result, Source, Span};
use crate::text::bytes::{find, find_byte, is_blank, is_space, is_word, shown, skip};
use crate::text::marked::Marked;

/// A file, or the output of `#shell`, that is being read.
pub(super) struct OpenFile {
    pub(super) lines: Rc<LineNumbering>,
    pub(super) at: usize,
    /// Where the `#ifdef`s that are still open stand.
    pub(super) conditions: Vec<usize>,
    /// Each included file is held whole, so it counts against the limit on nesting.
    pub(super) _level: Option<Level>,
}

pub(super) struct Loader<'a> {
    pub(super) autogen: &'a mut Autogen,
    pub(super) input: OpenFile,
    /// What `#include` has interrupted.
    pub(super) outer: Vec<OpenFile>,
}

impl OpenFile {
    pub(super) fn new(source: &Rc<Source>, name: &[u8]) -> Self {
        let lines = LineNumbering {
            source: Rc::clone(source),
            name: name.to_vec(),
            shift: 0,
        };
        Self {
            lines: Rc::new(lines),
            at: 0,
            conditions: Vec::new(),
            _level: None,
        }
    }
}

/// Whether a file was meant as definitions, and not as a template.
pub(super) fn holds_definitions(source: &Source) -> bool {
    let is_named_so = source.path.extension().is_some_and(|end| end == "def");
    !has_header(&source.text)
        && (is_named_so
            || find(&source.text.to_ascii_lowercase(), 0, b"autogen definitions").is_some())
}

pub(super) fn unidentified(source: &Rc<Source>) -> Error {
    Error::syntax("definitions must start with `AutoGen Definitions NAME;`")
        .at(&source.span(0..0))
        .help("NAME is the template that they are for")
}

fn is_in_word(byte: u8) -> bool {
    byte > b' '
        && !matches!(
            byte,
            b'"' | b'#'
                | b'\''
                | b'('
                | b')'
                | b','
                | b';'
                | b'<'
                | b'='
                | b'>'
                | b'['
                | b']'
                | b'`'
                | b'{'
                | b'}'
                | b'?'
                | b'*'
                | b'\\'
                | 127
        )
}

impl Autogen {
    pub(super) fn load_definitions(&mut self, source: &Rc<Source>) -> Result<()> {
        self.state.note_source(&mut self.context, source);
        let input = OpenFile::new(source, portable_name(&self.context, &source.path));
        let mut loader = Loader {
            autogen: self,
            input,
            outer: Vec::new(),
        };
        let mut top = mem::take(&mut loader.autogen.state.definitions.top);
        let loaded = loader.file(source, &mut top);
        loader.autogen.state.definitions.top = top;
        loaded.map_err(|error| loader.placed(error))
    }
}

impl Loader<'_> {
    pub(super) fn source(&self) -> Rc<Source> {
        Rc::clone(&self.input.lines.source)
    }

    pub(super) fn here(&self) -> Span {
        let source = &self.input.lines.source;
        source.span(self.input.at..source.text.len().min(self.input.at + 1))
    }

    fn placed(&self, error: Error) -> Error {
        let mut error = error.at(&self.here());
        for input in self.outer.iter().rev() {
            let span = input
                .lines
                .source
                .span(input.at.saturating_sub(1)..input.at);
            error = error.within("in the definitions that this line reads", Some(&span));
        }
        error
    }

    /// Passes white space, comments and directives, and gives the next byte.
    fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            let text = &*self.input.lines.source.text;
            let at = skip(text, self.input.at, is_space);
            self.input.at = at;
            match text[at..] {
                [b'/', b'/', ..] => self.input.at = find_byte(text, at, b'\n'),
                [b'/', b'*', ..] => {
                    let end = find(text, at + 2, b"*/");
                    self.input.at =
                        2 + end.ok_or_else(|| Error::syntax("this comment never ends"))?;
                }
                [b'#', ..] => self.directive()?,
                [byte, ..] => return Ok(Some(byte)),
                [] => {
                    if let Some(open) = self.input.conditions.pop() {
                        self.input.at = open;
                        return Err(Error::syntax("this condition has no `#endif`"));
                    }
                    match self.outer.pop() {
                        Some(outer) => self.input = outer,
                        None => return Ok(None),
                    }
                }
            }
        }
    }

    fn eat(&mut self, byte: u8) -> Result<bool> {
        let is_next = self.peek()? == Some(byte);
        self.input.at += is_next as usize;
        Ok(is_next)
    }

    fn expected(&self, what: &str) -> Error {
        let rest = &self.input.lines.source.text[self.input.at..];
        if rest.is_empty() {
            return Error::syntax(format!("expected {what}, but the definitions end"));
        }
        let found = &rest[..skip(rest, 0, is_in_word).max(1)];
        Error::syntax(format!("expected {what}, found `{}`", shown(found)))
    }

    fn expect(&mut self, byte: u8) -> Result<()> {
        if self.eat(byte)? {
            return Ok(());
        }
        Err(self.expected(&format!("`{}`", byte as char)))
    }

    /// Passes `word` in any case, if it is next.
    fn eat_word(&mut self, word: &[u8]) -> Result<bool> {
        self.peek()?;
        let text = &*self.input.lines.source.text;
        let at = self.input.at;
        let is_next = text
            .get(at..at + word.len())
            .is_some_and(|next| next.eq_ignore_ascii_case(word))
            && skip(text, at, is_in_word) == at + word.len();
        self.input.at += if is_next { word.len() } else { 0 };
        Ok(is_next)
    }

    fn file(&mut self, source: &Rc<Source>, top: &mut Vec<Definition>) -> Result<()> {
        if !self.eat_word(b"autogen")? {
            return Err(unidentified(source));
        }
        let (template, span) = self.identification()?;
        let definitions = &mut self.autogen.state.definitions;
        definitions.identification.get_or_insert(Identification {
            file: Rc::clone(source),
            template,
            span,
        });
        self.definitions(top)?;
        match self.peek()? {
            Some(_) => Err(Error::syntax("this `}` closes nothing")),
            None => Ok(()),
        }
    }

    /// What follows `AutoGen`: the template's name.
    fn identification(&mut self) -> Result<(Vec<u8>, Span)> {
        if !self.eat_word(b"definitions")? {
            return Err(self.expected("`Definitions`"));
        }
        self.peek()?;
        let span = self.here();
        let name = self.text()?.to_vec();
        self.expect(b';')?;
        Ok((name, span))
    }

    /// Reads up to a `}` or the end.
    fn definitions(&mut self, into: &mut Vec<Definition>) -> Result<()> {
        loop {
            match self.peek()? {
                None | Some(b'}') => return Ok(()),
                Some(b'\\') => self.association_list(into)?,
                Some(b'a' | b'A') if self.eat_word(b"autogen")? => drop(self.identification()?),
                Some(_) => self.definition(into)?,
            }
        }
    }

    fn definition(&mut self, into: &mut Vec<Definition>) -> Result<()> {
        let lines = Rc::clone(&self.input.lines);
        let start = self.input.at;
        self.input.at = name_end(&lines.source.text, start);
        if self.input.at == start {
            return Err(self.expected("a name"));
        }
        let name = self
            .autogen
            .state
            .levels
            .key(&lines.source.text[start..self.input.at]);
        let mut index = if self.eat(b'[')? {
            Some(self.index()?)
        } else {
            None
        };
        let has_value = self.eat(b'=')?;
        loop {
            self.autogen.context.meter.charge(Cost::CALL)?;
            // The original places a here-string on the line after its name.
            let is_here_string = has_value && self.peek()? == Some(b'<');
            let at = if is_here_string {
                find_byte(&lines.source.text, start, b'\n') + 1
            } else {
                start
            };
            let content = if has_value {
                self.value()?
            } else {
                Content::Text(Text::own(b""))
            };
            let entry = Entry {
                index: 0,
                content,
                origin: Origin::Definitions(Rc::clone(&lines), at),
            };
            into.push(Definition {
                name,
                index: index.take(),
                entry,
            });
            if !(has_value && self.eat(b',')?) {
                let help = "each definition ends with `;`, and a value with spaces or punctuation needs quotes";
                return self.expect(b';').map_err(|error| error.help(help));
            }
        }
    }

    /// What follows `[`.
    fn index(&mut self) -> Result<i64> {
        self.peek()?;
        let source = self.source();
        let start = self.input.at;
        let word = &source.text[start..skip(&source.text, start, is_in_word)];
        let Autogen { state, context, .. } = &mut *self.autogen;
        let Some(index) = integer(word).or_else(|| state.named_index(word, context)) else {
            return Err(self.expected("a number, or the name that `#define` gave one"));
        };
        self.input.at += word.len();
        self.expect(b']')?;
        Ok(index)
    }

    fn value(&mut self) -> Result<Content> {
        if !self.eat(b'{')? {
            return Ok(Content::Text(self.text()?));
        }
        let source = self.source();
        let start = self.input.at;
        let mut members = Vec::new();
        let _level = self.autogen.context.meter.descend()?;
        self.definitions(&mut members)?;
        if !self.eat(b'}')? {
            return Err(
                Error::syntax("this `{` is never closed").at(&source.span(start - 1..start))
            );
        }
        Ok(Content::Group(tree::group(members)?))
    }

    fn text(&mut self) -> Result<Text> {
        let mut text = Vec::new();
        match self.peek()? {
            Some(b'"' | b'\'') => {
                while let Some(b'"' | b'\'') = self.peek()? {
                    self.quoted(&mut text)?;
                }
            }
            Some(b'`') => {
                let here = self.here();
                self.quoted(&mut text)?;
                let Autogen { state, context, .. } = &mut *self.autogen;
                return state
                    .shell(context, "a back-quoted value", &Marked::decode(&text))
                    .map_err(|error| error.at(&here));
            }
            Some(b'(') => return self.scheme(),
            Some(b'<') => self.here_string(&mut text)?,
            _ => return self.word(),
        }
        Ok(Text::decode(&text))
    }

    fn quoted(&mut self, out: &mut Vec<u8>) -> Result<()> {
        let end = quoted::read(&self.input.lines.source.text, self.input.at, out);
        self.input.at = end.ok_or_else(|| Error::syntax("this string is never closed"))?;
        Ok(())
    }

    fn word(&mut self) -> Result<Text> {
        let text = &*self.input.lines.source.text;
        let start = self.input.at;
        let word = &text[start..skip(text, start, is_in_word)];
        let is_valid = match word {
            [] => false,
            [b'0', b'x' | b'X', digits @ ..] | [b'-', b'0', b'x' | b'X', digits @ ..] => {
                !digits.is_empty() && digits.iter().all(u8::is_ascii_hexdigit)
            }
            [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => word[1..].iter().all(u8::is_ascii_digit),
            _ => word.len() != 7 || !word.eq_ignore_ascii_case(b"autogen"),
        };
        if !is_valid {
            return Err(self.expected("a value").help("put text in quotes"));
        }
        self.input.at += word.len();
        Ok(Text::decode(word))
    }

    pub(super) fn scheme(&mut self) -> Result<Text> {
        let source = self.source();
        let start = self.input.at;
        let mut reader = Reader::of_source(&source, start..source.text.len());
        let program = self.autogen.scheme.read(&mut reader, 1)?;
        self.autogen.state.set_running(&source, start);
        let text = self.autogen.evaluate(&program)?;
        self.input.at = reader.at;
        Ok(text)
    }

    /// `\'((name value) ...)`
    fn association_list(&mut self, into: &mut Vec<Definition>) -> Result<()> {
        let source = self.source();
        let start = self.input.at;
        let mut reader = Reader::of_source(&source, start + 1..source.text.len());
        let program = self.autogen.scheme.read(&mut reader, 1)?;
        self.autogen.state.set_running(&source, start);
        let list = self.autogen.run_scheme(&program)?;
        let origin = Origin::Definitions(Rc::clone(&self.input.lines), start);
        into.append(&mut self.autogen.alist_definitions(&list, &origin)?);
        self.input.at = reader.at;
        Ok(())
    }

    fn here_string(&mut self, out: &mut Vec<u8>) -> Result<()> {
        let text = &*self.input.lines.source.text;
        let start = self.input.at;
        let strips_tabs = text[start..].starts_with(b"<<-");
        if !text[start..].starts_with(b"<<") {
            return Err(self.expected("a value").help("put text in quotes"));
        }
        let mark_start = skip(text, start + 2 + strips_tabs as usize, is_blank);
        let mark = &text[mark_start..skip(text, mark_start, is_word)];
        if mark.is_empty() {
            return Err(Error::syntax(
                "a here-string needs a word to end it, as in `<<END`",
            ));
        }
        let mut at = find_byte(text, mark_start, b'\n') + 1;
        while at < text.len() {
            if strips_tabs {
                at = skip(text, at, |byte| byte == b'\t');
                at += matches!(text[at..], [b'\\', b' ' | b'\t', ..]) as usize;
            }
            if text[at..].starts_with(mark) && skip(text, at, is_word) == at + mark.len() {
                out.pop();
                if !self.autogen.context.settings.compat {
                    out.pop_if(|byte| *byte == b'\r');
                }
                self.input.at = at + mark.len();
                return Ok(());
            }
            let end = find_byte(text, at, b'\n');
            out.extend_from_slice(&text[at..end]);
            out.push(b'\n');
            at = end + 1;
        }
        Err(Error::syntax(format!(
            "no line starts with `{}` to end this here-string",
            shown(mark)
        )))
    }
}
