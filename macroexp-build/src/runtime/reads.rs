//! The record of what an expansion depends on.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use crate::text::sort::sort_by;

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
    pub(crate) files: Log,
    pub(crate) folders: Log,
    /// Those of `folders` whose contents matter.
    pub(crate) listed: Log,
    pub(crate) missing: Log,
    /// Those of `missing` that a template asked about, and that no search merely passed on its way.
    pub(crate) tested: Log,
    pub(crate) variables: Log,
}

impl Reads {
    /// The files that were read or examined.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.files.paths().into_iter()
    }

    /// The folders that were listed or examined.
    pub fn folders(&self) -> impl Iterator<Item = &Path> {
        self.folders.paths().into_iter()
    }

    /// The paths where a file was sought and there was none.
    pub fn missing(&self) -> impl Iterator<Item = &Path> {
        self.missing.paths().into_iter()
    }

    /// The missing paths that a template asked about.
    #[doc(hidden)]
    pub fn tested_and_missing(&self) -> Vec<&Path> {
        self.tested.paths()
    }

    /// The environment variables that were asked for, set or not.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.variables
            .sorted()
            .into_iter()
            .filter_map(OsStr::to_str)
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.files.append(other.files);
        self.folders.append(other.folders);
        self.listed.append(other.listed);
        self.missing.append(other.missing);
        self.tested.append(other.tested);
        self.variables.append(other.variables);
    }
}

/// A set of names that is put in order only when it is read, since a tree is slow unoptimised.
#[derive(Clone, Debug, Default)]
pub(crate) struct Log {
    names: Vec<OsString>,
    /// How many names were left when repeats were last dropped.
    distinct: usize,
}

impl Log {
    pub(crate) fn insert(&mut self, name: impl Into<OsString>) {
        self.names.push(name.into());
        self.bound();
    }

    fn append(&mut self, mut other: Self) {
        self.names.append(&mut other.names);
        self.bound();
    }

    /// Keeps a loop that reads one name from filling the memory.
    fn bound(&mut self) {
        if self.names.len() > 4 * self.distinct + 4096 {
            self.names = self.sorted().into_iter().map(OsStr::to_owned).collect();
            self.distinct = self.names.len();
        }
    }

    fn sorted(&self) -> Vec<&OsStr> {
        let mut names: Vec<&OsStr> = self.names.iter().map(OsString::as_os_str).collect();
        sort_by(&mut names, |a, b| a.cmp(b));
        names.dedup();
        names
    }

    pub(crate) fn paths(&self) -> Vec<&Path> {
        self.sorted().into_iter().map(Path::new).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Log;

    #[test]
    fn a_log_gives_each_name_once_and_stays_small() {
        let mut log = Log::default();
        for name in ["b", "c", "a"].repeat(10_000) {
            log.insert(name);
        }
        assert_eq!(log.sorted(), ["a", "b", "c"]);
        assert!(log.names.len() < 5000);
    }
}
