//! The macros, properties files and manifests of bnd.

mod builtins;
mod clauses;
mod expand;
mod expr;
mod java;
mod list;
mod load;
mod macros;
mod manifest;
mod paths;
mod properties;
mod scan;
mod selector;
mod unknown;
mod version;

use std::path::PathBuf;
use std::rc::Rc;

use self::macros::{Macros, Place, Property};
use self::scan::{Call, Surroundings};
use super::Expander;
use crate::runtime::{Context, Document, Error, Marks, Meter, Result, Source, Span};
use crate::text::bytes::{find_byte, lossy};
use crate::text::regex;

/// Levels of native recursion. Each takes less stack than those of other dialects, and bnd's
/// only loop is a macro that calls itself, at two levels a turn.
const NESTING: usize = 400;

#[derive(Clone)]
pub(crate) struct Bnd {
    context: Context,
    macros: Macros,
    /// Where relative paths start, itself from the root.
    base: PathBuf,
    /// The last file that was loaded.
    file: Option<PathBuf>,
    surroundings: Surroundings,
    depth: usize,
    max_depth: usize,
    /// Warnings that wait for a call with a place in a file.
    warnings: Vec<Error>,
    marks: Marks,
    patterns: regex::Cache,
}

impl Bnd {
    pub(crate) fn new(context: Context) -> Self {
        Self {
            macros: Macros::predefined(context.settings.compat),
            max_depth: context.settings.limits.nesting_or(NESTING),
            context,
            base: PathBuf::new(),
            file: None,
            surroundings: Surroundings::default(),
            depth: 0,
            warnings: Vec::new(),
            marks: Marks::default(),
            patterns: regex::Cache::default(),
        }
    }

    /// Goes one level deeper into native recursion. The caller takes one from `depth` afterwards.
    fn enter(&mut self) -> Result<()> {
        if self.depth >= self.max_depth {
            return Err(Meter::too_deep(self.max_depth));
        }
        self.depth += 1;
        Ok(())
    }

    fn warn(&mut self, warning: Error) -> Result<()> {
        self.warnings.push(warning);
        self.context.meter.step(Context::STEPS_TO_WARN)
    }

    fn report_warnings(&mut self, span: Option<&Span>) {
        for warning in std::mem::take(&mut self.warnings) {
            self.context.host.warn(match span {
                Some(span) => warning.at(span),
                None => warning,
            });
        }
    }

    /// Expands a text template. No call spans lines.
    fn expand_lines(&mut self, template: &Rc<Source>) -> Result<Vec<u8>> {
        let (text, is_compat) = (&template.text[..], self.context.settings.compat);
        self.context.allow_for(template);
        let mut out = Vec::with_capacity(text.len());
        let mut place = Place::in_template(template);
        let (mut start, mut next_lf, mut next_cr) = (0, 0, 0);
        while start < text.len() {
            if next_lf <= start {
                next_lf = find_byte(text, start, b'\n');
            }
            if next_cr <= start {
                next_cr = find_byte(text, start, b'\r');
            }
            let (end, next) = if next_cr + 1 == next_lf {
                (next_cr, next_lf + 1)
            } else if next_cr < next_lf {
                (next_cr, next_cr + 1)
            } else {
                (next_lf, next_lf + 1)
            };
            let line = &text[start..end];
            place.anchors[0].1 = start;
            self.marks.copied(out.len(), template, start);
            self.scan(line, Some(&place), &Call::root(line), &mut out)?;
            start = next.min(text.len());
            out.extend_from_slice(if is_compat { b"\n" } else { &text[end..start] });
        }
        Ok(out)
    }
}

impl Expander for Bnd {
    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    fn define(&mut self, name: &str, body: &[u8]) -> Result<()> {
        let property = Property::made(body.to_vec());
        self.macros.set(name.as_bytes(), Some(property));
        Ok(())
    }

    fn undefine(&mut self, name: &str) -> Result<()> {
        self.macros.set(name.as_bytes(), None);
        Ok(())
    }

    fn load(&mut self, source: &Rc<Source>) -> Result<()> {
        let loaded = self.load_file(source, self.context.settings.compat);
        self.base = PathBuf::new();
        self.report_warnings(None);
        loaded
    }

    fn expand(&mut self, template: &Rc<Source>) -> Result<Vec<Document>> {
        self.marks = Marks::new(self.context.wants_marks);
        let text = if template.path.extension() == Some("bnd".as_ref()) {
            self.manifest(template)
        } else if self.context.settings.compat && str::from_utf8(&template.text).is_err() {
            let repaired = lossy(&template.text).into_owned();
            self.expand_lines(&Source::new(&*template.path, repaired.into()))
        } else {
            self.expand_lines(template)
        };
        self.report_warnings(None);
        Ok(vec![Document::main(text?, std::mem::take(&mut self.marks))])
    }

    fn fork(&self) -> Option<Box<dyn Expander>> {
        Some(Box::new(self.clone()))
    }
}
