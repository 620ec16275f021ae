//! Global variables, and finding the builtins behind them.

use super::Evaluator;
use super::builtins;
use super::compile::Syntax;
use super::exception::Result;
use super::read::Reader;
use super::scope::ScopeId;
use super::value::{Control, NOWHERE, Pasting, Symbol, Value};
#[cfg(feature = "cli")]
use crate::runtime::{ANY, Signature};
use crate::runtime::{Cost, Error, ErrorKind, Function, NameId};
use crate::text::bytes::{find, lossy, skip};
use crate::text::nearest::Nearest;

const SEARCH_OF_THE_LIBRARIES: Cost = Cost::steps(100);
/// Comparing a misspelt name with one other.
const COMPARISON: Cost = Cost::steps(4);

/// What starts each definition in a library.
const DEFINE: &[u8] = b"\n(define";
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
    /// Whether `defined?` denies it, since a program may have a use of its own for the name.
    is_unreserved: bool,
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
    while let Some(start) = find(text, from, DEFINE) {
        from = start + DEFINE.len();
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

/// Adds the names that `library` defines, but for those that are its own.
pub(crate) fn names_in(library: &'static str, names: &mut Vec<&'static str>) {
    let text = library.as_bytes();
    let mut from = 0;
    while let Some(start) = find(text, from, DEFINE) {
        from = start + DEFINE.len();
        if let Ok(name) = str::from_utf8(defined_name(&text[from..]))
            && !name.starts_with('%')
        {
            names.push(name);
        }
    }
}

/// The evaluator's own names, those of modules included.
pub(crate) fn builtin_names() -> Vec<&'static str> {
    let mut names = Vec::new();
    for table in &builtins::TABLES {
        for native in *table {
            if !native.name.starts_with('%') {
                names.push(native.name);
            }
        }
    }
    for (name, _) in &Syntax::SPECIAL {
        names.push(name);
    }
    for (name, _) in &CONTROLS {
        names.push(name);
    }
    names_in(CORE, &mut names);
    for (_, library) in &MODULES {
        names_in(library, &mut names);
    }
    names
}

/// Every procedure of the evaluator's, and of the embedder's `library`. Of one that is written in
/// Scheme, the arguments are counted from its first line.
#[cfg(feature = "cli")]
pub(crate) fn signatures(library: &'static str) -> Vec<Signature> {
    let natives = builtins::TABLES.into_iter().flatten();
    let mut all: Vec<_> = natives.map(|native| native.signature()).collect();
    let signature = |name, fewest, most| Signature { name, fewest, most };
    all.extend(CONTROLS.map(|(name, _)| signature(name, 1, 3)));
    for library in [library, CORE]
        .into_iter()
        .chain(MODULES.map(|(_, library)| library))
    {
        for definition in library.split("\n(define ").skip(1) {
            let head = definition
                .strip_prefix('(')
                .and_then(|rest| rest.split_once(')'));
            let mut words = head.map_or(definition, |(head, _)| head).split_whitespace();
            let name = words.next().unwrap_or_default();
            let fewest = words.clone().take_while(|word| *word != ".").count();
            all.push(match head {
                // Another name for a procedure, one with optional arguments, or a variable.
                None => signature(name, 1, 3),
                Some(_) if words.any(|word| word == ".") => signature(name, fewest, ANY),
                Some(_) => signature(name, fewest, fewest),
            });
        }
    }
    all
}

