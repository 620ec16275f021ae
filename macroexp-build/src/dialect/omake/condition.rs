//! The conditions of `%if` and `%while`, once they are expanded.

use std::cmp::Ordering;
use std::fs::Metadata;
use std::time::UNIX_EPOCH;

use super::expand::Interpreter;
use super::syntax::paths;
use crate::runtime::{Error, Result, Text};
use crate::text::bytes::{find_byte, is_digit, is_space, lossy, shown, skip, starts_char, words};
use crate::text::nearest::nearest;
use crate::text::sealed;

#[derive(Clone, Copy)]
enum Function {
    Defined,
    Null,
    Length,
    Member,
    Make,
    /// One that asks about a file, if there is one.
    File(fn(Option<Metadata>) -> Vec<u8>),
}

const FUNCTIONS: [(&str, Function); 12] = [
    ("defined", Function::Defined),
    ("null", Function::Null),
    ("length", Function::Length),
    ("member", Function::Member),
    ("exists", Function::File(|file| truth(file.is_some()))),
    ("exist", Function::File(|file| truth(file.is_some()))),
    (
        "file",
        Function::File(|file| truth(file.is_some_and(|it| it.is_file()))),
    ),
    (
        "dir",
        Function::File(|file| truth(file.is_some_and(|it| it.is_dir()))),
    ),
    ("empty", Function::File(is_empty)),
    ("writable", Function::File(is_writable)),
    ("time", Function::File(time)),
    ("make", Function::Make),
];

/// Each operator, with its result when the left side is less, equal and greater.
const COMPARISONS: [(&str, [bool; 3]); 6] = [
    ("==", [false, true, false]),
    ("!=", [true, false, true]),
    ("<=", [true, true, false]),
    (">=", [false, true, true]),
    ("<", [true, false, false]),
    (">", [false, false, true]),
];

pub(super) fn holds(omake: &mut Interpreter, condition: &Text<'_>) -> Result<bool> {
    let text = omake.expanded(condition)?;
    omake.context.meter.step(4 + text.len() as u64 / 2)?;
    let mut parser = Parser {
        omake,
        text: &text,
        at: 0,
    };
    let result = parser
        .or()
        .and_then(|value| parser.end().map(|()| is_true(&value)));
    result.map_err(|error| {
        condition.blame(error.note(format!("the condition is `{}`", shown(&text))))
    })
}

fn call(omake: &mut Interpreter, name: &str, argument: &[u8]) -> Result<Vec<u8>> {
    let Some((_, function)) = FUNCTIONS.iter().find(|(known, _)| *known == name) else {
        let error = Error::syntax(format!("there is no function `{name}`"));
        return Err(error.suggest(nearest(name, &FUNCTIONS.map(|(known, _)| known))));
    };
    let clear = sealed::unseal(unquoted(argument));
    Ok(match function {
        Function::Defined => truth(omake.is_defined(&clear)?),
        Function::Null => truth(expansion(omake, &clear)?.is_empty()),
        Function::Length => {
            let text = expansion(omake, &clear)?;
            text.iter()
                .filter(|byte| starts_char(**byte))
                .count()
                .to_string()
                .into()
        }
        Function::Member => {
            let (word, list) = argument.split_at(find_byte(argument, 0, b','));
            let word = sealed::unseal(unquoted(word));
            let list = words(unquoted(list.get(1..).unwrap_or_default()));
            truth(list.iter().any(|element| sealed::unseal(element) == word))
        }
        Function::Make => truth(omake.invocation.targets.iter().any(|it| *it == *clear)),
        Function::File(ask) => ask(omake.context.host.metadata(&paths::on_host(&clear)).ok()),
    })
}

/// The text of the macro `name`, which may be undefined.
fn expansion(omake: &mut Interpreter, name: &[u8]) -> Result<Vec<u8>> {
    let mut expansion = Vec::new();
    if omake.is_defined(name)? {
        omake.insert(name, &Text::made(name), &mut expansion)?;
    }
    Ok(sealed::unseal(&expansion).into_owned())
}

/// A missing file holds nothing too, as an undefined macro is null.
fn is_empty(file: Option<Metadata>) -> Vec<u8> {
    truth(file.is_none_or(|it| it.is_file() && it.len() == 0))
}

fn is_writable(file: Option<Metadata>) -> Vec<u8> {
    truth(file.is_some_and(|it| !it.permissions().readonly()))
}

fn time(file: Option<Metadata>) -> Vec<u8> {
    let changed = file.and_then(|it| it.modified().ok()?.duration_since(UNIX_EPOCH).ok());
    changed
        .map_or(0, |since| since.as_secs())
        .to_string()
        .into()
}

struct Parser<'a> {
    omake: &'a mut Interpreter,
    text: &'a [u8],
    at: usize,
}

