//! Lua's string patterns, so that `%{gsub}` works without Lua.
//!
//! The matcher backtracks over the pattern's own text. As in Lua, a fault in a pattern so shows
//! only when matching reaches it.

use std::ops::Range;

use crate::runtime::{Cost, Error, Meter, Pace, Result};
use crate::text::bytes::is_space;
use crate::text::marked::Marked;

/// Lua's own limits.
const MOST_NESTING: usize = 200;
const MOST_CAPTURES: usize = 32;

#[derive(Clone, Copy)]
enum Capture {
    Open(usize),
    Closed(usize, usize),
    /// `()`, which gives its offset.
    Position(usize),
}

pub(super) struct Matcher<'a> {
    text: &'a [u8],
    pattern: &'a [u8],
    is_anchored: bool,
    captures: Vec<Capture>,
    nesting: usize,
    meter: &'a mut Meter,
    /// Where the next search starts, and where the last match ended.
    next: usize,
    last_end: Option<usize>,
}

fn malformed(what: &str) -> Error {
    Error::failed(format!("bad Lua pattern: {what}"))
}

impl<'a> Matcher<'a> {
    pub(super) fn new(text: &'a [u8], pattern: &'a [u8], meter: &'a mut Meter) -> Self {
        let anchored = pattern.strip_prefix(b"^");
        Self {
            text,
            pattern: anchored.unwrap_or(pattern),
            is_anchored: anchored.is_some(),
            captures: Vec::new(),
            nesting: 0,
            meter,
            next: 0,
            last_end: None,
        }
    }

    /// The next match, in the order of `string.gsub`.
    pub(super) fn next_match(&mut self) -> Result<Option<Range<usize>>> {
        while self.next <= self.text.len() {
            let start = self.next;
            self.captures.clear();
            let end = self
                .attempt(start, 0)?
                .filter(|end| Some(*end) != self.last_end);
            self.next = if self.is_anchored {
                usize::MAX
            } else {
                end.unwrap_or(start + 1)
            };
            if let Some(end) = end {
                self.last_end = Some(end);
                return Ok(Some(start..end));
            }
        }
        Ok(None)
    }

    /// Appends `replacement`, with `%0` to `%9` taken from the match `whole` in `text`. A value's
    /// `%` is no such sign.
    pub(super) fn replace(
        &mut self,
        text: &Marked<'_>,
        whole: &Range<usize>,
        replacement: &Marked<'_>,
        out: &mut Marked<'_>,
    ) -> Result<()> {
        let mut at = 0;
        while at < replacement.len() {
            let start = at;
            while at < replacement.len() && !replacement.is_own(at, b'%') {
                at += 1;
            }
            out.push(&replacement.slice(start..at));
            if at == replacement.len() {
                break;
            }
            at += 2;
            match replacement.get(at - 1).copied() {
                Some(b'%') => out.push(&replacement.slice(at - 1..at)),
                Some(b'0') => out.push(&text.slice(whole.clone())),
                Some(b'1') if self.captures.is_empty() => out.push(&text.slice(whole.clone())),
                Some(digit @ b'1'..=b'9') => match self.capture(digit)? {
                    Capture::Closed(start, end) => out.push(&text.slice(start..end)),
                    Capture::Position(at) => out.push_number(at + 1),
                    Capture::Open(_) => return Err(malformed("a `(` is never closed")),
                },
                _ => {
                    return Err(Error::failed(
                        "in a replacement, a digit or `%` must follow `%`",
                    ));
                }
            }
            self.meter.check_size(out.len())?;
        }
        self.meter.charge_bytes(replacement.len(), Pace::SCAN)?;
        self.meter.check_size(out.len())
    }

    fn capture(&self, digit: u8) -> Result<Capture> {
        let capture = digit
            .checked_sub(b'1')
            .and_then(|index| self.captures.get(index as usize));
        capture
            .copied()
            .ok_or_else(|| malformed(&format!("there is no capture {}", digit as char)))
    }

