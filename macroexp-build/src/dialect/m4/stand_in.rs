//! What `macroexp m4` does, once its command line has been read.

use std::ffi::OsString;
use std::path::PathBuf;
use std::rc::Rc;

use super::files::Place;
use super::macros::Definition;
use super::report::Strictness;
use super::trace::Flags;
use super::{M4, Options};
use crate::runtime::{Context, Error, Result, Settings};
pub use crate::text::path::os_string;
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
    pub doubtful_sequence: Option<OsString>,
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
        let options = Options {
            program: self.program.clone(),
            is_traditional: self.traditional,
            is_quiet: self.quiet,
            is_interactive: self.interactive,
            strictness: match self.fatal_warnings {
                0 => Strictness::Tolerant,
                1 => Strictness::FailAtEnd,
                _ => Strictness::FailAtOnce,
            },
            nesting_limit: self.nesting_limit,
            doubtful_sequence: None,
        };
        let mut m4 = M4::without_macros(Context::new(settings), options);
        for outcome in [
            self.drive(&mut m4),
            m4.flush_output(),
            m4.flush_debug_file(),
        ] {
            if let Err(error) = outcome {
                m4.print(m4.site.place, error.message());
                m4.has_failed = true;
            }
        }
        let status = m4
            .exit_status
            .filter(|status| *status != 0)
            .unwrap_or(m4.has_failed.into());
        // The process is about to end, and freeing each definition would only delay that.
        std::mem::forget(m4);
        status
    }

    fn drive(&self, m4: &mut M4) -> Result<()> {
        self.set_up(m4)?;
        for step in &self.steps {
            take_step(m4, step)?;
            if m4.exit_status.is_some() {
                return Ok(());
            }
            m4.site.place = Place::default();
        }
        m4.unwrap_texts()?;
        m4.site.place = Place::default();
        match &self.freeze_state {
            _ if m4.exit_status.is_some() => {}
            Some(path) => m4.freeze(path)?,
            None => {
                m4.output.divert(0);
                m4.output.undivert_all();
            }
        }
        Ok(())
    }

    fn set_up(&self, m4: &mut M4) -> Result<()> {
        m4.debug.longest_text = self.longest_traced_text;
        if let Some(letters) = &self.debug_flags {
            match Flags::parse(to_bytes(letters)) {
                Some(flags) => m4.debug.flags = flags,
                None => m4.print(
                    Place::default(),
                    &format!("bad debug flags: `{}'", letters.display()),
                ),
            }
        }
        if let Some(pattern) = self
            .doubtful_sequence
            .as_ref()
            .filter(|pattern| !pattern.is_empty())
        {
            let regex = Regex::new(to_bytes(pattern), Syntax::Gnu, m4.encoding()).map_err(
                |BadPattern(cause)| {
                    let pattern = pattern.display();
                    Error::options(format!(
                        "--warn-macro-sequence: bad regular expression `{pattern}': {cause}"
                    ))
                },
            )?;
            m4.options.doubtful_sequence = Some(Rc::new(regex));
        }
        match &self.reload_state {
            Some(path) => m4.reload(path)?,
            None => m4.define_builtins(),
        }
        Ok(())
    }
}

fn take_step(m4: &mut M4, step: &Step) -> Result<()> {
    match step {
        Step::Define(definition) => {
            let mut parts = to_bytes(definition).splitn(2, |byte| *byte == b'=');
            let (name, body) = (
                parts.next().unwrap_or_default(),
                parts.next().unwrap_or_default(),
            );
            m4.check_sequences(name, body)?;
            m4.macros.define(name, Definition::text(body, None));
        }
        Step::Undefine(name) => m4.macros.undefine(to_bytes(name)),
        Step::Trace(name) => m4.macros.names.entry(to_bytes(name)).is_traced = true,
        Step::SyncLines => m4.output.syncs_lines = true,
        Step::DebugFile(name) => {
            if let Err(error) = m4.set_debug_file(name.as_ref().map(to_bytes)) {
                m4.complain(error)?;
            }
        }
        Step::File(path) => match m4.read_file(path) {
            Ok(source) => {
                m4.open_file(&source, None)?;
                m4.scan()?;
            }
            Err(error) => m4.fail_later(m4.file_error("cannot open", to_bytes(path), error))?,
        },
        Step::StandardInput => {
            m4.open_standard_input()?;
            m4.scan()?;
        }
    }
    Ok(())
}
