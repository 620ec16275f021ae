//! Builtins that choose, repeat, look names up and report.

use std::mem;

use super::super::condition;
use super::super::decorate::{self, Unmatched};
use super::super::expand::Expand;
use super::super::state::{Item, State};
use super::super::syntax::call::{BRACES, leading_name};
use super::super::syntax::coded::{Coded, Output};
use super::super::syntax::list::{self, Commas};
use super::super::unknown::{self, Outcome};
use super::common::{Arguments, Texts, argument_or};
use crate::runtime::{Error, Form, Pace, Result, Value};
use crate::text::bytes::lossy;

pub(super) fn def(bnd: &mut dyn Expand, arguments: &Arguments<'_>, out: &mut Output) -> Result<()> {
    match bnd.look_up(arguments[0].0)? {
        Some(text) => out.push(Coded(&text)),
        None => out.push(argument_or(arguments, 1, "")),
    }
    Ok(())
}

/// `if`.
pub(super) fn choose(
    bnd: &mut dyn Expand,
    arguments: &Arguments<'_>,
    out: &mut Output,
) -> Result<()> {
    out.push(if condition::holds(bnd, arguments[0])? {
        argument_or(arguments, 1, "true")
    } else {
        argument_or(arguments, 2, "")
    });
    Ok(())
}

pub(super) fn error(bnd: &mut dyn Expand, arguments: &Arguments<'_>, _: &mut Output) -> Result<()> {
    if arguments.is_empty() {
        return Ok(());
    }
    let mut message = Output::default();
    message.push_joined(arguments, Coded(b"; "), &bnd.state().context.meter)?;
    bnd.tolerate(Error::failed(lossy(&message.coded().clear())))
}

pub(super) fn warning(state: &mut State, messages: &Texts<'_>, _: &mut Output) -> Result<()> {
    for message in messages {
        state.warn(Error::failed(lossy(message)))?;
    }
    Ok(())
}

/// bnd relies on an unknown name to stay, which here takes an escape.
pub(super) fn literal(state: &mut State, texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let name = leading_name(&texts[0]).0;
    let is_mistake = !state.context.settings.lenient && !state.is_known(name);
    out.push_constant(if is_mistake { r"\${" } else { "${" });
    out.push_marked(&texts[0]);
    out.push_constant("}");
    Ok(())
}

pub(super) fn map(bnd: &mut dyn Expand, arguments: &Arguments<'_>, out: &mut Output) -> Result<()> {
    call_each(bnd, arguments, |_, _| {}, out)
}

pub(super) fn foreach(
    bnd: &mut dyn Expand,
    arguments: &Arguments<'_>,
    out: &mut Output,
) -> Result<()> {
    let add_index = |index, call: &mut Output| {
        call.push_constant(";");
        call.push_number(index as i64);
    };
    call_each(bnd, arguments, add_index, out)
}

/// The start of a call of `name`, up to its first argument.
fn call_of(name: Coded<'_>) -> Output {
    let mut call = Output::default();
    call.push_constant("${");
    call.push(name);
    call.push_constant(";");
    call
}

fn call_each(
    bnd: &mut dyn Expand,
    arguments: &Arguments<'_>,
    add_more: fn(usize, &mut Output),
    out: &mut Output,
) -> Result<()> {
    let state = bnd.state();
    let mut store = Vec::new();
    let meter = &mut state.context.meter;
    let items = list::items(meter, &arguments[1..], Commas::Unquoted, &mut store)?;
    let types = state.take_types(&items);
    for (index, &text) in items.iter().enumerate() {
        out.push_constant(if index > 0 { "," } else { "" });
        let mut call = call_of(arguments[0]);
        call.push(text);
        add_more(index, &mut call);
        call.push_constant("}");
        let item = types.get(index).map(|typed| Item {
            text: text.0.to_vec(),
            typed: typed.clone(),
        });
        let outer = mem::replace(&mut bnd.state().item, item);
        let result = bnd.expand_made(call.coded(), out);
        bnd.state().item = outer;
        result?;
    }
    Ok(())
}

pub(super) fn apply(
    bnd: &mut dyn Expand,
    arguments: &Arguments<'_>,
    out: &mut Output,
) -> Result<()> {
    let meter = &mut bnd.state().context.meter;
    let mut store = Vec::new();
    let items = list::items(meter, &arguments[1..], Commas::Unquoted, &mut store)?;
    let mut call = call_of(arguments[0]);
    call.push_joined(&items, Coded(b";"), meter)?;
    call.push_constant("}");
    bnd.expand_made(call.coded(), out)
}

pub(super) fn template(
    bnd: &mut dyn Expand,
    arguments: &Arguments<'_>,
    out: &mut Output,
) -> Result<()> {
    let mut body = Output::default();
    body.push_joined(&arguments[1..], Coded(b";"), &bnd.state().context.meter)?;
    let mut separator = "";
    for clause in &decorate::decorated(bnd, arguments[0].0, Unmatched::Ignored)? {
        out.push_constant(mem::replace(&mut separator, ","));
        bnd.state().table.clauses.push(clause.clone());
        let result = bnd.expand_made(body.coded(), out);
        bnd.state().table.clauses.pop();
        result?;
    }
    Ok(())
}

pub(super) fn decorated(
    bnd: &mut dyn Expand,
    arguments: &Arguments<'_>,
    out: &mut Output,
) -> Result<()> {
    let unmatched = if condition::holds(bnd, argument_or(arguments, 1, ""))? {
        Unmatched::Appended
    } else {
        Unmatched::Ignored
    };
    for clause in &decorate::decorated(bnd, arguments[0].0, unmatched)? {
        let before = out.len();
        out.start_item();
        clause.write(out);
        let meter = &mut bnd.state().context.meter;
        meter.charge_bytes(out.len() - before, Pace::PARSE)?;
        meter.check_size(out.len())?;
    }
    Ok(())
}

/// `as_json` and its kin.
pub(super) fn quote(
    bnd: &mut dyn Expand,
    form: Form,
    written: Coded<'_>,
    out: &mut Output,
) -> Result<Outcome> {
    let name = written.clear();
    let mut value = bnd.state().typed_value(&name, form)?;
    if value.is_none()
        && let Some(text) = bnd.look_up(written.0)?
    {
        value = Some(Value::text(&*Coded(&text).clear()));
    }
    let state = bnd.state();
    if let Some(value) = &value {
        state
            .context
            .insert_form(form, value, out.for_expansion())?;
        return Ok(Outcome::Expanded);
    }
    if !state.context.settings.lenient && !state.surroundings.is_dropped {
        return Err(form.undefined(written.0, state.nearest(&name), &state.context));
    }
    unknown::undefined(state, &name, BRACES)?;
    Ok(Outcome::Kept)
}
