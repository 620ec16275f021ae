//! Procedures that reach the shell, the environment and files, all through the host.

use std::time::UNIX_EPOCH;

use super::super::State;
use super::super::files::TRYING_A_PATH;
use super::super::scheme::{Call, Result, Text, Value};
use super::{Builtin, own, row, truth};
use crate::runtime::{ANY, Cost, Error};
use crate::text::marked::Marked;
use crate::text::path;

const READING_A_VARIABLE: Cost = Cost::steps(8);
/// Each changed variable slows every later reading.
const SETTING_A_VARIABLE: Cost = Cost::steps(1000);
/// `system` starts a shell of its own, which starts the command.
const OWN_SHELL: Cost = Cost::START_PROCESS.times(5);

pub(super) const PROCEDURES: &[Builtin] = &[
    row("shell", 1, ANY, shell),
    row("system", 1, 1, system),
    row("make-tmp-dir", 0, 0, make_tmp_dir),
    row("getenv", 1, 1, getenv),
    row("setenv", 2, 2, setenv),
    row("unsetenv", 1, 1, setenv),
    row("chdir", 1, 1, chdir),
    row("getcwd", 0, 0, |state, call| {
        own(path::to_bytes(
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
    let mut script = Marked::default();
    for part in &call.flattened(0)? {
        call.display(part, &mut script)?;
    }
    Ok(Value::string(state.shell(
        call.context,
        "`shell`",
        &script,
    )?))
}

/// Gives the status as `wait` does.
fn system(state: &mut State, call: &mut Call) -> Result<Value> {
    let script = call.text(0)?;
    let mut command = call.context.host.shell("`system`", &script)?;
    call.charge(OWN_SHELL)?;
    let directory = state.admit_script(call.context, "`system`", &script)?;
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
        &Marked::own(b"mk_tmp_dir; echo \"$tmp_dir\""),
    )?;
    call.scheme.define("tmp-dir", Value::string(folder));
    Ok(Value::Unspecified)
}

fn getenv(state: &mut State, call: &mut Call) -> Result<Value> {
    let name = call.text(0)?;
    call.charge(READING_A_VARIABLE)?;
    let Some(bytes) = call.context.host.variable(&name) else {
        return truth(false);
    };
    Ok(Value::string(match state.variables.get(&name) {
        Some(Some(text)) if text[..] == bytes[..] => text.clone(),
        _ => Text::from_outside(bytes),
    }))
}

fn setenv(state: &mut State, call: &mut Call) -> Result<Value> {
    let name = call.text(0)?;
    let text = if call.args.get(1).is_some_and(Value::is_true) {
        Some(call.text(1)?)
    } else {
        None
    };
    if name.is_empty() || name.contains(&b'=') {
        return Err(call.wrong_type("the name of a variable", &call.args[0]));
    }
    call.charge(SETTING_A_VARIABLE)?;
    let bytes = text.as_ref().map(|text| &text[..]);
    call.context.host.set_variable(&name, bytes);
    *state.variables.entry(&name) = text;
    Ok(Value::Unspecified)
}

fn chdir(state: &mut State, call: &mut Call) -> Result<Value> {
    let folder = state.path_of(&call.text(0)?);
    call.charge(Cost::OPEN_FILE)?;
    match call.context.host.metadata(&folder) {
        Ok(metadata) if metadata.is_dir() => state.directory = path::fold(&folder),
        Ok(_) => return Err(call.wrong_type("a folder", &call.args[0])),
        Err(cause) => return Err(Error::io("enter", &folder, &cause).into()),
    }
    Ok(call.args[0].clone())
}

/// The time of the newest template or definitions, or the present once the shell has had a say.
fn max_file_time(state: &mut State, call: &mut Call) -> Result<Value> {
    call.charge(Cost::SYSTEM_CALL.times(state.sources.names().len()))?;
    let host = &mut call.context.host;
    let now = host.now_millis()? as i128 / 1000;
    let mut newest = -1;
    for file in state.sources.names() {
        if let Ok(metadata) = host.metadata(&path::from_bytes(file))
            && let Ok(modified) = metadata.modified()
            && let Ok(since) = modified.duration_since(UNIX_EPOCH)
        {
            newest = newest.max(since.as_secs() as i128);
        }
    }
    // As usual, `SOURCE_DATE_EPOCH` caps the times of files.
    let is_now = newest < 0 || newest > now || state.shell.is_some();
    Ok(Value::int(if is_now { now } else { newest }))
}

fn exists(state: &mut State, call: &mut Call) -> Result<Value> {
    let file = state.path_of(&call.text(0)?);
    truth(state.exists(call.context, &file)?)
}

/// Judges by the file's mode, whoever owns it.
fn access(state: &mut State, call: &mut Call) -> Result<Value> {
    let file = state.path_of(&call.text(0)?);
    let wanted = call.int(1)?;
    let Ok(metadata) = call.context.host.metadata(&file) else {
        return exists(state, call);
    };
    call.charge(TRYING_A_PATH)?;
    #[cfg(unix)]
    if wanted & 1 != 0 && std::os::unix::fs::MetadataExt::mode(&metadata) & 0o111 == 0 {
        return truth(false);
    }
    truth(wanted & 2 == 0 || !metadata.permissions().readonly())
}

fn delete_file(state: &mut State, call: &mut Call) -> Result<Value> {
    let file = state.path_of(&call.text(0)?);
    call.charge(Cost::OPEN_FILE)?;
    state.outputs.delete(&file, call.context)?;
    Ok(Value::Unspecified)
}

fn find_file(state: &mut State, call: &mut Call) -> Result<Value> {
    call.name = "find-file";
    let name = call.text(0)?;
    let extension = call.text_or(1, b"")?;
    let paths = state.search_path(
        call.context,
        &name,
        &String::from_utf8_lossy(&extension),
        state.running.as_deref(),
    );
    call.charge(TRYING_A_PATH.times(paths.len()))?;
    let Some(found) = call.context.first_present(&paths) else {
        return truth(false);
    };
    let mut text = Marked::default();
    text.push_derived(path::to_bytes(&found), std::slice::from_ref(&name));
    call.string(text)
}

fn file_text(state: &mut State, call: &mut Call) -> Result<Value> {
    call.name = "primitive-load";
    let file = state.path_of(&call.text(0)?);
    Ok(Value::string(state.read_file(call.context, &file)?))
}

fn set_option(state: &mut State, call: &mut Call) -> Result<Value> {
    let line = call.text(0)?;
    state.set_option(call.context, &line)?;
    Ok(Value::Unspecified)
}
