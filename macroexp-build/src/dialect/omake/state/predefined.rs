//! The macros that describe the run itself.

use super::super::syntax::paths;
use super::rules::Target;
use crate::runtime::{Context, Span};
use crate::text::path;

/// What omake was asked to do, and how far it has got.
#[derive(Clone, Default)]
pub(crate) struct Invocation {
    pub(crate) targets: Vec<Vec<u8>>,
    pub(crate) macros: Vec<Vec<u8>>,
    pub(crate) arguments: Vec<Vec<u8>>,
    /// The first target that is no inference rule, with its codes.
    pub(crate) default_target: Option<Vec<u8>>,
    /// The target whose dependencies or script are being expanded.
    pub(crate) current: Option<Target>,
}

/// All that a predefined macro can tell of.
pub(crate) struct Facts<'a> {
    pub(crate) context: &'a Context,
    pub(crate) invocation: &'a Invocation,
    pub(crate) line: Option<&'a Span>,
    pub(crate) minds_case: bool,
}

pub(crate) type Predefined = fn(&Facts<'_>) -> Vec<u8>;

pub(crate) const PREDEFINED: &[(&str, Predefined)] = &[
    ("CWD", working_folder),
    ("MAKEDIR", working_folder),
    ("INPUTFILE", input_file),
    ("FIRSTTARGET", first_target),
    ("MAKETARGETS", |it| it.invocation.targets.join(&b' ')),
    ("MAKEMACROS", |it| it.invocation.macros.join(&b' ')),
    ("MAKEARGS", |it| it.invocation.arguments.join(&b' ')),
    ("MAKEVERSION", |_| env!("CARGO_PKG_VERSION").into()),
    ("BUILTINS", |_| Vec::new()),
    ("MAKESTATUS", |_| digit(false)),
    ("status", |_| digit(false)),
    (".CASE_MACRO", |it| digit(it.minds_case)),
    (".ENV_OVERRIDE", |it| {
        digit(it.context.settings.env_overrides)
    }),
    (".TARGET", |it| of_target(it, |target| target.name.clone())),
    (".TARGETROOT", |it| {
        of_target(it, |target| paths::root(&target.name).to_vec())
    }),
    (".SOURCE", |it| {
        of_target(it, |target| match &target.sources[..] {
            [first, ..] => first.clone(),
            [] => Vec::new(),
        })
    }),
    (".SOURCES", sources),
    // Every target counts as out of date.
    (".NEWSOURCES", sources),
];

fn digit(is_true: bool) -> Vec<u8> {
    vec![b'0' + u8::from(is_true)]
}

fn working_folder(facts: &Facts<'_>) -> Vec<u8> {
    path::to_bytes(&facts.context.host.absolute(".".as_ref())).to_vec()
}

fn input_file(facts: &Facts<'_>) -> Vec<u8> {
    match facts.line {
        Some(line) => path::to_bytes(&line.source.path).to_vec(),
        None => Vec::new(),
    }
}

fn first_target(facts: &Facts<'_>) -> Vec<u8> {
    match (
        &facts.invocation.targets[..],
        &facts.invocation.default_target,
    ) {
        ([first, ..], _) | (_, Some(first)) => first.clone(),
        _ => Vec::new(),
    }
}

fn sources(facts: &Facts<'_>) -> Vec<u8> {
    of_target(facts, |target| target.sources.join(&b' '))
}

/// Outside a rule, a run-time macro is empty.
fn of_target(facts: &Facts<'_>, part: fn(&Target) -> Vec<u8>) -> Vec<u8> {
    match &facts.invocation.current {
        Some(target) => part(target),
        None => Vec::new(),
    }
}
