//! The scanner: it copies text to the output or into arguments, and finds the calls.
//!
//! Two tight loops pass over everything ordinary within the window. Whatever they cannot settle,
//! such as a long delimiter or a token that may go on past the window, is read by `token`.

mod coded;
mod enclosed;

use std::rc::Rc;

use super::delimiters::Delimiters;
use super::delimiters::class::{
    IN_NAME, PUNCTUATION, SHORT_QUOTE, SPACE, STARTS_COMMENT_OR_CODE, STARTS_DELIMITER,
    STARTS_NAME, STARTS_QUOTE,
};
use super::feed::widen;
use super::files::FileOffset;
use super::input::{Gap, Input};
use super::io::Io;
use super::list::List;
use super::output::TokenOrigin;
use super::pending::Pending;
use super::sieve::Sieve;
use super::stack::copy;
use super::wide::{end_of_word, length_of_string};
use crate::runtime::{Pace, Result};
use crate::text::bytes::find_byte;
use crate::text::marked::code::LEAD;

#[derive(Clone)]
pub(super) struct Scanner {
    pub(super) input: Input,
    pub(super) delimiters: Delimiters,
}

/// Why the scanner stopped.
pub(super) enum Stop {
    /// A word of this length comes next, and may be a name.
    Word(usize),
    /// Likewise, but some of its bytes are the codes of a value's.
    MixedWord(usize),
    /// The innermost call's closing parenthesis has been read.
    EndOfCall,
    /// The white space before an argument may go on.
    StartOfArgument,
    /// After a pass, only [`Scanner::token`] can tell what comes next. After that, a pass can go on.
    Token,
    EndOfInput,
}

impl Scanner {
    /// Copies ordinary text and strings to the output.
    #[inline(never)]
    pub(super) fn pass_text(&mut self, sieve: &Sieve, io: &mut Io) -> Stop {
        loop {
            let bytes = &self.input.bytes[..self.input.limit];
            let classes = &self.delimiters.classes;
            let limit = bytes.len();
            let mut at = self.input.at;
            let mut stop = Stop::Token;
            while at < limit {
                let first = bytes[at];
                let class = classes[first as usize];
                if class & (STARTS_NAME | STARTS_DELIMITER) == 0 {
                    at += 1;
                    continue;
                }
                if class & STARTS_DELIMITER != 0 {
                    break;
                }
                let end = end_of_word(bytes, at);
                if end == limit || bytes[end] == LEAD {
                    break;
                }
                if sieve.passes(bytes, at, end) {
                    stop = Stop::Word(end - at);
                    break;
                }
                at = end;
            }
            if at > self.input.at {
                self.write_input(at, io);
            }
            if matches!(stop, Stop::Word(_)) || !self.write_short_string(io) {
                return stop;
            }
        }
    }

    /// Copies ordinary text into the arguments of the innermost call.
    #[inline(never)]
    pub(super) fn pass_arguments(&mut self, sieve: &Sieve, pending: &mut Pending) -> Stop {
        let limit = self.input.limit;
        let mut at = self.input.at;
        let mut used = pending.bytes.len;
        if used + (limit - at) > pending.bytes.items.len() {
            pending.bytes.reserve(limit - at);
        }
        let bytes = &self.input.bytes[..limit];
        let out = &mut *pending.bytes.items;
        let classes = &self.delimiters.classes;
        let parentheses = &mut pending.open_parentheses;
        let stop = loop {
            if at >= limit {
                break Stop::Token;
            }
            let first = bytes[at];
            let class = classes[first as usize];
            if class & (STARTS_NAME | PUNCTUATION | STARTS_DELIMITER) == 0 {
                out[used] = first;
                used += 1;
                at += 1;
            } else if class & SHORT_QUOTE != 0 {
                let length = length_of_string(bytes, at, self.delimiters.short_close);
                if at + length + 2 > limit {
                    break Stop::Token;
                }
                copy(bytes, at + 1, at + 1 + length, out, used);
                at += length + 2;
                used += length;
            } else if class & STARTS_DELIMITER != 0 {
                break Stop::Token;
            } else if class & STARTS_NAME != 0 {
                let mut end = at + 1;
                while end < limit && classes[bytes[end] as usize] & IN_NAME != 0 {
                    end += 1;
                }
                if end == limit || bytes[end] == LEAD {
                    break Stop::Token;
                }
                if sieve.passes(bytes, at, end) {
                    break Stop::Word(end - at);
                }
                while at < end {
                    out[used] = bytes[at];
                    used += 1;
                    at += 1;
                }
            } else if first == b'(' || *parentheses > 0 {
                *parentheses = *parentheses + (first == b'(') as usize - (first == b')') as usize;
                out[used] = first;
                used += 1;
                at += 1;
            } else {
                pending.bounds.push(used);
                at += 1;
                if first == b')' {
                    break Stop::EndOfCall;
                }
                let mut next = SPACE;
                while at < limit {
                    next = classes[bytes[at] as usize];
                    if next != SPACE {
                        break;
                    }
                    at += 1;
                }
                if next & SPACE != 0 {
                    break Stop::StartOfArgument;
                }
            }
        };
        self.input.at = at;
        pending.bytes.len = used;
        stop
    }

