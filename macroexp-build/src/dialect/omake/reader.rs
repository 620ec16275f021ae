//! Running lines, in a template, a makefile or a build script, and obeying their directives.

use std::rc::Rc;

use super::blocks::{Block, Indents, Walk};
use super::expand::Interpreter;
use super::state::macros::Level;
use super::state::rules::Rules;
use super::syntax::elements;
use super::syntax::line::{Keyword, Line, Test, template_lines};
use super::syntax::makefile::Cutter;
use super::syntax::paths;
use super::syntax::reference::find_outside;
use super::syntax::statement::{Assignment, Statement, statement};
use super::{condition, define, statements};
use crate::runtime::{Context, Cost, Document, Error, Inserted, Pace, Result, Source, Text};
use crate::text::bytes::{is_blank, is_digit, lossy, skip, words};
use crate::text::marked::clear;

/// Cutting one line from its file.
const CUTTING: Cost = Cost::steps(4);
/// Going to a line, and telling what it is.
const LINE: Cost = Cost::steps(2);
const ECHO: Cost = Cost::steps(10);

/// What becomes of the lines that are no directives.
pub(super) enum Mode<'a> {
    Template(&'a mut Document),
    Makefile,
    #[cfg(feature = "cli")]
    Script,
}

pub(super) struct Reader<'a> {
    omake: &'a mut Interpreter,
    rules: &'a mut Rules,
    mode: Mode<'a>,
    indents: Indents,
}

impl<'a> Reader<'a> {
    pub(super) fn new(omake: &'a mut Interpreter, rules: &'a mut Rules, mode: Mode<'a>) -> Self {
        let indents = match mode {
            Mode::Makefile => Indents::Plain,
            _ => Indents::AlwaysPlain,
        };
        Self {
            omake,
            rules,
            mode,
            indents,
        }
    }

    pub(super) fn read_file(&mut self, source: &Rc<Source>) -> Result<()> {
        let context = &mut self.omake.context;
        context.allow_for(source);
        context.meter.charge_bytes(source.text.len(), Pace::PARSE)?;
        if let Mode::Template(_) = self.mode {
            return self.run_new_lines(&template_lines(source));
        }
        let mut cutter = Cutter::new(source);
        let mut lines = Vec::new();
        loop {
            cutter.next_batch(&mut lines);
            if lines.is_empty() {
                return Ok(());
            }
            self.run_new_lines(&lines)?;
        }
    }

    fn run_new_lines(&mut self, lines: &[Line]) -> Result<()> {
        self.omake
            .context
            .meter
            .charge(CUTTING.times(lines.len()))?;
        self.run_lines(lines)
    }

    /// Runs `lines`, among which every block must close.
    pub(super) fn run_lines(&mut self, lines: &[Line]) -> Result<()> {
        let mut walk = Walk {
            lines,
            next: 0,
            open: Vec::new(),
        };
        let outer = self.omake.cursor.0.take();
        let _level = self.omake.context.meter.descend()?;
        while let Some(line) = lines.get(walk.next) {
            walk.next += 1;
            self.omake.cursor.0 = line.text().span();
            if let Err(error) = self.run_line(line, &mut walk) {
                return Err(line.text().blame(error));
            }
        }
        self.omake.cursor.0 = outer;
        match walk.open.pop() {
            Some(block) => Err(lines[block.opener].fault("is never closed")),
            None => Ok(()),
        }
    }

