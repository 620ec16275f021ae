//! The engine's folders import one another in one direction only.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Item, UseTree};

use crate::support::{Folder, repository};

/// Each may import those after it.
const LAYERS: [&str; 6] = ["build", "cargo", "engine", "dialect", "runtime", "text"];

/// A path from the crate's root.
type Path = Vec<String>;

/// Collects the paths into the crate that the code of a module names, outside its tests.
struct Imports {
    module: Path,
    found: Vec<Path>,
}

impl Imports {
    fn of(module: &[String], code: &str) -> Vec<Path> {
        let mut imports = Self {
            module: module.to_vec(),
            found: Vec::new(),
        };
        imports.visit_file(&syn::parse_file(code).unwrap());
        imports.found
    }

    fn add(&mut self, written: Path) {
        let mut path = match written.first().map(String::as_str) {
            Some("crate") => Vec::new(),
            Some("self" | "super") => self.module.clone(),
            _ => return,
        };
        for name in written {
            match &*name {
                "super" => drop(path.pop()),
                "crate" | "self" => {}
                _ => path.push(name),
            }
        }
        self.found.push(path);
    }

    fn add_tree(&mut self, mut path: Path, tree: &UseTree) {
        match tree {
            UseTree::Path(inner) => {
                path.push(inner.ident.to_string());
                return self.add_tree(path, &inner.tree);
            }
            UseTree::Group(group) => {
                return (group.items.iter()).for_each(|item| self.add_tree(path.clone(), item));
            }
            UseTree::Name(leaf) => path.push(leaf.ident.to_string()),
            UseTree::Rename(leaf) => path.push(leaf.ident.to_string()),
            UseTree::Glob(_) => {}
        }
        self.add(path);
    }

    /// A macro's arguments have no grammar, so any `a::b` in them counts.
    fn add_tokens(&mut self, tokens: TokenStream) {
        let (mut path, mut colons) = (Vec::new(), 0);
        for token in tokens {
            match token {
                TokenTree::Punct(sign) if sign.as_char() == ':' => colons += 1,
                token => {
                    if std::mem::take(&mut colons) != 2 {
                        self.add(std::mem::take(&mut path));
                    }
                    match token {
                        TokenTree::Ident(name) => path.push(name.to_string()),
                        TokenTree::Group(group) => self.add_tokens(group.stream()),
                        _ => {}
                    }
                }
            }
        }
        self.add(path);
    }
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| {
        let condition = attribute.parse_args::<syn::Ident>();
        attribute.path().is_ident("cfg") && condition.is_ok_and(|it| it == "test")
    })
}

impl Visit<'_> for Imports {
    fn visit_item(&mut self, item: &Item) {
        match item {
            Item::Mod(inner) if is_for_tests(&inner.attrs) => {}
            Item::Fn(function) if is_for_tests(&function.attrs) => {}
            Item::Use(import) => self.add_tree(Vec::new(), &import.tree),
            Item::Mod(inner) => {
                self.module.push(inner.ident.to_string());
                visit::visit_item_mod(self, inner);
                self.module.pop();
            }
            _ => visit::visit_item(self, item),
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.add(
            path.segments
                .iter()
                .map(|it| it.ident.to_string())
                .collect(),
        );
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.add_tokens(call.tokens.clone());
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

fn module_of(file: &str) -> Path {
    let path = file.trim_end_matches(".rs").trim_end_matches("/mod");
    path.split('/').map(String::from).collect()
}

/// The imports of `file` that point up, or at another dialect.
fn forbidden(file: &str, code: &str) -> Vec<String> {
    let module = module_of(file);
    let depth = |path: &[String]| {
        LAYERS
            .iter()
            .position(|it| path.starts_with(&[(*it).into()]))
    };
    let is_forbidden = |path: &Path| match (&module[..], &path[..]) {
        ([layer, own, ..], [same, other, ..]) if layer == "dialect" && layer == same => {
            own != other
                && repository()
                    .join("macroexp-build/src/dialect")
                    .join(other)
                    .is_dir()
        }
        // The root's own items are those of the upper layers.
        _ => depth(path) < depth(&module),
    };
    let imports = Imports::of(&module, code).into_iter();
    imports
        .filter(is_forbidden)
        .map(|it| it.join("::"))
        .collect()
}

fn sources() -> BTreeMap<String, String> {
    let files = Folder::at(repository().join("macroexp-build/src")).files();
    assert!(files.contains_key("dialect/rpm/mod.rs"));
    let is_product = |path: &str| path.ends_with(".rs") && !path.ends_with("tests.rs");
    (files.into_iter().filter(|(path, _)| is_product(path)))
        .map(|(path, bytes)| (path, String::from_utf8(bytes).unwrap()))
        .collect()
}

#[test]
fn imports_point_down_and_no_dialect_knows_another() {
    for (file, code) in sources() {
        assert_eq!(forbidden(&file, &code), [""; 0], "{file}");
    }
}

#[test]
fn a_forbidden_import_is_seen_however_it_is_written() {
    for (code, import) in [
        ("use crate::engine::Options;", "engine::Options"),
        ("use crate::{text::bytes, engine::{self}};", "engine"),
        ("#[cfg(test)] mod tests {} use crate::cargo::*;", "cargo"),
        ("use super::super::m4 as other;", "dialect::m4"),
        (
            "mod inner { use super::super::super::bnd; }",
            "dialect::bnd",
        ),
        ("fn f(_: Vec<crate::build::Tree>) {}", "build::Tree"),
        ("fn f() { vec![(crate::engine::X, 1)]; }", "engine::X"),
        ("use crate::Dialect;", "Dialect"),
    ] {
        assert_eq!(forbidden("dialect/rpm/expr.rs", code), [import], "{code}");
    }
    let allowed = "use {crate::text, super::term}; #[cfg(test)] mod tests { use crate::engine; }";
    assert_eq!(forbidden("dialect/rpm/expr.rs", allowed), [""; 0]);
}

/// Within these dialects, the files and folders can be put in an order too.
#[test]
fn the_parts_of_a_dialect_import_one_another_in_no_circle() {
    let sources = sources();
    for dialect in ["rpm", "m4", "bnd", "omake"] {
        let part_of = |path: &[String]| match path {
            [layer, own, part, ..] if layer == "dialect" && own == dialect => Some(part.clone()),
            _ => None,
        };
        let mut uses = BTreeMap::<String, BTreeSet<String>>::new();
        for (file, code) in &sources {
            let module = module_of(file);
            if let Some(part) = part_of(&module) {
                let imports = Imports::of(&module, code);
                let others = imports.iter().filter_map(|path| part_of(path));
                let others = Vec::from_iter(others.filter(|other| *other != part));
                uses.entry(part).or_default().extend(others);
            }
        }
        assert!(uses.values().any(|used| !used.is_empty()));
        let is_lowest = |used: &BTreeSet<String>, uses: &BTreeMap<_, _>| {
            !used.iter().any(|it| uses.contains_key(it))
        };
        while let Some((lowest, _)) = uses.iter().find(|(_, used)| is_lowest(used, &uses)) {
            uses.remove(&lowest.clone());
        }
        assert!(uses.is_empty(), "{dialect}: {uses:#?}");
    }
}
