//! The builtins, a row each.

mod control;
mod debug;
mod definitions;
mod format;
mod forms;
mod numbers;
mod patterns;
mod strings;
mod system;

use super::interpreter::{Action, Builtin, Family, M4, Run};
use super::macros::{BuiltinId, Definition};
use crate::runtime::{ANY, Error, Form, Result};

const fn row(name: &'static str, fewest: usize, most: usize, action: Action) -> Builtin {
    let run = Run {
        action,
        with_one: None,
        family: Family::Posix,
    };
    Builtin::new(name, fewest, most, run)
}

macro_rules! form {
    ($form:ident) => {
        row(Form::$form.name(), 1, 1, |m4, arguments| {
            forms::give(m4, Form::$form, arguments)
        })
        .standing(Form::$form.standing())
    };
}

impl Builtin {
    const fn gnu(mut self) -> Self {
        self.run.family = Family::Gnu;
        self
    }

    const fn with_one(mut self, action: Action) -> Self {
        self.run.with_one = Some(action);
        self
    }

    const fn placeholder(mut self) -> Self {
        self.run.family = Family::Placeholder;
        self
    }
}

const UNCHANGED: Action = |m4, arguments| m4.give_argument(arguments, 1);
const ZERO: Action = |m4, _| m4.give_number(0);

#[rustfmt::skip]
pub(super) static BUILTINS: &[Builtin] = &[
    row("define", 1, 2, definitions::define),
    row("pushdef", 1, 2, definitions::pushdef),
    row("undefine", 1, ANY, definitions::undefine),
    row("popdef", 1, ANY, definitions::popdef),
    row("defn", 1, ANY, definitions::defn),
    row("indir", 1, ANY, definitions::indir).gnu(),
    row("builtin", 1, ANY, definitions::builtin).gnu(),

    row("ifdef", 2, 3, control::ifdef),
    row("ifelse", 1, ANY, control::ifelse),
    row("shift", 1, ANY, control::shift),
    row("dnl", 0, 0, control::dnl),
    row("changequote", 0, 2, control::changequote),
    row("changecom", 0, 2, control::changecom),
    row("m4wrap", 1, ANY, control::m4wrap),
    row("m4exit", 0, 1, control::m4exit),
    row("divert", 0, 1, control::divert),
    row("divnum", 0, 0, |m4, _| m4.give_number(m4.io.output.number.into())),
    row("undivert", 0, ANY, control::undivert),

    row("len", 1, 1, |m4, arguments| m4.give_number(arguments.text(1).len() as i64)),
    row("index", 2, 2, strings::index).with_one(ZERO),
    row("substr", 2, 3, strings::substr).with_one(UNCHANGED),
    row("translit", 2, 3, strings::translit).with_one(UNCHANGED),
    row("regexp", 2, 3, patterns::regexp).with_one(ZERO).gnu(),
    row("patsubst", 2, 3, patterns::patsubst).with_one(UNCHANGED).gnu(),
    row("format", 1, ANY, format::format).gnu(),
    row("eval", 1, 3, numbers::eval),
    row("incr", 1, 1, |m4, arguments| numbers::add(m4, arguments, 1)),
    row("decr", 1, 1, |m4, arguments| numbers::add(m4, arguments, -1)),

    row("include", 1, 1, system::include),
    row("sinclude", 1, 1, system::sinclude),
    row("syscmd", 1, 1, system::syscmd),
    row("esyscmd", 1, 1, system::esyscmd).gnu(),
    row("sysval", 0, ANY, |m4, _| m4.give_number(m4.scratch.sysval.into())),
    row("mkstemp", 1, 1, system::mkstemp),
    row("maketemp", 1, 1, system::maketemp),

    row("errprint", 1, ANY, debug::errprint),
    row("dumpdef", 0, ANY, debug::dumpdef),
    row("traceon", 0, ANY, |m4, arguments| debug::set_traced(m4, arguments, true)),
    row("traceoff", 0, ANY, |m4, arguments| debug::set_traced(m4, arguments, false)),
    row("debugmode", 0, 1, debug::debugmode).gnu(),
    row("debugfile", 0, 1, debug::debugfile).gnu(),
    row("__file__", 0, 0, debug::file).gnu(),
    row("__line__", 0, 0, |m4, _| m4.give_number(m4.io.files.line(m4.io.site.place) as i64)).gnu(),
    row("__program__", 0, 0, |m4, _| m4.give_quoted(m4.io.reporter.program.clone().as_bytes())).gnu(),

    form!(Rust), form!(Json), form!(Toml), form!(Yaml), form!(C), form!(Shell), form!(Xml),
    form!(Is), form!(Sql), form!(Hex), form!(Snake), form!(UpperSnake), form!(Pascal),
    form!(Camel), form!(Kebab),

    row("placeholder", 0, ANY, |m4, _| unsupported(m4)).placeholder(),
];

const _: () = assert!(BUILTINS.len() <= 256, "an id has one byte for its row");

/// Stands for a builtin that a frozen file names and that does not exist.
#[cfg(feature = "cli")]
pub(super) const PLACEHOLDER: BuiltinId = BuiltinId::of(BUILTINS, BUILTINS.len() - 1);

fn unsupported(m4: &mut M4) -> Result<()> {
    let message = format!(
        "builtin {} requested by frozen file is not supported",
        m4.cite_call()
    );
    m4.io.complain(Error::failed(message))
}

/// Gives the builtins their names, and defines the macros that say which m4 this is.
pub(super) fn define_all(m4: &mut M4) {
    let has_prefix = m4.io.context.settings.prefix_builtins;
    let prefix: &[u8] = if has_prefix { b"m4_" } else { b"" };
    for (index, builtin) in BUILTINS.iter().enumerate() {
        if !m4.offers(builtin) || m4.is_traditional && builtin.run.family == Family::Gnu {
            continue;
        }
        let name = [prefix, builtin.name.as_bytes()].concat();
        let id = BuiltinId::of(BUILTINS, index);
        if builtin.standing.is_reserved() {
            m4.macros.define(&name, Definition::Builtin(id));
        } else {
            m4.macros.sieve.admit(&name);
            m4.macros.names.entry(&name).form = Some(id);
        }
    }
    let markers: &[&str] = match (m4.is_traditional, cfg!(windows)) {
        (false, false) => &["__gnu__", "__unix__"],
        (false, true) => &["__gnu__", "__windows__"],
        (true, false) => &["unix"],
        (true, true) => &["windows"],
    };
    for marker in markers {
        m4.macros
            .define(marker.as_bytes(), Definition::text(b"", None));
    }
}

#[cfg(test)]
#[test]
fn every_builtin_is_documented() {
    let names: Vec<&str> = BUILTINS
        .iter()
        .filter(|builtin| builtin.run.family != Family::Placeholder)
        .map(|builtin| builtin.name)
        .collect();
    crate::dialect::assert_documented("m4.md", "Builtins", &names);
}
