//! File names as omake reads them, with either separator and with drives, on every host.

use std::path::PathBuf;

use crate::text::{glob, path, sealed};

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
    &name[..name
        .iter()
        .rposition(|byte| is_separator(*byte))
        .map_or(drive_length(name), |last| last + 1)]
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
    match file(name) {
        b"." | b".." => b"",
        file => {
            &file[file
                .iter()
                .rposition(|byte| *byte == b'.')
                .unwrap_or(file.len())..]
        }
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
    let is_absolute =
        drive_length(name) > 0 || name.first().is_some_and(|first| is_separator(*first));
    let whole = if is_absolute {
        name.to_vec()
    } else {
        [folder, b"/", name].concat()
    };
    let (drive, rest) = whole.split_at(drive_length(&whole));
    let start = rest
        .iter()
        .take(2)
        .take_while(|byte| is_separator(**byte))
        .count();
    let mut parts = Vec::new();
    for part in rest.split(|byte| is_separator(*byte)) {
        match part {
            b"" | b"." => {}
            b".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    [drive, &[separator; 2][..start], &parts.join(&separator)].concat()
}

fn with_slashes(name: &[u8]) -> Vec<u8> {
    name.iter()
        .map(|byte| if *byte == b'\\' { b'/' } else { *byte })
        .collect()
}

/// The path by which this host knows `name`.
pub(crate) fn on_host(name: &[u8]) -> PathBuf {
    path::from_bytes(&with_slashes(&sealed::unseal(name)))
}

/// Whether `name` matches a file spec, in which only `*` and `?` are special.
pub(crate) fn matches(spec: &[u8], name: &[u8]) -> bool {
    let pattern = with_slashes(spec)
        .split(|byte| *byte == b'[')
        .collect::<Vec<_>>()
        .join(&b"\\["[..]);
    glob::matches(&pattern, &with_slashes(name))
}
