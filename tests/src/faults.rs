//! A file system that fails gives an error with the path, and loses no output.
#![cfg(unix)]

use std::os::unix::fs::symlink;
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
