//! Compiling the special forms.

use std::cell::Cell;
use std::mem;

use super::super::call::elements;
use super::super::exception::Result;
use super::super::scope::{Local, ScopeId};
use super::super::syntax_rules::Macro;
use super::super::value::{Symbol, Value};
use super::{Code, Compiler, Item, Op, Position, Syntax, Task, placed};
use crate::runtime::{Cost, Error};

fn list_of(items: &[Item]) -> Value {
    let mut list = Value::Nil;
    for (item, at) in items.iter().rev() {
        list = Value::cons_at(item.clone(), list, *at);
    }
    list
}

impl Compiler<'_, '_> {
    pub(super) fn special(
        &mut self,
        syntax: Syntax,
        form: &Value,
        operands: &[Item],
        position: Position,
    ) -> Result<()> {
        match (syntax, operands) {
            (Syntax::Quote, [(datum, _)]) => self.then(Op::Constant(datum.clone()), position),
            (Syntax::Quasiquote, [(template, _), depth @ ..]) if depth.len() <= 1 => {
                let expansion = self
                    .evaluator
                    .quasiquote(template, depth.first().map(|item| &item.0));
                self.plan.push(Task::Compile(expansion, position.branch()));
            }
            (Syntax::If, [test, yes, no @ ..]) if no.len() <= 1 => {
                let otherwise = self.label();
                let end = self.label();
                self.then_compile(test, position.operand());
                self.then(Op::JumpUnless(otherwise), position);
                self.then_compile(yes, position.branch());
                self.then(Op::Jump(end), position);
                self.plan.push(Task::Label(otherwise));
                self.sequence(no, position.branch());
                self.plan.push(Task::Label(end));
            }
            (Syntax::And | Syntax::Or, []) => {
                self.then(Op::Constant(Value::Bool(syntax == Syntax::And)), position);
            }
            (Syntax::And | Syntax::Or, [tests @ .., last]) => {
                let end = self.label();
                for test in tests {
                    self.then_compile(test, position.operand());
                    self.then(Op::ShortCircuit(syntax == Syntax::Or, end), position);
                }
                self.then_compile(last, position.branch());
                self.plan.push(Task::Label(end));
            }
            (Syntax::Begin, _) => self.sequence(operands, position),
            (Syntax::Define | Syntax::DefineMacro | Syntax::DefineRules, [.., (_, last)]) => {
                self.define(syntax, form, *last, position)?;
            }
            (Syntax::Set, [(Value::Symbol(symbol), at), value]) => {
                let op = match self.variable(*symbol, position)? {
                    Op::Local { up, slot, .. } => Op::SetLocal { up, slot },
                    _ => Op::SetGlobal(symbol.name),
                };
                self.then_compile(value, position.operand());
                self.plan.push(Task::Emit(op, *at));
            }
            (Syntax::Lambda, [(formals, _), body @ ..]) => {
                self.lambda(None, formals, body, position)?
            }
            (Syntax::NamedLambda, [(Value::Symbol(name), _), (formals, _), body @ ..]) => {
                self.lambda(Some(*name), formals, body, position)?;
            }
            (Syntax::Let, [(name @ Value::Symbol(_), _), (bindings, _), body @ ..]) => {
                self.bind(Some(name), bindings, body, form, position)?;
            }
            (Syntax::Let, [(bindings, _), body @ ..]) => {
                self.bind(None, bindings, body, form, position)?
            }
            (Syntax::UseModules, _) => {
                for (module, _) in operands {
                    self.evaluator.use_module(module)?;
                }
                self.sequence(&[], position);
            }
            _ => return Err(self.evaluator.malformed(form).into()),
        }
        Ok(())
    }

    fn sequence(&mut self, items: &[Item], position: Position) {
        let Some((last, others)) = items.split_last() else {
            return self.then(Op::Constant(Value::Unspecified), position);
        };
        for item in others {
            self.then_compile(
                item,
                Position {
                    is_tail: false,
                    ..position
                },
            );
            self.then(Op::Pop, position);
        }
        self.then_compile(last, position);
    }

