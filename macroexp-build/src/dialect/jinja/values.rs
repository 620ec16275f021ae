//! Our values as minijinja's, and back. A list or a table is shown in place, and never copied.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use minijinja::Value as Jinja;
use minijinja::value::{Enumerator, Object, ObjectRepr, ValueKind};

use super::errors::theirs;
use super::session::{self, Session};
use crate::runtime::{Cost, Error, Meter, Pace, Result, Table, Value, Values};
use crate::text::bytes::{find, is_word, lossy};
use crate::text::marked::{Coding, Mark, clear, code};

/// Copying a longer text is work that minijinja's fuel would miss.
const LONG: usize = 256;
const DEEPEST: usize = 128;

/// `bytes` as a string, in which codes stand for whatever is not UTF-8.
pub(super) fn as_str(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let mut coded = Vec::new();
    for chunk in bytes.utf8_chunks() {
        coded.extend_from_slice(chunk.valid().as_bytes());
        code::write(chunk.invalid(), Mark::AsIs, Coding::Everything, &mut coded);
    }
    lossy(&coded).into_owned().into()
}

pub(super) fn text(bytes: &[u8]) -> Jinja {
    if bytes.len() > LONG
        && let Err(error) =
            session::with(|session| session.context.meter.charge_bytes(bytes.len(), Pace::COPY))
    {
        return theirs(error).into();
    }
    match code::next(bytes, 0) {
        Some(_) => as_str(&code::without_lookalikes(bytes.to_vec())).into(),
        None => (*as_str(bytes)).into(),
    }
}

pub(super) fn shown(value: &Value) -> Jinja {
    match value {
        Value::Text(bytes) => text(bytes),
        Value::Number(digits) => number(digits).unwrap_or_else(|| (**digits).into()),
        Value::Bool(is_on) => (*is_on).into(),
        Value::Date(date) => (**date).into(),
        Value::Null => ().into(),
        Value::List(items) => Jinja::from_object(List(Arc::clone(items))),
        Value::Table(table) => Jinja::from_object(Map(table.clone())),
    }
}

/// `None` for a whole number that would lose digits.
fn number(digits: &str) -> Option<Jinja> {
    if let Ok(whole) = digits.parse::<i64>() {
        Some(whole.into())
    } else if digits.contains(['.', 'e', 'E', 'n']) {
        digits.parse::<f64>().ok().map(Jinja::from)
    } else if digits.starts_with('-') {
        digits.parse::<i128>().ok().map(Jinja::from)
    } else {
        digits.parse::<u128>().ok().map(Jinja::from)
    }
}

/// One of minijinja's values as ours.
pub(super) fn ours(value: &Jinja, meter: &mut Meter, depth: usize) -> Result<Value> {
    if let Some(List(items)) = value.downcast_object_ref() {
        return Ok(Value::List(Arc::clone(items)));
    } else if let Some(Map(table)) = value.downcast_object_ref() {
        return Ok(Value::Table(table.clone()));
    } else if depth > DEEPEST {
        let message = format!("this value nests more than {DEEPEST} levels deep");
        return Err(Error::failed(message));
    }
    meter.charge(Cost::CALL)?;
    meter.charge_bytes(value.as_bytes().map_or(0, <[u8]>::len), Pace::COPY)?;
    let failed = |error: minijinja::Error| Error::failed(error.to_string());
    Ok(match value.kind() {
        ValueKind::Undefined | ValueKind::None => Value::Null,
        ValueKind::Bool => Value::Bool(value.is_true()),
        ValueKind::Number => Value::number(value.to_string().to_lowercase()),
        ValueKind::Seq | ValueKind::Iterable => {
            let mut items = Vec::new();
            for item in value.try_iter().map_err(failed)? {
                items.push(ours(&item, meter, depth + 1)?);
            }
            Value::List(items.into())
        }
        ValueKind::Map => {
            let mut members = Vec::new();
            for key in value.try_iter().map_err(failed)? {
                let member = ours(&value.get_item(&key).map_err(failed)?, meter, depth + 1)?;
                members.push((key.to_string().into(), member));
            }
            Value::Table(Table::new(members))
        }
        _ => Value::text(clear(value.to_string().as_bytes())),
    })
}

