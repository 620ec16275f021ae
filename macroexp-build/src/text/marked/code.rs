//! Marks inside a text that a dialect will scan.
//!
//! A marked byte becomes a code: one character of Unicode's plane 13, which is unassigned, that
//! holds the byte and its mark. A code has no ASCII in it, so no scanner finds a macro, a quote or
//! a separator there, however often the text is read again. Each code stands alone, so any cut
//! between characters keeps the marks.

use std::borrow::Cow;

use super::Mark;
use crate::text::bytes::{IS_WORD, find_byte};

/// The first byte of every code.
pub(crate) const LEAD: u8 = 0xF3;
pub(crate) const LENGTH: usize = 4;
/// Stands for an empty value, in a dialect where that must still count as an argument.
#[cfg(any(feature = "_macros", feature = "configure"))]
pub(crate) const EMPTY: &[u8] = &[LEAD, 0x9F, 0xA0, 0x80];

/// Which of a value's bytes become codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coding {
    /// Letters, digits and `_` stay as they are, and so act as the same word in the template.
    Punctuation,
    /// For a dialect in which a bare word is a call, and which must tell a value's from its own.
    Everything,
    /// For an output that is neither escaped nor checked, where only a line break needs its mark.
    #[cfg_attr(
        not(any(feature = "m4", feature = "bnd", feature = "omake", feature = "autogen")),
        expect(dead_code)
    )]
    Sparing,
}

/// What a code holds.
#[derive(Clone, Copy)]
pub(crate) enum Code {
    Byte(u8, Mark),
    Empty,
}

/// The code that starts exactly at `start`.
#[inline]
pub(crate) fn at(text: &[u8], start: usize) -> Option<Code> {
    if start + LENGTH > text.len() || text[start] != LEAD || text[start + 1] != 0x9F {
        return None;
    }
    let (high @ 0xA0..=0xB7, low @ 0x80..=0xBF) = (text[start + 2], text[start + 3]) else {
        return None;
    };
    match Mark::ALL[(high >> 2 & 7) as usize] {
        Mark::Own => (high == 0xA0 && low == 0x80).then_some(Code::Empty),
        mark => Some(Code::Byte(high << 6 | low & 0x3F, mark)),
    }
}

/// The first code at or after `from`, with its offset.
pub(crate) fn next(text: &[u8], from: usize) -> Option<(usize, Code)> {
    let mut start = find_byte(text, from, LEAD);
    while start < text.len() {
        if let Some(code) = at(text, start) {
            return Some((start, code));
        }
        start = find_byte(text, start + 1, LEAD);
    }
    None
}

/// Whether `text` has any code.
pub(super) fn is_in(text: &[u8]) -> bool {
    at(text, 0).is_some() || next(text, 1).is_some()
}

/// Shows `visit` all of `text` in the clear, in pieces of one mark each.
pub(super) fn read(text: &[u8], visit: &mut dyn FnMut(&[u8], Mark)) {
    let mut bytes = [0; BATCH];
    let mut done = 0;
    while done < text.len() {
        if let (count @ 1.., mark) = read_run(text, &mut done, &mut bytes) {
            visit(&bytes[..count], mark);
            continue;
        }
        let (end, next) = match next(text, done) {
            Some((start, Code::Empty)) => (start, start + LENGTH),
            Some((start, _)) => (start, start),
            None => (text.len(), text.len()),
        };
        visit(&text[done..end], Mark::Own);
        done = next;
    }
}

/// So many bytes are gathered on the stack, since each use of a `Vec` is slow without optimisation.
pub(crate) const BATCH: usize = 64;

/// Reads codes of one mark from `*at` on into `bytes`, and passes them. Gives how many there were,
/// and their mark.
pub(crate) fn read_run(text: &[u8], at: &mut usize, bytes: &mut [u8; BATCH]) -> (usize, Mark) {
    let mut next = *at;
    let Some(Code::Byte(_, mark)) = self::at(text, next) else {
        return (0, Mark::Own);
    };
    let kind = 0xA0 | (mark as u8) << 2;
    let end = text.len() - LENGTH;
    let mut count = 0;
    while next <= end && count < BATCH && text[next] == LEAD && text[next + 1] == 0x9F {
        let high = text[next + 2];
        let low = text[next + 3];
        if high & !3 != kind || low & 0xC0 != 0x80 {
            break;
        }
        bytes[count] = high << 6 | low & 0x3F;
        count += 1;
        next += LENGTH;
    }
    *at = next;
    (count, mark)
}

