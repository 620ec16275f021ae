//! Quoted strings, which templates and definitions spell alike.

use crate::text::bytes::find_byte;

pub(super) fn is_quote(byte: u8) -> bool {
    matches!(byte, b'"' | b'\'' | b'`')
}

/// Appends the string whose quote is at `start` to `out`, and gives its end. `None` if it has none.
pub(super) fn read(text: &[u8], start: usize, out: &mut Vec<u8>) -> Option<usize> {
    let quote = text[start];
    let mut at = start + 1;
    let end = text.len();
    loop {
        let run = at;
        while at < end && text[at] != quote && text[at] != b'\\' {
            at += 1;
        }
        out.extend_from_slice(&text[run..at]);
        if *text.get(at)? == quote {
            out.truncate(find_byte(out, out.len().saturating_sub(at - start), 0));
            return Some(at + 1);
        }
        let letter = *text.get(at + 1)?;
        at += 2;
        match letter {
            b'\'' | b'\\' | b'#' => out.push(letter),
            _ if quote == b'\'' => out.extend_from_slice(&[b'\\', letter]),
            b'\n' => {}
            b'\r' if text.get(at) == Some(&b'\n') => at += 1,
            b'0'..=b'7' => {
                at -= 1;
                out.push(number(text, &mut at, 8, 3));
            }
            b'x' | b'X' if text.get(at).is_some_and(u8::is_ascii_hexdigit) => {
                out.push(number(text, &mut at, 16, 2));
            }
            _ => out.push(
                b"abtnvfr"
                    .iter()
                    .position(|known| *known == letter)
                    .map_or(letter, |at| 7 + at as u8),
            ),
        }
    }
}

fn number(text: &[u8], at: &mut usize, radix: u32, most: usize) -> u8 {
    let mut value = 0;
    for _ in 0..most {
        let Some(digit) = text
            .get(*at)
            .and_then(|byte| (*byte as char).to_digit(radix))
        else {
            break;
        };
        value = value * radix + digit;
        *at += 1;
    }
    value.min(255) as u8
}
