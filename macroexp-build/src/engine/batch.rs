//! Running many tasks, on several threads if they are enough to gain by it.

use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::{mem, thread};

use super::dialect::Dialect;
use super::options::Options;
use super::runner::{Report, Runner};
use super::task::{Output, Task};
use crate::runtime::{Context, Error, Message, NameMap, Reads, Result, ValueSource, Values};

/// A thread must have this many templates to repay its set-up.
const TASKS_PER_THREAD: usize = 64;
const STACK_SIZE: usize = 8 << 20;

/// Options, with what a front end adds to them.
pub struct Batch {
    pub(crate) options: Options,
    /// Where relative paths start. Empty for the working directory.
    pub(crate) root: PathBuf,
    pub(crate) computed: Option<Arc<dyn ValueSource>>,
    /// What the front end itself read.
    pub(crate) reads: Reads,
    /// Variables that its templates see set, or removed.
    #[cfg(feature = "cli")]
    pub(crate) variables: Vec<(String, Option<String>)>,
    /// The most threads to use.
    pub threads: usize,
    /// How many tasks have finished, for a display of progress.
    pub finished: AtomicUsize,
}

/// What a [`Batch`] gave, in the order of its tasks.
pub struct Outcome {
    /// Every output, or an error that holds every failure.
    pub outputs: Result<Vec<Output>>,
    /// What the templates said.
    pub messages: Vec<Message>,
    /// What the outputs depend on.
    pub reads: Reads,
}

/// What one thread gave.
type Share = (Vec<Report>, Reads);

impl Batch {
    pub(crate) fn new(options: Options) -> Self {
        Self {
            options,
            root: PathBuf::new(),
            computed: None,
            reads: Reads::default(),
            #[cfg(feature = "cli")]
            variables: Vec::new(),
            threads: 1,
            finished: AtomicUsize::new(0),
        }
    }

    /// Runs as if the process had `folder` as its working directory, and these variables set or
    /// removed. So a test can run many batches at once.
    #[cfg(feature = "cli")]
    pub fn as_if_in(&mut self, folder: PathBuf, variables: Vec<(String, Option<String>)>) {
        self.root = folder;
        self.variables = variables;
    }

    pub(crate) fn allows_shell(&self) -> bool {
        self.options.allow_shell == Some(true)
    }

    /// Whether a template gives an output for each item of a list.
    pub fn repeats(&self) -> bool {
        !self.options.each.is_empty()
    }

    /// Whether a file of this name is one of its folder's templates.
    #[cfg(feature = "walkdir")]
    pub(crate) fn finds_in_folders(&self, file: &std::path::Path) -> bool {
        let dialect = self.options.own_dialect().or(self.options.fallback_dialect);
        dialect.unwrap_or_default().finds_in_folders(file)
    }

    /// Whether the files of a folder that are not templates are copied.
    #[cfg(feature = "walkdir")]
    pub(crate) fn copies_others(&self) -> bool {
        self.options.copy_other == Some(true)
    }

    /// The folder in which the macro keeps generated code.
    pub fn keep_in(&self) -> Option<PathBuf> {
        self.options.keep_in.clone()
    }

    /// Expands every task, whether or not others fail.
    pub fn run(&self, tasks: &[Task]) -> Outcome {
        let mut context = self.context();
        let values = self.values(&mut context);
        let mut outcome = Outcome {
            outputs: Ok(Vec::new()),
            messages: context.host.messages,
            reads: self.reads.clone(),
        };
        outcome.reads.add(context.host.reads);
        match values.and_then(|values| self.run_shares(tasks, &values)) {
            Ok(shares) => outcome.merge(shares),
            Err(error) => outcome.outputs = Err(error),
        }
        outcome
    }

    fn run_shares(&self, tasks: &[Task], values: &Values) -> Result<Vec<OnceLock<Share>>> {
        // Commands may depend on the order in which they run.
        let threads = if self.allows_shell() {
            1
        } else {
            self.threads_for(tasks.len())
        };
        let shares = places(threads);
        let run = |thread: usize, range: Range<usize>| {
            shares[thread].get_or_init(|| self.run_share(range.start, &tasks[range], values));
        };
        share_out(tasks.len(), threads, self.stack_size(tasks), &run)?;
        Ok(shares)
    }

