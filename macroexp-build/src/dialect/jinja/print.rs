//! Writing the result of `{{ ... }}`.
//!
//! For XML, minijinja keeps track of what is escaped already. The escapes themselves depend on
//! their place in the output, so they are left to the engine, as codes.

use std::fmt::{self, Write};

use minijinja::value::ValueKind;
use minijinja::{AutoEscape, Error, Output, State, Value as Jinja};

use super::session;
use crate::text::marked::{Coding, Mark, code};

/// How many bytes a loop of ours gets through for one of minijinja's units of fuel.
const BYTES_PER_FUEL: usize = 8;

pub(super) fn escaping(template: &str, is_compat: bool) -> AutoEscape {
    if session::with(|session| Ok(session.library.flavour.is_xml)).unwrap_or(false) {
        return AutoEscape::Custom("xml".into());
    }
    match minijinja::default_auto_escape_callback(template) {
        AutoEscape::Html if is_compat => AutoEscape::Html,
        _ => AutoEscape::None,
    }
}

pub(super) fn print(
    value: &Jinja,
    is_compat: bool,
    state: &mut State<'_, '_>,
    out: &mut Output<'_>,
) -> Result<(), Error> {
    let spelt;
    let text = match value.as_str() {
        Some(text) => text,
        None if !is_compat && value.kind() == ValueKind::Bool => match value.is_true() {
            true => "true",
            false => "false",
        },
        None if value.is_number() => return Ok(write!(out, "{value}")?),
        None => {
            spelt = spelt_out(value, state)?;
            &spelt
        }
    };
    match state.auto_escape() {
        AutoEscape::None => out.write_str(text)?,
        _ if value.is_safe() => out.write_str(text)?,
        AutoEscape::Custom(_) => out.write_str(&for_xml(text, Mark::Value, state)?)?,
        _ if is_compat => minijinja::escape_formatter(out, state, value)?,
        _ => minijinja::escape_formatter(out, state, &text.into())?,
    }
    Ok(())
}

/// `value` as text. minijinja would charge for that afterwards, and a list can hold itself twice,
/// a hundred times over.
pub(super) fn spelt_out(value: &Jinja, state: &State<'_, '_>) -> Result<String, Error> {
    struct Metered<'a, 'template, 'env>(String, &'a State<'template, 'env>);

    impl Write for Metered<'_, '_, '_> {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            let fuel = 2 + text.len() / BYTES_PER_FUEL;
            self.1.consume_fuel(fuel as u64).map_err(|_| fmt::Error)?;
            self.0.write_str(text)
        }
    }

    let mut metered = Metered(String::new(), state);
    let written = write!(metered, "{value}");
    state.consume_fuel(0)?;
    Ok(written.map(|()| metered.0)?)
}

/// `text` with a code for each character that may need an escape.
pub(super) fn for_xml(text: &str, mark: Mark, state: &State<'_, '_>) -> Result<String, Error> {
    state.consume_fuel((text.len() / BYTES_PER_FUEL) as u64)?;
    let bytes = text.as_bytes();
    let mut coded = Vec::with_capacity(bytes.len());
    let mut done = 0;
    let mut at = 0;
    while at < bytes.len() {
        let length = match bytes[at] {
            0..=0x1F | b'&' | b'<' | b'>' | b'"' | b'\'' => 1,
            b'/' | b'!' if mark == Mark::Literal => 1,
            0xEF if matches!(bytes[at..], [_, 0xBF, 0xBE | 0xBF, ..]) => 3,
            _ => 0,
        };
        if length > 0 {
            state.consume_fuel(1)?;
            coded.extend_from_slice(&bytes[done..at]);
            done = at + length;
            code::write(&bytes[at..done], mark, Coding::Everything, &mut coded);
        }
        at += 1;
    }
    coded.extend_from_slice(&bytes[done..]);
    String::from_utf8(coded).map_err(|_| fmt::Error.into())
}
