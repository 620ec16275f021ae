//! Cutting a makefile into logical lines.

use std::rc::Rc;

use super::line::{Directive, FileKind, Layout, Line};
use super::reference::find_outside;
use super::statement::{Statement, statement};
use crate::runtime::{Source, Text};
use crate::text::bytes::{find, find_byte, is_blank};

/// The lines that are not empty, joined and without their comments.
pub(crate) fn makefile_lines(source: &Rc<Source>) -> Vec<Line> {
    let file = Text::made(&source.text);
    let mut lines = Vec::new();
    let mut at = 0;
    // Most makefiles have no response file, and are not searched for the start of one.
    let mut next_closer = find_closer(&file, 0);
    let mut follows_rule = false;
    while at < file.end {
        let Some(line) = logical_line(source, &file, &mut at) else {
            continue;
        };
        let opened = match next_closer {
            Some(_) => count_response_files(&line, &mut follows_rule),
            None => 0,
        };
        lines.push(line);
        for _ in 0..opened {
            next_closer = find_closer(&file, at);
            // Without a closer, the `<<` was a shift or a shell's here-document.
            while matches!(next_closer, Some(closer) if at <= closer) {
                lines.push(response_line(source, &file, &mut at));
            }
        }
    }
    lines
}

/// The line at `at`, which moves past it, unless it is empty.
fn logical_line(source: &Rc<Source>, file: &Text<'_>, at: &mut usize) -> Option<Line> {
    let is_indented = is_blank(file.bytes[*at]);
    let (first, mut goes_on) = piece(file, at);
    let mut line = Line::of(source, first.start, first.end);
    if goes_on || first.find(first.start, b'#') < first.end {
        let mut joined = Vec::new();
        join(&first, &mut joined);
        while goes_on && *at < file.end {
            let next;
            (next, goes_on) = piece(file, at);
            join(&next, &mut joined);
        }
        line.rewrite(joined.into());
    }
    let text = line.text();
    if text.end == 0 {
        return None;
    }
    line.directive = Directive::at(&text, 0, FileKind::Makefile);
    if is_indented {
        line.layout = Layout::Indented;
    }
    Some(line)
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

/// The physical line at `at`, trimmed and without its comment, and whether the next continues it.
fn piece<'a>(file: &Text<'a>, at: &mut usize) -> (Text<'a>, bool) {
    let start = *at;
    let newline = file.find(start, b'\n');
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
