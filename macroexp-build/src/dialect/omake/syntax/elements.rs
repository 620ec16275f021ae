//! Elements, which white space separates, and how values stand among them.
//!
//! A value's own blanks are codes, so it is one element. An empty value is the code `EMPTY`, so it
//! keeps its place in a list. An empty item of an array is that code twice. The value `false` has it
//! at its end, since a condition must tell that from the template's own word, which is true.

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
    match (value, value.scalar()) {
        (_, Some([])) if out.ends_with(EMPTY) => return Ok(()),
        (_, Some(_)) => {
            context.insert(name, value, out)?;
            keep_false(before, out);
            return Ok(());
        }
        // Most arrays hold neither tables nor arrays, and so need no list of their items.
        (Value::List(items), _) if items.iter().all(|item| item.scalar().is_some()) => {
            for item in &**items {
                insert_item(item.scalar().unwrap_or_default(), out);
            }
        }
        _ => {
            for item in &value.items(name) {
                insert_item(item, out);
            }
        }
    }
    if out.len() > before {
        out.pop();
    }
    context.meter.charge_bytes(out.len() - before, Pace::COPY)?;
    context.meter.check_size(out.len())
}

/// Appends one item of an array, and a blank.
fn insert_item(item: &[u8], out: &mut Vec<u8>) {
    let start = out.len();
    code::write(item, Mark::Value, Coding::Punctuation, out);
    if item.is_empty() {
        out.extend_from_slice(EMPTY);
        out.extend_from_slice(EMPTY);
    }
    keep_false(start, out);
    out.push(b' ');
}

/// Marks the data that `out` has from `start` on, if it is `false` in any case.
#[inline(always)]
pub(crate) fn keep_false(start: usize, out: &mut Vec<u8>) {
    const FALSE: &[u8] = b"false";
    if out.len() == start + FALSE.len() && out[start..].eq_ignore_ascii_case(FALSE) {
        out.extend_from_slice(EMPTY);
    }
}
