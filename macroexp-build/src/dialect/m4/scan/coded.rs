//! Reading the codes that stand for the bytes of values.
//!
//! A value's punctuation is never a delimiter. Its letters and digits are parts of words like any
//! others, but a word that has no byte of the template's own is never looked up.

use super::super::io::Io;
use super::super::output::TokenOrigin;
use super::super::pending::Pending;
use super::{Scanner, Stop};
use crate::runtime::Result;
use crate::text::bytes::IS_WORD;
use crate::text::marked::code::{self, Code, LEAD, LENGTH};

impl Scanner {
    /// The byte whose code starts `ahead` places after the next byte.
    pub(in super::super) fn coded_byte(&mut self, ahead: usize, io: &mut Io) -> Result<Option<u8>> {
        if !self.delimiters.has_codes || self.peek(ahead, io)? != Some(LEAD) {
            return Ok(None);
        }
        self.peek(ahead + LENGTH - 1, io)?;
        Ok(match code::at(self.input.window(), ahead) {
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
        let mut end = 0;
        let mut last_word = None;
        while let Some(Code::Byte(byte, _)) = code::at(window, end) {
            if !IS_WORD[byte as usize] {
                last_word = None;
            } else if byte > b'9' && last_word.is_none() {
                last_word = Some(end);
            }
            end += LENGTH;
        }
        let may_go_on = end == window.len() || window[end] == LEAD || IS_WORD[window[end] as usize];
        match last_word {
            Some(0) if may_go_on => return self.word(pending, io),
            Some(start) if may_go_on => end = start,
            _ => {}
        }
        self.pass_on(end, pending, io);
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

    /// Passes on `text`, which is a value's and needs no scanning, in place of the word of this
    /// `length` that comes next.
    pub(in super::super) fn replace_word(
        &mut self,
        length: usize,
        text: &[u8],
        pending: &mut Pending,
        io: &mut Io,
    ) {
        self.input.at += length;
        self.input.added += text.len();
        if pending.depth > 0 {
            pending.bytes.extend(text);
        } else if !io.output.needs_places() {
            io.output.write(text);
        } else if !text.is_empty() {
            self.note_change_of_file(io);
            let origin = TokenOrigin {
                place: io.site.place,
                copied_from: None,
            };
            io.output.write_token(text, origin, &io.files);
        }
    }
}
