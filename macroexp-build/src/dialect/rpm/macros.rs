//! The table of definitions: a stack for each name, with scopes.

use std::cell::OnceCell;
use std::rc::Rc;

use super::builtins::{self, Builtin};
use super::scan::Outline;
use crate::runtime::{Context, Error, NameId, NameMap, Origin, Result, Text, Value};
use crate::text::bytes::{is_word, shown};

/// The autoconf analogues.
const FOLDERS: [(&str, &str); 14] = [
    ("_prefix", "/usr"),
    ("_exec_prefix", "%{_prefix}"),
    ("_bindir", "%{_exec_prefix}/bin"),
    ("_sbindir", "%{_exec_prefix}/sbin"),
    ("_libexecdir", "%{_exec_prefix}/libexec"),
    ("_datadir", "%{_prefix}/share"),
    ("_sysconfdir", "/etc"),
    ("_sharedstatedir", "%{_prefix}/com"),
    ("_localstatedir", "%{_prefix}/var"),
    ("_libdir", "%{_exec_prefix}/lib"),
    ("_includedir", "%{_prefix}/include"),
    ("_oldincludedir", "/usr/include"),
    ("_infodir", "%{_datadir}/info"),
    ("_mandir", "%{_datadir}/man"),
];

/// The parametric macros that go with the directives.
const CONDITIONS: [(&str, &str); 7] = [
    ("defined", "%{expand:%%{?%1:1}%%{!?%1:0}}"),
    ("undefined", "%{expand:%%{!?%1:1}%%{?%1:0}}"),
    ("with", "%{defined with_%1}"),
    ("without", "%{undefined with_%1}"),
    (
        "bcond",
        "%{expand:%%{%[%2 ? \"!?_without\" : \"?_with\"]_%1:%%{global with_%1 1}}}",
    ),
    ("bcond_with", "%{bcond %1 0}"),
    ("bcond_without", "%{bcond %1 1}"),
];

pub(super) struct Macro {
    /// The option letters of a parametric macro, as for getopt.
    pub(super) options: Option<Vec<u8>>,
    pub(super) body: Vec<u8>,
    pub(super) origin: Option<Origin>,
    /// Whether a `%global` stored the marks of `%{quote:}` in the body.
    pub(super) has_quotes: bool,
    /// What a loop's variable stands for, which is also in `body`, sealed.
    pub(super) value: Option<Rc<Value>>,
    /// Made when the macro is first expanded.
    pub(super) outline: OnceCell<Outline>,
}

impl Macro {
    pub(super) fn simple(body: Vec<u8>) -> Self {
        Self {
            options: None,
            body,
            origin: None,
            has_quotes: false,
            value: None,
            outline: OnceCell::new(),
        }
    }

    pub(super) fn text(&self) -> Text<'_> {
        Text {
            bytes: &self.body,
            start: 0,
            end: self.body.len(),
            origin: self.origin.as_ref(),
        }
    }
}

/// What a name stands for.
#[derive(Clone)]
pub(super) enum Meaning {
    Macro(Rc<Macro>),
    Builtin(&'static Builtin),
    /// An automatic macro, whose text is not expanded.
    Literal(Vec<u8>),
    Value(Rc<Value>),
}

#[derive(Clone, Default)]
struct Name {
    /// The top of the stack, and the number of calls that were open when it was defined.
    top: Option<(Meaning, usize)>,
    covered: Vec<(Meaning, usize)>,
}

#[derive(Clone, Default)]
pub(super) struct Macros {
    /// Shared with the state that this was forked from, until a template changes it.
    names: Rc<NameMap<Name>>,
    /// For each scope from the first call's on, the names whose top definition may be its own.
    locals: Vec<Vec<NameId>>,
}

impl Macros {
    /// The builtins, and the stock macros that no value replaces.
    pub(super) fn predefined(context: &Context) -> Self {
        let mut macros = Self::builtins(context);
        let mut add = |name: &str, options, body: &str| {
            if context.values.given.get(name.as_bytes()).is_none() {
                let definition = Macro {
                    options,
                    ..Macro::simple(body.into())
                };
                macros.push(name.as_bytes(), Rc::new(definition), 0);
            }
        };
        add("nil", None, "%{!?nil}");
        for &(name, body) in &FOLDERS {
            add(name, None, body);
        }
        for &(name, body) in &CONDITIONS {
            add(name, Some(Vec::new()), body);
        }
        macros
    }

