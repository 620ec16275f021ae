//! Text and numbers as Java sees them. Lengths and order go by UTF-16 code units.

use std::cmp::Ordering;

use crate::runtime::{Error, Result};
use crate::text::bytes::{lossy, shown};
use crate::text::regex::Encoding;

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

pub(crate) fn length(text: &[u8]) -> usize {
    let mut at = 0;
    let mut units = 0;
    while at < text.len() {
        let bytes = Encoding::Utf8.char_at(text, at).1;
        at += bytes;
        units += 1 + bytes / 4;
    }
    units
}

/// The units from `start` to `end`. Half of a surrogate pair is `?`.
pub(crate) fn substring(text: &[u8], start: usize, end: usize) -> Vec<u8> {
    let mut part = Vec::new();
    let mut at = 0;
    let mut unit = 0;
    while at < text.len() && unit < end && start < end {
        let bytes = Encoding::Utf8.char_at(text, at).1;
        let next = unit + 1 + bytes / 4;
        if unit >= start && next <= end {
            part.extend_from_slice(&text[at..at + bytes]);
        } else if next > start {
            part.push(b'?');
        }
        at += bytes;
        unit = next;
    }
    part
}

/// `text` with `convert` applied to all that is UTF-8.
pub(crate) fn recased(text: &[u8], convert: fn(&str) -> String) -> Vec<u8> {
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
    matches!(&word[..], b"" | b"!" | b"false" | b"off" | b"not") == is_negated
}

pub(crate) fn replace_byte(text: &[u8], from: u8, to: u8) -> Vec<u8> {
    text.iter()
        .map(|&byte| if byte == from { to } else { byte })
        .collect()
}

/// What follows the last `separator`, if there is one.
pub(crate) fn after_last(text: &[u8], separator: u8) -> Option<&[u8]> {
    let at = text.iter().rposition(|byte| *byte == separator)?;
    Some(&text[at + 1..])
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
    let digits = match trim(text) {
        b"NaN" | b"+NaN" | b"-NaN" => return Ok(f64::NAN),
        b"Infinity" | b"+Infinity" => return Ok(f64::INFINITY),
        b"-Infinity" => return Ok(f64::NEG_INFINITY),
        [digits @ .., b'f' | b'F' | b'd' | b'D'] | digits => digits,
    };
    match (digits, lossy(digits).parse()) {
        ([.., b'0'..=b'9' | b'.'], Ok(number)) => Ok(number),
        _ => Err(not_a("number", text)),
    }
}

/// As Java prints a double, less a last `.0`.
pub(crate) fn double_text(number: f64) -> Vec<u8> {
    let text = if number.is_infinite() {
        number.to_string().replace("inf", "Infinity")
    } else if number.is_nan() || number == 0.0 || (1e-3..1e7).contains(&number.abs()) {
        number.to_string()
    } else {
        match format!("{number:E}") {
            text if text.contains('.') => text,
            text => text.replace("E", ".0E"),
        }
    };
    text.into()
}

pub(crate) fn not_a(kind: &str, text: &[u8]) -> Error {
    Error::failed(format!("`{}` is not a {kind}", shown(text)))
}
