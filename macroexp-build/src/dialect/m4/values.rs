//! Values and the user's functions, which a template names as it does macros.

use std::mem;
use std::rc::Rc;

use super::io::Io;
use super::macros::{KnownValue, Macros};
use crate::runtime::{Context, Error, ErrorKind, NameId, Values};
use crate::text::marked::{Coding, Mark, code};

/// The members of a large table are mostly used once each, so only the first few are kept.
const MOST_KNOWN: usize = 4096;
const LONGEST_KNOWN: usize = 4096;

#[derive(Clone, Default)]
pub(super) struct ValueLookup {
    /// Whether there is anything to look up.
    pub(super) has_any: bool,
    /// The values whose names the sieve admits.
    admitted: Option<Rc<Values>>,
    /// The names whose entries hold a [`KnownValue`].
    known: Vec<NameId>,
}

impl ValueLookup {
    /// Lets the names of the context's values through the sieve, and forgets any earlier values.
    pub(super) fn admit(&mut self, macros: &mut Macros, context: &Context) {
        while let Some(name) = self.known.pop() {
            macros.names[name].value = None;
        }
        let values = &context.values;
        if matches!(&self.admitted, Some(admitted) if Rc::ptr_eq(admitted, values)) {
            return;
        }
        self.admitted = Some(Rc::clone(values));
        self.has_any = !values.is_empty();
        for (name, value) in values.tops() {
            macros.sieve.admit(&name);
            if value.scalar().is_none() {
                macros.sieve.admit_members(&name);
            }
        }
        for function in &values.functions {
            macros.sieve.admit(function.name().as_bytes());
        }
        if values.computed.is_some() {
            for parent in ["CARGO", "BUILD", "GIT"] {
                macros.sieve.admit_members(parent.as_bytes());
            }
        }
    }

    /// The single value called `name`, whose bytes are `text`, ready to be passed on. `coding` is
    /// the output's.
    pub(super) fn learn(
        &mut self,
        name: &[u8],
        text: &[u8],
        coding: Coding,
        macros: &mut Macros,
    ) -> Rc<KnownValue> {
        let mut value = KnownValue {
            for_arguments: Vec::with_capacity(code::LENGTH * text.len()),
            for_output: Vec::with_capacity(text.len()),
        };
        code::write(
            text,
            Mark::Value,
            Coding::Everything,
            &mut value.for_arguments,
        );
        code::write(text, Mark::Value, coding, &mut value.for_output);
        let value = Rc::new(value);
        if self.known.len() < MOST_KNOWN && text.len() <= LONGEST_KNOWN {
            let name = macros.names.intern(name);
            macros.names[name].value = Some(Rc::clone(&value));
            self.known.push(name);
        }
        value
    }
}

/// Warns, once, if `word` is nearly the name of one of the package's values.
pub(super) fn warn_if_misspelt(word: &[u8], macros: &mut Macros, io: &mut Io) {
    if word.starts_with(b"CARGO_PKG_")
        && !mem::replace(&mut macros.names.entry(word).hides_value, true)
        && let Some(nearest) = io.context.nearest(word).found()
    {
        let message = format!(
            "{} is not defined, so it stays as it is",
            io.reporter.cite(word)
        );
        io.caution(Error::new(ErrorKind::Undefined, message).suggest(Some(nearest)));
    }
}
