//! File names as omake reads them, with either separator and with drives, on every host.

use std::path::PathBuf;

use crate::text::bytes::skip;
use crate::text::{glob, path};

fn is_separator(byte: u8) -> bool {
    byte == b'/' || byte == b'\\'
}

fn drive_length(name: &[u8]) -> usize {
    if matches!(name, [b'A'..=b'Z' | b'a'..=b'z', b':', ..]) {
        2
    } else {
        0
    }
}

/// All that precedes the file's own name.
pub(crate) fn path(name: &[u8]) -> &[u8] {
    let drive = drive_length(name);
    let mut end = name.len();
    while end > drive && !is_separator(name[end - 1]) {
        end -= 1;
    }
    &name[..end]
}

pub(crate) fn file(name: &[u8]) -> &[u8] {
    &name[path(name).len()..]
}

pub(crate) fn directory(name: &[u8]) -> &[u8] {
    match path(name) {
        [] => b".",
        path if path.len() <= drive_length(name) + 1 => path,
        path => &path[..path.len() - 1],
    }
}

pub(crate) fn extension(name: &[u8]) -> &[u8] {
    let file = file(name);
    let mut start = file.len();
    while start > 0 && file[start - 1] != b'.' {
        start -= 1;
    }
    match file {
        [b'.'] | [b'.', b'.'] => &file[..0],
        _ if start == 0 => &file[..0],
        _ => &file[start - 1..],
    }
}

pub(crate) fn root(name: &[u8]) -> &[u8] {
    &name[..name.len() - extension(name).len()]
}

pub(crate) fn base(name: &[u8]) -> &[u8] {
    &root(name)[path(name).len()..]
}

/// `name` from `folder` on, folded, with `separator` throughout.
pub(crate) fn absolute(name: &[u8], folder: &[u8], separator: u8) -> Vec<u8> {
    let whole = match name {
        [b'/' | b'\\', ..] => name,
        _ if drive_length(name) > 0 => name,
        _ => &[folder, b"/", name].concat(),
    };
    let drive = drive_length(whole);
    let mut out = whole[..drive].to_vec();
    let root = skip(whole, drive, is_separator).min(drive + 2);
    out.resize(root, separator);
    let mut start = root;
    while start < whole.len() {
        let end = skip(whole, start, |byte| !is_separator(byte));
        match whole[start..end] {
            [] | [b'.'] => {}
            [b'.', b'.'] => while out.len() > root && out.pop() != Some(separator) {},
            ref part => {
                if out.len() > root {
                    out.push(separator);
                }
                out.extend_from_slice(part);
            }
        }
        start = end + 1;
    }
    out
}

/// `name` with `/` for each `\`, and with `escape` before each `[`.
fn with_slashes(name: &[u8], escape: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    for &byte in name {
        if byte == b'[' {
            out.extend_from_slice(escape);
        }
        out.push(if byte == b'\\' { b'/' } else { byte });
    }
    out
}

/// The path by which this host knows `name`, which is in the clear.
pub(crate) fn on_host(name: &[u8]) -> PathBuf {
    path::os_string(&with_slashes(name, b"")).into()
}

/// Whether `name` matches a file spec, in which only `*` and `?` are special.
pub(crate) fn matches(spec: &[u8], name: &[u8]) -> bool {
    glob::matches(&with_slashes(spec, b"\\"), &with_slashes(name, b""))
}
