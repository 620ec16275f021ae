//! Text whose every byte knows whether it is the template's own, or a value's.
//!
//! This is how values stay data. While a dialect scans a text, the marks are inside it, as
//! [`code`]s. A builtin gets its arguments as [`Marked`], reads them as plain bytes, and builds its
//! result as [`Marked`] too. That takes only slices of other marked text, numbers and constants,
//! so the marks come along with no effort. The engine turns the codes into bytes last, and escapes
//! each by its mark.

pub(crate) mod code;
#[cfg(feature = "_macros")]
mod edit;

use std::borrow::Cow;
use std::ops::Deref;

pub(crate) use self::code::{Coding, clear};

/// Whose a byte is, and so what may become of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    /// The template's own, which keeps its meaning and is never escaped.
    Own,
    Value,
    /// From `as_json` or another form that quotes for a language.
    Literal,
    /// From `as_shell`, and so safe in a command.
    ShellWord,
    /// From `as_xml`, and so escaped already.
    XmlText,
    /// From `as_is`, and so to be left alone everywhere.
    AsIs,
}

impl Mark {
    const ALL: [Self; 6] = [
        Self::Own,
        Self::Value,
        Self::Literal,
        Self::ShellWord,
        Self::XmlText,
        Self::AsIs,
    ];
}

/// Lengthens `marks` to `length` with `mark`. Without optimisation, `resize` is slow for each one.
fn fill(marks: &mut Vec<Mark>, length: usize, mark: Mark) {
    const RUN: usize = 64;
    static RUNS: [[Mark; RUN]; Mark::ALL.len()] = {
        let mut runs = [[Mark::Own; RUN]; Mark::ALL.len()];
        let mut at = 0;
        while at < runs.len() {
            runs[at] = [Mark::ALL[at]; RUN];
            at += 1;
        }
        runs
    };
    let mut missing = length - marks.len();
    while missing > 0 {
        let count = if missing < RUN { missing } else { RUN };
        marks.extend_from_slice(&RUNS[mark as usize][..count]);
        missing -= count;
    }
}

/// Clear text, which it dereferences to, with a mark for each byte.
#[derive(Clone, Debug, Default)]
pub(crate) struct Marked<'a> {
    bytes: Cow<'a, [u8]>,
    /// Empty while every byte is the template's own.
    marks: Cow<'a, [Mark]>,
}

impl Deref for Marked<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        match &self.bytes {
            Cow::Borrowed(bytes) => bytes,
            Cow::Owned(bytes) => bytes,
        }
    }
}

impl<'a> Marked<'a> {
    /// Reads the codes in a text that a dialect has scanned. Without any, nothing is copied.
    pub(crate) fn decode(text: &'a [u8]) -> Self {
        if !code::is_in(text) {
            return Self::own(text);
        }
        let mut decoded = Self::with_capacity(text.len());
        code::read(text, &mut |piece, mark| decoded.push_as(piece, mark));
        decoded
    }

    /// Text that is known to be all the template's own.
    pub(crate) fn own(text: &'a [u8]) -> Self {
        Self {
            bytes: Cow::Borrowed(text),
            marks: Cow::Borrowed(&[]),
        }
    }

    /// An empty text with room for so many bytes.
    pub(crate) fn with_capacity(bytes: usize) -> Self {
        Self {
            bytes: Cow::Owned(Vec::with_capacity(bytes)),
            marks: Cow::Borrowed(&[]),
        }
    }

    #[inline(always)]
    fn marks(&self) -> &[Mark] {
        match &self.marks {
            Cow::Borrowed(marks) => marks,
            Cow::Owned(marks) => marks,
        }
    }

    pub(crate) fn mark(&self, index: usize) -> Mark {
        let marks = self.marks();
        if index < marks.len() {
            marks[index]
        } else {
            Mark::Own
        }
    }

    /// Whether the template itself wrote `byte` at `index`, so that it has its meaning there.
    pub(crate) fn is_own(&self, index: usize, byte: u8) -> bool {
        self.get(index) == Some(&byte) && self.mark(index) == Mark::Own
    }

    /// Whether any byte is a value's.
    pub(crate) fn has_data(&self) -> bool {
        self.marks.iter().any(|mark| *mark != Mark::Own)
    }

    /// Appends what stands for a byte with this `mark`, such as its escape or its capital.
    pub(crate) fn push_as(&mut self, text: &[u8], mark: Mark) {
        if !matches!(mark, Mark::Own) || !matches!(self.marks(), []) {
            let length = self.len();
            let marks = self.marks.to_mut();
            fill(marks, length, Mark::Own);
            fill(marks, length + text.len(), mark);
        }
        self.bytes.to_mut().extend_from_slice(text);
    }
}
