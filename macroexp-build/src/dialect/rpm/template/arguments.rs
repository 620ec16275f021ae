//! Expanding the argument of a directive, and judging the undefined names that were postponed.

use super::super::expand::Expand;
use super::super::state::produced::{Postponed, Produced};
use super::super::state::{Destination, State};
use super::super::syntax::directive::join_lines;
use crate::runtime::{Error, Pace, Result, Text};
use crate::text::bytes::find;

/// The expansion of a directive's argument, with its lines joined.
pub(super) fn expanded(
    rpm: &mut dyn Expand,
    argument: &Text<'_>,
    destination: Destination,
) -> Result<Vec<u8>> {
    let text = rpm.expanded(argument, destination)?;
    // No line of an argument is skipped, whatever keywords it has.
    let state = rpm.state();
    if state.produced.has_keyword
        && let Some(name) = state.produced.take().postponed().first()
    {
        return Err(argument.blame(undefined(name, state)));
    }
    Ok(join_lines(text))
}

/// Fails if a postponed name stands in `kept`, which is not skipped.
pub(super) fn check_kept(kept: &[u8], produced: &Produced, state: &mut State) -> Result<()> {
    check(kept, true, produced, state)
}

/// Fails if a postponed name is nowhere in `result`: it went into a definition, or into a builtin.
pub(super) fn check_all_present(
    result: &[u8],
    produced: &Produced,
    state: &mut State,
) -> Result<()> {
    check(result, false, produced, state)
}

fn check(text: &[u8], fails_if_found: bool, produced: &Produced, state: &mut State) -> Result<()> {
    for name in produced.postponed() {
        state.context.meter.charge_bytes(text.len(), Pace::COPY)?;
        if find(text, 0, &name.spelling).is_some() == fails_if_found {
            return Err(undefined(name, state));
        }
    }
    Ok(())
}

fn undefined(name: &Postponed, state: &State) -> Error {
    let error = state.undefined(&name.name);
    match &name.span {
        Some(span) => error.at(span),
        None => error,
    }
}
