//! The table of macros: their levels, their spellings, and what the outside supplies.
//!
//! A name is sought among the macros, then among the values, then in the environment. A value never
//! enters the table, since data can be large, and the option `each` changes it after loading.

use std::borrow::Cow;
use std::mem;
use std::rc::Rc;

use super::super::syntax::elements;
use super::super::syntax::statement::Assignment;
use super::memo::Kept;
use super::outside::{Outside, in_upper_case};
use super::predefined::{PREDEFINED, Predefined};
use crate::runtime::{
    Context, Cost, Fidelity, Function, NameId, NameMap, Origin, Result, Text, Value,
};
use crate::text::bytes::find_byte;
use crate::text::nearest::Nearest;

/// Where a macro was defined, from the lowest precedence to the highest.
#[derive(Clone, Copy, Default)]
pub(crate) enum Level {
    #[default]
    Environment,
    Makefile,
    /// The environment under `env_overrides`.
    Overriding,
    CommandLine,
    Predefined,
}

impl Level {
    pub(crate) fn of_environment(context: &Context) -> Self {
        if context.settings.env_overrides {
            Self::Overriding
        } else {
            Self::Environment
        }
    }

    fn is_below(self, other: Self) -> bool {
        (self as u8) < other as u8
    }
}

/// Whether names that differ only in the case of their letters are different names.
#[derive(Clone, Copy, Default)]
pub(crate) enum Case {
    #[default]
    Ignored,
    Minded,
}

impl Case {
    pub(crate) fn is_same(self, one: &[u8], other: &[u8]) -> bool {
        match self {
            Self::Ignored => one.eq_ignore_ascii_case(other),
            Self::Minded => one == other,
        }
    }
}

/// A macro's text. A copy shares it.
#[derive(Clone)]
pub(crate) struct Definition {
    bytes: Bytes,
    origin: Option<Origin>,
}

#[derive(Clone)]
enum Bytes {
    /// This many, where the origin is.
    InFile(usize),
    Own(Rc<Vec<u8>>),
}

impl Definition {
    pub(crate) fn new(bytes: Vec<u8>, origin: Option<Origin>) -> Self {
        Self {
            bytes: Bytes::Own(Rc::new(bytes)),
            origin,
        }
    }

    pub(crate) fn of(text: &Text<'_>) -> Self {
        match text.origin_of_copy(Fidelity::Exact) {
            origin @ Some(Origin {
                fidelity: Fidelity::Exact,
                ..
            }) => Self {
                bytes: Bytes::InFile(text.end - text.start),
                origin,
            },
            origin => Self::new(text.as_bytes().to_vec(), origin),
        }
    }

    #[inline(always)]
    pub(crate) fn text(&self) -> Text<'_> {
        let bytes = match (&self.bytes, &self.origin) {
            (Bytes::Own(bytes), _) => &bytes[..],
            (Bytes::InFile(length), Some(at)) => &at.source.text[at.start..at.start + length],
            (Bytes::InFile(_), None) => &[],
        };
        Text {
            bytes,
            start: 0,
            end: bytes.len(),
            origin: self.origin.as_ref(),
        }
    }

    /// Appends `blank` and `more`, and gives the new length.
    fn append(&mut self, blank: &[u8], more: &[u8]) -> usize {
        if let Some(origin) = &mut self.origin {
            origin.fidelity = Fidelity::Joined;
        }
        if let Bytes::Own(bytes) = &mut self.bytes
            && let Some(bytes) = Rc::get_mut(bytes)
        {
            bytes.extend_from_slice(blank);
            bytes.extend_from_slice(more);
            return bytes.len();
        }
        self.bytes = Bytes::Own(Rc::new([self.text().bytes, blank, more].concat()));
        self.text().end
    }
}

#[derive(Clone, Default)]
pub(crate) enum Body {
    #[default]
    Undefined,
    Text(Definition),
    Predefined(Predefined),
}

