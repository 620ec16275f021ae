//! TOML.

use std::mem;
use std::rc::Rc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Entry, Fault, invalid, utf8};
use crate::runtime::{Result, Source, Value};
use crate::text::sort::sort_by;

/// As in JSON. The parser limits brackets and dotted keys apart, and their depths multiply.
const DEEPEST: usize = 128;

/// A table that is dropped without recursion, however deep it is.
struct Root<'a>(DeTable<'a>);

impl Drop for Root<'_> {
    fn drop(&mut self) {
        let mut left = vec![DeValue::Table(mem::take(&mut self.0))];
        while let Some(value) = left.pop() {
            match value {
                DeValue::Table(table) => {
                    for (_, member) in table {
                        left.push(member.into_inner());
                    }
                }
                DeValue::Array(array) => {
                    for item in array {
                        left.push(item.into_inner());
                    }
                }
                _ => {}
            }
        }
    }
}

fn parse(text: &[u8]) -> std::result::Result<Root<'_>, Fault> {
    let (table, errors) = DeTable::parse_recoverable(utf8(text)?);
    let root = Root(table.into_inner());
    match errors.first() {
        None => Ok(root),
        Some(error) => Err(Fault::new(
            error.span().map_or(0, |span| span.start),
            error.message().into(),
        )),
    }
}

pub(in crate::engine) fn check_toml(text: &[u8]) -> Option<Fault> {
    parse(text).err()
}

/// The entries of the table that `keys` lead to, in the file's order. None, if there is no such table.
pub(crate) fn parse_toml(source: &Rc<Source>, keys: &[&str]) -> Result<Vec<Entry>> {
    let invalid = |fault| invalid(source, "TOML", &fault);
    let root = parse(&source.text).map_err(invalid)?;
    let mut table = &root.0;
    for key in keys {
        match table.get(*key).map(Spanned::get_ref) {
            Some(DeValue::Table(inner)) => table = inner,
            _ => return Ok(Vec::new()),
        }
    }
    entries(table, 0).map_err(invalid)
}

fn entries(table: &DeTable<'_>, depth: usize) -> std::result::Result<Vec<Entry>, Fault> {
    let mut entries = Vec::new();
    for (key, value) in table {
        entries.push(Entry {
            key: key.get_ref().to_string(),
            range: key.span(),
            value: convert(value, depth)?,
        });
    }
    sort_by(&mut entries, |a, b| a.range.start.cmp(&b.range.start));
    Ok(entries)
}

fn convert(value: &Spanned<DeValue<'_>>, depth: usize) -> std::result::Result<Value, Fault> {
    if depth >= DEEPEST {
        let message = format!("nesting is more than {DEEPEST} levels deep");
        return Err(Fault::new(value.span().start, message));
    }
    Ok(match value.get_ref() {
        DeValue::String(text) => Value::text(&**text),
        DeValue::Integer(integer) => {
            match i128::from_str_radix(integer.as_str(), integer.radix()) {
                Ok(number) => Value::Number(number.to_string()),
                Err(_) => {
                    return Err(Fault::new(
                        value.span().start,
                        "the number is too large".into(),
                    ));
                }
            }
        }
        DeValue::Float(float) => match float.as_str().trim_start_matches('+') {
            "-nan" => Value::Number("nan".into()),
            number => Value::Number(number.into()),
        },
        DeValue::Boolean(is_true) => Value::Bool(*is_true),
        DeValue::Datetime(time) => Value::text(time.to_string()),
        DeValue::Array(array) => {
            let mut items = Vec::new();
            for item in array {
                items.push(convert(item, depth + 1)?);
            }
            Value::List(items.into())
        }
        DeValue::Table(table) => Value::Table(
            entries(table, depth + 1)?
                .into_iter()
                .map(|entry| (entry.key, entry.value))
                .collect(),
        ),
    })
}
