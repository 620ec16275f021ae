//! The table of builtins, and how one is run.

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

use self::Run::{Clear, Form as Quote, Partial, Refused, Sealed};
use super::Bnd;
use super::expand::in_expansion;
use super::expr::flag;
use super::scan::Call;
use crate::runtime::{Error, ErrorKind, Form, Result};
use crate::text::bytes::find_byte;
use crate::text::sealed::{self, Seal, unseal};

pub(super) struct Builtin {
    pub(super) name: &'static str,
    least: usize,
    most: usize,
    run: Run,
}

/// Expanded arguments, as many as the builtin's row allows.
type Arguments = [Vec<u8>];

/// A builtin's result, which is scanned again.
type Made = Result<Vec<u8>>;

#[derive(Clone, Copy)]
enum Run {
    /// Values reach it in the clear, and then its result is sealed.
    Clear(fn(&mut Bnd, &Arguments) -> Made),
    /// Values reach it sealed, so each is one item and the text around it stays text.
    Sealed(fn(&mut Bnd, &Arguments) -> Made),
    /// Like `Sealed`, but it may leave the call as it is.
    Partial(fn(&mut Bnd, &Arguments) -> Result<Option<Vec<u8>>>),
    Form(Form),
    /// With what it would need.
    Refused(&'static str),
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
pub(super) const TABLE: &[Builtin] = &[
    row("apply", 1, ANY, Sealed(language::apply)),
    row("average", 1, ANY, Sealed(numbers::average)),
    row("base64", 1, 2, Sealed(files::base64)),
    row("basedir", 0, ANY, Clear(files::basedir)),
    row("basename", 1, ANY, Sealed(files::basename)),
    row("basenameext", 1, 2, Clear(strings::basenameext)),
    row("bndversion", 0, 0, Clear(versions::bndversion)),
    row("bytes", 1, ANY, Clear(numbers::bytes)),
    row("cat", 1, 1, Partial(files::cat)),
    row("compare", 2, 2, Clear(strings::compare)),
    row("currenttime", 0, ANY, Clear(time::currenttime)),
    row("decorated", 1, 2, Sealed(language::decorated)),
    row("def", 1, 2, Sealed(language::def)),
    row("digest", 2, 2, Clear(files::digest)),
    row("dir", 1, ANY, Sealed(files::dir)),
    row("endswith", 2, 2, Clear(strings::endswith)),
    row("env", 1, 2, Sealed(system::env)),
    row("error", 0, ANY, Clear(language::error)),
    row("extension", 1, 1, Clear(strings::extension)),
    row("fileuri", 1, 1, Clear(uri::fileuri)),
    row("filter", 2, 2, Sealed(patterns::filter)),
    row("filterout", 2, 2, Sealed(patterns::filterout)),
    row("find", 2, 2, Clear(strings::find)),
    row("findfile", 2, ANY, Sealed(files::findfile)),
    row("findlast", 2, 2, Clear(strings::findlast)),
    row("first", 0, ANY, Sealed(lists::first)),
    row("fmodified", 1, ANY, Sealed(files::fmodified)),
    row("foreach", 1, ANY, Sealed(language::foreach)),
    row("format", 1, ANY, Sealed(format::format)),
    row("frange", 1, 2, Clear(versions::frange)),
    row("get", 2, 2, Sealed(lists::get)),
    row("glob", 1, 1, Clear(patterns::glob)),
    row("if", 1, 3, Sealed(language::choose)),
    row("indexof", 2, ANY, Sealed(lists::indexof)),
    row("is", 2, ANY, Clear(strings::is)),
    row("isdir", 0, ANY, Clear(files::isdir)),
    row("isempty", 0, ANY, Clear(strings::isempty)),
    row("isfile", 1, ANY, Clear(files::isfile)),
    row("isnumber", 1, ANY, Clear(numbers::isnumber)),
    row("join", 0, ANY, Sealed(lists::join)),
    row("last", 0, ANY, Sealed(lists::last)),
    row("lastindexof", 2, ANY, Sealed(lists::lastindexof)),
    row("length", 0, 1, Clear(strings::length)),
    row("list", 0, ANY, Sealed(lists::list)),
    row("literal", 1, 1, Sealed(language::literal)),
    row("long2date", 0, ANY, Clear(time::long2date)),
    row("lsa", 1, ANY, Sealed(files::lsa)),
    row("lsr", 1, ANY, Sealed(files::lsr)),
    row("map", 1, ANY, Sealed(language::map)),
    row("matches", 2, 2, Clear(patterns::matches)),
    row("maven_version", 1, 1, Clear(versions::cleanup)),
    row("max", 1, ANY, Sealed(lists::max)),
    row("min", 1, ANY, Sealed(lists::min)),
    row("ncompare", 2, 2, Clear(numbers::ncompare)),
    row("nmax", 1, ANY, Sealed(numbers::nmax)),
    row("nmin", 1, ANY, Sealed(numbers::nmin)),
    row("now", 0, 1, Clear(time::now)),
    row("nsort", 0, ANY, Sealed(lists::nsort)),
    row("osfile", 2, 2, Clear(files::osfile)),
    row("path", 0, ANY, Sealed(lists::path)),
    row("pathseparator", 0, ANY, Clear(files::pathseparator)),
    row("propertiesdir", 0, 0, Clear(files::propertiesdir)),
    row("propertiesname", 0, 0, Clear(files::propertiesname)),
    row("rand", 1, 2, Clear(numbers::rand)),
    row("random", 0, ANY, Clear(numbers::random)),
    row("range", 1, 2, Partial(versions::range)),
    row("reject", 2, 2, Sealed(patterns::filterout)),
    row("removeall", 0, 2, Sealed(lists::removeall)),
    row("replace", 2, 4, Sealed(patterns::replace)),
    row("replacelist", 2, 4, Sealed(patterns::replacelist)),
    row("replacestring", 2, 3, Sealed(patterns::subst)),
    row("retainall", 0, 2, Sealed(lists::retainall)),
    row("reverse", 1, ANY, Sealed(lists::reverse)),
    row("select", 2, 2, Sealed(patterns::filter)),
    row("separator", 0, ANY, Clear(files::separator)),
    row("size", 0, ANY, Sealed(lists::size)),
    row("sjoin", 1, ANY, Sealed(lists::sjoin)),
    row("sort", 0, ANY, Sealed(lists::sort)),
    row("split", 1, ANY, Sealed(patterns::split)),
    row("startswith", 2, 2, Clear(strings::startswith)),
    row("stem", 1, 1, Clear(strings::stem)),
    row("sublist", 3, ANY, Sealed(lists::sublist)),
    row("subst", 2, 4, Sealed(patterns::subst)),
    row("substring", 2, 3, Clear(strings::substring)),
    row("sum", 1, ANY, Sealed(numbers::sum)),
    row("system", 1, 2, Sealed(system::system)),
    row("system_allow_fail", 0, ANY, Sealed(system::system_allow_fail)),
    row("template", 2, ANY, Sealed(language::template)),
    row("thisfile", 0, ANY, Clear(files::thisfile)),
    row("toclassname", 1, 1, Sealed(strings::toclassname)),
    row("toclasspath", 1, 2, Sealed(strings::toclasspath)),
    row("tolower", 1, 1, Sealed(strings::tolower)),
    row("toupper", 1, 1, Sealed(strings::toupper)),
    row("trim", 1, 1, Clear(strings::trim)),
    row("tstamp", 0, ANY, Clear(time::tstamp)),
    row("unescape", 0, ANY, Sealed(strings::unescape)),
    row("uniq", 0, ANY, Sealed(lists::uniq)),
    row("uri", 1, 2, Clear(uri::uri)),
    row("vcompare", 2, 2, Clear(versions::vcompare)),
    row("version", 1, 2, Partial(versions::version)),
    row("version_cleanup", 1, 1, Clear(versions::cleanup)),
    row("versionmask", 1, 2, Partial(versions::version)),
    row("vmax", 1, ANY, Sealed(versions::vmax)),
    row("vmin", 1, ANY, Sealed(versions::vmin)),
    row("warning", 0, ANY, Clear(language::warning)),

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
pub(super) const FORMS: &[Builtin] = &[
    row("as_c", 1, 1, Quote(Form::C)),
    row("as_is", 1, 1, Quote(Form::Is)),
    row("as_json", 1, 1, Quote(Form::Json)),
    row("as_rust", 1, 1, Quote(Form::Rust)),
    row("as_shell", 1, 1, Quote(Form::Shell)),
    row("as_toml", 1, 1, Quote(Form::Toml)),
    row("as_xml", 1, 1, Quote(Form::Xml)),
    row("as_yaml", 1, 1, Quote(Form::Yaml)),
];

impl Builtin {
    /// Whether `def` finds it by its name alone.
    pub(super) fn is_name(&self, is_compat: bool) -> bool {
        (is_compat || self.least == 0) && !matches!(self.run, Refused(_))
    }

    #[cold]
    fn wrong_count(&self, count: usize) -> Error {
        let (name, least, most) = (self.name, self.least, self.most);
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

impl Bnd {
    /// The result of a builtin, or `None` if the call stays.
    pub(super) fn run_builtin(
        &mut self,
        builtin: &Builtin,
        arguments: &mut Arguments,
        call: &Call<'_>,
    ) -> Result<Option<Vec<u8>>> {
        self.context.meter.step(6 + call.key.len() as u64 / 16)?;
        let is_clear = matches!(builtin.run, Clear(_));
        let seal = prepare(arguments, is_clear, call.key);
        let result = match builtin.run {
            _ if arguments.len() < builtin.least || arguments.len() > builtin.most => {
                Err(builtin.wrong_count(arguments.len()))
            }
            Clear(run) | Sealed(run) => match run(self, arguments) {
                Ok(text) => Ok(Some(resealed(seal, text))),
                Err(error) => Err(error),
            },
            Partial(run) => run(self, arguments),
            Quote(form) => language::quote(self, form, &arguments[0]),
            Refused(need) => Err(refusal(builtin.name, need)),
        };
        match result {
            Err(error) => self.fail_builtin(error, builtin, call),
            done => done,
        }
    }

    #[cold]
    fn fail_builtin(
        &mut self,
        mut error: Error,
        builtin: &Builtin,
        call: &Call<'_>,
    ) -> Result<Option<Vec<u8>>> {
        if error.location().is_some() || error.kind() == ErrorKind::Limit {
            error = in_expansion(error, builtin.name.as_bytes(), call);
        }
        self.tolerate(error)?;
        Ok(None)
    }

    /// Fails with `error`, unless `-failok` makes a warning of it.
    pub(super) fn tolerate(&mut self, error: Error) -> Result<()> {
        if let ErrorKind::Failed | ErrorKind::Io = error.kind()
            && let Some(setting) = self.macros.meaning(b"-failok").property
            && flag(&unseal(
                &self.expanded(&setting.text, setting.place.as_ref())?,
            ))
        {
            return self.warn(error);
        }
        Err(error)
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
        let (mut plain, mut done) = (Vec::new(), 0);
        let mut semicolon = find_byte(argument, 0, b';');
        while semicolon < argument.len() {
            plain.extend_from_slice(&argument[done..semicolon - 1]);
            (done, semicolon) = (semicolon, find_byte(argument, semicolon + 1, b';'));
        }
        plain.extend_from_slice(&argument[done..]);
        *argument = match seal {
            Some(_) => unseal(&plain).into_owned(),
            None => plain,
        };
    }
    seal
}

/// `text`, sealed if it was made from a value.
fn resealed(seal: Option<Seal>, text: Vec<u8>) -> Vec<u8> {
    let (Some(seal), false) = (seal, text.is_empty()) else {
        return text;
    };
    let mut out = Vec::new();
    seal.write(&text, &mut out);
    out
}

#[cold]
fn refusal(name: &str, need: &str) -> Error {
    let message = format!("bnd's `{name}` needs {need}, so macroexp does not have it");
    Error::new(ErrorKind::Denied, message).help(format!(
        "a property or a value called `{name}` takes its place"
    ))
}

/// The argument at `index`, or `default`.
fn optional<'a>(arguments: &'a Arguments, index: usize, default: &'a [u8]) -> &'a [u8] {
    match arguments.get(index) {
        Some(argument) => argument,
        None => default,
    }
}

fn truth(holds: bool) -> Made {
    Ok(if holds { "true" } else { "false" }.into())
}

fn decimal(number: i64) -> Made {
    Ok(number.to_string().into())
}

#[cfg(test)]
mod tests {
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