impl Evaluator<'_> {
    fn look_up_builtin(&mut self, id: NameId) -> Result<Lookup> {
        if matches!(self.scheme.globals[id].builtin, Lookup::NotYetDone) {
            self.context.meter.charge(SEARCH_OF_THE_LIBRARIES)?;
            self.scheme.globals[id].builtin = self.search_libraries(id)?;
        }
        Ok(self.scheme.globals[id].builtin.clone())
    }

    fn search_libraries(&mut self, id: NameId) -> Result<Lookup> {
        let name = self.scheme.globals.name(id).clone();
        for &(known, syntax) in &Syntax::SPECIAL {
            if *known.as_bytes() == *name {
                return Ok(Lookup::Ready(Value::Syntax(syntax)));
            }
        }
        for &(known, control) in &CONTROLS {
            if *known.as_bytes() == *name {
                return Ok(Lookup::Ready(Value::Control(control)));
            }
        }
        if let Some((number, standing)) = self.embedder.find(&name) {
            let global = &mut self.scheme.globals[id];
            global.is_unreserved = !standing.is_reserved() && global.value.is_none();
            return Ok(Lookup::Ready(Value::Foreign(number)));
        }
        if let Some(procedure) = builtins::find(&name) {
            return Ok(Lookup::Ready(procedure));
        }
        for index in 0..2 + MODULES.len() {
            let (module, library) = match index {
                0 => (None, self.embedder.library()),
                1 => (None, CORE),
                _ => (Some(MODULES[index - 2].0), MODULES[index - 2].1),
            };
            if let Some(start) = definition(library, &name)
                && let Some((form, _)) =
                    Reader::of_text(&library.as_bytes()[start..]).next(self.scheme)?
            {
                self.scheme.globals[id].module = module;
                let (_, expression) = self.definition(&form)?;
                return Ok(if library.as_bytes()[start + DEFINE.len()] == b'-' {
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

    /// The user's function for the name `id`, in which `-` may stand for `_`.
    fn function(&self, id: NameId) -> Option<Function> {
        let values = &self.context.values;
        let mut name = self.scheme.globals.name(id).to_vec();
        if let Some(function) = values.function(&name) {
            return Some(function.clone());
        }
        for byte in &mut name {
            if *byte == b'-' {
                *byte = b'_';
            }
        }
        values.function(&name).cloned()
    }

    fn is_bound(&mut self, id: NameId) -> Result<bool> {
        Ok(self.scheme.globals[id].value.is_some()
            || self.function(id).is_some()
            || !matches!(self.look_up_builtin(id)?, Lookup::Absent) && self.is_imported(id))
    }

    pub(super) fn is_defined(&mut self, id: NameId) -> Result<bool> {
        Ok(self.is_bound(id)?
            && (!self.scheme.globals[id].is_unreserved || self.function(id).is_some()))
    }

    /// The value of a global that the program has not defined. The user's function hides a builtin.
    pub(super) fn import(&mut self, id: NameId) -> Result<Value> {
        let value = match self.function(id) {
            Some(function) => Value::Function(function),
            None if self.is_bound(id)? => self.builtin(id)?,
            None => return Err(self.unbound(id).into()),
        };
        self.scheme.globals[id].value = Some(value.clone());
        Ok(value)
    }

    /// What a global means whose name a value was pasted into.
    pub(super) fn pasted(&mut self, symbol: Symbol) -> Result<Value> {
        let is_variable = match symbol.pasting {
            Pasting::Whole => self.scheme.holds_data(symbol),
            _ => self.is_bound(symbol.name)?,
        };
        match &self.scheme.globals[symbol.name].value {
            _ if !is_variable => Ok(self.scheme.name_as_string(symbol)),
            Some(value) => Ok(value.clone()),
            None => self.import(symbol.name),
        }
    }

    pub(super) fn set_global(&mut self, id: NameId, value: Value) {
        let is_syntax = matches!(value, Value::Syntax(_));
        let global = &mut self.scheme.globals[id];
        global.is_unreserved = false;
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
        names_in(self.embedder.library(), &mut builtins);
        for (candidate, global) in self.scheme.globals.entries() {
            if global.value.is_some() {
                nearest.consider(candidate);
            }
        }
        for candidate in &builtins {
            nearest.consider(candidate.as_bytes());
        }
        for function in &self.context.values.functions {
            nearest.consider(function.name().as_bytes());
        }
        // A program may catch this error again and again.
        let work = COMPARISON.times(builtins.len() + self.scheme.globals.names().len());
        match self.context.meter.charge(work) {
            Ok(()) => error.suggest(nearest.found()),
            Err(exhausted) => exhausted,
        }
    }
}
