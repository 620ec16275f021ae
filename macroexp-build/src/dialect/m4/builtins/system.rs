//! Builtins that reach files and the shell.

use std::fs::OpenOptions;
use std::hash::{BuildHasher, RandomState};
use std::process::{Command, ExitStatus};
use std::rc::Rc;

use super::super::arguments::Arguments;
use super::super::feed::open_file;
use super::super::interpreter::M4;
use crate::runtime::{Cost, Error, ErrorKind, Pace, Result, Source};
use crate::text::bytes::{find, lossy};
use crate::text::marked::{Coding, Mark, code};
use crate::text::path;

pub(super) fn include(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let name = arguments.text(1);
    match m4.io.read_file(&path::from_bytes(&name)) {
        Ok(source) => open_included(m4, source),
        Err(error) => m4
            .io
            .fail_later(m4.io.reporter.file_error("cannot open", &name, error)),
    }
}

pub(super) fn sinclude(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    match m4.io.read_file(&path::from_bytes(&arguments.text(1))) {
        Ok(source) => open_included(m4, source),
        Err(error) if error.kind() == ErrorKind::Io => {
            m4.io.context.meter.charge(Cost::SYSTEM_CALL)
        }
        Err(error) => Err(error),
    }
}

/// Makes an included file the next input. Outside `compat` it gets the last newline that it lacks,
/// where a `dnl` or a comment would otherwise run from one file into the other.
fn open_included(m4: &mut M4, mut source: Rc<Source>) -> Result<()> {
    let place = m4.io.site.place;
    if !m4.io.context.settings.compat && !matches!(source.text[..], [] | [.., b'\n']) {
        let last_line = source.text.rsplit(|byte| *byte == b'\n').next();
        let last_line = last_line.unwrap_or_default().trim_ascii();
        let comment = &m4.scanner.delimiters.comments.open;
        m4.io
            .context
            .meter
            .charge_bytes(last_line.len(), Pace::SCAN)?;
        if !comment.is_empty() && last_line.starts_with(comment)
            || find(last_line, 0, b"dnl").is_some()
            || m4.scanner.sees(0, b"dnl", &mut m4.io)?
            || m4.scanner.sees(0, b"m4_dnl", &mut m4.io)?
        {
            source = Source::new(&*source.path, [&source.text, &b"\n"[..]].concat());
        }
    }
    m4.scanner
        .delimiters
        .expect_codes_in(&source.text, &m4.io.context);
    open_file(&mut m4.scanner.input, &mut m4.io, &source, Some(place))
}

/// The exit code, or 256 times the number of the signal that ended the command.
fn sysval(status: ExitStatus) -> i32 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return signal << 8;
    }
    status.code().unwrap_or(127)
}

type Runner = fn(&M4, &mut Command) -> Result<(ExitStatus, Vec<u8>)>;

/// Runs the first argument in the shell, by way of `run`, and gives what `run` captured.
fn shell(m4: &mut M4, arguments: &Arguments, what: &str, run: Runner) -> Result<Vec<u8>> {
    let script = arguments.marked(1);
    let mut command = m4.io.context.host.shell(what, &script)?;
    if let Some(warning) = m4.io.context.check_command(&script) {
        m4.io.caution(warning);
    }
    m4.io.context.meter.charge(Cost::START_PROCESS)?;
    m4.io.flush()?;
    match run(m4, &mut command) {
        Ok((status, output)) => {
            m4.scratch.sysval = sysval(status);
            if m4.io.context.settings.compat {
                return Ok(output);
            }
            let output = code::without_lookalikes(output);
            m4.scanner
                .delimiters
                .expect_codes_in(&output, &m4.io.context);
            Ok(output)
        }
        Err(error) if error.kind() == ErrorKind::Io => {
            m4.scratch.sysval = 127;
            m4.io
                .complain(
                    m4.io
                        .reporter
                        .file_error("cannot run command", &script, error),
                )
                .map(|()| Vec::new())
        }
        Err(error) => Err(error),
    }
}

pub(super) fn syscmd(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let output = shell(m4, arguments, "`syscmd`", |m4, command| {
        if !m4.io.reporter.is_stand_in {
            return m4.io.context.host.output_of(command);
        }
        let status = command
            .status()
            .map_err(|cause| Error::io("run", command.get_program().as_ref(), &cause))?;
        Ok((status, Vec::new()))
    })?;
    m4.io.output.write_undiverted(&output);
    Ok(())
}

pub(super) fn esyscmd(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let output = shell(m4, arguments, "`esyscmd`", |m4, command| {
        m4.io.context.host.output_of(command)
    })?;
    m4.give_coded(&output)
}

pub(super) fn mkstemp(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    const LETTERS: &[u8; 62] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
    const RANDOM_LETTERS: usize = 6;
    m4.io.context.meter.charge(Cost::START_PROCESS)?;
    let template = arguments.marked(1);
    m4.io
        .context
        .host
        .writable("`mkstemp`", &path::from_bytes(&template))?;
    let replaced = template
        .iter()
        .rev()
        .take(RANDOM_LETTERS)
        .take_while(|byte| **byte == b'X')
        .count();
    let mut options = OpenOptions::new();
    options.write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut attempts = 0;
    loop {
        let mut name = template.slice(..template.len() - replaced);
        let random = RandomState::new().hash_one(attempts).to_le_bytes();
        for byte in &random[..RANDOM_LETTERS] {
            name.push_as(&[LETTERS[*byte as usize % LETTERS.len()]], Mark::Own);
        }
        attempts += 1;
        match m4
            .io
            .context
            .host
            .open_to_write("`mkstemp`", &path::from_bytes(&name), &options)
        {
            Ok(_) => {
                let mut coded = Vec::new();
                name.encode(Coding::Everything, &mut coded);
                return m4.give_quoted(&coded);
            }
            Err(error) if error.kind() != ErrorKind::Io => return Err(error),
            // The name may have been taken.
            Err(_) if attempts < 10 => {}
            Err(error) => {
                let failure = format!(
                    "{}: cannot create tempfile",
                    lossy(m4.macros.names.name(m4.io.site.name))
                );
                return m4
                    .io
                    .complain(m4.io.reporter.file_error(&failure, &template, error));
            }
        }
    }
}

/// Without GNU's extensions, this puts the process's id for the last `X`s and makes no file.
pub(super) fn maketemp(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    if !m4.is_traditional {
        return mkstemp(m4, arguments);
    }
    m4.io
        .complain(Error::failed("recommend using mkstemp instead"))?;
    let mut name = arguments.coded(1).to_vec();
    let mut id = std::process::id();
    for byte in name
        .iter_mut()
        .skip(1)
        .rev()
        .take_while(|byte| **byte == b'X')
    {
        *byte = b'0' + (id % 10) as u8;
        id /= 10;
    }
    m4.give_coded(&name)
}
