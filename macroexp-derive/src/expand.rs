//! Running the engine for one call.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use macroexp_build::__private::{
    Batch, Caller, Input, Message, Options, Output, Requirement, Target, Task, Value,
};
use proc_macro2::{Span, TokenStream};
use syn::{Error, Result};

use crate::arguments::Call;
use crate::emit::Dependencies;
use crate::rust;

pub(crate) fn expand(call: Call) -> Result<TokenStream> {
    let places = Places::around(call.span);
    let template = places
        .template(Path::new(&call.path))
        .map_err(|message| Error::new(call.span, message))?;
    let mut options = Options::default();
    let mut requirement = Requirement::ByName(rust::first_error);
    for option in call.options {
        if option.name == "output" {
            let wrong = || {
                Error::new(
                    option.span,
                    "the option `output` takes one of \"str\", \"bytes\", \"code\"",
                )
            };
            requirement = requirement_named(&option.value).ok_or_else(wrong)?;
        } else {
            options
                .set(&option.name, option.value, &|path| places.other(path))
                .map_err(|error| reported(option.span, &error))?;
        }
    }

    let batch = Batch::for_package(options, Caller::Macro, places.package)
        .map_err(|error| reported(call.span, &error))?;
    let task = Task::new(Input::File(template), Target::Memory).requiring(requirement);
    let outcome = rust::with_own_lexer(|| batch.run(&[task]));
    relay(&outcome.messages);
    let outputs = outcome
        .outputs
        .map_err(|error| reported(call.span, &error))?;
    let Output { path, bytes, .. } =
        main_output(outputs).map_err(|message| Error::new(call.span, message))?;

    let dependencies = Dependencies::new(&outcome.reads, call.variables);
    let text = || String::from_utf8_lossy(&bytes);
    match requirement {
        Requirement::Bytes => Ok(dependencies.with_bytes(&bytes)),
        _ if requirement.is_code(&path) => dependencies.with_code(&text()),
        _ => Ok(dependencies.with_string(&text())),
    }
}

fn requirement_named(name: &Value) -> Option<Requirement> {
    match name.scalar()? {
        b"str" => Some(Requirement::Text),
        b"bytes" => Some(Requirement::Bytes),
        b"code" => Some(Requirement::Code(rust::first_error)),
        _ => None,
    }
}

fn main_output(mut outputs: Vec<Output>) -> std::result::Result<Output, String> {
    if let Some(main) = outputs.iter().position(|output| output.is_main) {
        return Ok(outputs.swap_remove(main));
    }
    let names: Vec<_> = outputs
        .iter()
        .map(|output| format!("`{}`", output.path.display()))
        .collect();
    Err(format!(
        "the template has {} outputs: {}\n= help: choose one, as in `suffix = \"rs\"`",
        names.len(),
        names.join(", ")
    ))
}

/// rustc supplies the word `error` itself.
fn reported(span: Span, error: &macroexp_build::Error) -> Error {
    let report = error.to_string();
    Error::new(span, report.strip_prefix("error: ").unwrap_or(&report))
}

/// A macro has no way to raise a warning, but Cargo shows what it prints on standard error.
fn relay(messages: &[Message]) {
    for message in messages {
        let text = match message {
            Message::Echo(text) | Message::Log(text) => String::from_utf8_lossy(text).into_owned(),
            Message::Warning(warning) => warning.to_string(),
        };
        for line in text.lines() {
            // Cargo would take a line that starts with `{` for one of rustc's own.
            let indent = if line.starts_with('{') { " " } else { "" };
            let _ = writeln!(io::stderr(), "{indent}{line}");
        }
    }
}

/// Where a call's paths may start.
struct Places {
    /// Absent under bare rustc.
    package: Option<PathBuf>,
    /// The folders of the file that holds the path, and of the one that holds the call.
    callers: Vec<PathBuf>,
}

impl Places {
    fn around(path: Span) -> Self {
        let package = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
        let files = [path, Span::call_site()]
            .into_iter()
            .filter_map(|span| span.unwrap().local_file());
        let mut callers: Vec<PathBuf> = files
            .filter_map(|file| Some(std::path::absolute(file).ok()?.parent()?.into()))
            .collect();
        callers.dedup();
        // An editor may give no calling file.
        if callers.is_empty() {
            callers.extend(package.as_ref().map(|package| package.join("src")));
        }
        Self { package, callers }
    }

    fn root(&self) -> PathBuf {
        self.package
            .clone()
            .or_else(|| std::env::current_dir().ok())
            .unwrap_or_default()
    }

    /// `path` from the root where it can be, so that no output or message depends on where that is.
    fn shortened(&self, path: &Path) -> PathBuf {
        path.strip_prefix(self.root()).unwrap_or(path).to_owned()
    }

    fn template(&self, path: &Path) -> std::result::Result<PathBuf, String> {
        let mut candidates: Vec<PathBuf> = self
            .callers
            .iter()
            .chain([&self.root()])
            .map(|folder| folder.join(path))
            .collect();
        candidates.dedup();
        if let Some(found) = candidates
            .iter()
            .find(|candidate| candidate.symlink_metadata().is_ok())
        {
            return Ok(self.shortened(found));
        }
        let searched: Vec<_> = candidates
            .iter()
            .map(|candidate| format!("`{}`", self.shortened(candidate).display()))
            .collect();
        Err(format!(
            "cannot find `{}`\n= note: searched {}, from the package's root",
            path.display(),
            searched.join(", ")
        ))
    }

    /// The path of an option: from the root, or failing that beside the call.
    fn other(&self, path: &Path) -> PathBuf {
        let beside = self
            .callers
            .iter()
            .map(|folder| folder.join(path))
            .find(|beside| beside.exists());
        beside
            .filter(|_| !self.root().join(path).exists())
            .map_or(path.to_owned(), |beside| self.shortened(&beside))
    }
}
