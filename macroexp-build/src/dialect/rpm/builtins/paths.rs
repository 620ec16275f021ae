//! Builtins that take a path apart.

use crate::runtime::{Meter, Result};
use crate::text::bytes::find_byte;
use crate::text::marked::Marked;

/// `path` without its trailing slashes.
fn trimmed(mut path: &[u8]) -> &[u8] {
    while let [before @ .., b'/'] = path {
        path = before;
    }
    path
}

/// The offset after the last `byte` of `text`, or 0.
fn after_last(text: &[u8], byte: u8) -> usize {
    text.iter()
        .rposition(|it| *it == byte)
        .map_or(0, |at| at + 1)
}

pub(super) fn basename(
    arguments: &[Marked<'_>],
    _: &mut Meter,
    out: &mut Marked<'_>,
) -> Result<()> {
    let whole = &arguments[0];
    match trimmed(whole) {
        _ if whole.is_empty() => out.push_constant(b"."),
        [] => out.push(&whole.slice(..1)),
        path => out.push(&whole.slice(after_last(path, b'/')..path.len())),
    }
    Ok(())
}

pub(super) fn dirname(arguments: &[Marked<'_>], _: &mut Meter, out: &mut Marked<'_>) -> Result<()> {
    let whole = &arguments[0];
    let path = trimmed(whole);
    match trimmed(&path[..after_last(path, b'/')]) {
        [] if whole.starts_with(b"/") => out.push(&whole.slice(..1)),
        [] => out.push_constant(b"."),
        folder => out.push(&whole.part(folder)),
    }
    Ok(())
}

pub(super) fn suffix(arguments: &[Marked<'_>], _: &mut Meter, out: &mut Marked<'_>) -> Result<()> {
    if let start @ 1.. = after_last(&arguments[0], b'.') {
        out.push(&arguments[0].slice(start..));
    }
    Ok(())
}

pub(super) fn url2path(
    arguments: &[Marked<'_>],
    _: &mut Meter,
    out: &mut Marked<'_>,
) -> Result<()> {
    let mut path = &arguments[0][..];
    for scheme in ["file://", "ftp://", "hkp://", "http://", "https://"] {
        if path.starts_with(scheme.as_bytes()) {
            path = &path[find_byte(path, scheme.len(), b'/')..];
        }
    }
    match path {
        b"" | b"-" => out.push_constant(b"/"),
        _ => out.push(&arguments[0].part(path)),
    }
    Ok(())
}
