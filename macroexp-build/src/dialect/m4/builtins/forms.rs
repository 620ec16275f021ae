//! `as_json` and its kin, which quote a value or a macro's expansion for another language.

use std::mem;

use super::super::arguments::Arguments;
use super::super::expand::{apply, expand_input};
use super::super::feed::check_limits;
use super::super::input::Input;
use super::super::interpreter::M4;
use super::super::macros::Definition;
use super::super::pending::Pending;
use crate::runtime::{Form, Result, Value};
use crate::text::sealed;

/// What the macro called `name` expands to, on its own and with no arguments.
fn expansion_of(m4: &mut M4, name: &[u8]) -> Result<Option<Vec<u8>>> {
    let (name, definition) = match m4.macros.get(name) {
        Some((_, Definition::Builtin(id))) if id.needs_parentheses => return Ok(None),
        Some((name, definition)) => (name, definition.clone()),
        None => return Ok(None),
    };
    let site = m4.io.site;
    m4.io.context.meter.enter()?;
    let input = mem::replace(
        &mut m4.scanner.input,
        Input::new(m4.io.context.meter.max_size),
    );
    let output = mem::take(&mut m4.io.output);
    m4.io.site.name = name;
    let outcome = expand_alone(m4, &definition);
    let text = mem::replace(&mut m4.io.output, output).finish().text;
    m4.scanner.input = input;
    m4.io.site = site;
    m4.io.context.meter.leave();
    if m4.ending.exit_status.is_some() {
        m4.scanner.input.clear();
    }
    outcome.map(|()| Some(sealed::unseal(&text).into_owned()))
}

fn expand_alone(m4: &mut M4, definition: &Definition) -> Result<()> {
    apply(m4, definition, &Arguments::none(&Pending::new()))?;
    m4.charge(0)?;
    check_limits(&m4.scanner.input, &mut m4.io)?;
    expand_input(m4)
}

pub(super) fn give(m4: &mut M4, form: Form, arguments: &Arguments) -> Result<()> {
    m4.scanner.input.charge_later(16);
    let name = arguments.text(1);
    let value = match expansion_of(m4, &name)? {
        Some(text) => Value::text(text),
        None => m4.value(&name)?.ok_or_else(|| {
            m4.undefined_macro(&name).help(format!(
                "{} takes the name of a value or macro, in quotes",
                m4.cite_call()
            ))
        })?,
    };
    let mut text = Vec::new();
    m4.io.context.write_form(form, &value, b",", &mut text)?;
    m4.values
        .admit_sealed(&text, &m4.scanner.delimiters, &m4.io.reporter)?;
    m4.give(&text)
}
