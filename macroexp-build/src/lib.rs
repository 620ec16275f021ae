//! Expands templates while a crate compiles.
#![warn(missing_docs)]
// Each dialect uses its own part of what they share.
#![cfg_attr(not(feature = "cli"), allow(unused))]

mod build;
mod cargo;
mod dialect;
mod engine;
mod runtime;
mod text;

pub use build::{Build, expand, forward_values};
pub use engine::{Dialect, Engine, Escape, Expansion, Newline};
pub use runtime::{Error, ErrorKind, Location, Reads, Warning};

/// What `macroexp-derive` and the command need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::build::{check_destinations, find_templates, write_file, write_output};
    pub use crate::cargo::Caller;
    #[cfg(feature = "cli")]
    pub use crate::cargo::Selection;
    #[cfg(feature = "cli")]
    pub use crate::dialect::autogen::stand_in as autogen;
    #[cfg(feature = "cli")]
    pub use crate::dialect::m4::stand_in as m4;
    #[cfg(feature = "cli")]
    pub use crate::dialect::rpm::stand_in as rpm;
    pub use crate::engine::{
        Batch, Fault, Input, OPTIONS, Options, Outcome, Output, Requirement, Shape, Spec, Target,
        Task,
    };
    pub use crate::runtime::{Message, Style, Value};
}
