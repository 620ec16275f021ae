//! A file system that fails gives an error with the path, and loses no output.
#![cfg(unix)]

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::support::{Folder, Ran, macroexp};

fn expand(folder: &Folder, arguments: &str) -> Ran {
    let mut command = macroexp();
    command.current_dir(folder.path()).arg("expand");
    Ran::of(command.args(arguments.split(' ')))
}

#[test]
fn a_symlink_loop_or_a_folder_is_named_wherever_a_file_should_be() {
    let folder = Folder::new();
    folder.write("a.in", "a").write("folder/x", "");
    symlink("loop", folder.path().join("loop")).unwrap();
    for (bad, cause) in [("loop", "symbolic links"), ("folder", "directory")] {
        for (dialect, template) in [
            ("rpm", "%include BAD\n"),
            ("rpm", "%{load:BAD}"),
            ("m4", "include(`BAD')"),
            ("bnd", "${cat;BAD}"),
            ("omake", "%include BAD\n"),
            ("autogen", "[+ AutoGen5 template +]\n[+ INCLUDE \"BAD\" +]"),
        ] {
            folder.write("b.in", template.replace("BAD", bad));
            expand(&folder, &format!("b.in --dialect {dialect}"))
                .fails_with(&[&format!("`{bad}`"), cause]);
        }
        for option in ["load", "data"] {
            expand(&folder, &format!("a.in --{option} {bad}"))
                .fails_with(&[&format!("`{bad}`"), cause]);
        }
    }
    expand(&folder, "loop").fails_with(&["cannot read `loop`"]);
    expand(&folder, "a.in -o loop").fails_with(&["cannot write `loop`"]);
    folder.write("out/a/x", "");
    expand(&folder, "a.in -o out").fails_with(&["cannot write `out/a`"]);
}

#[test]
fn a_file_or_folder_without_permission_is_named() {
    const NOBODY: u32 = 65534;
    let folder = Folder::new();
    folder
        .write("a.in", "%include shut\n")
        .write("b.in", "b")
        .write("shut", "")
        .write("locked/b", "old");
    let set_mode = |name, mode| {
        fs::set_permissions(folder.path().join(name), Permissions::from_mode(mode)).unwrap()
    };
    // Nothing stops root, so another user runs a copy that is within its reach.
    let is_root = folder.path().metadata().unwrap().uid() == 0;
    let copy = folder.path().join("macroexp");
    Ran::of(Command::new("cp").arg(macroexp().get_program()).arg(&copy)).ok();
    for (name, mode) in [
        (".", 0o755),
        ("macroexp", 0o755),
        ("a.in", 0o644),
        ("b.in", 0o644),
        ("shut", 0),
        ("locked", 0o555),
    ] {
        set_mode(name, mode);
    }
    for (arguments, fault) in [
        ("shut", "cannot read `shut`"),
        ("a.in", "cannot read `shut`"),
        ("b.in --load shut", "cannot read `shut`"),
        ("b.in -o locked/b", "cannot write `locked/b`"),
    ] {
        let mut command = Command::new(&copy);
        if is_root {
            command.uid(NOBODY);
        }
        command.current_dir(folder.path()).arg("expand");
        Ran::of(command.args(arguments.split(' '))).fails_with(&[fault, "ermission denied"]);
    }
    set_mode("locked", 0o755);
    assert_eq!(fs::read(folder.path().join("locked/b")).unwrap(), b"old");
}

#[test]
fn a_symlink_loop_among_the_templates_is_named() {
    let folder = Folder::new();
    folder.write("t/a.in", "a");
    symlink("../t", folder.path().join("t/again")).unwrap();
    expand(&folder, "t -o out").fails_with(&["t/again"]);
}

#[test]
fn a_write_that_fails_or_is_killed_leaves_the_old_output() {
    let folder = Folder::new();
    folder.write("a.in", "%{rep x 100000}").write("a", "old");
    let write_one_block = |prelude: &str| {
        let script = format!("{prelude} ulimit -c 0; ulimit -f 1; exec \"$0\" expand a.in -o a");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script]).arg(macroexp().get_program());
        Ran::of(shell.current_dir(folder.path()))
    };
    write_one_block("trap '' XFSZ;").fails_with(&["cannot write `a`"]);
    assert!(folder.files().keys().eq(["a", "a.in"]));
    assert_eq!(write_one_block("").code, None);
    assert_eq!(folder.files()["a"], b"old");
}
