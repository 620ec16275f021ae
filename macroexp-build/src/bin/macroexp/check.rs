//! `--check`: comparing outputs with the files that are there.

use std::path::Path;
use std::{fs, io};

use clap::{Arg, ArgAction};
use macroexp_build::__private::Output;
use similar::TextDiff;

use crate::console;

pub(crate) fn flag() -> Arg {
    Arg::new("check")
        .long("check")
        .action(ArgAction::SetTrue)
        .help("Write nothing; print a diff and fail if an output is stale")
}

/// Prints a diff and the `remedy` for each output that its file does not hold.
pub(crate) fn are_current(outputs: &[Output], remedy: &str) -> bool {
    let mut are_all = true;
    for Output { path, bytes, .. } in outputs {
        let stored = fs::read(path);
        if stored.as_ref().is_ok_and(|stored| stored == bytes) {
            continue;
        }
        console::print(&unified(path, stored.as_deref().unwrap_or_default(), bytes));
        let name = path.display();
        console::remark(&match stored {
            Ok(_) => format!("error: `{name}` is stale; {remedy} to rewrite it"),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                format!("error: `{name}` is missing; {remedy} to write it")
            }
            Err(cause) => format!("error: cannot read `{name}`: {cause}"),
        });
        are_all = false;
    }
    are_all
}

fn unified(path: &Path, stored: &[u8], expanded: &[u8]) -> Vec<u8> {
    let stored = String::from_utf8_lossy(stored);
    let expanded = String::from_utf8_lossy(expanded);
    let name = path.display().to_string();
    let diff = TextDiff::configure()
        .timeout(std::time::Duration::from_secs(2))
        .diff_lines(&*stored, &*expanded);
    diff.unified_diff()
        .header(&name, &format!("{name} (expanded)"))
        .to_string()
        .into()
}
