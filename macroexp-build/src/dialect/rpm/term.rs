//! The results of expressions.

use std::cmp::Ordering;

use super::version::Version;
use crate::text::marked::clear;

/// A string and a version keep their codes, and so the marks of the values in them.
pub(super) enum Term {
    Integer(i64),
    String(Vec<u8>),
    Version(Vec<u8>),
}

impl Term {
    pub(super) fn is_true(&self) -> bool {
        match self {
            Self::Integer(number) => *number != 0,
            Self::String(text) => !clear(text).is_empty(),
            Self::Version(_) => false,
        }
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        match self {
            Self::Integer(number) => out.extend_from_slice(number.to_string().as_bytes()),
            Self::Version(text) if text.starts_with(b":") => {
                out.extend_from_slice(&[b"0", &text[..]].concat())
            }
            Self::String(text) | Self::Version(text) => out.extend_from_slice(text),
        }
    }

    /// Its order against a term of the same kind.
    pub(super) fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Integer(left), Self::Integer(right)) => left.cmp(right),
            (Self::String(left), Self::String(right)) => clear(left).cmp(&clear(right)),
            (Self::Version(left), Self::Version(right)) => {
                Version::parse(&clear(left)).compare(&Version::parse(&clear(right)))
            }
            _ => Ordering::Equal,
        }
    }

    pub(super) fn kind(&self) -> &'static str {
        match self {
            Self::Integer(_) => "a number",
            Self::String(..) => "a string",
            Self::Version(_) => "a version",
        }
    }
}
