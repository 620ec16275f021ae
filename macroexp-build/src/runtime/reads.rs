//! The record of what an expansion depends on.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// What an expansion read. Each list is sorted.
///
/// ```
/// use macroexp_build::{Dialect, Engine};
///
/// let expansion = Engine::new(Dialect::Rpm).expand_str("%{getenv:EDITOR}")?;
/// assert!(expansion.reads().variables().eq(["EDITOR"]));
/// # Ok::<(), macroexp_build::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Reads {
    pub(crate) files: BTreeSet<PathBuf>,
    pub(crate) folders: BTreeSet<PathBuf>,
    /// Those of `folders` whose contents matter.
    pub(crate) listed: BTreeSet<PathBuf>,
    pub(crate) missing: BTreeSet<PathBuf>,
    pub(crate) variables: BTreeSet<String>,
}

impl Reads {
    /// The files that were read or examined.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(PathBuf::as_path)
    }

    /// The folders that were listed or examined.
    pub fn folders(&self) -> impl Iterator<Item = &Path> {
        self.folders.iter().map(PathBuf::as_path)
    }

    /// The paths where a file was sought and there was none.
    pub fn missing(&self) -> impl Iterator<Item = &Path> {
        self.missing.iter().map(PathBuf::as_path)
    }

    /// The environment variables that were asked for, set or not.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.variables.iter().map(String::as_str)
    }

    pub(crate) fn add(&mut self, other: Self) {
        for (ours, theirs) in [
            (&mut self.files, other.files),
            (&mut self.folders, other.folders),
            (&mut self.listed, other.listed),
            (&mut self.missing, other.missing),
        ] {
            for path in theirs {
                ours.insert(path);
            }
        }
        for name in other.variables {
            self.variables.insert(name);
        }
    }
}
