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
use super::scheme::{Call, Embedder, Result, Value};
use crate::runtime::{self, Error, ErrorKind, Standing};
pub(super) use printf::sprintf;
pub(super) use quoting::StringTable;

type Run = fn(&mut State, &mut Call) -> Result<Value>;
type Builtin = runtime::Builtin<Run>;

const LIBRARY: &str = include_str!("library.scm");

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

const fn row(name: &'static str, fewest: usize, most: usize, run: Run) -> Builtin {
    Builtin::new(name, fewest, most, run)
}

fn truth(truth: bool) -> Result<Value> {
    Ok(Value::Bool(truth))
}

/// A string that no value has gone into.
fn own(text: &[u8]) -> Result<Value> {
    Ok(Value::own(text))
}

/// Every procedure that a template can call, Scheme's too.
#[cfg(feature = "cli")]
pub(super) fn signatures() -> Vec<runtime::Signature> {
    let mut all = super::scheme::signatures(LIBRARY);
    all.extend(TABLES.into_iter().flatten().map(Builtin::signature));
    all
}

impl Embedder for State {
    fn find(&self, name: &[u8]) -> Option<(usize, Standing)> {
        let mut first = 0;
        for table in &TABLES {
            // Each new name searches every table, which an iterator would do slowly.
            let mut rows = *table;
            while let [earlier @ .., builtin] = rows {
                if builtin.name.len() == name.len() && builtin.name.as_bytes() == name {
                    return Some((first + earlier.len(), builtin.standing));
                }
                rows = earlier;
            }
            first += ROWS;
        }
        None
    }

    fn names(&self) -> Vec<&'static str> {
        let mut names = Vec::new();
        for table in &TABLES {
            for builtin in *table {
                names.push(builtin.name);
            }
        }
        names
    }

    fn call(&mut self, procedure: usize, call: &mut Call) -> Result<Value> {
        let builtin = &TABLES[procedure / ROWS][procedure % ROWS];
        if !matches!(builtin.standing, Standing::Original) && call.context.settings.compat {
            let message = format!("unbound variable `{}`", builtin.name);
            let error = Error::new(ErrorKind::Undefined, message);
            return Err(error.note("`compat` leaves out what AutoGen lacks").into());
        }
        call.begin(builtin)?;
        (builtin.run)(self, call)
    }

    fn library(&self) -> &'static str {
        LIBRARY
    }
}

#[cfg(test)]
#[test]
fn every_name_is_documented() {
    use super::scheme::{builtin_names, names_in};
    use crate::dialect::assert_documented;

    let state = State::default();
    let mut ours = state.names();
    names_in(LIBRARY, &mut ours);
    ours.retain(|name| !name.starts_with('%'));
    assert_documented("autogen.md", "AutoGen's procedures", &ours);
    assert_documented("autogen.md", "Scheme", &builtin_names());
}
