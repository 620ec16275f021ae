//! Template files, with their directives: `%if` and its family, `%include` and `%for`.

use std::mem;
use std::rc::Rc;

use super::Rpm;
use super::expr::Terms;
use crate::runtime::{Document, Error, ErrorKind, Origin, Result, Source, Text};
use crate::text::bytes::{find, is_blank, is_space, is_word, shown, words};
use crate::text::{path, sealed};

#[derive(Clone, Copy)]
enum Keyword {
    If(Condition),
    Elif(Condition),
    Else,
    Endif,
    Include,
    For,
    Endfor,
}

#[derive(Clone, Copy)]
enum Condition {
    Expression,
    /// Whether the value of this macro is, or is not, among the words.
    Lists(&'static str, bool),
}

const CPU: &str = "%{_target_cpu}";
const OS: &str = "%{_target_os}";

impl Keyword {
    fn named(name: &[u8]) -> Option<Self> {
        Some(match name {
            b"if" => Self::If(Condition::Expression),
            b"ifarch" => Self::If(Condition::Lists(CPU, true)),
            b"ifnarch" => Self::If(Condition::Lists(CPU, false)),
            b"ifos" => Self::If(Condition::Lists(OS, true)),
            b"ifnos" => Self::If(Condition::Lists(OS, false)),
            b"elif" => Self::Elif(Condition::Expression),
            b"elifarch" => Self::Elif(Condition::Lists(CPU, true)),
            b"elifos" => Self::Elif(Condition::Lists(OS, true)),
            b"else" => Self::Else,
            b"endif" => Self::Endif,
            b"include" => Self::Include,
            b"for" => Self::For,
            b"endfor" => Self::Endfor,
            _ => return None,
        })
    }
}

struct Directive<'a> {
    keyword: Keyword,
    /// The `%` and the keyword.
    head: Text<'a>,
    argument: Text<'a>,
    /// Where the next line starts.
    next: usize,
}

impl Directive<'_> {
    fn fault(&self, what: &str) -> Error {
        self.head.blame(Error::syntax(format!(
            "`{}` {what}",
            shown(self.head.as_bytes())
        )))
    }

    fn check_no_argument(&self) -> Result<()> {
        match self.argument.as_bytes() {
            [] | [b'#', ..] => Ok(()),
            _ => Err(self.fault("can be followed only by a `#` comment")),
        }
    }
}

impl Rpm {
    pub(super) fn expand_file(
        &mut self,
        source: &Rc<Source>,
        document: &mut Document,
    ) -> Result<()> {
        self.context.allow_for(source);
        let origin = Origin::of(source);
        let outer = (self.file.replace(Rc::clone(source)), self.file_offset);
        let result = self.descend().and_then(|()| {
            let result = self.expand_lines(&Text::of_file(&origin), source, document);
            self.depth -= 1;
            result
        });
        (self.file, self.file_offset) = outer;
        result
    }

