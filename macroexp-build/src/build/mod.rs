//! `Build`: finding templates, writing their outputs and telling Cargo.
#![expect(clippy::disallowed_methods, reason = "a front end's own files are not a template's")]

#[cfg(feature = "toml")]
mod generate;
mod ledger;
mod templates;
mod watch;
mod write;

use std::env;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process;

#[cfg(feature = "cli")]
pub use self::generate::generate;
#[cfg(feature = "toml")]
pub use self::generate::{Generated, check_generated};
use self::ledger::Ledger;
pub use self::ledger::digest;
pub use self::templates::{Tree, find_templates};
pub use self::watch::unwatchable_by_rustc;
use self::watch::{Activity, Watch};
pub use self::write::{check_destinations, write_file, write_output};
use crate::cargo::{self, Caller};
use crate::engine::{Batch, Input, Options, Target, Task, option_methods};
use crate::runtime::{Error, Host, Message, NameMap, Reads, Settings};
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

/// Fails, naming the feature `toml`, without which no manifest can be read.
#[cfg(not(feature = "toml"))]
pub fn check_generated() -> Result<(), Error> {
    Err(Error::missing_feature("`check_generated`", "toml"))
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
    /// How many values had been set when each request was made.
    values_before: Vec<usize>,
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

    /// Adds every `*.in` file below `folder`. The outputs form the same tree in `OUT_DIR`. With the
    /// dialect [`Jinja`](crate::Dialect::Jinja), it adds `*.j2` and `*.jinja` too.
    ///
    /// This needs the feature `walkdir`, which is on by default.
    pub fn dir(&mut self, folder: impl AsRef<Path>) -> &mut Self {
        self.request(Request::Dir(folder.as_ref().into()))
    }

    /// Adds one template. Its output is directly in `OUT_DIR`, and has its name less `.in` and the
    /// dialect's suffix.
    pub fn file(&mut self, template: impl AsRef<Path>) -> &mut Self {
        self.request(Request::File(template.as_ref().into()))
    }

    /// Adds one template, whose output is at `output` below `OUT_DIR`.
    pub fn file_to(&mut self, template: impl AsRef<Path>, output: impl AsRef<Path>) -> &mut Self {
        self.request(Request::FileTo(
            template.as_ref().into(),
            output.as_ref().into(),
        ))
    }

    fn request(&mut self, request: Request) -> &mut Self {
        self.requests.push(request);
        self.values_before.push(self.options.data.values.len());
        self
    }

    /// Expands each template once for every item of the array called `list`, or every key of a
    /// table. The item is the value `name`, and the output's name is then a template too.
    ///
    /// ```no_run
    /// macroexp_build::Build::new()
    ///     .data("services.toml")
    ///     .each("s", "service")
    ///     .file_to("unit.in", "units/%{s_name}.service")
    ///     .run();
    /// ```
    pub fn each(&mut self, name: impl Into<String>, list: impl Into<String>) -> &mut Self {
        self.options.each.push((name.into(), list.into()));
        self
    }

    /// Has [`dir`](Self::dir) copy the files that are not templates, such as icons.
    pub fn copy_other(&mut self, is_on: bool) -> &mut Self {
        self.options.copy_other = Some(is_on);
        self
    }

    /// Writes the outputs in `folder`, in place of `OUT_DIR`. Its other files are left alone.
    pub fn out_dir(&mut self, folder: impl AsRef<Path>) -> &mut Self {
        self.options.out_dir = Some(folder.as_ref().into());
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
        let outcome = batch.and_then(|batch| self.expand(batch, &activity, &mut reads));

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
    fn expand(
        &self,
        mut batch: Batch,
        activity: &Activity,
        reads: &mut Reads,
    ) -> Result<(), Error> {
        let out_dir = &activity.out_dir;
        let destination = match &batch.options.out_dir {
            Some(folder) => path::fold(&batch.root.join(folder)),
            None => out_dir.clone(),
        };
        let mut messages = Vec::from_iter(self.value_set_again().map(Message::warning));
        batch.threads = env::var("NUM_JOBS")
            .ok()
            .and_then(|jobs| jobs.parse().ok())
            .unwrap_or(1);
        let mut tasks = Vec::new();
        let mut requests = Vec::new();
        for request in &self.requests {
            for task in request.tasks(&batch, &destination, &mut messages)? {
                tasks.push(task.below(&destination));
            }
            requests.resize(tasks.len(), request);
        }
        let outcome = batch.run(&tasks);
        tell_cargo(&(warnings(&messages) + &warnings(&outcome.messages)));
        reads.add(outcome.reads);

        let outputs = outcome.outputs?;
        check_destinations(&outputs, &tasks, &batch.root)?;
        let mut ledger = Ledger::open(&batch.root, out_dir, &destination);
        for output in &outputs {
            ledger.claim(output, requests[output.task], tasks[output.task].template())?;
        }
        ledger.remove_stale(&self.requests)?;
        batch.in_parallel(&outputs, &|output| {
            write_output(output, &batch.root.join(tasks[output.task].template()))
        })?;
        // Outside `OUT_DIR`, people remove and edit files.
        for output in outputs.iter().filter(|it| !it.path.starts_with(out_dir)) {
            activity.backdate(&output.path, destination.parent().unwrap_or(&destination));
            reads.files.insert(&output.path);
        }
        Ok(())
    }

    /// The warning for a value that was set anew for a later template, as if the earlier one had
    /// been expanded already.
    fn value_set_again(&self) -> Option<Error> {
        let [_, _, ..] = self.requests[..] else {
            return None;
        };
        let mut first_places = NameMap::<Option<usize>>::default();
        let values = &self.options.data.values;
        for (place, (name, value)) in values.iter().enumerate() {
            let first = *first_places.entry(name.as_bytes()).get_or_insert(place);
            let is_between = |before: &usize| (first + 1..=place).contains(before);
            if self.values_before.iter().any(is_between)
                && values[first].1.as_ref().ok() != value.as_ref().ok()
            {
                let message =
                    format!("`{name}` is set twice, and every template gets the last value");
                let help = "for a file with each value, use `each`, or a `Build` for each file";
                return Some(Error::options(message).help(help));
            }
        }
        None
    }
}

impl Request {
    fn tasks(
        &self,
        batch: &Batch,
        out_dir: &Path,
        messages: &mut Vec<Message>,
    ) -> Result<Vec<Task>, Error> {
        let (template, target) = match self {
            Self::Dir(folder) => {
                let mut tree = find_templates(batch, folder, out_dir)?;
                messages.append(&mut tree.messages);
                return Ok(tree.tasks);
            }
            Self::File(template) => (template, Target::Folder(out_dir.into())),
            Self::FileTo(template, output) => {
                let output = output.strip_prefix(out_dir).unwrap_or(output);
                if !path::stays_inside(output) {
                    let is_chosen = batch.options.out_dir.is_some();
                    let folder = if is_chosen { "out_dir" } else { "OUT_DIR" };
                    let message =
                        format!("the output `{}` is not below `{folder}`", output.display());
                    return Err(
                        Error::options(message).help("the option `out_dir` chooses the folder")
                    );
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
