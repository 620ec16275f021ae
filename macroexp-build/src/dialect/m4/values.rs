//! Values, which a template names as it does macros, and which no scan can change.

use std::mem;

use super::delimiters::Delimiters;
use super::io::Io;
use super::macros::{Macros, Sieve};
use super::report::Reporter;
use crate::runtime::{Context, Error, ErrorKind, Result, Value};
use crate::text::bytes::find;

/// Lets a template that has no values, or has used none, pay nothing for them.
#[derive(Clone, Default)]
pub(super) struct ValueLookup {
    /// Whether there are values to look up.
    pub(super) has_any: bool,
    /// Whether one has been inserted, so that text may be sealed.
    pub(super) has_inserted: bool,
}

impl ValueLookup {
    /// Lets the names of the values through the `sieve`.
    pub(super) fn admit_names(&mut self, sieve: &mut Sieve, context: &Context) {
        for name in &context.values.names(usize::MAX) {
            sieve.admit(name);
        }
        if context.values.computed.is_some() {
            sieve.admit_capitals();
        }
        self.has_any = !context.values.is_empty();
    }

    /// The value called `name`, which has no definition.
    pub(super) fn get(
        &self,
        name: &[u8],
        macros: &Macros,
        context: &mut Context,
    ) -> Result<Option<Value>> {
        if !self.has_any
            || macros
                .names
                .get(name)
                .is_some_and(|entry| entry.hides_value)
        {
            return Ok(None);
        }
        context.value(name)
    }

    /// Sealed text is made of letters from U+0100 on, which only a stray byte or such a letter
    /// as a delimiter could cut.
    pub(super) fn admit_sealed(
        &mut self,
        text: &[u8],
        Delimiters {
            quotes, comments, ..
        }: &Delimiters,
        reporter: &Reporter,
    ) -> Result<()> {
        self.has_inserted = true;
        for delimiter in [&quotes.open, &quotes.close, &comments.open] {
            if !delimiter.is_ascii() && find(text, 0, delimiter).is_some() {
                let message = format!(
                    "a value cannot be inserted while {} is a delimiter",
                    reporter.cite(delimiter)
                );
                return Err(Error::failed(message)
                    .help("choose ASCII or UTF-8 punctuation for quotes and comments"));
            }
        }
        Ok(())
    }
}

/// Warns, once, if the latest `word` is nearly the name of one of the package's values.
pub(super) fn warn_if_misspelt(word: &[u8], macros: &mut Macros, io: &mut Io) {
    if word.starts_with(b"CARGO_PKG_")
        && !mem::replace(&mut macros.names[io.site.name].hides_value, true)
        && let Some(nearest) = io.context.nearest(word).found()
    {
        let message = format!(
            "{} is not defined, so it stays as it is",
            io.reporter.cite(word)
        );
        let warning = Error::new(ErrorKind::Undefined, message).suggest(Some(nearest));
        io.context
            .host
            .warn(warning.at(&io.files.span(io.site.place)));
    }
}
