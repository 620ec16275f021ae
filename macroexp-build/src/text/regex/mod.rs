//! Regular expressions: one matcher, and a small parser for each syntax.
//!
//! A parser reads its pattern through a `Reader` and gives a `Tree`. The tree is compiled to a
//! `Program`, which the matcher runs by backtracking, never from the same state twice.

#[cfg(feature = "m4")]
mod emacs;
#[cfg(any(feature = "m4", feature = "autogen"))]
mod gnu;
#[cfg(feature = "bnd")]
mod java;
#[cfg(feature = "bnd")]
mod java_classes;
mod matcher;
#[cfg(feature = "omake")]
mod omake;
#[cfg(feature = "autogen")]
mod posix;
mod program;
mod reader;
#[cfg(all(test, feature = "m4", feature = "autogen"))]
mod tests;
mod tree;
mod unit;

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use super::names::NameMap;
use matcher::{Extent, Memory};
use program::Program;
use reader::Reader;
pub(crate) use unit::Encoding;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    /// That of `java.util.regex`.
    #[cfg(feature = "bnd")]
    Java,
    /// omake's, with the characters that play the parts of `\` and `.`.
    #[cfg(feature = "omake")]
    Omake { escape: u8, wild: u8 },
    /// GNU's with no options, which is that of an old Emacs.
    #[cfg(feature = "m4")]
    Gnu,
    /// POSIX extended, with GNU's escapes. `by_line` is `REG_NEWLINE`.
    #[cfg(feature = "autogen")]
    Posix { ignore_case: bool, by_line: bool },
}

/// What is wrong with a pattern, in the words of its syntax's own library.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BadPattern(pub(crate) &'static str);

/// The search used up its fuel or, if some is left, all the memory that a search may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OutOfFuel;

pub(crate) struct Regex {
    program: Program,
    /// Kept between searches, which are often many and short.
    memory: RefCell<Memory>,
}

impl Regex {
    pub(crate) fn new(
        pattern: &[u8],
        syntax: Syntax,
        encoding: Encoding,
    ) -> Result<Self, BadPattern> {
        let reader = Reader::new(pattern, encoding)?;
        let tree = match syntax {
            #[cfg(feature = "bnd")]
            Syntax::Java => java::parse(reader)?,
            #[cfg(feature = "omake")]
            Syntax::Omake { escape, wild } => omake::parse(reader, escape.into(), wild.into())?,
            #[cfg(feature = "m4")]
            Syntax::Gnu => emacs::parse(reader)?,
            #[cfg(feature = "autogen")]
            Syntax::Posix {
                ignore_case,
                by_line,
            } => posix::parse(reader, ignore_case, by_line)?,
        };
        Ok(Self {
            program: Program::compile(&tree, encoding)?,
            memory: RefCell::default(),
        })
    }

    /// How many groups the pattern has, not counting the whole match.
    pub(crate) fn groups(&self) -> usize {
        self.program.groups
    }

    /// The number of the group called `name`.
    #[cfg(feature = "bnd")]
    pub(crate) fn group_named(&self, name: &[u8]) -> Option<usize> {
        tree::group_named(&self.program.names, name)
    }

    /// The first match that starts at or after `from`. Anchors see all of `text`.
    pub(crate) fn find(
        &self,
        text: &[u8],
        from: usize,
        fuel: &mut u64,
    ) -> Result<Option<Captures>, OutOfFuel> {
        let memory = &mut *self.memory.borrow_mut();
        matcher::search(&self.program, memory, text, from, Extent::Anywhere, fuel)
    }

    /// The match that covers all of `text`.
    #[cfg(feature = "bnd")]
    pub(crate) fn find_whole(
        &self,
        text: &[u8],
        fuel: &mut u64,
    ) -> Result<Option<Captures>, OutOfFuel> {
        let memory = &mut *self.memory.borrow_mut();
        matcher::search(&self.program, memory, text, 0, Extent::Whole, fuel)
    }
}

/// Where a match and its groups stand in the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Captures(Vec<usize>);

const UNSET: usize = usize::MAX;

impl Captures {
    pub(crate) fn start(&self) -> usize {
        self.0[0]
    }

    pub(crate) fn end(&self) -> usize {
        self.0[1]
    }

    /// Group 0 is the whole match. `None` if there is no such group, or it took no part.
    pub(crate) fn group(&self, number: usize) -> Option<Range<usize>> {
        let slots = &*self.0;
        if number >= slots.len() / 2 || slots[2 * number] == UNSET {
            return None;
        }
        Some(slots[2 * number]..slots[2 * number + 1])
    }
}

/// The patterns that were compiled lately.
#[derive(Clone, Default)]
pub(crate) struct Cache {
    patterns: NameMap<Vec<(Syntax, Rc<Regex>)>>,
    /// The instructions of all the programs together.
    size: usize,
}

impl Cache {
    const MOST_INSTRUCTIONS: usize = 50_000;
    const FUEL_PER_INSTRUCTION: u64 = 8;

    /// The compiled `pattern`. Compiling burns `fuel`, so that the next search may find none left.
    pub(crate) fn get(
        &mut self,
        pattern: &[u8],
        syntax: Syntax,
        encoding: Encoding,
        fuel: &mut u64,
    ) -> Result<Rc<Regex>, BadPattern> {
        if let Some(compiled) = self.patterns.get(pattern) {
            for (its_syntax, regex) in compiled {
                if *its_syntax == syntax && regex.program.encoding == encoding {
                    return Ok(Rc::clone(regex));
                }
            }
        }
        *fuel = fuel.saturating_sub(pattern.len() as u64);
        let regex = Rc::new(Regex::new(pattern, syntax, encoding)?);
        let size = regex.program.instructions.len() + pattern.len();
        *fuel = fuel.saturating_sub(size as u64 * Self::FUEL_PER_INSTRUCTION);
        if self.size > Self::MOST_INSTRUCTIONS {
            *self = Self::default();
        }
        self.size += size;
        self.patterns
            .entry(pattern)
            .push((syntax, Rc::clone(&regex)));
        Ok(regex)
    }
}
