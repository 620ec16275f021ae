//! Running many tasks, on several threads if they are enough to gain by it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{mem, panic, thread};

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

    /// Expands every task, whether or not others fail.
    pub fn run(&self, tasks: &[Task]) -> Outcome {
        // Commands may depend on the order in which they run.
        let threads = if self.options.allow_shell == Some(true) {
            1
        } else {
            self.threads_for(tasks.len())
        };
        let run = |first, share: &[Task]| self.run_share(first, share);
        match share_out(tasks, threads, self.options.limits.stack_size(), &run) {
            Ok(shares) => self.merge(shares),
            Err(error) => self.merge(vec![(Err(error), Reads::default())]),
        }
    }

    /// Does `work` for each output, and reports the first failure.
    pub fn in_parallel(
        &self,
        outputs: &[Output],
        work: impl Fn(&Output) -> Result<()> + Sync,
    ) -> Result<()> {
        let run = |_, share: &[Output]| share.iter().try_for_each(&work);
        share_out(outputs, self.threads_for(outputs.len()), None, &run)?
            .into_iter()
            .collect()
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
    fn merge(&self, shares: Vec<Share>) -> Outcome {
        let (mut outputs, mut errors, mut messages) = (Vec::new(), Vec::new(), Vec::new());
        let mut reads = self.reads.clone();
        let mut dialects = Vec::new();
        for (reports, read) in shares {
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

/// Gives each thread a run of `items`, with the index of its first. One thread that needs no
/// special `stack` is the caller's own.
fn share_out<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    stack: Option<usize>,
    work: &(dyn Fn(usize, &[T]) -> R + Sync),
) -> Result<Vec<R>> {
    if items.is_empty() || threads == 1 && stack.is_none() {
        return Ok(vec![work(0, items)]);
    }
    let length = items.len().div_ceil(threads);
    thread::scope(|scope| {
        let mut workers = Vec::new();
        for (index, share) in items.chunks(length).enumerate() {
            let builder = thread::Builder::new().stack_size(stack.unwrap_or(STACK_SIZE));
            let worker = builder.spawn_scoped(scope, move || work(index * length, share));
            workers.push(
                worker.map_err(|cause| Error::failed(format!("cannot start a thread: {cause}")))?,
            );
        }
        let mut results = Vec::new();
        for worker in workers {
            results.push(
                worker
                    .join()
                    .unwrap_or_else(|cause| panic::resume_unwind(cause)),
            );
        }
        Ok(results)
    })
}
