//! JSON. serde_json keeps a number's digits only with a feature that would also change it for every
//! other crate in the user's build.

use std::borrow::Cow;

use super::tables::{Keys, Positions, check_depth, repeated};
use super::{Fault, Parsed, utf8};
use crate::runtime::{Table, Value};
use crate::text::bytes::{is_digit, skip};

pub(super) fn parse(text: &[u8]) -> Parsed<Value> {
    Reader::whole(text, Some(Keys::default()))
}

pub(in crate::engine) fn check_json(text: &[u8]) -> Option<Fault> {
    Reader::whole(text, None).err()
}

struct Reader<'a> {
    text: &'a str,
    bytes: &'a [u8],
    at: usize,
    /// Absent when the text is only being checked, and a key may be given twice.
    keys: Option<Keys>,
}

impl<'a> Reader<'a> {
    fn whole(bytes: &'a [u8], keys: Option<Keys>) -> Parsed<Value> {
        let mut reader = Self {
            text: utf8(bytes)?,
            bytes,
            at: 0,
            keys,
        };
        let value = reader.value(0)?;
        reader.peek();
        if reader.at < bytes.len() {
            return Err(reader.expected("the end of the file"));
        }
        Ok(value)
    }

    /// The next byte that is not white space, or NUL at the end.
    #[inline(always)]
    fn peek(&mut self) -> u8 {
        while self.at < self.bytes.len() {
            match self.bytes[self.at] {
                b' ' | b'\t' | b'\n' | b'\r' => self.at += 1,
                byte => return byte,
            }
        }
        0
    }

    #[cold]
    fn expected(&self, what: &str) -> Fault {
        let (found, help) = match self.bytes[self.at..] {
            [] => (", but the file ends", None),
            [b'/', b'/' | b'*', ..] | [b'#', ..] => ("", Some("JSON has no comments")),
            [b'\'', ..] => ("", Some("JSON's strings have double quotes")),
            _ => ("", None),
        };
        Fault {
            help,
            ..Fault::new(self.at, format!("expected {what}{found}"))
        }
    }

    fn value(&mut self, depth: usize) -> Parsed<Value> {
        match self.peek() {
            b'"' => match self.string()? {
                Cow::Borrowed(text) => Ok(Value::Text(text.as_bytes().into())),
                Cow::Owned(text) => Ok(Value::text(text)),
            },
            b'{' => self.object(depth),
            b'[' => self.array(depth),
            b'-' | b'0'..=b'9' => self.number(),
            _ => {
                let words = [
                    ("true", Value::Bool(true)),
                    ("false", Value::Bool(false)),
                    ("null", Value::Null),
                ];
                for (word, value) in words {
                    if self.bytes[self.at..].starts_with(word.as_bytes()) {
                        self.at += word.len();
                        return Ok(value);
                    }
                }
                Err(self.expected("a value"))
            }
        }
    }

    /// Moves past the opening bracket, and says whether anything stands before the `closer`.
    fn open(&mut self, closer: u8, depth: usize) -> Parsed<bool> {
        check_depth(depth, self.at)?;
        self.at += 1;
        let is_empty = self.peek() == closer;
        self.at += usize::from(is_empty);
        Ok(!is_empty)
    }

    /// Moves past a comma or the `closer`, and says whether more follows.
    fn goes_on(&mut self, closer: u8) -> Parsed<bool> {
        let next = self.peek();
        if next != b',' && next != closer {
            return Err(self.expected(&format!("`,` or `{}`", closer as char)));
        }
        let comma = self.at;
        self.at += 1;
        if next == b',' && self.peek() == closer {
            return Err(Fault::new(comma, "trailing comma".into()));
        }
        Ok(next == b',')
    }

    fn array(&mut self, depth: usize) -> Parsed<Value> {
        let mut items = Vec::new();
        let mut has_more = self.open(b']', depth)?;
        while has_more {
            items.push(self.value(depth + 1)?);
            has_more = self.goes_on(b']')?;
        }
        Ok(Value::List(items.into()))
    }

