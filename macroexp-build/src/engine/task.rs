//! What a front end asks for, and what it gets back.

use std::path::{Path, PathBuf};

use super::check::Requirement;

/// A template, and where its output is bound.
#[derive(Clone, Debug)]
pub struct Task {
    pub(crate) input: Input,
    pub(crate) target: Target,
    /// The start of the target that is no template, even with the option `each`.
    pub(super) base: PathBuf,
    pub(super) requirement: Requirement,
}

impl Task {
    /// A task whose output may be any bytes.
    pub fn new(input: Input, target: Target) -> Self {
        Self {
            input,
            target,
            base: PathBuf::new(),
            requirement: Requirement::Bytes,
        }
    }

    /// The template's path, or what stands for one.
    pub fn template(&self) -> &Path {
        match &self.input {
            Input::File(path) | Input::Copy(path) => path,
            Input::Text(name, _) => Path::new(name),
            Input::Stdin => Path::new("<stdin>"),
        }
    }

    /// This task, whose target lies below the folder `base`.
    pub(crate) fn below(self, base: &Path) -> Self {
        let base = base.to_owned();
        Self { base, ..self }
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
    /// A file that is no template, and is its own output.
    Copy(PathBuf),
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
    pub(super) fn folder(&self) -> Option<&Path> {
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
    /// Names the item that it was made for, with the option `each`.
    pub(crate) item: Option<String>,
}
