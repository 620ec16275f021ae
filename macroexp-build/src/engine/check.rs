//! Checking that an output is what its name says.

use std::path::Path;

use super::formats;
use super::options::Options;
use crate::runtime::Form;

/// What is wrong with an output, and at which byte.
pub struct Fault {
    pub(super) offset: usize,
    pub(super) message: String,
    /// The form that would have quoted a value properly.
    pub(super) form: Option<Form>,
    pub(super) help: Option<&'static str>,
}

impl Fault {
    pub(super) fn new(offset: usize, message: String) -> Self {
        Self {
            offset,
            message,
            form: None,
            help: None,
        }
    }
}

/// Finds the first syntax error in Rust code: its offset and its cause.
type RustCheck = fn(&str) -> Option<(usize, String)>;

/// What a front end needs an output to be.
#[derive(Clone, Copy, Debug)]
pub enum Requirement {
    /// Anything.
    Bytes,
    /// UTF-8.
    Text,
    /// Rust code.
    Code(RustCheck),
    /// Rust code if it is named `.rs`, and otherwise UTF-8.
    ByName(RustCheck),
}

struct Format {
    suffix: &'static str,
    name: &'static str,
    form: Form,
    check: fn(&[u8]) -> Option<Fault>,
}

const FORMATS: &[Format] = &[
    #[cfg(feature = "toml")]
    Format {
        suffix: "toml",
        name: "TOML",
        form: Form::Toml,
        check: formats::check_toml,
    },
    #[cfg(feature = "json")]
    Format {
        suffix: "json",
        name: "JSON",
        form: Form::Json,
        check: formats::check_json,
    },
];

fn format_of(name: &Path, options: &Options) -> Option<&'static Format> {
    let suffix = name.extension()?;
    let is_checked = options.check_output.unwrap_or(options.compat != Some(true));
    FORMATS
        .iter()
        .find(|format| is_checked && suffix == format.suffix)
}

impl Requirement {
    /// Whether an output called `name` must be Rust code.
    pub fn is_code(self, name: &Path) -> bool {
        match self {
            Self::ByName(_) => name.extension().is_some_and(|suffix| suffix == "rs"),
            _ => matches!(self, Self::Code(_)),
        }
    }

    /// Whether an output called `name` can be found at fault.
    pub(super) fn checks(self, name: &Path, options: &Options) -> bool {
        !matches!(self, Self::Bytes) || format_of(name, options).is_some()
    }

    pub(super) fn check(self, output: &[u8], name: &Path, options: &Options) -> Option<Fault> {
        self.check_type(output, name).or_else(|| {
            let format = format_of(name, options)?;
            let fault = (format.check)(output)?;
            Some(Fault {
                offset: fault.offset,
                message: format!("the output is not valid {}: {}", format.name, fault.message),
                form: Some(format.form),
                help: Some("if this is intended, set the option `check_output` to false"),
            })
        })
    }

    fn check_type(self, output: &[u8], name: &Path) -> Option<Fault> {
        if let Self::Bytes = self {
            return None;
        }
        let (offset, cause) = match (formats::utf8(output), self) {
            (Err(fault), _) => {
                return Some(Fault {
                    message: format!("the output cannot be a `&str`: {}", fault.message),
                    help: Some("save the file as UTF-8, or pass `output = \"bytes\"`"),
                    ..fault
                });
            }
            (Ok(code), Self::Code(check) | Self::ByName(check)) if self.is_code(name) => {
                check(code)?
            }
            _ => return None,
        };
        let message = format!("the output is not valid Rust: {cause}");
        Some(Fault {
            form: Some(Form::Rust),
            ..Fault::new(offset, message)
        })
    }
}
