//! Telling Cargo what to watch.
//!
//! Cargo reruns a script for ever if it watches a missing path, the script's own output, or a
//! folder that holds `target/`. Each of those needs another way.

use std::fs;
use std::path::{Path, PathBuf, is_separator};

use super::templates::is_foreign;
use crate::runtime::Reads;
use crate::text::bytes::find;
use crate::text::path::to_bytes;
use crate::text::sort::sort_by;

pub(super) fn instructions(reads: &Reads, root: &Path, out_dir: &Path) -> String {
    let real_out_dir = fs::canonicalize(out_dir).unwrap_or_else(|_| out_dir.into());
    let mut watch = Watch {
        real_out_dir,
        lines: String::new(),
        covered: vec![out_dir.into()],
        unnamable: Vec::new(),
    };
    let listed = reads.listed.paths();
    for folder in reads.folders() {
        // Cargo would scan all of `/usr` to learn only that it still exists.
        if folder.starts_with(root) || listed.contains(&folder) {
            watch.folder(folder);
        }
    }
    for file in reads.files() {
        if !watch.covers(file) {
            watch.name(file);
        }
    }
    for path in reads.missing() {
        if !watch.covers(path) {
            watch.unnamable.push(path.into());
        }
    }
    watch.unnamable_paths(out_dir);
    for name in reads.variables().filter(|name| fits_a_line(name)) {
        watch.lines += &format!("cargo::rerun-if-env-changed={name}\n");
    }
    watch.lines
}

/// Whether Cargo would read `text` back as it is.
fn fits_a_line(text: &str) -> bool {
    !text.contains('\n') && !text.contains('\r') && text.trim().len() == text.len()
}

struct Watch {
    real_out_dir: PathBuf,
    lines: String,
    /// The folders in which nothing needs a line of its own: the output, and those watched whole.
    covered: Vec<PathBuf>,
    /// Paths that are missing, or whose names no instruction can hold.
    unnamable: Vec<PathBuf>,
}

impl Watch {
    fn covers(&self, path: &Path) -> bool {
        let path = to_bytes(path);
        let is_below = |folder: &PathBuf| match path.strip_prefix(to_bytes(folder)) {
            Some([]) => true,
            Some(rest) => is_separator(rest[0].into()) && find(rest, 0, b"..").is_none(),
            None => false,
        };
        self.covered.iter().any(is_below)
    }

    fn whole(&mut self, folder: &Path) {
        if !self.covers(folder) {
            self.name(folder);
            self.covered.push(folder.into());
        }
    }

    fn name(&mut self, path: &Path) {
        match path.to_str() {
            Some(name) if fits_a_line(name) => {
                self.lines += &format!("cargo::rerun-if-changed={name}\n")
            }
            _ => self.unnamable.push(path.into()),
        }
    }

    fn holds_the_build(&self, folder: &Path) -> bool {
        fs::canonicalize(folder).is_ok_and(|folder| self.real_out_dir.starts_with(folder))
    }

    /// Watches a folder whole, or else each of the folders in it that can be.
    fn folder(&mut self, folder: &Path) {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        let mut inner: Vec<PathBuf> = entries
            .filter(|entry| entry.file_type().is_ok_and(|kind| !kind.is_file()))
            .map(|entry| entry.path())
            .collect();
        if !self.holds_the_build(folder)
            && !inner
                .iter()
                .any(|path| is_foreign(path) || self.holds_the_build(path))
        {
            return self.whole(folder);
        }
        sort_by(&mut inner, Ord::cmp);
        for path in inner {
            if path.is_dir() && !is_foreign(&path) {
                if !self.holds_the_build(&path) {
                    self.whole(&path);
                } else if !path.is_symlink() {
                    self.folder(&path);
                }
            }
        }
    }

    /// Cargo follows the symlinks in a folder that it watches and ignores those that dangle, so
    /// a folder of links watches for files that do not exist yet.
    #[cfg(unix)]
    fn unnamable_paths(&mut self, out_dir: &Path) {
        use std::time::SystemTime;

        use super::ledger::{digest, folder_in};
        use crate::text::path::from_bytes;

        if self.unnamable.is_empty() {
            return;
        }
        let targets = std::mem::take(&mut self.unnamable);
        let all: Vec<&[u8]> = targets.iter().map(to_bytes).collect();
        let links = folder_in(out_dir)
            .join("watch")
            .join(from_bytes(&digest(&all.join(&0))));
        let mut is_new = false;
        for (index, target) in targets.iter().enumerate() {
            let target = std::path::absolute(target).unwrap_or_else(|_| target.clone());
            let link = || std::os::unix::fs::symlink(target, links.join(index.to_string()));
            is_new |= fs::create_dir_all(&links).and_then(|()| link()).is_ok();
        }
        if is_new {
            // Making the links must not itself look like a change.
            let _ = fs::File::open(&links)
                .and_then(|folder| folder.set_modified(SystemTime::UNIX_EPOCH));
        }
        self.name(&links);
    }

    /// Without symlinks, the nearest folder that exists must do.
    #[cfg(not(unix))]
    fn unnamable_paths(&mut self, _: &Path) {
        for path in std::mem::take(&mut self.unnamable) {
            if let Some(folder) = path.ancestors().skip(1).find(|folder| folder.is_dir()) {
                self.folder(folder);
            }
        }
    }
}
