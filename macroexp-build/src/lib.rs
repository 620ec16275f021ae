//! Expands templates while a crate compiles.

mod dialect;
mod runtime;
mod text;

pub use runtime::{Error, ErrorKind, Location, Reads, Warning};
