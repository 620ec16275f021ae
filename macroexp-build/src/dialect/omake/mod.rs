//! The macros and directives of ClearCase omake.

mod builtins;
mod directives;
mod expand;
mod expr;
mod load;
mod macros;
mod memo;
mod paths;
mod scan;
#[cfg(feature = "cli")]
pub mod stand_in;

use std::rc::Rc;

use self::directives::Mode;
use self::load::Rule;
use self::macros::{Assignment, Level, Macros};
use self::memo::Memo;
use super::Expander;
use crate::runtime::{Context, Document, Error, Marks, Result, Source, Span, Text};
use crate::text::regex;

#[derive(Clone)]
pub(crate) struct Omake {
    context: Context,
    macros: Macros,
    memo: Memo,
    /// The variables of the loops and `%do`s in progress, innermost last, which hide any macro.
    variables: Vec<(Vec<u8>, Vec<u8>)>,
    rules: Vec<Rule>,
    /// The first target that is no inference rule.
    default_target: Option<Vec<u8>>,
    /// What the run-time macros describe.
    job: Option<Job>,
    command_line: CommandLine,
    /// The line that is being read.
    line: Option<Span>,
    /// Whether indented lines belong to the last rule.
    is_in_script: bool,
    emulates_nmake: bool,
    has_built_in_rules: bool,
    /// What stands for `\` and for `.` in a regular expression.
    regex_escape: u8,
    regex_wild: u8,
    patterns: regex::Cache,
}

/// The target whose dependencies or script are being expanded.
#[derive(Clone)]
struct Job {
    target: Vec<u8>,
    sources: Vec<Vec<u8>>,
}

#[derive(Clone, Default)]
struct CommandLine {
    targets: Vec<Vec<u8>>,
    macros: Vec<Vec<u8>>,
    arguments: Vec<Vec<u8>>,
}

impl Omake {
    pub(crate) fn new(context: Context) -> Self {
        Self {
            macros: Macros::predefined(&context),
            context,
            memo: Memo::default(),
            variables: Vec::new(),
            rules: Vec::new(),
            default_target: None,
            job: None,
            command_line: CommandLine::default(),
            line: None,
            is_in_script: false,
            emulates_nmake: false,
            has_built_in_rules: true,
            regex_escape: b'\\',
            regex_wild: b'.',
            patterns: regex::Cache::default(),
        }
    }

    /// Warns at the line that is being read, unless the warning has a place.
    fn warn(&mut self, warning: Error) {
        let warning = match &self.line {
            Some(line) => warning.at(line),
            None => warning,
        };
        self.context.warn(warning);
    }

    fn define_option(&mut self, name: &[u8], body: &[u8]) -> Result<()> {
        let name = self.macro_name(&Text::made(name))?;
        self.command_line
            .macros
            .push([&name[..], b"=", body].concat());
        self.assign(
            &name,
            Assignment::Deferred,
            &Text::made(body),
            Level::CommandLine,
        )
    }
}

impl Expander for Omake {
    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    fn define(&mut self, name: &str, body: &[u8]) -> Result<()> {
        self.define_option(name.as_bytes(), body)
    }

    fn undefine(&mut self, name: &str) -> Result<()> {
        self.remove(name.as_bytes())
    }

    fn load(&mut self, source: &Rc<Source>) -> Result<()> {
        self.is_in_script = false;
        self.read_file(source, &mut Mode::Makefile)
    }

    fn expand(&mut self, template: &Rc<Source>) -> Result<Vec<Document>> {
        let mut document = Document::main(
            Vec::with_capacity(template.text.len()),
            Marks::new(self.context.wants_marks),
        );
        self.is_in_script = false;
        self.read_file(template, &mut Mode::Template(&mut document))?;
        Ok(vec![document])
    }

    fn fork(&self) -> Option<Box<dyn Expander>> {
        Some(Box::new(self.clone()))
    }
}
