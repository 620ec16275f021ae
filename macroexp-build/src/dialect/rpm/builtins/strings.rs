//! Builtins for text. Most are Lua's string function of the same name.

use super::super::pattern::Matcher;
use crate::runtime::{Error, Meter, Pace, Result};
use crate::text::bytes::{is_space, lossy, shown, skip};
use crate::text::marked::{Mark, Marked};
use crate::text::quote;

pub(super) fn len(arguments: &[Marked<'_>], _: &mut Meter, out: &mut Marked<'_>) -> Result<()> {
    out.push_number(arguments[0].len());
    Ok(())
}

pub(super) fn lower(arguments: &[Marked<'_>], _: &mut Meter, out: &mut Marked<'_>) -> Result<()> {
    out.push_changed(&arguments[0], <[u8]>::to_ascii_lowercase);
    Ok(())
}

pub(super) fn upper(arguments: &[Marked<'_>], _: &mut Meter, out: &mut Marked<'_>) -> Result<()> {
    out.push_changed(&arguments[0], <[u8]>::to_ascii_uppercase);
    Ok(())
}

pub(super) fn reverse(arguments: &[Marked<'_>], _: &mut Meter, out: &mut Marked<'_>) -> Result<()> {
    out.push(&arguments[0].reversed());
    Ok(())
}

pub(super) fn shrink(
    arguments: &[Marked<'_>],
    meter: &mut Meter,
    out: &mut Marked<'_>,
) -> Result<()> {
    let text = &arguments[0];
    meter.charge_bytes(text.len(), Pace::SCAN)?;
    let mut start = skip(text, 0, is_space);
    while start < text.len() {
        let end = skip(text, start, |byte| !is_space(byte));
        out.push(&text.slice(start..end));
        start = skip(text, end, is_space);
        if start < text.len() {
            // The template's own blank still parts words, also beside a value's.
            let is_own = (end..start).any(|at| text.mark(at) == Mark::Own);
            out.push_as(b" ", if is_own { Mark::Own } else { text.mark(end) });
        }
    }
    Ok(())
}

pub(super) fn shescape(
    arguments: &[Marked<'_>],
    _: &mut Meter,
    out: &mut Marked<'_>,
) -> Result<()> {
    for (index, argument) in arguments.iter().enumerate() {
        if index > 0 {
            out.push_constant(b" ");
        }
        let mut word = Vec::new();
        quote::shell(argument, &mut word);
        let mark = if argument.has_data() {
            Mark::ShellWord
        } else {
            Mark::Own
        };
        out.push_as(&word, mark);
    }
    Ok(())
}

pub(super) fn sub(arguments: &[Marked<'_>], _: &mut Meter, out: &mut Marked<'_>) -> Result<()> {
    let [text, first, rest @ ..] = arguments else {
        return Err(usage("sub TEXT FIRST [LAST]"));
    };
    let length = text.len() as i64;
    let from_start = |position: i64| {
        if position < 0 {
            position + length + 1
        } else {
            position
        }
    };
    let first = from_start(integer(first)?).max(1);
    let last = from_start(rest.first().map_or(Ok(-1), |last| integer(last))?).min(length);
    if first <= last {
        out.push(&text.slice(first as usize - 1..last as usize));
    }
    Ok(())
}

pub(super) fn rep(arguments: &[Marked<'_>], meter: &mut Meter, out: &mut Marked<'_>) -> Result<()> {
    let [text, count, rest @ ..] = arguments else {
        return Err(usage("rep TEXT COUNT [SEPARATOR]"));
    };
    let count = usize::try_from(integer(count)?.max(0)).unwrap_or(usize::MAX);
    let mut unit = text.clone();
    if let Some(separator) = rest.first() {
        unit.push(separator);
    }
    if count > 0 && !unit.is_empty() {
        meter.check_size(unit.len().saturating_mul(count))?;
        out.push(&unit.repeated(count - 1));
        out.push(text);
    }
    Ok(())
}

pub(super) fn gsub(
    arguments: &[Marked<'_>],
    meter: &mut Meter,
    out: &mut Marked<'_>,
) -> Result<()> {
    let [text, pattern, replacement, rest @ ..] = arguments else {
        return Err(usage("gsub TEXT PATTERN REPLACEMENT [MOST]"));
    };
    let mut most = rest.first().map_or(Ok(i64::MAX), |most| integer(most))?;
    let mut matcher = Matcher::new(text, pattern, meter);
    let mut done = 0;
    while most > 0
        && let Some(found) = matcher.next_match()?
    {
        out.push(&text.slice(done..found.start));
        matcher.replace(text, &found, replacement, out)?;
        done = found.end;
        most -= 1;
    }
    out.push(&text.slice(done..));
    Ok(())
}

fn usage(form: &str) -> Error {
    Error::failed(format!("too few arguments for `%{{{form}}}`"))
        .help("a colon passes one argument; separate several with spaces")
}

/// Converts as Lua does: decimal, hexadecimal, or a float with no fraction.
fn integer(word: &[u8]) -> Result<i64> {
    let text = lossy(word.trim_ascii());
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(&text);
    let number = match unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X")) {
        Some(digits) if digits.starts_with('+') => None,
        Some(digits) => u64::from_str_radix(digits, 16).ok().map(|number| {
            if text.starts_with('-') {
                (number as i64).wrapping_neg()
            } else {
                number as i64
            }
        }),
        None => text.parse().ok().or_else(|| {
            let float: f64 = text.parse().ok()?;
            (float.fract() == 0.0 && float.abs() < i64::MAX as f64).then_some(float as i64)
        }),
    };
    number.ok_or_else(|| Error::failed(format!("`{}` is not a whole number", shown(word))))
}
