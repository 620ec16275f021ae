//! The readers of data files, against other parsers of the same formats.

use macroexp_build::{Dialect, Engine};
use proptest::prelude::*;
use serde_json::Value as Json;

use crate::support::Folder;

/// What we read as the key `top` of a file, or `None` if we refuse the file.
fn ours(name: &str, text: &str) -> Option<Json> {
    let folder = Folder::new();
    folder.write(name, text);
    let mut engine = Engine::new(Dialect::Rpm);
    let expansion = engine
        .data(folder.path().join(name))
        .expand_str("[%{?top:%{as_json:top}}]");
    Some(serde_json::from_str(expansion.ok()?.text()).unwrap())
}

fn top_of(whole: &Json) -> Json {
    Json::from_iter(whole.get("top").cloned())
}

fn trees() -> impl Strategy<Value = Json> {
    let leaf = prop_oneof![
        any::<bool>().prop_map(Json::from),
        any::<i64>().prop_map(Json::from),
        (-999..999).prop_map(|eighths| Json::from(f64::from(eighths) / 8.0)),
        any::<String>().prop_map(Json::from),
        "[\"'\\\\\n\t #:a-c]{0,6}".prop_map(Json::from),
    ];
    leaf.prop_recursive(4, 40, 5, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..5).prop_map(Json::from),
            prop::collection::btree_map("[a-c. é\"-]{0,3}", inner, 0..5).prop_map(Json::from_iter),
        ]
    })
}

/// Lines that are often valid TOML, and often define one thing twice.
fn toml_lines() -> impl Strategy<Value = String> {
    // With three parts, the `toml` crate lets a key reach into an array of tables, which TOML forbids.
    let key = "(top|a|b|\"a\"|'b')(\\.(a|b))?";
    let value = "1|-0|0x1F|1_000|01|1\\.5|true|'x'|\"\\\\u00e9\"|\"\\\\q\"|\\[\\]|\\[1, \\[2\\],\\]|\\{\\}|\
                 \\{ a = 1 \\}|\\{ a\\.b = 1, a\\.a = 2 \\}|\\{ a = 1, a = 2 \\}|\\[\\{ a = 1 \\}\\]";
    let line = prop_oneof![
        2 => (key, value).prop_map(|(key, value)| format!("{key} = {value}")),
        1 => "\\[top(\\.(a|b)){0,3}\\]",
        1 => "\\[\\[top(\\.(a|b)){0,3}\\]\\]",
    ];
    prop::collection::vec(line, 0..6).prop_map(|lines| lines.join("\n"))
}

fn toml_as_json(text: &str) -> Option<Json> {
    let table: toml::Table = text.parse().ok()?;
    Some(top_of(&serde_json::to_value(table).unwrap()))
}

proptest! {
    #[test]
    fn every_format_gives_back_a_tree(tree in trees()) {
        let whole = serde_json::json!({ "top": tree });
        let json = serde_json::to_string_pretty(&whole).unwrap();
        let toml = toml::to_string_pretty(&whole).unwrap();
        let expected = Some(top_of(&whole));
        prop_assert_eq!(&ours("d.json", &json), &expected);
        prop_assert_eq!(&ours("d.toml", &toml), &expected, "{}", toml);
        let mut engine = Engine::new(Dialect::Rpm);
        let yaml = engine.serialize("top", &tree).expand_str("top: %{as_yaml:top}").unwrap();
        prop_assert_eq!(&ours("d.yaml", yaml.text()), &expected, "{}", yaml.text());
    }

    #[test]
    fn toml_is_accepted_and_refused_as_elsewhere(text in toml_lines()) {
        prop_assert_eq!(ours("d.toml", &text), toml_as_json(&text), "{}", text);
    }

    #[test]
    fn json_is_accepted_and_refused_as_elsewhere(
        inner in "(\\[|\\]|\\{\"a\":|\\}|,| |1|-|0|\\.5|true|\"x\"|\"\\\\ud83d(\\\\ude00)?\"|\"\\\\q\"|\"\t\"){1,5}"
    ) {
        let text = format!("{{\"top\": [{inner}]}}");
        let theirs = serde_json::from_str(&text).ok().map(|whole| top_of(&whole));
        prop_assert_eq!(ours("d.json", &text), theirs, "{}", text);
    }
}

#[test]
fn any_line_ending_ends_a_comment() {
    for ending in ["\n", "\r\n", "\r"] {
        for (name, line) in [
            (".env", "top='a'"),
            ("d.toml", "top='a'"),
            ("d.yml", "top: a"),
        ] {
            let text = format!("\u{FEFF}# note{ending}{line}{ending}");
            assert_eq!(ours(name, &text), Some(Json::from(["a"])), "{text:?}");
        }
    }
}

/// The reader takes a long file in pieces, and none may start within a value.
#[test]
fn a_long_toml_file_is_read_whole() {
    let rows = "[[top]]\nlist = [\n[1],\n[2], # ]\n]\ntext = '''\n[x]\n'''\n[top.inner]\nt = { a = [\n3] }\n";
    let long_list = format!("top = [\n{}]", "{ a = [\n1] },\n".repeat(3000));
    for text in [rows.repeat(1000), long_list] {
        assert_eq!(ours("d.toml", &text).unwrap(), toml_as_json(&text).unwrap());
        assert_eq!(ours("d.toml", &format!("{text}\n[top]")), None);
    }
}
