//! The table of properties, and the ones that a call or a clause adds for a while.

use std::rc::Rc;

use super::super::syntax::clauses::Clause;
use super::super::syntax::java;
use super::super::syntax::property::Property;
use crate::runtime::NameMap;
use crate::text::sort::sort_by;

/// `${15}` is the last argument with a name.
const LAST_ARGUMENT: usize = 15;

/// A builtin's number, which only the table of builtins can interpret.
#[derive(Clone, Copy)]
pub(crate) struct BuiltinId(pub(crate) usize);

#[derive(Clone, Default)]
pub(crate) struct Meaning {
    pub(crate) property: Option<Rc<Property>>,
    pub(crate) builtin: Option<BuiltinId>,
}

#[derive(Clone, Default)]
pub(crate) struct Table {
    names: NameMap<Meaning>,
    /// The properties' names in order, or none until a wildcard asks.
    sorted: Vec<Vec<u8>>,
    /// The name and the arguments of the innermost call of a property that has any.
    pub(crate) arguments: Vec<Vec<u8>>,
    /// The clauses for which `template` is expanding its body, innermost last.
    pub(crate) clauses: Vec<Clause>,
}

impl Table {
    pub(crate) fn add_builtin(&mut self, name: &str, id: BuiltinId) {
        self.names.entry(name.as_bytes()).builtin = Some(id);
    }

    /// The entry of the property `name`, which may be empty, if the table has ever had the name.
    /// A caller that empties it must fill it again.
    pub(crate) fn slot(&mut self, name: &[u8]) -> Option<&mut Option<Rc<Property>>> {
        let id = self.names.find(name)?;
        Some(&mut self.names[id].property)
    }

    /// The names of all properties and builtins.
    pub(crate) fn defined_names(&self) -> impl Iterator<Item = &[u8]> {
        (self.names.entries())
            .filter(|(_, meaning)| meaning.property.is_some() || meaning.builtin.is_some())
            .map(|(name, _)| &**name)
    }

    pub(crate) fn set(&mut self, name: &[u8], property: Option<Rc<Property>>) {
        self.names.entry(name).property = property;
        self.sorted.clear();
    }

    pub(crate) fn meaning(&self, name: &[u8]) -> Meaning {
        if let Some(text) = self.local(name) {
            return Meaning {
                property: Some(Property::made(text)),
                builtin: None,
            };
        }
        let mut meaning = match self.names.get(name) {
            Some(meaning) => meaning.clone(),
            None => Meaning::default(),
        };
        if meaning.property.is_none() && name.contains(&b'-') {
            let name = java::replace_byte(name, b'-', b'_');
            if let Some(respelt) = self.names.get(&name) {
                meaning.builtin = respelt.builtin;
            }
        }
        meaning
    }

    fn local(&self, name: &[u8]) -> Option<Vec<u8>> {
        let index = match *name {
            [b'@', ref key @ ..] => return self.of_clause(key),
            _ if self.arguments.is_empty() => return None,
            [b'#'] => return Some(self.arguments[1..].join(&b',')),
            [digit @ b'0'..=b'9'] => (digit - b'0') as usize,
            [b'1', digit @ b'0'..=b'5'] => 10 + (digit - b'0') as usize,
            _ => return None,
        };
        Some(match self.arguments.get(index) {
            Some(argument) => argument.clone(),
            None => b"null".to_vec(),
        })
    }

    fn of_clause(&self, key: &[u8]) -> Option<Vec<u8>> {
        for clause in self.clauses.iter().rev() {
            if key.is_empty() {
                return Some(clause.name.clone());
            }
            if let Some(Some(attribute)) = clause.attributes.get(key) {
                return Some(attribute.value.clone());
            }
        }
        None
    }

    /// The names of the table's properties that start with `prefix`, in order.
    pub(crate) fn names_from(&mut self, prefix: &[u8]) -> Vec<Vec<u8>> {
        if self.sorted.is_empty() {
            let properties = self.names.entries().filter(|(_, it)| it.property.is_some());
            self.sorted = properties.map(|(name, _)| name.to_vec()).collect();
            sort_by(&mut self.sorted, |a, b| java::compare(a, b));
        }
        let first = self
            .sorted
            .partition_point(|name| java::compare(name, prefix).is_lt());
        let matching = self.sorted[first..]
            .iter()
            .take_while(|name| name.starts_with(prefix));
        matching.cloned().collect()
    }

    /// The names that calls and clauses have added.
    pub(crate) fn local_names(&self) -> Vec<Vec<u8>> {
        let mut names = Vec::new();
        if !self.arguments.is_empty() {
            names.push(b"#".to_vec());
            names.extend((0..=LAST_ARGUMENT).map(|index| index.to_string().into()));
        }
        for clause in &self.clauses {
            names.push(b"@".to_vec());
            names.extend(
                clause
                    .attributes
                    .names()
                    .iter()
                    .map(|key| [b"@", &key[..]].concat()),
            );
        }
        names
    }
}