#[derive(Debug)]
struct List(Arc<[Value]>);

impl Object for List {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Seq
    }

    fn get_value(self: &Arc<Self>, index: &Jinja) -> Option<Jinja> {
        self.0.get(index.as_usize()?).map(shown)
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        Enumerator::Seq(self.0.len())
    }
}

#[derive(Debug)]
struct Map(Table);

impl Object for Map {
    fn get_value(self: &Arc<Self>, key: &Jinja) -> Option<Jinja> {
        match key.as_str() {
            Some(key) => self.get_value_by_str(key),
            // YAML's and Rust's maps may have had numbers as keys.
            None => self.get_value_by_str(&key.as_i64()?.to_string()),
        }
    }

    fn get_value_by_str(self: &Arc<Self>, key: &str) -> Option<Jinja> {
        Some(shown(&self.0.members()[self.0.position(key.as_bytes())?].1))
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        let table = self.0.clone();
        let key = move |at: usize| Jinja::from(Arc::clone(&table.members()[at].0));
        Enumerator::RevIter(Box::new((0..self.0.members().len()).map(key)))
    }
}

/// The names that a template starts with.
pub(super) fn root(values: &Values) -> Jinja {
    Jinja::from_object(Root(values.clone()))
}

struct Root(Values);

impl fmt::Debug for Root {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("values")
    }
}

impl Object for Root {
    fn get_value(self: &Arc<Self>, name: &Jinja) -> Option<Jinja> {
        self.get_value_by_str(name.as_str()?)
    }

    fn get_value_by_str(self: &Arc<Self>, name: &str) -> Option<Jinja> {
        let name = name.as_bytes();
        let found = match self.0.given(name) {
            Ok(Some(Value::Text(word))) if **word == *b"false" => {
                session::with(|session| Ok(false_as_text(name, session)))
            }
            Ok(None) if Values::may_be_computed(name) => {
                session::with(|session| session.context.value(name))
            }
            Ok(found) => return found.map(shown),
            Err(error) => Err(error),
        };
        match found {
            Ok(found) => found.as_ref().map(shown),
            Err(error) => Some(theirs(error).into()),
        }
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        Enumerator::Values(self.0.tops().map(|(name, _)| text(&name)).collect())
    }
}

/// `Build::value` and `--value` give text, and any text is true. Warns if `name` is tested.
fn false_as_text(name: &[u8], session: &mut Session) -> Option<Value> {
    let Session { context, library } = session;
    if !context.settings.lenient && library.is_first_use(name) {
        let test = library.sources().find_map(|source| {
            let mut places = (0..).scan(0, |from, _| {
                *from = find(&source.text, *from, name)? + name.len();
                Some(*from - name.len()..*from)
            });
            let place = places.find(|at| is_test(&source.text[..at.start], &source.text[at.end..]));
            Some(source.span(place?))
        });
        if let Some(test) = test {
            let message = format!(
                "`{}` is the text `false`, which counts as true",
                lossy(name)
            );
            let help =
                "compare it with `== \"true\"`, or give a boolean with `typed_value` or `data`";
            context.warn(Error::failed(message).at(&test).help(help));
        }
    }
    Some(Value::text("false"))
}

fn is_test(before: &[u8], after: &[u8]) -> bool {
    let word = before.trim_ascii_end().rsplit(|it| !is_word(*it)).next();
    let ends = ["%}", "-%}", "}}", "and ", "or ", "else "];
    before.ends_with(b" ")
        && matches!(word, Some(b"if" | b"elif" | b"not" | b"and" | b"or"))
        && ends
            .iter()
            .any(|end| after.trim_ascii_start().starts_with(end.as_bytes()))
}
