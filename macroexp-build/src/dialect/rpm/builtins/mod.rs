//! The table of builtins, and running one.

mod environment;
mod files;
mod language;
mod paths;
mod strings;

use super::expand::Expand;
use super::state::State;
use super::state::macros::{BuiltinId, Macros};
use super::syntax::words::Words;
use crate::runtime::{Error, Form, Meter, Result, Text};
use crate::text::sealed;

pub(super) const STEPS_PER_CALL: u64 = 4;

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

type Bare = fn(&mut dyn Expand, &Text<'_>, &mut Vec<u8>) -> Result<usize>;
type Braced = fn(&mut dyn Expand, &Text<'_>, &mut Vec<u8>) -> Result<()>;
type TextFunction = fn(&Arguments, &mut Meter, &mut Vec<u8>) -> Result<()>;

#[derive(Clone, Copy)]
pub(super) enum Run {
    /// A function of its arguments' text. Values reach it in the clear, and its result is sealed.
    Text(TextFunction),
    /// Reads or changes the state, and expands nothing.
    State(fn(&mut State, &Arguments, &mut Vec<u8>) -> Result<()>),
    /// Expands further text.
    Words(fn(&mut dyn Expand, &Arguments, &mut Vec<u8>) -> Result<()>),
    /// Reads its own text, unexpanded. `bare` gets all that follows, and says where it stopped.
    Syntax {
        bare: Bare,
        braced: Braced,
    },
    Form(Form),
}

const fn row(name: &'static str, takes: Takes, run: Run) -> Builtin {
    Builtin { name, takes, run }
}

const fn syntax(bare: Bare, braced: Braced) -> Run {
    Run::Syntax { bare, braced }
}

#[rustfmt::skip]
const TABLE: &[Builtin] = &[
    row("P", Takes::Some, Run::Words(files::patch)),
    row("S", Takes::Some, Run::Words(files::source)),
    row("basename", Takes::Some, Run::Text(paths::basename)),
    row("define", Takes::Some, syntax(language::bare_define, language::braced_define)),
    row("dirname", Takes::Some, Run::Text(paths::dirname)),
    row("dnl", Takes::Some, syntax(language::bare_dnl, |_, _, _| Ok(()))),
    row("dump", Takes::Nothing, Run::State(environment::dump)),
    row("echo", Takes::Some, Run::State(environment::echo)),
    row("error", Takes::Some, Run::State(environment::error)),
    row("exists", Takes::Some, Run::State(files::exists)),
    row("expand", Takes::Some, Run::Words(language::expand)),
    row("expr", Takes::Some, Run::Words(language::expr)),
    row("getconfdir", Takes::Nothing, Run::State(environment::getconfdir)),
    row("getenv", Takes::Some, Run::State(environment::getenv)),
    row("getncpus", Takes::Any, Run::Words(environment::getncpus)),
    row("global", Takes::Some, syntax(language::bare_global, language::braced_global)),
    row("gsub", Takes::Some, Run::Text(strings::gsub)),
    row("len", Takes::Some, Run::Text(strings::len)),
    row("load", Takes::Some, Run::State(language::load)),
    row("lower", Takes::Some, Run::Text(strings::lower)),
    row("lua", Takes::Some, syntax(language::bare_lua, |rpm, code, out| rpm.run_lua(code, out))),
    row("macrobody", Takes::Some, Run::State(language::macrobody)),
    row("quote", Takes::Some, Run::State(language::quote)),
    row("rep", Takes::Some, Run::Text(strings::rep)),
    row("reverse", Takes::Some, Run::Text(strings::reverse)),
    row("rpmversion", Takes::Nothing, Run::Text(environment::rpmversion)),
    row("shescape", Takes::Some, Run::Text(strings::shescape)),
    row("shrink", Takes::Some, Run::Text(strings::shrink)),
    row("sub", Takes::Some, Run::Text(strings::sub)),
    row("suffix", Takes::Some, Run::Text(paths::suffix)),
    row("trace", Takes::Nothing, Run::State(environment::trace)),
    row("u2p", Takes::Some, Run::Text(paths::url2path)),
    row("uncompress", Takes::Some, Run::Words(files::uncompress)),
    row("undefine", Takes::Some, Run::State(language::undefine)),
    row("upper", Takes::Some, Run::Text(strings::upper)),
    row("url2path", Takes::Some, Run::Text(paths::url2path)),
    row("verbose", Takes::Any, syntax(environment::bare_verbose, environment::braced_verbose)),
    row("warn", Takes::Some, Run::State(environment::warn)),
];

/// What macroexp adds, outside `compat`.
const FORMS: &[Builtin] = &[
    row("as_c", Takes::Some, Run::Form(Form::C)),
    row("as_is", Takes::Some, Run::Form(Form::Is)),
    row("as_json", Takes::Some, Run::Form(Form::Json)),
    row("as_rust", Takes::Some, Run::Form(Form::Rust)),
    row("as_shell", Takes::Some, Run::Form(Form::Shell)),
    row("as_toml", Takes::Some, Run::Form(Form::Toml)),
    row("as_xml", Takes::Some, Run::Form(Form::Xml)),
    row("as_yaml", Takes::Some, Run::Form(Form::Yaml)),
];

/// Builtins that reserve no name, since templates may have a use of their own for it. One acts only
/// in braces and with an argument, where its name means nothing else, and no test can see it.
const UNRESERVED: &[Builtin] = &[
    row("span", Takes::Some, Run::State(language::span)),
    row("xdg", Takes::Some, Run::State(environment::xdg)),
];

/// A table of macros that holds the builtins alone.
pub(super) fn reserved(compat: bool) -> Macros {
    let mut macros = Macros::default();
    for index in 0..TABLE.len() + if compat { 0 } else { FORMS.len() } {
        let id = BuiltinId(index);
        macros.add_builtin(Builtin::of(id).name, id);
    }
    macros
}

impl Builtin {
    pub(super) fn of(BuiltinId(index): BuiltinId) -> &'static Self {
        if index < TABLE.len() {
            &TABLE[index]
        } else {
            &FORMS[index - TABLE.len()]
        }
    }

    pub(super) fn unreserved(name: &[u8]) -> Option<&'static Self> {
        UNRESERVED.iter().find(|it| it.name.as_bytes() == name)
    }

    /// Whether Lua's `macros` gives it as a function, and not as its result.
    #[cfg(feature = "lua")]
    pub(super) fn is_parametric(&self) -> bool {
        !matches!(
            (self.takes, self.run),
            (Takes::Nothing, _) | (Takes::Any, Run::Syntax { .. })
        )
    }

    /// Appends its result for arguments that are ready.
    pub(super) fn call(
        &self,
        rpm: &mut dyn Expand,
        words: &Arguments,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let before = out.len();
        match (self.takes, words) {
            (Takes::Nothing, [_, ..]) => {
                return Err(Error::failed(format!("`%{}` takes no argument", self.name)));
            }
            (Takes::Some, []) => return self.write_value_of_its_name(rpm.state(), out),
            _ => {}
        }
        match self.run {
            Run::Syntax { bare, .. } if words.is_empty() => {
                bare(rpm, &Text::made(b""), out)?;
            }
            Run::Syntax { braced, .. } => braced(rpm, &Text::made(&words.join(&b' ')), out)?,
            Run::Words(run) => run(rpm, words, out)?,
            Run::State(run) => run(rpm.state(), words, out)?,
            Run::Form(form) => language::write_form(rpm, form, &words[0], out)?,
            Run::Text(run) => in_the_clear(run, words, &mut rpm.state().context.meter, out)?,
        }
        let state = rpm.state();
        state.context.meter.step(STEPS_PER_CALL)?;
        state.count_copy(out.len() - before, out)
    }

    /// Data may well have a key such as `suffix`, which a builtin would otherwise hide.
    fn write_value_of_its_name(&self, state: &mut State, out: &mut Vec<u8>) -> Result<()> {
        let name = self.name;
        let Some(value) = state.context.value(name.as_bytes())? else {
            return Err(Error::failed(format!("`%{name}` needs an argument"))
                .help(format!("write `%%{name}` for the text itself")));
        };
        value.write_sealed(name.as_bytes(), b" ", out);
        Ok(())
    }
}

/// Runs a function of text with its values unsealed, and seals the result if there were any.
fn in_the_clear(
    run: TextFunction,
    words: &Arguments,
    meter: &mut Meter,
    out: &mut Vec<u8>,
) -> Result<()> {
    let Some(seal) = words.iter().find_map(|word| sealed::seal_of(word)) else {
        return run(words, meter, out);
    };
    let words: Words = words.iter().map(|it| sealed::unseal(it).into()).collect();
    let mut result = Vec::new();
    run(&words, meter, &mut result)?;
    meter.step(result.len() as u64 / 8)?;
    seal.write(&result, out);
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_docs_list_every_builtin() {
        let names: Vec<_> = super::TABLE
            .iter()
            .chain(super::FORMS)
            .chain(super::UNRESERVED)
            .map(|builtin| builtin.name)
            .collect();
        crate::dialect::assert_documented("rpm.md", "Builtins", &names);
    }
}
