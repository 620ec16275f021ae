//! A call: its brackets, its key, and the calls that led to it.

use std::ops::Range;

use super::property::BodyMap;
use crate::runtime::{Error, Span};
use crate::text::bytes::{find_byte, is_word, shown};
use crate::text::marked::Coding;

pub(crate) type Brackets = [&'static [u8]; 2];

pub(crate) const BRACES: Brackets = [b"{", b"}"];

pub(crate) fn brackets_at(text: &[u8], at: usize) -> Option<Brackets> {
    Some(match text[at..] {
        [b'{', ..] => BRACES,
        [b'(', ..] => [b"(", b")"],
        [b'[', ..] => [b"[", b"]"],
        [b'<', ..] => [b"<", b">"],
        [0xC2, 0xAB, ..] => ["«".as_bytes(), "»".as_bytes()],
        [0xE2, 0x80, 0xB9, ..] => ["‹".as_bytes(), "›".as_bytes()],
        _ => return None,
    })
}

/// A call that is being expanded, or the text in which a chain of calls started.
pub(crate) struct Call<'a> {
    /// What stood between the brackets, with its own calls expanded, and trimmed.
    pub(crate) key: &'a [u8],
    pub(crate) outer: Option<&'a Call<'a>>,
    pub(crate) brackets: Brackets,
    /// The text in which it is written, and its part of that.
    pub(crate) text: &'a [u8],
    pub(crate) range: Range<usize>,
    pub(crate) map: Option<&'a BodyMap>,
    pub(crate) inner_calls: &'a InnerCalls,
    /// What a value that it names needs. That is less where it goes straight to the output.
    pub(crate) coding: Coding,
}

/// What the calls within a key did to it. Under `compat` this is not recorded.
pub(crate) struct InnerCalls {
    /// The offset in the untrimmed key at which the last one's result starts.
    pub(crate) last_start: Option<usize>,
    /// Where the first one is written whose result has added an argument.
    pub(crate) first_cutting: Option<Range<usize>>,
}

impl InnerCalls {
    pub(crate) const NONE: Self = Self {
        last_start: None,
        first_cutting: None,
    };
}

impl<'a> Call<'a> {
    pub(crate) fn root(text: &'a [u8]) -> Self {
        Self {
            key: text,
            outer: None,
            brackets: BRACES,
            text,
            range: 0..0,
            map: None,
            inner_calls: &InnerCalls::NONE,
            coding: Coding::Punctuation,
        }
    }

    pub(crate) fn span(&self) -> Option<Span> {
        Some(self.map?.span(self.range.clone()))
    }

    /// Adds this call, of `name`, to the chain of an error that arose within it.
    #[cold]
    pub(crate) fn led_to(&self, name: &[u8], error: Error) -> Error {
        let label = format!("in the expansion of `{}`", shown(name));
        error.within(label, self.span().as_ref())
    }
}

/// The name that `key` starts with, and the rest. Anything very long is no name.
pub(crate) fn leading_name(key: &[u8]) -> (&[u8], &[u8]) {
    const LONGEST: usize = 1000;
    let mut end = 0;
    while end < key.len()
        && end < LONGEST
        && (is_word(key[end]) || matches!(key[end], b'.' | b'-' | 0x80..))
    {
        end += 1;
    }
    key.split_at(end)
}

/// The offset of the first `;` at or after `from` that no backslash hides, or the text's length.
#[inline(always)]
pub(crate) fn find_separator(text: &[u8], mut from: usize) -> usize {
    loop {
        let found = find_byte(text, from, b';');
        let mut first_backslash = found;
        while first_backslash > from && text[first_backslash - 1] == b'\\' {
            first_backslash -= 1;
        }
        if (found - first_backslash) & 1 == 0 || found == text.len() {
            return found;
        }
        from = found + 1;
    }
}
