//! Telling Cargo what to watch.
//!
//! Cargo reruns a script when a path that it watches is missing, or is younger than the script's
//! last start. It looks through a folder to any depth. So it would rerun for ever if it watched a
//! missing path, a file that the script writes, or a folder that holds `target`. Each of those
//! needs another way, or else a warning.

mod absent;
mod folders;
mod rustc;

use std::fs;
use std::path::{Path, PathBuf, is_separator};

pub(super) use self::folders::{Activity, is_cargos};
pub use self::rustc::unwatchable_by_rustc;
use crate::runtime::{Error, Reads};
use crate::text::bytes::find;
use crate::text::path::{fold, to_bytes};

/// Cargo compares the variables that it was given itself, not those that it sets for a script.
/// It knows when these change, and under `cargo xtask` their outer values are another package's.
const SET_BY_CARGO: &str = "CARGO CARGO_PKG_* CARGO_MANIFEST_* CARGO_FEATURE_* CARGO_CFG_* \
    CARGO_MAKEFLAGS CARGO_ENCODED_RUSTFLAGS DEP_* OUT_DIR TARGET HOST PROFILE OPT_LEVEL DEBUG \
    NUM_JOBS RUSTC RUSTDOC RUSTC_LINKER RUSTC_WRAPPER RUSTC_WORKSPACE_WRAPPER";

/// Links that lead to further links are followed this far.
const MOST_LINKS: usize = 8;

pub(super) struct Watch<'a> {
    root: &'a Path,
    activity: &'a Activity,
    /// The instructions for Cargo.
    pub(super) lines: String,
    /// What cannot be watched.
    pub(super) gaps: Vec<Error>,
    /// The folders in which nothing needs a line of its own: `OUT_DIR`, and those watched whole.
    covered: Vec<PathBuf>,
    /// Paths that are missing, or whose names no instruction can hold.
    unnamable: Vec<PathBuf>,
    /// The missing paths that a template asked about.
    tested: Vec<PathBuf>,
    /// The folder whose way from the root was last searched for symlinks.
    last_searched: PathBuf,
}

impl<'a> Watch<'a> {
    pub(super) fn new(root: &'a Path, activity: &'a Activity) -> Self {
        Self {
            root,
            activity,
            lines: String::new(),
            gaps: Vec::new(),
            covered: vec![activity.out_dir.clone()],
            unnamable: Vec::new(),
            tested: Vec::new(),
            last_searched: PathBuf::new(),
        }
    }

    /// Watches a folder of templates, to any depth.
    pub(super) fn tree(&mut self, folder: &Path) {
        if !folder.is_dir() {
            self.tested.push(folder.into());
            self.file(folder);
        } else if !self.whole(folder) {
            self.gap(folder, "a template that is added to");
            self.subfolders(folder);
        }
        self.links_to(folder, 0);
    }

    fn subfolders(&mut self, folder: &Path) {
        for inner in folders::entries(folder) {
            if inner.is_dir()
                && !super::templates::is_foreign(&inner)
                && !self.whole(&inner)
                && !inner.is_symlink()
            {
                self.subfolders(&inner);
            }
        }
    }

    pub(super) fn reads(&mut self, reads: &Reads) {
        let listed = reads.listed.paths();
        for folder in reads.folders() {
            if !listed.contains(&folder) {
                self.presence(folder);
            } else if folder.is_dir() && !self.whole(folder) {
                self.gap(folder, "a file that is added to");
            }
            self.links_to(folder, 0);
        }
        for path in reads.files().chain(reads.missing()) {
            if !self.covers(path) && !self.activity.is_scratch(path) {
                self.file(path);
                self.links_to(path, 0);
            }
        }
        for path in reads.tested_and_missing() {
            self.tested.push(path.into());
        }
        for name in reads.variables() {
            if fits_a_line(name) && !is_set_by_cargo(name) {
                self.lines += &format!("cargo::rerun-if-env-changed={name}\n");
            }
        }
    }

