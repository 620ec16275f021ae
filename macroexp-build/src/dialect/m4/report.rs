//! How errors and warnings are worded: as GNU m4 does for the stand-in, and otherwise as rustc does.

use super::files::{FileOffset, Files};
use crate::runtime::{Error, ErrorKind, Result};
use crate::text::bytes::{lossy, shown};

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

#[derive(Clone, Default)]
pub(super) struct Reporter {
    /// Whether messages are GNU m4's, and are printed as they arise.
    pub(super) is_stand_in: bool,
    pub(super) program: String,
    pub(super) strictness: Strictness,
    /// Whether a wrong count of arguments passes in silence.
    pub(super) is_quiet: bool,
    /// Whether the stand-in went on after an error.
    pub(super) has_failed: bool,
}

/// Why a file could not be used, as C words it.
pub(super) fn reason(error: &Error) -> String {
    let mut reason = error.system_reason().unwrap_or(error.message()).to_owned();
    if let Some(first) = reason.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    reason
}

impl Reporter {
    /// `text` in the quotes of a message.
    pub(super) fn cite(&self, text: &[u8]) -> String {
        if self.is_stand_in {
            format!("`{}'", lossy(text))
        } else {
            format!("`{}`", shown(text))
        }
    }

    /// A line for the stand-in's standard error.
    pub(super) fn line(&self, message: &str, place: FileOffset, files: &Files) -> String {
        let program = &self.program;
        if !place.is_in_a_file() {
            return format!("{program}: {message}\n");
        }
        let file = lossy(files.name(place));
        format!("{program}:{file}:{}: {message}\n", files.line(place))
    }

    /// Gives back the `message` of a warning, if the stand-in may go on after it.
    pub(super) fn tolerate(&mut self, message: String) -> Result<String> {
        match self.strictness {
            Strictness::Tolerant => {}
            #[cfg(feature = "cli")]
            Strictness::FailAtEnd => self.has_failed = true,
            #[cfg(feature = "cli")]
            Strictness::FailAtOnce => return Err(Error::failed(message)),
        }
        Ok(message)
    }

    /// The error for a file that could not be used. The stand-in words it as `failure`, the
    /// file's name and the system's reason.
    pub(super) fn file_error(&self, failure: &str, name: &[u8], error: Error) -> Error {
        if !self.is_stand_in || error.kind() != ErrorKind::Io {
            return error;
        }
        let message = format!("{failure} {}: {}", self.cite(name), reason(&error));
        Error::new(ErrorKind::Io, message)
    }
}
