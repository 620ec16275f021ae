//! All that leaves or enters a run: files, the output, messages and traces.
//!
//! These go together because they must keep their order. The stand-in's output is flushed before
//! each message and trace, and reading a file may itself be traced.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::files::{CallSite, FileOffset, Files};
use super::output::Output;
use super::report::Reporter;
use super::synclines::LineSync;
use super::trace::{Flags, Tracer};
use crate::runtime::{Console, Context, Cost, Error, Pace, Result, Source};
use crate::text::path;

/// Composing a line of a trace, apart from its length.
const TRACE_LINE: Cost = Cost::steps(12);

#[derive(Clone)]
pub(super) struct Io {
    pub(super) context: Context,
    pub(super) files: Files,
    pub(super) output: Output,
    pub(super) reporter: Reporter,
    pub(super) tracer: Tracer,
    /// The call that is being made, or else the latest. Messages are placed there.
    pub(super) site: CallSite,
    /// Whether files are sought in `include_dir` and `M4PATH`, which is an extension of GNU's.
    pub(super) searches_folders: bool,
}

impl Io {
    pub(super) fn new(context: Context, mut reporter: Reporter, site: CallSite) -> Self {
        reporter.is_stand_in = context.settings.console == Console::Direct;
        let mut output = Output::default();
        output.line_sync = context.settings.synclines.then(LineSync::new);
        let mut tracer = Tracer::default();
        if context.settings.trace {
            tracer.flags = Flags::TRACE;
        }
        Self {
            context,
            files: Files::new(),
            output,
            reporter,
            tracer,
            site,
            searches_folders: true,
        }
    }

    /// Brings the output and the traces up to date, before something else writes beside them.
    pub(super) fn flush(&mut self) -> Result<()> {
        self.output.flush()?;
        self.tracer.flush()
    }

    /// Finds and reads a file that the input names.
    pub(super) fn read_file(&mut self, name: &Path) -> Result<Rc<Source>> {
        if !self.context.settings.compat {
            let includer = self.files.source(self.site.place);
            return self.context.include(name, Some(includer));
        }
        let paths = self.gnu_search_path(name);
        let found = match self.context.first_present(&paths) {
            Some(found) => found,
            // Reading it gives the system's reason, which GNU m4's message has.
            None if self.reporter.is_stand_in => name.to_owned(),
            None => return Err(Context::not_found(name, &paths)),
        };
        if found != name && self.tracer.flags.has(Flags::PATHS) {
            let message = format!(
                "path search for `{}' found `{}'",
                name.display(),
                found.display()
            );
            self.debug_message(self.site.place, &message)?;
        }
        self.context.read_source(&found)
    }

    fn gnu_search_path(&mut self, name: &Path) -> Vec<PathBuf> {
        if !self.searches_folders || name.as_os_str().is_empty() {
            return vec![name.to_owned()];
        }
        let mut paths = self.context.search_path(name, None);
        if let Some(folders) = self.context.host.variable(b"M4PATH") {
            for mut folder in std::env::split_paths(&path::os_string(&folders)) {
                if folder.as_os_str().is_empty() {
                    folder.push(".");
                }
                paths.push(folder.join(name));
            }
        }
        paths
    }

    /// Writes a line to the stand-in's standard error.
    pub(super) fn print(&mut self, place: FileOffset, message: &str) {
        // A failed write shows again when the run ends.
        self.reporter.has_failed |= self.output.flush().is_err();
        let line = self.reporter.line(message, place, &self.files);
        self.context.host.log(line.as_bytes());
    }

    /// Reports what GNU m4 only warns about, which is an error unless `lenient`.
    pub(super) fn complain(&mut self, fault: Error) -> Result<()> {
        self.report("", fault)
    }

    /// Like [`Io::complain`], for the messages that GNU m4 starts with "Warning".
    pub(super) fn warn(&mut self, fault: Error) -> Result<()> {
        self.report("Warning: ", fault)
    }

    fn report(&mut self, label: &str, fault: Error) -> Result<()> {
        if !self.context.settings.lenient {
            return Err(fault
                .note("GNU m4 only warns about this, as macroexp does with the option `lenient`"));
        }
        self.context.meter.charge(Cost::WARNING)?;
        if self.reporter.is_stand_in {
            let message = self
                .reporter
                .tolerate(format!("{label}{}", fault.message()))?;
            self.print(self.site.place, &message);
        } else {
            let span = self.files.span(self.site.place);
            self.context.host.warn(fault.at(&span));
        }
        Ok(())
    }

    /// Gives a warning of ours, which GNU m4 has no cause for, at the latest call.
    pub(super) fn caution(&mut self, warning: Error) {
        let span = self.files.span(self.site.place);
        self.context.warn(warning.at(&span));
    }

    /// Reports an error after which the stand-in goes on, only to fail at its end.
    pub(super) fn fail_later(&mut self, fault: Error) -> Result<()> {
        if !self.reporter.is_stand_in {
            return Err(fault);
        }
        self.reporter.has_failed = true;
        self.complain(fault)
    }

    /// The error for a `part` of the input that begins at `start` and is open at its end.
    pub(super) fn unclosed(&mut self, part: &str, start: FileOffset) -> Error {
        self.site.place = start;
        let label = if self.reporter.is_stand_in {
            "ERROR: "
        } else {
            ""
        };
        Error::syntax(format!("{label}end of file in {part}"))
    }

    /// See [`Tracer::redirect`].
    pub(super) fn set_debug_file(&mut self, name: Option<&[u8]>) -> Result<()> {
        self.tracer.flush()?;
        self.tracer
            .redirect(name, &self.context.host)
            .map_err(|error| {
                self.reporter
                    .file_error("cannot set debug file", name.unwrap_or_default(), error)
            })
    }

    pub(super) fn write_debug(&mut self, text: &[u8]) -> Result<()> {
        self.context.meter.charge(TRACE_LINE)?;
        self.context.meter.charge_bytes(text.len(), Pace::SCAN)?;
        self.tracer
            .write(text, &mut self.output, &mut self.context.host)
    }

    pub(super) fn debug_message(&mut self, place: FileOffset, message: &str) -> Result<()> {
        let line = self.tracer.debug_line(message, place, &self.files);
        self.write_debug(&line)
    }
}
