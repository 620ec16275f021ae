//! What the fuzz targets share. A target fails by a panic, a hang or too much memory.

use std::sync::Once;
use std::{env, fs};

use macroexp_build::__private::m4::StandIn;
use macroexp_build::{Dialect, Engine};

/// Writes a file in a scratch folder, which becomes the working directory.
fn write(file: &str, contents: &[u8]) {
    const SCRATCH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/target/scratch");
    static ENTER: Once = Once::new();
    ENTER.call_once(|| {
        fs::create_dir_all(SCRATCH).unwrap();
        env::set_current_dir(SCRATCH).unwrap();
    });
    fs::write(file, contents).unwrap();
}

/// An engine with low limits and no shell. The length of the input chooses the mode.
fn engine(dialect: Dialect, input: &[u8]) -> Engine {
    let mut engine = Engine::new(dialect);
    engine
        .max_steps(20_000)
        .max_size(1 << 18)
        .max_input(1 << 18)
        .compat(input.len() % 4 == 0)
        .lenient(input.len() % 4 <= 1)
        .value("v", "é, <%{v}> `$(v)' 1");
    engine
}

/// Expands `template`, and renders whatever there is to report.
fn expand(engine: &Engine, template: &[u8]) {
    let outcome = match str::from_utf8(template) {
        Ok(text) => engine.expand_str(text),
        Err(_) => {
            write("template.in", template);
            engine.expand_file("template.in")
        }
    };
    let reports = match outcome {
        Ok(expansion) => expansion
            .warnings()
            .iter()
            .take(3)
            .map(ToString::to_string)
            .collect(),
        Err(error) => vec![error.to_string()],
    };
    assert!(reports.iter().all(|report| !report.is_empty()));
}

/// The parts of an input, between form feeds.
fn parts<const N: usize>(input: &[u8]) -> [&[u8]; N] {
    let mut parts = input.splitn(N, |byte| *byte == b'\x0c');
    [(); N].map(|()| parts.next().unwrap_or_default())
}

/// Expands the input.
pub fn template(dialect: Dialect, input: &[u8]) {
    expand(&engine(dialect, input), input);
}

/// Expands the first part in each of the four `configure` dialects, and again in `plain` with the
/// second part as a placeholder.
pub fn configure(input: &[u8]) {
    use Dialect::{Autoheader, Cmake, Meson, Plain};

    let [text, example] = parts(input);
    for dialect in [Plain, Cmake, Meson, Autoheader] {
        expand(&engine(dialect, input), text);
    }
    let mut engine = engine(Plain, input);
    for example in ["{{NAME}}", "__NAME__", "$NAME", &String::from_utf8_lossy(example)] {
        expand(engine.placeholder(example), text);
    }
}

/// Loads the first part as `file`, and expands the second.
pub fn definitions(dialect: Dialect, file: &str, input: &[u8]) {
    let [definitions, template] = parts(input);
    write(file, definitions);
    expand(engine(dialect, input).load(file), template);
}

/// Reads the first part as the data file `file`, and expands the second.
pub fn data(file: &str, input: &[u8]) {
    let [data, template] = parts(input);
    write(file, data);
    expand(engine(Dialect::Rpm, input).data(file), template);
}

/// Only the stand-in reads frozen files. It is given nothing to expand, so it runs no command.
pub fn frozen(input: &[u8]) {
    write("in.m4f", input);
    let stand_in = StandIn {
        reload_state: Some("in.m4f".into()),
        freeze_state: Some("out.m4f".into()),
        ..StandIn::default()
    };
    stand_in.run();
}

/// Expands `searches` with the parts as the values `pattern`, `text` and `new`.
pub fn pattern(dialect: Dialect, searches: &str, input: &[u8]) {
    let mut engine = engine(dialect, input);
    for (name, part) in ["pattern", "text", "new"]
        .into_iter()
        .zip(parts::<3>(input))
    {
        engine.value(name, String::from_utf8_lossy(part));
    }
    expand(engine.compat(false), searches.as_bytes());
}
