//! The items of `%for NAME in LIST`, and the definitions that each one makes.

use std::rc::Rc;

use super::super::expand::Expand;
use super::super::state::Destination;
use super::super::syntax::definition::{Kind, Macro, is_name};
use super::super::syntax::scan::is_line_end;
use super::super::syntax::words::split;
use super::arguments;
use crate::runtime::{Result, Text, Value};

pub(super) enum Item {
    Word(Vec<u8>),
    Value(Value),
}

/// The items of an array, the keys of a table, or the words of any other text.
pub(super) fn items(rpm: &mut dyn Expand, list: &Text<'_>) -> Result<Vec<Item>> {
    let written = list.as_bytes();
    let name = match written {
        [b'%', b'{', name @ .., b'}'] | [b'%', name @ ..] | name => name,
    };
    if is_name(name) {
        let state = rpm.state();
        if let Some(value) = state.value_named(name)? {
            return Ok(items_of(&value));
        }
        // A lone word that is nearly a value's name is a slip, not a list of one.
        if name == written
            && !state.context.settings.lenient
            && (state.misspellings.value_near(name, &state.context)).is_some()
        {
            return Err(list.blame(state.undefined(name)));
        }
    }
    let mut words = arguments::expanded(rpm, list, Destination::Words)?;
    rpm.state().context.meter.step(words.len() as u64 / 2)?;
    for byte in words.iter_mut().filter(|byte| is_line_end(**byte)) {
        *byte = b' ';
    }
    Ok(split(&words).into_iter().map(Item::Word).collect())
}

fn items_of(value: &Value) -> Vec<Item> {
    match value {
        Value::List(items) => items.iter().cloned().map(Item::Value).collect(),
        Value::Table(members) => (members.iter())
            .map(|(key, _)| Item::Value(Value::text(&**key)))
            .collect(),
        scalar => vec![Item::Value(scalar.clone())],
    }
}

impl Item {
    /// The macros for one round: `variable`, and one for each member of a table.
    pub(super) fn bindings(self, variable: &[u8]) -> Vec<(Vec<u8>, Rc<Macro>)> {
        match self {
            Self::Word(word) => vec![(variable.to_vec(), Rc::new(Macro::new(word, Kind::Literal)))],
            Self::Value(value) => (value.flatten(variable.to_vec()).into_iter())
                .map(|(name, value)| {
                    let mut definition = Macro::new(Vec::new(), Kind::Plain);
                    value.write_sealed(&name, b" ", &mut definition.body);
                    definition.value = Some(Rc::new(value));
                    (name, Rc::new(definition))
                })
                .collect(),
        }
    }
}
