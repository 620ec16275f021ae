//! CMake's `configure_file`.

use std::ops::Range;

use super::pass::{Applied, Pass, Reference};
use super::scan::{Line, Signs};
use crate::runtime::{Error, ErrorKind, Result, Value};
use crate::text::bytes::{find, find_byte, is_blank, is_word, shown, skip};

/// Which placeholders are replaced.
#[derive(Clone, Copy)]
pub(super) struct Forms {
    at_signs: bool,
    braces: bool,
}

impl Forms {
    pub(super) fn chosen_by(examples: &[String]) -> Result<Self> {
        let mut forms = Self {
            at_signs: examples.is_empty(),
            braces: examples.is_empty(),
        };
        for example in examples {
            match &example[..] {
                "@NAME@" => forms.at_signs = true,
                "${NAME}" => forms.braces = true,
                _ => {
                    let message = format!("CMake has no placeholder like `{example}`");
                    return Err(Error::options(message)
                        .note("it has `@NAME@` and `${NAME}`")
                        .help("the dialect `plain` takes any form"));
                }
            }
        }
        Ok(forms)
    }
}

pub(super) fn expand(forms: Forms, pass: &mut Pass<'_>) -> Result<()> {
    let text = pass.text;
    let signs: &[u8] = match (forms.at_signs, forms.braces) {
        (true, true) => b"@$",
        (true, false) => b"@",
        (false, _) => b"$",
    };
    let mut cmake = Cmake {
        forms,
        signs: Signs::new(text, signs),
        pass,
    };
    if cmake.pass.is_compat() {
        return cmake.lines_as_cmake_reads_them();
    }
    let mut done = 0;
    while let Some(line) = Line::with_hash(text, done) {
        cmake.replace_names(done..line.content.start)?;
        cmake.line(line.content)?;
        done = line.ending.end;
        cmake.pass.copy(line.ending);
    }
    cmake.replace_names(done..text.len())
}

fn is_name_byte(byte: u8) -> bool {
    is_word(byte) || matches!(byte, b'/' | b'.' | b'+' | b'-')
}

fn is_on(name: &[u8], value: &Value) -> bool {
    const OFF: [&str; 7] = ["", "0", "N", "NO", "OFF", "FALSE", "IGNORE"];
    let text = value.items(name).join(&b';');
    let is_text = |word: &&str| text.eq_ignore_ascii_case(word.as_bytes());
    !(OFF.iter().any(is_text) || text == b"NOTFOUND" || text.ends_with(b"-NOTFOUND"))
}

/// `#cmakedefine NAME` or `#cmakedefine01 NAME`, anywhere in a line.
struct Directive {
    /// From the `#` to the end of the word.
    keyword: Range<usize>,
    name: Range<usize>,
}

impl Directive {
    fn find(line: &[u8], from: usize, word: &[u8]) -> Option<Self> {
        let mut hash = find_byte(line, from, b'#');
        while hash < line.len() {
            let start = skip(line, hash + 1, is_blank);
            let end = start + word.len();
            if line[start..].starts_with(word) && line.get(end).is_some_and(|it| is_blank(*it)) {
                let name = skip(line, end, is_blank);
                return Some(Self {
                    keyword: hash..end,
                    name: name..skip(line, name, is_word),
                });
            }
            hash = find_byte(line, start, b'#');
        }
        None
    }
}

/// Where a name in braces is sought.
#[derive(Clone, Copy)]
enum Scope {
    Values,
    Cache,
    Environment,
}

/// A `${` that is not closed yet.
struct Opening {
    /// In the template.
    start: usize,
    scope: Scope,
    form: Option<Applied>,
    /// Where its name starts among those that are being put together.
    name_start: usize,
}

struct Cmake<'a, 't> {
    forms: Forms,
    signs: Signs<'t>,
    pass: &'a mut Pass<'t>,
}

