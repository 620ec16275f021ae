//! Lines, directives and references: the shapes of omake's text.

use std::rc::Rc;

use crate::runtime::{Error, Fidelity, Origin, Result, Source, Text};
use crate::text::bytes::{IS_WORD, find_byte, is_blank, is_word};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keyword {
    If,
    Ifdef,
    Ifndef,
    Elif,
    Else,
    Endif,
    Foreach,
    While,
    End,
    Endfor,
    Break,
    Continue,
    Set,
    Undef,
    Include,
    Echo,
    Error,
    Setenv,
    Do,
    /// One that would act on the machine, such as `%exec`.
    Unsupported,
}

/// Templates know the first [`IN_TEMPLATES`], and makefiles all.
const KEYWORDS: [(&str, Keyword); 26] = [
    ("if", Keyword::If),
    ("ifdef", Keyword::Ifdef),
    ("ifndef", Keyword::Ifndef),
    ("elif", Keyword::Elif),
    ("elseif", Keyword::Elif),
    ("else", Keyword::Else),
    ("endif", Keyword::Endif),
    ("foreach", Keyword::Foreach),
    ("while", Keyword::While),
    ("end", Keyword::End),
    ("endfor", Keyword::Endfor),
    ("break", Keyword::Break),
    ("continue", Keyword::Continue),
    ("set", Keyword::Set),
    ("undef", Keyword::Undef),
    ("include", Keyword::Include),
    ("echo", Keyword::Echo),
    ("error", Keyword::Error),
    ("abort", Keyword::Error),
    ("message", Keyword::Echo),
    ("setenv", Keyword::Setenv),
    ("do", Keyword::Do),
    ("exec", Keyword::Unsupported),
    ("chdir", Keyword::Unsupported),
    ("restart", Keyword::Unsupported),
    ("exit", Keyword::Unsupported),
];
const IN_TEMPLATES: usize = 19;

/// A directive, by offsets into its line.
#[derive(Clone, Copy)]
pub(super) struct Directive {
    pub(super) keyword: Keyword,
    pub(super) start: usize,
    pub(super) argument: usize,
}

impl Directive {
    /// The directive whose `%` or `!` is at `start`.
    pub(super) fn at(text: &Text<'_>, start: usize, is_template: bool) -> Option<Self> {
        if text.at(start) != b'%' && (is_template || text.at(start) != b'!') {
            return None;
        }
        let word = text.skip(start + 1, is_blank);
        let argument = text.skip(word, is_word);
        for (name, keyword) in &KEYWORDS[..if is_template {
            IN_TEMPLATES
        } else {
            KEYWORDS.len()
        }] {
            if text.bytes[word..argument].eq_ignore_ascii_case(name.as_bytes()) {
                return Some(Self {
                    keyword: *keyword,
                    start,
                    argument,
                });
            }
        }
        None
    }
}

/// A directive, a makefile's logical line, or a template's run of text between directives.
#[derive(Clone)]
pub(super) struct Line {
    origin: Origin,
    length: usize,
    /// The text, where that is not a plain part of the file.
    joined: Option<Box<[u8]>>,
    pub(super) is_indented: bool,
    pub(super) directive: Option<Directive>,
}

impl Line {
    fn of(source: &Rc<Source>, start: usize, end: usize) -> Self {
        let origin = Origin {
            start,
            ..Origin::of(source)
        };
        Self {
            origin,
            length: end - start,
            joined: None,
            is_indented: false,
            directive: None,
        }
    }

    pub(super) fn origin(&self) -> &Origin {
        &self.origin
    }

    pub(super) fn text(&self) -> Text<'_> {
        let Origin { source, start, .. } = &self.origin;
        let bytes = match &self.joined {
            Some(joined) => joined,
            None => &source.text[*start..start + self.length],
        };
        Text {
            bytes,
            start: 0,
            end: bytes.len(),
            origin: Some(&self.origin),
        }
    }

    /// A line of a build script that reads `bytes`, and stands where this one does.
    pub(super) fn scripted(&self, bytes: &[u8]) -> Self {
        let mut line = self.clone();
        if bytes != self.text().bytes {
            (line.joined, line.origin.fidelity) = (Some(bytes.into()), Fidelity::Joined);
        }
        let text = line.text();
        // A directive may follow a command's prefixes, of which `!` is one.
        let mut starts = 0..=text.skip(0, |byte| b" \t@-+&*:!".contains(&byte));
        line.directive = starts.find_map(|start| Directive::at(&text, start, false));
        line.is_indented = false;
        line
    }
}

