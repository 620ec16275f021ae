//! Builtins for text.

use super::super::state::State;
use super::super::syntax::java::{self, after_last};
use super::super::syntax::list;
use super::common::{Arguments, decimal, optional, resealed, truth};
use crate::runtime::{Error, Meter, Result};
use crate::text::bytes::{self, find_byte, shown};
use crate::text::sealed::{self, seal_of, unseal};

pub(super) fn toupper(arguments: &Arguments) -> Result<Vec<u8>> {
    recased(&arguments[0], str::to_uppercase)
}

pub(super) fn tolower(arguments: &Arguments) -> Result<Vec<u8>> {
    recased(&arguments[0], str::to_lowercase)
}

/// Each value stays one of its own, so an array is still a list.
fn recased(text: &[u8], convert: fn(&str) -> String) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    let mut done = 0;
    while let Some(value) = sealed::next(text, done) {
        out.append(&mut java::recased(&text[done..value.range.start], convert));
        value
            .seal
            .write(&java::recased(&value.content, convert), &mut out);
        done = value.range.end;
    }
    out.append(&mut java::recased(&text[done..], convert));
    Ok(out)
}

pub(super) fn trim(arguments: &Arguments) -> Result<Vec<u8>> {
    Ok(java::trim(&arguments[0]).to_vec())
}

pub(super) fn length(arguments: &Arguments) -> Result<Vec<u8>> {
    decimal(java::length(optional(arguments, 0, b"")) as i64)
}

pub(super) fn substring(arguments: &Arguments) -> Result<Vec<u8>> {
    let text = &arguments[0];
    let length = java::length(text) as i64;
    let mut ends = [0, length];
    for (end, written) in ends.iter_mut().zip(&arguments[1..]) {
        let index = if written.is_empty() {
            0
        } else {
            java::int(written)?
        };
        *end = if index < 0 { index + length } else { index };
        if *end < 0 || *end > length {
            let message = format!("the index {index} is outside `{}`", shown(text));
            return Err(Error::failed(message));
        }
    }
    let start = ends[0].min(ends[1]);
    let end = ends[0].max(ends[1]);
    Ok(java::substring(text, start as usize, end as usize))
}

pub(super) fn startswith(arguments: &Arguments) -> Result<Vec<u8>> {
    text_if(arguments[0].starts_with(&arguments[1]), &arguments[0])
}

pub(super) fn endswith(arguments: &Arguments) -> Result<Vec<u8>> {
    text_if(arguments[0].ends_with(&arguments[1]), &arguments[0])
}

fn text_if(holds: bool, text: &[u8]) -> Result<Vec<u8>> {
    Ok(if holds { text.to_vec() } else { Vec::new() })
}

pub(super) fn find(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    let text = &arguments[0];
    let part = &arguments[1];
    count_search(meter, text, part)?;
    index_in(text, bytes::find(text, 0, part))
}

pub(super) fn findlast(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    let part = &arguments[0];
    let text = &arguments[1];
    count_search(meter, text, part)?;
    let start = (0..=text.len()).rfind(|at| text[*at..].starts_with(part));
    index_in(text, start)
}

/// At worst, `part` is compared at every place in `text`.
fn count_search(meter: &mut Meter, text: &[u8], part: &[u8]) -> Result<()> {
    const COMPARED_PER_STEP: u64 = 4096;
    let compared = (text.len() as u64).saturating_mul(part.len() as u64);
    meter.step(compared / COMPARED_PER_STEP)
}

fn index_in(text: &[u8], offset: Option<usize>) -> Result<Vec<u8>> {
    decimal(match offset {
        Some(offset) => java::length(&text[..offset]) as i64,
        None => -1,
    })
}

pub(super) fn compare(arguments: &Arguments) -> Result<Vec<u8>> {
    decimal(java::compare(&arguments[0], &arguments[1]) as i64)
}

pub(super) fn is(arguments: &Arguments) -> Result<Vec<u8>> {
    truth(arguments[1..] == arguments[..arguments.len() - 1])
}

pub(super) fn isempty(arguments: &Arguments) -> Result<Vec<u8>> {
    truth(java::trim(&arguments.concat()).is_empty())
}

pub(super) fn unescape(arguments: &Arguments) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    for byte in arguments.concat() {
        match (out.last_mut(), find_byte(b"nrtbf", 0, byte)) {
            (Some(last @ b'\\'), index @ ..5) => *last = b"\n\r\t\x08\x0C"[index],
            _ => out.push(byte),
        }
    }
    Ok(out)
}

pub(super) fn stem(arguments: &Arguments) -> Result<Vec<u8>> {
    let text = &arguments[0];
    Ok(text[..find_byte(text, 0, b'.')].to_vec())
}

pub(super) fn extension(arguments: &Arguments) -> Result<Vec<u8>> {
    let name = after_last(&arguments[0], b'/').unwrap_or(&arguments[0]);
    Ok(after_last(name, b'.').unwrap_or(b"").to_vec())
}

pub(super) fn basenameext(arguments: &Arguments) -> Result<Vec<u8>> {
    let name = after_last(&arguments[0], b'/').unwrap_or(&arguments[0]);
    if let (Some(found), Some(wanted)) = (after_last(name, b'.'), arguments.get(1))
        && found == wanted.strip_prefix(b".").unwrap_or(wanted)
    {
        return Ok(name[..name.len() - found.len() - 1].to_vec());
    }
    Ok(name.to_vec())
}

pub(super) fn toclassname(state: &mut State, arguments: &Arguments) -> Result<Vec<u8>> {
    let mut names = Vec::new();
    for item in list::plain_items(&mut state.context.meter, arguments)? {
        let file = unseal(&item);
        match file.strip_suffix(b".class").or(file.strip_suffix(b".java")) {
            Some(stem) => names.push(resealed(
                seal_of(&item),
                java::replace_byte(stem, b'/', b'.'),
            )),
            None => state.warn(java::not_a("`.class` or `.java` file", &file))?,
        }
    }
    list::joined(&state.context.meter, &names, b",")
}

pub(super) fn toclasspath(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    let has_suffix = unseal(optional(arguments, 1, b"true")).eq_ignore_ascii_case(b"true");
    let mut items = list::plain_items(meter, &arguments[..1])?;
    for item in &mut items {
        *item = resealed(seal_of(item), java::replace_byte(&unseal(item), b'.', b'/'));
        if has_suffix {
            item.extend_from_slice(b".class");
        }
    }
    list::joined(meter, &items, b",")
}