    pub(super) fn file(&mut self, path: &Path) {
        let name = |path: &Path| path.to_str().filter(|it| fits_a_line(it)).map(String::from);
        let alias = || name(&absent::alias(path, &self.activity.out_dir)?);
        match path.exists().then(|| name(path).or_else(alias)) {
            Some(Some(name)) => self.lines += &format!("cargo::rerun-if-changed={name}\n"),
            _ => self.unnamable.push(path.into()),
        }
    }

    /// Adds what stands for the paths that Cargo cannot be given.
    pub(super) fn finish(&mut self) {
        let paths = std::mem::take(&mut self.unnamable);
        if paths.is_empty() {
            return;
        } else if let Some(links) = absent::links_to(&paths, &self.activity.out_dir) {
            return self.file(&links);
        }
        // Without symlinks, the nearest folder that exists must do.
        for path in paths {
            let folder = path.ancestors().skip(1).find(|folder| folder.is_dir());
            if folder.is_some_and(|folder| !self.whole_if_near(folder))
                && self.tested.contains(&path)
            {
                self.gap(&path, "the arrival of");
            }
        }
    }

    fn covers(&self, path: &Path) -> bool {
        let path = to_bytes(path);
        let is_below = |folder: &PathBuf| match path.strip_prefix(to_bytes(folder)) {
            Some([]) => true,
            Some(rest) => is_separator(rest[0].into()) && find(rest, 0, b"..").is_none(),
            None => false,
        };
        self.covered.iter().any(is_below)
    }

    /// Watches all that is in `folder`, and says whether it could.
    fn whole(&mut self, folder: &Path) -> bool {
        if self.covers(folder) {
            return true;
        } else if !self.activity.leaves_alone(folder) {
            return false;
        }
        self.file(folder);
        self.covered.push(folder.into());
        true
    }

    /// As [`Self::whole`], unless that would have Cargo scan the likes of `/usr` in each build.
    fn whole_if_near(&mut self, folder: &Path) -> bool {
        (self.is_in_package(folder) || folders::is_small(folder)) && self.whole(folder)
    }

    fn is_in_package(&self, path: &Path) -> bool {
        fold(path).starts_with(self.root)
    }

    /// Notices the removal of a folder, through one thing in it.
    fn presence(&mut self, folder: &Path) {
        if !self.covers(folder)
            && !self.root.starts_with(fold(folder))
            && let Some(witness) = self.activity.witness(folder)
        {
            self.file(&witness);
        }
    }

    /// Notices when a symlink on the way to `path` is pointed elsewhere. Its new target may be
    /// old, and Cargo sees the age of a link only in a folder that it watches, or at its top.
    fn links_to(&mut self, path: &Path, depth: usize) {
        for step in path.ancestors() {
            if self.root.starts_with(step) || step == self.last_searched {
                break;
            }
            let (Ok(target), Some(parent)) = (fs::read_link(step), step.parent()) else {
                continue;
            };
            let folder = if step.is_dir() { step } else { parent };
            if !self.whole_if_near(folder) && self.is_in_package(step) {
                self.gap(step, "a new target of the symlink");
            }
            if depth < MOST_LINKS {
                self.links_to(&parent.join(target), depth + 1);
            }
        }
        self.last_searched = path.parent().unwrap_or(path).into();
    }

    fn gap(&mut self, path: &Path, what: &str) {
        let path = Path::new(".").join(path.strip_prefix(self.root).unwrap_or(path));
        let path: PathBuf = path.components().collect();
        self.gaps.push(
            Error::failed(format!("Cargo will not notice {what} `{}`", path.display()))
                .note("it cannot watch a folder in which the build itself writes")
                .help("move what the templates need into a folder of its own"),
        );
    }
}

/// Whether Cargo would read `text` back as it is.
fn fits_a_line(text: &str) -> bool {
    !text.contains('\n') && !text.contains('\r') && text.trim().len() == text.len()
}

fn is_set_by_cargo(name: &str) -> bool {
    SET_BY_CARGO
        .split(' ')
        .any(|known| match known.strip_suffix('*') {
            Some(start) => name.starts_with(start),
            None => name == known,
        })
}
