//! Runs the cases in `cases/`, whose README gives their format.

mod in_process;

use std::fmt::Write;
use std::fs;
use std::num::NonZero;
use std::path::Path;
use std::process::Stdio;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use crate::support::{Folder, macroexp, repository};

/// That of a process's main thread, on which the command runs.
const STACK_SIZE: usize = 8 << 20;
const NO_NEWLINE: &str = "\\ no newline\n";

macro_rules! folders {
    ($($folder:ident)+) => {$(
        #[test]
        fn $folder() {
            run_folder(stringify!($folder));
        }
    )+};
}

folders!(autogen autoheader bnd cmake command jinja m4 meson omake plain rpm);

fn run_folder(folder: &str) {
    let files = fs::read_dir(repository().join("tests/cases").join(folder)).unwrap();
    let (mut count, mut failures) = (0, String::new());
    for file in files.map(|entry| entry.unwrap().path()) {
        let text = format!("\n{}", fs::read_to_string(&file).unwrap());
        let mut parts = text.split("\n=== ");
        let mut blessed = parts.next().unwrap().to_owned();
        let cases: Vec<_> = parts
            .map(|case| format!("{}\n", case.trim_end_matches('\n')))
            .collect();
        for (expected, actual) in cases.iter().zip(run_all(&cases, folder)) {
            if with_slashes(&actual) != with_slashes(expected) {
                writeln!(
                    failures,
                    "{}: expected\n=== {expected}but got\n=== {actual}",
                    file.display()
                )
                .unwrap();
            }
            write!(blessed, "\n=== {actual}").unwrap();
            count += 1;
        }
        if std::env::var_os("BLESS").is_some() {
            fs::write(&file, blessed.trim_start()).unwrap();
            failures.clear();
        }
    }
    assert!(count > 0 && failures.is_empty(), "{failures}");
}

/// Each case as it would be written with the results of a run. They run on all cores.
fn run_all(cases: &[String], dialect: &str) -> Vec<String> {
    let results: Vec<_> = cases.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let work = || {
        while let index = next.fetch_add(1, Ordering::Relaxed)
            && let Some(case) = cases.get(index)
        {
            results[index].get_or_init(|| Case::parse(case).run(dialect));
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, NonZero::get) {
            let builder = thread::Builder::new().stack_size(STACK_SIZE);
            builder.spawn_scoped(scope, work).unwrap();
        }
    });
    results.into_iter().flat_map(OnceLock::into_inner).collect()
}

/// What the command prints, and its exit status.
#[derive(Default)]
struct Printed {
    stdout: Vec<u8>,
    stderr: Vec<u8>,
    status: i32,
}

/// Starts the command, with the file `stdin` as its standard input.
fn in_own_process(arguments: &[String], variables: &[(&str, &str)], folder: &Path) -> Printed {
    let stdin = fs::File::open(folder.join("stdin")).map_or(Stdio::null(), Stdio::from);
    let output = macroexp()
        .current_dir(folder)
        .args(arguments)
        .envs(variables.iter().copied())
        .stdin(stdin)
        .output()
        .unwrap();
    Printed {
        stdout: output.stdout,
        stderr: output.stderr,
        status: output.status.code().expect("the command was killed"),
    }
}

/// A message names a path with the system's separator.
fn with_slashes(text: &str) -> String {
    text.replace(std::path::MAIN_SEPARATOR, "/")
}

struct Case<'a> {
    /// The name, and the lines that set up the run.
    head: &'a str,
    /// Each section's title and text.
    sections: Vec<(&'a str, String)>,
}

