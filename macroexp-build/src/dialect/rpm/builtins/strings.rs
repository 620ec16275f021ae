//! Builtins for text. Most are Lua's string function of the same name.

use super::super::pattern::Matcher;
use crate::runtime::{Error, Meter, Result};
use crate::text::bytes::{lossy, shown, words};

pub(super) fn len(arguments: &[Vec<u8>], _: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
    out.extend_from_slice(arguments[0].len().to_string().as_bytes());
    Ok(())
}

pub(super) fn lower(arguments: &[Vec<u8>], _: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
    out.append(&mut arguments[0].to_ascii_lowercase());
    Ok(())
}

pub(super) fn upper(arguments: &[Vec<u8>], _: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
    out.append(&mut arguments[0].to_ascii_uppercase());
    Ok(())
}

pub(super) fn reverse(arguments: &[Vec<u8>], _: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
    let start = out.len();
    out.extend_from_slice(&arguments[0]);
    out[start..].reverse();
    Ok(())
}

pub(super) fn shrink(arguments: &[Vec<u8>], meter: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
    meter.step(arguments[0].len() as u64 / 8)?;
    out.append(&mut words(&arguments[0]).join(&b' '));
    Ok(())
}

pub(super) fn shescape(arguments: &[Vec<u8>], _: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
    for argument in arguments {
        out.push(b'\'');
        for &byte in argument {
            match byte {
                b'\'' => out.extend_from_slice(br"'\''"),
                _ => out.push(byte),
            }
        }
        out.extend_from_slice(b"' ");
    }
    out.pop();
    Ok(())
}

pub(super) fn sub(arguments: &[Vec<u8>], _: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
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
        out.extend_from_slice(&text[first as usize - 1..last as usize]);
    }
    Ok(())
}

pub(super) fn rep(arguments: &[Vec<u8>], meter: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
    let [text, count, rest @ ..] = arguments else {
        return Err(usage("rep TEXT COUNT [SEPARATOR]"));
    };
    let count = usize::try_from(integer(count)?.max(0)).unwrap_or(usize::MAX);
    let separator = rest.first().map_or(&[][..], Vec::as_slice);
    let unit = [text, separator].concat();
    if count > 0 && !unit.is_empty() {
        meter.check_size(unit.len().saturating_mul(count))?;
        out.append(&mut unit.repeat(count));
        out.truncate(out.len() - separator.len());
    }
    Ok(())
}

pub(super) fn gsub(arguments: &[Vec<u8>], meter: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
    let [text, pattern, replacement, rest @ ..] = arguments else {
        return Err(usage("gsub TEXT PATTERN REPLACEMENT [MOST]"));
    };
    let mut most = rest.first().map_or(Ok(i64::MAX), |most| integer(most))?;
    let mut matcher = Matcher::new(text, pattern, meter);
    let mut done = 0;
    while most > 0
        && let Some(found) = matcher.next_match()?
    {
        out.extend_from_slice(&text[done..found.start]);
        matcher.replace(&found, replacement, out)?;
        done = found.end;
        most -= 1;
    }
    out.extend_from_slice(&text[done..]);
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
