//! The values of the workspace and of its dependencies.
//!
//! `cargo metadata` runs with `--no-deps`, so it needs no network and writes no lock file.

use std::path::{Path, PathBuf};

use cargo_metadata::MetadataCommand;
use cargo_metadata::semver::VersionReq;

use super::manifest::Manifest;
use super::{Caller, Package, WORKSPACE, lock, origin, variable_name};
use crate::runtime::{Error, Host, Result, Value};
use crate::text::bytes::lossy;
use crate::text::path;

pub(super) struct Workspace {
    pub(super) root: PathBuf,
    members: Vec<String>,
    /// The package's. A virtual manifest has neither.
    pub(super) name: Option<String>,
    pub(super) version: Option<String>,
    pub(super) dependencies: Vec<Dependency>,
    /// What Cargo said, if it was asked.
    #[cfg(feature = "cli")]
    pub(super) packages: Vec<cargo_metadata::Package>,
}

pub(super) struct Dependency {
    /// `CARGO_DEP_<NAME>_VERSION`
    pub(super) value: String,
    /// The package's own, if the dependency renames it.
    pub(super) name: String,
    pub(super) requirement: VersionReq,
    pub(super) folder: Option<PathBuf>,
}

fn value_name(dependency: &str) -> String {
    format!("CARGO_DEP_{}_VERSION", variable_name(dependency))
}

impl Workspace {
    pub(super) fn ask_cargo(folder: &Path, host: &mut Host) -> Result<Self> {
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
        let root = PathBuf::from(metadata.workspace_root);
        host.seek(&manifest);
        host.seek(&root.join("Cargo.toml"));
        let packages = metadata.packages;
        let own = packages.iter().find(|it| it.manifest_path == manifest);
        let declared = own.iter().flat_map(|package| &package.dependencies);
        let dependencies = declared.map(|it| Dependency {
            value: value_name(it.rename.as_ref().unwrap_or(&it.name)),
            name: it.name.clone(),
            requirement: it.req.clone(),
            folder: it.path.clone().map(PathBuf::from),
        });
        let mut members: Vec<_> = packages.iter().map(|it| it.name.to_string()).collect();
        members.sort_unstable();
        Ok(Self {
            root,
            members,
            name: own.map(|package| package.name.to_string()),
            version: own.map(|package| package.version.to_string()),
            dependencies: dependencies.collect(),
            #[cfg(feature = "cli")]
            packages,
        })
    }

    /// A packaged crate is a workspace of its own, and its manifest spells everything out. Cargo
    /// would take it for a stray member of the workspace in whose folder it lies.
    fn of_packaged(folder: &Path, host: &mut Host) -> Result<Self> {
        let manifest = match Manifest::read(folder, Path::new(""), host)? {
            Some(manifest) => manifest.whole()?,
            None => Value::Null,
        };
        let text = |table: &Value, key| Some(lossy(table.get(key)?.scalar()?).into_owned());
        let targets = manifest.get("target").map_or(&[][..], Value::members);
        let mut dependencies = Vec::new();
        for table in [&manifest]
            .into_iter()
            .chain(targets.iter().map(|it| &it.1))
        {
            for kind in ["dependencies", "build-dependencies", "dev-dependencies"] {
                for (key, details) in table.get(kind).map_or(&[][..], Value::members) {
                    let requirement = text(details, "version").and_then(|it| it.parse().ok());
                    dependencies.push(Dependency {
                        value: value_name(key),
                        name: text(details, "package").unwrap_or_else(|| key.to_string()),
                        requirement: requirement.unwrap_or(VersionReq::STAR),
                        folder: None,
                    });
                }
            }
        }
        let own = |key| text(manifest.get("package")?, key);
        Ok(Self {
            root: host.absolute(folder),
            members: own("name").into_iter().collect(),
            name: own("name"),
            version: own("version"),
            dependencies,
            #[cfg(feature = "cli")]
            packages: Vec::new(),
        })
    }
}

impl Package {
    pub(super) fn workspace(&self, host: &mut Host) -> Result<Option<&Workspace>> {
        let Some(folder) = &self.folder else {
            return Ok(None);
        };
        let is_in_build = matches!(self.caller, Caller::BuildScript | Caller::Macro);
        let find = || match is_in_build && origin::is_packaged(folder, host) {
            true => Workspace::of_packaged(folder, host),
            false => Workspace::ask_cargo(folder, host),
        };
        let workspace = self.workspace.get_or_init(find);
        workspace.as_ref().map(Some).map_err(Error::clone)
    }

    pub(super) fn workspace_value(&self, name: &str, host: &mut Host) -> Result<Option<Value>> {
        let (Some(workspace), Some(folder)) = (self.workspace(host)?, &self.folder) else {
            return Ok(None);
        };
        if name == WORKSPACE[0] {
            return Ok(Some(Value::text(path::to_bytes(&workspace.root))));
        } else if name == WORKSPACE[1] {
            // A member that a glob takes in shows only in the lock file.
            host.seek(&workspace.root.join("Cargo.lock"));
            let members = workspace.members.iter().map(|it| Value::text(it.as_str()));
            return Ok(Some(Value::List(members.collect())));
        }
        match workspace.dependencies.iter().find(|it| it.value == name) {
            Some(it) => Ok(
                lock::linked_version(it, workspace, folder, &self.caller, host)?.map(Value::text),
            ),
            None => Ok(None),
        }
    }
}
