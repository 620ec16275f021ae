//! Layering the values of data files and options. A later layer wins, tables merge, and arrays are
//! replaced.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use super::formats;
use super::options::Options;
use crate::runtime::{Context, Error, NameMap, Result, Source, Table, Value, Values, Walk};
use crate::text::bytes::lossy;
use crate::text::decode;

pub(super) fn values(options: &Options, context: &mut Context) -> Result<Values> {
    let mut layers = Layers {
        named: NameMap::default(),
        tree: Value::Null,
    };
    let mut size = 0;
    for data in options.inherited_data.iter().chain([&options.data]) {
        for path in &data.files {
            let source = read(path, context)?;
            size += source.text.len();
            layers.add_table(top_table(formats::parse(&source, context)?, &source)?);
        }
        for (name, value) in &data.values {
            let value = value.clone()?;
            size += value.as_ref().map_or(0, size_of);
            layers.add_value(name, value);
        }
    }
    let mut named = Vec::new();
    for (name, value) in layers.named.entries() {
        if let Some(value) = value {
            named.push((lossy(name).into(), value.clone()));
        }
    }
    Ok(Values {
        named: Table::new(named),
        tree: layers.tree,
        functions: options.functions.clone(),
        size,
        ..Values::default()
    })
}

/// About the bytes that `value` would take in a data file.
fn size_of(value: &Value) -> usize {
    let mut size = 4 + value.scalar().map_or(0, <[u8]>::len);
    for (key, member) in value.members() {
        size += key.len() + size_of(member);
    }
    if let Value::List(items) = value {
        size += items.iter().map(size_of).sum::<usize>();
    }
    size
}

/// A data file is decoded even under `compat`, since no original reads it, and its lines end in LF.
fn read(path: &Path, context: &mut Context) -> Result<Rc<Source>> {
    let bytes = context.host.read(path)?;
    let text = context.decode(path, bytes)?;
    if !text.contains(&b'\r') {
        return Ok(Source::new(path, text));
    }
    let mut with_lf = Vec::with_capacity(text.len());
    if text.contains(&b'\n') {
        decode::to_lf(&text, &mut with_lf);
    } else {
        with_lf.extend(text.iter().map(|&it| if it == b'\r' { b'\n' } else { it }));
    }
    Ok(Source::new(path, with_lf))
}

/// An array is named after its file.
fn top_table(whole: Value, source: &Rc<Source>) -> Result<Table> {
    match whole {
        Value::Table(table) => Ok(table),
        Value::Null => Ok(Table::default()),
        Value::List(_) => {
            let name = source
                .path
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy();
            Ok(Table::new(vec![(name.into(), whole)]))
        }
        _ => {
            let error = Error::syntax("a data file must hold a table or an array, not one value");
            Err(error.at(&source.span(0..1)))
        }
    }
}

struct Layers {
    /// The single values, which hide the tree's.
    named: NameMap<Option<Value>>,
    tree: Value,
}

impl Layers {
    fn add_value(&mut self, name: &str, value: Option<Value>) {
        if let Some(value @ (Value::Table(_) | Value::List(_))) = value {
            return self.add_table(Table::new(vec![(name.into(), value)]));
        }
        // `db.port` overrides the member that `db_port` would.
        let flat = Value::flat_name(name.as_bytes());
        if self.replace(&flat, value.as_ref()) {
            *self.named.entry(&flat) = None;
        }
        *self.named.entry(name.as_bytes()) = value;
    }

    fn add_table(&mut self, later: Table) {
        let whole = Value::Table(later.clone());
        let is_in_later = |name: &[u8]| !matches!(Walk::member(&whole, name, name), Ok(None));
        for index in 0..self.named.names().len() {
            let name = Rc::clone(&self.named.names()[index]);
            if is_in_later(&name) {
                *self.named.entry(&name) = None;
            }
        }
        if self.tree.members().is_empty() {
            self.tree = whole;
            return;
        }
        // Either layer may spell the other's `db.port` as `db_port`.
        let mut added = Vec::new();
        for (key, value) in later.members() {
            if self.tree.get(key).is_some()
                || !self.replace(&Value::flat_name(key.as_bytes()), Some(value))
            {
                added.push((Arc::clone(key), value.clone()));
            }
        }
        let added = Value::Table(Table::new(added));
        let is_hidden = |key: &str| {
            let name = Value::flat_name(key.as_bytes());
            added.get(key).is_none() && !matches!(Walk::member(&added, &name, &name), Ok(None))
        };
        let mut kept = self.tree.members().to_vec();
        kept.retain(|(key, _)| !is_hidden(key));
        self.tree = merged(&Value::Table(Table::new(kept)), &added);
    }

    /// Lays `value` over the member of the tree called `name`, or removes that. Says whether there
    /// was one.
    fn replace(&mut self, name: &[u8], value: Option<&Value>) -> bool {
        let mut paths = Walk::with_paths(&self.tree, name).paths;
        let is_found = !paths.is_empty();
        // From the last, so that a removal leaves the other paths true.
        while let Some(path) = paths.pop() {
            self.tree = replaced(&self.tree, &path, value).unwrap_or(Value::Null);
        }
        is_found
    }
}

fn replaced(old: &Value, path: &[usize], new: Option<&Value>) -> Option<Value> {
    let Some((&position, rest)) = path.split_first() else {
        return new.map(|new| merged(old, &typed_like(old, new)));
    };
    if let Value::List(items) = old {
        let mut items = items.to_vec();
        items[position] = replaced(&items[position], rest, new).unwrap_or(Value::Null);
        return Some(Value::List(items.into()));
    }
    let mut members = old.members().to_vec();
    match replaced(&members.get(position)?.1, rest, new) {
        Some(member) => members[position].1 = member,
        None => drop(members.remove(position)),
    }
    Some(Value::Table(Table::new(members)))
}

/// `--value` and `.env` files give only text. In a table, it stays the number or the boolean that
/// it replaces, if it reads as one.
fn typed_like(old: &Value, new: &Value) -> Value {
    let is_whole = |text: &str| text.parse::<i128>().is_ok_and(|it| it.to_string() == text);
    let is_decimal = |text: &str| match text.split_once('.') {
        Some((whole, fraction)) => {
            is_whole(whole) && is_whole(&format!("1{fraction}")) && !fraction.is_empty()
        }
        None => is_whole(text),
    };
    let Value::Text(text) = new else {
        return new.clone();
    };
    match (old, &*lossy(text)) {
        (Value::Bool(_), word @ ("true" | "false")) => Value::Bool(word == "true"),
        (Value::Number(_), text) if is_decimal(text) => Value::Number(text.into()),
        _ => new.clone(),
    }
}

fn merged(earlier: &Value, later: &Value) -> Value {
    let (Value::Table(old), Value::Table(new)) = (earlier, later) else {
        return later.clone();
    };
    let mut members = old.members().to_vec();
    for (key, value) in new.members() {
        match old.position(key.as_bytes()) {
            Some(at) => members[at].1 = merged(&members[at].1, value),
            None => members.push((Arc::clone(key), value.clone())),
        }
    }
    Value::Table(Table::new(members))
}
