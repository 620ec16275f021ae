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
        Shape::Paths(_) => same("\"empty\""),
        Shape::Choice(words, _) => {
            let capital = |word: &str| word[..1].to_uppercase() + &word[1..];
            (
                format!("{}::{}", capital(name), capital(words[0])),
                format!("{:?}", words[0]),
                words[0].to_owned(),
            )
        }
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
    let all = |part: fn(&Spelling) -> &str| spellings.iter().map(part).collect::<String>();
    let with_files = || spellings.iter().filter(|each| each.scope != Scope::Macro);
    let package = Package::with_macro(
        "options",
        &format!(
            "fn main() {{ print!(include_expanded!(\"a.in\"{})) }}",
            all(|each| &each.argument)
        ),
    );
    let methods: String = with_files().map(|each| &*each.method).collect();
    package.script(&format!(
        "Build::new().file(\"a.in\"){methods}.run(); Engine::new(Dialect::Rpm){methods};"
    ));
    let settings = format!(
        "[package.metadata.macroexp]\n{}[features]",
        all(|each| &each.setting)
    );
    package
        .edit_manifest("[features]", &settings)
        .write("a.in", "%key")
        .write("empty", "");
    assert_eq!(package.run(), "1");

    let flags = with_files().map(|each| &each.flag);
    assert_eq!(
        Ran::of(
            macroexp()
                .current_dir(package.path())
                .args(["expand", "a.in"])
                .args(flags)
        )
        .ok()
        .stdout,
        "1"
    );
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
    let shared = OPTIONS.iter().filter(|spec| spec.scope == Scope::All);
    assert_eq!(count + 1, shared.count());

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
