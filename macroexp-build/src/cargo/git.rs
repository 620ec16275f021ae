//! The `GIT_*` values. Each depends on the files of git's that can change it, and on no others.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Output, Stdio};

use super::{Caller, origin};
use crate::runtime::{Error, Host, Value};
use crate::text::bytes::{find, find_byte, lossy, skip};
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
pub(super) fn value(name: &str, folder: &Path, caller: &Caller, host: &mut Host) -> Option<Value> {
    if origin::is_packaged(folder, host) {
        return packaged_value(name, folder, host);
    }
    let mut git = Git::open(name, host.absolute(folder), caller, host)?;
    let branch = git.run(&["symbolic-ref", "--quiet", "HEAD"]);
    let commit = git.run(&["rev-parse", "--verify", "--quiet", "HEAD"]);
    git.watch_head(branch.as_deref(), commit.is_some());
    let commit = commit?;
    Some(match name {
        "GIT_COMMIT" => Value::text(commit),
        "GIT_COMMIT_SHORT" => Value::text(commit.get(..SHORT_LENGTH)?),
        "GIT_BRANCH" => Value::text(branch?.strip_prefix(b"refs/heads/")?),
        "GIT_DESCRIBE" => Value::text(git.describe()?),
        _ => Value::Bool(git.is_dirty()?),
    })
}

/// A packaged crate has only what `cargo package` recorded, whatever repository surrounds it.
fn packaged_value(name: &str, folder: &Path, host: &mut Host) -> Option<Value> {
    let file = folder.join(".cargo_vcs_info.json");
    let record = host.peek(&file).then(|| host.read(&file))?.ok()?;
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
    /// The value that was asked for.
    name: &'a str,
    /// The top of the working tree.
    top: PathBuf,
    /// The `.git` of this working tree, and the one that all its repository's trees share.
    own: PathBuf,
    common: PathBuf,
    /// The macro can depend only on files that exist.
    is_for_macro: bool,
    host: &'a mut Host,
}

impl<'a> Git<'a> {
    /// The repository that holds `folder`.
    fn open(name: &'a str, folder: PathBuf, caller: &Caller, host: &'a mut Host) -> Option<Self> {
        let mut git = Self {
            name,
            top: folder.clone(),
            own: PathBuf::new(),
            common: PathBuf::new(),
            is_for_macro: matches!(caller, Caller::Macro),
            host,
        };
        // `git init` could yet give the package a repository, or a nearer one.
        let has_repository = folder
            .ancestors()
            .any(|above| git.host.peek_any(&above.join(".git")) || git.watch(&above.join(".git")));
        if !has_repository {
            git.warn_macro("a repository is made");
            return None;
        }
        let found = git.start(&["rev-parse", "--git-dir", "--git-common-dir", "--show-cdup"]);
        let Some(found) = found.as_ref().filter(|found| found.status.success()) else {
            let warning = Error::failed(match found {
                Some(_) => format!("`{name}` is undefined: git refuses the repository"),
                None => format!("`{name}` is undefined: git is not installed"),
            });
            git.host.warn_once(match found {
                Some(found) => warning.note(lossy(found.stderr.trim_ascii())),
                None => warning,
            });
            return None;
        };
        let mut lines = found.stdout.split(|byte| *byte == b'\n');
        for place in [&mut git.own, &mut git.common, &mut git.top] {
            *place = folder.join(path::from_bytes(lines.next()?));
        }
        Some(git)
    }

    fn start(&self, arguments: &[&str]) -> Option<Output> {
        let mut command = self.host.trusted_command(OsStr::new("git"));
        // Without `--no-optional-locks`, `git status` rewrites the index.
        command
            .current_dir(&self.top)
            .arg("--no-optional-locks")
            .args(arguments)
            .stdin(Stdio::null());
        // A hook sets these for its own repository.
        for variable in [
            "GIT_DIR",
            "GIT_WORK_TREE",
            "GIT_INDEX_FILE",
            "GIT_COMMON_DIR",
        ] {
            command.env_remove(variable);
        }
        command.output().ok()
    }

    /// What git prints, if it succeeds.
    fn run(&self, arguments: &[&str]) -> Option<Vec<u8>> {
        let output = self.start(arguments)?;
        output
            .status
            .success()
            .then(|| output.stdout.trim_ascii_end().to_vec())
    }

    /// Depends on `file`, and says whether it exists.
    fn watch(&mut self, file: &Path) -> bool {
        self.host.seek(file)
    }

    /// Depends on every reference, if the repository keeps them in tables.
    fn watch_tables(&mut self) -> bool {
        let lists = [&self.common, &self.own].map(|it| it.join("reftable/tables.list"));
        self.host.peek(&lists[0]) && self.watch(&lists[0]) | self.watch(&lists[1])
    }

    fn watch_head(&mut self, branch: Option<&[u8]>, has_commit: bool) {
        self.watch(&self.own.join("HEAD"));
        if self.watch_tables() {
            return;
        }
        // A branch that is packed, or has no commit, gets its file with its next commit.
        if let Some(branch) = branch
            && !self.watch(&self.common.join(path::from_bytes(branch)))
        {
            self.watch(&self.common.join("packed-refs"));
            if self.is_for_macro {
                // That commit also adds to the log, which git is content to find empty.
                let log = self.own.join("logs/HEAD");
                if !has_commit {
                    self.host.make_old_empty_file(&log);
                }
                if !self.watch(&log) {
                    self.warn_macro("there is a new commit, since git keeps no log of `HEAD`");
                }
            }
        }
    }

    fn describe(&mut self) -> Option<Vec<u8>> {
        self.watch(&self.common.join("shallow"));
        if !self.watch_tables() {
            self.watch(&self.common.join("packed-refs"));
            if self.is_for_macro {
                self.warn_macro("a tag is added or removed");
            } else {
                let _ = self.host.list(&self.common.join("refs/tags"));
            }
        }
        let length = format!("--abbrev={SHORT_LENGTH}");
        self.run(&["describe", "--tags", "--always", &length])
    }

    /// A clean tree is made dirty by any file. A dirty one stays so until its changed files change.
    fn is_dirty(&mut self) -> Option<bool> {
        const STATUS: usize = "XY ".len();
        self.watch(&self.own.join("index"));
        let changed = self.run(&["status", "--porcelain", "-z", "-uno", "--no-renames"])?;
        let mut is_any_a_folder = false;
        for entry in changed.split(|byte| *byte == 0) {
            if let Some(name) = entry.get(STATUS..) {
                is_any_a_folder |= !self.watch_tracked(name);
            }
        }
        if changed.is_empty() || is_any_a_folder {
            let tracked = self.run(&["ls-files", "-z", "--recurse-submodules"])?;
            let mut start = 0;
            while start < tracked.len() {
                let end = find_byte(&tracked, start, 0);
                self.watch_tracked(&tracked[start..end]);
                start = end + 1;
            }
        }
        Some(!changed.is_empty())
    }

    /// Depends on a tracked file, and says whether it is one: a submodule and a symlink are not.
    fn watch_tracked(&mut self, name: &[u8]) -> bool {
        let file = path::fold(&self.top.join(path::from_bytes(name)));
        let is_file = self.host.peek(&file) && !file.is_symlink() || !self.host.peek_any(&file);
        if is_file {
            self.watch(&file);
        }
        is_file
    }

    fn warn_macro(&mut self, event: &str) {
        if self.is_for_macro {
            let message = format!("`{}` is not computed again when {event}", self.name);
            self.host
                .warn_once(Error::failed(message).for_build_script());
        }
    }
}
