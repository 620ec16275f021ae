//! The variables of the `%for` loops that are running.

use super::macros::{Macros, Meaning};
use crate::runtime::{Result, Value, Walk};

#[derive(Clone, Default)]
pub(crate) struct Rounds {
    /// Those of the innermost loop come last.
    pub(crate) variables: Vec<Variable>,
    /// Whether the innermost loop has come to its last item.
    pub(crate) is_last: Option<bool>,
}

#[derive(Clone)]
pub(crate) struct Variable {
    pub(crate) name: Vec<u8>,
    pub(crate) item: Item,
    /// How many definitions had been made when its round began. Only a later one hides it.
    pub(crate) since: u64,
}

#[derive(Clone)]
pub(crate) enum Item {
    Word(Vec<u8>),
    Value(Value),
    /// A table's key, with the members of its value.
    Key(Value, Value),
}

impl Variable {
    /// What follows this variable's name in `name`: nothing, or `_` and a member's name.
    #[inline(always)]
    fn rest<'n>(&self, name: &'n [u8]) -> Option<&'n [u8]> {
        let own = &self.name[..];
        let mut at = 0;
        while at < own.len() && at < name.len() && own[at] == name[at] {
            at += 1;
        }
        match (at == own.len(), &name[at..]) {
            (true, rest @ ([] | [b'_', ..])) => Some(rest),
            _ => None,
        }
    }
}

impl Rounds {
    /// The variable called `name`, or the member of one.
    pub(crate) fn meaning(&self, name: &[u8], macros: &Macros) -> Result<Option<Meaning>> {
        let mut variables = &self.variables[..];
        while let [outer @ .., variable] = variables {
            variables = outer;
            let meaning = match (variable.rest(name), &variable.item) {
                (Some([]), Item::Word(word)) => Meaning::Literal(word.clone()),
                (Some([]), Item::Value(value) | Item::Key(value, _)) => {
                    Meaning::Value(value.clone())
                }
                (Some([_, member @ ..]), Item::Value(value)) => {
                    match Walk::member(value, member, name)? {
                        Some(member) => Meaning::Value(member.clone()),
                        None => continue,
                    }
                }
                _ => continue,
            };
            if macros.is_defined_since(name, variable.since) {
                return Ok(None);
            }
            return Ok(Some(meaning));
        }
        Ok(None)
    }

    /// `k_member` in a loop over a table's keys. Any other meaning of the name hides it.
    pub(crate) fn member_of_key(&self, name: &[u8]) -> Result<Option<Value>> {
        for variable in self.variables.iter().rev() {
            if let (Some([_, member @ ..]), Item::Key(_, value)) =
                (variable.rest(name), &variable.item)
                && let Some(member) = Walk::member(value, member, name)?
            {
                return Ok(Some(member.clone()));
            }
        }
        Ok(None)
    }

    pub(crate) fn visit_names(&self, visit: &mut dyn FnMut(&[u8])) {
        for Variable { name, item, .. } in &self.variables {
            match item {
                Item::Word(_) => visit(name),
                Item::Value(value) | Item::Key(_, value) => value.visit_names(name, 1, visit),
            }
        }
    }
}
