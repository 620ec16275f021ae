//! The scanner: it copies text to the output or into arguments, and finds the calls.
//!
//! Two tight loops pass over everything ordinary within the window. Whatever they cannot settle,
//! such as a long delimiter or a token that may go on past the window, is read by `token`.

use std::rc::Rc;

use super::M4;
use super::arguments::Pending;
use super::delimiters::class::{
    IN_NAME, PUNCTUATION, SHORT_QUOTE, SPACE, STARTS_COMMENT, STARTS_DELIMITER, STARTS_NAME,
    STARTS_QUOTE, STARTS_UNQUOTE,
};
use super::files::Place;
use super::input::{Gap, Input};
use super::list::List;
use super::report::Unclosed;
use super::wide::{end_of_word, length_of_string};
use crate::runtime::Result;
use crate::text::bytes::find_byte;

/// Why a pass over ordinary text ended.
enum Stop {
    /// A word of this length comes next, and may be a name. A byte follows it in the window.
    Word(usize),
    /// The innermost call's closing parenthesis has been read.
    EndOfCall,
    /// The white space before an argument may go on.
    StartOfArgument,
    Token,
}

impl M4 {
    /// Expands the input to its end.
    pub(super) fn scan(&mut self) -> Result<()> {
        let mut pending = Pending::new();
        let outcome = self.scan_into(&mut pending);
        let outcome = outcome.map_err(|error| self.with_chain(error, &pending));
        self.input.clear();
        outcome
    }

    fn scan_into(&mut self, pending: &mut Pending) -> Result<()> {
        loop {
            let stop = if pending.depth == 0 {
                self.pass_text()
            } else {
                self.pass_arguments(pending)
            };
            let outcome = match stop {
                Stop::Word(length) => self.word(length, pending),
                Stop::EndOfCall => self.finish_call(pending),
                Stop::StartOfArgument => self.skip_space(),
                Stop::Token if self.input.at < self.input.limit => self.token(pending),
                Stop::Token if self.adopt_list(pending) || self.widen()? => Ok(()),
                Stop::Token => break,
            };
            outcome?;
        }
        match pending.calls.pop() {
            Some(call) if self.exit_status.is_none() => {
                Err(self.unclosed(Unclosed::Call(call.site.name), call.site.place))
            }
            _ => Ok(()),
        }
    }

