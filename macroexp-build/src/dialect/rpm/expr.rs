//! Expressions, for `%[...]`, `%{expr:...}` and `%if`.

use std::mem;

use super::expand::Expand;
use super::state::Destination;
use super::term::Term;
use crate::runtime::{Error, Meter, Result, Text};
use crate::text::bytes::{is_digit, is_space, is_word, lossy, shown};
use crate::text::sealed::{self, LEAD};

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
}

impl Operator {
    /// The operator that starts with these two bytes, its length, and how tightly it binds.
    fn starting(first: u8, second: u8) -> Option<(Self, usize, u8)> {
        Some(match (first, second) {
            (b'&', b'&') => (Self::And, 2, 1),
            (b'|', b'|') => (Self::Or, 2, 1),
            (b'=', b'=') => (Self::Compare([false, true, false]), 2, 2),
            (b'!', b'=') => (Self::Compare([true, false, true]), 2, 2),
            (b'<', b'=') => (Self::Compare([true, true, false]), 2, 2),
            (b'>', b'=') => (Self::Compare([false, true, true]), 2, 2),
            (b'<', _) => (Self::Compare([true, false, false]), 1, 2),
            (b'>', _) => (Self::Compare([false, false, true]), 1, 2),
            (b'+', _) => (Self::Add, 1, 3),
            (b'-', _) => (Self::Subtract, 1, 3),
            (b'*', _) => (Self::Multiply, 1, 4),
            (b'/', _) => (Self::Divide, 1, 4),
            _ => return None,
        })
    }
}

pub(super) fn evaluate(rpm: &mut dyn Expand, text: &Text<'_>, terms: Terms) -> Result<Term> {
    let mut parser = Parser {
        rpm,
        text,
        at: text.start,
        terms,
        is_skipping: false,
    };
    parser
        .meter()
        .step(4 + (text.end - text.start) as u64 / 4)?;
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
        self.meter().enter()?;
        let was_skipping = self.is_skipping;
        self.is_skipping |= skips;
        let result = parse(self);
        self.is_skipping = was_skipping;
        self.meter().leave();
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
            Operator::starting(self.peek(), self.text.at(self.at + 1))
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
            self.meter().enter()?;
            let right = self.binary(strength + 1);
            self.meter().leave();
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
            (Operator::Add, Term::String(mut left, seal), Term::String(right, other)) => {
                self.meter().check_size(left.len() + right.len())?;
                left.extend_from_slice(&right);
                Ok(Term::String(left, seal.or(other)))
            }
            (_, Term::Integer(left), Term::Integer(right)) => {
                let left = i64::from(left);
                let right = i64::from(right);
                let exact = match operator {
                    Operator::Add => left + right,
                    Operator::Subtract => left - right,
                    Operator::Multiply => left * right,
                    _ if right != 0 => left / right,
                    _ if self.is_skipping => 0,
                    _ => return Err(sign.blame(Error::failed("division by zero"))),
                };
                Ok(self.narrow(exact, sign))
            }
            (_, left, _) => Err(unsupported(sign, &left)),
        }
    }

    /// rpm's numbers have 32 bits and wrap, which a build should not do in silence.
    fn narrow(&mut self, exact: i64, place: &Text<'_>) -> Term {
        let wrapped = exact as i32;
        if i64::from(wrapped) != exact
            && !self.is_skipping
            && !self.rpm.state().context.settings.compat
        {
            let warning = Error::failed(format!(
                "a number does not fit in 32 bits, and becomes {wrapped}"
            ));
            self.rpm.state().warn(place.blame(warning));
        }
        Term::Integer(wrapped)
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
                    Term::Integer(number) => Ok(Term::Integer(number.wrapping_neg())),
                    term => Err(unsupported(&sign, &term)),
                }
            }
            b'0'..=b'9' | LEAD => self.number(),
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

    fn number(&mut self) -> Result<Term> {
        let start = self.at;
        loop {
            match self.text.at(self.at) {
                b'0'..=b'9' => self.at += 1,
                b'%' if matches!(self.terms, Terms::Expanded) => self.advance()?,
                LEAD => match sealed::at(self.text.bytes, self.at) {
                    Some(value) => self.at = value.range.end,
                    None => break,
                },
                _ => break,
            }
        }
        if self.at == start {
            return Err(self.expected("a number or a quoted string"));
        } else if self.is_skipping {
            return Ok(Term::Integer(0));
        }
        let term = self.text.part(start, self.at);
        let content = with_values_as_digits(self.content(&term)?);
        let digits = content.strip_prefix(b"-").unwrap_or(&content);
        let mut magnitude: i64 = 0;
        for &digit in digits {
            if !is_digit(digit) {
                let error = Error::syntax(format!("`{}` is not a number", shown(&content)));
                return Err(term.blame(error.help("put text in double quotes")));
            }
            magnitude = magnitude
                .saturating_mul(10)
                .saturating_add((digit - b'0').into());
        }
        let sign = if digits.len() < content.len() { -1 } else { 1 };
        self.rpm.recycle(content);
        Ok(self.narrow(sign * magnitude, &term))
    }

    fn quoted_or_call(&mut self) -> Result<Term> {
        let start = self.at;
        match self.text.part(start, self.text.end).as_bytes() {
            [b'"', ..] => {
                let content = self.quoted()?;
                Ok(match sealed::seal_of(&content) {
                    None => Term::String(content, None),
                    seal => Term::String(sealed::unseal(&content).into(), seal),
                })
            }
            [b'v', b'"', ..] => {
                self.at += 1;
                let content = sealed::unseal(&self.quoted()?).into_owned();
                if content.is_empty() && !self.is_skipping {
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
            return Ok(Term::String(Vec::new(), None));
        }
        let result = self
            .rpm
            .call_lua(name.as_bytes(), &arguments)
            .map_err(|error| name.blame(error))?;
        Ok(Term::String(
            sealed::unseal(&result).into(),
            sealed::seal_of(&result),
        ))
    }
}

/// `text` with its values in the clear, where `true` is 1 and `false` is 0.
fn with_values_as_digits(text: Vec<u8>) -> Vec<u8> {
    let mut clear = Vec::new();
    let mut done = 0;
    while let Some(value) = sealed::next(&text, done) {
        clear.extend_from_slice(&text[done..value.range.start]);
        clear.extend_from_slice(match &value.content[..] {
            b"true" => b"1",
            b"false" => b"0",
            content => content,
        });
        done = value.range.end;
    }
    if done == 0 {
        return text;
    }
    clear.extend_from_slice(&text[done..]);
    clear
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
