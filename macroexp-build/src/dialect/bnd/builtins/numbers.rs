//! Builtins for numbers, which are doubles.

use std::cmp::Ordering;
use std::hash::{BuildHasher, RandomState};

use super::super::expand::Expand;
use super::super::state::State;
use super::super::syntax::coded::{Coded, Output};
use super::super::syntax::java::{self, double_text};
use super::super::syntax::list::{self, Commas};
use super::common::{Arguments, Listed, Texts, text_or};
use crate::runtime::{Cost, Error, Result};

/// Kahan's summation, which carries what each addition rounds away.
fn total(items: &[Coded<'_>]) -> Result<f64> {
    let mut sum = 0.0;
    let mut excess = 0.0;
    let mut simple = 0.0_f64;
    for item in items {
        let number = java::double(&item.clear())?;
        let corrected = number - excess;
        let next = sum + corrected;
        excess = next - sum - corrected;
        sum = next;
        simple += number;
    }
    Ok(if simple.is_infinite() {
        simple
    } else {
        sum - excess
    })
}

pub(super) fn sum(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    out.push_made(double_text(total(&list.items)?).as_bytes(), &[]);
    Ok(())
}

pub(super) fn average(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    if list.items.is_empty() {
        return Err(Error::failed("an empty list has no average"));
    }
    let average = total(&list.items)? / list.items.len() as f64;
    out.push_made(double_text(average).as_bytes(), &[]);
    Ok(())
}

pub(super) fn nmin(bnd: &mut dyn Expand, lists: &Arguments<'_>, out: &mut Output) -> Result<()> {
    extreme(bnd.state(), lists, Ordering::Less, out)
}

pub(super) fn nmax(bnd: &mut dyn Expand, lists: &Arguments<'_>, out: &mut Output) -> Result<()> {
    extreme(bnd.state(), lists, Ordering::Greater, out)
}

fn extreme(
    state: &mut State,
    lists: &Arguments<'_>,
    better: Ordering,
    out: &mut Output,
) -> Result<()> {
    let mut best = f64::NAN;
    let mut spelling = Coded(b"");
    let mut store = Vec::new();
    for &item in &list::items(&mut state.context.meter, lists, Commas::All, &mut store)? {
        let number = java::double(&item.clear())?;
        let wins = !best.is_nan() && (number.is_nan() || number.total_cmp(&best) == better);
        if wins || spelling.is_nothing() {
            best = number;
            spelling = item;
        }
    }
    let text = double_text(best);
    // bnd 5.0.1 turns 20000000 into `2.0E7`. Later releases give the item itself.
    let has_exponent = |text: &[u8]| text.contains(&b'E') || text.contains(&b'e');
    let gains_exponent = has_exponent(text.as_bytes()) && !has_exponent(&spelling.clear());
    if gains_exponent && !state.context.settings.compat {
        out.push(spelling);
    } else {
        out.push_made(text.as_bytes(), &[]);
    }
    Ok(())
}

pub(super) fn ncompare(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    out.push_number(java::double(&texts[0])?.total_cmp(&java::double(&texts[1])?) as i64);
    Ok(())
}

pub(super) fn isnumber(state: &mut State, texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let matcher = &mut state.matcher();
    let regex = matcher.regex(br"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")?;
    let mut are_numbers = true;
    for text in texts {
        are_numbers = are_numbers && matcher.matches_whole(&regex, text)?;
    }
    out.push_truth(are_numbers);
    Ok(())
}

pub(super) fn bytes(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    for text in texts {
        let mut size = java::long(text)? as f64;
        let mut unit = 0;
        while size >= 1024.0 {
            size /= 1024.0;
            unit += 1;
        }
        let blank = if out.len() > 0 { " " } else { "" };
        let unit = ["b", "Kb", "Mb", "Gb", "Tb", "Pb", "Eb"][unit];
        let size = format!("{blank}{:.1} {unit}", (size * 10.0).round() / 10.0);
        out.push_made(size.as_bytes(), &[]);
    }
    Ok(())
}

fn random_below(count: u64) -> u64 {
    RandomState::new().hash_one(count) % count
}

pub(super) fn rand(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let max = java::int(&texts[0])?;
    let min = java::int(text_or(texts, 1, "0"))?;
    out.push_number(min.min(max) + random_below(min.abs_diff(max) + 1) as i64);
    Ok(())
}

pub(super) fn random(state: &mut State, texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    const SYMBOLS: &str = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
    const LETTERS: usize = 52;
    let written = text_or(texts, 0, "8");
    let length @ 0.. = java::int(written)? else {
        return Err(java::not_a("length", written));
    };
    let length = length as usize;
    state.context.meter.check_size(length)?;
    state.context.meter.charge(Cost::STEP.times(length))?;
    for at in 0..length {
        let choices = if at == 0 { LETTERS } else { SYMBOLS.len() };
        let chosen = random_below(choices as u64) as usize;
        out.push_constant(&SYMBOLS[chosen..chosen + 1]);
    }
    Ok(())
}
