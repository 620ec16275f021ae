//! Global variables, and finding the builtins behind them.

use super::Evaluator;
use super::builtins;
use super::compile::Syntax;
use super::exception::Result;
use super::read::Reader;
use super::scope::ScopeId;
use super::value::{Control, NOWHERE, Value};
use crate::runtime::{Error, ErrorKind, NameId};
use crate::text::bytes::{find, lossy, skip};
use crate::text::nearest::Nearest;

const CORE: &str = include_str!("library/core.scm");

/// The modules whose names a program sees only after `use-modules`.
const MODULES: [(&str, &str); 4] = [
    ("(srfi srfi-1)", include_str!("library/srfi-1.scm")),
    ("(srfi srfi-9)", include_str!("library/srfi-9.scm")),
    ("(srfi srfi-11)", include_str!("library/srfi-11.scm")),
    ("(ice-9 regex)", include_str!("library/regex.scm")),
];

/// The modules of which all that is here is always visible.
const BUILT_IN_MODULES: [&str; 9] = [
    "(ice-9 receive)",
    "(ice-9 common-list)",
    "(ice-9 format)",
    "(ice-9 optargs)",
    "(ice-9 syncase)",
    "(srfi srfi-8)",
    "(srfi srfi-13)",
    "(srfi srfi-14)",
    "(srfi srfi-16)",
];

const CONTROLS: [(&str, Control); 4] = [
    ("defined?", Control::IsDefined),
    ("apply", Control::Apply),
    ("catch", Control::Catch),
    ("primitive-eval", Control::Eval),
];

#[derive(Default)]
pub(super) struct Global {
    pub(super) value: Option<Value>,
    /// What the library means by the name, however the program has redefined it.
    builtin: Lookup,
    module: Option<&'static str>,
}

#[derive(Clone, Default)]
enum Lookup {
    #[default]
    NotYetDone,
    Absent,
    /// The expression that gives it.
    Pending(Value),
    Ready(Value),
}

/// Where the definition of `name` starts in `library`.
fn definition(library: &str, name: &[u8]) -> Option<usize> {
    let text = library.as_bytes();
    let mut from = 0;
    while let Some(start) = find(text, from, b"\n(define") {
        from = start + 8;
        if defined_name(&text[from..]) == name {
            return Some(start);
        }
    }
    None
}

/// The name in what follows `(define`.
fn defined_name(text: &[u8]) -> &[u8] {
    let start = skip(text, skip(text, 0, |byte| byte != b' '), |byte| {
        byte == b' ' || byte == b'('
    });
    &text[start..skip(text, start, |byte| byte > b' ' && byte != b')')]
}

/// The names that `library` defines.
pub(crate) fn names_in(library: &'static str) -> Vec<&'static str> {
    let name = |text: &'static str| str::from_utf8(defined_name(text.as_bytes())).unwrap_or("");
    library.split("\n(define").skip(1).map(name).collect()
}

/// The evaluator's own names, those of modules included.
pub(crate) fn builtin_names() -> Vec<&'static str> {
    let mut names = builtins::names();
    names.extend(Syntax::SPECIAL.map(|(name, _)| name));
    names.extend(CONTROLS.map(|(name, _)| name));
    names.extend(names_in(CORE));
    names.extend(MODULES.iter().flat_map(|(_, library)| names_in(library)));
    names.retain(|name| !name.starts_with('%'));
    names
}

