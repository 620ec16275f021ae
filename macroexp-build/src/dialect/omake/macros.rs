//! The table of macros: their levels, their spellings, and what the outside supplies.

use std::rc::Rc;

use super::Omake;
use super::scan::escape;
use crate::runtime::{Context, Error, Fidelity, NameId, NameMap, Origin, Result, Text, Value};
use crate::text::bytes::{is_space, shown};
use crate::text::{path, sealed};

/// Where a macro was defined, from the lowest precedence to the highest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Environment,
    Makefile,
    /// The environment under `env_overrides`.
    Overriding,
    CommandLine,
    Predefined,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Assignment {
    /// `=`
    Deferred,
    /// `?=`
    IfUndefined,
    /// `:=`
    Expanded,
    /// `+=`, and whether a blank follows it.
    Appended(bool),
}

type Predefined = fn(&Omake) -> Vec<u8>;

#[rustfmt::skip]
const PREDEFINED: [(&str, Predefined); 18] = [
    ("CWD", working_folder),
    ("MAKEDIR", working_folder),
    ("INPUTFILE", |omake| omake.line.as_ref().map_or(Vec::new(), |line| path::to_bytes(&line.source.path).to_vec())),
    ("FIRSTTARGET", |omake| omake.command_line.targets.first().or(omake.default_target.as_ref()).cloned().unwrap_or_default()),
    ("MAKETARGETS", |omake| omake.command_line.targets.join(&b' ')),
    ("MAKEMACROS", |omake| omake.command_line.macros.join(&b' ')),
    ("MAKEARGS", |omake| omake.command_line.arguments.join(&b' ')),
    ("MAKEVERSION", |_| env!("CARGO_PKG_VERSION").into()),
    ("BUILTINS", |_| Vec::new()),
    ("MAKESTATUS", |_| vec![b'0']),
    ("status", |_| vec![b'0']),
    (".CASE_MACRO", |omake| vec![b'0' + u8::from(omake.macros.minds_case)]),
    (".ENV_OVERRIDE", |omake| vec![b'0' + u8::from(omake.context.settings.env_overrides)]),
    (".TARGET", |omake| omake.job.as_ref().map_or(Vec::new(), |job| job.target.clone())),
    (".TARGETROOT", |omake| omake.job.as_ref().map_or(Vec::new(), |job| super::paths::root(&job.target).to_vec())),
    (".SOURCE", |omake| omake.job.as_ref().and_then(|job| job.sources.first().cloned()).unwrap_or_default()),
    (".SOURCES", sources),
    (".NEWSOURCES", sources),
];

fn working_folder(omake: &Omake) -> Vec<u8> {
    path::to_bytes(&omake.context.host.absolute(".".as_ref())).to_vec()
}

fn sources(omake: &Omake) -> Vec<u8> {
    omake
        .job
        .as_ref()
        .map_or(Vec::new(), |job| job.sources.join(&b' '))
}

#[derive(Clone)]
pub(super) struct Definition {
    pub(super) bytes: Vec<u8>,
    pub(super) origin: Option<Origin>,
}

impl Definition {
    pub(super) fn text(&self) -> Text<'_> {
        Text {
            bytes: &self.bytes,
            start: 0,
            end: self.bytes.len(),
            origin: self.origin.as_ref(),
        }
    }
}

#[derive(Clone)]
pub(super) enum Body {
    Text(Rc<Definition>),
    Value(Rc<Value>),
    Predefined(Predefined),
}

#[derive(Clone)]
pub(super) struct Macro {
    pub(super) spelling: Rc<[u8]>,
    pub(super) body: Body,
    level: Level,
    pub(super) is_expanding: bool,
}

/// The macros whose names differ only in case, oldest first.
#[derive(Clone, Default)]
pub(super) struct Family {
    pub(super) macros: Vec<Macro>,
    /// Whether the values and the environment have been asked for this name.
    is_imported: bool,
}

/// A macro's place in the table.
pub(super) type Slot = (NameId, usize);

#[derive(Clone, Default)]
pub(super) struct Macros {
    /// By name in upper case.
    pub(super) families: NameMap<Family>,
    pub(super) minds_case: bool,
    ignores_environment: bool,
    /// The spellings of the environment's variables, by name in upper case.
    variables: Option<NameMap<Vec<Vec<u8>>>>,
}

