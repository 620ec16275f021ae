//! Expressions, for `%[...]`, `%{expr:...}` and `%if`.

use std::mem;

use super::expand::Expand;
use super::state::Destination;
use super::term::Term;
use crate::runtime::{Cost, Error, Meter, Pace, Result, Text};
use crate::text::bytes::{is_digit, is_space, is_word, lossy, shown};
use crate::text::marked::{clear, code};

/// Whether the terms of an expression hold macros.
#[derive(Clone, Copy)]
pub(super) enum Terms {
    /// As in `%[...]`.
    Expanded,
    /// The whole text was expanded beforehand.
    Plain,
}

#[derive(Clone, Copy)]
enum Operator {
    And,
    Or,
    /// Holds its result when the left side is less, equal and greater.
    Compare([bool; 3]),
    Add,
    Subtract,
    Multiply,
    Divide,
    // rpm has none of the rest.
    Remainder,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
}

impl Operator {
    /// The operator that starts with these two bytes, its length, and how tightly it binds.
    fn starting(first: u8, second: u8, compat: bool) -> Option<(Self, usize, u8)> {
        Some(match (first, second) {
            (b'&', b'&') => (Self::And, 2, 1),
            (b'|', b'|') => (Self::Or, 2, 1),
            // As in Rust, these bind more tightly than a comparison.
            (b'|', _) if !compat => (Self::BitOr, 1, 3),
            (b'&', _) if !compat => (Self::BitAnd, 1, 4),
            (b'<', b'<') if !compat => (Self::ShiftLeft, 2, 5),
            (b'>', b'>') if !compat => (Self::ShiftRight, 2, 5),
            (b'%', b' ' | b'\t') if !compat => (Self::Remainder, 1, 7),
            (b'=', b'=') => (Self::Compare([false, true, false]), 2, 2),
            (b'!', b'=') => (Self::Compare([true, false, true]), 2, 2),
            (b'<', b'=') => (Self::Compare([true, true, false]), 2, 2),
            (b'>', b'=') => (Self::Compare([false, true, true]), 2, 2),
            (b'<', _) => (Self::Compare([true, false, false]), 1, 2),
            (b'>', _) => (Self::Compare([false, false, true]), 1, 2),
            (b'+', _) => (Self::Add, 1, 6),
            (b'-', _) => (Self::Subtract, 1, 6),
            (b'*', _) => (Self::Multiply, 1, 7),
            (b'/', _) => (Self::Divide, 1, 7),
            _ => return None,
        })
    }

    /// The exact result of arithmetic, unless there is none.
    fn compute(self, left: i128, right: i128) -> std::result::Result<i128, &'static str> {
        Ok(match self {
            Self::Divide | Self::Remainder if right == 0 => return Err("division by zero"),
            Self::ShiftLeft | Self::ShiftRight if !(0..64).contains(&right) => {
                return Err("a shift is by 0 to 63 bits");
            }
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Remainder => left % right,
            Self::ShiftLeft => left << right,
            Self::ShiftRight => left >> right,
            Self::BitAnd => left & right,
            _ => left | right,
        })
    }
}

pub(super) fn evaluate(rpm: &mut dyn Expand, text: &Text<'_>, terms: Terms) -> Result<Term> {
    let context = &mut rpm.state().context;
    context.meter.charge(Cost::CALL)?;
    context
        .meter
        .charge_bytes(text.end - text.start, Pace::PARSE)?;
    let mut parser = Parser {
        compat: context.settings.compat,
        rpm,
        text,
        at: text.start,
        terms,
        is_skipping: false,
    };
    match parser.whole() {
        Err(error) if text.origin.is_none() && error.location().is_none() => {
            Err(error.note(format!("the expression is `{}`", shown(text.as_bytes()))))
        }
        result => result,
    }
}

/// Evaluates as it parses, by precedence climbing.
struct Parser<'a> {
    rpm: &'a mut dyn Expand,
    text: &'a Text<'a>,
    at: usize,
    terms: Terms,
    compat: bool,
    /// On the side of `&&`, `||` or `?:` that is not taken, only types are checked.
    is_skipping: bool,
}