    fn run_line(&mut self, line: &Line, walk: &mut Walk<'_>) -> Result<()> {
        self.omake.context.meter.charge(LINE)?;
        if matches!(self.indents, Indents::Scripted) && line.can_be_scripted() {
            return statements::add_to_script(self.omake, self.rules, line, &line.text());
        }
        let Some(directive) = line.directive else {
            return self.run_text(line);
        };
        let keyword = directive.keyword;
        let block = Block::opened_by(walk.next - 1, keyword);
        match keyword {
            Keyword::If(test) => self.choose_branch(block, test, walk),
            Keyword::While if self.passes(Test::Condition, line)? => self.enter(block, walk),
            Keyword::While => self.skip(block, walk),
            Keyword::Foreach => self.start_foreach(block, walk),
            Keyword::Elif(_) | Keyword::Else | Keyword::Endif | Keyword::End | Keyword::Endfor => {
                let Some(mut block) = walk.open.pop() else {
                    return Err(line.fault("has no block to go with"));
                };
                if block.goes_on_after(line, keyword)? {
                    self.skip(block, walk)?;
                } else if block.is_loop() {
                    self.repeat(block, walk);
                }
                Ok(())
            }
            Keyword::Break | Keyword::Continue => self.leave_body(line, keyword, walk),
            _ => self.obey(line, keyword),
        }
    }

    /// Runs a line that is no directive.
    fn run_text(&mut self, line: &Line) -> Result<()> {
        match &mut self.mode {
            Mode::Template(document) => {
                self.omake.expand_run(&line.text(), line.origin(), document)
            }
            Mode::Makefile => {
                let is_rule = statements::read(self.omake, self.rules, line)?;
                self.indents = if is_rule {
                    Indents::Scripted
                } else {
                    Indents::Plain
                };
                Ok(())
            }
            #[cfg(feature = "cli")]
            Mode::Script => self.print_command(line),
        }
    }

    fn enter(&mut self, block: Block, walk: &mut Walk<'_>) -> Result<()> {
        walk.open.push(block);
        self.omake.context.meter.check_stack(walk.open.len())
    }

    fn skip(&mut self, block: Block, walk: &mut Walk<'_>) -> Result<()> {
        walk.skip(block, self.indents, &mut self.omake.context.meter)
    }

    fn passes(&mut self, test: Test, line: &Line) -> Result<bool> {
        if let Test::Condition = test {
            return condition::holds(self.omake, &line.argument());
        }
        let name = define::name(self.omake, &line.argument())?;
        Ok(self.omake.is_defined(&name)? == matches!(test, Test::Defined))
    }

    fn choose_branch(&mut self, mut block: Block, test: Test, walk: &mut Walk<'_>) -> Result<()> {
        let mut is_chosen = self.passes(test, &walk.lines[block.opener])?;
        while !is_chosen {
            let meter = &mut self.omake.context.meter;
            is_chosen = match walk.next_branch(&mut block, self.indents, meter)? {
                Some((line, Keyword::Elif(test))) => self.passes(test, line)?,
                Some(_) => true,
                None => return Ok(()),
            };
        }
        self.enter(block, walk)
    }

    fn start_foreach(&mut self, block: Block, walk: &mut Walk<'_>) -> Result<()> {
        let head = walk.lines[block.opener].argument();
        let name_end = find_outside(&head, head.start, is_blank)?;
        let name = define::name(self.omake, &head.part(head.start, name_end))?;
        let mut list = head.part(name_end, head.end).trimmed();
        if elements::next(list.as_bytes(), &mut 0).eq_ignore_ascii_case(b"in") {
            list.start += "in".len();
        }
        self.omake.inserted = Some(Inserted::default());
        let list = self.omake.expanded(&list);
        let mut inserted = self.omake.inserted.take().unwrap_or_default();
        let list = list?;
        (self.omake.context.meter).charge_bytes(list.len(), Pace::PARSE)?;
        // Like an empty macro, an empty value by itself is an empty list.
        if list.trim_ascii().is_empty() || elements::is_empty_value(list.trim_ascii()) {
            return self.skip(block, walk);
        }
        let types = match inserted.count() {
            0 => Vec::new(),
            _ => inserted.take_types(0, &words(&list)),
        };
        self.omake.variables.open(name, list, types)?;
        self.omake.variables.advance();
        self.enter(block, walk)
    }

    /// At the end of a loop's body: goes round again, or on.
    fn repeat(&mut self, block: Block, walk: &mut Walk<'_>) {
        if let Keyword::While = block.keyword {
            // It tests its condition, and enters its block, anew.
            walk.next = block.opener;
        } else if self.omake.variables.advance() {
            walk.next = block.opener + 1;
            walk.open.push(block);
        }
    }

