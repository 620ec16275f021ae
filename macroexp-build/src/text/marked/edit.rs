//! What a builtin can do with marked text. Each of these carries the marks along.

use std::borrow::Cow;
use std::ops::{Bound, RangeBounds};

use super::{Coding, Mark, Marked, code};

impl Marked<'_> {
    /// Appends this text with its codes, for a dialect to scan.
    pub(crate) fn encode(&self, coding: Coding, out: &mut Vec<u8>) {
        if matches!(self.marks(), []) {
            return out.extend_from_slice(self);
        }
        let bytes = &**self;
        let marks = self.marks();
        let mut start = 0;
        while start < marks.len() {
            let end = self.end_of_run(start);
            code::write(&bytes[start..end], marks[start], coding, out);
            start = end;
        }
    }

    #[cfg(any(feature = "rpm", feature = "autogen"))]
    pub(crate) fn into_owned(self) -> Marked<'static> {
        Marked {
            bytes: self.bytes.into_owned().into(),
            marks: self.marks.into_owned().into(),
        }
    }

    /// Where the run of one mark that starts at `start` ends.
    pub(crate) fn end_of_run(&self, start: usize) -> usize {
        let marks = self.marks();
        if start >= marks.len() {
            return self.len();
        }
        let mark = marks[start] as u8;
        let mut end = start + 1;
        while end < marks.len() && marks[end] as u8 == mark {
            end += 1;
        }
        end
    }

    pub(crate) fn slice(&self, range: impl RangeBounds<usize>) -> Marked<'_> {
        self.between((range.start_bound().cloned(), range.end_bound().cloned()))
    }

    fn between(&self, bounds: (Bound<usize>, Bound<usize>)) -> Marked<'_> {
        let marks = &self.marks[..];
        Marked {
            bytes: Cow::Borrowed(&self[bounds]),
            marks: Cow::Borrowed(if marks.is_empty() {
                marks
            } else {
                &marks[bounds]
            }),
        }
    }

    /// The marked twin of `part`, which a function of plain bytes has cut from this text. Any other
    /// bytes are marked as by [`push_derived`](Self::push_derived).
    #[cfg(any(feature = "rpm", feature = "bnd", feature = "omake"))]
    pub(crate) fn part(&self, part: &[u8]) -> Marked<'_> {
        let start = part.as_ptr().addr().wrapping_sub(self.as_ptr().addr());
        if start <= self.len() && part.len() <= self.len() - start {
            return self.slice(start..start + part.len());
        }
        let mut derived = Marked::default();
        derived.push_derived(part, std::slice::from_ref(self));
        derived
    }

    #[cfg(any(feature = "rpm", feature = "m4", feature = "bnd", feature = "autogen"))]
    pub(crate) fn push(&mut self, other: &Marked<'_>) {
        if matches!(other.marks(), []) {
            return self.push_as(other, Mark::Own);
        }
        let length = self.len();
        let marks = self.marks.to_mut();
        super::fill(marks, length, Mark::Own);
        marks.extend_from_slice(other.marks());
        self.bytes.to_mut().extend_from_slice(other);
    }

    /// Appends `other[start..end]`, more quickly than a [`slice`](Self::slice) of it.
    #[cfg(feature = "m4")]
    #[inline]
    pub(crate) fn push_part(&mut self, other: &Marked<'_>, start: usize, end: usize) {
        if matches!(other.marks(), []) {
            return self.push_as(&other[start..end], Mark::Own);
        }
        let length = self.len();
        let marks = self.marks.to_mut();
        super::fill(marks, length, Mark::Own);
        marks.extend_from_slice(&other.marks()[start..end]);
        self.bytes.to_mut().extend_from_slice(&other[start..end]);
    }

    /// Appends a builtin's own text.
    #[cfg(any(feature = "rpm", feature = "bnd", feature = "autogen"))]
    pub(crate) fn push_constant(&mut self, text: &'static [u8]) {
        self.push_as(text, Mark::Own);
    }

    #[cfg(feature = "rpm")]
    pub(crate) fn push_number(&mut self, number: impl std::fmt::Display) {
        self.push_as(number.to_string().as_bytes(), Mark::Own);
    }

    /// Appends `text`, which was computed from `sources` in a way that cannot be followed byte by
    /// byte. Where a value in them has the same byte, that is taken for the value's.
    #[cfg(any(feature = "rpm", feature = "bnd", feature = "omake", feature = "autogen"))]
    pub(crate) fn push_derived(&mut self, text: &[u8], sources: &[Marked<'_>]) {
        let mut marks = [Mark::Own; 256];
        for source in sources {
            for (byte, mark) in source.iter().zip(&*source.marks) {
                if *mark != Mark::Own && marks[*byte as usize] != Mark::Value {
                    marks[*byte as usize] = *mark;
                }
            }
        }
        for run in text.chunk_by(|one, next| marks[*one as usize] == marks[*next as usize]) {
            self.push_as(run, marks[run[0] as usize]);
        }
    }

    /// Appends `other` with each run of one mark changed by `change`, as to another case.
    #[cfg(any(feature = "rpm", feature = "bnd"))]
    pub(crate) fn push_changed(&mut self, other: &Marked<'_>, change: fn(&[u8]) -> Vec<u8>) {
        if matches!(other.marks(), []) {
            return self.push_as(&change(other), Mark::Own);
        }
        let mut start = 0;
        for run in other.marks.chunk_by(|one, next| one == next) {
            self.push_as(&change(&other[start..start + run.len()]), run[0]);
            start += run.len();
        }
    }

    /// Appends what `rewrite` adds for each byte of `other`. It gets the byte's index and mark, and
    /// gives the mark of what it has added.
    #[cfg(feature = "autogen")]
    pub(crate) fn push_rewritten(
        &mut self,
        other: &Marked<'_>,
        rewrite: &mut dyn FnMut(usize, Mark, &mut Vec<u8>) -> Mark,
    ) {
        let bytes = self.bytes.to_mut();
        let marks = self.marks.to_mut();
        let length = other.len();
        let old = other.marks();
        let mut run = Mark::Own;
        let mut at = 0;
        while at < length {
            let before = bytes.len();
            let mark = rewrite(at, if at < old.len() { old[at] } else { Mark::Own }, bytes);
            if mark as u8 != run as u8 {
                super::fill(marks, before, run);
                run = mark;
            }
            at += 1;
        }
        if !marks.is_empty() || !matches!(run, Mark::Own) {
            super::fill(marks, bytes.len(), run);
        }
    }

    /// The bytes, to be changed where they stand. Each keeps its mark.
    #[cfg(feature = "autogen")]
    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        self.bytes.to_mut()
    }

    #[cfg(feature = "autogen")]
    pub(crate) fn set(&mut self, index: usize, byte: u8, mark: Mark) {
        self.bytes.to_mut()[index] = byte;
        if mark != self.mark(index) {
            let length = self.len();
            let marks = self.marks.to_mut();
            super::fill(marks, length, Mark::Own);
            marks[index] = mark;
        }
    }

    #[cfg(feature = "autogen")]
    pub(crate) fn truncate(&mut self, length: usize) {
        self.bytes.to_mut().truncate(length);
        self.marks.to_mut().truncate(length);
    }

    #[cfg(feature = "rpm")]
    pub(crate) fn reversed(&self) -> Marked<'static> {
        let mut reversed = self.clone().into_owned();
        reversed.bytes.to_mut().reverse();
        reversed.marks.to_mut().reverse();
        reversed
    }

    #[cfg(any(feature = "rpm", feature = "autogen"))]
    pub(crate) fn repeated(&self, count: usize) -> Marked<'static> {
        Marked {
            bytes: self.bytes.repeat(count).into(),
            marks: self.marks.repeat(count).into(),
        }
    }

    /// The first of a value's bytes that a shell could take for syntax, if this is a command.
    #[cfg(any(feature = "rpm", feature = "m4", feature = "bnd", feature = "autogen"))]
    pub(crate) fn shell_syntax(&self) -> Option<String> {
        use crate::text::bytes::{is_word, lossy};

        let mut quote = None;
        for (index, (&byte, mark)) in self.iter().zip(self.marks()).enumerate() {
            let is_harmless = match (mark, byte) {
                (Mark::Own, b'"' | b'\'') if index == 0 || !self.is_own(index - 1, b'\\') => {
                    match quote {
                        None => quote = Some(byte),
                        Some(open) if open == byte => quote = None,
                        Some(_) => {}
                    }
                    true
                }
                (Mark::Own | Mark::ShellWord | Mark::AsIs, _) => true,
                (_, b' ' | b'\t') => quote.is_some(),
                _ => is_word(byte) || !byte.is_ascii() || b"-./:=@,+%".contains(&byte),
            };
            if !is_harmless {
                return Some(lossy(&[byte]).replace('\n', "\\n"));
            }
        }
        None
    }
}

