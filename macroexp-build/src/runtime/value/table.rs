//! A table of values, whose keys keep their order.

use std::sync::{Arc, OnceLock};

use super::Value;
use crate::text::bytes::IS_WORD;

/// Up to this many keys, comparing each is quicker than an index.
const FEW: usize = 16;
const VACANT: u32 = u32::MAX;

/// Keys, each with a value. A copy shares them.
#[derive(Clone, Debug, Default)]
pub struct Table(Arc<Members>);

#[derive(Debug, Default)]
struct Members {
    list: Box<[(Arc<str>, Value)]>,
    /// Positions in `list`, by open addressing on the flat spelling of their keys.
    index: OnceLock<Box<[u32]>>,
}

/// A key's byte as a name spells it, with `_` for punctuation.
#[inline(always)]
pub(super) fn flat(byte: u8) -> u8 {
    if byte >= 0x80 || IS_WORD[byte as usize] {
        byte
    } else {
        b'_'
    }
}

fn hash(name: &[u8]) -> usize {
    let mut hash = 0_u64;
    for &byte in name {
        hash = (hash ^ flat(byte) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    }
    (hash >> 32) as usize
}

/// Whether `name` is `key`, perhaps with `_` for some of its punctuation.
#[inline(always)]
fn spells(name: &[u8], key: &[u8]) -> bool {
    if name.len() != key.len() {
        return false;
    }
    // From the end, since keys often share their start.
    let mut at = name.len();
    while at > 0 && (name[at - 1] == key[at - 1] || name[at - 1] == flat(key[at - 1])) {
        at -= 1;
    }
    at == 0
}

impl Table {
    /// A table of these members.
    pub fn new(members: Vec<(Arc<str>, Value)>) -> Self {
        Self(Arc::new(Members {
            list: members.into(),
            index: OnceLock::new(),
        }))
    }

    /// The keys with their values, in order.
    #[inline(always)]
    pub fn members(&self) -> &[(Arc<str>, Value)] {
        &self.0.list
    }

    /// The position of exactly this key.
    pub(crate) fn position(&self, key: &[u8]) -> Option<usize> {
        let mut found = None;
        self.visit_spelt(key, &mut |position| {
            if self.0.list[position].0.as_bytes() == key {
                found = Some(position);
            }
        });
        found
    }

    /// Shows `visit` the position of each key that `name` spells.
    pub(super) fn visit_spelt(&self, name: &[u8], visit: &mut dyn FnMut(usize)) {
        let list = &*self.0.list;
        if list.len() <= FEW {
            let mut position = 0;
            while position < list.len() {
                if spells(name, list[position].0.as_bytes()) {
                    visit(position);
                }
                position += 1;
            }
            return;
        }
        let index = self.0.index.get_or_init(|| self.index());
        let mut slot = hash(name) % index.len();
        while index[slot] != VACANT {
            if spells(name, list[index[slot] as usize].0.as_bytes()) {
                visit(index[slot] as usize);
            }
            slot = (slot + 1) % index.len();
        }
    }

    fn index(&self) -> Box<[u32]> {
        let mut index = vec![VACANT; 2 * self.0.list.len()];
        for (position, (key, _)) in self.0.list.iter().enumerate() {
            let mut slot = hash(key.as_bytes()) % index.len();
            while index[slot] != VACANT {
                slot = (slot + 1) % index.len();
            }
            index[slot] = position as u32;
        }
        index.into()
    }
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        self.members() == other.members()
    }
}

impl Eq for Table {}

impl<K: Into<Arc<str>>> FromIterator<(K, Value)> for Table {
    fn from_iter<I: IntoIterator<Item = (K, Value)>>(members: I) -> Self {
        let mut list = Vec::new();
        for (key, value) in members {
            list.push((key.into(), value));
        }
        Self::new(list)
    }
}
