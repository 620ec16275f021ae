//! Where a call's paths start.

use std::path::{Path, PathBuf};

use proc_macro2::Span;

pub(crate) struct Places {
    /// Absent under bare rustc.
    pub(crate) package: Option<PathBuf>,
    /// The file that holds the path, and the one that holds the call.
    callers: Vec<PathBuf>,
}

impl Places {
    /// The places of a call whose path has this span. An editor may give no calling file.
    pub(crate) fn around(path: Span) -> Self {
        let mut callers: Vec<PathBuf> = [path, Span::call_site()]
            .into_iter()
            .filter_map(|span| std::path::absolute(span.unwrap().local_file()?).ok())
            .collect();
        callers.dedup();
        Self {
            package: std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from),
            callers,
        }
    }

    pub(crate) fn caller(&self) -> Option<&Path> {
        self.callers.first().map(PathBuf::as_path)
    }

    /// The places of the same call, if it stood in `file`.
    pub(crate) fn called_from(&self, file: PathBuf) -> Self {
        Self {
            package: self.package.clone(),
            callers: vec![file],
        }
    }

    pub(crate) fn root(&self) -> PathBuf {
        self.package
            .clone()
            .or_else(|| std::env::current_dir().ok())
            .unwrap_or_default()
    }

    /// `path` from the root where it can be, so that no output or message depends on where that is.
    pub(crate) fn shortened(&self, path: &Path) -> PathBuf {
        path.strip_prefix(self.root()).unwrap_or(path).to_owned()
    }

    fn beside_callers(&self, path: &Path) -> Vec<PathBuf> {
        let folders = self.callers.iter().filter_map(|file| file.parent());
        folders.map(|folder| folder.join(path)).collect()
    }

    /// The template: beside the call, or failing that from the root.
    pub(crate) fn template(&self, path: &Path) -> Result<PathBuf, String> {
        let mut candidates = self.beside_callers(path);
        candidates.push(self.root().join(path));
        candidates.dedup();
        if let Some(found) = candidates
            .iter()
            .find(|candidate| candidate.symlink_metadata().is_ok())
        {
            return Ok(self.shortened(found));
        }
        let searched: Vec<_> = candidates
            .iter()
            .map(|candidate| format!("`{}`", self.shortened(candidate).display()))
            .collect();
        Err(format!(
            "cannot find `{}`\n= note: searched {}, from the package's root",
            path.display(),
            searched.join(", ")
        ))
    }

    /// The path of an option: from the root, or failing that beside the call.
    pub(crate) fn other(&self, path: &Path) -> PathBuf {
        let beside = self.beside_callers(path);
        match beside.iter().find(|beside| beside.exists()) {
            Some(beside) if !self.root().join(path).exists() => self.shortened(beside),
            _ => path.to_owned(),
        }
    }
}
