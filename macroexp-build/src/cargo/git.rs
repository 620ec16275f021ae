//! The `GIT_*` values, tracked so that a new commit rebuilds and nothing else does.

use std::ffi::OsStr;
use std::path::Path;
use std::process::Stdio;

use crate::runtime::{Host, Value};
use crate::text::bytes::{find, lossy, skip};
use crate::text::path;

pub(super) const NAMES: [&str; 5] = [
    "GIT_COMMIT",
    "GIT_COMMIT_SHORT",
    "GIT_BRANCH",
    "GIT_DESCRIBE",
    "GIT_DIRTY",
];
/// Fixed, since git's own choice grows with the repository and would differ between clones.
const SHORT_LENGTH: usize = 7;

/// The value called `name` for the package in `folder`. With no git or no commit there is none.
pub(super) fn value(name: &str, folder: &Path, host: &mut Host) -> Option<Value> {
    if host.peek(&folder.join("Cargo.toml.orig")) || host.peek(&folder.join(".cargo_vcs_info.json"))
    {
        return published_value(name, folder, host);
    }
    let mut git = Git { folder, host };
    let branch = git
        .run(&["symbolic-ref", "--quiet", "HEAD"])
        .map(|branch| lossy(&branch).into_owned());
    git.watch_head(branch.as_deref())?;
    let mut commit = git.run(&["rev-parse", "--verify", "--quiet", "HEAD"])?;
    Some(Value::Text(match name {
        "GIT_COMMIT" => commit,
        "GIT_COMMIT_SHORT" => {
            commit.truncate(SHORT_LENGTH);
            commit
        }
        "GIT_BRANCH" => branch?.strip_prefix("refs/heads/")?.into(),
        "GIT_DESCRIBE" => git.run(&[
            "describe",
            "--tags",
            "--always",
            &format!("--abbrev={SHORT_LENGTH}"),
        ])?,
        _ => {
            return Some(Value::Bool(
                !git.run(&["status", "--porcelain", "--untracked-files=no"])?
                    .is_empty(),
            ));
        }
    }))
}

/// A published crate has only what `cargo package` recorded, whatever repository surrounds it.
fn published_value(name: &str, folder: &Path, host: &mut Host) -> Option<Value> {
    let record = host.read(&folder.join(".cargo_vcs_info.json")).ok()?;
    let field = |key: &[u8]| {
        let start = skip(&record, find(&record, 0, key)? + key.len(), |byte| {
            !byte.is_ascii_alphanumeric()
        });
        Some(&record[start..skip(&record, start, |byte| byte.is_ascii_alphanumeric())])
    };
    let commit = field(b"\"sha1\"")?;
    match name {
        "GIT_COMMIT" => Some(Value::text(commit)),
        "GIT_COMMIT_SHORT" | "GIT_DESCRIBE" => commit.get(..SHORT_LENGTH).map(Value::text),
        "GIT_DIRTY" => Some(Value::Bool(field(b"\"dirty\"") == Some(b"true"))),
        _ => None,
    }
}

struct Git<'a> {
    folder: &'a Path,
    host: &'a mut Host,
}

impl Git<'_> {
    /// What git prints, if it is installed and succeeds.
    fn run(&self, arguments: &[&str]) -> Option<Vec<u8>> {
        let mut command = self.host.trusted_command(OsStr::new("git"));
        // Without `--no-optional-locks`, `git status` rewrites the index.
        command
            .current_dir(self.host.absolute(self.folder))
            .arg("--no-optional-locks")
            .args(arguments)
            .stderr(Stdio::null());
        // A hook sets these for its own repository.
        for variable in [
            "GIT_DIR",
            "GIT_WORK_TREE",
            "GIT_INDEX_FILE",
            "GIT_COMMON_DIR",
        ] {
            command.env_remove(variable);
        }
        let (status, output) = self.host.output_of(&mut command).ok()?;
        status.success().then(|| output.trim_ascii_end().to_vec())
    }

    /// Depends on one of git's own files, and says whether it exists.
    fn watch(&mut self, file: &str) -> Option<bool> {
        let path = path::from_bytes(&self.run(&["rev-parse", "--git-path", file])?);
        Some(self.host.metadata(&self.folder.join(path)).is_ok())
    }

    fn watch_head(&mut self, branch: Option<&str>) -> Option<()> {
        self.watch("HEAD")?;
        // A packed branch has no file until its next commit. The macro cannot depend on a
        // missing file, but that commit also adds to the log.
        if let Some(branch) = branch
            && !self.watch(branch)?
            && !self.watch("reftable/tables.list")?
        {
            self.watch("logs/HEAD")?;
            self.watch("packed-refs")?;
        }
        Some(())
    }
}
