//! Text and numbers as Java sees them. Lengths and order go by UTF-16 code units.

use std::cmp::Ordering;

use crate::runtime::{Error, Result};
use crate::text::bytes::{lossy, shown};
use crate::text::marked::Marked;
use crate::text::regex::Encoding;
use crate::text::sort::sort_by;

/// `text` without the spaces and control characters at its ends.
pub(crate) fn trim(mut text: &[u8]) -> &[u8] {
    while let [0..=b' ', ref rest @ ..] = *text {
        text = rest;
    }
    while let [ref rest @ .., 0..=b' '] = *text {
        text = rest;
    }
    text
}

pub(crate) fn is_whitespace(byte: u8) -> bool {
    matches!(byte, b'\t'..=b'\r' | 0x1C..=b' ')
}

pub(crate) fn compare(left: &[u8], right: &[u8]) -> Ordering {
    let mut at = 0;
    while at < left.len() && at < right.len() {
        match (left[at], right[at]) {
            (a, b) if a == b => at += 1,
            // Surrogates come before U+E000.
            (0xEE | 0xEF, 0xF0..) => return Ordering::Greater,
            (0xF0.., 0xEE | 0xEF) => return Ordering::Less,
            (a, b) => return a.cmp(&b),
        }
    }
    left.len().cmp(&right.len())
}

pub(crate) fn sort(texts: &mut [Vec<u8>]) {
    sort_by(texts, |one, other| compare(one, other));
}

/// Those of the `sorted` texts that start with `prefix`.
pub(crate) fn starting_with<'a>(sorted: &'a [Vec<u8>], prefix: &[u8]) -> &'a [Vec<u8>] {
    let first = sorted.partition_point(|text| compare(text, prefix).is_lt());
    let mut end = first;
    while end < sorted.len() && sorted[end].starts_with(prefix) {
        end += 1;
    }
    &sorted[first..end]
}

pub(crate) fn length(text: &[u8]) -> usize {
    offset_of(text, 0, 0, usize::MAX).1
}

/// The units from `start` to `end`. Half of a surrogate pair is `?`.
pub(crate) fn substring(text: &Marked<'_>, start: usize, end: usize) -> Marked<'static> {
    let mut part = Marked::default();
    if start >= end {
        return part;
    }
    let (first, first_unit) = offset_of(text, 0, 0, start);
    let (last, last_unit) = offset_of(text, first, first_unit, end);
    part.push_constant(if first_unit > start { b"?" } else { b"" });
    if last_unit > end {
        part.push(&text.slice(first..last - SURROGATE_PAIR));
        part.push_constant(b"?");
    } else {
        part.push(&text.slice(first..last));
    }
    part
}

/// The bytes of a character that takes two units.
const SURROGATE_PAIR: usize = 4;

/// The offset and the unit of the first character that starts at `wanted` or later.
fn offset_of(text: &[u8], mut at: usize, mut unit: usize, wanted: usize) -> (usize, usize) {
    while at < text.len() && unit < wanted {
        let bytes = Encoding::Utf8.char_at(text, at).1;
        at += bytes;
        unit += 1 + bytes / SURROGATE_PAIR;
    }
    (at, unit)
}

pub(crate) fn upper_case(text: &[u8]) -> Vec<u8> {
    recased(text, str::to_uppercase)
}

pub(crate) fn lower_case(text: &[u8]) -> Vec<u8> {
    recased(text, str::to_lowercase)
}

/// `text` with `convert` applied to all that is UTF-8.
fn recased(text: &[u8], convert: fn(&str) -> String) -> Vec<u8> {
    let mut out = Vec::new();
    for chunk in text.utf8_chunks() {
        out.extend_from_slice(convert(chunk.valid()).as_bytes());
        out.extend_from_slice(chunk.invalid());
    }
    out
}

/// The rule of bnd's manual for a switch, by which `off`, `not` and `!true` are false.
pub(crate) fn flag(text: &[u8]) -> bool {
    let mut text = trim(text);
    let mut is_negated = false;
    while let [b'!', rest @ ..] = text
        && !rest.is_empty()
    {
        text = trim(rest);
        is_negated = !is_negated;
    }
    let word = text.to_ascii_lowercase();
    ["", "!", "false", "off", "not"].contains(&&*lossy(&word)) == is_negated
}

pub(crate) fn replace_byte(text: &[u8], from: u8, to: u8) -> Vec<u8> {
    let mut replaced = text.to_vec();
    for byte in &mut replaced {
        if *byte == from {
            *byte = to;
        }
    }
    replaced
}

/// What follows the last `separator`, if there is one.
pub(crate) fn after_last(text: &[u8], separator: u8) -> Option<&[u8]> {
    let mut start = text.len();
    while text[start.checked_sub(1)?] != separator {
        start -= 1;
    }
    Some(&text[start..])
}

pub(crate) fn long(text: &[u8]) -> Result<i64> {
    match lossy(text).parse() {
        Ok(number) => Ok(number),
        Err(_) => Err(not_a("whole number", text)),
    }
}

pub(crate) fn int(text: &[u8]) -> Result<i64> {
    match long(text)? {
        number @ -0x8000_0000..=0x7FFF_FFFF => Ok(number),
        _ => Err(not_a("32-bit number", text)),
    }
}

pub(crate) fn double(text: &[u8]) -> Result<f64> {
    let trimmed = trim(text);
    let ([b'+' | b'-', unsigned @ ..] | unsigned) = trimmed;
    if unsigned == b"NaN" {
        return Ok(f64::NAN);
    } else if unsigned == b"Infinity" {
        return Ok(f64::INFINITY * if trimmed[0] == b'-' { -1.0 } else { 1.0 });
    }
    let ([digits @ .., b'f' | b'F' | b'd' | b'D'] | digits) = trimmed;
    match (digits, lossy(digits).parse()) {
        ([.., b'0'..=b'9' | b'.'], Ok(number)) => Ok(number),
        _ => Err(not_a("number", text)),
    }
}

/// As Java prints a double, less a last `.0`.
pub(crate) fn double_text(number: f64) -> String {
    let size = number.abs();
    if number.is_infinite() {
        return "-Infinity"[usize::from(number > 0.0)..].to_owned();
    } else if number.is_nan() || size == 0.0 || (1e-3..1e7).contains(&size) {
        return format!("{number}");
    }
    let mut text = format!("{number:E}");
    if !text.as_bytes().contains(&b'.') {
        text.insert_str(1 + usize::from(number < 0.0), ".0");
    }
    text
}

pub(crate) fn not_a(kind: &str, text: &[u8]) -> Error {
    Error::failed(format!("`{}` is not a {kind}", shown(text)))
}
