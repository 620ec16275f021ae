//! The templates that C projects and chains of `.replace()` already have: `plain`, `cmake`,
//! `meson` and `autoheader`.
//!
//! None of the four is a programming language. Each makes one [`Pass`] over the template, which
//! copies text, inserts names and never reads its own output. A definition is therefore the same
//! as a value. `scan` finds the signs and the lines, `pass` writes the output, and each syntax has
//! a file that says what its signs mean.

mod autoheader;
mod cmake;
mod definitions;
mod meson;
mod pass;
mod placeholder;
mod plain;
mod scan;

use std::rc::Rc;

use self::definitions::Definitions;
use self::pass::Pass;
use self::placeholder::Placeholder;
use super::Expander;
use crate::runtime::{Context, Document, Error, Result, Source};

#[derive(Clone)]
enum Syntax {
    Plain(Vec<Placeholder>),
    Cmake(cmake::Forms),
    Meson,
    Autoheader,
}

#[derive(Clone)]
pub(crate) struct Configure {
    context: Context,
    syntax: Syntax,
    definitions: Definitions,
}

impl Configure {
    pub(crate) fn plain(context: Context) -> Result<Box<dyn Expander>> {
        let placeholders = Placeholder::all(&context.settings.placeholders)?;
        Ok(Self::boxed(context, Syntax::Plain(placeholders)))
    }

    pub(crate) fn cmake(context: Context) -> Result<Box<dyn Expander>> {
        let forms = cmake::Forms::chosen_by(&context.settings.placeholders)?;
        Ok(Self::boxed(context, Syntax::Cmake(forms)))
    }

    pub(crate) fn meson(context: Context) -> Result<Box<dyn Expander>> {
        Ok(Self::boxed(context, Syntax::Meson))
    }

    pub(crate) fn autoheader(context: Context) -> Result<Box<dyn Expander>> {
        Ok(Self::boxed(context, Syntax::Autoheader))
    }

    fn boxed(context: Context, syntax: Syntax) -> Box<dyn Expander> {
        Box::new(Self {
            context,
            syntax,
            definitions: Definitions::default(),
        })
    }
}

impl Expander for Configure {
    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    fn define(&mut self, name: &str, body: &[u8]) -> Result<()> {
        match (&self.syntax, name.find('(')) {
            (Syntax::Autoheader, Some(at)) => self.definitions.set(&name[..at], &name[at..], body),
            _ => self.definitions.set(name, "", body),
        }
        Ok(())
    }

    fn undefine(&mut self, name: &str) -> Result<()> {
        self.definitions.remove(name);
        Ok(())
    }

    fn load(&mut self, source: &Rc<Source>) -> Result<()> {
        Err(Error::options(format!(
            "this dialect has no files of definitions, so it cannot load `{}`",
            source.path.display()
        ))
        .help("the option `data` reads values from a file"))
    }

    fn expand(&mut self, template: &Rc<Source>) -> Result<Vec<Document>> {
        let mut pass = Pass::new(template, &self.definitions, &mut self.context);
        let outcome = match &self.syntax {
            Syntax::Plain(placeholders) => plain::expand(placeholders, &mut pass),
            Syntax::Cmake(forms) => cmake::expand(*forms, &mut pass),
            Syntax::Meson => meson::expand(&mut pass),
            Syntax::Autoheader => autoheader::expand(&mut pass),
        };
        Ok(vec![pass.finish(outcome)?])
    }

    fn fork(&self) -> Option<Box<dyn Expander>> {
        Some(Box::new(self.clone()))
    }
}
