//! The compiler: from data to operations.

mod special;

use std::cell::Cell;
use std::mem;
use std::rc::Rc;

use super::Evaluator;
use super::exception::{Exception, Result};
use super::scope::{CALLEE_SLOT, Local, Meaning, ScopeId};
use super::text::Text;
use super::value::{NOWHERE, Pasting, Symbol, Value};
use crate::runtime::{Cost, Error, NameId, Source};
use crate::text::bytes::skip;

const EXPRESSION: Cost = Cost::steps(4);
/// Each element of a form.
const ITEM: Cost = Cost::steps(2);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Syntax {
    And,
    Begin,
    Define,
    DefineMacro,
    DefineRules,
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
        ("define-syntax", Self::DefineRules),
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
    /// A global whose name a value was pasted into.
    Pasted(Symbol),
    SetGlobal(NameId),
    Define(NameId),
    Closure(usize),
    /// Each jump names a label.
    Jump(usize),
    JumpUnless(usize),
    /// Jumps if the top of the stack has this truth, and otherwise drops it.
    ShortCircuit(bool, usize),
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
    pub(super) offsets: Vec<usize>,
    pub(super) labels: Vec<usize>,
    pub(super) source: Option<Rc<Source>>,
    pub(super) required: usize,
    pub(super) has_rest: bool,
    pub(super) name: Cell<Option<NameId>>,
}

/// Where an expression stands, which decides what it may do.
#[derive(Clone, Copy)]
struct Position {
    scope: ScopeId,
    at: usize,
    is_tail: bool,
    may_define: bool,
}

impl Position {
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
    Compile(Value, Position),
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
        let position = Position {
            scope,
            at,
            is_tail: true,
            may_define: true,
        };
        let mut tasks = vec![
            Task::Emit(Op::Return, at),
            Task::Compile(expression.clone(), position),
        ];
        let mut compiler = Compiler {
            evaluator: self,
            code: Code::default(),
            plan: Vec::new(),
        };
        compiler.code.source = source.clone();
        while let Some(task) = tasks.pop() {
            match task {
                Task::Compile(expression, position) => {
                    let planned = compiler.expression(&expression, position);
                    planned.map_err(|error| placed(error, source, position.at))?;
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
        Err(self.malformed(form).into())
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
        Ok(self
            .scheme
            .scopes
            .meaning(symbol, scope, &mut self.context.meter)?)
    }

    fn syntax(&mut self, head: &Value, scope: ScopeId) -> Result<Option<Syntax>> {
        match head {
            Value::Syntax(syntax) => Ok(Some(*syntax)),
            Value::Symbol(Symbol {
                pasting: Pasting::Whole,
                ..
            }) => Ok(None),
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
        let mut items = Vec::new();
        let mut rest = list.clone();
        while let Value::Pair(pair) = &rest {
            self.context.meter.charge(ITEM)?;
            self.context.meter.check_stack(items.len() / 16)?;
            items.push((pair.car(), if pair.at == NOWHERE { at } else { pair.at }));
            rest = pair.cdr();
        }
        match rest {
            Value::Nil => Ok(items),
            _ => Err(self.malformed(form).into()),
        }
    }
}

/// Places `exception` on the token at `at`.
pub(super) fn placed(exception: Exception, source: &Option<Rc<Source>>, at: usize) -> Exception {
    match source {
        Some(source) if at < source.text.len() && exception.error().location().is_none() => {
            let end = skip(&source.text, at + 1, |byte| {
                byte > b' ' && byte != b'(' && byte != b')'
            });
            exception.map(|error| error.at(&source.span(at..end)))
        }
        _ => exception,
    }
}

impl Compiler<'_, '_> {
    fn emit(&mut self, op: Op, at: usize) {
        self.code.ops.push(op);
        self.code.offsets.push(at);
    }

    fn then(&mut self, op: Op, position: Position) {
        self.plan.push(Task::Emit(op, position.at));
    }

    fn then_compile(&mut self, (expression, at): &Item, position: Position) {
        self.plan.push(Task::Compile(
            expression.clone(),
            Position {
                at: *at,
                ..position
            },
        ));
    }

    fn label(&mut self) -> usize {
        self.code.labels.push(0);
        self.code.labels.len() - 1
    }

    fn expression(&mut self, expression: &Value, position: Position) -> Result<()> {
        self.evaluator.context.meter.charge(EXPRESSION)?;
        let op = match expression {
            Value::Symbol(symbol) => self.variable(*symbol, position)?,
            Value::String(string) => Op::String(string.get()),
            Value::Nil => {
                return Err(self
                    .evaluator
                    .malformed(expression)
                    .help("the empty list is `'()`")
                    .into());
            }
            Value::Pair(pair) => {
                let syntax = self.evaluator.syntax(&pair.car(), position.scope)?;
                if let Some(Syntax::Macro(index)) = syntax {
                    let expansion = self.evaluator.expand(index, expression)?;
                    self.plan.push(Task::Compile(expansion, position));
                    return Ok(());
                }
                let mut items = self.evaluator.items(expression, expression, position.at)?;
                // A value is never called, not even through a local variable.
                if let Value::Symbol(symbol) = items[0].0
                    && let Pasting::Whole = symbol.pasting
                {
                    items[0].0 = self.evaluator.scheme.name_as_string(symbol);
                }
                return match syntax {
                    Some(syntax) => self.special(syntax, expression, &items[1..], position),
                    None => {
                        self.call(&items, position);
                        Ok(())
                    }
                };
            }
            _ => Op::Constant(expression.clone()),
        };
        self.emit(op, position.at);
        Ok(())
    }

    fn variable(&mut self, symbol: Symbol, position: Position) -> Result<Op> {
        let name = symbol.name;
        Ok(match self.evaluator.meaning(symbol, position.scope)? {
            Meaning::Local(up, Local::Slot(slot)) => Op::Local { up, slot, name },
            Meaning::Local(up, Local::Callee) => Op::Local {
                up,
                slot: CALLEE_SLOT,
                name,
            },
            Meaning::Local(_, Local::Syntax(_)) => {
                return Err(self.evaluator.malformed(&Value::Symbol(symbol)).into());
            }
            Meaning::Global(_) if !matches!(symbol.pasting, Pasting::None) => Op::Pasted(symbol),
            Meaning::Global(name) => Op::Global(name),
            Meaning::Builtin(name) => Op::Builtin(name),
        })
    }

    fn call(&mut self, items: &[Item], position: Position) {
        for item in items {
            self.then_compile(item, position.operand());
        }
        let count = items.len() - 1;
        let is_tail = position.is_tail;
        self.then(Op::Call { count, is_tail }, position);
    }
}