    /// The stack that `tasks` need, if the caller's may be too small.
    fn stack_size(&self, tasks: &[Task]) -> Option<usize> {
        let options = &self.options;
        let mut size = options.limits.stack_size();
        for task in tasks {
            let dialects = [
                options.own_dialect(),
                Dialect::of_name(task.template()),
                options.fallback_dialect,
            ];
            // bnd nests deeper than the others, and a main thread on Windows has only 1 MiB.
            if cfg!(windows) || dialects.contains(&Some(Dialect::Bnd)) {
                size = size.max(Some(STACK_SIZE));
            }
            #[cfg(feature = "jinja")]
            if dialects.contains(&Some(Dialect::Jinja)) {
                use crate::dialect::jinja;

                let is_shallow =
                    matches!(&task.input, super::Input::Text(_, text) if jinja::is_shallow(text));
                if !is_shallow || !options.definitions.is_empty() {
                    return Some(jinja::STACK_SIZE);
                }
            }
        }
        size
    }

    /// Does `work` for each output, and reports the first failure.
    pub fn in_parallel(
        &self,
        outputs: &[Output],
        work: &(dyn Fn(&Output) -> Result<()> + Sync),
    ) -> Result<()> {
        let threads = self.threads_for(outputs.len());
        let results = places(threads);
        share_out(outputs.len(), threads, None, &|thread, range| {
            results[thread].get_or_init(|| outputs[range].iter().try_for_each(work));
        })?;
        for result in &results {
            result.get().cloned().transpose()?;
        }
        Ok(())
    }

    fn threads_for(&self, tasks: usize) -> usize {
        self.threads.min(tasks / TASKS_PER_THREAD).max(1)
    }

    pub(crate) fn context(&self) -> Context {
        #[cfg_attr(not(feature = "cli"), expect(unused_mut))]
        let mut context = Context::new(self.options.settings(&self.root));
        #[cfg(feature = "cli")]
        for (name, text) in &self.variables {
            (context.host).set_variable(name.as_bytes(), text.as_deref().map(str::as_bytes));
        }
        context
    }

    /// The values of the options and the data files, and those that are computed.
    pub(crate) fn values(&self, context: &mut Context) -> Result<Values> {
        let mut values = super::data::values(&self.options, context)?;
        if context.settings.compat {
            values.functions.clear();
        } else {
            values.computed.clone_from(&self.computed);
        }
        Ok(values)
    }

    fn run_share(&self, first: usize, tasks: &[Task], values: &Values) -> Share {
        let mut context = self.context();
        context.meter.allow_for_input(values.size);
        context.values = Rc::new(values.clone());
        let mut runner = Runner::new(&self.options, context);
        let mut reports = Vec::new();
        for (index, task) in tasks.iter().enumerate() {
            reports.push(runner.run(first + index, task, index + 1 == tasks.len()));
            self.finished.fetch_add(1, Ordering::Relaxed);
        }
        (reports, runner.reads)
    }
}

impl Outcome {
    /// Adds the shares, so that the result does not show how many there were.
    fn merge(&mut self, mut shares: Vec<OnceLock<Share>>) {
        let mut outputs = Vec::new();
        let mut errors = Vec::new();
        let mut dialects = Vec::new();
        for share in &mut shares {
            let (reports, reads) = share.take().unwrap_or_default();
            self.reads.add(reads);
            for mut report in reports {
                if let Some((dialect, mut said)) = report.set_up
                    && !dialects.contains(&dialect)
                {
                    dialects.push(dialect);
                    self.messages.append(&mut said);
                }
                self.messages.append(&mut report.messages);
                match report.outputs {
                    Ok(mut made) => outputs.append(&mut made),
                    Err(error) => errors.push(error),
                }
            }
        }
        // A fault in the definitions fails every template alike.
        let mut seen = NameMap::<bool>::default();
        if errors.len() > 1 {
            errors.retain(|error| !mem::replace(seen.entry(error.to_string().as_bytes()), true));
        }
        let failure = errors.into_iter().reduce(Error::and);
        self.outputs = failure.map_or(Ok(outputs), Err);
    }
}

/// Gives each thread a range of `count` items. One thread that needs no special `stack` is the
/// caller's own.
fn share_out(
    count: usize,
    threads: usize,
    stack: Option<usize>,
    work: &(dyn Fn(usize, Range<usize>) + Sync),
) -> Result<()> {
    if count == 0 || threads == 1 && stack.is_none() {
        work(0, 0..count);
        return Ok(());
    }
    thread::scope(|scope| {
        for index in 0..threads {
            let range = index * count / threads..(index + 1) * count / threads;
            // Threads that start from a box share one copy of the code that starts them.
            let job: Box<dyn FnOnce() + Send> = Box::new(move || work(index, range));
            thread::Builder::new()
                .stack_size(stack.unwrap_or(STACK_SIZE))
                .spawn_scoped(scope, job)
                .map_err(|cause| Error::failed(format!("cannot start a thread: {cause}")))?;
        }
        Ok(())
    })
}

/// A place for what each thread gives.
fn places<T>(threads: usize) -> Vec<OnceLock<T>> {
    let mut places = Vec::new();
    while places.len() < threads {
        places.push(OnceLock::new());
    }
    places
}
