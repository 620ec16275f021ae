//! Data and functions that Rust code gives: `typed_value`, `serialize` and `function`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use macroexp_build::{Build, Dialect, Engine, Value};
use serde_json::json;

use crate::package::Package;

#[track_caller]
fn expand(engine: &Engine, template: &str) -> String {
    engine.expand_str(template).unwrap().text().into()
}

fn as_json(value: impl Into<Value>) -> String {
    let mut engine = Engine::new(Dialect::Rpm);
    expand(engine.typed_value("v", value), "%{?v:%{as_json:v}}")
}

#[test]
fn a_typed_value_keeps_its_type() {
    assert_eq!(as_json(true), "true");
    assert_eq!(as_json(u128::MAX), u128::MAX.to_string());
    assert_eq!(as_json(-3_i8), "-3");
    assert_eq!(as_json(2.0), "2.0");
    assert_eq!(as_json(0.1_f32), "0.1");
    assert_eq!(as_json("1"), "\"1\"");
    assert_eq!(as_json(PathBuf::from("a b")), "\"a b\"");
    assert_eq!(as_json(Some(1)), "1");
    assert_eq!(as_json(None::<u8>), "");
    assert_eq!(as_json([[1, 2], [3, 4]]), "[[1, 2], [3, 4]]");
    assert_eq!(as_json(&["a", "b"][..]), "[\"a\", \"b\"]");
    assert_eq!(as_json(vec![Some(1), None]), "[1, null]");
    assert_eq!(as_json(BTreeMap::from([("k", [1])])), "{\"k\": [1]}");
}

#[test]
fn a_map_without_an_order_gives_the_same_text_each_time() {
    let map: std::collections::HashMap<_, _> = ('a'..='z').map(|it| (it.to_string(), 0)).collect();
    let mut engine = Engine::new(Dialect::Rpm);
    let keys = expand(engine.typed_value("m", map), "%{join:m }");
    assert_eq!(keys, String::from_iter('a'..='z'));
}

#[test]
fn serialized_data_is_a_tree_like_any_other() {
    let mut engine = Engine::new(Dialect::Rpm);
    engine
        .serialize("ops", &json!([{ "code": 1, "name": "add" }]))
        .serialize("pair", &(1, "a", Some('c')))
        .serialize("nothing", &None::<u8>)
        .value("ops_0_code", 7);
    assert_eq!(
        expand(&engine, "%{as_json:ops} %{as_json:pair} [%{?nothing}]"),
        r#"[{"code": 7, "name": "add"}] [1, "a", "c"] []"#
    );
}

#[test]
fn data_that_cannot_be_serialized_fails_the_expansion() {
    let mut engine = Engine::new(Dialect::Rpm);
    engine.serialize("grid", &BTreeMap::from([((1, 2), 3)]));
    let error = engine.expand_str("").unwrap_err().to_string();
    assert!(error.contains("`grid`") && error.contains("key"), "{error}");
}

/// A call with the argument `a`, on a template's second line.
const CALLS: [(Dialect, &str); 9] = [
    (
        Dialect::Autogen,
        "[+ AutoGen5 template +]\n[+ (wrap \"a\") +]",
    ),
    (Dialect::Bnd, "\n${wrap;a}"),
    (Dialect::Omake, "\n$(a,wrap)"),
    (Dialect::Omake, "\n$(wrap a)"),
    (Dialect::Rpm, "\n%{wrap a}"),
    (Dialect::M4, "\nwrap(a)"),
    (Dialect::Plain, "\n@wrap:a@"),
    (Dialect::Jinja, "\n{{ wrap(a) }}"),
    (Dialect::Jinja, "\n{{ a|wrap }}"),
];

#[test]
fn the_result_of_a_function_is_a_value() {
    let syntax = "%{x} ${x} $(x) [+ x +] @x@ {{ x }} dnl `";
    for (dialect, call) in CALLS {
        let mut engine = Engine::new(dialect);
        engine
            .value("a", "a")
            .function("wrap", move |words| Ok(words.concat() + syntax));
        let text = expand(&engine, call);
        assert_eq!(text.trim(), format!("a{syntax}"), "{dialect:?}");
    }
}

#[test]
fn the_error_of_a_function_is_at_the_line_of_its_call() {
    for (dialect, call) in CALLS {
        let mut engine = Engine::new(dialect);
        engine
            .value("a", "a")
            .function("wrap", |_| Err("out of paper".into()));
        let error = engine.expand_str(call).unwrap_err();
        assert_eq!(error.location().unwrap().line(), 2, "{error}");
        assert!(error.message().contains("out of paper"), "{error}");
    }
}

#[test]
fn a_build_can_be_cloned_and_sent() {
    let mut build = Build::new();
    build.function("f", |_| Ok(String::new()));
    let copy = build.clone();
    let there = std::thread::spawn(move || format!("{copy:?}"));
    assert_eq!(there.join().unwrap(), format!("{build:?}"));
}

#[test]
fn threads_share_the_functions_of_a_large_folder() {
    let script = r#"
        Build::new()
            .dir("t")
            .typed_value("n", [1, 2])
            .function("thread", |_| Ok(format!("{:?}", std::thread::current().id())))
            .run()"#;
    let package = Package::with_script("threads", script);
    for index in 0..400 {
        package.write(&format!("t/{index}.in"), "%{as_json:n} %{thread}");
    }
    let outputs = crate::package::outputs_in(&package.run_with("CARGO_BUILD_JOBS", "2"));
    let texts = outputs.iter().filter_map(|it| it.split_once("=[1, 2] "));
    let threads: Vec<_> = texts.map(|(_, thread)| thread).collect();
    assert_eq!(threads.len(), 400);
    assert!(threads.iter().any(|thread| *thread != threads[0]));
}
