//! Every option has one name in the builder, the macro, the command and the manifest.

use std::fs;

use macroexp_build::__private::{OPTIONS, Scope, Shape, Spec};

use crate::package::Package;
use crate::support::{Ran, macroexp, repository};

/// How one option is written for each front end.
struct Spelling {
    method: String,
    argument: String,
    flag: String,
    setting: String,
    scope: Scope,
}

fn spell(spec: &Spec) -> Spelling {
    let name = spec.name;
    let singular = if let Shape::Pairs(_) = spec.shape {
        name.trim_end_matches('s')
    } else {
        name
    };
    let same = |literal: &str| {
        (
            literal.to_owned(),
            literal.to_owned(),
            literal.trim_matches('"').to_owned(),
        )
    };
    let (in_rust, literal, word) = match spec.shape {
        Shape::Switch(_) => same("false"),
        Shape::Number(_) => same("10000"),
        Shape::Names(_) if name == "placeholder" => same("\"%{NAME}\""),
        Shape::Names(_) => same("\"name\""),
        Shape::Paths(_) if name == "out_dir" => same("\"out\""),
        Shape::Paths(_) if name == "data" => same("\"list.toml\""),
        Shape::Paths(_) => same("\"empty\""),
        Shape::Choice(words, _) => {
            let capital = |word: &str| word[..1].to_uppercase() + &word[1..];
            (
                format!("{}::{}", capital(name), capital(words[0])),
                format!("{:?}", words[0]),
                words[0].to_owned(),
            )
        }
        Shape::Pairs(_) if name == "each" => (
            "\"item\", \"list\"".into(),
            "{ item = \"list\" }".into(),
            "item=list".into(),
        ),
        Shape::Pairs(_) => ("\"key\", 1".into(), "{ key = 1 }".into(), "key=1".into()),
    };
    Spelling {
        method: format!(".{singular}({in_rust})"),
        argument: format!(", {name} = {}", literal.replace('{', "(").replace('}', ")")),
        flag: format!("--{}={word}", singular.replace('_', "-")),
        setting: format!("{name} = {literal}\n"),
        scope: spec.scope,
    }
}

#[test]
fn no_front_end_lacks_an_option() {
    let spellings: Vec<_> = OPTIONS.iter().map(spell).collect();
    let all = |scopes: &[Scope], part: fn(&Spelling) -> &str| {
        let taken = spellings.iter().filter(|each| scopes.contains(&each.scope));
        taken.map(part).collect::<String>()
    };
    let arguments = all(&[Scope::All, Scope::Macro], |each| &each.argument);
    let package = Package::with_macro(
        "options",
        &format!("fn main() {{ print!(include_expanded!(\"a.in\"{arguments})) }}"),
    );
    package.script(&format!(
        "Build::new().file(\"a.in\"){}.run(); Engine::new(Dialect::Rpm){};",
        all(&[Scope::All, Scope::Files, Scope::Build], |it| &it.method),
        all(&[Scope::All], |it| &it.method),
    ));
    // The call and the manifest would each multiply the outputs.
    let settings = spellings.iter().map(|each| &*each.setting);
    let settings: String = settings.filter(|it| !it.starts_with("each ")).collect();
    package
        .edit_manifest(
            "[features]",
            &format!("[package.metadata.macroexp]\n{settings}[features]"),
        )
        .write("a.in", "%key")
        .write("list.toml", "list = [0]")
        .write("empty", "");
    assert_eq!(package.run(), "1");

    let is_flag = |each: &&Spelling| matches!(each.scope, Scope::All | Scope::Files);
    let mut expand = macroexp();
    expand
        .current_dir(package.path())
        .args(["expand", "a.in", "-o", "written"])
        .args(spellings.iter().filter(is_flag).map(|each| &each.flag));
    Ran::of(&mut expand).ok();
    assert_eq!(package.files()["written"], b"1");
}

#[test]
fn the_builder_and_the_docs_have_no_option_beyond_the_table() {
    let read = |path| fs::read_to_string(repository().join(path)).unwrap();
    let methods = read("macroexp-build/src/engine/methods.rs");
    let count = methods
        .lines()
        .map(str::trim)
        .filter(|line| {
            line.starts_with("pub fn ") && !line.contains('$')
                || line.ends_with(';') && line.contains(") => ")
        })
        .count();
    // `dialect` is the one method whose line holds a `$crate`.
    let only_in_rust = ["typed_value", "serialize", "function"];
    let shared = OPTIONS.iter().filter(|spec| spec.scope == Scope::All);
    assert_eq!(count + 1, shared.count() + only_in_rust.len());

    let page = read("docs/options.md");
    let table = page
        .split("\n## ")
        .find(|section| section.starts_with("The options"))
        .unwrap();
    let documented: Vec<_> = table
        .lines()
        .filter_map(|row| row.strip_prefix("| `")?.split('`').next())
        .collect();
    assert_eq!(
        documented,
        OPTIONS.iter().map(|spec| spec.name).collect::<Vec<_>>()
    );
}
