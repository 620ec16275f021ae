//! Running lines, in a template, a makefile or a build script, and obeying their directives.

use std::mem;
use std::rc::Rc;

use super::load::{Statement, statement};
use super::macros::{Assignment, Level};
use super::scan::{Directive, Keyword, Line, find_outside, makefile_lines, template_lines};
use super::{Context, Omake, paths};
use crate::runtime::{Document, Error, Result, Source, Text};
use crate::text::bytes::{is_blank, is_digit, lossy, shown, skip, words};
use crate::text::sealed;

/// What becomes of the lines that are no directives.
pub(super) enum Mode<'a> {
    Template(&'a mut Document),
    Makefile,
    #[cfg(feature = "cli")]
    Script,
}

/// A block that is being run, and the index of the line that opened it.
struct Block {
    opener: usize,
    kind: Kind,
}

enum Kind {
    Conditional {
        had_else: bool,
    },
    While,
    /// With the elements that are left, last first.
    Foreach(Vec<Vec<u8>>),
}

/// One run over a list of lines.
struct Walk<'a> {
    lines: &'a [Line],
    /// The index of the next line.
    next: usize,
    blocks: Vec<Block>,
    is_makefile: bool,
}

fn argument(line: &Line) -> Text<'_> {
    let text = line.text();
    text.part(
        line.directive.map_or(0, |directive| directive.argument),
        text.end,
    )
    .trimmed()
}

fn fault(line: &Line, what: &str) -> Error {
    let Directive {
        start, argument, ..
    } = line.directive.unwrap_or(Directive {
        keyword: Keyword::End,
        start: 0,
        argument: 0,
    });
    let head = line.text().part(start, argument);
    head.blame(Error::syntax(format!(
        "`{}` {what}",
        shown(head.as_bytes())
    )))
}

fn is_loop(keyword: Keyword) -> bool {
    matches!(keyword, Keyword::Foreach | Keyword::While)
}

/// Checks a branch or a closer against the block that it is in, and says whether that goes on.
fn check_branch(line: &Line, keyword: Keyword, in_loop: bool, had_else: &mut bool) -> Result<bool> {
    match keyword {
        Keyword::End => Ok(false),
        Keyword::Endfor if in_loop => Ok(false),
        Keyword::Endfor => Err(fault(line, "stands in a conditional, not in a loop")),
        _ if in_loop => Err(fault(line, "stands in a loop, not in a conditional")),
        Keyword::Endif => Ok(false),
        Keyword::Else if !argument(line).as_bytes().is_empty() => {
            Err(fault(line, "takes no condition").help("write `%elif`"))
        }
        _ if mem::replace(had_else, keyword == Keyword::Else) => {
            Err(fault(line, "comes after `%else`"))
        }
        _ => Ok(true),
    }
}

impl Omake {
    pub(super) fn read_file(&mut self, source: &Rc<Source>, mode: &mut Mode<'_>) -> Result<()> {
        self.context.allow_for(source);
        self.context.meter.step(source.text.len() as u64 / 4)?;
        let lines = if let Mode::Template(_) = mode {
            template_lines(source)
        } else {
            makefile_lines(source)
        };
        self.context.meter.step(4 * lines.len() as u64)?;
        self.run_lines(&lines, mode)
    }

    pub(super) fn run_lines(&mut self, lines: &[Line], mode: &mut Mode<'_>) -> Result<()> {
        let mut walk = Walk {
            lines,
            next: 0,
            blocks: Vec::new(),
            is_makefile: matches!(mode, Mode::Makefile),
        };
        let outer = self.line.take();
        self.context.meter.enter()?;
        while let Some(line) = lines.get(walk.next) {
            walk.next += 1;
            self.line = line.text().span();
            if let Err(error) = self.run_line(line, &mut walk, mode) {
                return Err(line.text().blame(error));
            }
        }
        self.context.meter.leave();
        self.line = outer;
        walk.blocks.pop().map_or(Ok(()), |block| {
            Err(fault(&lines[block.opener], "is never closed"))
        })
    }

