//! The tables of `translit`, which are kept because a program uses a few again and again.

use crate::runtime::{Cost, Meter, Result};
use crate::text::marked::{Mark, Marked};

const MOST_KEPT: usize = 16;
/// Making a table, and writing out each range in its sets.
const TABLE_OR_RANGE: Cost = Cost::steps(20);

/// What becomes of a byte.
#[derive(Clone, Copy)]
enum Fate {
    Kept,
    Deleted,
    Replaced(u8, Mark),
}

#[derive(Clone)]
pub(super) struct Translation {
    /// The two sets, with their codes.
    from: Box<[u8]>,
    to: Box<[u8]>,
    fates: Box<[Fate; 256]>,
}

/// The newest first.
#[derive(Clone, Default)]
pub(super) struct Translations(Vec<Translation>);

impl Translations {
    /// The sets have their codes, which `decode` reads.
    pub(super) fn get(
        &mut self,
        from: &[u8],
        to: &[u8],
        decode: fn(&[u8]) -> Marked<'_>,
        meter: &mut Meter,
    ) -> Result<&Translation> {
        let is_wanted = |known: &Translation| *known.from == *from && *known.to == *to;
        if let Some(position) = self.0.iter().position(is_wanted) {
            return Ok(&self.0[position]);
        }
        let mut replacements = with_ranges(&decode(to), meter)?.into_iter();
        let mut fates = Box::new([Fate::Kept; 256]);
        for (byte, _) in with_ranges(&decode(from), meter)? {
            let fate = match replacements.next() {
                Some((replacement, mark)) => Fate::Replaced(replacement, mark),
                None => Fate::Deleted,
            };
            // Of two equal bytes in `from`, the first counts.
            if let Fate::Kept = fates[byte as usize] {
                fates[byte as usize] = fate;
            }
        }
        meter.charge(TABLE_OR_RANGE)?;
        self.0.truncate(MOST_KEPT - 1);
        let translation = Translation {
            from: from.into(),
            to: to.into(),
            fates,
        };
        self.0.insert(0, translation);
        Ok(&self.0[0])
    }
}

impl Translation {
    /// A replacement brings its own mark. But a value's letter in another case is still the
    /// value's, so that a change of case cannot make a call of it.
    pub(super) fn apply(&self, text: &Marked<'_>) -> Marked<'static> {
        let bytes = &**text;
        let mut result = Marked::default();
        let mut buffer = vec![0; bytes.len()];
        let run = &mut *buffer;
        let mut length = 0;
        let mut run_mark = Mark::Own;
        let mut at = 0;
        while at < bytes.len() {
            let old_mark = text.mark(at);
            let end = text.end_of_run(at);
            while at < end {
                let old = bytes[at];
                at += 1;
                let (byte, mark) = match (self.fates[old as usize], old_mark) {
                    (Fate::Deleted, _) => continue,
                    (Fate::Kept, _) => (old, old_mark),
                    (Fate::Replaced(byte, mark), Mark::Own) => (byte, mark),
                    (Fate::Replaced(byte, _), _)
                        if old.is_ascii_alphabetic() && old.eq_ignore_ascii_case(&byte) =>
                    {
                        (byte, old_mark)
                    }
                    (Fate::Replaced(byte, mark), _) => (byte, mark),
                };
                if mark as u8 != run_mark as u8 {
                    result.push_as(&run[..length], run_mark);
                    length = 0;
                    run_mark = mark;
                }
                run[length] = byte;
                length += 1;
            }
        }
        result.push_as(&run[..length], run_mark);
        result
    }
}

/// The bytes of `set` with each range, forward or backward, written out. A range is the
/// template's own only if all three of its bytes are.
fn with_ranges(set: &Marked<'_>, meter: &mut Meter) -> Result<Vec<(u8, Mark)>> {
    let mut bytes: Vec<(u8, Mark)> = Vec::new();
    let mut at = 0;
    while at < set.len() {
        let (Some(&(mut byte, _)), &[b'-', last, ..]) = (bytes.last(), &set[at..]) else {
            bytes.push((set[at], set.mark(at)));
            at += 1;
            continue;
        };
        meter.charge(TABLE_OR_RANGE)?;
        meter.check_size(bytes.len())?;
        let mark = match set.slice(at - 1..at + 2).has_data() {
            true => Mark::Value,
            false => Mark::Own,
        };
        while byte != last {
            byte = if byte < last { byte + 1 } else { byte - 1 };
            bytes.push((byte, mark));
        }
        at += 2;
    }
    Ok(bytes)
}
