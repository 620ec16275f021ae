//! Running whole files: the operands of `m4 a.m4 b.m4`, the end of the run, and `load`.

use std::mem;
use std::rc::Rc;

use super::expand::{expand_input, expand_wrapped};
use super::feed::open_file;
use super::files::FileOffset;
use super::input::Input;
use super::interpreter::M4;
use super::output::{Diversion, Output};
use crate::runtime::{Error, Result, Source, Span};
use crate::text::bytes::{find_byte, is_space, shown, skip};
use crate::text::marked::clear;

/// Expands one file, unless `m4exit` has ended the run. What it diverts or wraps stays for the end.
pub(super) fn expand_file(m4: &mut M4, source: &Rc<Source>) -> Result<()> {
    if m4.ending.exit_status.is_some() {
        return Ok(());
    }
    m4.values.admit(&mut m4.macros, &m4.io.context);
    m4.scanner
        .delimiters
        .expect_codes_in(&source.text, &m4.io.context);
    m4.io.site.place = FileOffset::default();
    open_file(&mut m4.scanner.input, &mut m4.io, source, None)?;
    expand_input(m4).and(m4.io.tracer.flush())
}

/// Ends the run after the file `last`, and gives the output with its wrapped and diverted text.
pub(super) fn finish(m4: &mut M4, last: &Rc<Source>) -> Result<Diversion> {
    expand_wrapped(m4).and(m4.io.tracer.flush())?;
    let meter = &m4.io.context.meter;
    m4.scanner.input = Input::new(meter.max_size);
    let mut output = mem::take(&mut m4.io.output);
    if mem::take(&mut m4.ending).exit_status.is_none() {
        output.undivert_at_end();
    }
    let main = output.finish();
    meter
        .check_size(main.text.len())
        .map_err(|error| error.at(&last.span(0..0)))?;
    Ok(main)
}

/// Gives `source` a run of its own, and keeps only its macros and delimiters.
pub(super) fn load(m4: &mut M4, source: &Rc<Source>) -> Result<()> {
    if m4.ending.exit_status.is_some() {
        return Ok(());
    }
    let warns = !m4.io.context.settings.compat;
    let mut own_output = Output::default();
    own_output.keep_marks(warns);
    own_output.drops_comments = true;
    // A prelude may have written and wrapped already.
    let output = mem::replace(&mut m4.io.output, own_output);
    let ending = mem::take(&mut m4.ending);

    expand_file(m4, source)?;
    let mut wrapped = m4.ending.wrapped.iter();
    let first_wrap = wrapped
        .find(|(_, text)| !text.trim_ascii().is_empty())
        .map(|(site, _)| m4.io.files.span(site.place));
    let dropped = finish(m4, source)?;
    m4.io.output = output;
    m4.ending = ending;

    if warns && let Some(warning) = loss(source, &dropped, first_wrap) {
        m4.io.context.warn(warning.help(
            "the option `prelude` keeps a file's text, diversions and `m4wrap`, as `m4 a.m4 b.m4` does",
        ));
    }
    Ok(())
}

/// The warning about what loading `source` has lost, if that is more than white space.
fn loss(source: &Rc<Source>, dropped: &Diversion, first_wrap: Option<Span>) -> Option<Error> {
    let file = source.path.display();
    let start = skip(&dropped.text, 0, is_space);
    let text = clear(&dropped.text[start..]);
    let text = text.trim_ascii_start();
    if text.is_empty() {
        let message =
            format!("`load` runs this `m4wrap` at the end of `{file}`, before the template");
        return Some(Error::failed(message).at(&first_wrap?));
    }
    let first_line = shown(&text[..find_byte(text, 0, b'\n')]);
    let origin = dropped.source_map.origin(start);
    Some(
        Error::failed(format!("`load` drops the text of `{file}`"))
            .at(&origin.unwrap_or_else(|| source.span(0..0)))
            .note(format!("the text starts with `{first_line}`")),
    )
}
