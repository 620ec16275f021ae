//! Reading RPM's notation. Nothing here knows what is defined.

pub(super) mod definition;
pub(super) mod directive;
pub(super) mod macro_file;
pub(super) mod scan;
pub(super) mod words;