    /// `%break` or `%continue`.
    fn leave_body(&mut self, line: &Line, keyword: Keyword, walk: &mut Walk<'_>) -> Result<()> {
        while let Some(block) = walk.open.pop() {
            self.skip(block, walk)?;
            match (keyword, block.keyword) {
                _ if !block.is_loop() => continue,
                (Keyword::Continue, _) => self.repeat(block, walk),
                (_, Keyword::Foreach) => self.omake.variables.close(),
                _ => {}
            }
            return Ok(());
        }
        Err(line.fault("stands outside any loop"))
    }

    /// The directives that open no block.
    fn obey(&mut self, line: &Line, keyword: Keyword) -> Result<()> {
        let text = line.argument();
        match keyword {
            Keyword::Set | Keyword::Setenv => self.set(line, keyword),
            Keyword::Undef => {
                let name = define::name(self.omake, &text)?;
                define::remove(self.omake, &name)
            }
            Keyword::Include => self.include(line, &text),
            Keyword::Echo => self.echo(&text),
            Keyword::Error => Err(raised(line, &self.omake.expanded(&text)?)),
            #[cfg(feature = "cli")]
            Keyword::Do => self.run_other_script(&text),
            #[cfg(feature = "cli")]
            _ if matches!(self.mode, Mode::Script) => self.print_command(line),
            _ => Err(line.fault("cannot be obeyed here, since nothing is run")),
        }
    }

    /// `%set N`, `%set N = v`, `%set N += v`, or `%setenv N v`.
    fn set(&mut self, line: &Line, keyword: Keyword) -> Result<()> {
        let text = line.argument();
        let is_setenv = matches!(keyword, Keyword::Setenv);
        let first = text.part(text.start, find_outside(&text, text.start, is_blank)?);
        let rest = text.part(first.end, text.end).trimmed();
        let is_spaced = is_setenv && !matches!(rest.as_bytes(), [b'=', ..] | [b'+', b'=', ..]);
        let usage = || line.fault("needs a name, and then `=` or `+=` before any value");
        let (name, assignment, value) = match statement(&text) {
            Ok(Statement::Definition(name, assignment, value))
                if !is_spaced || name.end < first.end =>
            {
                (define::name(self.omake, &name)?, assignment, value)
            }
            _ if is_spaced => (
                define::name(self.omake, &first)?,
                Assignment::Deferred,
                rest,
            ),
            _ if first.start < first.end && rest.start == rest.end => {
                let name = define::name(self.omake, &first)?;
                // A macro cannot supply the `=`.
                if name.contains(&b'=') {
                    return Err(usage());
                }
                (name, Assignment::Deferred, rest)
            }
            _ => return Err(usage()),
        };
        let value = define::expanded_for_good(self.omake, &value)?;
        let assignment = match assignment {
            Assignment::Expanded => Assignment::Deferred,
            other => other,
        };
        let level = if is_setenv {
            Level::of_environment(&self.omake.context)
        } else {
            Level::Makefile
        };
        define::assign(self.omake, &name, assignment, &Text::made(&value), level)
    }

    fn echo(&mut self, text: &Text<'_>) -> Result<()> {
        let expanded = self.omake.expanded(text)?;
        let mut message = Vec::new();
        let mut start = skip(&expanded, 0, is_blank);
        let ends_line = !matches!(
            expanded[start..],
            [b'-', b'n'] | [b'-', b'n', b' ' | b'\t', ..]
        );
        if !ends_line {
            start = skip(&expanded, start + "-n".len(), is_blank);
        }
        while start < expanded.len() {
            let end = skip(&expanded, start, |byte| !is_blank(byte));
            message.extend_from_slice(&expanded[start..end]);
            message.push(b' ');
            start = skip(&expanded, end, is_blank);
        }
        message.pop();
        if ends_line {
            message.push(b'\n');
        }
        let context = &mut self.omake.context;
        context.host.echo(&message);
        context.meter.charge(ECHO)?;
        context.meter.charge_bytes(message.len(), Pace::PARSE)
    }

