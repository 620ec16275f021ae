//! Procedures that write to the outputs, and change which one is current.

use super::super::State;
use super::super::output::{Opening, Output};
use super::super::scheme::{Call, Number, Text, Value};
use super::super::scheme::{Exception, Result};
use super::printf::{format_with, formatted};
use super::{Builtin, row};
use crate::runtime::{ANY, Cost, Error, Pace};
use crate::text::bytes::{is_digit, lossy, shown, skip};
use crate::text::marked::Marked;

pub(super) const PROCEDURES: &[Builtin] = &[
    row("emit", 0, ANY, emit),
    row("ag-fprintf", 2, ANY, ag_fprintf),
    row("insert-file", 1, ANY, insert_file),
    row("out-push-new", 0, 1, |state, call| {
        push(state, call, Opening::New)
    }),
    row("out-push-add", 1, 1, |state, call| {
        push(state, call, Opening::Append)
    }),
    row("out-pop", 0, 1, pop),
    row("out-suspend", 1, 1, suspend),
    row("out-resume", 1, 1, resume),
    row("out-switch", 1, 1, switch),
    row("out-move", 1, 1, rename),
    row("out-delete", 0, 0, abandon),
    row("out-name", 0, 0, |state, call| {
        Ok(Value::string(state.outputs.name(call.context)))
    }),
    row("out-depth", 0, 0, |state, _| {
        Ok(Value::count(state.outputs.stack.len()))
    }),
    row("out-line", 0, 0, |state, _| {
        Ok(Value::count(state.outputs.top()?.line()))
    }),
    row("output-file-next-line", 0, 2, next_line),
    row("set-writable", 0, 1, set_writable),
    row("error", 1, 1, error),
    row("warn", 1, 1, warn),
];

/// The output that is so many below the current one, or suspended under a name.
fn output_at<'a>(state: &'a mut State, call: &mut Call, which: &Value) -> Result<&'a mut Output> {
    let outputs = &mut state.outputs;
    let output = match which {
        Value::Number(Number::Int(below)) => outputs
            .stack
            .iter_mut()
            .nth_back((*below).try_into().unwrap_or(usize::MAX)),
        _ => outputs.suspended.entry(&call.text_of(which)?).last_mut(),
    };
    output.ok_or_else(|| {
        call.wrong_type(
            "a depth in the stack of outputs, or the name of a suspended one",
            which,
        )
    })
}

fn emit(state: &mut State, call: &mut Call) -> Result<Value> {
    let mut which = Value::int(0);
    for item in &call.flattened(0)? {
        let mut text = Marked::default();
        match item {
            Value::Number(_) => which = item.clone(),
            Value::String(_) | Value::Char(_) => call.display(item, &mut text)?,
            Value::Bool(truth) => text.push_constant(if *truth { b"1" } else { b"0" }),
            _ => {}
        }
        output_at(state, call, &which)?.write(&text, call.context)?;
    }
    Ok(Value::Unspecified)
}

fn ag_fprintf(state: &mut State, call: &mut Call) -> Result<Value> {
    let text = formatted(call, 1)?;
    output_at(state, call, &call.args[0])?.write(&text, call.context)?;
    Ok(Value::Unspecified)
}

fn insert_file(state: &mut State, call: &mut Call) -> Result<Value> {
    for name in &call.flattened(0)? {
        let name = call.text_of(name)?;
        let source = state.read_on_path(call.context, &name, "", state.running.as_deref())?;
        state
            .outputs
            .top()?
            .write_coded(&source.text, call.context)?;
    }
    Ok(Value::Unspecified)
}

fn push(state: &mut State, call: &mut Call, opening: Opening) -> Result<Value> {
    call.context.meter.check_stack(state.outputs.stack.len())?;
    let output = if call.has(0) {
        let name = call.text(0)?;
        state.open(call.context, &name, opening)?
    } else {
        Output::scratch(call.context)
    };
    state.outputs.stack.push(output);
    Ok(Value::Unspecified)
}

