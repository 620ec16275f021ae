//! The table of builtins, and running one.

mod data;
mod environment;
mod files;
mod language;
mod paths;
mod strings;

pub(super) use self::data::sorted_operand;
use super::expand::Expand;
use super::state::State;
use super::state::macros::{BuiltinId, Macros};
use crate::runtime::{self, ANY, Cost, Error, Form, Meter, Pace, Result, Standing, Text};
use crate::text::marked::{Coding, Marked, code};

pub(super) type Builtin = runtime::Builtin<Run>;

/// Expanded arguments, with their codes.
type Coded = [Vec<u8>];

type Bare = fn(&mut dyn Expand, &Text<'_>, &mut Vec<u8>) -> Result<usize>;
type Braced = fn(&mut dyn Expand, &Text<'_>, &mut Vec<u8>) -> Result<()>;

#[derive(Clone, Copy)]
pub(super) enum Run {
    /// A function of its arguments alone.
    Text(fn(&[Marked<'_>], &mut Meter, &mut Marked<'_>) -> Result<()>),
    /// Reads or changes the state, and expands nothing.
    State(fn(&mut State, &[Marked<'_>], &mut Marked<'_>) -> Result<()>),
    /// Expands further text, in which the codes keep values from being macros.
    Expand(fn(&mut dyn Expand, &Coded, &mut Vec<u8>) -> Result<()>),
    /// Reads its own text, unexpanded. `bare` gets all that follows, and says where it stopped.
    Syntax {
        bare: Bare,
        braced: Braced,
    },
    Form(Form),
}

const fn row(name: &'static str, fewest: usize, most: usize, run: Run) -> Builtin {
    Builtin::new(name, fewest, most, run)
}

const fn syntax(bare: Bare, braced: Braced) -> Run {
    Run::Syntax { bare, braced }
}

/// One of ours that reads its own text. It is unreserved, and so is never bare.
const fn for_data(name: &'static str, most: usize, braced: Braced) -> Builtin {
    row(name, 1, most, syntax(|_, rest, _| Ok(rest.start), braced)).standing(Standing::Unreserved)
}

const fn form(form: Form) -> Builtin {
    row(form.name(), 1, 1, Run::Form(form)).standing(form.standing())
}

#[rustfmt::skip]
pub(super) static TABLE: &[Builtin] = &[
    row("P", 1, 1, Run::Expand(files::patch)),
    row("S", 1, 1, Run::Expand(files::source)),
    row("basename", 1, 1, Run::Text(paths::basename)),
    row("define", 1, ANY, syntax(language::bare_define, language::braced_define)),
    row("dirname", 1, 1, Run::Text(paths::dirname)),
    row("dnl", 1, ANY, syntax(language::bare_dnl, |_, _, _| Ok(()))),
    row("dump", 0, 0, Run::State(environment::dump)),
    row("echo", 1, 1, Run::State(environment::echo)),
    row("error", 1, 1, Run::State(environment::error)),
    row("exists", 1, 1, Run::State(files::exists)),
    row("expand", 1, 1, Run::Expand(language::expand)),
    row("expr", 1, 1, Run::Expand(language::expr)),
    row("getconfdir", 0, 0, Run::State(environment::getconfdir)),
    row("getenv", 1, 1, Run::State(environment::getenv)),
    row("getncpus", 0, 1, Run::Expand(environment::getncpus)),
    row("global", 1, ANY, syntax(language::bare_global, language::braced_global)),
    row("gsub", 1, 4, Run::Text(strings::gsub)),
    row("len", 1, 1, Run::Text(strings::len)),
    row("load", 1, 1, Run::State(language::load)),
    row("lower", 1, 1, Run::Text(strings::lower)),
    row("lua", 1, ANY, syntax(language::bare_lua, |rpm, code, out| rpm.run_lua(code, out))),
    row("macrobody", 1, 1, Run::Expand(language::macrobody)),
    row("quote", 1, ANY, Run::Expand(language::quote)),
    row("rep", 1, 3, Run::Text(strings::rep)),
    row("reverse", 1, 1, Run::Text(strings::reverse)),
    row("rpmversion", 0, 0, Run::Text(environment::rpmversion)),
    row("shescape", 1, ANY, Run::Text(strings::shescape)),
    row("shrink", 1, 1, Run::Text(strings::shrink)),
    row("sub", 1, 3, Run::Text(strings::sub)),
    row("suffix", 1, 1, Run::Text(paths::suffix)),
    row("trace", 0, 0, Run::State(environment::trace)),
    row("u2p", 1, 1, Run::Text(paths::url2path)),
    row("uncompress", 1, 1, Run::Expand(files::uncompress)),
    row("undefine", 1, 1, Run::State(language::undefine)),
    row("upper", 1, 1, Run::Text(strings::upper)),
    row("url2path", 1, 1, Run::Text(paths::url2path)),
    row("verbose", 0, ANY, syntax(environment::bare_verbose, environment::braced_verbose)),
    row("warn", 1, 1, Run::State(environment::warn)),

    row("span", 1, 1, Run::Expand(language::span)).standing(Standing::Newer),
    row("xdg", 1, 1, Run::State(environment::xdg)).standing(Standing::Newer),

    for_data("count", 1, data::count),
    for_data("indent", 2, data::indent),
    for_data("join", 2, data::join),
    for_data("sep", 1, data::sep),
    for_data("sorted", 2, data::sorted),

    form(Form::C), form(Form::Is), form(Form::Json), form(Form::Rust), form(Form::Shell),
    form(Form::Toml), form(Form::Xml), form(Form::Yaml), form(Form::Sql), form(Form::Hex),
    form(Form::Snake), form(Form::UpperSnake), form(Form::Pascal), form(Form::Camel), form(Form::Kebab),
];

/// A table of macros that holds the reserved builtins alone.
pub(super) fn reserved(compat: bool) -> Macros {
    let mut macros = Macros::default();
    for (index, builtin) in TABLE.iter().enumerate() {
        if builtin.standing.is_reserved() && builtin.standing.is_present(compat) {
            macros.add_builtin(builtin.name, BuiltinId(index));
        }
    }
    macros
}

pub(super) fn of(BuiltinId(index): BuiltinId) -> &'static Builtin {
    &TABLE[index]
}

/// The builtins that act only in braces and with an argument.
pub(super) fn unreserved(compat: bool) -> impl Iterator<Item = &'static Builtin> {
    let is_wanted =
        move |it: &&Builtin| !it.standing.is_reserved() && it.standing.is_present(compat);
    TABLE.iter().filter(is_wanted)
}

/// Whether text might hold a `%` before this builtin's name by chance.
pub(super) fn is_common_word(name: &[u8]) -> bool {
    const UNMISTAKABLE: &str = "define dnl getconfdir getenv getncpus global macrobody rpmversion \
                                shescape u2p undefine url2path";
    !name.starts_with(b"as_") && !UNMISTAKABLE.split(' ').any(|it| it.as_bytes() == name)
}

/// Whether Lua's `macros` gives it as a function, and not as its result.
#[cfg(feature = "lua")]
pub(super) fn is_parametric(builtin: &Builtin) -> bool {
    builtin.most > 0 && !matches!((builtin.fewest, builtin.run), (0, Run::Syntax { .. }))
}

/// Appends the result of `builtin` for arguments that are ready.
pub(super) fn call(
    builtin: &Builtin,
    rpm: &mut dyn Expand,
    words: &Coded,
    out: &mut Vec<u8>,
) -> Result<()> {
    let before = out.len();
    match words {
        [] if builtin.fewest > 0 => return write_value_named(builtin.name, rpm.state(), out),
        [_, ..] if builtin.most == 0 => {
            return Err(Error::failed(format!(
                "`%{}` takes no argument",
                builtin.name
            )));
        }
        _ => {}
    }
    match builtin.run {
        Run::Syntax { bare, .. } if words.is_empty() => {
            bare(rpm, &Text::made(b""), out)?;
        }
        Run::Syntax { braced, .. } => braced(rpm, &Text::made(&words.join(&b' ')), out)?,
        Run::Expand(run) => run(rpm, words, out)?,
        Run::Form(form) => data::form(rpm, form, &words[0], out)?,
        Run::State(run) => marked(words, out, &mut |words, result| {
            run(rpm.state(), words, result)
        })?,
        Run::Text(run) => {
            let meter = &mut rpm.state().context.meter;
            marked(words, out, &mut |words, result| run(words, meter, result))?;
            // What is made of an empty value still counts as an argument.
            if out.len() == before && words.iter().any(|word| code::next(word, 0).is_some()) {
                out.extend_from_slice(code::EMPTY);
            }
        }
    }
    let meter = &mut rpm.state().context.meter;
    meter.charge(Cost::CALL)?;
    meter.charge_bytes(out.len() - before, Pace::COPY)?;
    meter.check_size(out.len())
}

/// Data may well have a key such as `suffix`, which a builtin would otherwise hide.
fn write_value_named(name: &str, state: &mut State, out: &mut Vec<u8>) -> Result<()> {
    let Some(value) = state.context.value(name.as_bytes())? else {
        return Err(Error::failed(format!("`%{name}` needs an argument"))
            .help(format!("write `%%{name}` for the text itself")));
    };
    state.context.insert(name.as_bytes(), &value, out)
}

type OnMarked<'a> = dyn FnMut(&[Marked<'_>], &mut Marked<'_>) -> Result<()> + 'a;

/// Has `run` work on the arguments in the clear, and appends its result with its codes.
fn marked(words: &Coded, out: &mut Vec<u8>, run: &mut OnMarked<'_>) -> Result<()> {
    let mut result = Marked::default();
    match words {
        [only] => run(&[Marked::decode(only)], &mut result)?,
        _ => {
            let words: Vec<_> = words.iter().map(|word| Marked::decode(word)).collect();
            run(&words, &mut result)?
        }
    }
    result.encode(Coding::Punctuation, out);
    Ok(())
}

#[cfg(test)]
#[test]
fn every_builtin_is_documented() {
    let names: Vec<_> = TABLE.iter().map(|builtin| builtin.name).collect();
    crate::dialect::assert_documented("rpm.md", "Builtins", &names);
}
