//! Sealed text: how a value crosses a macro language untouched.
//!
//! A sealed value is an opening mark, one letter from U+0100 to U+01FF for each of its bytes,
//! and a closing mark. The marks are Unicode noncharacters, which are set aside for such use.
//! No byte of it is ASCII, so no scanner finds a macro, a quote or a separator inside, however
//! often the text is scanned again. A builtin that looks at its argument unseals it first; the
//! engine unseals the output last.

use std::borrow::Cow;
use std::ops::Range;

use super::bytes::find_byte;

/// The first byte of every mark.
pub(crate) const LEAD: u8 = 0xEF;
const CLOSE: &[u8] = "\u{FDD0}".as_bytes();

/// What becomes of sealed text in the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Seal {
    /// A value, which is escaped if the output's format asks for it.
    Value,
    /// The result of `as_json` or its kin, which is written as it is.
    Verbatim,
}

impl Seal {
    fn mark(self) -> &'static [u8] {
        match self {
            Self::Value => "\u{FDEF}".as_bytes(),
            Self::Verbatim => "\u{FDEE}".as_bytes(),
        }
    }

    /// Appends `text`, sealed, to `out`.
    pub(crate) fn write(self, text: &[u8], out: &mut Vec<u8>) {
        out.reserve(2 * text.len() + 6);
        out.extend_from_slice(self.mark());
        for &byte in text {
            out.push(0xC4 | byte >> 6);
            out.push(0x80 | byte & 0x3F);
        }
        out.extend_from_slice(CLOSE);
    }
}

/// One sealed value within a text.
pub(crate) struct Sealed {
    pub(crate) seal: Seal,
    /// Where it stands, marks included.
    pub(crate) range: Range<usize>,
    pub(crate) content: Vec<u8>,
}

/// The sealed value that starts exactly at `start`.
pub(crate) fn at(text: &[u8], start: usize) -> Option<Sealed> {
    let rest = text.get(start..)?;
    let seal = [Seal::Value, Seal::Verbatim]
        .into_iter()
        .find(|seal| rest.starts_with(seal.mark()))?;
    let mut content = Vec::new();
    let mut rest = &rest[seal.mark().len()..];
    while let [high @ 0xC4..=0xC7, low @ 0x80..=0xBF, after @ ..] = rest {
        content.push(*high << 6 | *low & 0x3F);
        rest = after;
    }
    let range = start..text.len() - rest.strip_prefix(CLOSE)?.len();
    Some(Sealed {
        seal,
        range,
        content,
    })
}

/// The first sealed value at or after `from`.
pub(crate) fn next(text: &[u8], from: usize) -> Option<Sealed> {
    let mut start = find_byte(text, from, LEAD);
    while start < text.len() {
        if let Some(sealed) = at(text, start) {
            return Some(sealed);
        }
        start = find_byte(text, start + 1, LEAD);
    }
    None
}

/// The seal that text computed from `text` needs, if a value stands in it.
pub(crate) fn seal_of(text: &[u8]) -> Option<Seal> {
    let mut found = next(text, 0)?;
    while found.seal == Seal::Verbatim {
        match next(text, found.range.end) {
            Some(later) => found = later,
            None => break,
        }
    }
    Some(found.seal)
}

/// `text` with each sealed value in the clear.
pub(crate) fn unseal(text: &[u8]) -> Cow<'_, [u8]> {
    let mut clear = Vec::new();
    let mut done = 0;
    while let Some(sealed) = next(text, done) {
        clear.extend_from_slice(&text[done..sealed.range.start]);
        clear.extend_from_slice(&sealed.content);
        done = sealed.range.end;
    }
    if done == 0 {
        return Cow::Borrowed(text);
    }
    clear.extend_from_slice(&text[done..]);
    Cow::Owned(clear)
}

/// Appends `text` to `out`, sealed if `seal` says so.
pub(crate) fn write(seal: Option<Seal>, text: &[u8], out: &mut Vec<u8>) {
    match seal {
        Some(seal) => seal.write(text, out),
        None => out.extend_from_slice(text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_survives_and_none_shows() {
        let all: Vec<u8> = (0..=255).collect();
        let mut text = Vec::new();
        Seal::Value.write(&all, &mut text);
        assert!(
            str::from_utf8(&text)
                .unwrap()
                .chars()
                .all(|c| !c.is_ascii())
        );
        assert_eq!(*unseal(&text), all);
    }

    #[test]
    fn stray_marks_are_text() {
        let text = "a\u{FDEF}b\u{FDD0}\u{FDEE}".as_bytes();
        assert_eq!(*unseal(text), *text);
        assert_eq!(seal_of(text), None);
    }
}
