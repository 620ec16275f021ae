//! Writing outputs: atomically, and only when they change.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{process, thread};

use crate::engine::{Output, Task};
use crate::runtime::{Error, NameMap, Result};
use crate::text::path;

/// Fails if two outputs are bound for one file, or one for a template.
pub fn check_destinations(outputs: &[Output], tasks: &[Task], root: &Path) -> Result<()> {
    let mut makers: NameMap<Option<usize>> = NameMap::default();
    for (index, output) in outputs.iter().enumerate() {
        let template = tasks[output.task].template();
        let earlier = makers.entry(path::to_bytes(&output.path)).replace(index);
        if let Some(earlier) = earlier.map(|index| &outputs[index]) {
            let other = tasks[earlier.task].template();
            match (&earlier.item, &output.item) {
                (Some(first), Some(second)) if earlier.task == output.task => {
                    let name = Path::new(output.path.file_name().unwrap_or_default()).display();
                    let message =
                        format!("the items {first} and {second} would both write `{name}`");
                    return Err(Error::options(message).help(
                        "the output's name is a template: put in it what tells the items apart",
                    ));
                }
                _ if other != template || earlier.bytes != output.bytes => {
                    return Err(clash(other, template, &output.path));
                }
                _ => {}
            }
        }
        // Only an output that is named like a template is worth asking the disk about.
        let is_suspect = tasks.len() == 1 || output.path.file_name() == template.file_name();
        if is_suspect && is_same_file(&output.path, &root.join(template)) {
            return Err(Error::options(format!(
                "the output would replace its own template, `{}`",
                template.display()
            ))
            .help("end the template's name in `.in`, or name another output"));
        }
    }
    for task in tasks {
        if let Some(&Some(maker)) = makers.get(path::to_bytes(task.template())) {
            let maker = tasks[outputs[maker].task].template().display();
            let template = task.template().display();
            return Err(Error::options(format!(
                "the output of `{maker}` would replace the template `{template}`"
            )));
        }
    }
    Ok(())
}

pub(super) fn clash(first: &Path, second: &Path, output: &Path) -> Error {
    let name = Path::new(output.file_name().unwrap_or_default()).display();
    if first == second {
        let template = first.display();
        return Error::options(format!(
            "`{template}` would write `{name}` twice, differently"
        ))
        .help("name each output with `file_to`");
    }
    Error::options(format!(
        "`{}` and `{}` would both write `{name}`",
        first.display(),
        second.display()
    ))
    .help("rename one of them, or name its output with `file_to`")
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    fs::canonicalize(one).is_ok_and(|one| fs::canonicalize(other).is_ok_and(|other| one == other))
}

/// Writes `output`, executable if `template` is.
pub fn write_output(output: &Output, template: &Path) -> Result<()> {
    let is_executable = fs::metadata(template)
        .ok()
        .filter(Metadata::is_file)
        .map(|template| mode::is_executable(&template));
    replace(&output.path, &output.bytes, is_executable)
        .map_err(|cause| Error::io("write", &output.path, &cause))
}

/// Writes a file that has no template.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(path, bytes, None).map_err(|cause| Error::io("write", path, &cause))
}

fn replace(path: &Path, bytes: &[u8], is_executable: Option<bool>) -> io::Result<()> {
    let old = fs::symlink_metadata(path).ok();
    match &old {
        // A device or a pipe cannot be replaced, and a folder reports itself.
        Some(_) if fs::metadata(path).is_ok_and(|target| !target.is_file()) => {
            return fs::write(path, bytes);
        }
        Some(link) if link.is_symlink() => {
            return match fs::canonicalize(path) {
                Ok(target) => replace(&target, bytes, is_executable),
                Err(_) => fs::write(path, bytes),
            };
        }
        Some(old)
            if old.len() == bytes.len() as u64 && fs::read(path).is_ok_and(|old| old == bytes) =>
        {
            return mode::adjust(path, old, is_executable);
        }
        _ => {}
    }
    let draft = draft_path(path);
    let written = write_draft(&draft, bytes, old.as_ref(), is_executable)
        .and_then(|()| fs::rename(&draft, path));
    if written.is_err() {
        let _ = fs::remove_file(&draft);
    }
    written
}

/// A name beside `path` that no other writer uses at the same time.
fn draft_path(path: &Path) -> PathBuf {
    let thread: String = format!("{:?}", thread::current().id())
        .matches(char::is_numeric)
        .collect();
    path.with_file_name(format!(".macroexp-{}-{thread}.tmp", process::id()))
}

fn write_draft(
    draft: &Path,
    bytes: &[u8],
    old: Option<&Metadata>,
    is_executable: Option<bool>,
) -> io::Result<()> {
    let mut file = match (File::create(draft), draft.parent()) {
        (Err(cause), Some(folder)) if cause.kind() == io::ErrorKind::NotFound => {
            fs::create_dir_all(folder)?;
            File::create(draft)?
        }
        (file, _) => file?,
    };
    if let Some(old) = old {
        file.set_permissions(old.permissions())?;
    }
    if old.is_some() || is_executable == Some(true) {
        mode::adjust(draft, &file.metadata()?, is_executable)?;
    }
    file.write_all(bytes)
}

#[cfg(unix)]
mod mode {
    use std::fs::{self, Metadata, Permissions};
    use std::os::unix::fs::PermissionsExt;

    pub(super) fn is_executable(file: &Metadata) -> bool {
        file.permissions().mode() & 0o100 != 0
    }

    /// Makes a file writable by its owner, and executable by its readers or by nobody.
    pub(super) fn adjust(
        path: &std::path::Path,
        file: &Metadata,
        is_executable: Option<bool>,
    ) -> std::io::Result<()> {
        let old = file.permissions().mode();
        let new = 0o200
            | match is_executable {
                Some(true) => old | (old & 0o444) >> 2,
                Some(false) => old & !0o111,
                None => old,
            };
        if new == old {
            Ok(())
        } else {
            fs::set_permissions(path, Permissions::from_mode(new))
        }
    }
}

#[cfg(not(unix))]
mod mode {
    use std::fs::{self, Metadata};

    pub(super) fn is_executable(_: &Metadata) -> bool {
        false
    }

    /// Makes a file writable.
    #[allow(clippy::permissions_set_readonly_false, reason = "only Unix would open it to all")]
    pub(super) fn adjust(
        path: &std::path::Path,
        file: &Metadata,
        _: Option<bool>,
    ) -> std::io::Result<()> {
        let mut permissions = file.permissions();
        if !permissions.readonly() {
            return Ok(());
        }
        permissions.set_readonly(false);
        fs::set_permissions(path, permissions)
    }
}
