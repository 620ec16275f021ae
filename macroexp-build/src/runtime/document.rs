//! What a dialect hands back.

use std::path::PathBuf;
use std::rc::Rc;

use super::source::{Source, Span};

/// One output of a template. Its values are still sealed.
pub(crate) struct Document {
    pub(crate) name: DocumentName,
    pub(crate) text: Vec<u8>,
    pub(crate) marks: Marks,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum DocumentName {
    /// The template's one output, which the front end names.
    Main,
    /// A file that the template names, relative to the folder of its main output.
    File {
        path: PathBuf,
        /// The name by which the option `suffix` chooses it.
        suffix: Option<String>,
    },
}

impl Document {
    pub(crate) fn main(text: Vec<u8>, marks: Marks) -> Self {
        Self {
            name: DocumentName::Main,
            text,
            marks,
        }
    }

    pub(crate) fn append(&mut self, mut later: Self) {
        self.marks.append(self.text.len(), later.marks);
        self.text.append(&mut later.text);
    }

    /// Lets the newline of an include directive stand in for one that the `included` file lacks.
    pub(crate) fn end_included_line(&mut self, included: &Source) {
        let ends_line = |text: &[u8]| matches!(text, [] | [.., b'\n']);
        if !ends_line(&included.text) && !ends_line(&self.text) {
            self.text.push(b'\n');
        }
    }
}

/// Where each part of a document came from, so that a fault in it can name the template's line.
#[derive(Clone, Default)]
pub(crate) struct Marks {
    is_wanted: bool,
    marks: Vec<Mark>,
}

#[derive(Clone)]
struct Mark {
    /// The part starts here in the document, and runs to the next mark.
    start: usize,
    origin: Span,
    is_copy: bool,
}

impl Marks {
    /// Marks that are kept only if `is_wanted`: most outputs are never checked.
    pub(crate) fn new(is_wanted: bool) -> Self {
        Self {
            is_wanted,
            marks: Vec::new(),
        }
    }

    /// The document from `start` on is a copy of `source` from `offset` on.
    pub(crate) fn copied(&mut self, start: usize, source: &Rc<Source>, offset: usize) {
        if self.is_wanted {
            self.push(Mark {
                start,
                origin: source.span(offset..offset),
                is_copy: true,
            });
        }
    }

    /// The document from `start` on was made by the macro at `offset` in `source`.
    pub(crate) fn expanded(&mut self, start: usize, source: &Rc<Source>, offset: usize) {
        if self.is_wanted {
            self.push(Mark {
                start,
                origin: source.span(offset..offset + 1),
                is_copy: false,
            });
        }
    }

    fn push(&mut self, mark: Mark) {
        while self
            .marks
            .last()
            .is_some_and(|last| last.start >= mark.start)
        {
            self.marks.pop();
        }
        self.marks.push(mark);
    }

    /// Adds the marks of a text that is appended to the document at `start`.
    pub(crate) fn append(&mut self, start: usize, other: Self) {
        for mut mark in other.marks {
            mark.start += start;
            self.push(mark);
        }
    }

    /// The place that gave the document's byte at `offset`.
    pub(crate) fn origin(&self, offset: usize) -> Option<Span> {
        let after = self.marks.partition_point(|mark| mark.start <= offset);
        let mark = &self.marks[after.checked_sub(1)?];
        if !mark.is_copy {
            return Some(mark.origin.clone());
        }
        let at = mark.origin.range.start + (offset - mark.start);
        Some(mark.origin.source.span(at..at + 1))
    }
}
