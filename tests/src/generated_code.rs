//! Code from `include_expanded!` is the caller's own, and its inputs stay out of the library.

use std::fs;

use crate::package::Package;
use crate::support::{Folder, Ran};

/// Whether each of these compiles, or what it prints, depends on the edition.
const BY_EDITION: [&str; 6] = [
    r#"extern "C" { fn abs(n: i32) -> i32; } pub fn f() { print!("{}", unsafe { abs(-2) }) }"#,
    r#"#[no_mangle] pub fn f() { print!("plain") }"#,
    r#"pub fn f() { let gen = 1; print!("{}", gen) }"#,
    r#"struct D(u8); impl Drop for D { fn drop(&mut self) { print!("{}", self.0) } }
       fn g() -> u8 { let _a = D(1); D(2).0 } pub fn f() { g(); }"#,
    r#"pub fn f() { let _ = [1].into_iter().map(|n| print!("{}", std::any::type_name_of_val(&n))).count(); }"#,
    r#"pub fn f() { if let Some(n) = Some(1) && n > 0 { print!("chain") } }"#,
];

#[test]
fn code_means_what_it_would_through_include_in_each_edition() {
    let package = Package::with_macro("editions", "");
    let calls = [
        r#"include!("k.rs.in");"#,
        r#"macroexp_derive::include_expanded!("k.rs.in");"#,
        r#"macro_rules! m { ($($t:tt)*) => { macroexp_derive::include_expanded!($($t)*); } } m!("k.rs.in");"#,
    ];
    let mut results = Vec::new();
    for (earlier, edition) in [("2024", "2018"), ("2018", "2021"), ("2021", "2024")] {
        package.edit_manifest(&format!("'{earlier}'"), &format!("'{edition}'"));
        for code in BY_EDITION {
            let outcomes = calls.map(|call| {
                let main = format!("{call} fn main() {{ f() }}");
                package
                    .write("src/k.rs.in", code)
                    .write("src/main.rs", main);
                let ran = Ran::of(&mut package.cargo("run"));
                (ran.code == Some(0)).then_some(ran.stdout)
            });
            assert_eq!(outcomes[1], outcomes[0], "{edition}: {code}");
            assert_eq!(outcomes[2], outcomes[0], "{edition}, handed on: {code}");
            results.push(outcomes[0].clone());
        }
    }
    for (index, code) in BY_EDITION.iter().enumerate() {
        assert_ne!(results[index], results[index + 12], "{code}");
    }
}

