//! Builtins for numbers, which are doubles.

use std::cmp::Ordering;
use std::hash::{BuildHasher, RandomState};

use super::super::java::{self, double_text};
use super::{Arguments, Bnd, Made, decimal, optional, truth};
use crate::runtime::{Error, Result};
use crate::text::sealed::unseal;

fn doubles(bnd: &mut Bnd, lists: &Arguments) -> Result<Vec<f64>> {
    let mut numbers = Vec::new();
    for item in bnd.plain_items(lists)? {
        numbers.push(java::double(&unseal(&item))?);
    }
    Ok(numbers)
}

/// Kahan's summation, which carries what each addition rounds away.
fn total(numbers: &[f64]) -> f64 {
    let (mut sum, mut excess, mut simple) = (0.0, 0.0, 0.0_f64);
    for number in numbers {
        let corrected = number - excess;
        let next = sum + corrected;
        (sum, excess) = (next, next - sum - corrected);
        simple += number;
    }
    if simple.is_infinite() {
        simple
    } else {
        sum - excess
    }
}

pub(super) fn sum(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    Ok(double_text(total(&doubles(bnd, arguments)?)))
}

pub(super) fn average(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    match &doubles(bnd, arguments)?[..] {
        [] => Err(Error::failed("an empty list has no average")),
        numbers => Ok(double_text(total(numbers) / numbers.len() as f64)),
    }
}

pub(super) fn nmin(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    extreme(&doubles(bnd, arguments)?, Ordering::Less)
}

pub(super) fn nmax(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    extreme(&doubles(bnd, arguments)?, Ordering::Greater)
}

fn extreme(numbers: &[f64], better: Ordering) -> Made {
    let mut best = f64::NAN;
    for &number in numbers {
        if number.is_nan() {
            return Ok(double_text(number));
        }
        if best.is_nan() || number.total_cmp(&best) == better {
            best = number;
        }
    }
    Ok(double_text(best))
}

pub(super) fn ncompare(_: &mut Bnd, arguments: &Arguments) -> Made {
    decimal(java::double(&arguments[0])?.total_cmp(&java::double(&arguments[1])?) as i64)
}

pub(super) fn isnumber(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let regex = bnd.regex(br"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")?;
    for text in arguments {
        if !bnd.matches_whole(&regex, text)? {
            return truth(false);
        }
    }
    truth(true)
}

pub(super) fn bytes(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let mut sizes = Vec::new();
    for text in arguments {
        let (mut size, mut unit) = (java::long(text)? as f64, 0);
        while size >= 1024.0 {
            (size, unit) = (size / 1024.0, unit + 1);
        }
        let unit = ["b", "Kb", "Mb", "Gb", "Tb", "Pb", "Eb"][unit];
        sizes.push(format!("{:.1} {unit}", (size * 10.0).round() / 10.0).into());
    }
    bnd.joined(&sizes, b" ")
}

fn random_below(count: u64) -> u64 {
    RandomState::new().hash_one(count) % count
}

pub(super) fn rand(_: &mut Bnd, arguments: &Arguments) -> Made {
    let (max, min) = (
        java::int(&arguments[0])?,
        java::int(optional(arguments, 1, b"0"))?,
    );
    decimal(min.min(max) + random_below(min.abs_diff(max) + 1) as i64)
}

pub(super) fn random(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    const SYMBOLS: &[u8] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
    const LETTERS: usize = 52;
    let written = optional(arguments, 0, b"8");
    let Ok(length) = usize::try_from(java::int(written)?) else {
        return Err(java::not_a("length", written));
    };
    bnd.context.meter.check_size(length)?;
    bnd.context.meter.step(length as u64)?;
    let mut name = Vec::new();
    while name.len() < length {
        let choices = if name.is_empty() {
            LETTERS
        } else {
            SYMBOLS.len()
        };
        name.push(SYMBOLS[random_below(choices as u64) as usize]);
    }
    Ok(name)
}
