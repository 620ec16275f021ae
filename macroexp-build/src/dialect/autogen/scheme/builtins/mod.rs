//! The procedures that are written in Rust. Those that call other procedures are in `library/`.

mod format;
mod lists;
mod numbers;
mod ports;
mod strings;
mod tables;

use super::call::Call;
use super::exception::{Exception, Key, Result};
use super::text::Text;
use super::value::{Native, Value};
use crate::runtime::Function;
use crate::text::marked::{Mark, Marked};
pub(super) use lists::is_equal;

pub(super) const TABLES: [&[Native]; 5] = [
    lists::PROCEDURES,
    numbers::PROCEDURES,
    strings::PROCEDURES,
    tables::PROCEDURES,
    ports::PROCEDURES,
];

const fn row(
    name: &'static str,
    fewest: usize,
    most: usize,
    run: fn(&mut Call) -> Result<Value>,
) -> Native {
    Native::new(name, fewest, most, run)
}

fn truth(truth: bool) -> Result<Value> {
    Ok(Value::Bool(truth))
}

pub(super) fn find(name: &[u8]) -> Option<Value> {
    for table in &TABLES {
        // Each new name searches every table, which an iterator would do slowly.
        let mut rows = *table;
        while let [native, later @ ..] = rows {
            if native.name.len() == name.len() && native.name.as_bytes() == name {
                return Some(Value::Native(native));
            }
            rows = later;
        }
    }
    None
}

/// Calls one of the user's functions, whose result is a value.
#[cold]
pub(super) fn call_function(function: &Function, call: &mut Call) -> Result<Value> {
    let mut all = Marked::default();
    let mut ends = Vec::new();
    for argument in call.args {
        let (Value::String(_) | Value::Number(_) | Value::Char(_) | Value::Symbol(_)) = argument
        else {
            let message = format!(
                "`{}` needs strings or numbers, not `{}`",
                function.name(),
                call.scheme.shown(argument)
            );
            return Err(Exception::failed(Key::WrongTypeArg, message));
        };
        call.display(argument, &mut all)?;
        ends.push(all.len());
    }
    let mut words = Vec::new();
    let mut start = 0;
    for &end in &ends {
        words.push(&all[start..end]);
        start = end;
    }
    let result = call.context.call(function, &words)?;
    let text = result.scalar().unwrap_or_default();
    call.context.meter.check_size(text.len())?;
    Ok(Value::string(Text::of_value(text, Mark::Value)))
}
