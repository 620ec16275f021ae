//! Elements, which white space separates, and how values stand among them.
//!
//! A value's own blanks are codes, so it is one element. An empty value is the code `EMPTY`, so it
//! keeps its place in a list. An empty item of an array is that code twice.

use crate::runtime::{Context, Pace, Result, Value};
use crate::text::marked::code::{self, EMPTY};
use crate::text::marked::{Coding, Mark};

/// The element at or after `at`, which moves past it. There is none if that is empty.
#[inline(always)]
pub(crate) fn next<'a>(text: &'a [u8], at: &mut usize) -> &'a [u8] {
    let mut start = *at;
    while start < text.len() && matches!(text[start], b' ' | b'\t'..=b'\r') {
        start += 1;
    }
    let mut end = start;
    while end < text.len() && (text[end] > b' ' || !matches!(text[end], b' ' | b'\t'..=b'\r')) {
        end += 1;
    }
    *at = end;
    &text[start..end]
}

/// Whether `element` is an empty value that is no item of an array. Like an empty macro, it has
/// nothing for a modifier to change.
#[inline(always)]
pub(crate) fn is_empty_value(element: &[u8]) -> bool {
    element.len() == code::LENGTH && element == EMPTY
}

/// What a loop's variable holds for `element`.
pub(crate) fn as_single(element: &[u8]) -> &[u8] {
    match element.strip_prefix(EMPTY) {
        Some(rest) if is_empty_value(rest) => rest,
        _ => element,
    }
}

/// Appends the value called `name`.
pub(crate) fn insert(
    context: &mut Context,
    name: &[u8],
    value: &Value,
    out: &mut Vec<u8>,
) -> Result<()> {
    let before = out.len();
    if let Some(text) = value.scalar() {
        if !text.is_empty() || !out.ends_with(EMPTY) {
            context.insert(name, value, out)?;
        }
        keep_false(Mark::Value, before, out);
        return Ok(());
    }
    let insertion = &context.spelling.insertion;
    for item in &value.items(name) {
        if out.len() > before {
            out.extend_from_slice(insertion.separator.as_bytes());
        }
        let start = out.len();
        insertion.write(item, Mark::Value, out);
        if item.is_empty() {
            out.extend_from_slice(EMPTY);
        }
        keep_false(Mark::Value, start, out);
    }
    context.meter.charge_bytes(out.len() - before, Pace::COPY)?;
    context.meter.check_size(out.len())
}

/// Codes the letters of the data that `out` has from `start` on, if it is `false` in any case. A
/// condition must tell that from the template's own word, which is true.
#[inline(always)]
pub(crate) fn keep_false(mark: Mark, start: usize, out: &mut Vec<u8>) {
    const FALSE: &[u8] = b"false";
    if out.len() == start + FALSE.len() && out[start..].eq_ignore_ascii_case(FALSE) {
        let word = out.split_off(start);
        code::write(&word, mark, Coding::Everything, out);
    }
}
