//! A user's package, built by real Cargo.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Deref;
use std::path::PathBuf;
use std::process::Command;

use crate::support::{Folder, Ran, cargo, repository, target_dir};

/// All packages build in `target` below this folder, so that macroexp is compiled once.
pub fn common_folder() -> PathBuf {
    target_dir().join("users")
}

/// The line that makes one of our crates a dependency.
pub fn dependency(name: &str, features: &str) -> String {
    format!(
        "macroexp-{name} = {{ path = '{}', features = [{features}] }}",
        repository().join(format!("macroexp-{name}")).display()
    )
}

/// A package gets the `OUT_DIR` of any earlier one of its name, with what that one left there.
pub fn remove_earlier_builds(name: &str) {
    let builds = fs::read_dir(common_folder().join("target/debug/build"));
    for build in builds.into_iter().flatten().flatten() {
        let folder = build.file_name().into_string().unwrap();
        if folder.rsplit_once('-').is_some_and(|(of, _)| of == name) {
            fs::remove_dir_all(build.path()).unwrap();
        }
    }
}

pub struct Package(Folder);

impl Deref for Package {
    type Target = Folder;

    fn deref(&self) -> &Folder {
        &self.0
    }
}

impl Package {
    /// A package whose `build.rs` runs `script`, and whose program prints `OUT_DIR`.
    pub fn with_script(name: &str, script: &str) -> Self {
        let package = Self::new(Folder::new(), name, "");
        package.script(script);
        package
    }

    /// A package whose program is `main`, with `include_expanded!` in scope.
    pub fn with_macro(name: &str, main: &str) -> Self {
        let package = Self::new(Folder::new(), name, "");
        package.write(
            "src/main.rs",
            format!("#![deny(warnings)]\nuse macroexp_derive::include_expanded;\n{main}"),
        );
        package
    }

    /// `more` goes on with the manifest's `[package]`.
    pub fn new(folder: Folder, name: &str, more: &str) -> Self {
        remove_earlier_builds(name);
        let (build, derive) = (dependency("build", ""), dependency("derive", ""));
        let manifest = format!(
            "[workspace]\n[build-dependencies]\n{build}\n[dependencies]\n{derive}\n\
             [features]\ntls = []\n[package]\nname = '{name}'\nversion = '1.2.3'\nedition = '2024'\n{more}"
        );
        folder.write("Cargo.toml", manifest).write(
            "Cargo.lock",
            fs::read(repository().join("Cargo.lock")).unwrap(),
        );
        folder.write(
            "src/main.rs",
            "fn main() { print!(\"{}\", env!(\"OUT_DIR\")) }",
        );
        Self(folder)
    }

    /// The package that is in `folder` already.
    pub fn at(folder: Folder) -> Self {
        Self(folder)
    }

    pub fn script(&self, script: &str) -> &Self {
        self.write(
            "build.rs",
            format!("#![allow(unused)]\nuse macroexp_build::*;\nfn main() {{ {script} }}"),
        );
        self
    }

    pub fn edit_manifest(&self, from: &str, to: &str) -> &Self {
        let manifest = fs::read_to_string(self.path().join("Cargo.toml")).unwrap();
        assert!(manifest.contains(from));
        self.write("Cargo.toml", manifest.replace(from, to));
        self
    }

    pub fn cargo(&self, arguments: &str) -> Command {
        let mut cargo = cargo();
        cargo
            .current_dir(self.path())
            .args(arguments.split(' '))
            .arg("--offline");
        cargo.env("CARGO_TARGET_DIR", common_folder().join("target"));
        cargo
            .env("CARGO_INCREMENTAL", "0")
            .env("CARGO_PROFILE_DEV_DEBUG", "false");
        cargo
    }

    /// What the program prints.
    #[track_caller]
    pub fn run(&self) -> String {
        Ran::of(&mut self.cargo("run")).ok().stdout
    }

    #[track_caller]
    pub fn run_with(&self, variable: &str, text: &str) -> String {
        Ran::of(self.cargo("run").env(variable, text)).ok().stdout
    }

    pub fn build(&self) -> Ran {
        Ran::of(&mut self.cargo("build"))
    }

    /// Each output in `OUT_DIR` after a build, as `name=contents`.
    #[track_caller]
    pub fn outputs(&self) -> Vec<String> {
        outputs_in(&self.run())
    }

    #[track_caller]
    pub fn assert_fresh(&self) {
        let report = Ran::of(&mut self.cargo("build --verbose")).ok().stderr;
        assert!(
            !report.contains("Dirty") && !report.contains("Running"),
            "{report}"
        );
    }
}

pub fn outputs_in(out_dir: &str) -> Vec<String> {
    let files: BTreeMap<_, _> = Folder::at(out_dir.into()).files();
    let outputs = files
        .into_iter()
        .filter(|(name, _)| !name.starts_with(".macroexp/"));
    outputs
        .map(|(name, bytes)| format!("{name}={}", String::from_utf8_lossy(&bytes)))
        .collect()
}
