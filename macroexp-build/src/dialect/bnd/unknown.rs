//! Calls that expand to nothing known: which are mistakes, and which are ordinary text.

use super::state::State;
use super::syntax::call::{Brackets, Call, leading_name};
use super::syntax::java::trim;
use crate::runtime::{Error, Result};
use crate::text::bytes::{lossy, shown};
use crate::text::marked::clear;

/// What became of a call.
#[derive(Clone, Copy)]
pub(super) enum Outcome {
    Expanded,
    /// It stays as it is, to be expanded later or because it is no macro.
    Kept,
    Unknown,
}

/// Writes `call` back as it was `written`, unless it is a mistake.
pub(super) fn leave_call(
    state: &mut State,
    outcome: Outcome,
    call: &Call<'_>,
    written: &[u8],
    out: &mut Vec<u8>,
) -> Result<()> {
    if let Outcome::Unknown = outcome
        && let (name, [] | [b';', ..]) = leading_name(call.key)
        && !matches!(name, [] | [b'.' | b'-'] | [b'.', b'.', ..])
    {
        undefined(state, &clear(name), call.brackets)?;
    }
    // The shell's `${dir:-x}` and `${dir:0:3}` have no letter there, and log4j has `${env:X}`.
    if let (name, [b':' | b',', b'a'..=b'z' | b'A'..=b'Z' | 0x80.., ..]) = leading_name(call.key)
        && !state.context.settings.lenient
        && name != b"env"
        && state.table.meaning(name).builtin.is_some()
    {
        let name = shown(name);
        let warning = Error::syntax(format!(
            "this is not a call of `{name}`, so it stays as text"
        ))
        .help(format!(
            "write `${{{name};...}}`, or `\\$` for a dollar sign"
        ));
        state.warn(warning)?;
    }
    // Its semicolons would move the branch that `if` is to keep.
    if state.surroundings.is_dropped && written.contains(&b';') {
        return Ok(());
    }
    out.extend_from_slice(&[b"$", call.brackets[0], written, call.brackets[1]].concat());
    state.context.meter.check_size(out.len())
}

/// Fails, or under `lenient` warns, because nothing is called `name`.
pub(super) fn undefined(state: &mut State, name: &[u8], [open, close]: Brackets) -> Result<()> {
    if state.surroundings.is_dropped {
        return Ok(());
    }
    if state.context.settings.lenient {
        return state.warn(state.context.undefined(name, None));
    }
    let error = state.context.undefined(name, state.nearest(name));
    let name = shown(name);
    let open = lossy(open);
    let close = lossy(close);
    Err(error.help(format!(
        "write `${{def;{name}}}` if it is optional, or `\\${open}{name}{close}` for the text itself"
    )))
}

/// Whether a wildcard that matches nothing is likelier to be text, such as `$(ls *.c)`.
pub(super) fn may_be_text(state: &State, call: &Call<'_>) -> bool {
    if !state.keeps_text(call.map) {
        return false;
    }
    let mut rest = leading_name(call.key).1;
    while let [b'*', after @ ..] = rest {
        rest = leading_name(after).1;
    }
    !rest.is_empty() || call.brackets[0] != b"{" && !call.key.ends_with(b".*")
}

/// The error for a call that is never closed, if it was surely meant as one.
pub(super) fn unclosed(state: &mut State, key: &[u8], brackets: Brackets) -> Option<Error> {
    let (name, rest) = leading_name(key);
    let is_call = (brackets[0] == b"{" || rest.starts_with(b";")) && state.is_known(name);
    if !is_call || state.context.settings.lenient {
        return None;
    }
    let message = format!("the call of `{}` is never closed", shown(trim(name)));
    Some(Error::syntax(message).help(format!(
        "add `{}` before the line ends, or write `\\$` for a dollar sign",
        lossy(brackets[1])
    )))
}

/// `call` needs its own result. bnd writes the chain into the text.
#[cold]
pub(super) fn cycle(state: &mut State, call: &Call<'_>, out: &mut Vec<u8>) -> Result<Outcome> {
    let mut link = call.outer;
    if state.context.settings.compat {
        let mut separator = &b"${infinite:["[..];
        while let Some(outer) = link {
            out.extend_from_slice(separator);
            out.extend_from_slice(outer.key);
            state.context.meter.check_size(out.len())?;
            link = outer.outer;
            separator = b",";
        }
        out.extend_from_slice(b"]}");
        return Ok(Outcome::Expanded);
    }
    let mut chain = shown(call.key);
    while let Some(outer) = link {
        chain = format!("{} -> {chain}", shown(outer.key));
        link = if outer.key == call.key {
            None
        } else {
            outer.outer
        };
    }
    let message = format!("`{}` is defined in terms of itself", shown(call.key));
    Err(Error::failed(message).note(format!("the cycle is {chain}")))
}
