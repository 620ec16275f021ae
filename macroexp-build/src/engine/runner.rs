//! Expanding one template after another, from definitions that are set up once.

use std::mem;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::check::Requirement;
use super::each::{self, Round};
use super::finish::Finish;
#[cfg(any(feature = "_macros", feature = "jinja"))]
use super::foreign;
use super::options::Options;
use super::task::{Input, Output, Target, Task};
use super::{Dialect, definitions};
use crate::dialect::Expander;
use crate::runtime::{
    Context, Document, DocumentName, Error, Host, Message, Reads, Result, Source,
};
use crate::text::path;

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

/// One template on its way to one main output.
struct Job<'a> {
    task: &'a Task,
    template: &'a Rc<Source>,
    dialect: Dialect,
    main: PathBuf,
    /// Whether no later job will need the definitions.
    is_last: bool,
}

impl<'a> Runner<'a> {
    pub(super) fn new(options: &'a Options, context: Context) -> Self {
        Self {
            options,
            context,
            prepared: Vec::new(),
            reads: Reads::default(),
        }
    }

    pub(super) fn run(&mut self, index: usize, task: &Task, is_last: bool) -> Report {
        let mut report = Report {
            outputs: Ok(Vec::new()),
            set_up: None,
            messages: Vec::new(),
        };
        report.outputs = self.outputs(task, is_last, &mut report);
        for output in report.outputs.iter_mut().flatten() {
            output.task = index;
        }
        report
            .messages
            .append(&mut drain(&mut self.context.host, &mut self.reads));
        report
    }

    fn outputs(&mut self, task: &Task, is_last: bool, report: &mut Report) -> Result<Vec<Output>> {
        let template = self.read(task)?;
        let by_template = || match task.input {
            Input::Copy(_) => None,
            _ => Dialect::of_template(&template.path, &template.text),
        };
        let dialect = self.options.own_dialect().or_else(by_template);
        let dialect = dialect
            .or(self.options.fallback_dialect)
            .unwrap_or_default();
        self.context.spelling = dialect.spelling();
        let main = match &task.target {
            Target::File(file) => file.clone(),
            Target::Folder(folder) => folder.join(dialect.output_name(&template.path)),
            Target::Memory => dialect.output_name(&template.path),
        };
        let mut job = Job {
            task,
            template: &template,
            dialect,
            main,
            is_last,
        };
        if self.options.each.is_empty() || matches!(task.target, Target::Memory) {
            return self.expand(&job, None, report);
        }

        let written = mem::take(&mut job.main);
        job.is_last = false;
        let mut outputs = Vec::new();
        for round in each::rounds(&self.options.each, &self.context)? {
            let for_item = |error: Error| error.note(format!("for the item {}", round.label));
            job.main = self
                .name_for(&round, &written, &job, report)
                .map_err(for_item)?;
            outputs.append(&mut self.expand(&job, Some(&round), report).map_err(for_item)?);
        }
        Ok(outputs)
    }

    /// Expands `written`, the path of an output.
    fn name_for(
        &mut self,
        round: &Round,
        written: &Path,
        job: &Job<'_>,
        report: &mut Report,
    ) -> Result<PathBuf> {
        let written = written.strip_prefix(&job.task.base).unwrap_or(written);
        let dialect = job.dialect.for_names();
        let header = dialect.spelling().header.as_bytes();
        let text = [header, &path::with_slashes(written)].concat();
        let mut expander = self.expander(dialect, false, report)?;
        expander.context().values = Rc::clone(&round.values);
        let documents = expander.expand(&Source::new("<the output's name>", text));
        (report.messages).append(&mut drain(&mut expander.context().host, &mut self.reads));
        let name = documents?.first().map(|it| path::from_bytes(&it.text));
        let name = name.unwrap_or_default();
        each::check_inside(written, &name)?;
        Ok(job.task.base.join(name))
    }

    fn expand(
        &mut self,
        job: &Job<'_>,
        round: Option<&Round>,
        report: &mut Report,
    ) -> Result<Vec<Output>> {
        let Job { task, template, .. } = *job;
        let output = |path, bytes, is_main| Output {
            path,
            bytes,
            is_main,
            task: 0,
            item: round.map(|round| round.label.clone()),
        };
        if let Input::Copy(_) = task.input {
            let copy = output(job.main.clone(), template.text.clone(), true);
            return Ok(vec![Output { item: None, ..copy }]);
        }
        let folder = job.main.parent().unwrap_or(Path::new(""));
        let documents = self.documents(job, round, report)?;
        let is_only = documents.len() == 1;
        let mut outputs = Vec::new();
        for document in documents {
            let (name, is_main) = match &document.name {
                DocumentName::File { path, .. } => (
                    folder.join(path),
                    is_only && matches!(task.target, Target::Memory),
                ),
                DocumentName::Main => (job.main.clone(), true),
            };
            let requirement = if is_main {
                task.requirement
            } else {
                Requirement::Bytes
            };
            let finish = Finish {
                name: &name,
                template,
                requirement,
                options: self.options,
            };
            let bytes = finish.run(document, &mut self.context)?;
            outputs.push(output(name, bytes, is_main));
        }
        Ok(outputs)
    }

    fn documents(
        &mut self,
        job: &Job<'_>,
        round: Option<&Round>,
        report: &mut Report,
    ) -> Result<Vec<Document>> {
        let Job {
            template, dialect, ..
        } = *job;
        let finish = Finish {
            name: &job.main,
            template,
            requirement: job.task.requirement,
            options: self.options,
        };
        let mut expander = self.expander(dialect, job.is_last, report)?;
        let context = expander.context();
        if let Some(round) = round {
            context.values = Rc::clone(&round.values);
        }
        let folder = job.task.target.folder().and(job.main.parent());
        context.host.output_folder = folder.map(Path::to_owned);
        context.output = job.main.clone();
        context.wants_source_map = finish.can_find_fault();
        context.escapes_xml = finish.escapes_xml();
        let (_, own) = definitions::split(&self.options.definitions);
        let documents = definitions::expand_after(own, template, &mut *expander);
        (report.messages).append(&mut drain(&mut expander.context().host, &mut self.reads));
        drop(expander);

        #[cfg(any(feature = "_macros", feature = "jinja"))]
        let documents = documents
            .map_err(|error| foreign::advise(error, template, dialect, &job.main, &self.context));
        let mut documents = documents?;
        self.choose_main(&mut documents, job.task)?;
        #[cfg(any(feature = "_macros", feature = "jinja"))]
        if !self.context.settings.lenient {
            foreign::warn(template, dialect, &job.main, &documents, &mut self.context);
        }
        Ok(documents)
    }

    fn read(&mut self, task: &Task) -> Result<Rc<Source>> {
        let bytes = match &task.input {
            Input::File(path) => self.context.host.read(path)?,
            Input::Copy(path) => return Ok(Source::new(path, self.context.host.read(path)?)),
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
                context.spelling = dialect.spelling();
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