    /// Expands whole lines of `source`, in which every block must close.
    pub(super) fn expand_lines(
        &mut self,
        text: &Text<'_>,
        source: &Rc<Source>,
        document: &mut Document,
    ) -> Result<()> {
        // Each `%if` whose chosen branch is being read, and whether that branch is its `%else`.
        let mut open: Vec<(Directive<'_>, bool)> = Vec::new();
        let mut at = text.start;
        while at < text.end {
            let percent = text.find(at, b'%');
            let mut line = percent;
            while line > at && is_blank(text.bytes[line - 1]) {
                line -= 1;
            }
            let starts_line = line == 0 || text.bytes[line - 1] == b'\n';
            let directive = if starts_line {
                self.directive(text, percent)
            } else {
                None
            };
            let copy_end = if directive.is_some() { line } else { percent };
            if at < copy_end {
                document.marks.copied(document.text.len(), source, at);
                document.text.extend_from_slice(&text.bytes[at..copy_end]);
            }
            self.file_offset = percent;
            at = match directive {
                Some(directive) => self.obey(directive, text, source, &mut open, document)?,
                None if percent == text.end => percent,
                None => {
                    document
                        .marks
                        .expanded(document.text.len(), source, percent);
                    self.expand_percent(text, percent, &mut document.text)?
                }
            };
        }
        match open.pop() {
            Some((unclosed, _)) => Err(unclosed.fault("has no `%endif`")),
            None => self.count_copy(text.end - text.start, &document.text),
        }
    }

    /// The directive whose `%` is at `percent`, the first thing on its line.
    fn directive<'a>(&self, text: &Text<'a>, percent: usize) -> Option<Directive<'a>> {
        if text.at(percent) != b'%' || !matches!(text.at(percent + 1), b'i' | b'e' | b'f') {
            return None;
        }
        let head = text.part(percent, text.skip(percent + 1, is_word));
        let keyword = Keyword::named(&head.as_bytes()[1..])?;
        let is_closer = matches!(keyword, Keyword::Else | Keyword::Endif | Keyword::Endfor);
        let after = text.at(head.end);
        if !(head.end == text.end || is_space(after) || is_closer && after == b'#') {
            return None;
        }
        let mut end = text.find(head.end, b'\n');
        while !is_closer
            && end < text.end
            && text.bytes[..end].trim_ascii_end().ends_with(b"\\")
            && !is_empty_line(text, end)
        {
            end = text.find(end + 1, b'\n');
        }
        let start = text.part(head.end, end).skip(head.end, is_space);
        let argument = text.part(start, start + text.bytes[start..end].trim_ascii_end().len());
        match keyword {
            Keyword::For | Keyword::Endfor if self.context.settings.compat => None,
            Keyword::For if super::loops::head(&argument).is_none() => None,
            _ => Some(Directive {
                keyword,
                head,
                argument,
                next: text.end.min(end + 1),
            }),
        }
    }

    /// Acts on a directive, and gives the offset where reading goes on.
    fn obey<'a>(
        &mut self,
        directive: Directive<'a>,
        text: &Text<'a>,
        source: &Rc<Source>,
        open: &mut Vec<(Directive<'a>, bool)>,
        document: &mut Document,
    ) -> Result<usize> {
        self.context.meter.step(8)?;
        match directive.keyword {
            Keyword::If(condition) => self.choose_branch(directive, condition, text, open),
            Keyword::Elif(_) | Keyword::Else | Keyword::Endif => {
                let (opener, mut had_else) =
                    open.pop().ok_or_else(|| directive.fault("has no `%if`"))?;
                let mut branch = directive;
                while check_branch(&branch, &mut had_else)? {
                    branch = self.next_branch(&opener, text, branch.next)?;
                }
                Ok(branch.next)
            }
            Keyword::Include => {
                self.include(&directive, source, document)?;
                Ok(directive.next)
            }
            Keyword::For => {
                let (end, next) = self.end_of_loop(&directive, text)?;
                let body = text.part(directive.next, end);
                let blame = |error| directive.argument.blame(error);
                self.run_loop(&directive.argument, &body, source, document)
                    .map_err(blame)?;
                Ok(next)
            }
            Keyword::Endfor => Err(directive.fault("has no `%for NAME in LIST`")),
        }
    }

    fn choose_branch<'a>(
        &mut self,
        opener: Directive<'a>,
        condition: Condition,
        text: &Text<'a>,
        open: &mut Vec<(Directive<'a>, bool)>,
    ) -> Result<usize> {
        let mut is_chosen = self.holds(condition, &opener)?;
        let (mut at, mut had_else) = (opener.next, false);
        while !is_chosen {
            let branch = self.next_branch(&opener, text, at)?;
            at = branch.next;
            if !check_branch(&branch, &mut had_else)? {
                return Ok(at);
            }
            self.file_offset = branch.head.start;
            is_chosen = match branch.keyword {
                Keyword::Elif(condition) => self.holds(condition, &branch)?,
                _ => true,
            };
        }
        self.context
            .meter
            .check_stack(open.len())
            .map_err(|error| opener.head.blame(error))?;
        open.push((opener, had_else));
        Ok(at)
    }

    /// The first directive on a line at or after `at`, with the offset of its line.
    fn next_directive<'a>(
        &mut self,
        text: &Text<'a>,
        mut at: usize,
    ) -> Result<Option<(usize, Directive<'a>)>> {
        while at < text.end {
            let line = at;
            at = text.find(line, b'\n') + 1;
            self.context.meter.step_over(at - line)?;
            if let Some(directive) = self.directive(text, text.skip(line, is_blank)) {
                self.context.meter.step(4)?;
                return Ok(Some((line, directive)));
            }
        }
        Ok(None)
    }

    /// Skips to the `%elif`, `%else` or `%endif` that goes with `opener`.
    fn next_branch<'a>(
        &mut self,
        opener: &Directive<'a>,
        text: &Text<'a>,
        mut at: usize,
    ) -> Result<Directive<'a>> {
        // For each skipped block that is open, whether it had its `%else`.
        let mut skipped = Vec::new();
        while let Some((_, directive)) = self.next_directive(text, at)? {
            at = directive.next;
            match (directive.keyword, skipped.last_mut()) {
                (Keyword::If(_), _) => skipped.push(false),
                (Keyword::Elif(_) | Keyword::Else | Keyword::Endif, None) => return Ok(directive),
                (Keyword::Elif(_) | Keyword::Else | Keyword::Endif, Some(had_else)) => {
                    let goes_on = check_branch(&directive, had_else)?;
                    skipped.truncate(skipped.len() - usize::from(!goes_on));
                }
                _ => {}
            }
        }
        Err(opener.fault("has no `%endif`"))
    }

    /// Where the body of the loop ends, and where the line after its `%endfor` starts.
    fn end_of_loop(&mut self, opener: &Directive<'_>, text: &Text<'_>) -> Result<(usize, usize)> {
        let (mut at, mut nested) = (opener.next, 0_usize);
        while let Some((line, directive)) = self.next_directive(text, at)? {
            at = directive.next;
            match directive.keyword {
                Keyword::For => nested += 1,
                Keyword::Endfor if nested > 0 => nested -= 1,
                Keyword::Endfor => return directive.check_no_argument().map(|()| (line, at)),
                _ => {}
            }
        }
        Err(opener.fault("has no `%endfor`"))
    }

    fn holds(&mut self, condition: Condition, directive: &Directive<'_>) -> Result<bool> {
        let argument = self.argument_of(directive)?;
        let outcome = match condition {
            Condition::Expression => match self.evaluate(&Text::made(&argument), Terms::Plain) {
                Ok(result) => Ok(result.is_true()),
                Err(error)
                    if error.kind() == ErrorKind::Syntax
                        && has_optional_term(directive.argument.as_bytes()) =>
                {
                    Err(error.help("write `0%{?NAME}`, which is 0 if the name is not defined"))
                }
                Err(error) => Err(error),
            },
            Condition::Lists(subject, wanted) => self
                .expanded(&Text::made(subject.as_bytes()), false)
                .map(|subject| {
                    let (subject, list) = (sealed::unseal(&subject), sealed::unseal(&argument));
                    words(&list)
                        .iter()
                        .any(|word| word.eq_ignore_ascii_case(&subject))
                        == wanted
                }),
        };
        outcome.map_err(|error| directive.argument.blame(error))
    }

    /// The expanded argument, with its lines joined.
    fn argument_of(&mut self, directive: &Directive<'_>) -> Result<Vec<u8>> {
        if directive.argument.start == directive.argument.end {
            return Err(directive.fault("needs an argument"));
        }
        self.expanded(&directive.argument, false).map(join_lines)
    }

    fn include(
        &mut self,
        directive: &Directive<'_>,
        includer: &Source,
        document: &mut Document,
    ) -> Result<()> {
        let name = path::from_bytes(self.argument_of(directive)?.trim_ascii());
        let source = self.find_file(&name, Some(includer)).map_err(|error| {
            directive
                .argument
                .blame(match directive.argument.as_bytes() {
                    [b'"' | b'\'' | b'<', ..] => error.help("write the file's name without quotes"),
                    _ => error,
                })
        })?;
        let result = self.expand_file(&source, document);
        let label = format!("in `{}`, included here", source.path.display());
        result.map_err(|error| error.within(label, directive.argument.span().as_ref()))?;
        if includer.text[directive.next - 1] == b'\n' {
            document.end_included_line(&source);
        }
        Ok(())
    }

    /// Reads the file of an `%include` or a `%{load:}`. rpm does not look beside the includer.
    pub(super) fn find_file(
        &mut self,
        name: &std::path::Path,
        includer: Option<&Source>,
    ) -> Result<Rc<Source>> {
        self.context
            .include(name, includer.filter(|_| !self.context.settings.compat))
    }
}

/// Checks an `%elif`, `%else` or `%endif`, and says whether its block goes on.
fn check_branch(branch: &Directive<'_>, had_else: &mut bool) -> Result<bool> {
    if !matches!(branch.keyword, Keyword::Elif(_)) {
        branch.check_no_argument()?;
    }
    match branch.keyword {
        Keyword::Endif => Ok(false),
        keyword if mem::replace(had_else, matches!(keyword, Keyword::Else)) => {
            Err(branch.fault("comes after `%else`"))
        }
        _ => Ok(true),
    }
}

/// Whether a term starts with `%{?`, and so may expand to nothing.
fn has_optional_term(condition: &[u8]) -> bool {
    let mut from = 0;
    while let Some(at) = find(condition, from, b"%{?") {
        if !matches!(condition[..at], [.., b'0'..=b'9' | b'"']) {
            return true;
        }
        from = at + 1;
    }
    false
}

/// Whether the line that ends at `end` is blank.
fn is_empty_line(text: &Text<'_>, end: usize) -> bool {
    text.bytes[text.bytes[..end].trim_ascii_end().len()..end].contains(&b'\n')
}

/// Turns each backslash that ends a line into a space.
pub(super) fn join_lines(mut text: Vec<u8>) -> Vec<u8> {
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
