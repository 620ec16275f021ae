//! Values: data from Cargo, from data files and from the user, which is never run as a macro.

use std::rc::Rc;
use std::sync::Arc;

use super::error::Result;
use super::host::Host;
use crate::text::names::NameMap;
use crate::text::sealed::Seal;

/// A value, or the setting of an option.
#[derive(Clone, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants are TOML's and JSON's")]
pub enum Value {
    Text(Vec<u8>),
    /// In decimal, or `inf`, `-inf` or `nan`.
    Number(String),
    Bool(bool),
    /// JSON's `null`, which is empty as text.
    Null,
    /// Shared, like a table, since each one within another has a name of its own too.
    List(Arc<[Value]>),
    Table(Arc<[(String, Value)]>),
}

impl Value {
    pub(crate) fn text(text: impl Into<Vec<u8>>) -> Self {
        Self::Text(text.into())
    }

    /// The text of a value that is neither a list nor a table.
    pub fn scalar(&self) -> Option<&[u8]> {
        match self {
            Self::Text(text) => Some(text),
            Self::Number(number) => Some(number.as_bytes()),
            Self::Bool(true) => Some(b"true"),
            Self::Bool(false) => Some(b"false"),
            Self::Null => Some(b""),
            Self::List(_) | Self::Table(_) => None,
        }
    }

    /// The value called `name` as a list of texts. A scalar is one item and a table is its keys.
    /// A table within a list is the name that its members start with, such as `site_0`.
    pub(crate) fn items(&self, name: &[u8]) -> Vec<Vec<u8>> {
        match self {
            Self::Table(members) => members.iter().map(|(key, _)| key.clone().into()).collect(),
            Self::List(elements) => {
                let mut items = Vec::new();
                for (index, element) in elements.iter().enumerate() {
                    let name = Self::member_name(name, &index.to_string());
                    match element {
                        Self::Table(_) => items.push(name),
                        _ => items.append(&mut element.items(&name)),
                    }
                }
                items
            }
            _ => vec![self.scalar().unwrap_or_default().to_vec()],
        }
    }

    /// Appends the value called `name` to `out`: each item sealed, with `separator` between.
    pub(crate) fn write_sealed(&self, name: &[u8], separator: &[u8], out: &mut Vec<u8>) {
        if let Some(text) = self.scalar() {
            return Seal::Value.write(text, out);
        }
        for (index, item) in self.items(name).iter().enumerate() {
            if index > 0 {
                out.extend_from_slice(separator);
            }
            Seal::Value.write(item, out);
        }
    }

    /// This value under `name`, and each member of its tables under a name of its own.
    pub(crate) fn flatten(self, name: Vec<u8>) -> Vec<(Vec<u8>, Self)> {
        let mut all = vec![(name, self)];
        let mut next = 0;
        while let Some((name, value)) = all.get(next) {
            let mut members = Vec::new();
            match value {
                Self::Table(table) => {
                    for (key, member) in &**table {
                        members.push((Self::member_name(name, key), member.clone()));
                    }
                }
                Self::List(items) => {
                    for (index, item) in items.iter().enumerate() {
                        if item.scalar().is_none() {
                            members
                                .push((Self::member_name(name, &index.to_string()), item.clone()));
                        }
                    }
                }
                _ => {}
            }
            all.append(&mut members);
            next += 1;
        }
        all
    }

    /// The members of a table. Any other value has none.
    pub(crate) fn members(&self) -> &[(String, Self)] {
        match self {
            Self::Table(members) => members,
            _ => &[],
        }
    }

    /// The member `key` of a table.
    pub(crate) fn get(&self, key: &str) -> Option<&Self> {
        self.members()
            .iter()
            .find(|(name, _)| name == key)
            .map(|(_, member)| member)
    }

    /// `name` with `_` for its punctuation.
    pub(crate) fn flat_name(name: &[u8]) -> Vec<u8> {
        Self::member_name(b"", &crate::text::bytes::lossy(name))
    }

    /// The name by which templates know `key` of the table `parent`: `web_max_age` for `max-age`.
    pub(crate) fn member_name(parent: &[u8], key: &str) -> Vec<u8> {
        let mut name = parent.to_vec();
        if !name.is_empty() {
            name.push(b'_');
        }
        for byte in key.bytes() {
            name.push(if byte.is_ascii() && !byte.is_ascii_alphanumeric() {
                b'_'
            } else {
                byte
            });
        }
        name
    }
}

/// Values that are computed when a template asks for them.
pub(crate) trait ValueSource: Send + Sync {
    fn get(&self, name: &str, host: &mut Host) -> Result<Option<Value>>;

    /// The names that are known without running anything, for suggestions.
    fn names(&self, host: &Host) -> Vec<String>;

    /// Why there is no value called `name`, if that is rightly spelt.
    fn why_undefined(&self, name: &str) -> Option<&'static str>;
}

/// Every value that a template can ask for.
#[derive(Clone, Default)]
pub(crate) struct Values {
    pub(crate) given: NameMap<Option<Rc<Value>>>,
    pub(crate) computed: Option<Arc<dyn ValueSource>>,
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

    pub(crate) fn is_empty(&self) -> bool {
        self.computed.is_none() && self.given.names().is_empty()
    }
}
