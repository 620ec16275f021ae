//! Between bytes and paths, without looking at the disk.

use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf};

/// The operating system's string for `bytes`. Off Unix, they are read as UTF-8.
pub fn os_string(bytes: &[u8]) -> OsString {
    #[cfg(unix)]
    return std::os::unix::ffi::OsStringExt::from_vec(bytes.to_vec());
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
}

/// The path that a template names.
pub(crate) fn from_bytes(bytes: &[u8]) -> PathBuf {
    os_string(&super::marked::clear(bytes)).into()
}

pub(crate) fn to_bytes(text: &(impl AsRef<OsStr> + ?Sized)) -> &[u8] {
    text.as_ref().as_encoded_bytes()
}

/// With `/` on every system, for a dialect in which a backslash is an escape.
pub(crate) fn with_slashes(path: &Path) -> Vec<u8> {
    let mut text = to_bytes(path).to_vec();
    for byte in &mut text {
        if cfg!(windows) && *byte == b'\\' {
            *byte = b'/';
        }
    }
    text
}

/// `path` with `.` dropped and `..` folded where a name precedes it.
pub(crate) fn fold(path: &Path) -> PathBuf {
    let mut folded = PathBuf::new();
    for part in path.components() {
        match (part, folded.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => {
                folded.pop();
            }
            _ => folded.push(part),
        }
    }
    folded
}

/// Whether `path` is a folder, or is spelt as one.
#[expect(clippy::disallowed_methods, reason = "it is an output's path, not an input's")]
pub fn names_a_folder(path: &Path) -> bool {
    path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
}

/// Whether joining `path` to a folder names something below that folder.
pub(crate) fn stays_inside(path: &Path) -> bool {
    matches!(fold(path).components().next(), Some(Component::Normal(_)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_downward_paths_stay_inside() {
        for (path, inside) in [
            ("a/../b", true),
            ("./a", true),
            ("a/../..", false),
            ("/a", false),
            ("", false),
        ] {
            assert_eq!(stays_inside(Path::new(path)), inside, "{path}");
        }
    }
}
