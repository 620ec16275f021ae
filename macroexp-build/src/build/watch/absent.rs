//! Watching for files that do not exist yet.
//!
//! Cargo passes over a symlink that dangles in a folder that it watches. Once the link's target
//! arrives, Cargo sees the link's own age too. So a link that is younger than the script's start
//! reports any arrival, even that of an old file by `mv`.

use std::path::{Path, PathBuf};
#[cfg(unix)]
use {
    crate::build::ledger::{digest, folder_in},
    crate::text::path::to_bytes,
    std::fs,
    std::os::unix::fs::symlink,
    std::time::{Duration, SystemTime},
};

/// A folder with a link to each of `paths`, if this system has symlinks.
#[cfg(unix)]
pub(super) fn links_to(paths: &[PathBuf], out_dir: &Path) -> Option<PathBuf> {
    /// File times move in ticks, and a quick script may still be in the one of its start.
    const MOST_WAITS: usize = 20;

    let mut names = Vec::new();
    for path in paths {
        names.extend_from_slice(to_bytes(path));
        names.push(0);
    }
    let folder = folder_in(out_dir).join("watch").join(digest(&names));
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).ok()?;
    let age = |path: &Path| fs::symlink_metadata(path).ok()?.modified().ok();
    let made = age(&folder);
    let mut waits = 0;
    for (index, path) in paths.iter().enumerate() {
        let link = folder.join(index.to_string());
        let target = std::path::absolute(path).ok()?;
        symlink(&target, &link).ok()?;
        while age(&link) <= made && waits < MOST_WAITS {
            std::thread::sleep(Duration::from_millis(1));
            fs::remove_file(&link).ok()?;
            symlink(&target, &link).ok()?;
            waits += 1;
        }
    }
    // Making the links must not itself look like a change.
    let handle = fs::File::open(&folder).ok()?;
    handle.set_modified(SystemTime::UNIX_EPOCH).ok()?;
    Some(folder)
}

/// Another name for `path`, whose own no instruction can hold.
#[cfg(unix)]
pub(super) fn alias(path: &Path, out_dir: &Path) -> Option<PathBuf> {
    let folder = folder_in(out_dir).join("watch");
    let link = folder.join(format!("to-{}", digest(to_bytes(path))));
    fs::create_dir_all(&folder).ok()?;
    let _ = symlink(std::path::absolute(path).ok()?, &link);
    link.is_symlink().then_some(link)
}

#[cfg(not(unix))]
pub(super) fn alias(_: &Path, _: &Path) -> Option<PathBuf> {
    None
}

#[cfg(not(unix))]
pub(super) fn links_to(_: &[PathBuf], _: &Path) -> Option<PathBuf> {
    None
}
