//! Expanding references.

use std::rc::Rc;

use super::modifiers::{Modifiers, Regexes};
use super::state::Cursor;
use super::state::macros::{Body, Case, Macros, Slot};
use super::state::memo::Memo;
use super::state::predefined::{Facts, Invocation};
use super::state::variables::Variables;
use super::syntax::reference::{Dollar, dollar, long_name, name_length};
use crate::runtime::{Context, Document, Error, Origin, Result, Text, Value};
use crate::text::bytes::shown;
use crate::text::sealed;

#[derive(Clone)]
pub(super) struct Interpreter {
    pub(super) context: Context,
    pub(super) macros: Macros,
    pub(super) variables: Variables,
    pub(super) invocation: Invocation,
    pub(super) cursor: Cursor,
    pub(super) regexes: Regexes,
    /// `.MS_NMAKE`
    pub(super) emulates_nmake: bool,
    memo: Memo,
}

impl Interpreter {
    pub(super) fn new(context: Context) -> Self {
        Self {
            macros: Macros::predefined(&context),
            context,
            variables: Variables::default(),
            invocation: Invocation::default(),
            cursor: Cursor::default(),
            regexes: Regexes::default(),
            emulates_nmake: false,
            memo: Memo::default(),
        }
    }

    pub(super) fn warn(&mut self, warning: Error) {
        self.cursor.warn(&mut self.context, warning);
    }

    pub(super) fn expand_into(&mut self, text: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
        let bytes = text.bytes;
        let end = text.end;
        let mut at = text.start;
        self.context.meter.step_over(end - at)?;
        while at < end {
            if bytes[at] == b'$' {
                at = self.expand_dollar(text, at, out)?;
            } else {
                let run = at;
                at = text.find(at, b'$');
                out.extend_from_slice(&bytes[run..at]);
            }
        }
        self.context.meter.check_size(out.len())
    }

    pub(super) fn expanded(&mut self, text: &Text<'_>) -> Result<Vec<u8>> {
        let mut out = Vec::with_capacity(text.end - text.start);
        self.expand_into(text, &mut out)?;
        Ok(out)
    }

    /// Expands a run of a template's own text, and marks where each part came from.
    pub(super) fn expand_run(
        &mut self,
        text: &Text<'_>,
        origin: &Origin,
        document: &mut Document,
    ) -> Result<()> {
        if !self.context.settings.trace {
            self.memo.start();
        }
        let mut at = text.start;
        while at < text.end {
            let before = document.text.len();
            let offset = origin.start + at;
            if text.bytes[at] == b'$' {
                if let Some(line) = &mut self.cursor.0 {
                    line.range = offset..offset + 1;
                }
                document.source_map.expanded(before, &origin.source, offset);
                at = self.expand_dollar(text, at, &mut document.text)?;
            } else {
                let run = at;
                at = text.find(at, b'$');
                document.source_map.copied(before, &origin.source, offset);
                document.text.extend_from_slice(&text.bytes[run..at]);
            }
        }
        self.memo.stop();
        self.context.meter.step_over(text.end)?;
        self.context.meter.check_size(document.text.len())
    }

    /// Expands what the `$` at `start` begins, and gives the offset after it.
    fn expand_dollar(&mut self, text: &Text<'_>, start: usize, out: &mut Vec<u8>) -> Result<usize> {
        let (shape, end) = dollar(text, start)?;
        let whole = text.part(start, end);
        self.context.meter.step_over(end - start)?;
        let result = match shape {
            Dollar::Plain => {
                out.push(b'$');
                return Ok(end);
            }
            Dollar::Short(name) => self.expand_short(name.as_bytes(), &whole, out),
            Dollar::Word(name) => self.insert(name, &whole, out),
            Dollar::Bracketed(inside) => self.expand_reference(inside.as_bytes(), &whole, out),
            Dollar::Computed(inside) => self.expand_computed(&inside, &whole, out),
        };
        match result {
            Ok(()) => Ok(end),
            Err(error) => Err(whole.blame(error)),
        }
    }

    /// Outside `compat`, `$HOME` and `$1` are text unless a macro has that one letter as its name.
    fn expand_short(&mut self, name: &[u8], whole: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
        let is_run_time = self.invocation.current.is_some() && long_name(name).is_some();
        if self.context.settings.compat || is_run_time || self.is_defined(name)? {
            return self.insert(name, whole, out);
        }
        out.extend_from_slice(whole.as_bytes());
        Ok(())
    }

    fn expand_computed(
        &mut self,
        inside: &Text<'_>,
        whole: &Text<'_>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        self.context.meter.enter()?;
        let inside = self.expanded(inside);
        self.context.meter.leave();
        let inside = inside?;
        let (name, modifiers) = inside.split_at(name_length(&inside));
        self.apply(&sealed::unseal(name), modifiers, whole, out)
    }

