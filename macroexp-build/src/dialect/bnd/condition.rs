//! The truth of a condition, which may be an LDAP filter.

use std::cmp::Ordering;

use super::expand::Expand;
use super::syntax::coded::Coded;
use super::syntax::java::{self, is_whitespace, trim};
use super::syntax::list::{self, Commas};
use crate::runtime::{Pace, Result};
use crate::text::bytes::{find, skip, words};
use crate::text::marked::clear;

/// What stands for an unescaped `*` in an operand. It is in no UTF-8, and sorts last as bnd's does.
const WILD: u8 = 0xFF;

/// The rule of `if`.
pub(super) fn holds(bnd: &mut dyn Expand, text: Coded<'_>) -> Result<bool> {
    if let filter @ Coded([b'(', .., b')']) = text.trimmed() {
        let text = &*filter.without_empty_values();
        (bnd.state().context.meter).charge_bytes(text.len(), Pace::PARSE)?;
        let mut filter = Filter { text, at: 0 };
        return Ok(filter.nested(bnd)? == Some(true) && filter.at == text.len());
    }
    let text = text.clear();
    let text = trim(&text);
    Ok(!(matches!(text, b"" | b"0" | b"0.0") || text.eq_ignore_ascii_case(b"false")))
}

/// Evaluates a filter as it reads it. `None` is a malformed one.
struct Filter<'a> {
    text: &'a [u8],
    at: usize,
}

impl Filter<'_> {
    /// Passes blanks, and then `wanted` if it comes next.
    fn eat(&mut self, wanted: &[u8]) -> bool {
        self.at = skip(self.text, self.at, is_whitespace);
        let is_next = self.text[self.at..].starts_with(wanted);
        if is_next {
            self.at += wanted.len();
        }
        is_next
    }

    fn nested(&mut self, bnd: &mut dyn Expand) -> Result<Option<bool>> {
        if !self.eat(b"(") {
            return Ok(None);
        }
        let _level = bnd.state().depth.descend()?;
        let holds = self.body(bnd)?;
        Ok(if self.eat(b")") { holds } else { None })
    }

    fn body(&mut self, bnd: &mut dyn Expand) -> Result<Option<bool>> {
        if self.eat(b"!") {
            return Ok(self.nested(bnd)?.map(|holds| !holds));
        }
        let needs_all = self.eat(b"&");
        if !needs_all && !self.eat(b"|") {
            return self.comparison(bnd);
        }
        let mut holds = needs_all;
        loop {
            match self.nested(bnd)? {
                Some(part) if part != needs_all => holds = part,
                Some(_) => {}
                None => return Ok(None),
            }
            self.at = skip(self.text, self.at, is_whitespace);
            if self.text.get(self.at) != Some(&b'(') {
                return Ok(Some(holds));
            }
        }
    }

    fn comparison(&mut self, bnd: &mut dyn Expand) -> Result<Option<bool>> {
        let start = self.at;
        self.at = skip(self.text, start, |byte| !b"=<>~!()*\\".contains(&byte));
        let key = trim(&self.text[start..self.at]);
        let operator = match self.text[self.at..] {
            [b'!' | b'<' | b'>' | b'~', b'=', ..] => &self.text[self.at..self.at + 2],
            [b'=' | b'<' | b'>', ..] => &self.text[self.at..self.at + 1],
            _ => return Ok(None),
        };
        self.at = skip(self.text, self.at + operator.len(), is_whitespace);
        let operand = self.operand();
        let (name, is_list) = match key {
            [] => return Ok(None),
            [.., b'[', b']'] if operator == b"=" && operand == [WILD] => return Ok(Some(true)),
            [name @ .., b'[', b']'] => (name, true),
            name => (name, false),
        };
        let Some(found) = bnd.look_up(name)? else {
            return Ok(Some(false));
        };
        let meter = &mut bnd.state().context.meter;
        let mut store = Vec::new();
        let mut texts = vec![Coded(&found)];
        if is_list {
            texts = list::items(meter, &texts, Commas::All, &mut store)?;
        }
        for text in &texts {
            meter.charge_bytes(text.0.len() + operand.len(), Pace::COPY)?;
            if compares(&text.clear(), operator, &operand) {
                return Ok(Some(true));
            }
        }
        Ok(Some(false))
    }

    fn operand(&mut self) -> Vec<u8> {
        let mut operand = Vec::new();
        loop {
            let (byte, length) = match self.text[self.at..] {
                [] | [b'(' | b')', ..] => return clear(&operand).into_owned(),
                [b'\\', escaped, ..] => (escaped, 2),
                [b'*', ..] => (WILD, 1),
                [byte, ..] => (byte, 1),
            };
            operand.push(byte);
            self.at += length;
        }
    }
}

fn compares(text: &[u8], operator: &[u8], operand: &[u8]) -> bool {
    let loose = |text| java::lower_case(&words(text).join(&b' '));
    match (operator, java::compare(text, operand)) {
        (b"=", _) => matches_pieces(text, operand),
        (b"~=", _) => loose(text) == loose(operand),
        (b"!=" | b"<" | b"<=", Ordering::Less)
        | (b"<=" | b">=", Ordering::Equal)
        | (b"!=" | b">" | b">=", Ordering::Greater) => true,
        _ => false,
    }
}

/// Whether `text` is `pattern` with any run in place of each [`WILD`].
fn matches_pieces(text: &[u8], pattern: &[u8]) -> bool {
    let mut start = 0;
    let mut at = 0;
    loop {
        let end = skip(pattern, start, |byte| byte != WILD);
        let piece = &pattern[start..end];
        if end == pattern.len() {
            return text[at..].ends_with(piece) && (start > 0 || text.len() == piece.len());
        }
        match find(text, at, piece) {
            Some(found) if start > 0 || found == 0 => at = found + piece.len(),
            _ => return false,
        }
        start = end + 1;
    }
}
