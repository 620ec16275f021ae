//! Macros: `syntax-rules`, `define-macro` and `quasiquote`.

use std::rc::Rc;

use super::call::elements;
use super::compile::Syntax;
use super::exception::Result;
use super::machine::code_to_call;
use super::scope::ScopeId;
use super::value::{NOWHERE, Symbol, Value};
use super::{Evaluator, Number, builtins};
use crate::runtime::{Cost, Error};

/// Matching one part of a pattern, or filling in one of a template.
const PART: Cost = Cost::steps(2);
const BINDINGS_IN_A_STEP: usize = 8;

pub(super) enum Macro {
    Rules(Rules),
    Procedure(Value),
}

pub(super) struct Rules {
    literals: Vec<Value>,
    /// Each pattern, without its keyword, and its template.
    rules: Vec<(Value, Value)>,
    scope: ScopeId,
}

#[derive(Clone)]
enum Match {
    /// With its place in the source.
    One(Value, usize),
    Many(Rc<[Match]>),
}

type Bindings = Vec<(Symbol, Match)>;

/// One use of a macro. Its recursion follows the macro's own text, under the limit on nesting.
struct Expansion<'a, 'b> {
    evaluator: &'a mut Evaluator<'b>,
    rules: &'a Rules,
    ellipsis: Symbol,
    renamed: Vec<(Symbol, Value)>,
}

impl Evaluator<'_> {
    pub(super) fn add_macro(&mut self, transformer: Macro) -> Value {
        self.scheme.macros.push(Rc::new(transformer));
        Value::Syntax(Syntax::Macro(self.scheme.macros.len() - 1))
    }

    fn is_named(&self, value: &Value, name: &str) -> bool {
        matches!(value, Value::Symbol(symbol) if **self.scheme.globals.name(symbol.name) == *name.as_bytes())
    }

    /// The macro that `(syntax-rules ...)` describes.
    pub(super) fn syntax_rules(&mut self, form: &Value, scope: ScopeId) -> Result<Value> {
        let mut items = Vec::new();
        let mut literals = Vec::new();
        let mut rules = Vec::new();
        elements(form, &mut items, self.context)?;
        if items.len() < 2 || !self.is_named(&items[0], "syntax-rules") {
            return Err(self
                .malformed(form)
                .help("a macro is written with `syntax-rules`")
                .into());
        }
        elements(&items[1], &mut literals, self.context)?;
        for rule in &items[2..] {
            let mut parts = Vec::new();
            elements(rule, &mut parts, self.context)?;
            let [Value::Pair(pattern), template] = &parts[..] else {
                return Err(self.malformed(rule).into());
            };
            rules.push((pattern.cdr(), template.clone()));
        }
        Ok(self.add_macro(Macro::Rules(Rules {
            literals,
            rules,
            scope,
        })))
    }

    /// What `form`, a use of the macro at `index`, stands for.
    pub(super) fn expand(&mut self, index: usize, form: &Value) -> Result<Value> {
        let Value::Pair(pair) = form else {
            return Err(self.malformed(form).into());
        };
        match &*Rc::clone(&self.scheme.macros[index]) {
            Macro::Procedure(procedure) => {
                let mut operands = vec![procedure.clone()];
                elements(&pair.cdr(), &mut operands, self.context)?;
                let _level = self.context.meter.descend()?;
                self.execute(code_to_call(operands))
            }
            Macro::Rules(rules) => {
                let mut expansion = Expansion {
                    ellipsis: self.scheme.intern(b"..."),
                    evaluator: self,
                    rules,
                    renamed: Vec::new(),
                };
                for (pattern, template) in &rules.rules {
                    let mut bindings = Vec::new();
                    if expansion.matches(pattern, &pair.cdr(), NOWHERE, &mut bindings)? {
                        return Ok(expansion.fill(template, &bindings)?.0);
                    }
                }
                Err(self.malformed(form).into())
            }
        }
    }

    /// One level of a quasiquotation. `depth` counts the quasiquotes around it beyond the first.
    pub(super) fn quasiquote(&mut self, template: &Value, depth: Option<&Value>) -> Value {
        let depth = match depth {
            Some(Value::Number(Number::Int(depth))) => *depth as i32 as i128,
            _ => 0,
        };
        let inner =
            |part, depth| Syntax::Quasiquote.applied(Value::list(&[part, Value::int(depth)]));
        let call = |name: &str, operands: &[Value]| {
            Value::cons(
                builtins::find(name.as_bytes()).unwrap_or_default(),
                Value::list(operands),
            )
        };
        let operand = |form: &Value, name| match form {
            Value::Pair(pair) if self.is_named(&pair.car(), name) => match pair.cdr() {
                Value::Pair(rest) if matches!(rest.cdr(), Value::Nil) => Some(rest.car()),
                _ => None,
            },
            _ => None,
        };
        let pair = match template {
            Value::Pair(pair) => pair,
            Value::Vector(vector) => {
                return call(
                    "list->vector",
                    &[inner(Value::list(&vector.0.borrow()), depth)],
                );
            }
            _ => return Syntax::Quote.applied(Value::cons(template.clone(), Value::Nil)),
        };
        if depth == 0 {
            if let Some(expression) = operand(template, "unquote") {
                return expression;
            }
            if let Some(expression) = operand(&pair.car(), "unquote-splicing") {
                return call("append", &[expression, inner(pair.cdr(), depth)]);
            }
        }
        let is = |name| operand(template, name).is_some() as i128;
        let rest_depth = depth + is("quasiquote") - is("unquote") - is("unquote-splicing");
        call(
            "cons",
            &[inner(pair.car(), depth), inner(pair.cdr(), rest_depth)],
        )
    }
}

