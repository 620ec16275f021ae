//! Moving through a list of lines: which blocks are open, and skipping to their branches and ends.

use std::mem;

use super::syntax::line::{Keyword, Line};
use super::syntax::statement::{Statement, statement};
use crate::runtime::{Cost, Meter, Result};

/// A conditional or a loop that has been entered.
#[derive(Clone, Copy)]
pub(super) struct Block {
    /// The index of the line that opened it.
    pub(super) opener: usize,
    /// That line's keyword.
    pub(super) keyword: Keyword,
    has_else: bool,
}

impl Block {
    pub(super) fn opened_by(opener: usize, keyword: Keyword) -> Self {
        Self {
            opener,
            keyword,
            has_else: false,
        }
    }

    pub(super) fn is_loop(&self) -> bool {
        matches!(self.keyword, Keyword::Foreach | Keyword::While)
    }

    /// Checks a branch or a closer of this block, and says whether the block goes on after it.
    pub(super) fn goes_on_after(&mut self, line: &Line, keyword: Keyword) -> Result<bool> {
        match keyword {
            Keyword::End => Ok(false),
            Keyword::Endfor if self.is_loop() => Ok(false),
            Keyword::Endfor => Err(line.fault("stands in a conditional, not in a loop")),
            _ if self.is_loop() => Err(line.fault("stands in a loop, not in a conditional")),
            Keyword::Endif => Ok(false),
            Keyword::Else if !line.argument().as_bytes().is_empty() => {
                Err(line.fault("takes no condition").help("write `%elif`"))
            }
            _ if mem::replace(&mut self.has_else, matches!(keyword, Keyword::Else)) => {
                Err(line.fault("comes after `%else`"))
            }
            _ => Ok(true),
        }
    }
}

/// What an indented line is.
#[derive(Clone, Copy)]
pub(super) enum Indents {
    /// The same as any other, as it always is in a template and in a running script.
    AlwaysPlain,
    /// The same as any other, until a dependency line comes.
    Plain,
    /// Part of the last rule's script, even if it looks like a directive.
    Scripted,
}

/// One run over a list of lines.
pub(super) struct Walk<'a> {
    pub(super) lines: &'a [Line],
    /// The index of the next line.
    pub(super) next: usize,
    /// Innermost last.
    pub(super) open: Vec<Block>,
}

impl<'a> Walk<'a> {
    /// Skips to the next branch of `block`, or else past its closer.
    pub(super) fn next_branch(
        &mut self,
        block: &mut Block,
        mut indents: Indents,
        meter: &mut Meter,
    ) -> Result<Option<(&'a Line, Keyword)>> {
        let mut skipped: Vec<Block> = Vec::new();
        while let Some(line) = self.lines.get(self.next) {
            self.next += 1;
            meter.charge(Cost::STEP)?;
            if matches!(indents, Indents::Scripted) && line.can_be_scripted() {
                continue;
            }
            let Some(directive) = line.directive else {
                indents = match indents {
                    Indents::AlwaysPlain => indents,
                    _ if matches!(statement(&line.text()), Ok(Statement::Rule(_))) => {
                        Indents::Scripted
                    }
                    _ => Indents::Plain,
                };
                continue;
            };
            match directive.keyword {
                keyword @ (Keyword::If(_) | Keyword::Foreach | Keyword::While) => {
                    skipped.push(Block::opened_by(self.next - 1, keyword));
                }
                keyword @ (Keyword::Elif(_)
                | Keyword::Else
                | Keyword::Endif
                | Keyword::End
                | Keyword::Endfor) => {
                    let Some(inner) = skipped.last_mut() else {
                        return Ok(block
                            .goes_on_after(line, keyword)?
                            .then_some((line, keyword)));
                    };
                    if !inner.goes_on_after(line, keyword)? {
                        skipped.pop();
                    }
                }
                _ => {}
            }
        }
        Err(self.lines[skipped.last().unwrap_or(block).opener].fault("is never closed"))
    }

    /// Skips past the closer of `block`.
    pub(super) fn skip(
        &mut self,
        mut block: Block,
        indents: Indents,
        meter: &mut Meter,
    ) -> Result<()> {
        while self.next_branch(&mut block, indents, meter)?.is_some() {}
        Ok(())
    }
}
