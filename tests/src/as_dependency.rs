//! As somebody else's dependency, a crate keeps its own facts and takes none of its consumer's.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::package::{Package, dependency, remove_earlier_builds};
use crate::support::{Folder, Ran};

const LIBRARY: &str = r#"pub const A: &str = include_str!(concat!(env!("OUT_DIR"), "/a"));"#;

/// Writes the library `part`, which expands `template` and depends on any `leaf` 1.
fn write_part(folder: &Folder, at: &str, template: &str) {
    let manifest = "[package]\nname = 'part'\nversion = '0.5.0'\nedition = '2024'\n\
                    [dependencies.leaf]\nversion = '1'\n\
                    [build-dependencies.macroexp-build]\nversion = '0.1'\nfeatures = ['metadata']\n";
    folder
        .write(&format!("{at}/Cargo.toml"), manifest)
        .write(&format!("{at}/a.in"), template)
        .write(&format!("{at}/src/lib.rs"), LIBRARY)
        .write(
            &format!("{at}/build.rs"),
            r#"fn main() { macroexp_build::expand("a.in") }"#,
        );
}

/// These tests' libraries have the same names, and so the same place in the common target folder.
fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    remove_earlier_builds("part");
    turn
}

/// A package that prints the text of `part`, and links `leaf` 1.0.19.
fn consumer(name: &str, part: &str) -> Package {
    let package = Package::with_script(name, "");
    let patches = format!(
        "[patch.crates-io]\nleaf.path = 'leaf'\n{}\n[features]",
        dependency("build", "")
    );
    package
        .edit_manifest(&dependency("derive", ""), &format!("part = {part}"))
        .edit_manifest("[features]", &patches)
        .write(
            "leaf/Cargo.toml",
            "[package]\nname = 'leaf'\nversion = '1.0.19'",
        )
        .write("leaf/src/lib.rs", "")
        .write("src/main.rs", r#"fn main() { print!("{}", part::A) }"#);
    package
}

/// Gives the library in `at` a workspace of its own, whose lock file has an older `leaf`.
fn pin_older_leaf(folder: &Folder, at: &str) {
    let manifest = format!("{at}/Cargo.toml");
    let text = std::fs::read_to_string(folder.path().join(&manifest)).unwrap();
    folder.write(&manifest, text + "[workspace]").write(
        &format!("{at}/Cargo.lock"),
        "[[package]]\nname = 'leaf'\nversion = '1.0.10'\n\
         [[package]]\nname = 'part'\nversion = '0.5.0'\ndependencies = ['leaf']",
    );
}

#[test]
fn a_vendored_crate_has_its_own_values_and_settings() {
    let _turn = take_turn();
    let package = consumer("vendors", "{ git = 'https://part.invalid/part' }");
    let template =
        "[%{?GIT_COMMIT}%{?theirs}] %{CARGO_WORKSPACE_MEMBERS} %{CARGO_DEP_LEAF_VERSION}";
    write_part(&package, "vendor/part", template);
    let lock = std::fs::read_to_string(package.path().join("Cargo.lock")).unwrap();
    package
        .edit_manifest("[workspace]", "[workspace]\nmetadata.macroexp.values.theirs = 1")
        .write("vendor/part/.cargo-checksum.json", r#"{"files":{}}"#)
        .write(
            ".cargo/config.toml",
            "[source.remote]\ngit = 'https://part.invalid/part'\nreplace-with = 'vendored'\n\
             [source.vendored]\ndirectory = 'vendor'",
        )
        .write(
            "Cargo.lock",
            format!(
                "{lock}\n[[package]]\nname = 'part'\nversion = '0.5.0'\nsource = 'git+https://part.invalid/part#{}'",
                "a".repeat(40)
            ),
        );
    package.git("init");
    package.git("commit --allow-empty -m one");
    assert_eq!(package.run(), "[] part 1.0.19");
    package.git("commit --allow-empty -m two");
    package.assert_fresh();
}

#[test]
fn a_version_comes_from_the_lock_file_of_the_build() {
    let _turn = take_turn();
    let package = consumer("links-inner", "{ path = 'part' }");
    package.edit_manifest("[workspace]", "[workspace]\nexclude = ['part']");
    write_part(&package, "part", "%{CARGO_DEP_LEAF_VERSION}");
    pin_older_leaf(&package, "part");
    assert_eq!(package.run(), "1.0.19");
}

#[test]
fn a_version_that_cannot_be_known_is_an_error() {
    let _turn = take_turn();
    let elsewhere = Folder::new();
    write_part(&elsewhere, ".", "%{CARGO_DEP_LEAF_VERSION}");
    pin_older_leaf(&elsewhere, ".");
    let part = format!("{{ path = '{}' }}", elsewhere.path().display());
    Ran::of(&mut consumer("links-outer", &part).cargo("build"))
        .fails_with(&["`CARGO_DEP_LEAF_VERSION` cannot be known in this build"]);
}