fn bound(bindings: &Bindings, symbol: Symbol) -> Option<&Match> {
    bindings
        .iter()
        .rfind(|binding| binding.0 == symbol)
        .map(|binding| &binding.1)
}

impl Expansion<'_, '_> {
    /// What follows the ellipsis that `list` starts with.
    fn after_ellipsis(&self, list: &Value) -> Option<Value> {
        match list {
            Value::Pair(pair) if pair.car().is_eqv(&Value::Symbol(self.ellipsis)) => {
                Some(pair.cdr())
            }
            _ => None,
        }
    }

    fn is_literal(&self, symbol: &Value) -> bool {
        self.rules
            .literals
            .iter()
            .any(|literal| literal.is_eqv(symbol))
    }

    /// The identifiers within `datum`.
    fn symbols(&mut self, datum: &Value) -> Result<Vec<Symbol>> {
        let mut symbols = Vec::new();
        let mut pending = vec![datum.clone()];
        while let Some(value) = pending.pop() {
            self.evaluator.context.meter.charge(Cost::STEP)?;
            self.evaluator
                .context
                .meter
                .check_stack(pending.len() + symbols.len())?;
            match &value {
                Value::Symbol(symbol)
                    if !self.is_literal(&value) && symbol.name != self.ellipsis.name =>
                {
                    symbols.push(*symbol);
                }
                Value::Pair(pair) => pending.extend_from_slice(&[pair.cdr(), pair.car()]),
                Value::Vector(vector) => pending.extend_from_slice(&vector.0.borrow()),
                _ => {}
            }
        }
        Ok(symbols)
    }

    fn matches(
        &mut self,
        pattern: &Value,
        form: &Value,
        at: usize,
        bindings: &mut Bindings,
    ) -> Result<bool> {
        self.evaluator.context.meter.charge(PART)?;
        match (pattern, form) {
            (Value::Symbol(_), _) if self.is_literal(pattern) => Ok(pattern.is_eqv(form)),
            (Value::Symbol(symbol), _) => {
                if !self.evaluator.is_named(pattern, "_") {
                    bindings.push((*symbol, Match::One(form.clone(), at)));
                }
                Ok(true)
            }
            (Value::Pair(_), _) => self.list_matches(pattern.clone(), form.clone(), bindings),
            (Value::Vector(pattern), Value::Vector(form)) => {
                let pattern = Value::list(&pattern.0.borrow());
                let form = Value::list(&form.0.borrow());
                self.list_matches(pattern, form, bindings)
            }
            _ => builtins::is_equal(pattern, form, &mut self.evaluator.context.meter),
        }
    }

