//! The shapes of what follows a `$`.

use crate::runtime::{Error, Result, Text};
use crate::text::bytes::{IS_WORD, find_byte};

/// What a `$` begins.
pub(crate) enum Dollar<'a> {
    /// `$$`, or a `$` before white space or the end.
    Plain,
    /// `$X`
    Short(Text<'a>),
    /// `$(NAME)` or `${NAME}`, with one word for a name.
    Word(&'a [u8]),
    /// Any other `$(...)` or `${...}` that holds no `$` itself.
    Bracketed(Text<'a>),
    /// One that does.
    Computed(Text<'a>),
}

/// What the `$` at `start` begins, and the offset after that.
pub(crate) fn dollar<'a>(text: &Text<'a>, start: usize) -> Result<(Dollar<'a>, usize)> {
    let end = text.end;
    let bytes = &text.bytes[..end];
    let name = start + 1;
    let (opener, closer) = match if name < end { bytes[name] } else { b' ' } {
        b'$' => return Ok((Dollar::Plain, name + 1)),
        b' ' | b'\t' | b'\n' | b'\r' => return Ok((Dollar::Plain, name)),
        b'(' => (b'(', b')'),
        b'{' => (b'{', b'}'),
        first => {
            let is_double = first == b'*' && text.at(name + 1) == b'*';
            let after = if first < 0xC0 {
                name + 1 + is_double as usize
            } else {
                text.skip(name + 1, |byte| byte & 0xC0 == 0x80)
            };
            return Ok((Dollar::Short(text.part(name, after)), after));
        }
    };
    let mut at = name + 1;
    while at < end && IS_WORD[bytes[at] as usize] {
        at += 1;
    }
    if at < end && bytes[at] == closer {
        return Ok((Dollar::Word(&bytes[name + 1..at]), at + 1));
    }
    let mut depth = 1;
    let mut is_computed = false;
    while at < end {
        let byte = bytes[at];
        if byte == closer {
            depth -= 1;
            if depth == 0 {
                let inside = text.part(name + 1, at);
                let shape = if is_computed {
                    Dollar::Computed(inside)
                } else {
                    Dollar::Bracketed(inside)
                };
                return Ok((shape, at + 1));
            }
        } else if byte == opener {
            depth += 1;
        } else if byte <= b'$' {
            if byte == b'\n' {
                break;
            }
            is_computed |= byte == b'$';
        }
        at += 1;
    }
    let error = Error::syntax(format!(
        "this `${}` is not closed on its line",
        opener as char
    ));
    Err(text
        .part(start, name + 1)
        .blame(error.help("write `$$` for a dollar sign")))
}

/// The offset of the first byte outside references that passes `test`, or the end.
pub(crate) fn find_outside(text: &Text<'_>, mut at: usize, test: fn(u8) -> bool) -> Result<usize> {
    while at < text.end && !test(text.bytes[at]) {
        at = if text.bytes[at] == b'$' {
            dollar(text, at)?.1
        } else {
            at + 1
        };
    }
    Ok(at)
}

/// The length of the name that starts the inside of a reference.
pub(crate) fn name_length(inside: &[u8]) -> usize {
    let mut at = 0;
    while at < inside.len() && inside[at] != b',' && inside[at] != b':' {
        at += 1;
    }
    at
}

/// Appends the text that expands to exactly `text`.
pub(crate) fn escape(text: &[u8], out: &mut Vec<u8>) {
    let mut done = 0;
    while done < text.len() {
        let dollar = find_byte(text, done, b'$');
        out.extend_from_slice(&text[done..dollar]);
        if dollar < text.len() {
            out.extend_from_slice(b"$$");
        }
        done = dollar + 1;
    }
}

/// The run-time macro for NMAKE's `$@` or `$(<F)`, and the modifier that its letter stands for.
pub(crate) fn long_name(name: &[u8]) -> Option<(&'static [u8], &[u8])> {
    let (long, part): (&[u8], _) = match name {
        [b'@', part @ ..] => (b".TARGET", part),
        [b'*', b'*', part @ ..] => (b".SOURCES", part),
        [b'*', part @ ..] => (b".TARGETROOT", part),
        [b'<', part @ ..] => (b".SOURCE", part),
        [b'?', part @ ..] => (b".NEWSOURCES", part),
        _ => return None,
    };
    matches!(part, [] | [b'D' | b'F' | b'B' | b'R']).then_some((long, part))
}
