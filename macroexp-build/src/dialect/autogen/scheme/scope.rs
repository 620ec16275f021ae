//! What an identifier means where it stands.

use super::compile::Syntax;
use super::value::{Symbol, Value};
use crate::runtime::{Cost, Meter, NameId, Result};

const NAMES_IN_A_STEP: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct ScopeId(usize);

impl ScopeId {
    /// The top level of the program.
    pub(super) const USER: Self = Self(usize::MAX);
    /// The top level of the library, where the program's definitions are not seen.
    pub(super) const LIBRARY: Self = Self(usize::MAX - 1);

    pub(super) fn is_top(self) -> bool {
        self.0 >= Self::LIBRARY.0
    }
}

#[derive(Clone, Copy)]
pub(super) enum Local {
    Slot(usize),
    /// The running procedure itself. A named `let` calls it thus, and so makes no cycle.
    Callee,
    Syntax(Syntax),
}

pub(super) enum Meaning {
    /// With the number of frames to go up.
    Local(usize, Local),
    Global(NameId),
    Builtin(NameId),
}

struct Scope {
    parent: ScopeId,
    level: usize,
    slots: usize,
    names: Vec<(Symbol, Local)>,
}

/// A frame starts with the enclosing frame and the running procedure.
pub(super) const CALLEE_SLOT: usize = 1;
pub(super) const FIRST_SLOT: usize = 2;

#[derive(Default)]
pub(super) struct Scopes {
    scopes: Vec<Scope>,
    /// What each renamed identifier was, and the scope of the macro that renamed it.
    aliases: Vec<(Symbol, ScopeId)>,
}

impl Scopes {
    fn level(&self, id: ScopeId) -> usize {
        self.scopes.get(id.0).map_or(0, |scope| scope.level)
    }

    pub(super) fn open(&mut self, parent: ScopeId) -> ScopeId {
        self.scopes.push(Scope {
            parent,
            level: self.level(parent) + 1,
            slots: FIRST_SLOT,
            names: Vec::new(),
        });
        ScopeId(self.scopes.len() - 1)
    }

    pub(super) fn bind(&mut self, id: ScopeId, symbol: Symbol, local: Local) {
        self.scopes[id.0].names.push((symbol, local));
    }

    pub(super) fn add_slot(&mut self, id: ScopeId, symbol: Symbol) -> usize {
        let slot = self.scopes[id.0].slots;
        self.scopes[id.0].slots += 1;
        self.bind(id, symbol, Local::Slot(slot));
        slot
    }

    /// The slot for an inner definition.
    pub(super) fn slot(&mut self, id: ScopeId, symbol: Symbol, meter: &mut Meter) -> Result<usize> {
        Ok(match self.scopes[id.0].find(symbol, meter)? {
            Some(Local::Slot(slot)) => slot,
            _ => self.add_slot(id, symbol),
        })
    }

    pub(super) fn rename(&mut self, symbol: Symbol, scope: ScopeId) -> Value {
        self.aliases.push((symbol, scope));
        Value::Symbol(Symbol {
            alias: self.aliases.len() as u32,
            ..symbol
        })
    }

    pub(super) fn meaning(
        &self,
        mut symbol: Symbol,
        from: ScopeId,
        meter: &mut Meter,
    ) -> Result<Meaning> {
        let mut id = from;
        loop {
            while let Some(scope) = self.scopes.get(id.0) {
                if let Some(local) = scope.find(symbol, meter)? {
                    return Ok(Meaning::Local(
                        self.level(from).saturating_sub(scope.level),
                        local,
                    ));
                }
                id = scope.parent;
            }
            match symbol.alias {
                0 if id == ScopeId::LIBRARY => return Ok(Meaning::Builtin(symbol.name)),
                0 => return Ok(Meaning::Global(symbol.name)),
                alias => (symbol, id) = self.aliases[alias as usize - 1],
            }
            meter.charge(Cost::STEP)?;
        }
    }
}

impl Scope {
    fn find(&self, symbol: Symbol, meter: &mut Meter) -> Result<Option<Local>> {
        let mut names = &*self.names;
        meter.charge(Cost::STEP.times(1 + names.len() / NAMES_IN_A_STEP))?;
        while let [earlier @ .., (name, local)] = names {
            if *name == symbol {
                return Ok(Some(*local));
            }
            names = earlier;
        }
        Ok(None)
    }
}
