//! What `define` and `undefine` have said, which hides values of the same names.

use crate::runtime::{Context, NameMap, Result, Value};

#[derive(Clone, Default)]
pub(super) struct Definitions(NameMap<Definition>);

/// The default is that of a name that was undefined.
#[derive(Clone, Default)]
struct Definition {
    value: Option<Value>,
    /// A C macro's, such as `(x, y)`.
    parameters: String,
}

impl Definitions {
    pub(super) fn set(&mut self, name: &str, parameters: &str, body: &[u8]) {
        *self.0.entry(name.as_bytes()) = Definition {
            value: Some(Value::text(body)),
            parameters: parameters.to_owned(),
        };
    }

    pub(super) fn remove(&mut self, name: &str) {
        *self.0.entry(name.as_bytes()) = Definition::default();
    }

    /// The definition or the value called `name`.
    pub(super) fn get(&self, name: &[u8], context: &mut Context) -> Result<Option<Value>> {
        if let Some(definition) = self.0.get(name) {
            return Ok(definition.value.clone());
        }
        match context.value(name)? {
            // `@app-id@` and `${web.port}` name a data file's keys as they are written there.
            None if !context.settings.compat => context.value(&Value::flat_name(name)),
            found => Ok(found),
        }
    }

    pub(super) fn parameters(&self, name: &[u8]) -> &str {
        self.0.get(name).map_or("", |found| &found.parameters)
    }

    pub(super) fn has(&self, name: &[u8]) -> bool {
        self.0.find(name).is_some()
    }

    pub(super) fn nearest(&self, name: &[u8], context: &Context) -> Option<String> {
        let mut nearest = context.nearest(name);
        for (candidate, definition) in self.0.entries() {
            if definition.value.is_some() {
                nearest.consider(candidate);
            }
        }
        nearest.found()
    }
}
