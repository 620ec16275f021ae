//! The shapes of what follows a `$`.

use crate::runtime::{Error, Result, Text};
use crate::text::bytes::{IS_WORD, find_byte, shown};

/// What a `$` begins.
pub(crate) enum Dollar {
    /// `$$`, or a `$` before white space or the end.
    Plain,
    /// `$X`
    Short,
    /// `$(NAME)` or `${NAME}`, with one word for a name.
    Word,
    /// Any other `$(...)` or `${...}` that holds no `$` itself.
    Bracketed,
    /// One that does.
    Computed,
}

/// What the `$` at `start` begins, and the offset after that.
pub(crate) fn dollar(text: &Text<'_>, start: usize) -> Result<(Dollar, usize)> {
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
            return Ok((Dollar::Short, after));
        }
    };
    let mut at = word_end(bytes, name + 1);
    if at < end && bytes[at] == closer {
        return Ok((Dollar::Word, at + 1));
    }
    let mut depth = 1;
    let mut shape = Dollar::Bracketed;
    while at < end {
        let byte = bytes[at];
        if byte == closer {
            depth -= 1;
            if depth == 0 {
                return Ok((shape, at + 1));
            }
        } else if byte == opener {
            depth += 1;
        } else if byte == b'$' {
            shape = Dollar::Computed;
        } else if byte == b'\n' {
            break;
        }
        at += 1;
    }
    Err(unclosed(&text.part(start, name + 1)))
}

/// The end of the letters, digits and `_` from `at` on.
#[inline(always)]
pub(crate) fn word_end(bytes: &[u8], mut at: usize) -> usize {
    while at < bytes.len() && IS_WORD[bytes[at] as usize] {
        at += 1;
    }
    at
}

#[cold]
fn unclosed(opening: &Text<'_>) -> Error {
    let message = format!(
        "this `{}` is not closed on its line",
        shown(opening.as_bytes())
    );
    opening.blame(Error::syntax(message).help("write `$$` for a dollar sign"))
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

/// What NMAKE's `$@` or `$(<F)` stands for: a run-time macro, and any modifier.
pub(crate) fn long_name(name: &[u8]) -> Option<Vec<u8>> {
    let (long, length) = match name {
        [b'@', ..] => (".TARGET", 1),
        [b'*', b'*', ..] => (".SOURCES", 2),
        [b'*', ..] => (".TARGETROOT", 1),
        [b'<', ..] => (".SOURCE", 1),
        [b'?', ..] => (".NEWSOURCES", 1),
        _ => return None,
    };
    match &name[length..] {
        [] => Some(long.as_bytes().to_vec()),
        part @ [b'D' | b'F' | b'B' | b'R'] => Some([long.as_bytes(), b",", part].concat()),
        _ => None,
    }
}
