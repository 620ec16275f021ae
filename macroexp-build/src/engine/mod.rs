//! From options and templates to finished outputs, with no Cargo and no writing.

mod batch;
mod check;
mod data;
mod definitions;
mod dialect;
mod each;
mod finish;
#[cfg(any(feature = "_macros", feature = "jinja"))]
mod foreign;
mod formats;
mod methods;
mod options;
mod runner;
#[cfg(feature = "serde")]
mod serialize;
mod task;
mod typed;

use std::path::{Path, PathBuf};

pub use self::batch::{Batch, Outcome};
pub use self::check::{Fault, Requirement};
pub use self::dialect::Dialect;
#[cfg(feature = "cli")]
pub use self::dialect::builtins_of;
#[cfg(feature = "toml")]
pub(crate) use self::formats::parse_toml;
pub(crate) use self::formats::{Entry, toml_entries};
pub(crate) use self::methods::option_methods;
pub(crate) use self::options::Definition;
pub use self::options::{Escape, Newline, OPTIONS, Options, Scope, Shape, Spec};
#[cfg(feature = "serde")]
pub(crate) use self::serialize::serialized;
pub use self::task::{Input, Output, Target, Task};
pub use self::typed::Value;
use crate::runtime::{Error, Message, Reads, Warning};
use crate::text::bytes::lossy;

/// Expands templates in memory, for tests, xtasks and other tools.
///
/// It knows nothing of Cargo and writes no output. Relative paths start at the working directory.
/// Each expansion starts afresh from the options.
///
/// ```
/// use macroexp_build::{Dialect, Engine};
///
/// let mut engine = Engine::new(Dialect::Rpm);
/// engine.value("user", "Ada").define("greet()", "Hello, %1!");
/// assert_eq!(engine.expand_str("%{greet %{user}}")?.text(), "Hello, Ada!");
/// # Ok::<(), macroexp_build::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Engine {
    options: Options,
}

impl Engine {
    /// An engine for `dialect`, with no values or definitions.
    pub fn new(dialect: Dialect) -> Self {
        Self {
            options: Options {
                dialect: Some(dialect),
                ..Options::default()
            },
        }
    }

    option_methods!();

    /// Expands `template`, which errors call `<string>`.
    pub fn expand_str(&self, template: &str) -> Result<Expansion, Error> {
        self.expand(Input::Text("<string>", template.into()))
    }

    /// Expands a file. The name that its output would have decides how that is escaped and checked.
    pub fn expand_file(&self, template: impl AsRef<Path>) -> Result<Expansion, Error> {
        self.expand(Input::File(template.as_ref().into()))
    }

    fn expand(&self, input: Input) -> Result<Expansion, Error> {
        let outcome = Batch::new(self.options.clone()).run(&[Task::new(input, Target::Memory)]);
        let mut expansion = Expansion {
            text: Ok(String::new()),
            files: Vec::new(),
            warnings: Vec::new(),
            printed: String::new(),
            reads: outcome.reads,
        };
        for output in outcome.outputs? {
            if output.is_main {
                expansion.text = String::from_utf8(output.bytes).map_err(|invalid| {
                    (lossy(invalid.as_bytes()).into_owned(), invalid.into_bytes())
                });
            } else {
                expansion.files.push((output.path, output.bytes));
            }
        }
        for message in outcome.messages {
            match message {
                Message::Warning(warning) => expansion.warnings.push(warning),
                Message::Echo(text) | Message::Log(text) => expansion.printed += &lossy(&text),
            }
        }
        Ok(expansion)
    }
}

/// What an [`Engine`] made of a template.
///
/// ```
/// use macroexp_build::{Dialect, Engine};
///
/// let expansion = Engine::new(Dialect::Rpm).expand_str("%{echo:working}%{_bindir}")?;
/// assert_eq!(expansion.text(), "/usr/bin");
/// assert_eq!(expansion.printed(), "working\n");
/// assert!(expansion.warnings().is_empty());
/// # Ok::<(), macroexp_build::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Expansion {
    /// An output that is not UTF-8 is kept both as it reads and as it is.
    text: Result<String, (String, Vec<u8>)>,
    files: Vec<(PathBuf, Vec<u8>)>,
    warnings: Vec<Warning>,
    printed: String,
    reads: Reads,
}

impl Expansion {
    /// The output. If it is not UTF-8, U+FFFD stands for the bytes at fault: see [`bytes`](Self::bytes).
    pub fn text(&self) -> &str {
        match &self.text {
            Ok(text) | Err((text, _)) => text,
        }
    }

    /// The output, byte for byte.
    pub fn bytes(&self) -> &[u8] {
        match &self.text {
            Ok(text) => text.as_bytes(),
            Err((_, bytes)) => bytes,
        }
    }

    /// The further outputs that an AutoGen template names, with their contents.
    pub fn files(&self) -> impl Iterator<Item = (&Path, &[u8])> {
        self.files
            .iter()
            .map(|(path, bytes)| (path.as_path(), bytes.as_slice()))
    }

    /// The warnings, in order.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// What the template printed beside its output, with `%{echo:}`, `errprint` or a trace.
    pub fn printed(&self) -> &str {
        &self.printed
    }

    /// The files and variables on which the output depends.
    pub fn reads(&self) -> &Reads {
        &self.reads
    }
}
