//! `Build`, through real Cargo.

use std::fs;
use std::path::Path;

use crate::package::{Package, common_folder, outputs_in};
use crate::support::{Folder, Ran};

#[test]
fn editing_anything_that_was_read_reruns_the_script() {
    let package = Package::with_script(
        "edits",
        r#"Build::new().dir("t").load("m").data("d.toml").include_dir("lib").run()"#,
    );
    package
        .write(
            "t/a.in",
            "%m %d %{getenv:TINT} %{CARGO_PKG_VERSION}\n%include part",
        )
        .write("lib/part", "p1");
    package.write("m", "%m m1").write("d.toml", "d = 'd1'");
    assert_eq!(package.outputs(), ["a=m1 d1  1.2.3\np1"]);
    package.assert_fresh();

    package.write("m", "%m m2");
    assert_eq!(package.outputs(), ["a=m2 d1  1.2.3\np1"]);
    package.write("d.toml", "d = 'd2'");
    assert_eq!(package.outputs(), ["a=m2 d2  1.2.3\np1"]);
    package.write("lib/part", "p2");
    assert_eq!(package.outputs(), ["a=m2 d2  1.2.3\np2"]);
    assert_eq!(
        outputs_in(&package.run_with("TINT", "red")),
        ["a=m2 d2 red 1.2.3\np2"]
    );
    package.write("t/a.in", "new");
    assert_eq!(package.outputs(), ["a=new"]);
}

#[test]
fn outputs_follow_templates_that_come_and_go() {
    let script = r#"
        std::fs::write(std::env::var("OUT_DIR").unwrap() + "/own", "mine").unwrap();
        expand("t");
        Build::new().file_to("x.in", "conf/y").run();"#;
    let package = Package::with_script("comings", script);
    package
        .write("t/a.in", "a")
        .write("t/notes", "")
        .write("x.in", "x");
    assert_eq!(package.outputs(), ["a=a", "conf/y=x", "own=mine"]);
    let modified = || {
        fs::metadata(Path::new(&package.run()).join("conf/y"))
            .unwrap()
            .modified()
            .unwrap()
    };
    let before = modified();

    package.write("t/sub/b c é.in", "b");
    assert_eq!(
        package.outputs(),
        ["a=a", "conf/y=x", "own=mine", "sub/b c é=b"]
    );
    fs::rename(package.path().join("t/a.in"), package.path().join("t/z.in")).unwrap();
    package.remove("t/sub/b c é.in");
    assert_eq!(package.outputs(), ["conf/y=x", "own=mine", "z=a"]);
    assert_eq!(
        modified(),
        before,
        "an output that is the same must be left alone"
    );

    fs::write(Path::new(&package.run()).join("z"), "written over").unwrap();
    package.remove("t/z.in");
    assert_eq!(
        package.outputs(),
        ["conf/y=x", "own=mine", "z=written over"]
    );
    package.assert_fresh();
}

