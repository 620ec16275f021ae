//! GNU m4.
//!
//! m4 copies its input to its output until it meets the name of a macro. It then collects the
//! call's arguments, expanding them as it goes, and puts the result back at the front of the input
//! to be scanned again. There is no syntax tree, and a call within a call takes no native stack:
//! the calls that are still collecting arguments wait on a stack of their own.
//!
//! Each module uses only those in the rows below its own, and those after it in its row.
//!
//! | layer | modules | what they own |
//! | --- | --- | --- |
//! | ways in | `stand_in`, `frozen`, `operands` | whole files, and the start and end of a run |
//! | builtins | `builtins` | a function and a row for each |
//! | calls | `expand`, `possible_call`, `apply`, `backtrace`, `interpreter` | the main loop, and [`M4`], which holds all the parts |
//! | aids to builtins | `values`, `patterns`, `translations`, `expr` | look-ups, caches and arithmetic |
//! | scanning | `scan`, `feed`, `wide` | finding tokens, and feeding files to the input |
//! | the outside | `io`, `report`, `trace`, `output`, `synclines` | messages, traces and diversions |
//! | data | `arguments`, `pending`, `macros`, `sieve`, `input`, `list`, `delimiters`, `files`, `stack` | unread text, open calls and definitions |
//!
//! Every byte of a value is a code in the input, the arguments and the definitions, so the scanner
//! finds no delimiter in it, and can tell its words from the template's. A builtin reads its
//! arguments as `Marked` text, and gives such text back.
//!
//! Three things make it quick. A sieve tells most words from names without hashing them
//! (`sieve`). A result is written straight in front of the unread input (`input`). A long `$@`
//! travels by reference, so that recursion over a list takes linear time (`list`).
//!
//! Users run this code unoptimised, where an iterator costs a call for each step. That is why the
//! loops over bytes use indexes, and why the parts let one another reach their fields.

mod apply;
mod arguments;
mod backtrace;
mod builtins;
mod delimiters;
mod expand;
mod expr;
mod feed;
mod files;
#[cfg(feature = "cli")]
mod frozen;
mod input;
mod interpreter;
mod io;
mod list;
mod macros;
mod operands;
mod output;
mod patterns;
mod pending;
mod possible_call;
mod report;
mod scan;
mod sieve;
mod stack;
#[cfg(feature = "cli")]
pub mod stand_in;
mod synclines;
#[cfg(test)]
mod tests;
mod trace;
mod translations;
mod values;
mod wide;

use std::rc::Rc;

use super::Expander;
use crate::runtime::{Context, Document, Result, Source};
pub(crate) use interpreter::M4;
use macros::Definition;
use output::Diversion;
use report::Reporter;

impl M4 {
    pub(crate) fn new(context: Context) -> Self {
        let reporter = Reporter {
            program: "m4".to_owned(),
            ..Reporter::default()
        };
        let mut m4 = Self::empty(context, reporter, builtins::BUILTINS);
        builtins::define_all(&mut m4);
        m4
    }
}

impl Expander for M4 {
    fn context(&mut self) -> &mut Context {
        &mut self.io.context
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
        operands::load(self, source)
    }

    /// The text stays in the output, since a diversion or `m4wrap` may yet come before or after it.
    fn expand_prelude(&mut self, source: &Rc<Source>) -> Result<Vec<Document>> {
        self.io.output.keep_marks(self.io.context.wants_source_map);
        operands::expand_file(self, source)?;
        Ok(Vec::new())
    }

    fn expand(&mut self, template: &Rc<Source>) -> Result<Vec<Document>> {
        self.io.output.keep_marks(self.io.context.wants_source_map);
        operands::expand_file(self, template)?;
        let Diversion { text, source_map } = operands::finish(self, template)?;
        Ok(vec![Document::main(text, source_map)])
    }

    #[cfg(feature = "cli")]
    fn builtins(&self) -> Vec<crate::runtime::Signature> {
        let offered = self.builtins.iter().filter(|builtin| self.offers(builtin));
        offered.map(interpreter::Builtin::signature).collect()
    }

    fn fork(&self) -> Option<Box<dyn Expander>> {
        Some(Box::new(self.clone()))
    }
}
