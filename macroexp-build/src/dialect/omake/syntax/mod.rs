//! Reading omake's notation. Nothing here knows what is defined.

#[cfg(feature = "cli")]
pub(super) mod command;
pub(super) mod elements;
pub(super) mod line;
pub(super) mod makefile;
pub(super) mod paths;
pub(super) mod reference;
pub(super) mod statement;
