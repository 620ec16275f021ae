//! Builtins that ask about the machine, or speak to the user.

use std::num::NonZero;
use std::thread;

use super::super::expand::Expand;
use super::super::state::{Destination, State, target};
use super::super::syntax::words::unmarked;
use crate::runtime::{Cost, Error, Host, Meter, Pace, Result, Text};
use crate::text::bytes::{lossy, shown};
use crate::text::marked::{Mark, Marked};

pub(super) fn bare_verbose(
    rpm: &mut dyn Expand,
    rest: &Text<'_>,
    out: &mut Vec<u8>,
) -> Result<usize> {
    out.push(b'0' + u8::from(rpm.state().is_verbose));
    Ok(rest.start)
}

pub(super) fn braced_verbose(
    rpm: &mut dyn Expand,
    text: &Text<'_>,
    out: &mut Vec<u8>,
) -> Result<()> {
    if rpm.state().is_verbose {
        rpm.expand_into(text, out)?;
    }
    Ok(())
}

pub(super) fn getenv(
    state: &mut State,
    arguments: &[Marked<'_>],
    out: &mut Marked<'_>,
) -> Result<()> {
    let text = state.context.host.variable(&arguments[0]);
    out.push_as(&text.unwrap_or_default(), Mark::Own);
    Ok(())
}

pub(super) fn getconfdir(state: &mut State, _: &[Marked<'_>], out: &mut Marked<'_>) -> Result<()> {
    out.push_as(&target::config_folder(&mut state.context.host), Mark::Own);
    Ok(())
}

pub(super) fn rpmversion(_: &[Marked<'_>], _: &mut Meter, out: &mut Marked<'_>) -> Result<()> {
    out.push_constant(b"4.20.1");
    Ok(())
}

pub(super) fn xdg(state: &mut State, arguments: &[Marked<'_>], out: &mut Marked<'_>) -> Result<()> {
    let (variable, below_home) = match &*arguments[0] {
        b"cache" => ("XDG_CACHE_HOME", "/.cache"),
        b"config" => ("XDG_CONFIG_HOME", "/.config"),
        b"data" => ("XDG_DATA_HOME", "/.local/share"),
        b"state" => ("XDG_STATE_HOME", "/.local/state"),
        other => {
            return Err(Error::failed(format!(
                "`%{{xdg:}}` takes `cache`, `config`, `data` or `state`, not `{}`",
                shown(other)
            )));
        }
    };
    let host = &mut state.context.host;
    let folder = filled(variable, host).or_else(|| {
        let home = filled("HOME", host).or_else(|| filled("USERPROFILE", host))?;
        Some([&home, below_home.as_bytes()].concat())
    });
    let unset = || Error::failed(format!("neither `{variable}` nor `HOME` is set"));
    out.push_as(&folder.ok_or_else(unset)?, Mark::Own);
    Ok(())
}

/// An environment variable, unless it is empty.
fn filled(name: &str, host: &mut Host) -> Option<Vec<u8>> {
    host.variable(name.as_bytes()).filter(|it| !it.is_empty())
}

pub(super) fn getncpus(
    rpm: &mut dyn Expand,
    arguments: &[Vec<u8>],
    out: &mut Vec<u8>,
) -> Result<()> {
    let mut count = thread::available_parallelism().map_or(1, NonZero::get);
    match arguments.first().map(Vec::as_slice) {
        None | Some(b"total") => {}
        Some(kind @ (b"proc" | b"thread")) => {
            let size = format!("%{{?_smp_tasksize_{}}}", lossy(kind));
            let size = rpm.expanded(&Text::made(size.as_bytes()), Destination::Text)?;
            let megabytes = lossy(&size).parse().map_or(512, NonZero::<usize>::get);
            if let Some(memory) = rpm.state().context.host.memory_megabytes() {
                count = count.min(memory / megabytes).max(1);
            }
        }
        Some(other) => {
            return Err(Error::failed(format!(
                "`%getncpus` takes `total`, `proc` or `thread`, not `{}`",
                shown(other)
            )));
        }
    }
    rpm.state().context.meter.charge(Cost::OPEN_FILE.times(2))?;
    out.extend_from_slice(count.to_string().as_bytes());
    Ok(())
}

pub(super) fn echo(state: &mut State, arguments: &[Marked<'_>], _: &mut Marked<'_>) -> Result<()> {
    state
        .context
        .host
        .echo(&[&unmarked(&arguments[0])[..], b"\n"].concat());
    Ok(())
}

pub(super) fn warn(state: &mut State, arguments: &[Marked<'_>], _: &mut Marked<'_>) -> Result<()> {
    state.warn(raised(&arguments[0]));
    Ok(())
}

pub(super) fn error(_: &mut State, arguments: &[Marked<'_>], _: &mut Marked<'_>) -> Result<()> {
    Err(raised(&arguments[0]))
}

/// A message in a `%global` body or among a call's words still has the marks of `%{quote:}`.
fn raised(message: &[u8]) -> Error {
    Error::failed(lossy(&unmarked(message)))
}

pub(super) fn trace(state: &mut State, _: &[Marked<'_>], _: &mut Marked<'_>) -> Result<()> {
    state.is_tracing = !state.is_tracing;
    Ok(())
}

pub(super) fn dump(state: &mut State, _: &[Marked<'_>], _: &mut Marked<'_>) -> Result<()> {
    let table = state.macros.listing();
    state.context.host.log(&table);
    state.context.meter.charge_bytes(table.len(), Pace::PARSE)
}