    fn list_matches(
        &mut self,
        mut pattern: Value,
        mut form: Value,
        bindings: &mut Bindings,
    ) -> Result<bool> {
        let _level = self.evaluator.context.meter.descend()?;
        while let Value::Pair(wanted) = &pattern {
            let element = wanted.car();
            let after = self.after_ellipsis(&wanted.cdr());
            let mut times = 1;
            if let Some(after) = &after {
                let mut needed = Vec::new();
                let mut given = Vec::new();
                elements(after, &mut needed, self.evaluator.context)?;
                elements(&form, &mut given, self.evaluator.context)?;
                times = given.len().saturating_sub(needed.len());
            }
            let mut rounds = Vec::new();
            for _ in 0..times {
                let mut round = Vec::new();
                match &form {
                    Value::Pair(pair)
                        if self.matches(&element, &pair.car(), pair.at, &mut round)? =>
                    {
                        form = pair.cdr();
                    }
                    _ => return Ok(false),
                }
                match after {
                    Some(_) => rounds.push(round),
                    None => bindings.append(&mut round),
                }
            }
            if after.is_some() {
                for symbol in self.symbols(&element)? {
                    let mut all = Vec::new();
                    for round in &rounds {
                        all.extend(bound(round, symbol).cloned());
                    }
                    bindings.push((symbol, Match::Many(all.into())));
                }
            }
            pattern = after.unwrap_or_else(|| wanted.cdr());
        }
        self.matches(&pattern, &form, NOWHERE, bindings)
    }

    fn fill(&mut self, template: &Value, bindings: &Bindings) -> Result<(Value, usize)> {
        let meter = &mut self.evaluator.context.meter;
        meter.charge(PART)?;
        meter.charge(Cost::STEP.times(bindings.len() / BINDINGS_IN_A_STEP))?;
        let filled = match template {
            Value::Symbol(symbol) => match bound(bindings, *symbol) {
                Some(Match::One(value, at)) => return Ok((value.clone(), *at)),
                Some(Match::Many(_)) => return Err(self.misplaced_ellipsis().into()),
                None => self.rename(*symbol),
            },
            Value::Pair(_) => self.fill_list(template.clone(), bindings)?,
            Value::Vector(vector) => {
                let list = Value::list(&vector.0.borrow());
                let mut items = Vec::new();
                elements(
                    &self.fill_list(list, bindings)?,
                    &mut items,
                    self.evaluator.context,
                )?;
                Value::vector(items)
            }
            _ => template.clone(),
        };
        Ok((filled, NOWHERE))
    }

    fn rename(&mut self, symbol: Symbol) -> Value {
        if let Some((_, alias)) = self.renamed.iter().find(|renamed| renamed.0 == symbol) {
            return alias.clone();
        }
        let alias = self
            .evaluator
            .scheme
            .scopes
            .rename(symbol, self.rules.scope);
        self.renamed.push((symbol, alias.clone()));
        alias
    }

    fn fill_list(&mut self, mut template: Value, bindings: &Bindings) -> Result<Value> {
        if let Some(Value::Pair(escaped)) = self.after_ellipsis(&template) {
            return Ok(escaped.car());
        }
        let _level = self.evaluator.context.meter.descend()?;
        let mut items = Vec::new();
        while let Value::Pair(pair) = &template {
            let mut rest = pair.cdr();
            let mut depth = 0;
            while let Some(after) = self.after_ellipsis(&rest) {
                self.evaluator.context.meter.charge(Cost::STEP)?;
                rest = after;
                depth += 1;
            }
            self.repeat(&pair.car(), depth, bindings, &mut items)?;
            template = rest;
        }
        let mut list = self.fill(&template, bindings)?.0;
        while let Some((item, at)) = items.pop() {
            list = Value::cons_at(item, list, at);
        }
        Ok(list)
    }

    /// Adds what `template` gives when `depth` ellipses follow it.
    fn repeat(
        &mut self,
        template: &Value,
        depth: usize,
        bindings: &Bindings,
        items: &mut Vec<(Value, usize)>,
    ) -> Result<()> {
        if depth == 0 {
            items.push(self.fill(template, bindings)?);
            return Ok(self.evaluator.context.meter.check_stack(items.len() / 16)?);
        }
        let mut varying = Vec::new();
        let mut times = usize::MAX;
        for symbol in self.symbols(template)? {
            if let Some(Match::Many(matches)) = bound(bindings, symbol) {
                varying.push((symbol, matches));
                times = times.min(matches.len());
            }
        }
        if varying.is_empty() {
            return Err(self.misplaced_ellipsis().into());
        }
        let mut inner = bindings.clone();
        for round in 0..times {
            inner.truncate(bindings.len());
            for (symbol, matches) in &varying {
                inner.push((*symbol, matches[round].clone()));
            }
            self.repeat(template, depth - 1, &inner, items)?;
        }
        Ok(())
    }

    fn misplaced_ellipsis(&self) -> Error {
        Error::syntax("the `...` of this macro's template do not agree with its pattern")
    }
}
