//! Builtins that take a regular expression.

use super::super::arguments::Arguments;
use super::super::interpreter::M4;
use super::super::patterns::search;
use crate::runtime::{Error, Result};
use crate::text::bytes::find_byte;
use crate::text::marked::{Mark, Marked};
use crate::text::regex::{Captures, Regex};

/// The result of replacing matches in a text. In the replacement, only the template's own
/// backslashes and `&` have a meaning.
struct Substitution<'a> {
    text: &'a Marked<'a>,
    replacement: Marked<'a>,
    groups: usize,
    result: Marked<'static>,
}

impl<'a> Substitution<'a> {
    fn new(text: &'a Marked<'a>, regex: &Regex, arguments: &Arguments<'a>) -> Self {
        Self {
            text,
            replacement: arguments.marked(3),
            groups: regex.groups(),
            result: Marked::with_capacity(text.len() + 16),
        }
    }

    fn copy(&mut self, start: usize, end: usize) {
        if start < end {
            self.result.push_part(self.text, start, end);
        }
    }

    fn replace(&mut self, m4: &mut M4, found: &Captures) -> Result<()> {
        let length = self.replacement.len();
        let mut at = 0;
        m4.scanner.input.added += length;
        while at < length {
            let mut escape = find_byte(&self.replacement, at, b'\\');
            while escape < length && self.replacement.mark(escape) != Mark::Own {
                escape = find_byte(&self.replacement, escape + 1, b'\\');
            }
            if escape > at {
                self.result.push_part(&self.replacement, at, escape);
            }
            if escape + 1 < length {
                self.escape(m4, escape + 1, found)?;
            } else if escape < length {
                m4.io.warn(
                    Error::syntax(r"trailing \ ignored in replacement")
                        .help(r"write `\\` for a backslash"),
                )?;
            }
            m4.io.context.meter.check_size(self.result.len())?;
            at = escape + 2;
        }
        Ok(())
    }

    /// Appends what the byte of the replacement `at` this offset means after a backslash.
    fn escape(&mut self, m4: &mut M4, at: usize, found: &Captures) -> Result<()> {
        let escaped = self.replacement[at];
        let group = match escaped {
            b'&' if self.replacement.mark(at) == Mark::Own => 0,
            b'0'..=b'9' => (escaped - b'0') as usize,
            _ => {
                self.result.push_part(&self.replacement, at, at + 1);
                return Ok(());
            }
        };
        if escaped == b'0'
            && !std::mem::replace(&mut m4.scratch.patterns.has_warned_of_group_zero, true)
        {
            m4.io.warn(Error::syntax(
                r"\0 will disappear, use \& instead in replacements",
            ))?;
        }
        if group > self.groups {
            let error = Error::syntax(format!("sub-expression {group} not present"));
            m4.io.warn(error.help(r"m4 writes groups as `\(...\)`"))?;
        } else if let Some(range) = found.group(group) {
            self.copy(range.start, range.end);
        }
        Ok(())
    }
}

pub(super) fn regexp(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let Some(regex) =
        m4.scratch
            .patterns
            .compile(&arguments.text(2), "bad regular expression:", &mut m4.io)?
    else {
        return Ok(());
    };
    let text = &arguments.marked(1);
    match search(&regex, text, 0, &mut m4.io.context.meter)? {
        found if arguments.count == 2 => {
            m4.give_number(found.map_or(-1, |found| found.start() as i64))
        }
        Some(found) => {
            let mut substitution = Substitution::new(text, &regex, arguments);
            substitution.replace(m4, &found)?;
            m4.give(&substitution.result)
        }
        None => Ok(()),
    }
}

/// After an empty match GNU m4 moves on by one byte. Only a pattern that looks at words, or has a
/// negated set, then refuses to match within a character.
fn splits_characters(m4: &M4, pattern: &[u8]) -> bool {
    let knows_characters = |pair: &[u8]| {
        matches!(
            pair,
            b"[^" | [b'\\', b'w' | b'W' | b's' | b'S' | b'b' | b'B' | b'<' | b'>']
        )
    };
    m4.io.context.settings.compat && !pattern.windows(2).any(knows_characters)
}

pub(super) fn patsubst(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let pattern = &*arguments.text(2);
    let Some(regex) = m4
        .scratch
        .patterns
        .compile(pattern, "bad regular expression", &mut m4.io)?
    else {
        return Ok(());
    };
    let text = &arguments.marked(1);
    let mut substitution = Substitution::new(text, &regex, arguments);
    let mut copied = 0;
    let mut from = 0;
    while from <= text.len()
        && let Some(found) = search(&regex, text, from, &mut m4.io.context.meter)?
    {
        substitution.copy(copied, found.start());
        substitution.replace(m4, &found)?;
        copied = found.end();
        from = found.end();
        if found.start() == from {
            let is_wide =
                from < text.len() && text[from] >= 0x80 && !splits_characters(m4, pattern);
            from += if is_wide {
                m4.scratch
                    .patterns
                    .encoding(&mut m4.io.context)
                    .char_at(text, from)
                    .1
            } else {
                1
            };
        }
    }
    substitution.copy(copied, text.len());
    m4.give(&substitution.result)
}
