//! From a dialect's document to the bytes of an output: its values in the clear and escaped, its
//! checks passed, and its line endings restored.

mod xml;
mod yaml;

use std::path::Path;
use std::rc::Rc;

use super::check::{Fault, Requirement};
use super::options::{Escape, Newline, Options};
use crate::runtime::{Context, Document, Error, ErrorKind, Result, Source, Spelling};
use crate::text::bytes::{find_byte, is_word, shown};
use crate::text::decode;
use crate::text::marked::code::{self, Code};
use crate::text::marked::{Mark, Marked};

const XML_SUFFIXES: [&str; 7] = ["html", "htm", "xhtml", "xml", "svg", "plist", "manifest"];

/// What is known of an output before it is made.
pub(super) struct Finish<'a> {
    pub(super) name: &'a Path,
    pub(super) template: &'a Rc<Source>,
    pub(super) requirement: Requirement,
    pub(super) options: &'a Options,
}

impl Finish<'_> {
    /// Whether something may be found wrong with the output, which then needs a place.
    pub(super) fn can_find_fault(&self) -> bool {
        self.requirement.checks(self.name, self.options) || self.escapes_xml() || self.is_yaml()
    }

    /// `x.xml.in`, the output of `x.xml.in.in`, is XML too.
    fn has_suffix(&self, suffixes: &[&str]) -> bool {
        let mut name = self.name;
        while name.extension().is_some_and(|suffix| suffix == "in") {
            name = Path::new(name.file_stem().unwrap_or_default());
        }
        let own = name.extension().unwrap_or_default();
        suffixes.iter().any(|it| own.eq_ignore_ascii_case(it))
    }

    pub(super) fn escapes_xml(&self) -> bool {
        match self.options.escape.unwrap_or_default() {
            Escape::Auto => self.options.compat != Some(true) && self.has_suffix(&XML_SUFFIXES),
            escape => escape == Escape::Xml,
        }
    }

    fn is_yaml(&self) -> bool {
        self.options.compat != Some(true) && self.has_suffix(&["yaml", "yml"])
    }

    pub(super) fn run(&self, document: Document, context: &mut Context) -> Result<Vec<u8>> {
        let newline = self.options.newline.unwrap_or_default();
        let restores_crlf = self.template.was_crlf && newline == Newline::Keep;
        let has_codes = code::next(&document.text, 0).is_some();
        let render = |crlf| match self.render(&document.text, crlf, usize::MAX) {
            Ok((bytes, _)) => Ok(bytes),
            Err((offset, error)) => Err(self.place(error, &document, offset)),
        };
        let clear = has_codes.then(|| render(false)).transpose()?;
        let checked = clear.as_ref().unwrap_or(&document.text);
        if let Some(fault) = self.requirement.check(checked, self.name, self.options) {
            return Err(self.explain(fault, &document, context.spelling));
        }
        if has_codes
            && self.is_yaml()
            && let Some((offset, warning)) = yaml::broken_block(&document.text, context.spelling)
        {
            context.warn(self.place(warning, &document, offset));
        }

        let mut bytes = match clear {
            _ if restores_crlf => render(true)?,
            Some(clear) => clear,
            None => document.text,
        };
        match newline {
            Newline::Keep => {}
            Newline::Lf => decode::to_lf(&std::mem::take(&mut bytes), &mut bytes),
            Newline::Crlf => decode::to_crlf(&std::mem::take(&mut bytes), &mut bytes),
        }
        context.meter.check_size(bytes.len())?;
        Ok(bytes)
    }

    /// The output for `text`, as far as its byte at `stop`, and the offset in `text` that gave that
    /// byte. With `crlf`, only the template's own lines get a CR.
    fn render(
        &self,
        text: &[u8],
        crlf: bool,
        stop: usize,
    ) -> std::result::Result<(Vec<u8>, usize), (usize, Error)> {
        let is_html = self.has_suffix(&["html", "htm"]);
        let mut escaper = self.escapes_xml().then(|| xml::Escaper::new(is_html));
        let mut out = Vec::with_capacity(text.len());
        let mut done = 0;
        loop {
            let next = match code::at(text, done) {
                Some(code) => Some((done, code)),
                None => code::next(text, done),
            };
            let end = next.map_or(text.len(), |(start, _)| start);
            if stop - out.len() < end - done {
                let offset = done + (stop - out.len());
                return Ok((out, offset));
            } else if crlf {
                decode::to_crlf(&text[done..end], &mut out);
            } else {
                out.extend_from_slice(&text[done..end]);
            }
            match (next, &mut escaper) {
                (None, _) => return Ok((out, text.len().saturating_sub(1))),
                (Some((_, Code::Empty)), _) => {}
                (Some((_, Code::Byte(byte, _))), None) => out.push(byte),
                (Some((_, Code::Byte(byte, mark))), Some(escaper)) => {
                    escaper.push(byte, mark, &mut out).map_err(|it| (end, it))?
                }
            }
            if out.len() > stop {
                return Ok((out, end));
            }
            done = end + code::LENGTH;
        }
    }

    /// Places `error` where the template gave the document's byte at `offset`.
    fn place(&self, error: Error, document: &Document, offset: usize) -> Error {
        match document.source_map.origin(offset) {
            Some(origin) => error.at(&origin),
            None => error.note(format!(
                "in the output of `{}`",
                self.template.path.display()
            )),
        }
    }

    fn explain(&self, fault: Fault, document: &Document, spelling: &Spelling) -> Error {
        let text = &document.text;
        let at = self
            .render(text, false, fault.offset)
            .map_or(0, |(_, at)| at);
        let start = text[..at]
            .iter()
            .rposition(|byte| *byte == b'\n')
            .map_or(0, |newline| newline + 1);
        let line = &text[start..find_byte(text, at, b'\n')];
        let error = Error::new(ErrorKind::Output, fault.message);
        let mut error = self
            .place(error, document, at)
            .note(format!("the output has `{}`", shown(line.trim_ascii())));

        let line = Marked::decode(line);
        let is_quoted_twice = |at| {
            line.is_own(at, b'"') && line.mark(at + 1) == Mark::Literal && line[at + 1] == b'"'
        };
        let has = |mark| (0..line.len()).any(|at| line.mark(at) == mark);
        let may_be_a_word =
            document.source_map.is_made(at) && text.get(at).is_some_and(|it| is_word(*it));
        match fault.form {
            Some(form) if (0..line.len()).any(is_quoted_twice) => {
                error = error.help(format!("`{}` adds the quotes itself", form.name()));
            }
            // A value that is a plain word has no mark.
            Some(form) if has(Mark::Value) || !line.has_data() && may_be_a_word => {
                error = error.help(format!(
                    "a value is inserted here as it is; `{}` gives it as a quoted literal",
                    spelling.of_form(form, "NAME")
                ));
            }
            _ => {}
        }
        match fault.help {
            Some(help) => error.help(help),
            None => error,
        }
    }
}
