//! The directives of `format`.

use std::ops::Range;

use super::super::call::{Call, elements};
use super::super::exception::Result;
use super::super::number::Number;
use super::super::print::Style;
use super::super::text::{Char, characters};
use super::super::value::Value;
use crate::runtime::{Error, Meter, Pace};
use crate::text::bytes::{find_byte, is_digit, is_space, skip};
use crate::text::marked::{Mark, Marked};
use crate::text::printf::{Layout, Operand, read_count};

/// A number, or a character with its mark.
type Parameter = Option<(usize, Mark)>;

/// `~`, then parameters, modifiers and a letter.
struct Directive {
    parameters: Vec<Parameter>,
    /// That of the `~`, which goes to what the directive makes.
    mark: Mark,
    has_colon: bool,
    has_at: bool,
    letter: u8,
}

struct Arguments<'a> {
    all: &'a [Value],
    used: usize,
}

impl<'a> Arguments<'a> {
    fn next(&mut self) -> Result<&'a Value> {
        self.used += 1;
        let argument = self.all.get(self.used - 1);
        Ok(argument.ok_or_else(|| Error::failed("`format` has more directives than arguments"))?)
    }

    fn are_spent(&self) -> bool {
        self.used >= self.all.len()
    }
}

impl Directive {
    /// Reads from just after the `~`. `take` gives the parameter `v`.
    fn read(
        control: &Marked<'_>,
        at: &mut usize,
        take: &mut dyn FnMut() -> Result<Parameter>,
    ) -> Result<Self> {
        let mut directive = Self {
            parameters: Vec::new(),
            mark: control.mark(*at - 1),
            has_colon: false,
            has_at: false,
            letter: 0,
        };
        let mut parameter = None;
        while let Some(&byte) = control.get(*at) {
            if is_digit(byte) {
                parameter = Some((read_count(control, at), directive.mark));
                continue;
            }
            *at += 1;
            match byte {
                b'\'' if *at < control.len() => {
                    parameter = Some((control[*at] as usize, control.mark(*at)));
                    *at += 1;
                }
                b'v' | b'V' => parameter = take()?,
                b',' => directive.parameters.push(parameter.take()),
                b':' => directive.has_colon = true,
                b'@' => directive.has_at = true,
                _ => {
                    directive.parameters.push(parameter);
                    directive.letter = byte.to_ascii_lowercase();
                    return Ok(directive);
                }
            }
        }
        Err(Error::failed("the control string of `format` ends within a directive").into())
    }

    fn parameter(&self, index: usize, default: usize) -> usize {
        match self.parameters.get(index) {
            Some(Some((number, _))) => *number,
            _ => default,
        }
    }

    /// The character that pads.
    fn fill(&self, index: usize) -> (u8, Mark) {
        match self.parameters.get(index) {
            Some(Some((code, mark))) => (*code as u8, *mark),
            _ => (b' ', self.mark),
        }
    }
}

/// Where a part of the control string lies, and whether it is the default one.
type Clause = (Range<usize>, bool);

/// The parts between `~;` up to the directive `close` that matches `open`, which `at` passes.
fn clauses(control: &Marked<'_>, at: &mut usize, open: u8, close: u8) -> Result<Vec<Clause>> {
    let mut clauses = Vec::new();
    let mut start = *at;
    let mut depth = 0;
    let mut is_default = false;
    loop {
        let tilde = find_byte(control, *at, b'~');
        *at = tilde + 1;
        let directive = Directive::read(control, at, &mut || Ok(None))?;
        if depth == 0 && (directive.letter == close || directive.letter == b';' && open == b'[') {
            clauses.push((start..tilde, is_default));
            start = *at;
            is_default = directive.has_colon;
            if directive.letter == close {
                return Ok(clauses);
            }
        }
        depth += (directive.letter == open) as isize - (directive.letter == close) as isize;
    }
}

pub(super) fn write(
    call: &mut Call,
    control: &Marked<'_>,
    all: &[Value],
    out: &mut Marked<'_>,
) -> Result<()> {
    directives(call, control, &mut Arguments { all, used: 0 }, out)?;
    Ok(())
}

