//! Text that may turn out to be a call of an unreserved form, such as `as_hex`.
//!
//! `x.as_hex(4)` must stay as it is, so the scanner reads and writes it like any other text. Only if
//! the parentheses have come to hold the name of a value or macro is that text taken back.

use super::delimiters::class::{PUNCTUATION, STARTS_COMMENT_OR_CODE};
use super::files::CallSite;
use super::interpreter::{M4, Meaning};
use super::macros::Definition;
use super::output::Bookmark;
use super::pending::Pending;
use crate::runtime::{Cost, Error, ErrorKind, NameId, Result};
use crate::text::bytes::{find_byte, is_space, is_word, skip};
use crate::text::marked::clear;

/// Comparing a word with all the names that there are.
const SEARCH_FOR_A_LIKE_NAME: Cost = Cost::steps(200);

pub(super) struct PossibleCall {
    site: CallSite,
    start: Start,
    /// Whether the argument starts with a quote, as a name should.
    is_quoted: bool,
}

/// Where its text starts.
enum Start {
    Output(Bookmark),
    /// In an argument of another call, which had so many extras.
    Argument {
        offset: usize,
        extras: usize,
    },
}

/// What comes next between the parentheses.
pub(super) enum Next {
    /// A token that may give a part of a name.
    Part,
    /// The closing parenthesis.
    End,
    /// Something that shows it all to be text.
    Text,
}

impl PossibleCall {
    /// Passes on the `name` of this `length` that comes next, and its opening parenthesis.
    pub(super) fn start(
        m4: &mut M4,
        name: NameId,
        length: usize,
        pending: &mut Pending,
    ) -> Result<Self> {
        let M4 { scanner, io, .. } = m4;
        let place = scanner.input.place_of_word(length);
        let start = if pending.depth == 0 {
            Start::Output(io.output.bookmark())
        } else {
            pending.open_parentheses += 1;
            Start::Argument {
                offset: pending.bytes.len,
                extras: pending.extra_count,
            }
        };
        scanner.pass_on(length + 1, pending, io);
        let quotes = scanner.delimiters.quotes.clone();
        Ok(Self {
            site: CallSite { name, place },
            start,
            is_quoted: scanner.sees(0, &quotes.open, io)?,
        })
    }

    pub(super) fn next(m4: &mut M4) -> Result<Next> {
        let M4 { scanner, io, .. } = m4;
        let Some(byte) = scanner.peek(0, io)? else {
            return Ok(Next::Text);
        };
        let class = scanner.delimiters.classes[byte as usize];
        let quotes = scanner.delimiters.quotes.clone();
        let is_part = is_word(byte)
            || is_space(byte)
            || scanner.coded_byte(0, io)?.is_some()
            || class & STARTS_COMMENT_OR_CODE == 0 && scanner.sees(0, &quotes.open, io)?;
        Ok(match byte {
            _ if is_part => Next::Part,
            b')' if class == PUNCTUATION => Next::End,
            _ => Next::Text,
        })
    }

    /// What has been written since the opening parenthesis, but for white space at its start.
    fn argument(&self, m4: &M4, pending: &Pending) -> Option<Vec<u8>> {
        let mut text = match &self.start {
            Start::Output(bookmark) => m4.io.output.since(bookmark)?,
            Start::Argument { extras, .. } if *extras != pending.extra_count => return None,
            Start::Argument { offset, .. } => &pending.bytes.as_slice()[*offset..],
        };
        let has_directives = m4.io.output.line_sync.is_some();
        let mut is_inside = false;
        loop {
            text = &text[skip(text, 0, is_space)..];
            let end = match text {
                _ if has_directives && text.starts_with(b"#line ") => b'\n',
                _ if is_inside => return Some(clear(text).into_owned()),
                _ => b'(',
            };
            is_inside |= end == b'(';
            text = text.get(find_byte(text, 0, end) + 1..)?;
        }
    }

    /// If the text is a call, takes it back, reads the closing parenthesis, and gives the argument.
    pub(super) fn take_back(self, m4: &mut M4, pending: &mut Pending) -> Result<Option<Vec<u8>>> {
        let Some(argument) = self.argument(m4, pending) else {
            return Ok(None);
        };
        m4.io.site = self.site;
        if operand(m4, &argument)?.is_none() {
            if self.is_quoted {
                warn_if_misspelt(m4, &argument)?;
            }
            return Ok(None);
        }
        m4.scanner.input.at += 1;
        match self.start {
            Start::Output(bookmark) => m4.io.output.go_back(&bookmark),
            Start::Argument { offset, .. } => {
                pending.bytes.len = offset;
                pending.open_parentheses -= 1;
            }
        }
        Ok(Some(argument))
    }
}

/// What `name` means as the argument of a form. A builtin that needs arguments is only a word.
pub(super) fn operand(m4: &mut M4, name: &[u8]) -> Result<Option<Meaning>> {
    match m4.meaning(name)? {
        Some(Meaning::Call(_, Definition::Builtin(id))) if id.needs_parentheses => {
            m4.function_or_value(name)
        }
        meaning => Ok(meaning),
    }
}

fn warn_if_misspelt(m4: &mut M4, name: &[u8]) -> Result<()> {
    /// Any shorter word is nearly some name.
    const SHORTEST: usize = 4;
    if name.len() < SHORTEST || m4.io.context.settings.lenient {
        return Ok(());
    }
    let meter = &mut m4.io.context.meter;
    meter.charge(SEARCH_FOR_A_LIKE_NAME)?;
    meter.charge(Cost::STEP.times(m4.macros.names.names().len()))?;
    if let Some(nearest) = m4.nearest(name)
        && operand(m4, nearest.as_bytes())?.is_some()
    {
        let message = format!(
            "{} is not defined, so {} stays as text",
            m4.io.reporter.cite(name),
            m4.cite_call()
        );
        m4.io
            .caution(Error::new(ErrorKind::Undefined, message).suggest(Some(nearest)));
    }
    Ok(())
}
