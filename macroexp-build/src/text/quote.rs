//! String literals of other languages.

use std::borrow::Cow;
use std::fmt::Write;

/// A Rust string literal.
pub(crate) fn rust(text: &str) -> String {
    format!("{text:?}")
}

/// A string literal that JSON, TOML and YAML all read alike.
pub(crate) fn json(text: &str) -> String {
    let mut literal = String::from('"');
    for character in text.chars() {
        match character {
            '"' => literal.push_str("\\\""),
            '\\' => literal.push_str("\\\\"),
            '\n' => literal.push_str("\\n"),
            '\r' => literal.push_str("\\r"),
            '\t' => literal.push_str("\\t"),
            // Beyond the controls, YAML takes these for line breaks or forbids them.
            '\0'..='\x1F'
            | '\x7F'..='\u{9F}'
            | '\u{2028}'
            | '\u{2029}'
            | '\u{FEFF}'
            | '\u{FFFE}'
            | '\u{FFFF}' => {
                let _ = write!(literal, "\\u{:04x}", u32::from(character));
            }
            _ => literal.push(character),
        }
    }
    literal + "\""
}

/// A C string literal, in ASCII.
pub(crate) fn c(text: &[u8]) -> String {
    let mut literal = String::from('"');
    for &byte in text {
        match byte {
            b'"' => literal.push_str("\\\""),
            b'\\' => literal.push_str("\\\\"),
            b'\n' => literal.push_str("\\n"),
            b'\r' => literal.push_str("\\r"),
            b'\t' => literal.push_str("\\t"),
            // Two question marks would start a trigraph.
            b'?' if literal.ends_with('?') => literal.push_str("\\?"),
            b' '..=b'~' => literal.push(char::from(byte)),
            // Unlike a hexadecimal escape, an octal one cannot run on into the next character.
            _ => {
                let _ = write!(literal, "\\{byte:03o}");
            }
        }
    }
    literal + "\""
}

/// Appends `text` as one word of a POSIX shell.
#[cfg(any(feature = "rpm", feature = "autogen"))]
pub(crate) fn shell(text: &[u8], out: &mut Vec<u8>) {
    in_apostrophes(text, br"'\''", out);
}

/// Appends `text` between apostrophes, with `escape` for each of its own.
pub(crate) fn in_apostrophes(text: &[u8], escape: &[u8], out: &mut Vec<u8>) {
    out.push(b'\'');
    for &byte in text {
        match byte {
            b'\'' => out.extend_from_slice(escape),
            _ => out.push(byte),
        }
    }
    out.push(b'\'');
}

/// What stands for `byte` anywhere in XML, if it cannot stand for itself.
pub(crate) fn xml(byte: u8) -> Option<&'static str> {
    Some(match byte {
        b'&' => "&amp;",
        b'<' => "&lt;",
        b'>' => "&gt;",
        b'"' => "&quot;",
        b'\'' => "&apos;",
        // A parser would turn these into blanks in an attribute.
        b'\t' => "&#9;",
        b'\n' => "&#10;",
        b'\r' => "&#13;",
        _ => return None,
    })
}

pub(crate) fn xml_forbids(character: char) -> bool {
    matches!(character, '\0'..='\x08' | '\x0B' | '\x0C' | '\x0E'..='\x1F' | '\u{FFFE}' | '\u{FFFF}')
}

/// YAML 1.1 takes `1e3` for text: it needs a point, and a sign in the exponent.
pub(crate) fn yaml_number(number: &str) -> Cow<'_, str> {
    let Some((mantissa, exponent)) = number.split_once(['e', 'E']) else {
        return number.into();
    };
    let point = if mantissa.contains('.') { "" } else { ".0" };
    let sign = if exponent.starts_with(['+', '-']) {
        ""
    } else {
        "+"
    };
    format!("{mantissa}{point}e{sign}{exponent}").into()
}

/// A whole number, in decimal or hexadecimal, as `0xFF`.
pub(crate) fn hex(number: &str) -> Option<String> {
    let unsigned = number.strip_prefix('-').unwrap_or(number);
    let magnitude = match unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X")) {
        Some(digits) => u128::from_str_radix(digits, 16).ok()?,
        None => unsigned.parse().ok()?,
    };
    let is_negative = unsigned.len() < number.len() && magnitude > 0;
    Some(format!(
        "{}0x{magnitude:X}",
        if is_negative { "-" } else { "" }
    ))
}
