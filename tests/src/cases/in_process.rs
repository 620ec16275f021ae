//! What `macroexp expand FILE` does, within the test's own process.
//!
//! The folder and the variables belong to one batch, so any number of cases can run at once.

use std::io::Write;
use std::path::{Path, PathBuf};

use macroexp_build::__private::{
    Batch, Caller, Input, Message, OPTIONS, Options, Scope, Shape, Style, Table, Target, Task,
    Value, check_destinations, write_output,
};
use macroexp_build::Error;

use super::Printed;

/// The result of a command line, unless that needs more of the command than its options.
pub(super) fn run(
    arguments: &[String],
    variables: &[(&str, &str)],
    folder: &Path,
) -> Option<Printed> {
    let [command, template, flags @ ..] = arguments else {
        return None;
    };
    if command != "expand" || !folder.join(template).is_file() {
        return None;
    }
    let mut batch =
        Batch::for_package(options(flags)?, Caller::Command(Box::default()), None).ok()?;
    let names = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
    let inherited = names.filter(|name| !is_kept(name)).map(|name| (name, None));
    let own = variables
        .iter()
        .map(|&(name, text)| (name.into(), Some(text.into())));
    // A process's working directory has its symlinks resolved.
    let folder = if cfg!(unix) {
        folder.canonicalize().unwrap()
    } else {
        folder.into()
    };
    batch.as_if_in(folder.clone(), inherited.chain(own).collect());

    let mut printed = Printed::default();
    if let Err(error) = expand(&batch, template.into(), &folder, &mut printed) {
        writeln!(printed.stderr, "{}", Style::Plain.error(&error)).unwrap();
        printed.status = 1;
    }
    Some(printed)
}

/// A case sees no variables but its own, and those by which the engine finds and runs rustc.
fn is_kept(name: &str) -> bool {
    let kept = ["PATH", "HOME", "USERPROFILE", "SYSTEMROOT", "CARGO_HOME"];
    name.starts_with("RUST") || kept.iter().any(|it| it.eq_ignore_ascii_case(name))
}

fn expand(
    batch: &Batch,
    template: PathBuf,
    folder: &Path,
    printed: &mut Printed,
) -> Result<(), Error> {
    let tasks = [Task::new(
        Input::File(template),
        Target::Folder(PathBuf::new()),
    )];
    let outcome = batch.run(&tasks);
    for message in outcome.messages {
        match message {
            Message::Echo(text) => printed.stdout.extend(text),
            Message::Log(text) => printed.stderr.extend(text),
            Message::Warning(warning) => {
                writeln!(printed.stderr, "{}", Style::Plain.warning(&warning)).unwrap()
            }
        }
    }
    let (main, files): (Vec<_>, Vec<_>) = outcome.outputs?.into_iter().partition(|it| it.is_main);
    check_destinations(&files, &tasks, folder)?;
    for mut file in files {
        file.path = folder.join(&file.path);
        write_output(&file, tasks[0].template())?;
    }
    printed
        .stdout
        .extend(main.into_iter().flat_map(|it| it.bytes));
    Ok(())
}

/// The options that `flags` set, if each flag is one that can be obeyed here.
fn options(flags: &[String]) -> Option<Options> {
    let mut options = Options::default();
    let mut words = flags.iter();
    while let Some(flag) = words.next() {
        let name = match flag.as_str() {
            "-D" | "--define" => "defines".into(),
            "-U" => "undefine".into(),
            "-I" => "include_dir".into(),
            "--value" => "values".into(),
            // A child process writes on the real standard error, and `--each` needs `-o`.
            "--allow-shell" | "--each" => return None,
            _ => flag.strip_prefix("--")?.replace('-', "_"),
        };
        let spec = OPTIONS.iter().find(|spec| spec.name == name)?;
        let value = match (&spec.scope, &spec.shape) {
            (Scope::All | Scope::Files, Shape::Switch(_)) => Value::Bool(true),
            (Scope::All | Scope::Files, shape) => setting(shape, words.next()?)?,
            _ => return None,
        };
        options.set(spec.name, value, &Path::to_owned).ok()?;
    }
    Some(options)
}

fn setting(shape: &Shape, word: &str) -> Option<Value> {
    Some(match shape {
        Shape::Number(_) => Value::number(word.parse::<u64>().ok()?),
        Shape::Pairs(_) => {
            let (name, text) = word.split_once('=')?;
            Value::Table(Table::from_iter([(name, Value::text(text))]))
        }
        _ => Value::text(word),
    })
}
