//! Finding names quickly: most words are none, and most names have been seen a moment ago.

use crate::runtime::{NameId, NameMap};
use crate::text::bytes::find_byte;

/// Tells most words from names without hashing them. For each pair of a first and a last byte, it
/// has a bit for each length that such a name has had. Bytes and lengths count modulo 32.
#[derive(Clone)]
pub(super) struct Sieve([u64; 32 * 32]);

impl Sieve {
    /// A further bit, for the first bytes of the tables and lists whose members have names.
    const MEMBERS: u64 = 1 << 32;

    pub(super) fn new() -> Self {
        Self([0; 32 * 32])
    }

    #[inline(always)]
    fn slot(first: u8, last: u8) -> usize {
        (first as usize & 31) << 5 | last as usize & 31
    }

    pub(super) fn admit(&mut self, name: &[u8]) {
        if let ([first, ..], [.., last]) = (name, name) {
            self.0[Self::slot(*first, *last)] |= 1 << (name.len() & 31);
        }
    }

    /// Admits every word that starts as `parent` does and has a `_` in it.
    pub(super) fn admit_members(&mut self, parent: &[u8]) {
        let first = if let [first, ..] = parent {
            *first
        } else {
            b'_'
        };
        for last in 0..32_usize {
            self.0[Self::slot(first, last as u8)] |= Self::MEMBERS;
        }
    }

    /// Whether the word `bytes[start..end]` may be a name.
    #[inline(always)]
    pub(super) fn passes(&self, bytes: &[u8], start: usize, end: usize) -> bool {
        let bits = self.0[Self::slot(bytes[start], bytes[end - 1])];
        let length = 1 << ((end - start) & 31);
        bits & (length | Self::MEMBERS) != 0
            && (bits & length != 0 || has_underscore(bytes, start, end))
    }
}

#[inline(never)]
fn has_underscore(bytes: &[u8], start: usize, end: usize) -> bool {
    find_byte(&bytes[..end], start, b'_') < end
}

/// The ids of short names that were looked up lately. An id never changes, so none goes stale.
#[derive(Clone)]
pub(super) struct Recent([(u64, Option<NameId>); 256]);

impl Recent {
    /// So many bytes fit in a key.
    const LONGEST: usize = 8;

    pub(super) fn new() -> Self {
        Self([(0, None); 256])
    }

    /// The id in `names` of the word `bytes[start..end]`.
    #[inline(always)]
    pub(super) fn find<T>(
        &mut self,
        names: &NameMap<T>,
        bytes: &[u8],
        start: usize,
        end: usize,
    ) -> Option<NameId> {
        let length = end - start;
        let (&[a, b, c, d, e, f, g, h, ..], ..=Self::LONGEST) = (&bytes[start..], length) else {
            return names.find(&bytes[start..end]);
        };
        // The slot does not depend on the key, so the processor need not wait for that.
        let slot = &mut self.0[((a << 3) ^ bytes[end - 1] ^ ((length as u8) << 5)) as usize];
        let key = u64::from_le_bytes([a, b, c, d, e, f, g, h]) & u64::MAX >> (64 - 8 * length);
        if slot.0 != key {
            let name = names.find(&bytes[start..end])?;
            *slot = (key, Some(name));
        }
        slot.1
    }
}
