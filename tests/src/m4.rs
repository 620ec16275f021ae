//! What the cases cannot show of `macroexp m4`: a link to it, and a conversation with it.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::support::macroexp;

#[cfg(unix)]
#[test]
fn a_link_named_m4_is_the_stand_in() {
    use crate::support::{Folder, Ran};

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