    /// Where the pattern from `item` on stops matching the text from `at` on.
    fn attempt(&mut self, at: usize, item: usize) -> Result<Option<usize>> {
        if self.nesting == MOST_NESTING {
            return Err(malformed("it is too complex"));
        }
        self.nesting += 1;
        let end = self.follow(at, item);
        self.nesting -= 1;
        end
    }

    fn follow(&mut self, mut at: usize, mut item: usize) -> Result<Option<usize>> {
        loop {
            self.meter.charge(Cost::STEP)?;
            let advanced = match &self.pattern[item..] {
                [] => return Ok(Some(at)),
                [b'$'] => return Ok((at == self.text.len()).then_some(at)),
                [b'(', b')', ..] => return self.open(Capture::Position(at), at, item + 2),
                [b'(', ..] => return self.open(Capture::Open(at), at, item + 1),
                [b')', ..] => return self.close(at, item + 1),
                [b'%', b'b', open, close, ..] => {
                    self.balanced(at, *open, *close)?.map(|end| (end, item + 4))
                }
                [b'%', b'b', ..] => return Err(malformed("`%b` needs two characters")),
                [b'%', b'f', b'[', ..] => {
                    let set = item + 2..self.end_of_item(item + 2)?;
                    let before = if at == 0 { 0 } else { self.text[at - 1] };
                    let after = self.text.get(at).copied().unwrap_or(0);
                    (!self.accepts(&set, before) && self.accepts(&set, after))
                        .then_some((at, set.end))
                }
                [b'%', b'f', ..] => return Err(malformed("`[` must follow `%f`")),
                [b'%', digit @ b'0'..=b'9', ..] => match self.capture(*digit)? {
                    Capture::Closed(start, end) => {
                        self.meter.charge_bytes(end - start, Pace::COPY)?;
                        self.text[at..]
                            .starts_with(&self.text[start..end])
                            .then_some((at + end - start, item + 2))
                    }
                    Capture::Position(_) => None,
                    Capture::Open(_) => return Err(malformed("a capture is used inside itself")),
                },
                _ => {
                    let single = item..self.end_of_item(item)?;
                    let fits = self.accepts_at(&single, at);
                    match self.pattern.get(single.end) {
                        Some(b'*' | b'?' | b'-') if !fits => Some((at, single.end + 1)),
                        _ if !fits => None,
                        Some(b'*') => return self.longest(&single, at),
                        Some(b'+') => return self.longest(&single, at + 1),
                        Some(b'-') => return self.shortest(&single, at),
                        Some(b'?') => match self.attempt(at + 1, single.end + 1)? {
                            None => Some((at, single.end + 1)),
                            end => return Ok(end),
                        },
                        _ => Some((at + 1, single.end)),
                    }
                }
            };
            let Some(next) = advanced else {
                return Ok(None);
            };
            (at, item) = next;
        }
    }

    fn open(&mut self, capture: Capture, at: usize, item: usize) -> Result<Option<usize>> {
        if self.captures.len() == MOST_CAPTURES {
            return Err(malformed("it has too many captures"));
        }
        self.captures.push(capture);
        let end = self.attempt(at, item)?;
        if end.is_none() {
            self.captures.pop();
        }
        Ok(end)
    }

    fn close(&mut self, at: usize, item: usize) -> Result<Option<usize>> {
        for index in (0..self.captures.len()).rev() {
            if let Capture::Open(start) = self.captures[index] {
                self.captures[index] = Capture::Closed(start, at);
                let end = self.attempt(at, item)?;
                if end.is_none() {
                    self.captures[index] = Capture::Open(start);
                }
                return Ok(end);
            }
        }
        Err(malformed("a `)` closes nothing"))
    }

