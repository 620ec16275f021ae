//! Running many tasks, on several threads if they are enough to gain by it.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::{mem, thread};

use super::options::Options;
use super::runner::{Output, Report, Runner, Task};
use crate::runtime::{Error, Message, NameMap, Reads, Result, ValueSource};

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
type Share = (Result<Vec<Report>>, Reads);

impl Batch {
    pub(crate) fn new(options: Options) -> Self {
        Self {
            options,
            root: PathBuf::new(),
            computed: None,
            reads: Reads::default(),
            threads: 1,
            finished: AtomicUsize::new(0),
        }
    }

    pub(crate) fn allows_shell(&self) -> bool {
        self.options.allow_shell == Some(true)
    }

    /// The folder in which the macro keeps generated code.
    pub fn keep_in(&self) -> Option<PathBuf> {
        self.options.keep_in.clone()
    }

    /// Expands every task, whether or not others fail.
    pub fn run(&self, tasks: &[Task]) -> Outcome {
        // Commands may depend on the order in which they run.
        let threads = if self.allows_shell() {
            1
        } else {
            self.threads_for(tasks.len())
        };
        let shares = places(threads);
        let run = |thread: usize, range: Range<usize>| {
            shares[thread].get_or_init(|| self.run_share(range.start, &tasks[range]));
        };
        match share_out(tasks.len(), threads, self.options.limits.stack_size(), &run) {
            Ok(()) => self.merge(shares),
            Err(error) => self.merge(vec![OnceLock::from((Err(error), Reads::default()))]),
        }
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

    /// The values of the options and the data files.
    #[cfg(feature = "cli")]
    pub(crate) fn given_values(&self) -> Result<crate::runtime::Values> {
        let mut context = crate::runtime::Context::new(self.options.settings(&self.root));
        super::data::values(&self.options, &mut context)
    }

    fn run_share(&self, first: usize, tasks: &[Task]) -> Share {
        let mut runner = Runner::new(self);
        let reports = runner.read_values(self).map(|()| {
            let mut reports = Vec::new();
            for (index, task) in tasks.iter().enumerate() {
                reports.push(runner.run(first + index, task, index + 1 == tasks.len()));
                self.finished.fetch_add(1, Ordering::Relaxed);
            }
            reports
        });
        (reports, runner.reads)
    }

    /// Joins the shares so that the result does not show how many there were.
    fn merge(&self, mut shares: Vec<OnceLock<Share>>) -> Outcome {
        let (mut outputs, mut errors, mut messages) = (Vec::new(), Vec::new(), Vec::new());
        let mut reads = self.reads.clone();
        let mut dialects = Vec::new();
        for share in &mut shares {
            let Some((reports, read)) = share.take() else {
                continue;
            };
            reads.add(read);
            for mut report in reports.unwrap_or_else(|error| {
                errors.push(error);
                Vec::new()
            }) {
                if let Some((dialect, mut said)) = report.set_up
                    && !dialects.contains(&dialect)
                {
                    dialects.push(dialect);
                    messages.append(&mut said);
                }
                messages.append(&mut report.messages);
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
        let outputs = errors
            .into_iter()
            .reduce(Error::and)
            .map_or(Ok(outputs), Err);
        Outcome {
            outputs,
            messages,
            reads,
        }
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
