//! Times `Engine` beside minijinja, and `Build` beside copying. Figures go to standard error.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{env, fs};

use macroexp_build::{Build, Dialect, Engine};
use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{Environment, Value};

const TEXTS: [(&str, &str); 5] = [
    ("name", "inventory"),
    ("version", "1.4.2"),
    ("host", "example.org"),
    ("root", "/var/lib"),
    ("profile", "release"),
];
const NUMBERS: [(&str, i64); 3] = [("cores", 8), ("port", 8000), ("tls", 1)];

const CONFIG: &str = include_str!("../inputs/config.in");
const JINJA_CONFIG: &str = include_str!("../inputs/config.jinja");

fn config_by_macroexp(dialect: Dialect, template: &str) -> String {
    let mut engine = Engine::new(dialect);
    for (name, text) in TEXTS {
        engine.value(name, text);
    }
    for (name, number) in NUMBERS {
        engine.typed_value(name, number);
    }
    engine.expand_str(template).unwrap().text().to_owned()
}

fn by_minijinja(template: &str, values: Value) -> String {
    let mut environment = Environment::new();
    let syntax = SyntaxConfig::builder().keep_trailing_newline(true).build();
    environment.set_syntax(syntax.unwrap());
    environment.render_str(template, values).unwrap()
}

fn config_by_minijinja(template: &str) -> String {
    let texts = TEXTS.map(|(name, text)| (name, Value::from(text)));
    let numbers = NUMBERS.map(|(name, number)| (name, Value::from(number)));
    let values = Value::from_pairs(texts.into_iter().chain(numbers));
    by_minijinja(template, values)
}

/// The least time that each job takes, when they take turns after `prepare`.
fn best(rounds: usize, prepare: impl Fn(), jobs: [&dyn Fn(); 2]) -> [Duration; 2] {
    let mut least = [Duration::MAX; 2];
    for _ in 0..rounds {
        for (job, least) in jobs.iter().zip(&mut least) {
            prepare();
            let start = Instant::now();
            job();
            *least = start.elapsed().min(*least);
        }
    }
    least
}

fn report(what: &str, peer: &str, [ours, theirs]: [Duration; 2]) {
    let ratio = ours.div_duration_f64(theirs);
    eprintln!("  {what}: {ours:.1?}, {ratio:.2} of the time of {peer}");
}

/// Reports the times of two jobs that must give one text.
fn compare(what: &str, peer: &str, rounds: usize, [ours, theirs]: [&dyn Fn() -> String; 2]) {
    assert!(ours() == theirs(), "{what}: the outputs differ");
    let jobs: [&dyn Fn(); 2] = [&|| drop(black_box(ours())), &|| drop(black_box(theirs()))];
    report(what, peer, best(rounds, || (), jobs));
}

fn config_file() {
    for (dialect, template) in [(Dialect::Rpm, CONFIG), (Dialect::Jinja, JINJA_CONFIG)] {
        for copies in [1, 20] {
            let (template, jinja) = (template.repeat(copies), JINJA_CONFIG.repeat(copies));
            let ours = || config_by_macroexp(dialect, &template);
            let theirs = || config_by_minijinja(&jinja);
            let what = format!("a config file of {} lines, {dialect:?}", 50 * copies);
            compare(&what, "minijinja", 2000 / copies, [&ours, &theirs]);
        }
    }
}

fn large_table() {
    let cells = |each: &dyn Fn(char) -> String| Vec::from_iter(('a'..='j').map(each));
    let write = |rows: usize| {
        let row = |n| cells(&|key| format!("\"{key}\": \"{key}{n:07}\"")).join(", ");
        let objects = Vec::from_iter((0..rows).map(|n| format!("{{{}}}", row(n))));
        let file = place("CARGO_MANIFEST_DIR").join(format!("{rows}.json"));
        fs::write(&file, format!("{{\"row\": [{}]}}", objects.join(", "))).unwrap();
        file
    };
    let (small, large) = (write(10_000), write(100_000));
    let rpm = cells(&|key| format!("%{{r_{key}}}")).join(" ");
    let rpm = format!("%for r in row\n{rpm}\n%endfor\n");
    let jinja = cells(&|key| format!("{{{{ r.{key} }}}}")).join(" ");
    let jinja = format!("{{% for r in row %}}{jinja}\n{{% endfor %}}");
    let expand = |dialect, template: &str, file: &Path| {
        let expansion = Engine::new(dialect).data(file).expand_str(template);
        expansion.unwrap().text().to_owned()
    };
    let theirs = || {
        let data: serde_json::Value = serde_json::from_slice(&fs::read(&large).unwrap()).unwrap();
        by_minijinja(&jinja, Serde(&data).into())
    };
    for (dialect, template) in [(Dialect::Rpm, &rpm), (Dialect::Jinja, &jinja)] {
        let what = format!("100,000 rows of JSON, {dialect:?}");
        let ours = || expand(dialect, template, &large);
        compare(&what, "minijinja with serde_json", 3, [&ours, &theirs]);
    }
    let job = |file| drop(expand(Dialect::Rpm, &rpm, file));
    let times = best(3, || (), [&|| job(&large), &|| job(&small)]);
    report("100,000 rows", "10,000", times);
}

fn placeholders() {
    let pairs: Vec<_> = (0..30)
        .map(|number| (format!("SETTING_{number}"), format!("/opt/app-{number}")))
        .collect();
    let mut template = String::new();
    for (name, _) in pairs.iter().cycle() {
        template += &format!("# The place of one part.\nexport part_folder=\"@{name}@/share\"\n");
        if template.len() >= 1 << 20 {
            break;
        }
    }
    let by_macroexp = || {
        let mut engine = Engine::new(Dialect::Plain);
        for (name, text) in &pairs {
            engine.value(name, text);
        }
        engine.expand_str(&template).unwrap().text().to_owned()
    };
    let by_replacing = || {
        pairs.iter().fold(template.clone(), |text, (name, value)| {
            text.replace(&format!("@{name}@"), value)
        })
    };
    let what = "30 placeholders in 1 MB";
    compare(what, "`str::replace`", 10, [&by_macroexp, &by_replacing]);
}

fn place(variable: &str) -> PathBuf {
    env::var_os(variable).unwrap().into()
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap() {
        let entry = entry.unwrap();
        if entry.file_type().unwrap().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

fn folder() {
    let (package, out) = (place("CARGO_MANIFEST_DIR"), place("OUT_DIR"));
    let templates = package.join("templates");
    for number in 0..1000 {
        let folder = templates.join(format!("part{}", number / 100));
        let text =
            format!("[unit{number}]\nname = %{{name}}\nport = %[8000 + {number}]\nretries = 5\n");
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join(format!("unit{number}.conf.in")), text).unwrap();
    }
    fs::write(package.join("Cargo.toml"), "[package]\nname = 'bench'\n").unwrap();
    fs::create_dir_all(&out).unwrap();

    let empty = || {
        fs::remove_dir_all(&out).unwrap();
        fs::create_dir(&out).unwrap();
    };
    let ours = || {
        Build::new()
            .dir("templates")
            .value("name", "inventory")
            .run()
    };
    let theirs = || copy_folder(&templates, &out);
    report(
        "1,000 templates",
        "copying",
        best(15, empty, [&ours, &theirs]),
    );
}

fn main() {
    config_file();
    placeholders();
    folder();
    large_table();
}
