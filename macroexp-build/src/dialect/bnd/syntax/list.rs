//! Cutting text into items, and joining them.

use super::java::{is_whitespace, trim};
use crate::runtime::{Meter, Result};
use crate::text::bytes::find_byte;
use crate::text::sealed::{self, unseal};

pub(crate) type Items = Vec<Vec<u8>>;

/// What becomes of quotation marks.
#[derive(Clone, Copy)]
pub(crate) enum Quotes {
    Kept,
    Dropped,
}

/// Reads from `at` to the next of `separators` outside quotes, and leaves `at` there.
pub(crate) fn token(text: &[u8], at: &mut usize, separators: &[u8], quotes: Quotes) -> Vec<u8> {
    let mut token = Vec::new();
    let mut has_quotes = false;
    let mut next = *at;
    loop {
        while next < text.len() && is_whitespace(text[next]) {
            next += 1;
        }
        let start = next;
        while next < text.len() {
            match text[next] {
                b'"' | b'\'' => break,
                byte @ (b',' | b';' | b'=') if separators.contains(&byte) => break,
                _ => next += 1,
            }
        }
        token.extend_from_slice(&text[start..next]);
        let Some(&quote @ (b'"' | b'\'')) = text.get(next) else {
            // bnd never looks at a blank that ends the whole text.
            if next == text.len() && next > start && is_whitespace(text[next - 1]) {
                token.pop();
            }
            break;
        };
        has_quotes = true;
        let is_kept = matches!(quotes, Quotes::Kept) || !token.is_empty();
        next = quoted(text, next, quote, is_kept, &mut token);
    }
    *at = next;
    if !has_quotes && matches!(token[..], [0..=b' ', ..] | [.., 0..=b' ']) {
        return trim(&token).to_vec();
    }
    token
}

/// Copies the quoted text that opens at `start`, and gives the offset after it.
fn quoted(text: &[u8], start: usize, quote: u8, is_kept: bool, token: &mut Vec<u8>) -> usize {
    let mut done = start + usize::from(!is_kept);
    let mut at = start + 1;
    while at < text.len() && text[at] != quote {
        if text[at] == b'\\' && at + 1 < text.len() {
            at += 1;
            if text[at] == quote && !is_kept {
                token.extend_from_slice(&text[done..at - 1]);
                done = at;
            }
        }
        at += 1;
    }
    let end = text.len().min(at + 1);
    token.extend_from_slice(&text[done..if is_kept { end } else { at }]);
    end
}

/// Whether `text` is empty, or nothing but empty values.
pub(crate) fn is_nothing(text: &[u8]) -> bool {
    text.is_empty() || text[0] == sealed::LEAD && unseal(text).is_empty()
}

/// Adds to `items`, counting the work and the memory.
pub(crate) fn add_item(meter: &mut Meter, items: &mut Items, item: Vec<u8>) -> Result<()> {
    const BYTES_PER_ITEM: usize = 64;
    items.push(item);
    meter.step(1)?;
    meter.check_size(items.len() * BYTES_PER_ITEM)
}

/// The items of all of `lists`, where quotes hide commas.
pub(crate) fn items(meter: &mut Meter, lists: &[Vec<u8>]) -> Result<Items> {
    let mut items = Vec::new();
    for list in lists {
        let mut at = 0;
        while at < list.len() {
            let item = token(list, &mut at, b",", Quotes::Kept);
            if !is_nothing(&item) {
                add_item(meter, &mut items, item)?;
            }
            at += 1;
        }
    }
    Ok(items)
}

/// The items of all of `lists`, with no regard for quotes.
pub(crate) fn plain_items(meter: &mut Meter, lists: &[Vec<u8>]) -> Result<Items> {
    let mut items = Vec::new();
    for list in lists {
        let mut start = 0;
        while start < list.len() {
            let end = find_byte(list, start, b',');
            let item = trim(&list[start..end]);
            if !is_nothing(item) {
                add_item(meter, &mut items, item.to_vec())?;
            }
            start = end + 1;
        }
    }
    Ok(items)
}

pub(crate) fn joined(meter: &Meter, items: &[Vec<u8>], separator: &[u8]) -> Result<Vec<u8>> {
    let mut size = separator
        .len()
        .saturating_mul(items.len().saturating_sub(1));
    for item in items {
        size = size.saturating_add(item.len());
    }
    meter.check_size(size)?;
    let mut out = Vec::with_capacity(size);
    let mut rest = items;
    while let [item, later @ ..] = rest {
        out.extend_from_slice(item);
        if !matches!(later, []) {
            out.extend_from_slice(separator);
        }
        rest = later;
    }
    Ok(out)
}
