//! The stage: a folder where a script finds the files that the template has written.
//!
//! The front end writes the outputs only when all has gone well, so until then a script sees
//! copies. A stage takes those away again, however the run ends.
#![expect(
    clippy::disallowed_methods,
    reason = "these files are the template's own outputs, so nothing depends on them"
)]

use std::fs::{self, DirBuilder, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, process};

use crate::runtime::{Error, Meter, NameMap, Result};
use crate::text::path;
use crate::text::sort::sort_by;

pub(super) struct Stage {
    /// What stands for the root, from which the files' paths start.
    folder: PathBuf,
    /// A folder that only this stage uses.
    private: PathBuf,
    kind: Kind,
    /// The files that are on the stage, by their paths.
    copies: NameMap<Option<StagedCopy>>,
    /// The folders that were made for them, outermost first.
    made_folders: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The root itself, where the outputs will go. Older ones wait in the private folder.
    InPlace,
    /// A tree in the private folder, with a link for everything in the root and above it.
    Mirror,
}

struct StagedCopy {
    /// Where the file that was in its place waits.
    displaced: Option<PathBuf>,
}

fn make_private_folder(parent: &Path) -> io::Result<PathBuf> {
    let random = RandomState::new().hash_one(process::id());
    let folder = parent.join(format!(".macroexp-{random:016x}"));
    let builder = &mut DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(builder, 0o700);
    builder.create(&folder).map(|()| folder)
}

#[cfg(unix)]
fn link(target: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, link)
}

#[cfg(windows)]
fn link(target: &Path, link: &Path) -> io::Result<()> {
    if target.is_dir() {
        std::os::windows::fs::symlink_dir(target, link)
    } else {
        std::os::windows::fs::symlink_file(target, link)
    }
}

