//! How builtins, expressions and Lua reach the interpreter that runs them.

use super::state::{Destination, State};
use super::term::Term;
use crate::runtime::{Result, Text};

pub(super) trait Expand {
    fn state(&mut self) -> &mut State;

    /// Appends the expansion of `text` to `out`, one level deeper.
    fn expand_into(&mut self, text: &Text<'_>, out: &mut Vec<u8>) -> Result<()>;

    /// The expansion of `text`, in a buffer of its own.
    fn expanded(&mut self, text: &Text<'_>, destination: Destination) -> Result<Vec<u8>>;

    /// Hands back a buffer that [`expanded`](Self::expanded) gave, which saves an allocation.
    fn recycle(&mut self, buffer: Vec<u8>);

    /// `%{lua:code}`
    fn run_lua(&mut self, code: &Text<'_>, out: &mut Vec<u8>) -> Result<()>;

    /// `lua:function(terms)` in an expression.
    fn call_lua(&mut self, function: &[u8], terms: &[Term]) -> Result<Vec<u8>>;

    /// The result of a macro or builtin for arguments that are ready.
    #[cfg(feature = "lua")]
    fn call_by_name(&mut self, name: &[u8], words: &[Vec<u8>]) -> Result<Vec<u8>>;
}
