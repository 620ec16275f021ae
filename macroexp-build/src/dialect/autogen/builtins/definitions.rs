//! Procedures that look at the definitions and at the running loops.

use std::rc::Rc;

use super::super::State;
use super::super::levels::Name;
use super::super::loops::{Bounds, Loop};
use super::super::names::folded;
use super::super::scheme::Result;
use super::super::scheme::{Call, Text, Value};
use super::super::tree::{Content, Entries, Entry, Index, Member};
use super::text::to_c_name;
use super::{Builtin, own, row, truth};
use crate::runtime::{self, Cost, Error, Form, Pace, Standing};
use crate::text::bytes::shown;
use crate::text::marked::{Mark, Marked};

/// Making a string of an entry, and putting it in a list.
const STACKED: Cost = Cost::steps(2);
const ENTRIES_IN_A_STEP: usize = 4;
const LOOPS_IN_A_STEP: usize = 8;

/// The row of a form, whose name has `-` for `_`.
const fn form(name: &'static str, form: Form) -> Builtin {
    row(name, 1, 1, as_form).standing(form.standing())
}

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
    row("for-members", 0, 0, visit_members).standing(Standing::Unreserved),
    row("for-key", 0, 1, |state, call| of_loop(state, call, key)).standing(Standing::Unreserved),
    form("as-rust", Form::Rust),
    form("as-json", Form::Json),
    form("as-toml", Form::Toml),
    form("as-yaml", Form::Yaml),
    form("as-c", Form::C),
    form("as-shell", Form::Shell),
    form("as-xml", Form::Xml),
    form("as-is", Form::Is),
    form("as-sql", Form::Sql),
    form("as-hex", Form::Hex),
    form("as-snake", Form::Snake),
    form("as-upper-snake", Form::UpperSnake),
    form("as-pascal", Form::Pascal),
    form("as-camel", Form::Camel),
    form("as-kebab", Form::Kebab),
];

fn name(state: &mut State, call: &mut Call) -> Result<Option<Rc<Name>>> {
    let text = call.text(0)?;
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
    if let Some(entry) = find(state, call)?
        && let Some(text) = text_of(call, &entry)?
    {
        return Ok(Value::string(text));
    }
    match call.args {
        [_, other @ Value::String(_)] => Ok(other.clone()),
        _ => own(b""),
    }
}

fn get_name(state: &mut State, call: &mut Call, change_case: fn(&mut [u8])) -> Result<Value> {
    let value = get(state, call)?;
    let mut text = Marked::clone(&*call.text_of(&value)?);
    to_c_name(text.bytes_mut());
    change_case(text.bytes_mut());
    call.string(text)
}

fn count(state: &mut State, call: &mut Call) -> Result<Value> {
    let mut total = 0;
    for member in &gather(state, call)? {
        total += member.len();
    }
    Ok(Value::count(total))
}

fn len(state: &mut State, call: &mut Call) -> Result<Value> {
    let mut total = 0;
    for member in &gather(state, call)? {
        call.charge(Cost::STEP.times(member.len() / ENTRIES_IN_A_STEP))?;
        for position in 0..member.len() {
            total += match member.at(position).map(|entry| entry.content) {
                Some(Content::Text(text)) => text.len(),
                Some(Content::Data(value)) => value.scalar().map_or(1, <[u8]>::len),
                _ => 1,
            };
        }
    }
    Ok(Value::count(total))
}

fn stack(state: &mut State, call: &mut Call) -> Result<Value> {
    let mut texts = Vec::new();
    for member in &gather(state, call)? {
        call.charge(STACKED.times(member.len()))?;
        for position in 0..member.len() {
            if let Some(entry) = member.at(position) {
                add_text(call, &entry, &mut texts)?;
            }
        }
    }
    Ok(Value::list(&texts))
}

fn add_text(call: &mut Call, entry: &Entry, texts: &mut Vec<Value>) -> Result<()> {
    if let Some(text) = text_of(call, entry)? {
        texts.push(Value::string(text));
    }
    Ok(())
}

/// The text of `entry`, unless it is a group. That of a value is a copy.
fn text_of(call: &mut Call, entry: &Entry) -> Result<Option<Text>> {
    let text = entry.text();
    if let (Some(text), Content::Data(_)) = (&text, &entry.content) {
        call.pay(text.len(), Pace::BLOCK)?;
    }
    Ok(text)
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
    for entry in &state.find_all(&name, call.context)? {
        add_text(call, entry, &mut texts)?;
    }
    Ok(Value::list(&texts))
}

fn limit(state: &mut State, call: &mut Call, end: Index) -> Result<Value> {
    let members = gather(state, call)?;
    let entry = match members.first() {
        Some(member) => member.entry(end),
        None => find(state, call)?,
    };
    Ok(Value::int(entry.map_or(0, |entry| entry.index as i128)))
}

fn is_macro(state: &mut State, call: &mut Call) -> Result<Value> {
    truth(matches!(
        state.macros.get(&folded(&call.text(0)?)),
        Some(Some(_))
    ))
}

fn of_loop(state: &mut State, call: &mut Call, answer: fn(&Loop) -> Value) -> Result<Value> {
    let mut loops = &*state.loops;
    if call.has(0) {
        let name = state.levels.known_key(&call.text(0)?);
        call.charge(Cost::STEP.times(loops.len() / LOOPS_IN_A_STEP))?;
        while let [outer @ .., running] = loops
            && Some(running.name()) != name
        {
            loops = outer;
        }
    }
    Ok(match loops {
        [.., running] => answer(running),
        [] => Value::Unspecified,
    })
}

fn key(running: &Loop) -> Value {
    match running.key() {
        Some(key) => Value::string(Text::of_value(key.as_bytes(), Mark::Value)),
        None => Value::Unspecified,
    }
}

fn visit_members(state: &mut State, _: &mut Call) -> Result<Value> {
    if let Some(bounds) = &mut state.bounds {
        bounds.visits_members = true;
    }
    Ok(Value::Unspecified)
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

/// `as-json` and its kin.
fn as_form(state: &mut State, call: &mut Call) -> Result<Value> {
    let name = call.text(0)?;
    let Some(form) = Form::named(&runtime::Value::flat_name(call.name.as_bytes())) else {
        return Ok(Value::Unspecified);
    };
    let value = match gather(state, call)?.first().map(|member| &member.entries) {
        Some(Entries::Data { whole, .. }) => whole.clone(),
        _ => match find(state, call)?.map(|entry| entry.content) {
            Some(Content::Data(value)) => value,
            Some(Content::Text(text)) => runtime::Value::text(&text[..]),
            Some(Content::Group(_)) => {
                let error = Error::failed(format!("`{}` is a group", shown(&name)));
                return Err(error.help("name one of its members").into());
            }
            None => {
                let nearest = state.levels.suggestion(&name, call.context);
                return Err(call.context.undefined(&name, nearest).into());
            }
        },
    };
    let literal = call.context.literal(form, &value)?;
    call.context.meter.check_size(literal.len())?;
    Ok(Value::string(Text::of_value(&literal, form.mark())))
}
