//! The lines that are directives: `%if` and its family, `%include` and `%for`.

use std::mem;

use crate::runtime::{Error, Result, Text};
use crate::text::bytes::{find, is_blank, is_space, is_word, shown};

#[derive(Clone, Copy)]
pub(crate) enum Keyword {
    If(Condition),
    Elif(Condition),
    Else,
    Endif,
    Include,
    For,
    Endfor,
}

#[derive(Clone, Copy)]
pub(crate) enum Condition {
    Expression,
    /// Whether this part of the target is among the words.
    Listed(TargetPart),
    Unlisted(TargetPart),
}

impl Condition {
    /// The keyword that opens a block with it.
    pub(crate) fn opener(self) -> &'static str {
        match self {
            Self::Expression => "if",
            Self::Listed(TargetPart::Cpu) => "ifarch",
            Self::Unlisted(TargetPart::Cpu) => "ifnarch",
            Self::Listed(TargetPart::Os) => "ifos",
            Self::Unlisted(TargetPart::Os) => "ifnos",
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum TargetPart {
    Cpu,
    Os,
}

/// Which directives a text can have.
#[derive(Clone, Copy)]
pub(crate) enum Vocabulary {
    Rpm,
    /// Also `%for`, which is our own.
    WithLoops,
}

impl Keyword {
    pub(crate) fn named(name: &[u8], vocabulary: Vocabulary) -> Option<Self> {
        Some(match (name, vocabulary) {
            (b"if", _) => Self::If(Condition::Expression),
            (b"ifarch", _) => Self::If(Condition::Listed(TargetPart::Cpu)),
            (b"ifnarch", _) => Self::If(Condition::Unlisted(TargetPart::Cpu)),
            (b"ifos", _) => Self::If(Condition::Listed(TargetPart::Os)),
            (b"ifnos", _) => Self::If(Condition::Unlisted(TargetPart::Os)),
            (b"elif", _) => Self::Elif(Condition::Expression),
            (b"elifarch", _) => Self::Elif(Condition::Listed(TargetPart::Cpu)),
            (b"elifos", _) => Self::Elif(Condition::Listed(TargetPart::Os)),
            (b"else", _) => Self::Else,
            (b"endif", _) => Self::Endif,
            (b"include", _) => Self::Include,
            (b"for", Vocabulary::WithLoops) => Self::For,
            (b"endfor", Vocabulary::WithLoops) => Self::Endfor,
            _ => return None,
        })
    }

    /// Whether one of rpm's keywords is the word at `at`.
    pub(crate) fn is_at(text: &Text<'_>, at: usize) -> bool {
        matches!(text.at(at), b'i' | b'e')
            && Self::named(&text.bytes[at..text.skip(at, is_word)], Vocabulary::Rpm).is_some()
    }
}

pub(crate) struct Directive<'a> {
    pub(crate) keyword: Keyword,
    /// The `%` and the keyword.
    pub(crate) head: Text<'a>,
    pub(crate) argument: Text<'a>,
    /// Where the next line starts.
    pub(crate) next: usize,
}

impl<'a> Directive<'a> {
    /// The directive that starts at `start`, where only blanks precede on the line.
    pub(crate) fn at(text: &Text<'a>, start: usize, vocabulary: Vocabulary) -> Option<Self> {
        if text.at(start) != b'%' || !matches!(text.at(start + 1), b'i' | b'e' | b'f') {
            return None;
        }
        let head = text.part(start, text.skip(start + 1, is_word));
        let keyword = Keyword::named(&text.bytes[start + 1..head.end], vocabulary)?;
        let is_closer = matches!(keyword, Keyword::Else | Keyword::Endif | Keyword::Endfor);
        let after = text.at(head.end);
        if !(head.end == text.end || is_space(after) || is_closer && after == b'#') {
            return None;
        }
        let mut end = text.find(head.end, b'\n');
        while !is_closer && end < text.end && is_continued(&text.bytes[..end]) {
            end = text.find(end + 1, b'\n');
        }
        let first = text.part(head.end, end).skip(head.end, is_space);
        let argument = text.part(first, first + text.bytes[first..end].trim_ascii_end().len());
        // `%for example` is prose, and so is `%for one, put in salt` with no `%endfor`.
        if let Keyword::For = keyword
            && LoopHead::read(&argument)?.variables.len() > 1
        {
            find(&text.bytes[..text.end], end, b"%endfor")?;
        }
        Some(Self {
            keyword,
            head,
            argument,
            next: text.end.min(end + 1),
        })
    }

    /// The error "`%if` `what`".
    pub(crate) fn fault(&self, what: &str) -> Error {
        let message = format!("`{}` {what}", shown(self.head.as_bytes()));
        self.head.blame(Error::syntax(message))
    }

    pub(crate) fn check_argument(&self) -> Result<()> {
        if self.argument.start == self.argument.end {
            return Err(self.fault("needs an argument"));
        }
        Ok(())
    }

    pub(crate) fn check_no_argument(&self) -> Result<()> {
        match self.argument.as_bytes() {
            [] | [b'#', ..] => Ok(()),
            _ => Err(self.fault("can be followed only by a `#` comment")),
        }
    }
}

/// `NAME in LIST`, or several names with commas between them.
pub(crate) struct LoopHead<'a> {
    pub(crate) variables: Vec<&'a [u8]>,
    pub(crate) list: Text<'a>,
}

impl<'a> LoopHead<'a> {
    pub(crate) fn read(argument: &Text<'a>) -> Option<Self> {
        let mut variables = Vec::new();
        let mut at = argument.start;
        loop {
            let end = argument.skip(at, is_word);
            variables.push(&argument.bytes[at..end]);
            at = argument.skip(end, is_blank);
            if argument.at(at) != b',' {
                break;
            }
            at = argument.skip(at + 1, is_blank);
        }
        let after = argument.skip(at, |byte| !is_space(byte));
        (&argument.bytes[at..after] == b"in").then(|| Self {
            variables,
            list: argument.part(argument.skip(after, is_space), argument.end),
        })
    }
}

/// The offset of the next line, if `word` is all that stands on the line from `start` on.
pub(crate) fn line_of_word(text: &Text<'_>, start: usize, word: &[u8]) -> Option<usize> {
    if !text.bytes[start..text.end].starts_with(word) {
        return None;
    }
    let end = text.skip(start + word.len(), |byte| is_blank(byte) || byte == b'\r');
    (end == text.end || text.bytes[end] == b'\n').then(|| text.end.min(end + 1))
}

/// Where the line of `at` starts, if only blanks stand between. A text's start is a line's.
pub(crate) fn start_of_indent(text: &[u8], mut at: usize) -> Option<usize> {
    while at > 0 {
        match text[at - 1] {
            b' ' | b'\t' => at -= 1,
            b'\n' => break,
            _ => return None,
        }
    }
    Some(at)
}

/// Whether the last line of `text` ends in a backslash.
fn is_continued(text: &[u8]) -> bool {
    let trimmed = text.trim_ascii_end();
    matches!(trimmed, [.., b'\\']) && !text[trimmed.len()..].contains(&b'\n')
}

/// Turns each backslash that ends a line into a space.
pub(crate) fn join_lines(mut text: Vec<u8>) -> Vec<u8> {
    if !text.contains(&b'\\') {
        return text;
    }
    let mut is_at_line_end = false;
    for byte in text.iter_mut().rev() {
        if *byte == b'\\' && mem::take(&mut is_at_line_end) {
            *byte = b' ';
        } else {
            is_at_line_end = *byte == b'\n' || is_at_line_end && is_space(*byte);
        }
    }
    text
}
