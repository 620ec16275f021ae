//! Builtins for the names of files.

use super::super::Rpm;
use super::Arguments;
use crate::runtime::{Meter, Result, Text};
use crate::text::bytes::find_byte;
use crate::text::{path, sealed};

/// `path` without its trailing slashes.
fn trimmed(mut path: &[u8]) -> &[u8] {
    while let [before @ .., b'/'] = path {
        path = before;
    }
    path
}

/// The offset after the last `byte` of `text`, or 0.
fn after_last(text: &[u8], byte: u8) -> usize {
    let mut at = text.len();
    while at > 0 && text[at - 1] != byte {
        at -= 1;
    }
    at
}

pub(super) fn basename(arguments: &Arguments, _: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
    out.extend_from_slice(match trimmed(&arguments[0]) {
        _ if arguments[0].is_empty() => b".",
        [] => b"/",
        path => &path[after_last(path, b'/')..],
    });
    Ok(())
}

pub(super) fn dirname(arguments: &Arguments, _: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
    let path = trimmed(&arguments[0]);
    out.extend_from_slice(match trimmed(&path[..after_last(path, b'/')]) {
        [] if arguments[0].starts_with(b"/") => b"/",
        [] => b".",
        folder => folder,
    });
    Ok(())
}

pub(super) fn suffix(arguments: &Arguments, _: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
    if let start @ 1.. = after_last(&arguments[0], b'.') {
        out.extend_from_slice(&arguments[0][start..]);
    }
    Ok(())
}

pub(super) fn url2path(arguments: &Arguments, _: &mut Meter, out: &mut Vec<u8>) -> Result<()> {
    let mut path = &arguments[0][..];
    for scheme in ["file://", "ftp://", "hkp://", "http://", "https://"] {
        if path.starts_with(scheme.as_bytes()) {
            path = &path[find_byte(path, scheme.len(), b'/')..];
        }
    }
    out.extend_from_slice(if let b"" | b"-" = path { b"/" } else { path });
    Ok(())
}

pub(super) fn exists(rpm: &mut Rpm, arguments: &Arguments, out: &mut Vec<u8>) -> Result<()> {
    rpm.context.meter.step(40)?;
    let is_there = rpm
        .context
        .host
        .metadata(&path::from_bytes(&arguments[0]))
        .is_ok();
    out.push(b'0' + u8::from(is_there));
    Ok(())
}

pub(super) fn uncompress(rpm: &mut Rpm, arguments: &Arguments, out: &mut Vec<u8>) -> Result<()> {
    if arguments[0].is_empty() {
        return Ok(());
    }
    let is_stock = !rpm.context.settings.compat && rpm.macros.get(b"__rpmuncompress").is_none();
    let command: &[u8] = if is_stock {
        b"%{getconfdir}/rpmuncompress "
    } else {
        b"%__rpmuncompress "
    };
    rpm.expand_into(&Text::made(command), out)?;
    out.extend_from_slice(&arguments[0]);
    Ok(())
}

pub(super) fn source(rpm: &mut Rpm, arguments: &Arguments, out: &mut Vec<u8>) -> Result<()> {
    numbered(rpm, b"%SOURCE", &arguments[0], out)
}

pub(super) fn patch(rpm: &mut Rpm, arguments: &Arguments, out: &mut Vec<u8>) -> Result<()> {
    numbered(rpm, b"%PATCH", &arguments[0], out)
}

fn numbered(rpm: &mut Rpm, stem: &[u8], number: &[u8], out: &mut Vec<u8>) -> Result<()> {
    // A value joins the name only if it is a number: anything else could hold a macro.
    let clear = sealed::unseal(number);
    let number = if clear.iter().all(u8::is_ascii_digit) {
        &clear
    } else {
        number
    };
    rpm.expand_into(&Text::made(&[stem, number].concat()), out)
}
