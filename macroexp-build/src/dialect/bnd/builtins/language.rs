//! Builtins that choose, repeat, look names up and report.

use super::super::condition;
use super::super::decorate::{self, Unmatched};
use super::super::expand::Expand;
use super::super::state::State;
use super::super::syntax::call::{BRACES, leading_name};
use super::super::syntax::list;
use super::super::unknown;
use super::common::{Arguments, optional};
use crate::runtime::{Error, Form, Result, Value};
use crate::text::bytes::lossy;
use crate::text::sealed::unseal;

pub(super) fn def(bnd: &mut dyn Expand, arguments: &Arguments) -> Result<Vec<u8>> {
    Ok(match bnd.look_up(&arguments[0])? {
        Some(text) => text,
        None => optional(arguments, 1, b"").to_vec(),
    })
}

/// `if`.
pub(super) fn choose(bnd: &mut dyn Expand, arguments: &Arguments) -> Result<Vec<u8>> {
    let branch = if condition::holds(bnd, &arguments[0])? {
        optional(arguments, 1, b"true")
    } else {
        optional(arguments, 2, b"")
    };
    Ok(branch.to_vec())
}

pub(super) fn error(bnd: &mut dyn Expand, arguments: &Arguments) -> Result<Vec<u8>> {
    if !arguments.is_empty() {
        let message = list::joined(&bnd.state().context.meter, arguments, b"; ")?;
        bnd.tolerate(Error::failed(lossy(&message).into_owned()))?;
    }
    Ok(Vec::new())
}

pub(super) fn warning(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    for message in arguments {
        state.warn(Error::failed(lossy(message).into_owned()))?;
    }
    Ok(Vec::new())
}

/// bnd relies on an unknown name to stay, which here takes an escape.
pub(super) fn literal(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    let text = &arguments[0][..];
    let is_mistake = !state.context.settings.lenient && !state.is_known(leading_name(text).0);
    let open: &[u8] = if is_mistake { br"\${" } else { b"${" };
    Ok([open, text, b"}"].concat())
}

pub(super) fn map(bnd: &mut dyn Expand, arguments: &Arguments) -> Result<Vec<u8>> {
    call_each(bnd, arguments, |_| String::new())
}

pub(super) fn foreach(bnd: &mut dyn Expand, arguments: &Arguments) -> Result<Vec<u8>> {
    call_each(bnd, arguments, |index| format!(";{index}"))
}

fn call_each(
    bnd: &mut dyn Expand,
    arguments: &Arguments,
    suffix: fn(usize) -> String,
) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    for (index, item) in list::items(&mut bnd.state().context.meter, &arguments[1..])?
        .iter()
        .enumerate()
    {
        if index > 0 {
            out.push(b',');
        }
        let suffix = suffix(index);
        let call = [
            b"${",
            &arguments[0][..],
            b";",
            item,
            suffix.as_bytes(),
            b"}",
        ]
        .concat();
        bnd.expand_made(&call, &mut out)?;
    }
    Ok(out)
}

pub(super) fn apply(bnd: &mut dyn Expand, arguments: &Arguments) -> Result<Vec<u8>> {
    let items = list::items(&mut bnd.state().context.meter, &arguments[1..])?;
    let call = [
        b"${",
        &arguments[0][..],
        b";",
        &list::joined(&bnd.state().context.meter, &items, b";")?[..],
        b"}",
    ]
    .concat();
    let mut out = Vec::new();
    bnd.expand_made(&call, &mut out)?;
    Ok(out)
}

pub(super) fn template(bnd: &mut dyn Expand, arguments: &Arguments) -> Result<Vec<u8>> {
    let body = list::joined(&bnd.state().context.meter, &arguments[1..], b";")?;
    let mut out = Vec::new();
    for (index, clause) in decorate::decorated(bnd, &arguments[0], Unmatched::Ignored)?
        .into_iter()
        .enumerate()
    {
        if index > 0 {
            out.push(b',');
        }
        bnd.state().table.clauses.push(clause);
        let result = bnd.expand_made(&body, &mut out);
        bnd.state().table.clauses.pop();
        result?;
    }
    Ok(out)
}

pub(super) fn decorated(bnd: &mut dyn Expand, arguments: &Arguments) -> Result<Vec<u8>> {
    let unmatched = if condition::holds(bnd, optional(arguments, 1, b""))? {
        Unmatched::Appended
    } else {
        Unmatched::Ignored
    };
    let mut out = Vec::new();
    for clause in decorate::decorated(bnd, &arguments[0], unmatched)? {
        let before = out.len();
        if before > 0 {
            out.push(b',');
        }
        clause.write(&mut out);
        bnd.state()
            .context
            .meter
            .step((out.len() - before) as u64 / 4)?;
        bnd.state().context.meter.check_size(out.len())?;
    }
    Ok(out)
}

/// `as_json` and its kin.
pub(super) fn quote(bnd: &mut dyn Expand, form: Form, written: &[u8]) -> Result<Option<Vec<u8>>> {
    let name = unseal(written);
    let mut out = Vec::new();
    if bnd.state().table.meaning(&name).property.is_none()
        && let Some(value) = bnd.state().context.value(&name)?
    {
        bnd.state()
            .context
            .write_form(form, &value, b",", &mut out)?;
    } else if let Some(text) = bnd.look_up(&name)? {
        let value = Value::text(unseal(&text).into_owned());
        bnd.state()
            .context
            .write_form(form, &value, b",", &mut out)?;
    } else if bnd.state().context.settings.lenient || bnd.state().surroundings.is_dropped {
        unknown::undefined(bnd.state(), &name, BRACES)?;
        return Ok(None);
    } else {
        let state = bnd.state();
        return Err(form.undefined(written, state.nearest(&name), &state.context));
    }
    Ok(Some(out))
}
