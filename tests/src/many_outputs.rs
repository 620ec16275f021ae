//! The options that shape a build's outputs: `each`, `copy_other` and `out_dir`.

use crate::package::Package;
use crate::support::Folder;

const SERVICES: &str =
    "[[service]]\nname = 'web'\nport = 80\n[[service]]\nname = 'db'\nport = 5432";

#[test]
fn outputs_follow_the_items_of_a_list() {
    let package = Package::with_script(
        "each",
        r#"Build::new().data("s.toml").each("s", "service").file_to("u.in", "u/%{s_name}").run()"#,
    );
    package.write("s.toml", SERVICES).write("u.in", "%s_port");
    assert_eq!(package.outputs(), ["u/db=5432", "u/web=80"]);
    package.assert_fresh();
    package.write("s.toml", SERVICES.replace("db", "cache"));
    assert_eq!(package.outputs(), ["u/cache=5432", "u/web=80"]);

    package.write("s.toml", SERVICES.replace("db", "web"));
    package.build().fails_with(&["service_0", "service_1"]);
    package.write("s.toml", SERVICES.replace("db", "../db"));
    package.build().fails_with(&["is not a file within"]);
    package.write("s.toml", "service = []");
    assert_eq!(package.outputs(), [""; 0]);
}

#[test]
fn a_value_that_is_set_again_for_another_file_warns() {
    let package = Package::with_script(
        "again",
        r#"Build::new().value("n", 1).file_to("a.in", "a").value("n", 2).file_to("a.in", "b").run()"#,
    );
    package.write("a.in", "%n");
    let said = package.build().ok().stderr;
    assert!(said.contains("`n` is set twice") && said.contains("`each`"));

    package.script(
        r#"Build::new().value("n", 1).value("n", 2).file_to("a.in", "a").file_to("a.in", "b").run()"#,
    );
    assert!(!package.build().ok().stderr.contains("warning"));
}

#[test]
fn other_files_are_copied_and_followed() {
    let package = Package::with_script("copies", r#"Build::new().dir("t").copy_other(true).run()"#);
    package.write("t/a.in", "%[1 + 1]").write("t/i/p", "%{x}");
    assert_eq!(package.outputs(), ["a=2", "i/p=%{x}"]);
    package.assert_fresh();
    package.write("t/i/p", "new");
    assert_eq!(package.outputs(), ["a=2", "i/p=new"]);
    package.remove("t/i/p");
    assert_eq!(package.outputs(), ["a=2"]);
    package.write("t/a", "plain");
    package.build().fails_with(&["a.in"]);
}

#[test]
fn a_folder_without_templates_is_reported() {
    let package = Package::with_script("barren", r#"expand("t")"#);
    package.write("t/a.txt", "");
    let said = package.build().ok().stderr;
    assert!(said.contains("warning") && said.contains(".in"), "{said}");
}

fn texts(folder: &Folder, below: &str) -> Vec<String> {
    let files = Folder::at(folder.path().join(below)).files().into_iter();
    files
        .map(|(name, bytes)| format!("{name}={}", String::from_utf8_lossy(&bytes)))
        .collect()
}

#[test]
fn another_output_folder_keeps_its_own_files() {
    let package = Package::with_script("dist", r#"Build::new().dir("t").out_dir("dist").run()"#);
    package
        .write("t/etc/a.in", "%CARGO_PKG_VERSION")
        .write("t/b.in", "b")
        .write("dist/mine", "m");
    package.run();
    assert_eq!(texts(&package, "dist"), ["b=b", "etc/a=1.2.3", "mine=m"]);
    package.assert_fresh();

    package.remove("t/b.in").remove("dist/etc/a");
    package.run();
    assert_eq!(texts(&package, "dist"), ["etc/a=1.2.3", "mine=m"]);
    package.assert_fresh();
}

#[test]
fn outputs_beside_their_templates_cause_no_second_build() {
    let package = Package::with_script("beside", r#"Build::new().dir("t").out_dir("t").run()"#);
    package.write("t/a.in", "1");
    package.run();
    package.assert_fresh();
    package.write("t/a.in", "2").write("t/new/b.in", "3");
    package.run();
    package.assert_fresh();
    assert_eq!(
        texts(&package, "t"),
        ["a=2", "a.in=2", "new/b=3", "new/b.in=3"]
    );
}
