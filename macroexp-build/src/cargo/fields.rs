//! `CARGO_PKG_*` from the manifest itself, where no build has set them. Cargo would refuse to say
//! while a member of the workspace has no manifest yet.

use std::path::{Path, PathBuf};

use super::manifest::Manifest;
use crate::runtime::{Host, Result, Value};
use crate::text::bytes::lossy;
use crate::text::path;

pub(super) const NAMES: [&str; 15] = [
    "CARGO_MANIFEST_DIR",
    "CARGO_PKG_NAME",
    "CARGO_PKG_VERSION",
    "CARGO_PKG_VERSION_MAJOR",
    "CARGO_PKG_VERSION_MINOR",
    "CARGO_PKG_VERSION_PATCH",
    "CARGO_PKG_VERSION_PRE",
    "CARGO_PKG_AUTHORS",
    "CARGO_PKG_DESCRIPTION",
    "CARGO_PKG_HOMEPAGE",
    "CARGO_PKG_REPOSITORY",
    "CARGO_PKG_LICENSE",
    "CARGO_PKG_LICENSE_FILE",
    "CARGO_PKG_README",
    "CARGO_PKG_RUST_VERSION",
];

/// The text that Cargo would give `name` for the package in `folder`.
pub(super) fn value(name: &str, folder: &Path, host: &mut Host) -> Result<Option<Value>> {
    let Some(manifest) = Manifest::read(folder, Path::new(""), host)? else {
        return Ok(None);
    };
    let whole = manifest.whole()?;
    let (Some(package), true) = (whole.get("package"), NAMES.contains(&name)) else {
        return Ok(None);
    };
    let Some(field) = name.strip_prefix("CARGO_PKG_") else {
        let folder = path::fold(&host.absolute(folder));
        return Ok(Some(Value::text(path::to_bytes(&folder))));
    };
    let key = match field.starts_with("VERSION") {
        true => "version".to_owned(),
        false => field.to_lowercase().replace('_', "-"),
    };
    let (setting, home) = match package.get(&key) {
        Some(Value::Table(_)) => match manifest.workspace(folder, Path::new(""), host)? {
            Some(workspace) => {
                let field =
                    |whole: Value| whole.get("workspace")?.get("package")?.get(&key).cloned();
                (field(workspace.whole()?), workspace.folder().to_owned())
            }
            None => (None, folder.to_owned()),
        },
        own => (own.cloned(), folder.to_owned()),
    };
    let text = match (&key[..], setting) {
        ("version", version) => {
            let version = version.unwrap_or(Value::text("0.0.0"));
            part_of_version(field, &lossy(version.scalar().unwrap_or_default())).into()
        }
        ("readme", None) => {
            let mut usual = ["README.md", "README.txt", "README"].into_iter();
            usual
                .find(|name| host.peek(&folder.join(name)))
                .unwrap_or_default()
                .into()
        }
        ("readme", Some(Value::Bool(is_on))) => if is_on { "README.md" } else { "" }.into(),
        ("readme" | "license-file", Some(Value::Text(file))) if home != folder => {
            let file = host.absolute(&home).join(path::from_bytes(&file));
            path::to_bytes(&way(&host.absolute(folder), &file)).to_vec()
        }
        (_, setting) => setting.map_or(Vec::new(), |it| it.items(b"").join(&b':')),
    };
    Ok(Some(Value::text(text)))
}

fn part_of_version<'a>(field: &str, version: &'a str) -> &'a str {
    let release = version.split('+').next().unwrap_or_default();
    let (numbers, pre) = release.split_once('-').unwrap_or((release, ""));
    let number = |index| numbers.split('.').nth(index).unwrap_or_default();
    match field {
        "VERSION_MAJOR" => number(0),
        "VERSION_MINOR" => number(1),
        "VERSION_PATCH" => number(2),
        "VERSION_PRE" => pre,
        _ => version,
    }
}

/// The relative path from `folder` to `file`.
fn way(folder: &Path, file: &Path) -> PathBuf {
    let folder = path::fold(folder);
    let file = path::fold(file);
    let mut up = PathBuf::new();
    for above in folder.ancestors() {
        if let Ok(down) = file.strip_prefix(above) {
            return up.join(down);
        }
        up.push("..");
    }
    file
}
