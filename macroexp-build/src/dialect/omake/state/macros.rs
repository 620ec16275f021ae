//! The table of macros: their levels, their spellings, and what the outside supplies.

use std::mem;
use std::rc::Rc;

use super::super::syntax::statement::Assignment;
use super::predefined::{PREDEFINED, Predefined};
use crate::runtime::{Context, Fidelity, NameId, NameMap, Origin, Result, Text, Value};

/// Where a macro was defined, from the lowest precedence to the highest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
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

#[derive(Clone)]
pub(crate) struct Definition {
    pub(crate) bytes: Vec<u8>,
    pub(crate) origin: Option<Origin>,
}

impl Definition {
    pub(crate) fn text(&self) -> Text<'_> {
        Text {
            bytes: &self.bytes,
            start: 0,
            end: self.bytes.len(),
            origin: self.origin.as_ref(),
        }
    }
}

#[derive(Clone)]
pub(crate) enum Body {
    Text(Rc<Definition>),
    Value(Value),
    Predefined(Predefined),
}

#[derive(Clone)]
pub(crate) struct Macro {
    pub(crate) spelling: Rc<[u8]>,
    pub(crate) body: Body,
    level: Level,
    pub(crate) is_expanding: bool,
}

/// The macros whose names differ only in case, oldest first.
#[derive(Clone, Default)]
struct Spellings {
    macros: Vec<Macro>,
    /// Whether the values and the environment have been asked for this name.
    is_imported: bool,
}

/// A macro's place in the table.
#[derive(Clone, Copy)]
pub(crate) struct Slot {
    pub(crate) name: NameId,
    /// Its index among the macros of that name.
    pub(crate) spelling: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Macros {
    /// By name in upper case.
    names: NameMap<Spellings>,
    pub(crate) case: Case,
    ignores_environment: bool,
    /// The spellings of the environment's variables, by name in upper case.
    environment: Option<NameMap<Vec<Vec<u8>>>>,
}

impl Macros {
    /// The predefined macros that no value replaces.
    pub(crate) fn predefined(context: &Context) -> Self {
        let mut macros = Self::default();
        for &(name, text) in &PREDEFINED {
            if !context.values.is_given(name.as_bytes()) {
                let id = macros.id_of(name.as_bytes());
                macros.names[id].is_imported = true;
                macros.add(
                    id,
                    name.as_bytes(),
                    Body::Predefined(text),
                    Level::Predefined,
                );
            }
        }
        macros
    }

    fn id_of(&mut self, name: &[u8]) -> NameId {
        // Most names are written in upper case already.
        match self.names.find(name) {
            Some(id) => id,
            None => self.names.intern(&name.to_ascii_uppercase()),
        }
    }

    fn add(&mut self, id: NameId, name: &[u8], body: Body, level: Level) {
        let key = self.names.name(id);
        let spelling = if **key == *name {
            Rc::clone(key)
        } else {
            name.into()
        };
        let macros = &mut self.names[id].macros;
        macros.reserve_exact(1);
        macros.push(Macro {
            spelling,
            body,
            level,
            is_expanding: false,
        });
    }

    fn find(&self, id: NameId, name: &[u8]) -> Option<Slot> {
        let spelling = match (&self.names[id].macros[..], self.case) {
            ([], _) => return None,
            ([_], Case::Ignored) => 0,
            (macros, case) => match (macros.iter().position(|it| *it.spelling == *name), case) {
                (Some(exact), _) => exact,
                (None, Case::Ignored) => 0,
                (None, Case::Minded) => return None,
            },
        };
        Some(Slot { name: id, spelling })
    }

    pub(crate) fn at(&mut self, slot: Slot) -> &mut Macro {
        &mut self.names[slot.name].macros[slot.spelling]
    }

    /// The name of each macro, as it was written.
    pub(crate) fn spellings(&self) -> impl Iterator<Item = &[u8]> {
        let macros = self.names.entries().flat_map(|(_, it)| &it.macros);
        macros.map(|known| &*known.spelling)
    }

    /// `.NOENVMACROS`
    pub(crate) fn drop_environment(&mut self) {
        if mem::replace(&mut self.ignores_environment, true) {
            return;
        }
        for spellings in self.names.values_mut() {
            let is_imported = |known: &Macro| {
                matches!(known.level, Level::Environment | Level::Overriding)
                    && matches!(known.body, Body::Text(_))
            };
            spellings.macros.retain(|known| !is_imported(known));
        }
    }

