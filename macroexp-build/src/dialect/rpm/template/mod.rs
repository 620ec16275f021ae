//! Reading a template's lines, and obeying the directives among them.

mod arguments;
mod blocks;
mod conditions;
mod lookalikes;
mod loops;

use std::mem;
use std::ops::Range;
use std::rc::Rc;

use self::blocks::Blocks;
use self::lookalikes::Lookalikes;
use self::loops::Items;
use super::interpreter::Interpreter;
use super::state::produced::Produced;
use super::state::rounds::{Item, Variable};
use super::state::{Cursor, Destination};
use super::syntax::directive::{self, Directive, Keyword, LoopHead, Vocabulary, start_of_indent};
use crate::runtime::{
    Cost, Document, Error, Fidelity, Origin, Pace, Result, Source, SourceMap, Text,
};
use crate::text::bytes::{find_byte, is_blank};
use crate::text::path;

pub(super) fn expand(rpm: &mut Interpreter, template: &Rc<Source>) -> Result<Document> {
    // What a prelude left is about another document.
    rpm.state.produced = Produced::default();
    // The values may be another item's.
    rpm.state.macros.constants.forget();
    let context = &rpm.state.context;
    let text = Vec::with_capacity(template.text.len());
    let mut reader = Reader {
        document: Document::main(text, SourceMap::new(context.wants_source_map)),
        vocabulary: if context.settings.compat {
            Vocabulary::Rpm
        } else {
            Vocabulary::WithLoops
        },
        lookalikes: Lookalikes::new(&rpm.state),
        rpm,
    };
    reader.read_file(template)?;
    Ok(reader.document)
}

struct Reader<'a> {
    rpm: &'a mut Interpreter,
    document: Document,
    vocabulary: Vocabulary,
    lookalikes: Lookalikes,
}

/// Where a directive comes from.
#[derive(Clone, Copy)]
enum Provenance {
    Written,
    /// From a macro, so its argument has been expanded already.
    Produced,
}

