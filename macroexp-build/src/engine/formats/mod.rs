//! Reading the formats of data files. Each is read straight into one tree of values, in the file's
//! order, with numbers as they are written.

mod dotenv;
#[cfg(feature = "json")]
mod json;
#[cfg(any(feature = "json", feature = "toml", feature = "yaml"))]
mod tables;
#[cfg(feature = "toml")]
mod toml;
#[cfg(feature = "yaml")]
mod yaml;

use std::ops::Range;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

#[cfg(feature = "json")]
pub(super) use self::json::check_json;
#[cfg(feature = "toml")]
pub(super) use self::toml::check_toml;
use super::check::Fault;
use crate::runtime::{Context, Error, Result, Source, Value};

type Parsed<T> = std::result::Result<T, Fault>;

/// What `source` holds, by the format that its name gives.
pub(super) fn parse(source: &Rc<Source>, context: &mut Context) -> Result<Value> {
    let name = source.path.file_name().unwrap_or_default();
    let name = name.to_string_lossy().to_ascii_lowercase();
    match name.rsplit_once('.').map_or("", |(_, suffix)| suffix) {
        "toml" => parse_toml(source),
        #[cfg(feature = "json")]
        "json" => json::parse(&source.text).map_err(|fault| invalid(source, "JSON", fault)),
        #[cfg(not(feature = "json"))]
        "json" => Err(missing(&source.path, "json")),
        #[cfg(feature = "yaml")]
        "yaml" | "yml" => yaml::parse(&source.text).map_err(|fault| invalid(source, "YAML", fault)),
        #[cfg(not(feature = "yaml"))]
        "yaml" | "yml" => Err(missing(&source.path, "yaml")),
        suffix if suffix == "env" || name.starts_with(".env.") => dotenv::parse(source, context),
        // `Cargo.lock` and many others are TOML under another name.
        _ => parse_toml(source).map_err(|cause| {
            let name = source.path.display();
            Error::options(format!(
                "`{name}` is in no format of data that macroexp reads"
            ))
            .note(format!("as TOML, it gives this error: {}", cause.message()))
            .help("data files are TOML, JSON, YAML or `.env`, and are known by those suffixes")
        }),
    }
}

/// A key of a table, with its place.
pub(crate) struct Entry {
    pub(crate) key: Arc<str>,
    pub(crate) range: Range<usize>,
    pub(crate) value: Value,
}

/// The entries of the table that `keys` lead to, in the file's order. None, if there is no such table.
#[cfg(feature = "toml")]
pub(crate) fn toml_entries(source: &Rc<Source>, keys: &[&str]) -> Result<Vec<Entry>> {
    toml::entries(&source.text, keys).map_err(|fault| invalid(source, "TOML", fault))
}

#[cfg(not(feature = "toml"))]
pub(crate) fn toml_entries(source: &Rc<Source>, _: &[&str]) -> Result<Vec<Entry>> {
    Err(missing(&source.path, "toml"))
}

pub(crate) fn parse_toml(source: &Rc<Source>) -> Result<Value> {
    let mut members = Vec::new();
    for entry in toml_entries(source, &[])? {
        members.push((entry.key, entry.value));
    }
    Ok(Value::Table(crate::runtime::Table::new(members)))
}

#[cfg_attr(all(feature = "json", feature = "toml", feature = "yaml"), expect(dead_code))]
fn missing(file: &Path, feature: &str) -> Error {
    Error::missing_feature(&format!("reading `{}`", file.display()), feature)
}

pub(super) fn utf8(text: &[u8]) -> Parsed<&str> {
    str::from_utf8(text).map_err(|invalid| {
        let offset = invalid.valid_up_to();
        Fault::new(
            offset,
            format!("the byte 0x{:02X} is not UTF-8", text[offset]),
        )
    })
}

fn invalid(source: &Rc<Source>, format: &str, fault: Fault) -> Error {
    let error = Error::syntax(format!("invalid {format}: {}", fault.message))
        .at(&source.span(fault.offset..fault.offset + 1));
    match fault.help {
        Some(help) => error.help(help),
        None => error,
    }
}
