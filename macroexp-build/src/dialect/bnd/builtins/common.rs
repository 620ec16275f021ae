//! The shapes in which a builtin gets its arguments, as many as its row allows.

use super::super::syntax::coded::Coded;
use super::super::syntax::matcher::Matcher;
use crate::text::marked::Marked;

/// Arguments to read and to take apart.
pub(super) type Texts<'a> = [Marked<'a>];

/// Arguments to pass on whole.
pub(super) type Arguments<'a> = [Coded<'a>];

/// A call in which some of the arguments are lists.
pub(crate) struct Listed<'a> {
    pub(super) arguments: &'a Arguments<'a>,
    /// The items of the lists.
    pub(super) items: Vec<Coded<'a>>,
    pub(super) matcher: Matcher<'a>,
}

/// The text at `index`, or `default`.
pub(super) fn text_or<'a>(texts: &'a Texts<'_>, index: usize, default: &'a str) -> &'a [u8] {
    if index < texts.len() {
        &texts[index]
    } else {
        default.as_bytes()
    }
}

/// The argument at `index`, or `default`.
pub(super) fn argument_or<'a>(
    arguments: &Arguments<'a>,
    index: usize,
    default: &'static str,
) -> Coded<'a> {
    if index < arguments.len() {
        arguments[index]
    } else {
        Coded(default.as_bytes())
    }
}
