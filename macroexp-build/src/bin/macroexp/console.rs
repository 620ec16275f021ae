//! Standard output and standard error: colour and progress on a terminal only.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{env, thread};

use macroexp_build::__private::{Batch, Message, Outcome, Style, Task};
use macroexp_build::Error;

fn style() -> Style {
    let is_refused = env::var_os("NO_COLOR").is_some_and(|flag| !flag.is_empty())
        || env::var_os("TERM").is_some_and(|name| name == "dumb");
    if io::stderr().is_terminal() && !is_refused {
        Style::Coloured
    } else {
        Style::Plain
    }
}

/// Writes a line on standard error, where a failure has nowhere to be reported.
pub(crate) fn remark(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub(crate) fn fail(error: &Error) -> ExitCode {
    remark(&style().error(error));
    ExitCode::FAILURE
}

/// Writes on standard output. A reader that has gone away wanted no more.
pub(crate) fn print(bytes: &[u8]) -> ExitCode {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            remark(&format!("error: cannot write standard output: {cause}"));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

pub(crate) fn relay(messages: &[Message]) {
    let style = style();
    for message in messages {
        match message {
            Message::Echo(text) => drop(io::stdout().write_all(text)),
            Message::Log(text) => drop(io::stderr().write_all(text)),
            Message::Warning(warning) => remark(&style.warning(warning)),
        }
    }
}

/// Runs `tasks`, counting them off once they have taken a second.
pub(crate) fn run_with_progress(batch: &Batch, tasks: &[Task]) -> Outcome {
    if tasks.len() < 2 || !io::stderr().is_terminal() {
        return batch.run(tasks);
    }
    let (running, ended) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            let mut pause = Duration::from_secs(1);
            let mut line = String::new();
            while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                line = format!(
                    "expanding: {} of {} templates",
                    batch.finished.load(Ordering::Relaxed),
                    tasks.len()
                );
                let _ = write!(io::stderr(), "\r{line}");
                pause = Duration::from_millis(100);
            }
            if !line.is_empty() {
                let _ = write!(io::stderr(), "\r{}\r", " ".repeat(line.len()));
            }
        });
        let outcome = batch.run(tasks);
        drop(running);
        outcome
    })
}
