//! The macros, properties files and manifests of bnd.
//!
//! There is one table of *properties*, each an unexpanded text. One pass from left to right serves
//! a template's lines, the properties and the results of builtins alike. It copies text to the
//! output, and leaves an open call there too, so that the results of inner calls become part of it.
//! When the call closes, what stands between its brackets is its *key*. The key is taken off the
//! output and cut at its semicolons, into a name and arguments.
//!
//! A value's punctuation is in codes all the while, so the pass sees only the template's own signs.
//! A builtin gets its arguments as `Coded` or `Marked` text, and writes to an `Output`, which takes
//! nothing without its marks.
//!
//! Each module imports only those below it.
//!
//! | module | job |
//! | --- | --- |
//! | `template`, `manifest`, `load` | the three kinds of file |
//! | `interpreter` | finds what a key stands for, and expands it; it implements `Expand` |
//! | `invoke` | calls a builtin, or one of the user's functions |
//! | `builtins` | the table of builtins, most of which see only their arguments |
//! | `condition`, `decorate` | the truth of a text; the clauses of a name |
//! | `expand` | the trait `Expand`, through which those above expand text in their turn |
//! | `scan`, `arguments`, `unknown` | find calls; cut keys; decide what an undefined name becomes |
//! | `state` | the table, the base folder, and all else that an expansion changes |
//! | `syntax` | functions of text alone, many of them Java's |

mod arguments;
mod builtins;
mod condition;
mod decorate;
mod expand;
mod interpreter;
mod invoke;
mod load;
mod manifest;
mod scan;
mod state;
mod syntax;
mod template;
mod unknown;

use std::mem;
use std::path::PathBuf;
use std::rc::Rc;

use self::interpreter::Interpreter;
use self::load::Fallback;
use self::state::paths::has_extension;
use self::syntax::property::Property;
use super::Expander;
use crate::runtime::{Context, Document, Error, Result, Source, SourceMap};

#[derive(Clone)]
pub(crate) struct Bnd {
    interpreter: Interpreter,
    /// The first prelude that gave text, for which a manifest has no place.
    text_prelude: Option<PathBuf>,
}

impl Bnd {
    pub(crate) fn new(context: Context) -> Self {
        Self {
            interpreter: Interpreter::new(context),
            text_prelude: None,
        }
    }

    fn document(
        &mut self,
        make: fn(&mut Interpreter, &Rc<Source>) -> Result<Vec<u8>>,
        source: &Rc<Source>,
    ) -> Result<Document> {
        let state = &mut self.interpreter.state;
        // The option `each` gives every document other values.
        state.top_names.clear();
        state.source_map = SourceMap::new(state.context.wants_source_map);
        let text = make(&mut self.interpreter, source);
        let state = &mut self.interpreter.state;
        state.report_warnings(None);
        Ok(Document::main(text?, mem::take(&mut state.source_map)))
    }
}

impl Expander for Bnd {
    fn context(&mut self) -> &mut Context {
        &mut self.interpreter.state.context
    }

    fn define(&mut self, name: &str, body: &[u8]) -> Result<()> {
        let property = Property::made(body.to_vec());
        (self.interpreter.state.table).set(name.as_bytes(), Some(property));
        Ok(())
    }

    fn undefine(&mut self, name: &str) -> Result<()> {
        self.interpreter.state.table.set(name.as_bytes(), None);
        Ok(())
    }

    fn load(&mut self, source: &Rc<Source>) -> Result<()> {
        let fallback = if self.context().settings.compat {
            Fallback::Latin1
        } else {
            Fallback::Bytes
        };
        let loaded = load::load(&mut self.interpreter, source, fallback);
        let state = &mut self.interpreter.state;
        state.base = PathBuf::new();
        state.report_warnings(None);
        loaded
    }

    /// A file of properties has no text to keep, so it is loaded.
    fn expand_prelude(&mut self, source: &Rc<Source>) -> Result<Vec<Document>> {
        if has_extension(&source.path, &["bnd", "bndrun", "properties", "mf", "MF"]) {
            return self.load(source).map(|()| Vec::new());
        }
        let document = self.document(template::expand, source)?;
        if !document.text.is_empty() && self.text_prelude.is_none() {
            self.text_prelude = Some(source.path.clone());
        }
        Ok(vec![document])
    }

    fn expand(&mut self, template: &Rc<Source>) -> Result<Vec<Document>> {
        if !has_extension(&template.path, &["bnd"]) {
            return Ok(vec![self.document(template::expand, template)?]);
        }
        if let Some(prelude) = &self.text_prelude {
            let message = format!(
                "the text of the prelude `{}` cannot stand before the manifest of `{}`",
                prelude.display(),
                template.path.display()
            );
            let help = "if it holds properties, end its name in `.bnd`, or use the option `load`";
            return Err(Error::options(message).help(help));
        }
        Ok(vec![self.document(manifest::make, template)?])
    }

    #[cfg(feature = "cli")]
    fn builtins(&self) -> Vec<crate::runtime::Signature> {
        let present = builtins::TABLE.iter();
        let present = present.filter(|it| !matches!(it.run, builtins::Run::Refused(_)));
        present.map(builtins::Builtin::signature).collect()
    }

    fn fork(&self) -> Option<Box<dyn Expander>> {
        Some(Box::new(self.clone()))
    }
}
