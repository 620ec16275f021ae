//! The shapes of what follows a `%`.

use crate::runtime::{Error, Result, Text};
use crate::text::bytes::{IS_WORD, is_blank};

impl Text<'_> {
    /// The offset of the bracket that closes the one at `open`.
    pub(super) fn closer(&self, open: usize) -> Result<usize> {
        self.closer_from(open, open + 1)
    }

    /// The same, where no bracket stands between `open` and `at`.
    fn closer_from(&self, open: usize, mut at: usize) -> Result<usize> {
        let (bytes, end) = (&self.bytes[..self.end], self.end);
        let opener = bytes[open];
        let closer = if opener == b'(' { b')' } else { opener + 2 };
        let mut depth = 1;
        while at < end {
            let byte = bytes[at];
            if byte == closer {
                depth -= 1;
                if depth == 0 {
                    return Ok(at);
                }
            } else if byte == opener {
                depth += 1;
            } else if byte == b'\\' {
                at += 1;
            }
            at += 1;
        }
        Err(self.unclosed(open))
    }

    #[cold]
    pub(super) fn unclosed(&self, open: usize) -> Error {
        let opener = self.bytes[open] as char;
        if open == 0 || self.bytes[open - 1] != b'%' {
            let error = Error::syntax(format!("this `{opener}` is never closed"));
            return self.part(open, open + 1).blame(error);
        }
        let error = Error::syntax(format!("this `%{opener}` is never closed"));
        self.part(open - 1, open + 1)
            .blame(error.help("write `%%` for a percent sign"))
    }

    /// The reference whose `%` is at `start`.
    pub(super) fn reference(&self, start: usize) -> Result<Reference> {
        let (bytes, mut at) = (&self.bytes[..self.end], start + 1);
        let (limit, is_braced) = (self.end, at < self.end && bytes[at] == b'{');
        at += is_braced as usize;

        let (mut is_test, mut is_negated) = (false, false);
        while at < limit {
            match bytes[at] {
                b'?' => is_test = true,
                b'!' => is_negated = !is_negated,
                _ => break,
            }
            at += 1;
        }
        let name_start = at;
        if at < limit && bytes[at] == b'-' {
            is_test = true;
            at += 1;
        }
        while at < limit && IS_WORD[bytes[at] as usize] {
            at += 1;
        }
        let (tail, end);
        if is_braced && at < limit && bytes[at] == b'}' {
            (tail, end) = (Tail::Nothing, at + 1);
        } else if is_braced {
            end = self.closer_from(start + 1, at)? + 1;
            while !matches!(bytes[at], b' ' | b':' | b'}') {
                at += 1;
            }
            tail = match bytes[at] {
                b':' => Tail::Argument,
                b' ' => Tail::Words,
                _ => Tail::Nothing,
            };
        } else {
            at += match self.at(at) {
                b'*' => 1 + (self.at(at + 1) == b'*') as usize,
                b'#' => 1,
                _ => 0,
            };
            (tail, end) = (Tail::Bare, at);
        }
        Ok(Reference {
            start,
            name_start,
            name_end: at,
            end,
            tail,
            is_test,
            is_negated,
        })
    }

    pub(super) fn outline(&self) -> Outline {
        const MOST_REFERENCES: usize = 64;
        let mut references = Vec::new();
        let mut at = self.find(self.start, b'%');
        while at < self.end
            && references.len() < MOST_REFERENCES
            && !matches!(self.at(at + 1), b'%' | b'(' | b'[')
            && let Ok(reference) = self.reference(at)
        {
            at = self.find(reference.end, b'%');
            references.push(reference);
        }
        Outline {
            references,
            end: at,
        }
    }

    /// The arguments of a bare call whose name ends at `at`, and where scanning goes on.
    pub(super) fn rest_of_line(&self, at: usize, compat: bool) -> Option<(Self, usize)> {
        if !is_blank(self.at(at)) {
            return None;
        }
        let newline = self.find(at, b'\n');
        let end = newline - (!compat && self.is_crlf(newline - 1)) as usize;
        let swallows_newline = end < self.end && self.bytes[end - 1] == b'\\';
        Some((
            self.part(at, end),
            if swallows_newline { newline + 1 } else { end },
        ))
    }

    /// Whether a CRLF starts at `at`. Only a file with mixed line endings still has any.
    pub(super) fn is_crlf(&self, at: usize) -> bool {
        self.at(at) == b'\r' && self.at(at + 1) == b'\n'
    }
}

/// A body's text and references up to `end`, which need not be scanned again.
pub(super) struct Outline {
    pub(super) references: Vec<Reference>,
    pub(super) end: usize,
}

/// `%name` or `%{name...}`, by offsets into its text.
pub(super) struct Reference {
    pub(super) start: usize,
    pub(super) name_start: usize,
    pub(super) name_end: usize,
    pub(super) end: usize,
    pub(super) tail: Tail,
    pub(super) is_test: bool,
    pub(super) is_negated: bool,
}

/// What follows the name of a reference.
#[derive(Clone, Copy)]
pub(super) enum Tail {
    /// `%name`, which may take the rest of its line.
    Bare,
    /// `%{name}`
    Nothing,
    /// `%{name:argument}`
    Argument,
    /// `%{name some words}`
    Words,
}

impl Reference {
    pub(super) fn name<'a>(&self, text: &Text<'a>) -> &'a [u8] {
        &text.bytes[self.name_start..self.name_end]
    }

    /// What stands between the `:` or space and the closing brace.
    pub(super) fn inside<'a>(&self, text: &Text<'a>) -> Text<'a> {
        text.part(self.name_end + 1, self.end - 1)
    }
}

/// The `%{`, `%(` and `%[` that are open in a definition, which may carry it over a line's end.
#[derive(Default)]
pub(super) struct OpenBrackets {
    /// For each kind: how deep it is, and where the outermost opened.
    kinds: [(usize, usize); 3],
}

impl OpenBrackets {
    /// Takes in the byte at `at`, and gives the offset of the next byte that counts.
    pub(super) fn advance(&mut self, text: &Text<'_>, at: usize) -> usize {
        let kind = |bracket| match bracket {
            b'{' | b'}' => 0,
            b'(' | b')' => 1,
            _ => 2,
        };
        match text.bytes[at] {
            b'%' => match text.at(at + 1) {
                b'%' => return at + 2,
                bracket @ (b'{' | b'(' | b'[') => {
                    let (depth, opened) = &mut self.kinds[kind(bracket)];
                    if *depth == 0 {
                        *opened = at + 1;
                    }
                    *depth += 1;
                    return at + 2;
                }
                _ => {}
            },
            bracket @ (b'{' | b'(' | b'[') if self.kinds[kind(bracket)].0 > 0 => {
                self.kinds[kind(bracket)].0 += 1;
            }
            bracket @ (b'}' | b')' | b']') if self.kinds[kind(bracket)].0 > 0 => {
                self.kinds[kind(bracket)].0 -= 1;
            }
            _ => {}
        }
        at + 1
    }

    /// Whether a `%{` or a `%(` is open. A `%[` does not carry a body.
    pub(super) fn carry_a_body(&self) -> bool {
        self.kinds[0].0 + self.kinds[1].0 > 0
    }

    /// The offset of a bracket that is still open.
    pub(super) fn unclosed(&self) -> Option<usize> {
        self.kinds
            .iter()
            .find(|(depth, _)| *depth > 0)
            .map(|(_, opened)| *opened)
    }
}

pub(super) fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}
