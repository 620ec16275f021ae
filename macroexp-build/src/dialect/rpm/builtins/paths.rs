//! Builtins that take a path apart.

use crate::runtime::{Meter, Result};
use crate::text::bytes::find_byte;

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

pub(super) fn basename(arguments: &[Vec<u8>], _: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
    out.extend_from_slice(match trimmed(&arguments[0]) {
        _ if arguments[0].is_empty() => b".",
        [] => b"/",
        path => &path[after_last(path, b'/')..],
    });
    Ok(())
}

pub(super) fn dirname(arguments: &[Vec<u8>], _: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
    let path = trimmed(&arguments[0]);
    out.extend_from_slice(match trimmed(&path[..after_last(path, b'/')]) {
        [] if arguments[0].starts_with(b"/") => b"/",
        [] => b".",
        folder => folder,
    });
    Ok(())
}

pub(super) fn suffix(arguments: &[Vec<u8>], _: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
    if let start @ 1.. = after_last(&arguments[0], b'.') {
        out.extend_from_slice(&arguments[0][start..]);
    }
    Ok(())
}

pub(super) fn url2path(arguments: &[Vec<u8>], _: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
    let mut path = &arguments[0][..];
    for scheme in ["file://", "ftp://", "hkp://", "http://", "https://"] {
        if path.starts_with(scheme.as_bytes()) {
            path = &path[find_byte(path, scheme.len(), b'/')..];
        }
    }
    out.extend_from_slice(if let b"" | b"-" = path { b"/" } else { path });
    Ok(())
}
