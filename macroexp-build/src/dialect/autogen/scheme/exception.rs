//! Errors on their way through Scheme, each with the cause by which `catch` chooses it.

use super::value::Value;
use crate::runtime::{Error, ErrorKind};

pub(crate) type Result<T> = std::result::Result<T, Exception>;

/// Boxed, so that a result is no larger than its value.
pub(crate) struct Exception(Box<(Error, Cause)>);

pub(super) enum Cause {
    /// A builtin failed.
    Fault(Key),
    /// The program threw this list of a key and its arguments.
    Thrown(Value),
    /// No `catch` may stop it.
    Fatal,
}

/// The keys under which Guile throws its own faults.
#[derive(Clone, Copy)]
pub(crate) enum Key {
    MiscError,
    NumericalOverflow,
    OutOfRange,
    ReadError,
    RegularExpressionSyntax,
    SyntaxError,
    SystemError,
    UnboundVariable,
    WrongNumberOfArgs,
    WrongTypeArg,
}

impl Key {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::MiscError => "misc-error",
            Self::NumericalOverflow => "numerical-overflow",
            Self::OutOfRange => "out-of-range",
            Self::ReadError => "read-error",
            Self::RegularExpressionSyntax => "regular-expression-syntax",
            Self::SyntaxError => "syntax-error",
            Self::SystemError => "system-error",
            Self::UnboundVariable => "unbound-variable",
            Self::WrongNumberOfArgs => "wrong-number-of-args",
            Self::WrongTypeArg => "wrong-type-arg",
        }
    }
}

impl Exception {
    pub(crate) fn new(key: Key, error: Error) -> Self {
        Self(Box::new((error, Cause::Fault(key))))
    }

    pub(crate) fn failed(key: Key, message: impl Into<String>) -> Self {
        Self::new(key, Error::failed(message))
    }

    /// `error` is what the user sees if nothing catches `thrown`.
    pub(super) fn thrown(thrown: Value, error: Error) -> Self {
        Self(Box::new((error, Cause::Thrown(thrown))))
    }

    pub(crate) fn fatal(error: Error) -> Self {
        Self(Box::new((error, Cause::Fatal)))
    }

    pub(super) fn error(&self) -> &Error {
        &self.0.0
    }

    pub(super) fn cause(&self) -> &Cause {
        &self.0.1
    }

    /// Adds a place or a remedy, and keeps the cause.
    pub(super) fn map(self, change: impl FnOnce(Error) -> Error) -> Self {
        let (error, cause) = *self.0;
        Self(Box::new((change(error), cause)))
    }

    /// The error to report, once no `catch` is left to see it.
    pub(crate) fn into_error(self) -> Error {
        self.0.0
    }
}

impl From<Error> for Exception {
    fn from(error: Error) -> Self {
        let key = match error.kind() {
            ErrorKind::Failed => Key::MiscError,
            ErrorKind::Undefined => Key::UnboundVariable,
            ErrorKind::Syntax => Key::SyntaxError,
            ErrorKind::Io => Key::SystemError,
            // A program must not get round a limit or a guard.
            _ => return Self::fatal(error),
        };
        Self::new(key, error)
    }
}
