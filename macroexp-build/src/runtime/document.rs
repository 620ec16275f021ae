//! What a dialect hands back.

use std::path::PathBuf;
use std::rc::Rc;

use super::source::{Source, Span};

/// One output of a template. Its values still have their codes.
pub(crate) struct Document {
    pub(crate) name: DocumentName,
    pub(crate) text: Vec<u8>,
    pub(crate) source_map: SourceMap,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum DocumentName {
    /// The template's one output, which the front end names.
    Main,
    /// A file that the template names, relative to the folder of its main output.
    #[cfg_attr(not(feature = "autogen"), expect(dead_code))]
    File {
        path: PathBuf,
        /// The name by which the option `suffix` chooses it.
        suffix: Option<String>,
    },
}

impl Document {
    pub(crate) fn main(text: Vec<u8>, source_map: SourceMap) -> Self {
        Self {
            name: DocumentName::Main,
            text,
            source_map,
        }
    }

    pub(crate) fn append(&mut self, mut later: Self) {
        self.source_map.append(self.text.len(), later.source_map);
        self.text.append(&mut later.text);
    }

    /// Lets the newline of an include directive stand in for one that the `included` file lacks.
    #[cfg(any(feature = "rpm", feature = "omake"))]
    pub(crate) fn end_included_line(&mut self, included: &Source) {
        let ends_line = |text: &[u8]| matches!(text, [] | [.., b'\n']);
        if !ends_line(&included.text) && !ends_line(&self.text) {
            self.text.push(b'\n');
        }
    }
}

/// Where each part of a document came from, so that a fault in it can name the template's line.
#[derive(Clone, Default)]
pub(crate) struct SourceMap {
    is_wanted: bool,
    parts: Vec<Part>,
}

#[derive(Clone)]
struct Part {
    /// The part starts here in the document, and runs to the next part.
    start: usize,
    origin: Span,
    is_copy: bool,
}

impl SourceMap {
    /// A map that is kept only if `is_wanted`: most outputs are never checked.
    pub(crate) fn new(is_wanted: bool) -> Self {
        Self {
            is_wanted,
            parts: Vec::new(),
        }
    }

    /// The document from `start` on is a copy of `source` from `offset` on.
    pub(crate) fn copied(&mut self, start: usize, source: &Rc<Source>, offset: usize) {
        if self.is_wanted {
            self.push(Part {
                start,
                origin: source.span(offset..offset),
                is_copy: true,
            });
        }
    }

    /// The document from `start` on was made by the macro at `offset` in `source`.
    pub(crate) fn expanded(&mut self, start: usize, source: &Rc<Source>, offset: usize) {
        if self.is_wanted {
            self.push(Part {
                start,
                origin: source.span(offset..offset + 1),
                is_copy: false,
            });
        }
    }

    fn push(&mut self, part: Part) {
        while self
            .parts
            .last()
            .is_some_and(|last| last.start >= part.start)
        {
            self.parts.pop();
        }
        self.parts.push(part);
    }

    /// Adds the map of a text that is appended to the document at `start`.
    pub(crate) fn append(&mut self, start: usize, other: Self) {
        for mut part in other.parts {
            part.start += start;
            self.push(part);
        }
    }

    fn part_at(&self, offset: usize) -> Option<&Part> {
        let after = self.parts.partition_point(|part| part.start <= offset);
        Some(&self.parts[after.checked_sub(1)?])
    }

    /// Whether a macro made the document's byte at `offset`.
    pub(crate) fn is_made(&self, offset: usize) -> bool {
        self.part_at(offset).is_some_and(|part| !part.is_copy)
    }

    /// The place that gave the document's byte at `offset`.
    pub(crate) fn origin(&self, offset: usize) -> Option<Span> {
        let part = self.part_at(offset)?;
        if !part.is_copy {
            return Some(part.origin.clone());
        }
        let at = part.origin.range.start + (offset - part.start);
        Some(part.origin.source.span(at..at + 1))
    }
}
