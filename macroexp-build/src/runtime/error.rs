//! Errors and warnings.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

use super::render::{Excerpt, Style};
use super::source::Span;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// How many calls a message shows from each end of a long chain.
const CHAIN_END: usize = 3;

/// Why an expansion failed.
///
/// Both `Display` and `Debug` give the whole report, in the style of rustc.
///
/// ```
/// use macroexp_build::{Dialect, Engine, ErrorKind};
///
/// let error = Engine::new(Dialect::Rpm).value("port", 80).expand_str("%{prot}").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Undefined);
/// assert!(error.to_string().contains("did you mean `port`?"));
/// ```
#[derive(Clone)]
pub struct Error(pub(super) Box<Report>);

#[derive(Clone)]
pub(super) struct Report {
    kind: ErrorKind,
    pub(super) message: String,
    /// What the system said, if it refused a file or a command.
    system_reason: Option<Box<str>>,
    pub(super) place: Option<Excerpt>,
    /// The calls and includes that led here, innermost first.
    pub(super) chain: Vec<Related>,
    /// How many entries were dropped from the middle of `chain`.
    pub(super) skipped: usize,
    pub(super) notes: Vec<String>,
    pub(super) helps: Vec<String>,
    /// The failures of other templates in the same run.
    pub(super) others: Vec<Error>,
}

#[derive(Clone)]
pub(super) struct Related {
    pub(super) label: String,
    pub(super) place: Option<Excerpt>,
}

/// The kind of an [`Error`], whose example shows its use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A template, or a file of definitions or data, is malformed.
    Syntax,
    /// A name has no definition or value.
    Undefined,
    /// A macro failed, or the template raised an error of its own.
    Failed,
    /// A file could not be found, read or written.
    Io,
    /// The template did what needs `allow_shell`, or what is never allowed.
    Denied,
    /// A limit on depth, steps or size was passed.
    Limit,
    /// The output is not valid for its kind of file.
    Output,
    /// An option is wrong, or a Cargo feature is missing.
    Options,
}

/// A place in a template, or in a file that it reads.
///
/// ```
/// use macroexp_build::{Dialect, Engine};
///
/// let error = Engine::new(Dialect::Rpm).expand_str("one\ntwo %{three}").unwrap_err();
/// let location = error.location().unwrap();
/// assert_eq!((location.line(), location.column()), (2, 5));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub(super) file: PathBuf,
    pub(super) line: usize,
    pub(super) column: usize,
}

