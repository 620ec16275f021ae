//! `Build`: finding templates, writing their outputs and telling Cargo.
#![expect(
    clippy::disallowed_methods,
    reason = "a front end's own files are not a template's"
)]

mod ledger;
mod templates;
mod watch;
mod write;

use std::env;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process;

use self::ledger::Ledger;
pub use self::ledger::digest;
pub use self::templates::{Tree, find_templates};
pub use self::watch::unwatchable_by_rustc;
use self::watch::{Activity, Watch};
pub use self::write::{check_destinations, write_file, write_output};
use crate::cargo::{self, Caller};
use crate::engine::{Batch, Input, Options, Target, Task, option_methods};
use crate::runtime::{Error, Host, Message, Reads, Settings};
use crate::text::bytes::lossy;
use crate::text::path;

/// Expands a folder of templates, or one file, into `OUT_DIR`. On an error, prints it and exits.
///
/// ```no_run
/// // in build.rs
/// macroexp_build::expand("templates");
/// ```
pub fn expand(path: impl AsRef<Path>) {
    let path = path.as_ref();
    let is_folder = variable_path("CARGO_MANIFEST_DIR")
        .unwrap_or_default()
        .join(path)
        .is_dir();
    if is_folder {
        Build::new().dir(path).run()
    } else {
        Build::new().file(path).run()
    }
}

/// Hands the values of the target, the profile and the features on to `include_expanded!`,
/// which cannot see them otherwise. On an error, prints it and exits.
///
/// ```no_run
/// // in build.rs
/// macroexp_build::forward_values();
/// ```
pub fn forward_values() {
    match cargo::forwarding_instruction(&mut Host::new(&Settings::default())) {
        // Cargo runs the script again for each target and set of features in any case. Naming
        // anything to watch would end its own watch over the rest of the script.
        Ok(instruction) => tell_cargo(&format!("{instruction}\n")),
        Err(error) => exit_with(&error),
    }
}

/// Expands templates into `OUT_DIR`, from a build script.
///
/// Relative paths start at the package's root. Cargo is told of every file and variable that was
/// read, and an output is replaced only when its bytes change.
///
/// ```no_run
/// use macroexp_build::Build;
///
/// Build::new()
///     .dir("templates")
///     .file_to("motd.in", "etc/motd")
///     .value("greeting", "100% $literal")
///     .data("ports.toml")
///     .run();
/// ```
#[derive(Clone, Debug, Default)]
pub struct Build {
    requests: Vec<Request>,
    options: Options,
}

#[derive(Clone, Debug)]
enum Request {
    Dir(PathBuf),
    File(PathBuf),
    FileTo(PathBuf, PathBuf),
}

impl Build {
    /// A build with no templates, and with the manifest's settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds every `*.in` file below `folder`. The outputs form the same tree in `OUT_DIR`.
    ///
    /// This needs the feature `walkdir`, which is on by default.
    pub fn dir(&mut self, folder: impl AsRef<Path>) -> &mut Self {
        self.requests.push(Request::Dir(folder.as_ref().into()));
        self
    }

    /// Adds one template. Its output is directly in `OUT_DIR`, and has its name less `.in` and the
    /// dialect's suffix.
    pub fn file(&mut self, template: impl AsRef<Path>) -> &mut Self {
        self.requests.push(Request::File(template.as_ref().into()));
        self
    }

    /// Adds one template, whose output is at `output` below `OUT_DIR`.
    pub fn file_to(&mut self, template: impl AsRef<Path>, output: impl AsRef<Path>) -> &mut Self {
        self.requests.push(Request::FileTo(
            template.as_ref().into(),
            output.as_ref().into(),
        ));
        self
    }

    option_methods!();

    /// Expands the templates. On an error, prints it and exits.
    pub fn run(&self) {
        if let Err(error) = self.try_run() {
            exit_with(&error);
        }
    }

