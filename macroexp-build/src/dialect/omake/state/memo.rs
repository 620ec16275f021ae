//! The expansions made so far in one run of a template's text, in which no macro can change.

use crate::runtime::NameMap;
use crate::text::marked::Coding;

/// A large table has far more names than this, and uses each only once.
const MOST_VALUES: usize = 4096;
const LONGEST_TEXT: usize = 1 << 10;
const MOST_BYTES: usize = 32 << 20;

#[derive(Clone, Default)]
pub(crate) struct Memo {
    is_on: bool,
    /// Numbers the runs from 1, so that a new one need not visit each macro.
    run: u32,
    texts: Vec<u8>,
    /// The values' parts of `texts`, with the coding of each. A macro holds its own part.
    values: NameMap<(Kept, Option<Coding>)>,
}

/// A macro's part of `texts`, if `run` is the present one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Kept {
    run: u32,
    start: u32,
    end: u32,
}

impl Memo {
    pub(crate) fn start(&mut self) {
        self.is_on = self.run < u32::MAX;
        self.run += u32::from(self.is_on);
        self.texts.clear();
    }

    pub(crate) fn stop(&mut self) {
        self.is_on = false;
    }

    #[inline(always)]
    pub(crate) fn get(&self, Kept { run, start, end }: Kept) -> Option<&[u8]> {
        if self.is_on && run == self.run {
            Some(&self.texts[start as usize..end as usize])
        } else {
            None
        }
    }

    /// What the value `name` gave, if that was written with `coding`.
    #[inline(always)]
    pub(crate) fn value(&self, name: &[u8], coding: Coding) -> Option<&[u8]> {
        if self.values.names().is_empty() {
            return None;
        }
        match self.values.get(name) {
            Some(&(kept, Some(own))) if own == coding => self.get(kept),
            _ => None,
        }
    }

    /// Keeps `text` for the value `name`, unless this run has kept another for it.
    pub(crate) fn keep_value(&mut self, name: &[u8], coding: Coding, text: &[u8]) {
        if self.is_on && self.values.names().len() < MOST_VALUES {
            let id = self.values.intern(name);
            if self.values[id].0.run != self.run {
                self.values[id] = (self.keep(text), Some(coding));
            }
        }
    }

    pub(crate) fn keep(&mut self, text: &[u8]) -> Kept {
        let start = self.texts.len();
        if !self.is_on || text.len() > LONGEST_TEXT || start > MOST_BYTES {
            return Kept::default();
        }
        self.texts.extend_from_slice(text);
        Kept {
            run: self.run,
            start: start as u32,
            end: self.texts.len() as u32,
        }
    }
}
