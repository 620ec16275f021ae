//! The compiler: from data to operations.

use std::cell::Cell;
use std::mem;
use std::rc::Rc;

use super::Evaluator;
use super::call::elements;
use super::scope::{CALLEE_SLOT, Local, Meaning, ScopeId};
use super::syntax_rules::Macro;
use super::value::{NOWHERE, Symbol, Text, Value};
use crate::runtime::{Error, NameId, Result, Source};
use crate::text::bytes::skip;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Syntax {
    And,
    Begin,
    Define,
    DefineMacro,
    DefineSyntax,
    If,
    Lambda,
    Let,
    /// `(name formals body...)`: a procedure that knows itself by name.
    NamedLambda,
    Or,
    Quasiquote,
    Quote,
    Set,
    UseModules,
    /// An index into the evaluator's macros.
    Macro(usize),
}

impl Syntax {
    pub(super) const SPECIAL: [(&str, Self); 13] = [
        ("and", Self::And),
        ("begin", Self::Begin),
        ("define", Self::Define),
        ("define-macro", Self::DefineMacro),
        ("define-syntax", Self::DefineSyntax),
        ("if", Self::If),
        ("lambda", Self::Lambda),
        ("let", Self::Let),
        ("or", Self::Or),
        ("quasiquote", Self::Quasiquote),
        ("quote", Self::Quote),
        ("set!", Self::Set),
        ("use-modules", Self::UseModules),
    ];

    /// A use of this form, whatever the program has made of its name.
    pub(super) fn applied(self, operands: Value) -> Value {
        Value::cons(Value::Syntax(self), operands)
    }
}

pub(super) enum Op {
    Constant(Value),
    /// A literal is mutable, so each evaluation makes a new string.
    String(Text),
    Local {
        up: usize,
        slot: usize,
        name: NameId,
    },
    SetLocal {
        up: usize,
        slot: usize,
    },
    Global(NameId),
    Builtin(NameId),
    SetGlobal(NameId),
    Define(NameId),
    Closure(usize),
    /// Each jump names a label.
    Jump(usize),
    JumpUnless(usize),
    /// Jumps if the top of the stack has this truth, and otherwise drops it.
    Decide(bool, usize),
    Pop,
    Call {
        count: usize,
        is_tail: bool,
    },
    Return,
}

/// A procedure, or one expression at the top level.
#[derive(Default)]
pub(super) struct Code {
    pub(super) ops: Vec<Op>,
    /// For each operation, its offset in `source`.
    pub(super) places: Vec<usize>,
    pub(super) labels: Vec<usize>,
    pub(super) source: Option<Rc<Source>>,
    pub(super) required: usize,
    pub(super) has_rest: bool,
    pub(super) name: Cell<Option<NameId>>,
}

/// The circumstances of an expression.
#[derive(Clone, Copy)]
struct Site {
    scope: ScopeId,
    at: usize,
    is_tail: bool,
    may_define: bool,
}

impl Site {
    fn operand(self) -> Self {
        Self {
            is_tail: false,
            ..self.branch()
        }
    }

    fn branch(self) -> Self {
        Self {
            may_define: false,
            ..self
        }
    }
}

enum Task {
    Compile(Value, Site),
    Emit(Op, usize),
    Label(usize),
    /// Finishes a procedure, and goes back to the code around it.
    Close(Box<Code>),
}

/// An element of a form, and where it stands.
type Item = (Value, usize);

struct Compiler<'a, 'b> {
    evaluator: &'a mut Evaluator<'b>,
    code: Code,
    /// What the form in hand comes to, in order.
    plan: Vec<Task>,
}

