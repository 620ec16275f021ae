//! What every dialect stands on.

mod context;
mod document;
mod error;
mod form;
mod host;
mod limits;
mod names;
mod reads;
mod render;
mod source;
mod value;

pub(crate) use context::{Context, Settings};
pub(crate) use document::{Document, DocumentName, Marks};
pub(crate) use error::Result;
pub use error::{Error, ErrorKind, Location, Warning};
pub(crate) use form::Form;
pub(crate) use host::{Console, Host, Message};
pub(crate) use limits::{Limits, Meter};
pub(crate) use names::{NameId, NameMap};
pub use reads::Reads;
pub use render::Style;
pub(crate) use source::{Source, Span};
pub(crate) use value::{Value, ValueSource, Values};
