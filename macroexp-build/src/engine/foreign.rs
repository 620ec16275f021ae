//! Warning of a value that is spelt another tool's way, which would pass as text.

use std::mem;
use std::rc::Rc;

use super::Dialect;
use crate::runtime::{Context, Document, Error, ErrorKind, NameMap, Source, Values};
use crate::text::bytes::{find, is_word, lossy, skip};

pub(super) fn warn(
    template: &Rc<Source>,
    dialect: Dialect,
    documents: &[Document],
    context: &mut Context,
) {
    if context.values.is_empty() {
        return;
    }
    scan(template, ["@", "@"], dialect, context);
    // `${NAME}` is at home in a shell script, so it is doubtful only where nothing was expanded.
    if dialect == Dialect::Rpm
        && documents
            .iter()
            .all(|document| document.text == template.text)
    {
        scan(template, ["${", "}"], dialect, context);
    }
}

fn scan(template: &Rc<Source>, [open, close]: [&str; 2], dialect: Dialect, context: &mut Context) {
    let text = &template.text[..];
    let mut is_seen = NameMap::<bool>::default();
    let mut computed = None;
    let mut at = 0;
    while let Some(start) = find(text, at, open.as_bytes()) {
        at = skip(text, start + open.len(), is_word);
        let name = &text[start + open.len()..at];
        if !text[at..].starts_with(close.as_bytes())
            || mem::replace(is_seen.entry(name), true)
            || !is_known(name, context, &mut computed)
        {
            continue;
        }
        let name = lossy(name);
        let spelling = match dialect {
            Dialect::Rpm => format!("%{{{name}}}"),
            Dialect::M4 => name.to_string(),
            Dialect::Bnd => format!("${{{name}}}"),
            Dialect::Omake => format!("$({name})"),
            Dialect::Autogen => format!("[+ {name} +]"),
        };
        let warning = Error::new(
            ErrorKind::Undefined,
            format!("`{open}{name}{close}` is not how this dialect names a value"),
        );
        context.host.warn(
            warning
                .at(&template.span(start..at + close.len()))
                .help(format!("write `{spelling}`")),
        );
    }
}

/// `computed` keeps the names of the computed values, once they are needed.
fn is_known(name: &[u8], context: &Context, computed: &mut Option<Vec<String>>) -> bool {
    match &context.values.computed {
        _ if context.values.given.get(name).is_some() => true,
        Some(source) if Values::may_be_computed(name) => computed
            .get_or_insert_with(|| source.names(&context.host))
            .iter()
            .any(|known| known.as_bytes() == name),
        _ => false,
    }
}