    pub(super) fn builtins(context: &Context) -> Self {
        let mut macros = Self::default();
        let added: &[Builtin] = if context.settings.compat {
            &[]
        } else {
            builtins::FORMS
        };
        for table in [builtins::TABLE, added] {
            for builtin in table {
                macros.names_mut().entry(builtin.name.as_bytes()).top =
                    Some((Meaning::Builtin(builtin), 0));
            }
        }
        macros
    }

    fn names_mut(&mut self) -> &mut NameMap<Name> {
        Rc::make_mut(&mut self.names)
    }

    pub(super) fn get(&self, name: &[u8]) -> Option<&Meaning> {
        match self.names.get(name) {
            Some(Name {
                top: Some((meaning, _)),
                ..
            }) => Some(meaning),
            _ => None,
        }
    }

    /// Fails unless a template may `verb` this name.
    pub(super) fn check_name(&self, verb: &str, name: &[u8]) -> Result<()> {
        let cause = match name {
            [] => {
                return Err(Error::syntax(format!(
                    "expected the name of a macro to {verb}"
                )));
            }
            _ if !is_name(name) => {
                "a name is letters, digits and `_`, and starts with a letter or `_`"
            }
            _ if matches!(self.get(name), Some(Meaning::Builtin(_))) => "it is a builtin",
            _ => return Ok(()),
        };
        Err(Error::syntax(format!(
            "cannot {verb} `%{}`: {cause}",
            shown(name)
        )))
    }

    /// Defines `name` until the call that makes `scope` open calls returns. Scope 0 is global.
    pub(super) fn push(&mut self, name: &[u8], definition: Rc<Macro>, scope: usize) {
        let id = self.names_mut().intern(name);
        let entry = &mut self.names_mut()[id];
        if let Some(covered) = entry.top.replace((Meaning::Macro(definition), scope)) {
            entry.covered.push(covered);
        }
        self.watch(id);
    }

    pub(super) fn pop(&mut self, name: &[u8]) -> Result<()> {
        self.check_name("undefine", name)?;
        if let Some(id) = self.names.find(name) {
            let entry = &mut self.names_mut()[id];
            entry.top = entry.covered.pop();
            self.watch(id);
        }
        Ok(())
    }

    /// Removes one definition of `name`, even from beneath others.
    pub(super) fn remove(&mut self, name: &[u8], definition: &Rc<Macro>) {
        let is_it = |(meaning, _): &(Meaning, usize)| matches!(meaning, Meaning::Macro(other) if Rc::ptr_eq(other, definition));
        let id = self.names_mut().intern(name);
        let entry = &mut self.names_mut()[id];
        if entry.top.as_ref().is_some_and(is_it) {
            entry.top = entry.covered.pop();
            self.watch(id);
        } else if let Some(index) = entry.covered.iter().rposition(is_it) {
            entry.covered.remove(index);
        }
    }

    fn watch(&mut self, id: NameId) {
        if let Some((_, scope @ 1..)) = self.names[id].top {
            if self.locals.len() < scope {
                self.locals.resize(scope, Vec::new());
            }
            self.locals[scope - 1].push(id);
        }
    }

    /// Drops the definitions of `scope` and deeper, unless a global covers them.
    pub(super) fn close_scope(&mut self, scope: usize) {
        while self.locals.len() >= scope {
            for id in self.locals.pop().unwrap_or_default() {
                let entry = &mut self.names_mut()[id];
                while matches!(entry.top, Some((_, own)) if own >= scope) {
                    entry.top = entry.covered.pop();
                }
                self.watch(id);
            }
        }
    }

    /// Each defined name with its meaning and scope, in the order first seen.
    pub(super) fn active(&self) -> Vec<(&[u8], &Meaning, usize)> {
        let mut active = Vec::new();
        for (name, entry) in self.names.entries() {
            if let Some((meaning, scope)) = &entry.top {
                active.push((&**name, meaning, *scope));
            }
        }
        active
    }
}

pub(super) fn is_name(name: &[u8]) -> bool {
    !matches!(name, [] | [b'_'] | [b'0'..=b'9', ..])
        && Text::made(name).skip(0, is_word) == name.len()
}
