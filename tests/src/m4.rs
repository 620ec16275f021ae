//! What the cases cannot show of m4: a link to the stand-in, a conversation with it, the user's
//! functions, and the direction in which the dialect's modules depend on one another.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use macroexp_build::{Dialect, Engine};

use crate::support::{Folder, macroexp, repository};

#[cfg(unix)]
#[test]
fn a_link_named_m4_is_the_stand_in() {
    use crate::support::Ran;

    let folder = Folder::new();
    let link = folder
        .write("a.m4", "m4_incr(1) m4___program__")
        .path()
        .join("m4");
    std::os::unix::fs::symlink(macroexp().get_program(), &link).unwrap();
    let mut command = std::process::Command::new(&link);
    let ran = Ran::of(command.current_dir(folder.path()).args(["-P", "a.m4"])).ok();
    assert_eq!(ran.stdout, format!("2 {}", link.display()));
}

#[test]
fn each_line_is_answered_before_the_next_is_read() {
    let mut m4 = macroexp()
        .args(["m4", "-i"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut questions = m4.stdin.take().unwrap();
    let mut answers = BufReader::new(m4.stdout.take().unwrap()).lines();
    for (question, answer) in [("define(`x', `__line__')x", "1"), ("len(`a\nb') x", "3 3")] {
        writeln!(questions, "{question}").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), answer);
    }
    drop(questions);
    assert!(m4.wait().unwrap().success());
}

#[test]
fn a_function_is_a_macro_whose_result_is_a_value() {
    let mut engine = Engine::new(Dialect::M4);
    engine
        .function("list", |words| Ok(format!("len({})", words.join(","))))
        .function("refuse", |_| Err("not today".to_owned()));
    let template = "define(`count', `$#')list(a, incr(1)) list count(list(a, b)) indir(`list', c) \
                    ifdef(`list', yes) as_json(`list') pushdef(`list', mine)list undefine(`list')list";
    assert_eq!(
        engine.expand_str(template).unwrap().text(),
        "len(a,2) len() 1 len(c) yes \"len()\" mine list"
    );
    let error = engine.expand_str("\nrefuse(1)").unwrap_err();
    assert_eq!(error.message(), "`refuse` failed: not today");
    assert_eq!(error.location().unwrap().line(), 2);
}

#[test]
fn each_module_uses_only_those_after_it_in_the_overview() {
    let files = Folder::at(repository().join("macroexp-build/src/dialect/m4")).files();
    let overview = str::from_utf8(&files["mod.rs"]).unwrap();
    let order: Vec<&str> = overview
        .lines()
        .filter_map(|row| row.strip_prefix("//! | ")?.split(" | ").nth(1))
        .flat_map(|cell| cell.split('`').skip(1).step_by(2))
        .collect();
    for (path, bytes) in &files {
        let module = path.split(['/', '.']).next().unwrap();
        if matches!(module, "mod" | "tests") {
            continue;
        }
        let position = order.iter().position(|listed| *listed == module);
        let position = position.unwrap_or_else(|| panic!("the overview lacks `{module}`"));
        // The way up to the dialect's root, which is longer from within `builtins`.
        let is_nested = path.contains('/') && !path.ends_with("mod.rs");
        let root = if is_nested {
            "use super::super::"
        } else {
            "use super::"
        };
        for import in str::from_utf8(bytes).unwrap().split(root).skip(1) {
            let names = match import.strip_prefix('{') {
                Some(group) => group.split('}').next(),
                None => import.split([':', ';']).next(),
            };
            for name in names.unwrap().split(',').map(str::trim) {
                assert!(
                    order[position + 1..].contains(&name),
                    "{path} uses `{name}`"
                );
            }
        }
    }
}
