//! The stack machine that runs compiled code.

use std::mem;
use std::rc::Rc;

use super::Evaluator;
use super::builtins::call_function;
use super::call::{Call, elements, wrong_count};
use super::compile::{Code, Op, Syntax, placed};
use super::exception::{Cause, Exception, Key, Result};
use super::scope::{FIRST_SLOT, ScopeId};
use super::value::{Closure, Control, NOWHERE, Value, Vector};
use crate::runtime::{ANY, Cost, Error, ErrorKind, NameId};
use crate::text::bytes::lossy;

/// Making a closure, or the frame for a call of one.
const ALLOCATION: Cost = Cost::steps(2);
/// Unwinding to a `catch`, with the message that was made on the way.
const CATCH: Cost = Cost::steps(100);
const ARGUMENTS_IN_A_STEP: usize = 2;
const FRAMES_IN_A_STEP: usize = 4;

/// What a slot holds until its inner definition has run.
const UNSET: Value = Value::Syntax(Syntax::Define);

/// Code in progress.
struct Activation {
    code: Rc<Code>,
    next: usize,
    /// The variables, or nothing at the top level.
    frame: Value,
}

/// A `catch` whose body is running.
struct Handler {
    key: Value,
    procedure: Value,
    callers: usize,
    stack: usize,
}

struct Machine {
    now: Activation,
    callers: Vec<Activation>,
    handlers: Vec<Handler>,
    stack: Vec<Value>,
}

/// The frame that is `up` levels out from `frame`.
fn enclosing(frame: &Value, up: usize) -> Option<Rc<Vector>> {
    let Value::Vector(frame) = frame else {
        return None;
    };
    let mut frame = Rc::clone(frame);
    let mut level = 0;
    while level < up {
        let Value::Vector(outer) = frame.0.borrow()[0].clone() else {
            return None;
        };
        frame = outer;
        level += 1;
    }
    Some(frame)
}

impl Machine {
    fn pop(&mut self) -> Value {
        match self.stack.pop() {
            Some(value) => value,
            None => Value::Unspecified,
        }
    }

    /// Places `exception` in the innermost code that the user wrote.
    fn place(&self, mut exception: Exception) -> Exception {
        for activation in [&self.now].into_iter().chain(self.callers.iter().rev()) {
            let code = &activation.code;
            if let Some(at) = code.offsets.get(activation.next.wrapping_sub(1)) {
                exception = placed(exception, &code.source, *at);
            }
        }
        exception
    }
}

