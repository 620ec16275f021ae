//! From a dialect's document to the bytes of an output: unsealing, escaping and line endings.

use std::path::Path;
use std::rc::Rc;

use super::check::{Fault, Requirement};
use super::options::{Escape, Newline, Options};
use crate::runtime::{Context, Document, Error, ErrorKind, Result, Source, Spelling};
use crate::text::bytes::{find_byte, shown};
use crate::text::sealed::{self, Seal, Sealed};
use crate::text::{decode, quote};

const XML_SUFFIXES: [&str; 7] = ["html", "htm", "xhtml", "xml", "svg", "plist", "manifest"];

pub(super) fn finish(
    mut document: Document,
    name: &Path,
    template: &Rc<Source>,
    requirement: Requirement,
    options: &Options,
    context: &Context,
) -> Result<Vec<u8>> {
    let mut style = Style {
        escapes_xml: match options.escape.unwrap_or_default() {
            Escape::Auto => !context.settings.compat && is_xml(name),
            escape => escape == Escape::Xml,
        },
        restores_crlf: false,
    };
    let clear = sealed::next(&document.text, 0).map(|_| style.render(&document.text));
    if let Some(fault) = requirement.check(clear.as_ref().unwrap_or(&document.text), name, options)
    {
        return Err(style.explain(fault, &document, template, context.spelling));
    }

    let newline = options.newline.unwrap_or_default();
    style.restores_crlf = template.was_crlf && newline == Newline::Keep;
    let mut bytes = match clear {
        _ if style.restores_crlf => style.render(&document.text),
        Some(clear) => clear,
        None => std::mem::take(&mut document.text),
    };
    if newline != Newline::Keep {
        let convert = if newline == Newline::Lf {
            decode::to_lf
        } else {
            decode::to_crlf
        };
        convert(&std::mem::take(&mut bytes), &mut bytes);
    }
    context.meter.check_size(bytes.len())?;
    Ok(bytes)
}

/// `x.xml.in`, the output of `x.xml.in.in`, is XML too.
fn is_xml(name: &Path) -> bool {
    match name.extension() {
        Some(suffix) if suffix == "in" => is_xml(Path::new(name.file_stem().unwrap_or_default())),
        Some(suffix) => XML_SUFFIXES
            .iter()
            .any(|known| suffix.eq_ignore_ascii_case(known)),
        None => false,
    }
}

struct Style {
    escapes_xml: bool,
    /// Values keep their own line endings.
    restores_crlf: bool,
}

impl Style {
    fn render(&self, text: &[u8]) -> Vec<u8> {
        let mut out = Vec::with_capacity(text.len());
        let mut done = 0;
        while let Some(value) = sealed::next(text, done) {
            self.write_text(&text[done..value.range.start], &mut out);
            self.write_value(&value, &mut out);
            done = value.range.end;
        }
        self.write_text(&text[done..], &mut out);
        out
    }

    fn write_text(&self, text: &[u8], out: &mut Vec<u8>) {
        if self.restores_crlf {
            decode::to_crlf(text, out)
        } else {
            out.extend_from_slice(text)
        }
    }

    fn write_value(&self, value: &Sealed, out: &mut Vec<u8>) {
        if self.escapes_xml && value.seal == Seal::Value {
            quote::xml(&value.content, out);
        } else {
            out.extend_from_slice(&value.content);
        }
    }

    /// The offset in the sealed `text` that gave the rendered byte at `offset`.
    fn unrender(&self, text: &[u8], mut offset: usize) -> usize {
        let mut done = 0;
        while let Some(value) = sealed::next(text, done)
            && offset >= value.range.start - done
        {
            offset -= value.range.start - done;
            let mut rendered = Vec::new();
            self.write_value(&value, &mut rendered);
            if offset < rendered.len() {
                return value.range.start;
            }
            (offset, done) = (offset - rendered.len(), value.range.end);
        }
        (done + offset).min(text.len().saturating_sub(1))
    }

    /// An error at the place in the template that gave the output's fault.
    fn explain(
        &self,
        fault: Fault,
        document: &Document,
        template: &Rc<Source>,
        spelling: &Spelling,
    ) -> Error {
        let text = &document.text;
        let at = self.unrender(text, fault.offset);
        let start = text[..at]
            .iter()
            .rposition(|byte| *byte == b'\n')
            .map_or(0, |newline| newline + 1);
        let line = &text[start..find_byte(text, at, b'\n')];

        let mut error = Error::new(ErrorKind::Output, fault.message);
        error = match document.marks.origin(at) {
            Some(origin) => error.at(&origin),
            None => error.note(format!("in the output of `{}`", template.path.display())),
        };
        error = error.note(format!("the output has `{}`", shown(line.trim_ascii())));
        if let (Some(form), Some(Seal::Value)) = (fault.form, sealed::seal_of(line)) {
            error = error.help(format!(
                "a value is inserted here as it is; `{}` gives it as a quoted literal",
                spelling.of_form(form, "NAME")
            ));
        } else if let Some(form) = fault.form
            && let Some(literal) = sealed::next(line, 0)
            && line[..literal.range.start].ends_with(b"\"")
            && sealed::unseal(&line[literal.range]).starts_with(b"\"")
        {
            error = error.help(format!("`{}` adds the quotes itself", form.name()));
        }
        match fault.help {
            Some(help) => error.help(help),
            None => error,
        }
    }
}