#[test]
fn a_missing_optional_file_is_fresh_until_it_appears() {
    let package = Package::with_script("optional", r#"expand("a.in")"#);
    package.write("a.in", "%{exists:local/extra}");
    assert_eq!(package.outputs(), ["a=0"]);
    package.assert_fresh();
    if cfg!(unix) {
        package.write("local/extra", "");
        assert_eq!(package.outputs(), ["a=1"]);
        package.assert_fresh();
        package.remove("local/extra");
        assert_eq!(package.outputs(), ["a=0"]);
        package.assert_fresh();
    }
}

#[test]
fn the_package_root_can_be_the_folder_although_it_holds_the_target() {
    let package = Package::new(Folder::at(common_folder()), "rooted", "");
    let _ = fs::remove_file(package.path().join("sub/c.in"));
    package
        .script(r#"expand(".")"#)
        .write("a.in", "a")
        .write("sub/b.in", "b")
        .write("target/stray.in", "");
    assert_eq!(package.outputs(), ["a=a", "sub/b=b"]);
    package.assert_fresh();
    package.write("sub/c.in", "c");
    assert_eq!(package.outputs(), ["a=a", "sub/b=b", "sub/c=c"]);
    package.write("a.in", "new");
    assert_eq!(package.outputs(), ["a=new", "sub/b=b", "sub/c=c"]);
    package.assert_fresh();
}

#[test]
fn every_failure_is_reported_and_the_outputs_stay_whole() {
    let package = Package::with_script(
        "failures",
        r#"Build::new().dir("t").value("port", 80).try_run().unwrap()"#,
    );
    package
        .write("t/a.in", "a")
        .write("t/b.in", "b")
        .write("t/c.in", "c");
    let out_dir = package.run();
    package
        .write("t/a.in", "one\n%{prot}")
        .write("t/b.in", "fine")
        .write("t/c.in", "%(id)");
    package.build().fails_with(&[
        "a.in:2:1",
        "2 | %{prot}",
        "did you mean `port`?",
        "c.in:1:1",
        ".allow_shell(true)",
    ]);
    assert_eq!(outputs_in(&out_dir), ["a=a", "b=b", "c=c"]);
}

#[test]
fn a_wrong_request_is_explained() {
    let script = r#"
        let fail = |build: &mut Build| eprintln!("{}", build.try_run().unwrap_err());
        fail(Build::new().file("a.in").file("sub/a.in"));
        Build::new().file_to("a.in", "same").run();
        fail(Build::new().file_to("sub/a.in", "same"));
        fail(Build::new().file_to("a.in", "../a"));
        fail(Build::new().dir("a.in"));
        fail(Build::new().file("a.in").data("d.json"));
        fail(Build::new().file("lua.in"));
        fail(Build::new().file("deps.in"));
        expand("nope.in");"#;
    let package = Package::with_script("requests", script);
    package
        .write("a.in", "")
        .write("sub/a.in", "")
        .write("d.json", "{}")
        .write("lua.in", "%{lua:1}");
    package.write("deps.in", "%{?CARGO_WORKSPACE_ROOT}");
    let report = package.build().fails_with(&[
        "`a.in` and `sub/a.in` would both write `a`",
        "`a.in` and `sub/a.in` would both write `same`",
        "the output `../a` is not below `OUT_DIR`",
        "cannot list `a.in`",
        "reading `d.json` needs the feature `json`",
        "`%{lua:...}` needs the feature `lua`",
        "`CARGO_WORKSPACE_ROOT` needs the feature `metadata`",
        "error: cannot read `nope.in`",
    ]);
    assert!(!report.stderr.contains("panicked"));
}

#[test]
fn messages_are_warnings_and_never_instructions() {
    let package = Package::with_script("messages", r#"expand("t")"#);
    package.write(
        "t/a.in",
        "%{echo:hello\ncargo::rustc-env=LEAK=1}%{warn:careful\rcargo::rustc-env=LEAK=2}",
    );
    if cfg!(unix) {
        package.write(
            "t/b\ncargo::rustc-env=LEAK=3\n.in",
            "%{getenv:A\ncargo::rustc-env}",
        );
    }
    package.write(
        "src/main.rs",
        r#"fn main() { print!("{:?}", option_env!("LEAK")) }"#,
    );
    let ran = Ran::of(&mut package.cargo("run")).ok();
    assert_eq!(ran.stdout, "None");
    assert!(
        ran.stderr.contains("messages@1.2.3: hello")
            && ran.stderr.contains("messages@1.2.3: careful"),
        "{}",
        ran.stderr
    );
    package.assert_fresh();
}

#[test]
fn threads_give_the_same_outputs_and_messages() {
    let package = Package::with_script(
        "threads",
        r#"Build::new().dir("t").define("odd()", "%[%1 - %1 / 2 * 2]").run()"#,
    );
    for number in 100..400 {
        package.write(
            &format!("t/{number}.in"),
            format!("%{{echo:saw {number}}}%{{odd {number}}}%{{?leak}}%global leak 1"),
        );
    }
    let ran = Ran::of(&mut package.cargo("run --jobs 4")).ok();
    let said = ran
        .stderr
        .lines()
        .filter_map(|line| line.split_once("saw "))
        .map(|(_, number)| number.parse::<u32>().unwrap());
    assert!(said.eq(100..400));
    assert!(
        outputs_in(&ran.stdout)
            .into_iter()
            .eq((100..400).map(|number| format!("{number}={}", number % 2)))
    );
}

#[cfg(unix)]
#[test]
fn a_read_only_symlinked_tree_gives_writable_outputs_with_their_executable_bit() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let (package, store) = (
        Package::with_script("modes", r#"expand("t")"#),
        Folder::new(),
    );
    for (name, mode) in [("run.sh.in", 0o555), ("plain.in", 0o444)] {
        store.write(name, "text");
        fs::set_permissions(store.path().join(name), fs::Permissions::from_mode(mode)).unwrap();
    }
    symlink(store.path(), package.path().join("t")).unwrap();
    let out_dir = package.run();
    let mode = |name| {
        fs::metadata(Path::new(&out_dir).join(name))
            .unwrap()
            .permissions()
            .mode()
            & 0o700
    };
    assert_eq!((mode("run.sh"), mode("plain")), (0o700, 0o600));
    package.assert_fresh();

    symlink(store.path(), store.path().join("again")).unwrap();
    package.build().fails_with(&["t/again", "loop of symlinks"]);
}

#[test]
fn a_first_ledger_still_lets_a_stale_output_be_removed() {
    let package = Package::with_script("ledger", r#"expand("a.in")"#);
    package.write("a.in", "1");
    let out_dir = Folder::at(package.run().into());
    out_dir.write("old", "a").write(
        ".macroexp/outputs",
        "macroexp outputs 1\nold\0old.in\0f\0af63dc4c8601ec8c\0",
    );
    package.write("a.in", "2");
    assert_eq!(package.outputs(), ["a=2"]);
}

#[test]
fn the_configure_dialects_alone_need_no_other_crate() {
    let package = Package::with_script(
        "configure-alone",
        "Build::new().dialect(Dialect::Cmake).file_to(\"h.cmake\", \"h\").value(\"Z\", true).run();",
    );
    package
        .edit_manifest(&crate::package::dependency("derive", ""), "")
        .edit_manifest(
            "features = []",
            "default-features = false, features = ['configure']",
        )
        .write("h.cmake", "#cmakedefine Z\n");
    assert_eq!(package.outputs(), ["h=#define Z\n"]);
    let tree = crate::support::Ran::of(&mut package.cargo("tree")).ok();
    assert_eq!(tree.stdout.matches(" v").count(), 2, "{}", tree.stdout);

    package.write("h.cmake", "\n@ZZ@\n");
    package.build().fails_with(&[
        "error: h.cmake:2:1: `ZZ` is not defined",
        "= help: did you mean `Z`?",
    ]);
}
