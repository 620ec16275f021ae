//! The values of data files and options, each under the name that templates know.

use std::path::Path;
use std::rc::Rc;

use super::formats::{self, Entry};
use super::options::{Data, Options};
use crate::runtime::{Context, Error, NameMap, Result, Source, Span, Value, Values};
use crate::text::bytes::shown;
use crate::text::decode;

pub(super) fn values(options: &Options, context: &mut Context) -> Result<Values> {
    let mut values = Values::default();
    for data in options.inherited_data.iter().chain([&options.data]) {
        add_files(data, context, &mut values)?;
        for (name, value) in &data.values {
            for (name, value) in value.clone().flatten(name.as_bytes().to_vec()) {
                *values.given.entry(&name) = Some(Rc::new(value));
            }
        }
    }
    Ok(values)
}

fn add_files(data: &Data, context: &mut Context, values: &mut Values) -> Result<()> {
    // The top-level key under which each name was first given.
    let mut origins: NameMap<Option<Span>> = NameMap::default();
    for (index, path) in data.files.iter().enumerate() {
        if data.files[..index].contains(path) {
            continue;
        }
        let source = read(path, context)?;
        for entry in entries(&source)? {
            let place = source.span(entry.range);
            for (name, mut value) in entry.value.flatten(Value::member_name(b"", &entry.key)) {
                let slot = values.given.entry(&name);
                match (
                    origins.entry(&name).replace(place.clone()),
                    slot.as_deref(),
                    &mut value,
                ) {
                    (None, ..) => {}
                    // Two files may each add keys to one table.
                    (Some(first), Some(Value::Table(earlier)), Value::Table(members))
                        if !Rc::ptr_eq(&first.source, &source) =>
                    {
                        *members = [&**earlier, members].concat().into();
                    }
                    (Some(first), ..) => {
                        let error =
                            Error::syntax(format!("two keys give the name `{}`", shown(&name)));
                        return Err(error
                            .at(&place)
                            .help("rename one of them")
                            .within("the other is under this key", Some(&first)));
                    }
                }
                *slot = Some(Rc::new(value));
            }
        }
    }
    Ok(())
}

/// A data file is decoded even under `compat`, since no original reads it, and keeps no CRLF.
fn read(path: &Path, context: &mut Context) -> Result<Rc<Source>> {
    let source = context.read_source(path)?;
    let Ok(decoded) = decode::decode(source.text.clone()) else {
        return Ok(source);
    };
    let mut text = Vec::with_capacity(decoded.len());
    decode::to_lf(&decoded, &mut text);
    Ok(Source::new(path, text))
}

fn entries(source: &Rc<Source>) -> Result<Vec<Entry>> {
    match source.path.extension() {
        Some(suffix) if suffix.eq_ignore_ascii_case("json") => json_entries(source),
        Some(suffix) if suffix == "yaml" || suffix == "yml" => Err(Error::options(format!(
            "`{}` is YAML, and data files are TOML or JSON",
            source.path.display()
        ))),
        _ => formats::parse_toml(source, &[]),
    }
}

#[cfg(feature = "json")]
fn json_entries(source: &Rc<Source>) -> Result<Vec<Entry>> {
    let value = formats::parse_json(&source.text)
        .map_err(|fault| formats::invalid(source, "JSON", &fault))?;
    let Value::Table(members) = value else {
        let error = Error::syntax("a data file must hold an object, whose keys name the values");
        return Err(error.at(&source.span(0..1)));
    };
    let mut entries = Vec::new();
    for ((key, value), range) in members
        .iter()
        .cloned()
        .zip(formats::places_of_keys(&source.text))
    {
        entries.push(Entry { key, range, value });
    }
    Ok(entries)
}

#[cfg(not(feature = "json"))]
fn json_entries(source: &Rc<Source>) -> Result<Vec<Entry>> {
    Err(Error::missing_feature(
        &format!("reading `{}`", source.path.display()),
        "json",
    ))
}
