//! Builtins for variables and child processes.

use std::io::Write;
use std::process::Stdio;

use super::super::state::State;
use super::super::syntax::java::trim;
use super::common::{Arguments, optional, resealed};
use crate::runtime::{Error, ErrorKind, Result};
use crate::text::bytes::{shown, words};
use crate::text::path;
use crate::text::sealed::{seal_of, unseal};

const STEPS_TO_START: u64 = 2000;

pub(super) fn env(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    Ok(match state.context.host.variable(&arguments[0]) {
        Some(text) => text,
        None => optional(arguments, 1, b"").to_vec(),
    })
}

pub(super) fn system(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    run(state, "`${system}`", arguments)
}

pub(super) fn system_allow_fail(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    match run(state, "`${system_allow_fail}`", arguments) {
        Err(error) if matches!(error.kind(), ErrorKind::Failed | ErrorKind::Io) => Ok(Vec::new()),
        result => result,
    }
}

fn run(state: &mut State, what: &str, arguments: &Arguments) -> Result<Vec<u8>> {
    let line = optional(arguments, 0, b"");
    let [program, rest @ ..] = &words(line)[..] else {
        return Err(Error::failed("there is no command to run"));
    };
    let program = path::from_bytes(program);
    let host = &state.context.host;
    let mut command = host.command(what, program.as_os_str())?;
    state.context.meter.step(STEPS_TO_START)?;
    for word in rest {
        command.arg(path::from_bytes(word));
    }
    command.current_dir(host.absolute(&state.base));
    command.stdin(Stdio::null());
    if let Some(input) = arguments.get(1) {
        let input = unseal(input).into_owned();
        let failed = |cause| Error::io("run", &program, &cause);
        let (reader, mut writer) = std::io::pipe().map_err(failed)?;
        command.stdin(reader);
        // The child may write before it has read everything, or never read at all.
        let feed: Box<dyn FnOnce() + Send> = Box::new(move || drop(writer.write_all(&input)));
        std::thread::Builder::new().spawn(feed).map_err(failed)?;
    }
    match host.output_of(&mut command)? {
        (status, output) if status.success() => Ok(resealed(
            seal_of(&arguments.concat()),
            trim(&output).to_vec(),
        )),
        (status, _) => Err(Error::failed(format!("`{}` failed: {status}", shown(line)))),
    }
}
