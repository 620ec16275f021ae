//! The option `load`, which keeps a file's definitions and drops its text.

use std::mem;
use std::rc::Rc;

use super::M4;
use super::output::{Diversion, Output};
use crate::runtime::{Error, Result, Source, Span};
use crate::text::bytes::{find_byte, is_space, shown, skip};
use crate::text::sealed;

impl M4 {
    /// Expands `source` to its very end, apart from what any prelude has written or wrapped.
    pub(super) fn load_definitions(&mut self, source: &Rc<Source>) -> Result<()> {
        if self.exit_status.is_some() {
            return Ok(());
        }
        let warns = !self.context.settings.compat;
        let mut scratch = Output::new(warns);
        scratch.drops_comments = true;
        let output = mem::replace(&mut self.output, scratch);
        let wrapped = mem::take(&mut self.wrapped);

        self.expand_operand(source)?;
        let first_wrap = self
            .wrapped
            .iter()
            .find(|(_, text)| !text.trim_ascii().is_empty())
            .map(|(site, _)| self.files.span(site.place));
        let dropped = self.finish(source)?;
        self.output = output;
        self.wrapped = wrapped;

        if warns && let Some(warning) = loss(source, &dropped, first_wrap) {
            self.context.warn(warning.help(
                "the option `prelude` keeps a file's text, diversions and `m4wrap`, as `m4 a.m4 b.m4` does",
            ));
        }
        Ok(())
    }
}

/// The warning about what loading `source` has lost, if that is more than white space.
fn loss(source: &Rc<Source>, dropped: &Diversion, first_wrap: Option<Span>) -> Option<Error> {
    let file = source.path.display();
    let start = skip(&dropped.text, 0, is_space);
    let text = sealed::unseal(&dropped.text[start..]);
    let text = text.trim_ascii_start();
    if text.is_empty() {
        let message =
            format!("`load` runs this `m4wrap` at the end of `{file}`, before the template");
        return Some(Error::failed(message).at(&first_wrap?));
    }
    let first_line = shown(&text[..find_byte(text, 0, b'\n')]);
    let origin = dropped.marks.origin(start);
    Some(
        Error::failed(format!("`load` drops the text of `{file}`"))
            .at(&origin.unwrap_or_else(|| source.span(0..0)))
            .note(format!("the text starts with `{first_line}`")),
    )
}
