//! Times `Engine` beside minijinja, and `Build` beside copying. Figures go to standard error.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{env, fs};

use macroexp_build::{Build, Dialect, Engine};
use minijinja::syntax::SyntaxConfig;
use minijinja::{Environment, Value};

const TEXTS: [(&str, &str); 5] = [
    ("name", "inventory"),
    ("version", "1.4.2"),
    ("host", "example.org"),
    ("root", "/var/lib"),
    ("profile", "release"),
];
const NUMBERS: [(&str, i64); 3] = [("cores", 8), ("port", 8000), ("tls", 1)];

fn config_by_macroexp() -> String {
    let mut engine = Engine::new(Dialect::Rpm);
    for (name, text) in TEXTS {
        engine.value(name, text);
    }
    for (name, number) in NUMBERS {
        engine.value(name, number);
    }
    let expansion = engine.expand_str(include_str!("../inputs/config.in"));
    expansion.unwrap().text().to_owned()
}

fn config_by_minijinja() -> String {
    let mut environment = Environment::new();
    let mut syntax = SyntaxConfig::builder();
    syntax.trim_blocks(true).keep_trailing_newline(true);
    environment.set_syntax(syntax.build().unwrap());
    let texts = TEXTS.map(|(name, text)| (name, Value::from(text)));
    let numbers = NUMBERS.map(|(name, number)| (name, Value::from(number)));
    let values = Value::from_pairs(texts.into_iter().chain(numbers));
    let text = environment.render_str(include_str!("../inputs/config.jinja"), values);
    text.unwrap()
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

fn config_file() {
    assert_eq!(config_by_macroexp(), config_by_minijinja());
    let ours = || drop(black_box(config_by_macroexp()));
    let theirs = || drop(black_box(config_by_minijinja()));
    report(
        "a config file",
        "minijinja",
        best(2000, || (), [&ours, &theirs]),
    );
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
    assert_eq!(by_macroexp(), by_replacing());
    let ours = || drop(black_box(by_macroexp()));
    let theirs = || drop(black_box(by_replacing()));
    report(
        "30 placeholders in 1 MB",
        "`str::replace`",
        best(10, || (), [&ours, &theirs]),
    );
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
    let place = |name| PathBuf::from(env::var_os(name).unwrap());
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
}