impl Macros {
    /// The predefined macros that no value replaces.
    pub(super) fn predefined(context: &Context) -> Self {
        let mut macros = Self::default();
        for &(name, text) in &PREDEFINED {
            if context.values.given.get(name.as_bytes()).is_none() {
                let id = macros.family_of(name.as_bytes());
                macros.families[id].is_imported = true;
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

    fn family_of(&mut self, name: &[u8]) -> NameId {
        // Most names are written in upper case already.
        match self.families.find(name) {
            Some(id) => id,
            None => self.families.intern(&name.to_ascii_uppercase()),
        }
    }

    fn add(&mut self, id: NameId, name: &[u8], body: Body, level: Level) {
        let key = self.families.name(id);
        let spelling = if **key == *name {
            Rc::clone(key)
        } else {
            name.into()
        };
        let macros = &mut self.families[id].macros;
        macros.reserve_exact(1);
        macros.push(Macro {
            spelling,
            body,
            level,
            is_expanding: false,
        });
    }

    fn find(&self, id: NameId, name: &[u8]) -> Option<Slot> {
        let macros = &self.families[id].macros[..];
        if macros.len() == 1 && !self.minds_case {
            return Some((id, 0));
        }
        let exact = macros.iter().position(|known| *known.spelling == *name);
        exact
            .or((!self.minds_case && !macros.is_empty()).then_some(0))
            .map(|index| (id, index))
    }

    pub(super) fn at(&mut self, (id, index): Slot) -> &mut Macro {
        &mut self.families[id].macros[index]
    }

    pub(super) fn is_same_name(&self, one: &[u8], other: &[u8]) -> bool {
        if self.minds_case {
            one == other
        } else {
            one.eq_ignore_ascii_case(other)
        }
    }

    /// `.NOENVMACROS`
    pub(super) fn drop_environment(&mut self) {
        if std::mem::replace(&mut self.ignores_environment, true) {
            return;
        }
        for family in self.families.values_mut() {
            let is_imported = |known: &Macro| {
                matches!(known.level, Level::Environment | Level::Overriding)
                    && matches!(known.body, Body::Text(_))
            };
            family.macros.retain(|known| !is_imported(known));
        }
    }
}

impl Omake {
    pub(super) fn look_up(&mut self, name: &[u8]) -> Result<Option<Slot>> {
        let id = self.macros.family_of(name);
        if !self.macros.families[id].is_imported {
            self.import(id, name)?;
        }
        Ok(self.macros.find(id, name))
    }

    /// Takes in the values of this name or, failing that, its variables: a build depends only on
    /// those that it asks for.
    fn import(&mut self, id: NameId, name: &[u8]) -> Result<()> {
        self.context.meter.step(8)?;
        let key = Rc::clone(self.macros.families.name(id));
        if !self.context.values.is_empty() {
            for spelling in [name, &key, &key.to_ascii_lowercase()] {
                let is_new = self.macros.families[id]
                    .macros
                    .iter()
                    .all(|known| *known.spelling != *spelling);
                if is_new && let Some(value) = self.context.value(spelling)? {
                    self.macros
                        .add(id, spelling, Body::Value(value), Level::Environment);
                }
            }
        }
        self.macros.families[id].is_imported = true;
        if self.macros.ignores_environment || !self.macros.families[id].macros.is_empty() {
            return Ok(());
        }
        let level = self.environment_level();
        let host = &mut self.context.host;
        let variables = self.macros.variables.get_or_insert_with(|| {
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
                self.macros.add(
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

    pub(super) fn environment_level(&self) -> Level {
        if self.context.settings.env_overrides {
            Level::Overriding
        } else {
            Level::Environment
        }
    }

    /// The expansion of `text`, which must be one word.
    pub(super) fn macro_name(&mut self, text: &Text<'_>) -> Result<Vec<u8>> {
        let expanded = self.expanded(text)?;
        let name = sealed::unseal(&expanded);
        let name = name.trim_ascii();
        if name.is_empty() {
            return Err(text.blame(Error::syntax("expected the name of a macro")));
        } else if Text::made(name).skip(0, |byte| !is_space(byte)) < name.len() {
            return Err(text.blame(Error::syntax(format!(
                "the name `{}` holds a blank",
                shown(name)
            ))));
        }
        Ok(if name.len() == expanded.len() {
            expanded
        } else {
            name.to_vec()
        })
    }

    pub(super) fn assign(
        &mut self,
        name: &[u8],
        assignment: Assignment,
        text: &Text<'_>,
        level: Level,
    ) -> Result<()> {
        self.context
            .meter
            .step(4 + (text.end - text.start) as u64 / 16)?;
        let mut new = match assignment {
            Assignment::Expanded => Definition {
                bytes: self.frozen(text)?,
                origin: None,
            },
            _ => self.deferred(
                text,
                (assignment == Assignment::Deferred && self.emulates_nmake).then_some(name),
            )?,
        };
        let id = self.macros.family_of(name);
        let replaces = matches!(assignment, Assignment::Deferred | Assignment::Expanded);
        if replaces && level >= self.environment_level() && !self.macros.minds_case {
            // The environment has no say, so the build need not depend on it.
            self.macros.families[id].is_imported = true;
        } else if !self.macros.families[id].is_imported {
            self.import(id, name)?;
        }
        let Some(slot) = self.macros.find(id, name) else {
            self.macros.add(id, name, Body::Text(Rc::new(new)), level);
            return Ok(());
        };
        let old = self.macros.at(slot);
        if assignment == Assignment::IfUndefined {
            return Ok(());
        } else if level < old.level {
            self.refuse(slot, "definition");
            return Ok(());
        }
        old.level = level;
        if let Assignment::Appended(has_blank) = assignment {
            let blank = &b" "[..usize::from(has_blank)];
            match &mut old.body {
                Body::Text(definition) => {
                    let Definition { bytes, origin } = Rc::make_mut(definition);
                    bytes.extend_from_slice(blank);
                    bytes.append(&mut new.bytes);
                    if let Some(origin) = origin {
                        origin.fidelity = Fidelity::Joined;
                    }
                    return self.context.meter.check_size(bytes.len());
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
        Ok(())
    }

    /// The expansion of `text`, in a form that expanding again leaves as it is.
    pub(super) fn frozen(&mut self, text: &Text<'_>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        escape(&self.expanded(text)?, &mut bytes);
        Ok(bytes)
    }

    pub(super) fn remove(&mut self, name: &[u8]) -> Result<()> {
        match self.look_up(name)? {
            Some(slot) if self.macros.at(slot).level == Level::Predefined => {
                self.refuse(slot, "`%undef`")
            }
            Some((id, index)) => drop(self.macros.families[id].macros.remove(index)),
            None => {}
        }
        Ok(())
    }

    /// A lower level is meant to yield, but few expect `STATUS` to be predefined.
    fn refuse(&mut self, slot: Slot, what: &str) {
        let known = self.macros.at(slot);
        if known.level == Level::Predefined && !self.context.settings.compat {
            let message = format!(
                "`{}` is predefined, so this {what} is ignored",
                shown(&known.spelling)
            );
            self.warn(Error::failed(message).help("choose another name"));
        }
    }
}
