//! A whole value as one run of codes, for the dialects that do not yet mark single bytes.

use std::ops::Range;

use super::bytes::find;
pub(crate) use super::marked::clear as unseal;
use super::marked::code::{self, Code};
use super::marked::{Coding, Mark};

pub(crate) const LEAD: u8 = code::LEAD;

/// What becomes of sealed text in the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Seal {
    /// A value, which is escaped if the output's format asks for it.
    Value,
    /// The result of `as_json` or its kin, which is written as it is.
    Verbatim,
}

impl Seal {
    /// Appends `text`, sealed, to `out`.
    pub(crate) fn write(self, text: &[u8], out: &mut Vec<u8>) {
        let mark = match self {
            Self::Value => Mark::Value,
            Self::Verbatim => Mark::AsIs,
        };
        out.extend_from_slice(code::EMPTY);
        code::write(text, mark, Coding::Everything, out);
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
    let Code::Empty = code::at(text, start)? else {
        return None;
    };
    let mut sealed = Sealed {
        seal: Seal::Value,
        range: start..start + code::LENGTH,
        content: Vec::new(),
    };
    while let Some(Code::Byte(byte, mark)) = code::at(text, sealed.range.end) {
        if mark != Mark::Value {
            sealed.seal = Seal::Verbatim;
        }
        sealed.content.push(byte);
        sealed.range.end += code::LENGTH;
    }
    Some(sealed)
}

/// The first sealed value at or after `from`.
pub(crate) fn next(text: &[u8], from: usize) -> Option<Sealed> {
    at(text, find(text, from, code::EMPTY)?)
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

/// Appends `text` to `out`, sealed if `seal` says so.
pub(crate) fn write(seal: Option<Seal>, text: &[u8], out: &mut Vec<u8>) {
    match seal {
        Some(seal) => seal.write(text, out),
        None => out.extend_from_slice(text),
    }
}
