//! What a template says beside its output, and where that goes.

use std::io::{self, Write};

use super::Host;
use crate::runtime::{Error, ErrorKind, Warning};

/// Beyond this, a run's further messages are dropped, so that a loop cannot fill the memory.
const MOST_MESSAGES: usize = 100_000;

/// What a template said beside its output.
#[derive(Clone, Debug)]
pub enum Message {
    /// Text that the original tool prints on standard output.
    Echo(Vec<u8>),
    /// Text that the original tool prints on standard error.
    Log(Vec<u8>),
    /// A warning.
    Warning(Warning),
}

impl Message {
    pub(crate) fn warning(warning: Error) -> Self {
        Self::Warning(Warning(warning))
    }
}

/// Where messages go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Console {
    /// Into [`Host::messages`], for the front end to pass on.
    #[default]
    Captured,
    /// To the process's own streams at once, as a stand-in needs.
    Direct,
}

impl Host {
    #[cfg(any(feature = "rpm", feature = "omake", feature = "autogen"))]
    pub(crate) fn echo(&mut self, text: &[u8]) {
        self.say(
            text.len(),
            Message::Echo(crate::text::marked::clear(text).into_owned()),
        );
    }

    #[cfg(feature = "_macros")]
    pub(crate) fn log(&mut self, text: &[u8]) {
        self.say(
            text.len(),
            Message::Log(crate::text::marked::clear(text).into_owned()),
        );
    }

    pub(crate) fn warn(&mut self, warning: Error) {
        self.say(warning.message().len(), Message::warning(warning));
    }

    /// Warns, unless one of the latest messages says the same.
    pub(crate) fn warn_once(&mut self, warning: Error) {
        for said in &self.messages[self.messages.len().saturating_sub(100)..] {
            if matches!(said, Message::Warning(said) if said.0.message() == warning.message()) {
                return;
            }
        }
        self.warn(warning);
    }

    fn say(&mut self, size: usize, message: Message) {
        if self.console == Console::Direct {
            // A closed stream shows when the output itself is written.
            let _ = match message {
                Message::Echo(text) => io::stdout().write_all(&text),
                Message::Log(text) => io::stderr().write_all(&text),
                Message::Warning(warning) => writeln!(io::stderr(), "{warning}"),
            };
        } else if self.messages.len() <= MOST_MESSAGES && self.kept_bytes <= self.limits.size() {
            self.kept_bytes += size;
            let is_last =
                self.messages.len() == MOST_MESSAGES || self.kept_bytes > self.limits.size();
            let dropped = || {
                Warning(Error::new(
                    ErrorKind::Limit,
                    "too many messages: the rest are dropped",
                ))
            };
            self.messages.push(if is_last {
                Message::Warning(dropped())
            } else {
                message
            });
        }
    }
}
