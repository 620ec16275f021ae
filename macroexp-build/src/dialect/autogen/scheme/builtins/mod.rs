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
    for table in TABLES {
        let mut at = 0;
        while at < table.len() {
            if table[at].name.len() == name.len() && table[at].name.as_bytes() == name {
                return Some(Value::Native(&table[at]));
            }
            at += 1;
        }
    }
    None
}

pub(super) fn names() -> Vec<&'static str> {
    let mut names = Vec::new();
    for table in TABLES {
        for native in table {
            names.push(native.name);
        }
    }
    names
}