impl Evaluator<'_> {
    pub(super) fn compile(
        &mut self,
        expression: &Value,
        scope: ScopeId,
        source: &Option<Rc<Source>>,
        at: usize,
    ) -> Result<Rc<Code>> {
        let site = Site {
            scope,
            at,
            is_tail: true,
            may_define: true,
        };
        let mut tasks = vec![
            Task::Emit(Op::Return, at),
            Task::Compile(expression.clone(), site),
        ];
        let mut compiler = Compiler {
            evaluator: self,
            code: Code::default(),
            plan: Vec::new(),
        };
        compiler.code.source = source.clone();
        while let Some(task) = tasks.pop() {
            match task {
                Task::Compile(expression, site) => {
                    let planned = compiler.expression(&expression, site);
                    planned.map_err(|error| placed(error, source, site.at))?;
                    while let Some(task) = compiler.plan.pop() {
                        tasks.push(task);
                    }
                    compiler
                        .evaluator
                        .context
                        .meter
                        .check_stack(tasks.len() / 16)?;
                }
                Task::Emit(op, at) => compiler.emit(op, at),
                Task::Label(label) => compiler.code.labels[label] = compiler.code.ops.len(),
                Task::Close(outer) => {
                    compiler.emit(Op::Return, NOWHERE);
                    let procedures = &mut compiler.evaluator.scheme.procedures;
                    procedures.push(Rc::new(mem::replace(&mut compiler.code, *outer)));
                    let closure = Op::Closure(procedures.len() - 1);
                    compiler.emit(closure, NOWHERE);
                }
            }
        }
        Ok(Rc::new(compiler.code))
    }

    /// The name and the expression of `(define name expression)` or `(define (name ...) ...)`.
    pub(super) fn definition(&mut self, form: &Value) -> Result<(Symbol, Value)> {
        if let Value::Pair(form) = form
            && let Value::Pair(operands) = form.cdr()
        {
            match (operands.car(), operands.cdr()) {
                (Value::Symbol(name), Value::Nil) => return Ok((name, Value::Unspecified)),
                (Value::Symbol(name), Value::Pair(last)) if matches!(last.cdr(), Value::Nil) => {
                    return Ok((name, last.car()));
                }
                (Value::Pair(head), body) => {
                    if let Value::Symbol(name) = head.car() {
                        return Ok((name, Syntax::Lambda.applied(Value::cons(head.cdr(), body))));
                    }
                }
                _ => {}
            }
        }
        Err(self.malformed(form))
    }

    pub(super) fn malformed(&self, form: &Value) -> Error {
        Error::syntax(format!(
            "malformed expression `{}`",
            self.scheme.shown(form)
        ))
    }

    /// Lets messages call a procedure by the name that it was first given.
    pub(super) fn name_procedure(&self, value: &Value, name: NameId) {
        if let Value::Closure(closure) = value {
            let known = &self.scheme.procedures[closure.code].name;
            known.set(known.get().or(Some(name)));
        }
    }

    pub(super) fn meaning(&mut self, symbol: Symbol, scope: ScopeId) -> Result<Meaning> {
        self.scheme
            .scopes
            .meaning(symbol, scope, &mut self.context.meter)
    }

    fn syntax(&mut self, head: &Value, scope: ScopeId) -> Result<Option<Syntax>> {
        match head {
            Value::Syntax(syntax) => Ok(Some(*syntax)),
            Value::Symbol(symbol) => match self.meaning(*symbol, scope)? {
                Meaning::Local(_, Local::Syntax(syntax)) => Ok(Some(syntax)),
                Meaning::Local(..) => Ok(None),
                Meaning::Global(name) => self.global_syntax(name, false),
                Meaning::Builtin(name) => self.global_syntax(name, true),
            },
            _ => Ok(None),
        }
    }

    /// The elements of `list`, which is part of `form`.
    fn items(&mut self, list: &Value, form: &Value, at: usize) -> Result<Vec<Item>> {
        let (mut items, mut rest) = (Vec::new(), list.clone());
        while let Value::Pair(pair) = &rest {
            self.context.meter.step(2)?;
            self.context.meter.check_stack(items.len() / 16)?;
            items.push((pair.car(), if pair.at == NOWHERE { at } else { pair.at }));
            rest = pair.cdr();
        }
        match rest {
            Value::Nil => Ok(items),
            _ => Err(self.malformed(form)),
        }
    }
}