impl Reader<'_> {
    fn read_file(&mut self, source: &Rc<Source>) -> Result<()> {
        let state = &mut self.rpm.state;
        state.context.allow_for(source);
        let cursor = Cursor {
            file: Some(Rc::clone(source)),
            offset: 0,
        };
        let outer = mem::replace(&mut state.cursor, cursor);
        let result = self.read_deeper(&Text::of_file(&Origin::of(source)), source);
        self.rpm.state.cursor = outer;
        result
    }

    fn read_deeper(&mut self, text: &Text<'_>, source: &Rc<Source>) -> Result<()> {
        let _level = self.rpm.depth.descend()?;
        self.read_lines(text, source)
    }

    /// Reads whole lines of `source`, in which every block must close.
    fn read_lines(&mut self, text: &Text<'_>, source: &Rc<Source>) -> Result<()> {
        let mut blocks = Blocks::default();
        let mut at = text.start;
        while at < text.end {
            if blocks.is_skipping {
                let Some((_, directive)) = self.next_directive(text, at)? else {
                    break;
                };
                self.rpm.state.cursor.offset = directive.head.start;
                self.obey(&directive, Provenance::Written, &mut blocks)?;
                at = directive.next;
                continue;
            }
            let percent = text.find(at, b'%');
            self.rpm.state.cursor.offset = percent;
            if let Some(line) = start_of_indent(text.bytes, percent)
                && let Some(directive) = Directive::at(text, percent, self.vocabulary)
            {
                self.copy(source, at, line);
                self.rpm.state.context.meter.charge(Cost::DEFINITION)?;
                at = match directive.keyword {
                    Keyword::For => self.repeat(&directive, text, source)?,
                    _ => {
                        self.obey(&directive, Provenance::Written, &mut blocks)?;
                        directive.next
                    }
                };
                continue;
            }
            if text.at(percent + 1) == b'r'
                && let Some(line) = start_of_indent(text.bytes, percent)
                && let Some((content, next)) = self.raw_block(text, percent)?
            {
                self.copy(source, at, line);
                self.copy(source, content.start, content.end);
                at = next;
                continue;
            }
            self.copy(source, at, percent);
            if percent == text.end {
                break;
            }
            self.lookalikes.check(text, percent, &mut self.rpm.state);
            let result_start = self.document.text.len();
            self.document
                .source_map
                .expanded(result_start, source, percent);
            at = self
                .rpm
                .expand_percent(text, percent, &mut self.document.text)?;
            if self.rpm.state.produced.has_keyword {
                let call = text.part(percent, at);
                at = self.read_produced(&call, text, result_start, source, &mut blocks)?;
            }
        }
        blocks.check_closed()?;
        (self.rpm.state).count_copy(text.end - text.start, &self.document.text)
    }

    #[inline(always)]
    fn copy(&mut self, source: &Rc<Source>, start: usize, end: usize) {
        if start < end {
            let document = &mut self.document;
            document
                .source_map
                .copied(document.text.len(), source, start);
            document.text.extend_from_slice(&source.text[start..end]);
        }
    }

    /// Acts on any directive but `%for`.
    fn obey(
        &mut self,
        directive: &Directive<'_>,
        provenance: Provenance,
        blocks: &mut Blocks,
    ) -> Result<()> {
        match directive.keyword {
            Keyword::Include | Keyword::For | Keyword::Endfor if blocks.is_skipping => Ok(()),
            Keyword::Include => self.include(directive, provenance),
            Keyword::For | Keyword::Endfor => Err(directive.fault("has no `%for NAME in LIST`")),
            Keyword::If(_) | Keyword::Elif(_) | Keyword::Else | Keyword::Endif => {
                blocks.follow(directive, &mut |condition| {
                    let argument = self.argument(directive, provenance)?;
                    conditions::holds(self.rpm, condition, &directive.argument, &argument)
                })?;
                if blocks.is_skipping {
                    return Ok(());
                }
                let meter = &self.rpm.state.context.meter;
                let enclosing = blocks.depth().saturating_sub(1);
                (meter.check_stack(enclosing)).map_err(|error| directive.head.blame(error))
            }
        }
    }

    fn argument(&mut self, directive: &Directive<'_>, provenance: Provenance) -> Result<Vec<u8>> {
        directive.check_argument()?;
        let argument = &directive.argument;
        match provenance {
            Provenance::Written => arguments::expanded(self.rpm, argument, Destination::Text),
            Provenance::Produced => Ok(directive::join_lines(argument.as_bytes().to_vec())),
        }
    }

    /// The first directive on a line at or after `at`, with the offset of its line.
    fn next_directive<'a>(
        &mut self,
        text: &Text<'a>,
        mut at: usize,
    ) -> Result<Option<(usize, Directive<'a>)>> {
        while at < text.end {
            let line = at;
            let first = text.skip(at, is_blank);
            at = text.find(line, b'\n') + 1;
            let meter = &mut self.rpm.state.context.meter;
            meter.charge_bytes(at - line, Pace::COPY)?;
            if let Some(directive) = Directive::at(text, first, self.vocabulary) {
                meter.charge(Cost::CALL)?;
                return Ok(Some((line, directive)));
            } else if text.at(first + 1) == b'r'
                && let Some((_, next)) = self.raw_block(text, first)?
            {
                at = next;
            }
        }
        Ok(None)
    }

    /// The lines between the `%raw` at `start` and its `%endraw`, and the offset after that. With
    /// no `%endraw`, or with a macro or value of that name, it is no directive.
    fn raw_block(
        &mut self,
        text: &Text<'_>,
        start: usize,
    ) -> Result<Option<(Range<usize>, usize)>> {
        let state = &mut self.rpm.state;
        let (Vocabulary::WithLoops, Some(first)) = (
            self.vocabulary,
            directive::line_of_word(text, start, b"%raw"),
        ) else {
            return Ok(None);
        };
        if state.look_up(b"raw")?.is_some() {
            return Ok(None);
        }
        let mut line = first;
        while line < text.end {
            state.context.meter.charge(Cost::STEP)?;
            if let Some(next) = directive::line_of_word(text, text.skip(line, is_blank), b"%endraw")
            {
                return Ok(Some((first..line, next)));
            }
            line = text.find(line, b'\n') + 1;
        }
        if !state.context.settings.lenient {
            let warning = Error::syntax("`%raw` has no `%endraw`, so it stays as text");
            state.warn_once(text.part(start, start + "%raw".len()).blame(warning));
        }
        Ok(None)
    }

    fn include(&mut self, directive: &Directive<'_>, provenance: Provenance) -> Result<()> {
        let written = &directive.argument;
        let name = path::from_bytes(self.argument(directive, provenance)?.trim_ascii());
        let source = self.rpm.state.find_file(&name).map_err(|error| {
            written.blame(match written.as_bytes() {
                [b'"' | b'\'' | b'<', ..] => error.help("write the file's name without quotes"),
                _ => error,
            })
        })?;
        self.read_file(&source).map_err(|error| {
            let label = format!("in `{}`, included here", source.path.display());
            error.within(label, written.span().as_ref())
        })?;
        if written.bytes[directive.next - 1] == b'\n' {
            self.document.end_included_line(&source);
        }
        Ok(())
    }

    /// Runs a `%for`, and gives the offset of the line after its `%endfor`.
    fn repeat(
        &mut self,
        opener: &Directive<'_>,
        text: &Text<'_>,
        source: &Rc<Source>,
    ) -> Result<usize> {
        let (end, next) = self.end_of_loop(opener, text)?;
        if let Some(head) = LoopHead::read(&opener.argument) {
            self.read_rounds(&head, &text.part(opener.next, end), source)
                .map_err(|error| opener.argument.blame(error))?;
        }
        Ok(next)
    }

    fn read_rounds(
        &mut self,
        head: &LoopHead<'_>,
        body: &Text<'_>,
        source: &Rc<Source>,
    ) -> Result<()> {
        if head.variables.len() > 2 {
            return Err(Error::syntax("a loop takes one name, or two")
                .help("write `%for ITEM in LIST`, `%for INDEX, ITEM in LIST` or `%for KEY, VALUE in TABLE`"));
        }
        for name in &head.variables {
            self.rpm.state.macros.check_name("define", name)?;
        }
        let items = Items::read(self.rpm, &head.list)?;
        let rounds = &mut self.rpm.state.rounds;
        let first = rounds.variables.len();
        let outer = rounds.is_last;
        rounds
            .variables
            .extend(head.variables.iter().map(|name| Variable {
                name: name.to_vec(),
                item: Item::Word(Vec::new()),
                since: 0,
            }));
        let count = items.count();
        for index in 0..count {
            let state = &mut self.rpm.state;
            state.context.meter.charge(Cost::CALL)?;
            state.rounds.is_last = Some(index + 1 == count);
            let variables = &mut state.rounds.variables[first..];
            match variables {
                [one, other] => [one.item, other.item] = items.pair(index),
                _ => variables[0].item = items.item(index),
            }
            for variable in variables {
                variable.since = state.macros.count;
            }
            self.read_deeper(body, source)?;
        }
        let rounds = &mut self.rpm.state.rounds;
        rounds.variables.truncate(first);
        rounds.is_last = outer;
        Ok(())
    }

    /// Where the body of the loop ends, and where the line after its `%endfor` starts.
    fn end_of_loop(&mut self, opener: &Directive<'_>, text: &Text<'_>) -> Result<(usize, usize)> {
        let mut at = opener.next;
        let mut nested = 0_usize;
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

    /// Obeys the directives that `call` has produced in the document from `result_start` on, and
    /// gives the offset in `text` where reading goes on.
    fn read_produced(
        &mut self,
        call: &Text<'_>,
        text: &Text<'_>,
        result_start: usize,
        source: &Rc<Source>,
        blocks: &mut Blocks,
    ) -> Result<usize> {
        // This is the template's own `%if` within a line, or its own `%%if`.
        if let b"%" | b"%%" = call.as_bytes() {
            self.rpm.state.produced.has_keyword = false;
            return Ok(call.end);
        }
        let next = self.finish_line(text, call.end)?;
        let line_start = start_of_indent(&self.document.text, result_start);
        let offset = line_start.unwrap_or(result_start);
        let bytes = self.document.text.split_off(offset);
        let origin = Origin {
            source: Rc::clone(source),
            start: call.start,
            fidelity: Fidelity::Joined,
        };
        let result = Expansion {
            text: Text {
                origin: Some(&origin),
                ..Text::made(&bytes)
            },
            offset,
            starts_line: line_start.is_some(),
            produced: self.rpm.state.produced.take(),
        };
        self.rpm.state.cursor.offset = call.start;
        self.read_expansion(&result, &origin, blocks)
            .map_err(|error| {
                let call = call.part(call.start, call.find(call.start, b'\n'));
                error.within(
                    "in the lines that this macro produces",
                    call.span().as_ref(),
                )
            })?;
        Ok(next)
    }

    /// Expands up to the start of the next line, since the last directive may take in the rest.
    fn finish_line(&mut self, text: &Text<'_>, mut at: usize) -> Result<usize> {
        let out = &mut self.document.text;
        let mut line_end = 0;
        while at < text.end && text.bytes[at - 1] != b'\n' {
            if line_end <= at {
                line_end = text.end.min(text.find(at, b'\n') + 1);
            }
            let percent = find_byte(&text.bytes[..line_end], at, b'%');
            out.extend_from_slice(&text.bytes[at..percent]);
            if percent == line_end {
                return Ok(line_end);
            }
            self.rpm.state.cursor.offset = percent;
            at = self.rpm.expand_percent(text, percent, out)?;
        }
        Ok(at)
    }

    /// Puts back into the document those lines of `result` that its directives keep.
    fn read_expansion(
        &mut self,
        result: &Expansion<'_>,
        origin: &Origin,
        blocks: &mut Blocks,
    ) -> Result<()> {
        let Expansion { text, produced, .. } = result;
        arguments::check_all_present(text.bytes, produced, &mut self.rpm.state)?;
        let mut at = 0;
        while at < text.end {
            let directive = result.directive_on(at);
            let next = match &directive {
                Some(directive) => directive.next,
                None => text.end.min(text.find(at, b'\n') + 1),
            };
            let line = &text.bytes[at..next];
            let state = &mut self.rpm.state;
            state.context.meter.charge_bytes(line.len(), Pace::COPY)?;
            if blocks.reads(directive.as_ref()) {
                arguments::check_kept(line, produced, state)?;
            }
            match &directive {
                Some(directive) => self.obey(directive, Provenance::Produced, blocks)?,
                None if blocks.is_skipping => {}
                None => {
                    let document = &mut self.document;
                    (document.source_map).expanded(
                        document.text.len(),
                        &origin.source,
                        origin.start,
                    );
                    document.text.extend_from_slice(line);
                }
            }
            at = next;
        }
        Ok(())
    }
}

/// The result of a line whose macros may have produced directives.
struct Expansion<'a> {
    text: Text<'a>,
    /// Where it stood in the document.
    offset: usize,
    starts_line: bool,
    produced: Produced,
}

impl<'a> Expansion<'a> {
    /// The directive on the line that starts at `line`.
    fn directive_on(&self, line: usize) -> Option<Directive<'a>> {
        let start = self.text.skip(line, is_blank);
        if line == 0 && !self.starts_line || self.produced.is_escaped(self.offset + start) {
            return None;
        }
        // A loop could not repeat lines that have been expanded already.
        Directive::at(&self.text, start, Vocabulary::Rpm)
    }
}
