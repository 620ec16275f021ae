//! Expanding one template after another, from definitions that are set up once.

use std::mem;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::batch::Batch;
use super::check::Requirement;
use super::options::Options;
use super::{Dialect, data, definitions, finish, foreign};
use crate::dialect::Expander;
use crate::runtime::{
    Context, Document, DocumentName, Error, Host, Message, Reads, Result, Source,
};

/// A template, and where its output is bound.
#[derive(Clone, Debug)]
pub struct Task {
    pub(crate) input: Input,
    pub(crate) target: Target,
    pub(super) requirement: Requirement,
}

impl Task {
    /// A task whose output may be any bytes.
    pub fn new(input: Input, target: Target) -> Self {
        Self {
            input,
            target,
            requirement: Requirement::Bytes,
        }
    }

    /// The template's path, or what stands for one.
    pub fn template(&self) -> &Path {
        match &self.input {
            Input::File(path) => path,
            Input::Text(name, _) => Path::new(name),
            Input::Stdin => Path::new("<stdin>"),
        }
    }

    /// This task, failing unless its output meets `requirement`.
    pub fn requiring(self, requirement: Requirement) -> Self {
        Self {
            requirement,
            ..self
        }
    }
}

/// A template.
#[derive(Clone, Debug)]
pub enum Input {
    /// Relative to the root.
    File(PathBuf),
    /// Text in no file, with the name that errors give it.
    Text(&'static str, Vec<u8>),
    /// Standard input.
    Stdin,
}

/// Where an output is bound.
#[derive(Clone, Debug)]
pub enum Target {
    /// For no file, so the template may write none either.
    Memory,
    /// For this folder, under a name made from the template's.
    Folder(PathBuf),
    /// For this file. Further outputs go beside it.
    File(PathBuf),
}

impl Target {
    fn folder(&self) -> Option<&Path> {
        match self {
            Self::Memory => None,
            Self::Folder(folder) => Some(folder),
            Self::File(file) => file.parent(),
        }
    }
}

/// A finished output.
#[derive(Debug)]
pub struct Output {
    /// Where it is bound.
    pub path: PathBuf,
    /// Its contents.
    pub bytes: Vec<u8>,
    /// False for a file that the template itself names.
    pub is_main: bool,
    /// The index of the task that made it.
    pub task: usize,
}

/// What one task gave.
pub(super) struct Report {
    pub(super) outputs: Result<Vec<Output>>,
    /// What setting up a dialect said, if this task was the runner's first in that dialect.
    pub(super) set_up: Option<(Dialect, Vec<Message>)>,
    pub(super) messages: Vec<Message>,
}

pub(super) struct Runner<'a> {
    options: &'a Options,
    /// Reads the templates, and is the pattern for each dialect's own context.
    context: Context,
    /// Each dialect with the user's definitions applied.
    prepared: Vec<(Dialect, Box<dyn Expander>)>,
    pub(super) reads: Reads,
}

impl<'a> Runner<'a> {
    pub(super) fn new(batch: &'a Batch) -> Self {
        let context = Context::new(batch.options.settings(&batch.root));
        Self {
            options: &batch.options,
            context,
            prepared: Vec::new(),
            reads: Reads::default(),
        }
    }

    pub(super) fn read_values(&mut self, batch: &Batch) -> Result<()> {
        let values = data::values(self.options, &mut self.context);
        self.reads.add(mem::take(&mut self.context.host.reads));
        let mut values = values?;
        if !self.context.settings.compat {
            values.computed.clone_from(&batch.computed);
        }
        self.context.values = Rc::new(values);
        Ok(())
    }

    pub(super) fn run(&mut self, index: usize, task: &Task, is_last: bool) -> Report {
        let mut report = Report {
            outputs: Ok(Vec::new()),
            set_up: None,
            messages: Vec::new(),
        };
        report.outputs = self.expand(index, task, is_last, &mut report);
        report
            .messages
            .append(&mut drain(&mut self.context.host, &mut self.reads));
        report
    }

    fn expand(
        &mut self,
        index: usize,
        task: &Task,
        is_last: bool,
        report: &mut Report,
    ) -> Result<Vec<Output>> {
        let template = self.read(task)?;
        let dialect = self
            .options
            .own_dialect()
            .or_else(|| Dialect::of_template(&template.path, &template.text));
        let dialect = dialect
            .or(self.options.fallback_dialect)
            .unwrap_or_default();
        let folder = task.target.folder().unwrap_or(Path::new(""));
        let main = match &task.target {
            Target::File(file) => file.clone(),
            _ => folder.join(dialect.output_name(&template.path)),
        };

        self.context.spelling = dialect.spelling();
        let mut expander = self.expander(dialect, is_last, report)?;
        let context = expander.context();
        context.host.output_folder = task.target.folder().map(Path::to_owned);
        context.wants_marks = task.requirement.checks(&main, self.options);
        let (_, own) = definitions::split(&self.options.definitions);
        let documents = definitions::expand_after(own, &template, &mut *expander);
        report.messages = drain(&mut expander.context().host, &mut self.reads);
        drop(expander);

        let mut documents = documents
            .map_err(|error| foreign::advise(error, &template, dialect, &main, &self.context))?;
        self.choose_main(&mut documents, task)?;
        if !self.context.settings.lenient {
            foreign::warn(&template, dialect, &main, &documents, &mut self.context);
        }
        let is_only = documents.len() == 1;
        let mut outputs = Vec::new();
        for document in documents {
            let (name, is_main) = match &document.name {
                DocumentName::File { path, .. } => (
                    folder.join(path),
                    is_only && matches!(task.target, Target::Memory),
                ),
                DocumentName::Main => (main.clone(), true),
            };
            let requirement = if is_main {
                task.requirement
            } else {
                Requirement::Bytes
            };
            let bytes = finish::finish(
                document,
                &name,
                &template,
                requirement,
                self.options,
                &self.context,
            )?;
            outputs.push(Output {
                path: name,
                bytes,
                is_main,
                task: index,
            });
        }
        Ok(outputs)
    }

