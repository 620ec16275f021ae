//! Everything that a dialect shares with the others during one expansion.

use std::mem;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::cost::{Cost, Pace};
use super::error::{Error, ErrorKind, Result};
use super::form::Form;
use super::host::{Console, Host};
use super::limits::{Limits, Meter};
use super::source::Source;
use super::spelling::Spelling;
use super::value::{Value, Values};
use crate::text::bytes::{lossy, shown};
use crate::text::decode::{self, Undecodable};
use crate::text::marked;
use crate::text::names::NameMap;
use crate::text::nearest::Nearest;
use crate::text::path;

/// The options that dialects obey, each with its default filled in.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) compat: bool,
    /// Also true under `compat`.
    pub(crate) lenient: bool,
    pub(crate) allow_shell: bool,
    #[cfg_attr(not(feature = "omake"), expect(dead_code))]
    pub(crate) env_overrides: bool,
    #[cfg_attr(not(feature = "m4"), expect(dead_code))]
    pub(crate) prefix_builtins: bool,
    #[cfg_attr(not(feature = "m4"), expect(dead_code))]
    pub(crate) synclines: bool,
    #[cfg_attr(not(feature = "autogen"), expect(dead_code))]
    pub(crate) base_name: Option<String>,
    pub(crate) placeholders: Vec<String>,
    #[cfg_attr(
        not(any(feature = "rpm", feature = "m4", feature = "bnd", feature = "omake")),
        expect(dead_code)
    )]
    pub(crate) trace: bool,
    /// Where relative paths start. Empty for the working directory.
    pub(crate) root: PathBuf,
    pub(crate) include_dirs: Vec<PathBuf>,
    pub(crate) limits: Limits,
    pub(crate) console: Console,
}

impl Settings {
    /// For a command that stands in for an original tool, which trusts its input.
    #[cfg(feature = "cli")]
    pub(crate) fn stand_in() -> Self {
        Self {
            compat: true,
            lenient: true,
            allow_shell: true,
            console: Console::Direct,
            ..Self::default()
        }
    }
}

#[derive(Clone)]
pub(crate) struct Context {
    pub(crate) settings: Settings,
    pub(crate) host: Host,
    pub(crate) meter: Meter,
    pub(crate) values: Rc<Values>,
    pub(crate) spelling: &'static Spelling,
    /// The name of the main output.
    pub(crate) output: PathBuf,
    /// Whether the output may be checked, and so needs its [`SourceMap`](super::SourceMap).
    pub(crate) wants_source_map: bool,
    /// Whether values will be escaped for XML, for a dialect that marks them only then.
    pub(crate) escapes_xml: bool,
    /// The files that have earned their steps.
    allowed_for: NameMap<bool>,
}

impl Context {
    /// A context with no values.
    pub(crate) fn new(settings: Settings) -> Self {
        Self {
            host: Host::new(&settings),
            meter: Meter::new(&settings.limits, settings.compat),
            values: Rc::default(),
            spelling: &Spelling::PLAIN,
            output: PathBuf::new(),
            wants_source_map: false,
            escapes_xml: false,
            allowed_for: NameMap::default(),
            settings,
        }
    }

    /// Adds the steps that a file earns, the first time that it is read.
    pub(crate) fn allow_for(&mut self, source: &Source) {
        if !mem::replace(self.allowed_for.entry(path::to_bytes(&source.path)), true) {
            self.meter.allow_for_input(source.text.len());
        }
    }

    /// Warns, and counts the work of rendering the warning.
    pub(crate) fn warn(&mut self, warning: Error) {
        self.meter.charge_quietly(Cost::WARNING);
        self.host.warn(warning);
    }

    /// The value called `name`. A dialect asks after its own definitions, which hide values.
    pub(crate) fn value(&mut self, name: &[u8]) -> Result<Option<Value>> {
        if let Some(value) = self.values.given(name)? {
            return Ok(Some(value.clone()));
        }
        if Values::may_be_computed(name)
            && let Some(source) = &self.values.computed
            && let Ok(name) = str::from_utf8(name)
        {
            return source.get(name, &mut self.host);
        }
        Ok(None)
    }

