//! A table of names that stays quick without optimisation, where `HashMap` does not.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

/// A name's lasting place in its [`NameMap`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NameId(u32);

#[cfg(any(feature = "omake", feature = "autogen"))]
impl NameId {
    /// How many names were seen before this one.
    pub(crate) fn number(self) -> u32 {
        self.0
    }
}

/// Names, in the order first seen, each with a `T`. A name is never removed: its `T` says
/// whether it is defined.
#[derive(Clone)]
pub(crate) struct NameMap<T> {
    keys: Keys,
    values: Vec<T>,
}

/// The part that does not depend on `T`, and so is compiled only once.
#[derive(Clone)]
struct Keys {
    /// Open addressing, at most half full.
    slots: Box<[Slot]>,
    names: Vec<Rc<[u8]>>,
}

#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    entry: u32,
}

const VACANT: u32 = u32::MAX;

fn vacant_slots(count: usize) -> Box<[Slot]> {
    vec![
        Slot {
            hash: 0,
            entry: VACANT
        };
        count
    ]
    .into()
}

/// Four bytes to each multiplication, in a width that needs no wrapping calls.
fn hash(mut name: &[u8]) -> u32 {
    let mut hash = 0x811C_9DC5;
    while let [a, b, c, d, ref rest @ ..] = *name {
        hash = mix(hash ^ (a as u32 | (b as u32) << 8 | (c as u32) << 16 | (d as u32) << 24));
        name = rest;
    }
    mix(hash
        ^ match *name {
            [a, b, c] => a as u32 | (b as u32) << 8 | (c as u32) << 16,
            [a, b] => a as u32 | (b as u32) << 8,
            [a] => a as u32,
            _ => 0,
        })
}

/// For a short name, a loop is quicker than a call to `memcmp`.
#[inline(always)]
fn is_same(known: &[u8], name: &[u8]) -> bool {
    if name.len() > 8 || name.len() != known.len() {
        return known == name;
    }
    let mut at = 0;
    while at < name.len() && known[at] == name[at] {
        at += 1;
    }
    at == name.len()
}

#[inline(always)]
fn mix(bits: u32) -> u32 {
    let product = bits as u64 * 0x9E37_79B1;
    (product ^ product >> 32) as u32
}

impl Keys {
    fn new() -> Self {
        Self {
            slots: vacant_slots(16),
            names: Vec::new(),
        }
    }

    /// The slot that holds `name`, or the vacant one where it belongs.
    #[inline]
    fn probe(&self, name: &[u8], hash: u32) -> usize {
        let mask = self.slots.len() - 1;
        let mut at = hash as usize & mask;
        loop {
            let slot = self.slots[at];
            if slot.entry == VACANT
                || slot.hash == hash && is_same(&self.names[slot.entry as usize], name)
            {
                return at;
            }
            at = (at + 1) & mask;
        }
    }

    fn find(&self, name: &[u8]) -> Option<NameId> {
        match self.slots[self.probe(name, hash(name))].entry {
            VACANT => None,
            entry => Some(NameId(entry)),
        }
    }

    fn intern(&mut self, name: &[u8]) -> NameId {
        let hash = hash(name);
        let at = self.probe(name, hash);
        if self.slots[at].entry != VACANT {
            return NameId(self.slots[at].entry);
        }
        let entry = self.names.len() as u32;
        self.slots[at] = Slot { hash, entry };
        self.names.push(name.into());
        if 2 * self.names.len() > self.slots.len() {
            self.slots = doubled(&self.slots);
        }
        NameId(entry)
    }
}

impl<T> Default for NameMap<T> {
    fn default() -> Self {
        Self {
            keys: Keys::new(),
            values: Vec::new(),
        }
    }
}

impl<T> NameMap<T> {
    pub(crate) fn find(&self, name: &[u8]) -> Option<NameId> {
        self.keys.find(name)
    }

    pub(crate) fn get(&self, name: &[u8]) -> Option<&T> {
        match self.keys.find(name) {
            Some(id) => Some(&self.values[id.0 as usize]),
            None => None,
        }
    }

    /// The id of `name`, which is added with a default `T` if it is new.
    pub(crate) fn intern(&mut self, name: &[u8]) -> NameId
    where
        T: Default,
    {
        let id = self.keys.intern(name);
        if id.0 as usize == self.values.len() {
            self.values.push(T::default());
        }
        id
    }

    /// The `T` of `name`, which is added if it is new.
    pub(crate) fn entry(&mut self, name: &[u8]) -> &mut T
    where
        T: Default,
    {
        let id = self.intern(name);
        &mut self.values[id.0 as usize]
    }

    pub(crate) fn name(&self, id: NameId) -> &Rc<[u8]> {
        &self.keys.names[id.0 as usize]
    }

    pub(crate) fn names(&self) -> &[Rc<[u8]>] {
        &self.keys.names
    }

    pub(crate) fn entries(&self) -> Entries<'_, T> {
        Entries(&self.keys.names, &self.values)
    }

    #[cfg(any(feature = "omake", feature = "autogen"))]
    pub(crate) fn values_mut(&mut self) -> &mut [T] {
        &mut self.values
    }
}

/// Each name with its `T`.
pub(crate) struct Entries<'a, T>(&'a [Rc<[u8]>], &'a [T]);

impl<'a, T> Iterator for Entries<'a, T> {
    type Item = (&'a Rc<[u8]>, &'a T);

    fn next(&mut self) -> Option<Self::Item> {
        let Self([name, names @ ..], [value, values @ ..]) = *self else {
            return None;
        };
        *self = Self(names, values);
        Some((name, value))
    }
}

fn doubled(old: &[Slot]) -> Box<[Slot]> {
    let mut slots = vacant_slots(2 * old.len());
    let mask = slots.len() - 1;
    for slot in old {
        if slot.entry != VACANT {
            let mut at = slot.hash as usize & mask;
            while slots[at].entry != VACANT {
                at = (at + 1) & mask;
            }
            slots[at] = *slot;
        }
    }
    slots
}

impl<T> Index<NameId> for NameMap<T> {
    type Output = T;

    fn index(&self, id: NameId) -> &T {
        &self.values[id.0 as usize]
    }
}

impl<T> IndexMut<NameId> for NameMap<T> {
    fn index_mut(&mut self, id: NameId) -> &mut T {
        &mut self.values[id.0 as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::NameMap;

    #[test]
    fn names_keep_their_entries_as_the_table_grows() {
        let mut map = NameMap::<usize>::default();
        for number in 0..1000 {
            *map.entry(number.to_string().as_bytes()) = number;
        }
        for number in 0..1000 {
            assert_eq!(map.get(number.to_string().as_bytes()), Some(&number));
        }
        assert_eq!(map.get(b"1000"), None);
    }
}