/// Places `error` on the token at `at`.
pub(super) fn placed(error: Error, source: &Option<Rc<Source>>, at: usize) -> Error {
    match source {
        Some(source) if at < source.text.len() && error.location().is_none() => {
            let end = skip(&source.text, at + 1, |byte| {
                byte > b' ' && byte != b'(' && byte != b')'
            });
            error.at(&source.span(at..end))
        }
        _ => error,
    }
}

fn list_of(items: &[Item]) -> Value {
    let mut list = Value::Nil;
    for (item, at) in items.iter().rev() {
        list = Value::cons_at(item.clone(), list, *at);
    }
    list
}

impl Compiler<'_, '_> {
    fn emit(&mut self, op: Op, at: usize) {
        self.code.ops.push(op);
        self.code.places.push(at);
    }

    fn then(&mut self, op: Op, site: Site) {
        self.plan.push(Task::Emit(op, site.at));
    }

    fn then_compile(&mut self, (expression, at): &Item, site: Site) {
        self.plan
            .push(Task::Compile(expression.clone(), Site { at: *at, ..site }));
    }

    fn label(&mut self) -> usize {
        self.code.labels.push(0);
        self.code.labels.len() - 1
    }

    fn expression(&mut self, expression: &Value, site: Site) -> Result<()> {
        self.evaluator.context.meter.step(4)?;
        let op = match expression {
            Value::Symbol(symbol) => self.variable(*symbol, site)?,
            Value::String(string) => Op::String(string.get()),
            Value::Nil => {
                return Err(self
                    .evaluator
                    .malformed(expression)
                    .help("the empty list is `'()`"));
            }
            Value::Pair(pair) => {
                let syntax = self.evaluator.syntax(&pair.car(), site.scope)?;
                if let Some(Syntax::Macro(index)) = syntax {
                    let expansion = self.evaluator.expand(index, expression)?;
                    self.plan.push(Task::Compile(expansion, site));
                    return Ok(());
                }
                let items = self.evaluator.items(expression, expression, site.at)?;
                return match syntax {
                    Some(syntax) => self.special(syntax, expression, &items[1..], site),
                    None => {
                        self.call(&items, site);
                        Ok(())
                    }
                };
            }
            _ => Op::Constant(expression.clone()),
        };
        self.emit(op, site.at);
        Ok(())
    }

    fn variable(&mut self, symbol: Symbol, site: Site) -> Result<Op> {
        let name = symbol.name;
        Ok(match self.evaluator.meaning(symbol, site.scope)? {
            Meaning::Local(up, Local::Slot(slot)) => Op::Local { up, slot, name },
            Meaning::Local(up, Local::Callee) => Op::Local {
                up,
                slot: CALLEE_SLOT,
                name,
            },
            Meaning::Local(_, Local::Syntax(_)) => {
                return Err(self.evaluator.malformed(&Value::Symbol(symbol)));
            }
            Meaning::Global(name) => Op::Global(name),
            Meaning::Builtin(name) => Op::Builtin(name),
        })
    }

    fn call(&mut self, items: &[Item], site: Site) {
        for item in items {
            self.then_compile(item, site.operand());
        }
        let (count, is_tail) = (items.len() - 1, site.is_tail);
        self.then(Op::Call { count, is_tail }, site);
    }