    /// Reads one token of any kind, or widens the window. Gives [`Stop::Token`] if that is all.
    #[inline(never)]
    pub(super) fn token(&mut self, pending: &mut Pending, io: &mut Io) -> Result<Stop> {
        if self.input.at >= self.input.limit {
            let goes_on = self.adopt_list(pending) || widen(&mut self.input, io)?;
            return Ok(if goes_on {
                Stop::Token
            } else {
                Stop::EndOfInput
            });
        }
        let first = self.input.bytes[self.input.at];
        let class = self.delimiters.classes[first as usize];
        if first == LEAD && self.coded_byte(0, io)?.is_some() {
            return self.codes(pending, io);
        }
        if class & STARTS_COMMENT_OR_CODE != 0
            && self.sees(0, &Rc::clone(&self.delimiters.comments).open, io)?
        {
            return self.comment(pending, io).map(|()| Stop::Token);
        }
        if class & STARTS_NAME != 0 {
            return self.word(pending, io);
        }
        if class & STARTS_QUOTE != 0
            && self.sees(0, &Rc::clone(&self.delimiters.quotes).open, io)?
        {
            return self.string(pending, io).map(|()| Stop::Token);
        }
        let parentheses = &mut pending.open_parentheses;
        match first {
            _ if pending.depth == 0 => {}
            b'(' => *parentheses += 1,
            b')' if *parentheses > 0 => *parentheses -= 1,
            b')' | b',' if *parentheses == 0 => {
                self.input.at += 1;
                pending.bounds.push(pending.bytes.len);
                return Ok(match first {
                    b')' => Stop::EndOfCall,
                    _ => Stop::StartOfArgument,
                });
            }
            _ => {}
        }
        self.pass_on(1, pending, io);
        Ok(Stop::Token)
    }

    /// Copies the next `length` bytes to the output, or into the argument being collected.
    pub(super) fn pass_on(&mut self, length: usize, pending: &mut Pending, io: &mut Io) {
        if pending.depth == 0 {
            self.write_input(self.input.at + length, io);
        } else {
            self.collect(length, pending);
        }
    }

    /// Reads the word of this `length` that comes next, and gives its place.
    pub(super) fn pass_word(&mut self, length: usize) -> FileOffset {
        let place = self.input.place_of(self.input.at + length - 1);
        self.input.at += length;
        place
    }

