//! `macroexp expand`

use std::ffi::OsString;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, thread};

use clap::error::ErrorKind;
use clap::{Arg, ArgMatches, Command, value_parser};
use macroexp_build::__private::{
    Batch, Input, Target, Task, Tree, check_destinations, find_templates, names_a_folder,
    write_output,
};
use macroexp_build::Error;

use crate::{check, console, depfile, options, package};

const EXAMPLES: &str = "\
Examples:
  macroexp expand app.toml.in --value port=8080
  macroexp expand config.h.cmake --dialect cmake -D HAVE_ZLIB -o config.h
  macroexp expand templates --data base.toml --data prod.yaml -o generated
  macroexp expand unit.in --data services.toml --each s=service -o 'units/%{s_name}.service'
  macroexp expand Cargo.toml.in -o Cargo.toml --check
  macroexp expand --eval '%{CARGO_PKG_VERSION}'

A switch takes `=false` to override the manifest. -D, -U, --load and --prelude apply in the order given.
Exit status: 0, 1 for a failed expansion or check, 2 for a wrong command line.";

pub(crate) fn command() -> Command {
    let path = |name| Arg::new(name).value_parser(value_parser!(PathBuf));
    Command::new("expand")
        .about("Expand a template, or a folder of them")
        .after_help(EXAMPLES)
        .arg(
            path("template")
                .value_name("FILE|DIR|-")
                .help("A template, or a folder of *.in files [default: standard input]"),
        )
        .arg(
            path("output")
                .short('o')
                .long("output")
                .value_name("PATH")
                .help("The file or folder to write [default: standard output]"),
        )
        .arg(check::flag())
        .arg(
            Arg::new("eval")
                .long("eval")
                .value_name("TEXT")
                .value_parser(value_parser!(OsString))
                .allow_hyphen_values(true)
                .conflicts_with("template")
                .help("Expand this text, and end it with a newline"),
        )
        .arg(
            path("depfile")
                .long("depfile")
                .value_name("FILE")
                .requires("output")
                .help("Write what was read, as a Makefile rule"),
        )
        .args(options::flags().map(|flag| flag.help_heading("Expansion")))
        .args(package::flags())
}

pub(crate) fn run(matches: &ArgMatches) -> Result<ExitCode, Error> {
    let is_checking = matches.get_flag("check");
    let is_printing = !is_checking && !matches.contains_id("output");
    let (
        batch,
        Tree {
            tasks,
            folders,
            messages,
        },
    ) = plan(matches)?;
    if is_printing && batch.repeats() {
        misuse("`--each` needs `-o`, with the item in the output's name");
    }
    console::relay(&messages);
    let outcome = console::run_with_progress(&batch, &tasks);
    console::relay(&outcome.messages);

    let (printed, files): (Vec<_>, Vec<_>) = outcome
        .outputs?
        .into_iter()
        .partition(|output| is_printing && output.is_main);
    check_destinations(&files, &tasks, Path::new(""))?;
    if is_checking {
        let remedy = match matches.contains_id("output") {
            true => "run again without `--check`",
            false => "run with `-o` and without `--check`",
        };
        return Ok(ExitCode::from(u8::from(!check::are_current(
            &files, remedy,
        ))));
    }
    batch.in_parallel(&files, &|output| {
        write_output(output, tasks[output.task].template())
    })?;
    if let Some(path) = matches.get_one::<PathBuf>("depfile") {
        depfile::write(path, &files, &outcome.reads, &folders)?;
    }
    Ok(printed
        .first()
        .map_or(ExitCode::SUCCESS, |output| console::print(&output.bytes)))
}

fn tasks(matches: &ArgMatches, batch: &Batch) -> Result<Tree, Error> {
    let output = matches.get_one::<PathBuf>("output");
    let template = matches
        .get_one::<PathBuf>("template")
        .filter(|path| *path != Path::new("-"));
    // `--check` alone looks for each output beside its template.
    let beside = template.filter(|_| matches.get_flag("check"));
    if let Some(folder) = template.filter(|path| path.is_dir()) {
        let output = output
            .or(beside)
            .unwrap_or_else(|| misuse("a folder of templates needs `-o DIR` for its outputs"));
        return find_templates(batch, folder, output);
    }
    let target = match (output, beside) {
        (Some(folder), _) if names_a_folder(folder) => Target::Folder(folder.clone()),
        (Some(file), _) => Target::File(file.clone()),
        (None, Some(template)) => Target::Folder(template.parent().unwrap_or(template).into()),
        (None, None) => Target::Folder(PathBuf::new()),
    };
    let input = match (template, matches.get_one::<OsString>("eval")) {
        (Some(file), _) => Input::File(file.clone()),
        _ if !matches!(target, Target::File(_))
            && (output.is_some() || matches.get_flag("check")) =>
        {
            misuse("a template that is not a file needs `-o FILE` to name its output")
        }
        (None, Some(text)) => {
            let text = text.as_encoded_bytes();
            Input::Text(
                "<eval>",
                [text.strip_suffix(b"\n").unwrap_or(text), b"\n"].concat(),
            )
        }
        (None, None) => Input::Stdin,
    };
    Ok(Tree {
        tasks: vec![Task::new(input, target)],
        ..Tree::default()
    })
}

fn misuse(message: &str) -> ! {
    command()
        .bin_name("macroexp expand")
        .error(ErrorKind::MissingRequiredArgument, message)
        .exit()
}

fn plan(matches: &ArgMatches) -> Result<(Batch, Tree), Error> {
    let is_manifest = |path: &Path| {
        path.file_name()
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"Cargo.toml"))
    };
    let (mut batch, broken) = match package::batch(matches, package::folder(matches)?) {
        Err(broken) if broken.location().is_some_and(|it| is_manifest(it.file())) => {
            (package::batch(matches, None)?, Some(broken))
        }
        batch => (batch?, None),
    };
    let tree = tasks(matches, &batch)?;
    if let Some(broken) = broken {
        // A broken manifest must not stand in the way of its own repair.
        let output = matches.get_one::<PathBuf>("output").map(PathBuf::as_path);
        let mut names = tree.tasks.iter().map(Task::template).chain(output);
        if !names.any(is_manifest) {
            return Err(broken);
        }
        let cause = broken.message();
        console::remark(&format!(
            "warning: the present Cargo.toml is ignored: {cause}"
        ));
    }
    if tree.tasks.len() > 1 {
        let jobs = env::var("NUM_JOBS").ok().and_then(|jobs| jobs.parse().ok());
        batch.threads =
            jobs.unwrap_or_else(|| thread::available_parallelism().map_or(1, NonZero::get));
    }
    Ok((batch, tree))
}
