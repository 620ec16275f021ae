//! Builtins for variables and child processes.

use std::io::Write;
use std::process::Stdio;

use super::super::java::trim;
use super::{Arguments, Bnd, Made, optional, resealed};
use crate::runtime::{Error, ErrorKind};
use crate::text::bytes::{shown, words};
use crate::text::path;
use crate::text::sealed::{seal_of, unseal};

const STEPS_TO_START: u64 = 2000;

pub(super) fn env(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    Ok(match bnd.context.host.variable(&arguments[0]) {
        Some(text) => text,
        None => optional(arguments, 1, b"").to_vec(),
    })
}

pub(super) fn system(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    run(bnd, "`${system}`", arguments)
}

pub(super) fn system_allow_fail(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    match run(bnd, "`${system_allow_fail}`", arguments) {
        Err(error) if matches!(error.kind(), ErrorKind::Failed | ErrorKind::Io) => Ok(Vec::new()),
        result => result,
    }
}

fn run(bnd: &mut Bnd, what: &str, arguments: &Arguments) -> Made {
    let line = optional(arguments, 0, b"");
    let [program, rest @ ..] = &words(line)[..] else {
        return Err(Error::failed("there is no command to run"));
    };
    let (program, host) = (path::from_bytes(program), &bnd.context.host);
    let mut command = host.command(what, program.as_os_str())?;
    bnd.context.meter.step(STEPS_TO_START)?;
    for word in rest {
        command.arg(path::from_bytes(word));
    }
    command.current_dir(host.absolute(&bnd.base));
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