    fn include(&mut self, line: &Line, text: &Text<'_>) -> Result<()> {
        let written = self.omake.expanded(text)?;
        let includer = &line.origin().source;
        let context = &mut self.omake.context;
        let found = match written.trim_ascii() {
            [] => Err(line.fault("needs the name of a file")),
            [b'<', name @ .., b'>'] => from_include_dirs(context, name),
            [b'"', name @ .., b'"'] | name => {
                context.include(&paths::on_host(&clear(name)), Some(includer))
            }
        };
        let source = found.map_err(|error| text.blame(error))?;
        let label = || format!("in `{}`, included here", source.path.display());
        self.read_file(&source)
            .map_err(|error| error.within(label(), text.span().as_ref()))?;
        if let Mode::Template(document) = &mut self.mode
            && !self.omake.context.settings.compat
            && includer.text[line.origin().start..].contains(&b'\n')
        {
            document.end_included_line(&source);
        }
        Ok(())
    }
}

fn from_include_dirs(context: &mut Context, name: &[u8]) -> Result<Rc<Source>> {
    let name = paths::on_host(&clear(name));
    let mut candidates = Vec::new();
    for folder in &context.settings.include_dirs {
        candidates.push(folder.join(&name));
    }
    match context.first_present(&candidates) {
        Some(file) => context.read_source(&file),
        None => Err(Context::not_found(&name, &candidates)),
    }
}

/// The error of an `%error` or an `%abort`, whose message may start with an exit status.
fn raised(line: &Line, message: &[u8]) -> Error {
    let message = message.trim_ascii();
    let message = match message.split_at(skip(message, 0, is_digit)) {
        (_, rest @ ([] | [b' ' | b'\t', ..])) => rest,
        _ => message,
    };
    match clear(message).trim_ascii() {
        [] => line.fault("stops the expansion"),
        message => Error::failed(lossy(message)),
    }
}

/// What only the dry run does.
#[cfg(feature = "cli")]
impl Reader<'_> {
    fn print_command(&mut self, line: &Line) -> Result<()> {
        use super::syntax::command::Command;
        use super::syntax::line::Layout;
        use super::syntax::reference::escape;

        let expanded = self.omake.expanded(&line.text())?;
        let command = match line.layout {
            Layout::Response => Command::Printed(&expanded),
            _ => Command::read(&expanded, line.directive.is_none()),
        };
        match command {
            Command::Printed(text) => self.omake.context.host.echo(&[text, b"\n"].concat()),
            Command::Silent => {}
            Command::Directive(text) => {
                let mut directive = Vec::new();
                escape(text, &mut directive);
                return self.run_script(&[line.scripted(&directive)]);
            }
        }
        Ok(())
    }

    /// `%do TARGET [NAME=value ...]`
    fn run_other_script(&mut self, argument: &Text<'_>) -> Result<()> {
        use super::syntax::command::quoted_words;
        use crate::text::bytes::{find_byte, shown};

        let mut words = quoted_words(&self.omake.expanded(argument)?).into_iter();
        let target = words.next().unwrap_or_default();
        let Some(script) = self.rules.script_of(&target) else {
            let message = format!("`%do` finds no script for `{}`", shown(&target));
            self.omake.warn(Error::failed(message));
            return Ok(());
        };
        let count = words.len();
        for word in words {
            let (name, value) = word.split_at(find_byte(&word, 0, b'='));
            (self.omake.variables).bind(name, value.get(1..).unwrap_or_default())?;
        }
        self.run_script(&script)?;
        for _ in 0..count {
            self.omake.variables.close();
        }
        Ok(())
    }

    fn run_script(&mut self, lines: &[Line]) -> Result<()> {
        Reader::new(self.omake, self.rules, Mode::Script).run_lines(lines)
    }
}
