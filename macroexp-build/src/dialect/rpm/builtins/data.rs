//! Builtins that take the name of a value: the quoting forms, and those for lists.

use std::cmp::Ordering;

use super::super::expand::Expand;
use super::super::state::Destination;
use super::super::state::macros::Meaning;
use super::super::syntax::scan::Tail;
use super::super::syntax::words;
use crate::runtime::{Cost, Error, Form, Pace, Result, Text, Value, Walk};
use crate::text::bytes::{find_byte, is_blank, lossy, shown};
use crate::text::marked::{Coding, Marked, clear};
use crate::text::sort::sort_by;

const COMPARISONS_OF_AN_ITEM: Cost = Cost::steps(16);

/// What a name stands for.
enum Operand {
    Value(Value),
    /// A macro's expansion, with its codes.
    Text(Vec<u8>),
}

impl Operand {
    fn named(rpm: &mut dyn Expand, name: &[u8]) -> Result<Option<Self>> {
        let state = rpm.state();
        if let Some(value) = state.value_named(name)? {
            return Ok(Some(Self::Value(value)));
        }
        Ok(match state.look_up(name)? {
            Some(Meaning::Literal(text)) => Some(Self::Text(text)),
            Some(_) => {
                let reference = [b"%{", name, b"}"].concat();
                Some(Self::Text(
                    rpm.expanded(&Text::made(&reference), Destination::Text)?,
                ))
            }
            None if state.context.settings.lenient => Some(Self::Text(Vec::new())),
            None => None,
        })
    }

    /// Reads the name that starts `text`, and gives all that follows one blank after it.
    fn read<'t>(rpm: &mut dyn Expand, text: &Text<'t>) -> Result<(Self, Text<'t>)> {
        let start = text.skip(text.start, is_blank);
        let mut end = start;
        while end < text.end && !is_blank(text.bytes[end]) {
            end = match text.bytes[end..text.end] {
                [b'%', b'{', ..] => text.closer(end + 1)? + 1,
                _ => end + 1,
            };
        }
        let word = text.part(start, end);
        let rest = text.part(text.end.min(end + 1), text.end);
        if let Some(sorted) = sorted_operand(rpm, &word)? {
            return Ok((Self::Value(sorted), rest));
        }
        let name = clear(&rpm.expanded(&word, Destination::Text)?).into_owned();
        match Self::named(rpm, &name)? {
            Some(operand) => Ok((operand, rest)),
            None => {
                let state = rpm.state();
                let error = state.context.undefined(&name, state.nearest(&name));
                Err(word
                    .blame(error.or_help("give the name of a value, with no braces of its own")))
            }
        }
    }

    /// A macro's items are its words.
    fn into_list(self) -> Value {
        match self {
            Self::Value(value @ (Value::List(_) | Value::Table(_))) => value,
            Self::Value(single) => Value::List([single].into()),
            Self::Text(text) => {
                let words = words::split(&text);
                Value::List(words.iter().map(|word| Value::text(clear(word))).collect())
            }
        }
    }
}

/// `%{as_json:NAME}` and its kin.
pub(super) fn form(
    rpm: &mut dyn Expand,
    form: Form,
    argument: &[u8],
    out: &mut Vec<u8>,
) -> Result<()> {
    let name = clear(argument);
    let name = name.trim_ascii();
    let value = match Operand::named(rpm, name)? {
        Some(Operand::Value(value)) => value,
        Some(Operand::Text(text)) => Value::text(clear(&text)),
        None => {
            let state = rpm.state();
            return Err(form.undefined(argument, state.nearest(name), &state.context));
        }
    };
    rpm.state().context.insert_form(form, &value, out)
}

pub(super) fn count(rpm: &mut dyn Expand, text: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
    let count = match Operand::read(rpm, text)?.0.into_list() {
        Value::List(items) => items.len(),
        table => table.members().len(),
    };
    out.extend_from_slice(count.to_string().as_bytes());
    Ok(())
}

pub(super) fn join(rpm: &mut dyn Expand, text: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
    let (operand, separator) = Operand::read(rpm, text)?;
    let separator = rpm.expanded(&separator, Destination::Text)?;
    write_items(rpm, operand.into_list(), &separator, out)
}

fn write_items(
    rpm: &mut dyn Expand,
    list: Value,
    separator: &[u8],
    out: &mut Vec<u8>,
) -> Result<()> {
    if let Value::List(items) = &list
        && items.iter().any(|item| matches!(item, Value::Table(_)))
    {
        return Err(Error::failed("the items are tables, which have no text")
            .help("go through them with `%for`, where `%{sep:TEXT}` gives a separator"));
    }
    for (index, item) in list.items(b"").iter().enumerate() {
        if index > 0 {
            out.extend_from_slice(separator);
        }
        rpm.state().context.insert(b"", &Value::text(item), out)?;
    }
    Ok(())
}

