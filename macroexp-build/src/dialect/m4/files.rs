//! The files that have been read, and places in them.

use std::rc::Rc;

use crate::runtime::{NameId, NameMap, Source, Span};
use crate::text::bytes::{is_word, starts_char};
use crate::text::path;

/// A byte in a file. Within an expansion, it is the last byte of the name in the call.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct FileOffset {
    file: usize,
    pub(super) offset: usize,
}

/// The name in a call, and where it stands.
#[derive(Clone, Copy)]
pub(super) struct CallSite {
    pub(super) name: NameId,
    pub(super) place: FileOffset,
}

#[derive(Clone)]
struct File {
    source: Rc<Source>,
    /// Standard input comes in parts, each a `File` with the number of lines before it.
    lines_before: Option<usize>,
}

#[derive(Clone)]
pub(super) struct Files {
    files: Vec<File>,
    /// The latest file of each path, so that including one often keeps one copy.
    latest: NameMap<usize>,
}

impl Files {
    /// The default [`FileOffset`] is in an empty file.
    pub(super) fn new() -> Self {
        let nowhere = File {
            source: Source::new("", Vec::new()),
            lines_before: None,
        };
        Self {
            files: vec![nowhere],
            latest: NameMap::default(),
        }
    }

    pub(super) fn add(&mut self, source: Rc<Source>, lines_before: Option<usize>) -> FileOffset {
        self.files.push(File {
            source,
            lines_before,
        });
        FileOffset {
            file: self.files.len() - 1,
            offset: 0,
        }
    }

    /// The start of `source`, which is added unless an equal file is the latest of its path.
    pub(super) fn add_once(&mut self, source: &Rc<Source>) -> FileOffset {
        let latest = self.latest.entry(path::to_bytes(&source.path));
        if *latest > 0 && self.files[*latest].source.text == source.text {
            return FileOffset {
                file: *latest,
                offset: 0,
            };
        }
        *latest = self.files.len();
        self.add(Rc::clone(source), None)
    }

    pub(super) fn is_standard_input(&self, place: FileOffset) -> bool {
        self.files[place.file].lines_before.is_some()
    }

    pub(super) fn source(&self, place: FileOffset) -> &Rc<Source> {
        &self.files[place.file].source
    }

    pub(super) fn name(&self, place: FileOffset) -> &[u8] {
        path::to_bytes(&self.source(place).path)
    }

    pub(super) fn line(&self, place: FileOffset) -> usize {
        let file = &self.files[place.file];
        file.lines_before.unwrap_or(0) + file.source.position(place.offset).line
    }

    /// The word that ends at `place`, or else the character there.
    pub(super) fn span(&self, place: FileOffset) -> Span {
        let source = self.source(place);
        let text = &source.text;
        let mut end = text.len().min(place.offset + 1);
        let mut start = end.saturating_sub(1);
        while start > 0 && end - start < 100 && is_word(text[start]) && is_word(text[start - 1]) {
            start -= 1;
        }
        while end < text.len() && end - start < 4 && !starts_char(text[end]) {
            end += 1;
        }
        source.span(start..end)
    }
}

impl FileOffset {
    pub(super) fn is_in_a_file(self) -> bool {
        self.file > 0
    }
}