    pub(crate) fn look_up(&mut self, name: &[u8], context: &mut Context) -> Result<Option<Slot>> {
        let id = self.id_of(name);
        if !self.names[id].is_imported {
            self.import(id, name, context)?;
        }
        Ok(self.find(id, name))
    }

    /// Takes in the values of this name or, failing that, its variables: a build depends only on
    /// those that it asks for.
    fn import(&mut self, id: NameId, name: &[u8], context: &mut Context) -> Result<()> {
        context.meter.step(8)?;
        let key = Rc::clone(self.names.name(id));
        if !context.values.is_empty() {
            for spelling in [name, &key, &key.to_ascii_lowercase()] {
                let is_new = self.names[id]
                    .macros
                    .iter()
                    .all(|known| *known.spelling != *spelling);
                if is_new && let Some(value) = context.value(spelling)? {
                    self.add(id, spelling, Body::Value(value), Level::Environment);
                }
            }
        }
        self.names[id].is_imported = true;
        if self.ignores_environment || !self.names[id].macros.is_empty() {
            return Ok(());
        }
        let level = Level::of_environment(context);
        let host = &mut context.host;
        let variables = self.environment.get_or_insert_with(|| {
            let mut variables = NameMap::<Vec<_>>::default();
            for spelling in host.variable_names() {
                variables
                    .entry(&spelling.to_ascii_uppercase())
                    .push(spelling);
            }
            variables
        });
        for spelling in variables
            .get(&key)
            .cloned()
            .unwrap_or_else(|| vec![name.to_vec()])
        {
            if let Some(bytes) = host.variable(&spelling) {
                self.add(
                    id,
                    &spelling,
                    Body::Text(Rc::new(Definition {
                        bytes,
                        origin: None,
                    })),
                    level,
                );
            }
        }
        Ok(())
    }

    /// Stores `new`, unless `name` has a higher level. Gives the macro's slot if it is predefined.
    pub(crate) fn assign(
        &mut self,
        name: &[u8],
        assignment: Assignment,
        mut new: Definition,
        level: Level,
        context: &mut Context,
    ) -> Result<Option<Slot>> {
        let id = self.id_of(name);
        let replaces = matches!(assignment, Assignment::Deferred | Assignment::Expanded);
        if replaces && level >= Level::of_environment(context) && matches!(self.case, Case::Ignored)
        {
            // The environment has no say, so the build need not depend on it.
            self.names[id].is_imported = true;
        } else if !self.names[id].is_imported {
            self.import(id, name, context)?;
        }
        let Some(slot) = self.find(id, name) else {
            self.add(id, name, Body::Text(Rc::new(new)), level);
            return Ok(None);
        };
        let old = self.at(slot);
        if assignment == Assignment::IfUndefined {
            return Ok(None);
        } else if level < old.level {
            return Ok((old.level == Level::Predefined).then_some(slot));
        }
        old.level = level;
        if let Assignment::Appended { has_blank } = assignment {
            let blank = &b" "[..usize::from(has_blank)];
            match &mut old.body {
                Body::Text(definition) => {
                    let Definition { bytes, origin } = Rc::make_mut(definition);
                    bytes.extend_from_slice(blank);
                    bytes.append(&mut new.bytes);
                    if let Some(origin) = origin {
                        origin.fidelity = Fidelity::Joined;
                    }
                    return context.meter.check_size(bytes.len()).map(|()| None);
                }
                Body::Value(value) => {
                    let mut bytes = Vec::new();
                    value.write_sealed(name, b" ", &mut bytes);
                    new = Definition {
                        bytes: [&bytes, blank, &new.bytes].concat(),
                        origin: None,
                    };
                }
                Body::Predefined(_) => {}
            }
        }
        old.body = Body::Text(Rc::new(new));
        Ok(None)
    }

    /// Removes the macro `name`. Gives its slot instead if it is predefined.
    pub(crate) fn remove(&mut self, name: &[u8], context: &mut Context) -> Result<Option<Slot>> {
        let Some(slot) = self.look_up(name, context)? else {
            return Ok(None);
        };
        if self.at(slot).level == Level::Predefined {
            return Ok(Some(slot));
        }
        self.names[slot.name].macros.remove(slot.spelling);
        Ok(None)
    }
}