pub(super) fn sep(rpm: &mut dyn Expand, text: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
    match rpm.state().rounds.is_last {
        Some(true) => Ok(()),
        Some(false) => rpm.expand_into(text, out),
        None => Err(Error::failed("`%{sep:}` is outside any `%for`")
            .help("`%{join:NAME TEXT}` joins the items of a list")),
    }
}

pub(super) fn indent(rpm: &mut dyn Expand, text: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
    let (operand, width) = Operand::read(rpm, text)?;
    let width = rpm.expanded(&width, Destination::Text)?;
    let Ok(width) = lossy(&width).trim().parse::<usize>() else {
        return Err(
            Error::failed("`indent` takes a name and a number of blanks")
                .help("write it as `%{indent:NAME 4}`"),
        );
    };
    let context = &mut rpm.state().context;
    let coded = match operand {
        Operand::Text(text) => text,
        Operand::Value(value) => {
            let mut text = Vec::new();
            context.insert(b"", &value, &mut text).map(|()| text)?
        }
    };
    let lines = Marked::decode(&coded);
    let mut start = 0;
    while start < lines.len() {
        let end = lines.len().min(find_byte(&lines, start, b'\n') + 1);
        if start > 0 && !matches!(lines[start..end], [b'\n'] | [b'\r', b'\n']) {
            context.meter.check_size(out.len().saturating_add(width))?;
            out.resize(out.len() + width, b' ');
        }
        context.meter.charge_bytes(end - start, Pace::PARSE)?;
        lines.slice(start..end).encode(Coding::Punctuation, out);
        start = end;
    }
    Ok(())
}

pub(super) fn sorted(rpm: &mut dyn Expand, text: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
    let list = sort(rpm, text)?;
    write_items(rpm, list, b" ", out)
}

/// The list itself, if the whole of `text` is a `%{sorted:...}`.
pub(crate) fn sorted_operand(rpm: &mut dyn Expand, text: &Text<'_>) -> Result<Option<Value>> {
    if !text.as_bytes().starts_with(b"%{sorted") || rpm.state().look_up(b"sorted")?.is_some() {
        return Ok(None);
    }
    let call = text.reference(text.start)?;
    match (call.name(text), call.tail) {
        (b"sorted", Tail::Argument | Tail::Words) if call.end == text.end => {
            let _level = rpm.state().context.meter.descend()?;
            let sorted = sort(rpm, &call.inside(text));
            sorted.map(Some).map_err(|error| text.blame(error))
        }
        _ => Ok(None),
    }
}

/// An array in the order of its items, or a table in that of its keys; or either by one member.
fn sort(rpm: &mut dyn Expand, text: &Text<'_>) -> Result<Value> {
    let (operand, member) = Operand::read(rpm, text)?;
    let member = rpm.expanded(&member, Destination::Text)?;
    let member = Value::flat_name(clear(&member).trim_ascii());
    let list = operand.into_list();
    let key_of = |own: Option<&[u8]>, item: &Value| {
        let text = match &member[..] {
            [] => own.ok_or_else(|| {
                Error::failed("the items have no order of their own")
                    .help("name the member to sort by, as in `%{sorted:NAME KEY}`")
            }),
            name => (Walk::member(item, name, name)?.and_then(Value::scalar)).ok_or_else(|| {
                Error::failed(format!("an item has no `{}` to sort by", shown(name)))
            }),
        };
        text.map(SortKey::of)
    };
    let mut rows = Vec::new();
    if let Value::List(items) = &list {
        for item in &**items {
            rows.push((key_of(item.scalar(), item)?, None, item.clone()));
        }
    }
    for (key, item) in list.members() {
        rows.push((
            key_of(Some(key.as_bytes()), item)?,
            Some(key.clone()),
            item.clone(),
        ));
    }
    let meter = &mut rpm.state().context.meter;
    meter.charge(COMPARISONS_OF_AN_ITEM.times(rows.len()))?;
    sort_by(&mut rows, |one, other| {
        one.0.partial_cmp(&other.0).unwrap_or(Ordering::Equal)
    });
    let rows = rows.into_iter();
    Ok(match list {
        Value::Table(_) => Value::Table(
            rows.filter_map(|(_, key, item)| Some((key?, item)))
                .collect(),
        ),
        _ => Value::List(rows.map(|(.., item)| item).collect()),
    })
}

/// Numbers come first, by size. Whole ones are told apart beyond a float's precision.
#[derive(PartialEq, PartialOrd)]
enum SortKey {
    Number(f64, i128),
    Text(Vec<u8>),
}

impl SortKey {
    fn of(text: &[u8]) -> Self {
        let clear = lossy(text);
        match clear.parse::<f64>() {
            Ok(number) if number.is_finite() => {
                Self::Number(number, clear.parse().unwrap_or(number as i128))
            }
            _ => Self::Text(text.to_vec()),
        }
    }
}
