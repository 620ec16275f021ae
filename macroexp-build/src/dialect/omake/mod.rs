//! The macros and directives of ClearCase omake.
//!
//! A file is first cut into *lines*: a directive, a makefile's logical line, or a template's whole
//! run of text between two directives. The reader goes through those, and jumps among them for
//! conditionals and loops. Expanding a line replaces each `$(NAME)` by the macro's own expansion,
//! which modifiers may then edit. A result is never scanned again, and expanding defines nothing.
//! A value's punctuation is in codes all the while, so only the template's own blanks part elements.
//!
//! Each module imports only those below it.
//!
//! | module | job |
//! | --- | --- |
//! | `stand_in` | the dry run of `macroexp omake` |
//! | `reader` | runs lines, and obeys their directives |
//! | `statements`, `condition`, `blocks` | a makefile's lines; the truth of a condition; skipping |
//! | `define` | stores definitions |
//! | `expand` | expands references |
//! | `modifiers` | edit an expansion, and see no macro |
//! | `state` | the macro table, the rules, and the other parts that an expansion changes |
//! | `syntax` | functions of text alone |

mod blocks;
mod condition;
mod define;
mod expand;
mod modifiers;
mod reader;
#[cfg(feature = "cli")]
pub mod stand_in;
mod state;
mod statements;
mod syntax;

use std::rc::Rc;

use self::expand::Interpreter;
use self::reader::{Mode, Reader};
use self::state::rules::Rules;
use super::Expander;
use crate::runtime::{Context, Document, Result, Source, SourceMap};

#[derive(Clone)]
pub(crate) struct Omake {
    interpreter: Interpreter,
    rules: Rules,
}

impl Omake {
    pub(crate) fn new(context: Context) -> Self {
        Self {
            interpreter: Interpreter::new(context),
            rules: Rules::default(),
        }
    }

    fn reader<'a>(&'a mut self, mode: Mode<'a>) -> Reader<'a> {
        Reader::new(&mut self.interpreter, &mut self.rules, mode)
    }
}

impl Expander for Omake {
    fn context(&mut self) -> &mut Context {
        &mut self.interpreter.context
    }

    fn define(&mut self, name: &str, body: &[u8]) -> Result<()> {
        define::from_command_line(&mut self.interpreter, name.as_bytes(), body)
    }

    fn undefine(&mut self, name: &str) -> Result<()> {
        define::remove(&mut self.interpreter, name.as_bytes())
    }

    fn load(&mut self, source: &Rc<Source>) -> Result<()> {
        self.reader(Mode::Makefile).read_file(source)
    }

    fn expand(&mut self, template: &Rc<Source>) -> Result<Vec<Document>> {
        self.interpreter.macros.outside.forget_values();
        let text = Vec::with_capacity(template.text.len());
        let mut document = Document::main(text, SourceMap::new(self.context().wants_source_map));
        (self.reader(Mode::Template(&mut document))).read_file(template)?;
        Ok(vec![document])
    }

    #[cfg(feature = "cli")]
    fn builtins(&self) -> Vec<crate::runtime::Signature> {
        let modifiers = modifiers::table::TABLE.iter().map(|it| it.signature());
        (modifiers.chain(condition::FUNCTIONS.iter().map(|it| it.signature()))).collect()
    }

    fn fork(&self) -> Option<Box<dyn Expander>> {
        Some(Box::new(self.clone()))
    }
}