/// Whether to go on, which `~^` denies.
fn directives(
    call: &mut Call,
    control: &Marked<'_>,
    args: &mut Arguments,
    out: &mut Marked<'_>,
) -> Result<bool> {
    let meter = &mut call.context.meter;
    meter.charge_bytes(control.len(), Pace::PARSE)?;
    let _level = meter.descend()?;
    let mut at = 0;
    loop {
        let tilde = find_byte(control, at, b'~');
        call.append(&control.slice(at..tilde), out)?;
        if tilde == control.len() {
            return Ok(true);
        }
        at = tilde + 1;
        let directive = Directive::read(control, &mut at, &mut || {
            Ok(match args.next()? {
                Value::Number(Number::Int(number)) if (0..=usize::MAX as i128).contains(number) => {
                    Some((*number as usize, control.mark(tilde)))
                }
                Value::Char(Char { code, mark }) => Some((*code as usize, *mark)),
                _ => None,
            })
        })?;
        match directive.letter {
            b'^' if args.are_spent() => return Ok(false),
            b'^' => {}
            b'\n' => at = skip(control, at, is_space),
            b'{' => {
                let body = clauses(control, &mut at, b'{', b'}')?[0].0.clone();
                iterate(call, &directive, &control.slice(body), args, out)?;
            }
            b'[' => {
                let clauses = clauses(control, &mut at, b'[', b']')?;
                let chosen = choose(call, &directive, &clauses, args)?;
                if !directives(call, &control.slice(chosen), args, out)? {
                    return Ok(false);
                }
            }
            b'?' => {
                let control = call.text_of(args.next()?)?;
                let mut items = Vec::new();
                elements(args.next()?, &mut items, call.context)?;
                write(call, &control, &items, out)?;
            }
            b'(' => {
                let start = out.len();
                let body = clauses(control, &mut at, b'(', b')')?[0].0.clone();
                directives(call, &control.slice(body), args, out)?;
                change_case(&directive, &mut out.bytes_mut()[start..]);
            }
            _ => simple(call, &directive, args, out)?,
        }
    }
}

fn change_case(directive: &Directive, text: &mut [u8]) {
    let mut starts_word = true;
    let mut is_first = true;
    for byte in text {
        let is_upper = match (directive.has_colon, directive.has_at) {
            (true, all) => all || starts_word,
            (false, first) => first && is_first,
        };
        *byte = if is_upper {
            byte.to_ascii_uppercase()
        } else {
            byte.to_ascii_lowercase()
        };
        starts_word = !byte.is_ascii_alphanumeric();
        is_first &= starts_word;
    }
}

fn iterate(
    call: &mut Call,
    directive: &Directive,
    body: &Marked<'_>,
    args: &mut Arguments,
    out: &mut Marked<'_>,
) -> Result<()> {
    let mut items = Vec::new();
    if directive.has_at {
        items.extend_from_slice(args.all.get(args.used..).unwrap_or_default());
        args.used = args.all.len();
    } else {
        elements(args.next()?, &mut items, call.context)?;
    }
    let mut inner = Arguments {
        all: &items,
        used: 0,
    };
    while !inner.are_spent() {
        let before = inner.used;
        if directive.has_colon {
            let mut row = Vec::new();
            elements(inner.next()?, &mut row, call.context)?;
            write(call, body, &row, out)?;
        } else if !directives(call, body, &mut inner, out)? || inner.used <= before {
            break;
        }
    }
    Ok(())
}

fn choose(
    call: &Call,
    directive: &Directive,
    clauses: &[Clause],
    args: &mut Arguments,
) -> Result<Range<usize>> {
    let index = match args.next()? {
        test if directive.has_at => {
            args.used -= test.is_true() as usize;
            !test.is_true() as usize
        }
        test if directive.has_colon => test.is_true() as usize,
        Value::Number(Number::Int(index)) => (*index).try_into().unwrap_or(usize::MAX),
        other => return Err(call.wrong_type("an integer for `~[`", other)),
    };
    Ok(match clauses {
        _ if index < clauses.len() => clauses[index].0.clone(),
        [.., (default, true)] => default.clone(),
        _ => 0..0,
    })
}

/// The last line of `out` so far.
fn last_line<'a>(out: &'a Marked<'_>) -> Marked<'a> {
    let mut start = out.len();
    while start > 0 && out[start - 1] != b'\n' {
        start -= 1;
    }
    out.slice(start..out.len())
}