impl Evaluator<'_> {
    pub(super) fn execute(&mut self, code: Rc<Code>) -> Result<Value> {
        let mut machine = Machine {
            now: Activation {
                code,
                next: 0,
                frame: Value::Nil,
            },
            callers: Vec::new(),
            handlers: Vec::new(),
            stack: mem::take(&mut self.scheme.spare_stack),
        };
        let mut outcome = self.run_ops(&mut machine);
        while let Err(exception) = outcome {
            if !self.catch(&exception, &mut machine)? {
                return Err(machine.place(exception));
            }
            outcome = self.run_ops(&mut machine);
        }
        machine.stack.clear();
        self.scheme.spare_stack = machine.stack;
        outcome
    }

    fn run_ops(&mut self, machine: &mut Machine) -> Result<Value> {
        loop {
            let code = Rc::clone(&machine.now.code);
            let ops = &*code.ops;
            // Runs until other code takes over.
            loop {
                let op = &ops[machine.now.next];
                machine.now.next += 1;
                let value = match op {
                    Op::Constant(value) => value.clone(),
                    Op::String(text) => Value::string(text.clone()),
                    Op::Local { up, slot, name } => {
                        self.local(&machine.now.frame, *up, *slot, *name)?
                    }
                    Op::Global(name) => match &self.scheme.globals[*name].value {
                        Some(value) => value.clone(),
                        None => self.import(*name)?,
                    },
                    Op::Builtin(name) => self.builtin(*name)?,
                    Op::Pasted(symbol) => self.pasted(*symbol)?,
                    Op::SetLocal { .. } | Op::SetGlobal(_) | Op::Define(_) => {
                        self.assign(op, machine.pop(), &machine.now.frame)?;
                        Value::Unspecified
                    }
                    Op::Closure(code) => {
                        self.context.meter.charge(ALLOCATION)?;
                        Value::Closure(Rc::new(Closure {
                            code: *code,
                            frame: machine.now.frame.clone(),
                        }))
                    }
                    Op::Jump(label) => {
                        machine.now.next = code.labels[*label];
                        continue;
                    }
                    Op::JumpUnless(label) => {
                        if !machine.pop().is_true() {
                            machine.now.next = code.labels[*label];
                        }
                        continue;
                    }
                    Op::ShortCircuit(truth, label) => {
                        let value = machine.pop();
                        if value.is_true() != *truth {
                            continue;
                        }
                        machine.now.next = code.labels[*label];
                        value
                    }
                    Op::Pop => {
                        machine.stack.pop();
                        continue;
                    }
                    Op::Call { count, is_tail } => match self.call(machine, *count, *is_tail)? {
                        Some(value) => value,
                        None => break,
                    },
                    Op::Return => {
                        let Some(caller) = machine.callers.pop() else {
                            return Ok(machine.pop());
                        };
                        machine.now = caller;
                        while let Some(handler) = machine.handlers.last()
                            && handler.callers >= machine.callers.len()
                        {
                            machine.handlers.pop();
                        }
                        break;
                    }
                };
                machine.stack.push(value);
            }
        }
    }

    fn local(&mut self, frame: &Value, up: usize, slot: usize, name: NameId) -> Result<Value> {
        if up > FRAMES_IN_A_STEP {
            self.context
                .meter
                .charge(Cost::STEP.times(up / FRAMES_IN_A_STEP))?;
        }
        if let Some(frame) = enclosing(frame, up) {
            let slots: &[Value] = &frame.0.borrow();
            if slot < slots.len() && !matches!(slots[slot], Value::Syntax(_)) {
                return Ok(slots[slot].clone());
            }
        }
        let name = lossy(self.scheme.globals.name(name));
        let message = format!("`{name}` is used before its definition");
        Err(Error::new(ErrorKind::Undefined, message).into())
    }

    fn assign(&mut self, op: &Op, value: Value, frame: &Value) -> Result<()> {
        self.context.meter.charge(Cost::STEP)?;
        match *op {
            Op::SetLocal { up, slot } => {
                let Some(frame) = enclosing(frame, up) else {
                    return Err(Error::failed("this variable is not in scope").into());
                };
                if matches!(value, Value::Closure(_)) {
                    self.scheme.cyclic_frames.push(Rc::downgrade(&frame));
                    self.context.meter.charge(Cost::DEFINITION)?;
                }
                let mut slots = frame.0.borrow_mut();
                if slot >= slots.len() {
                    slots.resize(slot + 1, UNSET);
                }
                slots[slot] = value;
            }
            Op::SetGlobal(name) | Op::Define(name) => {
                if matches!(op, Op::SetGlobal(_)) && self.scheme.globals[name].value.is_none() {
                    self.import(name)?;
                }
                self.name_procedure(&value, name);
                self.set_global(name, value);
            }
            _ => {}
        }
        Ok(())
    }

    /// Calls the procedure that lies under `count` arguments. `None` if its code has taken over.
    fn call(
        &mut self,
        machine: &mut Machine,
        mut count: usize,
        is_tail: bool,
    ) -> Result<Option<Value>> {
        loop {
            self.context
                .meter
                .charge(Cost::STEP.times(1 + count / ARGUMENTS_IN_A_STEP))?;
            let base = machine.stack.len() - count - 1;
            let procedure = &machine.stack[base];
            let args = &machine.stack[base + 1..];
            let mut call = Call {
                scheme: self.scheme,
                context: self.context,
                args,
                name: "",
            };
            let value = match procedure {
                Value::Native(native) => {
                    call.begin(native)?;
                    (native.run)(&mut call)?
                }
                Value::Foreign(index) => self.embedder.call(*index, &mut call)?,
                Value::Function(function) => call_function(function, &mut call)?,
                Value::Closure(closure) => {
                    let code = closure.code;
                    let outer = closure.frame.clone();
                    let code = Rc::clone(&self.scheme.procedures[code]);
                    let frame = self.frame(&code, outer, &mut machine.stack, base)?;
                    return self.enter(machine, code, frame, is_tail);
                }
                Value::Control(Control::Apply) if count >= 2 => {
                    machine.stack.remove(base);
                    let list = machine.pop();
                    if !matches!(
                        elements(&list, &mut machine.stack, self.context)?,
                        Value::Nil
                    ) {
                        return Err(Exception::failed(
                            Key::WrongTypeArg,
                            "the last argument of `apply` must be a list",
                        ));
                    }
                    count = machine.stack.len() - base - 1;
                    continue;
                }
                Value::Control(Control::Catch) if count == 3 => {
                    let procedure = machine.pop();
                    let body = machine.pop();
                    let key = machine.pop();
                    machine.stack.truncate(base);
                    machine.handlers.push(Handler {
                        key,
                        procedure,
                        callers: machine.callers.len(),
                        stack: base,
                    });
                    return self.enter(machine, code_to_call(vec![body]), Value::Nil, false);
                }
                Value::Control(Control::Eval) if count == 1 => {
                    let expression = machine.pop();
                    machine.stack.pop();
                    let code = self.compile(&expression, ScopeId::USER, &None, NOWHERE)?;
                    return self.enter(machine, code, Value::Nil, is_tail);
                }
                Value::Control(Control::Apply) => return Err(wrong_count("apply", 2, ANY, count)),
                Value::Control(Control::Catch) => return Err(wrong_count("catch", 3, 3, count)),
                Value::Control(Control::Eval) => {
                    return Err(wrong_count("primitive-eval", 1, 1, count));
                }
                Value::Control(Control::IsDefined) => match args {
                    [Value::Symbol(symbol)] => Value::Bool(self.is_defined(symbol.name)?),
                    _ => {
                        return Err(Exception::failed(
                            Key::WrongTypeArg,
                            "`defined?` needs one symbol",
                        ));
                    }
                },
                other => {
                    let mut error =
                        Error::failed(format!("`{}` is not a procedure", self.scheme.shown(other)));
                    if count == 0 {
                        error = error.help("`(. name)` gives the value of a variable");
                    }
                    return Err(Exception::new(Key::WrongTypeArg, error));
                }
            };
            machine.stack.truncate(base);
            return Ok(Some(value));
        }
    }

    /// Moves a closure and its arguments from `base` in `stack` to a new frame.
    fn frame(
        &mut self,
        code: &Code,
        outer: Value,
        stack: &mut Vec<Value>,
        base: usize,
    ) -> Result<Value> {
        let count = stack.len() - base - 1;
        if count < code.required || count > code.required && !code.has_rest {
            let name = code.name.get().map_or("lambda".into(), |name| {
                lossy(self.scheme.globals.name(name))
            });
            let most = if code.has_rest { ANY } else { code.required };
            return Err(wrong_count(&name, code.required, most, count));
        }
        self.context.meter.charge(ALLOCATION)?;
        if code.has_rest {
            let mut rest = Value::Nil;
            while stack.len() > base + 1 + code.required {
                rest = Value::cons(stack.pop().unwrap_or_default(), rest);
            }
            stack.push(rest);
        }
        let mut slots = Vec::with_capacity(FIRST_SLOT + code.required + 1);
        slots.push(outer);
        // Every call of a closure comes here, and `drain` is slow without optimisation.
        let moved = &mut stack[base..];
        let mut at = 0;
        while at < moved.len() {
            slots.push(mem::take(&mut moved[at]));
            at += 1;
        }
        stack.truncate(base);
        Ok(Value::vector(slots))
    }

    fn enter(
        &mut self,
        machine: &mut Machine,
        code: Rc<Code>,
        frame: Value,
        is_tail: bool,
    ) -> Result<Option<Value>> {
        // The outermost call into the library stays on the stack, to be blamed for a fault there.
        let is_tail = is_tail
            && (code.source.is_some()
                || machine.now.code.source.is_none()
                || !machine.callers.is_empty());
        if !is_tail {
            self.context.meter.check_stack(machine.callers.len())?;
        }
        let caller = mem::replace(
            &mut machine.now,
            Activation {
                code,
                next: 0,
                frame,
            },
        );
        if !is_tail {
            machine.callers.push(caller);
        }
        Ok(None)
    }

    /// Hands `exception` to the innermost `catch` that wants it, if there is one.
    fn catch(&mut self, exception: &Exception, machine: &mut Machine) -> Result<bool> {
        let thrown = match exception.cause() {
            Cause::Fatal => return Ok(false),
            Cause::Thrown(thrown) => thrown.clone(),
            // Guile's shape: the key, the procedure, a format, its arguments, and further data.
            Cause::Fault(key) => Value::list(&[
                self.scheme.symbol(key.name().as_bytes()),
                Value::Bool(false),
                Value::own(b"~A"),
                Value::list(&[Value::own(exception.error().message().as_bytes())]),
                Value::Bool(false),
            ]),
        };
        let mut call = vec![Value::Nil];
        elements(&thrown, &mut call, self.context)?;
        self.context.meter.charge(CATCH)?;
        while let Some(handler) = machine.handlers.pop() {
            // Keys other than symbols are the library's own, for `break` and its kin.
            if handler.key.is_eqv(&call[1])
                || matches!(
                    (&handler.key, &call[1]),
                    (Value::Bool(true), Value::Symbol(_))
                )
            {
                machine.callers.truncate(handler.callers + 1);
                machine.stack.truncate(handler.stack);
                call[0] = handler.procedure;
                machine.now = Activation {
                    code: code_to_call(call),
                    next: 0,
                    frame: Value::Nil,
                };
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Code that calls the first of `values` with the others.
pub(super) fn code_to_call(values: Vec<Value>) -> Rc<Code> {
    let mut code = Code::default();
    let count = values.len() - 1;
    for value in values {
        code.ops.push(Op::Constant(value));
    }
    code.ops.push(Op::Call {
        count,
        is_tail: true,
    });
    code.ops.push(Op::Return);
    Rc::new(code)
}
