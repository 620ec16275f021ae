//! Expanding in an editor, which tracks nothing and does not say which file holds the call.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::arguments::Call;
use crate::places::Places;

/// Bounds the search of a package that holds a huge tree of other files.
const MOST_ENTRIES: usize = 50_000;

/// Whether this process is an editor's macro server, and not rustc.
pub(crate) fn is_running() -> bool {
    let program = env::current_exe().unwrap_or_default();
    let name = program.file_stem().unwrap_or_default().to_string_lossy();
    ["rust-analyzer", "intellij-rust"]
        .iter()
        .any(|server| name.starts_with(server))
}

/// The places from which `call` may have been made, one for each template that it could mean.
pub(crate) fn likely_places(call: &Call, unknown: &Places) -> Vec<Places> {
    let root = unknown.root();
    let mut files = rust_files(&root);
    // The call may not be saved yet, or may come from another macro, so any test can fail.
    let arguments = without_spaces(&call.text);
    let tests: [&dyn Fn(&Path) -> bool; 4] = [
        &|file| file.with_file_name(&call.path).exists() || root.join(&call.path).exists(),
        &|file| text_of(file).contains(&call.path),
        &|file| is_in_this_crate(file, &root),
        &|file| without_spaces(&text_of(file)).contains(&arguments),
    ];
    for test in tests {
        let passing: Vec<_> = files.iter().filter(|file| test(file)).cloned().collect();
        if !passing.is_empty() {
            files = passing;
        }
    }

    let mut templates = Vec::new();
    let mut likely = Vec::new();
    for places in files.into_iter().map(|file| unknown.called_from(file)) {
        if let Ok(template) = places.template(Path::new(&call.path))
            && !templates.contains(&template)
        {
            templates.push(template);
            likely.push(places);
        }
    }
    likely
}

/// The Rust files of the package at `root`, nearest first.
fn rust_files(root: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    let mut folders = VecDeque::from([root.to_owned()]);
    let mut seen = 0;
    while let Some(folder) = folders.pop_front()
        && seen < MOST_ENTRIES
    {
        let entries = fs::read_dir(&folder).into_iter().flatten().flatten();
        let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
        paths.sort();
        seen += paths.len();
        for path in paths {
            if path.extension().is_some_and(|suffix| suffix == "rs") {
                files.push(path);
            } else if path.is_dir() && may_hold_sources(&path) {
                folders.push_back(path);
            }
        }
    }
    files
}

fn may_hold_sources(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let marks_of_others = ["Cargo.toml", "CACHEDIR.TAG", ".rustc_info.json"];
    !name.starts_with('.')
        && name != "node_modules"
        && !marks_of_others
            .iter()
            .any(|mark| folder.join(mark).exists())
}

/// Tells a test, an example or a benchmark from the library, by the name of the crate.
fn is_in_this_crate(file: &Path, root: &Path) -> bool {
    let name = env::var("CARGO_CRATE_NAME").unwrap_or_default();
    let is_named = |folder: &&str| {
        let below = file.strip_prefix(root.join(folder)).ok()?;
        let first = Path::new(below.iter().next()?).file_stem()?;
        Some(first.to_string_lossy().replace('-', "_") == name)
    };
    ["tests", "examples", "benches", "src/bin"]
        .iter()
        .find_map(is_named)
        .unwrap_or_else(|| env::var("CARGO_PKG_NAME").is_ok_and(|it| it.replace('-', "_") == name))
}

fn without_spaces(text: &str) -> String {
    text.split_whitespace().collect()
}

fn text_of(file: &Path) -> String {
    fs::read_to_string(file).unwrap_or_default()
}