impl Evaluator<'_> {
    fn look_up_builtin(&mut self, id: NameId) -> Result<Lookup> {
        if matches!(self.scheme.globals[id].builtin, Lookup::NotYetDone) {
            self.context.meter.step(100)?;
            self.scheme.globals[id].builtin = self.search_libraries(id)?;
        }
        Ok(self.scheme.globals[id].builtin.clone())
    }

    fn search_libraries(&mut self, id: NameId) -> Result<Lookup> {
        let name = self.scheme.globals.name(id).clone();
        for (known, syntax) in Syntax::SPECIAL {
            if *known.as_bytes() == *name {
                return Ok(Lookup::Ready(Value::Syntax(syntax)));
            }
        }
        for &(known, control) in &CONTROLS {
            if *known.as_bytes() == *name {
                return Ok(Lookup::Ready(Value::Control(control)));
            }
        }
        let foreign = self.embedder.find(&name).map(Value::Foreign);
        if let Some(procedure) = foreign.or_else(|| builtins::find(&name)) {
            return Ok(Lookup::Ready(procedure));
        }
        let always_visible = [("", self.embedder.library()), ("", CORE)];
        for &(module, library) in always_visible.iter().chain(&MODULES) {
            if let Some(start) = definition(library, &name)
                && let Some((form, _)) =
                    Reader::of_text(&library.as_bytes()[start..]).next(self.scheme)?
            {
                self.scheme.globals[id].module = Some(module).filter(|name| !name.is_empty());
                let (_, expression) = self.definition(&form)?;
                return Ok(if library[start..].starts_with("\n(define-syntax") {
                    Lookup::Ready(self.syntax_rules(&expression, ScopeId::LIBRARY)?)
                } else {
                    Lookup::Pending(expression)
                });
            }
        }
        Ok(Lookup::Absent)
    }

    fn is_imported(&self, id: NameId) -> bool {
        let module = self.scheme.globals[id].module;
        module.is_none_or(|module| self.scheme.modules.contains(&module))
    }

    /// The special form or macro that a global name stands for.
    pub(super) fn global_syntax(&mut self, id: NameId, in_library: bool) -> Result<Option<Syntax>> {
        let value = match &self.scheme.globals[id].value {
            Some(value) if !in_library => value.clone(),
            _ => match self.look_up_builtin(id)? {
                Lookup::Ready(value) => value,
                _ => return Ok(None),
            },
        };
        Ok(match value {
            Value::Syntax(syntax) => Some(syntax),
            _ => None,
        })
    }

    /// The library's meaning of a name.
    pub(super) fn builtin(&mut self, id: NameId) -> Result<Value> {
        match self.look_up_builtin(id)? {
            Lookup::Ready(value) => Ok(value),
            Lookup::Pending(expression) => {
                let code = self.compile(&expression, ScopeId::LIBRARY, &None, NOWHERE)?;
                let value = self.execute(code)?;
                self.name_procedure(&value, id);
                self.scheme.globals[id].builtin = Lookup::Ready(value.clone());
                Ok(value)
            }
            _ => Err(self.unbound(id).into()),
        }
    }

    pub(super) fn is_bound(&mut self, id: NameId) -> Result<bool> {
        Ok(self.scheme.globals[id].value.is_some()
            || !matches!(self.look_up_builtin(id)?, Lookup::Absent) && self.is_imported(id))
    }

    /// The value of a global that the program has not defined.
    pub(super) fn import(&mut self, id: NameId) -> Result<Value> {
        if !self.is_bound(id)? {
            return Err(self.unbound(id).into());
        }
        let value = self.builtin(id)?;
        self.scheme.globals[id].value = Some(value.clone());
        Ok(value)
    }

    pub(super) fn set_global(&mut self, id: NameId, value: Value) {
        let is_syntax = matches!(value, Value::Syntax(_));
        let global = &mut self.scheme.globals[id];
        let was_syntax = match global.value.replace(value) {
            Some(old) => matches!(old, Value::Syntax(_)),
            None => matches!(global.builtin, Lookup::Ready(Value::Syntax(_))),
        };
        self.scheme.epoch += (is_syntax || was_syntax) as usize;
    }

    pub(super) fn use_module(&mut self, module: &Value) -> Result<()> {
        // `((srfi srfi-1) #:select (fold))` imports all of it.
        let name = match module {
            Value::Pair(pair) if matches!(pair.car(), Value::Pair(_)) => {
                self.scheme.shown(&pair.car())
            }
            _ => self.scheme.shown(module),
        };
        match MODULES.iter().find(|known| known.0 == name) {
            Some((known, _)) if !self.scheme.modules.contains(known) => {
                self.scheme.modules.push(known)
            }
            None if !BUILT_IN_MODULES.contains(&&*name) => {
                let mut known = BUILT_IN_MODULES.join(", ");
                for (module, _) in &MODULES {
                    known += &format!(", {module}");
                }
                return Err(Error::failed(format!("there is no module `{name}`"))
                    .note(format!("the modules are {known}"))
                    .into());
            }
            _ => {}
        }
        Ok(())
    }

    #[cold]
    fn unbound(&mut self, id: NameId) -> Error {
        let name = self.scheme.globals.name(id).clone();
        let error = Error::new(
            ErrorKind::Undefined,
            format!("unbound variable `{}`", lossy(&name)),
        );
        if let Some(module) = self.scheme.globals[id].module {
            return error.help(format!("add `(use-modules {module})` before this"));
        }
        let mut nearest = Nearest::to(&name);
        let mut builtins = builtin_names();
        builtins.append(&mut self.embedder.names());
        builtins.append(&mut names_in(self.embedder.library()));
        for (candidate, global) in self.scheme.globals.entries() {
            if global.value.is_some() {
                nearest.consider(candidate);
            }
        }
        for candidate in &builtins {
            nearest.consider(candidate.as_bytes());
        }
        // A program may catch this error again and again.
        let work = 4 * (builtins.len() + self.scheme.globals.names().len());
        self.context
            .meter
            .step(work as u64)
            .err()
            .unwrap_or(error.suggest(nearest.found()))
    }
}
