//! The `%if` blocks that are open, and so whether lines are being skipped.

use std::mem;

use super::super::syntax::directive::{Condition, Directive, Keyword};
use crate::runtime::{Error, Result, Span};

/// How far a block has got with its branches.
#[derive(Clone, Copy)]
enum Progress {
    /// No condition has held yet.
    Seeking,
    Reading,
    /// The chosen branch has ended.
    Finished,
    /// The whole block lies in a skipped branch of another.
    Enclosed,
}

struct Block {
    /// The `%if`, for the error if it is never closed.
    opener: Option<Span>,
    condition: Condition,
    progress: Progress,
    has_else: bool,
}

#[derive(Default)]
pub(super) struct Blocks {
    open: Vec<Block>,
    pub(super) is_skipping: bool,
}

impl Blocks {
    pub(super) fn depth(&self) -> usize {
        self.open.len()
    }

    /// Whether the next line counts, be it text or this directive.
    pub(super) fn reads(&self, directive: Option<&Directive<'_>>) -> bool {
        match (directive.map(|it| it.keyword), self.open.last()) {
            (Some(Keyword::Elif(_)), Some(block)) => matches!(block.progress, Progress::Seeking),
            _ => !self.is_skipping,
        }
    }

    /// Takes in a directive of the `%if` family. `holds` is asked only if the answer matters.
    pub(super) fn follow(
        &mut self,
        directive: &Directive<'_>,
        holds: &mut dyn FnMut(Condition) -> Result<bool>,
    ) -> Result<()> {
        if let Keyword::If(condition) = directive.keyword {
            let progress = match self.is_skipping {
                true => Progress::Enclosed,
                false if holds(condition)? => Progress::Reading,
                false => Progress::Seeking,
            };
            self.open.push(Block {
                opener: directive.head.span(),
                condition,
                progress,
                has_else: false,
            });
        } else {
            self.follow_branch(directive, holds)?;
        }
        let innermost = self.open.last().map(|block| block.progress);
        self.is_skipping = !matches!(innermost, None | Some(Progress::Reading));
        Ok(())
    }

    /// `%elif`, `%else` or `%endif`.
    fn follow_branch(
        &mut self,
        directive: &Directive<'_>,
        holds: &mut dyn FnMut(Condition) -> Result<bool>,
    ) -> Result<()> {
        let keyword = directive.keyword;
        let Some(block) = self.open.last_mut() else {
            return Err(directive.fault("has no `%if`"));
        };
        if !matches!(keyword, Keyword::Elif(_)) {
            directive.check_no_argument()?;
        }
        if let Keyword::Endif = keyword {
            self.open.pop();
            return Ok(());
        }
        if mem::replace(&mut block.has_else, matches!(keyword, Keyword::Else)) {
            return Err(directive.fault("comes after `%else`"));
        }
        block.progress = match (block.progress, keyword) {
            (Progress::Seeking, Keyword::Elif(condition)) if !holds(condition)? => {
                Progress::Seeking
            }
            (Progress::Seeking, _) => Progress::Reading,
            (Progress::Reading, _) => Progress::Finished,
            (same, _) => same,
        };
        Ok(())
    }

    pub(super) fn check_closed(&self) -> Result<()> {
        let mut open = self.open.iter();
        let Some(block) = open.rfind(|it| !matches!(it.progress, Progress::Enclosed)) else {
            return Ok(());
        };
        let error = Error::syntax(format!("`%{}` has no `%endif`", block.condition.opener()));
        Err(match &block.opener {
            Some(span) => error.at(span),
            None => error,
        })
    }
}
