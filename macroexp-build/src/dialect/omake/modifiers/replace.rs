//! `from=to`, the busiest modifier of most makefiles.
//!
//! It reads codes where they stand, and copies them as they are, so each byte keeps its mark.

use super::table::Operands;
use crate::runtime::{Error, Meter, Pace, Result};
use crate::text::bytes::shown;
use crate::text::marked::clear;
use crate::text::marked::code::{self, Code, LEAD};

/// The bytes that part elements or may start a code.
static IS_STOP: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < table.len() {
        table[byte] = matches!(byte as u8, b' ' | b'\t'..=b'\r' | LEAD);
        byte += 1;
    }
    table
};

/// Appends the elements of `text` with each `from` replaced, without those that become empty.
pub(super) fn each(
    text: &[u8],
    (from, to): Operands<'_>,
    meter: &mut Meter,
    out: &mut Vec<u8>,
) -> Result<()> {
    let from = &*clear(from);
    let [first, ..] = *from else {
        let message = format!("the modifier `={}` has nothing to replace", shown(to));
        return Err(Error::syntax(message));
    };
    let before = out.len();
    let mut element = before;
    let mut copied = 0;
    let mut at = 0;
    let mut compared = 0;
    while at <= text.len() {
        while at < text.len() && text[at] != first && !IS_STOP[text[at] as usize] {
            at += 1;
        }
        if at == text.len() || text[at] != LEAD && IS_STOP[text[at] as usize] {
            if copied < at {
                out.extend_from_slice(&text[copied..at]);
            }
            end_element(element, out);
            element = out.len();
            at += 1;
            copied = at;
            continue;
        }
        match match_at(text, at, from) {
            Ok(end) => {
                out.extend_from_slice(&text[copied..at]);
                out.extend_from_slice(to);
                meter.check_size(out.len())?;
                at = end;
                copied = end;
            }
            Err(matched) => {
                at += code::at(text, at).map_or(1, |_| code::LENGTH);
                compared += matched;
                if compared > text.len() {
                    meter.charge_bytes(std::mem::take(&mut compared), Pace::SCAN)?;
                }
            }
        }
    }
    if out.len() > before {
        out.pop();
    }
    Ok(())
}

/// Puts a blank after the element that `out` has from `start` on, or drops it if it is empty.
#[inline(always)]
fn end_element(start: usize, out: &mut Vec<u8>) {
    let mut at = start;
    while let Some(Code::Empty) = code::at(out, at) {
        at += code::LENGTH;
    }
    if at < out.len() {
        out.push(b' ');
    } else {
        out.truncate(start);
    }
}

/// The end of `wanted` if the element has it at `at`, or else how much of it the element has.
#[inline(always)]
fn match_at(text: &[u8], mut at: usize, wanted: &[u8]) -> std::result::Result<usize, usize> {
    let mut matched = 0;
    while matched < wanted.len() {
        let (byte, length) = match (&text[at..], code::at(text, at)) {
            (_, Some(Code::Byte(byte, _))) => (byte, code::LENGTH),
            (_, Some(Code::Empty)) => {
                at += code::LENGTH;
                continue;
            }
            ([] | [b' ' | b'\t'..=b'\r', ..], _) => return Err(matched),
            ([byte, ..], _) => (*byte, 1),
        };
        if byte != wanted[matched] {
            return Err(matched);
        }
        matched += 1;
        at += length;
    }
    Ok(at)
}
