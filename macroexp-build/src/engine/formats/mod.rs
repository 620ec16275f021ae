//! Reading TOML and JSON, through their crates.

#[cfg(feature = "json")]
mod json;
#[cfg(feature = "toml")]
mod toml;

use std::ops::Range;
use std::rc::Rc;

#[cfg(feature = "json")]
pub(super) use self::json::{parse_json, places_of_keys};
#[cfg(feature = "toml")]
pub(super) use self::toml::check_toml;
#[cfg(feature = "toml")]
pub(crate) use self::toml::parse_toml;
use super::check::Fault;
use crate::runtime::{Error, Source, Value};

/// A key of a table, with its place.
pub(crate) struct Entry {
    pub(crate) key: String,
    pub(crate) range: Range<usize>,
    pub(crate) value: Value,
}

pub(super) fn utf8(text: &[u8]) -> Result<&str, Fault> {
    str::from_utf8(text).map_err(|invalid| {
        let offset = invalid.valid_up_to();
        Fault::new(
            offset,
            format!("the byte 0x{:02X} is not UTF-8", text[offset]),
        )
    })
}

pub(super) fn invalid(source: &Rc<Source>, format: &str, fault: &Fault) -> Error {
    Error::syntax(format!("invalid {format}: {}", fault.message))
        .at(&source.span(fault.offset..fault.offset + 1))
}

#[cfg(not(feature = "toml"))]
pub(crate) fn parse_toml(source: &Rc<Source>, _: &[&str]) -> Result<Vec<Entry>, Error> {
    Err(Error::missing_feature(
        &format!("reading `{}`", source.path.display()),
        "toml",
    ))
}
