//! One entry into Lua: what crosses between the two sides while it lasts.

use std::cell::RefCell;

use mlua::{IntoLua, Lua, MultiValue};

use super::super::expand::Expand;
use super::answer::{Answer, SERVICE};
use super::provenance::Provenance;
use super::services;
use super::steps::Fuel;
use crate::runtime::{Cost, Error, Pace, Result, Source};
use crate::text::marked::{Coding, Marked};
use crate::text::path;

pub(super) struct Session<'a> {
    pub(super) rpm: &'a mut dyn Expand,
    pub(super) lua: &'a Lua,
    pub(super) fuel: &'a Fuel,
    pub(super) provenance: &'a RefCell<Provenance>,
    /// The file in which the running code is written.
    pub(super) home: Option<&'a Source>,
    /// The last failure of a service, of which Lua knows only the message.
    pub(super) failure: Option<Error>,
}

impl Session<'_> {
    /// `text` with its values in the clear, for Lua to work on.
    pub(super) fn reveal(&mut self, text: &[u8]) -> mlua::Result<mlua::Value> {
        let text = Marked::decode(text);
        self.provenance.borrow_mut().note(&text);
        self.lua.create_string(&*text).map(mlua::Value::String)
    }

    /// `text`, which Lua made, with codes for the bytes of values.
    pub(super) fn coded(&mut self, text: &[u8]) -> Result<Vec<u8>> {
        let meter = &mut self.rpm.state().context.meter;
        let marked = self.provenance.borrow_mut().mark(text, meter)?;
        let mut coded = Vec::new();
        marked.encode(Coding::Punctuation, &mut coded);
        Ok(coded)
    }

    /// Gives Lua `true` and the service's results, or `false` and a message.
    pub(super) fn serve(
        &mut self,
        service: &str,
        arguments: MultiValue,
    ) -> mlua::Result<MultiValue> {
        let mut words = Vec::new();
        for argument in arguments {
            let text = self.lua.coerce_string(argument)?;
            words.push(text.map_or(Vec::new(), |text| text.as_bytes().to_vec()));
        }
        self.rpm.state().context.meter.settle(self.fuel.0.get());
        let answers = self.metered_answer(service, words);
        self.fuel.0.set(self.rpm.state().context.meter.remaining());

        let mut results = vec![mlua::Value::Boolean(answers.is_ok())];
        let answers = answers.unwrap_or_else(|failure| {
            let failure = self.failure.insert(failure);
            vec![Answer::Text(failure.message().into())]
        });
        for answer in answers {
            results.push(self.hand_over(answer)?);
        }
        Ok(MultiValue::from_vec(results))
    }

    fn metered_answer(&mut self, service: &str, mut words: Vec<Vec<u8>>) -> Result<Vec<Answer>> {
        let meter = &mut self.rpm.state().context.meter;
        meter.charge(SERVICE)?;
        meter.charge(Cost::CALL.times(words.len()))?;
        meter.charge_bytes(words.iter().map(Vec::len).sum(), Pace::COPY)?;
        if services::takes_marks(service) {
            for word in &mut words {
                *word = self.coded(word)?;
            }
        } else if let ("readable", [file]) = (service, &words[..])
            && file.ends_with(b".lua")
            && let Ok(module) = self.rpm.state().context.host.read(&path::from_bytes(file))
        {
            // A module's strings are the template's own too.
            self.provenance.borrow_mut().note_script(&module);
        }
        let answers = services::answer(self.rpm, self.home, service, &words)?;
        for answer in &answers {
            answer.charge(&mut self.rpm.state().context.meter)?;
        }
        Ok(answers)
    }

    fn hand_over(&mut self, answer: Answer) -> mlua::Result<mlua::Value> {
        match answer {
            Answer::Nil => Ok(mlua::Value::Nil),
            Answer::Bool(is_true) => Ok(mlua::Value::Boolean(is_true)),
            Answer::Integer(number) => Ok(mlua::Value::Integer(number)),
            Answer::Text(text) => self.reveal(&text),
            Answer::List(items) => {
                let items = items.iter().map(|item| self.reveal(item));
                items.collect::<mlua::Result<Vec<_>>>()?.into_lua(self.lua)
            }
        }
    }
}
