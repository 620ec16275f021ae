//! `macroexp m4`: GNU m4's command line, read as `getopt_long` reads it.

use std::ffi::{OsStr, OsString};
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use macroexp_build::__private::m4::{StandIn, Step};
use macroexp_build::__private::os_string;

const HELP: &str = "\
Usage: m4 [OPTION]... [FILE]...
Expands the m4 macros in each FILE, or in standard input (no FILE, or `-`).
These are GNU m4's options. A long one may be shortened to any unique prefix.

In order, among the files:
  -D, --define=NAME[=BODY]     define a macro
  -U, --undefine=NAME          remove a macro
  -t, --trace=NAME             trace the calls of a macro
  -s, --synclines              write #line directives
      --debugfile[=FILE]       send traces to FILE, or with no FILE to standard error

For the whole run:
  -I, --include=DIR            search DIR for files, before the folders in M4PATH
  -P, --prefix-builtins        start each builtin's name with m4_
  -G, --traditional            leave out GNU's extensions
  -g, --gnu                    undo -G
  -R, --reload-state=FILE      start from a frozen file
  -F, --freeze-state=FILE      write a frozen file at the end
  -E, --fatal-warnings         fail after a warning; given twice, stop there
  -Q, --quiet, --silent        do not warn about the number of a builtin's arguments
      --warn-macro-sequence[=REGEXP]
                               warn about bodies that match; by default, $10 or ${1}
  -L, --nesting-limit=NUMBER   allow only so many nested calls
  -i, --interactive            write output at once
  -d, --debug[=FLAGS]          choose what traces show; by default, aeq
  -l, --arglength=NUMBER       shorten the texts in traces
  -H, --hashsize=NUMBER        ignored
      --help, --version

FLAGS: a arguments, e expansions, q quotes, f file, l line, x call number,
c each stage of a call, t every macro, i changes of file, p searches, V all.

The exit status is 0, 1 for a failure, 63 for a frozen file of a later version,
or the argument of m4exit.
";

/// Scripts look for the words "GNU M4" and its version.
const VERSION: &str = concat!(
    "m4 (macroexp ",
    env!("CARGO_PKG_VERSION"),
    ", compatible with GNU M4) 1.4.19\n"
);

const USUAL_MACRO_SEQUENCE: &str = r"\$\({[^}]*}\|[0-9][0-9]+\)";

/// What an option does, and whether it takes a value.
#[derive(Clone, Copy)]
enum Action {
    Switch(fn(&mut StandIn)),
    Value(fn(&mut StandIn, OsString)),
    /// A value counts only if it is attached.
    OptionalValue(fn(&mut StandIn, Option<OsString>)),
    Print(&'static str),
}

struct Flag {
    short: Option<u8>,
    long: Option<&'static str>,
    action: Action,
    warning: Option<&'static str>,
}

const fn flag(short: Option<u8>, long: &'static str, action: Action) -> Flag {
    Flag {
        short,
        long: Some(long),
        action,
        warning: None,
    }
}

const fn obsolete(
    short: Option<u8>,
    long: Option<&'static str>,
    action: Action,
    warning: &'static str,
) -> Flag {
    Flag {
        short,
        long,
        action,
        warning: Some(warning),
    }
}

use Action::{OptionalValue, Print, Switch, Value};

const IGNORED: Action = Value(|_, _| {});
const INTERACTIVE: Action = Switch(|run| run.interactive = true);
const QUIET: Action = Switch(|run| run.quiet = true);

#[rustfmt::skip]
const FLAGS: &[Flag] = &[
    flag(Some(b'l'), "arglength", Value(|run, number| run.longest_traced_text = positive(&number))),
    flag(Some(b'd'), "debug", OptionalValue(|run, flags| run.debug_flags = Some(flags.unwrap_or_default()))),
    flag(Some(b'D'), "define", Value(|run, definition| run.steps.push(Step::Define(definition)))),
    flag(Some(b'o'), "error-output", Value(|run, file| run.steps.insert(0, Step::DebugFile(Some(file))))),
    flag(Some(b'E'), "fatal-warnings", Switch(|run| run.fatal_warnings += 1)),
    flag(Some(b'F'), "freeze-state", Value(|run, file| run.freeze_state = Some(file.into()))),
    flag(Some(b'g'), "gnu", Switch(|run| run.traditional = false)),
    flag(Some(b'H'), "hashsize", IGNORED),
    flag(Some(b'I'), "include", Value(|run, folder| run.include_dirs.push(folder.into()))),
    flag(Some(b'i'), "interactive", INTERACTIVE),
    flag(Some(b'L'), "nesting-limit", Value(|run, number| run.nesting_limit = positive(&number))),
    flag(Some(b'P'), "prefix-builtins", Switch(|run| run.prefix_builtins = true)),
    flag(Some(b'Q'), "quiet", QUIET),
    flag(Some(b'R'), "reload-state", Value(|run, file| run.reload_state = Some(file.into()))),
    flag(None, "silent", QUIET),
    flag(Some(b's'), "synclines", Switch(|run| run.steps.push(Step::SyncLines))),
    flag(Some(b't'), "trace", Value(|run, name| run.steps.push(Step::Trace(name)))),
    flag(Some(b'G'), "traditional", Switch(|run| run.traditional = true)),
    flag(Some(b'U'), "undefine", Value(|run, name| run.steps.push(Step::Undefine(name)))),
    flag(None, "debugfile", OptionalValue(|run, file| run.steps.push(Step::DebugFile(file)))),
    flag(None, "warn-macro-sequence", OptionalValue(|run, pattern| run.macro_sequence = pattern.or(Some(USUAL_MACRO_SEQUENCE.into())))),
    flag(None, "help", Print(HELP)),
    flag(None, "version", Print(VERSION)),
    obsolete(Some(b'B'), None, IGNORED, "`m4 -B' may be removed in a future release"),
    obsolete(Some(b'S'), None, IGNORED, "`m4 -S' may be removed in a future release"),
    obsolete(Some(b'T'), None, IGNORED, "`m4 -T' may be removed in a future release"),
    obsolete(Some(b'N'), None, IGNORED, "`m4 -N' is deprecated"),
    obsolete(Some(b'e'), None, INTERACTIVE, "`m4 -e' is deprecated, use `-i' instead"),
    obsolete(None, Some("diversions"), IGNORED, "`m4 --diversions' is deprecated"),
];

fn positive(number: &OsStr) -> Option<usize> {
    let number = number.to_string_lossy();
    let digits = number
        .trim_start()
        .split(|next: char| !next.is_ascii_digit())
        .next()?;
    digits.parse().ok().filter(|number| *number > 0)
}

/// Why nothing is to be expanded.
enum Stop {
    Print(&'static str),
    Misuse(String),
}

struct Parser {
    words: std::vec::IntoIter<OsString>,
    run: StandIn,
}

impl Parser {
    fn parse(&mut self) -> Result<(), Stop> {
        let mut takes_options = true;
        let mut has_input = false;
        while let Some(word) = self.words.next() {
            match word.as_encoded_bytes() {
                b"--" if takes_options => takes_options = false,
                [b'-', b'-', option @ ..] if takes_options => self.long(option)?,
                [b'-', letters @ ..] if takes_options && !letters.is_empty() => {
                    self.short(letters)?
                }
                operand => {
                    has_input = true;
                    let step = if operand == b"-" {
                        Step::StandardInput
                    } else {
                        Step::File(word.into())
                    };
                    self.run.steps.push(step);
                }
            }
        }
        if !has_input {
            self.run.steps.push(Step::StandardInput);
        }
        Ok(())
    }

