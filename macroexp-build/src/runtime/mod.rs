//! What every dialect stands on.

mod builtin;
mod context;
mod cost;
mod depth;
mod document;
mod error;
mod form;
mod glob;
mod host;
mod limits;
mod reads;
mod render;
#[cfg(feature = "snippets")]
mod snippets;
mod source;
mod spelling;
#[cfg(any(feature = "rpm", feature = "omake"))]
mod text;
mod value;

pub(crate) use crate::text::names::{NameId, NameMap};
#[cfg(feature = "cli")]
pub use builtin::Signature;
pub(crate) use builtin::{ANY, Builtin, Standing};
pub(crate) use context::{Context, Settings};
pub(crate) use cost::{Cost, Pace};
pub(crate) use depth::{Depth, Level};
pub(crate) use document::{Document, DocumentName, SourceMap};
pub(crate) use error::Result;
pub use error::{Error, ErrorKind, Location, Warning};
pub(crate) use form::Form;
pub use host::Message;
pub(crate) use host::{Console, Host};
pub(crate) use limits::{Limits, Meter};
pub use reads::Reads;
pub use render::Style;
pub(crate) use source::{Source, Span};
pub(crate) use spelling::Spelling;
#[cfg(any(feature = "rpm", feature = "omake"))]
pub(crate) use text::{Fidelity, Origin, Text};
pub(crate) use value::{Function, Insertion, ValueSource, Values, Walk};
#[cfg(any(feature = "bnd", feature = "omake"))]
pub(crate) use value::{Inserted, Typed};
pub use value::{Table, Value};
