//! The table of definitions: a stack for each name, with scopes.

use std::mem;
use std::rc::Rc;

use super::super::syntax::definition::{Macro, is_name};
use super::constants::Constants;
use crate::runtime::{Context, Error, Function, NameId, NameMap, Result, Value};
use crate::text::bytes::{lossy, shown};
use crate::text::sort::sort_by;

/// What a name stands for.
#[derive(Clone)]
pub(crate) enum Meaning {
    Macro(Rc<Macro>),
    Builtin(BuiltinId),
    /// An automatic macro, whose text is not expanded.
    Literal(Vec<u8>),
    Value(Value),
    /// One of the user's, in Rust.
    Function(Function),
}

/// A builtin's number, which only the table of builtins can interpret.
#[derive(Clone, Copy)]
pub(crate) struct BuiltinId(pub(crate) usize);

/// How many calls were open when a macro was defined. It lasts until the innermost returns.
#[derive(Clone, Copy)]
pub(crate) struct Scope(pub(crate) usize);

impl Scope {
    pub(crate) const GLOBAL: Self = Self(0);
}

#[derive(Clone)]
pub(crate) struct Binding {
    meaning: Meaning,
    scope: Scope,
    /// How many definitions were made before this one.
    number: u64,
}

impl Binding {
    fn is(&self, definition: &Rc<Macro>) -> bool {
        matches!(&self.meaning, Meaning::Macro(own) if Rc::ptr_eq(own, definition))
    }
}

/// The definitions of one name. Most names have one, which so needs no allocation.
#[derive(Clone, Default)]
struct Stack {
    top: Option<Binding>,
    covered: Vec<Binding>,
}

#[derive(Clone, Default)]
pub(crate) struct Macros {
    /// Shared with the state that this was forked from, until a template changes it.
    names: Rc<NameMap<Stack>>,
    /// For each scope from the first call's on, the names whose top definition may be its own.
    locals: Vec<Vec<NameId>>,
    pub(crate) constants: Constants,
    /// How many definitions have been made.
    pub(crate) count: u64,
}

impl Macros {
    fn names_mut(&mut self) -> &mut NameMap<Stack> {
        Rc::make_mut(&mut self.names)
    }

    #[inline(always)]
    pub(crate) fn get(&self, name: &[u8]) -> Option<&Meaning> {
        match self.names.get(name) {
            Some(Stack { top: Some(top), .. }) => Some(&top.meaning),
            _ => None,
        }
    }

    #[inline(always)]
    pub(crate) fn find(&self, name: &[u8]) -> Option<NameId> {
        self.names.find(name)
    }

    pub(super) fn name(&self, id: NameId) -> &[u8] {
        self.names.name(id)
    }

    #[inline(always)]
    pub(crate) fn meaning(&self, id: NameId) -> Option<&Meaning> {
        match &self.names[id].top {
            Some(top) => Some(&top.meaning),
            None => None,
        }
    }

    /// Finds out whether the macro `id` is one of the [`Constants`].
    pub(crate) fn fold(&mut self, id: NameId, context: &mut Context) {
        let mut constants = mem::take(&mut self.constants);
        constants.work_out(id, self, context);
        self.constants = constants;
    }

    /// Whether the top definition of `name` came after the first `count`.
    pub(crate) fn is_defined_since(&self, name: &[u8], count: u64) -> bool {
        self.count > count
            && matches!(self.names.get(name), Some(Stack { top: Some(top), .. }) if top.number >= count)
    }

    /// Fails unless a template may `verb` this name.
    pub(crate) fn check_name(&self, verb: &str, name: &[u8]) -> Result<()> {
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

    pub(crate) fn add_builtin(&mut self, name: &str, id: BuiltinId) {
        self.names_mut().entry(name.as_bytes()).top = Some(Binding {
            meaning: Meaning::Builtin(id),
            scope: Scope::GLOBAL,
            number: 0,
        });
    }

    pub(crate) fn push(&mut self, name: &[u8], definition: Rc<Macro>, scope: Scope) {
        let binding = Binding {
            meaning: Meaning::Macro(definition),
            scope,
            number: self.count,
        };
        self.count += 1;
        self.constants.note_change(name);
        let names = self.names_mut();
        let id = names.intern(name);
        let stack = &mut names[id];
        if let Some(covered) = stack.top.replace(binding) {
            stack.covered.push(covered);
        }
        if scope.0 > 0 {
            self.note_if_local(id);
        }
    }

    /// Puts `cover` over `definition`, for as long as that lasts, unless it is covered or gone.
    pub(crate) fn cover(&mut self, definition: &Rc<Macro>, cover: Rc<Macro>) {
        if let Some(Stack { top: Some(top), .. }) = self.names.get(&definition.name)
            && top.is(definition)
        {
            self.push(&definition.name, cover, top.scope);
        }
    }

    pub(crate) fn pop(&mut self, name: &[u8]) -> Result<()> {
        self.check_name("undefine", name)?;
        self.constants.note_change(name);
        if let Some(id) = self.names.find(name) {
            let stack = &mut self.names_mut()[id];
            stack.top = stack.covered.pop();
            self.note_if_local(id);
        }
        Ok(())
    }

    /// Has the scope of the name's top definition look at the name when it closes.
    fn note_if_local(&mut self, id: NameId) {
        if let Some(top) = &self.names[id].top
            && let Scope(calls @ 1..) = top.scope
        {
            if self.locals.len() < calls {
                self.locals.resize(calls, Vec::new());
            }
            self.locals[calls - 1].push(id);
        }
    }

    /// Drops the definitions of `scope` and deeper. As in rpm, one that a global covers stays.
    pub(crate) fn close_scope(&mut self, scope: Scope) {
        while self.locals.len() >= scope.0 {
            for id in self.locals.pop().unwrap_or_default() {
                self.constants.note_change(self.names.name(id));
                let stack = &mut self.names_mut()[id];
                while matches!(&stack.top, Some(top) if top.scope.0 >= scope.0) {
                    stack.top = stack.covered.pop();
                }
                self.note_if_local(id);
            }
        }
    }

    /// Each defined name with its top definition, in the order first seen.
    pub(crate) fn active(&self) -> impl Iterator<Item = (&[u8], &Binding)> {
        (self.names.entries()).filter_map(|(name, stack)| Some((&**name, stack.top.as_ref()?)))
    }

    /// The active definitions, as `%dump` and `--showrc` print them.
    pub(crate) fn listing(&self) -> Vec<u8> {
        const RULE: &str = "========================";
        let mut active: Vec<_> = self.active().collect();
        sort_by(&mut active, |a, b| a.0.cmp(b.0));
        let mut table = format!("{RULE}\n");
        for (name, binding) in &active {
            let name = lossy(name);
            table += &match &binding.meaning {
                Meaning::Macro(definition) => {
                    let options = match definition.options.as_deref() {
                        None | Some([]) => String::new(),
                        Some(letters) => format!("({})", lossy(letters)),
                    };
                    let body = lossy(&definition.body);
                    format!("{:3}: {name}{options}\t{body}\n", binding.scope.0)
                }
                _ => format!("-20: {name}\t<builtin>\n"),
            };
        }
        format!("{table}{RULE} active {} empty 0\n", active.len()).into()
    }
}
