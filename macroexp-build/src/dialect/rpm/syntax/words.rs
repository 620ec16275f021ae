//! Lists of words, and the marks with which `%{quote:}` keeps a word together.

use std::ops::Range;

/// The mark on each side of a quoted word. It is rpm's own, and `%{len:}` counts it.
pub(crate) const QUOTE: u8 = 0x1F;

pub(crate) type Words = Vec<Vec<u8>>;

/// Splits at blanks outside the marks, and drops the marks.
pub(crate) fn split(text: &[u8]) -> Words {
    let mut text = text.to_vec();
    let mut places = Vec::new();
    split_in_place(&mut text, &mut places);
    places.into_iter().map(|at| text[at].to_vec()).collect()
}

/// The same, where each word stays within `text`.
pub(crate) fn split_in_place(text: &mut [u8], words: &mut Vec<Range<usize>>) {
    let mut at = 0;
    while at < text.len() {
        let start = at;
        let mut marks = 0_usize;
        while at < text.len() {
            match text[at] {
                b' ' | b'\t' if marks & 1 == 0 => break,
                QUOTE => marks += 1,
                byte if marks > 0 => text[at - marks] = byte,
                _ => {}
            }
            at += 1;
        }
        if at > start {
            words.push(start..at - marks);
        }
        at += 1;
    }
}

/// The text that [`split`] turns back into `words`.
pub(crate) fn quoted(words: &[Vec<u8>]) -> Vec<u8> {
    let mut text = Vec::new();
    for word in words {
        text.push(QUOTE);
        text.extend_from_slice(word);
        text.extend_from_slice(&[QUOTE, b' ']);
    }
    text.pop();
    text
}

pub(crate) fn unmarked(text: &[u8]) -> Vec<u8> {
    let mut text = text.to_vec();
    text.retain(|byte| *byte != QUOTE);
    text
}
