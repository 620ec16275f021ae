//! Cargo's and git's values, through real Cargo.

use std::env::consts::{ARCH, OS};

use crate::package::{Package, dependency, outputs_in};
use crate::support::{Folder, Ran, macroexp};

const BOTH: &str = r#"fn main() {
    assert_eq!(include_str!(concat!(env!("OUT_DIR"), "/a")), macroexp_derive::include_expanded!("a.in"));
    print!("{}", include_str!(concat!(env!("OUT_DIR"), "/a")));
}"#;

/// A package that prints `a.in`, once `build.rs` and the macro agree on it.
fn both_ways(folder: Folder, name: &str, template: &str) -> Package {
    let package = Package::new(folder, name, "");
    package
        .script(r#"forward_values(); expand("a.in")"#)
        .write("src/main.rs", BOTH)
        .write("a.in", template);
    package
}

fn by_command(package: &Package, arguments: &str) -> String {
    Ran::of(
        macroexp()
            .current_dir(package.path())
            .args(arguments.split(' ')),
    )
    .ok()
    .stdout
}

#[test]
fn all_front_ends_agree_on_the_package_the_target_and_the_settings() {
    let template = "%{CARGO_PKG_DESCRIPTION}|%{CARGO_CFG_TARGET_ARCH}-%{CARGO_CFG_TARGET_OS}|%_target_cpu|%{port}|0%{?CARGO_FEATURE_TLS}|\
                    %[\"%{BUILD_TARGET}\" == \"%{BUILD_HOST}\" && v\"%{BUILD_RUSTC_VERSION}\" >= v\"1.88\"]";
    let package = both_ways(Folder::new(), "agree", template);
    package.edit_manifest(
        "[workspace]",
        "[workspace]\npackage.description = '100% %{x}'\nmetadata.macroexp.data = 'd.toml'",
    );
    package
        .edit_manifest("edition =", "description.workspace = true\nedition =")
        .write("d.toml", "port = 80");
    let expected = |tls| format!("100% %{{x}}|{ARCH}-{OS}|{ARCH}|80|{tls}|1");
    assert_eq!(package.run(), expected("0"));
    package.assert_fresh();
    assert_eq!(
        Ran::of(&mut package.cargo("run --features tls"))
            .ok()
            .stdout,
        expected("01")
    );
    assert_eq!(
        by_command(&package, "expand a.in --features tls"),
        expected("01")
    );
    let listed = by_command(&package, "values");
    for line in [
        "CARGO_PKG_NAME=agree\n",
        "port=80\n",
        "CARGO_DEP_MACROEXP_BUILD_VERSION=",
        "CARGO_CFG_TARGET_OS=",
        "BUILD_DATE=",
    ] {
        assert!(listed.contains(line), "no {line} in {listed}");
    }
}

#[test]
fn the_command_reads_flags_and_configuration_as_cargo_does() {
    let template = "%{CARGO_PKG_RUST_VERSION} %{CARGO_CFG_FEATURE} %{?CARGO_CFG_SHADE}";
    let package = both_ways(Folder::new(), "flags", template);
    package
        .edit_manifest("edition =", "rust-version = '1.88.0'\nedition =")
        .edit_manifest("tls = []", "tls = ['a-b']\na-b = []");
    let by_cargo = Ran::of(&mut package.cargo("run --features flags/tls")).ok();
    assert_eq!(by_cargo.stdout, "1.88.0 a-b,tls ");
    assert_eq!(
        by_command(&package, "expand a.in -F flags/tls"),
        by_cargo.stdout
    );

    package
        .write("a.in", "%{BUILD_TARGET} %{CARGO_CFG_TARGET_ARCH} %{CARGO_CFG_SHADE}")
        .write(
            ".cargo/config.toml",
            "build.target = 'wasm32-unknown-unknown'\nbuild.rustflags = ['--cfg', 'shade=\"teal\"']",
        );
    assert_eq!(
        by_command(&package, "expand a.in"),
        "wasm32-unknown-unknown wasm32 teal"
    );
}

#[test]
fn a_refusal_by_git_is_not_a_missing_repository() {
    let folder = Folder::new();
    folder.git("init");
    let mut command = macroexp();
    command
        .current_dir(folder.path())
        .env("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1")
        .env("GIT_CONFIG_GLOBAL", "none")
        .env("GIT_CONFIG_NOSYSTEM", "1")
        .args(["expand", "--eval", "%{GIT_COMMIT}"]);
    Ran::of(&mut command).fails_with(&["git refuses the repository", "safe.directory"]);
}

#[test]
fn the_profile_and_the_clock() {
    let package = both_ways(
        Folder::new(),
        "clock",
        "%{BUILD_PROFILE} %{BUILD_OPT_LEVEL} %{BUILD_DATE}",
    );
    assert_eq!(
        package.run_with("SOURCE_DATE_EPOCH", "0"),
        "debug 0 1970-01-01"
    );
    assert_eq!(
        package.run_with("SOURCE_DATE_EPOCH", "86400"),
        "debug 0 1970-01-02"
    );
}

#[test]
fn a_feature_is_never_silently_off_in_the_macro() {
    let package = Package::with_macro(
        "unforwarded",
        r#"fn main() { print!(include_expanded!("a.in")) }"#,
    );
    package.write("a.in", "%{?CARGO_FEATURE_TLS:on}");
    package
        .build()
        .fails_with(&["`CARGO_FEATURE_TLS`", "forward_values()", "a.in:1:1"]);
    package.script("forward_values()");
    assert_eq!(package.run(), "");
    assert_eq!(
        Ran::of(&mut package.cargo("run --features tls"))
            .ok()
            .stdout,
        "on"
    );
}

#[test]
fn a_new_commit_rebuilds_and_nothing_else_does() {
    let package = both_ways(Folder::new(), "commits", "%{?GIT_COMMIT} %{?GIT_BRANCH}");
    assert_eq!(package.run(), " ");
    package
        .write("notes", "1")
        .write(".gitignore", "Cargo.lock")
        .write("a.in", "%{GIT_COMMIT} %{GIT_BRANCH}");
    for step in ["init --initial-branch=work/one", "add .", "commit -m one"] {
        package.git(step);
    }
    let follows = |package: &Package, branch| {
        assert_eq!(
            package.run(),
            format!("{} {branch}", package.git("rev-parse HEAD"))
        );
        package
            .write("notes", package.git("rev-parse HEAD"))
            .git("add notes");
        package.git("status");
        package.assert_fresh();
        package.git("commit -m next");
        assert_eq!(
            package.run(),
            format!("{} {branch}", package.git("rev-parse HEAD"))
        );
    };
    follows(&package, "work/one");
    package.git("pack-refs --all");
    follows(&package, "work/one");

    let elsewhere = Folder::new();
    package.git(&format!(
        "worktree add -b two {}",
        elsewhere.path().display()
    ));
    follows(&Package::at(elsewhere), "two");

    package.git("tag v1");
    package.write("notes", "changed");
    let expected = format!("v1 {} true\n", &package.git("rev-parse HEAD")[..7]);
    let mut command = macroexp();
    command.current_dir(package.path()).args([
        "expand",
        "--eval",
        "%GIT_DESCRIBE %GIT_COMMIT_SHORT %GIT_DIRTY",
    ]);
    assert_eq!(Ran::of(&mut command).ok().stdout, expected);
}

#[test]
fn workspace_values_leave_the_tree_alone() {
    let package = Package::with_script("members", r#"expand("a.in")"#);
    package.edit_manifest(&dependency("build", ""), &dependency("build", "'metadata'"));
    package.edit_manifest(
        &dependency("derive", ""),
        "my-part = { path = 'part', version = '0.4' }",
    );
    package
        .write(
            "part/Cargo.toml",
            "[package]\nname = 'my-part'\nversion = '0.4.7'\nedition = '2024'",
        )
        .write("part/src/lib.rs", "");
    package.write("a.in", "%{CARGO_WORKSPACE_MEMBERS} %{CARGO_DEP_MY_PART_VERSION} %{exists:%{CARGO_WORKSPACE_ROOT}/a.in}[%{?CARGO_DEP_NOPE_VERSION}]");
    Ran::of(&mut package.cargo("tree")).ok();
    let before = package.files();
    assert_eq!(outputs_in(&package.run()), ["a=members my-part 0.4.7 1[]"]);
    assert_eq!(package.files(), before);
    package.assert_fresh();
}

#[test]
fn workspace_values_work_while_a_crate_is_packaged() {
    let package = Package::with_script("packaged", r#"expand("a.in")"#);
    let versioned = "macroexp-build = { version = '0.1', features = ['metadata'] }";
    package
        .edit_manifest(&dependency("build", ""), versioned)
        .edit_manifest(&dependency("derive", ""), "");
    package.write(
        "a.in",
        "%{warn:%{CARGO_WORKSPACE_MEMBERS} uses %{CARGO_DEP_MACROEXP_BUILD_VERSION}}",
    );
    let patch = format!("[patch.crates-io]\n{}", dependency("build", ""));
    package.write(".cargo/config.toml", patch);
    // Cargo itself fails if a build script changes the packaged sources.
    let report = Ran::of(&mut package.cargo("package --allow-dirty")).ok();
    assert!(
        report.stderr.contains("packaged uses 0.1."),
        "{}",
        report.stderr
    );
}
