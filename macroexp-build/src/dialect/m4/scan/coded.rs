//! Reading the codes that stand for the bytes of values.
//!
//! A value's punctuation is never a delimiter. Its letters and digits are parts of words like any
//! others, but a word that has no byte of the template's own is never looked up.

use super::super::io::Io;
use super::super::pending::Pending;
use super::{Scanner, Stop};
use crate::runtime::Result;
use crate::text::bytes::IS_WORD;
use crate::text::marked::code::{self, Code, LEAD, LENGTH};

impl Scanner {
    /// The byte whose code starts `ahead` places after the next byte.
    pub(in super::super) fn coded_byte(&mut self, ahead: usize, io: &mut Io) -> Result<Option<u8>> {
        let is_in_window = self.input.at + ahead + LENGTH <= self.input.limit;
        if !self.delimiters.has_codes
            || !is_in_window
                && (self.peek(ahead, io)? != Some(LEAD)
                    || self.peek(ahead + LENGTH - 1, io)?.is_none())
        {
            return Ok(None);
        }
        Ok(match code::at(&self.input.bytes, self.input.at + ahead) {
            Some(Code::Byte(byte, _)) => Some(byte),
            _ => None,
        })
    }

    /// Whether the next byte is a part of a code, whose start may have been collected already.
    #[inline]
    pub(super) fn is_at_a_code(&mut self, pending: &Pending, io: &mut Io) -> Result<bool> {
        if self.input.bytes[self.input.at] < 0x80 || !self.delimiters.has_codes {
            return Ok(false);
        }
        self.peek(LENGTH - 1, io)?;
        let collected = pending.bytes.as_slice();
        let ahead = self.input.window();
        let around = [
            &collected[collected.len() + 1 - LENGTH..],
            &ahead[..ahead.len().min(LENGTH)],
        ];
        Ok(code::next(&around.concat(), 0).is_some())
    }

    /// Passes on the codes that come next, but for a last word that may go on in other text.
    pub(super) fn codes(&mut self, pending: &mut Pending, io: &mut Io) -> Result<Stop> {
        let window = self.input.window();
        let mut bytes = [0; code::BATCH];
        let mut end = 0;
        let (mut count, mark) = code::read_run(window, &mut end, &mut bytes);
        if end == window.len() || window[end] == LEAD || IS_WORD[window[end] as usize] {
            // Digits cannot start a word.
            let mut at = count;
            while at > 0 && IS_WORD[bytes[at - 1] as usize] {
                at -= 1;
                if bytes[at] > b'9' {
                    count = at;
                }
            }
            if count == 0 {
                return self.word(pending, io);
            }
        }
        if pending.depth > 0 || io.output.needs_places() {
            self.pass_on(count * LENGTH, pending, io);
        } else {
            let coding = io.context.output_coding();
            io.output.write_data(&bytes[..count], mark, coding);
            self.input.at += count * LENGTH;
        }
        Ok(Stop::Token)
    }

    /// Measures the word that comes next, and passes it on if it is all a value's.
    pub(super) fn word(&mut self, pending: &mut Pending, io: &mut Io) -> Result<Stop> {
        let mut length = 0;
        let mut coded = 0;
        while let Some(byte) = self.peek(length, io)? {
            if IS_WORD[byte as usize] {
                length += 1;
            } else if byte == LEAD
                && let Some(byte) = self.coded_byte(length, io)?
                && IS_WORD[byte as usize]
            {
                length += LENGTH;
                coded += LENGTH;
            } else {
                break;
            }
        }
        if coded == length {
            self.pass_on(length, pending, io);
            return Ok(Stop::Token);
        }
        Ok(match coded {
            0 => Stop::Word(length),
            _ => Stop::MixedWord(length),
        })
    }
}
