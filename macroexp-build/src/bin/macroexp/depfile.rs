//! `--depfile`: what was read, as a rule for make or ninja.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{env, fs};

use macroexp_build::__private::{Output, write_file};
use macroexp_build::{Error, Reads};

/// Writes the rule for `outputs`, which depend on `reads` and on the `folders` of their templates.
pub(crate) fn write(
    depfile: &Path,
    outputs: &[Output],
    reads: &Reads,
    folders: &[PathBuf],
) -> Result<(), Error> {
    let is_under_make = env::var_os("MAKELEVEL").is_some();
    let mut inputs: BTreeSet<&Path> = reads.files().chain(reads.folders()).collect();
    inputs.extend(folders.iter().map(PathBuf::as_path));
    // A missing prerequisite would run the rule every time, but its arrival changes its folder.
    let tested = reads.tested_and_missing();
    for path in reads.missing() {
        let folder = nearest_folder(path);
        // ninja may remove the depfile after each run, which changes that folder too. Folders above
        // the work, where only a new repository could matter, change for reasons of their own.
        let is_steady = is_under_make || folder != nearest_folder(depfile);
        if tested.contains(&path) || is_steady && !path.ends_with(".git") {
            inputs.insert(folder);
        }
    }
    inputs.retain(|input| input.exists() && outputs.iter().all(|output| output.path != *input));

    let mut rule = Vec::new();
    for output in outputs {
        rule.extend(word(&output.path, Role::Target));
        rule.push(b' ');
    }
    rule.pop();
    rule.push(b':');
    // Directly after the colon, make would take `a=b` for an assignment.
    let (odd, plain): (Vec<&Path>, _) = inputs.iter().partition(|input| has(input, b"="));
    for (index, input) in plain.iter().chain(&odd).enumerate() {
        let role = if index == 0 { Role::First } else { Role::Later };
        rule.push(b' ');
        rule.extend(word(input, role));
    }
    rule.push(b'\n');
    // An empty rule lets make go on when the input has been removed. ninja needs none, and would
    // refuse make's spelling of these signs.
    for input in inputs {
        if is_under_make || !has(input, b"=%|") {
            rule.extend(word(input, Role::Target));
            rule.extend(b":\n");
        }
    }
    write_file(depfile, &rule)?;

    // make reruns a rule for as long as its target is older than an input.
    for output in outputs {
        if let Ok(file) = fs::File::options().append(true).open(&output.path) {
            let _ = file.set_modified(SystemTime::now());
        }
    }
    Ok(())
}

fn nearest_folder(path: &Path) -> &Path {
    let folder = path.ancestors().skip(1).find(|folder| folder.is_dir());
    folder.unwrap_or(Path::new("."))
}

fn has(path: &Path, signs: &[u8]) -> bool {
    let name = path.as_os_str().as_encoded_bytes();
    name.iter().any(|byte| signs.contains(byte))
}

/// Where a name stands in a rule, which decides what make would misread in it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Target,
    First,
    Later,
}

fn word(path: &Path, role: Role) -> Vec<u8> {
    let mut word = Vec::new();
    for &byte in path.as_os_str().as_encoded_bytes() {
        let escape: &[u8] = match (byte, role) {
            (b'=', Role::Target) => {
                word.extend(b"$(if ,,=)");
                continue;
            }
            (b'$', _) => b"$",
            // make looks for a recipe's `;` both before and after it expands the line.
            (b';', _) => br"\\\",
            (b':', _) if cfg!(unix) => b"\\",
            (b' ' | b'\t' | b'#' | b'*' | b'?' | b'[', _)
            | (b'%', Role::Target)
            | (b'=', Role::First)
            | (b'|', Role::First | Role::Later) => b"\\",
            _ => b"",
        };
        word.extend(escape);
        word.push(byte);
    }
    word
}
