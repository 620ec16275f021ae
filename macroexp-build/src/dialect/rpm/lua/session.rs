//! One entry into Lua: what crosses between the two sides while it lasts.

use mlua::{IntoLua, Lua, MultiValue};

use super::super::expand::Expand;
use super::answer::{Answer, STEPS_PER_SERVICE};
use super::services;
use super::steps::Fuel;
use crate::runtime::{Error, Result, Source};
use crate::text::sealed::{self, Seal};

pub(super) struct Session<'a> {
    pub(super) rpm: &'a mut dyn Expand,
    pub(super) lua: &'a Lua,
    pub(super) fuel: &'a Fuel,
    /// The file in which the running code is written.
    pub(super) home: Option<&'a Source>,
    pub(super) seen: Seen,
}

/// What Lua was given, which bears on its result.
#[derive(Default)]
pub(super) struct Seen {
    /// The seal of the values, which the result then needs.
    pub(super) seal: Option<Seal>,
    /// Whether one of the values has a `%`.
    pub(super) has_percent: bool,
    /// The last failure of a service, of which Lua knows only the message.
    pub(super) failure: Option<Error>,
}

impl Session<'_> {
    /// `text` with its values in the clear, for Lua to work on.
    pub(super) fn reveal(&mut self, text: &[u8]) -> mlua::Result<mlua::Value> {
        let Some(seal) = sealed::seal_of(text) else {
            return self.lua.create_string(text).map(mlua::Value::String);
        };
        let percents = |text: &[u8]| text.iter().filter(|byte| **byte == b'%').count();
        let clear = sealed::unseal(text);
        self.seen.seal.get_or_insert(seal);
        self.seen.has_percent |= clear.contains(&b'%') && percents(&clear) > percents(text);
        self.lua.create_string(&*clear).map(mlua::Value::String)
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
        self.rpm.state().context.meter.fuel = self.fuel.0.get();
        let answers = self.metered_answer(service, &words);
        self.fuel.0.set(self.rpm.state().context.meter.fuel);

        let mut results = vec![mlua::Value::Boolean(answers.is_ok())];
        let answers = answers.unwrap_or_else(|failure| {
            let failure = self.seen.failure.insert(failure);
            vec![Answer::Text(failure.message().into())]
        });
        for answer in answers {
            results.push(self.hand_over(answer)?);
        }
        Ok(MultiValue::from_vec(results))
    }

    fn metered_answer(&mut self, service: &str, words: &[Vec<u8>]) -> Result<Vec<Answer>> {
        let steps: u64 = words.iter().map(|word| 4 + word.len() as u64 / 32).sum();
        (self.rpm.state().context.meter).step(STEPS_PER_SERVICE + steps)?;
        let answers = services::answer(self.rpm, self.home, service, words)?;
        let steps = answers.iter().map(Answer::steps).sum();
        self.rpm.state().context.meter.step(steps)?;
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