impl Parser<'_> {
    fn meter(&mut self) -> &mut Meter {
        &mut self.rpm.state().context.meter
    }

    /// The next byte that is not white space, or NUL at the end.
    fn peek(&mut self) -> u8 {
        loop {
            match self.text.at(self.at) {
                b' ' | b'\t'..=b'\r' => self.at += 1,
                byte => return byte,
            }
        }
    }

    fn expected(&self, what: &str) -> Error {
        let rest = self
            .text
            .part(self.at, self.text.skip(self.at, |byte| !is_space(byte)));
        rest.blame(Error::syntax(match rest.as_bytes() {
            [] => format!("expected {what}, but the expression ends"),
            found => format!("expected {what}, found `{}`", shown(found)),
        }))
    }

    fn expect(&mut self, byte: u8) -> Result<()> {
        if self.peek() != byte {
            return Err(self.expected(&format!("`{}`", byte as char)));
        }
        self.at += 1;
        Ok(())
    }

    fn whole(&mut self) -> Result<Term> {
        let term = self.ternary()?;
        self.peek();
        if self.at < self.text.end {
            return Err(self.expected("an operator"));
        }
        Ok(term)
    }

    /// Parses one level deeper, and skips what it parses if `skips`.
    fn nested(&mut self, skips: bool, parse: fn(&mut Self) -> Result<Term>) -> Result<Term> {
        let _level = self.meter().descend()?;
        let was_skipping = self.is_skipping;
        self.is_skipping |= skips;
        let result = parse(self);
        self.is_skipping = was_skipping;
        result
    }

    fn ternary(&mut self) -> Result<Term> {
        let condition = self.binary(1)?;
        if self.peek() != b'?' {
            return Ok(condition);
        }
        let question = self.text.part(self.at, self.at + 1);
        self.at += 1;
        let is_true = condition.is_true();
        let then = self.nested(!is_true, Self::ternary)?;
        self.expect(b':')?;
        let otherwise = self.nested(is_true, Self::ternary)?;
        check_kinds(&question, &then, &otherwise)?;
        Ok(if is_true { then } else { otherwise })
    }

    fn binary(&mut self, weakest: u8) -> Result<Term> {
        let mut left = self.unary()?;
        while let Some((operator, length, strength)) =
            Operator::starting(self.peek(), self.text.at(self.at + 1), self.compat)
            && strength >= weakest
        {
            let sign = self.text.part(self.at, self.at + length);
            self.at += length;
            let was_skipping = self.is_skipping;
            self.is_skipping |= match operator {
                Operator::And => !left.is_true(),
                Operator::Or => left.is_true(),
                _ => false,
            };
            // Each operator that waits here holds a native frame.
            let _level = self.meter().descend()?;
            let right = self.binary(strength + 1);
            self.is_skipping = was_skipping;
            left = self.apply(operator, &sign, left, right?)?;
        }
        Ok(left)
    }

    fn apply(
        &mut self,
        operator: Operator,
        sign: &Text<'_>,
        left: Term,
        right: Term,
    ) -> Result<Term> {
        check_kinds(sign, &left, &right)?;
        match (operator, left, right) {
            (Operator::And, left, right) => Ok(if left.is_true() { right } else { left }),
            (Operator::Or, left, right) => Ok(if left.is_true() { left } else { right }),
            (Operator::Compare(results), left, right) => Ok(Term::Integer(
                results[(left.compare(&right) as i8 + 1) as usize].into(),
            )),
            (Operator::Add, Term::String(mut left), Term::String(right)) => {
                self.meter().check_size(left.len() + right.len())?;
                left.extend_from_slice(&right);
                Ok(Term::String(left))
            }
            (_, Term::Integer(left), Term::Integer(right)) => {
                match operator.compute(left.into(), right.into()) {
                    Ok(exact) => self.narrow(exact, sign),
                    Err(_) if self.is_skipping => Ok(Term::Integer(0)),
                    Err(cause) => Err(sign.blame(Error::failed(cause))),
                }
            }
            (_, left, _) => Err(unsupported(sign, &left)),
        }
    }

    /// rpm's numbers have 32 bits, and wrap. Ours have 64, and do not.
    fn narrow(&self, exact: i128, place: &Text<'_>) -> Result<Term> {
        let fitted = exact.clamp((-i64::MAX).into(), i64::MAX.into()) as i64;
        match i64::try_from(exact) {
            _ if self.compat => Ok(Term::Integer((fitted as i32).into())),
            Ok(number) => Ok(Term::Integer(number)),
            Err(_) if self.is_skipping => Ok(Term::Integer(fitted)),
            Err(_) => Err(place.blame(Error::failed(
                "this number does not fit in 64 bits with a sign",
            ))),
        }
    }

    fn unary(&mut self) -> Result<Term> {
        let first = self.peek();
        let sign = self.text.part(self.at, self.at + 1);
        match first {
            b'(' => {
                self.at += 1;
                let term = self.nested(false, Self::ternary)?;
                self.expect(b')').map(|()| term)
            }
            b'-' | b'!' => {
                self.at += 1;
                match self.nested(false, Self::unary)? {
                    term if first == b'!' => Ok(Term::Integer((!term.is_true()).into())),
                    Term::Integer(number) => self.narrow(-i128::from(number), &sign),
                    term => Err(unsupported(&sign, &term)),
                }
            }
            b'0'..=b'9' | code::LEAD => self.number(),
            b't' | b'f' if self.is_at_boolean() => self.number(),
            b'%' if matches!(self.terms, Terms::Expanded) => self.number(),
            _ => self.quoted_or_call(),
        }
    }

    /// Moves over a macro, if terms hold macros and one starts here, or else over one byte.
    fn advance(&mut self) -> Result<()> {
        self.at = match (self.text.at(self.at), self.text.at(self.at + 1)) {
            _ if matches!(self.terms, Terms::Plain) => self.at + 1,
            (b'%', b'%') => self.at + 2,
            (b'%', b'(' | b'[') => self.text.closer(self.at + 1)? + 1,
            (b'%', _) => self.text.reference(self.at)?.end,
            _ => self.at + 1,
        };
        Ok(())
    }

    fn content(&mut self, term: &Text<'_>) -> Result<Vec<u8>> {
        match self.terms {
            Terms::Expanded => self.rpm.expanded(term, Destination::Text),
            Terms::Plain => Ok(term.as_bytes().to_vec()),
        }
    }

    /// Whether a value that is a boolean stands here, in a text that was expanded beforehand.
    fn is_at_boolean(&self) -> bool {
        let word = &self.text.bytes[self.at..self.text.skip(self.at, is_word)];
        !self.compat && matches!(word, b"true" | b"false")
    }

    fn number(&mut self) -> Result<Term> {
        let start = self.at;
        loop {
            match self.text.at(self.at) {
                b'0'..=b'9' => self.at += 1,
                b'%' if !self.compat && matches!(self.text.at(self.at + 1), b' ' | b'\t') => break,
                b'%' if matches!(self.terms, Terms::Expanded) => self.advance()?,
                code::LEAD if code::at(self.text.bytes, self.at).is_some() => {
                    self.at += code::LENGTH
                }
                b'a'..=b'z' | b'A'..=b'Z' if !self.compat => self.at += 1,
                _ => break,
            }
        }
        if self.at == start {
            return Err(self.expected("a number or a quoted string"));
        } else if self.is_skipping {
            return Ok(Term::Integer(0));
        }
        let term = self.text.part(start, self.at);
        let content = self.content(&term)?;
        let unusual = || (!self.compat).then(|| unusual_number(&content))?;
        let Some(exact) = decimal(&content).or_else(unusual) else {
            let error = Error::syntax(format!("`{}` is not a number", shown(&content)));
            return Err(term.blame(error.help("put text in double quotes")));
        };
        self.rpm.recycle(content);
        self.narrow(exact, &term)
    }

    fn quoted_or_call(&mut self) -> Result<Term> {
        let start = self.at;
        match self.text.part(start, self.text.end).as_bytes() {
            [b'"', ..] => self.quoted().map(Term::String),
            [b'v', b'"', ..] => {
                self.at += 1;
                let content = self.quoted()?;
                if clear(&content).is_empty() && !self.is_skipping {
                    return Err(self
                        .text
                        .part(start, self.at)
                        .blame(Error::failed("a version cannot be empty")));
                }
                Ok(Term::Version(content))
            }
            [b'l', b'u', b'a', b':', ..] => self.lua_call(),
            [b'a'..=b'z' | b'A'..=b'Z', ..] => {
                let word = self.text.part(start, self.text.skip(start, is_word));
                let help = match self.rpm.state().look_up(word.as_bytes()) {
                    Ok(Some(_)) => format!("write `%{{{}}}` for its value", shown(word.as_bytes())),
                    _ => "put text in double quotes".into(),
                };
                Err(self.expected("a number or a quoted string").help(help))
            }
            _ => Err(self.expected("a number or a quoted string")),
        }
    }

    fn quoted(&mut self) -> Result<Vec<u8>> {
        let open = self.at;
        self.at += 1;
        while self.at < self.text.end && self.text.bytes[self.at] != b'"' {
            self.advance()?;
        }
        if self.at >= self.text.end {
            return Err(self.text.unclosed(open));
        }
        self.at += 1;
        if self.is_skipping {
            return Ok(Vec::new());
        }
        self.content(&self.text.part(open + 1, self.at - 1))
    }

    fn lua_call(&mut self) -> Result<Term> {
        let start = self.at + "lua:".len();
        self.at = self.text.skip(start, |byte| is_word(byte) || byte == b'.');
        let name = self.text.part(start, self.at);
        if self.text.at(self.at) != b'(' {
            return Err(self.expected("`(`"));
        }
        self.at += 1;
        let mut arguments = Vec::new();
        while self.peek() != b')' {
            if !arguments.is_empty() {
                self.expect(b',')?;
            }
            arguments.push(self.nested(false, Self::ternary)?);
        }
        self.at += 1;
        if self.is_skipping {
            return Ok(Term::String(Vec::new()));
        }
        let result = self.rpm.call_lua(name.as_bytes(), &arguments);
        result.map(Term::String).map_err(|error| name.blame(error))
    }
}

