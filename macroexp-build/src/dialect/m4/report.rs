//! Errors and warnings: in GNU m4's form for the stand-in, and otherwise in rustc's.

use super::M4;
use super::arguments::{Call, Pending};
use super::files::Place;
use super::input::Origin;
use super::macros::Definition;
use crate::runtime::{Error, ErrorKind, NameId, Result};
use crate::text::bytes::{lossy, shown};

/// What was still open at the end of the input.
pub(super) enum Unclosed {
    String,
    Comment,
    Call(NameId),
}

/// What a warning does to the stand-in's run.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Strictness {
    #[default]
    Tolerant,
    #[cfg(feature = "cli")]
    FailAtEnd,
    #[cfg(feature = "cli")]
    FailAtOnce,
}

/// The system's reason at the end of an I/O error's message, as C words it.
pub(super) fn reason(error: &Error) -> String {
    let mut reason = error
        .message()
        .rsplit(": ")
        .next()
        .unwrap_or_default()
        .to_owned();
    if let Some(first) = reason.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    reason
}

impl M4 {
    /// `text` in the quotes of a message.
    pub(super) fn cite(&self, text: &[u8]) -> String {
        if self.is_stand_in() {
            format!("`{}'", lossy(text))
        } else {
            format!("`{}`", shown(text))
        }
    }

    /// The name of the macro being called, in the quotes of a message.
    pub(super) fn cite_call(&self) -> String {
        self.cite(self.macros.names.name(self.site.name))
    }

    /// Writes a line to the stand-in's standard error.
    pub(super) fn print(&mut self, place: Place, message: &str) {
        // A failed write shows again when the run ends.
        self.has_failed |= self.flush_output().is_err();
        let program = &self.options.program;
        let line = if place.is_in_a_file() {
            format!(
                "{program}:{}:{}: {message}\n",
                lossy(self.files.name(place)),
                self.files.line(place)
            )
        } else {
            format!("{program}: {message}\n")
        };
        self.context.host.log(line.as_bytes());
    }

    /// Reports what GNU m4 only warns about, which is an error unless `lenient`.
    pub(super) fn complain(&mut self, fault: Error) -> Result<()> {
        self.report("", fault)
    }

    /// Like [`M4::complain`], for the messages that GNU m4 starts with "Warning".
    pub(super) fn warn(&mut self, fault: Error) -> Result<()> {
        self.report("Warning: ", fault)
    }

    fn report(&mut self, label: &str, fault: Error) -> Result<()> {
        const STEPS: u64 = 50;
        if !self.context.settings.lenient {
            return Err(fault
                .note("GNU m4 only warns about this, as macroexp does with the option `lenient`"));
        }
        self.context.meter.step(STEPS)?;
        if !self.is_stand_in() {
            self.context
                .host
                .warn(fault.at(&self.files.span(self.site.place)));
            return Ok(());
        }
        let message = format!("{label}{}", fault.message());
        match self.options.strictness {
            Strictness::Tolerant => {}
            #[cfg(feature = "cli")]
            Strictness::FailAtEnd => self.has_failed = true,
            #[cfg(feature = "cli")]
            Strictness::FailAtOnce => return Err(Error::failed(message)),
        }
        self.print(self.site.place, &message);
        Ok(())
    }

    /// Reports an error after which the stand-in goes on, only to fail at its end.
    pub(super) fn fail_later(&mut self, fault: Error) -> Result<()> {
        if !self.is_stand_in() {
            return Err(fault);
        }
        self.has_failed = true;
        self.complain(fault)
    }

    /// The error for a file that could not be used. The stand-in words it as `failure`, the
    /// file's name and the system's reason.
    pub(super) fn file_error(&self, failure: &str, name: &[u8], error: Error) -> Error {
        if self.is_stand_in() && error.kind() == ErrorKind::Io {
            Error::new(
                ErrorKind::Io,
                format!("{failure} {}: {}", self.cite(name), reason(&error)),
            )
        } else {
            error
        }
    }

    pub(super) fn too_few_arguments(&mut self) -> Result<()> {
        self.wrong_count(format!("too few arguments to builtin {}", self.cite_call()))
    }