/// Appends a code for each byte of `text`.
fn write_all(mut text: &[u8], mark: Mark, out: &mut Vec<u8>) {
    let kind = 0xA0 | (mark as u8) << 2;
    let mut codes = [0x9F; LENGTH * BATCH];
    let mut length = 0;
    while let [byte, rest @ ..] = text {
        if length == LENGTH * BATCH {
            out.extend_from_slice(&codes);
            length = 0;
        }
        codes[length] = LEAD;
        codes[length | 2] = kind | *byte >> 6;
        codes[length | 3] = 0x80 | *byte & 0x3F;
        length += LENGTH;
        text = rest;
    }
    out.extend_from_slice(&codes[..length]);
}

/// Appends `text`, all of which has `mark`.
pub(crate) fn write(text: &[u8], mark: Mark, coding: Coding, out: &mut Vec<u8>) {
    match (mark, coding) {
        (Mark::Own, _) => return out.extend_from_slice(text),
        (_, Coding::Everything) => return write_all(text, mark, out),
        _ => {}
    }
    let is_sparing = matches!(coding, Coding::Sparing);
    let mut copied = 0;
    let mut at = 0;
    while is_sparing && at < text.len() && matches!(text[at], b' '..=b'~') {
        at += 1;
    }
    while at < text.len() {
        let byte = text[at];
        let length = match byte {
            b'\n' => 1,
            0x80.. => length_to_code(text, at),
            _ => !(is_sparing || IS_WORD[byte as usize]) as usize,
        };
        if length == 0 {
            at += 1;
            continue;
        }
        if at > copied {
            out.extend_from_slice(&text[copied..at]);
        }
        copied = at + length;
        while at < copied {
            let byte = text[at];
            let high = 0xA0 | (mark as u8) << 2 | byte >> 6;
            out.extend_from_slice(&[LEAD, 0x9F, high, 0x80 | byte & 0x3F]);
            at += 1;
        }
    }
    out.extend_from_slice(if copied == 0 { text } else { &text[copied..] });
}

/// Beyond ASCII, a mark matters only to what looks like a code, to what XML forbids, and to the
/// guillemets, which are brackets in bnd.
fn length_to_code(text: &[u8], start: usize) -> usize {
    match text[start..] {
        [0xC2, 0xAB | 0xBB, ..] => 2,
        [0xE2, 0x80, 0xB9 | 0xBA, ..] | [0xEF, 0xBF, 0xBE | 0xBF, ..] => 3,
        [LEAD, ..] if at(text, start).is_some() => LENGTH,
        // The text that follows might complete a code.
        [LEAD] | [LEAD, _] | [LEAD, _, _] => 1,
        _ => 0,
    }
}

/// A file's `text`, in which whatever looks like a code is made to stand for itself.
pub(crate) fn without_lookalikes(text: Vec<u8>) -> Vec<u8> {
    let mut safe = Vec::new();
    let mut done = 0;
    while let Some((start, _)) = next(&text, done) {
        safe.extend_from_slice(&text[done..start]);
        done = start + LENGTH;
        write(
            &text[start..done],
            Mark::AsIs,
            Coding::Everything,
            &mut safe,
        );
    }
    if done == 0 {
        return text;
    }
    safe.extend_from_slice(&text[done..]);
    safe
}

/// `text` with each code as its byte, for a use that has no need of the marks: a name, a path, a
/// number or a message.
pub(crate) fn clear(text: &[u8]) -> Cow<'_, [u8]> {
    if !is_in(text) {
        return Cow::Borrowed(text);
    }
    let mut clear = Vec::with_capacity(text.len());
    read(text, &mut |piece, _| clear.extend_from_slice(piece));
    Cow::Owned(clear)
}
