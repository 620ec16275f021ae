//! Finding the package, and `macroexp values`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command};
use macroexp_build::__private::{Batch, Caller, OPTIONS, Selection, member_named};
use macroexp_build::Error;

use crate::{console, options};

fn flag(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name)
        .long(name)
        .help(help)
        .help_heading("Cargo's values")
}

/// Cargo's flags for choosing a package.
pub(crate) fn choice_flags() -> [Arg; 2] {
    let manifest = PathBufValueParser::new().try_map(|path| match path.file_name() {
        Some(name) if name == "Cargo.toml" && path.is_file() => Ok(path),
        _ => Err("there is no Cargo.toml at this path"),
    });
    [
        flag(
            "manifest-path",
            "The package's Cargo.toml [default: the nearest]",
        )
        .value_name("PATH")
        .value_parser(manifest),
        flag("package", "A member of the workspace, by its name")
            .short('p')
            .value_name("NAME"),
    ]
}

/// Cargo's flags for choosing a package and its build.
pub(crate) fn flags() -> impl Iterator<Item = Arg> {
    choice_flags().into_iter().chain([
        flag(
            "features",
            "Features to turn on, separated by commas or spaces",
        )
        .short('F')
        .value_name("LIST")
        .action(ArgAction::Append),
        flag("all-features", "Turn on every feature").action(ArgAction::SetTrue),
        flag("no-default-features", "Leave the default features off").action(ArgAction::SetTrue),
        flag(
            "target",
            "The target of the CARGO_CFG_* values [default: the host]",
        )
        .value_name("TRIPLE"),
    ])
}

pub(crate) fn selection(matches: &ArgMatches) -> Selection {
    let lists = matches.get_many::<String>("features").into_iter().flatten();
    Selection {
        features: lists
            .flat_map(|list| list.split([',', ' ']))
            .filter(|name| !name.is_empty())
            .map(String::from)
            .collect(),
        all_features: matches.get_flag("all-features"),
        no_default_features: matches.get_flag("no-default-features"),
        target: matches.get_one("target").cloned(),
    }
}

/// The folder of the package that the flags choose.
pub(crate) fn folder(matches: &ArgMatches) -> Result<Option<PathBuf>, Error> {
    let folder = manifest_folder(matches);
    match matches.get_one::<String>("package") {
        Some(name) => member_named(name, &folder.unwrap_or_default()).map(Some),
        None => Ok(folder),
    }
}

/// The folder of the manifest that was named, or else of the nearest one.
fn manifest_folder(matches: &ArgMatches) -> Option<PathBuf> {
    if let Some(manifest) = matches.get_one::<PathBuf>("manifest-path") {
        return manifest.parent().map(Path::to_owned);
    }
    let here = std::env::current_dir().ok()?;
    let folder = here
        .ancestors()
        .find(|folder| folder.join("Cargo.toml").is_file())?;
    Some(if folder == here {
        PathBuf::new()
    } else {
        folder.to_owned()
    })
}

pub(crate) fn batch(matches: &ArgMatches, folder: Option<PathBuf>) -> Result<Batch, Error> {
    Batch::for_package(
        options::read(matches)?,
        Caller::Command(Box::new(selection(matches))),
        folder,
    )
}

pub(crate) fn values_command() -> Command {
    let sources = OPTIONS
        .iter()
        .filter(|spec| matches!(spec.name, "values" | "data"));
    Command::new("values")
        .about("List the values that a template in this package can use")
        .args(sources.map(options::flag))
        .args(flags())
}

pub(crate) fn print_values(matches: &ArgMatches) -> Result<ExitCode, Error> {
    let folder = folder(matches)?;
    let values = batch(matches, folder.clone())?.list_values(selection(matches), folder)?;
    let line = |(name, text): (&String, &String)| format!("{name}={}\n", text.replace('\n', "\\n"));
    Ok(console::print(
        values.iter().map(line).collect::<String>().as_bytes(),
    ))
}