    pub(super) fn excess_arguments(&mut self) -> Result<()> {
        let ending = if self.context.settings.lenient {
            " ignored"
        } else {
            ""
        };
        self.wrong_count(format!(
            "excess arguments to builtin {}{ending}",
            self.cite_call()
        ))
    }

    fn wrong_count(&mut self, message: String) -> Result<()> {
        if self.options.is_quiet {
            return Ok(());
        }
        self.warn(Error::failed(message).help(
            "a comma outside quotes separates arguments; if this is not meant as a call, \
             quote the name or use the option `prefix_builtins`",
        ))
    }

    pub(super) fn undefined_macro(&self, name: &[u8]) -> Error {
        let error = Error::new(
            ErrorKind::Undefined,
            format!("undefined macro {}", self.cite(name)),
        );
        if self.context.settings.lenient {
            return error;
        }
        let mut nearest = self.context.nearest(name);
        for candidate in self.macros.defined() {
            nearest.consider(&candidate);
        }
        error.suggest(nearest.found())
    }

    pub(super) fn unclosed(&mut self, what: Unclosed, start: Place) -> Error {
        self.site.place = start;
        let (quotes, comments) = (&self.delimiters.quotes, &self.delimiters.comments);
        let (part, help) = match what {
            Unclosed::String => (
                "string",
                format!(
                    "the string that starts here needs its closing quote, {}; `changequote` chooses other quotes",
                    shown(&quotes.close)
                ),
            ),
            Unclosed::Comment if *comments.close == *b"\n" => {
                ("comment", "end the last line with a newline".to_owned())
            }
            Unclosed::Comment => (
                "comment",
                format!(
                    "the comment that starts here needs a closing {}",
                    shown(&comments.close)
                ),
            ),
            Unclosed::Call(name) => (
                "argument list",
                format!(
                    "the call of {} that starts here needs a `)`, outside quotes and comments",
                    self.cite(self.macros.names.name(name))
                ),
            ),
        };
        let label = if self.is_stand_in() { "ERROR: " } else { "" };
        Error::syntax(format!("{label}end of file in {part}")).help(help)
    }

    /// What led to the latest call, innermost first.
    fn links(&self, pending: &Pending) -> Vec<(Link, Option<Place>)> {
        let (mut links, mut calls) = (Vec::new(), &pending.calls[..]);
        let link_to = |call: &Call| (Link::Arguments(call.site.name), Some(call.site.place));
        for (index, frame) in self.input.open_frames().iter().enumerate().rev() {
            while let [outer @ .., call] = calls
                && call.frames > index
            {
                links.push(link_to(call));
                calls = outer;
            }
            match frame.origin {
                Origin::File(None) => {}
                Origin::File(place) => links.push((Link::Include, place)),
                Origin::Macro(name) => {
                    if let Some(Definition::Text(body)) = &self.macros.names[name].current {
                        links.push((Link::Expansion(name), body.place));
                    }
                }
            }
        }
        links.extend(calls.iter().rev().map(link_to));
        links.dedup();
        links
    }

    /// Places `error` at the latest call, and adds the expansions, includes and calls around it.
    pub(super) fn with_chain(&self, mut error: Error, pending: &Pending) -> Error {
        /// A message shows only the ends of a long chain, so its middle needs no excerpts.
        const PLACED_LINKS: usize = 4;
        if self.is_stand_in() {
            return error;
        }
        if self.site.place.is_in_a_file() {
            error = error.at(&self.files.span(self.site.place));
        }
        let cite = |name| self.cite(self.macros.names.name(name));
        let links = self.links(pending);
        for (index, (link, place)) in links.iter().enumerate() {
            let is_shown = index < PLACED_LINKS || links.len() - index <= PLACED_LINKS;
            let label = match *link {
                _ if !is_shown => String::new(),
                Link::Include => "in the file included here".to_owned(),
                Link::Expansion(name) if place.is_some() => {
                    format!("in the expansion of {}, defined here", cite(name))
                }
                Link::Expansion(name) => format!("in the expansion of {}", cite(name)),
                Link::Arguments(name) => format!("in the arguments of {}", cite(name)),
            };
            let span = place
                .filter(|_| is_shown)
                .map(|place| self.files.span(place));
            error = error.within(label, span.as_ref());
        }
        error
    }
}

#[derive(PartialEq)]
enum Link {
    Include,
    Expansion(NameId),
    Arguments(NameId),
}
