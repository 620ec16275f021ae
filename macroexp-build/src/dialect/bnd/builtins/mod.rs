//! The table of builtins, and how one is run.

mod common;
mod files;
mod format;
mod language;
mod lists;
mod numbers;
mod patterns;
mod strings;
mod system;
mod time;
mod uri;
mod versions;

use self::Run::{Expanding, Partial, Refused, Stateful, Text};
use self::common::{Arguments, Listed, Texts};
use super::expand::Expand;
use super::state::State;
use super::state::table::{BuiltinId, Table};
use super::syntax::coded::Output;
use super::syntax::list::{self, Commas};
use super::unknown::Outcome;
use crate::runtime::{self, ANY, Error, ErrorKind, Form, Result};
use crate::text::marked::Marked;

pub(super) type Builtin = runtime::Builtin<Run>;

type OnItems = fn(&mut Listed<'_>, &mut Output) -> Result<()>;

/// A builtin, by how it gets its arguments and how much it sees beside them.
#[derive(Clone, Copy)]
pub(super) enum Run {
    Text(fn(&Texts<'_>, &mut Output) -> Result<()>),
    /// It matches patterns, reaches files or variables, or warns.
    Stateful(fn(&mut State, &Texts<'_>, &mut Output) -> Result<()>),
    /// The arguments from `first` to `end` are lists, which reach it as items.
    Lists {
        first: usize,
        end: usize,
        commas: Commas,
        run: OnItems,
    },
    /// It may look names up, or expand further text.
    Expanding(fn(&mut dyn Expand, &Arguments<'_>, &mut Output) -> Result<()>),
    /// Like `Expanding`, but it may leave the call as it is.
    Partial(fn(&mut dyn Expand, &Arguments<'_>, &mut Output) -> Result<Outcome>),
    Form(Form),
    /// With what it would need.
    Refused(&'static str),
}

const fn row(name: &'static str, fewest: usize, most: usize, run: Run) -> Builtin {
    Builtin::new(name, fewest, most, run)
}

/// For a builtin whose arguments are all lists, from the one at `first` on.
const fn lists_from(first: usize, commas: Commas, run: OnItems) -> Run {
    Run::Lists {
        first,
        end: ANY,
        commas,
        run,
    }
}

const fn first_list(commas: Commas, run: OnItems) -> Run {
    Run::Lists {
        first: 0,
        end: 1,
        commas,
        run,
    }
}

const fn form(form: Form) -> Builtin {
    row(form.name(), 1, 1, Run::Form(form)).standing(form.standing())
}

const fn refused(name: &'static str, need: &'static str) -> Builtin {
    row(name, 0, ANY, Refused(need))
}

const JAR: &str = "a jar to analyse";
const PROJECT: &str = "a bnd project";
const WORKSPACE: &str = "a bnd workspace";
const JVM: &str = "a JVM";

#[rustfmt::skip]
pub(super) static TABLE: &[Builtin] = &[
    row("apply", 1, ANY, Expanding(language::apply)),
    row("average", 1, ANY, lists_from(0, Commas::All, numbers::average)),
    row("base64", 1, 2, Stateful(files::base64)),
    row("basedir", 0, ANY, Stateful(files::basedir)),
    row("basename", 1, ANY, Stateful(files::basename)),
    row("basenameext", 1, 2, Text(strings::basenameext)),
    row("bndversion", 0, 0, Text(versions::bndversion)),
    row("bytes", 1, ANY, Text(numbers::bytes)),
    row("cat", 1, 1, Partial(files::cat)),
    row("compare", 2, 2, Text(strings::compare)),
    row("currenttime", 0, ANY, Stateful(time::currenttime)),
    row("decorated", 1, 2, Expanding(language::decorated)),
    row("def", 1, 2, Expanding(language::def)),
    row("digest", 2, 2, Stateful(files::digest)),
    row("dir", 1, ANY, Stateful(files::dir)),
    row("endswith", 2, 2, Text(strings::endswith)),
    row("env", 1, 2, Stateful(system::env)),
    row("error", 0, ANY, Expanding(language::error)),
    row("extension", 1, 1, Text(strings::extension)),
    row("fileuri", 1, 1, Stateful(uri::fileuri)),
    row("filter", 2, 2, first_list(Commas::Unquoted, patterns::filter)),
    row("filterout", 2, 2, first_list(Commas::Unquoted, patterns::filterout)),
    row("find", 2, 2, Stateful(strings::find)),
    row("findfile", 2, ANY, Stateful(files::findfile)),
    row("findlast", 2, 2, Stateful(strings::findlast)),
    row("first", 0, ANY, lists_from(0, Commas::Unquoted, lists::first)),
    row("fmodified", 1, ANY, Expanding(files::fmodified)),
    row("foreach", 1, ANY, Expanding(language::foreach)),
    row("format", 1, ANY, Expanding(format::format)),
    row("frange", 1, 2, Text(versions::frange)),
    row("get", 2, 2, lists_from(1, Commas::Unquoted, lists::get)),
    row("glob", 1, 1, Stateful(patterns::glob)),
    row("if", 1, 3, Expanding(language::choose)),
    row("indexof", 2, ANY, lists_from(1, Commas::Unquoted, lists::indexof)),
    row("is", 2, ANY, Text(strings::is)),
    row("isdir", 0, ANY, Stateful(files::isdir)),
    row("isempty", 0, ANY, Text(strings::isempty)),
    row("isfile", 1, ANY, Stateful(files::isfile)),
    row("isnumber", 1, ANY, Stateful(numbers::isnumber)),
    row("join", 0, ANY, lists_from(0, Commas::All, lists::join)),
    row("last", 0, ANY, lists_from(0, Commas::Unquoted, lists::last)),
    row("lastindexof", 2, ANY, lists_from(1, Commas::Unquoted, lists::lastindexof)),
    row("length", 0, 1, Text(strings::length)),
    row("list", 0, ANY, Expanding(lists::list)),
    row("literal", 1, 1, Stateful(language::literal)),
    row("long2date", 0, ANY, Text(time::long2date)),
    row("lsa", 1, ANY, Expanding(files::lsa)),
    row("lsr", 1, ANY, Expanding(files::lsr)),
    row("map", 1, ANY, Expanding(language::map)),
    row("matches", 2, 2, Stateful(patterns::matches)),
    row("maven_version", 1, 1, Text(versions::cleanup)),
    row("max", 1, ANY, lists_from(0, Commas::Unquoted, lists::max)),
    row("min", 1, ANY, lists_from(0, Commas::Unquoted, lists::min)),
    row("ncompare", 2, 2, Text(numbers::ncompare)),
    row("nmax", 1, ANY, Expanding(numbers::nmax)),
    row("nmin", 1, ANY, Expanding(numbers::nmin)),
    row("now", 0, 1, Expanding(time::now)),
    row("nsort", 0, ANY, lists_from(0, Commas::All, lists::nsort)),
    row("osfile", 2, 2, Stateful(files::osfile)),
    row("path", 0, ANY, lists_from(0, Commas::Unquoted, lists::path)),
    row("pathseparator", 0, ANY, Text(files::pathseparator)),
    row("propertiesdir", 0, 0, Stateful(files::propertiesdir)),
    row("propertiesname", 0, 0, Stateful(files::propertiesname)),
    row("rand", 1, 2, Text(numbers::rand)),
    row("random", 0, ANY, Stateful(numbers::random)),
    row("range", 1, 2, Partial(versions::range)),
    row("reject", 2, 2, first_list(Commas::Unquoted, patterns::filterout)),
    row("removeall", 0, 2, first_list(Commas::Unquoted, lists::removeall)),
    row("replace", 2, 4, first_list(Commas::All, patterns::replace)),
    row("replacelist", 2, 4, first_list(Commas::Unquoted, patterns::replace)),
    row("replacestring", 2, 3, Stateful(patterns::subst)),
    row("retainall", 0, 2, first_list(Commas::Unquoted, lists::retainall)),
    row("reverse", 1, ANY, lists_from(0, Commas::Unquoted, lists::reverse)),
    row("select", 2, 2, first_list(Commas::Unquoted, patterns::filter)),
    row("separator", 0, ANY, Text(files::separator)),
    row("size", 0, ANY, lists_from(0, Commas::Unquoted, lists::size)),
    row("sjoin", 1, ANY, lists_from(1, Commas::Unquoted, lists::sjoin)),
    row("sort", 0, ANY, lists_from(0, Commas::Unquoted, lists::sort)),
    row("split", 1, ANY, Stateful(patterns::split)),
    row("startswith", 2, 2, Text(strings::startswith)),
    row("stem", 1, 1, Text(strings::stem)),
    row("sublist", 3, ANY, lists_from(2, Commas::Unquoted, lists::sublist)),
    row("subst", 2, 4, Stateful(patterns::subst)),
    row("substring", 2, 3, Text(strings::substring)),
    row("sum", 1, ANY, lists_from(0, Commas::All, numbers::sum)),
    row("system", 1, 2, Expanding(system::system)),
    row("system_allow_fail", 0, ANY, Expanding(system::system_allow_fail)),
    row("template", 2, ANY, Expanding(language::template)),
    row("thisfile", 0, ANY, Stateful(files::thisfile)),
    row("toclassname", 1, 1, Expanding(strings::toclassname)),
    row("toclasspath", 1, 2, first_list(Commas::All, strings::toclasspath)),
    row("tolower", 1, 1, Text(strings::tolower)),
    row("toupper", 1, 1, Text(strings::toupper)),
    row("trim", 1, 1, Text(strings::trim)),
    row("tstamp", 0, ANY, Expanding(time::tstamp)),
    row("unescape", 0, ANY, Text(strings::unescape)),
    row("uniq", 0, ANY, lists_from(0, Commas::Unquoted, lists::uniq)),
    row("uri", 1, 2, Stateful(uri::uri)),
    row("vcompare", 2, 2, Text(versions::vcompare)),
    row("version", 1, 2, Partial(versions::version)),
    row("version_cleanup", 1, 1, Text(versions::cleanup)),
    row("versionmask", 1, 2, Partial(versions::version)),
    row("vmax", 1, ANY, lists_from(0, Commas::All, versions::vmax)),
    row("vmin", 1, ANY, lists_from(0, Commas::All, versions::vmin)),
    row("warning", 0, ANY, Stateful(language::warning)),

    form(Form::C), form(Form::Is), form(Form::Json), form(Form::Rust), form(Form::Shell),
    form(Form::Toml), form(Form::Xml), form(Form::Yaml), form(Form::Sql), form(Form::Hex),
    form(Form::Snake), form(Form::UpperSnake), form(Form::Pascal), form(Form::Camel), form(Form::Kebab),

    refused("bsn", JAR), refused("classes", JAR), refused("ee", JAR), refused("exporters", JAR),
    refused("exports", JAR), refused("findname", JAR), refused("findpath", JAR),
    refused("githead", JAR), refused("imports", JAR), refused("md5", JAR),
    refused("packageattribute", JAR), refused("packages", JAR), refused("permissions", JAR),
    refused("sha1", JAR),
    refused("findproviders", PROJECT), refused("help", PROJECT), refused("ide", PROJECT),
    refused("p_allsourcepath", PROJECT), refused("p_bootclasspath", PROJECT),
    refused("p_buildpath", PROJECT), refused("p_dependson", PROJECT), refused("p_output", PROJECT),
    refused("p_sourcepath", PROJECT), refused("p_testpath", PROJECT), refused("project", PROJECT),
    refused("repo", PROJECT), refused("repos", PROJECT),
    refused("driver", WORKSPACE), refused("gestalt", WORKSPACE), refused("global", WORKSPACE),
    refused("projectswhere", WORKSPACE), refused("repodigests", WORKSPACE),
    refused("user", WORKSPACE), refused("workspace", WORKSPACE),
    refused("js", JVM), refused("native_capability", JVM),
];

/// Builtins whose further arguments are numbers, patterns, paths or messages. An empty one of those
/// can only mean that there is none, as in `${error;${if;...}}`.
#[rustfmt::skip]
const IGNORE_EMPTY_OPTIONS: &[&str] = &[
    "base64", "basename", "bytes", "dir", "error", "isdir", "lsa", "lsr", "now", "rand", "random",
    "subst", "substring", "system", "toclasspath", "tstamp", "uri", "warning",
];

/// A table that holds the reserved builtins alone.
pub(super) fn reserved(is_compat: bool) -> Table {
    let mut table = Table::default();
    let mut id = BuiltinId(0);
    for builtin in TABLE {
        if builtin.standing.is_reserved() && builtin.standing.is_present(is_compat) {
            table.add_builtin(builtin.name, id);
        }
        id.0 += 1;
    }
    table
}

#[inline(always)]
pub(super) fn of(BuiltinId(index): BuiltinId) -> &'static Builtin {
    &TABLE[index]
}

/// The builtin that `name` means where it has no other meaning, and is called with an argument.
pub(super) fn unreserved(name: &[u8], is_compat: bool) -> Option<&'static Builtin> {
    TABLE.iter().find(|builtin| {
        !builtin.standing.is_reserved()
            && builtin.standing.is_present(is_compat)
            && builtin.name.as_bytes() == name
    })
}

/// How many of `count` arguments `builtin` wants, where the last of them have expanded to nothing.
pub(super) fn heeded(builtin: &Builtin, count: usize) -> usize {
    count.min(if IGNORE_EMPTY_OPTIONS.contains(&builtin.name) {
        builtin.fewest
    } else {
        builtin.most
    })
}

/// Whether `def` finds `builtin` by its name alone.
pub(super) fn is_name(builtin: &Builtin, is_compat: bool) -> bool {
    (is_compat || builtin.fewest == 0) && !matches!(builtin.run, Refused(_))
}

/// Appends the result of `builtin`, unless its call is to stay.
pub(super) fn call(
    builtin: &Builtin,
    bnd: &mut dyn Expand,
    arguments: &Arguments<'_>,
    out: &mut Output,
) -> Result<Outcome> {
    let count = arguments.len();
    let result = match builtin.run {
        _ if count < builtin.fewest || count > builtin.most => Err(wrong_count(builtin, count)),
        Text(run) => run(&decoded(arguments), out),
        Stateful(run) => run(bnd.state(), &decoded(arguments), out),
        Run::Lists {
            first,
            end,
            commas,
            run,
        } => {
            let lists = &arguments[first..end.min(count)];
            run_on_items(run, bnd.state(), arguments, lists, commas, out)
        }
        Expanding(run) => run(bnd, arguments, out),
        Partial(run) => return run(bnd, arguments, out),
        Run::Form(form) => return language::quote(bnd, form, arguments[0], out),
        Refused(need) => Err(refusal(builtin.name, need)),
    };
    result?;
    Ok(Outcome::Expanded)
}

fn decoded<'a>(arguments: &Arguments<'a>) -> Vec<Marked<'a>> {
    let mut texts = Vec::new();
    for argument in arguments {
        texts.push(argument.marked());
    }
    texts
}

fn run_on_items(
    run: OnItems,
    state: &mut State,
    arguments: &Arguments<'_>,
    lists: &Arguments<'_>,
    commas: Commas,
    out: &mut Output,
) -> Result<()> {
    let matcher = state.matcher();
    let mut store = Vec::new();
    let mut listed = Listed {
        arguments,
        items: list::items(matcher.meter, lists, commas, &mut store)?,
        matcher,
    };
    run(&mut listed, out)
}

#[cold]
fn wrong_count(builtin: &Builtin, count: usize) -> Error {
    let Builtin {
        name, fewest, most, ..
    } = *builtin;
    let (wanted, last) = match most {
        ANY => (format!("at least {fewest}"), fewest),
        _ if fewest == most => (format!("{fewest}"), fewest),
        _ => (format!("{fewest} to {most}"), most),
    };
    let plural = if last == 1 { "" } else { "s" };
    let error = Error::failed(format!(
        "`{name}` takes {wanted} argument{plural}, not {count}"
    ));
    match count {
        0 => error.note(format!("no property or value is called `{name}`")),
        _ if count < fewest => error.note("empty arguments at the end are dropped"),
        _ => error.help("write `\\;` for a semicolon within an argument"),
    }
}

#[cold]
fn refusal(name: &str, need: &str) -> Error {
    let message = format!("bnd's `{name}` needs {need}, so macroexp does not have it");
    Error::new(ErrorKind::Denied, message).help(format!(
        "a property or a value called `{name}` takes its place"
    ))
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_builtins_ignore_empty_options() {
        for name in super::IGNORE_EMPTY_OPTIONS {
            assert!(super::TABLE.iter().any(|it| it.name == *name), "{name}");
        }
    }

    #[test]
    fn the_docs_list_every_builtin() {
        let names: Vec<_> = super::TABLE.iter().map(|builtin| builtin.name).collect();
        crate::dialect::assert_documented("bnd.md", "Builtins", &names);
    }
}
