//! Text whose every byte knows whether it is the template's own, or a value's.
//!
//! This is how values stay data. While a dialect scans a text, the marks are inside it, as
//! [`code`]s. A builtin gets its arguments as [`Marked`], reads them as plain bytes, and builds its
//! result as [`Marked`] too. That takes only slices of other marked text, numbers and constants,
//! so the marks come along with no effort. The engine turns the codes into bytes last, and escapes
//! each by its mark.

pub(crate) mod code;

use std::borrow::Cow;
use std::fmt::Display;
use std::ops::{Bound, Deref, RangeBounds};

pub(crate) use self::code::{Coding, clear};
use super::bytes::{is_word, lossy};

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

    /// Appends this text with its codes, for a dialect to scan.
    pub(crate) fn encode(&self, coding: Coding, out: &mut Vec<u8>) {
        if matches!(self.marks(), []) {
            return out.extend_from_slice(self);
        }
        let (bytes, marks) = (&**self, self.marks());
        let mut start = 0;
        while start < marks.len() {
            let end = self.end_of_run(start);
            code::write(&bytes[start..end], marks[start], coding, out);
            start = end;
        }
    }

    pub(crate) fn into_owned(self) -> Marked<'static> {
        Marked {
            bytes: self.bytes.into_owned().into(),
            marks: self.marks.into_owned().into(),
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

    /// Where the run of one mark that starts at `start` ends.
    pub(crate) fn end_of_run(&self, start: usize) -> usize {
        let marks = self.marks();
        if start >= marks.len() {
            return self.len();
        }
        let (mark, mut end) = (marks[start] as u8, start + 1);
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
    pub(crate) fn part(&self, part: &[u8]) -> Marked<'_> {
        let start = part.as_ptr().addr().wrapping_sub(self.as_ptr().addr());
        if start <= self.len() && part.len() <= self.len() - start {
            return self.slice(start..start + part.len());
        }
        let mut derived = Marked::default();
        derived.push_derived(part, std::slice::from_ref(self));
        derived
    }

    pub(crate) fn push(&mut self, other: &Marked<'_>) {
        if matches!(other.marks(), []) {
            return self.push_as(other, Mark::Own);
        }
        let length = self.len();
        let marks = self.marks.to_mut();
        fill(marks, length, Mark::Own);
        marks.extend_from_slice(other.marks());
        self.bytes.to_mut().extend_from_slice(other);
    }

    /// Appends `other[start..end]`, more quickly than a [`slice`](Self::slice) of it.
    #[inline]
    pub(crate) fn push_part(&mut self, other: &Marked<'_>, start: usize, end: usize) {
        if matches!(other.marks(), []) {
            return self.push_as(&other[start..end], Mark::Own);
        }
        let length = self.len();
        let marks = self.marks.to_mut();
        fill(marks, length, Mark::Own);
        marks.extend_from_slice(&other.marks()[start..end]);
        self.bytes.to_mut().extend_from_slice(&other[start..end]);
    }

    /// Appends a builtin's own text.
    pub(crate) fn push_constant(&mut self, text: &'static [u8]) {
        self.push_as(text, Mark::Own);
    }

    pub(crate) fn push_number(&mut self, number: impl Display) {
        self.push_as(number.to_string().as_bytes(), Mark::Own);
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

    /// Appends `text`, which was computed from `sources` in a way that cannot be followed byte by
    /// byte. Where a value in them has the same byte, that is taken for the value's.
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
    pub(crate) fn push_rewritten(
        &mut self,
        other: &Marked<'_>,
        rewrite: &mut dyn FnMut(usize, Mark, &mut Vec<u8>) -> Mark,
    ) {
        let (bytes, marks) = (self.bytes.to_mut(), self.marks.to_mut());
        let (length, old) = (other.len(), other.marks());
        let mut run = Mark::Own;
        let mut at = 0;
        while at < length {
            let before = bytes.len();
            let mark = rewrite(at, if at < old.len() { old[at] } else { Mark::Own }, bytes);
            if mark as u8 != run as u8 {
                fill(marks, before, run);
                run = mark;
            }
            at += 1;
        }
        if !marks.is_empty() || !matches!(run, Mark::Own) {
            fill(marks, bytes.len(), run);
        }
    }

    /// The bytes, to be changed where they stand. Each keeps its mark.
    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        self.bytes.to_mut()
    }

    pub(crate) fn set(&mut self, index: usize, byte: u8, mark: Mark) {
        self.bytes.to_mut()[index] = byte;
        if mark != self.mark(index) {
            let length = self.len();
            let marks = self.marks.to_mut();
            fill(marks, length, Mark::Own);
            marks[index] = mark;
        }
    }

    pub(crate) fn truncate(&mut self, length: usize) {
        self.bytes.to_mut().truncate(length);
        self.marks.to_mut().truncate(length);
    }

    pub(crate) fn reversed(&self) -> Marked<'static> {
        let mut reversed = self.clone().into_owned();
        reversed.bytes.to_mut().reverse();
        reversed.marks.to_mut().reverse();
        reversed
    }

    pub(crate) fn repeated(&self, count: usize) -> Marked<'static> {
        Marked {
            bytes: self.bytes.repeat(count).into(),
            marks: self.marks.repeat(count).into(),
        }
    }

    /// The first of a value's bytes that a shell could take for syntax, if this is a command.
    pub(crate) fn shell_syntax(&self) -> Option<String> {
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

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
