//! The services that reach files, variables, the clock and processes.

use std::env::consts::OS;
use std::ffi::OsStr;
use std::fs::Metadata;
use std::io;
use std::path::PathBuf;
use std::process::Command;
use std::time::UNIX_EPOCH;

use super::super::state::{State, target};
use super::super::syntax::directive::TargetPart;
use super::answer::Answer;
use crate::runtime::{Context, Cost, Error, ErrorKind, Result};
use crate::text::bytes::lossy;
use crate::text::path;

pub(super) fn answer(state: &mut State, service: &str, words: &[Vec<u8>]) -> Result<Vec<Answer>> {
    let host = &mut state.context.host;
    let as_text = |path: PathBuf| vec![Answer::Text(path::to_bytes(&path).to_vec())];
    Ok(match (service, words) {
        ("echo", [text]) => {
            host.echo(text);
            Vec::new()
        }
        ("log", [text]) => {
            host.log(text);
            Vec::new()
        }
        ("now", []) => vec![Answer::Integer(host.now_millis()?.div_euclid(1000))],
        ("getenv", [name]) => vec![host.variable(name).into()],
        ("variables", []) => vec![Answer::List(host.variable_names())],
        ("setenv", [name, value]) => {
            host.set_variable(name, Some(value));
            Vec::new()
        }
        ("unsetenv", [name]) => {
            host.set_variable(name, None);
            Vec::new()
        }
        ("glob", [pattern]) => vec![Answer::List(host.glob(pattern))],
        ("list", [folder]) => match host.list(&path::from_bytes(folder)) {
            Ok(names) => vec![Answer::List(
                names
                    .into_iter()
                    .map(|name| name.into_encoded_bytes())
                    .collect(),
            )],
            Err(error) => vec![Answer::Nil, Answer::Text(error.message().into())],
        },
        ("stat", [file]) => match host.metadata(&path::from_bytes(file)) {
            Ok(metadata) => describe(&metadata),
            Err(cause) => vec![
                Answer::Nil,
                Answer::Text(format!("{}: {cause}", lossy(file)).into()),
            ],
        },
        ("absolute", [file]) => as_text(host.absolute(&path::from_bytes(file))),
        ("readable", [file]) => {
            let _ = host.metadata(&path::from_bytes(file));
            as_text(host.resolve(&path::from_bytes(file)))
        }
        ("writable", [what, file]) => {
            host.require_shell(&format!("Lua's `{}`", lossy(what)))?;
            as_text(host.resolve(&path::from_bytes(file)))
        }
        ("readlink", [file]) => match host.read_link(&path::from_bytes(file)) {
            Ok(target) => as_text(target),
            Err(cause) => posix_failure(file, &cause),
        },
        ("uname", [letter]) => vec![uname(state, letter)?.into()],
        ("shell", [what, script]) => {
            let shell = host.shell(&format!("Lua's `{}`", lossy(what)), script)?;
            run(shell, &mut state.context)?
        }
        ("spawn", [what, program, arguments @ ..]) => {
            let what = format!("Lua's `{}`", lossy(what));
            let mut command = host.command(&what, &path::os_string(program))?;
            command.args(arguments.iter().map(|argument| path::os_string(argument)));
            run(command, &mut state.context)?
        }
        _ => {
            return Err(Error::failed(format!(
                "wrong arguments for Lua's `{service}`"
            )));
        }
    })
}

/// The exit code and the output.
fn run(mut command: Command, context: &mut Context) -> Result<Vec<Answer>> {
    context.meter.charge(Cost::START_PROCESS)?;
    let (code, output) = match context.host.output_of(&mut command) {
        Ok((status, output)) => (status.code().unwrap_or(128), output),
        // As a shell reports a program that it cannot start.
        Err(error) if error.kind() == ErrorKind::Io => (127, Vec::new()),
        Err(error) => return Err(error),
    };
    Ok(vec![Answer::Integer(code.into()), Answer::Text(output)])
}

/// `nil`, a message and the error's number.
fn posix_failure(file: &[u8], cause: &io::Error) -> Vec<Answer> {
    let (reason, number) = match cause.kind() {
        io::ErrorKind::NotFound => ("No such file or directory", 2),
        io::ErrorKind::PermissionDenied => ("Permission denied", 13),
        io::ErrorKind::NotADirectory => ("Not a directory", 20),
        _ => ("Invalid argument", 22),
    };
    let message = format!("{}: {reason}", lossy(file));
    vec![
        Answer::Nil,
        Answer::Text(message.into()),
        Answer::Integer(number),
    ]
}

/// What `uname` prints for the option `letter`, if it has such an option.
fn uname(state: &mut State, letter: &[u8]) -> Result<Option<Vec<u8>>> {
    let (fact, option) = match letter {
        b"s" => return Ok(Some(system_name().into())),
        b"m" => return Ok(Some(target::machine_name(TargetPart::Cpu).into())),
        b"n" => ("hostname", "-n"),
        b"r" => ("osrelease", "-r"),
        b"v" => ("version", "-v"),
        _ => return Ok(None),
    };
    let what = format!("`%{}` in Lua's `posix.uname`", lossy(letter));
    if !state.context.settings.compat {
        let warning = Error::failed(format!("no build notices when {what} changes"));
        state.warn_once(warning.help("pass it to the template as a value"));
    }
    let context = &mut state.context;
    if let Some(text) = context.host.kernel_fact(fact) {
        return Ok(Some(text));
    }
    let mut command = context.host.command(&what, OsStr::new("uname"))?;
    context.meter.charge(Cost::START_PROCESS)?;
    let (_, output) = context.host.output_of(command.arg(option))?;
    Ok(Some(output.trim_ascii_end().to_vec()))
}

fn system_name() -> &'static str {
    match OS {
        "linux" | "android" => "Linux",
        "macos" | "ios" => "Darwin",
        "windows" => "Windows_NT",
        "freebsd" => "FreeBSD",
        "netbsd" => "NetBSD",
        "openbsd" => "OpenBSD",
        "dragonfly" => "DragonFly",
        "solaris" | "illumos" => "SunOS",
        other => other,
    }
}

/// The type, the size, the time of the last change, and the permissions.
fn describe(metadata: &Metadata) -> Vec<Answer> {
    let kind = match metadata {
        _ if metadata.is_dir() => "directory",
        _ if metadata.is_file() => "regular",
        _ => "?",
    };
    let changed = metadata
        .modified()
        .ok()
        .and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    #[cfg(unix)]
    let mode = std::os::unix::fs::MetadataExt::mode(metadata) & 0o7777;
    #[cfg(not(unix))]
    let mode: u32 = if metadata.permissions().readonly() {
        0o555
    } else {
        0o777
    };
    vec![
        Answer::Text(kind.into()),
        Answer::Integer(metadata.len() as i64),
        Answer::Integer(changed.map_or(0, |since| since.as_secs() as i64)),
        Answer::Integer(mode.into()),
    ]
}
