//! How builtins and conditions reach the interpreter that runs them.

use super::state::State;
use super::syntax::coded::{Coded, Output};
use super::syntax::java::flag;
use super::syntax::property::Property;
use crate::runtime::{Error, ErrorKind, Result};
use crate::text::marked::clear;

/// Each of these starts a new chain of calls, so only the limit on depth ends a cycle through it.
pub(super) trait Expand {
    fn state(&mut self) -> &mut State;

    /// What `${def;name}` finds. Both the name and the result have their codes.
    fn look_up(&mut self, name: &[u8]) -> Result<Option<Vec<u8>>>;

    fn expanded(&mut self, property: &Property) -> Result<Vec<u8>>;

    /// Appends the expansion of a text that a builtin made.
    fn expand_made(&mut self, text: Coded<'_>, out: &mut Output) -> Result<()>;

    /// Fails with `error`, unless `-failok` makes a warning of it.
    fn tolerate(&mut self, error: Error) -> Result<()> {
        if let ErrorKind::Failed | ErrorKind::Io = error.kind()
            && let Some(setting) = self.state().table.meaning(b"-failok").property
            && flag(&clear(&self.expanded(&setting)?))
        {
            return self.state().warn(error);
        }
        Err(error)
    }
}
