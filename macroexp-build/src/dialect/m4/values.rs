//! Values, which a template names as it does macros, and which no scan can change.

use std::rc::Rc;

use super::M4;
use super::arguments::{Arguments, Pending, Site};
use super::input::Input;
use super::macros::Definition;
use super::output::Output;
use crate::runtime::{Error, ErrorKind, Form, Result, Value, Values};
use crate::text::bytes::find;
use crate::text::sealed;

impl M4 {
    /// Lets the names of the values through the sieve.
    pub(super) fn admit_values(&mut self) {
        for name in self.context.values.given.names() {
            self.macros.sieve.admit(name);
        }
        if self.context.values.computed.is_some() {
            self.macros.sieve.admit_capitals();
        }
        self.sees_values = !self.context.values.is_empty();
    }

    /// The value called `name`, which has no definition.
    pub(super) fn value(&mut self, name: &[u8]) -> Result<Option<Rc<Value>>> {
        if !self.sees_values
            || self
                .macros
                .names
                .get(name)
                .is_some_and(|entry| entry.hides_value)
        {
            return Ok(None);
        }
        self.context.value(name)
    }

    /// Reads a word that is no call: a value, or else text.
    pub(super) fn undefined_word(&mut self, length: usize, pending: &mut Pending) -> Result<()> {
        if self.sees_values {
            let word = &self.input.window()[..length];
            if Values::may_be_computed(word) || self.context.values.given.find(word).is_some() {
                let word = word.to_vec();
                self.charge_later(4);
                let name = self.macros.names.intern(&word);
                let place = self.input.place_of(self.input.at + length - 1);
                self.site = Site { name, place };
                if let Some(value) = self.value(&word)? {
                    self.input.at += length;
                    let text = self.sealed(&word, &value)?;
                    self.give(&text)?;
                    return self.account(pending);
                }
                self.doubt_word(&word);
            }
        }
        self.pass_on(length, pending);
        Ok(())
    }

    /// Warns, once, about a word that is nearly the name of one of the package's values.
    fn doubt_word(&mut self, word: &[u8]) {
        if word.starts_with(b"CARGO_PKG_")
            && !std::mem::replace(&mut self.macros.names[self.site.name].hides_value, true)
            && let Some(nearest) = self.context.nearest(word).found()
        {
            let message = format!("{} is not defined, so it stays as it is", self.cite(word));
            let warning = Error::new(ErrorKind::Undefined, message).suggest(Some(nearest));
            self.context
                .host
                .warn(warning.at(&self.files.span(self.site.place)));
        }
    }

    /// The text for the value called `name`. Commas part the items of a list, as they do arguments.
    pub(super) fn sealed(&mut self, name: &[u8], value: &Value) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        value.write_sealed(name, b",", &mut text);
        self.admit_sealed(&text)?;
        Ok(text)
    }

    /// Sealed text is made of letters from U+0100 on, which only a stray byte or such a letter
    /// as a delimiter could cut.
    fn admit_sealed(&mut self, text: &[u8]) -> Result<()> {
        self.has_values = true;
        let (quotes, comments) = (&self.delimiters.quotes, &self.delimiters.comments);
        for delimiter in [&quotes.open, &quotes.close, &comments.open] {
            if !delimiter.is_ascii() && find(text, 0, delimiter).is_some() {
                let message = format!(
                    "a value cannot be inserted while {} is a delimiter",
                    self.cite(delimiter)
                );
                return Err(Error::failed(message)
                    .help("choose ASCII or UTF-8 punctuation for quotes and comments"));
            }
        }
        Ok(())
    }

    /// What the macro called `name` expands to, on its own and with no arguments.
    fn expansion_of(&mut self, name: &[u8]) -> Result<Option<Vec<u8>>> {
        let (name, definition) = match self.macros.get(name) {
            Some((_, Definition::Builtin(builtin))) if builtin.needs_parentheses => {
                return Ok(None);
            }
            Some((name, definition)) => (name, definition.clone()),
            None => return Ok(None),
        };
        let site = self.site;
        self.context.meter.enter()?;
        let input = std::mem::replace(&mut self.input, Input::new(self.context.meter.max_size));
        let output = std::mem::replace(&mut self.output, Output::new(false));
        self.site.name = name;
        let outcome = self
            .apply(&definition, &Pending::new().no_arguments())
            .and_then(|()| self.charge(0))
            .and_then(|()| self.check_limits())
            .and_then(|()| self.scan());
        let text = std::mem::replace(&mut self.output, output).finish().text;
        (self.input, self.site) = (input, site);
        self.context.meter.leave();
        if self.exit_status.is_some() {
            self.input.clear();
        }
        outcome.map(|()| Some(sealed::unseal(&text).into_owned()))
    }

    /// `as_json` and its kin.
    pub(super) fn give_form(&mut self, form: Form, arguments: &Arguments) -> Result<()> {
        self.charge_later(16);
        let name = arguments.text(1);
        let value = match self.expansion_of(&name)? {
            Some(text) => Rc::new(Value::Text(text)),
            None => self.value(&name)?.ok_or_else(|| {
                let error = self.undefined_macro(&name);
                error.help(format!(
                    "{} takes the name of a value or macro, in quotes",
                    self.cite_call()
                ))
            })?,
        };
        let mut text = Vec::new();
        self.context.write_form(form, &value, b",", &mut text)?;
        self.admit_sealed(&text)?;
        self.give(&text)
    }
}
