//! `plain`: placeholders, and nothing else.

use super::pass::{Pass, Reference};
use super::placeholder::Placeholder;
use super::scan::{Signs, after_form};
use crate::runtime::{Error, Form, Result};
use crate::text::bytes::{IS_WORD, is_blank, lossy, skip};

pub(super) fn expand(placeholders: &[Placeholder], pass: &mut Pass<'_>) -> Result<()> {
    let text = pass.text;
    let mut first_bytes = Vec::new();
    let mut readers = Vec::new();
    for placeholder in placeholders {
        first_bytes.push(placeholder.opening[0]);
        readers.push(Reader {
            placeholder,
            unclosed_until: 0,
        });
    }
    let mut signs = Signs::new(text, &first_bytes);
    let mut copied = 0;
    let mut at = 0;
    while let Some(start) = signs.next(at, text.len()) {
        at = start + 1;
        for reader in &mut readers {
            let Some((reference, name_end)) = reader.read(start, pass)? else {
                continue;
            };
            pass.copy(copied..start);
            if pass.insert(&reference)? {
                copied = reference.place.end;
                at = copied;
            } else {
                // It stays as text, and its closing sign may open another.
                copied = start;
                at = name_end;
            }
            break;
        }
    }
    pass.copy(copied..text.len());
    Ok(())
}

/// Reads the placeholders of one form.
struct Reader<'a> {
    placeholder: &'a Placeholder,
    /// No name that starts before this is closed, so a long word is read only once.
    unclosed_until: usize,
}

impl Reader<'_> {
    /// The placeholder at `start`, and the end of its name.
    fn read<'t>(
        &mut self,
        start: usize,
        pass: &mut Pass<'t>,
    ) -> Result<Option<(Reference<'t>, usize)>> {
        let text = pass.text;
        let opening = &self.placeholder.opening[..];
        // In `lib___NAME__`, the first `_` is text.
        if !text[start..].starts_with(opening)
            || opening[0] == b'_' && text[start + 1..].starts_with(opening)
        {
            return Ok(None);
        }
        let inside = self.after_blanks(text, start + opening.len());
        let (form, name_start) = pass.form_at(inside);
        let Some((name_end, end)) = self.name_and_closing(text, name_start) else {
            return self.check_form(start, inside, pass).map(|()| None);
        };
        let reference = Reference {
            place: start..end,
            form,
            name: &text[name_start..name_end],
        };
        Ok(Some((reference, name_end)))
    }

    fn after_blanks(&self, text: &[u8], at: usize) -> usize {
        if self.placeholder.allows_blanks {
            skip(text, at, is_blank)
        } else {
            at
        }
    }

    /// The ends of the name at `start`, and of the closing sign that follows it.
    fn name_and_closing(&mut self, text: &[u8], start: usize) -> Option<(usize, usize)> {
        if start < self.unclosed_until
            || !matches!(text.get(start), Some(b'a'..=b'z' | b'A'..=b'Z' | b'_'))
        {
            return None;
        }
        let closing = &self.placeholder.closing[..];
        let mut end = start + 1;
        while end < text.len() {
            let byte = text[end];
            let is_name = IS_WORD[byte as usize] || byte == b'-' && !closing.is_empty();
            // A closing sign such as `__` or `-->` could pass for a part of the name.
            if !is_name || closing.first() == Some(&byte) && text[end..].starts_with(closing) {
                break;
            }
            end += 1;
        }
        let sign = self.after_blanks(text, end);
        if !text[sign..].starts_with(closing) {
            self.unclosed_until = end;
            return None;
        }
        Some((end, sign + closing.len()))
    }

    /// Fails on `@as_jsno:NAME@`, which would otherwise pass as text.
    fn check_form(&mut self, start: usize, inside: usize, pass: &mut Pass<'_>) -> Result<()> {
        let text = pass.text;
        if !pass.context.settings.lenient
            && text[inside..].starts_with(b"as_")
            && let Some(name_start) = after_form(text, inside)
            && let Some((name_end, end)) = self.name_and_closing(text, name_start)
            && let Some(_) = pass.value(&text[name_start..name_end], &(start..end))?
        {
            let form = lossy(&text[inside..name_start - 1]);
            let error = Error::syntax(format!("there is no form `{form}`"));
            return Err(pass.blame(error.suggest(Form::nearest(&form)), start..end));
        }
        Ok(())
    }
}
