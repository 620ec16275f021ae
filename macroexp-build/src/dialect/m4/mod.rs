//! GNU m4.

mod arguments;
mod builtins;
mod delimiters;
mod expand;
mod expr;
mod files;
#[cfg(feature = "cli")]
mod frozen;
mod input;
mod list;
mod load;
mod macros;
mod output;
mod report;
mod scan;
mod stack;
#[cfg(feature = "cli")]
pub mod stand_in;
#[cfg(test)]
mod tests;
mod trace;
mod values;
mod wide;

use std::rc::Rc;

use super::Expander;
use crate::runtime::{Console, Context, Document, Result, Source};
use crate::text::regex::{self, Regex};
use arguments::Site;
use builtins::{Builtin, Translation};
use delimiters::Delimiters;
use expr::Evaluator;
use files::{Files, Place};
use input::{Input, Origin};
use macros::{Definition, Macros};
use output::{Diversion, Output};
use report::Strictness;
use trace::{Debug, Flags};

/// What only the stand-in's flags can change.
#[derive(Clone, Default)]
struct Options {
    program: String,
    is_traditional: bool,
    is_quiet: bool,
    is_interactive: bool,
    strictness: Strictness,
    nesting_limit: Option<usize>,
    /// A definition that matches this gets a warning.
    doubtful_sequence: Option<Rc<Regex>>,
}

#[derive(Clone)]
pub(crate) struct M4 {
    context: Context,
    options: Options,
    macros: Macros,
    delimiters: Delimiters,
    files: Files,
    input: Input,
    output: Output,
    /// The texts that `m4wrap` keeps for the end of the input.
    wrapped: Vec<(Site, Vec<u8>)>,
    debug: Debug,

    /// The call that is being made, or else the latest.
    site: Site,
    /// Whether that call has put a result into the input.
    has_result: bool,
    /// The token that `defn` gave for that call.
    given_builtin: Option<&'static Builtin>,
    /// Up to this depth, no limit on nesting can have been reached.
    unchecked_depth: usize,

    /// Whether there are values to look up.
    sees_values: bool,
    /// Whether one has been inserted, so that text may be sealed.
    has_values: bool,

    /// The status of the last shell command.
    sysval: i32,
    /// Whether the stand-in went on after an error.
    has_failed: bool,
    /// Set by `m4exit`.
    exit_status: Option<u8>,

    evaluator: Evaluator,
    patterns: regex::Cache,
    encoding: Option<regex::Encoding>,
    has_warned_of_group_zero: bool,
    translations: Vec<Rc<Translation>>,
}

impl M4 {
    pub(crate) fn new(context: Context) -> Self {
        let mut m4 = Self::without_macros(
            context,
            Options {
                program: "m4".to_owned(),
                ..Options::default()
            },
        );
        m4.define_builtins();
        m4
    }

    fn without_macros(context: Context, options: Options) -> Self {
        const USUAL_DEPTH: usize = 1000;
        let mut macros = Macros::new();
        let mut debug = Debug::default();
        if context.settings.trace {
            debug.flags = Flags::TRACE;
        }
        let depth = options.nesting_limit.or(context.settings.limits.depth);
        let mut output = Output::new(false);
        output.syncs_lines = context.settings.synclines;
        Self {
            site: Site {
                name: macros.names.intern(b""),
                place: Place::default(),
            },
            macros,
            delimiters: Delimiters::new(),
            files: Files::new(),
            input: Input::new(context.meter.max_size),
            output,
            wrapped: Vec::new(),
            debug,
            has_result: false,
            given_builtin: None,
            unchecked_depth: depth.map_or(USUAL_DEPTH, |depth| depth.min(USUAL_DEPTH)),
            sees_values: false,
            has_values: false,
            sysval: 0,
            has_failed: false,
            exit_status: None,
            evaluator: Evaluator::new(),
            patterns: regex::Cache::default(),
            encoding: None,
            has_warned_of_group_zero: false,
            translations: Vec::new(),
            context,
            options,
        }
    }

    fn is_stand_in(&self) -> bool {
        self.context.settings.console == Console::Direct
    }

    /// Reads what `m4wrap` has kept, last first, and then what that keeps in turn.
    fn unwrap_texts(&mut self) -> Result<()> {
        while self.exit_status.is_none() && !self.wrapped.is_empty() {
            for (site, text) in std::mem::take(&mut self.wrapped) {
                self.input.open_frame(site.place, Origin::Macro(site.name));
                self.input.prepend(&text);
            }
            self.check_limits()?;
            self.scan()?;
        }
        Ok(())
    }

    /// Expands one file as an operand of `m4`: what it diverts or wraps stays for the end.
    fn expand_operand(&mut self, source: &Rc<Source>) -> Result<()> {
        if self.exit_status.is_some() {
            return Ok(());
        }
        self.admit_values();
        self.site.place = Place::default();
        let outcome = self.open_file(source, None).and_then(|()| self.scan());
        outcome.and(self.flush_debug_file())
    }

    /// Ends the input after `last`, and gives the output with its wrapped and diverted text.
    fn finish(&mut self, last: &Rc<Source>) -> Result<Diversion> {
        self.unwrap_texts().and(self.flush_debug_file())?;
        self.wrapped.clear();
        self.input = Input::new(self.context.meter.max_size);
        if self.exit_status.take().is_none() {
            self.output.divert(0);
            self.output.undivert_all();
        }
        let main = std::mem::replace(&mut self.output, Output::new(false)).finish();
        self.context
            .meter
            .check_size(main.text.len())
            .map_err(|error| error.at(&last.span(0..0)))?;
        Ok(main)
    }
}

impl Expander for M4 {
    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    fn define(&mut self, name: &str, body: &[u8]) -> Result<()> {
        self.macros
            .define(name.as_bytes(), Definition::text(body, None));
        Ok(())
    }

    fn define_bare(&mut self, name: &str) -> Result<()> {
        self.define(name, b"")
    }

    fn undefine(&mut self, name: &str) -> Result<()> {
        self.macros.undefine(name.as_bytes());
        Ok(())
    }

    fn load(&mut self, source: &Rc<Source>) -> Result<()> {
        self.load_definitions(source)
    }

    fn expand_prelude(&mut self, source: &Rc<Source>) -> Result<Vec<Document>> {
        self.output.keep_marks(self.context.wants_marks);
        self.expand_operand(source)?;
        Ok(Vec::new())
    }

    fn expand(&mut self, template: &Rc<Source>) -> Result<Vec<Document>> {
        self.expand_prelude(template)?;
        let Diversion { text, marks } = self.finish(template)?;
        Ok(vec![Document::main(text, marks)])
    }

    fn fork(&self) -> Option<Box<dyn Expander>> {
        Some(Box::new(self.clone()))
    }
}
