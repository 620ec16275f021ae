//! Reading Java's properties files as bnd does, and the main section of a manifest.

use std::rc::Rc;

use super::macros::{Place, Property};
use crate::runtime::{Error, NameMap, Source};
use crate::text::bytes::{find, lossy, skip};

pub(super) type Properties = NameMap<Option<Rc<Property>>>;

/// The properties of `source`, where `${.}` is `folder` unless the file defines `.` itself.
pub(super) fn read(source: &Rc<Source>, folder: &[u8], warnings: &mut Vec<Error>) -> Properties {
    let mut reader = Reader {
        source,
        text: &source.text,
        at: 0,
        folder: None,
        warnings,
    };
    let properties = reader.all();
    if properties.get(b".").is_some() || find(reader.text, 0, b"${.}").is_none() {
        return properties;
    }
    let warnings = &mut Vec::new();
    let folder = Some(folder);
    Reader {
        at: 0,
        folder,
        warnings,
        ..reader
    }
    .all()
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | 0x0C)
}

fn is_in_line(byte: u8) -> bool {
    byte != b'\n' && byte != b'\r'
}

/// The offset after the line ending at `at`.
fn next_line(text: &[u8], at: usize) -> usize {
    match text[at..] {
        [] => at,
        [b'\r', b'\n', ..] => at + 2,
        _ => at + 1,
    }
}

struct Reader<'a> {
    source: &'a Rc<Source>,
    text: &'a [u8],
    at: usize,
    folder: Option<&'a [u8]>,
    warnings: &'a mut Vec<Error>,
}

impl Reader<'_> {
    fn all(&mut self) -> Properties {
        let mut properties = Properties::default();
        while self.at < self.text.len() {
            self.skip_blanks();
            match self.peek() {
                b'#' | b'!' => self.at = skip(self.text, self.at, is_in_line),
                b'\n' | b'\r' => {}
                _ => {
                    let key = self.until(|byte| !is_blank(byte) && !b"=:\r\n".contains(&byte));
                    self.skip_blanks();
                    if let b'=' | b':' = self.peek() {
                        self.at += 1;
                        self.skip_blanks();
                    }
                    *properties.entry(&key.text) = Some(Rc::new(self.until(is_in_line)));
                }
            }
            self.at = next_line(self.text, self.at);
        }
        properties
    }

    /// The next byte, after any joining of lines. The file ends in a newline.
    fn peek(&mut self) -> u8 {
        loop {
            match self.text[self.at..] {
                [] => return b'\n',
                [b'\\'] | [b'\\', b'\n' | b'\r', ..] => {
                    self.at = skip(self.text, next_line(self.text, self.at + 1), is_blank);
                }
                [byte, ..] => return byte,
            }
        }
    }

    fn take(&mut self) -> u8 {
        let byte = self.peek();
        self.at = self.text.len().min(self.at + 1);
        byte
    }

    fn skip_blanks(&mut self) {
        while is_blank(self.peek()) {
            self.at += 1;
        }
    }

    /// Reads up to the first unescaped byte that does not belong.
    fn until(&mut self, belongs: fn(u8) -> bool) -> Property {
        let (mut text, mut anchors) = (Vec::new(), vec![(0, self.at)]);
        let mut expected = self.at;
        loop {
            let byte = self.peek();
            if !belongs(byte) {
                break;
            }
            if self.at != expected {
                anchors.push((text.len(), self.at));
            }
            expected = self.at + 1;
            match self.folder {
                Some(folder) if byte == b'$' && self.text[self.at..].starts_with(b"${.}") => {
                    text.extend_from_slice(folder);
                    self.at += 4;
                }
                _ if byte == b'\\' => self.escape(&mut text),
                _ => {
                    text.push(byte);
                    self.at += 1;
                }
            }
        }
        let place = Some(Place {
            source: Rc::clone(self.source),
            anchors,
            is_template: false,
        });
        Property { text, place }
    }

    fn escape(&mut self, text: &mut Vec<u8>) {
        let start = self.at;
        self.at += 1;
        if !is_in_line(self.peek()) {
            return;
        }
        let byte = match self.take() {
            b't' => b'\t',
            b'n' => b'\n',
            b'r' => b'\r',
            b'f' => 0x0C,
            b'u' => {
                let character = self.unicode().unwrap_or_else(|| {
                    self.warn(
                        start,
                        "this `\\u` is not followed by the code of a character",
                    );
                    '?'
                });
                return text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
            }
            blank @ (b' ' | b'\t') if self.text[self.at - 2] == b'\\' => {
                let end = skip(self.text, self.at, is_blank);
                if skip(&self.text[..self.text.len().min(end + 1)], end, is_in_line) == end {
                    self.warn(start, "blanks follow this backslash, so it joins no lines");
                }
                blank
            }
            byte => byte,
        };
        text.push(byte);
    }

    fn unicode(&mut self) -> Option<char> {
        let high = self.code_unit()?;
        if !(0xD800..0xDC00).contains(&high) || !self.text[self.at..].starts_with(b"\\u") {
            return char::from_u32(high);
        }
        self.at += 2;
        let low = self
            .code_unit()?
            .checked_sub(0xDC00)
            .filter(|low| *low < 0x400)?;
        char::from_u32(0x10000 + ((high - 0xD800) << 10) + low)
    }

    fn code_unit(&mut self) -> Option<u32> {
        let digits = [self.take(), self.take(), self.take(), self.take()];
        // What was taken for a digit may be the start of a longer character.
        self.at = skip(self.text, self.at, |byte| byte & 0xC0 == 0x80);
        u32::from_str_radix(&lossy(&digits), 16).ok()
    }

    fn warn(&mut self, start: usize, message: &str) {
        const MOST_WARNINGS: usize = 100;
        if self.warnings.len() < MOST_WARNINGS {
            let span = self.source.span(start..start + 1);
            self.warnings.push(Error::syntax(message).at(&span));
        }
    }
}

/// The headers before the first empty line.
pub(super) fn read_manifest(source: &Rc<Source>) -> Properties {
    let (text, mut at) = (&source.text[..], 0);
    let mut properties = Properties::default();
    while at < text.len() && is_in_line(text[at]) {
        let colon = skip(text, at, |byte| byte != b':' && is_in_line(byte));
        let key = &text[at..colon];
        at = colon
            + if text[colon..].starts_with(b": ") {
                2
            } else {
                0
            };
        let (mut value, mut anchors) = (Vec::new(), Vec::new());
        loop {
            let end = skip(text, at, is_in_line);
            anchors.push((value.len(), at));
            value.extend_from_slice(&text[at..end]);
            at = next_line(text, end);
            if text.get(at) != Some(&b' ') {
                break;
            }
            at += 1;
        }
        let place = Some(Place {
            source: Rc::clone(source),
            anchors,
            is_template: false,
        });
        *properties.entry(key) = Some(Rc::new(Property { text: value, place }));
    }
    properties
}