impl<'t> Cmake<'_, 't> {
    /// CMake ends each line with LF, and loses what follows a NUL in it.
    fn lines_as_cmake_reads_them(&mut self) -> Result<()> {
        let text = self.pass.text;
        if matches!(
            text,
            [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, 0, 0xFE, 0xFF, ..]
        ) {
            let error = Error::syntax("the byte-order mark is not that of UTF-8");
            return Err(self.pass.blame(error, 0..2));
        }
        let mut start = 0;
        while let Some(Line { content, ending }) = Line::at(text, start) {
            self.line(start..find_byte(&text[..content.end], start, 0))?;
            self.pass.write(content.end, &[b"\n"]);
            start = ending.end;
        }
        Ok(())
    }

    fn line(&mut self, content: Range<usize>) -> Result<()> {
        let line = &self.pass.text[..content.end];
        if let Some(directive) = Directive::find(line, content.start, b"cmakedefine") {
            if self.tests_on(&directive)? {
                return self.define(content, &directive, b"cmakedefine");
            }
            let comment = [b"/* #undef ", &line[directive.name], b" */"];
            self.pass.write(directive.keyword.start, &comment);
        } else if let Some(directive) = Directive::find(line, content.start, b"cmakedefine01") {
            let digit = if self.tests_on(&directive)? {
                b" 1"
            } else {
                b" 0"
            };
            self.define(content, &directive, b"cmakedefine01")?;
            self.pass.write(directive.keyword.start, &[digit]);
        } else {
            self.replace_names(content)?;
        }
        Ok(())
    }

    fn tests_on(&mut self, directive: &Directive) -> Result<bool> {
        let name = &self.pass.text[directive.name.clone()];
        let value = self.pass.value(name, &directive.name)?;
        Ok(value.is_some_and(|value| is_on(name, &value)))
    }

    /// Writes a line with `define` for `word`, wherever that stands as in `directive`.
    fn define(&mut self, content: Range<usize>, directive: &Directive, word: &[u8]) -> Result<()> {
        let line = &self.pass.text[..content.end];
        let keyword = &line[directive.keyword.clone()];
        let mut done = content.start;
        while let Some(hash) = find(line, done, keyword) {
            let end = hash + keyword.len();
            self.replace_names(done..end - word.len())?;
            self.pass.write(hash, &[b"define"]);
            done = end;
        }
        self.replace_names(done..content.end)
    }

    fn replace_names(&mut self, part: Range<usize>) -> Result<()> {
        let text = &self.pass.text[..part.end];
        let mut copied = part.start;
        let mut at = part.start;
        while let Some(sign) = self.signs.next(at, part.end) {
            at = sign + 1;
            if let Some(reference) = self.between_at_signs(text, sign) {
                self.pass.copy(copied..sign);
                self.pass.insert(&reference)?;
                at = reference.place.end;
                copied = at;
            } else if self.opening(text, sign, 0)?.is_some() {
                self.pass.copy(copied..sign);
                at = self.braces(text, sign)?;
                copied = at;
            }
        }
        self.pass.copy(copied..part.end);
        Ok(())
    }

    fn between_at_signs(&self, text: &'t [u8], start: usize) -> Option<Reference<'t>> {
        if text[start] != b'@' || !self.forms.at_signs {
            return None;
        }
        let (form, name) = self.pass.form_at(start + 1);
        let end = skip(text, name, is_name_byte);
        (end > name && text.get(end) == Some(&b'@')).then(|| Reference {
            place: start..end + 1,
            form,
            name: &text[name..end],
        })
    }

    /// The `${` or `$ENV{` at `start`, and the offset of what it holds.
    fn opening(
        &self,
        text: &[u8],
        start: usize,
        name_start: usize,
    ) -> Result<Option<(Opening, usize)>> {
        if text[start] != b'$' {
            return Ok(None);
        }
        let brace = skip(text, start + 1, is_name_byte);
        if text.get(brace) != Some(&b'{') {
            return Ok(None);
        }
        let scope = match &text[start + 1..brace] {
            b"" => Scope::Values,
            b"CACHE" => Scope::Cache,
            b"ENV" => Scope::Environment,
            other => {
                let message = format!("CMake has no `${}{{...}}`", shown(other));
                return Err(self.not_for_cmake(message, start..brace + 1));
            }
        };
        let (form, inside) = self.pass.form_at(brace + 1);
        let opening = Opening {
            start,
            scope,
            form,
            name_start,
        };
        Ok(Some((opening, inside)))
    }

    /// Inserts the `${...}` at `start`, whose name may be made of others, and gives its end.
    fn braces(&mut self, text: &'t [u8], start: usize) -> Result<usize> {
        let mut open: Vec<Opening> = Vec::new();
        let mut names = Vec::new();
        // Once a part of a name is missing, the whole name says nothing new.
        let mut is_whole = true;
        let mut at = start;
        while at < text.len() && !matches!(text[at..], [b'\n', ..] | [b'\r', b'\n', ..]) {
            if let Some((opening, inside)) = self.opening(text, at, names.len())? {
                open.push(opening);
                let checked = self.pass.context.meter.check_stack(open.len());
                checked.map_err(|error| self.pass.blame(error, at..inside))?;
                at = inside;
            } else if let Some(reference) = self.between_at_signs(text, at) {
                let value = self.pass.required(&reference)?;
                is_whole &= self.add_to_name(&reference, value, &mut names)?;
                at = reference.place.end;
            } else if text[at] == b'}'
                && let Some(opening) = open.pop()
            {
                at += 1;
                let name = names.split_off(opening.name_start);
                let reference = Reference {
                    place: opening.start..at,
                    form: opening.form,
                    name: &name,
                };
                let value = match is_whole {
                    true => self.look_up(opening.scope, &reference)?,
                    false => None,
                };
                if !open.is_empty() {
                    is_whole &= self.add_to_name(&reference, value, &mut names)?;
                    continue;
                } else if let Some(value) = value {
                    self.pass.write_value(&reference, &value)?;
                }
                return Ok(at);
            } else if is_name_byte(text[at]) || matches!(text[at], b'$' | b'\\') {
                names.push(text[at]);
                at += 1;
            } else {
                let message = "a name in `${...}` holds only letters, digits and `_ . / + -`";
                return Err(self.not_for_cmake(message.to_owned(), at..at + 1));
            }
        }
        Err(self.not_for_cmake("this `${` is not closed on its line".to_owned(), start..at))
    }

    /// Adds a part to a name, and says whether that is as the template meant it.
    fn add_to_name(
        &mut self,
        reference: &Reference<'_>,
        value: Option<Value>,
        names: &mut Vec<u8>,
    ) -> Result<bool> {
        let Some(value) = value else {
            return Ok(self.pass.context.settings.lenient || reference.name.is_empty());
        };
        names.append(&mut value.items(reference.name).join(&b';'));
        match self.pass.context.meter.check_size(names.len()) {
            Ok(()) => Ok(true),
            Err(error) => Err(self.pass.blame(error, reference.place.clone())),
        }
    }

    fn look_up(&mut self, scope: Scope, reference: &Reference<'_>) -> Result<Option<Value>> {
        match scope {
            _ if reference.name.is_empty() => Ok(None),
            // What `set` defines is not in CMake's cache.
            Scope::Cache if self.pass.is_compat() => Ok(None),
            Scope::Values | Scope::Cache => self.pass.required(reference),
            Scope::Environment => match self.pass.context.host.variable(reference.name) {
                Some(text) => Ok(Some(Value::text(text))),
                None if self.pass.context.settings.lenient => Ok(None),
                None => {
                    let name = shown(reference.name);
                    let message = format!("the environment variable `{name}` is not set");
                    let error = Error::new(ErrorKind::Undefined, message)
                        .help("with the option `lenient`, it is empty");
                    Err(self.pass.blame(error, reference.place.clone()))
                }
            },
        }
    }

    fn not_for_cmake(&self, message: String, place: Range<usize>) -> Error {
        let error = Error::syntax(message)
            .help("to replace only `@NAME@`, as `@ONLY` does, set `placeholder = \"@NAME@\"`");
        self.pass.blame(error, place)
    }
}
