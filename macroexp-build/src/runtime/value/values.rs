//! Every value and function that a template can ask for.

use std::sync::Arc;

use super::{Function, Table, Value, Walk};
use crate::runtime::{Host, Result};

/// Values that are computed when a template asks for them.
pub(crate) trait ValueSource: Send + Sync {
    fn get(&self, name: &str, host: &mut Host) -> Result<Option<Value>>;

    /// The names that are known without running anything, for suggestions.
    fn names(&self, host: &Host) -> Vec<String>;

    /// Why there is no value called `name`, if that is rightly spelt.
    fn why_undefined(&self, name: &str) -> Option<&'static str>;
}

/// An earlier field hides a later one. A copy shares the data, also with another thread.
#[derive(Clone)]
pub(crate) struct Values {
    /// The items that the option `each` has reached, as a table.
    pub(crate) items: Value,
    /// Single values, which have exactly the names that they were given.
    pub(crate) named: Table,
    /// The data files and the other tables and lists, merged into one table.
    pub(crate) tree: Value,
    pub(crate) computed: Option<Arc<dyn ValueSource>>,
    pub(crate) functions: Vec<Function>,
    /// The bytes of data, which earn steps as those of a template do.
    pub(crate) size: usize,
}

impl Default for Values {
    fn default() -> Self {
        Self {
            items: Value::Null,
            named: Table::default(),
            tree: Value::Null,
            computed: None,
            functions: Vec::new(),
            size: 0,
        }
    }
}

impl Values {
    /// Whether `name` has the form of a computed value's.
    pub(crate) fn may_be_computed(name: &[u8]) -> bool {
        matches!(
            name,
            [b'C', b'A', b'R', b'G', b'O', b'_', ..]
                | [b'B', b'U', b'I', b'L', b'D', b'_', ..]
                | [b'G', b'I', b'T', b'_', ..]
        )
    }

    #[cfg(feature = "m4")]
    pub(crate) fn is_empty(&self) -> bool {
        self.computed.is_none() && self.functions.is_empty() && self.tops().next().is_none()
    }

    /// The value called `name`, unless it is a computed one.
    pub(crate) fn given(&self, name: &[u8]) -> Result<Option<&Value>> {
        if let Value::Table(_) = self.items
            && let Some(value) = Walk::member(&self.items, name, name)?
        {
            return Ok(Some(value));
        }
        match self.named.position(name) {
            Some(position) => Ok(Some(&self.named.members()[position].1)),
            None if matches!(self.tree, Value::Null) => Ok(None),
            None => Walk::member(&self.tree, name, name),
        }
    }

    #[cfg(any(feature = "_macros", feature = "jinja"))]
    pub(crate) fn is_given(&self, name: &[u8]) -> bool {
        !matches!(self.given(name), Ok(None))
    }

    /// The given values that are no members of others, each with its name.
    pub(crate) fn tops(&self) -> impl Iterator<Item = (Vec<u8>, &Value)> {
        let exact = self.named.members().iter();
        let flat = self.items.members().iter().chain(self.tree.members());
        exact
            .map(|(name, value)| (name.as_bytes().to_vec(), value))
            .chain(flat.map(|(key, value)| (Value::flat_name(key.as_bytes()), value)))
    }

    /// The names of the given values. Of a list, only the first `most_items` are looked into.
    pub(crate) fn names(&self, most_items: usize) -> Vec<Vec<u8>> {
        let mut names = Vec::new();
        for (name, value) in self.tops() {
            value.visit_names(&name, most_items, &mut |name| names.push(name.to_vec()));
        }
        names
    }

    #[cfg(any(feature = "_macros", feature = "configure"))]
    pub(crate) fn function(&self, name: &[u8]) -> Option<&Function> {
        let mut latest_first = self.functions.iter().rev();
        latest_first.find(|function| function.name().as_bytes() == name)
    }
}