/// As in rpm, no digits at all are 0. A number beyond 64 bits stays beyond them.
fn decimal(text: &[u8]) -> Option<i128> {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    let mut magnitude = 0_u64;
    for &digit in digits {
        if !is_digit(digit) {
            return None;
        }
        magnitude = magnitude
            .saturating_mul(10)
            .saturating_add((digit - b'0').into());
    }
    let magnitude = i128::from(magnitude);
    Some(if digits.len() < text.len() {
        -magnitude
    } else {
        magnitude
    })
}

/// A number in hexadecimal, or one that holds a value's sign or boolean, as `0%{?flag}` may.
fn unusual_number(coded: &[u8]) -> Option<i128> {
    let text = lossy(&clear(coded))
        .replace("true", "1")
        .replace("false", "0");
    let (sign, unsigned) = text
        .strip_prefix('-')
        .map_or((1, &*text), |rest| (-1, rest));
    match unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X")) {
        Some(digits) if digits.bytes().all(|byte| byte.is_ascii_hexdigit()) => {
            Some(sign * i128::from_str_radix(digits, 16).ok()?)
        }
        _ => decimal(text.as_bytes()),
    }
}

fn check_kinds(sign: &Text<'_>, left: &Term, right: &Term) -> Result<()> {
    if mem::discriminant(left) == mem::discriminant(right) {
        return Ok(());
    }
    let message = format!(
        "`{}` has {} on one side and {} on the other",
        lossy(sign.as_bytes()),
        left.kind(),
        right.kind()
    );
    Err(sign.blame(Error::failed(message)))
}

fn unsupported(sign: &Text<'_>, term: &Term) -> Error {
    sign.blame(Error::failed(format!(
        "`{}` does not work on {}",
        lossy(sign.as_bytes()),
        term.kind()
    )))
}
