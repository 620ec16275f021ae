//! The values of the workspace and of resolved dependencies.
//!
//! `cargo metadata` runs with `--no-deps`, so it needs no network and writes no lock file. The
//! resolved versions come from the lock file of the build in progress.

use std::path::{Path, PathBuf};

use cargo_metadata::semver::Version;
use cargo_metadata::{Dependency, Metadata, MetadataCommand};

use super::{Package, WORKSPACE, variable_name};
use crate::engine::parse_toml;
use crate::runtime::{Error, Host, Result, Source, Value};
use crate::text::bytes::lossy;
use crate::text::path;

pub(super) struct Workspace {
    metadata: Metadata,
    /// Absent for a virtual manifest.
    pub(super) package: Option<cargo_metadata::Package>,
}

impl Workspace {
    fn ask_cargo(folder: &Path, host: &mut Host) -> Result<Self> {
        let manifest = path::fold(&host.absolute(&folder.join("Cargo.toml")));
        let mut command = MetadataCommand::new();
        command
            .manifest_path(&manifest)
            .no_deps()
            .other_options(["--offline".to_owned()]);
        let metadata = command.exec().map_err(|cause| {
            Error::failed(format!("Cargo cannot read `{}`", manifest.display()))
                .note(cause.to_string().trim())
        })?;
        let _ = host.metadata(&manifest);
        let _ = host.metadata(&metadata.workspace_root.as_std_path().join("Cargo.toml"));
        let package = metadata
            .packages
            .iter()
            .find(|package| package.manifest_path == manifest)
            .cloned();
        Ok(Self { metadata, package })
    }

    /// The name of the value for each dependency.
    pub(super) fn dependencies(&self) -> Vec<(String, &Dependency)> {
        let all = self
            .package
            .iter()
            .flat_map(|package| &package.dependencies);
        let name = |dependency: &Dependency| {
            variable_name(dependency.rename.as_ref().unwrap_or(&dependency.name))
        };
        all.map(|dependency| {
            (
                format!("CARGO_DEP_{}_VERSION", name(dependency)),
                dependency,
            )
        })
        .collect()
    }

    fn resolved_version(&self, dependency: &Dependency, host: &mut Host) -> Result<Option<String>> {
        // When this package is a dependency, the lock file that counts is above the build's output.
        // A copy of the host reads that, since where the output goes is no reason to rebuild.
        let output = host
            .clone()
            .variable(b"OUT_DIR")
            .map(|folder| path::from_bytes(&folder))
            .unwrap_or_default();
        let mut folders: Vec<PathBuf> = output
            .ancestors()
            .filter(|folder| folder.is_absolute())
            .map(Path::to_owned)
            .collect();
        folders.push(self.metadata.workspace_root.clone().into());
        for lock in folders.iter().map(|folder| folder.join("Cargo.lock")) {
            if host.peek(&lock)
                && let Some(versions) = self.locked_versions(&lock, &dependency.name, host)?
            {
                // A requirement of `*` stands for none, and takes pre-releases too.
                let fits = |version: &&String| {
                    dependency.req.comparators.is_empty()
                        || Version::parse(version)
                            .is_ok_and(|version| dependency.req.matches(&version))
                };
                return Ok(versions.iter().rfind(fits).cloned());
            }
        }
        match &dependency.path {
            Some(folder) => Ok(Self::ask_cargo(folder.as_std_path(), host)?
                .package
                .map(|package| package.version.to_string())),
            None => Err(Error::failed(format!(
                "no Cargo.lock gives the version of `{}`",
                dependency.name
            ))
            .help("run `cargo generate-lockfile`")),
        }
    }

    /// The versions of `name` that this package uses, if the lock file lists this package.
    fn locked_versions(
        &self,
        lock: &Path,
        name: &str,
        host: &mut Host,
    ) -> Result<Option<Vec<String>>> {
        let entries = parse_toml(&Source::new(lock, host.read(lock)?), &[])?;
        let locked = entries
            .iter()
            .find(|entry| entry.key == "package")
            .map(|entry| &entry.value);
        let (Some(Value::List(locked)), Some(own)) = (locked, &self.package) else {
            return Ok(None);
        };
        let field = |package: &Value, key| {
            lossy(package.get(key).and_then(Value::scalar).unwrap_or_default()).into_owned()
        };
        let named = |name: &str| {
            locked
                .iter()
                .filter(|package| field(package, "name") == name)
                .collect::<Vec<_>>()
        };
        let Some(own) = named(&own.name)
            .into_iter()
            .find(|package| field(package, "version") == own.version.to_string())
        else {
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
                    versions.extend(named(name).first().map(|package| field(package, "version")))
                }
                [found, version, ..] if found == name => versions.push(version.to_owned()),
                _ => {}
            }
        }
        Ok(Some(versions))
    }
}

impl Package {
    pub(super) fn workspace(&self, host: &mut Host) -> Result<Option<&Workspace>> {
        let Some(folder) = &self.folder else {
            return Ok(None);
        };
        self.workspace
            .get_or_init(|| Workspace::ask_cargo(folder, host))
            .as_ref()
            .map(Some)
            .map_err(Error::clone)
    }

    pub(super) fn workspace_value(&self, name: &str, host: &mut Host) -> Result<Option<Value>> {
        let Some(workspace) = self.workspace(host)? else {
            return Ok(None);
        };
        let metadata = &workspace.metadata;
        if name == WORKSPACE[0] {
            return Ok(Some(Value::text(metadata.workspace_root.as_str())));
        } else if name == WORKSPACE[1] {
            // A member that a glob takes in shows only in the lock file.
            let _ = host.metadata(&metadata.workspace_root.as_std_path().join("Cargo.lock"));
            let mut members: Vec<&str> = metadata
                .packages
                .iter()
                .map(|package| package.name.as_str())
                .collect();
            members.sort_unstable();
            return Ok(Some(Value::List(
                members.into_iter().map(Value::text).collect(),
            )));
        }
        match workspace
            .dependencies()
            .into_iter()
            .find(|(value, _)| value == name)
        {
            Some((_, dependency)) => Ok(workspace
                .resolved_version(dependency, host)?
                .map(Value::text)),
            None => Ok(None),
        }
    }
}
