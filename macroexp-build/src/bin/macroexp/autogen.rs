//! `macroexp autogen`

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use macroexp_build::__private::autogen::{AutogenDefine, AutogenRun};

use crate::console;

/// Flags that change nothing in the output, with their letters and whether they take a value.
const IGNORED: [(&str, Option<char>, bool); 8] = [
    ("core", Some('C'), false),
    ("no-abort", None, false),
    ("no-fmemopen", Some('m'), false),
    ("no-load-opts", None, false),
    ("timeout", Some('t'), true),
    ("trace", None, true),
    ("trace-out", None, true),
    ("used-defines", None, false),
];

fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name)
        .long(name)
        .help(help)
        .action(ArgAction::SetTrue)
}

fn flag(name: &'static str, operand: &'static str, help: &'static str) -> Arg {
    switch(name, help)
        .value_name(operand)
        .value_parser(value_parser!(OsString))
        .allow_hyphen_values(true)
        .action(ArgAction::Append)
}

/// A count, which may end in `k` (1000), `K` (1024), `m` or `M`, or `-1` for no limit.
fn loop_limit(text: &str) -> Result<u64, String> {
    let scales = [
        ("k", 1000),
        ("K", 1 << 10),
        ("m", 1_000_000),
        ("M", 1 << 20),
        ("", 1),
    ];
    let scaled = |(letter, scale)| {
        text.strip_suffix(letter)?
            .parse::<u64>()
            .ok()?
            .checked_mul(scale)
    };
    match text {
        "-1" => Ok(u64::MAX),
        _ => scales
            .into_iter()
            .find_map(scaled)
            .ok_or("expected a count, or -1".to_owned()),
    }
}

fn command() -> Command {
    let ignored = IGNORED.map(|(name, letter, has_value)| {
        let arg = if has_value {
            flag(name, "VALUE", "")
        } else {
            switch(name, "")
        };
        arg.short(letter).hide(true)
    });
    Command::new("macroexp autogen")
        .about("Generate files from definitions and a template, with GNU AutoGen's flags")
        .no_binary_name(true)
        .infer_long_args(true)
        .args_override_self(true)
        .arg(
            Arg::new("file")
                .value_name("DEF-FILE")
                .value_parser(value_parser!(OsString))
                .help("The definitions; standard input for `-` or none"),
        )
        .arg(flag("definitions", "FILE", "The same as DEF-FILE").conflicts_with("file"))
        .arg(
            switch("no-definitions", "Read no definitions")
                .conflicts_with_all(["file", "definitions"]),
        )
        .arg(
            flag(
                "override-tpl",
                "FILE",
                "Use this template, not the one that the definitions name",
            )
            .short('T'),
        )
        .arg(
            flag(
                "templ-dirs",
                "DIR",
                "Search here for templates and includes, last first",
            )
            .short('L'),
        )
        .arg(flag("base-name", "NAME", "Start the outputs' names with this").short('b'))
        .arg(
            flag(
                "define",
                "NAME[=VALUE]",
                "Add a name for #ifdef and the environment",
            )
            .short('D'),
        )
        .arg(flag("undefine", "NAME", "Remove such a name").short('U'))
        .arg(flag("select-suffix", "SUFFIX", "Expand only this suffix").short('o'))
        .arg(flag("skip-suffix", "SUFFIX", "Expand all but this suffix").short('s'))
        .arg(switch("writable", "Leave the outputs writable").overrides_with("not-writable"))
        .arg(switch(
            "not-writable",
            "Make the outputs read-only, whatever the template says",
        ))
        .arg(
            switch("source-time", "Date the outputs like the newest input")
                .overrides_with("no-source-time"),
        )
        .arg(switch("no-source-time", "").hide(true))
        .arg(
            flag(
                "loop-limit",
                "COUNT",
                "The most rounds of a FOR with for-by",
            )
            .value_parser(loop_limit),
        )
        .arg(flag("shell", "PROGRAM", "Run scripts with this shell"))
        .arg(
            flag(
                "make-dep",
                "FLAG",
                "Write a dependency file: -M, -MFfile, -MTtarget, -MQtarget, -MP",
            )
            .short('M'),
        )
        .arg(
            switch(
                "version",
                "Print the version of AutoGen that this stands in for",
            )
            .short('v'),
        )
        .args(ignored)
}

/// The value of `-M` is optional and `-MF` may have its own apart, which clap cannot express.
fn with_whole_dependency_flags(arguments: Vec<OsString>) -> Vec<OsString> {
    let mut arguments = arguments.into_iter();
    let mut whole = Vec::new();
    while let Some(mut argument) = arguments.next() {
        match argument.to_str() {
            Some("-M" | "--make-dep") => argument = "-MM".into(),
            Some("-MF" | "-MT" | "-MQ") => argument.push(arguments.next().unwrap_or_default()),
            _ => {}
        }
        whole.push(argument);
    }
    whole
}

fn defines(matches: &ArgMatches) -> Vec<AutogenDefine> {
    let mut defines = Vec::new();
    let kinds: [(_, fn(_) -> _); 2] = [
        ("define", AutogenDefine::Set),
        ("undefine", AutogenDefine::Unset),
    ];
    for (name, kind) in kinds {
        let places = matches.indices_of(name).into_iter().flatten();
        let operands = matches.get_many::<OsString>(name).into_iter().flatten();
        defines.extend(places.zip(operands.cloned().map(kind)));
    }
    defines.sort_by_key(|(place, _)| *place);
    defines.into_iter().map(|(_, define)| define).collect()
}

pub(crate) fn run(arguments: Vec<OsString>) -> ExitCode {
    let matches = command().get_matches_from(with_whole_dependency_flags(arguments));
    if matches.get_flag("version") {
        return console::print(format!("{}\n", AutogenRun::version()).as_bytes());
    }
    let all = |name| matches.get_many::<OsString>(name).into_iter().flatten();
    let last = |name| all(name).next_back().cloned();
    let texts = |name| {
        all(name)
            .map(|text| text.to_string_lossy().into_owned())
            .collect()
    };
    let definitions = last("file").or(last("definitions")).unwrap_or("-".into());
    let is_writable = matches.get_flag("writable");
    let run = AutogenRun {
        definitions: (!matches.get_flag("no-definitions")).then(|| definitions.into()),
        template: last("override-tpl").map(PathBuf::from),
        template_dirs: all("templ-dirs").map(PathBuf::from).collect(),
        defines: defines(&matches),
        base_name: last("base-name"),
        selected_suffixes: texts("select-suffix"),
        skipped_suffixes: texts("skip-suffix"),
        writable: (is_writable || matches.get_flag("not-writable")).then_some(is_writable),
        source_time: matches.get_flag("source-time"),
        loop_limit: matches
            .get_many("loop-limit")
            .and_then(Iterator::last)
            .copied(),
        shell: last("shell").map(PathBuf::from),
        dependency_flags: texts("make-dep"),
        command: std::env::current_exe().ok(),
    };
    ExitCode::from(run.run())
}
