//! Reading a string or a comment, with delimiters of any length.

use std::rc::Rc;

use super::super::delimiters::Pair;
use super::super::delimiters::class::{STARTS_QUOTE, STARTS_UNQUOTE};
use super::super::feed::widen;
use super::super::io::Io;
use super::super::output::TokenOrigin;
use super::super::pending::Pending;
use super::Scanner;
use crate::runtime::{Cost, Error, Result};
use crate::text::bytes::{find_byte, shown};

const STRING_OR_COMMENT: Cost = Cost::steps(2);

impl Scanner {
    pub(super) fn string(&mut self, pending: &mut Pending, io: &mut Io) -> Result<()> {
        let quotes = Rc::clone(&self.delimiters.quotes);
        let origin = self.origin_of_next(quotes.open.len());
        let start = pending.bytes.len;
        let mut depth = 1_usize;
        self.input.at += quotes.open.len();
        loop {
            let bytes = &self.input.bytes[..self.input.limit];
            let classes = &self.delimiters.classes;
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
                } else if !widen(&mut self.input, io)? {
                    return Err(unclosed_string(&quotes, origin, io));
                }
                io.context.meter.check_size(pending.size())?;
            } else if self.is_at_a_code(pending, io)? {
                self.collect(1, pending);
            } else if self.sees(0, &quotes.close, io)? {
                depth -= 1;
                if depth == 0 {
                    break;
                }
                self.collect(quotes.close.len(), pending);
            } else if self.sees(0, &quotes.open, io)? {
                depth += 1;
                self.collect(quotes.open.len(), pending);
            } else {
                self.collect(1, pending);
            }
        }
        self.input.at += quotes.close.len();
        self.end_token(start, origin, pending, io);
        Ok(())
    }

    pub(super) fn comment(&mut self, pending: &mut Pending, io: &mut Io) -> Result<()> {
        let comments = Rc::clone(&self.delimiters.comments);
        let origin = self.origin_of_next(0);
        let start = pending.bytes.len;
        self.collect(comments.open.len(), pending);
        while let Some(&closer) = comments.close.first() {
            self.collect(find_byte(self.input.window(), 0, closer), pending);
            if self.input.at == self.input.limit {
                if widen(&mut self.input, io)? {
                    io.context.meter.check_size(pending.size())?;
                } else if *comments.close == *b"\n" && !io.context.settings.compat {
                    break;
                } else {
                    return Err(unclosed_comment(&comments, origin, io));
                }
            } else if !self.is_at_a_code(pending, io)? && self.sees(0, &comments.close, io)? {
                self.collect(comments.close.len(), pending);
                break;
            } else {
                self.collect(1, pending);
            }
        }
        if pending.depth == 0 && io.output.drops_comments {
            pending.bytes.len = start;
        }
        self.end_token(start, origin, pending, io);
        Ok(())
    }

    /// Moves the token that was collected from `start` on to the output, unless it is in an argument.
    fn end_token(&mut self, start: usize, origin: TokenOrigin, pending: &mut Pending, io: &mut Io) {
        io.context.meter.charge_quietly(STRING_OR_COMMENT);
        if pending.depth == 0 {
            self.note_change_of_file(io);
            io.output
                .write_token(&pending.bytes.as_slice()[start..], origin, &io.files);
            pending.bytes.len = start;
        }
    }
}

fn unclosed_string(quotes: &Pair, origin: TokenOrigin, io: &mut Io) -> Error {
    io.unclosed("string", origin.place).help(format!(
        "the string that starts here needs its closing quote, {}; `changequote` chooses other quotes",
        shown(&quotes.close)
    ))
}

fn unclosed_comment(comments: &Pair, origin: TokenOrigin, io: &mut Io) -> Error {
    let help = match &*comments.close {
        b"\n" => "end the last line with a newline".to_owned(),
        close => format!(
            "the comment that starts here needs a closing {}",
            shown(close)
        ),
    };
    io.unclosed("comment", origin.place).help(help)
}
