//! The reader: from text to data.

use std::ops::Range;
use std::rc::Rc;

use super::Scheme;
use super::number::Number;
use super::text::{Char, Text, characters};
use super::value::{Pasting, Value};
use crate::runtime::{Error, Result, Source};
use crate::text::bytes::{find, find_byte, is_digit, is_space, is_word, shown, skip};
use crate::text::marked::{Mark, Marked, code};

pub(super) const CHAR_NAMES: [(&str, u8); 15] = [
    ("nul", 0),
    ("alarm", 7),
    ("backspace", 8),
    ("tab", 9),
    ("newline", 10),
    ("vtab", 11),
    ("page", 12),
    ("return", 13),
    ("esc", 27),
    ("space", 32),
    ("delete", 127),
    ("null", 0),
    ("nl", 10),
    ("linefeed", 10),
    ("escape", 27),
];

/// Something that was opened and awaits its contents.
enum Open {
    /// `first` is where its items start among all that are pending.
    List {
        first: usize,
        dot: Option<usize>,
    },
    Vector {
        first: usize,
    },
    Prefix(&'static str),
    Comment,
}

pub(crate) struct Reader<'a> {
    text: &'a [u8],
    pub(crate) at: usize,
    /// The file that `text` is the start of, if it is in one.
    source: Option<&'a Rc<Source>>,
}

fn is_in_token(byte: u8) -> bool {
    !matches!(
        byte,
        b' ' | b'\t'..=b'\r' | b'(' | b')' | b'[' | b']' | b'"' | b';'
    )
}

impl<'a> Reader<'a> {
    pub(crate) fn of_source(source: &'a Rc<Source>, range: Range<usize>) -> Self {
        Self {
            text: &source.text[..range.end],
            at: range.start,
            source: Some(source),
        }
    }

    pub(crate) fn of_text(text: &'a [u8]) -> Self {
        Self {
            text,
            at: 0,
            source: None,
        }
    }

    pub(super) fn source(&self) -> Option<Rc<Source>> {
        self.source.cloned()
    }

    fn fault(&self, at: usize, message: &str) -> Error {
        let error = Error::syntax(message);
        match self.source {
            Some(source) => error.at(&source.span(at..at + 1)),
            None => error,
        }
    }

    /// The next datum and where it starts.
    pub(crate) fn next(&mut self, scheme: &mut Scheme) -> Result<Option<(Value, usize)>> {
        let mut open: Vec<(Open, usize)> = Vec::new();
        let mut items: Vec<(Value, usize)> = Vec::new();
        loop {
            let mut start = skip(self.text, self.at, is_space);
            let first = items.len();
            let (opened, length) = match &self.text[start..] {
                [] => {
                    self.at = start;
                    return match open.last() {
                        None => Ok(None),
                        Some((Open::Prefix(_) | Open::Comment, at)) => {
                            Err(self.fault(*at, "an expression must follow this"))
                        }
                        Some((_, at)) => Err(self.fault(*at, "this `(` is never closed")),
                    };
                }
                [b';', ..] => {
                    self.at = find_byte(self.text, start, b'\n');
                    continue;
                }
                [b'#', mark @ (b'|' | b'!'), ..] => {
                    let end = find(self.text, start + 2, &[*mark, b'#']);
                    self.at =
                        2 + end.ok_or_else(|| self.fault(start, "this comment never ends"))?;
                    continue;
                }
                [b'(' | b'[', ..] => (Some(Open::List { first, dot: None }), 1),
                [b'#', b'(', ..] => (Some(Open::Vector { first }), 2),
                [b'#', b';', ..] => (Some(Open::Comment), 2),
                [b'\'', ..] => (Some(Open::Prefix("quote")), 1),
                [b'`', ..] => (Some(Open::Prefix("quasiquote")), 1),
                [b',', b'@', ..] => (Some(Open::Prefix("unquote-splicing")), 2),
                [b',', ..] => (Some(Open::Prefix("unquote")), 1),
                _ => (None, 1),
            };
            self.at = start + length;
            if let Some(opened) = opened {
                open.push((opened, start));
                continue;
            }
            let mut value = match self.text[start] {
                b')' | b']' => {
                    let (value, at) = self.close(open.pop(), &mut items, start)?;
                    start = at;
                    value
                }
                b'"' => self.string(start)?,
                b'.' if skip(self.text, start, is_in_token) == self.at => {
                    let Some((
                        Open::List {
                            dot: dot @ None, ..
                        },
                        _,
                    )) = open.last_mut()
                    else {
                        return Err(self.fault(start, "this `.` is out of place"));
                    };
                    *dot = Some(items.len());
                    continue;
                }
                _ => self.atom(start, scheme)?,
            };
            while let Some((Open::Prefix(name), at)) = open.last() {
                let operand = Value::cons_at(value, Value::Nil, start);
                start = *at;
                value = Value::cons_at(scheme.symbol(name.as_bytes()), operand, start);
                open.pop();
            }
            match open.last() {
                None => return Ok(Some((value, start))),
                Some((Open::Comment, _)) => drop(open.pop()),
                Some(_) => items.push((value, start)),
            }
        }
    }

