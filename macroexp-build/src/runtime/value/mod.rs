//! Values: data from Cargo, from data files and from the user, which is never run as a macro.
//!
//! A data file is one tree. A template names its parts by their paths, joined with `_`, and
//! `row_7_a` is found by walking the tree.

mod function;
#[cfg(any(feature = "bnd", feature = "omake"))]
mod inserted;
mod table;
mod values;
mod walk;

use std::sync::Arc;

pub(crate) use self::function::Function;
#[cfg(any(feature = "bnd", feature = "omake"))]
pub(crate) use self::inserted::{Inserted, Typed};
pub use self::table::Table;
pub(crate) use self::values::{ValueSource, Values};
pub(crate) use self::walk::Walk;

/// A value, or the setting of an option. A copy shares its contents.
#[derive(Clone, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants are TOML's and JSON's")]
pub enum Value {
    Text(Arc<[u8]>),
    /// In decimal, or `inf`, `-inf` or `nan`.
    Number(Arc<str>),
    Bool(bool),
    /// One of TOML's dates or times.
    Date(Arc<str>),
    /// Empty as text.
    Null,
    List(Arc<[Value]>),
    Table(Table),
}

impl Value {
    /// A value of these bytes.
    pub fn text(text: impl AsRef<[u8]>) -> Self {
        Self::Text(text.as_ref().into())
    }

    /// A value of this number, which must print in decimal.
    pub fn number(number: impl ToString) -> Self {
        Self::Number(number.to_string().into())
    }

    /// The text of a value that is neither a list nor a table.
    pub fn scalar(&self) -> Option<&[u8]> {
        match self {
            Self::Text(text) => Some(text),
            Self::Number(text) | Self::Date(text) => Some(text.as_bytes()),
            Self::Bool(true) => Some(b"true"),
            Self::Bool(false) => Some(b"false"),
            Self::Null => Some(b""),
            Self::List(_) | Self::Table(_) => None,
        }
    }

    /// The value called `name` as a list of texts. A scalar is one item and a table is its keys.
    /// A table within a list is the name that its members start with, such as `site_0`.
    pub(crate) fn items(&self, name: &[u8]) -> Vec<Vec<u8>> {
        let mut items = Vec::new();
        match self {
            Self::Table(table) => {
                for (key, _) in table.members() {
                    items.push(key.as_bytes().to_vec());
                }
            }
            Self::List(elements) => {
                for (index, element) in elements.iter().enumerate() {
                    let name = || Self::member_name(name, &index.to_string());
                    match element {
                        Self::Table(_) => items.push(name()),
                        Self::List(_) => items.append(&mut element.items(&name())),
                        _ => items.push(element.scalar().unwrap_or_default().to_vec()),
                    }
                }
            }
            _ => items.push(self.scalar().unwrap_or_default().to_vec()),
        }
        items
    }

    /// The members of a table. Any other value has none.
    pub(crate) fn members(&self) -> &[(Arc<str>, Self)] {
        match self {
            Self::Table(table) => table.members(),
            _ => &[],
        }
    }

    /// The member `key` of a table.
    pub(crate) fn get(&self, key: &str) -> Option<&Self> {
        let Self::Table(table) = self else {
            return None;
        };
        Some(&table.members()[table.position(key.as_bytes())?].1)
    }

    /// `name` with `_` for its punctuation.
    pub(crate) fn flat_name(name: &[u8]) -> Vec<u8> {
        let mut flat = name.to_vec();
        for byte in &mut flat {
            *byte = table::flat(*byte);
        }
        flat
    }

    /// The name by which templates know `key` of the table `parent`: `web_max_age` for `max-age`.
    pub(crate) fn member_name(parent: &[u8], key: &str) -> Vec<u8> {
        let mut name = parent.to_vec();
        if !name.is_empty() {
            name.push(b'_');
        }
        name.append(&mut Self::flat_name(key.as_bytes()));
        name
    }

    /// Shows `visit` the name of this value, and those of its members. Of a list, only the first
    /// `most_items` are looked into.
    pub(crate) fn visit_names(&self, name: &[u8], most_items: usize, visit: &mut dyn FnMut(&[u8])) {
        visit(name);
        for (key, member) in self.members() {
            member.visit_names(&Self::member_name(name, key), most_items, visit);
        }
        if let Self::List(items) = self {
            for (index, item) in items.iter().enumerate().take(most_items) {
                if item.scalar().is_none() {
                    let name = Self::member_name(name, &index.to_string());
                    item.visit_names(&name, most_items, visit);
                }
            }
        }
    }
}
