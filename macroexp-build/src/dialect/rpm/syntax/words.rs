//! Lists of words, and the marks with which `%{quote:}` keeps a word together.

/// The mark on each side of a quoted word. It is rpm's own, and `%{len:}` counts it.
pub(crate) const QUOTE: u8 = 0x1F;

pub(crate) type Words = Vec<Vec<u8>>;

/// Splits at blanks outside the marks, and drops the marks.
pub(crate) fn split(text: &[u8]) -> Words {
    // Growing from nothing costs more than the room does.
    let mut words = Vec::with_capacity(4);
    let mut at = 0;
    while at < text.len() {
        let start = at;
        let mut marks = 0_usize;
        while at < text.len() {
            match text[at] {
                b' ' | b'\t' if marks & 1 == 0 => break,
                QUOTE => marks += 1,
                _ => {}
            }
            at += 1;
        }
        if marks > 0 {
            words.push(unmarked(&text[start..at]));
        } else if at > start {
            words.push(text[start..at].to_vec());
        }
        at += 1;
    }
    words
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
