//! The scanner's innermost loops, which take eight bytes at a time.

use crate::text::bytes::IS_WORD;

const ONES: u64 = u64::MAX / 0xFF;
const LOW_BITS: u64 = ONES * 0x7F;

/// The end of the word at `start`. It does not branch on each byte, since the processor would
/// guess wrongly once for every word.
#[inline(always)]
pub(super) fn end_of_word(bytes: &[u8], start: usize) -> usize {
    /// Added to bytes of seven bits, this sets the top bit of each that is at least `byte`.
    const fn from(byte: u8) -> u64 {
        ONES * (0x80 - byte as u64)
    }
    let mut end = start + 1;
    while let [a, b, c, d, e, f, g, h, ..] = bytes[end..] {
        let eight = u64::from_le_bytes([a, b, c, d, e, f, g, h]);
        let ascii = eight & LOW_BITS;
        let small = ascii | (ONES * 0x20);
        let letters = (small + const { from(b'a') }) ^ (small + const { from(b'z' + 1) });
        let digits = (ascii + const { from(b'0') }) ^ (ascii + const { from(b'9' + 1) });
        let not_underscores = (ascii ^ (ONES * b'_' as u64)) + LOW_BITS;
        let others = (!(letters | digits) & not_underscores | eight) & !LOW_BITS;
        if others != 0 {
            return end + others.trailing_zeros() as usize / 8;
        }
        end += 8;
    }
    while end < bytes.len() && IS_WORD[bytes[end] as usize] {
        end += 1;
    }
    end
}

/// The length of the text of the string whose one-byte quote is at `start`. It reaches the end of
/// `bytes` if the string is not closed.
#[inline(always)]
pub(super) fn length_of_string(bytes: &[u8], start: usize, close: u8) -> usize {
    let open = bytes[start];
    let text = start + 1;
    let all_open = ONES * open as u64;
    let all_close = ONES * close as u64;
    let mut at = 0;
    let mut rest = &bytes[text..];
    let mut depth = 1_usize;
    // Eight bytes at a time, with the top bit set for each one that is a quote.
    while let [a, b, c, d, e, f, g, h, ref later @ ..] = *rest {
        let word = u64::from_le_bytes([a, b, c, d, e, f, g, h]);
        let opens = word ^ all_open;
        let closes = word ^ all_close;
        let opens = !(((opens & LOW_BITS) + LOW_BITS) | opens | LOW_BITS);
        let closes = !(((closes & LOW_BITS) + LOW_BITS) | closes | LOW_BITS);
        let mut quotes = opens | closes;
        while quotes != 0 {
            let others = quotes & (quotes - 1);
            depth = depth + 1 - 2 * ((quotes ^ others) & closes != 0) as usize;
            if depth == 0 {
                return at + quotes.trailing_zeros() as usize / 8;
            }
            quotes = others;
        }
        at += 8;
        rest = later;
    }
    while let [byte, ref later @ ..] = *rest {
        if byte == close {
            depth -= 1;
            if depth == 0 {
                break;
            }
        } else if byte == open {
            depth += 1;
        }
        at += 1;
        rest = later;
    }
    at
}