    fn read(&mut self, task: &Task) -> Result<Rc<Source>> {
        let bytes = match &task.input {
            Input::File(path) => self.context.host.read(path)?,
            Input::Text(_, text) => text.clone(),
            Input::Stdin => self.context.host.read_stdin()?,
        };
        self.context.source(task.template(), bytes)
    }

    /// An expander that holds the user's definitions and nothing else.
    fn expander(
        &mut self,
        dialect: Dialect,
        is_last: bool,
        report: &mut Report,
    ) -> Result<Box<dyn Expander>> {
        let known = self
            .prepared
            .iter()
            .position(|(prepared, _)| *prepared == dialect);
        let expander = match known {
            Some(index) => self.prepared.swap_remove(index).1,
            None => {
                let mut context = self.context.clone();
                context.host.reads = Reads::default();
                context.host.messages.clear();
                context.settings.placeholders = self.options.placeholders_for(dialect).to_vec();
                check_placeholders(dialect, &mut context);
                let mut expander = dialect.start(context)?;
                let (shared, own) = definitions::split(&self.options.definitions);
                let mut applied = definitions::apply(shared, &mut *expander).map(drop);
                if own.is_empty() {
                    applied = applied.and_then(|()| expander.end_definitions());
                }
                report.set_up = Some((
                    dialect,
                    drain(&mut expander.context().host, &mut self.reads),
                ));
                applied.map(|()| expander)?
            }
        };
        if !is_last && let Some(fork) = expander.fork() {
            self.prepared.push((dialect, fork));
        }
        Ok(expander)
    }

    /// Applies the option `suffix`, and finds the main output among those that AutoGen names.
    fn choose_main(&self, documents: &mut Vec<Document>, task: &Task) -> Result<()> {
        fn suffix_of(document: &Document) -> Option<&str> {
            match &document.name {
                DocumentName::File { suffix, .. } => suffix.as_deref(),
                DocumentName::Main => None,
            }
        }
        let suffixes: Vec<&str> = documents.iter().filter_map(suffix_of).collect();
        if suffixes.is_empty() {
            return Ok(());
        }
        let offered = format!("the template's suffixes are `{}`", suffixes.join("`, `"));
        if let Some(wanted) = self.options.suffix.as_deref() {
            documents.retain(|document| suffix_of(document) == Some(wanted));
            if documents.is_empty() {
                return Err(
                    Error::options(format!("no output has the suffix `{wanted}`")).note(offered),
                );
            }
        }
        documents
            .retain(|document| document.name != DocumentName::Main || !document.text.is_empty());
        if let Target::File(file) = &task.target
            && documents
                .iter()
                .all(|document| document.name != DocumentName::Main)
        {
            let is_only = documents.len() == 1;
            let fits = |document: &&mut Document| {
                is_only || suffix_of(document) == file.extension().and_then(|end| end.to_str())
            };
            let wrong =
                || Error::options(format!("no output has the suffix of `{}`", file.display()));
            let chosen = documents.iter_mut().find(fits).ok_or_else(|| {
                wrong()
                    .note(offered)
                    .help("name a folder, or set the option `suffix`")
            })?;
            chosen.name = DocumentName::Main;
        }
        Ok(())
    }
}

/// Warns of a placeholder that `dialect` would ignore.
fn check_placeholders(dialect: Dialect, context: &mut Context) {
    let is_ignored = |example: &&String| **example != dialect.spelling().value;
    if !matches!(dialect, Dialect::Plain | Dialect::Cmake)
        && let Some(example) = context.settings.placeholders.iter().find(is_ignored)
    {
        let name = dialect.name();
        let message = format!("the {name} dialect ignores the placeholder `{example}`");
        context.warn(Error::options(message).help("to replace it, set no other dialect"));
    }
}

/// Moves what `host` read into `reads`, and gives its messages.
fn drain(host: &mut Host, reads: &mut Reads) -> Vec<Message> {
    reads.add(mem::take(&mut host.reads));
    mem::take(&mut host.messages)
}
