//! The shapes of what follows a `%`.

use crate::runtime::{Error, Result, Text};
use crate::text::bytes::{IS_WORD, is_blank, shown};

impl Text<'_> {
    /// The offset of the bracket that closes the one at `open`.
    pub(crate) fn closer(&self, open: usize) -> Result<usize> {
        self.closer_from(open, open + 1)
    }

    /// The same, where no bracket stands between `open` and `at`.
    fn closer_from(&self, open: usize, mut at: usize) -> Result<usize> {
        let bytes = &self.bytes[..self.end];
        let opener = bytes[open];
        let closer = match opener {
            b'(' => b')',
            b'[' => b']',
            _ => b'}',
        };
        let mut depth = 1;
        while at < self.end {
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
    pub(crate) fn unclosed(&self, open: usize) -> Error {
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
    pub(crate) fn reference(&self, start: usize) -> Result<Reference> {
        let bytes = &self.bytes[..self.end];
        let limit = self.end;
        let is_braced = start + 1 < limit && bytes[start + 1] == b'{';
        let mut at = start + 1 + is_braced as usize;

        let mut is_test = false;
        let mut is_negated = false;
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
        at = end_of_word(bytes, at);
        let end;
        let tail = if is_braced && at < limit && bytes[at] == b'}' {
            end = at + 1;
            Tail::Nothing
        } else if is_braced {
            end = self.closer_from(start + 1, at)? + 1;
            while !matches!(bytes[at], b' ' | b':' | b'}') {
                at += 1;
            }
            match bytes[at] {
                b':' => Tail::Argument,
                b' ' => Tail::Words,
                _ => Tail::Nothing,
            }
        } else {
            // To rpm, the `*` of `%1*` and the `#` of `%name#` are part of the name.
            at += match self.at(at) {
                b'*' => 1 + (self.at(at + 1) == b'*') as usize,
                b'#' => 1,
                _ => 0,
            };
            end = at;
            Tail::Bare
        };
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

    /// The reference at `start`, if its name is built from others, as that of `%{%{env}_port}` is.
    pub(crate) fn computed_reference(&self, start: usize) -> Result<Option<Reference>> {
        if self.at(start) != b'%' || self.at(start + 1) != b'{' {
            return Ok(None);
        }
        let mut reference = self.reference(start)?;
        let mut at = reference.name_start;
        let mut is_computed = false;
        while at < reference.end - 1 && !matches!(self.bytes[at], b' ' | b':') {
            // Apache's `%{%Y-%m-%d}t` is text.
            is_computed |= self.bytes[at] == b'%'
                && (self.at(at + 1) == b'{' || IS_WORD[self.bytes[reference.name_start] as usize]);
            at = match self.bytes[at..] {
                [b'%', b'{' | b'[' | b'(', ..] => {
                    self.part(at, reference.end - 1).closer(at + 1)? + 1
                }
                _ => at + 1,
            };
        }
        reference.name_end = at;
        reference.tail = match self.bytes[at] {
            b':' => Tail::Argument,
            b' ' => Tail::Words,
            _ => Tail::Nothing,
        };
        Ok(is_computed.then_some(reference))
    }

    /// The references with which this text starts, up to the first `%` of another kind.
    pub(crate) fn outline(&self) -> Outline {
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
    pub(crate) fn rest_of_line(&self, at: usize, compat: bool) -> Option<(Self, usize)> {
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
    pub(crate) fn is_crlf(&self, at: usize) -> bool {
        self.at(at) == b'\r' && self.at(at + 1) == b'\n'
    }
}

/// A body's text and references up to `end`, which need not be scanned again.
pub(crate) struct Outline {
    pub(crate) references: Vec<Reference>,
    pub(crate) end: usize,
}

/// `%name` or `%{name...}`, by offsets into its text.
pub(crate) struct Reference {
    pub(crate) start: usize,
    pub(crate) name_start: usize,
    pub(crate) name_end: usize,
    pub(crate) end: usize,
    pub(crate) tail: Tail,
    pub(crate) is_test: bool,
    pub(crate) is_negated: bool,
}

/// What follows the name of a reference.
#[derive(Clone, Copy)]
pub(crate) enum Tail {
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
    #[inline(always)]
    pub(crate) fn name<'a>(&self, text: &Text<'a>) -> &'a [u8] {
        &text.bytes[self.name_start..self.name_end]
    }

    /// What stands between the `:` or space and the closing brace.
    #[inline(always)]
    pub(crate) fn inside<'a>(&self, text: &Text<'a>) -> Text<'a> {
        text.part(self.name_end + 1, self.end - 1)
    }

    /// The `text` of `%{?name:text}`, unless it is empty.
    #[inline(always)]
    pub(crate) fn text_of_test<'a>(&self, text: &Text<'a>) -> Option<Text<'a>> {
        match self.tail {
            Tail::Argument if self.is_test && self.name_end + 2 < self.end => {
                Some(self.inside(text))
            }
            _ => None,
        }
    }

    /// Adds this call to the chain of an error in the macro's body.
    #[cold]
    pub(crate) fn called(&self, text: &Text<'_>, error: Error) -> Error {
        let label = format!("in the expansion of `%{}`", shown(self.name(text)));
        error.within(label, text.part(self.start, self.end).span().as_ref())
    }
}

/// The `%{`, `%(` and `%[` that are open in a definition, which may carry it over a line's end.
#[derive(Default)]
pub(crate) struct OpenBrackets {
    /// For each kind: how deep it is, and where the outermost opened.
    kinds: [(usize, usize); 3],
}

impl OpenBrackets {
    /// Takes in the byte at `at`, and gives the offset of the next byte that counts.
    #[inline]
    pub(crate) fn advance(&mut self, text: &Text<'_>, at: usize) -> usize {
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
    pub(crate) fn carry_a_body(&self) -> bool {
        self.kinds[0].0 + self.kinds[1].0 > 0
    }

    /// The offset of a bracket that is still open.
    pub(crate) fn unclosed(&self) -> Option<usize> {
        self.kinds
            .iter()
            .find(|(depth, _)| *depth > 0)
            .map(|(_, opened)| *opened)
    }
}

/// The offset after the letters, digits and `_` at `at`.
#[inline(always)]
pub(crate) fn end_of_word(text: &[u8], mut at: usize) -> usize {
    while at < text.len() && IS_WORD[text[at] as usize] {
        at += 1;
    }
    at
}

pub(crate) fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}