    fn define(
        &mut self,
        syntax: Syntax,
        form: &Value,
        last: usize,
        position: Position,
    ) -> Result<()> {
        if !position.may_define {
            return Err(
                Error::syntax("a definition cannot stand within an expression")
                    .help("define the name before this, and use `set!` here")
                    .into(),
            );
        }
        let evaluator = &mut *self.evaluator;
        let (symbol, expression) = evaluator.definition(form)?;
        let transformer = match syntax {
            Syntax::DefineRules => evaluator.syntax_rules(&expression, position.scope)?,
            Syntax::DefineMacro => {
                let _level = evaluator.context.meter.descend()?;
                let code =
                    evaluator.compile(&expression, ScopeId::USER, &self.code.source, last)?;
                let procedure = evaluator.execute(code)?;
                evaluator.add_macro(Macro::Procedure(procedure))
            }
            _ => {
                let op = if position.scope.is_top() {
                    Op::Define(symbol.name)
                } else {
                    let meter = &mut evaluator.context.meter;
                    let slot = evaluator
                        .scheme
                        .scopes
                        .slot(position.scope, symbol, meter)?;
                    Op::SetLocal { up: 0, slot }
                };
                self.then_compile(&(expression, last), position.operand());
                self.then(op, position);
                return Ok(());
            }
        };
        match transformer {
            Value::Syntax(syntax) if !position.scope.is_top() => {
                evaluator
                    .scheme
                    .scopes
                    .bind(position.scope, symbol, Local::Syntax(syntax));
            }
            _ => evaluator.set_global(symbol.name, transformer),
        }
        self.sequence(&[], position);
        Ok(())
    }

    /// Compiles `let` as a call of a new procedure.
    fn bind(
        &mut self,
        name: Option<&Value>,
        bindings: &Value,
        body: &[Item],
        form: &Value,
        position: Position,
    ) -> Result<()> {
        let mut names = Vec::new();
        let mut call = vec![(Value::Nil, position.at)];
        for (binding, at) in self.evaluator.items(bindings, form, position.at)? {
            let [(name, _), value] = &self.evaluator.items(&binding, form, at)?[..] else {
                return Err(self.evaluator.malformed(form).into());
            };
            names.push(name.clone());
            call.push(value.clone());
        }
        let procedure = Value::cons(Value::list(&names), list_of(body));
        call[0].0 = match name {
            Some(name) => Syntax::NamedLambda.applied(Value::cons(name.clone(), procedure)),
            None => Syntax::Lambda.applied(procedure),
        };
        self.call(&call, position);
        Ok(())
    }

    fn lambda(
        &mut self,
        name: Option<Symbol>,
        formals: &Value,
        body: &[Item],
        position: Position,
    ) -> Result<()> {
        if body.is_empty() {
            return Err(Error::syntax("this needs at least one expression as its body").into());
        }
        let evaluator = &mut *self.evaluator;
        evaluator.context.meter.charge(Cost::DEFINITION)?;
        let scope = evaluator.scheme.scopes.open(position.scope);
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
                return Err(Error::syntax(format!("`{shown}` cannot name a variable")).into());
            };
            evaluator.scheme.scopes.add_slot(scope, *symbol);
        }
        let body = self.declare(body, scope)?;
        let outer = mem::replace(&mut self.code, code);
        let position = Position {
            scope,
            at: position.at,
            is_tail: true,
            may_define: true,
        };
        self.sequence(&body, position);
        self.plan.push(Task::Close(Box::new(outer)));
        Ok(())
    }

    /// Gives each inner definition of `body` its slot, so that they can refer to one another.
    /// Returns the body with the macros at its top expanded, since those may define too.
    fn declare(&mut self, body: &[Item], scope: ScopeId) -> Result<Vec<Item>> {
        let evaluator = &mut *self.evaluator;
        let mut pending = body.to_vec();
        pending.reverse();
        let mut declared = Vec::new();
        let mut may_expand = true;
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
                Some(Syntax::DefineRules | Syntax::DefineMacro) => may_expand = false,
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
