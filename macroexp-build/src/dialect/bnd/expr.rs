//! Truth: flags, conditions and LDAP filters.

use std::cmp::Ordering;

use super::Bnd;
use super::java::{self, is_whitespace, trim};
use crate::runtime::Result;
use crate::text::bytes::{find, skip, words};
use crate::text::sealed::unseal;

/// What stands for an unescaped `*` in an operand. It is in no UTF-8, and sorts last as bnd's does.
const WILD: u8 = 0xFF;

/// The manual's rule, by which `off`, `not` and `!true` are false.
pub(super) fn flag(text: &[u8]) -> bool {
    let (mut text, mut is_negated) = (trim(text), false);
    while let [b'!', rest @ ..] = text
        && !rest.is_empty()
    {
        (text, is_negated) = (trim(rest), !is_negated);
    }
    let word = text.to_ascii_lowercase();
    matches!(&word[..], b"" | b"!" | b"false" | b"off" | b"not") == is_negated
}

impl Bnd {
    /// The rule of `if`.
    pub(super) fn condition(&mut self, text: &[u8]) -> Result<bool> {
        if let text @ [b'(', .., b')'] = trim(text) {
            self.context.meter.step(text.len() as u64 / 4)?;
            let mut filter = Filter { text, at: 0 };
            return Ok(filter.nested(self)? == Some(true) && filter.at == text.len());
        }
        let text = unseal(text);
        let text = trim(&text);
        Ok(!(matches!(text, b"" | b"0" | b"0.0") || text.eq_ignore_ascii_case(b"false")))
    }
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

    fn nested(&mut self, bnd: &mut Bnd) -> Result<Option<bool>> {
        if !self.eat(b"(") {
            return Ok(None);
        }
        bnd.enter()?;
        let holds = self.body(bnd);
        bnd.depth -= 1;
        Ok(if self.eat(b")") {
            holds?
        } else {
            holds?.and(None)
        })
    }

    fn body(&mut self, bnd: &mut Bnd) -> Result<Option<bool>> {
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

    fn comparison(&mut self, bnd: &mut Bnd) -> Result<Option<bool>> {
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
        let texts = match key {
            [] => return Ok(None),
            [.., b'[', b']'] if operator == b"=" && operand == [WILD] => return Ok(Some(true)),
            [key @ .., b'[', b']'] => {
                let list = bnd.look_up(key)?;
                bnd.plain_items(list.as_slice())?
            }
            _ => bnd.look_up(key)?.as_slice().to_vec(),
        };
        for text in &texts {
            bnd.context.meter.step_over(text.len() + operand.len())?;
            if holds(&unseal(text), operator, &operand) {
                return Ok(Some(true));
            }
        }
        Ok(Some(false))
    }

    fn operand(&mut self) -> Vec<u8> {
        let mut operand = Vec::new();
        loop {
            let (byte, length) = match self.text[self.at..] {
                [] | [b'(' | b')', ..] => return unseal(&operand).into_owned(),
                [b'\\', escaped, ..] => (escaped, 2),
                [b'*', ..] => (WILD, 1),
                [byte, ..] => (byte, 1),
            };
            operand.push(byte);
            self.at += length;
        }
    }
}

fn holds(text: &[u8], operator: &[u8], operand: &[u8]) -> bool {
    let loose = |text| java::recased(&words(text).join(&b' '), str::to_lowercase);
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
    let (mut start, mut at) = (0, 0);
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
