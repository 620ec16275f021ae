//! The parts that an expansion reads and changes. Nothing here expands.

pub(super) mod macros;
pub(super) mod memo;
pub(super) mod predefined;
pub(super) mod rules;
pub(super) mod variables;

use crate::runtime::{Context, Error, Span};

/// The line that is being read, or in a template the reference that has been reached.
#[derive(Clone, Default)]
pub(super) struct Cursor(pub(super) Option<Span>);

impl Cursor {
    /// Warns here, unless the warning has a place.
    pub(super) fn warn(&self, context: &mut Context, warning: Error) {
        context.warn(match &self.0 {
            Some(line) => warning.at(line),
            None => warning,
        });
    }
}