    /// Passes on `text`, which needs no scanning, in place of the word of this `length`.
    pub(super) fn replace_word(
        &mut self,
        length: usize,
        text: &[u8],
        pending: &mut Pending,
        io: &mut Io,
    ) {
        io.site.place = self.pass_word(length);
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

    /// Copies the input up to `end` to the output. It holds no string or comment.
    #[inline(always)]
    fn write_input(&mut self, end: usize, io: &mut Io) {
        if io.output.needs_places() {
            return self.write_input_with_places(end, io);
        }
        io.output.write(&self.input.bytes[self.input.at..end]);
        self.input.at = end;
    }

    /// Each piece has one origin, and for `#line` one line.
    #[inline(never)]
    fn write_input_with_places(&mut self, end: usize, io: &mut Io) {
        while self.input.at < end {
            let start = self.input.at;
            let origin = self.origin_of_next(0);
            let mut stop = end.min(self.input.end_of_frame());
            if io.output.line_sync.is_some() {
                stop = stop.min(find_byte(&self.input.bytes[..stop], start, b'\n') + 1);
            }
            self.note_change_of_file(io);
            io.output
                .write_token(&self.input.bytes[start..stop], origin, &io.files);
            self.input.at = stop;
        }
    }

    /// The origin of the next token, whose text starts after an `opener` of so many bytes.
    fn origin_of_next(&mut self, opener: usize) -> TokenOrigin {
        TokenOrigin {
            place: self.input.place_of(self.input.at),
            copied_from: if self.input.is_from_file() {
                Some(opener)
            } else {
                None
            },
        }
    }

    #[inline(always)]
    fn note_change_of_file(&mut self, io: &mut Io) {
        if self.input.has_changed_file {
            self.input.has_changed_file = false;
            io.output.forget_line();
        }
    }

    fn collect(&mut self, length: usize, pending: &mut Pending) {
        let start = self.input.at;
        self.input.at += length;
        pending
            .bytes
            .extend(&self.input.bytes[start..start + length]);
    }

    /// The byte `ahead` places after the next.
    #[inline]
    pub(super) fn peek(&mut self, ahead: usize, io: &mut Io) -> Result<Option<u8>> {
        while self.input.at + ahead >= self.input.limit {
            if !widen(&mut self.input, io)? {
                return Ok(None);
            }
        }
        Ok(Some(self.input.bytes[self.input.at + ahead]))
    }

    /// Whether `delimiter` starts `ahead` places after the next byte. It looks no further than it must.
    pub(super) fn sees(&mut self, ahead: usize, delimiter: &[u8], io: &mut Io) -> Result<bool> {
        const USUAL_LENGTH: usize = 8;
        let mut matched = 0;
        while matched < delimiter.len()
            && self.peek(ahead + matched, io)? == Some(delimiter[matched])
        {
            matched += 1;
        }
        if matched > USUAL_LENGTH {
            io.context.meter.charge_bytes(matched, Pace::SCAN)?;
        }
        Ok(matched > 0 && matched == delimiter.len())
    }

    fn sees_delimiter(&mut self, ahead: usize, io: &mut Io) -> Result<bool> {
        let comments = Rc::clone(&self.delimiters.comments);
        let quotes = Rc::clone(&self.delimiters.quotes);
        Ok(self.sees(ahead, &comments.open, io)? || self.sees(ahead, &quotes.open, io)?)
    }

    /// Whether a list of arguments follows the word of this `length`.
    pub(super) fn sees_arguments(&mut self, length: usize, io: &mut Io) -> Result<bool> {
        Ok(self.peek(length, io)? == Some(b'(') && !self.sees_delimiter(length, io)?)
    }

    /// Passes the white space before an argument.
    pub(super) fn skip_space(&mut self, io: &mut Io) -> Result<()> {
        while (self.input.at < self.input.limit || self.next_list().is_none())
            && let Some(byte) = self.peek(0, io)?
            && let class = self.delimiters.classes[byte as usize]
            && class & SPACE != 0
            && (class & STARTS_DELIMITER == 0 || !self.sees_delimiter(0, io)?)
        {
            self.input.at += 1;
        }
        Ok(())
    }

    /// Passes the rest of the line, and says whether it had an end.
    pub(super) fn skip_line(&mut self, io: &mut Io) -> Result<bool> {
        loop {
            let input = &mut self.input;
            input.at = find_byte(&input.bytes[..input.limit], input.at, b'\n');
            if input.at < input.limit {
                input.at += 1;
                return Ok(true);
            }
            if !widen(&mut self.input, io)? {
                return Ok(false);
            }
        }
    }

    /// The list that ends the window, if it would be read as its items.
    fn next_list(&self) -> Option<List> {
        match self.input.gap() {
            Some(Gap::List(list)) if list.suits(&self.delimiters) => Some(list.clone()),
            _ => None,
        }
    }

    /// Takes the list that comes next as arguments, if it can stand for its text here.
    fn adopt_list(&mut self, pending: &mut Pending) -> bool {
        let takes_arguments = pending.depth > 0 && pending.open_parentheses == 0;
        let Some(list) = self.next_list().filter(|_| takes_arguments) else {
            return false;
        };
        self.input.remove_gap();
        let ends_argument = matches!(self.input.window(), [next @ (b',' | b')'), ..]
            if self.delimiters.classes[*next as usize] & STARTS_DELIMITER == 0);
        pending.adopt(&list, ends_argument);
        true
    }

    /// Writes what comes next, if it is a string in one-byte quotes that ends in the window, and
    /// its place does not matter.
    fn write_short_string(&mut self, io: &mut Io) -> bool {
        let Input { at, limit, .. } = self.input;
        if at == limit
            || self.delimiters.classes[self.input.bytes[at] as usize] & SHORT_QUOTE == 0
            || io.output.needs_places()
        {
            return false;
        }
        let length = length_of_string(&self.input.bytes[..limit], at, self.delimiters.short_close);
        if at + length + 2 > limit {
            return false;
        }
        if length > 0 {
            io.output.write(&self.input.bytes[at + 1..at + 1 + length]);
        }
        self.input.at += length + 2;
        true
    }
}
