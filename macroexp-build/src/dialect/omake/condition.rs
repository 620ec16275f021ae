//! The conditions of `%if` and `%while`, once they are expanded.

use std::cmp::Ordering;
use std::fs::Metadata;
use std::time::UNIX_EPOCH;

use super::expand::Interpreter;
use super::syntax::{elements, paths};
use crate::runtime::{Builtin, Cost, Error, Pace, Result, Text};
use crate::text::bytes::{find_byte, is_digit, is_space, shown, skip, starts_char};
use crate::text::marked::clear;
use crate::text::nearest::Nearest;

#[derive(Clone, Copy)]
pub(super) enum Run {
    Defined,
    Null,
    Length,
    Member,
    Make,
    /// One that asks about a file, which gives this where there is none.
    File(fn(&Metadata) -> u64, u64),
}

const fn row(name: &'static str, arguments: usize, run: Run) -> Builtin<Run> {
    Builtin::new(name, arguments, arguments, run)
}

/// The `%` of a name is optional.
#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Builtin<Run>] = &[
    row("%defined", 1, Run::Defined),
    row("%null", 1, Run::Null),
    row("%length", 1, Run::Length),
    row("%member", 2, Run::Member),
    row("%exists", 1, Run::File(|_| 1, 0)),
    row("%exist", 1, Run::File(|_| 1, 0)),
    row("%file", 1, Run::File(|file| file.is_file().into(), 0)),
    row("%dir", 1, Run::File(|file| file.is_dir().into(), 0)),
    // A missing file holds nothing too, as an undefined macro is null.
    row("%empty", 1, Run::File(|file| (file.is_file() && file.len() == 0).into(), 1)),
    row("%writable", 1, Run::File(|file| (!file.permissions().readonly()).into(), 0)),
    row("%time", 1, Run::File(time, 0)),
    row("%make", 1, Run::Make),
];

/// Each operator, with its result when the left side is less, equal and greater.
const COMPARISONS: &[(&str, [bool; 3])] = &[
    ("==", [false, true, false]),
    ("!=", [true, false, true]),
    ("<=", [true, true, false]),
    (">=", [false, true, true]),
    ("<", [true, false, false]),
    (">", [false, false, true]),
];

/// Going through the grammar for one operand.
const OPERAND: Cost = Cost::steps(4);

pub(super) fn holds(omake: &mut Interpreter, condition: &Text<'_>) -> Result<bool> {
    let text = omake.expanded(condition)?;
    omake.context.meter.charge_bytes(text.len(), Pace::PARSE)?;
    let mut parser = Parser {
        omake,
        text: &text,
        at: 0,
    };
    parser.whole().map_err(|error| {
        condition.blame(error.note(format!("the condition is `{}`", shown(&text))))
    })
}

fn call(omake: &mut Interpreter, word: &[u8], argument: &[u8]) -> Result<Vec<u8>> {
    omake.context.meter.charge(Cost::SYSTEM_CALL)?;
    let ([b'%', name @ ..] | name) = word;
    for function in FUNCTIONS {
        if name.eq_ignore_ascii_case(&function.name.as_bytes()[1..]) {
            return Ok(run(omake, function.run, argument)?.to_string().into());
        }
    }
    let Some(function) = omake.context.values.function(name).cloned() else {
        let mut nearest = Nearest::to(name);
        for function in FUNCTIONS {
            nearest.consider(&function.name.as_bytes()[1..]);
        }
        let message = format!("there is no function `{}`", shown(name));
        return Err(Error::syntax(message).suggest(nearest.found()));
    };
    let mut arguments = Vec::new();
    let mut start = 0;
    while start <= argument.len() && !argument.trim_ascii().is_empty() {
        let end = find_byte(argument, start, b',');
        arguments.push(unquoted(&argument[start..end]));
        start = end + 1;
    }
    let mut result = Vec::new();
    omake.call(&function, &arguments, &mut result)?;
    Ok(result)
}

