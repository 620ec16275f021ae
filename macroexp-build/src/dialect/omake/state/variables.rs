//! The variables of the loops and `%do`s in progress, which hide any macro.

use super::super::syntax::elements;
use super::macros::Case;
use crate::runtime::{Depth, Level, Result, Typed};

pub(crate) struct Variable {
    name: Vec<u8>,
    /// All of a loop's elements, and where the present one is.
    list: Vec<u8>,
    start: usize,
    end: usize,
    /// The type of each element, or none if they are all text.
    types: Vec<Typed>,
    round: usize,
    /// Every reference searches the variables, so their number is limited as nesting is.
    _level: Level,
}

impl Variable {
    #[inline(always)]
    pub(crate) fn text(&self) -> &[u8] {
        elements::as_single(&self.list[self.start..self.end])
    }

    pub(crate) fn typed(&self) -> Option<&Typed> {
        self.types.get(self.round - 1)
    }
}

pub(crate) struct Variables {
    /// Innermost last.
    open: Vec<Variable>,
    depth: Depth,
}

/// A copy is made between files, where no loop is open.
impl Clone for Variables {
    fn clone(&self) -> Self {
        Self::new(self.depth.clone())
    }
}

impl Variables {
    pub(crate) fn new(depth: Depth) -> Self {
        Self {
            open: Vec::new(),
            depth,
        }
    }

    #[inline(always)]
    pub(crate) fn count(&self) -> usize {
        self.open.len()
    }

    pub(crate) fn get(&self, name: &[u8], case: Case) -> Option<&Variable> {
        // Every reference comes here, and unoptimised an iterator costs even when it is empty.
        let mut rest = &self.open[..];
        while let [outer @ .., variable] = rest {
            if case.is_same(&variable.name, name) {
                return Some(variable);
            }
            rest = outer;
        }
        None
    }

    /// Adds a variable that stands before the first element of `list`.
    pub(crate) fn open(&mut self, name: Vec<u8>, list: Vec<u8>, types: Vec<Typed>) -> Result<()> {
        self.open.push(Variable {
            name,
            list,
            start: 0,
            end: 0,
            types,
            round: 0,
            _level: self.depth.descend()?,
        });
        Ok(())
    }

    /// Adds a variable that holds all of `text`.
    #[cfg(feature = "cli")]
    pub(crate) fn bind(&mut self, name: &[u8], text: &[u8]) -> Result<()> {
        self.open(name.to_vec(), text.to_vec(), Vec::new())?;
        if let [.., variable] = &mut self.open[..] {
            variable.end = text.len();
            variable.round = 1;
        }
        Ok(())
    }

    /// Moves the innermost variable to its next element, or else closes it and says so with `false`.
    pub(crate) fn advance(&mut self) -> bool {
        if let [.., variable] = &mut self.open[..]
            && let element @ [_, ..] = elements::next(&variable.list, &mut variable.end)
        {
            variable.start = variable.end - element.len();
            variable.round += 1;
            return true;
        }
        self.close();
        false
    }

    pub(crate) fn close(&mut self) {
        self.open.pop();
    }
}