    fn run_line(&mut self, line: &Line, walk: &mut Walk<'_>, mode: &mut Mode<'_>) -> Result<()> {
        self.context.meter.step(2)?;
        if walk.is_makefile && self.is_in_script && line.is_indented {
            return self.add_to_script(line, &line.text());
        }
        let Some(Directive { keyword, .. }) = line.directive else {
            return match mode {
                Mode::Template(document) => self.expand_run(&line.text(), line.origin(), document),
                Mode::Makefile => self.read_statement(line),
                #[cfg(feature = "cli")]
                Mode::Script => self.print_command(line),
            };
        };
        let opener = walk.next - 1;
        match keyword {
            Keyword::If | Keyword::Ifdef | Keyword::Ifndef => {
                self.choose_branch(opener, keyword, walk)
            }
            Keyword::While if self.holds(&argument(line))? => self.open(opener, Kind::While, walk),
            Keyword::While => self.skip_block(opener, true, false, walk),
            Keyword::Foreach => self.start_foreach(opener, walk),
            Keyword::Elif | Keyword::Else | Keyword::Endif | Keyword::End | Keyword::Endfor => {
                let block = walk
                    .blocks
                    .pop()
                    .ok_or_else(|| fault(line, "has no block to go with"))?;
                let Kind::Conditional { mut had_else } = block.kind else {
                    check_branch(line, keyword, true, &mut false)?;
                    return self.repeat(block, walk);
                };
                if check_branch(line, keyword, false, &mut had_else)? {
                    self.skip_block(block.opener, false, had_else, walk)?;
                }
                Ok(())
            }
            Keyword::Break | Keyword::Continue => self.leave_body(line, keyword, walk),
            _ => self.obey(line, keyword, mode),
        }
    }

    fn open(&mut self, opener: usize, kind: Kind, walk: &mut Walk<'_>) -> Result<()> {
        walk.blocks.push(Block { opener, kind });
        self.context.meter.check_stack(walk.blocks.len())
    }

    fn choose_branch(
        &mut self,
        opener: usize,
        keyword: Keyword,
        walk: &mut Walk<'_>,
    ) -> Result<()> {
        let condition = argument(&walk.lines[opener]);
        let mut is_chosen = match keyword {
            Keyword::If => self.holds(&condition)?,
            _ => {
                self.macro_name(&condition)
                    .and_then(|name| self.is_defined(&name))?
                    == (keyword == Keyword::Ifdef)
            }
        };
        let mut had_else = false;
        while !is_chosen {
            let (line, keyword) = self.next_branch(opener, walk)?;
            if !check_branch(line, keyword, false, &mut had_else)? {
                return Ok(());
            }
            is_chosen = had_else || self.holds(&argument(line))?;
        }
        self.open(opener, Kind::Conditional { had_else }, walk)
    }

