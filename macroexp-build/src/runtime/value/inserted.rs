//! Giving a loop's items their types back, in a dialect whose lists are text.

use super::Value;
use crate::runtime::{Form, NameMap};
use crate::text::marked::clear;

/// The items of the values that have been inserted into a list that is still being expanded.
#[derive(Clone, Default)]
pub(crate) struct Inserted {
    texts: Vec<Vec<u8>>,
    values: Vec<Value>,
}

/// The value that an item of a list came from, if that is more than text.
#[derive(Clone, Default)]
pub(crate) struct Typed(Option<Value>);

impl Inserted {
    /// How many items have been noted.
    pub(crate) fn count(&self) -> usize {
        self.texts.len()
    }

    /// Notes the value called `name`. A table gives its keys, which are only text.
    pub(crate) fn note(&mut self, name: &[u8], value: &Value) {
        if !matches!(value, Value::Text(_) | Value::Table(_)) {
            self.texts.append(&mut value.items(name));
            self.add_leaves(value);
        }
    }

    fn add_leaves(&mut self, value: &Value) {
        let Value::List(items) = value else {
            return self.values.push(value.clone());
        };
        for item in &**items {
            self.add_leaves(item);
        }
    }

    /// Forgets what was noted from `start` on, and gives the type of each of `items`, which may hold
    /// codes. Once the list has been sorted or filtered, an item is known by its text.
    pub(crate) fn take_types(&mut self, start: usize, items: &[&[u8]]) -> Vec<Typed> {
        let start = start.min(self.count());
        let mut by_text = NameMap::<usize>::default();
        let mut types = Vec::new();
        for &item in items {
            let item = clear(item);
            let mut position = start + types.len();
            if position >= self.count() || self.texts[position] != *item {
                if by_text.names().is_empty() {
                    for position in start..self.count() {
                        *by_text.entry(&self.texts[position]) = position;
                    }
                }
                position = *by_text.get(&item).unwrap_or(&usize::MAX);
            }
            types.push(Typed(self.values.get(position).cloned()));
        }
        self.texts.truncate(start);
        self.values.truncate(start);
        types
    }
}

impl Typed {
    /// What `form` is to write in place of the item's text. The text of a table is its name, which
    /// serves the forms that have no tables.
    pub(crate) fn for_form(&self, form: Form) -> Option<Value> {
        match (&self.0, form) {
            (Some(Value::Table(_)), Form::Json | Form::Toml | Form::Yaml) => self.0.clone(),
            (Some(Value::Table(_)), _) => None,
            _ => self.0.clone(),
        }
    }
}
