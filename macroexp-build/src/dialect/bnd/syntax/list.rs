//! Cutting text into items. Only the template's own commas, quotes and blanks count.

use super::coded::Coded;
use super::java::{is_whitespace, trim};
use crate::runtime::{Cost, Meter, Result};
use crate::text::bytes::find_byte;

/// What becomes of the quotation marks in a token.
#[derive(Clone, Copy)]
pub(crate) enum Quotes {
    Kept,
    Dropped,
}

/// Which commas part a list.
#[derive(Clone, Copy)]
pub(crate) enum Commas {
    All,
    Unquoted,
}

/// Appends to `out` the text from `at` to the next of `separators` outside quotes, and leaves `at`
/// there.
pub(crate) fn token(
    text: &[u8],
    at: &mut usize,
    separators: &[u8],
    quotes: Quotes,
    out: &mut Vec<u8>,
) {
    let before = out.len();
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
        let run = &text[start..next];
        let [quote @ (b'"' | b'\''), ..] = text[next..] else {
            out.extend_from_slice(match *run {
                _ if !has_quotes => trim(run),
                // bnd never looks at a blank that ends the whole text.
                [ref rest @ .., last] if next == text.len() && is_whitespace(last) => rest,
                _ => run,
            });
            break;
        };
        out.extend_from_slice(run);
        has_quotes = true;
        let is_kept = matches!(quotes, Quotes::Kept) || out.len() > before;
        next = quoted(text, next, quote, is_kept, out);
    }
    *at = next;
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

/// Counts the work and the memory of one more item, in a list that has `count` with it.
pub(crate) fn count_item(meter: &mut Meter, count: usize) -> Result<()> {
    const BYTES_PER_ITEM: usize = 64;
    meter.charge(Cost::STEP)?;
    meter.check_size(count * BYTES_PER_ITEM)
}

/// The items of all of `lists`, without the empty ones. Quoting can change an item's text, which is
/// then kept in `store`.
pub(crate) fn items<'a>(
    meter: &mut Meter,
    lists: &[Coded<'a>],
    commas: Commas,
    store: &'a mut Vec<u8>,
) -> Result<Vec<Coded<'a>>> {
    if matches!(commas, Commas::Unquoted) && has_quotes(lists) {
        return quoted_items(meter, lists, store);
    }
    let mut items = Vec::new();
    for &Coded(list) in lists {
        let mut start = 0;
        while start < list.len() {
            let end = find_byte(list, start, b',');
            add(meter, &mut items, Coded(&list[start..end]).trimmed().0)?;
            start = end + 1;
        }
    }
    Ok(items)
}

fn has_quotes(lists: &[Coded<'_>]) -> bool {
    for &Coded(list) in lists {
        if find_byte(list, 0, b'"') < list.len() || find_byte(list, 0, b'\'') < list.len() {
            return true;
        }
    }
    false
}

fn quoted_items<'a>(
    meter: &mut Meter,
    lists: &[Coded<'_>],
    store: &'a mut Vec<u8>,
) -> Result<Vec<Coded<'a>>> {
    let mut bounds = vec![store.len()];
    for list in lists {
        let list = &*list.without_empty_values();
        let mut at = 0;
        while at < list.len() {
            token(list, &mut at, b",", Quotes::Kept, store);
            bounds.push(store.len());
            at += 1;
        }
    }
    let mut items = Vec::new();
    for index in 1..bounds.len() {
        add(meter, &mut items, &store[bounds[index - 1]..bounds[index]])?;
    }
    Ok(items)
}

fn add<'a>(meter: &mut Meter, items: &mut Vec<Coded<'a>>, item: &'a [u8]) -> Result<()> {
    if item.is_empty() {
        return Ok(());
    }
    items.push(Coded(item));
    count_item(meter, items.len())
}
