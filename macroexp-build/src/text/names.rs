//! A table of names that stays quick without optimisation, where `HashMap` does not.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

/// A name's lasting place in its [`NameMap`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NameId(u32);

#[cfg(any(feature = "rpm", feature = "omake", feature = "autogen"))]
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

/// The longest name that [`ends`] holds whole.
const SHORT: usize = 16;

/// The first and the last bytes of `name`, which may overlap. Most names need no loop this way.
#[inline(always)]
fn ends(name: &[u8]) -> (u64, u64) {
    match (name, name) {
        (&[a, b, c, d, e, f, g, h, ..], &[.., s, t, u, v, w, x, y, z]) => (
            u64::from_le_bytes([a, b, c, d, e, f, g, h]),
            u64::from_le_bytes([s, t, u, v, w, x, y, z]),
        ),
        (&[a, b, c, d, ..], &[.., w, x, y, z]) => (
            u32::from_le_bytes([a, b, c, d]) as u64,
            u32::from_le_bytes([w, x, y, z]) as u64,
        ),
        (&[a, ..], &[.., z]) => (a as u64 | (name[name.len() / 2] as u64) << 8, z as u64),
        _ => (0, 0),
    }
}

#[inline(always)]
fn mix(left: u64, right: u64) -> u64 {
    let product = (left ^ 0x243F_6A88_85A3_08D3) as u128 * (right ^ 0x9E37_79B9_7F4A_7C15) as u128;
    (product ^ product >> 64) as u64
}

/// Mixes in what [`ends`] leaves out.
fn mix_middle(mut hash: u64, mut name: &[u8]) -> u64 {
    while name.len() > SHORT {
        name = &name[8..];
        hash = mix(hash, ends(name).0);
    }
    hash
}

impl Keys {
    fn new() -> Self {
        Self {
            slots: vacant_slots(16),
            names: Vec::new(),
        }
    }

    /// The slot that holds `name`, or the vacant one where it belongs, and the name's hash.
    fn probe(&self, name: &[u8]) -> (usize, u32) {
        let ((first, last), length) = (ends(name), name.len());
        let mut hash = mix(first, last) ^ length as u64;
        if length > SHORT {
            hash = mix_middle(hash, name);
        }
        let hash = hash as u32;
        let mask = self.slots.len() - 1;
        let mut at = hash as usize & mask;
        while self.slots[at].entry != VACANT {
            if self.slots[at].hash == hash {
                let known = &*self.names[self.slots[at].entry as usize];
                let other = ends(known);
                if known.len() == length
                    && other.0 == first
                    && other.1 == last
                    && (length <= SHORT || known == name)
                {
                    break;
                }
            }
            at = (at + 1) & mask;
        }
        (at, hash)
    }

    fn find(&self, name: &[u8]) -> Option<NameId> {
        match self.slots[self.probe(name).0].entry {
            VACANT => None,
            entry => Some(NameId(entry)),
        }
    }

    fn intern(&mut self, name: &[u8]) -> NameId {
        let (at, hash) = self.probe(name);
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
    #[cfg(any(feature = "_macros", feature = "configure"))]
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

    #[cfg(any(feature = "rpm", feature = "m4", feature = "omake", feature = "autogen"))]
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

    #[test]
    fn every_byte_of_a_name_counts() {
        let mut map = NameMap::<bool>::default();
        for length in 0..50 {
            for changed in 0..=length {
                let name: Vec<u8> = (0..length).map(|at| u8::from(at == changed)).collect();
                assert!(!std::mem::replace(map.entry(&name), true), "{name:?}");
            }
        }
        let slots = map
            .keys
            .slots
            .iter()
            .filter(|slot| slot.entry != super::VACANT);
        let hashes: std::collections::BTreeSet<u32> = slots.map(|slot| slot.hash).collect();
        assert_eq!(hashes.len(), map.names().len());
    }
}
