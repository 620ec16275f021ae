//! The table of builtins.

mod environment;
mod language;
mod paths;
mod strings;

use super::Rpm;
use crate::runtime::{Form, Meter, Result, Text};

pub(super) struct Builtin {
    pub(super) name: &'static str,
    pub(super) takes: Takes,
    pub(super) run: Run,
}

#[derive(Clone, Copy)]
pub(super) enum Takes {
    Nothing,
    /// At least one argument.
    Some,
    Any,
}

/// Expanded arguments.
type Arguments = [Vec<u8>];

#[derive(Clone, Copy)]
pub(super) enum Run {
    /// A function of its arguments' text. Values reach it in the clear, and its result is sealed.
    Text(fn(&Arguments, &mut Meter, &mut Vec<u8>) -> Result<()>),
    Words(fn(&mut Rpm, &Arguments, &mut Vec<u8>) -> Result<()>),
    /// Reads its own text, unexpanded. `bare` gets all that follows, and says where it stopped.
    Syntax {
        bare: fn(&mut Rpm, &Text<'_>, &mut Vec<u8>) -> Result<usize>,
        braced: fn(&mut Rpm, &Text<'_>, &mut Vec<u8>) -> Result<()>,
    },
    Form(Form),
}

const fn row(name: &'static str, takes: Takes, run: Run) -> Builtin {
    Builtin { name, takes, run }
}

#[rustfmt::skip]
pub(super) const TABLE: &[Builtin] = &[
    row("P", Takes::Some, Run::Words(paths::patch)),
    row("S", Takes::Some, Run::Words(paths::source)),
    row("basename", Takes::Some, Run::Text(paths::basename)),
    row("define", Takes::Some, language::DEFINE),
    row("dirname", Takes::Some, Run::Text(paths::dirname)),
    row("dnl", Takes::Some, language::DNL),
    row("dump", Takes::Nothing, Run::Words(environment::dump)),
    row("echo", Takes::Some, Run::Words(environment::echo)),
    row("error", Takes::Some, Run::Words(environment::error)),
    row("exists", Takes::Some, Run::Words(paths::exists)),
    row("expand", Takes::Some, Run::Words(language::expand)),
    row("expr", Takes::Some, Run::Words(language::expr)),
    row("getconfdir", Takes::Nothing, Run::Words(environment::getconfdir)),
    row("getenv", Takes::Some, Run::Words(environment::getenv)),
    row("getncpus", Takes::Any, Run::Words(environment::getncpus)),
    row("global", Takes::Some, language::GLOBAL),
    row("gsub", Takes::Some, Run::Text(strings::gsub)),
    row("len", Takes::Some, Run::Text(strings::len)),
    row("load", Takes::Some, Run::Words(language::load)),
    row("lower", Takes::Some, Run::Text(strings::lower)),
    row("lua", Takes::Some, language::LUA),
    row("macrobody", Takes::Some, Run::Words(language::macrobody)),
    row("quote", Takes::Some, Run::Words(language::quote)),
    row("rep", Takes::Some, Run::Text(strings::rep)),
    row("reverse", Takes::Some, Run::Text(strings::reverse)),
    row("rpmversion", Takes::Nothing, Run::Words(environment::rpmversion)),
    row("shescape", Takes::Some, Run::Text(strings::shescape)),
    row("shrink", Takes::Some, Run::Text(strings::shrink)),
    row("sub", Takes::Some, Run::Text(strings::sub)),
    row("suffix", Takes::Some, Run::Text(paths::suffix)),
    row("trace", Takes::Nothing, Run::Words(environment::trace)),
    row("u2p", Takes::Some, Run::Text(paths::url2path)),
    row("uncompress", Takes::Some, Run::Words(paths::uncompress)),
    row("undefine", Takes::Some, Run::Words(language::undefine)),
    row("upper", Takes::Some, Run::Text(strings::upper)),
    row("url2path", Takes::Some, Run::Text(paths::url2path)),
    row("verbose", Takes::Any, environment::VERBOSE),
    row("warn", Takes::Some, Run::Words(environment::warn)),
];

/// What macroexp adds, outside `compat`.
pub(super) const FORMS: &[Builtin] = &[
    row("as_c", Takes::Some, Run::Form(Form::C)),
    row("as_is", Takes::Some, Run::Form(Form::Is)),
    row("as_json", Takes::Some, Run::Form(Form::Json)),
    row("as_rust", Takes::Some, Run::Form(Form::Rust)),
    row("as_shell", Takes::Some, Run::Form(Form::Shell)),
    row("as_toml", Takes::Some, Run::Form(Form::Toml)),
    row("as_xml", Takes::Some, Run::Form(Form::Xml)),
    row("as_yaml", Takes::Some, Run::Form(Form::Yaml)),
];

#[cfg(test)]
mod tests {
    #[test]
    fn the_docs_list_every_builtin() {
        let names: Vec<_> = super::TABLE
            .iter()
            .chain(super::FORMS)
            .map(|builtin| builtin.name)
            .collect();
        crate::dialect::assert_documented("rpm.md", "Builtins", &names);
    }
}
