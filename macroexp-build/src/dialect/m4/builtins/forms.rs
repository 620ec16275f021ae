//! `as_json` and its kin, which quote a value or a macro's expansion for another language.

use std::mem;

use super::super::apply::apply_rarely;
use super::super::arguments::Arguments;
use super::super::expand::expand_input;
use super::super::feed::check_limits;
use super::super::input::Input;
use super::super::interpreter::{M4, Meaning};
use super::super::macros::Definition;
use super::super::pending::Pending;
use super::super::possible_call::operand;
use crate::runtime::{Cost, Form, NameId, Result, Value};
use crate::text::marked::clear;

/// Setting the input and the output aside, and writing the literal.
const FORM: Cost = Cost::steps(16);

/// What the macro `name` expands to, on its own and with no arguments.
fn expansion_of(m4: &mut M4, name: NameId, definition: &Definition) -> Result<Value> {
    let site = m4.io.site;
    let _level = m4.io.context.meter.descend()?;
    let input = mem::replace(
        &mut m4.scanner.input,
        Input::new(m4.io.context.meter.max_size),
    );
    let output = mem::take(&mut m4.io.output);
    m4.io.site.name = name;
    let outcome = expand_alone(m4, definition);
    let text = mem::replace(&mut m4.io.output, output).finish().text;
    m4.scanner.input = input;
    m4.io.site = site;
    if m4.ending.exit_status.is_some() {
        m4.scanner.input.clear();
    }
    outcome.map(|()| Value::text(clear(&text)))
}

fn expand_alone(m4: &mut M4, definition: &Definition) -> Result<()> {
    apply_rarely(m4, definition, &Arguments::none(&Pending::new()))?;
    m4.scanner.input.charge(&mut m4.io.context.meter)?;
    check_limits(&m4.scanner.input, &mut m4.io)?;
    expand_input(m4)
}

pub(super) fn give(m4: &mut M4, form: Form, arguments: &Arguments) -> Result<()> {
    m4.io.context.meter.charge(FORM)?;
    let name = arguments.text(1);
    let value = match operand(m4, &name)? {
        Some(Meaning::Call(name, definition)) => expansion_of(m4, name, &definition)?,
        Some(Meaning::Value(value)) => value,
        None => {
            return Err(m4.undefined_macro(&name).help(format!(
                "{} takes the name of a value or macro, in quotes",
                m4.cite_call()
            )));
        }
    };
    let mut text = Vec::new();
    m4.scanner.delimiters.expect_codes();
    m4.io.context.insert_form(form, &value, &mut text)?;
    m4.give_coded(&text)
}
