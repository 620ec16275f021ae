//! What every dialect stands on.

mod context;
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
pub(crate) use context::{Context, Settings};
pub(crate) use document::{Document, DocumentName, Marks};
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
pub use value::Value;
pub(crate) use value::{ValueSource, Values};
