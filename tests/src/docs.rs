//! Runs the examples of the README and of `docs/`.
//!
//! Each page has a folder of its own. A block marked `file=NAME` is written there, and a `console`
//! block is run there. Only `sh` blocks, which install or measure, and a `diagram` are left alone.

use std::fs;
use std::path::{Path, PathBuf};

use crate::cases::split;
use crate::package::Package;
use crate::support::{Folder, Ran, macroexp, repository};

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(repository().join("docs")).unwrap();
    docs.map(|entry| entry.unwrap().path())
        .chain(["README.md", "CONTRIBUTING.md"].map(|page| repository().join(page)))
        .collect()
}

#[test]
fn every_example_runs() {
    let mut commands = 0;
    for page in pages() {
        let package = Package::new(Folder::new(), "demo", "");
        let text = fs::read_to_string(&page).unwrap();
        let mut is_unused = false;
        for block in text.split("\n```").skip(1).step_by(2) {
            let (info, body) = block.split_once('\n').unwrap();
            let body = format!("{body}\n");
            match info.split_once(" file=") {
                Some((_, "Cargo.toml")) => write_manifest(&package, &body),
                Some((_, name)) => drop(package.write(name, body)),
                None if info == "console" => commands += run_console(&package, &body, &page),
                None => assert!(
                    info == "sh" || info == "text diagram",
                    "{}: nothing runs\n{body}",
                    page.display()
                ),
            }
            is_unused = info.contains(" file=") || is_unused && info != "console";
        }
        assert!(!is_unused, "{}: nothing uses its last file", page.display());
    }
    assert!(commands > 0);
}

#[test]
fn every_link_leads_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text
            .split("\n```")
            .step_by(2)
            .flat_map(|prose| prose.split('`').step_by(2))
            .collect();
        let links = prose
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            let is_anchor = |line: &str| {
                line.trim_start_matches(['#', ' '])
                    .to_lowercase()
                    .replace(' ', "-")
                    .replace(['`', ',', '\'', '.'], "")
                    == heading
            };
            let has_heading = || fs::read_to_string(&target).unwrap().lines().any(is_anchor);
            assert!(
                target.exists() && (heading.is_empty() || has_heading()),
                "{}: {link}",
                page.display()
            );
        }
    }
}

/// A page may show a part of a manifest, and names our crates by a path into a clone.
fn write_manifest(package: &Package, part: &str) {
    let mut manifest = part.to_owned();
    if !part.contains("[package]") && !part.contains("[workspace]") {
        manifest.insert_str(
            0,
            "[package]\nname = 'demo'\nversion = '0.1.0'\nedition = '2024'\n",
        );
    }
    let clone = repository().to_str().unwrap().replace('\\', "/");
    package.write(
        "Cargo.toml",
        manifest.replace("../macroexp/", &format!("{clone}/")),
    );
}

/// Checks each command's output, and gives the number of commands.
fn run_console(package: &Package, transcript: &str, page: &Path) -> usize {
    let transcript = format!("\n{transcript}");
    let steps: Vec<&str> = transcript.split("\n$ ").skip(1).collect();
    for step in &steps {
        let (line, expected) = step.split_once('\n').unwrap_or((step, ""));
        let printed = match &split(line)[..] {
            [program, file] if program == "cat" => {
                fs::read_to_string(package.path().join(file)).unwrap()
            }
            [program, arguments @ ..] if program == "cargo" => {
                Ran::of(&mut package.cargo(&arguments.join(" ")))
                    .ok()
                    .stdout
            }
            [program, arguments @ ..] if program == "macroexp" => {
                let ran = Ran::of(macroexp().current_dir(package.path()).args(arguments));
                ran.stdout + &ran.stderr
            }
            _ => panic!("{}: cannot run `{line}`", page.display()),
        };
        assert_eq!(
            printed.replace("\r\n", "\n").trim_end(),
            expected.trim_end(),
            "{}: {line}",
            page.display()
        );
    }
    steps.len()
}
