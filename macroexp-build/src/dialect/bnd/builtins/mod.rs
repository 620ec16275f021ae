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

use self::Function::{Expanding, Matching, Metered, Pure, Stateful};
use self::Run::{Clear, Form as Quote, Partial, Refused, Sealed};
use self::common::{Arguments, resealed};
use super::expand::Expand;
use super::state::State;
use super::state::table::{BuiltinId, Table};
use super::syntax::call::Call;
use super::syntax::matcher::Matcher;
use crate::runtime::{Error, ErrorKind, Form, Meter, Result};
use crate::text::bytes::find_byte;
use crate::text::sealed::{self, Seal, unseal};

pub(super) struct Builtin {
    name: &'static str,
    least: usize,
    most: usize,
    run: Run,
}

#[derive(Clone, Copy)]
enum Run {
    /// Values reach it in the clear, and then its result is sealed.
    Clear(Function),
    /// Values reach it sealed, so each is one item and the text around it stays text.
    Sealed(Function),
    /// Like `Sealed`, but it may leave the call as it is.
    Partial(PartialFunction),
    Form(Form),
    /// With what it would need.
    Refused(&'static str),
}

type PartialFunction = fn(&mut dyn Expand, &Arguments) -> Result<Option<Vec<u8>>>;

/// A builtin, by how much it sees beside its arguments. Its result is scanned again.
#[derive(Clone, Copy)]
enum Function {
    Pure(fn(&Arguments) -> Result<Vec<u8>>),
    Metered(fn(&mut Meter, &Arguments) -> Result<Vec<u8>>),
    Matching(fn(&mut Matcher<'_>, &Arguments) -> Result<Vec<u8>>),
    /// It reaches files or variables, or warns.
    Stateful(fn(&mut State, &Arguments) -> Result<Vec<u8>>),
    Expanding(fn(&mut dyn Expand, &Arguments) -> Result<Vec<u8>>),
}

const ANY: usize = usize::MAX;

const fn row(name: &'static str, least: usize, most: usize, run: Run) -> Builtin {
    Builtin {
        name,
        least,
        most,
        run,
    }
}

const fn refused(name: &'static str, need: &'static str) -> Builtin {
    row(name, 0, ANY, Refused(need))
}

const JAR: &str = "a jar to analyse";
const PROJECT: &str = "a bnd project";
const WORKSPACE: &str = "a bnd workspace";
const JVM: &str = "a JVM";

#[rustfmt::skip]
const TABLE: &[Builtin] = &[
    row("apply", 1, ANY, Sealed(Expanding(language::apply))),
    row("average", 1, ANY, Sealed(Metered(numbers::average))),
    row("base64", 1, 2, Sealed(Stateful(files::base64))),
    row("basedir", 0, ANY, Clear(Stateful(files::basedir))),
    row("basename", 1, ANY, Sealed(Stateful(files::basename))),
    row("basenameext", 1, 2, Clear(Pure(strings::basenameext))),
    row("bndversion", 0, 0, Clear(Pure(versions::bndversion))),
    row("bytes", 1, ANY, Clear(Metered(numbers::bytes))),
    row("cat", 1, 1, Partial(files::cat)),
    row("compare", 2, 2, Clear(Pure(strings::compare))),
    row("currenttime", 0, ANY, Clear(Stateful(time::currenttime))),
    row("decorated", 1, 2, Sealed(Expanding(language::decorated))),
    row("def", 1, 2, Sealed(Expanding(language::def))),
    row("digest", 2, 2, Clear(Stateful(files::digest))),
    row("dir", 1, ANY, Sealed(Stateful(files::dir))),
    row("endswith", 2, 2, Clear(Pure(strings::endswith))),
    row("env", 1, 2, Sealed(Stateful(system::env))),
    row("error", 0, ANY, Clear(Expanding(language::error))),
    row("extension", 1, 1, Clear(Pure(strings::extension))),
    row("fileuri", 1, 1, Clear(Stateful(uri::fileuri))),
    row("filter", 2, 2, Sealed(Matching(patterns::filter))),
    row("filterout", 2, 2, Sealed(Matching(patterns::filterout))),
    row("find", 2, 2, Clear(Metered(strings::find))),
    row("findfile", 2, ANY, Sealed(Stateful(files::findfile))),
    row("findlast", 2, 2, Clear(Metered(strings::findlast))),
    row("first", 0, ANY, Sealed(Metered(lists::first))),
    row("fmodified", 1, ANY, Sealed(Stateful(files::fmodified))),
    row("foreach", 1, ANY, Sealed(Expanding(language::foreach))),
    row("format", 1, ANY, Sealed(Expanding(format::format))),
    row("frange", 1, 2, Clear(Pure(versions::frange))),
    row("get", 2, 2, Sealed(Metered(lists::get))),
    row("glob", 1, 1, Clear(Matching(patterns::glob))),
    row("if", 1, 3, Sealed(Expanding(language::choose))),
    row("indexof", 2, ANY, Sealed(Metered(lists::indexof))),
    row("is", 2, ANY, Clear(Pure(strings::is))),
    row("isdir", 0, ANY, Clear(Stateful(files::isdir))),
    row("isempty", 0, ANY, Clear(Pure(strings::isempty))),
    row("isfile", 1, ANY, Clear(Stateful(files::isfile))),
    row("isnumber", 1, ANY, Clear(Matching(numbers::isnumber))),
    row("join", 0, ANY, Sealed(Metered(lists::join))),
    row("last", 0, ANY, Sealed(Metered(lists::last))),
    row("lastindexof", 2, ANY, Sealed(Metered(lists::lastindexof))),
    row("length", 0, 1, Clear(Pure(strings::length))),
    row("list", 0, ANY, Sealed(Expanding(lists::list))),
    row("literal", 1, 1, Sealed(Stateful(language::literal))),
    row("long2date", 0, ANY, Clear(Pure(time::long2date))),
    row("lsa", 1, ANY, Sealed(Stateful(files::lsa))),
    row("lsr", 1, ANY, Sealed(Stateful(files::lsr))),
    row("map", 1, ANY, Sealed(Expanding(language::map))),
    row("matches", 2, 2, Clear(Matching(patterns::matches))),
    row("maven_version", 1, 1, Clear(Pure(versions::cleanup))),
    row("max", 1, ANY, Sealed(Metered(lists::max))),
    row("min", 1, ANY, Sealed(Metered(lists::min))),
    row("ncompare", 2, 2, Clear(Pure(numbers::ncompare))),
    row("nmax", 1, ANY, Sealed(Stateful(numbers::nmax))),
    row("nmin", 1, ANY, Sealed(Stateful(numbers::nmin))),
    row("now", 0, 1, Clear(Expanding(time::now))),
    row("nsort", 0, ANY, Sealed(Metered(lists::nsort))),
    row("osfile", 2, 2, Clear(Stateful(files::osfile))),
    row("path", 0, ANY, Sealed(Metered(lists::path))),
    row("pathseparator", 0, ANY, Clear(Pure(files::pathseparator))),
    row("propertiesdir", 0, 0, Clear(Stateful(files::propertiesdir))),
    row("propertiesname", 0, 0, Clear(Stateful(files::propertiesname))),
    row("rand", 1, 2, Clear(Pure(numbers::rand))),
    row("random", 0, ANY, Clear(Metered(numbers::random))),
    row("range", 1, 2, Partial(versions::range)),
    row("reject", 2, 2, Sealed(Matching(patterns::filterout))),
    row("removeall", 0, 2, Sealed(Metered(lists::removeall))),
    row("replace", 2, 4, Sealed(Matching(patterns::replace))),
    row("replacelist", 2, 4, Sealed(Matching(patterns::replacelist))),
    row("replacestring", 2, 3, Sealed(Matching(patterns::subst))),
    row("retainall", 0, 2, Sealed(Metered(lists::retainall))),
    row("reverse", 1, ANY, Sealed(Metered(lists::reverse))),
    row("select", 2, 2, Sealed(Matching(patterns::filter))),
    row("separator", 0, ANY, Clear(Pure(files::separator))),
    row("size", 0, ANY, Sealed(Metered(lists::size))),
    row("sjoin", 1, ANY, Sealed(Metered(lists::sjoin))),
    row("sort", 0, ANY, Sealed(Metered(lists::sort))),
    row("split", 1, ANY, Sealed(Matching(patterns::split))),
    row("startswith", 2, 2, Clear(Pure(strings::startswith))),
    row("stem", 1, 1, Clear(Pure(strings::stem))),
    row("sublist", 3, ANY, Sealed(Metered(lists::sublist))),
    row("subst", 2, 4, Sealed(Matching(patterns::subst))),
    row("substring", 2, 3, Clear(Pure(strings::substring))),
    row("sum", 1, ANY, Sealed(Metered(numbers::sum))),
    row("system", 1, 2, Sealed(Stateful(system::system))),
    row("system_allow_fail", 0, ANY, Sealed(Stateful(system::system_allow_fail))),
    row("template", 2, ANY, Sealed(Expanding(language::template))),
    row("thisfile", 0, ANY, Clear(Stateful(files::thisfile))),
    row("toclassname", 1, 1, Sealed(Stateful(strings::toclassname))),
    row("toclasspath", 1, 2, Sealed(Metered(strings::toclasspath))),
    row("tolower", 1, 1, Sealed(Pure(strings::tolower))),
    row("toupper", 1, 1, Sealed(Pure(strings::toupper))),
    row("trim", 1, 1, Clear(Pure(strings::trim))),
    row("tstamp", 0, ANY, Clear(Expanding(time::tstamp))),
    row("unescape", 0, ANY, Sealed(Pure(strings::unescape))),
    row("uniq", 0, ANY, Sealed(Metered(lists::uniq))),
    row("uri", 1, 2, Clear(Stateful(uri::uri))),
    row("vcompare", 2, 2, Clear(Pure(versions::vcompare))),
    row("version", 1, 2, Partial(versions::version)),
    row("version_cleanup", 1, 1, Clear(Pure(versions::cleanup))),
    row("versionmask", 1, 2, Partial(versions::version)),
    row("vmax", 1, ANY, Sealed(Metered(versions::vmax))),
    row("vmin", 1, ANY, Sealed(Metered(versions::vmin))),
    row("warning", 0, ANY, Clear(Stateful(language::warning))),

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

/// What macroexp adds, outside `compat`.
const FORMS: &[Builtin] = &[
    row("as_c", 1, 1, Quote(Form::C)),
    row("as_is", 1, 1, Quote(Form::Is)),
    row("as_json", 1, 1, Quote(Form::Json)),
    row("as_rust", 1, 1, Quote(Form::Rust)),
    row("as_shell", 1, 1, Quote(Form::Shell)),
    row("as_toml", 1, 1, Quote(Form::Toml)),
    row("as_xml", 1, 1, Quote(Form::Xml)),
    row("as_yaml", 1, 1, Quote(Form::Yaml)),
];

/// Builtins whose further arguments are numbers, patterns, paths or messages. An empty one of those
/// can only mean that there is none, as in `${error;${if;...}}`.
#[rustfmt::skip]
const IGNORE_EMPTY_OPTIONS: &[&str] = &[
    "base64", "basename", "bytes", "dir", "error", "isdir", "lsa", "lsr", "now", "rand", "random",
    "subst", "substring", "system", "toclasspath", "tstamp", "uri", "warning",
];

/// A table that holds the builtins alone.
pub(super) fn table(is_compat: bool) -> Table {
    let mut table = Table::default();
    for index in 0..TABLE.len() + if is_compat { 0 } else { FORMS.len() } {
        let id = BuiltinId(index);
        table.add_builtin(Builtin::of(id).name, id);
    }
    table
}

impl Builtin {
    #[inline(always)]
    pub(super) fn of(BuiltinId(index): BuiltinId) -> &'static Self {
        if index < TABLE.len() {
            &TABLE[index]
        } else {
            &FORMS[index - TABLE.len()]
        }
    }

    /// How many of `count` arguments it wants, where the last of them have expanded to nothing.
    pub(super) fn heeded(&self, count: usize) -> usize {
        count.min(if IGNORE_EMPTY_OPTIONS.contains(&self.name) {
            self.least
        } else {
            self.most
        })
    }

    /// Its result, or `None` if the call stays.
    pub(super) fn call(
        &self,
        bnd: &mut dyn Expand,
        arguments: &mut Arguments,
        call: &Call<'_>,
    ) -> Result<Option<Vec<u8>>> {
        let state = bnd.state();
        state.context.meter.step(6 + call.key.len() as u64 / 16)?;
        let seal = prepare(arguments, matches!(self.run, Clear(_)), call.key);
        let result = match self.run {
            _ if arguments.len() < self.least || arguments.len() > self.most => {
                Err(self.wrong_count(arguments.len()))
            }
            Clear(function) | Sealed(function) => {
                let text = match function {
                    Pure(run) => run(arguments),
                    Metered(run) => run(&mut state.context.meter, arguments),
                    Matching(run) => run(&mut state.matcher(), arguments),
                    Stateful(run) => run(state, arguments),
                    Expanding(run) => run(bnd, arguments),
                };
                match text {
                    Ok(text) => return Ok(Some(resealed(seal, text))),
                    Err(error) => Err(error),
                }
            }
            Partial(run) => run(bnd, arguments),
            Quote(form) => language::quote(bnd, form, &arguments[0]),
            Refused(need) => Err(refusal(self.name, need)),
        };
        result.or_else(|mut error| {
            if error.location().is_some() || error.kind() == ErrorKind::Limit {
                error = call.led_to(self.name.as_bytes(), error);
            }
            bnd.tolerate(error).map(|()| None)
        })
    }

    /// Whether `def` finds it by its name alone.
    pub(super) fn is_name(&self, is_compat: bool) -> bool {
        (is_compat || self.least == 0) && !matches!(self.run, Refused(_))
    }

    #[cold]
    fn wrong_count(&self, count: usize) -> Error {
        let Self {
            name, least, most, ..
        } = *self;
        let (wanted, last) = match most {
            ANY => (format!("at least {least}"), least),
            _ if least == most => (least.to_string(), least),
            _ => (format!("{least} to {most}"), most),
        };
        let plural = if last == 1 { "" } else { "s" };
        let error = Error::failed(format!(
            "`{name}` takes {wanted} argument{plural}, not {count}"
        ));
        match count {
            0 => error.note(format!("no property or value is called `{name}`")),
            _ if count < least => error.note("empty arguments at the end are dropped"),
            _ => error.help("write `\\;` for a semicolon within an argument"),
        }
    }
}

/// Turns each `\;` into `;`. If `unseals`, opens the values too and gives the result's seal.
fn prepare(arguments: &mut Arguments, unseals: bool, key: &[u8]) -> Option<Seal> {
    let seal = if unseals { sealed::seal_of(key) } else { None };
    if seal.is_none() && find_byte(key, 0, b'\\') == key.len() {
        return None;
    }
    for argument in arguments {
        // Every semicolon that is left follows its backslash.
        let mut plain = Vec::new();
        let mut done = 0;
        let mut semicolon = find_byte(argument, 0, b';');
        while semicolon < argument.len() {
            plain.extend_from_slice(&argument[done..semicolon - 1]);
            done = semicolon;
            semicolon = find_byte(argument, semicolon + 1, b';');
        }
        plain.extend_from_slice(&argument[done..]);
        *argument = match seal {
            Some(_) => unseal(&plain).into_owned(),
            None => plain,
        };
    }
    seal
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
        let names: Vec<_> = super::TABLE
            .iter()
            .chain(super::FORMS)
            .map(|builtin| builtin.name)
            .collect();
        crate::dialect::assert_documented("bnd.md", "Builtins", &names);
    }
}
