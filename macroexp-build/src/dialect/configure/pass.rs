//! The one pass over a template: copying its text and inserting names.

use std::mem;
use std::ops::Range;
use std::rc::Rc;

use super::definitions::Definitions;
use super::scan::after_form;
use crate::runtime::{
    Context, Document, Error, Form, Function, NameMap, Pace, Result, Source, SourceMap, Value,
};
use crate::text::bytes::shown;

/// How many more undefined names an error lists after the first.
const MOST_LISTED: usize = 30;

/// A use of a name, such as `@NAME@` or `@as_json:NAME@`.
pub(super) struct Reference<'a> {
    /// Where it stands in the template, signs included.
    pub(super) place: Range<usize>,
    pub(super) form: Option<Applied>,
    pub(super) name: &'a [u8],
}

/// What stands before the colon of `@as_json:NAME@`.
#[derive(Clone)]
pub(super) enum Applied {
    Form(Form),
    /// It gets the value's text, or each item of a list.
    Function(Function),
}

pub(super) struct Pass<'a> {
    pub(super) text: &'a [u8],
    pub(super) context: &'a mut Context,
    pub(super) definitions: &'a Definitions,
    source: &'a Rc<Source>,
    output: Document,
    /// The error for the first undefined name. The pass goes on, to list the others with it.
    undefined: Option<Error>,
    undefined_names: NameMap<bool>,
}

impl<'a> Pass<'a> {
    pub(super) fn new(
        source: &'a Rc<Source>,
        definitions: &'a Definitions,
        context: &'a mut Context,
    ) -> Self {
        context.allow_for(source);
        let text = Vec::with_capacity(source.text.len());
        Self {
            text: &source.text,
            output: Document::main(text, SourceMap::new(context.wants_source_map)),
            context,
            definitions,
            source,
            undefined: None,
            undefined_names: NameMap::default(),
        }
    }

    pub(super) fn is_compat(&self) -> bool {
        self.context.settings.compat
    }

    pub(super) fn blame(&self, error: Error, place: Range<usize>) -> Error {
        error.at(&self.source.span(place))
    }

    /// Copies a part of the template.
    pub(super) fn copy(&mut self, part: Range<usize>) {
        let output = &mut self.output;
        output
            .source_map
            .copied(output.text.len(), self.source, part.start);
        output.text.extend_from_slice(&self.text[part]);
    }

    /// Writes text that stands for what is at `offset` in the template.
    pub(super) fn write(&mut self, offset: usize, parts: &[&[u8]]) {
        self.mark(offset);
        for part in parts {
            self.output.text.extend_from_slice(part);
        }
    }

    fn mark(&mut self, offset: usize) {
        let output = &mut self.output;
        output
            .source_map
            .expanded(output.text.len(), self.source, offset);
    }

    /// The form that is named at `at`, as in `as_json:NAME`, and where the name then starts.
    pub(super) fn form_at(&self, at: usize) -> (Option<Applied>, usize) {
        if !self.is_compat()
            && let Some(name) = after_form(self.text, at)
        {
            let word = &self.text[at..name - 1];
            let function = self.context.values.function(word).cloned();
            let applied = function.map(Applied::Function);
            if let applied @ Some(_) = applied.or_else(|| Form::named(word).map(Applied::Form)) {
                return (applied, name);
            }
        }
        (None, at)
    }

    /// The value that a directive tests, or that `place` names.
    pub(super) fn value(&mut self, name: &[u8], place: &Range<usize>) -> Result<Option<Value>> {
        let found = match self.context.meter.charge_bytes(name.len(), Pace::COPY) {
            Ok(()) => self.definitions.get(name, self.context),
            Err(error) => Err(error),
        };
        found.map_err(|error| self.blame(error, place.clone()))
    }

    /// The value that `reference` needs. Unless `lenient`, one that is missing fails the pass.
    pub(super) fn required(&mut self, reference: &Reference<'_>) -> Result<Option<Value>> {
        let found = self.value(reference.name, &reference.place)?;
        if found.is_none() && !self.context.settings.lenient {
            self.note_undefined(reference);
        }
        Ok(found)
    }

    /// Inserts what `reference` names, and says whether it is defined.
    pub(super) fn insert(&mut self, reference: &Reference<'_>) -> Result<bool> {
        let Some(value) = self.required(reference)? else {
            return Ok(false);
        };
        self.write_value(reference, &value).map(|()| true)
    }

    pub(super) fn write_value(&mut self, reference: &Reference<'_>, value: &Value) -> Result<()> {
        self.mark(reference.place.start);
        self.append(reference, value)
            .map_err(|error| self.blame(error, reference.place.clone()))
    }

    fn append(&mut self, reference: &Reference<'_>, value: &Value) -> Result<()> {
        let out = &mut self.output.text;
        match &reference.form {
            Some(Applied::Form(form)) => self.context.insert_form(*form, value, out),
            Some(Applied::Function(function)) => {
                let items = value.items(reference.name);
                let items: Vec<&[u8]> = items.iter().map(Vec::as_slice).collect();
                let result = self.context.call(function, &items)?;
                self.context.insert(b"", &result, out)
            }
            None => self.context.insert(reference.name, value, out),
        }
    }

    fn note_undefined(&mut self, reference: &Reference<'_>) {
        let name = reference.name;
        if self.undefined_names.names().len() > MOST_LISTED + 1
            || mem::replace(self.undefined_names.entry(name), true)
            || self.undefined.is_some()
        {
            return;
        }
        let nearest = self.definitions.nearest(name, self.context);
        let error = self.context.undefined(name, nearest).or_help(
            "the options `values` and `data` set values; `lenient` allows undefined names",
        );
        self.undefined = Some(self.blame(error, reference.place.clone()));
    }

    /// The output, or the first thing that went wrong.
    pub(super) fn finish(self, outcome: Result<()>) -> Result<Document> {
        let Some(error) = self.undefined else {
            return outcome.map(|()| self.output);
        };
        let others = &self.undefined_names.names()[1..];
        if others.is_empty() {
            return Err(error);
        }
        let mut listed = Vec::new();
        for name in others.iter().take(MOST_LISTED) {
            listed.push(format!("`{}`", shown(name)));
        }
        if others.len() > MOST_LISTED {
            listed.push("and more".to_owned());
        }
        Err(error.note(format!("also undefined: {}", listed.join(", "))))
    }

    /// Warns where a directive gets the text `true` or `false`, which it takes for any other text.
    pub(super) fn check_for_boolean_text(&mut self, reference: &Reference<'_>, value: &Value) {
        if let Value::Text(text) = value
            && matches!(&text[..], b"true" | b"false")
            && !self.context.settings.lenient
            && !self.definitions.has(reference.name)
        {
            let name = shown(reference.name);
            let text = shown(text);
            let warning = Error::failed(format!(
                "`{name}` is text, not a boolean, so this gives `#define {name} {text}`"
            ))
            .help("for on or off, set it with `typed_value` or in a data file; for the word, with `define`");
            let warning = self.blame(warning, reference.place.clone());
            self.context.warn(warning);
        }
    }
}
