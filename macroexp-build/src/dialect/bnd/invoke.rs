//! Calling a builtin or one of the user's functions, once its key is in pieces.

use super::arguments::{self, Callee, Count, Pieces};
use super::builtins::{self, Builtin};
use super::expand::Expand;
use super::state::State;
use super::syntax::call::Call;
use super::syntax::coded::Output;
use super::unknown::Outcome;
use crate::runtime::{Cost, Error, ErrorKind, Function, Pace, Result};
use crate::text::bytes::find_byte;

/// Appends the result of `builtin`, which is still to be scanned.
pub(super) fn builtin(
    bnd: &mut dyn Expand,
    builtin: &Builtin,
    pieces: Pieces<'_>,
    count: Count,
    call: &Call<'_>,
    out: &mut Output,
) -> Result<Outcome> {
    let mut store = Vec::new();
    let mut pieces = pieces;
    // An empty value at the end is heeded only where an empty property would be.
    let given = pieces.len().max(count.for_builtin);
    let mut heeded = given;
    if given > pieces.len() || given > 1 && pieces[given - 1].is_nothing() {
        heeded = 1 + builtins::heeded(builtin, given - 1);
        while pieces.len() > heeded && pieces[pieces.len() - 1].is_nothing() {
            pieces.pop();
        }
    }
    prepare(bnd.state(), &mut pieces, heeded, call, &mut store)?;
    match builtins::call(builtin, bnd, &pieces[1..], out) {
        Err(error) => failed(bnd, builtin.name, call, error),
        outcome => outcome,
    }
}

/// Appends the result of `function`, which is a value.
pub(super) fn function(
    bnd: &mut dyn Expand,
    function: &Function,
    pieces: Pieces<'_>,
    count: Count,
    call: &Call<'_>,
    out: &mut Vec<u8>,
) -> Result<Outcome> {
    let state = bnd.state();
    // Its arguments may well be undefined there.
    if state.surroundings.is_dropped {
        return Ok(Outcome::Expanded);
    }
    let mut store = Vec::new();
    let mut pieces = pieces;
    prepare(state, &mut pieces, count.for_builtin, call, &mut store)?;
    let mut words = Vec::new();
    for piece in &pieces[1..] {
        words.push(piece.0);
    }
    match state.context.call(function, &words) {
        Ok(value) => state.context.insert(b"", &value, out)?,
        Err(error) => return failed(bnd, function.name(), call, error),
    }
    Ok(Outcome::Expanded)
}

/// Makes `pieces` up to `count`, and removes the escapes of their semicolons.
fn prepare<'a>(
    state: &mut State,
    pieces: &mut Pieces<'a>,
    count: usize,
    call: &Call<'_>,
    store: &'a mut Vec<u8>,
) -> Result<()> {
    arguments::fill(pieces, count);
    if call.inner_calls.first_cutting.is_some() {
        arguments::warn_of_a_cut(state, call, pieces[0].0, Callee::Builtin)?;
    }
    if find_byte(call.key, 0, b'\\') < call.key.len() {
        arguments::unescape(&mut pieces[1..], store);
    }
    state.context.meter.charge(Cost::CALL)?;
    state.context.meter.charge_bytes(call.key.len(), Pace::SCAN)
}

/// Fails with `error`, or under `-failok` keeps the call.
#[cold]
fn failed(bnd: &mut dyn Expand, name: &str, call: &Call<'_>, mut error: Error) -> Result<Outcome> {
    if error.location().is_some() || error.kind() == ErrorKind::Limit {
        error = call.led_to(name.as_bytes(), error);
    }
    bnd.tolerate(error)?;
    Ok(Outcome::Kept)
}
