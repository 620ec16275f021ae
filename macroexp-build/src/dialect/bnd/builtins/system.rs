//! Builtins for variables and child processes.

use std::io::Write;
use std::process::Stdio;

use super::super::expand::Expand;
use super::super::state::State;
use super::super::syntax::coded::{Coded, Output};
use super::super::syntax::java::{after_last, trim};
use super::common::{Arguments, Texts, argument_or};
use crate::runtime::{Cost, Error, ErrorKind, Result};
use crate::text::bytes::{shown, words};
use crate::text::path;

const SHELLS: &str = "ash bash cmd csh dash fish ksh powershell pwsh sh tcsh zsh";

pub(super) fn env(state: &mut State, texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    match (state.context.host.variable(&texts[0]), texts) {
        // A variable is no value, whatever names it.
        (Some(text), _) => out.push_made(&text, &[]),
        (None, [_, default]) => out.push_marked(default),
        _ => {}
    }
    Ok(())
}

pub(super) fn system(
    bnd: &mut dyn Expand,
    arguments: &Arguments<'_>,
    out: &mut Output,
) -> Result<()> {
    run(bnd.state(), "`${system}`", arguments, out)
}

pub(super) fn system_allow_fail(
    bnd: &mut dyn Expand,
    arguments: &Arguments<'_>,
    out: &mut Output,
) -> Result<()> {
    match run(bnd.state(), "`${system_allow_fail}`", arguments, out) {
        Err(error) if matches!(error.kind(), ErrorKind::Failed | ErrorKind::Io) => Ok(()),
        result => result,
    }
}

fn run(state: &mut State, what: &str, arguments: &Arguments<'_>, out: &mut Output) -> Result<()> {
    let line = argument_or(arguments, 0, "");
    let input = argument_or(arguments, 1, "");
    let words = words(line.0);
    let [program, rest @ ..] = &words[..] else {
        return Err(Error::failed("there is no command to run"));
    };
    let program = path::from_bytes(program);
    let mut command = state.context.host.command(what, program.as_os_str())?;
    if let Some(script) = shell_script(&words, input)
        && let Some(warning) = state.context.check_command(&script.marked())
    {
        state.warn(warning)?;
    }
    state.context.meter.charge(Cost::START_PROCESS)?;
    for word in rest {
        command.arg(path::from_bytes(word));
    }
    let host = &state.context.host;
    command.current_dir(host.absolute(&state.base));
    command.stdin(Stdio::null());
    if arguments.len() > 1 {
        let input = input.clear().into_owned();
        let failed = |cause| Error::io("run", &program, &cause);
        let (reader, mut writer) = std::io::pipe().map_err(failed)?;
        command.stdin(reader);
        // The child may write before it has read everything, or never read at all.
        let feed: Box<dyn FnOnce() + Send> = Box::new(move || drop(writer.write_all(&input)));
        std::thread::Builder::new().spawn(feed).map_err(failed)?;
    }
    let (status, output) = host.output_of(&mut command)?;
    if !status.success() {
        let message = format!("`{}` failed: {status}", shown(line.0));
        return Err(Error::failed(message));
    }
    out.push_made(trim(&output), &[line.marked(), input.marked()]);
    Ok(())
}

/// What a shell will read as its script. No shell reads the command itself, but it may start one.
fn shell_script<'a>(mut command: &[&'a [u8]], input: Coded<'a>) -> Option<Coded<'a>> {
    let mut has_shell = false;
    while let [word, rest @ ..] = command {
        let word = Coded(word).clear().to_ascii_lowercase();
        let name = after_last(&word, b'/').unwrap_or(&word);
        match (&word[..], rest) {
            _ if !has_shell => {
                let name = name.strip_suffix(b".exe").unwrap_or(name);
                has_shell = words(SHELLS.as_bytes()).contains(&name);
            }
            ([b'-', b'-', ..], _) => {}
            ([b'-', ..] | b"/c", [script, ..]) if word.contains(&b'c') => {
                return Some(Coded(script));
            }
            ([b'-', ..], _) => {}
            // The script is a file.
            _ => return None,
        }
        command = rest;
    }
    has_shell.then_some(input)
}