    fn special(
        &mut self,
        syntax: Syntax,
        form: &Value,
        operands: &[Item],
        site: Site,
    ) -> Result<()> {
        match (syntax, operands) {
            (Syntax::Quote, [(datum, _)]) => self.then(Op::Constant(datum.clone()), site),
            (Syntax::Quasiquote, [(template, _), depth @ ..]) if depth.len() <= 1 => {
                let expansion = self
                    .evaluator
                    .quasiquote(template, depth.first().map(|item| &item.0));
                self.plan.push(Task::Compile(expansion, site.branch()));
            }
            (Syntax::If, [test, yes, no @ ..]) if no.len() <= 1 => {
                let (otherwise, end) = (self.label(), self.label());
                self.then_compile(test, site.operand());
                self.then(Op::JumpUnless(otherwise), site);
                self.then_compile(yes, site.branch());
                self.then(Op::Jump(end), site);
                self.plan.push(Task::Label(otherwise));
                self.sequence(no, site.branch());
                self.plan.push(Task::Label(end));
            }
            (Syntax::And | Syntax::Or, []) => {
                self.then(Op::Constant(Value::Bool(syntax == Syntax::And)), site);
            }
            (Syntax::And | Syntax::Or, [tests @ .., last]) => {
                let end = self.label();
                for test in tests {
                    self.then_compile(test, site.operand());
                    self.then(Op::Decide(syntax == Syntax::Or, end), site);
                }
                self.then_compile(last, site.branch());
                self.plan.push(Task::Label(end));
            }
            (Syntax::Begin, _) => self.sequence(operands, site),
            (Syntax::Define | Syntax::DefineMacro | Syntax::DefineSyntax, [.., (_, last)]) => {
                self.define(syntax, form, *last, site)?;
            }
            (Syntax::Set, [(Value::Symbol(symbol), at), value]) => {
                let op = match self.variable(*symbol, site)? {
                    Op::Local { up, slot, .. } => Op::SetLocal { up, slot },
                    _ => Op::SetGlobal(symbol.name),
                };
                self.then_compile(value, site.operand());
                self.plan.push(Task::Emit(op, *at));
            }
            (Syntax::Lambda, [(formals, _), body @ ..]) => {
                self.lambda(None, formals, body, site)?
            }
            (Syntax::NamedLambda, [(Value::Symbol(name), _), (formals, _), body @ ..]) => {
                self.lambda(Some(*name), formals, body, site)?;
            }
            (Syntax::Let, [(name @ Value::Symbol(_), _), (bindings, _), body @ ..]) => {
                self.bind(Some(name), bindings, body, form, site)?;
            }
            (Syntax::Let, [(bindings, _), body @ ..]) => {
                self.bind(None, bindings, body, form, site)?
            }
            (Syntax::UseModules, _) => {
                for (module, _) in operands {
                    self.evaluator.use_module(module)?;
                }
                self.sequence(&[], site);
            }
            _ => return Err(self.evaluator.malformed(form)),
        }
        Ok(())
    }

    fn sequence(&mut self, items: &[Item], site: Site) {
        let Some((last, others)) = items.split_last() else {
            return self.then(Op::Constant(Value::Unspecified), site);
        };
        for item in others {
            self.then_compile(
                item,
                Site {
                    is_tail: false,
                    ..site
                },
            );
            self.then(Op::Pop, site);
        }
        self.then_compile(last, site);
    }

    fn define(&mut self, syntax: Syntax, form: &Value, last: usize, site: Site) -> Result<()> {
        if !site.may_define {
            return Err(
                Error::syntax("a definition cannot stand within an expression")
                    .help("define the name before this, and use `set!` here"),
            );
        }
        let evaluator = &mut *self.evaluator;
        let (symbol, expression) = evaluator.definition(form)?;
        let transformer = match syntax {
            Syntax::DefineSyntax => evaluator.syntax_rules(&expression, site.scope)?,
            Syntax::DefineMacro => {
                evaluator.context.meter.enter()?;
                let code = evaluator.compile(&expression, ScopeId::USER, &self.code.source, last);
                let procedure = code.and_then(|code| evaluator.execute(code));
                evaluator.context.meter.leave();
                evaluator.add_macro(Macro::Procedure(procedure?))
            }
            _ => {
                let op = if site.scope.is_top() {
                    Op::Define(symbol.name)
                } else {
                    let meter = &mut evaluator.context.meter;
                    let slot = evaluator.scheme.scopes.slot(site.scope, symbol, meter)?;
                    Op::SetLocal { up: 0, slot }
                };
                self.then_compile(&(expression, last), site.operand());
                self.then(op, site);
                return Ok(());
            }
        };
        match transformer {
            Value::Syntax(syntax) if !site.scope.is_top() => {
                evaluator
                    .scheme
                    .scopes
                    .bind(site.scope, symbol, Local::Syntax(syntax));
            }
            _ => evaluator.set_global(symbol.name, transformer),
        }
        self.sequence(&[], site);
        Ok(())
    }

