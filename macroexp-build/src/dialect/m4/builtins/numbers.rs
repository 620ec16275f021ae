//! Arithmetic, and the numbers among other builtins' arguments.

use super::super::arguments::Arguments;
use super::super::expr::Fault;
use super::super::interpreter::M4;
use crate::runtime::{Error, Result};
use crate::text::bytes::{lossy, shown};

/// The start of a text as C's `strtol` reads it, in decimal.
pub(super) struct Integer {
    pub(super) value: i64,
    /// How many bytes make up the number. 0 if there is none.
    pub(super) length: usize,
    pub(super) overflows: bool,
}

impl Integer {
    pub(super) fn read(text: &[u8]) -> Self {
        /// So many digits always fit.
        const SAFE_DIGITS: usize = 18;
        let mut at = 0;
        let mut value = 0;
        while at < text.len()
            && at < SAFE_DIGITS
            && let digit @ b'0'..=b'9' = text[at]
        {
            value = value * 10 + (digit as i64 & 15);
            at += 1;
        }
        if at == text.len() {
            return Self {
                value,
                length: at,
                overflows: false,
            };
        }
        at = 0;
        while at < text.len() && matches!(text[at], b' ' | b'\t'..=b'\r') {
            at += 1;
        }
        let is_negative = at < text.len() && text[at] == b'-';
        if at < text.len() && matches!(text[at], b'+' | b'-') {
            at += 1;
        }
        let most = i64::MAX as u64 + is_negative as u64;
        let mut size = 0;
        let mut length = 0;
        let mut overflows = false;
        while at < text.len() && text[at].is_ascii_digit() {
            let digit = (text[at] - b'0') as u64;
            overflows |= size > (most - digit) / 10;
            size = if overflows { most } else { size * 10 + digit };
            at += 1;
            length = at;
        }
        let value = if is_negative {
            (size as i64).wrapping_neg()
        } else {
            size as i64
        };
        Self {
            value,
            length,
            overflows,
        }
    }
}

/// An argument that must be a number. `None` if it is not one, which has been reported.
pub(super) fn number(m4: &mut M4, text: &[u8]) -> Result<Option<i32>> {
    let integer = Integer::read(text);
    let is_number = integer.length == text.len();
    let fault = match text {
        _ if !is_number => "non-numeric argument to",
        [] => "empty string treated as 0 in",
        [b' ' | b'\t'..=b'\r', ..] => "leading whitespace ignored in",
        _ if integer.overflows => "numeric overflow detected in",
        _ => return Ok(Some(integer.value as i32)),
    };
    report_number(m4, fault, text)?;
    Ok(is_number.then_some(integer.value as i32))
}

#[cold]
fn report_number(m4: &mut M4, fault: &str, text: &[u8]) -> Result<()> {
    let error = Error::failed(format!("{fault} builtin {}", m4.cite_call()));
    m4.io.complain(error.help(format!(
        "it needs a decimal integer here, not `{}`",
        shown(text)
    )))
}

pub(super) fn add(m4: &mut M4, arguments: &Arguments, addend: i32) -> Result<()> {
    match number(m4, &arguments.text(1))? {
        Some(number) => m4.give_number(number.wrapping_add(addend) as i64),
        None => Ok(()),
    }
}

pub(super) fn eval(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let style = if arguments.count > 1 {
        radix_and_width(m4, arguments)?
    } else {
        Some((10, 1))
    };
    let Some((radix, width)) = style else {
        return Ok(());
    };
    let expression = &*arguments.text(1);
    if expression.is_empty() {
        number(m4, expression)?;
        return give_in_radix(m4, 0, radix, width);
    }
    m4.scanner.input.added += expression.len();
    let outcome = m4.scratch.evaluator.evaluate(expression);
    while m4.scratch.evaluator.single_equals > 0 {
        m4.scratch.evaluator.single_equals -= 1;
        m4.io
            .warn(Error::syntax("recommend ==, not =, for equality operator"))?;
    }
    match outcome {
        Ok(value) if radix == 10 && width <= 1 => m4.give_number(value as i64),
        Ok(value) => give_in_radix(m4, value, radix, width),
        Err(fault) => report(m4, fault, expression),
    }
}

