//! Searching and trimming bytes, written to be quick without optimisation.

use std::borrow::Cow;
use std::io::BufRead;

/// Comparing a longer needle at every offset could take quadratic time.
const LONGEST_PLAIN_NEEDLE: usize = 1024;

/// The offset of the first `byte` at or after `from`, or the length of `text`.
pub(crate) fn find_byte(text: &[u8], from: usize, byte: u8) -> usize {
    const ONES: u64 = u64::MAX / 0xFF;
    const LOW_BITS: u64 = ONES * 0x7F;
    /// Beyond this distance, a call of `memchr` pays.
    const NEAR: usize = 64;
    let end = text.len();
    let mut at = from;
    while at + 8 <= end {
        if at == from + NEAR {
            return find_far_byte(text, at, byte);
        }
        let differences = word_at(text, at) ^ (ONES * byte as u64);
        let equal = !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS);
        if equal != 0 {
            return at + equal.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    while at < end {
        if text[at] == byte {
            return at;
        }
        at += 1;
    }
    end
}

/// The eight bytes at `at`, the first one lowest.
#[inline(always)]
fn word_at(text: &[u8], at: usize) -> u64 {
    match text[at..] {
        [a, b, c, d, e, f, g, h, ..] => u64::from_le_bytes([a, b, c, d, e, f, g, h]),
        _ => 0,
    }
}

fn find_far_byte(text: &[u8], from: usize, byte: u8) -> usize {
    // `skip_until` reaches the standard library's precompiled `memchr`.
    let past = from
        + (&text[from..])
            .skip_until(byte)
            .unwrap_or(text.len() - from);
    if text[past - 1] == byte {
        past - 1
    } else {
        text.len()
    }
}

/// The offset of the first `needle` at or after `from`.
pub(crate) fn find(text: &[u8], from: usize, needle: &[u8]) -> Option<usize> {
    let Some(&first) = needle.first() else {
        return (from <= text.len()).then_some(from);
    };
    let mut at = find_byte(text, from, first);
    if needle.len() > LONGEST_PLAIN_NEEDLE && at + needle.len() <= text.len() {
        return find_in_linear_time(text, at, needle);
    }
    while at + needle.len() <= text.len() {
        if text[at..].starts_with(needle) {
            return Some(at);
        }
        at = find_byte(text, at + 1, first);
    }
    None
}

/// Knuth, Morris and Pratt's search.
fn find_in_linear_time(text: &[u8], from: usize, needle: &[u8]) -> Option<usize> {
    // For each length matched, the longest shorter match that it ends with.
    let mut borders = vec![0, 0];
    let extend = |borders: &[usize], mut matched: usize, byte: u8| {
        while matched > 0 && needle[matched] != byte {
            matched = borders[matched];
        }
        matched + (needle[matched] == byte) as usize
    };
    for &byte in &needle[1..] {
        borders.push(extend(&borders, borders[borders.len() - 1], byte));
    }
    let mut at = from;
    let mut matched = 0;
    while at < text.len() && matched < needle.len() {
        matched = extend(&borders, matched, text[at]);
        at += 1;
    }
    (matched == needle.len()).then(|| at - matched)
}

/// The first offset at or after `from` whose byte fails `test`, or the length of `text`.
pub(crate) fn skip(text: &[u8], from: usize, test: fn(u8) -> bool) -> usize {
    let mut at = from;
    while at < text.len() && test(text[at]) {
        at += 1;
    }
    at
}

pub(crate) fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

/// C's `isspace`.
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

#[cfg(any(feature = "_macros", feature = "json"))]
pub(crate) fn is_digit(byte: u8) -> bool {
    byte.is_ascii_digit()
}

/// An ASCII letter, a digit or `_`.
pub(crate) const fn is_word(byte: u8) -> bool {
    matches!(byte, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_')
}

/// [`is_word`] as a table, for the hottest loops.
pub(crate) static IS_WORD: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = is_word(byte as u8);
        byte += 1;
    }
    table
};

/// The runs of `text` between white space.
#[cfg(any(feature = "rpm", feature = "bnd", feature = "omake", feature = "autogen"))]
pub(crate) fn words(text: &[u8]) -> Vec<&[u8]> {
    let mut words = Vec::new();
    let mut at = skip(text, 0, is_space);
    while at < text.len() {
        let end = skip(text, at, |byte| !is_space(byte));
        words.push(&text[at..end]);
        at = skip(text, end, is_space);
    }
    words
}

/// Whether `byte` starts a character in UTF-8.
pub(crate) fn starts_char(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

pub(crate) fn lossy(text: &[u8]) -> Cow<'_, str> {
    String::from_utf8_lossy(text)
}

/// `text` as a message can quote it: without codes, on one line and cut short.
pub(crate) fn shown(text: &[u8]) -> String {
    const LONGEST: usize = 80;
    let text = super::marked::clear(text);
    let mut end = find_byte(&text, 0, b'\n').min(LONGEST);
    while end > 0 && end < text.len() && !starts_char(text[end]) {
        end -= 1;
    }
    let ellipsis = if end < text.len() { "..." } else { "" };
    format!("{}{ellipsis}", lossy(&text[..end]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_linear_search_agrees_with_the_plain_one() {
        let spelt = |bits: u32| -> Vec<u8> { format!("{bits:b}")[1..].into() };
        for text in (1..512).map(spelt) {
            for needle in (2..64).map(spelt) {
                assert_eq!(
                    find_in_linear_time(&text, 0, &needle),
                    find(&text, 0, &needle)
                );
            }
        }
    }

    #[test]
    fn find_byte_agrees_with_a_plain_search() {
        for length in 0..150 {
            for place in 0..=length {
                let mut text = vec![b'.'; length];
                if place < length {
                    text[place] = b'%';
                }
                assert_eq!(find_byte(&text, 0, b'%'), place);
                assert_eq!(find_byte(&text, place + 1, b'%'), length);
            }
        }
    }
}