#[cfg(all(test, feature = "rpm"))]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::text::bytes::is_word;
    use crate::text::marked::clear;

    fn marked() -> impl Strategy<Value = Marked<'static>> {
        let odd = prop::sample::select(vec![code::EMPTY.to_vec(), "\u{FFFF}é".into()]);
        let text = prop_oneof![prop::collection::vec(any::<u8>(), 0..6), odd];
        prop::collection::vec((text, 0..6_usize), 0..6).prop_map(|runs| {
            let mut all = Marked::default();
            for (text, mark) in runs {
                // A file's own look-alikes are marked as it is read.
                let mark = if text == code::EMPTY {
                    mark.max(1)
                } else {
                    mark
                };
                all.push_as(&text, Mark::ALL[mark]);
            }
            all
        })
    }

    proptest! {
        #[test]
        fn coding_keeps_each_byte_and_the_marks_that_it_is_asked_to(text in marked()) {
            for coding in [Coding::Punctuation, Coding::Everything] {
                let mut coded = Vec::new();
                text.encode(coding, &mut coded);
                let decoded = Marked::decode(&coded);
                prop_assert_eq!(&*decoded, &*text);
                prop_assert_eq!(&*clear(&coded), &*text);
                for (index, byte) in text.iter().enumerate() {
                    if coding == Coding::Everything || byte.is_ascii() && !is_word(*byte) {
                        prop_assert_eq!(decoded.mark(index), text.mark(index));
                    }
                }
            }
        }
    }

    #[test]
    fn a_part_finds_its_marks() {
        let mut text = Marked::default();
        text.push_constant(b"<");
        text.push_as(b"<&", Mark::Value);
        let marks = |part: Marked<'_>| [part.mark(0), part.mark(1)];
        assert_eq!(marks(text.part(&text[..2])), [Mark::Own, Mark::Value]);
        assert_eq!(marks(text.part(b"<>")), [Mark::Value, Mark::Own]);
    }
}
