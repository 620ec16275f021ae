//! What Cargo's own configuration says of a build, which the command must read for itself.

use std::path::{Path, PathBuf};

use crate::engine::parse_toml;
use crate::runtime::{Host, Result, Source, Value};
use crate::text::bytes::{lossy, words};
use crate::text::path;

/// The configuration files that apply in the working directory, nearest first.
pub(super) struct Config(Vec<Value>);

impl Config {
    pub(super) fn read(host: &mut Host) -> Result<Self> {
        let here = host.absolute(Path::new(""));
        let mut folders: Vec<PathBuf> = here.ancestors().map(|it| it.join(".cargo")).collect();
        let home = match host.variable(b"CARGO_HOME") {
            Some(home) => Some(path::from_bytes(&home)),
            None => std::env::home_dir().map(|home| home.join(".cargo")),
        };
        folders.extend(home.filter(|home| !folders.contains(home)));
        let mut files = Vec::new();
        for folder in folders {
            let names = ["config", "config.toml"].map(|name| folder.join(name));
            if let Some(file) = names.iter().find(|file| host.peek(file)) {
                files.push(parse_toml(&Source::new(file, host.read(file)?))?);
            }
        }
        Ok(Self(files))
    }

    /// The words that each file has under these keys, nearest file first.
    fn lists(&self, keys: &[&str]) -> Vec<Vec<String>> {
        let list = |file| {
            let items = match keys
                .iter()
                .try_fold(file, |table, key| Value::get(table, key))?
            {
                Value::Text(text) => words(text).into_iter().map(Vec::from).collect(),
                list => list.items(b""),
            };
            Some(items.iter().map(|item| lossy(item).into_owned()).collect())
        };
        self.0.iter().filter_map(list).collect()
    }

    /// The target that Cargo builds for when no flag names one, unless that is the host.
    pub(super) fn target(&self, host: &mut Host) -> Option<String> {
        let target = match host.variable(b"CARGO_BUILD_TARGET") {
            Some(target) => lossy(&target).into_owned(),
            None => self.lists(&["build", "target"]).first()?.first()?.clone(),
        };
        (target != "host-tuple").then_some(target)
    }

    /// The flags that Cargo gives rustc, which can add to the target's configuration.
    pub(super) fn rustflags(&self, target: &str, host: &mut Host) -> Vec<String> {
        let mut variable = |name: &str| Some(lossy(&host.variable(name.as_bytes())?).into_owned());
        if let Some(flags) = variable("CARGO_ENCODED_RUSTFLAGS") {
            return flags.split_terminator('\x1F').map(String::from).collect();
        }
        let split = |flags: String| flags.split_whitespace().map(String::from).collect();
        let joined = |keys: &[&str]| self.lists(keys).into_iter().rev().flatten().collect();
        let for_target: Vec<String> = joined(&["target", target, "rustflags"]);
        match variable("RUSTFLAGS") {
            Some(flags) => split(flags),
            None if !for_target.is_empty() => for_target,
            None => variable("CARGO_BUILD_RUSTFLAGS")
                .map_or_else(|| joined(&["build", "rustflags"]), split),
        }
    }
}
