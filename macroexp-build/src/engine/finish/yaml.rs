//! Noticing a value of several lines that breaks out of a YAML block.

use crate::runtime::{Error, ErrorKind, Form, Spelling};
use crate::text::bytes::{find_byte, skip};
use crate::text::marked::code::{self, Code};
use crate::text::marked::{Mark, clear};

/// The offset of the first such value's line break in `text`, with the warning.
pub(super) fn broken_block(text: &[u8], spelling: &Spelling) -> Option<(usize, Error)> {
    let mut start = 0;
    while start < text.len() {
        let end = find_byte(text, start, b'\n');
        if let Some(offset) = in_line(&text[start..end]) {
            let warning = Error::new(
                ErrorKind::Output,
                "the later lines of this value are not indented, so they leave their YAML block",
            )
            .help("`indent` lines them up, as in RPM's `%{indent:NAME 4}` and Jinja's `NAME|indent(4)`")
            .help(format!(
                "`{}` gives the value on one line",
                spelling.of_form(Form::Yaml, "NAME")
            ));
            return Some((start + offset, warning));
        }
        start = end + 1;
    }
    None
}

/// `line` is one of the template's own, which ends at no line break of a value's.
fn in_line(line: &[u8]) -> Option<usize> {
    let mut from = 0;
    let first_break = loop {
        match code::next(line, from)? {
            (start, Code::Byte(b'\n', Mark::Value)) => break start,
            (start, _) => from = start + code::LENGTH,
        }
    };
    let indent = |line: &[u8]| skip(line, 0, |byte| byte == b' ');
    // What follows `key: ` or `- ` must be deeper than that, and a block's text only as deep.
    let own = &line[indent(line)..first_break];
    let opens = own.starts_with(b"- ") || own.windows(2).any(|pair| pair == b": ");
    let least = indent(line) + usize::from(opens);
    let later = clear(&line[first_break..]);
    let mut lines = later.split(|byte| *byte == b'\n');
    lines
        .any(|line| !line.trim_ascii().is_empty() && indent(line) < least)
        .then_some(first_break)
}
