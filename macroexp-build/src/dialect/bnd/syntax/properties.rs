//! Reading Java's properties files as bnd does, and the main section of a manifest.

use std::rc::Rc;

use super::property::{Anchor, BodyMap, Property};
use crate::runtime::{Error, NameMap, Source};
use crate::text::bytes::{find, lossy, shown, skip};

pub(crate) type Properties = NameMap<Option<Rc<Property>>>;

/// What a properties file holds.
pub(crate) struct File {
    pub(crate) properties: Properties,
    pub(crate) warnings: Vec<Error>,
    /// A warning of the first line that is text, or the rest of another line, and so gives a key
    /// that nobody would ask for.
    pub(crate) stray_text: Option<Error>,
}

/// In the file's values `${.}` becomes `folder`, unless the file defines `.` itself.
pub(crate) fn read(source: &Rc<Source>, folder: &[u8]) -> File {
    let mut reader = Reader {
        source,
        text: &source.text,
        at: 0,
        warnings: Vec::new(),
        stray_text: None,
    };
    let entries = reader.all();
    let defines_dot = entries.iter().any(|(key, _)| key == b".");
    let mut properties = Properties::default();
    for (key, mut value) in entries {
        if !defines_dot {
            insert_folder(&mut value, folder);
        }
        *properties.entry(&key) = Some(Rc::new(value));
    }
    File {
        properties,
        warnings: reader.warnings,
        stray_text: reader.stray_text,
    }
}

/// bnd does this once the escapes are gone, so none of them protects a `${.}`.
fn insert_folder(property: &mut Property, folder: &[u8]) {
    const DOT: &[u8] = b"${.}";
    let (Some(map), Some(_)) = (&mut property.map, find(&property.text, 0, DOT)) else {
        return;
    };
    let old = &property.text;
    let mut text = Vec::new();
    let mut anchors = Vec::new();
    let mut later = &map.anchors[..];
    let mut done = 0;
    loop {
        let found = find(old, done, DOT);
        let end = found.unwrap_or(old.len());
        anchors.push(Anchor {
            in_text: text.len(),
            in_file: map.locate(done),
        });
        while let [anchor, rest @ ..] = later
            && anchor.in_text <= end
        {
            if let Some(offset) = anchor.in_text.checked_sub(done) {
                anchors.push(Anchor {
                    in_text: text.len() + offset,
                    ..*anchor
                });
            }
            later = rest;
        }
        text.extend_from_slice(&old[done..end]);
        if found.is_none() {
            break;
        }
        text.extend_from_slice(folder);
        done = end + DOT.len();
    }
    map.anchors = anchors;
    property.text = text;
}

fn in_file(text: Vec<u8>, anchors: Vec<Anchor>, source: &Rc<Source>) -> Property {
    let map = BodyMap {
        source: Rc::clone(source),
        anchors,
        is_template: false,
    };
    Property {
        text,
        map: Some(map),
    }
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
    warnings: Vec<Error>,
    stray_text: Option<Error>,
}

impl Reader<'_> {
    /// Each key with its value.
    fn all(&mut self) -> Vec<(Vec<u8>, Property)> {
        let mut entries = Vec::new();
        while self.at < self.text.len() {
            self.skip_blanks();
            match self.peek() {
                b'#' | b'!' => self.at = skip(self.text, self.at, is_in_line),
                b'\n' | b'\r' => {}
                _ => {
                    let start = self.at;
                    let key = self.until(|byte| {
                        !is_blank(byte) && !matches!(byte, b'=' | b':' | b'\r' | b'\n')
                    });
                    self.check_key(start);
                    self.skip_blanks();
                    if let b'=' | b':' = self.peek() {
                        self.at += 1;
                        self.skip_blanks();
                    }
                    entries.push((key.text, self.until(is_in_line)));
                }
            }
            self.at = next_line(self.text, self.at);
        }
        entries
    }

    /// Looks at the key that was written from `start` up to here.
    fn check_key(&mut self, start: usize) {
        let key = &self.text[start..self.at];
        let is_stray = |byte| matches!(byte, b'{' | b'}' | b'<' | b'>' | b';' | b',' | b'"' | b'(');
        if self.stray_text.is_none() && key.iter().copied().any(is_stray) {
            let warning = Error::syntax(format!(
                "this line is not text to keep: it defines a property called `{}`",
                shown(key)
            ));
            let warning = warning
                .at(&self.source.span(start..self.at))
                .help("if it continues the line before, end that line with `\\`")
                .help("the option `prelude` expands a text template and keeps its text");
            self.stray_text = Some(warning);
        }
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
        let mut text = Vec::new();
        let mut anchors = vec![Anchor {
            in_text: 0,
            in_file: self.at,
        }];
        let mut expected = self.at;
        while belongs(self.peek()) {
            if self.at != expected {
                anchors.push(Anchor {
                    in_text: text.len(),
                    in_file: self.at,
                });
            }
            let start = self.at;
            while self.at < self.text.len()
                && self.text[self.at] != b'\\'
                && belongs(self.text[self.at])
            {
                self.at += 1;
            }
            text.extend_from_slice(&self.text[start..self.at]);
            expected = self.at;
            if self.at == start {
                expected += 1;
                self.escape(&mut text);
            }
        }
        in_file(text, anchors, self.source)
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
pub(crate) fn read_manifest(source: &Rc<Source>) -> Properties {
    let text = &source.text[..];
    let mut at = 0;
    let mut properties = Properties::default();
    while at < text.len() && is_in_line(text[at]) {
        let colon = skip(text, at, |byte| byte != b':' && is_in_line(byte));
        let key = &text[at..colon];
        at = colon + 2 * usize::from(text[colon..].starts_with(b": "));
        let mut value = Vec::new();
        let mut anchors = Vec::new();
        loop {
            let end = skip(text, at, is_in_line);
            anchors.push(Anchor {
                in_text: value.len(),
                in_file: at,
            });
            value.extend_from_slice(&text[at..end]);
            at = next_line(text, end);
            if text.get(at) != Some(&b' ') {
                break;
            }
            at += 1;
        }
        *properties.entry(key) = Some(Rc::new(in_file(value, anchors, source)));
    }
    properties
}
