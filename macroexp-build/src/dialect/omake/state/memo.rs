//! The expansions made so far in one run of a template's text, in which no macro can change.

const LONGEST_TEXT: usize = 1 << 10;
const MOST_BYTES: usize = 32 << 20;

#[derive(Clone, Default)]
pub(crate) struct Memo {
    is_on: bool,
    /// Numbers the runs from 1, so that a new one need not visit each macro.
    run: u32,
    texts: Vec<u8>,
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
