//! Builtins for numbers, which are doubles.

use std::cmp::Ordering;
use std::hash::{BuildHasher, RandomState};

use super::super::state::State;
use super::super::syntax::java::{self, double_text};
use super::super::syntax::list;
use super::super::syntax::matcher::Matcher;
use super::common::{Arguments, decimal, optional, truth};
use crate::runtime::{Error, Meter, Result};
use crate::text::sealed::unseal;

fn doubles(meter: &mut Meter, lists: &Arguments) -> Result<Vec<f64>> {
    let items = list::plain_items(meter, lists)?;
    items.iter().map(|it| java::double(&unseal(it))).collect()
}

/// Kahan's summation, which carries what each addition rounds away.
fn total(numbers: &[f64]) -> f64 {
    let mut sum = 0.0;
    let mut excess = 0.0;
    let mut simple = 0.0_f64;
    for number in numbers {
        let corrected = number - excess;
        let next = sum + corrected;
        excess = next - sum - corrected;
        sum = next;
        simple += number;
    }
    if simple.is_infinite() {
        simple
    } else {
        sum - excess
    }
}

pub(super) fn sum(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    Ok(double_text(total(&doubles(meter, arguments)?)))
}

pub(super) fn average(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    match &doubles(meter, arguments)?[..] {
        [] => Err(Error::failed("an empty list has no average")),
        numbers => Ok(double_text(total(numbers) / numbers.len() as f64)),
    }
}

pub(super) fn nmin(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    extreme(state, arguments, Ordering::Less)
}

pub(super) fn nmax(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    extreme(state, arguments, Ordering::Greater)
}

fn extreme(state: &mut State, lists: &Arguments, better: Ordering) -> Result<Vec<u8>> {
    let mut best: Option<(f64, Vec<u8>)> = None;
    for item in list::plain_items(&mut state.context.meter, lists)? {
        let number = java::double(&unseal(&item))?;
        let wins = |(best, _): &(f64, _)| {
            !best.is_nan() && (number.is_nan() || number.total_cmp(best) == better)
        };
        if best.as_ref().is_none_or(wins) {
            best = Some((number, item));
        }
    }
    let (number, spelling) = best.unwrap_or((f64::NAN, Vec::new()));
    let text = double_text(number);
    // bnd 5.0.1 turns 20000000 into `2.0E7`. Later releases give the item itself.
    let has_exponent = |text: &[u8]| text.contains(&b'E') || text.contains(&b'e');
    let gains_exponent = has_exponent(&text) && !has_exponent(&unseal(&spelling));
    Ok(if gains_exponent && !state.context.settings.compat {
        spelling
    } else {
        text
    })
}

pub(super) fn ncompare(arguments: &Arguments) -> Result<Vec<u8>> {
    decimal(java::double(&arguments[0])?.total_cmp(&java::double(&arguments[1])?) as i64)
}

pub(super) fn isnumber(matcher: &mut Matcher<'_>, arguments: &Arguments) -> Result<Vec<u8>> {
    let regex = matcher.regex(br"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")?;
    for text in arguments {
        if !matcher.matches_whole(&regex, text)? {
            return truth(false);
        }
    }
    truth(true)
}

pub(super) fn bytes(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    let mut sizes = Vec::new();
    for text in arguments {
        let mut size = java::long(text)? as f64;
        let mut unit = 0;
        while size >= 1024.0 {
            size /= 1024.0;
            unit += 1;
        }
        let unit = ["b", "Kb", "Mb", "Gb", "Tb", "Pb", "Eb"][unit];
        sizes.push(format!("{:.1} {unit}", (size * 10.0).round() / 10.0).into());
    }
    list::joined(meter, &sizes, b" ")
}

fn random_below(count: u64) -> u64 {
    RandomState::new().hash_one(count) % count
}

pub(super) fn rand(arguments: &Arguments) -> Result<Vec<u8>> {
    let max = java::int(&arguments[0])?;
    let min = java::int(optional(arguments, 1, b"0"))?;
    decimal(min.min(max) + random_below(min.abs_diff(max) + 1) as i64)
}

pub(super) fn random(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    const SYMBOLS: &[u8] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
    const LETTERS: usize = 52;
    let written = optional(arguments, 0, b"8");
    let Ok(length) = usize::try_from(java::int(written)?) else {
        return Err(java::not_a("length", written));
    };
    meter.check_size(length)?;
    meter.step(length as u64)?;
    let choices = |at| if at == 0 { LETTERS } else { SYMBOLS.len() };
    Ok((0..length)
        .map(|at| SYMBOLS[random_below(choices(at) as u64) as usize])
        .collect())
}
