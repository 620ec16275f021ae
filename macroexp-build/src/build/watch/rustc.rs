//! What `include_expanded!` cannot have watched: rustc knows only the ages of files that exist.

use std::path::Path;

use crate::runtime::{Error, Message, Reads};

/// A warning, if `template` read something whose change would not expand it again.
pub fn unwatchable_by_rustc(reads: &Reads, template: &Path, root: &Path) -> Option<Message> {
    // Bazel makes every file a link, and tracks their contents itself.
    let is_under_cargo = std::env::var_os("CARGO").is_some();
    let link_in = |file: &'_ Path| {
        let mut steps = file.ancestors().take_while(|step| !root.starts_with(step));
        let link = steps.find(|step| step.starts_with(root) && step.is_symlink());
        link.filter(|_| is_under_cargo).map(Path::to_owned)
    };
    let is_permanent = |folder: &&Path| root.starts_with(folder);
    let (what, path) = if let Some(folder) = reads.listed.paths().first() {
        ("a file is added to", folder.to_path_buf())
    } else if let Some(path) = reads.tested_and_missing().first() {
        ("there is a", path.to_path_buf())
    } else if let Some(folder) = reads.folders().find(|folder| !is_permanent(folder)) {
        ("there is no longer a folder", folder.to_owned())
    } else {
        (
            "another file is linked as",
            reads.files().find_map(link_in)?,
        )
    };
    let path = path.strip_prefix(root).unwrap_or(&path);
    let shown = if path.as_os_str().is_empty() {
        Path::new(".")
    } else {
        path
    };
    let warning = Error::failed(format!(
        "`{}` is not expanded again when {what} `{}`",
        template.display(),
        shown.display()
    ));
    Some(Message::warning(warning.for_build_script()))
}
