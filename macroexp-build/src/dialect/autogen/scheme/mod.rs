//! A small Scheme in the manner of Guile, for an [`Embedder`] to add its own procedures to.
//!
//! Text is read to data, compiled to operations for a stack machine, and run. Each stage keeps its
//! stack on the heap. Nothing is set up in advance: a builtin name is looked up, and compiled if it
//! is written in Scheme, when a program first uses it.
//!
//! Strings, characters, symbols and ports keep the mark of each byte, so a value stays data
//! wherever a program puts it. Comparisons and hash tables look at the bytes alone.

mod builtins;
mod call;
mod compile;
mod exception;
mod globals;
mod machine;
mod number;
mod print;
mod read;
mod scope;
mod syntax_rules;
#[cfg(test)]
mod tests;
mod text;
mod value;

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use crate::runtime::{self, Context, NameMap, Source, Standing};
use crate::text::marked::{Coding, Mark, Marked};
use crate::text::regex;
pub(super) use call::{Call, elements, search};
use compile::Code;
pub(super) use exception::{Exception, Result};
use globals::Global;
#[cfg(feature = "cli")]
pub(super) use globals::signatures;
#[cfg(test)]
pub(super) use globals::{builtin_names, names_in};
pub(super) use number::Number;
pub(super) use read::Reader;
use scope::{ScopeId, Scopes};
use syntax_rules::Macro;
pub(super) use text::{Char, Text, escape};
pub(super) use value::Value;
use value::{Pasting, Port, Symbol, Vector};

/// The program that embeds the evaluator. Its names hide the evaluator's own.
pub(super) trait Embedder {
    /// The number of the procedure called `name`, and whose it is.
    fn find(&self, name: &[u8]) -> Option<(usize, Standing)>;

    fn names(&self) -> Vec<&'static str>;

    fn call(&mut self, procedure: usize, call: &mut Call) -> Result<Value>;

    /// Further definitions in Scheme, each starting a line with `(define`.
    fn library(&self) -> &'static str;
}

/// The global variables, and all else that lasts from one evaluation to the next.
#[derive(Default)]
pub(super) struct Scheme {
    globals: NameMap<Global>,
    modules: Vec<&'static str>,
    procedures: Vec<Rc<Code>>,
    macros: Vec<Rc<Macro>>,
    scopes: Scopes,
    /// Counts the changes to what is a macro, after which compiled code is stale.
    epoch: usize,
    regexes: regex::Cache,
    /// Empty, and kept for its room, since most evaluations are short.
    spare_stack: Vec<Value>,
    /// The frames that were assigned a closure, and so may be part of a cycle. Reference counts
    /// would never free those, so they are emptied at the end.
    cyclic_frames: Vec<Weak<Vector>>,
    /// What was printed on the standard streams, for the embedder to take.
    stdout: Port,
    stderr: Port,
    has_printed: bool,
    redirected: Option<Port>,
    /// A bit for each ASCII character that has gone from a value into `char->integer`. A number has
    /// no mark, so this is how the character is known for data when it comes back.
    numbered_data: u128,
}

/// Expressions that are read once, and compiled when they first run.
pub(super) struct Program {
    source: Option<Rc<Source>>,
    forms: Vec<Form>,
}

struct Form {
    datum: Value,
    at: usize,
    /// With the epoch in which it was compiled.
    compiled: RefCell<Option<(usize, Rc<Code>)>>,
}

/// The evaluator at work.
pub(super) struct Evaluator<'a> {
    pub(super) scheme: &'a mut Scheme,
    pub(super) context: &'a mut Context,
    pub(super) embedder: &'a mut dyn Embedder,
}

impl Scheme {
    fn intern(&mut self, name: &[u8]) -> Symbol {
        let name = self.globals.intern(name);
        Symbol {
            name,
            alias: 0,
            spelling: name,
            pasting: Pasting::None,
        }
    }

    fn intern_marked(&mut self, name: &Marked<'_>) -> Symbol {
        let mut coded = Vec::new();
        name.encode(Coding::Everything, &mut coded);
        Symbol {
            spelling: self.globals.intern(&coded),
            ..self.intern(name)
        }
    }

    fn symbol(&mut self, name: &[u8]) -> Value {
        Value::Symbol(self.intern(name))
    }

    pub(super) fn define(&mut self, name: &str, value: Value) {
        self.globals.entry(name.as_bytes()).value = Some(value);
    }

    pub(super) fn name_of(&self, symbol: Symbol) -> Marked<'_> {
        Marked::decode(self.globals.name(symbol.spelling))
    }

    fn name_as_string(&self, symbol: Symbol) -> Value {
        Value::string(Text::new(self.name_of(symbol).into_owned()))
    }

    /// The character with this `code`.
    pub(super) fn character(&self, code: u32) -> Char {
        let is_data = code < 0x80 && self.numbered_data >> code & 1 != 0;
        let mark = if is_data { Mark::Value } else { Mark::Own };
        Char { code, mark }
    }

    /// Whether the program has given this variable a value that is no procedure or macro.
    pub(super) fn holds_data(&self, symbol: Symbol) -> bool {
        match &self.globals[symbol.name].value {
            None | Some(Value::Syntax(_)) => false,
            Some(value) => !value.is_procedure(),
        }
    }

    /// Whether nothing has been read or defined yet.
    pub(super) fn is_unused(&self) -> bool {
        self.globals.names().is_empty()
    }

    /// What has been printed on standard output and standard error, if anything.
    pub(super) fn take_printed(&mut self) -> Option<(Marked<'static>, Marked<'static>)> {
        if !self.has_printed {
            return None;
        }
        self.has_printed = false;
        Some((self.stdout.take(), self.stderr.take()))
    }

    /// Reads expressions until there are `most` or the text ends.
    pub(super) fn read(&mut self, reader: &mut Reader, most: usize) -> runtime::Result<Program> {
        let mut forms = Vec::new();
        while forms.len() < most
            && let Some((datum, at)) = reader.next(self)?
        {
            forms.push(Form {
                datum,
                at,
                compiled: RefCell::new(None),
            });
        }
        Ok(Program {
            source: reader.source(),
            forms,
        })
    }
}

impl From<Value> for Program {
    fn from(datum: Value) -> Self {
        let form = Form {
            datum,
            at: value::NOWHERE,
            compiled: RefCell::new(None),
        };
        Self {
            source: None,
            forms: vec![form],
        }
    }
}

impl Evaluator<'_> {
    /// The value of the last expression.
    pub(super) fn run(&mut self, program: &Program) -> Result<Value> {
        let mut result = Value::Unspecified;
        let mut forms = &*program.forms;
        while let [form, later @ ..] = forms {
            forms = later;
            let code = match form.compiled.take() {
                Some((epoch, code)) if epoch == self.scheme.epoch => code,
                _ => self.compile(&form.datum, ScopeId::USER, &program.source, form.at)?,
            };
            form.compiled
                .replace(Some((self.scheme.epoch, Rc::clone(&code))));
            result = self.execute(code)?;
        }
        Ok(result)
    }
}

impl Drop for Scheme {
    fn drop(&mut self) {
        while let Some(frame) = self.cyclic_frames.pop() {
            if let Some(frame) = frame.upgrade() {
                frame.0.take();
            }
        }
    }
}
