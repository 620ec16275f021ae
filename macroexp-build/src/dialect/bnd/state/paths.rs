//! The paths that macros name. They start at the base, and `..` is folded without the disk.

use std::path::{Path, PathBuf};

use crate::runtime::{Error, ErrorKind, Host, Result};
use crate::text::bytes::{shown, skip};
use crate::text::path;

pub(crate) const LIST_SEPARATOR: &str = if cfg!(windows) { ";" } else { ":" };

/// The length of the scheme that `text` starts with, with its colon, or 0.
pub(crate) fn scheme_length(text: &[u8]) -> usize {
    let end = skip(text, 0, |byte| {
        byte.is_ascii_alphanumeric() || b"+-.".contains(&byte)
    });
    match (text, &text[end..]) {
        ([b'a'..=b'z' | b'A'..=b'Z', ..], [b':', ..]) => end + 1,
        _ => 0,
    }
}

pub(crate) fn refuse_url(name: &[u8]) -> Result<()> {
    let (scheme, rest) = name.split_at(scheme_length(name));
    // One letter is a drive.
    if scheme.len() > 2 && (rest.starts_with(b"/") || scheme == b"file:" || scheme == b"jar:") {
        let message = format!("`{}` is a URL, and only files can be read", shown(name));
        return Err(Error::new(ErrorKind::Denied, message));
    }
    Ok(())
}

pub(crate) fn has_extension(file: &Path, extensions: &[&str]) -> bool {
    let own = file.extension().unwrap_or_default();
    extensions.contains(&own.to_str().unwrap_or_default())
}

/// `name` as the host takes it.
pub(crate) fn below(base: &Path, name: &[u8]) -> PathBuf {
    let file = path::fold(&base.join(path::from_bytes(name)));
    if file.as_os_str().is_empty() {
        return PathBuf::from(".");
    }
    file
}

pub(crate) fn absolute(file: &Path, host: &Host) -> PathBuf {
    path::fold(&host.absolute(file))
}
