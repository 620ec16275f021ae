//! The spelling of names and of indexes.

use crate::runtime::Error;
use crate::text::bytes::{shown, skip};

/// Names ignore case, and do not tell `-`, `_` and `^` apart.
pub(super) fn fold(byte: u8) -> u8 {
    match byte {
        b'A'..=b'Z' => byte + 32,
        b'-' | b'^' => b'_',
        _ => byte,
    }
}

pub(super) fn folded(name: &[u8]) -> Vec<u8> {
    let mut folded = name.to_vec();
    for byte in &mut folded {
        *byte = fold(*byte);
    }
    folded
}

/// The end of the simple name at `start`, which is `start` if there is none.
pub(super) fn name_end(text: &[u8], start: usize) -> usize {
    match text.get(start) {
        Some(b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80..) => skip(
            text,
            start,
            |byte| matches!(byte, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b':' | b'_' | b'-' | b'^' | 0x80..),
        ),
        _ => start,
    }
}

/// C's notation for an integer.
pub(super) fn integer(text: &[u8]) -> Option<i64> {
    let text = str::from_utf8(text).ok()?;
    match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => i64::from_str_radix(&text[2..], 16).ok(),
        [b'0', ..] => i64::from_str_radix(text, 8).ok(),
        _ => text.parse().ok(),
    }
}

pub(super) fn bad_name(text: &[u8]) -> Error {
    Error::syntax(format!(
        "`{}` does not start with a valid name",
        shown(text)
    ))
    .help("a name looks like `title`, `shelf.book` or `book[2]`")
}