#[derive(Clone, Default)]
pub(crate) struct Macro {
    pub(crate) body: Body,
    pub(crate) kept: Kept,
    level: Level,
    /// Whether a template, a makefile or the user defined it. Any other gives way to a value.
    is_own: bool,
    /// Whether its text is known to have no `$`.
    pub(crate) is_plain: bool,
    pub(crate) is_expanding: bool,
}

/// What a name stands for.
pub(crate) enum Meaning {
    Nothing,
    Macro(NameId),
    /// With its own spelling, if the name has another.
    Value(Value, Option<Vec<u8>>),
    Function(Function),
}

#[derive(Clone, Default)]
pub(crate) struct Macros {
    /// By their first spellings.
    pub(crate) names: NameMap<Macro>,
    /// The spellings that have a small letter, by the same in upper case.
    lower_spellings: NameMap<Vec<Vec<u8>>>,
    pub(crate) case: Case,
    pub(crate) outside: Outside,
}

impl Macros {
    pub(crate) fn predefined() -> Self {
        let mut macros = Self::default();
        for &(name, text) in PREDEFINED {
            let known = macros.entry(name.as_bytes());
            known.body = Body::Predefined(text);
            known.level = Level::Predefined;
        }
        macros
    }

    fn entry(&mut self, name: &[u8]) -> &mut Macro {
        let count = self.names.names().len();
        let id = self.names.intern(name);
        if id.number() as usize == count
            && let Cow::Owned(upper) = in_upper_case(name)
        {
            self.lower_spellings.entry(&upper).push(name.to_vec());
        }
        &mut self.names[id]
    }

    /// The macro that is spelt exactly so.
    #[inline(always)]
    fn exact(&self, name: &[u8]) -> Option<NameId> {
        match self.names.find(name) {
            Some(id) if !matches!(self.names[id].body, Body::Undefined) => Some(id),
            _ => None,
        }
    }

    /// The macro that is spelt exactly so, or else the oldest that differs only in case.
    #[inline(always)]
    fn find(&self, name: &[u8]) -> Option<NameId> {
        match (self.exact(name), self.case) {
            (None, Case::Ignored) => self.find_in_any_case(name),
            (exact, _) => exact,
        }
    }

    fn find_in_any_case(&self, name: &[u8]) -> Option<NameId> {
        let upper = in_upper_case(name);
        let mut oldest = match &upper {
            Cow::Owned(other) => self.exact(other),
            Cow::Borrowed(_) => None,
        };
        let Some(spellings) = self.lower_spellings.get(&upper) else {
            return oldest;
        };
        for spelling in spellings {
            if let Some(id) = self.exact(spelling)
                && !matches!(oldest, Some(other) if other.number() < id.number())
            {
                oldest = Some(id);
            }
        }
        oldest
    }

    #[inline(always)]
    pub(crate) fn look_up(&mut self, name: &[u8], context: &mut Context) -> Result<Meaning> {
        match self.find(name) {
            Some(id) if self.names[id].is_own => Ok(Meaning::Macro(id)),
            found => {
                let meaning = self.look_outside(name, found, context)?;
                if let Meaning::Nothing = meaning {
                    self.outside.note_absence(name);
                }
                Ok(meaning)
            }
        }
    }

    /// `found` is a predefined macro or one from the environment.
    fn look_outside(
        &mut self,
        name: &[u8],
        mut found: Option<NameId>,
        context: &mut Context,
    ) -> Result<Meaning> {
        context.meter.charge(Cost::CALL)?;
        if let Some(id) = found
            && let Body::Predefined(_) = self.names[id].body
            && !context.values.is_given(name)
            && !context.values.is_given(self.names.name(id))
        {
            return Ok(Meaning::Macro(id));
        }
        let minds_case = matches!(self.case, Case::Minded);
        if let Some((value, spelling)) = self.outside.value(name, minds_case, context)? {
            return Ok(Meaning::Value(value, spelling));
        } else if let Some(function) = context.values.function(name) {
            return Ok(Meaning::Function(function.clone()));
        }
        if found.is_none() {
            for spelling in &self.outside.spellings_in_environment(name, context)? {
                if self.exact(spelling).is_none()
                    && let Some(text) = context.host.variable(spelling)
                {
                    *self.entry(spelling) = Macro {
                        body: Body::Text(Definition::new(text, None)),
                        level: Level::of_environment(context),
                        ..Macro::default()
                    };
                    found = self.find(name);
                }
            }
        }
        Ok(match found {
            Some(id) => Meaning::Macro(id),
            None => Meaning::Nothing,
        })
    }

