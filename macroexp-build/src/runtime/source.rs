//! Files that are being expanded, and places in them.

use std::cell::OnceCell;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::text::bytes::starts_char;

/// The distance between remembered positions, which bounds the cost of finding any other.
const STRIDE: usize = 128;

/// A template or a file of definitions.
pub(crate) struct Source {
    /// As it was named: absolute, or relative to the root. `<...>` for text that is in no file.
    pub(crate) path: PathBuf,
    pub(crate) text: Vec<u8>,
    /// Whether every line ended in CRLF before it became the LF of `text`.
    pub(crate) was_crlf: bool,
    positions: OnceCell<Vec<Position>>,
}

/// A line and a column in characters, both from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    pub(crate) line: usize,
    pub(crate) column: usize,
}

impl Source {
    pub(crate) fn new(path: impl Into<PathBuf>, text: Vec<u8>) -> Rc<Self> {
        Self::with_endings(path.into(), text, false)
    }

    pub(super) fn with_endings(path: PathBuf, text: Vec<u8>, was_crlf: bool) -> Rc<Self> {
        Rc::new(Self {
            path,
            text,
            was_crlf,
            positions: OnceCell::new(),
        })
    }

    pub(crate) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    pub(crate) fn span(self: &Rc<Self>, range: Range<usize>) -> Span {
        Span {
            source: Rc::clone(self),
            range,
        }
    }

    pub(crate) fn position(&self, offset: usize) -> Position {
        let positions = self.positions.get_or_init(|| {
            let mut positions = vec![Position { line: 1, column: 1 }];
            for chunk in self.text.chunks(STRIDE) {
                positions.push(positions[positions.len() - 1].after(chunk));
            }
            positions
        });
        let offset = offset.min(self.text.len());
        positions[offset / STRIDE].after(&self.text[offset - offset % STRIDE..offset])
    }
}

impl Position {
    fn after(mut self, text: &[u8]) -> Self {
        let mut at = 0;
        while at < text.len() {
            if text[at] == b'\n' {
                self = Self {
                    line: self.line + 1,
                    column: 1,
                };
            } else if text[at] < 0x80 || starts_char(text[at]) {
                self.column += 1;
            }
            at += 1;
        }
        self
    }
}

/// A range of bytes in a source.
#[derive(Clone)]
pub(crate) struct Span {
    pub(crate) source: Rc<Source>,
    pub(crate) range: Range<usize>,
}

impl Span {
    #[cfg(feature = "autogen")]
    pub(crate) fn line(&self) -> usize {
        self.source.position(self.range.start).line
    }
}
