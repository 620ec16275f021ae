//! Printing to ports, and reading from strings.

use std::rc::Rc;

use super::super::call::Call;
use super::super::exception::{Exception, Key, Result};
use super::super::print::Style;
use super::super::read::Reader;
use super::super::value::{Native, Port, Value};
use super::{format, row};
use crate::runtime::{ANY, Cost};
use crate::text::marked::{Coding, Marked};

pub(super) const PROCEDURES: &[Native] = &[
    row("display", 1, 2, |call| print(call, Style::Display)),
    row("write", 1, 2, |call| print(call, Style::Write)),
    row("format", 2, ANY, format),
    row("simple-format", 2, ANY, format),
    row("current-output-port", 0, 0, |call| {
        Ok(Value::Port(current(call)))
    }),
    row("current-error-port", 0, 0, |call| {
        Ok(Value::Port(Rc::clone(&call.scheme.stderr)))
    }),
    row("set-current-output-port", 1, 1, redirect),
    row("open-output-string", 0, 0, |_| {
        Ok(Value::Port(Port::default()))
    }),
    row("get-output-string", 1, 1, contents),
    row("%read-all", 1, 1, read_all),
];

fn current(call: &Call) -> Port {
    Rc::clone(
        call.scheme
            .redirected
            .as_ref()
            .unwrap_or(&call.scheme.stdout),
    )
}

fn port(call: &mut Call, index: usize) -> Result<Port> {
    call.scheme.has_printed = true;
    match call.args.get(index) {
        None | Some(Value::Bool(true)) => Ok(current(call)),
        Some(Value::Port(port)) => Ok(Rc::clone(port)),
        Some(other) => Err(call.wrong_type("a port", other)),
    }
}

fn print(call: &mut Call, style: Style) -> Result<Value> {
    let port = port(call, 1)?;
    call.scheme.print(
        &call.args[0],
        style,
        &mut port.borrow_mut(),
        &mut call.context.meter,
    )?;
    Ok(Value::Unspecified)
}

fn format(call: &mut Call) -> Result<Value> {
    let control = call.str(1)?.get();
    let mut text = Marked::default();
    format::write(call, &control, &call.args[2..], &mut text)?;
    if !call.args[0].is_true() {
        return call.string(text);
    }
    let port = port(call, 0)?;
    call.append(&text, &mut port.borrow_mut())?;
    Ok(Value::Bool(true))
}

fn redirect(call: &mut Call) -> Result<Value> {
    let previous = current(call);
    call.scheme.redirected = Some(port(call, 0)?);
    Ok(Value::Port(previous))
}

fn contents(call: &mut Call) -> Result<Value> {
    let text = port(call, 0)?.borrow().clone();
    call.string(text)
}

/// The list of the data that a string holds.
fn read_all(call: &mut Call) -> Result<Value> {
    call.name = "eval-string";
    let text = call.str(0)?.get();
    call.charge(Cost::STEP.times(text.len()))?;
    let mut coded = Vec::new();
    text.encode(Coding::Everything, &mut coded);
    let mut data = Vec::new();
    let mut reader = Reader::of_text(&coded);
    let unreadable = |error| Exception::new(Key::ReadError, error);
    while let Some((datum, _)) = reader.next(call.scheme).map_err(unreadable)? {
        data.push(datum);
    }
    Ok(Value::list(&data))
}
