//! The procedures that are written in Rust. Those that call other procedures are in `library/`.

mod format;
mod lists;
mod numbers;
mod ports;
mod strings;
mod tables;

use super::call::{Call, Procedure};
use super::exception::Result;
use super::value::{Native, Value};
pub(super) use lists::is_equal;

const TABLES: [&[Native]; 5] = [
    lists::PROCEDURES,
    numbers::PROCEDURES,
    strings::PROCEDURES,
    tables::PROCEDURES,
    ports::PROCEDURES,
];

const fn row(
    name: &'static str,
    least: usize,
    most: usize,
    run: fn(&mut Call) -> Result<Value>,
) -> Native {
    Procedure::new(name, least, most, run)
}

fn truth(truth: bool) -> Result<Value> {
    Ok(Value::Bool(truth))
}

fn found(index: Option<usize>) -> Result<Value> {
    Ok(index.map_or(Value::Bool(false), Value::count))
}

pub(super) fn find(name: &[u8]) -> Option<Value> {
    TABLES.into_iter().find_map(|table| {
        let row = Procedure::position(table, name)?;
        Some(Value::Native(&table[row]))
    })
}

pub(super) fn names() -> Vec<&'static str> {
    TABLES
        .into_iter()
        .flatten()
        .map(|native| native.name)
        .collect()
}
