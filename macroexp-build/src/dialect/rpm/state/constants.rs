//! Remembering the results of macros such as `%_bindir`, which only join other macros' text.
//!
//! A result holds until a name that it depends on is defined or undefined. Such a name is likely
//! to change again, so no later result depends on it.

use super::super::syntax::definition::{Kind, Macro};
use super::super::syntax::scan::Tail;
use super::macros::{Macros, Meaning};
use crate::runtime::{Context, Cost, NameId, NameMap, Text, Values};

/// Beyond these, a macro is expanded each time, under the usual limits.
const LONGEST: usize = 1024;
const DEEPEST: usize = 12;

#[derive(Clone, Default)]
pub(crate) struct Constants {
    /// By the number of each macro's name.
    results: Vec<Outcome>,
    /// Outcomes of another generation are void. The first is 1.
    generation: u32,
    names: NameMap<Reliance>,
}

#[derive(Clone, Default)]
struct Outcome {
    generation: u32,
    constant: Option<Constant>,
}

#[derive(Clone, Default)]
pub(crate) struct Constant {
    pub(crate) text: Box<[u8]>,
    /// How many levels its expansion opens.
    pub(crate) depth: usize,
}

#[derive(Clone, Copy, Default)]
enum Reliance {
    #[default]
    None,
    ReliedOn,
    Changing,
}

/// What is known of a macro's result.
pub(crate) enum Known<'a> {
    Constant(&'a Constant),
    Varying,
    Nothing,
}

impl Constants {
    #[inline(always)]
    pub(crate) fn known(&self, id: NameId) -> Known<'_> {
        let results = &*self.results;
        let at = id.number() as usize;
        if at >= results.len() || results[at].generation != self.generation {
            return Known::Nothing;
        }
        match &results[at].constant {
            Some(constant) => Known::Constant(constant),
            None => Known::Varying,
        }
    }

    pub(crate) fn forget(&mut self) {
        self.generation += 1;
    }

    pub(super) fn note_change(&mut self, name: &[u8]) {
        if let Some(id) = self.names.find(name)
            && let Reliance::ReliedOn = self.names[id]
        {
            self.names[id] = Reliance::Changing;
            self.forget();
        }
    }

    /// Finds out whether the macro `id` is constant.
    pub(super) fn work_out(&mut self, id: NameId, macros: &Macros, context: &mut Context) {
        self.generation = self.generation.max(1);
        let mut folding = Folding {
            constants: self,
            macros,
            context,
        };
        folding.of_macro(id, DEEPEST);
    }
}

/// An expansion that gives up at anything but a plain macro or a test for one.
struct Folding<'a> {
    constants: &'a mut Constants,
    macros: &'a Macros,
    context: &'a mut Context,
}

impl Folding<'_> {
    fn of_macro(&mut self, id: NameId, room: usize) -> Option<&Constant> {
        let at = id.number() as usize;
        if let Known::Nothing = self.constants.known(id) {
            let Constants {
                results,
                generation,
                ..
            } = &mut *self.constants;
            results.resize(results.len().max(at + 1), Outcome::default());
            // A macro that uses itself finds this.
            results[at] = Outcome {
                generation: *generation,
                constant: None,
            };
            self.rely_on(self.macros.name(id))?;
            let Meaning::Macro(definition) = self.macros.meaning(id)? else {
                return None;
            };
            let Macro {
                kind: Kind::Plain,
                options: None,
                ..
            } = **definition
            else {
                return None;
            };
            let mut text = Vec::new();
            let depth = self.append(&definition.text(), room, &mut text)?;
            let text = text.into();
            self.constants.results[at].constant = Some(Constant { text, depth });
        }
        self.constants.results[at].constant.as_ref()
    }

    /// Appends the result of `text`, and gives the levels that it opens.
    fn append(&mut self, text: &Text<'_>, room: usize, out: &mut Vec<u8>) -> Option<usize> {
        let room = room.checked_sub(1).filter(|_| text.end <= LONGEST)?;
        let outline = text.outline();
        let mut at = text.start;
        let mut deepest = 0;
        for reference in &outline.references {
            out.extend_from_slice(&text.bytes[at..reference.start]);
            at = reference.end;
            self.context.meter.charge_quietly(Cost::CALL);
            let name = reference.name(text);
            self.rely_on(name)?;
            let id = (self.macros.find(name)).filter(|id| self.macros.meaning(*id).is_some());
            let depth = match (reference.tail, reference.is_test, id) {
                (Tail::Words, ..) | (Tail::Argument, false, _) | (_, false, None) => return None,
                (_, true, None) if self.may_be_a_value(name) => return None,
                (_, true, _) if id.is_some() == reference.is_negated => 0,
                _ if reference.text_of_test(text).is_some() => {
                    self.append(&reference.inside(text), room, out)?
                }
                (.., None) => 0,
                (.., Some(id)) => {
                    let constant = self.of_macro(id, room)?;
                    out.extend_from_slice(&constant.text);
                    constant.depth
                }
            };
            deepest = deepest.max(depth);
        }
        out.extend_from_slice(&text.bytes[at..outline.end]);
        (outline.end == text.end && out.len() <= LONGEST).then_some(deepest + 1)
    }

    /// Fails unless `name` is an ordinary one that has kept its meaning.
    fn rely_on(&mut self, name: &[u8]) -> Option<()> {
        // `%S` and `%P` may be text, and other short names are a call's.
        let [b'A'..=b'Z' | b'a'..=b'z' | b'_', _, ..] = name else {
            return None;
        };
        match self.constants.names.entry(name) {
            Reliance::Changing => return None,
            reliance => *reliance = Reliance::ReliedOn,
        }
        Some(())
    }

    fn may_be_a_value(&self, name: &[u8]) -> bool {
        name.starts_with(b"__file_")
            || name.starts_with(b"_target_")
            || !name.is_ascii()
            || name.contains(&b'%')
            || Values::may_be_computed(name)
            || self.context.values.is_given(name)
            || self.context.values.function(name).is_some()
    }
}