    /// Skips to the next branch or closer of the block that `opener` opened.
    fn next_branch<'a>(
        &mut self,
        opener: usize,
        walk: &mut Walk<'a>,
    ) -> Result<(&'a Line, Keyword)> {
        // For each skipped block that is open: its opener, whether it is a loop, and whether it had its `%else`.
        let mut skipped = vec![(opener, false, false)];
        let mut is_in_script = walk.is_makefile && self.is_in_script;
        while let (Some(line), [.., (_, in_loop, had_else)]) =
            (walk.lines.get(walk.next), &mut skipped[..])
        {
            walk.next += 1;
            self.context.meter.step(1)?;
            match line.directive.map(|directive| directive.keyword) {
                _ if is_in_script && line.is_indented => {}
                None if walk.is_makefile => {
                    is_in_script = matches!(statement(&line.text()), Ok(Statement::Rule(_)))
                }
                Some(
                    keyword @ (Keyword::If
                    | Keyword::Ifdef
                    | Keyword::Ifndef
                    | Keyword::Foreach
                    | Keyword::While),
                ) => {
                    skipped.push((walk.next - 1, is_loop(keyword), false));
                }
                Some(
                    keyword @ (Keyword::Elif
                    | Keyword::Else
                    | Keyword::Endif
                    | Keyword::End
                    | Keyword::Endfor),
                ) => {
                    let goes_on = check_branch(line, keyword, *in_loop, had_else);
                    if skipped.len() == 1 {
                        return Ok((line, keyword));
                    } else if !goes_on? {
                        skipped.pop();
                    }
                }
                _ => {}
            }
        }
        Err(fault(
            &walk.lines[skipped.last().map_or(opener, |block| block.0)],
            "is never closed",
        ))
    }

    /// Skips past the closer of the block that `opener` opened.
    fn skip_block(
        &mut self,
        opener: usize,
        in_loop: bool,
        mut had_else: bool,
        walk: &mut Walk<'_>,
    ) -> Result<()> {
        loop {
            let (line, keyword) = self.next_branch(opener, walk)?;
            if !check_branch(line, keyword, in_loop, &mut had_else)? {
                return Ok(());
            }
        }
    }

    fn start_foreach(&mut self, opener: usize, walk: &mut Walk<'_>) -> Result<()> {
        let head = argument(&walk.lines[opener]);
        let name_end = find_outside(&head, head.start, is_blank)?;
        let name = self.macro_name(&head.part(head.start, name_end))?;
        let list = head.part(name_end, head.end).trimmed();
        let has_in = words(list.as_bytes())
            .first()
            .is_some_and(|word| word.eq_ignore_ascii_case(b"in"));
        let list = self.expanded(&list.part(list.start + if has_in { 2 } else { 0 }, list.end))?;
        self.context.meter.step(list.len() as u64 / 2)?;
        let mut elements: Vec<Vec<u8>> = words(&list).into_iter().rev().map(Vec::from).collect();
        let Some(first) = elements.pop() else {
            return self.skip_block(opener, true, false, walk);
        };
        // Every reference searches the variables.
        self.context.meter.check_nesting(self.variables.len())?;
        self.variables.push((name, first));
        self.open(opener, Kind::Foreach(elements), walk)
    }

    /// At the end of a loop's body: goes round again, or on.
    fn repeat(&mut self, mut block: Block, walk: &mut Walk<'_>) -> Result<()> {
        let Kind::Foreach(elements) = &mut block.kind else {
            walk.next = block.opener;
            return Ok(());
        };
        if let (Some((name, _)), Some(element)) = (self.variables.pop(), elements.pop()) {
            self.variables.push((name, element));
            walk.next = block.opener + 1;
            walk.blocks.push(block);
        }
        Ok(())
    }

    fn leave_body(&mut self, line: &Line, keyword: Keyword, walk: &mut Walk<'_>) -> Result<()> {
        loop {
            let block = walk
                .blocks
                .pop()
                .ok_or_else(|| fault(line, "stands outside any loop"))?;
            if let Kind::Conditional { had_else } = block.kind {
                self.skip_block(block.opener, false, had_else, walk)?;
                continue;
            }
            self.skip_block(block.opener, true, false, walk)?;
            if keyword == Keyword::Continue {
                return self.repeat(block, walk);
            } else if let Kind::Foreach(_) = block.kind {
                self.variables.pop();
            }
            return Ok(());
        }
    }

    /// The directives that open no block.
    fn obey(&mut self, line: &Line, keyword: Keyword, mode: &mut Mode<'_>) -> Result<()> {
        let text = argument(line);
        match (keyword, mode) {
            (Keyword::Set, _) => self.set(line, &text, Level::Makefile),
            (Keyword::Setenv, _) => self.set(line, &text, self.environment_level()),
            (Keyword::Undef, _) => self.macro_name(&text).and_then(|name| self.remove(&name)),
            (Keyword::Include, mode) => self.include(line, &text, mode),
            (Keyword::Echo, _) => self.echo(&text),
            (Keyword::Error, _) => {
                let message = self.expanded(&text)?;
                let (message, status) = (
                    message.trim_ascii(),
                    skip(message.trim_ascii(), 0, is_digit),
                );
                let message = if message.get(status).is_none_or(|byte| is_blank(*byte)) {
                    &message[status..]
                } else {
                    message
                };
                Err(match sealed::unseal(message).trim_ascii() {
                    [] => fault(line, "stops the expansion"),
                    message => Error::failed(lossy(message)),
                })
            }
            #[cfg(feature = "cli")]
            (Keyword::Do, _) => self.run_other_script(&text),
            #[cfg(feature = "cli")]
            (_, Mode::Script) => self.print_command(line),
            _ => Err(fault(line, "cannot be obeyed here, since nothing is run")),
        }
    }

    /// `%set N = v`, `%set N += v`, or `%setenv N v`.
    fn set(&mut self, line: &Line, text: &Text<'_>, level: Level) -> Result<()> {
        let blank = find_outside(text, text.start, is_blank)?;
        let is_spaced = level != Level::Makefile
            && !matches!(
                text.part(blank, text.end).trimmed().as_bytes(),
                [b'=', ..] | [b'+', b'=', ..]
            );
        let (name, assignment, value) = match statement(text) {
            Ok(Statement::Definition(name, assignment, value))
                if !is_spaced || name.end < blank =>
            {
                (name, assignment, value)
            }
            _ if is_spaced => (
                text.part(text.start, blank),
                Assignment::Expanded,
                text.part(blank, text.end).trimmed(),
            ),
            _ => return Err(fault(line, "needs a name, `=` or `+=`, and a value")),
        };
        let name = self.macro_name(&name)?;
        let value = self.frozen(&value)?;
        let assignment = if assignment == Assignment::Expanded {
            Assignment::Deferred
        } else {
            assignment
        };
        self.assign(&name, assignment, &Text::made(&value), level)
    }

    fn echo(&mut self, text: &Text<'_>) -> Result<()> {
        let expanded = self.expanded(text)?;
        let mut words: Vec<&[u8]> = expanded
            .split(|byte| is_blank(*byte))
            .filter(|word| !word.is_empty())
            .collect();
        let ends_line = words.first() != Some(&&b"-n"[..]);
        let mut message = words.split_off(usize::from(!ends_line)).join(&b' ');
        message.extend(ends_line.then_some(b'\n'));
        self.context.host.echo(&message);
        self.context.meter.step(10 + message.len() as u64 / 4)
    }

    fn include(&mut self, line: &Line, text: &Text<'_>, mode: &mut Mode<'_>) -> Result<()> {
        let written = self.expanded(text)?;
        let includer = &line.origin().source;
        let found = match written.trim_ascii() {
            [] => Err(fault(line, "needs the name of a file")),
            [b'<', name @ .., b'>'] => {
                let name = paths::on_host(name);
                let places: Vec<_> = self
                    .context
                    .settings
                    .include_dirs
                    .iter()
                    .map(|folder| folder.join(&name))
                    .collect();
                match self.context.first_present(&places) {
                    Some(file) => self.context.read_source(&file),
                    None => Err(Context::not_found(&name, &places)),
                }
            }
            [b'"', name @ .., b'"'] | name => {
                self.context.include(&paths::on_host(name), Some(includer))
            }
        };
        let source = found.map_err(|error| text.blame(error))?;
        let label = || format!("in `{}`, included here", source.path.display());
        self.read_file(&source, mode)
            .map_err(|error| error.within(label(), text.span().as_ref()))?;
        if let Mode::Template(document) = mode
            && !self.context.settings.compat
            && includer.text[line.origin().start..].contains(&b'\n')
        {
            document.end_included_line(&source);
        }
        Ok(())
    }
}
