//! Builtins that choose, repeat, look names up and report.

use super::super::scan::BRACES;
use super::super::unknown::leading_name;
use super::{Arguments, Bnd, Made, optional};
use crate::runtime::{Error, Form, Result, Value};
use crate::text::bytes::lossy;
use crate::text::sealed::unseal;

pub(super) fn def(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    Ok(match bnd.look_up(&arguments[0])? {
        Some(text) => text,
        None => optional(arguments, 1, b"").to_vec(),
    })
}

/// `if`.
pub(super) fn choose(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let branch = if bnd.condition(&arguments[0])? {
        optional(arguments, 1, b"true")
    } else {
        optional(arguments, 2, b"")
    };
    Ok(branch.to_vec())
}

pub(super) fn error(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    if !arguments.is_empty() {
        let message = bnd.joined(arguments, b"; ")?;
        bnd.tolerate(Error::failed(lossy(&message).into_owned()))?;
    }
    Ok(Vec::new())
}

pub(super) fn warning(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    for message in arguments {
        bnd.warn(Error::failed(lossy(message).into_owned()))?;
    }
    Ok(Vec::new())
}

/// bnd relies on an unknown name to stay, which here takes an escape.
pub(super) fn literal(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let text = &arguments[0][..];
    let is_mistake = !bnd.context.settings.lenient && !bnd.is_known(leading_name(text).0);
    let open: &[u8] = if is_mistake { br"\${" } else { b"${" };
    Ok([open, text, b"}"].concat())
}

pub(super) fn map(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    call_each(bnd, arguments, |_| String::new())
}

pub(super) fn foreach(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    call_each(bnd, arguments, |index| format!(";{index}"))
}

fn call_each(bnd: &mut Bnd, arguments: &Arguments, suffix: fn(usize) -> String) -> Made {
    let mut out = Vec::new();
    for (index, item) in bnd.items(&arguments[1..])?.iter().enumerate() {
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

pub(super) fn apply(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let items = bnd.items(&arguments[1..])?;
    let call = [
        b"${",
        &arguments[0][..],
        b";",
        &bnd.joined(&items, b";")?[..],
        b"}",
    ]
    .concat();
    let mut out = Vec::new();
    bnd.expand_made(&call, &mut out)?;
    Ok(out)
}

pub(super) fn template(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let (body, mut out) = (bnd.joined(&arguments[1..], b";")?, Vec::new());
    for (index, clause) in bnd.decorated(&arguments[0], false)?.iter().enumerate() {
        if index > 0 {
            out.push(b',');
        }
        bnd.macros.clauses.push(clause.clone());
        let result = bnd.expand_made(&body, &mut out);
        bnd.macros.clauses.pop();
        result?;
    }
    Ok(out)
}

pub(super) fn decorated(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let adds_literals = bnd.condition(optional(arguments, 1, b""))?;
    let mut out = Vec::new();
    for clause in bnd.decorated(&arguments[0], adds_literals)? {
        let before = out.len();
        if before > 0 {
            out.push(b',');
        }
        clause.write(&mut out);
        bnd.context.meter.step((out.len() - before) as u64 / 4)?;
        bnd.context.meter.check_size(out.len())?;
    }
    Ok(out)
}

/// `as_json` and its kin.
pub(super) fn quote(bnd: &mut Bnd, form: Form, written: &[u8]) -> Result<Option<Vec<u8>>> {
    let name = unseal(written);
    let mut out = Vec::new();
    if bnd.macros.meaning(&name).property.is_none()
        && let Some(value) = bnd.context.value(&name)?
    {
        bnd.context.write_form(form, &value, b",", &mut out)?;
    } else if let Some(text) = bnd.look_up(&name)? {
        let value = Value::Text(unseal(&text).into_owned());
        bnd.context.write_form(form, &value, b",", &mut out)?;
    } else if bnd.context.settings.lenient || bnd.surroundings.is_dropped {
        bnd.undefined(&name, BRACES)?;
        return Ok(None);
    } else {
        return Err(form.undefined(written, bnd.nearest(&name), &bnd.context));
    }
    Ok(Some(out))
}