    /// Whether there is a value called `name`, without computing it. `computed` keeps the names
    /// of the computed values for the next call.
    #[cfg(any(feature = "_macros", feature = "jinja"))]
    pub(crate) fn knows_value(&self, name: &[u8], computed: &mut Option<Vec<String>>) -> bool {
        match &self.values.computed {
            _ if self.values.is_given(name) => true,
            Some(source) if Values::may_be_computed(name) => computed
                .get_or_insert_with(|| source.names(&self.host))
                .iter()
                .any(|known| known.as_bytes() == name),
            _ => false,
        }
    }

    /// The names of the values, as far as they are known without computing any.
    pub(crate) fn value_names(&self) -> Vec<Vec<u8>> {
        /// The later rows of a large table add nothing but time.
        const MOST_ITEMS: usize = 100;
        let mut names = self.values.names(MOST_ITEMS);
        for function in &self.values.functions {
            names.push(function.name().into());
        }
        if let Some(source) = &self.values.computed {
            for name in source.names(&self.host) {
                names.push(name.into());
            }
        }
        names
    }

    /// A search for the name nearest to `name`, which has seen the values' names already.
    pub(crate) fn nearest(&self, name: &[u8]) -> Nearest {
        let mut nearest = Nearest::to(name);
        for candidate in self.value_names() {
            if candidate != name {
                nearest.consider(&candidate);
            }
        }
        nearest
    }

