//! The variables of the loops and `%do`s in progress, which hide any macro.

use super::macros::Case;

#[derive(Clone)]
pub(crate) struct Variable {
    pub(crate) name: Vec<u8>,
    pub(crate) text: Vec<u8>,
}

/// Innermost last.
#[derive(Clone, Default)]
pub(crate) struct Variables(pub(crate) Vec<Variable>);

impl Variables {
    pub(crate) fn get(&self, name: &[u8], case: Case) -> Option<&[u8]> {
        // Every reference comes here, and unoptimised an iterator costs even when it is empty.
        let mut rest = &self.0[..];
        while let [outer @ .., variable] = rest {
            if case.is_same(&variable.name, name) {
                return Some(&variable.text);
            }
            rest = outer;
        }
        None
    }
}
