//! Applying `define`, `undefine`, `load` and `prelude`, in the order given.

use std::path::Path;
use std::rc::Rc;

use super::options::Definition;
use crate::dialect::Expander;
use crate::runtime::{Document, Error, Result, Source};

/// The definitions that all templates can share, and those that each must apply for itself.
/// A prelude is part of its template: it has an output, and sees that template's values.
pub(super) fn split(definitions: &[Definition]) -> (&[Definition], &[Definition]) {
    let first_prelude = definitions
        .iter()
        .position(|definition| matches!(definition, Definition::Prelude(_)));
    definitions.split_at(first_prelude.unwrap_or(definitions.len()))
}

/// Applies `definitions`, and gives what the preludes among them made.
pub(super) fn apply(
    definitions: &[Definition],
    expander: &mut dyn Expander,
) -> Result<Vec<Document>> {
    let mut documents = Vec::new();
    for definition in definitions {
        let within =
            |name: &str, error: Error| error.note(format!("in the option that defines `{name}`"));
        match definition {
            Definition::Define(name, body) => expander
                .define(name, body)
                .map_err(|error| within(name, error))?,
            Definition::Bare(name) => expander
                .define_bare(name)
                .map_err(|error| within(name, error))?,
            Definition::Undefine(name) => expander.undefine(name)?,
            Definition::Load(path) => load(path, expander)?,
            Definition::Prelude(path) => {
                let source = expander.context().include(path, None)?;
                add(expander.expand_prelude(&source)?, &mut documents);
            }
        }
    }
    Ok(documents)
}

/// Applies `definitions`, and then expands `template`.
pub(super) fn expand_after(
    definitions: &[Definition],
    template: &Rc<Source>,
    expander: &mut dyn Expander,
) -> Result<Vec<Document>> {
    let mut documents = apply(definitions, expander)?;
    if documents.is_empty() {
        return expander.expand(template);
    }
    add(expander.expand(template)?, &mut documents);
    Ok(documents)
}

fn load(path: &Path, expander: &mut dyn Expander) -> Result<()> {
    let source = expander.context().include(path, None)?;
    if path
        .extension()
        .is_some_and(|end| end == "toml" || end == "json")
    {
        let message = format!("`{}` is loaded as definitions, not as data", path.display());
        let help = "the option `data` reads values from TOML or JSON";
        expander.context().warn(Error::options(message).help(help));
    }
    expander.load(&source)
}

/// Puts each of `later` at the end of the document of its name.
fn add(later: Vec<Document>, documents: &mut Vec<Document>) {
    for document in later {
        match documents.iter_mut().find(|it| it.name == document.name) {
            Some(earlier) => earlier.append(document),
            None => documents.push(document),
        }
    }
}
