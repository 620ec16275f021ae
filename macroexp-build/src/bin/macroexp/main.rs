//! The `macroexp` command.
#![expect(clippy::disallowed_methods, reason = "a front end's own files are not a template's")]

mod autogen;
mod check;
mod console;
mod depfile;
mod expand;
mod generate;
mod m4;
mod omake;
mod options;
mod package;
mod rpm;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Arg, ArgMatches, Command, value_parser};
use clap_complete::Shell;

const EXAMPLES: &str = "\
Examples:
  macroexp expand app.toml.in --data prod.toml            a template of %{name}, to standard output
  macroexp expand app.1.in --placeholder '{{NAME}}' -o app.1
  macroexp expand config.h.cmake --dialect cmake -D HAVE_ZLIB
  macroexp expand page.html.j2 --value title=Home         a Jinja template
  macroexp generate --check                               fail if a checked-in file is stale
  macroexp values                                         what Cargo and git know of this package

`macroexp expand --help` lists every option.";

/// A command with an original tool's own flags, which it gets unparsed.
struct StandIn {
    name: &'static str,
    about: &'static str,
    run: fn(Vec<OsString>) -> ExitCode,
}

const STAND_INS: &[StandIn] = &[
    StandIn {
        name: "autogen",
        about: "Generate files as GNU AutoGen does, with its flags",
        run: autogen::run,
    },
    StandIn {
        name: "m4",
        about: "Expand files as GNU m4 does, with its flags",
        run: m4::run,
    },
    StandIn {
        name: "omake",
        about: "Print a makefile's expanded build scripts, and run nothing",
        run: omake::run,
    },
    StandIn {
        name: "rpm",
        about: "Evaluate macros as rpm does, with its flags and macro files",
        run: rpm::run,
    },
];

fn command() -> Command {
    let completions = Command::new("completions")
        .about("Print a shell's completions for macroexp")
        .arg(
            Arg::new("shell")
                .value_name("SHELL")
                .required(true)
                .value_parser(value_parser!(Shell)),
        );
    Command::new("macroexp")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Expand templates: config files, Rust code and manifests")
        .after_help(EXAMPLES)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommand(expand::command())
        .subcommand(generate::command())
        .subcommand(package::values_command())
        .subcommands(
            STAND_INS
                .iter()
                .map(|stand_in| Command::new(stand_in.name).about(stand_in.about)),
        )
        .subcommand(completions)
}

fn print_completions(matches: &ArgMatches) -> ExitCode {
    let mut script = Vec::new();
    if let Some(shell) = matches.get_one::<Shell>("shell") {
        clap_complete::generate(*shell, &mut command(), "macroexp", &mut script);
    }
    console::print(&script)
}

/// Exits on a wrong command line. A path in place of a subcommand was likely meant for `expand`.
fn parse(arguments: &[OsString]) -> ArgMatches {
    command()
        .try_get_matches_from(arguments)
        .unwrap_or_else(|mut error| {
            if error.kind() == ErrorKind::InvalidSubcommand
                && let Some(path) = arguments.get(1).map(Path::new)
                && (path.exists() || path.extension().is_some())
            {
                let tip = format!("to expand it, run `macroexp expand {}`", path.display());
                error.insert(
                    ContextKind::Suggested,
                    ContextValue::StyledStrs(vec![tip.into()]),
                );
            }
            error.exit()
        })
}

fn main() -> ExitCode {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    // Through a link named `m4`, the command is `macroexp m4`.
    let link = arguments
        .first()
        .and_then(|program| Path::new(program).file_stem());
    let named = |word: Option<&std::ffi::OsStr>| {
        STAND_INS
            .iter()
            .find(|stand_in| word.is_some_and(|word| word == stand_in.name))
    };
    if let Some(stand_in) = named(link) {
        return (stand_in.run)(arguments.split_off(1));
    } else if let Some(stand_in) = named(arguments.get(1).map(OsString::as_os_str)) {
        return (stand_in.run)(arguments.split_off(2));
    }
    match parse(&arguments).subcommand() {
        Some(("expand", matches)) => {
            expand::run(matches).unwrap_or_else(|error| console::fail(&error))
        }
        Some(("generate", matches)) => {
            generate::run(matches).unwrap_or_else(|error| console::fail(&error))
        }
        Some(("values", matches)) => {
            package::print_values(matches).unwrap_or_else(|error| console::fail(&error))
        }
        Some((_, matches)) => print_completions(matches),
        None => ExitCode::from(2),
    }
}
