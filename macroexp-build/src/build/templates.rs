//! Finding the templates in a folder.

use std::path::{Path, PathBuf};

use super::watch::is_cargos;
use crate::engine::{Batch, Task};
use crate::runtime::{Error, Message, Result};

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
    /// The warning, if it holds no template.
    pub messages: Vec<Message>,
}

/// Finds every template below `folder`, bound for the same tree in `out`.
#[cfg(feature = "walkdir")]
pub fn find_templates(batch: &Batch, folder: &Path, out: &Path) -> Result<Tree> {
    use std::io::ErrorKind;

    use crate::engine::{Input, Target};
    use crate::text::path;

    let root = &batch.root;
    let top = root.join(".").join(folder);
    let shown = |path: &Path| folder.join(path.strip_prefix(&top).unwrap_or(path));
    let is_template = |path: &Path| batch.finds_in_folders(path);
    let own_output = path::fold(&root.join(out));
    let copies_others = batch.copies_others() && own_output != path::fold(&top);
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
        } else {
            let below = entry.path().strip_prefix(&top).unwrap_or(entry.path());
            let input = folder.join(below);
            if is_template(below) {
                let target = Target::Folder(out.join(below.parent().unwrap_or(below)));
                tree.tasks.push(Task::new(Input::File(input), target));
            } else if copies_others && entry.file_type().is_file() && entry.file_name() != ".git" {
                tree.tasks
                    .push(Task::new(Input::Copy(input), Target::File(out.join(below))));
            }
        }
    }
    if tree.tasks.is_empty() {
        let warning = Error::options(format!("`{}` holds no template", folder.display()))
            .note("a folder's templates end in `.in`, or in `.j2` with the dialect `jinja`")
            .help("name any other template as a file of its own");
        tree.messages.push(Message::warning(warning));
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
pub fn find_templates(_: &Batch, folder: &Path, _: &Path) -> Result<Tree> {
    Err(Error::missing_feature(
        &format!("expanding the folder `{}`", folder.display()),
        "walkdir",
    ))
}
