//! The expansions made so far in one run of a template's text, in which no macro can change.

use super::macros::Slot;

const LONGEST_TEXT: usize = 1 << 10;
const MOST_BYTES: usize = 32 << 20;

#[derive(Clone, Default)]
pub(crate) struct Memo {
    is_on: bool,
    /// Numbers the runs, so that a new one need not clear `entries`.
    run: usize,
    /// By the number of the macro's name.
    entries: Vec<Entry>,
    texts: Vec<u8>,
}

/// A part of `texts`, if `run` is the present one.
#[derive(Clone, Copy, Default)]
struct Entry {
    run: usize,
    start: u32,
    end: u32,
}

impl Memo {
    pub(crate) fn start(&mut self) {
        self.is_on = true;
        self.run += 1;
        self.texts.clear();
    }

    pub(crate) fn stop(&mut self) {
        self.is_on = false;
    }

    pub(crate) fn get(&self, Slot { name, spelling }: Slot) -> Option<&[u8]> {
        let number = name.number() as usize;
        if !self.is_on || spelling > 0 || number >= self.entries.len() {
            return None;
        }
        let Entry { run, start, end } = self.entries[number];
        if run != self.run {
            return None;
        }
        Some(&self.texts[start as usize..end as usize])
    }

    pub(crate) fn keep(&mut self, Slot { name, spelling }: Slot, text: &[u8]) {
        let number = name.number() as usize;
        let start = self.texts.len();
        if !self.is_on || spelling > 0 || text.len() > LONGEST_TEXT || start > MOST_BYTES {
            return;
        }
        if self.entries.len() <= number {
            self.entries.resize(number + 1, Entry::default());
        }
        self.texts.extend_from_slice(text);
        self.entries[number] = Entry {
            run: self.run,
            start: start as u32,
            end: self.texts.len() as u32,
        };
    }
}
