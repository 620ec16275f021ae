//! The guard on native recursion.

use std::cell::Cell;
use std::rc::Rc;

use super::error::Result;
use super::limits::Meter;

/// Counts the levels of one kind of recursion.
pub(crate) struct Depth {
    /// Shared with each [`Level`], so that a level borrows nothing.
    open: Rc<Cell<usize>>,
    limit: usize,
}

/// One level, which is left when this is dropped.
#[must_use]
pub(crate) struct Level(Rc<Cell<usize>>);

impl Depth {
    pub(crate) fn new(limit: usize) -> Self {
        Self {
            open: Rc::default(),
            limit,
        }
    }

    #[inline(always)]
    pub(crate) fn descend(&self) -> Result<Level> {
        let open = self.open.get();
        if open >= self.limit {
            return Err(Meter::too_deep(self.limit));
        }
        self.open.set(open + 1);
        Ok(Level(Rc::clone(&self.open)))
    }

    #[cfg(feature = "rpm")]
    #[inline(always)]
    pub(crate) fn has_room_for(&self, levels: usize) -> bool {
        self.open.get() + levels <= self.limit
    }

    /// How many levels are open.
    #[cfg(feature = "rpm")]
    pub(crate) fn open(&self) -> usize {
        self.open.get()
    }

    #[cfg(feature = "rpm")]
    pub(crate) fn limit(&self) -> usize {
        self.limit
    }
}

/// A copy counts for itself.
impl Clone for Depth {
    fn clone(&self) -> Self {
        Self::new(self.limit)
    }
}

impl Drop for Level {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.set(self.0.get() - 1);
    }
}
