//! Lists of arguments that travel through the input by reference.
//!
//! `$@` and `shift` give a long list as a [`List`] rather than as text. The next call adopts it
//! whole, and a quoted string carries it along, so recursion over a list takes linear time.
//! Wherever else it lands, it turns into the text that it stands for.

use std::rc::Rc;

use super::delimiters::{Delimiters, Pair};

/// Fewer arguments than this are quicker as text.
pub(super) const SHORTEST_LIST: usize = 12;

struct Items {
    /// Each item in its quotes, followed by a comma.
    text: Vec<u8>,
    /// Where each item starts in `text`, and then the end.
    starts: Vec<usize>,
    quotes: Rc<Pair>,
}

/// One or more consecutive items.
#[derive(Clone)]
pub(super) struct List {
    items: Rc<Items>,
    first: usize,
    pub(super) len: usize,
}

impl List {
    /// The list of the texts between `bounds`, unless the quotes in one of them do not balance.
    pub(super) fn new(bytes: &[u8], bounds: &[usize], quotes: &Rc<Pair>) -> Option<Self> {
        let len = bounds.len() - 1;
        let mut text = Vec::with_capacity(bounds[len] - bounds[0] + 3 * len);
        let mut starts = vec![0];
        for index in 0..len {
            let start = text.len();
            quotes.enclose(&bytes[bounds[index]..bounds[index + 1]], &mut text);
            if !is_one_string(&text[start..], quotes) {
                return None;
            }
            text.push(b',');
            starts.push(text.len());
        }
        let items = Rc::new(Items {
            text,
            starts,
            quotes: Rc::clone(quotes),
        });
        Some(Self {
            items,
            first: 0,
            len,
        })
    }

    /// Whether scanning the list's text now would give its items.
    pub(super) fn suits(&self, delimiters: &Delimiters) -> bool {
        delimiters.allow_lists && self.items.quotes == delimiters.quotes
    }

    pub(super) fn text(&self) -> &[u8] {
        let Items { text, starts, .. } = &*self.items;
        &text[starts[self.first]..starts[self.first + self.len] - 1]
    }

    pub(super) fn item(&self, index: usize) -> &[u8] {
        let Items {
            text,
            starts,
            quotes,
        } = &*self.items;
        let at = self.first + index;
        &text[starts[at] + quotes.open.len()..starts[at + 1] - 1 - quotes.close.len()]
    }

    pub(super) fn part(&self, first: usize, len: usize) -> Self {
        Self {
            items: Rc::clone(&self.items),
            first: self.first + first,
            len,
        }
    }
}

/// Whether the string that opens `text` closes exactly at its end.
fn is_one_string(text: &[u8], Pair { open, close }: &Pair) -> bool {
    let mut at = open.len();
    let mut depth = 1;
    while depth > 0 && at < text.len() {
        if text[at] == close[0] && (close.len() == 1 || text[at..].starts_with(close)) {
            depth -= 1;
            at += close.len();
        } else if text[at] == open[0] && (open.len() == 1 || text[at..].starts_with(open)) {
            depth += 1;
            at += open.len();
        } else {
            at += 1;
        }
    }
    depth == 0 && at == text.len()
}
