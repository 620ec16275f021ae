//! Builtins that search, cut and translate bytes.

use std::rc::Rc;

use super::super::M4;
use super::super::arguments::Arguments;
use super::numbers::number;
use crate::runtime::Result;
use crate::text::bytes::find;
use crate::text::sealed::Seal;

impl M4 {
    /// Gives `text`, sealed if a value went into it.
    pub(super) fn give_sealed(&mut self, seal: Option<Seal>, text: &[u8]) -> Result<()> {
        let Some(seal) = seal else {
            return self.give(text);
        };
        let mut sealed = Vec::new();
        seal.write(text, &mut sealed);
        self.give(&sealed)
    }
}

pub(super) fn index(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    const SHORT: usize = 64;
    let (text, wanted) = (arguments.text(1), arguments.text(2));
    let found = if wanted.len() <= SHORT {
        find(&text, 0, &wanted)
    } else {
        // The standard library's search is linear, but takes only strings.
        let widened = |bytes: &[u8]| {
            bytes
                .iter()
                .map(|&byte| char::from(byte))
                .collect::<String>()
        };
        let text = widened(&text);
        text.find(&widened(&wanted))
            .map(|at| text[..at].chars().count())
    };
    m4.give_number(found.map_or(-1, |at| at as i64))
}

pub(super) fn substr(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let Some(start) = number(m4, &arguments.text(2))? else {
        return Ok(());
    };
    let length = if arguments.count > 2 {
        number(m4, &arguments.text(3))?
    } else {
        Some(i32::MAX)
    };
    let text = arguments.text(1);
    match (usize::try_from(start), length) {
        (Ok(start), Some(length @ 1..)) if start < text.len() => m4.give_sealed(
            arguments.seal(1),
            &text[start..text.len().min(start + length as usize)],
        ),
        _ => Ok(()),
    }
}

/// What `translit` does to each byte, for one pair of sets.
pub(in super::super) struct Translation {
    from: Box<[u8]>,
    to: Box<[u8]>,
    /// `None` deletes the byte.
    bytes: [Option<u8>; 256],
}

impl Translation {
    const MOST_KEPT: usize = 16;

    fn new(from: &[u8], to: &[u8]) -> Self {
        let (mut bytes, mut is_set) = (std::array::from_fn(|byte| Some(byte as u8)), [false; 256]);
        let mut replacements = with_ranges(to).into_iter();
        for byte in with_ranges(from) {
            let replacement = replacements.next();
            if !std::mem::replace(&mut is_set[byte as usize], true) {
                bytes[byte as usize] = replacement;
            }
        }
        Self {
            from: from.into(),
            to: to.into(),
            bytes,
        }
    }
}

/// `set` with each range, forward or backward, written out.
fn with_ranges(set: &[u8]) -> Vec<u8> {
    let (mut bytes, mut at) = (Vec::new(), 0);
    while at < set.len() {
        if set[at] == b'-' && at > 0 && at + 1 < set.len() {
            let (mut byte, last) = (set[at - 1], set[at + 1]);
            while byte != last {
                byte = if byte < last { byte + 1 } else { byte - 1 };
                bytes.push(byte);
            }
            at += 2;
        } else {
            bytes.push(set[at]);
            at += 1;
        }
    }
    bytes
}

fn translation(m4: &mut M4, from: &[u8], to: &[u8]) -> Result<Rc<Translation>> {
    for known in &m4.translations {
        if *known.from == *from && *known.to == *to {
            return Ok(Rc::clone(known));
        }
    }
    let ranges = from.iter().chain(to).filter(|byte| **byte == b'-').count();
    m4.context.meter.check_size(ranges.saturating_mul(256))?;
    m4.context.meter.step(20 + 20 * ranges as u64)?;
    let translation = Rc::new(Translation::new(from, to));
    m4.translations.truncate(Translation::MOST_KEPT - 1);
    m4.translations.insert(0, Rc::clone(&translation));
    Ok(translation)
}

pub(super) fn translit(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let table = &translation(m4, &arguments.text(2), &arguments.text(3))?.bytes;
    let mut result = arguments.text(1).into_owned();
    let (text, mut at, mut kept) = (&mut *result, 0, 0);
    while at < text.len() {
        if let Some(byte) = table[text[at] as usize] {
            text[kept] = byte;
            kept += 1;
        }
        at += 1;
    }
    m4.give_sealed(arguments.seal(1).or(arguments.seal(3)), &text[..kept])
}
