//! The expansions, includes and calls that led to an error.

use super::files::FileOffset;
use super::input::{Input, Origin};
use super::io::Io;
use super::macros::{Definition, Macros};
use super::pending::{Call, Pending};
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
        let link_to = |call: &Call| (Link::Arguments(call.site.name), Some(call.site.place));
        let mut calls = pending.calls.iter().rev().peekable();
        let mut links = Vec::new();
        for (index, frame) in input.open_frames().iter().enumerate().rev() {
            while let Some(call) = calls.next_if(|call| call.frames > index) {
                links.push(link_to(call));
            }
            match frame.origin {
                Origin::File(None) => {}
                Origin::File(place) => links.push((Link::Include, place)),
                Origin::Macro(name) => {
                    if let Some(Definition::Text(body)) = &macros.names[name].current {
                        links.push((Link::Expansion(name), body.place));
                    }
                }
            }
        }
        links.extend(calls.map(link_to));
        links.dedup();
        Self(links)
    }

    /// Places `error` at the latest call, and adds the links around it.
    pub(super) fn add_to(&self, mut error: Error, macros: &Macros, io: &Io) -> Error {
        if io.site.place.is_in_a_file() {
            error = error.at(&io.files.span(io.site.place));
        }
        let cite = |name| io.reporter.cite(macros.names.name(name));
        for (index, (link, place)) in self.0.iter().enumerate() {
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
            let span = place.filter(|_| is_shown).map(|place| io.files.span(place));
            error = error.within(label, span.as_ref());
        }
        error
    }
}
