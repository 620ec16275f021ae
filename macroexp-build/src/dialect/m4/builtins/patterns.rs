//! Builtins that take a regular expression.

use std::rc::Rc;

use super::super::M4;
use super::super::arguments::Arguments;
use crate::runtime::{Error, ErrorKind, Result};
use crate::text::bytes::find_byte;
use crate::text::regex::{BadPattern, Captures, Encoding, OutOfFuel, Regex, Syntax};
use crate::text::sealed::{self, Seal};

impl M4 {
    /// UTF-8, except that `compat` follows the locale.
    pub(in super::super) fn encoding(&mut self) -> Encoding {
        *self.encoding.get_or_insert_with(|| {
            if !self.context.settings.compat {
                return Encoding::Utf8;
            }
            let locale = ["LC_ALL", "LC_CTYPE", "LANG"].iter().find_map(|name| {
                self.context
                    .host
                    .variable(name.as_bytes())
                    .filter(|value| !value.is_empty())
            });
            let locale = String::from_utf8_lossy(&locale.unwrap_or_default()).to_ascii_lowercase();
            if locale.contains("utf-8") || locale.contains("utf8") {
                Encoding::Utf8
            } else {
                Encoding::Bytes
            }
        })
    }

    /// `None` if the pattern is bad, which has been reported under the heading `failure`.
    fn compile(&mut self, pattern: &[u8], failure: &str) -> Result<Option<Rc<Regex>>> {
        let encoding = self.encoding();
        match self
            .patterns
            .get(pattern, Syntax::Gnu, encoding, &mut self.context.meter.fuel)
        {
            Ok(regex) => Ok(Some(regex)),
            Err(BadPattern(cause)) => {
                let error = Error::syntax(format!("{failure} {}: {cause}", self.cite(pattern)));
                self.complain(
                    error.help(r"m4 writes groups as `\(...\)` and alternatives as `\|`"),
                )?;
                Ok(None)
            }
        }
    }

    fn search(&mut self, regex: &Regex, text: &[u8], from: usize) -> Result<Option<Captures>> {
        match regex.find(text, from, &mut self.context.meter.fuel) {
            Ok(found) => Ok(found),
            Err(OutOfFuel) if self.context.meter.fuel == 0 => {
                Err(self.context.meter.out_of_steps())
            }
            Err(OutOfFuel) => Err(Error::new(
                ErrorKind::Limit,
                "matching this pattern needs too much memory",
            )
            .help("use a shorter text, or fewer back-references")),
        }
    }

    /// Warns about each doubtful sequence in the `body` of the macro called `name`.
    pub(in super::super) fn check_sequences(&mut self, name: &[u8], body: &[u8]) -> Result<()> {
        let mut from = 0;
        while let Some(regex) = self.options.doubtful_sequence.clone()
            && let Some(found) = self.search(&regex, body, from)?
        {
            from = found.end().max(found.start() + 1);
            if let sequence @ [_, ..] = &body[found.start()..found.end()] {
                let message = format!(
                    "definition of {} contains sequence {}",
                    self.cite(name),
                    self.cite(sequence)
                );
                self.warn(Error::failed(message))?;
            }
        }
        Ok(())
    }
}

/// The result of replacing matches in a text. What comes from the text keeps its seal, while the
/// replacement is scanned like any other text of the template.
struct Substitution<'a> {
    text: &'a [u8],
    seal: Option<Seal>,
    replacement: &'a [u8],
    groups: usize,
    result: Vec<u8>,
}

impl<'a> Substitution<'a> {
    fn new(text: &'a [u8], regex: &Regex, arguments: &Arguments<'a>) -> Self {
        let result = Vec::with_capacity(text.len() + 16);
        Self {
            text,
            seal: arguments.seal(1),
            replacement: arguments.raw(3),
            groups: regex.groups(),
            result,
        }
    }

    fn copy(&mut self, start: usize, end: usize) {
        if start < end {
            sealed::write(self.seal, &self.text[start..end], &mut self.result);
        }
    }

    fn replace(&mut self, m4: &mut M4, found: &Captures) -> Result<()> {
        let (replacement, mut at) = (self.replacement, 0);
        m4.charge_later(replacement.len() / 8);
        while at < replacement.len() {
            let escape = find_byte(replacement, at, b'\\');
            if escape > at {
                self.result.extend_from_slice(&replacement[at..escape]);
            }
            if escape + 1 < replacement.len() {
                self.escape(m4, replacement[escape + 1], found)?;
            } else if escape < replacement.len() {
                m4.warn(
                    Error::syntax(r"trailing \ ignored in replacement")
                        .help(r"write `\\` for a backslash"),
                )?;
            }
            if self.result.len() > m4.context.meter.max_size {
                return m4.context.meter.check_size(self.result.len());
            }
            at = escape + 2;
        }
        Ok(())
    }

    fn escape(&mut self, m4: &mut M4, escaped: u8, found: &Captures) -> Result<()> {
        let group = match escaped {
            b'&' => 0,
            b'0'..=b'9' => (escaped - b'0') as usize,
            _ => {
                self.result.push(escaped);
                return Ok(());
            }
        };
        if escaped == b'0' && !std::mem::replace(&mut m4.has_warned_of_group_zero, true) {
            m4.warn(Error::syntax(
                r"\0 will disappear, use \& instead in replacements",
            ))?;
        }
        if group > self.groups {
            let error = Error::syntax(format!("sub-expression {group} not present"));
            m4.warn(error.help(r"m4 writes groups as `\(...\)`"))?;
        } else if let Some(range) = found.group(group) {
            self.copy(range.start, range.end);
        }
        Ok(())
    }
}

pub(super) fn regexp(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let Some(regex) = m4.compile(&arguments.text(2), "bad regular expression:")? else {
        return Ok(());
    };
    let text = &*arguments.text(1);
    match m4.search(&regex, text, 0)? {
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
    m4.context.settings.compat && !pattern.windows(2).any(knows_characters)
}

pub(super) fn patsubst(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let pattern = &*arguments.text(2);
    let Some(regex) = m4.compile(pattern, "bad regular expression")? else {
        return Ok(());
    };
    let text = &*arguments.text(1);
    let mut substitution = Substitution::new(text, &regex, arguments);
    let (mut copied, mut from) = (0, 0);
    while from <= text.len()
        && let Some(found) = m4.search(&regex, text, from)?
    {
        substitution.copy(copied, found.start());
        substitution.replace(m4, &found)?;
        (copied, from) = (found.end(), found.end());
        if found.start() == from {
            let is_wide =
                from < text.len() && text[from] >= 0x80 && !splits_characters(m4, pattern);
            from += if is_wide {
                m4.encoding().char_at(text, from).1
            } else {
                1
            };
        }
    }
    substitution.copy(copied, text.len());
    m4.give(&substitution.result)
}
