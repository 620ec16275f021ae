//! Arithmetic.

use std::cmp::Ordering;

use super::super::call::Call;
use super::super::exception::{Exception, Key, Result};
use super::super::number::Number::{self, Int, Real};
use super::super::number::{Operator, division_by_zero, exact, gcd};
use super::super::value::{Native, Value};
use super::{row, truth};
use crate::runtime::ANY;

pub(super) const PROCEDURES: &[Native] = &[
    row("number?", 1, 1, |call| {
        truth(matches!(call.args[0], Value::Number(_)))
    }),
    row("integer?", 1, 1, is_integer),
    row("exact?", 1, 1, |call| {
        truth(call.number(0)?.fraction().is_some())
    }),
    row("+", 0, ANY, |call| fold(call, Operator::Add, 0)),
    row("-", 1, ANY, |call| fold(call, Operator::Subtract, 0)),
    row("*", 0, ANY, |call| fold(call, Operator::Multiply, 1)),
    row("/", 1, ANY, |call| fold(call, Operator::Divide, 1)),
    row("1+", 1, 1, |call| add(call, 1)),
    row("1-", 1, 1, |call| add(call, -1)),
    row("=", 1, ANY, |call| ordered(call, Ordering::is_eq)),
    row("<", 1, ANY, |call| ordered(call, Ordering::is_lt)),
    row(">", 1, ANY, |call| ordered(call, Ordering::is_gt)),
    row("<=", 1, ANY, |call| ordered(call, Ordering::is_le)),
    row(">=", 1, ANY, |call| ordered(call, Ordering::is_ge)),
    row("zero?", 1, 1, |call| truth(call.number(0)?.real() == 0.0)),
    row("quotient", 2, 2, |call| divide(call, i128::checked_div)),
    row("remainder", 2, 2, |call| divide(call, i128::checked_rem)),
    row("modulo", 2, 2, |call| divide(call, modulo)),
    row("gcd", 0, ANY, |call| fold_ints(call, 0, gcd)),
    row("logand", 0, ANY, |call| {
        fold_ints(call, -1, |a, b| Ok(a & b))
    }),
    row("logior", 0, ANY, |call| {
        fold_ints(call, 0, |a, b| Ok(a | b))
    }),
    row("logxor", 0, ANY, |call| {
        fold_ints(call, 0, |a, b| Ok(a ^ b))
    }),
    row("ash", 2, 2, ash),
    row("expt", 2, 2, expt),
    row("sqrt", 1, 1, sqrt),
    row("exp", 1, 1, |call| real(call.number(0)?.real().exp())),
    row("log", 1, 1, log),
    row("floor", 1, 1, |call| round(call, f64::floor)),
    row("ceiling", 1, 1, |call| round(call, f64::ceil)),
    row("truncate", 1, 1, |call| round(call, f64::trunc)),
    row("round", 1, 1, |call| round(call, f64::round_ties_even)),
    row("numerator", 1, 1, |call| Ok(Value::int(fraction(call)?.0))),
    row("denominator", 1, 1, |call| {
        Ok(Value::int(fraction(call)?.1))
    }),
    row("exact->inexact", 1, 1, |call| real(call.number(0)?.real())),
    row("inexact->exact", 1, 1, to_exact),
    row("number->string", 1, 2, to_string),
    row("string->number", 1, 2, from_string),
];

fn real(number: f64) -> Result<Value> {
    Ok(Value::Number(Real(number)))
}

fn to_exact(call: &mut Call) -> Result<Value> {
    let number = call.number(0)?;
    if !number.real().is_finite() {
        return Err(call.out_of_range("a finite number", &call.args[0]));
    }
    Ok(Value::Number(number.to_exact()?))
}

fn log(call: &mut Call) -> Result<Value> {
    match call.number(0)? {
        Int(0) => Err(Exception::failed(
            Key::NumericalOverflow,
            "0 has no logarithm",
        )),
        number => real(number.real().ln()),
    }
}

fn is_integer(call: &mut Call) -> Result<Value> {
    truth(matches!(call.args[0], Value::Number(number) if number.real().fract() == 0.0))
}

fn fraction(call: &Call) -> Result<(i128, i128)> {
    let fraction = call.number(0)?.fraction();
    fraction.ok_or_else(|| call.wrong_type("an exact number", &call.args[0]))
}

