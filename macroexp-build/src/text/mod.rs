//! Pure functions on text.

pub(crate) mod bytes;
pub(crate) mod date;
pub(crate) mod decode;
pub(crate) mod nearest;
pub(crate) mod path;
pub(crate) mod quote;
pub(crate) mod sealed;
