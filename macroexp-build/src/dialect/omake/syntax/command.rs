//! A build script's lines, once they are expanded.

use super::line::{Directive, FileKind, Keyword};
use crate::runtime::Text;
use crate::text::bytes::{is_blank, is_digit, skip};

/// What follows a command's prefixes.
pub(crate) enum Command<'a> {
    Printed(&'a [u8]),
    /// It is empty, or has the prefix `@@`.
    Silent,
    /// An expansion has supplied the prefixes before a directive.
    Directive(&'a [u8]),
}

impl<'a> Command<'a> {
    pub(crate) fn read(line: &'a [u8], may_be_directive: bool) -> Self {
        let text = Text::made(line);
        let mut at = 0;
        let mut at_signs = 0;
        loop {
            let directive = Directive::at(&text, at, FileKind::Makefile);
            if may_be_directive
                && directive.is_some_and(|it| !matches!(it.keyword, Keyword::Unsupported))
            {
                return Self::Directive(&line[at..]);
            }
            match text.at(at) {
                b'@' => at_signs += 1,
                b'-' if is_blank(text.at(skip(line, at + 1, is_digit))) => {
                    at = skip(line, at + 1, is_digit)
                }
                b' ' | b'\t' | b'-' | b'+' | b'&' | b'*' | b':' | b'!' => {}
                last => break at += usize::from(last == b'|'),
            }
            at += 1;
        }
        match line[at..].trim_ascii() {
            command @ [_, ..] if at_signs < 2 => Self::Printed(command),
            _ => Self::Silent,
        }
    }
}

/// Splits at blanks outside double quotes, and drops the quotes.
pub(crate) fn quoted_words(text: &[u8]) -> Vec<Vec<u8>> {
    let mut is_quoted = false;
    let words = text.split(|byte| {
        is_quoted ^= *byte == b'"';
        is_blank(*byte) && !is_quoted
    });
    words
        .filter(|word| !word.is_empty())
        .map(|word| word.iter().copied().filter(|byte| *byte != b'"').collect())
        .collect()
}
