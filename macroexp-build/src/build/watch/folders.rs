//! Which folders the build itself changes, and which it leaves alone.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crate::text::bytes::find;
use crate::text::sort::sort_by;

/// What this run of the script may write.
pub(in crate::build) struct Activity {
    pub(in crate::build) out_dir: PathBuf,
    /// When Cargo started the script. It takes anything younger for an edit.
    start: SystemTime,
    /// With its symlinks resolved.
    real_out_dir: PathBuf,
    /// Whether templates may run commands, which write where they like.
    has_shell: bool,
}

impl Activity {
    pub(in crate::build) fn new(out_dir: &Path, has_shell: bool) -> Self {
        // File times lag behind the clock, by up to this much on some file systems.
        let just_now = SystemTime::now() - Duration::from_secs(2);
        Self {
            out_dir: out_dir.into(),
            start: modified(&out_dir.with_file_name("invoked.timestamp")).unwrap_or(just_now),
            real_out_dir: fs::canonicalize(out_dir).unwrap_or_else(|_| out_dir.into()),
            has_shell,
        }
    }

    /// Dates `output`, and its folders within `top`, no later than the script's start. Cargo can
    /// then watch them without taking the script's own work for an edit.
    pub(in crate::build) fn backdate(&self, output: &Path, top: &Path) {
        for path in output.ancestors().take_while(|path| path.starts_with(top)) {
            if modified(path).is_some_and(|time| time > self.start) {
                let mut options = fs::File::options();
                options.read(true);
                #[cfg(windows)]
                {
                    use std::os::windows::fs::OpenOptionsExt;

                    const WRITE_ATTRIBUTES: u32 = 0x100;
                    const OPEN_FOLDERS: u32 = 0x0200_0000;
                    options
                        .access_mode(WRITE_ATTRIBUTES)
                        .custom_flags(OPEN_FOLDERS);
                }
                let _ = options
                    .open(path)
                    .and_then(|it| it.set_modified(self.start));
            }
        }
    }

    /// Whether a command of the template's made `path`, which is then no input.
    pub(super) fn is_scratch(&self, path: &Path) -> bool {
        self.has_shell && modified(path).is_some_and(|time| time > self.start)
    }

    /// Whether nothing below `folder` changes in every build.
    pub(super) fn leaves_alone(&self, folder: &Path) -> bool {
        let mut pending = vec![folder.to_owned()];
        let mut linked = Vec::new();
        while let Some(next) = pending.pop() {
            if (next == folder || next.is_symlink())
                && let Ok(real) = fs::canonicalize(&next)
            {
                if self.real_out_dir.starts_with(&real) {
                    return false;
                } else if linked.contains(&real) {
                    continue;
                }
                linked.push(real);
            }
            if is_cargos(&next) || self.is_scratch(&next) {
                return false;
            }
            for entry in fs::read_dir(&next).into_iter().flatten().flatten() {
                let is_file = entry.file_type().is_ok_and(|kind| kind.is_file());
                if !is_file && entry.path().is_dir() {
                    pending.push(entry.path());
                } else if self.has_shell && self.is_scratch(&entry.path()) {
                    return false;
                }
            }
        }
        true
    }

    /// Something that goes when `folder` does, and that is quick for Cargo to look at.
    pub(super) fn witness(&self, folder: &Path) -> Option<PathBuf> {
        if is_cargos(folder) || !folder.is_dir() {
            return None;
        }
        let inside = entries(folder);
        let is_old = |path: &Path| modified(path).is_some_and(|time| time <= self.start);
        match inside.iter().find(|path| path.is_file() && is_old(path)) {
            Some(file) => Some(file.clone()),
            None if is_small(folder) && self.leaves_alone(folder) => Some(folder.into()),
            None => inside
                .iter()
                .filter(|path| !path.is_symlink())
                .find_map(|path| self.witness(path)),
        }
    }
}

fn modified(path: &Path) -> Option<SystemTime> {
    fs::metadata(path).ok()?.modified().ok()
}

/// Whether Cargo builds in `folder`. One that was there before Cargo has no `CACHEDIR.TAG`.
pub(in crate::build) fn is_cargos(folder: &Path) -> bool {
    let tag = fs::read(folder.join("CACHEDIR.TAG")).unwrap_or_default();
    find(&tag, 0, b"cargo").is_some()
        || folder.join(".rustc_info.json").exists()
        || folder.join(".cargo-lock").exists()
}

/// What is in `folder`, in order.
pub(super) fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        paths.push(entry.path());
    }
    sort_by(&mut paths, Ord::cmp);
    paths
}

/// Whether Cargo can look through `folder` in every build at no cost that anyone would feel.
pub(super) fn is_small(folder: &Path) -> bool {
    const MOST_ENTRIES: usize = 500;
    let mut found = vec![folder.to_owned()];
    let mut next = 0;
    while next < found.len() && found.len() <= MOST_ENTRIES {
        found.append(&mut entries(&found[next]));
        next += 1;
    }
    found.len() <= MOST_ENTRIES
}
