//! Builtins that make, remove and use definitions.

use std::rc::Rc;

use super::super::apply::apply_rarely;
use super::super::arguments::Arguments;
use super::super::interpreter::{M4, Meaning};
use super::super::macros::Definition;
use crate::runtime::{Error, ErrorKind, NameId, Result};
use crate::text::bytes::lossy;

/// Whether the first argument is text, as a name must be.
fn has_name(m4: &mut M4, arguments: &Arguments) -> Result<bool> {
    if arguments.builtin(1).is_none() {
        return Ok(true);
    }
    let message = format!(
        "{}: invalid macro name ignored",
        lossy(m4.macros.names.name(m4.io.site.name))
    );
    m4.io.warn(
        Error::failed(message).help("the name is the token of a builtin, which `defn` gave"),
    )?;
    Ok(false)
}

fn definition(m4: &mut M4, arguments: &Arguments) -> Result<Option<Definition>> {
    if arguments.has_extras() {
        if !has_name(m4, arguments)? {
            return Ok(None);
        }
        if let Some(builtin) = arguments.builtin(2) {
            return Ok(Some(Definition::Builtin(builtin)));
        }
    }
    if m4.scratch.patterns.macro_sequence.is_some() {
        m4.scratch
            .patterns
            .check_definition(arguments.coded(1), arguments.coded(2), &mut m4.io)?;
    }
    Ok(Some(Definition::text(
        arguments.coded(2),
        Some(m4.io.site.place),
    )))
}

pub(super) fn define(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    if let Some(definition) = definition(m4, arguments)? {
        m4.macros.define(&arguments.text(1), definition);
    }
    Ok(())
}

pub(super) fn pushdef(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    if let Some(definition) = definition(m4, arguments)? {
        m4.macros.push(&arguments.text(1), definition);
    }
    Ok(())
}

pub(super) fn undefine(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    for number in 1..=arguments.count {
        m4.macros.undefine(&arguments.text(number));
    }
    Ok(())
}

pub(super) fn popdef(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    // Every loop macro calls this, and a range is slow without optimisation.
    let mut number = 0;
    while number < arguments.count {
        number += 1;
        m4.macros.pop(&arguments.text(number));
    }
    Ok(())
}

pub(super) fn defn(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let mut result = Vec::new();
    for number in 1..=arguments.count {
        let name = arguments.text(number);
        let quotes = Rc::clone(&m4.scanner.delimiters.quotes);
        match m4.meaning(&name)? {
            Some(Meaning::Call(_, Definition::Text(body))) if arguments.count == 1 => {
                return m4.give_quoted(&body.text);
            }
            Some(Meaning::Call(_, Definition::Text(body))) => {
                quotes.enclose(&body.text, &mut result)
            }
            Some(Meaning::Call(_, Definition::Builtin(builtin))) if arguments.count == 1 => {
                m4.result.builtin = Some(builtin)
            }
            Some(Meaning::Call(_, Definition::Builtin(_))) => {
                let message = format!("cannot concatenate builtin {}", m4.io.reporter.cite(&name));
                m4.io.warn(
                    Error::failed(message).help("give `defn` the name of a builtin on its own"),
                )?;
            }
            Some(Meaning::Call(_, Definition::Function(function))) => {
                let name = function.name();
                let error = Error::failed(format!("`{name}` is a function, and has no body"));
                return Err(error.help(format!("define a macro that calls it, as `{name}($@)`")));
            }
            Some(Meaning::Value(value)) => quotes.enclose(&m4.coded(&name, &value)?, &mut result),
            None => {}
        }
        m4.io.context.meter.check_size(result.len())?;
    }
    m4.give_coded(&result)
}

/// Calls `definition` under `name`, with all but the first of `arguments`.
fn forward(
    m4: &mut M4,
    name: NameId,
    definition: &Definition,
    arguments: &Arguments,
) -> Result<()> {
    let _level = m4.io.context.meter.descend()?;
    m4.io.site.name = name;
    apply_rarely(m4, definition, &arguments.without_first())
}

pub(super) fn indir(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    if !has_name(m4, arguments)? {
        return Ok(());
    }
    let name = arguments.text(1);
    match m4.meaning(&name)? {
        Some(Meaning::Call(id, definition)) => forward(m4, id, &definition, arguments),
        Some(Meaning::Value(value)) => m4.give_value(&name, &value),
        None => match m4.macros.form(&name) {
            Some((id, form)) => forward(m4, id, &Definition::Builtin(form), arguments),
            None => m4.io.complain(m4.undefined_macro(&name)),
        },
    }
}

pub(super) fn builtin(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    if !has_name(m4, arguments)? {
        return Ok(());
    }
    let name = arguments.text(1);
    let Some(builtin) = m4.builtin_named(&name) else {
        let error = Error::new(
            ErrorKind::Undefined,
            format!("undefined builtin {}", m4.io.reporter.cite(&name)),
        );
        return m4
            .io
            .complain(error.help("`builtin` takes a builtin's original name, with no prefix"));
    };
    let id = m4.macros.names.intern(&name);
    forward(m4, id, &Definition::Builtin(builtin), arguments)
}
