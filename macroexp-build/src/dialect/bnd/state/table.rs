//! The table of properties, and the ones that a call or a clause adds for a while.

use std::rc::Rc;

use super::super::syntax::clauses::Clause;
use super::super::syntax::java;
use super::super::syntax::property::Property;
use crate::runtime::NameMap;
use crate::text::nearest::Nearest;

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
    pub(crate) arguments: Vec<Rc<Property>>,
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

    /// Shows `nearest` the names of all properties and builtins but `name`.
    pub(crate) fn offer_names(&self, name: &[u8], nearest: &mut Nearest) {
        for (known, meaning) in self.names.entries() {
            if (meaning.property.is_some() || meaning.builtin.is_some()) && **known != *name {
                nearest.consider(known);
            }
        }
    }

    pub(crate) fn set(&mut self, name: &[u8], property: Option<Rc<Property>>) {
        self.names.entry(name).property = property;
        self.sorted.clear();
    }

    pub(crate) fn meaning(&self, name: &[u8]) -> Meaning {
        if let property @ Some(_) = self.local(name) {
            return Meaning {
                property,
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

    fn local(&self, name: &[u8]) -> Option<Rc<Property>> {
        let index = match *name {
            [b'@', ref key @ ..] => return Some(Property::made(self.of_clause(key)?.to_vec())),
            _ if self.arguments.is_empty() => return None,
            [b'#'] => return Some(self.all_arguments()),
            [digit @ b'0'..=b'9'] => (digit - b'0') as usize,
            [b'1', digit @ b'0'..=b'5'] => 10 + (digit - b'0') as usize,
            _ => return None,
        };
        Some(if index < self.arguments.len() {
            Rc::clone(&self.arguments[index])
        } else {
            Property::made(b"null".to_vec())
        })
    }

    fn all_arguments(&self) -> Rc<Property> {
        let mut all = Vec::new();
        for argument in &self.arguments[1..] {
            all.extend_from_slice(&argument.text);
            all.push(b',');
        }
        all.pop();
        Property::made(all)
    }

    fn of_clause(&self, key: &[u8]) -> Option<&[u8]> {
        let mut rest = &self.clauses[..];
        while let [outer @ .., clause] = rest {
            if key.is_empty() {
                return Some(&clause.name);
            } else if let Some(Some(attribute)) = clause.attributes.get(key) {
                return Some(&attribute.value);
            }
            rest = outer;
        }
        None
    }

    /// The names of the table's properties that start with `prefix`, in order.
    pub(crate) fn names_from(&mut self, prefix: &[u8]) -> Vec<Vec<u8>> {
        if self.sorted.is_empty() {
            for (name, meaning) in self.names.entries() {
                if meaning.property.is_some() {
                    self.sorted.push(name.to_vec());
                }
            }
            java::sort(&mut self.sorted);
        }
        java::starting_with(&self.sorted, prefix).to_vec()
    }

    /// Adds to `names` those that calls and clauses have defined.
    pub(crate) fn add_local_names(&self, names: &mut Vec<Vec<u8>>) {
        if !self.arguments.is_empty() {
            names.push(b"#".to_vec());
            for index in 0..LAST_ARGUMENT + 1 {
                names.push(index.to_string().into());
            }
        }
        for clause in &self.clauses {
            names.push(b"@".to_vec());
            for (key, _) in clause.attributes.entries() {
                names.push([b"@", &key[..]].concat());
            }
        }
    }
}
