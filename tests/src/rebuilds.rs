//! Never stale and never endless: with git, with odd folders, and with files that move.

use std::fs;

use crate::package::{Package, dependency};
use crate::support::{Folder, Ran};

const SHOW: &str = r#"fn main() { print!("{}", include_str!(concat!(env!("OUT_DIR"), "/a"))) }"#;

/// A package that prints what `build.rs` makes of `template`.
fn scripted(name: &str, template: &str) -> Package {
    let package = Package::with_script(name, r#"expand("a.in")"#);
    package.write("a.in", template).write("src/main.rs", SHOW);
    package
}

fn with_macro(name: &str, template: &str) -> Package {
    let main = r#"fn main() { print!("{}", include_expanded!("a.in")) }"#;
    let package = Package::with_macro(name, main);
    package.write("a.in", template);
    package
}

#[track_caller]
fn settles_on(package: &Package, expected: &str) {
    assert_eq!(package.run(), expected);
    package.assert_fresh();
}

fn commit(package: &Package) -> String {
    package.git("commit --allow-empty -m next");
    package.git("rev-parse HEAD")
}

#[test]
fn a_new_repository_and_its_first_commit_are_noticed() {
    let package = scripted("first-commit", "%{?GIT_COMMIT}");
    package.write("Cargo.toml.orig", "left by a merge tool");
    settles_on(&package, "");
    package.git("init");
    settles_on(&package, "");
    settles_on(&package, &commit(&package));

    let package = with_macro("first-commit-macro", "%{?GIT_COMMIT}");
    assert!(package.build().ok().stderr.contains("a repository is made"));
    package.write("a.in", "%{?GIT_COMMIT}").git("init");
    settles_on(&package, "");
    settles_on(&package, &commit(&package));
}

#[test]
fn a_detached_head_is_followed_under_reftable() {
    for make in [scripted, with_macro] {
        let package = make("reftable", "%{GIT_COMMIT}");
        let mut git = std::process::Command::new("git");
        git.args(["init", "--ref-format=reftable"]);
        // Before git 2.45 there are only files, and the same must hold for them.
        if Ran::of(git.current_dir(package.path())).code != Some(0) {
            package.git("init");
        }
        let first = commit(&package);
        package.git("checkout --detach");
        settles_on(&package, &first);
        settles_on(&package, &commit(&package));
    }
}

#[test]
fn only_a_template_that_asks_follows_tags_and_edits() {
    let package = scripted("describe", "%{GIT_DESCRIBE} %{GIT_DIRTY}");
    package.write("notes", "1").git("init");
    package.git("add notes");
    let short = commit(&package)[..7].to_owned();
    settles_on(&package, &format!("{short} false"));
    package.git("tag v1");
    settles_on(&package, "v1 false");
    package.write("notes", "2");
    settles_on(&package, "v1 true");
    package.git("pack-refs --all");
    package.write("notes", "1").git("tag -d v1");
    settles_on(&package, &format!("{short} false"));

    package.write("a.in", "%{GIT_COMMIT_SHORT}");
    settles_on(&package, &short);
    package.write("notes", "3").git("tag v2");
    package.assert_fresh();
}

#[cfg(unix)]
#[test]
fn old_files_that_are_moved_or_linked_are_noticed() {
    let package = scripted("moved", "%{exists:local} %{host}");
    let at = |name: &str| package.path().join(name);
    let link = |target: &str| {
        let _ = fs::remove_file(at("conf/site.toml"));
        std::os::unix::fs::symlink(target, at("conf/site.toml")).unwrap();
    };
    package
        .script(r#"Build::new().file("a.in").data("conf/site.toml").run()"#)
        .write("away", "")
        .write("conf/dev.toml", "host = 'dev'")
        .write("conf/prod.toml", "host = 'prod'");
    for (target, host) in [("dev.toml", "dev"), ("prod.toml", "prod")] {
        link(target);
        settles_on(&package, &format!("0 {host}"));
        fs::rename(at("away"), at("local")).unwrap();
        settles_on(&package, &format!("1 {host}"));
        fs::rename(at("local"), at("away")).unwrap();
        settles_on(&package, &format!("0 {host}"));
    }
}

#[test]
fn a_folder_that_was_tested_is_missed_when_it_goes() {
    let outside = Folder::new();
    let sdk = outside.write("sdk/include/a.h", "").path().join("sdk");
    let package = scripted("tested-folder", &format!("%{{exists:{}}}", sdk.display()));
    settles_on(&package, "1");
    fs::remove_dir_all(&sdk).unwrap();
    settles_on(&package, "0");
}

#[test]
fn a_template_folder_may_hold_a_repository_or_a_cache() {
    let package = Package::with_script("clone", r#"expand("t")"#);
    package
        .write("t/a.in", "a")
        .write("t/cache/CACHEDIR.TAG", "Signature")
        .git("init t");
    assert_eq!(package.outputs(), ["a=a"]);
    package.assert_fresh();
    package.write("t/b.in", "b");
    assert_eq!(package.outputs(), ["a=a", "b=b"]);
}

#[cfg(unix)]
#[test]
fn a_folder_that_was_missing_is_noticed_after_try_run() {
    let script = r#"expand("a.in"); let _ = Build::new().dir("extra").try_run();"#;
    let package = Package::with_script("try-run", script);
    package.write("a.in", "a");
    assert_eq!(package.outputs(), ["a=a"]);
    package.assert_fresh();
    package.write("extra/b.in", "b");
    assert_eq!(package.outputs(), ["a=a", "b=b"]);
}

#[test]
fn forwarding_leaves_cargos_own_watch_on() {
    let package = scripted("forwarding", "1");
    package.script(
        r#"forward_values(); std::fs::copy("a.in", std::env::var("OUT_DIR").unwrap() + "/a");"#,
    );
    settles_on(&package, "1");
    package.write("a.in", "2");
    settles_on(&package, "2");
}

#[test]
fn cargos_own_variables_cause_no_rerun() {
    let package = scripted("xtask", "%{CARGO_PKG_VERSION} %{BUILD_PROFILE}");
    assert_eq!(package.run(), "1.2.3 debug");
    let mut again = package.cargo("build --verbose");
    again.env("CARGO_PKG_VERSION", "0.0.1").env("PROFILE", "x");
    assert!(!Ran::of(&mut again).ok().stderr.contains("Running"));
}

#[cfg(unix)]
#[test]
fn scratch_files_cause_no_rerun() {
    let template = "%(echo 1 >gone; echo 2 >stays; echo 3 >t/beside)\n\
                    %include gone\n%include stays\n%(rm gone t/beside)";
    let package = scripted("scratch", "");
    package
        .script(r#"Build::new().dir("t").allow_shell(true).run()"#)
        .write("t/a.in", template);
    settles_on(&package, "\n1\n2\n");
    package.write("t/a.in", "edited");
    assert_eq!(package.run(), "edited");
}

#[test]
fn a_target_folder_that_was_there_before_cargo_settles_with_a_warning() {
    let package = Package::with_script("untagged", r#"expand(".")"#);
    package
        .edit_manifest(&dependency("derive", ""), "")
        .edit_manifest(
            "features = []",
            "default-features = false, features = ['walkdir', 'configure']",
        )
        .script(r#"Build::new().dialect(Dialect::Plain).dir(".").run()"#)
        .write("a.in", "a")
        .write("target/.keep", "");
    let build = || {
        let mut cargo = package.cargo("build --verbose");
        Ran::of(cargo.env("CARGO_TARGET_DIR", "target")).ok().stderr
    };
    assert!(build().contains("Cargo will not notice a template that is added to `.`"));
    assert!(!build().contains("Running"));
}

#[test]
fn two_builds_cannot_write_one_output_differently() {
    let script = r#"for n in [1, 1, 2] { Build::new().file("a.in").value("n", n).run(); eprint!("ran {n},"); }"#;
    let package = Package::with_script("twice", script);
    package.write("a.in", "%n");
    package
        .build()
        .fails_with(&["ran 1,ran 1,error: `a.in` would write `a` twice"]);
}