    /// Shows `nearest` the name of each macro.
    pub(crate) fn offer_names(&self, nearest: &mut Nearest) {
        for (name, known) in self.names.entries() {
            if !matches!(known.body, Body::Undefined) {
                nearest.consider(name);
            }
        }
    }

    /// `.NOENVMACROS`
    pub(crate) fn drop_environment(&mut self) {
        if mem::replace(&mut self.outside.ignores_environment, true) {
            return;
        }
        for known in self.names.values_mut() {
            if let Level::Environment | Level::Overriding = known.level {
                known.body = Body::Undefined;
            }
        }
    }

    /// Stores `new`, unless `name` has a higher level. Gives the macro if it is predefined.
    pub(crate) fn assign(
        &mut self,
        name: &[u8],
        assignment: Assignment,
        mut new: Definition,
        level: Level,
        context: &mut Context,
    ) -> Result<Option<NameId>> {
        let replaces = matches!(assignment, Assignment::Deferred | Assignment::Expanded);
        let found = self.find(name);
        let old = match found {
            Some(id) if self.names[id].is_own => Meaning::Macro(id),
            // The environment has no say, so the build need not depend on it.
            None if replaces && !level.is_below(Level::of_environment(context)) => Meaning::Nothing,
            _ => self.look_outside(name, found, context)?,
        };
        let blank = match assignment {
            Assignment::Appended { has_blank } => Some(&b" "[..usize::from(has_blank)]),
            Assignment::IfUndefined if !matches!(old, Meaning::Nothing) => return Ok(None),
            _ => None,
        };
        let known = match (&old, found) {
            (&Meaning::Macro(id), _) if level.is_below(self.names[id].level) => {
                return Ok(matches!(self.names[id].level, Level::Predefined).then_some(id));
            }
            (&Meaning::Macro(id), _) | (_, Some(id)) => &mut self.names[id],
            _ => self.entry(name),
        };
        let more = new.text().bytes;
        let is_plain = find_byte(more, 0, b'$') == more.len();
        known.level = level;
        known.is_own = true;
        match (blank, &old, &mut known.body) {
            (Some(blank), Meaning::Macro(_), Body::Text(definition)) => {
                known.is_plain &= is_plain;
                context.meter.check_size(definition.append(blank, more))?;
                return Ok(None);
            }
            (Some(blank), Meaning::Value(value, spelling), _) => {
                let mut bytes = Vec::new();
                elements::insert(
                    context,
                    spelling.as_deref().unwrap_or(name),
                    value,
                    &mut bytes,
                )?;
                new = Definition::new([&bytes, blank, more].concat(), None);
            }
            _ => {}
        }
        known.is_plain = is_plain;
        known.body = Body::Text(new);
        Ok(None)
    }

    /// Removes the macro `name`. Gives it instead if it is predefined.
    pub(crate) fn remove(&mut self, name: &[u8], context: &mut Context) -> Result<Option<NameId>> {
        match self.look_up(name, context)? {
            Meaning::Nothing | Meaning::Function(_) => return Ok(None),
            Meaning::Macro(id) if matches!(self.names[id].level, Level::Predefined) => {
                return Ok(Some(id));
            }
            Meaning::Macro(_) | Meaning::Value(..) => self.outside.hide(name),
        }
        if let Some(id) = self.find(name) {
            self.names[id].body = Body::Undefined;
        }
        Ok(None)
    }
}
