//! Expanding references.

use super::modifiers::{self, Editor};
use super::state::macros::{Body, Case, Definition, Macros, Meaning};
use super::state::memo::Memo;
use super::state::predefined::{Facts, Invocation};
use super::state::variables::{Variable, Variables};
use super::state::{Cursor, Regexes};
use super::syntax::elements;
use super::syntax::reference::{Dollar, dollar, find_outside, long_name, name_length, word_end};
use crate::runtime::{
    Context, Cost, Depth, Document, Error, Form, Function, Inserted, NameId, Origin, Pace, Result,
    Text, Value,
};
use crate::text::bytes::{shown, words};
use crate::text::marked::{Coding, clear, code};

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
    /// The values in the list of a `%foreach`, while that is expanded.
    pub(super) inserted: Option<Inserted>,
    memo: Memo,
}

impl Interpreter {
    pub(super) fn new(context: Context) -> Self {
        Self {
            macros: Macros::predefined(),
            variables: Variables::new(Depth::new(context.settings.limits.nesting())),
            context,
            invocation: Invocation::default(),
            cursor: Cursor::default(),
            regexes: Regexes::default(),
            emulates_nmake: false,
            inserted: None,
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
        self.context.meter.charge_bytes(end - at, Pace::COPY)?;
        while at < end {
            if bytes[at] == b'$' {
                at = self.expand_dollar(text, at, Coding::Punctuation, out)?;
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
        let coding = self.context.output_coding();
        let mut at = text.start;
        while at < text.end {
            let before = document.text.len();
            let offset = origin.start + at;
            if text.bytes[at] == b'$' {
                if let Some(line) = &mut self.cursor.0 {
                    line.range = offset..offset + 1;
                }
                document.source_map.expanded(before, &origin.source, offset);
                at = self.expand_dollar(text, at, coding, &mut document.text)?;
            } else {
                let run = at;
                at = text.find(at, b'$');
                document.source_map.copied(before, &origin.source, offset);
                document.text.extend_from_slice(&text.bytes[run..at]);
            }
        }
        self.memo.stop();
        self.context.meter.charge_bytes(text.end, Pace::COPY)?;
        self.context.meter.check_size(document.text.len())
    }

    /// Expands what the `$` at `start` begins, and gives the offset after it. A value that it names
    /// outright needs no more than `coding`.
    fn expand_dollar(
        &mut self,
        text: &Text<'_>,
        start: usize,
        coding: Coding,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        let (shape, end) = dollar(text, start)?;
        let whole = text.part(start, end);
        self.context.meter.charge_bytes(end - start, Pace::COPY)?;
        let result = match shape {
            Dollar::Plain => {
                out.push(b'$');
                return Ok(end);
            }
            Dollar::Short => self.expand_short(&text.bytes[start + 1..end], &whole, out),
            Dollar::Word => self.insert_as(&text.bytes[start + 2..end - 1], &whole, coding, out),
            Dollar::Bracketed => self.apply(&text.bytes[start + 2..end - 1], &whole, out),
            Dollar::Computed => self.expand_computed(&whole, out),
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

    fn expand_computed(&mut self, whole: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
        let level = self.context.meter.descend()?;
        let text = whole.part(whole.start + 2, whole.end - 1);
        let mut inside = Vec::with_capacity(2 * (text.end - text.start));
        let mut at = text.start;
        while at < text.end {
            let start = text.find(at, b'$');
            inside.extend_from_slice(&text.bytes[at..start]);
            if start == text.end {
                break;
            }
            let before = inside.len();
            at = self.expand_dollar(&text, start, Coding::Punctuation, &mut inside)?;
            self.guard_replacement(&text, at, before, &mut inside)?;
        }
        drop(level);
        self.apply(&inside, whole, out)
    }

    /// Keeps `$(X,$(old)=new)` a replacement where `old` starts like another modifier. Its text is
    /// in `inside` from `start` on, and its reference ends at `at`.
    pub(super) fn guard_replacement(
        &self,
        text: &Text<'_>,
        at: usize,
        start: usize,
        inside: &mut Vec<u8>,
    ) -> Result<()> {
        let (before, [b'M' | b'N' | b'W', ..]) = inside.split_at(start) else {
            return Ok(());
        };
        if self.context.settings.compat || !before.trim_ascii_end().ends_with(b",") {
            return Ok(());
        }
        let end = find_outside(text, at, |byte| byte == b',' || byte == b'=')?;
        if text.at(end) == b'=' {
            inside.splice(start..start, code::EMPTY.iter().copied());
        }
        Ok(())
    }

    /// Expands a reference whose `inside` is a name, or a function with its arguments, and then any
    /// modifiers.
    fn apply(&mut self, inside: &[u8], whole: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
        let (written, modifiers) = inside.split_at(name_length(inside));
        let name = if word_end(written, 0) == written.len() {
            written
        } else {
            &*clear(written)
        };
        let start = out.len();
        if !self.call_with_arguments(written, out)? {
            self.insert(name, whole, out)?;
        }
        if !modifiers.is_empty() {
            let value = match modifiers::first_form(modifiers) {
                Some(form) => self.typed_value(name, form)?,
                None => None,
            };
            if !self.context.values.functions.is_empty() {
                self.memo.stop();
            }
            let mut editor = Editor {
                context: &mut self.context,
                regexes: &mut self.regexes,
                cursor: &self.cursor,
            };
            editor.apply_all(modifiers, value, start, out)?;
        }
        self.context.meter.check_size(out.len())
    }

    /// Appends the result of `$(function a b)`, and says whether `written` is such a call.
    #[inline(always)]
    fn call_with_arguments(&mut self, written: &[u8], out: &mut Vec<u8>) -> Result<bool> {
        if self.context.values.functions.is_empty() {
            return Ok(false);
        }
        let words = words(written);
        match &words[..] {
            [name, arguments @ ..] if name.len() < written.len() => {
                let Some(function) = self.context.values.function(name).cloned() else {
                    return Ok(false);
                };
                self.call(&function, arguments, out).map(|()| true)
            }
            _ => Ok(false),
        }
    }

    /// Appends the result of one of the user's functions, which is a value.
    pub(super) fn call(
        &mut self,
        function: &Function,
        arguments: &[&[u8]],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        // It may give another result each time.
        self.memo.stop();
        let result = self.context.call(function, arguments)?;
        elements::insert(&mut self.context, b"", &result, out)
    }

    /// Appends the expansion of the macro `name`.
    #[inline(always)]
    pub(super) fn insert(
        &mut self,
        name: &[u8],
        whole: &Text<'_>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        self.insert_as(name, whole, Coding::Punctuation, out)
    }

    fn insert_as(
        &mut self,
        name: &[u8],
        whole: &Text<'_>,
        coding: Coding,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        if self.context.settings.trace {
            let line = format!("trace: {}\n", shown(whole.as_bytes()));
            self.context.host.log(line.as_bytes());
        }
        if self.variables.count() > 0 && self.insert_variable(name, out)? {
            return Ok(());
        }
        if let Some(text) = self.memo.value(name, coding) {
            out.extend_from_slice(text);
            self.context.meter.charge_bytes(text.len(), Pace::COPY)?;
            return self.context.meter.check_size(out.len());
        }
        match self.macros.look_up(name, &mut self.context)? {
            Meaning::Macro(id) => self.expand_macro(id, whole, out),
            Meaning::Value(value, spelling) => {
                let before = out.len();
                self.insert_value(spelling.as_deref().unwrap_or(name), &value, coding, out)?;
                self.memo.keep_value(name, coding, &out[before..]);
                Ok(())
            }
            Meaning::Function(function) => self.call(&function, &[], out),
            Meaning::Nothing => match long_name(name) {
                Some(inside) => self.apply(&inside, whole, out),
                None if name.is_empty() || self.context.settings.lenient => Ok(()),
                None => Err(self.undefined(name)),
            },
        }
    }

    fn insert_value(
        &mut self,
        name: &[u8],
        value: &Value,
        coding: Coding,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        if let Coding::Sparing = coding {
            return self.context.insert_as(name, value, coding, out);
        } else if let Some(inserted) = &mut self.inserted {
            inserted.note(name, value);
        }
        elements::insert(&mut self.context, name, value, out)
    }

    fn insert_variable(&mut self, name: &[u8], out: &mut Vec<u8>) -> Result<bool> {
        const COMPARED_PER_STEP: usize = 4;
        let search = Cost::STEP.times(self.variables.count() / COMPARED_PER_STEP);
        self.context.meter.charge(search)?;
        let Some(variable) = self.variables.get(name, self.macros.case) else {
            return Ok(false);
        };
        let text = variable.text();
        out.extend_from_slice(text);
        self.context.meter.charge_bytes(text.len(), Pace::COPY)?;
        self.context.meter.check_size(out.len())?;
        Ok(true)
    }

    fn expand_macro(&mut self, id: NameId, whole: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
        let known = &self.macros.names[id];
        let before = out.len();
        match (self.memo.get(known.kept), &known.body) {
            (Some(text), _) => out.extend_from_slice(text),
            (_, Body::Text(plain)) if known.is_plain => out.extend_from_slice(plain.text().bytes),
            (_, Body::Text(definition)) => {
                return self.expand_definition(id, &definition.clone(), whole, out);
            }
            (_, Body::Predefined(text)) => out.append(&mut text(&Facts {
                context: &self.context,
                invocation: &self.invocation,
                line: self.cursor.0.as_ref(),
                minds_case: matches!(self.macros.case, Case::Minded),
            })),
            (_, Body::Undefined) => {}
        }
        (self.context.meter).charge_bytes(out.len() - before, Pace::COPY)?;
        self.context.meter.check_size(out.len())
    }

    fn expand_definition(
        &mut self,
        id: NameId,
        definition: &Definition,
        whole: &Text<'_>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        if self.macros.names[id].is_expanding {
            return self.recursion(id, definition);
        }
        let _level = self.context.meter.descend()?;
        let before = out.len();
        self.macros.names[id].is_expanding = true;
        let result = self.expand_into(&definition.text(), out);
        let known = &mut self.macros.names[id];
        known.is_expanding = false;
        if let Err(error) = result {
            let label = format!(
                "in the expansion of `{}`",
                shown(self.macros.names.name(id))
            );
            return Err(error.within(label, whole.span().as_ref()));
        }
        known.kept = self.memo.keep(&out[before..]);
        Ok(())
    }

    #[cold]
    fn recursion(&mut self, id: NameId, definition: &Definition) -> Result<()> {
        let message = format!(
            "Recursive macro '{} = {}'",
            shown(self.macros.names.name(id)),
            shown(definition.text().bytes)
        );
        let error =
            Error::failed(message).help("define it with `:=`, which expands the old value at once");
        if !self.context.settings.lenient {
            return Err(error);
        }
        // What the macros in a cycle give depends on where it is entered.
        self.memo.stop();
        self.warn(error);
        self.context.meter.charge(Cost::STEP)
    }

    #[inline(always)]
    pub(super) fn variable(&self, name: &[u8]) -> Option<&Variable> {
        self.variables.get(name, self.macros.case)
    }

    pub(super) fn is_defined(&mut self, name: &[u8]) -> Result<bool> {
        Ok(self.variable(name).is_some()
            || !matches!(
                self.macros.look_up(name, &mut self.context)?,
                Meaning::Nothing
            ))
    }

    /// The value that `form` is to write for `name`, if that is more than the text of a macro.
    fn typed_value(&mut self, name: &[u8], form: Form) -> Result<Option<Value>> {
        if let Some(variable) = self.variable(name) {
            return Ok(variable.typed().and_then(|typed| typed.for_form(form)));
        }
        Ok(match self.macros.look_up(name, &mut self.context)? {
            Meaning::Value(value, _) => Some(value),
            _ => None,
        })
    }

    fn undefined(&self, name: &[u8]) -> Error {
        let mut nearest = self.context.nearest(name);
        self.macros.offer_names(&mut nearest);
        self.context
            .undefined(name, nearest.found())
            .or_help("test it with `%ifdef` if it is optional, or write `$$` for a dollar sign")
    }
}
