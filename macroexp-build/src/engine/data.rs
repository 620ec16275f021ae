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
                        members.splice(..0, earlier.iter().cloned());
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

/// A data file is decoded even under `compat`, since no original reads it.
fn read(path: &Path, context: &mut Context) -> Result<Rc<Source>> {
    let source = context.read_source(path)?;
    match decode::decode(source.text.clone()) {
        Ok(text) if context.settings.compat => Ok(Source::new(path, text)),
        _ => Ok(source),
    }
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
    // The parser gives no places, so each key is sought after the one before.
    let mut from = 0;
    let entry = |(key, value): (String, Value)| {
        let quoted = format!("\"{key}\"");
        let start = crate::text::bytes::find(&source.text, from, quoted.as_bytes()).unwrap_or(from);
        from = start + 1;
        Entry {
            key,
            range: start..start + quoted.len(),
            value,
        }
    };
    Ok(members.into_iter().map(entry).collect())
}

#[cfg(not(feature = "json"))]
fn json_entries(source: &Rc<Source>) -> Result<Vec<Entry>> {
    Err(Error::missing_feature(
        &format!("reading `{}`", source.path.display()),
        "json",
    ))
}