    fn object(&mut self, depth: usize) -> Parsed<Value> {
        let mut members = Vec::with_capacity(16);
        let mut positions = Positions::default();
        let mut has_more = self.open(b'}', depth)?;
        while has_more {
            if self.peek() != b'"' {
                return Err(self.expected("a key in double quotes"));
            }
            let start = self.at;
            let key = self.string()?;
            if self.peek() != b':' {
                return Err(self.expected("`:`"));
            }
            self.at += 1;
            let value = self.value(depth + 1)?;
            if let Some(keys) = &mut self.keys {
                let key = keys.shared(&key);
                if positions.find(&key, &members).is_some() {
                    return Err(repeated(&key, start));
                }
                members.push((key, value));
            }
            has_more = self.goes_on(b'}')?;
        }
        Ok(Value::Table(Table::new(members)))
    }

    fn string(&mut self) -> Parsed<Cow<'a, str>> {
        let bytes = self.bytes;
        let open = self.at;
        let mut unescaped = String::new();
        let mut start = open + 1;
        let mut at = start;
        while at < bytes.len() {
            match bytes[at] {
                b'"' => {
                    self.at = at + 1;
                    let last = &self.text[start..at];
                    return Ok(match start == open + 1 {
                        true => Cow::Borrowed(last),
                        false => Cow::Owned(unescaped + last),
                    });
                }
                b'\\' => {
                    unescaped += &self.text[start..at];
                    let invalid = || Fault::new(at, "invalid escape".into());
                    let (character, length) = escape(&bytes[at..]).ok_or_else(invalid)?;
                    unescaped.push(character);
                    at += length;
                    start = at;
                }
                0..0x20 => {
                    let message = "a string cannot hold a line break or another control character";
                    return Err(Fault::new(at, message.into()));
                }
                _ => at += 1,
            }
        }
        Err(Fault::new(open, "this string never ends".into()))
    }

    fn number(&mut self) -> Parsed<Value> {
        let start = self.at;
        self.at += usize::from(self.bytes[start] == b'-');
        if self.bytes[self.at..].starts_with(b"0") {
            self.at += 1;
        } else {
            self.digits()?;
        }
        if self.bytes[self.at..].starts_with(b".") {
            self.at += 1;
            self.digits()?;
        }
        if let [b'e' | b'E', rest @ ..] = &self.bytes[self.at..] {
            let mantissa = &self.text[start..self.at];
            self.at += 1 + usize::from(matches!(rest, [b'+' | b'-', ..]));
            self.digits()?;
            // `1e3` is `1000.0`, unless that would lose a digit.
            let short = format!(
                "{:?}",
                self.text[start..self.at].parse().unwrap_or(f64::NAN)
            );
            if significant(short.split('e').next().unwrap_or_default()) == significant(mantissa) {
                return Ok(Value::Number(short.into()));
            }
        }
        Ok(Value::Number(self.text[start..self.at].into()))
    }

    fn digits(&mut self) -> Parsed<()> {
        let end = skip(self.bytes, self.at, is_digit);
        if end == self.at {
            return Err(self.expected("a digit"));
        }
        self.at = end;
        Ok(())
    }
}

fn significant(number: &str) -> String {
    number.replace(['-', '.'], "").trim_matches('0').to_owned()
}

/// The character that the escape at the start of `text` gives, and the escape's length.
fn escape(text: &[u8]) -> Option<(char, usize)> {
    let unit = |start: usize| {
        let [b'\\', b'u', digits @ ..] = text.get(start..start + 6)? else {
            return None;
        };
        let digit = |byte: &u8| char::from(*byte).to_digit(16);
        digits
            .iter()
            .try_fold(0, |sum, byte| Some(16 * sum + digit(byte)?))
    };
    if let Some(index) = br#""\/bfnrt"#.iter().position(|it| text.get(1) == Some(it)) {
        return Some((char::from(b"\"\\/\x08\x0C\n\r\t"[index]), 2));
    }
    match (unit(0)?, unit(6)) {
        (high @ 0xD800..0xDC00, Some(low @ 0xDC00..0xE000)) => {
            let code = 0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00);
            Some((char::from_u32(code)?, 12))
        }
        (code, _) => Some((char::from_u32(code)?, 6)),
    }
}
