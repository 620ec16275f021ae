//! What work costs. A step is about half a microsecond of unoptimised work.

/// The steps of one piece of work. A dialect names its own with [`Cost::steps`], in a constant.
#[derive(Clone, Copy)]
pub(crate) struct Cost(pub(super) u64);

impl Cost {
    /// Reading a token, or looking up a name.
    #[cfg(feature = "_macros")]
    pub(crate) const STEP: Self = Self(1);
    #[cfg(any(feature = "_macros", feature = "jinja"))]
    pub(crate) const CALL: Self = Self(4);
    pub(crate) const DEFINITION: Self = Self(8);
    /// Asking whether a file exists, and the like.
    #[cfg(any(feature = "_macros", feature = "configure"))]
    pub(crate) const SYSTEM_CALL: Self = Self(40);
    pub(crate) const OPEN_FILE: Self = Self(100);
    /// Placing a warning, and rendering it later.
    pub(crate) const WARNING: Self = Self(200);
    #[cfg(any(feature = "rpm", feature = "m4", feature = "bnd", feature = "autogen"))]
    pub(crate) const START_PROCESS: Self = Self(1000);

    #[cfg(feature = "_macros")]
    pub(crate) const fn steps(steps: u64) -> Self {
        Self(steps)
    }

    #[cfg(feature = "_macros")]
    #[inline(always)]
    pub(crate) const fn times(self, count: usize) -> Self {
        Self(self.0.saturating_mul(count as u64))
    }
}

/// How many bytes one step gets through.
#[derive(Clone, Copy)]
pub(crate) struct Pace(pub(super) usize);

impl Pace {
    /// One call of `memcmp` or `memcpy`, on text that has been paid for already.
    #[cfg(feature = "autogen")]
    pub(crate) const BLOCK: Self = Self(256);
    /// Copying, comparing, or searching for one byte.
    pub(crate) const COPY: Self = Self(32);
    /// A simple loop over each byte.
    #[cfg(feature = "_macros")]
    pub(crate) const SCAN: Self = Self(8);
    /// Taking text apart into words or tokens, or rewriting it.
    pub(crate) const PARSE: Self = Self(4);
}