fn radix_and_width(m4: &mut M4, arguments: &Arguments) -> Result<Option<(u32, usize)>> {
    let radix = match &*arguments.text(2) {
        [] => Some(10),
        text => number(m4, text)?,
    };
    let Some(radix @ 1..=36) = radix else {
        if let Some(radix) = radix {
            let message = format!("radix {radix} in builtin {} out of range", m4.cite_call());
            m4.io
                .complain(Error::failed(message).help("a radix is from 1 to 36"))?;
        }
        return Ok(None);
    };
    let width = if arguments.count > 2 {
        number(m4, &arguments.text(3))?
    } else {
        Some(1)
    };
    match width {
        Some(width @ 0..) => Ok(Some((radix as u32, width as usize))),
        Some(_) => m4
            .io
            .complain(Error::failed(format!(
                "negative width to builtin {}",
                m4.cite_call()
            )))
            .map(|()| None),
        None => Ok(None),
    }
}

fn give_in_radix(m4: &mut M4, value: i32, radix: u32, width: usize) -> Result<()> {
    const DIGITS: &[u8; 36] = b"0123456789abcdefghijklmnopqrstuvwxyz";
    let mut rest = value.unsigned_abs();
    let mut buffer = [b'0'; 32];
    let mut start = 32;
    if radix == 1 || width > buffer.len() {
        m4.io
            .context
            .meter
            .check_size(width.max(if radix == 1 { rest as usize } else { 0 }))?;
    }
    m4.open_result();
    let mut length = rest as usize;
    if radix == 1 {
        m4.scanner.input.prepend(&vec![b'1'; length]);
    } else {
        while rest > 0 || start == 32 || start > 0 && 32 - start < width {
            start -= 1;
            buffer[start] = DIGITS[(rest % radix) as usize];
            rest /= radix;
        }
        m4.scanner.input.prepend_part(&buffer, start, 32);
        length = 32 - start;
    }
    if width > length {
        m4.scanner.input.prepend(&vec![b'0'; width - length]);
    }
    if value < 0 {
        m4.scanner.input.prepend(b"-");
    }
    Ok(())
}

#[cold]
fn report(m4: &mut M4, fault: Fault, expression: &[u8]) -> Result<()> {
    const SYNTAX: &str =
        "`eval` takes integers and C's operators; a name in it must be a macro that is not quoted";
    let (cause, help) = match fault {
        Fault::Syntax => ("bad expression in eval", SYNTAX),
        Fault::BadInput => ("bad expression in eval (bad input)", SYNTAX),
        Fault::ExcessInput => ("bad expression in eval (excess input)", SYNTAX),
        Fault::MissingParenthesis => (
            "bad expression in eval (missing right parenthesis)",
            "close each `(`",
        ),
        Fault::InvalidOperator => (
            "invalid operator in eval",
            "nothing can be assigned; put a space between two signs",
        ),
        Fault::DivideByZero => (
            "divide by zero in eval",
            "test the divisor first, with `ifelse`",
        ),
        Fault::ModuloByZero => (
            "modulo by zero in eval",
            "test the divisor first, with `ifelse`",
        ),
        Fault::NegativeExponent => ("negative exponent in eval", "`eval` has only integers"),
    };
    let expression = if m4.io.reporter.is_stand_in {
        lossy(expression).into_owned()
    } else {
        m4.io.reporter.cite(expression)
    };
    let error = Error::failed(format!("{cause}: {expression}")).help(help);
    if fault == Fault::InvalidOperator {
        m4.io.fail_later(error)
    } else {
        m4.io.complain(error)
    }
}
