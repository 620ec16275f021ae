//! Files that are checked in: the manifest's `generate` list, and packages of a workspace.

use crate::package::{Package, dependency};
use crate::support::{Folder, Ran, macroexp};

fn run(folder: &Folder, arguments: &str) -> Ran {
    Ran::of(
        macroexp()
            .current_dir(folder.path())
            .args(arguments.split(' ')),
    )
}

#[test]
fn a_test_finds_a_stale_file_as_the_command_does() {
    let more = format!(
        "[[package.metadata.macroexp.generate]]\ntemplate = 'r.md.in'\noutput = 'R.md'\n\
         values = {{ n = 1 }}\n[dev-dependencies]\n{}",
        dependency("build", "")
    );
    let package = Package::new(Folder::new(), "listed", &more);
    package
        .write("r.md.in", "title\n%n %CARGO_PKG_VERSION")
        .write(
            "src/main.rs",
            "fn main() {}\n#[test] fn current() { macroexp_build::check_generated().unwrap() }",
        );
    let test = || Ran::of(&mut package.cargo("test"));
    assert!(test().stdout.contains("`R.md` is missing"));
    run(&package, "generate --check").fails_with(&["R.md"]);
    assert!(!package.path().join("R.md").exists());

    run(&package, "generate").ok();
    assert_eq!(package.files()["R.md"], b"title\n1 1.2.3");
    run(&package, "generate --check").ok();
    test().ok();

    package.write("R.md", "title\nedited");
    let report = test().stdout;
    for part in ["`R.md` is stale", "line 2", "macroexp generate"] {
        assert!(report.contains(part), "{report}");
    }
    let diff = run(&package, "generate --check").fails_with(&["R.md"]);
    assert!(diff.stdout.contains("-edited"), "{}", diff.stdout);
}

fn workspace_without_members() -> Folder {
    let root = Folder::new();
    root.write(
        "Cargo.toml",
        "[workspace]\nmembers = ['a', 'b']\n[[workspace.metadata.macroexp.generate]]\n\
         template = 'member.in'\noutput = '%{m}/Cargo.toml'\n\
         values = { members = ['a', 'b'] }\neach = { m = 'members' }",
    )
    .write(
        "member.in",
        "[package]\nname = '%m'\nversion = '2.0.0'\n\
         [[package.metadata.macroexp.generate]]\ntemplate = '../name.in'\noutput = 'NAME'\n",
    )
    .write("name.in", "%CARGO_PKG_NAME");
    root
}

#[test]
fn a_workspace_makes_its_members_manifests_and_then_runs_their_lists() {
    let root = workspace_without_members();
    run(&root, "generate").ok();
    let files = root.files();
    assert_eq!([&files["a/NAME"], &files["b/NAME"]], [b"a", b"b"]);
    run(&root, "generate --check").ok();
}

#[test]
fn a_virtual_root_asks_for_a_package() {
    let root = workspace_without_members();
    run(&root, "generate").ok();
    let name = run(&root, "expand name.in -p b").ok().stdout;
    assert_eq!(name, "b");
    let bare = run(&root, "expand name.in").ok().stderr;
    assert!(bare.contains("stays as text") && bare.contains("--package"));
    let said = run(&root, "expand --eval %{CARGO_PKG_NAME}").fails_with(&["--package"]);
    assert!(!said.stderr.contains("did you mean"), "{}", said.stderr);
    run(&root, "expand name.in -p c").fails_with(&["no package `c`", "`a`, `b`"]);
}

#[test]
fn a_wrong_list_is_an_error_in_the_manifest() {
    for (list, cause) in [
        ("", "nothing to generate"),
        ("generate = 1", "a list of tables"),
        ("generate = [{ output = 'x' }]", "needs a `template`"),
        ("generate = [{ template = 'a.in', ech = 1 }]", "`each`"),
        (
            "generate = [{ template = 'a.in', output = 'a.in' }]",
            "a.in",
        ),
        (
            "generate = [{ template = 'a.in' }, { template = 'b.in', output = 'a' }]",
            "b.in",
        ),
    ] {
        let root = Folder::new();
        let manifest = format!("[package]\nname = 'p'\n[package.metadata.macroexp]\n{list}");
        root.write("Cargo.toml", manifest)
            .write("a.in", "%[1]")
            .write("b.in", "");
        let before = root.files();
        run(&root, "generate").fails_with(&[cause]);
        assert_eq!(root.files(), before);
    }
}