impl Location {
    /// The file, as it was named.
    pub fn file(&self) -> &Path {
        &self.file
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        self.column
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file.display(), self.line, self.column)
    }
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause alone, without the place and the remedy.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it went wrong, if that is in a file.
    pub fn location(&self) -> Option<&Location> {
        self.0.place.as_ref().map(|place| &place.location)
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self::from_string(kind, message.into())
    }

    #[cold]
    fn from_string(kind: ErrorKind, mut message: String) -> Self {
        // A template's own message can be any size.
        const LONGEST: usize = 1 << 16;
        if let Some(cut) = (LONGEST..message.len()).find(|at| message.is_char_boundary(*at)) {
            message.replace_range(cut.., "...");
        }
        Self(Box::new(Report {
            kind,
            message,
            system_reason: None,
            place: None,
            chain: Vec::new(),
            skipped: 0,
            notes: Vec::new(),
            helps: Vec::new(),
            others: Vec::new(),
        }))
    }

    pub(crate) fn syntax(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Syntax, message)
    }

    pub(crate) fn failed(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Failed, message)
    }

    pub(crate) fn options(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Options, message)
    }

    /// "cannot `verb` `path`", with the system's reason.
    pub(crate) fn io(verb: &str, path: &Path, cause: &io::Error) -> Self {
        let cause = match cause.kind() {
            // Windows has several ways to say it.
            io::ErrorKind::NotFound if cause.raw_os_error().is_some() => {
                "No such file or directory".to_owned()
            }
            _ => cause.to_string(),
        };
        let cause = cause.split(" (os error").next().unwrap_or(&cause);
        let message = format!("cannot {verb} `{}`: {cause}", path.display());
        let mut error = Self::new(ErrorKind::Io, message);
        error.0.system_reason = Some(cause.into());
        error
    }

    /// The cause alone of an error from [`Error::io`], for a stand-in to word as its original does.
    #[cfg(feature = "m4")]
    pub(crate) fn system_reason(&self) -> Option<&str> {
        self.0.system_reason.as_deref()
    }

    pub(crate) fn missing_feature(what: &str, feature: &str) -> Self {
        Self::options(format!("{what} needs the feature `{feature}`")).help(format!(
            "add `features = [\"{feature}\"]` to the macroexp dependency in Cargo.toml"
        ))
    }

    /// Places the error, unless it has a place already.
    pub(crate) fn at(mut self, span: &Span) -> Self {
        if self.0.place.is_none() {
            self.0.place = Some(Excerpt::of(span));
        }
        self
    }

    /// Adds the next outer link to the chain, such as "in the expansion of `x`" with the place
    /// of that call. An error without a place of its own takes the link's.
    #[cfg(any(feature = "_macros", feature = "jinja"))]
    pub(crate) fn within(mut self, label: impl Into<String>, span: Option<&Span>) -> Self {
        self.link(label.into(), span);
        self
    }

    #[cfg(any(feature = "_macros", feature = "jinja"))]
    fn link(&mut self, label: String, span: Option<&Span>) {
        let report = &mut *self.0;
        let mut place = span.map(Excerpt::of);
        if report.place.is_none() {
            report.place = place.take();
        }
        if report.chain.len() == 2 * CHAIN_END {
            report.chain.remove(CHAIN_END);
            report.skipped += 1;
        }
        report.chain.push(Related { label, place });
    }

    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.helps.push(help.into());
        self
    }

    /// Adds `help`, unless there is a remedy already.
    #[cfg(any(feature = "rpm", feature = "omake", feature = "configure", feature = "jinja"))]
    pub(crate) fn or_help(self, help: impl Into<String>) -> Self {
        if self.0.helps.is_empty() {
            self.help(help)
        } else {
            self
        }
    }

    /// Ends a warning of something that the macro cannot track.
    pub(crate) fn for_build_script(self) -> Self {
        self.note("rustc watches only the files that exist, and their contents")
            .help("expand the template from `build.rs`, with `macroexp-build`")
    }

    /// Adds "did you mean", if there is a name to suggest.
    pub(crate) fn suggest(self, nearest: Option<String>) -> Self {
        match nearest {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// Adds the failure of another template.
    pub(crate) fn and(mut self, other: Self) -> Self {
        self.0.others.push(other);
        self
    }
}

impl Report {
    /// What stands for the dropped links, if they were before the one at `index`.
    pub(super) fn gap_before(&self, index: usize) -> Option<String> {
        (self.skipped > 0 && index == CHAIN_END)
            .then(|| format!("... and {} more ...", self.skipped))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Style::Plain.error(self))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// Something doubtful that did not stop the expansion. `Display` gives the whole report.
///
/// ```
/// use macroexp_build::{Dialect, Engine};
///
/// let expansion = Engine::new(Dialect::Rpm).expand_str("%{warn:no port is set}")?;
/// assert_eq!(expansion.warnings()[0].message(), "no port is set");
/// # Ok::<(), macroexp_build::Error>(())
/// ```
#[derive(Clone)]
pub struct Warning(pub(super) Error);

impl Warning {
    /// The cause alone, without the place and the remedy.
    pub fn message(&self) -> &str {
        self.0.message()
    }

    /// Where it arose, if that is in a file.
    pub fn location(&self) -> Option<&Location> {
        self.0.location()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Style::Plain.warning(self))
    }
}

impl fmt::Debug for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