fn add(call: &mut Call, amount: i128) -> Result<Value> {
    Ok(Value::Number(
        call.number(0)?.combine(Operator::Add, Int(amount))?,
    ))
}

fn fold(call: &mut Call, operator: Operator, unit: i128) -> Result<Value> {
    let mut index = (call.args.len() > 1) as usize;
    let mut result = if index > 0 {
        call.number(0)?
    } else {
        Int(unit)
    };
    while index < call.args.len() {
        result = result.combine(operator, call.number(index)?)?;
        index += 1;
    }
    Ok(Value::Number(result))
}

fn fold_ints(
    call: &mut Call,
    mut result: i128,
    combine: fn(i128, i128) -> Result<i128>,
) -> Result<Value> {
    for index in 0..call.args.len() {
        result = combine(result, call.int(index)?)?;
    }
    Ok(Value::int(result))
}

fn ordered(call: &mut Call, holds: fn(Ordering) -> bool) -> Result<Value> {
    let mut previous = call.number(0)?;
    let mut index = 1;
    while index < call.args.len() {
        let number = call.number(index)?;
        if !matches!(previous.compare(number), Some(order) if holds(order)) {
            return truth(false);
        }
        previous = number;
        index += 1;
    }
    truth(true)
}

fn modulo(a: i128, b: i128) -> Option<i128> {
    let rest = a.checked_rem(b)?;
    Some(if rest != 0 && (rest < 0) != (b < 0) {
        rest + b
    } else {
        rest
    })
}

fn divide(call: &mut Call, operation: fn(i128, i128) -> Option<i128>) -> Result<Value> {
    let whole = |index| match call.number(index)? {
        Real(number) if number.fract() == 0.0 => Ok((number as i128, true)),
        _ => call.int(index).map(|number| (number, false)),
    };
    let (a, a_is_real) = whole(0)?;
    let (b, b_is_real) = whole(1)?;
    if b == 0 {
        return Err(division_by_zero());
    }
    let result = exact(operation(a, b))?;
    if a_is_real || b_is_real {
        real(result as f64)
    } else {
        Ok(Value::int(result))
    }
}

fn ash(call: &mut Call) -> Result<Value> {
    let number = call.int(0)?;
    let shift = call.int(1)?;
    let bits = shift.unsigned_abs().min(127) as u32;
    Ok(Value::int(match shift {
        1.. if number != 0 => exact(
            2_i128
                .checked_pow(bits)
                .and_then(|factor| number.checked_mul(factor)),
        )?,
        _ => number >> bits,
    }))
}

fn expt(call: &mut Call) -> Result<Value> {
    let base = call.number(0)?;
    let power = call.number(1)?;
    let (Some((above, below)), Int(power)) = (base.fraction(), power) else {
        return real(base.real().powf(power.real()));
    };
    let times = u32::try_from(power.unsigned_abs()).unwrap_or(u32::MAX - 1 + (power & 1) as u32);
    let above = exact(above.checked_pow(times))?;
    let below = exact(below.checked_pow(times))?;
    Ok(Value::Number(if power < 0 {
        Number::ratio(below, above)?
    } else {
        Number::ratio(above, below)?
    }))
}

fn sqrt(call: &mut Call) -> Result<Value> {
    match call.number(0)? {
        Int(square @ 0..) if square.isqrt().pow(2) == square => Ok(Value::int(square.isqrt())),
        number => real(number.real().sqrt()),
    }
}

fn round(call: &mut Call, round: fn(f64) -> f64) -> Result<Value> {
    Ok(Value::Number(match call.number(0)? {
        Int(number) => Int(number),
        Real(number) => Real(round(number)),
        ratio => Int(round(ratio.real()) as i128),
    }))
}

fn radix(call: &Call) -> Result<u32> {
    Ok(if call.has(1) {
        call.within(1, 2, 37)? as u32
    } else {
        10
    })
}

fn to_string(call: &mut Call) -> Result<Value> {
    Ok(Value::own(call.number(0)?.spelled(radix(call)?).as_bytes()))
}

fn from_string(call: &mut Call) -> Result<Value> {
    Ok(Number::parse(&call.text(0)?, radix(call)?).map_or(Value::Bool(false), Value::Number))
}
