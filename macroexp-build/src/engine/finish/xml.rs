//! Escaping a value for its place in an XML or HTML output.

use crate::runtime::{Error, ErrorKind, Result};
use crate::text::marked::Mark;
use crate::text::quote;

/// Where the output has got to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Text,
    /// Between `<` and `>`. The tag may open one of HTML's elements that hold no markup.
    Tag {
        opens_script: bool,
    },
    Attribute {
        quote: u8,
        opens_script: bool,
    },
    Comment,
    Cdata,
    /// HTML's `<script>` or `<style>`, in which `&quot;` is no quote.
    Script,
}

pub(super) struct Escaper {
    state: State,
    is_html: bool,
    /// How much of the output `state` accounts for.
    read: usize,
}

impl Escaper {
    pub(super) fn new(is_html: bool) -> Self {
        Self {
            state: State::Text,
            is_html,
            read: 0,
        }
    }

    /// Appends one byte of a value.
    pub(super) fn push(&mut self, byte: u8, mark: Mark, out: &mut Vec<u8>) -> Result<()> {
        if let Mark::Own | Mark::XmlText | Mark::AsIs = mark {
            out.push(byte);
            return Ok(());
        }
        self.catch_up(out);
        let forbidden = match (&out[..], byte) {
            ([.., 0xEF, 0xBF], 0xBE) => '\u{FFFE}',
            ([.., 0xEF, 0xBF], 0xBF) => '\u{FFFF}',
            _ => char::from(byte),
        };
        if quote::xml_forbids(forbidden) {
            let message = format!("a value holds {forbidden:?}, which XML forbids");
            return Err(Error::new(ErrorKind::Output, message));
        }
        let escape = match (self.state, byte) {
            (State::Cdata, b'>') if out.ends_with(b"]]") => Some("]]><![CDATA[>"),
            (State::Cdata, b'\r') => Some("]]>&#13;<![CDATA["),
            (State::Cdata, _) => None,
            // In a string of the script's own language, this keeps `</script>` from ending it.
            (State::Script, b'/' | b'!') if mark == Mark::Literal && out.ends_with(b"<") => {
                Some(if byte == b'/' { "\\/" } else { "\\u0021" })
            }
            (State::Script, _) if mark == Mark::Literal => None,
            // A parser turns these into blanks only in an attribute.
            (State::Attribute { .. }, _) | (State::Text, b'\r') => quote::xml(byte),
            (_, b'\t' | b'\n' | b'\r') => None,
            // `a=%{as_json:text}` has always given an attribute its quotes.
            (State::Tag { .. }, b'"' | b'\'') if mark != Mark::Value => None,
            _ => quote::xml(byte),
        };
        out.extend_from_slice(escape.map_or(&[byte], str::as_bytes));
        self.read = out.len();
        Ok(())
    }

    /// Follows the template's own markup, up to the end of `out`.
    fn catch_up(&mut self, out: &[u8]) {
        while self.read < out.len() {
            let (before, rest) = out.split_at(self.read);
            self.read += 1;
            let starts = |word: &str| {
                let start = rest.get(..word.len());
                start.is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
            };
            self.state = match (self.state, rest[0]) {
                (State::Text, b'<') if starts("<!--") => State::Comment,
                (State::Text, b'<') if !self.is_html && starts("<![CDATA[") => State::Cdata,
                (State::Text, b'<') if !matches!(rest, [_, b' ' | b'\n' | b'=', ..]) => {
                    State::Tag {
                        opens_script: self.is_html && (starts("<script") || starts("<style")),
                    }
                }
                (State::Tag { opens_script: true }, b'>') => State::Script,
                (State::Tag { .. }, b'>') => State::Text,
                (State::Tag { opens_script }, quote @ (b'"' | b'\'')) => State::Attribute {
                    quote,
                    opens_script,
                },
                (
                    State::Attribute {
                        quote,
                        opens_script,
                    },
                    byte,
                ) if byte == quote => State::Tag { opens_script },
                (State::Comment, b'>') if before.ends_with(b"--") => State::Text,
                (State::Cdata, b'>') if before.ends_with(b"]]") => State::Text,
                (State::Script, b'<') if starts("</script") || starts("</style") => State::Text,
                (state, _) => state,
            };
        }
    }
}
