//! RPM macros, as in rpm 4.20.

mod builtins;
mod call;
mod define;
mod directives;
mod expand;
mod expr;
mod load;
mod loops;
#[cfg(feature = "lua")]
mod lua;
mod macros;
mod pattern;
mod scan;
#[cfg(feature = "cli")]
pub mod stand_in;
mod unknown;
mod version;

use std::rc::Rc;

use self::call::Frame;
use self::macros::Macros;
use super::Expander;
use crate::runtime::{Context, Document, Error, Marks, Result, Source, Text};

/// rpm's own limit on nested expansions.
const DEPTH: usize = 64;

#[derive(Clone)]
pub(crate) struct Rpm {
    context: Context,
    macros: Macros,
    /// The parametric calls in progress, innermost last.
    frames: Vec<Frame>,
    depth: usize,
    max_depth: usize,
    /// Whether `%{quote:}` leaves its marks, for a list of words that is yet to be split.
    keeps_quotes: bool,
    spare_buffers: Vec<Vec<u8>>,
    /// The template or include that is being read, and the offset of the macro that it has reached.
    file: Option<Rc<Source>>,
    file_offset: usize,
    is_tracing: bool,
    is_verbose: bool,
    /// The unknown bare names that were checked for a misspelling.
    doubted: Vec<Vec<u8>>,
    #[cfg(feature = "lua")]
    lua: Option<Rc<lua::Interpreter>>,
}

impl Rpm {
    pub(crate) fn new(context: Context) -> Self {
        Self {
            macros: Macros::predefined(&context),
            frames: Vec::new(),
            depth: 0,
            max_depth: context.settings.limits.nesting_or(DEPTH),
            keeps_quotes: false,
            spare_buffers: Vec::new(),
            file: None,
            file_offset: 0,
            is_tracing: context.settings.trace,
            is_verbose: false,
            doubted: Vec::new(),
            #[cfg(feature = "lua")]
            lua: None,
            context,
        }
    }

    /// Warns at the macro that the template has reached.
    fn warn(&mut self, warning: Error) {
        let warning = match &self.file {
            Some(file) => warning.at(&file.span(self.file_offset..self.file_offset + 1)),
            None => warning,
        };
        self.context.warn(warning);
    }

    /// Defines `NAME BODY` as rpm's `--define` does.
    fn define_option(&mut self, definition: &[u8]) -> Result<()> {
        let mut line = definition.strip_prefix(b"%").unwrap_or(definition).to_vec();
        for byte in line.iter_mut().take_while(|byte| !b" \t(".contains(byte)) {
            if *byte == b'-' {
                *byte = b'_';
            }
        }
        self.define_globally(Text::made(&line))
    }
}

#[cfg(not(feature = "lua"))]
impl Rpm {
    fn run_lua(&mut self, _: Text<'_>, _: &mut Vec<u8>) -> Result<()> {
        Err(Error::missing_feature("`%{lua:...}`", "lua"))
    }

    fn call_lua(&mut self, _: &[u8], _: &[expr::Term]) -> Result<Vec<u8>> {
        Err(Error::missing_feature("`lua:` in an expression", "lua"))
    }
}

impl Expander for Rpm {
    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    fn define(&mut self, name: &str, body: &[u8]) -> Result<()> {
        if self.context.settings.compat {
            return self.define_option(&[name.as_bytes(), b" ", body].concat());
        }
        self.define_exactly(name, body)
    }

    fn undefine(&mut self, name: &str) -> Result<()> {
        self.macros.pop(name.as_bytes())
    }

    fn load(&mut self, source: &Rc<Source>) -> Result<()> {
        self.load_macros(source)
    }

    fn expand(&mut self, template: &Rc<Source>) -> Result<Vec<Document>> {
        let text = Vec::with_capacity(template.text.len());
        let mut document = Document::main(text, Marks::new(self.context.wants_marks));
        self.expand_file(template, &mut document)?;
        Ok(vec![document])
    }

    fn fork(&self) -> Option<Box<dyn Expander>> {
        // Definitions are not expanded as they are read, so there is no Lua state to share yet.
        Some(Box::new(self.clone()))
    }
}
