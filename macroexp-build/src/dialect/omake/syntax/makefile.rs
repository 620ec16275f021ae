//! Cutting a makefile into logical lines.

use std::rc::Rc;

use super::line::{Directive, FileKind, Keyword, Layout, Line};
use super::reference::find_outside;
use super::statement::{Statement, statement};
use crate::runtime::{Source, Text};
use crate::text::bytes::{find, find_byte, is_blank};

/// A batch has at least this many lines. All those of a large makefile would take more memory than
/// its macros do.
const BATCH: usize = 256;

/// Gives the lines that are not empty, joined and without their comments.
pub(crate) struct Cutter<'a> {
    source: &'a Rc<Source>,
    at: usize,
    /// The next `#`, which is kept until it is passed, since most lines have none.
    next_hash: usize,
    /// Most makefiles have no response file, and are not searched for the start of one.
    next_closer: Option<usize>,
    follows_rule: bool,
    /// The blocks that flush directives have left open, and those that indented ones have. Which of
    /// the latter belong to a script is not known yet.
    open_blocks: [isize; 2],
}

impl<'a> Cutter<'a> {
    pub(crate) fn new(source: &'a Rc<Source>) -> Self {
        Self {
            source,
            at: 0,
            next_hash: 0,
            next_closer: find_closer(&Text::made(&source.text), 0),
            follows_rule: false,
            open_blocks: [0, 0],
        }
    }

    /// Replaces `lines` by the next batch, which ends outside any block, or is empty at the end.
    pub(crate) fn next_batch(&mut self, lines: &mut Vec<Line>) {
        let file = Text::made(&self.source.text);
        lines.clear();
        while self.at < file.end && (lines.len() < BATCH || !matches!(self.open_blocks, [0, 0])) {
            let Some(line) = self.logical_line(&file) else {
                continue;
            };
            let opened = match self.next_closer {
                Some(_) => count_response_files(&line, &mut self.follows_rule),
                None => 0,
            };
            self.add(line, lines);
            if opened > 0 {
                self.add_response_files(opened, &file, lines);
            }
        }
    }

    fn add_response_files(&mut self, count: usize, file: &Text<'_>, lines: &mut Vec<Line>) {
        for _ in 0..count {
            self.next_closer = find_closer(file, self.at);
            // Without a closer, the `<<` was a shift or a shell's here-document.
            while matches!(self.next_closer, Some(closer) if self.at <= closer) {
                let line = response_line(self.source, file, &mut self.at);
                self.add(line, lines);
            }
        }
    }

    fn add(&mut self, line: Line, lines: &mut Vec<Line>) {
        if let Some(directive) = line.directive {
            self.open_blocks[usize::from(line.can_be_scripted())] += match directive.keyword {
                Keyword::If(_) | Keyword::Foreach | Keyword::While => 1,
                Keyword::Endif | Keyword::End | Keyword::Endfor => -1,
                _ => 0,
            };
        }
        lines.push(line);
    }

    /// The next line, unless it is empty.
    fn logical_line(&mut self, file: &Text<'_>) -> Option<Line> {
        let is_indented = is_blank(file.bytes[self.at]);
        let (first, mut goes_on) = self.piece(file);
        if first.start == first.end && !goes_on {
            return None;
        }
        let mut line = Line::of(self.source, first.start, first.end);
        if goes_on || self.next_hash < first.end {
            let mut joined = Vec::new();
            join(&first, &mut joined);
            while goes_on && self.at < file.end {
                let next;
                (next, goes_on) = self.piece(file);
                join(&next, &mut joined);
            }
            if joined.is_empty() {
                return None;
            }
            line.rewrite(joined.into());
        }
        line.directive = Directive::at(&line.text(), 0, FileKind::Makefile);
        if is_indented {
            line.layout = Layout::Indented;
        }
        Some(line)
    }

    /// The next physical line, trimmed and without its comment, and whether another continues it.
    fn piece<'t>(&mut self, file: &Text<'t>) -> (Text<'t>, bool) {
        let start = self.at;
        let newline = file.find(start, b'\n');
        self.at = newline + 1;
        let mut end = newline - usize::from(newline > start && file.bytes[newline - 1] == b'\r');
        let line = &file.bytes[start..end];
        let goes_on = matches!(line, [.., b'\\']) && !matches!(line, [.., b'\\', b'\\']);
        end -= usize::from(matches!(line, [.., b'\\']));
        if self.next_hash <= start {
            self.next_hash = file.find(start, b'#');
        }
        let mut comment = self.next_hash.min(end);
        while comment < end && comment > start && file.bytes[comment - 1] == b'\\' {
            comment = find_byte(&file.bytes[..end], comment + 1, b'#');
        }
        (file.part(start, comment).trimmed(), goes_on)
    }
}

/// The offset of the first line from `at` on that starts with `<<`, and so ends a response file.
fn find_closer(file: &Text<'_>, mut at: usize) -> Option<usize> {
    loop {
        let found = find(file.bytes, at, b"<<")?;
        if found == 0 || file.bytes[found - 1] == b'\n' {
            return Some(found);
        }
        at = found + 1;
    }
}

/// How many inline response files `line` opens. Only a command can open any.
fn count_response_files(line: &Line, follows_rule: &mut bool) -> usize {
    let text = line.text();
    let mut at = 0;
    if line.directive.is_some() {
        return 0;
    } else if !(*follows_rule && line.can_be_scripted()) {
        let Ok(Statement::Rule(colon)) = statement(&text) else {
            *follows_rule = false;
            return 0;
        };
        *follows_rule = true;
        at = find_outside(&text, colon, |byte| byte == b';').unwrap_or(text.end);
    }
    let mut count = 0;
    let mut is_quoted = false;
    while let Ok(found) = find_outside(&text, at, |byte| byte == b'<' || byte == b'"')
        && found < text.end
    {
        is_quoted ^= text.bytes[found] == b'"';
        let opens = !is_quoted && text.bytes[found..].starts_with(b"<<");
        count += usize::from(opens);
        at = found + 1 + usize::from(opens);
    }
    count
}

/// The physical line at `at`, in which `#` and `\` are text.
fn response_line(source: &Rc<Source>, file: &Text<'_>, at: &mut usize) -> Line {
    let start = *at;
    let newline = file.find(start, b'\n');
    *at = newline + 1;
    let end = newline - usize::from(newline > start && file.bytes[newline - 1] == b'\r');
    let mut line = Line::of(source, start, end);
    let text = line.text();
    let first = text.skip(0, is_blank);
    line.directive = Directive::at(&text, first, FileKind::Makefile);
    // As in any script, a directive in the first column acts while the makefile is read.
    line.layout = match line.directive {
        None => Layout::Response,
        Some(_) if first == 0 => Layout::Flush,
        Some(_) => Layout::Indented,
    };
    line
}

/// Appends `piece`, in which each `#` follows its backslash.
fn join(piece: &Text<'_>, joined: &mut Vec<u8>) {
    if !joined.is_empty() && piece.start < piece.end {
        joined.push(b' ');
    }
    let mut done = piece.start;
    let mut hash = piece.find(done, b'#');
    while hash < piece.end {
        joined.extend_from_slice(&piece.bytes[done..hash - 1]);
        done = hash;
        hash = piece.find(hash + 1, b'#');
    }
    joined.extend_from_slice(&piece.bytes[done..piece.end]);
}
