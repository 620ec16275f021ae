//! Finding a member by its name, which is its path with `_` between the steps.

use super::{Table, Value};
use crate::runtime::{Error, ErrorKind, Result};
use crate::text::bytes::shown;

/// No real path is longer, and a search tries each `_` of a name.
const LONGEST_NAME: usize = 1024;

/// What a name leads to.
#[derive(Default)]
pub(crate) struct Found<'v> {
    pub(crate) value: Option<&'v Value>,
    /// Whether two paths have that name, and their values differ.
    pub(crate) is_ambiguous: bool,
    /// The positions on the way to each, if they were asked for.
    pub(crate) paths: Vec<Vec<usize>>,
}

/// One search.
pub(crate) struct Walk<'v> {
    found: Found<'v>,
    /// The way so far, if it is wanted.
    path: Option<Vec<usize>>,
}

impl<'v> Walk<'v> {
    /// The member of `parent` called `name`, which a template knows as `whole_name`.
    pub(crate) fn member(
        parent: &'v Value,
        name: &[u8],
        whole_name: &[u8],
    ) -> Result<Option<&'v Value>> {
        let found = Self::run(parent, name, None);
        if found.is_ambiguous {
            return Err(ambiguity(parent, name, whole_name));
        }
        Ok(found.value)
    }

    /// Every member of `parent` called `name`, with the way to it.
    pub(crate) fn with_paths(parent: &'v Value, name: &[u8]) -> Found<'v> {
        Self::run(parent, name, Some(Vec::new()))
    }

    fn run(parent: &'v Value, name: &[u8], path: Option<Vec<usize>>) -> Found<'v> {
        let mut walk = Self {
            found: Found::default(),
            path,
        };
        if name.len() <= LONGEST_NAME {
            walk.within(parent, name);
        }
        walk.found
    }

    fn within(&mut self, parent: &'v Value, name: &[u8]) {
        match parent {
            Value::Table(table) => self.in_table(table, name),
            Value::List(items) => self.in_list(items, name),
            _ => {}
        }
    }

    fn in_table(&mut self, table: &'v Table, name: &[u8]) {
        let mut end = 0;
        while end <= name.len() {
            if end == name.len() || name[end] == b'_' {
                table.visit_spelt(&name[..end], &mut |position| {
                    self.step(position, &table.members()[position].1, &name[end..])
                });
            }
            end += 1;
        }
    }

    /// Only the tables and lists within a list have names.
    fn in_list(&mut self, items: &'v [Value], name: &[u8]) {
        let mut position = 0_usize;
        let mut end = 0;
        while end < name.len() && position < items.len() && name[end].is_ascii_digit() {
            position = 10 * position + (name[end] - b'0') as usize;
            end += 1;
        }
        let is_index = end == 1 || end > 1 && name[0] != b'0';
        if is_index
            && (end == name.len() || name[end] == b'_')
            && let Some(item @ (Value::Table(_) | Value::List(_))) = items.get(position)
        {
            self.step(position, item, &name[end..]);
        }
    }

    /// `rest` is what follows this member in the name: nothing, or `_` and more.
    fn step(&mut self, position: usize, member: &'v Value, rest: &[u8]) {
        if let Some(path) = &mut self.path {
            path.push(position);
        }
        match (rest, self.found.value) {
            ([_, inner @ ..], _) => self.within(member, inner),
            ([], None) => self.found.value = Some(member),
            ([], Some(first)) => self.found.is_ambiguous |= first != member,
        }
        if let Some(path) = &mut self.path {
            if rest.is_empty() {
                self.found.paths.push(path.clone());
            }
            path.pop();
        }
    }
}

#[cold]
fn ambiguity(parent: &Value, name: &[u8], whole_name: &[u8]) -> Error {
    let mut spellings = Vec::new();
    for path in Walk::with_paths(parent, name).paths.iter().take(4) {
        let mut keys = Vec::new();
        let mut value = parent;
        for &position in path {
            value = match value {
                Value::List(items) => {
                    keys.push(position.to_string());
                    &items[position]
                }
                _ => {
                    keys.push(shown(value.members()[position].0.as_bytes()));
                    &value.members()[position].1
                }
            };
        }
        spellings.push(format!("`{}`", keys.join(".")));
    }
    let message = format!("two keys of the data give the name `{}`", shown(whole_name));
    Error::new(ErrorKind::Undefined, message)
        .note(format!("they are {}", spellings.join(" and ")))
        .help("rename one of them, or reach them with a loop over their table")
}
