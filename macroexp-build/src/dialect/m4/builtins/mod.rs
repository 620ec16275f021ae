//! The builtins, a row each.

mod control;
mod debug;
mod definitions;
mod format;
mod numbers;
mod patterns;
mod strings;
mod system;

use super::M4;
use super::arguments::Arguments;
use super::macros::Definition;
use crate::runtime::{Form, Result};
pub(super) use numbers::decimal;
pub(super) use strings::Translation;

type Run = fn(&mut M4, &Arguments) -> Result<()>;

const ANY: usize = usize::MAX;

/// Whose builtin it is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Family {
    Posix,
    Gnu,
    /// Absent under `compat`.
    Macroexp,
}

pub(super) struct Builtin {
    pub(super) name: &'static str,
    pub(super) fewest: usize,
    pub(super) most: usize,
    /// Whether the name alone is just a word.
    pub(super) needs_parentheses: bool,
    pub(super) run: Run,
    /// What it does with one argument, if it wants more.
    run_with_one: Option<Run>,
    family: Family,
}

const fn row(name: &'static str, fewest: usize, most: usize, run: Run) -> Builtin {
    Builtin {
        name,
        fewest,
        most,
        needs_parentheses: fewest > 0,
        run,
        run_with_one: None,
        family: Family::Posix,
    }
}

impl Builtin {
    const fn gnu(mut self) -> Self {
        self.family = Family::Gnu;
        self
    }

    const fn ours(mut self) -> Self {
        self.family = Family::Macroexp;
        self
    }

    const fn with_one(mut self, run: Run) -> Self {
        self.run_with_one = Some(run);
        self
    }

    /// What a call with too few arguments gives.
    pub(super) fn make_do(&self, m4: &mut M4, arguments: &Arguments) -> Result<()> {
        match self.run_with_one {
            Some(run) if arguments.count == 1 => run(m4, arguments),
            _ => Ok(()),
        }
    }

    /// Whether a builtin's token means anything among its arguments.
    pub(super) fn takes_tokens(&self) -> bool {
        matches!(self.name, "define" | "pushdef" | "indir" | "builtin")
    }
}

const UNCHANGED: Run = |m4, arguments| m4.give_argument(arguments, 1);
const ZERO: Run = |m4, _| m4.give_number(0);

#[rustfmt::skip]
static BUILTINS: &[Builtin] = &[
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
    row("divnum", 0, 0, |m4, _| m4.give_number(m4.output.number.into())),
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
    row("sysval", 0, ANY, |m4, _| m4.give_number(m4.sysval.into())),
    row("mkstemp", 1, 1, system::mkstemp),
    row("maketemp", 1, 1, system::maketemp),

    row("errprint", 1, ANY, debug::errprint),
    row("dumpdef", 0, ANY, debug::dumpdef),
    row("traceon", 0, ANY, |m4, arguments| debug::set_traced(m4, arguments, true)),
    row("traceoff", 0, ANY, |m4, arguments| debug::set_traced(m4, arguments, false)),
    row("debugmode", 0, 1, debug::debugmode).gnu(),
    row("debugfile", 0, 1, debug::debugfile).gnu(),
    row("__file__", 0, 0, debug::file).gnu(),
    row("__line__", 0, 0, |m4, _| m4.give_number(m4.files.line(m4.site.place) as i64)).gnu(),
    row("__program__", 0, 0, |m4, _| m4.give_quoted(m4.options.program.clone().as_bytes())).gnu(),

    row("as_rust", 1, 1, |m4, arguments| m4.give_form(Form::Rust, arguments)).ours(),
    row("as_json", 1, 1, |m4, arguments| m4.give_form(Form::Json, arguments)).ours(),
    row("as_toml", 1, 1, |m4, arguments| m4.give_form(Form::Toml, arguments)).ours(),
    row("as_yaml", 1, 1, |m4, arguments| m4.give_form(Form::Yaml, arguments)).ours(),
    row("as_c", 1, 1, |m4, arguments| m4.give_form(Form::C, arguments)).ours(),
    row("as_shell", 1, 1, |m4, arguments| m4.give_form(Form::Shell, arguments)).ours(),
    row("as_xml", 1, 1, |m4, arguments| m4.give_form(Form::Xml, arguments)).ours(),
    row("as_is", 1, 1, |m4, arguments| m4.give_form(Form::Is, arguments)).ours(),
];

/// Stands for a builtin that a frozen file names and that does not exist.
#[cfg(feature = "cli")]
pub(super) static MISSING: Builtin = row("placeholder", 0, ANY, |m4, _| {
    let message = format!(
        "builtin {} requested by frozen file is not supported",
        m4.cite_call()
    );
    m4.complain(crate::runtime::Error::failed(message))
});

impl M4 {
    fn offers(&self, builtin: &Builtin) -> bool {
        builtin.family != Family::Macroexp || !self.context.settings.compat
    }

    /// The builtin whose original name is `name`.
    pub(super) fn builtin_named(&self, name: &[u8]) -> Option<&'static Builtin> {
        BUILTINS
            .iter()
            .find(|builtin| builtin.name.as_bytes() == name && self.offers(builtin))
    }

    pub(super) fn define_builtins(&mut self) {
        let is_traditional = self.options.is_traditional;
        let prefix: &[u8] = if self.context.settings.prefix_builtins {
            b"m4_"
        } else {
            b""
        };
        for builtin in BUILTINS {
            if self.offers(builtin) && !(is_traditional && builtin.family == Family::Gnu) {
                self.macros.define(
                    &[prefix, builtin.name.as_bytes()].concat(),
                    Definition::Builtin(builtin),
                );
            }
        }
        let markers: &[&str] = match (is_traditional, cfg!(windows)) {
            (false, false) => &["__gnu__", "__unix__"],
            (false, true) => &["__gnu__", "__windows__"],
            (true, false) => &["unix"],
            (true, true) => &["windows"],
        };
        for marker in markers {
            self.macros
                .define(marker.as_bytes(), Definition::text(b"", None));
        }
    }
}

#[cfg(test)]
#[test]
fn every_builtin_is_documented() {
    let names: Vec<&str> = BUILTINS.iter().map(|builtin| builtin.name).collect();
    crate::dialect::assert_documented("m4.md", "Builtins", &names);
}
