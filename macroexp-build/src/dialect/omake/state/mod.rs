//! The parts that an expansion reads and changes. Nothing here expands.

pub(super) mod macros;
pub(super) mod memo;
mod outside;
pub(super) mod predefined;
pub(super) mod rules;
pub(super) mod variables;

use crate::runtime::{Context, Error, Span};
use crate::text::regex::Cache;

/// The regular expressions compiled so far, and the syntax that the makefile has chosen.
#[derive(Clone)]
pub(crate) struct Regexes {
    /// What stands for `\`.
    pub(super) escape: u8,
    /// What stands for `.`.
    pub(super) wild: u8,
    pub(super) cache: Cache,
}

impl Default for Regexes {
    fn default() -> Self {
        Self {
            escape: b'\\',
            wild: b'.',
            cache: Cache::default(),
        }
    }
}

/// The line that is being read, or in a template the reference that has been reached.
#[derive(Clone, Default)]
pub(crate) struct Cursor(pub(super) Option<Span>);

impl Cursor {
    /// Warns here, unless the warning has a place.
    pub(super) fn warn(&self, context: &mut Context, warning: Error) {
        context.warn(match &self.0 {
            Some(line) => warning.at(line),
            None => warning,
        });
    }
}
