//! `macroexp omake`

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Arg, ArgAction, Command, value_parser};
use macroexp_build::__private::omake::{Request, dry_run};

use crate::console;

fn command() -> Command {
    Command::new("macroexp omake")
        .about("Print a makefile's expanded build scripts, and run nothing")
        .no_binary_name(true)
        .arg(
            Arg::new("environment")
                .short('e')
                .action(ArgAction::SetTrue)
                .help("Let the environment override the makefile's macros"),
        )
        .arg(
            Arg::new("makefile")
                .short('f')
                .value_name("MAKEFILE")
                .value_parser(value_parser!(PathBuf))
                .help("[default: makefile, else makefile.mak]"),
        )
        .arg(
            Arg::new("operands")
                .value_name("NAME=value|TARGET")
                .action(ArgAction::Append)
                .value_parser(value_parser!(OsString))
                .help("Macros to define, and targets [default: the first]"),
        )
}

pub(crate) fn run(arguments: Vec<OsString>) -> ExitCode {
    let bytes = |word: &OsString| word.as_encoded_bytes().to_vec();
    let matches = command().get_matches_from(&arguments);
    let request = Request {
        env_overrides: matches.get_flag("environment"),
        makefile: matches.get_one("makefile").cloned(),
        operands: matches
            .get_many("operands")
            .into_iter()
            .flatten()
            .map(bytes)
            .collect(),
        arguments: arguments.iter().map(bytes).collect(),
    };
    dry_run(request).map_or_else(|error| console::fail(&error), |()| console::print(b""))
}
