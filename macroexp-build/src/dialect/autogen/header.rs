//! The pseudo macro that starts a template.

use std::ops::Range;
use std::rc::Rc;

use super::Autogen;
use super::builtins::sprintf;
use super::scheme::{Reader, Scheme, Text, Value};
use crate::runtime::{Context, Error, Result, Source};
use crate::text::bytes::{find, find_byte, is_space, is_word, lossy, skip};
use crate::text::path;

const LONGEST_MARKER: usize = 7;

pub(super) struct Header {
    /// The markers that start and end a macro.
    pub(super) open: Vec<u8>,
    pub(super) close: Vec<u8>,
    pub(super) suffixes: Vec<Suffix>,
    /// Where the template proper starts.
    pub(super) body: usize,
}

impl Header {
    /// The header for a file that has no pseudo macro, and borrows these markers.
    pub(super) fn markers_alone(&self) -> Self {
        Self {
            open: self.open.clone(),
            close: self.close.clone(),
            suffixes: Vec::new(),
            body: 0,
        }
    }
}

#[derive(Clone)]
pub(super) struct Suffix {
    pub(super) name: String,
    /// For `sprintf`, with the base name and the suffix.
    format: Text,
    pub(super) at: usize,
}

impl Suffix {
    pub(super) fn plain(name: String, at: usize) -> Self {
        let has_dot = name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_');
        let format = if has_dot { "%s.%s" } else { "%s%s" };
        Self {
            name,
            format: Text::own(format.as_bytes()),
            at,
        }
    }

    pub(super) fn file_name(
        &self,
        base: &[u8],
        scheme: &Scheme,
        context: &mut Context,
    ) -> Result<Text> {
        let parts = [Value::own(base), Value::own(self.name.as_bytes())];
        Ok(Text::new(sprintf(&self.format, &parts, scheme, context)?))
    }
}

fn is_punctuation(byte: u8) -> bool {
    byte.is_ascii_punctuation()
}

fn is_in_suffix(byte: u8) -> bool {
    is_word(byte) || byte == b'.' || byte == b'-'
}

/// Passes white space and editors' mode remarks.
fn skip_remarks(text: &[u8], mut at: usize) -> usize {
    loop {
        at = skip(text, at, is_space);
        match text[at..]
            .starts_with(b"-*-")
            .then(|| find(text, at + 3, b"-*-"))
        {
            Some(Some(end)) => at = end + 3,
            _ => return at,
        }
    }
}

fn after_word(text: &[u8], at: usize, word: &[u8]) -> Option<usize> {
    let start = skip_remarks(text, at);
    let end = start + word.len();
    (text.get(start..end)?.eq_ignore_ascii_case(word) && is_space(*text.get(end)?)).then_some(end)
}

/// The start marker, and the end of `AutoGen5 template`.
fn opening(text: &[u8]) -> Option<(Range<usize>, usize)> {
    let start = skip(text, 0, is_space);
    let marker = start..skip(text, start, is_punctuation);
    let mut at = skip_remarks(text, marker.end);
    while text.get(at) == Some(&b'#') {
        at = skip_remarks(text, find_byte(text, at, b'\n'));
    }
    let end = after_word(text, after_word(text, at, b"autogen5")?, b"template")?;
    (!marker.is_empty()).then_some((marker, end))
}

/// Passes blanks, and then one newline if there is one.
pub(super) fn skip_line_end(text: &[u8], from: usize) -> (usize, bool) {
    let at = skip(text, from, |byte| is_space(byte) && byte != b'\n');
    let has_newline = text.get(at) == Some(&b'\n');
    (at + has_newline as usize, has_newline)
}

/// Whether `text` starts like `[+ AutoGen5 template`, with any marker.
pub(crate) fn has_header(text: &[u8]) -> bool {
    opening(text).is_some()
}

impl Autogen {
    /// Reads the pseudo macro, and runs the Scheme within it.
    pub(super) fn read_header(&mut self, source: &Rc<Source>) -> Result<Header> {
        let text = &*source.text;
        let fault = |at: usize, message: &str| {
            Error::syntax(message).at(&source.span(at..text.len().min(at + 1)))
        };
        let Some((open, mut at)) = opening(text) else {
            return Err(
                fault(0, "an AutoGen template must start with its pseudo macro")
                    .help("make `[+ AutoGen5 template +]` the first line"),
            );
        };
        let mut suffixes = Vec::new();
        loop {
            at = skip_remarks(text, at);
            match text[at..] {
                [b'#', ..] if text[at - 1] == b'\n' => {
                    let end = find_byte(text, at, b'\n');
                    if let [b'#', b'!', shell @ ..] = &text[at..end] {
                        self.state
                            .choices
                            .shell
                            .get_or_insert_with(|| path::from_bytes(shell.trim_ascii()));
                    }
                    at = end;
                }
                [b'(', ..] => {
                    self.header_scheme(source, &mut at)?;
                }
                [first, ..] if is_in_suffix(first) => suffixes.push(self.suffix(source, &mut at)?),
                [first, ..] if is_punctuation(first) => break,
                _ => {
                    return Err(fault(
                        open.start,
                        "this pseudo macro has no end marker, such as `+]`",
                    ));
                }
            }
        }
        let start = at + (text[at] == b'\\') as usize;
        let mut close = start..skip(text, start, is_punctuation);
        // A macro may follow at once.
        if let Some(next) = find(
            &text[..close.end],
            (start + 1).min(close.end),
            &text[open.clone()],
        ) {
            close.end = next;
        }
        for marker in [&open, &close] {
            if !(1..=LONGEST_MARKER).contains(&marker.len()) {
                return Err(fault(
                    marker.start,
                    "a marker must be one to seven punctuation characters",
                ));
            }
        }
        let body = skip_line_end(text, close.end).0;
        Ok(Header {
            open: text[open].to_vec(),
            close: text[close].to_vec(),
            suffixes,
            body,
        })
    }

    fn header_scheme(&mut self, source: &Rc<Source>, at: &mut usize) -> Result<Value> {
        let mut reader = Reader::of_source(source, *at..source.text.len());
        let program = self.scheme.read(&mut reader, 1)?;
        let span = source.span(*at..*at + 1);
        self.state.set_running(source, *at);
        *at = reader.at;
        self.run_scheme(&program).map_err(|error| error.at(&span))
    }

    fn suffix(&mut self, source: &Rc<Source>, at: &mut usize) -> Result<Suffix> {
        let text = &*source.text;
        let start = *at;
        *at = skip(text, start, is_in_suffix);
        let mut suffix = Suffix::plain(lossy(&text[start..*at]).into_owned(), start);
        if text.get(*at) != Some(&b'=') {
            return Ok(suffix);
        }
        *at += 1;
        suffix.format = if text.get(*at) == Some(&b'(') {
            match self.header_scheme(source, at)? {
                Value::String(format) => format.get(),
                _ => Text::own(b""),
            }
        } else {
            let from = *at;
            *at = skip(text, from, |byte| {
                is_in_suffix(byte) || matches!(byte, b'%' | b'/' | b'$')
            });
            Text::own(&text[from..*at])
        };
        if suffix.format.is_empty() {
            return Err(Error::syntax("this suffix needs a file name after its `=`")
                .at(&source.span(start..*at)));
        }
        Ok(suffix)
    }
}