fn take_pushed(state: &mut State, call: &Call) -> Result<Output> {
    let stack = &mut state.outputs.stack;
    // Before the first pass there is no primary output to protect.
    let least = state.has_begun as usize;
    let pushed = if stack.len() > least {
        stack.pop()
    } else {
        None
    };
    Ok(pushed.ok_or_else(|| {
        Error::failed(format!(
            "`{}` needs an output that `out-push-new` has pushed",
            call.name
        ))
    })?)
}

fn pop(state: &mut State, call: &mut Call) -> Result<Value> {
    let output = take_pushed(state, call)?;
    let result = match call.args {
        [Value::Bool(true)] => Value::string(Text::decode(&output.text)),
        _ => Value::Unspecified,
    };
    call.pay(output.text.len(), Pace::BLOCK)?;
    state.outputs.close(output, state.choices.writable)?;
    Ok(result)
}

fn suspend(state: &mut State, call: &mut Call) -> Result<Value> {
    let name = call.text(0)?;
    let mut output = take_pushed(state, call)?;
    output.flush()?;
    call.charge(Cost::DEFINITION)?;
    state.outputs.suspended.entry(&name).push(output);
    Ok(Value::Unspecified)
}

fn resume(state: &mut State, call: &mut Call) -> Result<Value> {
    let name = call.text(0)?;
    let Some(output) = state.outputs.suspended.entry(&name).pop() else {
        return Err(Error::failed(format!("no output is suspended as `{}`", shown(&name))).into());
    };
    state.outputs.stack.push(output);
    Ok(Value::Unspecified)
}

fn switch(state: &mut State, call: &mut Call) -> Result<Value> {
    let name = call.text(0)?;
    if !state.outputs.top()?.is_called(&name) {
        let next = state.open(call.context, &name, Opening::New)?;
        let previous = std::mem::replace(state.outputs.top()?, next);
        state.outputs.close(previous, state.choices.writable)?;
    }
    Ok(Value::Unspecified)
}

fn rename(state: &mut State, call: &mut Call) -> Result<Value> {
    let name = call.text(0)?;
    state.rename_output(call.context, &name)?;
    Ok(Value::Unspecified)
}

fn abandon(state: &mut State, _: &mut Call) -> Result<Value> {
    state.is_abandoned = true;
    Err(Exception::fatal(Error::failed(
        "there is no output to drop yet",
    )))
}

fn next_line(state: &mut State, call: &mut Call) -> Result<Value> {
    let has_offset = matches!(call.args, [Value::Number(_), ..]);
    let offset = if has_offset { call.int(0)? } else { 1 };
    let format = call.text_or(has_offset as usize, b"# %2$d \"%1$s\"")?;
    let line = offset.saturating_add(state.outputs.top()?.line() as i128);
    let name = Value::string(state.outputs.name(call.context));
    let text = format_with(call, &format, &[name, Value::int(line)])?;
    call.string(text)
}

fn set_writable(state: &mut State, call: &mut Call) -> Result<Value> {
    state.outputs.is_writable = call.args.first().is_none_or(Value::is_true);
    Ok(Value::Unspecified)
}

fn error(state: &mut State, call: &mut Call) -> Result<Value> {
    let message = call.text(0)?;
    let message = message.trim_ascii();
    let zeros = skip(message, 0, |byte| byte == b'0');
    if !message.is_empty() && (zeros == 0 || zeros < skip(message, 0, is_digit)) {
        return Err(Exception::fatal(Error::failed(lossy(message))));
    }
    if zeros < message.len() {
        state.warn(
            call.context,
            Error::failed(lossy(message[zeros..].trim_ascii())),
        )?;
    }
    abandon(state, call)
}

fn warn(state: &mut State, call: &mut Call) -> Result<Value> {
    let message = call.text(0)?;
    state.warn(call.context, Error::failed(lossy(&message)))?;
    Ok(Value::Unspecified)
}