    /// Why a computed value is missing, if `name` is one's.
    pub(crate) fn why_undefined(&self, name: &[u8]) -> Option<&'static str> {
        self.values.computed.as_ref()?.why_undefined(&lossy(name))
    }

    /// The error for a name that means nothing, with the reason or else the `nearest` name.
    pub(crate) fn undefined(&self, name: &[u8], nearest: Option<String>) -> Error {
        let message = format!("`{}` is not defined", shown(name));
        let error = Error::new(ErrorKind::Undefined, message);
        if let Some(reason) = self.why_undefined(name) {
            return error.note(reason);
        }
        let error = error.suggest(nearest);
        if !self.host.variable_names().iter().any(|set| set == name) {
            return error;
        }
        error.help(match self.spelling.variable {
            Some(spelling) => format!(
                "an environment variable is not a value; to read this one, write `{}`",
                spelling.replace("NAME", &shown(name))
            ),
            None => {
                "an environment variable is not a value; hand it on with the option `values`".into()
            }
        })
    }

    /// How many codes a value needs once it is in the main output, which is not scanned again.
    #[cfg(any(feature = "m4", feature = "bnd", feature = "omake", feature = "autogen"))]
    pub(crate) fn output_coding(&self) -> marked::Coding {
        if self.escapes_xml || self.wants_source_map {
            marked::Coding::Punctuation
        } else {
            marked::Coding::Sparing
        }
    }

    /// The literal for `value`. All of it has the form's mark.
    pub(crate) fn literal(&mut self, form: Form, value: &Value) -> Result<Vec<u8>> {
        let mut literal = Vec::new();
        let separator = self.spelling.insertion.separator;
        form.write(value, separator.as_bytes(), &mut literal)?;
        self.meter.charge_bytes(literal.len(), Pace::PARSE)?;
        Ok(literal)
    }

    /// Calls one of the user's functions. The arguments may hold codes.
    #[cfg(any(feature = "_macros", feature = "configure"))]
    pub(crate) fn call(
        &mut self,
        function: &super::Function,
        arguments: &[&[u8]],
    ) -> Result<Value> {
        self.meter.charge(Cost::SYSTEM_CALL)?;
        let clear: Vec<_> = arguments.iter().map(|it| marked::clear(it)).collect();
        function.call(&clear.iter().map(|it| &it[..]).collect::<Vec<_>>())
    }

    /// The warning for a command in which a value could be shell syntax. The dialect places it.
    #[cfg(any(feature = "rpm", feature = "m4", feature = "bnd", feature = "autogen"))]
    pub(crate) fn check_command(&self, command: &marked::Marked<'_>) -> Option<Error> {
        let sign = command.shell_syntax().filter(|_| !self.settings.compat)?;
        let warning = Error::failed(format!(
            "a value puts `{sign}` in a command, where the shell may take it for syntax"
        ));
        Some(warning.help(format!(
            "`{}` makes the value one word, and `as_is` says that it is meant as syntax",
            self.spelling.of_form(Form::Shell, "NAME")
        )))
    }

    /// Where an included file is sought: beside `includer`, from the root, then in each `include_dir`.
    pub(crate) fn search_path(&self, name: &Path, includer: Option<&Source>) -> Vec<PathBuf> {
        let mut paths: Vec<PathBuf> = includer
            .map(|includer| includer.folder().join(name))
            .into_iter()
            .collect();
        paths.push(name.to_owned());
        for folder in &self.settings.include_dirs {
            paths.push(folder.join(name));
        }
        paths.dedup();
        paths
    }

    pub(crate) fn first_present(&mut self, paths: &[PathBuf]) -> Option<PathBuf> {
        self.host.first_present(paths)
    }

    /// Finds and reads an included file.
    pub(crate) fn include(&mut self, name: &Path, includer: Option<&Source>) -> Result<Rc<Source>> {
        let paths = self.search_path(name, includer);
        match self.first_present(&paths) {
            Some(path) => self.read_source(&path),
            None => Err(Self::not_found(name, &paths)),
        }
    }

    pub(crate) fn not_found(name: &Path, searched: &[PathBuf]) -> Error {
        let searched: Vec<String> = searched
            .iter()
            .map(|path| format!("`{}`", path.display()))
            .collect();
        Error::new(ErrorKind::Io, format!("cannot find `{}`", name.display()))
            .note(format!("searched {}", searched.join(", ")))
            .help("the option `include_dir` adds a folder to search")
    }

    pub(crate) fn read_source(&mut self, path: &Path) -> Result<Rc<Source>> {
        self.meter.charge(Cost::OPEN_FILE)?;
        let bytes = self.host.read(path)?;
        self.source(path, bytes)
    }

    /// Undoes a byte-order mark and UTF-16.
    pub(crate) fn decode(&mut self, path: &Path, bytes: Vec<u8>) -> Result<Vec<u8>> {
        let text = decode::decode(bytes).map_err(|fault| undecodable(path, fault))?;
        if decode::is_cr(&text) {
            let message = format!("`{}` ends its lines with CR alone", path.display());
            self.warn(
                Error::syntax(message)
                    .help("save it with LF or CRLF, or it may be read as one line"),
            );
        }
        Ok(text)
    }

    /// Makes a source of a file's bytes. Outside `compat`, this is the one place that undoes
    /// byte-order marks, UTF-16 and CRLF.
    pub(crate) fn source(&mut self, path: &Path, bytes: Vec<u8>) -> Result<Rc<Source>> {
        if self.settings.compat {
            return Ok(Source::new(path, bytes));
        }
        let text = marked::code::without_lookalikes(self.decode(path, bytes)?);
        if !decode::is_crlf(&text) {
            return Ok(Source::new(path, text));
        }
        let mut with_lf = Vec::with_capacity(text.len());
        decode::to_lf(&text, &mut with_lf);
        Ok(Source::with_endings(path.to_owned(), with_lf, true))
    }
}

fn undecodable(path: &Path, fault: Undecodable) -> Error {
    let is = |what| Error::syntax(format!("`{}` {what}", path.display()));
    let error = match fault {
        Undecodable::UnmarkedUtf16 => is("looks like UTF-16 without a byte-order mark"),
        Undecodable::Utf32 => is("is UTF-32"),
        Undecodable::BrokenUtf16(before) => {
            let end = before.len();
            is("is marked as UTF-16, but is not valid UTF-16")
                .at(&Source::new(path, before).span(end..end))
        }
    };
    error.help("save it as UTF-8")
}
