//! Cargo's values for the command, which no build has set as variables.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::config::Config;
use super::variable_name;
use super::{Caller, Group, Package, RUSTC_VERSION, build_script_value, rustc};
use crate::engine::Batch;
use crate::runtime::{Error, Host, Result, Settings, Value, ValueSource};
use crate::text::bytes::lossy;
use crate::text::nearest::nearest;

/// The build that the command should imagine, as Cargo's flags choose it.
#[derive(Clone, Default)]
pub struct Selection {
    /// `--features`
    pub features: Vec<String>,
    /// `--all-features`
    pub all_features: bool,
    /// `--no-default-features`
    pub no_default_features: bool,
    /// `--target`
    pub target: Option<String>,
}

impl Selection {
    /// The features that are on: those chosen, and those that they turn on.
    fn enabled<'a>(&'a self, package: &'a cargo_metadata::Package) -> Result<BTreeSet<&'a str>> {
        let table = &package.features;
        let all: Vec<&str> = table.keys().map(String::as_str).collect();
        let own = format!("{}/", package.name);
        let unqualified = |name: &'a String| name.strip_prefix(&own).unwrap_or(name);
        let mut pending: Vec<&str> = self.features.iter().map(unqualified).collect();
        if let Some(unknown) = pending
            .iter()
            .find(|name| !all.contains(name) && !name.contains('/'))
        {
            return Err(
                Error::options(format!("the package has no feature `{unknown}`"))
                    .suggest(nearest(unknown, &all)),
            );
        }
        pending.extend(
            all.iter().filter(|name| {
                self.all_features || **name == "default" && !self.no_default_features
            }),
        );
        let mut enabled = BTreeSet::new();
        while let Some(entry) = pending.pop() {
            // `serde/derive` turns on the feature `serde`, if that dependency is optional.
            let is_optional = |name: &str| {
                let mut dependencies = package.dependencies.iter();
                dependencies.any(|it| it.optional && it.rename.as_ref().unwrap_or(&it.name) == name)
            };
            let name = match entry.split_once('/') {
                Some((dependency, _)) if is_optional(dependency) => dependency,
                _ => entry,
            };
            if let Some(implied) = table.get(name)
                && enabled.insert(name)
            {
                pending.extend(implied.iter().map(String::as_str));
            }
        }
        Ok(enabled)
    }

    fn target(&self, config: &Config, host: &mut Host) -> Result<String> {
        match self.target.clone().or_else(|| config.target(host)) {
            Some(target) => Ok(target),
            None => host_target(host),
        }
    }

    /// The `CARGO_CFG_*` values of the target.
    fn configuration(&self, host: &mut Host) -> Result<BTreeMap<String, String>> {
        let config = Config::read(host)?;
        let target = self.target(&config, host)?;
        let flags = config.rustflags(&target, host);
        let mut arguments = vec!["--print", "cfg", "--target", &target];
        arguments.extend(flags.iter().map(String::as_str));
        let mut values = BTreeMap::<String, String>::new();
        for line in rustc(&arguments, host)?.lines() {
            let (key, text) = line
                .split_once('=')
                .map_or((line, "1"), |(key, text)| (key, text.trim_matches('"')));
            values
                .entry(format!("CARGO_CFG_{}", variable_name(key)))
                .and_modify(|earlier| *earlier = format!("{earlier},{text}"))
                .or_insert_with(|| text.to_owned());
        }
        Ok(values)
    }
}

fn host_target(host: &mut Host) -> Result<String> {
    Ok(rustc(&["--print", "host-tuple"], host)?.trim().to_owned())
}

impl Package {
    pub(super) fn command_value(
        &self,
        name: &str,
        group: Group,
        selection: &Selection,
        host: &mut Host,
    ) -> Result<Option<Value>> {
        let text = match (group, name) {
            (Group::Feature, _) => self
                .feature_names(selection, host)?
                .iter()
                .any(|on| on == name)
                .then(|| "1".to_owned()),
            (_, RUSTC_VERSION) => return Ok(build_script_value(name, host)?.map(Value::text)),
            (_, "CARGO_CFG_FEATURE") => Some(self.features(selection, host)?.join(",")),
            (_, "BUILD_TARGET") => Some(selection.target(&Config::read(host)?, host)?),
            (_, "BUILD_HOST") => Some(host_target(host)?),
            _ => selection.configuration(host)?.remove(name),
        };
        Ok(text.map(Value::text))
    }

    fn metadata(&self, host: &mut Host) -> Result<Option<&cargo_metadata::Package>> {
        Ok(self.workspace(host)?.and_then(|workspace| {
            let mut packages = workspace.packages.iter();
            packages.find(|package| Some(package.name.as_str()) == workspace.name.as_deref())
        }))
    }

    /// The features that are on, in order.
    fn features(&self, selection: &Selection, host: &mut Host) -> Result<Vec<String>> {
        let Some(package) = self.metadata(host)? else {
            return Ok(Vec::new());
        };
        let enabled = selection.enabled(package)?;
        Ok(enabled.into_iter().map(String::from).collect())
    }

    fn feature_names(&self, selection: &Selection, host: &mut Host) -> Result<Vec<String>> {
        let name = |feature: &String| format!("CARGO_FEATURE_{}", variable_name(feature));
        Ok(self.features(selection, host)?.iter().map(name).collect())
    }
}

impl Batch {
    /// Every value that a template of this batch can use, by name, with its text.
    pub fn list_values(
        &self,
        selection: Selection,
        folder: Option<PathBuf>,
    ) -> Result<BTreeMap<String, String>> {
        let host = &mut Host::new(&Settings::default());
        let package = Package::new(Caller::Command(Box::new(selection.clone())), folder);
        let mut names = package.names(host);
        names.append(&mut package.feature_names(&selection, host)?);
        names.push("CARGO_CFG_FEATURE".to_owned());
        let mut texts = selection.configuration(host)?;
        let mut add = |name: &[u8], value: &Value| {
            texts.insert(
                lossy(name).into_owned(),
                lossy(&value.items(name).join(&b' ')).into_owned(),
            );
        };
        for name in names {
            if let Some(value) = package.get(&name, host)? {
                add(name.as_bytes(), &value);
            }
        }
        let workspace = package.workspace(host)?;
        for dependency in workspace.iter().flat_map(|it| &it.dependencies) {
            // With no lock file there is no version to list.
            if let Ok(Some(version)) = package.get(&dependency.value, host) {
                add(dependency.value.as_bytes(), &version);
            }
        }
        let values = self.values(&mut self.context())?;
        for name in values.names(usize::MAX) {
            if let Ok(Some(value)) = values.given(&name) {
                add(&name, value);
            }
        }
        Ok(texts)
    }
}
