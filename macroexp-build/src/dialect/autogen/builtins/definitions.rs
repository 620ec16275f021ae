//! Procedures that look at the definitions and at the running loops.

use std::rc::Rc;

use super::super::State;
use super::super::levels::{Name, folded};
use super::super::loops::{Bounds, Loop};
use super::super::scheme::Result;
use super::super::scheme::{Call, Text, Value};
use super::super::tree::{Content, Entry, Index, Member, Origin};
use super::text::to_c_name;
use super::{Builtin, plain, row, truth};
use crate::runtime::{self, Error, ErrorKind, Form};
use crate::text::bytes::shown;

pub(super) const PROCEDURES: &[Builtin] = &[
    row("get", 1, 2, get),
    row("exist?", 1, 1, |state, call| {
        truth(find(state, call)?.is_some())
    }),
    row("get-c-name", 1, 1, |state, call| {
        get_name(state, call, |_| {})
    }),
    row("get-up-name", 1, 1, |state, call| {
        get_name(state, call, <[u8]>::make_ascii_uppercase)
    }),
    row("get-down-name", 1, 1, |state, call| {
        get_name(state, call, <[u8]>::make_ascii_lowercase)
    }),
    row("count", 1, 1, count),
    row("len", 1, 1, len),
    row("stack", 1, 1, stack),
    row("%texts", 1, 1, texts),
    row("low-lim", 1, 1, |state, call| {
        limit(state, call, Index::Lowest)
    }),
    row("high-lim", 1, 1, |state, call| {
        limit(state, call, Index::Highest)
    }),
    row("ag-function?", 1, 1, is_macro),
    row("for-index", 0, 1, |state, call| {
        of_loop(state, call, |running| Value::int(running.index as i128))
    }),
    row("first-for?", 0, 1, |state, call| {
        of_loop(state, call, |running| Value::Bool(running.is_first))
    }),
    row("last-for?", 0, 1, |state, call| {
        of_loop(state, call, |running| Value::Bool(running.is_last()))
    }),
    row("found-for?", 0, 1, |state, call| {
        of_loop(state, call, |running| Value::Bool(running.is_found))
    }),
    row("for-from", 1, 1, |state, call| {
        set_bound(state, call, |bounds| &mut bounds.from)
    }),
    row("for-to", 1, 1, |state, call| {
        set_bound(state, call, |bounds| &mut bounds.to)
    }),
    row("for-by", 1, 1, |state, call| {
        set_bound(state, call, |bounds| &mut bounds.by)
    }),
    row("for-sep", 1, 1, set_separator),
    row("as-rust", 1, 1, |state, call| {
        as_form(state, call, Form::Rust)
    }),
    row("as-json", 1, 1, |state, call| {
        as_form(state, call, Form::Json)
    }),
    row("as-toml", 1, 1, |state, call| {
        as_form(state, call, Form::Toml)
    }),
    row("as-yaml", 1, 1, |state, call| {
        as_form(state, call, Form::Yaml)
    }),
    row("as-c", 1, 1, |state, call| as_form(state, call, Form::C)),
    row("as-shell", 1, 1, |state, call| {
        as_form(state, call, Form::Shell)
    }),
    row("as-xml", 1, 1, |state, call| {
        as_form(state, call, Form::Xml)
    }),
    row("as-is", 1, 1, |state, call| as_form(state, call, Form::Is)),
];

fn name(state: &mut State, call: &mut Call) -> Result<Option<Rc<Name>>> {
    let text = call.str(0)?.get().clear;
    call.context.meter.step_over(text.len())?;
    Ok(state.levels.parse_text(&text, call.context)?)
}

pub(super) fn find(state: &mut State, call: &mut Call) -> Result<Option<Entry>> {
    match name(state, call)? {
        Some(name) => Ok(state.find(&name, call.context)?),
        None => Ok(None),
    }
}

fn gather(state: &mut State, call: &mut Call) -> Result<Vec<Rc<Member>>> {
    match name(state, call)? {
        Some(name) => Ok(state.gather(&name, call.context)?),
        None => Ok(Vec::new()),
    }
}

fn get(state: &mut State, call: &mut Call) -> Result<Value> {
    match (find(state, call)?, call.args) {
        (
            Some(Entry {
                content: Content::Text(text),
                ..
            }),
            _,
        ) => Ok(Value::string(text)),
        (_, [_, other @ Value::String(_)]) => Ok(other.clone()),
        _ => plain(b""),
    }
}

fn get_name(state: &mut State, call: &mut Call, change_case: fn(&mut [u8])) -> Result<Value> {
    let value = get(state, call)?;
    let mut text = call.bytes_of(&value)?.to_vec();
    to_c_name(&mut text);
    change_case(&mut text);
    call.string(&text)
}