#[test]
fn names_resolve_where_the_call_is_written() {
    let main = r#"
        macro_rules! own { () => {{ let n = 2; include_expanded!("e.rs.in") }} }
        macro_rules! by_expr { ($p:expr) => {{ let n = 3; include_expanded!($p) }} }
        macro_rules! by_literal { ($p:literal) => {{ let n = 4; include_expanded!($p) }} }
        macro_rules! by_tokens { ($($t:tt)*) => {{ let n = 5; include_expanded!($($t)*) }} }
        fn main() {
            let n = 1;
            let all = [include_expanded!("e.rs.in"), own!(), by_expr!("e.rs.in"), by_literal!("e.rs.in"), by_tokens!("e.rs.in")];
            print!("{}", all.join(" "));
        }"#;
    let package = Package::with_macro("hygiene", main);
    package.write("src/e.rs.in", r#"'a: { break 'a format!("{n}{}", n) }"#);
    assert_eq!(package.run(), "11 22 33 44 55");
}

#[test]
fn kept_code_shows_its_lines_and_is_written_only_when_it_changes() {
    let main = r#"
        mod a { macroexp_derive::include_expanded!("k.rs.in", values(n = 1)); }
        mod b { macroexp_derive::include_expanded!("k.rs.in", values(n = 2)); }
        mod c { macroexp_derive::include_expanded!("k.rs.in", values(n = 2)); }
        fn main() { let n = 4; print!("{}{}{}{}", a::f(), b::f(), c::f(), include_expanded!("e.rs.in")) }"#;
    let package = Package::with_macro("kept", main);
    package
        .edit_manifest("edition =", "metadata.macroexp.keep_in = 'kept'\nedition =")
        .write("src/e.rs.in", "n")
        .write("src/k.rs.in", "\npub fn f() -> u8 { \"%n\" }\n");
    package
        .build()
        .fails_with(&["kept", r#"2 | pub fn f() -> u8 { "1" }"#]);

    package.write("src/k.rs.in", "pub fn f() -> u8 { %n }\n");
    assert_eq!(package.run(), "1224");
    package.assert_fresh();
    let kept = Folder::at(package.path().join("kept"));
    let ages = || {
        let age = |name| fs::metadata(kept.path().join(name)).unwrap().modified();
        Vec::from_iter(kept.files().into_keys().map(|name| age(name).unwrap()))
    };
    let before = ages();
    assert_eq!(before.len(), 4);

    let moved = fs::read_to_string(package.path().join("src/main.rs")).unwrap();
    package.write("src/main.rs", moved.replace("mod a", "\n\nmod a"));
    assert_eq!(package.run(), "1224");
    assert_eq!(ages(), before);
    fs::remove_dir_all(kept.path()).unwrap();
    assert_eq!(package.run(), "1224");
    package.assert_fresh();
}

#[test]
fn no_input_reaches_the_library() {
    let library = r#"
        use macroexp_derive::include_expanded;
        include_expanded!("k.rs.in", data = "s.toml");
        pub const TEXT: &str = include_expanded!("t.in", data = "s.toml");
        pub const BYTES: &[u8] = include_expanded!("u.in", data = "s.toml", output = "bytes");
        #[inline]
        pub fn generic<T>() -> &'static str { include_expanded!("u.in", data = "s.toml") }"#;
    let package = Package::with_macro(
        "leaks",
        "fn main() { include_expanded!(\"t.in\", data = \"s.toml\"); print!(\"{}\", leaks::generic::<u8>()) }",
    );
    let image = b"\xFFnever-inserted".repeat(100_000);
    package
        .write("src/lib.rs", library)
        .write("s.toml", "port = 1\npassword = 'never-inserted'")
        .write("image.bin", image)
        .write(
            "src/k.rs.in",
            "%dnl never-inserted\npub const PORT: u16 = %port;",
        )
        .write("src/t.in", "%port%[\"%{getenv:TOKEN}\" != \"\"]")
        .write(
            "src/u.in",
            "%{exists:image.bin}%{getenv:UNSET}%{len:%{getenv:TOKEN}}",
        );
    let mut build = package.cargo("build --message-format=json");
    build
        .env("TOKEN", "never-inserted")
        .env("CARGO_PROFILE_DEV_DEBUG", "false");
    let report = Ran::of(&mut build).ok().stdout;
    let mut checked = 0;
    for line in report.lines() {
        let message: serde_json::Value = serde_json::from_str(line).unwrap();
        if message["reason"] == "compiler-artifact" && message["target"]["name"] == "leaks" {
            for file in message["filenames"].as_array().unwrap() {
                let bytes = fs::read(file.as_str().unwrap()).unwrap();
                let text = String::from_utf8_lossy(&bytes);
                assert!(!text.contains("never-inserted"), "{file}");
                checked += 1;
            }
        }
    }
    assert!(checked >= 2);
}

#[test]
fn what_rustc_cannot_watch_gets_a_warning() {
    let main = r#"fn main() { let _ = include_expanded!("a.in", include_dir = "lib"); }"#;
    let package = Package::with_macro("unwatchable", main);
    package.write("lib/part", "").git("init");
    package.git("commit --allow-empty -m one");
    let warnings = |template: &str| {
        package.write("src/a.in", template);
        package.build().ok().stderr
    };
    assert!(
        !warnings("%include part\n%{exists:lib/part}%GIT_COMMIT%GIT_DIRTY").contains("warning")
    );
    let mut gaps = vec![
        ("%{exists:local.conf}", "there is a `local.conf`"),
        ("%{exists:lib}", "there is no longer a folder `lib`"),
        ("%{GIT_DESCRIBE}", "a tag is added"),
    ];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("lib/part", package.path().join("linked")).unwrap();
        gaps.push(("%include linked\n", "another file is linked as `linked`"));
    }
    for (template, event) in gaps {
        let said = warnings(template);
        assert!(said.contains(event) && said.contains("build.rs"), "{said}");
    }
    package.write(
        "src/main.rs",
        main.replace("include_dir", "dialect = \"bnd\", include_dir")
            .replace("include_expanded", "macroexp_derive::include_expanded"),
    );
    assert!(warnings("${lsr;lib}").contains("a file is added to `lib`"));
}