    fn expand_reference(
        &mut self,
        inside: &[u8],
        whole: &Text<'_>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        match name_length(inside) {
            length if length == inside.len() => self.insert(inside, whole, out),
            length => self.apply(&inside[..length], &inside[length..], whole, out),
        }
    }

    /// `modifiers` is empty, or starts with its separator.
    fn apply(
        &mut self,
        name: &[u8],
        modifiers: &[u8],
        whole: &Text<'_>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let start = out.len();
        self.insert(name, whole, out)?;
        if !modifiers.is_empty() {
            let text = out.split_off(start);
            let value = if Modifiers::start_with_a_form(modifiers) {
                self.value_named(name)?
            } else {
                None
            };
            let mut editor = Modifiers {
                context: &mut self.context,
                regexes: &mut self.regexes,
                cursor: &self.cursor,
            };
            out.append(&mut editor.apply_all(modifiers, text, value)?);
        }
        self.context.meter.check_size(out.len())
    }

    /// Appends the expansion of the macro `name`.
    pub(super) fn insert(
        &mut self,
        name: &[u8],
        whole: &Text<'_>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        if self.context.settings.trace {
            self.context
                .host
                .log(format!("trace: {}\n", shown(whole.as_bytes())).as_bytes());
        }
        if let Some(text) = self.variable(name) {
            let length = text.len();
            out.extend_from_slice(text);
            self.context
                .meter
                .step_over(length + 8 * self.variables.0.len())?;
            return self.context.meter.check_size(out.len());
        }
        if let Some(slot) = self.macros.look_up(name, &mut self.context)? {
            return self.expand_macro(slot, whole, out);
        }
        match long_name(name) {
            Some((long, part)) => {
                self.apply(long, &[&b","[..part.len()], part].concat(), whole, out)
            }
            None if name.is_empty() || self.context.settings.lenient => Ok(()),
            None => Err(self.undefined(name)),
        }
    }

    fn expand_macro(&mut self, slot: Slot, whole: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
        if let Some(text) = self.memo.get(slot) {
            out.extend_from_slice(text);
            self.context.meter.step_over(text.len())?;
            return self.context.meter.check_size(out.len());
        }
        let known = self.macros.at(slot);
        let before = out.len();
        match &known.body {
            Body::Text(definition) if known.is_expanding => {
                let message = format!(
                    "Recursive macro '{} = {}'",
                    shown(&known.spelling),
                    shown(&definition.bytes)
                );
                let error = Error::failed(message)
                    .help("define it with `:=`, which expands the old value at once");
                if !self.context.settings.lenient {
                    return Err(error);
                }
                // What the macros in a cycle give depends on where it is entered.
                self.memo.stop();
                self.warn(error);
                return self.context.meter.step(100);
            }
            Body::Text(definition) => {
                let definition = Rc::clone(definition);
                self.context.meter.enter()?;
                known.is_expanding = true;
                let result = self.expand_into(&definition.text(), out);
                self.context.meter.leave();
                let known = self.macros.at(slot);
                known.is_expanding = false;
                return match result {
                    Err(error) => Err(error.within(
                        format!("in the expansion of `{}`", shown(&known.spelling)),
                        whole.span().as_ref(),
                    )),
                    Ok(()) => {
                        self.memo.keep(slot, &out[before..]);
                        Ok(())
                    }
                };
            }
            Body::Value(value) => value.write_sealed(&known.spelling, b" ", out),
            &Body::Predefined(text) => out.append(&mut text(&Facts {
                context: &self.context,
                invocation: &self.invocation,
                line: self.cursor.0.as_ref(),
                minds_case: matches!(self.macros.case, Case::Minded),
            })),
        }
        self.context.meter.step((out.len() - before) as u64 / 16)?;
        self.context.meter.check_size(out.len())
    }

    #[inline(always)]
    pub(super) fn variable(&self, name: &[u8]) -> Option<&[u8]> {
        self.variables.get(name, self.macros.case)
    }

    pub(super) fn is_defined(&mut self, name: &[u8]) -> Result<bool> {
        Ok(
            self.variable(name).is_some()
                || self.macros.look_up(name, &mut self.context)?.is_some(),
        )
    }

    /// The value that `name` stands for, with its type.
    fn value_named(&mut self, name: &[u8]) -> Result<Option<Value>> {
        Ok(match self.macros.look_up(name, &mut self.context)? {
            Some(slot) if self.variable(name).is_none() => match &self.macros.at(slot).body {
                Body::Value(value) => Some(value.clone()),
                _ => None,
            },
            _ => None,
        })
    }

    fn undefined(&self, name: &[u8]) -> Error {
        let mut nearest = self.context.nearest(name);
        for spelling in self.macros.spellings() {
            nearest.consider(spelling);
        }
        self.context
            .undefined(name, nearest.found())
            .or_help("test it with `%ifdef` if it is optional, or write `$$` for a dollar sign")
    }
}
