//! Expands templates while a crate compiles.

mod dialect;
mod text;