    fn balanced(&mut self, start: usize, open: u8, close: u8) -> Result<Option<usize>> {
        if self.text.get(start) != Some(&open) {
            return Ok(None);
        }
        let mut at = start + 1;
        let mut depth = 1;
        while at < self.text.len() && depth > 0 {
            if self.text[at] == close {
                depth -= 1;
            } else if self.text[at] == open {
                depth += 1;
            }
            at += 1;
        }
        self.meter.charge_bytes(at - start, Pace::COPY)?;
        Ok((depth == 0).then_some(at))
    }

    fn longest(&mut self, single: &Range<usize>, least: usize) -> Result<Option<usize>> {
        let mut most = least;
        while self.accepts_at(single, most) {
            self.meter.charge_bytes(single.len(), Pace::SCAN)?;
            most += 1;
        }
        self.meter.charge_bytes(most - least, Pace::PARSE)?;
        for at in (least..=most).rev() {
            if let end @ Some(_) = self.attempt(at, single.end + 1)? {
                return Ok(end);
            }
        }
        Ok(None)
    }

    fn shortest(&mut self, single: &Range<usize>, mut at: usize) -> Result<Option<usize>> {
        loop {
            self.meter.charge_bytes(single.len(), Pace::SCAN)?;
            let end = self.attempt(at, single.end + 1)?;
            if end.is_some() || !self.accepts_at(single, at) {
                return Ok(end);
            }
            at += 1;
        }
    }

    /// The end of the item that matches one byte.
    fn end_of_item(&mut self, start: usize) -> Result<usize> {
        let first = match &self.pattern[start..] {
            [b'%'] => return Err(malformed("it ends with `%`")),
            [b'%', ..] => return Ok(start + 2),
            [b'[', b'^', ..] => start + 2,
            [b'[', ..] => start + 1,
            _ => return Ok(start + 1),
        };
        let mut at = first;
        while at < self.pattern.len() {
            if self.pattern[at] == b']' && at > first {
                return self
                    .meter
                    .charge_bytes(at - start, Pace::SCAN)
                    .map(|()| at + 1);
            }
            at += if self.pattern[at] == b'%' { 2 } else { 1 };
        }
        Err(malformed("a `[` is never closed"))
    }

    fn accepts_at(&self, single: &Range<usize>, at: usize) -> bool {
        at < self.text.len() && self.accepts(single, self.text[at])
    }

    fn accepts(&self, single: &Range<usize>, byte: u8) -> bool {
        match &self.pattern[single.start..single.end] {
            [b'.'] => true,
            [b'%', class] => is_in_class(*class, byte),
            [b'[', b'^', set @ .., _] => !is_in_set(set, byte),
            [b'[', set @ .., _] => is_in_set(set, byte),
            literal => literal == [byte],
        }
    }
}

fn is_in_set(mut set: &[u8], byte: u8) -> bool {
    loop {
        let is_member;
        (is_member, set) = match set {
            [] => return false,
            [b'%', class, rest @ ..] => (is_in_class(*class, byte), rest),
            [low, b'-', high, rest @ ..] => ((*low..=*high).contains(&byte), rest),
            [member, rest @ ..] => (*member == byte, rest),
        };
        if is_member {
            return true;
        }
    }
}

fn is_in_class(class: u8, byte: u8) -> bool {
    let is_member = match class.to_ascii_lowercase() {
        b'a' => byte.is_ascii_alphabetic(),
        b'c' => byte.is_ascii_control(),
        b'd' => byte.is_ascii_digit(),
        b'g' => byte.is_ascii_graphic(),
        b'l' => byte.is_ascii_lowercase(),
        b'p' => byte.is_ascii_punctuation(),
        b's' => is_space(byte),
        b'u' => byte.is_ascii_uppercase(),
        b'w' => byte.is_ascii_alphanumeric(),
        b'x' => byte.is_ascii_hexdigit(),
        _ => return class == byte,
    };
    is_member != class.is_ascii_uppercase()
}
