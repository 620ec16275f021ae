//! Pure functions on text.

pub(crate) mod bytes;
pub(crate) mod date;
pub(crate) mod decode;
#[cfg(any(feature = "omake", feature = "lua"))]
pub(crate) mod glob;
pub(crate) mod marked;
pub(crate) mod names;
pub(crate) mod nearest;
pub(crate) mod path;
#[cfg(any(feature = "m4", feature = "bnd", feature = "autogen"))]
pub(crate) mod printf;
pub(crate) mod quote;
#[cfg(any(feature = "m4", feature = "bnd", feature = "omake", feature = "autogen"))]
pub(crate) mod regex;
pub(crate) mod sort;
