//! `macroexp rpm`

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use macroexp_build::__private::rpm::StandIn;
use macroexp_build::Error;

use crate::console;

/// The flags that act in the order given.
const ACTIONS: [&str; 5] = ["define", "undefine", "load", "eval", "target"];

fn command() -> Command {
    let flag = |name, operand, help| {
        let flag = Arg::new(name).long(name).value_name(operand).help(help);
        flag.value_parser(value_parser!(OsString))
            .allow_hyphen_values(true)
            .action(ArgAction::Append)
    };
    Command::new("macroexp rpm")
        .about("Evaluate macros as rpm does, with its flags and macro files")
        .version(env!("CARGO_PKG_VERSION"))
        .no_binary_name(true)
        .arg_required_else_help(true)
        .arg(flag("define", "'NAME BODY'", "Define a macro").short('D'))
        .arg(flag("undefine", "NAME", "Remove a macro's definition"))
        .arg(flag("eval", "TEXT", "Print the expansion of this text").short('E'))
        .arg(flag("load", "FILE", "Load a macro file"))
        .arg(flag(
            "macros",
            "FILE:...",
            "Read these macro files in place of the macro path",
        ))
        .arg(flag(
            "rcfile",
            "FILE:...",
            "Read these rpmrc files in place of rpm's own",
        ))
        .arg(flag(
            "target",
            "CPU-VENDOR-OS",
            "Read the macro files for this platform",
        ))
        .arg(
            Arg::new("quiet")
                .long("quiet")
                .action(ArgAction::Count)
                .help("Accepted, and as in rpm changes no result"),
        )
        .arg(
            Arg::new("verbose")
                .long("verbose")
                .short('v')
                .action(ArgAction::Count)
                .help("Make %verbose true"),
        )
        .arg(
            Arg::new("showrc")
                .long("showrc")
                .action(ArgAction::SetTrue)
                .help("Print the macro path and every macro"),
        )
}

pub(crate) fn run(arguments: Vec<OsString>) -> ExitCode {
    act(&command().get_matches_from(arguments)).unwrap_or_else(|error| console::fail(&error))
}

fn act(matches: &ArgMatches) -> Result<ExitCode, Error> {
    let operands = |name| matches.get_many::<OsString>(name).into_iter().flatten();
    let last = |name| operands(name).next_back().map(|it| it.as_encoded_bytes());
    let is_verbose = matches.get_count("verbose") > 0;
    let mut rpm = StandIn::new(last("macros"), last("rcfile"), is_verbose)?;

    let mut actions = Vec::new();
    for name in ACTIONS {
        let places = matches.indices_of(name).into_iter().flatten();
        actions.extend(
            places
                .zip(operands(name))
                .map(|(place, operand)| (place, name, operand)),
        );
    }
    actions.sort_unstable();
    if !matches!(actions.first(), Some((_, "target", _))) {
        rpm.read_macro_path(None)?;
    }
    let mut status = ExitCode::SUCCESS;
    for (_, name, operand) in actions {
        match name {
            "define" => rpm.define(operand.as_encoded_bytes())?,
            "undefine" => rpm.undefine(operand.as_encoded_bytes())?,
            "target" => rpm.read_macro_path(Some(operand.as_encoded_bytes()))?,
            "load" => rpm.load(Path::new(operand))?,
            _ => {
                status =
                    console::print(&[&rpm.eval(operand.as_encoded_bytes())?[..], b"\n"].concat())
            }
        }
    }
    Ok(if matches.get_flag("showrc") {
        console::print(&rpm.configuration())
    } else {
        status
    })
}
