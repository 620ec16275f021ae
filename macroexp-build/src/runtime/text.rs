//! Text that knows where in a file it came from, so that an error in it has a place.

use std::rc::Rc;

use super::error::Error;
use super::source::{Source, Span};
use crate::text::bytes::find_byte;

/// Where in a file a text starts.
#[derive(Clone)]
pub(crate) struct Origin {
    pub(crate) source: Rc<Source>,
    pub(crate) start: usize,
    pub(crate) fidelity: Fidelity,
}

/// How closely a text follows its file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fidelity {
    Exact,
    /// It has lost the file's backslashes.
    #[cfg_attr(not(feature = "rpm"), expect(dead_code))]
    Unescaped,
    /// It was put together from pieces, so only its start is known.
    Joined,
}

impl Origin {
    pub(crate) fn of(source: &Rc<Source>) -> Self {
        Self {
            source: Rc::clone(source),
            start: 0,
            fidelity: Fidelity::Exact,
        }
    }

    /// The offset in the file of the text's byte at `offset`.
    fn locate(&self, offset: usize) -> usize {
        match self.fidelity {
            Fidelity::Exact => return self.start + offset,
            Fidelity::Joined => return self.start,
            Fidelity::Unescaped => {}
        }
        let mut at = self.start;
        for _ in 0..offset {
            at += if self.source.text.get(at) == Some(&b'\\') {
                2
            } else {
                1
            };
        }
        at
    }
}

/// The part of `bytes` from `start` to `end`. Offsets are always into the whole of `bytes`.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub(crate) origin: Option<&'a Origin>,
}

impl<'a> Text<'a> {
    /// Text that stands in no file.
    pub(crate) fn made(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            start: 0,
            end: bytes.len(),
            origin: None,
        }
    }

    #[cfg(feature = "rpm")]
    pub(crate) fn of_file(origin: &'a Origin) -> Self {
        Self {
            origin: Some(origin),
            ..Self::made(&origin.source.text)
        }
    }

    #[inline(always)]
    pub(crate) fn part(&self, start: usize, end: usize) -> Self {
        Self {
            bytes: self.bytes,
            start,
            end,
            origin: self.origin,
        }
    }

    #[inline(always)]
    pub(crate) fn as_bytes(&self) -> &'a [u8] {
        &self.bytes[self.start..self.end]
    }

    /// The byte at `at`, or NUL past the end.
    #[inline(always)]
    pub(crate) fn at(&self, at: usize) -> u8 {
        if at < self.end { self.bytes[at] } else { 0 }
    }

    pub(crate) fn skip(&self, mut at: usize, test: fn(u8) -> bool) -> usize {
        while at < self.end && test(self.bytes[at]) {
            at += 1;
        }
        at
    }

    /// The offset of the first `byte` at or after `from`, or the end.
    #[inline(always)]
    pub(crate) fn find(&self, from: usize, byte: u8) -> usize {
        find_byte(&self.bytes[..self.end], from, byte)
    }

    /// This text without the blanks at its ends.
    #[cfg(feature = "omake")]
    pub(crate) fn trimmed(&self) -> Self {
        use crate::text::bytes::is_blank;

        let start = self.skip(self.start, is_blank);
        let mut end = self.end;
        while end > start && is_blank(self.bytes[end - 1]) {
            end -= 1;
        }
        self.part(start, end)
    }

    pub(crate) fn span(&self) -> Option<Span> {
        let origin = self.origin?;
        Some(
            origin
                .source
                .span(origin.locate(self.start)..origin.locate(self.end)),
        )
    }

    /// The origin of a copy of this text.
    pub(crate) fn origin_of_copy(&self, fidelity: Fidelity) -> Option<Origin> {
        let origin = self.origin?;
        Some(Origin {
            source: Rc::clone(&origin.source),
            start: origin.locate(self.start),
            fidelity: origin.fidelity.max(fidelity),
        })
    }

    /// Places `error` here, unless it has a place or this text has none.
    #[cold]
    pub(crate) fn blame(&self, error: Error) -> Error {
        match self.span() {
            Some(span) => error.at(&span),
            None => error,
        }
    }
}
