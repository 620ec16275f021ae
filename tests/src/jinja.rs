//! Jinja in a user's crate, and within itself.

use macroexp_build::{Dialect, Engine, ErrorKind};

use crate::package::{Package, dependency};

fn with_jinja(package: Package) -> Package {
    for name in ["build", "derive"] {
        package.edit_manifest(&dependency(name, ""), &dependency(name, "'jinja'"));
    }
    package
}

#[test]
fn the_macro_follows_includes_and_variables() {
    let main = r#"include_expanded!("k.rs.j2"); fn main() { print!("{V} {N}") }"#;
    let package = with_jinja(Package::with_macro("jinja-macro", main));
    package
        .write(
            "src/k.rs.j2",
            "const V: &str = {{ (CARGO_PKG_VERSION ~ getenv('TINT'))|as_rust }};{% include 'n' %}",
        )
        .write("src/n", "const N: u8 = 1;");
    assert_eq!(package.run(), "1.2.3 1");
    package.assert_fresh();
    package.write("src/n", "const N: u8 = 2;");
    assert_eq!(package.run(), "1.2.3 2");
    assert_eq!(package.run_with("TINT", "-red"), "1.2.3-red 2");

    package.write("src/n", "{% if CARGO_FEATURE_TLS %}{% endif %}");
    package.build().fails_with(&["forward_values", "src/n:1"]);
}

#[test]
fn git_is_followed_only_once_a_template_asks_for_it() {
    let script = r#"Build::new().dialect(Dialect::Jinja).dir("t").run()"#;
    let package = with_jinja(Package::with_script("jinja-script", script));
    package.write(
        "t/a.j2",
        "{{ GIT_BRANCH if false }}{{ not CARGO_FEATURE_TLS }}",
    );
    package.git("init --initial-branch=one");
    package.git("commit --allow-empty -m first");
    assert_eq!(package.outputs(), ["a=true"]);
    package.git("switch -c two");
    package.assert_fresh();

    package.write("t/a.j2", "{{ GIT_BRANCH }}");
    assert_eq!(package.outputs(), ["a=two"]);
    package.git("switch one");
    assert_eq!(package.outputs(), ["a=one"]);
}

#[test]
fn without_the_feature_a_tag_gets_a_warning_and_minijinja_is_not_built() {
    let package = Package::with_script("jinja-off", r#"expand("a.j2")"#);
    package.write("a.j2", "{{ 1 }}");
    let said = package.build().ok().stderr;
    assert!(said.contains("the feature `jinja`"), "{said}");
    let tree = crate::support::Ran::of(&mut package.cargo("tree")).ok();
    assert!(tree.stdout.contains("macroexp-build") && !tree.stdout.contains("minijinja"));
}

#[test]
fn a_function_can_expand_a_template_of_its_own() {
    let mut engine = Engine::new(Dialect::Jinja);
    engine.function("inner", |words| {
        let expansion = Engine::new(Dialect::Jinja).expand_str(words[0]);
        Ok(expansion.map_err(|it| it.to_string())?.text().into())
    });
    let outer = engine.expand_str("{{ inner('{{ 1|as_hex }}')|as_json }}");
    assert_eq!(outer.unwrap().text(), "\"0x1\"");
}

#[test]
fn deep_recursion_and_deep_lists_do_not_overflow_the_stack() {
    let engine = Engine::new(Dialect::Jinja);
    let endless = engine.expand_str("{% macro f() %}{{ f() }}{% endmacro %}{{ f() }}");
    assert_eq!(endless.unwrap_err().kind(), ErrorKind::Limit);
    for piece in ["+1", "|e", "(", "[", "-"] {
        let chain = format!("{{{{ 1{} }}}}", piece.repeat(1490 / piece.len()));
        let is_valid = matches!(piece, "+1" | "|e");
        assert_eq!(engine.expand_str(&chain).is_ok(), is_valid, "{piece}");
    }
    let nested =
        "{% set n = namespace() %}{% for _ in range(30000) %}{% set n.a = [n.a] %}{% endfor %}ok";
    assert_eq!(engine.expand_str(nested).unwrap().text(), "ok");
}
