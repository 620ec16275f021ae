//! The row that every dialect's table of builtins is made of.

/// `Run` is the dialect's own account of what the builtin does.
pub(crate) struct Builtin<Run> {
    pub(crate) name: &'static str,
    /// The fewest arguments that it needs, and the most that it uses.
    #[cfg_attr(
        not(any(feature = "rpm", feature = "m4", feature = "bnd", feature = "autogen")),
        expect(dead_code)
    )]
    pub(crate) fewest: usize,
    #[cfg_attr(
        not(any(feature = "rpm", feature = "m4", feature = "bnd", feature = "autogen")),
        expect(dead_code)
    )]
    pub(crate) most: usize,
    pub(crate) standing: Standing,
    pub(crate) run: Run,
}

/// For the `most` of a builtin that takes any number of arguments.
#[cfg(any(feature = "rpm", feature = "m4", feature = "bnd", feature = "autogen"))]
pub(crate) const ANY: usize = usize::MAX;

/// Whose builtin it is, which decides when its name means it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    /// The original tool's.
    Original,
    /// Ours, and so absent under `compat`.
    Added,
    /// Templates may have a use of their own for this name. So it acts only where the name could
    /// mean nothing else, no test can see it, and the user's own definition or value hides it.
    Unreserved,
    /// From a later version of the original: unreserved, but present under `compat`.
    #[cfg_attr(not(feature = "rpm"), expect(dead_code))]
    Newer,
}

impl Standing {
    pub(crate) fn is_reserved(self) -> bool {
        matches!(self, Self::Original | Self::Added)
    }

    #[cfg(any(feature = "rpm", feature = "m4", feature = "bnd", feature = "omake"))]
    pub(crate) fn is_present(self, compat: bool) -> bool {
        !compat || matches!(self, Self::Original | Self::Newer)
    }
}

impl<Run> Builtin<Run> {
    pub(crate) const fn new(name: &'static str, fewest: usize, most: usize, run: Run) -> Self {
        Self {
            name,
            fewest,
            most,
            standing: Standing::Original,
            run,
        }
    }

    pub(crate) const fn standing(mut self, standing: Standing) -> Self {
        self.standing = standing;
        self
    }

    /// What a test needs in order to call it.
    #[cfg(feature = "cli")]
    pub(crate) fn signature(&self) -> Signature {
        Signature {
            name: self.name,
            fewest: self.fewest,
            most: self.most,
        }
    }
}

/// A builtin's name, and how many arguments it takes.
#[cfg(feature = "cli")]
#[derive(Clone, Copy, Debug)]
pub struct Signature {
    /// Its name in a template.
    pub name: &'static str,
    /// The fewest arguments that it needs.
    pub fewest: usize,
    /// The most that it uses.
    pub most: usize,
}
