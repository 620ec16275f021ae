//! Selectors and globs, by which bnd matches names.

use super::java::{lower_case, trim};
use super::matcher::Matcher;
use crate::runtime::{Pace, Result};
use crate::text::bytes::{find, is_word, skip};
use crate::text::marked::clear;
use crate::text::marked::code::{self, Code};

pub(crate) struct Selector {
    pub(crate) is_negated: bool,
    ignores_case: bool,
    shape: Shape,
    /// The name, the stem or the regular expression.
    text: Vec<u8>,
    /// What every match of a wildcard starts with.
    pub(crate) prefix: Vec<u8>,
}

enum Shape {
    Literal,
    /// `stem.*`, which is the stem and all below it.
    Family,
    Regex,
}

/// Whether `name` has nothing that a selector could read as more than itself.
pub(crate) fn is_plain(name: &[u8]) -> bool {
    let mut at = 0;
    while at < name.len() {
        if let b'*' | b'?' | b'|' | b'(' | b'{' | b'[' | b'\\' | b'!' | b'=' | b':' = name[at] {
            return false;
        }
        at += 1;
    }
    true
}

/// `text` without its escaping backslashes, unless it has a wildcard.
fn literal(text: &[u8]) -> Option<Vec<u8>> {
    let mut name = Vec::with_capacity(text.len());
    let mut at = 0;
    while at < text.len() {
        match text[at] {
            b'*' | b'?' | b'|' | b'(' | b'{' | b'[' => return None,
            b'\\' if at + 1 == text.len() => {}
            b'\\' => {
                at += 1;
                name.push(text[at]);
            }
            byte => name.push(byte),
        }
        at += 1;
    }
    Some(clear(&name).into_owned())
}

/// The plain text with which `glob` starts, unless it has alternatives.
fn fixed_start(glob: &[u8]) -> &[u8] {
    let end = skip(glob, 0, |byte| {
        is_word(byte) || byte == b'.' || byte == b'-'
    });
    &glob[..if glob.contains(&b'|') { 0 } else { end }]
}

impl Selector {
    /// What `text` has in codes matches only itself.
    pub(crate) fn parse(text: &[u8]) -> Self {
        let (is_negated, text) = match text {
            [b'!', rest @ ..] => (true, rest),
            _ => (false, text),
        };
        let (ignores_case, text) = match text {
            [rest @ .., b':', b'i'] => (true, rest),
            _ => (false, text),
        };
        let (shape, own) = match (text, literal(text)) {
            ([b'=', rest @ ..], _) => (Shape::Literal, clear(rest).into_owned()),
            (_, Some(name)) => (Shape::Literal, name),
            ([stem @ .., b'.', b'*'], _) => match literal(stem) {
                Some(stem) if !ignores_case => (Shape::Family, stem),
                _ => (Shape::Regex, [&glob(stem), &br"(?:\..*)?"[..]].concat()),
            },
            _ => (Shape::Regex, glob(text)),
        };
        Self {
            is_negated,
            ignores_case,
            prefix: match shape {
                Shape::Family => own.clone(),
                Shape::Regex if !ignores_case => fixed_start(text).to_vec(),
                _ => Vec::new(),
            },
            text: match shape {
                Shape::Regex if ignores_case => [b"(?i)", &own[..]].concat(),
                _ => own,
            },
            shape,
        }
    }

    pub(crate) fn literal(&self) -> Option<&[u8]> {
        match self.shape {
            Shape::Literal => Some(&self.text),
            _ => None,
        }
    }

    /// Fails if it is malformed, though there may be nothing to match it against.
    pub(crate) fn check(&self, matcher: &mut Matcher<'_>) -> Result<()> {
        if let Shape::Regex = self.shape {
            matcher.regex(&self.text)?;
        }
        Ok(())
    }

    /// Whether `name` matches, whatever the selector's `!` says.
    pub(crate) fn matches(&self, name: &[u8], matcher: &mut Matcher<'_>) -> Result<bool> {
        matcher.meter.charge_bytes(name.len(), Pace::COPY)?;
        let text = &self.text[..];
        Ok(match self.shape {
            Shape::Literal if self.ignores_case => lower_case(name) == lower_case(text),
            Shape::Literal => name == text,
            Shape::Family => matches!(name.strip_prefix(text), Some([] | [b'.', ..])),
            Shape::Regex => {
                let regex = matcher.regex(text)?;
                matcher.matches_whole(&regex, name)?
            }
        })
    }

    /// Whether it is `stem.*`, so that a match is its prefix alone or goes on with a dot.
    pub(crate) fn is_family(&self) -> bool {
        matches!(self.shape, Shape::Family)
    }
}

/// The regular expression for a glob. A code within it matches only its own byte.
pub(crate) fn glob(pattern: &[u8]) -> Vec<u8> {
    let pattern = trim(pattern);
    let mut regex = Vec::new();
    // For each open brace, whether it holds alternatives and not a count.
    let mut braces = Vec::new();
    let mut at = 0;
    let mut open_sets = 0;
    let mut previous = 0;
    while at < pattern.len() {
        let start = at;
        let byte = pattern[at];
        at += 1;
        let follows_group = matches!(previous, b')' | b']' | b'}');
        previous = byte;
        let piece: &[u8] = match byte {
            b'\\' => {
                at = match pattern[at..] {
                    [b'Q', ..] => find(pattern, at, br"\E").map_or(pattern.len(), |end| end + 2),
                    _ => pattern.len().min(at + 1),
                };
                &pattern[start..at]
            }
            code::LEAD => match code::at(pattern, start) {
                Some(code) => {
                    at = start + code::LENGTH;
                    if let Code::Byte(byte, _) = code {
                        regex.extend_from_slice(&[b'\\', byte][usize::from(!byte.is_ascii())..]);
                    }
                    continue;
                }
                None => &[byte],
            },
            b'[' => {
                open_sets += 1;
                b"["
            }
            b']' if open_sets > 0 => {
                open_sets -= 1;
                b"]"
            }
            _ if open_sets > 0 => &[byte],
            b'*' | b'?' | b'+' if follows_group => &[byte],
            b'?' if regex.ends_with(b"(") && !regex.ends_with(br"\(") => b"?",
            b'*' => b".*",
            b'?' => b".",
            b'.' | b'+' | b'^' | b'$' | b'@' | b'%' => &[b'\\', byte],
            b'{' => {
                braces.push(!follows_group);
                if follows_group { b"{" } else { b"(?:" }
            }
            b'}' if braces.pop() == Some(true) => b")",
            b',' if braces.last() == Some(&true) => b"|",
            _ => &[byte],
        };
        regex.extend_from_slice(piece);
    }
    regex
}

/// The index of the first of `selectors` that matches `name`.
pub(crate) fn first_match(
    selectors: &[Selector],
    name: &[u8],
    matcher: &mut Matcher<'_>,
) -> Result<Option<usize>> {
    let name = clear(name);
    let mut index = 0;
    while index < selectors.len() {
        if selectors[index].matches(&name, matcher)? {
            return Ok(Some(index));
        }
        index += 1;
    }
    Ok(None)
}
