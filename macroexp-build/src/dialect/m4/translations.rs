//! The tables of `translit`, which are kept because a program uses a few again and again.

use std::{array, mem};

use crate::runtime::{Meter, Result};

const MOST_KEPT: usize = 16;

/// What becomes of each byte. `None` deletes it.
type Table = [Option<u8>; 256];

#[derive(Clone)]
struct Translation {
    from: Box<[u8]>,
    to: Box<[u8]>,
    table: Box<Table>,
}

/// The newest first.
#[derive(Clone, Default)]
pub(super) struct Translations(Vec<Translation>);

impl Translations {
    pub(super) fn get(&mut self, from: &[u8], to: &[u8], meter: &mut Meter) -> Result<&Table> {
        let is_wanted = |known: &Translation| *known.from == *from && *known.to == *to;
        if let Some(position) = self.0.iter().position(is_wanted) {
            return Ok(&self.0[position].table);
        }
        let ranges = from.iter().chain(to).filter(|byte| **byte == b'-').count();
        meter.check_size(ranges.saturating_mul(256))?;
        meter.step(20 + 20 * ranges as u64)?;
        self.0.truncate(MOST_KEPT - 1);
        let translation = Translation {
            from: from.into(),
            to: to.into(),
            table: Box::new(table(from, to)),
        };
        self.0.insert(0, translation);
        Ok(&self.0[0].table)
    }
}

fn table(from: &[u8], to: &[u8]) -> Table {
    let mut table = array::from_fn(|byte| Some(byte as u8));
    let mut is_set = [false; 256];
    let mut replacements = with_ranges(to).into_iter();
    for byte in with_ranges(from) {
        let replacement = replacements.next();
        // Of two equal bytes in `from`, the first counts.
        if !mem::replace(&mut is_set[byte as usize], true) {
            table[byte as usize] = replacement;
        }
    }
    table
}

/// `set` with each range, forward or backward, written out.
fn with_ranges(mut set: &[u8]) -> Vec<u8> {
    let mut bytes: Vec<u8> = Vec::new();
    loop {
        set = match (bytes.last().copied(), set) {
            (Some(first), &[b'-', last, ref rest @ ..]) => {
                bytes.extend((first..=last).skip(1));
                bytes.extend((last..first).rev());
                rest
            }
            (_, [byte, rest @ ..]) => {
                bytes.push(*byte);
                rest
            }
            (_, []) => return bytes,
        };
    }
}