    /// Compiles `let` as a call of a new procedure.
    fn bind(
        &mut self,
        name: Option<&Value>,
        bindings: &Value,
        body: &[Item],
        form: &Value,
        site: Site,
    ) -> Result<()> {
        let (mut names, mut call) = (Vec::new(), vec![(Value::Nil, site.at)]);
        for (binding, at) in self.evaluator.items(bindings, form, site.at)? {
            let [(name, _), value] = &self.evaluator.items(&binding, form, at)?[..] else {
                return Err(self.evaluator.malformed(form));
            };
            names.push(name.clone());
            call.push(value.clone());
        }
        let procedure = Value::cons(Value::list(&names), list_of(body));
        call[0].0 = match name {
            Some(name) => Syntax::NamedLambda.applied(Value::cons(name.clone(), procedure)),
            None => Syntax::Lambda.applied(procedure),
        };
        self.call(&call, site);
        Ok(())
    }

    fn lambda(
        &mut self,
        name: Option<Symbol>,
        formals: &Value,
        body: &[Item],
        site: Site,
    ) -> Result<()> {
        if body.is_empty() {
            return Err(Error::syntax(
                "this needs at least one expression as its body",
            ));
        }
        let evaluator = &mut *self.evaluator;
        evaluator.context.meter.step(8)?;
        let scope = evaluator.scheme.scopes.open(site.scope);
        let mut parameters = Vec::new();
        let rest = elements(formals, &mut parameters, evaluator.context)?;
        let code = Code {
            source: self.code.source.clone(),
            required: parameters.len(),
            has_rest: !matches!(rest, Value::Nil),
            name: Cell::new(name.map(|symbol| symbol.name)),
            ..Code::default()
        };
        if code.has_rest {
            parameters.push(rest);
        }
        if let Some(name) = name {
            evaluator.scheme.scopes.bind(scope, name, Local::Callee);
        }
        for parameter in &parameters {
            let Value::Symbol(symbol) = parameter else {
                let shown = evaluator.scheme.shown(parameter);
                return Err(Error::syntax(format!("`{shown}` cannot name a variable")));
            };
            evaluator.scheme.scopes.add_slot(scope, *symbol);
        }
        let body = self.declare(body, scope)?;
        let outer = mem::replace(&mut self.code, code);
        let site = Site {
            scope,
            at: site.at,
            is_tail: true,
            may_define: true,
        };
        self.sequence(&body, site);
        self.plan.push(Task::Close(Box::new(outer)));
        Ok(())
    }

    /// Gives each inner definition of `body` its slot, so that they can refer to one another.
    /// Returns the body with the macros at its top expanded, since those may define too.
    fn declare(&mut self, body: &[Item], scope: ScopeId) -> Result<Vec<Item>> {
        let evaluator = &mut *self.evaluator;
        let mut pending = body.to_vec();
        pending.reverse();
        let (mut declared, mut may_expand) = (Vec::new(), true);
        while let Some((form, at)) = pending.pop() {
            let syntax = match &form {
                Value::Pair(pair) => evaluator.syntax(&pair.car(), scope)?,
                _ => None,
            };
            let source = &self.code.source;
            match syntax {
                Some(Syntax::Macro(index)) if may_expand => {
                    let expansion = evaluator.expand(index, &form);
                    pending.push((expansion.map_err(|error| placed(error, source, at))?, at));
                    continue;
                }
                Some(Syntax::Begin) => {
                    let mut items = evaluator.items(&form, &form, at)?;
                    evaluator.context.meter.check_stack(pending.len() / 16)?;
                    if items.len() > 1 {
                        items.reverse();
                        items.pop();
                        pending.append(&mut items);
                        continue;
                    }
                }
                // What follows may use the new macro, which is not known until it is compiled.
                Some(Syntax::DefineSyntax | Syntax::DefineMacro) => may_expand = false,
                Some(Syntax::Define) => {
                    let (symbol, _) = evaluator
                        .definition(&form)
                        .map_err(|error| placed(error, source, at))?;
                    evaluator
                        .scheme
                        .scopes
                        .slot(scope, symbol, &mut evaluator.context.meter)?;
                }
                _ => {}
            }
            declared.push((form, at));
        }
        Ok(declared)
    }
}