/// Each builtin function gives a number, so none can pass a value on.
fn run(omake: &mut Interpreter, run: Run, argument: &[u8]) -> Result<u64> {
    let whole = &*clear(unquoted(argument));
    Ok(match run {
        Run::Defined => omake.is_defined(whole)?.into(),
        Run::Null => expansion(omake, whole)?.is_empty().into(),
        Run::Length => {
            let mut length = 0;
            for &byte in &expansion(omake, whole)? {
                length += u64::from(starts_char(byte));
            }
            length
        }
        Run::Member => is_member(argument).into(),
        Run::Make => omake.invocation.targets.contains(&whole.to_vec()).into(),
        Run::File(ask, if_missing) => match omake.context.host.metadata(&paths::on_host(whole)) {
            Ok(file) => ask(&file),
            Err(_) => if_missing,
        },
    })
}

/// Whether the word before the first comma is an element of the list after it.
fn is_member(argument: &[u8]) -> bool {
    let comma = find_byte(argument, 0, b',');
    let word = clear(unquoted(&argument[..comma]));
    let list = unquoted(&argument[argument.len().min(comma + 1)..]);
    let mut at = 0;
    while let element @ [_, ..] = elements::next(list, &mut at) {
        if *clear(element) == *word {
            return true;
        }
    }
    false
}

/// The text of the macro `name`, which may be undefined.
fn expansion(omake: &mut Interpreter, name: &[u8]) -> Result<Vec<u8>> {
    let mut expansion = Vec::new();
    if omake.is_defined(name)? {
        omake.insert(name, &Text::made(name), &mut expansion)?;
    }
    Ok(clear(&expansion).into_owned())
}

fn time(file: &Metadata) -> u64 {
    if let Ok(changed) = file.modified()
        && let Ok(since) = changed.duration_since(UNIX_EPOCH)
    {
        return since.as_secs();
    }
    0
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

    fn whole(&mut self) -> Result<bool> {
        let value = self.or()?;
        self.end()?;
        Ok(is_true(&value))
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
        self.omake.context.meter.charge(OPERAND)?;
        let mut negations = 0_usize;
        while !self.text[self.at..].trim_ascii_start().starts_with(b"!=") && self.eat("!") {
            negations += 1;
        }
        let mut value = self.value()?;
        let mut untried = COMPARISONS;
        while let [(operator, results), later @ ..] = untried {
            untried = later;
            if self.eat(operator) {
                let order = compare(&clear(&value), &clear(&self.value()?));
                value = truth(results[(order as i8 + 1) as usize]);
                break;
            }
        }
        if negations > 0 {
            value = truth(is_true(&value) == (negations & 1 == 0));
        }
        Ok(value)
    }

    fn value(&mut self) -> Result<Vec<u8>> {
        if self.eat("(") {
            let _level = self.omake.context.meter.descend()?;
            let value = self.or()?;
            if !self.eat(")") {
                self.end()?;
                return Err(unclosed(b'('));
            }
            return Ok(value);
        }
        let text = self.text;
        let start = self.at;
        if let [quote @ (b'"' | b'\''), ..] = text[start..] {
            let end = find_byte(text, start + 1, quote);
            if end == text.len() {
                return Err(unclosed(quote));
            }
            self.at = end + 1;
            return Ok(text[start + 1..end].to_vec());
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
            match text[self.at..] {
                [] => return Err(unclosed(b'(')),
                [b'(', ..] => depth += 1,
                [b')', ..] => depth -= 1,
                _ => {}
            }
            self.at += 1;
        }
        call(self.omake, word, &text[argument..self.at - 1])
    }
}

fn unclosed(opener: u8) -> Error {
    Error::syntax(format!("a `{}` is never closed", opener as char))
}

fn unquoted(argument: &[u8]) -> &[u8] {
    match argument.trim_ascii() {
        [b'"', inside @ .., b'"'] | inside => inside,
    }
}

fn truth(is_true: bool) -> Vec<u8> {
    vec![b'0' + u8::from(is_true)]
}

/// The value `false` is false too, though the template's own word is not.
fn is_true(value: &[u8]) -> bool {
    let text = &*clear(value);
    !(text.is_empty()
        || matches!(integer(text), Some((_, [])))
        || text == b"false" && text.len() < value.len())
}

/// Whether a decimal integer is negative, and its digits without leading zeros.
fn integer(text: &[u8]) -> Option<(bool, &[u8])> {
    let ([b'-' | b'+', digits @ ..] | digits) = text;
    if digits.is_empty() || skip(digits, 0, is_digit) < digits.len() {
        return None;
    }
    let significant = &digits[skip(digits, 0, |byte| byte == b'0')..];
    Some((text[0] == b'-' && !significant.is_empty(), significant))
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
