//! `include_expanded!`, through real Cargo and bare rustc.

use std::fs;
use std::process::Command;

use crate::package::{Package, common_folder};
use crate::support::{Folder, Ran, without_cargo_variables};

#[test]
fn errors_read_as_stored() {
    trybuild::TestCases::new().compile_fail("ui/*.rs");
}

#[test]
fn the_string_is_a_literal_that_follows_its_files() {
    let main = r#"
        const TEXT: &str = include_expanded!("a.in", load = "m");
        #[doc = include_expanded!("a.in", load = "m")]
        fn main() {
            assert_eq!(concat!("<", include_expanded!("a.in", load = "m")), format!("<{TEXT}"));
            print!(include_expanded!("a.in", load = "m"), 7);
        }"#;
    let package = Package::with_macro("literal", main);
    package
        .write("src/a.in", "{} %m %{CARGO_PKG_NAME}\n%include part")
        .write("src/part", "p1")
        .write("m", "%m m1");
    assert_eq!(package.run(), "7 m1 literal\np1");
    package.assert_fresh();
    package.write("src/part", "p2");
    assert_eq!(package.run(), "7 m1 literal\np2");
    package.write("m", "%m m2");
    assert_eq!(package.run(), "7 m2 literal\np2");
    package.edit_manifest(
        "edition = '2024'",
        "edition = '2024'\nmetadata.macroexp.defines.CARGO_PKG_NAME = 'set'",
    );
    assert_eq!(package.run(), "7 m2 set\np2");
}

#[test]
fn a_variable_is_followed_set_or_unset() {
    let package = Package::with_macro(
        "variables",
        r#"const TEXT: &str = include_expanded!("a.in"); fn main() { print!("{TEXT}") }"#,
    );
    package.write("a.in", "[%{getenv:TINT}]");
    assert_eq!(package.run(), "[]");
    package.assert_fresh();
    assert_eq!(package.run_with("TINT", "red"), "[red]");
    assert_eq!(package.run_with("TINT", "blue"), "[blue]");
    assert_eq!(package.run(), "[]");
}

#[test]
fn items_expressions_and_bytes() {
    let main = r#"
        include_expanded!("items.rs.in", values(n = -2, names = ["a", "b"], web(port = 80)));
        include_expanded!("empty.rs.in");
        macro_rules! wrapped {
            ($path:expr, $n:literal) => { include_expanded!($path, values(n = $n), output = "code") };
        }
        fn main() {
            const BYTES: &[u8] = include_expanded!(concat!(env!("CARGO_MANIFEST_DIR"), "/latin.in"), output = "bytes");
            print!("{N} {NAMES:?} {} {} {BYTES:?}", port(), wrapped!("sum.in", 4) * 2);
        }"#;
    let package = Package::with_macro("code", main);
    let items = "/// A number.\r\nconst N: i8 = %n;\r\nconst NAMES: [&str; 2] = %{as_rust:names};\r\nfn port() -> u16 { %{web_port} }";
    package
        .write("src/items.rs.in", items)
        .write("src/empty.rs.in", "// nothing");
    package
        .write("src/sum.in", "match 1 { x => x } + %n // five")
        .write("latin.in", b"\xE9%[1]");
    assert_eq!(package.run(), r#"-2 ["a", "b"] 80 10 [233, 49]"#);
    package
        .write("src/items.rs.in", items.replace("%n;", "3;"))
        .write("latin.in", b"\xE8");
    assert_eq!(package.run(), r#"3 ["a", "b"] 80 10 [232]"#);
}

#[test]
fn a_missing_template_gives_one_error() {
    let package = Package::with_macro(
        "missing",
        r#"fn main() { let text: &str = include_expanded!("nope.in"); print!("{text}") }"#,
    );
    package.build().fails_with(&[
        "cannot find `nope.in`",
        "nope.in`, `nope.in`",
        "due to 1 previous error",
    ]);
}

#[test]
fn a_syntax_error_names_the_line_of_the_template() {
    let package = Package::with_macro("syntax", r#"include_expanded!("a.rs.in"); fn main() {}"#);
    package.write(
        "src/a.rs.in",
        "%if 0\n\n%endif\nfn one() {}\nfn two(a u8) {}\n",
    );
    package.build().fails_with(&[
        "not valid Rust",
        "a.rs.in:5:10",
        "5 | fn two(a u8) {}",
        "due to 1 previous error",
    ]);
}

#[test]
fn a_renamed_crate_works_and_warnings_are_shown() {
    let package = Package::with_macro("renamed", "");
    package.edit_manifest(
        "macroexp-derive = {",
        "templates = { package = 'macroexp-derive',",
    );
    package.write(
        "src/main.rs",
        "mod inner; fn main() { print!(\"{}\", inner::TEXT) }",
    );
    package.write(
        "src/inner/mod.rs",
        r#"pub const TEXT: &str = templates::include_expanded!("a.in");"#,
    );
    package
        .write("src/inner/a.in", "beside%{warn:careful}")
        .write("a.in", "at the root");
    let ran = Ran::of(&mut package.cargo("run")).ok();
    assert_eq!(ran.stdout, "beside");
    assert!(ran.stderr.contains("warning: careful"), "{}", ran.stderr);
}

#[test]
fn bare_rustc_lists_what_was_read_and_builds_the_same_bytes_anywhere() {
    let report = Ran::of(
        &mut Package::with_macro(
            "bare",
            "fn main() { include_expanded!(\"../Cargo.toml\", lenient); }",
        )
        .cargo("build --message-format=json"),
    )
    .ok();
    let suffix = std::env::consts::DLL_SUFFIX;
    let library = report
        .stdout
        .split('"')
        .find(|word| word.contains("macroexp_derive-") && word.ends_with(suffix))
        .unwrap();
    assert!(
        library
            .replace("\\\\", "\\")
            .starts_with(common_folder().to_str().unwrap())
    );

    let build = || {
        let folder = Folder::new();
        folder.write("src/lib.rs", r#"pub fn text() -> &'static str { macroexp_derive::include_expanded!("a.in", data = "d.toml") }"#);
        folder
            .write("src/a.in", "%d %__file_name %{getenv:SET}%{getenv:UNSET}")
            .write("d.toml", "d = 1");
        let mut rustc = without_cargo_variables(Command::new("rustc"));
        rustc
            .current_dir(folder.path())
            .env("SET", "yes")
            .arg(format!("--extern=macroexp_derive={library}"));
        Ran::of(rustc.args([
            "src/lib.rs",
            "--edition=2024",
            "--crate-type=lib",
            "--emit=dep-info,asm",
        ]))
        .ok();
        let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
        for part in ["a.in", "d.toml", "# env-dep:SET=yes\n", "# env-dep:UNSET\n"] {
            assert!(
                read("lib.d").contains(part),
                "no {part} in {}",
                read("lib.d")
            );
        }
        read("lib.s")
    };
    let code = build();
    assert!(code.contains("a.in yes"));
    assert_eq!(code, build());
}
