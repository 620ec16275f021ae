//! The expansions, includes and calls that led to an error.

use super::files::FileOffset;
use super::input::{Input, Origin};
use super::io::Io;
use super::macros::{Definition, Macros};
use super::pending::Pending;
use crate::runtime::{Error, NameId};

/// A message shows only the ends of a long chain, so its middle needs no excerpts.
const PLACED_LINKS: usize = 4;

#[derive(PartialEq)]
enum Link {
    Include,
    Expansion(NameId),
    Arguments(NameId),
}

/// Innermost first.
pub(super) struct Backtrace(Vec<(Link, Option<FileOffset>)>);

impl Backtrace {
    /// Merges the frames of the input with the calls that began within them.
    pub(super) fn of(input: &Input, pending: &Pending, macros: &Macros) -> Self {
        let mut trace = Self(Vec::new());
        let mut calls = &pending.calls[..pending.depth];
        let mut frames = input.open_frames();
        loop {
            while let [outer @ .., call] = calls
                && call.frames >= frames.len()
            {
                trace.add(Link::Arguments(call.site.name), Some(call.site.place));
                calls = outer;
            }
            let [outer @ .., frame] = frames else {
                return trace;
            };
            frames = outer;
            match frame.origin {
                Origin::File(None) => {}
                Origin::File(place) => trace.add(Link::Include, place),
                Origin::Macro(name) => {
                    if let Some(Definition::Text(body)) = &macros.names[name].current {
                        trace.add(Link::Expansion(name), body.place);
                    }
                }
            }
        }
    }

    /// Adds a link, unless it only repeats the last.
    fn add(&mut self, link: Link, place: Option<FileOffset>) {
        if !matches!(&self.0[..], [.., last] if last.0 == link && last.1 == place) {
            self.0.push((link, place));
        }
    }

    /// Places `error` at the latest call, and adds the links around it.
    pub(super) fn add_to(&self, mut error: Error, macros: &Macros, io: &Io) -> Error {
        if io.site.place.is_in_a_file() {
            error = error.at(&io.files.span(io.site.place));
        }
        let cite = |name| io.reporter.cite(macros.names.name(name));
        for index in 0..self.0.len() {
            let (link, place) = &self.0[index];
            let is_shown = index < PLACED_LINKS || self.0.len() - index <= PLACED_LINKS;
            let label = match *link {
                _ if !is_shown => String::new(),
                Link::Include => "in the file included here".to_owned(),
                Link::Expansion(name) if place.is_some() => {
                    format!("in the expansion of {}, defined here", cite(name))
                }
                Link::Expansion(name) => format!("in the expansion of {}", cite(name)),
                Link::Arguments(name) => format!("in the arguments of {}", cite(name)),
            };
            let span = match place {
                Some(place) if is_shown => Some(io.files.span(*place)),
                _ => None,
            };
            error = error.within(label, span.as_ref());
        }
        error
    }
}
