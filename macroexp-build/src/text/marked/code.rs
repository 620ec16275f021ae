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
pub(crate) const EMPTY: &[u8] = &[LEAD, 0x9F, 0xA0, 0x80];

/// Which of a value's bytes become codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coding {
    /// Letters, digits and `_` stay as they are, and so act as the same word in the template.
    Punctuation,
    /// For a dialect in which a bare word is a call, and which must tell a value's from its own.
    Everything,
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
    let Some(&[LEAD, 0x9F, high @ 0xA0..=0xB7, low @ 0x80..=0xBF, ..]) = text.get(start..) else {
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

#[inline(always)]
fn push(byte: u8, mark: Mark, out: &mut Vec<u8>) {
    let high = 0xA0 | (mark as u8) << 2 | byte >> 6;
    out.extend_from_slice(&[LEAD, 0x9F, high, 0x80 | byte & 0x3F]);
}

/// Appends `text`, all of which has `mark`.
pub(crate) fn write(text: &[u8], mark: Mark, coding: Coding, out: &mut Vec<u8>) {
    if let Mark::Own = mark {
        return out.extend_from_slice(text);
    }
    let codes_all = matches!(coding, Coding::Everything);
    let mut copied = 0;
    let mut at = 0;
    while at < text.len() {
        let byte = text[at];
        let length = match byte {
            _ if codes_all => 1,
            _ if IS_WORD[byte as usize] => 0,
            0..0x80 => 1,
            _ => length_to_code(text, at),
        };
        if length == 0 {
            at += 1;
            continue;
        }
        out.extend_from_slice(&text[copied..at]);
        copied = at + length;
        while at < copied {
            push(text[at], mark, out);
            at += 1;
        }
    }
    out.extend_from_slice(&text[copied..]);
}

/// Beyond ASCII, a mark matters only to what looks like a code, to what XML forbids, and to the
/// guillemets, which are brackets in bnd.
fn length_to_code(text: &[u8], start: usize) -> usize {
    match text[start..] {
        [0xC2, 0xAB | 0xBB, ..] => 2,
        [0xE2, 0x80, 0xB9 | 0xBA, ..] | [0xEF, 0xBF, 0xBE | 0xBF, ..] => 3,
        [LEAD, ..] if at(text, start).is_some() => LENGTH,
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
    let mut clear = Vec::new();
    let mut done = 0;
    while let Some((start, code)) = next(text, done) {
        clear.extend_from_slice(&text[done..start]);
        if let Code::Byte(byte, _) = code {
            clear.push(byte);
        }
        done = start + LENGTH;
    }
    if done == 0 {
        return Cow::Borrowed(text);
    }
    clear.extend_from_slice(&text[done..]);
    Cow::Owned(clear)
}