fn count(state: &mut State, call: &mut Call) -> Result<Value> {
    Ok(Value::count(
        gather(state, call)?
            .iter()
            .map(|member| member.entries.len())
            .sum(),
    ))
}

fn len(state: &mut State, call: &mut Call) -> Result<Value> {
    let mut total = 0;
    for member in gather(state, call)? {
        call.context.meter.step(member.entries.len() as u64 / 4)?;
        for entry in &member.entries {
            total += match &entry.content {
                Content::Text(text) => text.clear.len(),
                Content::Group(_) => 1,
            };
        }
    }
    Ok(Value::count(total))
}

fn stack(state: &mut State, call: &mut Call) -> Result<Value> {
    let mut texts = Vec::new();
    for member in gather(state, call)? {
        call.context.meter.step(2 * member.entries.len() as u64)?;
        for entry in &member.entries {
            if let Content::Text(text) = &entry.content {
                texts.push(Value::string(text.clone()));
            }
        }
    }
    Ok(Value::list(&texts))
}

/// Like `stack`, but a last index chooses an entry of each array.
fn texts(state: &mut State, call: &mut Call) -> Result<Value> {
    call.name = "match-value?";
    let Some(name) = name(state, call)? else {
        return Ok(Value::Nil);
    };
    if !name.has_last_index() {
        return stack(state, call);
    }
    let mut texts = Vec::new();
    for entry in state.find_all(&name, call.context)? {
        if let Content::Text(text) = entry.content {
            texts.push(Value::string(text));
        }
    }
    Ok(Value::list(&texts))
}

fn limit(state: &mut State, call: &mut Call, end: Index) -> Result<Value> {
    let members = gather(state, call)?;
    let entry = match members.first() {
        Some(member) => member.entry(end).cloned(),
        None => find(state, call)?,
    };
    Ok(Value::int(entry.map_or(0, |entry| entry.index as i128)))
}

fn is_macro(state: &mut State, call: &mut Call) -> Result<Value> {
    truth(matches!(
        state.macros.get(&folded(&call.bytes(0)?)),
        Some(Some(_))
    ))
}

fn of_loop(state: &mut State, call: &mut Call, answer: fn(&Loop) -> Value) -> Result<Value> {
    let running = if call.has(0) {
        let name = state.levels.known_key(&call.bytes(0)?);
        call.context.meter.step(state.loops.len() as u64 / 8)?;
        state
            .loops
            .iter()
            .rfind(|running| Some(running.name()) == name)
    } else {
        state.loops.last()
    };
    Ok(running.map_or(Value::Unspecified, answer))
}

fn set_bound(
    state: &mut State,
    call: &mut Call,
    field: fn(&mut Bounds) -> &mut Option<i64>,
) -> Result<Value> {
    let number = call.int(0)?.clamp(i64::MIN as i128, i64::MAX as i128);
    if let Some(bounds) = &mut state.bounds {
        *field(bounds) = Some(number as i64);
    }
    Ok(Value::Unspecified)
}

fn set_separator(state: &mut State, call: &mut Call) -> Result<Value> {
    if let Some(bounds) = &mut state.bounds {
        bounds.separator = Some(call.str(0)?.get());
    }
    Ok(Value::Unspecified)
}

fn as_form(state: &mut State, call: &mut Call, form: Form) -> Result<Value> {
    let name = call.bytes(0)?;
    if call.context.settings.compat {
        return Err(Error::new(
            ErrorKind::Undefined,
            format!("unbound variable `{}`", call.name),
        )
        .note("`compat` leaves out what AutoGen lacks")
        .into());
    }
    let whole = gather(state, call)?
        .first()
        .and_then(|member| member.data.clone());
    let value = match (whole, find(state, call)?) {
        (Some(value), _)
        | (
            _,
            Some(Entry {
                origin: Origin::Data(value),
                ..
            }),
        ) => value,
        (
            _,
            Some(Entry {
                content: Content::Text(text),
                ..
            }),
        ) => Rc::new(runtime::Value::text(&*text.clear)),
        (_, Some(_)) => {
            return Err(Error::failed(format!("`{}` is a group", shown(&name)))
                .help("name one of its members")
                .into());
        }
        (_, None) => {
            let nearest = state.levels.suggestion(&name, call.context);
            return Err(call.context.undefined(&name, nearest).into());
        }
    };
    let mut literal = Vec::new();
    call.context.write_form(form, &value, b" ", &mut literal)?;
    call.context.meter.step(literal.len() as u64 / 8)?;
    Ok(Value::string(Text::spelled(&literal)))
}
