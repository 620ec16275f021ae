//! RPM macros, as in rpm 4.20, with what rpm 6 adds.
//!
//! Expansion is one recursive pass. Text is copied to the output up to the next `%`, and what the
//! `%` names is expanded straight into the same output, which is not scanned for macros again. A
//! parametric macro first has its arguments expanded and split into words. Directives such as
//! `%if` are no macros: they belong to the lines of a template, and to the lines that a macro
//! produces there.
//!
//! Each module imports only those below it.
//!
//! | module | job |
//! | --- | --- |
//! | `stand_in` | the state of `macroexp rpm` |
//! | `template` | reads a file's lines, and obeys its directives |
//! | `interpreter` | expands text and makes calls; it implements `Expand` |
//! | `lua`, `builtins`, `expr`, `shell`, `special` | what a call, a `%[...]` or a `%(...)` can run |
//! | `expand` | the trait `Expand`, through which those expand text in their turn |
//! | `define`, `unknown` | store definitions; decide what an undefined name becomes |
//! | `state` | the macro table, the open calls, and all else that an expansion changes |
//! | `syntax`, `term`, `pattern`, `version` | functions of text alone |

mod builtins;
mod define;
mod expand;
mod expr;
mod interpreter;
#[cfg_attr(not(feature = "lua"), path = "lua/absent.rs")]
mod lua;
mod pattern;
mod shell;
mod special;
#[cfg(feature = "cli")]
pub mod stand_in;
mod state;
mod syntax;
mod template;
mod term;
mod unknown;
mod version;

use std::rc::Rc;

use self::interpreter::Interpreter;
use self::state::stock;
use super::Expander;
use crate::runtime::{Context, Document, Result, Source};

#[derive(Clone)]
pub(crate) struct Rpm(Interpreter);

impl Rpm {
    pub(crate) fn new(context: Context) -> Self {
        let mut interpreter = Interpreter::new(context);
        let state = &mut interpreter.state;
        stock::define(&mut state.macros, &state.context.values);
        Self(interpreter)
    }
}

impl Expander for Rpm {
    fn context(&mut self) -> &mut Context {
        &mut self.0.state.context
    }

    fn define(&mut self, name: &str, body: &[u8]) -> Result<()> {
        let state = &mut self.0.state;
        if state.context.settings.compat {
            return define::as_flag(state, &[name.as_bytes(), b" ", body].concat());
        }
        define::verbatim(state, name, body)
    }

    fn undefine(&mut self, name: &str) -> Result<()> {
        self.0.state.macros.pop(name.as_bytes())
    }

    fn load(&mut self, source: &Rc<Source>) -> Result<()> {
        define::load(&mut self.0.state, source)
    }

    fn expand(&mut self, template: &Rc<Source>) -> Result<Vec<Document>> {
        Ok(vec![template::expand(&mut self.0, template)?])
    }

    #[cfg(feature = "cli")]
    fn builtins(&self) -> Vec<crate::runtime::Signature> {
        builtins::TABLE.iter().map(|row| row.signature()).collect()
    }

    fn fork(&self) -> Option<Box<dyn Expander>> {
        // Definitions are not expanded as they are read, so there is no Lua state to share yet.
        Some(Box::new(self.clone()))
    }
}