    /// Expands the templates. If any fails, nothing is written, and the error reports them all.
    pub fn try_run(&self) -> Result<(), Error> {
        let out_dir = variable_path("OUT_DIR").ok_or_else(|| {
            Error::options("`OUT_DIR` is not set")
                .help("`Build` is for build scripts; elsewhere, use `Engine`")
        })?;
        let root = variable_path("CARGO_MANIFEST_DIR");
        let batch = Batch::for_package(self.options.clone(), Caller::BuildScript, root.clone());
        let has_shell = batch.as_ref().is_ok_and(Batch::allows_shell);
        let activity = Activity::new(&out_dir, has_shell);
        let root = root.unwrap_or_default();
        let mut reads = Reads::default();
        reads.files.insert(root.join("Cargo.toml"));
        let outcome = batch.and_then(|batch| self.expand(batch, &out_dir, &mut reads));

        // The script may go on after a failure, and must then run again when that is mended.
        let mut watch = Watch::new(&root, &activity);
        for request in &self.requests {
            match request {
                Request::Dir(folder) => watch.tree(&root.join(folder)),
                Request::File(file) | Request::FileTo(file, _) if outcome.is_err() => {
                    watch.file(&root.join(file))
                }
                _ => {}
            }
        }
        watch.reads(&reads);
        watch.finish();
        let gaps: Vec<_> = watch.gaps.into_iter().map(Message::warning).collect();
        tell_cargo(&(warnings(&gaps) + &watch.lines));
        outcome
    }

    /// Expands and writes, and adds to `reads` even if that fails.
    fn expand(&self, mut batch: Batch, out_dir: &Path, reads: &mut Reads) -> Result<(), Error> {
        batch.threads = env::var("NUM_JOBS")
            .ok()
            .and_then(|jobs| jobs.parse().ok())
            .unwrap_or(1);
        let (mut tasks, mut requests) = (Vec::new(), Vec::new());
        for request in &self.requests {
            tasks.append(&mut request.tasks(&batch.root, out_dir)?);
            requests.resize(tasks.len(), request);
        }
        let outcome = batch.run(&tasks);
        tell_cargo(&warnings(&outcome.messages));
        reads.add(outcome.reads);

        let outputs = outcome.outputs?;
        check_destinations(&outputs, &tasks, &batch.root)?;
        let mut ledger = Ledger::open(&batch.root, out_dir);
        for output in &outputs {
            ledger.claim(output, requests[output.task], tasks[output.task].template())?;
        }
        ledger.remove_stale(&self.requests)?;
        batch.in_parallel(&outputs, &|output| {
            write_output(output, &batch.root.join(tasks[output.task].template()))
        })
    }
}

impl Request {
    fn tasks(&self, root: &Path, out_dir: &Path) -> Result<Vec<Task>, Error> {
        let (template, target) = match self {
            Self::Dir(folder) => return Ok(find_templates(root, folder, out_dir)?.tasks),
            Self::File(template) => (template, Target::Folder(out_dir.into())),
            Self::FileTo(template, output) => {
                let output = output.strip_prefix(out_dir).unwrap_or(output);
                if !path::stays_inside(output) {
                    return Err(Error::options(format!(
                        "the output `{}` is not below `OUT_DIR`",
                        output.display()
                    ))
                    .help(
                        "a build script must write nowhere else; the command `macroexp expand` can",
                    ));
                }
                (template, Target::File(out_dir.join(path::fold(output))))
            }
        };
        Ok(vec![Task::new(Input::File(template.clone()), target)])
    }
}

fn variable_path(name: &str) -> Option<PathBuf> {
    env::var_os(name).map(PathBuf::from)
}

/// Each line is a warning of its own, so that no text of a template's can start an instruction.
fn warnings(messages: &[Message]) -> String {
    let mut text = String::new();
    for message in messages {
        match message {
            Message::Echo(printed) | Message::Log(printed) => text += &lossy(printed),
            Message::Warning(warning) => {
                let report = warning.to_string();
                text += "\n";
                text += report.strip_prefix("warning: ").unwrap_or(&report);
                text += "\n";
            }
        }
    }
    let lines = text.split(['\n', '\r']).filter(|line| !line.is_empty());
    lines
        .map(|line| format!("cargo::warning={line}\n"))
        .collect()
}

fn tell_cargo(instructions: &str) {
    // With nobody listening, there is nobody to tell of that either.
    let _ = io::stdout().write_all(instructions.as_bytes());
}

fn exit_with(error: &Error) -> ! {
    let _ = writeln!(io::stderr(), "{error}");
    process::exit(1)
}
