//! What the readers of nested formats share.

use std::sync::Arc;

use super::{Fault, Parsed};
use crate::runtime::NameMap;
use crate::text::bytes::shown;

/// Values are walked and dropped by recursion.
const DEEPEST: usize = 128;

pub(super) fn check_depth(depth: usize, offset: usize) -> Parsed<()> {
    if depth >= DEEPEST {
        let message = format!("nesting is more than {DEEPEST} levels deep");
        return Err(Fault::new(offset, message));
    }
    Ok(())
}

pub(super) fn repeated(key: &str, offset: usize) -> Fault {
    Fault::new(
        offset,
        format!("the key `{}` is given twice", shown(key.as_bytes())),
    )
}

/// The keys of one file. The rows of a large table share one copy of each.
#[derive(Default)]
pub(super) struct Keys(NameMap<Option<Arc<str>>>);

impl Keys {
    pub(super) fn shared(&mut self, key: &str) -> Arc<str> {
        Arc::clone(
            self.0
                .entry(key.as_bytes())
                .get_or_insert_with(|| key.into()),
        )
    }
}

/// Finds a key among the shared keys of a table that is being read.
#[derive(Default)]
pub(super) struct Positions(Option<Box<NameMap<usize>>>);

impl Positions {
    const FEW: usize = 16;

    /// Where `key` is in `members`, which must only ever grow.
    pub(super) fn find<T>(&mut self, key: &Arc<str>, members: &[(Arc<str>, T)]) -> Option<usize> {
        if members.len() <= Self::FEW {
            let mut rest = members;
            while let [earlier @ .., (last, _)] = rest {
                if Arc::ptr_eq(last, key) {
                    return Some(earlier.len());
                }
                rest = earlier;
            }
            return None;
        }
        let index = self.0.get_or_insert_default();
        for (position, (key, _)) in members.iter().enumerate().skip(index.names().len()) {
            *index.entry(key.as_bytes()) = position;
        }
        index.get(key.as_bytes()).copied()
    }
}