    #[inline(never)]
    fn pass_text(&mut self) -> Stop {
        let (bytes, classes, sieve) = (
            &self.input.bytes[..self.input.limit],
            &self.delimiters.classes,
            &*self.macros.sieve,
        );
        let (mut at, limit, mut stop) = (self.input.at, bytes.len(), Stop::Token);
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
            let end = end_of_word(bytes, at, classes);
            if end == limit {
                break;
            }
            if sieve.passes(first, bytes[end - 1], end - at) {
                stop = Stop::Word(end - at);
                break;
            }
            at = end;
        }
        if at > self.input.at {
            self.write_input(at);
        }
        stop
    }

    #[inline(never)]
    fn pass_arguments(&mut self, pending: &mut Pending) -> Stop {
        let (mut at, limit, mut used) = (self.input.at, self.input.limit, pending.bytes.len);
        pending.bytes.reserve(limit - at);
        let (bytes, out) = (&self.input.bytes[..limit], &mut *pending.bytes.items);
        let (classes, parentheses) = (
            &self.delimiters.classes,
            &mut pending.progress.open_parentheses,
        );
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
                let length = length_of_string(bytes, at, self.delimiters.quotes.close[0]);
                if at + length + 2 > limit {
                    break Stop::Token;
                }
                out[used..used + length].copy_from_slice(&bytes[at + 1..at + 1 + length]);
                at += length + 2;
                used += length;
            } else if class & STARTS_DELIMITER != 0 {
                break Stop::Token;
            } else if class & STARTS_NAME != 0 {
                let mut end = at + 1;
                while end < limit && classes[bytes[end] as usize] & IN_NAME != 0 {
                    end += 1;
                }
                if end == limit {
                    break Stop::Token;
                }
                if self.macros.sieve.passes(first, bytes[end - 1], end - at) {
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
                while at < limit && classes[bytes[at] as usize] == SPACE {
                    at += 1;
                }
                if at == limit || classes[bytes[at] as usize] & SPACE != 0 {
                    break Stop::StartOfArgument;
                }
            }
        };
        (self.input.at, pending.bytes.len) = (at, used);
        stop
    }

    /// Reads one token of any kind.
    fn token(&mut self, pending: &mut Pending) -> Result<()> {
        let first = self.input.bytes[self.input.at];
        let class = self.delimiters.classes[first as usize];
        if class & SHORT_QUOTE != 0 && pending.depth == 0 && self.write_short_string() {
            return Ok(());
        }
        if class & STARTS_COMMENT != 0
            && self.sees(0, &Rc::clone(&self.delimiters.comments).open)?
        {
            return self.comment(pending);
        }
        if class & STARTS_NAME != 0 {
            let mut length = 1;
            while let Some(byte) = self.peek(length)?
                && self.delimiters.classes[byte as usize] & IN_NAME != 0
            {
                length += 1;
            }
            return self.word(length, pending);
        }
        if class & STARTS_QUOTE != 0 && self.sees(0, &Rc::clone(&self.delimiters.quotes).open)? {
            return self.string(pending);
        }
        let parentheses = &mut pending.progress.open_parentheses;
        match first {
            _ if pending.depth == 0 => {}
            b'(' => *parentheses += 1,
            b')' if *parentheses > 0 => *parentheses -= 1,
            b')' | b',' if *parentheses == 0 => {
                self.input.at += 1;
                pending.bounds.push(pending.bytes.len);
                return if first == b')' {
                    self.finish_call(pending)
                } else {
                    self.skip_space()
                };
            }
            _ => {}
        }
        self.pass_on(1, pending);
        Ok(())
    }

    /// Copies the next `length` bytes to the output, or into the argument being collected.
    pub(super) fn pass_on(&mut self, length: usize, pending: &mut Pending) {
        if pending.depth == 0 {
            self.write_input(self.input.at + length);
        } else {
            self.collect(length, pending);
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
    fn peek(&mut self, ahead: usize) -> Result<Option<u8>> {
        while self.input.at + ahead >= self.input.limit {
            if !self.widen()? {
                return Ok(None);
            }
        }
        Ok(Some(self.input.bytes[self.input.at + ahead]))
    }

    /// Whether `delimiter` starts `ahead` places after the next byte. It looks no further than it must.
    pub(super) fn sees(&mut self, ahead: usize, delimiter: &[u8]) -> Result<bool> {
        const FREE_BYTES: usize = 8;
        let mut matched = 0;
        while matched < delimiter.len() && self.peek(ahead + matched)? == Some(delimiter[matched]) {
            matched += 1;
        }
        if matched > FREE_BYTES {
            self.context.meter.step((matched / FREE_BYTES) as u64)?;
        }
        Ok(matched > 0 && matched == delimiter.len())
    }

    fn sees_delimiter(&mut self, ahead: usize) -> Result<bool> {
        let (comments, quotes) = (
            Rc::clone(&self.delimiters.comments),
            Rc::clone(&self.delimiters.quotes),
        );
        Ok(self.sees(ahead, &comments.open)? || self.sees(ahead, &quotes.open)?)
    }

    /// Whether a list of arguments follows the word of this `length`.
    pub(super) fn sees_arguments(&mut self, length: usize) -> Result<bool> {
        Ok(self.peek(length)? == Some(b'(') && !self.sees_delimiter(length)?)
    }

    /// Passes the white space before an argument.
    pub(super) fn skip_space(&mut self) -> Result<()> {
        while (self.input.at < self.input.limit || self.next_list().is_none())
            && let Some(byte) = self.peek(0)?
            && let class = self.delimiters.classes[byte as usize]
            && class & SPACE != 0
            && (class & STARTS_DELIMITER == 0 || !self.sees_delimiter(0)?)
        {
            self.input.at += 1;
        }
        Ok(())
    }

    /// Passes the rest of the line, and says whether it had an end.
    pub(super) fn skip_line(&mut self) -> Result<bool> {
        loop {
            let input = &mut self.input;
            input.at = find_byte(&input.bytes[..input.limit], input.at, b'\n');
            if input.at < input.limit {
                input.at += 1;
                return Ok(true);
            }
            if !self.widen()? {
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
        let takes_arguments = pending.depth > 0 && pending.progress.open_parentheses == 0;
        let Some(list) = self.next_list().filter(|_| takes_arguments) else {
            return false;
        };
        self.input.remove_gap();
        let ends_argument = matches!(self.input.window(), [next @ (b',' | b')'), ..]
            if self.delimiters.classes[*next as usize] & STARTS_DELIMITER == 0);
        pending.adopt(&list, ends_argument);
        true
    }

    /// Writes the string that comes next, if it ends in the window and its place does not matter.
    fn write_short_string(&mut self) -> bool {
        let Input { at, limit, .. } = self.input;
        if self.output.needs_places() {
            return false;
        }
        let close = self.delimiters.quotes.close[0];
        let length = length_of_string(&self.input.bytes[..limit], at, close);
        if at + length + 2 > limit {
            return false;
        }
        if length > 0 {
            self.output
                .write(&self.input.bytes[at + 1..at + 1 + length]);
        }
        self.input.at += length + 2;
        true
    }

    fn string(&mut self, pending: &mut Pending) -> Result<()> {
        let quotes = Rc::clone(&self.delimiters.quotes);
        let (place, start) = (self.input.place_of(self.input.at), pending.bytes.len);
        let (is_copy, mut depth) = (self.input.current_stretch().1, 1_usize);
        self.input.at += quotes.open.len();
        loop {
            let (bytes, classes) = (
                &self.input.bytes[..self.input.limit],
                &self.delimiters.classes,
            );
            let mut end = self.input.at;
            while end < bytes.len()
                && classes[bytes[end] as usize] & (STARTS_QUOTE | STARTS_UNQUOTE) == 0
            {
                end += 1;
            }
            self.collect(end - self.input.at, pending);
            if end == self.input.limit {
                if pending.depth > 0
                    && let Some(list) = self.next_list()
                {
                    self.input.remove_gap();
                    pending.add_quoted(list);
                } else if !self.widen()? {
                    return Err(self.unclosed(Unclosed::String, place));
                }
                self.context.meter.check_size(pending.size())?;
            } else if self.sees(0, &quotes.close)? {
                depth -= 1;
                if depth == 0 {
                    break;
                }
                self.collect(quotes.close.len(), pending);
            } else if self.sees(0, &quotes.open)? {
                depth += 1;
                self.collect(quotes.open.len(), pending);
            } else {
                self.collect(1, pending);
            }
        }
        self.input.at += quotes.close.len();
        self.end_token(start, place, is_copy.then_some(quotes.open.len()), pending);
        Ok(())
    }

    fn comment(&mut self, pending: &mut Pending) -> Result<()> {
        let comments = Rc::clone(&self.delimiters.comments);
        let (place, start) = (self.input.place_of(self.input.at), pending.bytes.len);
        let is_copy = self.input.current_stretch().1;
        self.collect(comments.open.len(), pending);
        while let Some(&closer) = comments.close.first() {
            self.collect(find_byte(self.input.window(), 0, closer), pending);
            if self.input.at == self.input.limit {
                if self.widen()? {
                    self.context.meter.check_size(pending.size())?;
                } else if *comments.close == *b"\n" && !self.context.settings.compat {
                    break;
                } else {
                    return Err(self.unclosed(Unclosed::Comment, place));
                }
            } else if self.sees(0, &comments.close)? {
                self.collect(comments.close.len(), pending);
                break;
            } else {
                self.collect(1, pending);
            }
        }
        if pending.depth == 0 && self.output.drops_comments {
            pending.bytes.len = start;
        }
        self.end_token(start, place, is_copy.then_some(0), pending);
        Ok(())
    }

    /// Moves the token that was collected from `start` on to the output, unless it is in an
    /// argument. If it is a copy of its file, its text starts `copied_from` bytes after `place`.
    fn end_token(
        &mut self,
        start: usize,
        place: Place,
        copied_from: Option<usize>,
        pending: &mut Pending,
    ) {
        self.charge_later(2);
        if pending.depth == 0 {
            self.write_token(&pending.bytes.as_slice()[start..], place, copied_from);
            pending.bytes.len = start;
        }
    }
}
