//! A flag for each of the engine's options.

use std::ffi::OsString;
use std::path::Path;

use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, ValueHint, value_parser};
use macroexp_build::__private::{OPTIONS, Options, Scope, Shape, Spec, Table, Value};
use macroexp_build::Error;

pub(crate) fn flags() -> impl Iterator<Item = Arg> {
    let own = OPTIONS
        .iter()
        .filter(|spec| matches!(spec.scope, Scope::All | Scope::Files));
    own.map(flag)
}

pub(crate) fn flag(spec: &Spec) -> Arg {
    let long = match spec.shape {
        Shape::Pairs(_) => spec.name.trim_end_matches('s').to_owned(),
        _ => spec.name.replace('_', "-"),
    };
    let short = match spec.name {
        "defines" => Some('D'),
        "undefine" => Some('U'),
        "include_dir" => Some('I'),
        _ => None,
    };
    let flag = Arg::new(spec.name)
        .long(long)
        .short(short)
        .help(spec.help)
        // bnd's instructions have names such as `-failok`.
        .allow_hyphen_values(matches!(short, Some('D' | 'U')))
        .action(ArgAction::Append);
    let text = OsStringValueParser::new().map(|text| Value::text(text.as_encoded_bytes()));
    match spec.shape {
        Shape::Switch(_) => flag
            .value_name("BOOL")
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("true")
            .hide_possible_values(true)
            .value_parser(clap::builder::BoolValueParser::new().map(Value::Bool)),
        Shape::Choice(words, _) => flag
            .value_name("NAME")
            .value_parser(clap::builder::PossibleValuesParser::new(words).map(Value::text)),
        Shape::Number(_) => flag
            .value_name("N")
            .value_parser(value_parser!(u64).map(Value::number)),
        Shape::Names(_) if spec.name == "placeholder" => {
            flag.value_name("EXAMPLE").value_parser(text)
        }
        Shape::Names(_) => flag.value_name("NAME").value_parser(text),
        Shape::Paths(_) if short.is_some() => flag
            .value_name("DIR")
            .value_hint(ValueHint::DirPath)
            .value_parser(text),
        Shape::Paths(_) => flag
            .value_name("FILE")
            .value_hint(ValueHint::FilePath)
            .value_parser(text),
        Shape::Pairs(_) if short.is_some() => flag
            .value_name("NAME[=BODY]")
            .value_parser(OsStringValueParser::new().try_map(definition)),
        Shape::Pairs(_) => flag
            .value_name(if spec.name == "each" {
                "NAME=LIST"
            } else {
                "NAME=TEXT"
            })
            .value_parser(OsStringValueParser::new().try_map(pair)),
    }
}

/// A name alone gets no body, which leaves that to the dialect.
fn definition(argument: OsString) -> Result<Value, &'static str> {
    let name = argument.to_string_lossy().into_owned();
    pair(argument).or_else(|_| Ok(Value::Table(Table::from_iter([(name, Value::Null)]))))
}

fn pair(argument: OsString) -> Result<Value, &'static str> {
    let bytes = argument.as_encoded_bytes();
    let equals = bytes
        .iter()
        .position(|byte| *byte == b'=')
        .ok_or("expected a name, `=` and its text")?;
    let name = String::from_utf8_lossy(&bytes[..equals]).into_owned();
    let text = Value::text(&bytes[equals + 1..]);
    Ok(Value::Table(Table::from_iter([(name, text)])))
}

/// The options on the command line, applied in the order given.
pub(crate) fn read(matches: &ArgMatches) -> Result<Options, Error> {
    let mut settings = Vec::new();
    for spec in OPTIONS {
        if let Ok(Some(values)) = matches.try_get_many::<Value>(spec.name) {
            let places = matches.indices_of(spec.name).into_iter().flatten();
            settings.extend(
                places
                    .zip(values)
                    .map(|(place, value)| (place, spec.name, value)),
            );
        }
    }
    settings.sort_by_key(|(place, ..)| *place);
    let mut options = Options::default();
    for (_, name, value) in settings {
        options.set(name, value.clone(), &Path::to_owned)?;
    }
    Ok(options)
}