    fn close(
        &self,
        open: Option<(Open, usize)>,
        items: &mut Vec<(Value, usize)>,
        end: usize,
    ) -> Result<(Value, usize)> {
        match open {
            Some((Open::List { first, dot }, start)) => {
                let mut list = Value::Nil;
                if let Some(dot) = dot {
                    match items.pop() {
                        Some(only) if dot == first && items.len() == dot => return Ok(only),
                        Some((tail, _)) if items.len() == dot => list = tail,
                        _ => return Err(self.fault(end, "exactly one item must follow a `.`")),
                    }
                }
                while items.len() > first
                    && let Some((item, at)) = items.pop()
                {
                    list = Value::cons_at(item, list, at);
                }
                Ok((list, start))
            }
            Some((Open::Vector { first }, start)) => {
                let elements = items.drain(first..).map(|item| item.0).collect();
                Ok((Value::vector(elements), start))
            }
            _ => Err(self.fault(end, "this `)` closes nothing")),
        }
    }

    fn string(&mut self, start: usize) -> Result<Value> {
        let text = self.text;
        let mut bytes = Vec::new();
        loop {
            let run = self.at;
            self.at = skip(text, run, |byte| byte != b'"' && byte != b'\\');
            bytes.extend_from_slice(&text[run..self.at]);
            let escape = self.at;
            let letter = match text[escape..] {
                [b'"', ..] => {
                    self.at += 1;
                    return Ok(Value::string(Text::decode(&bytes)));
                }
                [_, letter, ..] => letter,
                _ => return Err(self.fault(start, "this string is never closed")),
            };
            self.at += 2;
            let digits = match letter {
                b'x' => 2,
                b'u' => 4,
                b'U' => 6,
                _ => 0,
            };
            let code = match letter {
                b'\n' => continue,
                b'\\' | b'"' | b'|' | b'(' => Some(letter as u32),
                b'0' => Some(0),
                _ if digits > 0 => text.get(self.at..self.at + digits).and_then(code_point),
                _ => b"abtnvfr"
                    .iter()
                    .position(|known| *known == letter)
                    .map(|at| 7 + at as u32),
            };
            let Some(code) = code else {
                let error = self.fault(escape, "Scheme strings have no such escape");
                return Err(error.help("write `\\\\` for a backslash"));
            };
            self.at += digits;
            bytes.extend_from_slice(&Char::own(code).text());
        }
    }

    fn atom(&mut self, start: usize, scheme: &mut Scheme) -> Result<Value> {
        let is_char = self.text[start..].starts_with(b"#\\") && start + 2 < self.text.len();
        self.at = match is_char {
            true if !is_in_token(self.text[start + 2]) => start + 3,
            _ => skip(self.text, start, is_in_token),
        };
        let token = &self.text[start..self.at];
        if code::next(token, 0).is_some() {
            return Ok(pasted(&Marked::decode(token), scheme));
        }
        if let Some(number) = Number::parse(token, 10) {
            return Ok(Value::Number(number));
        }
        Ok(match token {
            b"#t" | b"#true" | b"#T" => Value::Bool(true),
            b"#f" | b"#false" | b"#F" => Value::Bool(false),
            [b'#', b':', name @ ..] => Value::Keyword(scheme.intern(name)),
            [b'#', b'\\', name @ ..] => match character(name) {
                Some(code) => Value::Char(Char::own(code)),
                None => return Err(self.fault(start, "no character has this name")),
            },
            [b'#', ..] => {
                return Err(self.fault(start, &format!("cannot read `{}`", shown(token))));
            }
            [b'0'..=b'9', ..] if skip(token, 0, is_digit) == token.len() => {
                return Err(self.fault(start, "this integer has more than 128 bits"));
            }
            _ => scheme.symbol(token),
        })
    }
}

/// What a token means that a value was pasted into. The value's punctuation is never syntax.
fn pasted(token: &Marked<'_>, scheme: &mut Scheme) -> Value {
    if let Some(number) = Number::parse(token, 10) {
        return Value::Number(number);
    }
    if token.is_own(0, b'#') {
        if token.is_own(1, b':') {
            return Value::Keyword(scheme.intern_marked(&token.slice(2..token.len())));
        }
        if token.is_own(1, b'\\')
            && let Some(code) = character(&token[2..])
        {
            let mark = token.mark(2);
            return Value::Char(Char { code, mark });
        }
    }
    let mut pasting = Pasting::Whole;
    let mut is_name = true;
    for at in 0..token.len() {
        match token.mark(at) {
            Mark::Own => pasting = Pasting::Part,
            _ => is_name &= is_word(token[at]) || token[at] == b'-',
        }
    }
    if token.is_empty() {
        return Value::string(Text::of_value(b"", Mark::Value));
    } else if !is_name {
        return Value::string(Text::new(token.clone().into_owned()));
    }
    let mut symbol = scheme.intern_marked(token);
    symbol.pasting = pasting;
    Value::Symbol(symbol)
}

fn code_point(digits: &[u8]) -> Option<u32> {
    let code = u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()?;
    char::from_u32(code).map(|_| code)
}

fn character(name: &[u8]) -> Option<u32> {
    if let [only] = characters(&Marked::own(name), false)[..] {
        return Some(only.code);
    }
    for &(known, code) in &CHAR_NAMES {
        if name.eq_ignore_ascii_case(known.as_bytes()) {
            return Some(code as u32);
        }
    }
    match name {
        [b'x', digits @ ..] => code_point(digits),
        _ => Some(u8::from_str_radix(str::from_utf8(name).ok()?, 8).ok()? as u32),
    }
}
