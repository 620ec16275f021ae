//! Procedures that reach the shell, the environment and files, all through the host.

use std::time::UNIX_EPOCH;

use super::super::State;
use super::super::scheme::Result;
use super::super::scheme::{ANY, Call, Value};
use super::{Builtin, plain, row, truth};
use crate::runtime::Error;
use crate::text::path;

pub(super) const PROCEDURES: &[Builtin] = &[
    row("shell", 1, ANY, shell),
    row("system", 1, 1, system),
    row("make-tmp-dir", 0, 0, make_tmp_dir),
    row("getenv", 1, 1, getenv),
    row("setenv", 2, 2, setenv),
    row("unsetenv", 1, 1, setenv),
    row("chdir", 1, 1, chdir),
    row("getcwd", 0, 0, |state, call| {
        plain(path::to_bytes(
            &call.context.host.absolute(&state.directory),
        ))
    }),
    row("current-time", 0, 0, |_, call| {
        Ok(Value::int(call.context.host.now_millis()? as i128 / 1000))
    }),
    row("max-file-time", 0, 0, max_file_time),
    row("file-exists?", 1, 1, exists),
    row("access?", 2, 2, access),
    row("delete-file", 1, 1, delete_file),
    row("%find-file", 1, 2, find_file),
    row("%file-text", 1, 1, file_text),
    row("set-option", 1, 1, set_option),
];

fn shell(state: &mut State, call: &mut Call) -> Result<Value> {
    let mut script = Vec::new();
    for part in call.flattened(0)? {
        call.display(&part, &mut script)?;
    }
    plain(&state.shell(call.context, "`shell`", &script)?)
}

/// Gives the status as `wait` does.
fn system(state: &mut State, call: &mut Call) -> Result<Value> {
    let script = call.bytes(0)?;
    let mut command = call.context.host.shell("`system`", &script)?;
    call.context.meter.step(5000)?;
    let directory = state
        .outputs
        .show_to_shell(call.context, &state.directory, &script)?;
    let host = &mut call.context.host;
    let (status, output) = host.output_of(command.current_dir(directory))?;
    host.echo(&output);
    Ok(Value::int(
        status.code().map_or(1, |code| code as i128 * 256),
    ))
}

fn make_tmp_dir(state: &mut State, call: &mut Call) -> Result<Value> {
    let folder = state.shell(
        call.context,
        "`make-tmp-dir`",
        b"mk_tmp_dir; echo \"$tmp_dir\"",
    )?;
    call.scheme.define("tmp-dir", Value::plain(&folder));
    Ok(Value::Unspecified)
}

fn getenv(_: &mut State, call: &mut Call) -> Result<Value> {
    let name = call.bytes(0)?;
    call.context.meter.step(8)?;
    call.context
        .host
        .variable(&name)
        .map_or(truth(false), |text| plain(&text))
}

fn setenv(_: &mut State, call: &mut Call) -> Result<Value> {
    let name = call.bytes(0)?;
    let text = if call.args.get(1).is_some_and(Value::is_true) {
        Some(call.bytes(1)?)
    } else {
        None
    };
    if name.is_empty() || name.contains(&b'=') {
        return Err(call.wrong_type("the name of a variable", &call.args[0]));
    }
    call.context.meter.step(1000)?;
    call.context.host.set_variable(&name, text.as_deref());
    Ok(Value::Unspecified)
}

fn chdir(state: &mut State, call: &mut Call) -> Result<Value> {
    let folder = state.path_of(&call.bytes(0)?);
    call.context.meter.step(100)?;
    match call.context.host.metadata(&folder) {
        Ok(metadata) if metadata.is_dir() => state.directory = path::fold(&folder),
        Ok(_) => return Err(call.wrong_type("a folder", &call.args[0])),
        Err(cause) => return Err(Error::io("enter", &folder, &cause).into()),
    }
    Ok(call.args[0].clone())
}

/// The time of the newest template or definitions, or the present once the shell has had a say.
fn max_file_time(state: &mut State, call: &mut Call) -> Result<Value> {
    call.context
        .meter
        .step(20 * state.sources.names().len() as u64)?;
    let host = &mut call.context.host;
    let now = host.now_millis()? as i128 / 1000;
    let times = state.sources.names().iter().filter_map(|file| {
        let modified = host
            .metadata(&path::from_bytes(file))
            .ok()?
            .modified()
            .ok()?;
        Some(modified.duration_since(UNIX_EPOCH).ok()?.as_secs() as i128)
    });
    // As usual, `SOURCE_DATE_EPOCH` caps the times of files.
    let newest = times.max().filter(|_| state.shell.is_none());
    Ok(Value::int(newest.map_or(now, |newest| newest.min(now))))
}

fn exists(state: &mut State, call: &mut Call) -> Result<Value> {
    let file = state.path_of(&call.bytes(0)?);
    truth(state.exists(call.context, &file)?)
}

/// Judges by the file's mode, whoever owns it.
fn access(state: &mut State, call: &mut Call) -> Result<Value> {
    let file = state.path_of(&call.bytes(0)?);
    let wanted = call.int(1)?;
    let Ok(metadata) = call.context.host.metadata(&file) else {
        return exists(state, call);
    };
    call.context.meter.step(20)?;
    #[cfg(unix)]
    if wanted & 1 != 0 && std::os::unix::fs::MetadataExt::mode(&metadata) & 0o111 == 0 {
        return truth(false);
    }
    truth(wanted & 2 == 0 || !metadata.permissions().readonly())
}

fn delete_file(state: &mut State, call: &mut Call) -> Result<Value> {
    let file = state.path_of(&call.bytes(0)?);
    call.context.meter.step(100)?;
    state.outputs.delete(&file, call.context)?;
    Ok(Value::Unspecified)
}

fn find_file(state: &mut State, call: &mut Call) -> Result<Value> {
    call.name = "find-file";
    let name = call.bytes(0)?;
    let extension = call.bytes_or(1, b"")?;
    let paths = state.search_path(
        call.context,
        &name,
        &String::from_utf8_lossy(&extension),
        state.running.as_deref(),
    );
    call.context.meter.step(20 * paths.len() as u64)?;
    call.context
        .first_present(&paths)
        .map_or(truth(false), |found| plain(path::to_bytes(&found)))
}

fn file_text(state: &mut State, call: &mut Call) -> Result<Value> {
    call.name = "primitive-load";
    let file = state.path_of(&call.bytes(0)?);
    plain(&state.read_file(call.context, &file)?)
}

fn set_option(state: &mut State, call: &mut Call) -> Result<Value> {
    let line = call.bytes(0)?;
    state.set_option(call.context, &line)?;
    Ok(Value::Unspecified)
}