impl<'a> Case<'a> {
    fn parse(text: &'a str) -> Self {
        let mut parts = text.strip_suffix('\n').unwrap().split("\n--- ");
        let head = parts.next().unwrap();
        let section = |part: &'a str| {
            part.split_once('\n')
                .map_or((part, String::new()), |(title, text)| {
                    (title, format!("{text}\n"))
                })
        };
        Self {
            head,
            sections: parts.map(section).collect(),
        }
    }

    /// The case as it would be written with the results of a run.
    fn run(&self, dialect: &str) -> String {
        let folder = Folder::new();
        let mut text = format!("{}\n", self.head);
        let is_result = |title: &str| {
            ["stdout", "stderr"].contains(&title)
                || title.starts_with("status ")
                || title.starts_with("written ")
        };
        for (title, contents) in self.sections.iter().filter(|(title, _)| !is_result(title)) {
            folder.write(title, decode(contents));
            write!(text, "--- {title}\n{contents}").unwrap();
        }
        if self
            .setting("only ")
            .any(|system| ![std::env::consts::FAMILY, std::env::consts::OS].contains(&system))
        {
            let results = self.sections.iter().filter(|(title, _)| is_result(title));
            return results.fold(text, |text, (title, contents)| {
                format!("{text}--- {title}\n{contents}")
            });
        }

        let mut arguments = split(self.setting("$ ").next().unwrap_or_default());
        for word in &mut arguments {
            *word = String::from_utf8(decode(word)).unwrap();
        }
        if arguments.first().is_none_or(|first| first.starts_with('-')) {
            arguments.splice(
                ..0,
                ["expand", "input.in", "--dialect", dialect].map(String::from),
            );
        }
        let mut variables = vec![("LC_ALL", "C")];
        variables.extend(self.setting("env ").filter_map(|pair| pair.split_once('=')));
        // Only a process has a standard input, or lies in a package of its own.
        let needs_process = dialect == "command"
            || std::env::var_os("CASES_IN_OWN_PROCESSES").is_some()
            || ["stdin", "Cargo.toml"]
                .iter()
                .any(|name| folder.path().join(name).exists());
        let output = (!needs_process)
            .then(|| in_process::run(&arguments, &variables, folder.path()))
            .flatten()
            .unwrap_or_else(|| in_own_process(&arguments, &variables, folder.path()));

        for (title, bytes) in [("stdout", &output.stdout), ("stderr", &output.stderr)] {
            if !bytes.is_empty() {
                write!(text, "--- {title}\n{}", encode(bytes, folder.path())).unwrap();
            }
        }
        for name in self
            .sections
            .iter()
            .filter_map(|(title, _)| title.strip_prefix("written "))
        {
            let contents = fs::read(folder.path().join(name))
                .map_or("\\ no file\n".into(), |bytes| encode(&bytes, folder.path()));
            write!(text, "--- written {name}\n{contents}").unwrap();
        }
        match output.status {
            0 if !text.ends_with("\n\n") => text,
            code => format!("{text}--- status {code}\n"),
        }
    }

    fn setting(&self, prefix: &str) -> impl Iterator<Item = &str> {
        self.head
            .lines()
            .skip(1)
            .filter_map(move |line| line.strip_prefix(prefix))
    }
}

/// Splits at spaces outside `'...'` and `"..."`.
pub fn split(line: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    for character in line.chars() {
        match (character, quote) {
            (' ', None) => words.extend(word.take()),
            ('\'' | '"', None) => (quote, word) = (Some(character), word.or(Some(String::new()))),
            _ if quote == Some(character) => quote = None,
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word);
    words
}

fn decode(text: &str) -> Vec<u8> {
    let text = text
        .strip_suffix(NO_NEWLINE)
        .map_or(text, |text| text.strip_suffix('\n').unwrap_or(text));
    let mut parts = text.split('⟨');
    let mut bytes = parts.next().unwrap().as_bytes().to_vec();
    for part in parts {
        let (digits, rest) = part.split_once('⟩').unwrap();
        bytes.push(u8::from_str_radix(digits, 16).unwrap());
        bytes.extend(rest.bytes());
    }
    bytes
}

fn encode(bytes: &[u8], folder: &Path) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\0'..='\x08' | '\x0B'..='\x1F' => {
                    write!(text, "⟨{:02X}⟩", character as u8).unwrap()
                }
                _ => text.push(character),
            }
        }
        for byte in chunk.invalid() {
            write!(text, "⟨{byte:02X}⟩").unwrap();
        }
    }
    if !text.is_empty() && !text.ends_with('\n') {
        write!(text, "\n{NO_NEWLINE}").unwrap();
    }
    let real = folder.canonicalize().unwrap();
    let text = text
        .replace(real.to_str().unwrap(), "{DIR}")
        .replace(folder.to_str().unwrap(), "{DIR}");
    // A line of the result must not pass for a title.
    format!("\n{text}")
        .replace("\n--- ", "\n⟨2D⟩-- ")
        .replace("\n=== ", "\n⟨3D⟩== ")
        .split_off(1)
}
