//! The paths that macros name. They start at the base, and `..` is folded without the disk.

use std::path::{Path, PathBuf};

use super::Bnd;
use crate::runtime::{Error, ErrorKind, Result};
use crate::text::bytes::{shown, skip};
use crate::text::path;

pub(super) const LIST_SEPARATOR: &str = if cfg!(windows) { ";" } else { ":" };

/// The length of the scheme that `text` starts with, with its colon, or 0.
pub(super) fn scheme_length(text: &[u8]) -> usize {
    let end = skip(text, 0, |byte| {
        byte.is_ascii_alphanumeric() || b"+-.".contains(&byte)
    });
    match (text, &text[end..]) {
        ([b'a'..=b'z' | b'A'..=b'Z', ..], [b':', ..]) => end + 1,
        _ => 0,
    }
}

pub(super) fn refuse_url(name: &[u8]) -> Result<()> {
    let (scheme, rest) = name.split_at(scheme_length(name));
    // One letter is a drive.
    if scheme.len() > 2 && (rest.starts_with(b"/") || matches!(scheme, b"file:" | b"jar:")) {
        let message = format!("`{}` is a URL, and only files can be read", shown(name));
        return Err(Error::new(ErrorKind::Denied, message));
    }
    Ok(())
}

impl Bnd {
    /// `name` as the host takes it.
    pub(super) fn path(&self, name: &[u8]) -> PathBuf {
        let file = path::fold(&self.base.join(path::from_bytes(name)));
        if file.as_os_str().is_empty() {
            return PathBuf::from(".");
        }
        file
    }

    pub(super) fn absolute(&self, file: &Path) -> PathBuf {
        path::fold(&self.context.host.absolute(file))
    }

    pub(super) fn absolute_text(&self, name: &[u8]) -> Vec<u8> {
        path::with_slashes(&self.absolute(&self.path(name)))
    }

    pub(super) fn root_text(&self) -> Vec<u8> {
        path::with_slashes(&self.absolute(Path::new("")))
    }
}
