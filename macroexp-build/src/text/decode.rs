//! Files as editors save them: byte-order marks, UTF-16 and CRLF.

use super::bytes::{find, find_byte};

/// Why a file cannot be read as text.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Undecodable {
    UnmarkedUtf16,
    /// Holds the text before the fault.
    BrokenUtf16(Vec<u8>),
    Utf32,
}

/// Drops a UTF-8 byte-order mark and converts marked UTF-16. Other bytes pass through.
pub(crate) fn decode(mut bytes: Vec<u8>) -> Result<Vec<u8>, Undecodable> {
    match &bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Err(Undecodable::Utf32),
        [0xFF, 0xFE, rest @ ..] => from_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => from_utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, ..] => {
            bytes.drain(..3);
            Ok(bytes)
        }
        text if looks_like_utf16(text) => Err(Undecodable::UnmarkedUtf16),
        _ => Ok(bytes),
    }
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>, Undecodable> {
    let (pairs, odd) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match decoded {
            Ok(character) => text.push(character),
            Err(_) => return Err(Undecodable::BrokenUtf16(text.into())),
        }
    }
    if odd.is_empty() {
        Ok(text.into())
    } else {
        Err(Undecodable::BrokenUtf16(text.into()))
    }
}

/// Whether most of the first byte pairs are an ASCII character with a NUL on one fixed side.
fn looks_like_utf16(text: &[u8]) -> bool {
    let start = &text[..text.len().min(256)];
    if !text.len().is_multiple_of(2) || !start.contains(&0) {
        return false;
    }
    let mut little = 0;
    let mut big = 0;
    let (pairs, _) = start.as_chunks();
    for pair in pairs {
        match pair {
            [b'\t'..=b'\r' | b' '..=b'~', 0] => little += 1,
            [0, b'\t'..=b'\r' | b' '..=b'~'] => big += 1,
            _ => {}
        }
    }
    pairs.len() >= 2 && 2 * usize::max(little, big) > pairs.len()
}

/// Whether `text` has lines and each ends in exactly one CR and an LF, so that [`to_crlf`] undoes
/// [`to_lf`].
pub(crate) fn is_crlf(text: &[u8]) -> bool {
    let mut end = find_byte(text, 0, b'\n');
    let has_lines = end < text.len();
    while end < text.len() {
        if !text[..end].ends_with(b"\r") || text[..end].ends_with(b"\r\r") {
            return false;
        }
        end = find_byte(text, end + 1, b'\n');
    }
    has_lines
}

/// Whether `text` has several lines that end in CR, as on the classic Mac OS, and no others.
pub(crate) fn is_cr(text: &[u8]) -> bool {
    find_byte(text, 0, b'\n') == text.len()
        && find_byte(text, find_byte(text, 0, b'\r') + 1, b'\r') < text.len()
        && find_byte(text, 0, 0) == text.len()
}

/// Appends `text` to `out` with each CRLF as LF.
pub(crate) fn to_lf(text: &[u8], out: &mut Vec<u8>) {
    let mut done = 0;
    while let Some(at) = find(text, done, b"\r\n") {
        out.extend_from_slice(&text[done..at]);
        out.push(b'\n');
        done = at + 2;
    }
    out.extend_from_slice(&text[done..]);
}

/// Appends `text` to `out` with each LF that lacks its CR as CRLF.
pub(crate) fn to_crlf(text: &[u8], out: &mut Vec<u8>) {
    let mut done = 0;
    while done < text.len() {
        let end = find_byte(text, done, b'\n');
        let line = &text[done..end];
        out.extend_from_slice(line);
        if end < text.len() {
            out.extend_from_slice(if line.ends_with(b"\r") {
                b"\n"
            } else {
                b"\r\n"
            });
        }
        done = end + 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_choose_the_encoding() {
        assert_eq!(decode(b"\xEF\xBB\xBFa".to_vec()), Ok(b"a".to_vec()));
        assert_eq!(decode(b"\xFF\xFEa\0\xE9\0".to_vec()), Ok("aé".into()));
        assert_eq!(
            decode(b"\xFE\xFF\0a\xD8\x00".to_vec()),
            Err(Undecodable::BrokenUtf16(b"a".to_vec()))
        );
        assert_eq!(decode(b"a\0b\0".to_vec()), Err(Undecodable::UnmarkedUtf16));
        assert_eq!(decode(b"caf\xE9 \0".to_vec()), Ok(b"caf\xE9 \0".to_vec()));
    }
}
