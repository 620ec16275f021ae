//! The manifests' `generate` lists, and the members of a workspace.

use std::path::{Path, PathBuf};

use super::manifest::Manifest;
use crate::engine::Options;
use crate::runtime::{Error, Host, Result, Settings, Span, Value};
use crate::text::path;

/// One entry of a `generate` list. Its paths start at the folder of its manifest.
pub(crate) struct Listed {
    pub(crate) template: PathBuf,
    pub(crate) output: Option<PathBuf>,
    pub(crate) options: Options,
}

/// A package or a workspace, as a place that may have a `generate` list.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Owner {
    pub(crate) folder: PathBuf,
    /// `package` or `workspace`
    section: &'static str,
}

fn host() -> Host {
    Host::new(&Settings::default())
}

impl Owner {
    pub(crate) fn package(folder: &Path) -> Self {
        Self {
            folder: path::fold(&host().absolute(folder)),
            section: "package",
        }
    }

    /// The workspace of the manifest in `folder`.
    pub(crate) fn workspace_of(folder: &Path) -> Result<Option<Self>> {
        let root = Path::new("");
        let host = &mut host();
        let Some(manifest) = Manifest::read(folder, root, host)? else {
            return Ok(None);
        };
        Ok(manifest
            .workspace(folder, root, host)?
            .map(|workspace| Self {
                section: "workspace",
                ..Self::package(workspace.folder())
            }))
    }

    fn manifest(&self) -> Result<Option<Manifest>> {
        Manifest::read(&self.folder, Path::new(""), &mut host())
    }

    pub(crate) fn list(&self) -> Result<Vec<Listed>> {
        let Some((list, place)) = self
            .manifest()?
            .map(|it| it.generate_list(self.section))
            .transpose()?
            .flatten()
        else {
            return Ok(Vec::new());
        };
        let Value::List(entries) = list else {
            let help = format!(
                "start each entry with `[[{}.metadata.macroexp.generate]]`",
                self.section
            );
            return Err(Error::options("`generate` must be a list of tables")
                .at(&place)
                .help(help));
        };
        let mut listed = Vec::new();
        for (index, entry) in entries.iter().enumerate() {
            listed.push(Listed::read(entry).map_err(|error| in_entry(error, index, &place))?);
        }
        Ok(listed)
    }

    /// The packages that a workspace's `members` name, as far as they have manifests.
    #[cfg(feature = "cli")]
    pub(crate) fn members(&self) -> Result<Vec<Self>> {
        let whole = self.manifest()?.map(|it| it.whole()).transpose()?;
        let mut host = Host::new(&Settings {
            root: self.folder.clone(),
            ..Settings::default()
        });
        let mut folders = |key| -> Vec<PathBuf> {
            let list = whole
                .as_ref()
                .and_then(|whole| whole.get("workspace")?.get(key));
            let patterns = list.map_or(Vec::new(), |list| list.items(b""));
            let found = patterns.iter().flat_map(|pattern| host.glob(pattern));
            found
                .map(|it| self.folder.join(path::from_bytes(&it)))
                .collect()
        };
        let mut members = folders("members");
        let excluded = folders("exclude");
        members.retain(|it| !excluded.contains(it) && host.peek(&it.join("Cargo.toml")));
        Ok(members.iter().map(|folder| Self::package(folder)).collect())
    }
}

fn in_entry(error: Error, index: usize, list: &Span) -> Error {
    error
        .at(list)
        .note(format!("in entry {} of `generate`", index + 1))
}

impl Listed {
    fn read(entry: &Value) -> Result<Self> {
        let mut options = Options::default();
        for (key, value) in entry.members() {
            if !matches!(&**key, "template" | "output") {
                options.set(key, value.clone(), &Path::to_owned)?;
            }
        }
        let path = |key| match entry.get(key) {
            None => Ok(None),
            Some(Value::Text(text)) => Ok(Some(path::from_bytes(text))),
            Some(_) => Err(Error::options(format!("`{key}` takes a path"))),
        };
        let missing = || Error::options("an entry needs a `template`, which is a file or a folder");
        Ok(Self {
            template: path("template")?.ok_or_else(missing)?,
            output: path("output")?,
            options,
        })
    }
}

/// The folder of the package called `name`, in the workspace of the manifest in `folder`.
#[cfg(feature = "cli")]
pub fn member_named(name: &str, folder: &Path) -> Result<PathBuf> {
    let mut names = Vec::new();
    let mut candidates = vec![Owner::package(folder)];
    if let Some(workspace) = Owner::workspace_of(folder)? {
        candidates.append(&mut workspace.members()?);
        candidates.push(workspace);
    }
    for Owner { folder, .. } in candidates {
        if let Some(Value::Text(own)) =
            super::fields::value("CARGO_PKG_NAME", &folder, &mut host())?
        {
            if *own == *name.as_bytes() {
                return Ok(folder);
            }
            names.push(crate::text::bytes::lossy(&own).into_owned());
        }
    }
    // A dependency by path is a member too, though no list names it.
    let known = super::workspace::Workspace::ask_cargo(folder, &mut host());
    let mut packages = known.iter().flat_map(|workspace| &workspace.packages);
    if let Some(folder) = packages
        .find(|it| it.name == name)
        .and_then(|it| it.manifest_path.parent())
    {
        return Ok(folder.into());
    }
    names.sort();
    names.dedup();
    let error = Error::options(format!("the workspace has no package `{name}`"));
    Err(error.note(format!("its packages are `{}`", names.join("`, `"))))
}
