//! The macro languages, a folder each.

#[cfg(feature = "autogen")]
pub(crate) mod autogen;
#[cfg(feature = "bnd")]
pub(crate) mod bnd;
#[cfg(feature = "configure")]
pub(crate) mod configure;
#[cfg(feature = "jinja")]
pub(crate) mod jinja;
#[cfg(feature = "m4")]
pub(crate) mod m4;
#[cfg(feature = "omake")]
pub(crate) mod omake;
#[cfg(feature = "rpm")]
pub(crate) mod rpm;

use std::rc::Rc;

use crate::runtime::{Context, Document, Result, Source};

/// One macro language, with its definitions so far.
///
/// The engine makes one from a [`Context`], applies the user's definitions in order, and expands
/// one template with it or with a fork of it.
pub(crate) trait Expander {
    fn context(&mut self) -> &mut Context;

    /// The option `define`: `body` is in the dialect's language.
    fn define(&mut self, name: &str, body: &[u8]) -> Result<()>;

    /// `-D NAME`, with no body.
    fn define_bare(&mut self, name: &str) -> Result<()> {
        self.define(name, b"1")
    }

    fn undefine(&mut self, name: &str) -> Result<()>;

    /// The option `load`: `source` is in the dialect's own format for definitions.
    fn load(&mut self, source: &Rc<Source>) -> Result<()>;

    /// Says that no `define`, `undefine` or `load` follows. A dialect that puts them off can apply
    /// them now, once for all its forks. It is not called where there is a prelude.
    fn end_definitions(&mut self) -> Result<()> {
        Ok(())
    }

    /// The option `prelude`. The engine puts the main document that this gives before the
    /// template's. A dialect may give none, and keep the text for [`expand`](Self::expand).
    fn expand_prelude(&mut self, source: &Rc<Source>) -> Result<Vec<Document>> {
        self.expand(source)
    }

    fn expand(&mut self, template: &Rc<Source>) -> Result<Vec<Document>>;

    /// The rows of its tables, so that a test can go through every builtin.
    #[cfg(feature = "cli")]
    fn builtins(&self) -> Vec<crate::runtime::Signature> {
        Vec::new()
    }

    /// An independent copy, so that definitions are parsed once for many templates. `None` if
    /// the state cannot be copied, in which case the engine sets up anew.
    fn fork(&self) -> Option<Box<dyn Expander>>;
}

/// Checks that the first column of the tables under `heading` in `docs/{page}` holds exactly `names`.
#[cfg(test)]
#[expect(clippy::disallowed_methods, reason = "no template runs here")]
fn assert_documented(page: &str, heading: &str, names: &[&str]) {
    use std::collections::BTreeSet;

    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../docs")
        .join(page);
    let page = std::fs::read_to_string(path).unwrap();
    let (_, section) = page
        .split_once(&format!("\n## {heading}\n"))
        .expect("the heading");
    let documented: BTreeSet<&str> = section
        .split("\n## ")
        .take(1)
        .flat_map(str::lines)
        .filter_map(|row| row.strip_prefix("| ")?.split(" | ").next())
        .flat_map(|cell| cell.split('`').skip(1).step_by(2))
        .collect();
    let names: BTreeSet<&str> = names.iter().copied().collect();
    let differing: Vec<_> = names.symmetric_difference(&documented).collect();
    assert!(
        differing.is_empty(),
        "in only one of the docs and the engine: {differing:?}"
    );
}