pub(super) fn template_lines(source: &Rc<Source>) -> Vec<Line> {
    let text = Text::made(&source.text);
    let mut lines = Vec::new();
    let (mut done, mut at) = (0, text.find(0, b'%'));
    while at < text.end {
        let mut start = at;
        while start > 0 && is_blank(text.bytes[start - 1]) {
            start -= 1;
        }
        let end = text.find(at, b'\n');
        let mut line = Line::of(source, at, end - usize::from(text.bytes[end - 1] == b'\r'));
        if start == 0 || text.bytes[start - 1] == b'\n' {
            line.directive = Directive::at(&line.text(), 0, true);
        }
        if line.directive.is_some() {
            lines.extend([Line::of(source, done, start), line]);
            done = text.end.min(end + 1);
        }
        at = text.find(end, b'%');
    }
    lines.push(Line::of(source, done, text.end));
    lines
}

/// The lines that are not empty, joined and without their comments.
pub(super) fn makefile_lines(source: &Rc<Source>) -> Vec<Line> {
    let file = Text::made(&source.text);
    let mut lines = Vec::new();
    let mut at = 0;
    while at < file.end {
        let is_indented = is_blank(file.bytes[at]);
        let (first, mut goes_on) = piece(&file, &mut at);
        let mut line = Line::of(source, first.start, first.end);
        if goes_on || first.find(first.start, b'#') < first.end {
            let mut joined = Vec::new();
            join(&first, &mut joined);
            while goes_on && at < file.end {
                let next;
                (next, goes_on) = piece(&file, &mut at);
                join(&next, &mut joined);
            }
            (line.length, line.origin.fidelity) = (joined.len(), Fidelity::Joined);
            line.joined = Some(joined.into());
        }
        if line.length > 0 {
            (line.is_indented, line.directive) =
                (is_indented, Directive::at(&line.text(), 0, false));
            lines.push(line);
        }
    }
    lines
}

/// The physical line at `at`, trimmed and without its comment, and whether the next continues it.
fn piece<'a>(file: &Text<'a>, at: &mut usize) -> (Text<'a>, bool) {
    let (start, newline) = (*at, file.find(*at, b'\n'));
    *at = newline + 1;
    let mut end = newline - usize::from(newline > start && file.bytes[newline - 1] == b'\r');
    let line = &file.bytes[start..end];
    let goes_on = matches!(line, [.., b'\\']) && !matches!(line, [.., b'\\', b'\\']);
    end -= usize::from(matches!(line, [.., b'\\']));
    let mut comment = find_byte(&file.bytes[..end], start, b'#');
    while comment < end && comment > start && file.bytes[comment - 1] == b'\\' {
        comment = find_byte(&file.bytes[..end], comment + 1, b'#');
    }
    (file.part(start, comment).trimmed(), goes_on)
}

fn join(piece: &Text<'_>, joined: &mut Vec<u8>) {
    if !joined.is_empty() && piece.start < piece.end {
        joined.push(b' ');
    }
    for &byte in piece.as_bytes() {
        if byte == b'#' {
            joined.pop();
        }
        joined.push(byte);
    }
}

/// What a `$` begins.
pub(super) enum Dollar<'a> {
    /// `$$`, or a `$` before white space or the end.
    Plain,
    /// `$X`
    Short(Text<'a>),
    /// `$(NAME)` or `${NAME}`, with one word for a name.
    Word(&'a [u8]),
    /// Any other `$(...)` or `${...}`, and whether it holds a `$` itself.
    Bracketed(Text<'a>, bool),
}

/// What the `$` at `start` begins, and the offset after that.
pub(super) fn dollar<'a>(text: &Text<'a>, start: usize) -> Result<(Dollar<'a>, usize)> {
    let (bytes, end, name) = (&text.bytes[..text.end], text.end, start + 1);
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
    let (mut depth, mut is_computed) = (1, false);
    while at < end {
        let byte = bytes[at];
        if byte == closer {
            depth -= 1;
            if depth == 0 {
                return Ok((
                    Dollar::Bracketed(text.part(name + 1, at), is_computed),
                    at + 1,
                ));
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
pub(super) fn find_outside(text: &Text<'_>, mut at: usize, test: fn(u8) -> bool) -> Result<usize> {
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
pub(super) fn name_length(inside: &[u8]) -> usize {
    let mut at = 0;
    while at < inside.len() && inside[at] != b',' && inside[at] != b':' {
        at += 1;
    }
    at
}

/// Appends the text that expands to exactly `text`.
pub(super) fn escape(text: &[u8], out: &mut Vec<u8>) {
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
