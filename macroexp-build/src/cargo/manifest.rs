//! `[package.metadata.macroexp]`, with `[workspace.metadata.macroexp]` beneath it.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::{origin, variable_name};
use crate::engine::{Entry, Options, toml_entries};
#[cfg(feature = "toml")]
use crate::runtime::Span;
use crate::runtime::{Host, Result, Source, Value};
use crate::text::bytes::{find, is_word, lossy};
use crate::text::nearest::Nearest;
use crate::text::{decode, path};

const MANIFEST: &str = "Cargo.toml";
/// The one key among the settings that is no option.
const GENERATE: &str = "generate";

/// `options` over the settings of the package in `folder` and of its workspace.
pub(super) fn apply(
    mut options: Options,
    folder: &Path,
    root: &Path,
    host: &mut Host,
) -> Result<Options> {
    let Some(package) = Manifest::read(folder, root, host)? else {
        return Ok(options);
    };
    options = options.over(package.settings("package")?);
    if let Some(workspace) = package.workspace(folder, root, host)? {
        options = options.over(workspace.settings("workspace")?);
    }
    Ok(options)
}

/// The feature that `CARGO_FEATURE_{wanted}` was likely meant for, if there is none of that name.
pub(super) fn meant_feature(wanted: &str, folder: &Path, host: &mut Host) -> Option<String> {
    let manifest = Manifest::read(folder, Path::new(""), host).ok()??;
    let mut nearest = Nearest::to(wanted.as_bytes());
    for feature in manifest.table(&["features"]).ok()? {
        nearest.consider(variable_name(&feature.key).as_bytes());
    }
    let meant = nearest.found()?;
    // An optional dependency is a feature too, so any mention will do.
    let text = variable_name(&lossy(&manifest.0.text));
    let mut words = text.as_bytes().split(|byte| !is_word(*byte));
    (meant != wanted && !words.any(|word| word == wanted.as_bytes())).then_some(meant)
}

#[derive(Clone)]
pub(super) struct Manifest(Rc<Source>);

impl Manifest {
    /// The manifest in `folder`, which errors name relative to `root`.
    pub(super) fn read(folder: &Path, root: &Path, host: &mut Host) -> Result<Option<Self>> {
        let path = folder.strip_prefix(root).unwrap_or(folder).join(MANIFEST);
        if !host.peek(&path) {
            return Ok(None);
        }
        let bytes = host.read(&path)?;
        let text = decode::decode(bytes.clone()).unwrap_or(bytes);
        Ok(Some(Self(Source::new(path, text))))
    }

    fn mentions(&self, text: &str) -> bool {
        find(&self.0.text, 0, text.as_bytes()).is_some()
    }

    /// The entries of a table. Without the feature `toml`, only settings that would be lost are an error.
    fn table(&self, keys: &[&str]) -> Result<Vec<Entry>> {
        let is_needed = cfg!(feature = "toml") || self.mentions("metadata.macroexp");
        if is_needed {
            toml_entries(&self.0, keys)
        } else {
            Ok(Vec::new())
        }
    }

    #[cfg(feature = "toml")]
    pub(super) fn folder(&self) -> &Path {
        self.0.folder()
    }

    /// The `generate` list of this section, with the place of its key.
    #[cfg(feature = "toml")]
    pub(super) fn generate_list(&self, section: &str) -> Result<Option<(Value, Span)>> {
        let mut entries = self.table(&[section, "metadata", "macroexp"])?.into_iter();
        let list = entries.find(|entry| &*entry.key == GENERATE);
        Ok(list.map(|list| (list.value, self.0.span(list.range))))
    }

    #[cfg(feature = "toml")]
    pub(super) fn whole(&self) -> Result<Value> {
        crate::engine::parse_toml(&self.0)
    }

    fn settings(&self, section: &str) -> Result<Options> {
        let mut options = Options::default();
        for entry in self.table(&[section, "metadata", "macroexp"])? {
            if &*entry.key == GENERATE {
                continue;
            }
            let place = self.0.span(entry.range);
            options
                .set(&entry.key, entry.value, &|path| self.0.folder().join(path))
                .map_err(|error| error.at(&place))?;
        }
        Ok(options)
    }

    /// The manifest of the workspace to which this package belongs, as Cargo finds it.
    pub(super) fn workspace(
        &self,
        folder: &Path,
        root: &Path,
        host: &mut Host,
    ) -> Result<Option<Self>> {
        let entries = self.table(&[])?;
        let section = |name: &str| {
            entries
                .iter()
                .find(|entry| *entry.key == *name)
                .map(|entry| &entry.value)
        };
        if section("workspace").is_some() {
            return Ok(Some(self.clone()));
        } else if let Some(Value::Text(workspace)) =
            section("package").and_then(|package| package.get("workspace"))
        {
            return Self::read(&folder.join(path::from_bytes(workspace)), root, host);
        } else if origin::is_packaged(folder, host) {
            return Ok(None);
        }
        let folder = host.absolute(folder);
        for above in folder.ancestors().skip(1) {
            let Some(manifest) = Self::read(above, root, host)? else {
                continue;
            };
            if manifest.mentions("workspace") && manifest.takes_in(above, &folder)? {
                return Ok(Some(manifest));
            }
        }
        Ok(None)
    }

    /// Whether this manifest, in `own`, is that of a workspace that does not exclude `package`.
    fn takes_in(&self, own: &Path, package: &Path) -> Result<bool> {
        if !cfg!(feature = "toml") {
            return Ok(self.mentions("[workspace"));
        }
        let Some(workspace) = self
            .table(&[])?
            .into_iter()
            .find(|entry| &*entry.key == "workspace")
        else {
            return Ok(false);
        };
        let lists = |key| {
            let folders: Vec<PathBuf> = workspace.value.get(key).map_or(Vec::new(), |list| {
                list.items(b"")
                    .iter()
                    .map(|folder| own.join(path::from_bytes(folder)))
                    .collect()
            });
            folders.iter().any(|folder| package.starts_with(folder))
        };
        Ok(lists("members") || !lists("exclude"))
    }
}