impl Parser<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.at = skip(self.text, self.at, is_space);
        let is_there = self.text[self.at..].starts_with(token.as_bytes());
        self.at += if is_there { token.len() } else { 0 };
        is_there
    }

    fn end(&mut self) -> Result<()> {
        match self.text[self.at..].trim_ascii() {
            [] => Ok(()),
            rest => Err(Error::syntax(format!(
                "expected an operator, found `{}`",
                shown(rest)
            ))),
        }
    }

    fn or(&mut self) -> Result<Vec<u8>> {
        let mut value = self.and()?;
        while self.eat("||") {
            value = truth(is_true(&self.and()?) || is_true(&value));
        }
        Ok(value)
    }

    fn and(&mut self) -> Result<Vec<u8>> {
        let mut value = self.not()?;
        while self.eat("&&") {
            value = truth(is_true(&self.not()?) && is_true(&value));
        }
        Ok(value)
    }

    fn not(&mut self) -> Result<Vec<u8>> {
        let mut is_negated = None;
        while !self.text[self.at..].trim_ascii_start().starts_with(b"!=") && self.eat("!") {
            is_negated = Some(is_negated != Some(true));
        }
        let mut value = self.value()?;
        if let Some((_, results)) = COMPARISONS.iter().find(|(operator, _)| self.eat(operator)) {
            let order = compare(&sealed::unseal(&value), &sealed::unseal(&self.value()?));
            value = truth(results[(order as i8 + 1) as usize]);
        }
        Ok(match is_negated {
            Some(is_negated) => truth(is_true(&value) != is_negated),
            None => value,
        })
    }

    fn value(&mut self) -> Result<Vec<u8>> {
        let unclosed =
            |opener: u8| Error::syntax(format!("a `{}` is never closed", opener as char));
        if self.eat("(") {
            self.omake.context.meter.enter()?;
            let value = self.or();
            self.omake.context.meter.leave();
            return if value.is_err() || self.eat(")") {
                value
            } else {
                self.end().and(Err(unclosed(b'(')))
            };
        }
        let text = self.text;
        let start = self.at;
        if let [quote @ (b'"' | b'\''), ..] = text[start..] {
            self.at = find_byte(text, start + 1, quote) + 1;
            return text
                .get(start + 1..self.at)
                .map(|quoted| quoted[..quoted.len() - 1].to_vec())
                .ok_or_else(|| unclosed(quote));
        }
        self.at = skip(text, start, |byte| {
            !is_space(byte) && !b"\"'()!=<>&|".contains(&byte)
        });
        let word = &text[start..self.at];
        if word.is_empty() || !self.eat("(") {
            return Ok(word.to_vec());
        }
        let argument = self.at;
        let mut depth = 1;
        while depth > 0 {
            match text.get(self.at).ok_or_else(|| unclosed(b'('))? {
                b'(' => depth += 1,
                b')' => depth -= 1,
                _ => {}
            }
            self.at += 1;
        }
        let function = lossy(word.strip_prefix(b"%").unwrap_or(word)).to_ascii_lowercase();
        self.omake.context.meter.step(20)?;
        call(self.omake, &function, &text[argument..self.at - 1])
    }
}

fn unquoted(argument: &[u8]) -> &[u8] {
    match argument.trim_ascii() {
        [b'"', inside @ .., b'"'] | inside => inside,
    }
}

fn truth(is_true: bool) -> Vec<u8> {
    vec![b'0' + u8::from(is_true)]
}

/// A data file's `false` is false too, though the plain word is not.
fn is_true(value: &[u8]) -> bool {
    let clear = sealed::unseal(value);
    !(clear.is_empty()
        || matches!(integer(&clear), Some((_, [])))
        || *clear == *b"false" && clear.len() < value.len())
}

/// Whether a decimal integer is negative, and its digits without leading zeros.
fn integer(text: &[u8]) -> Option<(bool, &[u8])> {
    let digits = match text {
        [b'-' | b'+', digits @ ..] | digits => digits,
    };
    let significant = &digits[skip(digits, 0, |byte| byte == b'0')..];
    (!digits.is_empty() && skip(digits, 0, is_digit) == digits.len())
        .then(|| (text[0] == b'-' && !significant.is_empty(), significant))
}

fn compare(left: &[u8], right: &[u8]) -> Ordering {
    let magnitudes = |one: &[u8], other: &[u8]| one.len().cmp(&other.len()).then(one.cmp(other));
    match (integer(left), integer(right)) {
        (Some((false, left)), Some((false, right))) => magnitudes(left, right),
        (Some((true, left)), Some((true, right))) => magnitudes(right, left),
        (Some((left, _)), Some((right, _))) => right.cmp(&left),
        _ => left.cmp(right),
    }
}
