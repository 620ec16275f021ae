//! Java's named classes and anchors.

use super::tree::Node;

type Test = fn(char) -> bool;

/// The class `\p{name}`, or one of `\w`, `\h` and `\v`. POSIX's names are ASCII unless `is_unicode`.
pub(super) fn named(name: &str, is_unicode: bool) -> Option<Test> {
    let property = name.strip_prefix("Is").or(name.strip_prefix("gc="));
    let is_unicode = is_unicode || property.is_some();
    Some(match (property.unwrap_or(name), is_unicode) {
        ("Lower", false) => |it| it.is_ascii_lowercase(),
        ("Upper", false) => |it| it.is_ascii_uppercase(),
        ("Alpha", false) => |it| it.is_ascii_alphabetic(),
        ("Digit", false) => |it| it.is_ascii_digit(),
        ("Alnum", false) => |it| it.is_ascii_alphanumeric(),
        ("Punct", false) => |it| it.is_ascii_punctuation(),
        ("Graph", false) => |it| it.is_ascii_graphic(),
        ("Print", false) => |it| matches!(it, ' '..='~'),
        ("Blank", false) => |it| matches!(it, ' ' | '\t'),
        ("Cntrl", false) => |it| it.is_ascii_control(),
        ("Space", false) => |it| matches!(it, ' ' | '\t'..='\r'),
        (r"\w", false) => |it| it.is_ascii_alphanumeric() || it == '_',
        ("XDigit", _) => |it| it.is_ascii_hexdigit(),
        ("ASCII" | "InBasicLatin", _) => |it| it.is_ascii(),
        (r"\w", _) => is_word,
        (r"\v", _) => is_vertical,
        (r"\h" | "Blank", _) => |it| it.is_whitespace() && !is_vertical(it),
        ("Z", _) => |it| it.is_whitespace() && !it.is_control(),
        ("Zs", _) => |it| it.is_whitespace() && !it.is_control() && !is_vertical(it),
        ("Lower" | "Lowercase" | "Ll" | "javaLowerCase", _) => char::is_lowercase,
        ("Upper" | "Uppercase" | "Lu" | "javaUpperCase", _) => char::is_uppercase,
        ("Alpha" | "Alphabetic" | "Letter" | "L" | "javaLetter", _) => char::is_alphabetic,
        ("Digit" | "N" | "Nd" | "javaDigit", _) => char::is_numeric,
        ("Alnum" | "javaLetterOrDigit", _) => char::is_alphanumeric,
        ("Cntrl" | "Control" | "Cc", _) => char::is_control,
        ("Space" | "White_Space" | "WhiteSpace" | "javaWhitespace", _) => char::is_whitespace,
        _ => return None,
    })
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub(super) fn is_vertical(character: char) -> bool {
    matches!(character, '\x0B' | '\x0C') || is_line_end(character)
}

pub(super) fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

pub(super) fn is_boundary(before: Option<char>, after: Option<char>) -> bool {
    matches!(before, Some(it) if is_word(it)) != matches!(after, Some(it) if is_word(it))
}

/// `^`, which under `(?m)` never holds at the end of the text.
pub(super) fn line_start(is_multiline: bool, is_unix: bool) -> Node {
    Node::Assert(match (is_multiline, is_unix) {
        (false, _) => |before, _| before.is_none(),
        (true, true) => |before, after| matches!((before, after), (None | Some('\n'), Some(_))),
        (true, false) => |before, after| match (before, after) {
            (_, None) | (Some('\r'), Some('\n')) => false,
            (before, _) => is_line_end(before.unwrap_or('\n')),
        },
    })
}

/// `$`, which also holds before the text's last line ending.
pub(super) fn line_end(is_multiline: bool, is_unix: bool) -> Node {
    match (is_multiline, is_unix) {
        (true, true) => Node::Assert(|_, after| matches!(after, None | Some('\n'))),
        (true, false) => Node::Assert(|before, after| match (before, after) {
            (Some('\r'), Some('\n')) => false,
            (_, after) => is_line_end(after.unwrap_or('\n')),
        }),
        (false, true) => Node::Position(|text, at| matches!(text[at..], [] | [b'\n'])),
        (false, false) => Node::Position(|text, at| {
            at + 3 >= text.len()
                && match text[at..] {
                    [b'\n'] => !text.ends_with(b"\r\n"),
                    [] | [b'\r'] | [b'\r', b'\n'] | [0xC2, 0x85] | [0xE2, 0x80, 0xA8 | 0xA9] => {
                        true
                    }
                    _ => false,
                }
        }),
    }
}
