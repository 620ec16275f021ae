//! Finding signs, names and lines, each in time that is linear over the whole template.

use std::ops::Range;

use crate::text::bytes::{find_byte, is_word, skip};

/// Finds the bytes that may start a placeholder. It remembers the next place of each, so that
/// one that is rare is not sought again from every line.
pub(super) struct Signs<'a> {
    text: &'a [u8],
    upcoming: Vec<(u8, usize)>,
}

impl<'a> Signs<'a> {
    pub(super) fn new(text: &'a [u8], signs: &[u8]) -> Self {
        let mut upcoming = Vec::new();
        for &sign in signs {
            upcoming.push((sign, find_byte(text, 0, sign)));
        }
        Self { text, upcoming }
    }

    /// The first sign in `from..end`. `from` must never go back.
    pub(super) fn next(&mut self, from: usize, end: usize) -> Option<usize> {
        let mut first = end;
        for (sign, place) in &mut self.upcoming {
            if *place < from {
                *place = find_byte(self.text, from, *sign);
            }
            if *place < first {
                first = *place;
            }
        }
        (first < end).then_some(first)
    }
}

/// One line of a template.
pub(super) struct Line {
    /// Without its line ending.
    pub(super) content: Range<usize>,
    /// `\n`, `\r\n`, or nothing at the end of the text.
    pub(super) ending: Range<usize>,
}

impl Line {
    /// The line that starts at `start`, unless the text ends there.
    pub(super) fn at(text: &[u8], start: usize) -> Option<Self> {
        if start >= text.len() {
            return None;
        }
        let newline = find_byte(text, start, b'\n');
        let end = newline - usize::from(newline > start && text[newline - 1] == b'\r');
        Some(Self {
            content: start..end,
            ending: end..text.len().min(newline + 1),
        })
    }

    /// The first line at or after `from`, the start of a line, that holds a `#`.
    pub(super) fn with_hash(text: &[u8], from: usize) -> Option<Self> {
        let mut start = find_byte(text, from, b'#');
        if start == text.len() {
            return None;
        }
        while start > from && text[start - 1] != b'\n' {
            start -= 1;
        }
        Self::at(text, start)
    }
}

/// Where the name starts, if `text` has something like the `as_json:` of `@as_json:NAME@` at `at`.
pub(super) fn after_form(text: &[u8], at: usize) -> Option<usize> {
    /// Keeps a long word from being read once for each of its bytes.
    const LONGEST_FORM: usize = 64;
    let end = skip(&text[..text.len().min(at + LONGEST_FORM)], at, is_word);
    (end > at && text.get(end) == Some(&b':')).then_some(end + 1)
}