fn simple(
    call: &mut Call,
    directive: &Directive,
    args: &mut Arguments,
    out: &mut Marked<'_>,
) -> Result<()> {
    let mut text = Marked::default();
    let mut width = directive.parameter(0, 0);
    let mut fill = (b' ', directive.mark);
    let mut pads_left = true;
    match directive.letter {
        b'a' | b's' | b'c' => {
            let style = if directive.letter == b's' {
                Style::Write
            } else {
                Style::Display
            };
            call.scheme
                .print(args.next()?, style, &mut text, &mut call.context.meter)?;
            fill = directive.fill(3);
            pads_left = directive.has_at;
        }
        b'd' | b'x' | b'o' | b'b' => {
            integer(call, directive, args.next()?, &mut text)?;
            fill = directive.fill(1);
        }
        b'f' | b'$' => {
            let (decimals, width_at, fill_at) = match directive.letter {
                b'f' => (directive.parameter(1, usize::MAX), 0, 4),
                _ => (directive.parameter(0, 2), 2, 3),
            };
            let mut digits = Vec::new();
            real(call, args.next()?, decimals, directive.has_at, &mut digits)?;
            text.push_as(&digits, directive.mark);
            width = directive.parameter(width_at, 0);
            fill = directive.fill(fill_at);
        }
        b'%' | b'~' | b'_' | b'/' | b'&' => {
            width = directive.parameter(0, 1);
            fill.0 = match directive.letter {
                b'~' => b'~',
                b'_' => b' ',
                b'/' => b'\t',
                _ => b'\n',
            };
            if directive.letter == b'&' && matches!(out.last(), None | Some(b'\n')) {
                width = width.saturating_sub(1);
            }
        }
        b't' => {
            let line = last_line(out);
            call.pay(line.len(), Pace::SCAN)?;
            width = width.saturating_sub(characters(&line, call.counts_bytes()).len());
        }
        b'p' => {
            args.used = args.used.saturating_sub(directive.has_colon as usize);
            let is_one = args.next()?.is_eqv(&Value::int(1));
            let ending = [["s", ""], ["ies", "y"]][directive.has_at as usize][is_one as usize];
            text.push_constant(ending.as_bytes());
        }
        b'*' if directive.has_colon => {
            args.used = args.used.saturating_sub(width.max(1));
            width = 0;
        }
        b'*' => {
            args.used = args.used.saturating_add(width.max(1)).min(args.all.len());
            width = 0;
        }
        b'!' => {}
        other => {
            return Err(Error::failed(format!(
                "`format` has no directive `~{}`",
                other.escape_ascii()
            ))
            .into());
        }
    }
    call.context.meter.check_size(width)?;
    let length = if width == 0 {
        0
    } else {
        characters(&text, call.counts_bytes()).len()
    };
    let mut padding = Marked::default();
    padding.push_as(&vec![fill.0; width.saturating_sub(length)], fill.1);
    call.append(if pads_left { &padding } else { &text }, out)?;
    call.append(if pads_left { &text } else { &padding }, out)
}

fn integer(call: &Call, directive: &Directive, value: &Value, out: &mut Marked<'_>) -> Result<()> {
    let Value::Number(number @ Number::Int(whole)) = value else {
        return Err(call.wrong_type("an integer", value));
    };
    let digits = number.spelled(match directive.letter {
        b'x' => 16,
        b'o' => 8,
        b'b' => 2,
        _ => 10,
    });
    if directive.has_at && *whole >= 0 {
        out.push_as(b"+", directive.mark);
    }
    let digits = digits.as_bytes();
    let group = directive.parameter(3, 3).max(1);
    let comma = match directive.parameters.get(2) {
        Some(&Some((code, mark))) => Char {
            code: code as u8 as u32,
            mark,
        },
        _ => Char {
            code: b',' as u32,
            mark: directive.mark,
        },
    };
    for at in 0..digits.len() {
        let follows_a_digit = at > (*whole < 0) as usize;
        if directive.has_colon && follows_a_digit && (digits.len() - at).is_multiple_of(group) {
            comma.write(out);
        }
        out.push_as(&digits[at..at + 1], directive.mark);
    }
    Ok(())
}

/// `decimals` is the largest there is for "as many as it takes".
fn real(call: &Call, value: &Value, decimals: usize, plus: bool, out: &mut Vec<u8>) -> Result<()> {
    let Value::Number(number) = value else {
        return Err(call.wrong_type("a number", value));
    };
    let mut number = number.real();
    if decimals == usize::MAX {
        out.extend_from_slice(Number::Real(number).spelled(10).as_bytes());
        return Ok(());
    }
    // Guile rounds the shortest decimal form half up, so 2.675 gives 2.68.
    let shortest = number.to_string();
    if shortest
        .split_once('.')
        .is_some_and(|(_, tail)| tail.len() == decimals + 1 && tail.ends_with('5'))
    {
        number = f64::from_bits(number.to_bits() + 1);
    }
    let layout = Layout {
        plus,
        alternate: true,
        precision: Some(decimals),
        ..Layout::default()
    };
    let limit = call.context.meter.max_size;
    Ok(layout
        .write(Operand::Float(number, b'f'), limit, out)
        .map_err(|_| Meter::too_large(limit))?)
}
