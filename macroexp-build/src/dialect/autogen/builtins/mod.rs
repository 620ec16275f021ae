//! AutoGen's own Scheme procedures.

mod boilerplate;
mod definitions;
mod licenses;
mod outputs;
mod printf;
mod quoting;
mod system;
mod text;

use super::State;
use super::scheme::Result;
use super::scheme::{Call, Embedder, Procedure, Value};
pub(super) use printf::sprintf;
pub(super) use quoting::StringTable;

type Run = fn(&mut State, &mut Call) -> Result<Value>;
type Builtin = Procedure<Run>;

const TABLES: [&[Builtin]; 7] = [
    definitions::PROCEDURES,
    text::PROCEDURES,
    quoting::PROCEDURES,
    outputs::PROCEDURES,
    boilerplate::PROCEDURES,
    licenses::PROCEDURES,
    system::PROCEDURES,
];

/// A procedure's number is its table's times this, plus its row's.
const ROWS: usize = 256;

const fn row(name: &'static str, least: usize, most: usize, run: Run) -> Builtin {
    Procedure::new(name, least, most, run)
}

fn truth(truth: bool) -> Result<Value> {
    Ok(Value::Bool(truth))
}

fn plain(text: &[u8]) -> Result<Value> {
    Ok(Value::plain(text))
}

impl Embedder for State {
    fn find(&self, name: &[u8]) -> Option<usize> {
        for (number, table) in TABLES.iter().enumerate() {
            if let Some(row) = Procedure::position(table, name) {
                return Some(number * ROWS + row);
            }
        }
        None
    }

    fn names(&self) -> Vec<&'static str> {
        TABLES
            .into_iter()
            .flatten()
            .map(|builtin| builtin.name)
            .collect()
    }

    fn call(&mut self, procedure: usize, call: &mut Call) -> Result<Value> {
        let builtin = &TABLES[procedure / ROWS][procedure % ROWS];
        builtin.begin(call)?;
        (builtin.run)(self, call)
    }

    fn library(&self) -> &'static str {
        include_str!("library.scm")
    }
}

#[cfg(test)]
#[test]
fn every_name_is_documented() {
    use super::scheme::{builtin_names, names_in};
    use crate::dialect::assert_documented;

    let state = State::default();
    let mut ours = [state.names(), names_in(state.library())].concat();
    ours.retain(|name| !name.starts_with('%'));
    assert_documented("autogen.md", "AutoGen's procedures", &ours);
    assert_documented("autogen.md", "Scheme", &builtin_names());
}
