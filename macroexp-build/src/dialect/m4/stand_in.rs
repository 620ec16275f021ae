//! What `macroexp m4` does, once its command line has been read.

use std::ffi::OsString;
use std::path::PathBuf;
use std::rc::Rc;

use super::expand::{expand_input, expand_wrapped};
use super::files::FileOffset;
use super::interpreter::{M4, Nesting};
use super::macros::Definition;
use super::output::Delivery;
use super::report::{Reporter, Strictness};
use super::synclines::LineSync;
use super::trace::Flags;
use super::{builtins, feed, frozen};
use crate::runtime::{Context, Error, Result, Settings};
use crate::text::path::to_bytes;
use crate::text::regex::{BadPattern, Regex, Syntax};

/// One run of the stand-in for GNU m4.
#[derive(Default)]
pub struct StandIn {
    /// The name in messages.
    pub program: String,
    /// The files, and the flags that act among them.
    pub steps: Vec<Step>,
    /// `-I`
    pub include_dirs: Vec<PathBuf>,
    /// `-R`
    pub reload_state: Option<PathBuf>,
    /// `-F`
    pub freeze_state: Option<PathBuf>,
    /// `-P`
    pub prefix_builtins: bool,
    /// `-G`
    pub traditional: bool,
    /// `-Q`
    pub quiet: bool,
    /// `-i`
    pub interactive: bool,
    /// How often `-E` was given.
    pub fatal_warnings: usize,
    /// `-L`
    pub nesting_limit: Option<usize>,
    /// `-d`
    pub debug_flags: Option<OsString>,
    /// `-l`
    pub longest_traced_text: Option<usize>,
    /// `--warn-macro-sequence`
    pub macro_sequence: Option<OsString>,
}

/// The part of the command line that acts in order.
pub enum Step {
    /// `-D`, with `NAME` or `NAME=BODY`.
    Define(OsString),
    /// `-U`
    Undefine(OsString),
    /// `-t`
    Trace(OsString),
    /// `-s`
    SyncLines,
    /// `--debugfile`
    DebugFile(Option<OsString>),
    /// A file to expand.
    File(PathBuf),
    /// The operand `-`.
    StandardInput,
}

impl StandIn {
    /// Runs to the end, and gives the exit status.
    pub fn run(self) -> u8 {
        let settings = Settings {
            prefix_builtins: self.prefix_builtins,
            include_dirs: self.include_dirs.clone(),
            ..Settings::stand_in()
        };
        let reporter = Reporter {
            program: self.program.clone(),
            strictness: match self.fatal_warnings {
                0 => Strictness::Tolerant,
                1 => Strictness::FailAtEnd,
                _ => Strictness::FailAtOnce,
            },
            is_quiet: self.quiet,
            ..Reporter::default()
        };
        let mut m4 = M4::empty(Context::new(settings), reporter, builtins::BUILTINS);
        for outcome in [
            self.drive(&mut m4),
            m4.io.output.flush(),
            m4.io.tracer.flush(),
        ] {
            if let Err(error) = outcome {
                m4.io.print(m4.io.site.place, error.message());
                m4.io.reporter.has_failed = true;
            }
        }
        let status = m4
            .ending
            .exit_status
            .filter(|status| *status != 0)
            .unwrap_or(m4.io.reporter.has_failed.into());
        // The process is about to end, and freeing each definition would only delay that.
        std::mem::forget(m4);
        status
    }

    fn drive(&self, m4: &mut M4) -> Result<()> {
        self.set_up(m4)?;
        for step in &self.steps {
            take_step(m4, step)?;
            if m4.ending.exit_status.is_some() {
                return Ok(());
            }
            m4.io.site.place = FileOffset::default();
        }
        expand_wrapped(m4)?;
        m4.io.site.place = FileOffset::default();
        match &self.freeze_state {
            _ if m4.ending.exit_status.is_some() => {}
            Some(path) => frozen::freeze(m4, path)?,
            None => m4.io.output.undivert_at_end(),
        }
        Ok(())
    }

    fn set_up(&self, m4: &mut M4) -> Result<()> {
        m4.is_traditional = self.traditional;
        m4.io.searches_folders = !self.traditional;
        m4.nesting = Nesting::new(self.nesting_limit, &m4.io.context);
        m4.io.output.delivery = if self.interactive {
            Delivery::Interactive
        } else {
            Delivery::Batched
        };
        m4.io.tracer.longest_text = self.longest_traced_text;
        if let Some(letters) = &self.debug_flags {
            match Flags::parse(to_bytes(letters)) {
                Some(flags) => m4.io.tracer.flags = flags,
                None => m4.io.print(
                    FileOffset::default(),
                    &format!("bad debug flags: `{}'", letters.display()),
                ),
            }
        }
        if let Some(pattern) = self
            .macro_sequence
            .as_ref()
            .filter(|pattern| !pattern.is_empty())
        {
            let encoding = m4.scratch.patterns.encoding(&mut m4.io.context);
            let regex = Regex::new(to_bytes(pattern), Syntax::Gnu, encoding).map_err(
                |BadPattern(cause)| {
                    let pattern = pattern.display();
                    Error::options(format!(
                        "--warn-macro-sequence: bad regular expression `{pattern}': {cause}"
                    ))
                },
            )?;
            m4.scratch.patterns.macro_sequence = Some(Rc::new(regex));
        }
        match &self.reload_state {
            Some(path) => frozen::reload(m4, path)?,
            None => builtins::define_all(m4),
        }
        Ok(())
    }
}

fn take_step(m4: &mut M4, step: &Step) -> Result<()> {
    match step {
        Step::Define(definition) => {
            let mut parts = to_bytes(definition).splitn(2, |byte| *byte == b'=');
            let name = parts.next().unwrap_or_default();
            let body = parts.next().unwrap_or_default();
            m4.scratch
                .patterns
                .check_definition(name, body, &mut m4.io)?;
            m4.macros.define(name, Definition::text(body, None));
        }
        Step::Undefine(name) => m4.macros.undefine(to_bytes(name)),
        Step::Trace(name) => m4.macros.names.entry(to_bytes(name)).is_traced = true,
        Step::SyncLines => {
            m4.io.output.line_sync.get_or_insert_with(LineSync::new);
        }
        Step::DebugFile(name) => {
            if let Err(error) = m4.io.set_debug_file(name.as_ref().map(to_bytes)) {
                m4.io.complain(error)?;
            }
        }
        Step::File(path) => match m4.io.read_file(path) {
            Ok(source) => {
                feed::open_file(&mut m4.scanner.input, &mut m4.io, &source, None)?;
                expand_input(m4)?;
            }
            Err(error) => m4.io.fail_later(m4.io.reporter.file_error(
                "cannot open",
                to_bytes(path),
                error,
            ))?,
        },
        Step::StandardInput => {
            feed::open_standard_input(&mut m4.scanner.input, &mut m4.io)?;
            expand_input(m4)?;
        }
    }
    Ok(())
}
