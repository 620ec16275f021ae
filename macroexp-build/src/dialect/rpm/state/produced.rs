//! What expansion notices about the directives that macros produce.
//!
//! rpm expands a line whole, and then looks for directives in the result. To search every result
//! would be slow, so expansion says when a keyword has passed, and only then does the template's
//! reader look. A value's `%` is a code, so no keyword is ever found in one.

use std::mem;

use super::super::syntax::directive::Keyword;
use crate::runtime::{Span, Text};

/// Each one is sought in every line that is kept.
const MOST_POSTPONED: usize = 100;

#[derive(Clone, Default)]
pub(crate) struct Produced {
    /// Whether the result of the template's current line may hold a directive.
    pub(crate) has_keyword: bool,
    /// The offsets in the document of keywords that were written with `%%`, and so are text.
    escaped: Vec<usize>,
    postponed: Vec<Postponed>,
}

/// An undefined `%{name}`, which is no error if its line turns out to be skipped.
#[derive(Clone)]
pub(crate) struct Postponed {
    pub(crate) name: Vec<u8>,
    /// The text that it left in the result.
    pub(crate) spelling: Vec<u8>,
    pub(crate) span: Option<Span>,
}

impl Produced {
    /// Takes note of text that was made with no scanning, as Lua's is.
    pub(crate) fn search(&mut self, made: &[u8]) {
        let text = Text::made(made);
        let mut at = text.find(0, b'%');
        while at < text.end && !self.has_keyword {
            self.has_keyword = Keyword::is_at(&text, at + 1);
            at = text.find(at + 1, b'%');
        }
    }

    pub(crate) fn note_escaped(&mut self, offset: usize) {
        self.escaped.push(offset);
    }

    pub(crate) fn is_escaped(&self, offset: usize) -> bool {
        self.escaped.binary_search(&offset).is_ok()
    }

    /// Keeps an undefined name for the reader to judge, and says whether it could.
    pub(crate) fn postpone(&mut self, name: Postponed) -> bool {
        let is_known = (self.postponed.iter()).any(|known| known.spelling == name.spelling);
        let has_room = self.postponed.len() < MOST_POSTPONED;
        if has_room && !is_known {
            self.postponed.push(name);
        }
        has_room || is_known
    }

    pub(crate) fn postponed(&self) -> &[Postponed] {
        &self.postponed
    }

    /// What has been noticed so far. This starts afresh.
    pub(crate) fn take(&mut self) -> Self {
        mem::take(self)
    }
}
