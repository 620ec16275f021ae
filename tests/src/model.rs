//! Random edits under real Cargo. After each, both front ends agree with a clean expansion, and a
//! second build does nothing. `STEPS` sets how many edits are made.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::package::{Package, dependency, outputs_in};
use crate::support::{Folder, Ran, macroexp};

const STEPS_IN_A_SEQUENCE: usize = 10;
const OPTIONS: [&str; 3] = ["--data=conf/site.toml", "-Ilib/near", "-Ilib/far"];
const WATCHABLE: &str =
    "%{host} %{getenv:TINT} %{?GIT_COMMIT} %{?GIT_BRANCH} %{?GIT_DIRTY}\n%include part\n";
/// Only a build script can watch these.
const OPTIONAL: &str = "%{exists:local} %{exists:sdk} %{?GIT_DESCRIBE}";

/// A repository with two packages. `model` has the build script; `included` has only the macro, so
/// that no rerun of the script can hide a stale expansion.
struct World {
    package: Package,
    random: TestRng,
    tint: Option<usize>,
    /// Makes each new name and text differ from all before it.
    serial: usize,
    /// Whether the macro's data has been linked anew since it last expanded, as its warning says.
    is_relinked: bool,
}

impl World {
    fn new(seed: u8) -> Self {
        let script = r#"Build::new().dir("t").data("conf/site.toml").include_dir("lib/near").include_dir("lib/far").run()"#;
        let package = Package::with_script("model", script);
        let manifest = format!(
            "[package]\nname = 'included'\nedition = '2024'\n[dependencies]\n{}",
            dependency("derive", "")
        );
        let main = r#"fn main() { print!("{}", macroexp_derive::include_expanded!(
            "../m.in", data = "../conf/site.toml", include_dir = ["../lib/near", "../lib/far"])) }"#;
        package
            .edit_manifest("[workspace]", "[workspace]\nmembers = ['included']")
            .write("included/Cargo.toml", manifest)
            .write("included/src/main.rs", main)
            .write(
                ".gitignore",
                "Cargo.lock\nsite.toml\nlocal\naway\nsdk\nt\nlib",
            )
            .write("m.in", WATCHABLE)
            .write("t/all.in", format!("{WATCHABLE}{OPTIONAL}"))
            .write("lib/far/part", "first")
            .write("lib/near/.keep", "")
            .write("away", "")
            .write("conf/0.toml", "host = 0")
            .write("conf/1.toml", "host = 1");
        std::os::unix::fs::symlink("0.toml", package.path().join("conf/site.toml")).unwrap();
        package.git("init --initial-branch=main");
        Self {
            package,
            random: TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]),
            tint: None,
            serial: 0,
            is_relinked: false,
        }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random.next_u32() as usize % bound
    }

    fn at(&self, name: &str) -> PathBuf {
        self.package.path().join(name)
    }

    /// Moves whichever of two files exists to the other's name.
    fn swap(&self, one: &str, other: &str) {
        fs::rename(self.at(one), self.at(other))
            .or_else(|_| fs::rename(self.at(other), self.at(one)))
            .unwrap();
    }

    fn try_git(&self, arguments: &[&str]) {
        let mut git = Command::new("git");
        Ran::of(git.args(arguments).current_dir(self.package.path()));
    }

    /// Makes one edit, and says what it was.
    fn edit(&mut self) -> &'static str {
        self.serial += 1;
        let serial = self.serial.to_string();
        let which = self.below(2);
        let template = ["t/one.in", "t/sub/two.in"][which];
        match self.below(14) {
            0 => {
                self.package.write(template, &serial);
                "add or change a template"
            }
            1 => {
                let _ = fs::rename(self.at(template), self.at(&format!("t/{serial}.in")));
                "rename a template"
            }
            2 => {
                let _ = fs::remove_file(self.at(template));
                "remove a template"
            }
            3 => {
                let is_near = self.at("lib/near/part").exists();
                let part = if is_near {
                    "lib/near/part"
                } else {
                    "lib/far/part"
                };
                self.package.write(part, &serial);
                "change an include"
            }
            4 => {
                self.swap("lib/near/part", "lib/far/part");
                "move an include"
            }
            5 => {
                let file = format!("conf/{which}.toml");
                self.package.write(&file, format!("host = {serial}"));
                "change the data"
            }
            6 => {
                let link = self.at("conf/site.toml");
                fs::remove_file(&link).unwrap();
                std::os::unix::fs::symlink(format!("{which}.toml"), link).unwrap();
                self.is_relinked = true;
                "relink the data"
            }
            7 => {
                self.swap("local", "away");
                "move an optional file"
            }
            8 => {
                if fs::remove_dir_all(self.at("sdk")).is_err() {
                    self.package.write("sdk/a.h", "");
                }
                "add or remove a folder"
            }
            9 | 10 => {
                self.package.git("add .");
                self.package.git("commit --allow-empty -m next");
                "commit"
            }
            11 => {
                self.try_git([&["tag", &serial][..], &["pack-refs", "--all"]][which]);
                "tag, or pack the references"
            }
            12 => {
                let ways = [["-b", &serial], ["--detach", "HEAD~"], ["--force", "main"]];
                let way = ways[self.below(3)];
                self.try_git(&["checkout", way[0], way[1]]);
                "check out"
            }
            _ => {
                self.tint = (which == 0).then_some(self.serial);
                "set or unset a variable"
            }
        }
    }

    fn ran(&self, command: &mut Command) -> Ran {
        command.current_dir(self.package.path());
        Ran::of(command.envs(self.tint.map(|tint| ("TINT", tint.to_string())))).ok()
    }

    fn check(&mut self, history: &[&str]) {
        let out_dir = self.ran(&mut self.package.cargo("run -p model")).stdout;
        let clean = Folder::new();
        self.ran(
            macroexp()
                .args(["expand", "t", "-o"])
                .arg(clean.path())
                .args(OPTIONS),
        );
        let expected = outputs_in(clean.path().to_str().unwrap());
        assert_eq!(outputs_in(&out_dir), expected, "{history:?}");

        let expected = self.ran(macroexp().args(["expand", "m.in"]).args(OPTIONS));
        let mut included = self.ran(&mut self.package.cargo("run -p included"));
        if std::mem::take(&mut self.is_relinked) && included.stdout != expected.stdout {
            assert!(included.stderr.contains("another file is linked as"));
            self.package.write("m.in", WATCHABLE);
            self.ran(&mut self.package.cargo("build -p model"));
            included = self.ran(&mut self.package.cargo("run -p included"));
        }
        assert_eq!(included.stdout, expected.stdout, "{history:?}");

        for member in ["model", "included"] {
            let again = self.ran(&mut self.package.cargo(&format!("build -v -p {member}")));
            assert!(
                !again.stderr.contains("Running"),
                "{history:?}: {}",
                again.stderr
            );
        }
    }
}

#[test]
fn outputs_follow_any_sequence_of_edits_and_then_rest() {
    let steps = std::env::var("STEPS").map_or(20, |steps| steps.parse().unwrap());
    let length = STEPS_IN_A_SEQUENCE.max(steps / 20);
    for seed in 0..steps / length {
        let mut world = World::new(seed as u8);
        let mut history = Vec::new();
        world.check(&history);
        for _ in 0..length {
            history.push(world.edit());
            world.check(&history);
        }
    }
}
