//! Feeding files to the input, a part at a time.

use std::rc::Rc;

use super::files::FileOffset;
use super::input::{Frame, Gap, Input, Origin};
use super::io::Io;
use super::trace::Flags;
use crate::runtime::{Meter, Result, Source};

/// How much of a file enters the input at a time.
const PART: usize = 16 << 10;

/// Makes `source` the next input.
pub(super) fn open_file(
    input: &mut Input,
    io: &mut Io,
    source: &Rc<Source>,
    included_at: Option<FileOffset>,
) -> Result<()> {
    io.context.meter.check_stack(input.frames.len)?;
    io.context.allow_for(source);
    let start = io.files.add_once(source);
    open_at(input, io, start, included_at)
}

#[cfg(feature = "cli")]
pub(super) fn open_standard_input(input: &mut Input, io: &mut Io) -> Result<()> {
    let start = io.files.add(Source::new("stdin", Vec::new()), Some(0));
    open_at(input, io, start, None)
}

fn open_at(
    input: &mut Input,
    io: &mut Io,
    start: FileOffset,
    included_at: Option<FileOffset>,
) -> Result<()> {
    if io.tracer.flags.has(Flags::INPUT) {
        let message = format!("input read from {}", io.files.source(start).path.display());
        io.debug_message(included_at.unwrap_or_default(), &message)?;
    }
    input.open_frame(start, Origin::File(included_at));
    input.prepend_gap(Gap::RestOfFile);
    input.has_changed_file = true;
    Ok(())
}

/// Turns some of the gap that ends the window into text. False at the end of the input.
pub(super) fn widen(input: &mut Input, io: &mut Io) -> Result<bool> {
    match input.gap().cloned() {
        None => return Ok(false),
        Some(Gap::List(list)) => {
            input.extend_window(list.text());
            input.remove_gap();
        }
        Some(Gap::RestOfFile) => feed_part(input, io)?,
    }
    input.charge(&mut io.context.meter)?;
    check_limits(input, io)?;
    Ok(true)
}

fn feed_part(input: &mut Input, io: &mut Io) -> Result<()> {
    let mut place = input.frame_of_gap().place;
    if place.offset == io.files.source(place).text.len() && io.files.is_standard_input(place) {
        // Whoever types the input may be waiting for the answer so far.
        io.output.flush()?;
        let part = Source::new("stdin", io.context.host.read_stdin_part()?);
        place = io.files.add(part, Some(io.files.line(place) - 1));
    }
    let rest = &io.files.source(place).text[place.offset..];
    if rest.is_empty() {
        return leave_file(input, io, place);
    }
    // A token that fills the window doubles it, so that moving the token takes linear time.
    let part = &rest[..rest.len().min(PART.max(input.window().len()))];
    input.extend_window(part);
    place.offset += part.len();
    input.frame_of_gap().place = place;
    Ok(())
}

fn leave_file(input: &mut Input, io: &mut Io, end: FileOffset) -> Result<()> {
    if io.tracer.flags.has(Flags::INPUT) {
        let message = match input.frame_of_gap().origin {
            Origin::File(Some(outer)) => {
                let file = io.files.source(outer).path.display();
                format!("input reverted to {file}, line {}", io.files.line(outer))
            }
            _ => "input exhausted".to_owned(),
        };
        io.debug_message(end, &message)?;
    }
    input.remove_gap();
    Ok(())
}

/// Checks the sizes of the input and the output, and how many expansions are unfinished.
pub(super) fn check_limits(input: &Input, io: &mut Io) -> Result<()> {
    let meter = &io.context.meter;
    if input.is_overfull {
        return Err(Meter::too_large(meter.max_size));
    }
    // GNU m4 bounds its unfinished expansions by memory alone.
    if io.context.settings.compat {
        meter.check_size(input.frames.len * size_of::<Frame>())?;
    } else {
        meter.check_stack(input.frames.len)?;
    }
    io.output.flush_and_check(meter)
}
