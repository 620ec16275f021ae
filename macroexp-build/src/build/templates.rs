//! Finding the templates in a folder.

use std::path::{Path, PathBuf};

use super::watch::is_cargos;
use crate::engine::Task;
use crate::runtime::{Error, Result};

/// Whether `folder` is a cache, a build's output or a repository's store, which hold no templates.
pub(super) fn is_foreign(folder: &Path) -> bool {
    folder.file_name().is_some_and(|name| name == ".git")
        || folder.join("CACHEDIR.TAG").is_file()
        || is_cargos(folder)
}

/// What a folder of templates holds.
#[derive(Default)]
pub struct Tree {
    /// One for each template, in sorted order.
    pub tasks: Vec<Task>,
    /// The folders that were searched.
    pub folders: Vec<PathBuf>,
}

/// Finds every `*.in` file below `folder`, bound for the same tree in `out`.
#[cfg(feature = "walkdir")]
pub fn find_templates(root: &Path, folder: &Path, out: &Path) -> Result<Tree> {
    use std::io::ErrorKind;

    use crate::engine::{Input, Target};
    use crate::text::path;

    let top = root.join(".").join(folder);
    let shown = |path: &Path| folder.join(path.strip_prefix(&top).unwrap_or(path));
    let is_template = |path: &Path| path.extension().is_some_and(|suffix| suffix == "in");
    let own_output = path::fold(&root.join(out));
    let walk = walkdir::WalkDir::new(&top)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter();
    let is_wanted = |entry: &walkdir::DirEntry| {
        entry.depth() == 0
            || !entry.file_type().is_dir()
            || !(is_foreign(entry.path()) || path::fold(entry.path()) == own_output)
    };
    let mut tree = Tree::default();
    for entry in walk.filter_entry(is_wanted) {
        let entry = match entry {
            Ok(entry) => entry,
            Err(error) => {
                let path = error.path().unwrap_or(&top);
                match error.io_error() {
                    // A dangling link that is no template, or an editor's lock on one.
                    Some(cause)
                        if cause.kind() == ErrorKind::NotFound
                            && error.depth() > 0
                            && (!is_template(path) || is_lock(path)) =>
                    {
                        continue;
                    }
                    Some(cause) => return Err(Error::io("read", &shown(path), cause)),
                    None => {
                        return Err(Error::io(
                            "read",
                            &shown(path),
                            &std::io::Error::other("it is a loop of symlinks"),
                        ));
                    }
                }
            }
        };
        if entry.depth() == 0 && !entry.file_type().is_dir() {
            return Err(Error::io("list", folder, &ErrorKind::NotADirectory.into())
                .help("`file` adds one template"));
        } else if entry.file_type().is_dir() {
            tree.folders
                .push(shown(entry.path()).components().collect());
        } else if is_template(entry.path()) {
            let below = entry.path().strip_prefix(&top).unwrap_or(entry.path());
            let target = Target::Folder(out.join(below.parent().unwrap_or(below)));
            let template = Input::File(folder.join(below));
            tree.tasks.push(Task::new(template, target));
        }
    }
    Ok(tree)
}

#[cfg(feature = "walkdir")]
fn is_lock(path: &Path) -> bool {
    path.file_name()
        .is_some_and(|name| name.as_encoded_bytes().starts_with(b".#"))
}

/// Fails, naming the feature.
#[cfg(not(feature = "walkdir"))]
pub fn find_templates(_: &Path, folder: &Path, _: &Path) -> Result<Tree> {
    Err(Error::missing_feature(
        &format!("expanding the folder `{}`", folder.display()),
        "walkdir",
    ))
}
