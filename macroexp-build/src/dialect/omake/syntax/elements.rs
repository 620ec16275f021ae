//! Elements, which white space separates, and how values stand among them.
//!
//! A value's own blanks are codes, so it is one element. An empty item of an array is the code
//! `EMPTY`, so it keeps its place in a list. Any other empty value is that code twice, so that no
//! number of them side by side makes an item. The value `false` has the code at its end, since a
//! condition must tell that from the template's own word, which is true.

use crate::runtime::{Context, Pace, Result, Value};
use crate::text::marked::code::{self, EMPTY};
use crate::text::marked::{Coding, Mark};

const EMPTY_VALUE: &[u8] = {
    let [a, b, c, d] = [EMPTY[0], EMPTY[1], EMPTY[2], EMPTY[3]];
    &[a, b, c, d, a, b, c, d]
};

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

/// Whether `element` holds a place, and nothing else.
#[inline(always)]
pub(crate) fn is_nothing(element: &[u8]) -> bool {
    matches!(element, [code::LEAD, ..]) && element.chunks(code::LENGTH).all(|it| it == EMPTY)
}

/// Whether `element` is an empty value that is no item of an array. Like an empty macro, it has
/// nothing for a modifier to change.
#[inline(always)]
pub(crate) fn is_empty_value(element: &[u8]) -> bool {
    is_nothing(element) && element.len().is_multiple_of(EMPTY_VALUE.len())
}

/// What a loop's variable holds for `element`.
pub(crate) fn as_single(element: &[u8]) -> &[u8] {
    if is_nothing(element) {
        EMPTY_VALUE
    } else {
        element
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
        (_, Some(_)) => {
            context.insert(name, value, out)?;
            end_single(before, out);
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
    }
    keep_false(start, out);
    out.push(b' ');
}

/// Completes the single value or literal that the context has appended from `start` on.
#[inline(always)]
pub(crate) fn end_single(start: usize, out: &mut Vec<u8>) {
    if out.len() == start + code::LENGTH && out[start..] == *EMPTY {
        out.extend_from_slice(EMPTY);
    }
    keep_false(start, out);
}

/// Marks the data that `out` has from `start` on, if it is `false` in any case.
#[inline(always)]
pub(crate) fn keep_false(start: usize, out: &mut Vec<u8>) {
    const FALSE: &[u8] = b"false";
    if out.len() == start + FALSE.len() && out[start..].eq_ignore_ascii_case(FALSE) {
        out.extend_from_slice(EMPTY);
    }
}
