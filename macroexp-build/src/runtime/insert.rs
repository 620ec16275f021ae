//! Writing values into a text that a dialect will scan, with the marks that keep them data.

use super::{Context, Form, Insertion, Pace, Result, Value};
use crate::text::marked::{Mark, code};

impl Insertion {
    pub(crate) fn write(&self, text: &[u8], mark: Mark, out: &mut Vec<u8>) {
        if text.is_empty() && self.keeps_empty {
            out.extend_from_slice(code::EMPTY);
        }
        code::write(text, mark, self.coding, out);
    }
}

impl Value {
    /// Appends the value called `name` for a dialect to scan: each item marked as a value, with the
    /// template's own separator between.
    pub(crate) fn write(&self, name: &[u8], insertion: &Insertion, out: &mut Vec<u8>) {
        if let Some(text) = self.scalar() {
            return insertion.write(text, Mark::Value, out);
        }
        for (index, item) in self.items(name).iter().enumerate() {
            if index > 0 {
                out.extend_from_slice(insertion.separator.as_bytes());
            }
            insertion.write(item, Mark::Value, out);
        }
    }
}

impl Context {
    /// Appends the value called `name`, as this dialect needs it in the text that it scans.
    pub(crate) fn insert(&mut self, name: &[u8], value: &Value, out: &mut Vec<u8>) -> Result<()> {
        self.insert_as(name, value, self.spelling.insertion.coding, out)
    }

    /// Like [`insert`](Self::insert), but with this `coding`, such as the output's.
    pub(crate) fn insert_as(
        &mut self,
        name: &[u8],
        value: &Value,
        coding: code::Coding,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let start = out.len();
        let insertion = Insertion {
            coding,
            ..self.spelling.insertion
        };
        value.write(name, &insertion, out);
        self.meter.charge_bytes(out.len() - start, Pace::COPY)?;
        self.meter.check_size(out.len())
    }

    /// Appends the literal for `value`, as this dialect needs it in the text that it scans.
    pub(crate) fn insert_form(
        &mut self,
        form: Form,
        value: &Value,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let literal = self.literal(form, value)?;
        self.spelling.insertion.write(&literal, form.mark(), out);
        self.meter.check_size(out.len())
    }
}
