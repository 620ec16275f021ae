//! `--depfile`, as make reads it.

use std::fs;
use std::time::{Duration, SystemTime};

use crate::support::{Folder, Ran, macroexp};

fn depfile(folder: &Folder, arguments: &str) -> String {
    let mut command = macroexp();
    command.current_dir(folder.path()).env("MAKELEVEL", "1");
    command.args(["expand", "--depfile", "deps.d"]);
    Ran::of(command.args(arguments.split(' '))).ok();
    fs::read_to_string(folder.path().join("deps.d")).unwrap()
}

#[cfg(unix)]
#[test]
fn the_rule_has_the_folders_and_the_places_of_missing_files() {
    let folder = Folder::new();
    folder
        .write("t/sub/a.in", "%{exists:conf/local/x}")
        .write("conf/other", "");
    assert_eq!(
        depfile(&folder, "t -o o"),
        "o/sub/a: conf t t/sub t/sub/a.in\nconf:\nt:\nt/sub:\nt/sub/a.in:\n"
    );
}

#[cfg(unix)]
#[test]
fn names_are_escaped_as_make_needs_in_each_place() {
    let folder = Folder::new();
    folder.write("a=1.in", "");
    let mut arguments = "a=1.in -o o".to_owned();
    for name in ["b;c.toml", "d|e.toml", "f%$#.toml"] {
        folder.write(name, "");
        arguments += &format!(" --data {name}");
    }
    let expected = r"o: b\\\;c.toml d\|e.toml f%$$\#.toml a=1.in
a$(if ,,=)1.in:
b\\\;c.toml:
d|e.toml:
f\%$$\#.toml:
";
    assert_eq!(depfile(&folder, &arguments), expected);
}

#[test]
fn an_output_that_stays_the_same_is_still_younger_than_its_template() {
    let folder = Folder::new();
    folder.write("a.in", "x").write("a", "x");
    let output = folder.path().join("a");
    let file = fs::File::options().append(true).open(&output).unwrap();
    file.set_modified(SystemTime::now() - Duration::from_secs(60))
        .unwrap();
    depfile(&folder, "a.in -o a");
    let age = |name| folder.path().join(name).metadata().unwrap().modified();
    assert!(age("a").unwrap() >= age("a.in").unwrap());
}
