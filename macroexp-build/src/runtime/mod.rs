//! What every dialect stands on.

#[cfg(feature = "_macros")]
mod builtin;
mod context;
mod cost;
#[cfg(feature = "_macros")]
mod depth;
mod document;
mod error;
mod form;
mod host;
#[cfg(any(
    feature = "rpm",
    feature = "m4",
    feature = "bnd",
    feature = "omake",
    feature = "configure"
))]
mod insert;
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

#[cfg(any(feature = "rpm", feature = "m4", feature = "omake", feature = "autogen"))]
pub(crate) use crate::text::names::NameId;
pub(crate) use crate::text::names::NameMap;
#[cfg(any(feature = "rpm", feature = "m4", feature = "bnd", feature = "autogen"))]
pub(crate) use builtin::ANY;
#[cfg(feature = "_macros")]
pub(crate) use builtin::Builtin;
#[cfg(feature = "cli")]
pub use builtin::Signature;
#[cfg(any(feature = "rpm", feature = "autogen"))]
pub(crate) use builtin::Standing;
pub(crate) use context::{Context, Settings};
pub(crate) use cost::{Cost, Pace};
#[cfg(any(feature = "rpm", feature = "bnd", feature = "omake"))]
pub(crate) use depth::Depth;
#[cfg(any(feature = "omake", feature = "autogen"))]
pub(crate) use depth::Level;
pub(crate) use document::{Document, DocumentName, SourceMap};
pub(crate) use error::Result;
pub use error::{Error, ErrorKind, Location, Warning};
pub(crate) use form::Form;
#[cfg(feature = "m4")]
pub(crate) use host::Console;
pub(crate) use host::Host;
pub use host::Message;
pub(crate) use limits::Limits;
#[cfg(any(feature = "_macros", feature = "jinja"))]
pub(crate) use limits::Meter;
pub use reads::Reads;
pub use render::Style;
pub(crate) use source::Source;
#[cfg(any(feature = "_macros", feature = "jinja", feature = "toml"))]
pub(crate) use source::Span;
pub(crate) use spelling::{Insertion, Spelling};
#[cfg(any(feature = "rpm", feature = "omake"))]
pub(crate) use text::{Fidelity, Origin, Text};
pub(crate) use value::{Function, ValueSource, Values, Walk};
#[cfg(any(feature = "bnd", feature = "omake"))]
pub(crate) use value::{Inserted, Typed};
pub use value::{Table, Value};
