//! A property's text, and where in a file it stands.

use std::ops::Range;
use std::rc::Rc;

use crate::runtime::{Error, Source, Span};

/// Unexpanded text.
pub(crate) struct Property {
    pub(crate) text: Vec<u8>,
    pub(crate) map: Option<BodyMap>,
}

impl Property {
    /// A property that stands in no file.
    pub(crate) fn made(text: Vec<u8>) -> Rc<Self> {
        Rc::new(Self { text, map: None })
    }

    pub(crate) fn span(&self) -> Option<Span> {
        Some(self.map.as_ref()?.span(0..self.text.len()))
    }

    /// Places `error` here, unless it has a place or this property has none.
    pub(crate) fn blame(&self, error: Error) -> Error {
        match self.span() {
            Some(span) => error.at(&span),
            None => error,
        }
    }
}

/// The way from a text back to its file, whose escapes and joined lines the text has lost.
pub(crate) struct BodyMap {
    pub(crate) source: Rc<Source>,
    /// In order, with the first at the text's start.
    pub(crate) anchors: Vec<Anchor>,
    pub(crate) is_template: bool,
}

/// Offsets from which the text and the file run together.
#[derive(Clone, Copy)]
pub(crate) struct Anchor {
    pub(crate) in_text: usize,
    pub(crate) in_file: usize,
}

impl BodyMap {
    pub(crate) fn of_template(template: &Rc<Source>) -> Self {
        Self {
            source: Rc::clone(template),
            anchors: vec![Anchor {
                in_text: 0,
                in_file: 0,
            }],
            is_template: true,
        }
    }

    /// Makes a template's map serve for the line at `offset`.
    pub(crate) fn move_to(&mut self, offset: usize) {
        self.anchors[0].in_file = offset;
    }

    pub(crate) fn locate(&self, offset: usize) -> usize {
        let after = self.anchors.partition_point(|it| it.in_text <= offset);
        let Anchor { in_text, in_file } = self.anchors[after - 1];
        (in_file + offset - in_text).min(self.source.text.len())
    }

    pub(crate) fn span(&self, range: Range<usize>) -> Span {
        let start = self.locate(range.start);
        self.source.span(start..self.locate(range.end).max(start))
    }
}