#[cfg(not(any(unix, windows)))]
fn link(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Makes `folder`, with a link to each entry of `original`.
fn mirror_folder(original: &Path, folder: &Path) -> io::Result<()> {
    fs::create_dir(folder)?;
    // A folder above the root may be closed to listing.
    for entry in fs::read_dir(original).into_iter().flatten().flatten() {
        link(&entry.path(), &folder.join(entry.file_name()))?;
    }
    Ok(())
}

impl Stage {
    fn new(kind: Kind, folder: PathBuf, private: PathBuf) -> Self {
        Self {
            folder,
            private,
            kind,
            copies: NameMap::default(),
            made_folders: Vec::new(),
        }
    }

    /// The stage for outputs that are bound for `root`. `None` if nothing can be written there.
    pub(super) fn in_place(root: &Path) -> Option<Self> {
        let private = make_private_folder(root).ok()?;
        Some(Self::new(Kind::InPlace, root.to_owned(), private))
    }

    /// A stage that leaves `root` untouched, and from which relative paths lead to the same files.
    pub(super) fn mirror(root: &Path) -> Result<Self> {
        let temporary = env::temp_dir();
        let private = std::path::absolute(&temporary)
            .and_then(|temporary| make_private_folder(&temporary))
            .map_err(|cause| Error::io("make a folder in", &temporary, &cause))?;
        let mut stage = Self::new(Kind::Mirror, private.join("top"), private);
        let root = fs::canonicalize(root).map_err(|cause| Error::io("enter", root, &cause))?;
        let top = root.ancestors().last().unwrap_or(&root);
        let below = root.strip_prefix(top).unwrap_or(&root);
        mirror_folder(top, &stage.folder)
            .and_then(|()| stage.make_folders(below))
            .map_err(|cause| {
                Error::io("link to the files of", &root, &cause).note(
                    "a script that names an output runs in a temporary folder of symbolic links",
                )
            })?;
        stage.folder.push(below);
        Ok(stage)
    }

    pub(super) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(super) fn has_copy(&self, file: &Path) -> bool {
        matches!(self.copies.get(path::to_bytes(file)), Some(Some(_)))
    }

    /// Makes each folder of `path` exist. In a mirror none stays a link, since writing through it
    /// would change the root.
    fn make_folders(&mut self, path: &Path) -> io::Result<()> {
        let mut folder = self.folder.clone();
        for part in path {
            folder.push(part);
            match fs::read_link(&folder) {
                Ok(original) if self.kind == Kind::Mirror => {
                    // Windows removes a link to a folder as a folder.
                    fs::remove_file(&folder).or_else(|_| fs::remove_dir(&folder))?;
                    mirror_folder(&original, &folder)?;
                }
                _ if folder.is_dir() => {}
                _ => {
                    fs::create_dir(&folder)?;
                    self.made_folders.push(folder.clone());
                }
            }
        }
        Ok(())
    }

    /// Adds `text` to the copy of `file`, which starts empty.
    pub(super) fn append(&mut self, file: &Path, text: &[u8]) -> Result<()> {
        self.try_append(file, text)
            .map_err(|cause| Error::io("show the shell", file, &cause))
    }

    fn try_append(&mut self, file: &Path, text: &[u8]) -> io::Result<()> {
        let copy = self.folder.join(file);
        if !self.has_copy(file) {
            self.make_folders(file.parent().unwrap_or(Path::new("")))?;
            let id = self.copies.intern(path::to_bytes(file));
            let name = file.file_name().unwrap_or_default().display();
            let aside = self.private.join(format!("{}-{name}", id.number()));
            let displaced = match fs::symlink_metadata(&copy) {
                Ok(found) if found.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
                Ok(_) => fs::rename(&copy, &aside).map(|()| Some(aside))?,
                Err(_) => None,
            };
            self.copies[id] = Some(StagedCopy { displaced });
        }
        let mut copy = OpenOptions::new().create(true).append(true).open(copy)?;
        copy.write_all(text)
    }

    /// Whether `file` is one that a script has made in a mirror, and so is nowhere else.
    pub(super) fn is_made_by_script(&self, file: &Path) -> bool {
        let is_link = |path| self.folder.join(path).is_symlink();
        self.kind == Kind::Mirror
            && path::stays_inside(file)
            && !self.has_copy(file)
            && self.folder.join(file).is_file()
            && !file.ancestors().any(is_link)
    }

    /// All the files that scripts have made in a mirror, in order.
    pub(super) fn made_by_scripts(&self) -> Vec<PathBuf> {
        let mut files = Vec::new();
        let mut folders = Vec::from_iter((self.kind == Kind::Mirror).then(PathBuf::new));
        while let Some(folder) = folders.pop() {
            let entries = fs::read_dir(self.folder.join(&folder));
            for entry in entries.into_iter().flatten().flatten() {
                let path = folder.join(entry.file_name());
                match entry.file_type() {
                    Ok(kind) if kind.is_dir() => folders.push(path),
                    Ok(kind) if kind.is_file() && !self.has_copy(&path) => files.push(path),
                    _ => {}
                }
            }
        }
        sort_by(&mut files, Ord::cmp);
        files
    }

    /// What `file` holds now. `None` if a script has removed it.
    pub(super) fn read(&self, file: &Path, meter: &Meter) -> Result<Option<Vec<u8>>> {
        let copy = self.folder.join(file);
        let Some(metadata) = fs::metadata(&copy).ok().filter(fs::Metadata::is_file) else {
            return Ok(None);
        };
        meter.check_size(metadata.len().try_into().unwrap_or(usize::MAX))?;
        let text = fs::read(copy).map_err(|cause| Error::io("read", file, &cause))?;
        Ok(Some(text))
    }

    /// Takes `file` off the stage, and puts back what it displaced.
    pub(super) fn remove(&mut self, file: &Path) -> Result<()> {
        if !self.has_copy(file) && !self.is_made_by_script(file) {
            return Ok(());
        }
        let copy = self.folder.join(file);
        // A script may have removed it already.
        let _ = fs::remove_file(&copy);
        let staged = self.copies.entry(path::to_bytes(file)).take();
        let Some(aside) = staged.and_then(|staged| staged.displaced) else {
            return Ok(());
        };
        // A script may have removed its folder too.
        fs::create_dir_all(copy.parent().unwrap_or(&self.folder))
            .and_then(|()| fs::rename(&aside, &copy))
            .map_err(|cause| {
                Error::io("put back", file, &cause).note(format!("it is now `{}`", aside.display()))
            })
    }
}

impl Drop for Stage {
    fn drop(&mut self) {
        if self.kind == Kind::Mirror {
            // This removes the links, and does not follow them.
            let _ = fs::remove_dir_all(&self.private);
            return;
        }
        for file in self.copies.names().to_vec() {
            let _ = self.remove(Path::new(&path::os_string(&file)));
        }
        // Only what is empty goes, so nothing of a script's is lost, nor a file that is still aside.
        for folder in self.made_folders.iter().rev().chain([&self.private]) {
            let _ = fs::remove_dir(folder);
        }
    }
}
