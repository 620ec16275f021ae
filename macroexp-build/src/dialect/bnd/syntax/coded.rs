//! What builtins read and write. These two types keep values data.

use std::borrow::Cow;

use super::java::trim;
use crate::runtime::{Meter, Result};
use crate::text::bytes::find;
use crate::text::marked::code::{EMPTY, LEAD};
use crate::text::marked::{self, Coding, Mark, Marked};

/// An argument or an item, in which a value's punctuation is codes. So each comma, quote and blank
/// that shows in it is the template's own.
#[derive(Clone, Copy)]
pub(crate) struct Coded<'a>(pub(crate) &'a [u8]);

impl<'a> Coded<'a> {
    /// Its text, to compare or to take for a name, a number or a pattern.
    pub(crate) fn clear(self) -> Cow<'a, [u8]> {
        marked::clear(self.0)
    }

    /// Its text, to take apart.
    pub(crate) fn marked(self) -> Marked<'a> {
        Marked::decode(self.0)
    }

    /// Whether it is empty, or nothing but empty values.
    #[inline(always)]
    pub(crate) fn is_nothing(self) -> bool {
        match self.0 {
            [LEAD, ..] => self.clear().is_empty(),
            text => text.is_empty(),
        }
    }

    /// Without the blanks at its ends. An empty value does not shield one, as an empty property
    /// would not.
    #[inline(always)]
    pub(crate) fn trimmed(self) -> Self {
        let mut text = trim(self.0);
        while matches!(text, [LEAD, ..] | [.., LEAD, _, _, _])
            && let Some(rest) = text.strip_prefix(EMPTY).or(text.strip_suffix(EMPTY))
        {
            text = trim(rest);
        }
        Self(text)
    }

    /// For a notation in which an empty value holds no place.
    pub(crate) fn without_empty_values(self) -> Cow<'a, [u8]> {
        let mut kept = Vec::new();
        let mut done = 0;
        while let Some(at) = find(self.0, done, EMPTY) {
            kept.extend_from_slice(&self.0[done..at]);
            done = at + EMPTY.len();
        }
        if done == 0 {
            return Cow::Borrowed(self.0);
        }
        kept.extend_from_slice(&self.0[done..]);
        Cow::Owned(kept)
    }
}

/// A builtin's result, which will be scanned. It takes no text without its marks.
#[derive(Default)]
pub(crate) struct Output(Vec<u8>);

impl Output {
    #[inline(always)]
    pub(crate) fn coded(&self) -> Coded<'_> {
        Coded(&self.0)
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// For the interpreter, and others that append text with its codes.
    pub(crate) fn for_expansion(&mut self) -> &mut Vec<u8> {
        &mut self.0
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, text: Coded<'_>) {
        self.0.extend_from_slice(text.0);
    }

    pub(crate) fn push_marked(&mut self, text: &Marked<'_>) {
        text.encode(Coding::Punctuation, &mut self.0);
    }

    /// Appends the bytes of `text` from `start` to `end`.
    pub(crate) fn push_slice(&mut self, text: &Marked<'_>, start: usize, end: usize) {
        self.push_marked(&text.slice(start..end));
    }

    /// Appends `part`, which a function of plain bytes has cut from `text`.
    pub(crate) fn push_part(&mut self, text: &Marked<'_>, part: &[u8]) {
        self.push_marked(&text.part(part));
    }

    /// Appends `text` with `change` applied to it, as to another case.
    pub(crate) fn push_changed(&mut self, text: &Marked<'_>, change: fn(&[u8]) -> Vec<u8>) {
        let mut changed = Marked::default();
        changed.push_changed(text, change);
        self.push_marked(&changed);
    }

    pub(crate) fn push_constant(&mut self, text: &'static str) {
        self.0.extend_from_slice(text.as_bytes());
    }

    pub(crate) fn push_number(&mut self, number: i64) {
        self.0.extend_from_slice(number.to_string().as_bytes());
    }

    pub(crate) fn push_truth(&mut self, holds: bool) {
        self.push_constant(if holds { "true" } else { "false" });
    }

    /// Appends `text`, which was computed from `sources`, or which they fetched from outside. Where
    /// a value had a part in that, it is all data, but for the signs that only the template wrote.
    pub(crate) fn push_made(&mut self, text: &[u8], sources: &[Marked<'_>]) {
        let mut marks = [None; 256];
        let mut strongest = Mark::Own;
        for source in sources {
            for at in 0..source.len() {
                let mark = source.mark(at);
                let known = &mut marks[source[at] as usize];
                *known = Some(stronger(known.unwrap_or(mark), mark));
                strongest = stronger(strongest, mark);
            }
        }
        if let Mark::Own = strongest {
            return self.0.extend_from_slice(text);
        }
        let mut made = Marked::default();
        for &byte in text {
            made.push_as(&[byte], marks[byte as usize].unwrap_or(strongest));
        }
        self.push_marked(&made);
    }

    /// Appends the comma that comes before any item of a list but the first.
    pub(crate) fn start_item(&mut self) {
        if !self.0.is_empty() {
            self.0.push(b',');
        }
    }

    pub(crate) fn push_joined(
        &mut self,
        mut items: &[Coded<'_>],
        separator: Coded<'_>,
        meter: &Meter,
    ) -> Result<()> {
        while let [item, later @ ..] = items {
            self.push(*item);
            if let [_, ..] = later {
                self.push(separator);
            }
            meter.check_size(self.0.len())?;
            items = later;
        }
        Ok(())
    }

    pub(crate) fn push_list(&mut self, items: &[Coded<'_>], meter: &Meter) -> Result<()> {
        self.push_joined(items, Coded(b","), meter)
    }
}

/// The one of two marks that asks for more care.
fn stronger(one: Mark, other: Mark) -> Mark {
    match (one, other) {
        (Mark::Own, _) | (_, Mark::Value) => other,
        _ => one,
    }
}
