//! Printing to ports, and reading from strings.

use std::rc::Rc;

use super::super::call::{ANY, Call};
use super::super::exception::{Exception, Key, Result};
use super::super::print::Style;
use super::super::read::Reader;
use super::super::value::{Native, Port, Text, Value};
use super::{format, row};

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
    let mut text = Vec::new();
    format::write(call, control.spelling(), &call.args[2..], &mut text)?;
    if !call.args[0].is_true() {
        return Ok(Value::string(Text::spelled(&text)));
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
    let text = Text::spelled(&port(call, 0)?.borrow());
    call.context.meter.step_over(text.clear.len())?;
    Ok(Value::string(text))
}

/// The list of the data that a string holds.
fn read_all(call: &mut Call) -> Result<Value> {
    call.name = "eval-string";
    let text = call.str(0)?.get();
    let mut data = Vec::new();
    call.context.meter.step(text.spelling().len() as u64)?;
    let mut reader = Reader::of_text(text.spelling());
    let unreadable = |error| Exception::new(Key::ReadError, error);
    while let Some((datum, _)) = reader.next(call.scheme).map_err(unreadable)? {
        data.push(datum);
    }
    Ok(Value::list(&data))
}
