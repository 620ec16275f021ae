//! The expansions made so far in one run of a template's text, in which no macro can change.

use super::macros::Slot;

const LONGEST_TEXT: usize = 1 << 10;
const MOST_BYTES: usize = 32 << 20;

#[derive(Clone, Default)]
pub(super) struct Memo {
    is_on: bool,
    /// Numbers the runs, so that a new one need not clear `places`.
    run: usize,
    /// By the number of the macro's name.
    places: Vec<Place>,
    texts: Vec<u8>,
}

#[derive(Clone, Copy, Default)]
struct Place {
    run: usize,
    start: u32,
    end: u32,
}

impl Memo {
    pub(super) fn start(&mut self) {
        (self.is_on, self.run) = (true, self.run + 1);
        self.texts.clear();
    }

    pub(super) fn stop(&mut self) {
        self.is_on = false;
    }

    pub(super) fn get(&self, (name, spelling): Slot) -> Option<&[u8]> {
        let number = name.number() as usize;
        if !self.is_on || spelling > 0 || number >= self.places.len() {
            return None;
        }
        let Place { run, start, end } = self.places[number];
        if run != self.run {
            return None;
        }
        Some(&self.texts[start as usize..end as usize])
    }

    pub(super) fn keep(&mut self, (name, spelling): Slot, text: &[u8]) {
        let (number, start) = (name.number() as usize, self.texts.len());
        if !self.is_on || spelling > 0 || text.len() > LONGEST_TEXT || start > MOST_BYTES {
            return;
        }
        while self.places.len() <= number {
            self.places.push(Place::default());
        }
        self.texts.extend_from_slice(text);
        self.places[number] = Place {
            run: self.run,
            start: start as u32,
            end: self.texts.len() as u32,
        };
    }
}