    fn short(&mut self, mut letters: &[u8]) -> Result<(), Stop> {
        while let [letter, rest @ ..] = letters {
            let name = letter.escape_ascii();
            let flag = FLAGS.iter().find(|flag| flag.short == Some(*letter));
            let flag = flag.ok_or_else(|| Stop::Misuse(format!("invalid option -- '{name}'")))?;
            let takes_rest = !matches!(flag.action, Switch(_)) && !rest.is_empty();
            self.apply(
                flag,
                takes_rest.then_some(rest),
                format!("option requires an argument -- '{name}'"),
            )?;
            letters = if takes_rest { &[] } else { rest };
        }
        Ok(())
    }

    fn long(&mut self, option: &[u8]) -> Result<(), Stop> {
        let mut parts = option.splitn(2, |byte| *byte == b'=');
        let prefix = parts.next().unwrap_or_default();
        let value = parts.next();
        let named = FLAGS.iter().filter_map(|flag| Some((flag.long?, flag)));
        let mut candidates: Vec<_> = named
            .filter(|(name, _)| name.as_bytes().starts_with(prefix))
            .collect();
        if let Some(&exact) = candidates
            .iter()
            .find(|(name, _)| name.len() == prefix.len())
        {
            candidates = vec![exact];
        }
        let option = String::from_utf8_lossy(option);
        Err(Stop::Misuse(match candidates[..] {
            [] => format!("unrecognized option '--{option}'"),
            [
                (
                    name,
                    Flag {
                        action: Switch(_) | Print(_),
                        ..
                    },
                ),
            ] if value.is_some() => {
                format!("option '--{name}' doesn't allow an argument")
            }
            [(name, flag)] => {
                return self.apply(
                    flag,
                    value,
                    format!("option '--{name}' requires an argument"),
                );
            }
            _ => {
                let names: Vec<String> = candidates
                    .iter()
                    .map(|(name, _)| format!("'--{name}'"))
                    .collect();
                format!(
                    "option '--{option}' is ambiguous; possibilities: {}",
                    names.join(" ")
                )
            }
        }))
    }

    fn apply(
        &mut self,
        flag: &Flag,
        attached: Option<&[u8]>,
        if_missing: String,
    ) -> Result<(), Stop> {
        let attached = attached.map(os_string);
        match flag.action {
            Switch(set) => set(&mut self.run),
            OptionalValue(set) => set(&mut self.run, attached),
            Value(set) => set(
                &mut self.run,
                attached
                    .or_else(|| self.words.next())
                    .ok_or(Stop::Misuse(if_missing))?,
            ),
            Print(text) => return Err(Stop::Print(text)),
        }
        if let Some(warning) = flag.warning {
            eprintln!("{}: warning: {warning}", self.run.program);
        }
        Ok(())
    }
}

/// The name in messages and `__program__`: that of the link, as it was run.
fn program() -> String {
    let link = std::env::args_os()
        .next()
        .filter(|link| Path::new(link).file_stem() == Some(OsStr::new("m4")));
    link.map_or("m4".into(), |link| link.to_string_lossy().into_owned())
}

pub(crate) fn run(words: Vec<OsString>) -> ExitCode {
    let program = program();
    let run = StandIn {
        program: program.clone(),
        ..StandIn::default()
    };
    let mut parser = Parser {
        words: words.into_iter(),
        run,
    };
    match parser.parse() {
        Ok(()) => parser.run.run().into(),
        Err(Stop::Print(text)) => u8::from(io::stdout().write_all(text.as_bytes()).is_err()).into(),
        Err(Stop::Misuse(message)) => {
            eprintln!("{program}: {message}\nTry `{program} --help' for more information.");
            ExitCode::FAILURE
        }
    }
}
