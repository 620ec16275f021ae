//! The version of a dependency that the build in progress links.
//!
//! Only the lock file of the workspace that is being built says that. When the package is
//! somebody else's dependency, its own lock file counts for nothing, and Cargo does not name the
//! one that does. It does name each source file from the root of that workspace, if it is below it.
#![expect(clippy::disallowed_methods, reason = "where the build runs is no reason to run it again")]

use std::path::{Path, PathBuf};
use std::{env, fs};

use cargo_metadata::semver::{Op, Version};

use super::workspace::{Dependency, Workspace};
use super::{Caller, origin};
use crate::engine::parse_toml;
use crate::runtime::{Error, Host, Result, Source, Value};
use crate::text::bytes::lossy;

/// The version of `dependency`, unless this build has none, as may be for a `dev-dependency`.
pub(super) fn linked_version(
    dependency: &Dependency,
    workspace: &Workspace,
    folder: &Path,
    caller: &Caller,
    host: &mut Host,
) -> Result<Option<String>> {
    let folder = host.absolute(folder);
    let (roots, is_own_build) = likely_roots(workspace, &folder, caller, host);
    for lock in roots.iter().map(|root| root.join("Cargo.lock")) {
        if host.peek(&lock)
            && let Some(versions) = locked_versions(&lock, workspace, &dependency.name, host)?
        {
            if is_installing_unlocked(caller) && dependency.folder.is_none() {
                let name = &dependency.name;
                let message = format!("the version of `{name}` may not be the one that is linked");
                host.warn_once(
                    Error::failed(message)
                        .note("`cargo install` ignores Cargo.lock")
                        .help("add `--locked`"),
                );
            }
            return Ok(versions.into_iter().rfind(|it| dependency.allows(it)));
        }
    }
    if let Some(folder) = &dependency.folder {
        return Ok(Workspace::ask_cargo(folder, host)?.version);
    } else if let Some(version) = dependency.only_version() {
        return Ok(Some(version));
    }
    let name = &dependency.name;
    Err(if is_own_build {
        Error::failed(format!("no Cargo.lock gives the version of `{name}`"))
            .help("run `cargo generate-lockfile`")
    } else {
        Error::failed(format!(
            "`{}` cannot be known in this build",
            dependency.value
        ))
        .note(
            "the package is being built from outside its workspace, and the Cargo.lock of \
                 that build is not above the target folder",
        )
        .help(format!(
            "keep the target folder in the workspace, or require one version of `{name}` with `=`"
        ))
    })
}

impl Dependency {
    /// A requirement of `*` stands for none, and takes pre-releases too.
    fn allows(&self, version: &str) -> bool {
        self.requirement.comparators.is_empty()
            || Version::parse(version).is_ok_and(|version| self.requirement.matches(&version))
    }

    fn only_version(&self) -> Option<String> {
        match &self.requirement.comparators[..] {
            [only] if only.op == Op::Exact && only.patch.is_some() => {
                Some(only.to_string().trim_start_matches('=').to_owned())
            }
            _ => None,
        }
    }
}

/// Where the root of the workspace that is being built may be, and whether that is certain.
fn likely_roots(
    workspace: &Workspace,
    folder: &Path,
    caller: &Caller,
    host: &Host,
) -> (Vec<PathBuf>, bool) {
    let own = &workspace.root;
    let Some((source, output)) = compilation(caller) else {
        return (vec![own.clone()], true);
    };
    if source.is_relative() {
        let root = folder.ancestors().find(|it| it.join(&source).is_file());
        return (vec![root.unwrap_or(own).to_owned()], true);
    }
    let mut roots: Vec<PathBuf> = output.ancestors().map(Path::to_owned).collect();
    if origin::is_vendored(folder, host) {
        roots.extend(folder.ancestors().map(Path::to_owned));
    }
    if folder.starts_with(own) {
        roots.retain(|root| root != own);
    } else {
        // A member may lie outside its workspace's folder.
        roots.push(own.clone());
    }
    (roots, false)
}

/// The crate's first source file as Cargo named it to rustc, and the folder that rustc wrote to.
fn compilation(caller: &Caller) -> Option<(PathBuf, PathBuf)> {
    match caller {
        Caller::BuildScript => {
            let output = env::current_exe().ok()?.parent()?.to_owned();
            let files = fs::read_dir(&output).ok()?.flatten().map(|it| it.path());
            let mut depfiles = files.filter(|file| file.extension().is_some_and(|it| it == "d"));
            let rules = fs::read_to_string(depfiles.next()?).ok()?;
            let source = rules.lines().find_map(|line| line.strip_suffix(':'))?;
            Some((source.replace("\\ ", " ").into(), output))
        }
        Caller::Macro if env::var_os("CARGO_PRIMARY_PACKAGE").is_none() => {
            let words: Vec<PathBuf> = env::args_os().map(PathBuf::from).collect();
            let is_source = |word: &&PathBuf| word.extension().is_some_and(|it| it == "rs");
            let flag = words.iter().position(|it| it.as_os_str() == "--out-dir")?;
            Some((
                words.iter().find(is_source)?.clone(),
                words.get(flag + 1)?.clone(),
            ))
        }
        _ => None,
    }
}

/// Only Linux lets a process see the command line of the Cargo that started it.
fn is_installing_unlocked(caller: &Caller) -> bool {
    #[cfg(target_os = "linux")]
    if matches!(caller, Caller::BuildScript | Caller::Macro) {
        let parent = std::os::unix::process::parent_id();
        let line = fs::read(format!("/proc/{parent}/cmdline")).unwrap_or_default();
        let words: Vec<&[u8]> = line.split(|byte| *byte == 0).collect();
        return matches!(words[..], [_, b"install", ..])
            && !words
                .iter()
                .any(|it| matches!(*it, b"--locked" | b"--frozen"));
    }
    let _ = caller;
    false
}

/// The versions of `name` that the package uses, if the lock file lists the package.
fn locked_versions(
    lock: &Path,
    workspace: &Workspace,
    name: &str,
    host: &mut Host,
) -> Result<Option<Vec<String>>> {
    let whole = parse_toml(&Source::new(lock, host.read(lock)?))?;
    let Some(Value::List(locked)) = whole.get("package") else {
        return Ok(None);
    };
    let field = |package: &Value, key| Some(lossy(package.get(key)?.scalar()?).into_owned());
    let is_own = |package: &&Value| {
        field(package, "name") == workspace.name && field(package, "version") == workspace.version
    };
    let Some(own) = locked.iter().find(is_own) else {
        return Ok(None);
    };
    // An entry is `name`, or `name version` where the lock holds several.
    let mut versions = Vec::new();
    for entry in own
        .get("dependencies")
        .map_or(Vec::new(), |list| list.items(b""))
    {
        match lossy(&entry).split(' ').collect::<Vec<_>>()[..] {
            [found] if found == name => {
                let is_named = |it: &&Value| field(it, "name").as_deref() == Some(name);
                let package = locked.iter().find(is_named);
                versions.extend(package.and_then(|package| field(package, "version")));
            }
            [found, version, ..] if found == name => versions.push(version.to_owned()),
            _ => {}
        }
    }
    Ok(Some(versions))
}
