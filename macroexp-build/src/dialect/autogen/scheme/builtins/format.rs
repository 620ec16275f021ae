//! The directives of `format`.

use super::super::call::{Call, elements};
use super::super::exception::Result;
use super::super::number::Number;
use super::super::print::Style;
use super::super::value::{Value, decode};
use crate::runtime::{Error, Meter};
use crate::text::bytes::{find_byte, is_digit, is_space, skip};
use crate::text::printf::{Layout, Operand, read_count};
use crate::text::sealed::unseal;

/// `~`, then parameters, modifiers and a letter.
#[derive(Default)]
struct Directive {
    /// Numbers and characters alike.
    parameters: Vec<Option<usize>>,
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
        control: &[u8],
        at: &mut usize,
        take: &mut dyn FnMut() -> Result<Option<usize>>,
    ) -> Result<Self> {
        let mut directive = Self::default();
        let mut parameter = None;
        while let Some(&byte) = control.get(*at) {
            if is_digit(byte) {
                parameter = Some(read_count(control, at));
                continue;
            }
            *at += 1;
            match byte {
                b'\'' if *at < control.len() => {
                    parameter = Some(control[*at] as usize);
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
        self.parameters
            .get(index)
            .copied()
            .flatten()
            .unwrap_or(default)
    }
}

/// The parts between `~;` up to the directive `close` that matches `open`, which `at` passes.
fn clauses<'a>(
    control: &'a [u8],
    at: &mut usize,
    open: u8,
    close: u8,
) -> Result<Vec<(&'a [u8], bool)>> {
    let mut clauses = Vec::new();
    let mut start = *at;
    let mut depth = 0;
    let mut is_default = false;
    loop {
        let tilde = find_byte(control, *at, b'~');
        *at = tilde + 1;
        let directive = Directive::read(control, at, &mut || Ok(None))?;
        if depth == 0 && (directive.letter == close || directive.letter == b';' && open == b'[') {
            clauses.push((&control[start..tilde], is_default));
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
    control: &[u8],
    all: &[Value],
    out: &mut Vec<u8>,
) -> Result<()> {
    nested(call, control, &mut Arguments { all, used: 0 }, out).map(drop)
}

/// Whether to go on, which `~^` denies.
fn nested(
    call: &mut Call,
    control: &[u8],
    args: &mut Arguments,
    out: &mut Vec<u8>,
) -> Result<bool> {
    call.context.meter.step(1 + control.len() as u64 / 4)?;
    call.context.meter.enter()?;
    let result = directives(call, control, args, out);
    call.context.meter.leave();
    result
}

fn directives(
    call: &mut Call,
    control: &[u8],
    args: &mut Arguments,
    out: &mut Vec<u8>,
) -> Result<bool> {
    let mut at = 0;
    loop {
        let tilde = find_byte(control, at, b'~');
        call.append(&control[at..tilde], out)?;
        if tilde == control.len() {
            return Ok(true);
        }
        at = tilde + 1;
        let directive = Directive::read(control, &mut at, &mut || {
            Ok(match args.next()? {
                Value::Number(Number::Int(number)) => (*number).try_into().ok(),
                Value::Char(code) => Some(*code as usize),
                _ => None,
            })
        })?;
        match directive.letter {
            b'^' if args.are_spent() => return Ok(false),
            b'^' => {}
            b'\n' => at = skip(control, at, is_space),
            b'{' => iterate(
                call,
                &directive,
                clauses(control, &mut at, b'{', b'}')?[0].0,
                args,
                out,
            )?,
            b'[' => {
                let chosen = choose(
                    call,
                    &directive,
                    &clauses(control, &mut at, b'[', b']')?,
                    args,
                )?;
                if !nested(call, chosen, args, out)? {
                    return Ok(false);
                }
            }
            b'?' => {
                let control = call.bytes_of(args.next()?)?;
                let mut items = Vec::new();
                elements(args.next()?, &mut items, call.context)?;
                write(call, &control, &items, out)?;
            }
            b'(' => {
                let start = out.len();
                nested(call, clauses(control, &mut at, b'(', b')')?[0].0, args, out)?;
                change_case(&directive, &mut out[start..]);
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
    body: &[u8],
    args: &mut Arguments,
    out: &mut Vec<u8>,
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
        } else if !nested(call, body, &mut inner, out)? || inner.used <= before {
            break;
        }
    }
    Ok(())
}

fn choose<'a>(
    call: &Call,
    directive: &Directive,
    clauses: &[(&'a [u8], bool)],
    args: &mut Arguments,
) -> Result<&'a [u8]> {
    let index = match args.next()? {
        test if directive.has_at => {
            args.used -= test.is_true() as usize;
            !test.is_true() as usize
        }
        test if directive.has_colon => test.is_true() as usize,
        Value::Number(Number::Int(index)) => (*index).try_into().unwrap_or(usize::MAX),
        other => return Err(call.wrong_type("an integer for `~[`", other)),
    };
    let default = clauses.last().filter(|clause| clause.1);
    Ok(clauses
        .get(index)
        .or(default)
        .map_or(b"", |clause| clause.0))
}

fn simple(
    call: &mut Call,
    directive: &Directive,
    args: &mut Arguments,
    out: &mut Vec<u8>,
) -> Result<()> {
    let mut text = Vec::new();
    let mut width = directive.parameter(0, 0);
    let mut fill = b' ' as usize;
    let mut pads_left = true;
    let column = |out: &[u8]| out.iter().rev().take_while(|byte| **byte != b'\n').count();
    match directive.letter {
        b'a' | b's' | b'c' => {
            let style = if directive.letter == b's' {
                Style::Write
            } else {
                Style::Display
            };
            call.scheme
                .print(args.next()?, style, &mut text, &mut call.context.meter)?;
            fill = directive.parameter(3, fill);
            pads_left = directive.has_at;
        }
        b'd' | b'x' | b'o' | b'b' => {
            text = integer(call, directive, args.next()?)?.into();
            fill = directive.parameter(1, fill);
        }
        b'f' | b'$' => {
            let (decimals, width_at, fill_at) = match directive.letter {
                b'f' => (directive.parameter(1, usize::MAX), 0, 4),
                _ => (directive.parameter(0, 2), 2, 3),
            };
            real(call, args.next()?, decimals, directive.has_at, &mut text)?;
            width = directive.parameter(width_at, 0);
            fill = directive.parameter(fill_at, fill);
        }
        b'%' | b'~' | b'_' | b'/' | b'&' => {
            width = directive.parameter(0, 1);
            fill = match directive.letter {
                b'~' => b'~',
                b'_' => b' ',
                b'/' => b'\t',
                _ => b'\n',
            } as usize;
            if directive.letter == b'&' && matches!(out.last(), None | Some(b'\n')) {
                width = width.saturating_sub(1);
            }
        }
        b't' => {
            call.context.meter.step(column(out) as u64 / 8)?;
            width = width.saturating_sub(column(out));
        }
        b'p' => {
            args.used = args.used.saturating_sub(directive.has_colon as usize);
            let is_one = args.next()?.is_eqv(&Value::int(1));
            text = [["s", ""], ["ies", "y"]][directive.has_at as usize][is_one as usize].into();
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
        decode(&unseal(&text), call.counts_bytes()).len()
    };
    let padding = vec![fill as u8; width.saturating_sub(length)];
    call.append(if pads_left { &padding } else { &text }, out)?;
    call.append(if pads_left { &text } else { &padding }, out)
}

fn integer(call: &Call, directive: &Directive, value: &Value) -> Result<String> {
    let Value::Number(number @ Number::Int(whole)) = value else {
        return Err(call.wrong_type("an integer", value));
    };
    let mut digits = number.spelled(match directive.letter {
        b'x' => 16,
        b'o' => 8,
        b'b' => 2,
        _ => 10,
    });
    let mut at = digits.len();
    let group = directive.parameter(3, 3).max(1);
    while directive.has_colon && at - (*whole < 0) as usize > group {
        at -= group;
        digits.insert(at, directive.parameter(2, b',' as usize) as u8 as char);
    }
    if directive.has_at && *whole >= 0 {
        digits.insert(0, '+');
    }
    Ok(digits)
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
