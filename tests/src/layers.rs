//! The engine's folders import one another in one direction only.

use crate::support::{Folder, repository};

/// Each may import those after it.
const LAYERS: [&str; 6] = ["build", "cargo", "engine", "dialect", "runtime", "text"];
const DIALECTS: [&str; 7] = ["rpm", "m4", "bnd", "omake", "autogen", "configure", "jinja"];

#[test]
fn imports_point_down_and_no_dialect_knows_another() {
    let files = Folder::at(repository().join("macroexp-build/src")).files();
    assert!(files.contains_key("dialect/rpm/mod.rs"));
    for (path, bytes) in files {
        let folders: Vec<&str> = path.split('/').collect();
        let depth = LAYERS.iter().position(|layer| *layer == folders[0]);
        let above = &LAYERS[..depth.unwrap_or(0)];
        let mut barred: Vec<String> = above.iter().map(|it| format!("crate::{it}")).collect();
        if let ["dialect", own, _, ..] = folders[..] {
            let others = DIALECTS.iter().filter(|other| **other != own);
            barred.extend(others.map(|other| format!("::{other}::")));
        }
        let text = String::from_utf8(bytes).unwrap();
        let product = text.split("#[cfg(test)]").next().unwrap();
        for name in barred {
            let is_allowed = path.ends_with("tests.rs") || !product.contains(&name);
            assert!(is_allowed, "{path} uses {name}");
        }
    }
}
