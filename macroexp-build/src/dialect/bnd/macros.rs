//! The table of properties, and the ones that a call or a clause adds for a while.

use std::ops::Range;
use std::rc::Rc;

use super::builtins::{self, Builtin};
use super::clauses::Clause;
use super::java;
use crate::runtime::{NameMap, Source, Span};
use crate::text::sort::sort_by;

/// `${15}` is the last argument with a name.
const LAST_ARGUMENT: usize = 15;

/// Unexpanded text.
pub(super) struct Property {
    pub(super) text: Vec<u8>,
    pub(super) place: Option<Place>,
}

impl Property {
    /// A property that stands in no file.
    pub(super) fn made(text: Vec<u8>) -> Rc<Self> {
        Rc::new(Self { text, place: None })
    }

    pub(super) fn span(&self) -> Option<Span> {
        Some(self.place.as_ref()?.span(0..self.text.len()))
    }
}

/// Where in a file a text stands.
pub(super) struct Place {
    pub(super) source: Rc<Source>,
    /// Offsets in the text and in the file, from which the two run together.
    pub(super) anchors: Vec<(usize, usize)>,
    pub(super) is_template: bool,
}

impl Place {
    pub(super) fn in_template(template: &Rc<Source>) -> Self {
        Self {
            source: Rc::clone(template),
            anchors: vec![(0, 0)],
            is_template: true,
        }
    }

    pub(super) fn locate(&self, offset: usize) -> usize {
        let after = self.anchors.partition_point(|anchor| anchor.0 <= offset);
        let (in_text, in_file) = self.anchors[after - 1];
        (in_file + offset - in_text).min(self.source.text.len())
    }

    pub(super) fn span(&self, range: Range<usize>) -> Span {
        let start = self.locate(range.start);
        self.source.span(start..self.locate(range.end).max(start))
    }
}

#[derive(Clone, Default)]
pub(super) struct Meaning {
    pub(super) property: Option<Rc<Property>>,
    pub(super) builtin: Option<&'static Builtin>,
}

#[derive(Clone, Default)]
pub(super) struct Macros {
    pub(super) table: NameMap<Meaning>,
    /// The properties' names in order, or none until a wildcard asks.
    sorted: Vec<Vec<u8>>,
    /// The name and the arguments of the innermost call of a property that has any.
    pub(super) arguments: Vec<Vec<u8>>,
    /// The clauses for which `template` is expanding its body, innermost last.
    pub(super) clauses: Vec<Clause>,
}

impl Macros {
    pub(super) fn predefined(is_compat: bool) -> Self {
        let mut macros = Self::default();
        for table in [
            builtins::TABLE,
            if is_compat { &[] } else { builtins::FORMS },
        ] {
            for builtin in table {
                macros.table.entry(builtin.name.as_bytes()).builtin = Some(builtin);
            }
        }
        macros
    }

    pub(super) fn set(&mut self, name: &[u8], property: Option<Rc<Property>>) {
        self.table.entry(name).property = property;
        self.sorted.clear();
    }

    pub(super) fn meaning(&self, name: &[u8]) -> Meaning {
        if let Some(text) = self.local(name) {
            return Meaning {
                property: Some(Property::made(text)),
                builtin: None,
            };
        }
        let mut meaning = match self.table.get(name) {
            Some(meaning) => meaning.clone(),
            None => Meaning::default(),
        };
        if meaning.property.is_none() && name.contains(&b'-') {
            let mut name = name.to_vec();
            for byte in &mut name {
                if *byte == b'-' {
                    *byte = b'_';
                }
            }
            if let Some(respelt) = self.table.get(&name) {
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
    pub(super) fn names_from(&mut self, prefix: &[u8]) -> Vec<Vec<u8>> {
        if self.sorted.is_empty() {
            for (name, meaning) in self.table.entries() {
                if meaning.property.is_some() {
                    self.sorted.push(name.to_vec());
                }
            }
            sort_by(&mut self.sorted, |a, b| java::compare(a, b));
        }
        let first = self
            .sorted
            .partition_point(|name| java::compare(name, prefix).is_lt());
        let mut end = first;
        while end < self.sorted.len() && self.sorted[end].starts_with(prefix) {
            end += 1;
        }
        self.sorted[first..end].to_vec()
    }

    /// The names that calls and clauses have added.
    pub(super) fn local_names(&self) -> Vec<Vec<u8>> {
        let mut names = Vec::new();
        if !self.arguments.is_empty() {
            names.push(b"#".to_vec());
            for index in 0..=LAST_ARGUMENT {
                names.push(index.to_string().into());
            }
        }
        for clause in &self.clauses {
            names.push(b"@".to_vec());
            for key in clause.attributes.names() {
                names.push([b"@", &key[..]].concat());
            }
        }
        names
    }
}
