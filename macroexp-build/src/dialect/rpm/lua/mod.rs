//! `%{lua:...}`, on real Lua 5.4.
//!
//! `sandbox.lua` and `library.lua` replace or add every function that reaches outside Lua. They
//! call `host`, which each run points at the expansion in progress, and `services` answers.

mod services;
mod steps;

use std::cell::Cell;
use std::rc::Rc;

use mlua::{Function, IntoLua, Lua, LuaString, MultiValue, Table};

use self::steps::Fuel;
use super::Rpm;
use super::expr::Term;
use crate::runtime::{Context, Error, ErrorKind, Meter, Result, Text};
use crate::text::bytes::lossy;
use crate::text::sealed::{self, Seal};

const STEPS_PER_RUN: u64 = 100;
/// Lua's own libraries take this much, beyond what `max_size` allows a script.
const BASE_MEMORY: usize = 4 << 20;

/// One Lua state, which lasts for a whole template.
pub(super) struct Interpreter {
    lua: Lua,
    /// The entry points that `library.lua` returns.
    entries: Table,
    /// The meter's fuel, while Lua runs.
    fuel: Rc<Cell<u64>>,
    chunks: Cell<usize>,
}

impl Interpreter {
    fn new(context: &Context) -> mlua::Result<Self> {
        let lua = Lua::new();
        let fuel = Fuel(Rc::new(Cell::new(u64::MAX)));
        let is_metered = context.meter.fuel < u64::MAX / 2;
        let counters = is_metered.then(|| fuel.counters(&lua, &context.meter));
        let sandbox: Table = lua
            .load(include_str!("sandbox.lua"))
            .set_name("=sandbox")
            .call(counters.transpose()?)?;
        let entries = lua
            .load(include_str!("library.lua"))
            .set_name("=library")
            .call(sandbox)?;

        lua.set_memory_limit(context.meter.max_size.saturating_add(BASE_MEMORY))?;
        if is_metered {
            fuel.count_instructions(&lua)?;
        }
        Ok(Self {
            lua,
            entries,
            fuel: fuel.0,
            chunks: Cell::new(0),
        })
    }

    fn string(&self, text: &[u8]) -> mlua::Result<mlua::Value> {
        self.lua
            .create_string(&*sealed::unseal(text))
            .map(mlua::Value::String)
    }
}

/// One entry into Lua.
struct Run<'a> {
    rpm: &'a mut Rpm,
    interpreter: &'a Interpreter,
    /// The seal of the values that Lua has seen, which its result then needs.
    seal: Option<Seal>,
    /// The last failure of a service, of which Lua knows only the message.
    failure: Option<Error>,
}

impl Rpm {
    pub(super) fn run_lua(&mut self, code: Text<'_>, out: &mut Vec<u8>) -> Result<()> {
        let interpreter = self.interpreter()?;
        let name = format!(
            "lua#{}",
            interpreter.chunks.replace(interpreter.chunks.get() + 1) + 1
        );
        let arguments = |run: &mut Run<'_>| {
            let lua = &interpreter.lua;
            let (options, operands) = (lua.create_table()?, lua.create_table()?);
            if let Some(frame) = run.rpm.frames.last().cloned() {
                for (letter, value) in &frame.options {
                    options.set(
                        lua.create_string([*letter])?,
                        run.reveal(value.as_deref().unwrap_or_default())?,
                    )?;
                }
                for operand in frame.operands() {
                    operands.push(run.reveal(operand)?)?;
                }
            }
            // A value in the code stays sealed, and so can be no more than a string's content.
            let code = lua.create_string(code.as_bytes())?;
            Ok(vec![
                mlua::Value::String(code),
                name.as_str().into_lua(lua)?,
                options.into_lua(lua)?,
                operands.into_lua(lua)?,
            ])
        };
        let mut printed = self
            .enter_lua("run", &arguments)
            .map_err(|error| at_its_line(error, &name, &code))?;
        out.append(&mut printed);
        self.context.meter.check_size(out.len())
    }

    pub(super) fn call_lua(&mut self, function: &[u8], terms: &[Term]) -> Result<Vec<u8>> {
        self.enter_lua("call", &|run| {
            let mut arguments = vec![run.interpreter.string(function)?];
            for term in terms {
                let mut text = Vec::new();
                term.write(&mut text);
                arguments.push(match term {
                    Term::Integer(number) => mlua::Value::Integer((*number).into()),
                    _ => run.reveal(&text)?,
                });
            }
            Ok(arguments)
        })
    }

    fn interpreter(&mut self) -> Result<Rc<Interpreter>> {
        if let Some(interpreter) = &self.lua {
            return Ok(Rc::clone(interpreter));
        }
        let interpreter = Interpreter::new(&self.context)
            .map_err(|cause| Error::failed(format!("cannot start Lua: {cause}")))?;
        Ok(Rc::clone(self.lua.insert(Rc::new(interpreter))))
    }

    /// Calls an entry point of `library.lua`, and gives the text that it makes.
    fn enter_lua(
        &mut self,
        entry: &str,
        arguments: &dyn Fn(&mut Run<'_>) -> mlua::Result<Vec<mlua::Value>>,
    ) -> Result<Vec<u8>> {
        self.context.meter.step(STEPS_PER_RUN)?;
        let interpreter = &*self.interpreter()?;
        interpreter.fuel.set(self.context.meter.fuel);
        let mut run = Run {
            rpm: self,
            interpreter,
            seal: None,
            failure: None,
        };
        let answer = arguments(&mut run).and_then(|arguments| {
            interpreter.lua.scope(|scope| {
                let host = scope.create_function_mut(
                    |_, (service, arguments): (String, MultiValue)| run.serve(&service, arguments),
                )?;
                interpreter
                    .entries
                    .get::<Function>(entry)?
                    .call::<(bool, LuaString)>((host, MultiValue::from_vec(arguments)))
            })
        });
        let Run { seal, failure, .. } = run;
        let meter = &mut self.context.meter;
        meter.fuel = interpreter.fuel.get();
        let message = match answer {
            _ if meter.fuel == 0 => return Err(meter.out_of_steps()),
            Ok((true, text)) => {
                let text = text.as_bytes();
                meter.step(text.len() as u64 / 16)?;
                let mut result = Vec::new();
                match seal.filter(|_| !text.is_empty()) {
                    Some(seal) => seal.write(&sealed::unseal(&text), &mut result),
                    None => result.extend_from_slice(&text),
                }
                return Ok(result);
            }
            Ok((false, message)) => lossy(&sealed::unseal(&message.as_bytes())).into_owned(),
            Err(mlua::Error::MemoryError(message)) => message,
            Err(cause) => cause.to_string(),
        };
        Err(match failure {
            Some(failure) if message.ends_with(failure.message()) => failure,
            _ => explained(&message, meter),
        })
    }
}

/// The error for a message of Lua's own.
fn explained(message: &str, meter: &Meter) -> Error {
    if message.ends_with("not enough memory") || message.ends_with("resulting string too large") {
        return Meter::too_large(meter.max_size);
    }
    if message.contains("stack overflow") {
        return Error::new(ErrorKind::Limit, "nesting is too deep for Lua's stack")
            .note("this limit is Lua's own, and `max_depth` does not raise it");
    }
    // A place in our own Lua code would tell the user nothing.
    let cause = match message.split_once(": ") {
        Some((place, cause)) if place.starts_with("sandbox:") => cause,
        _ => message,
    };
    Error::failed(format!("Lua: {cause}"))
}

/// Moves an error that says `lua#3:2:` to that line of the chunk `lua#3`.
fn at_its_line(error: Error, chunk: &str, code: &Text<'_>) -> Error {
    let place = error
        .message()
        .strip_prefix(&format!("Lua: {chunk}:"))
        .and_then(|rest| rest.split_once(": "));
    let Some((Ok(line), cause)) = place.map(|(line, cause)| (line.parse::<u16>(), cause)) else {
        return error;
    };
    let start = (1..line).fold(code.start, |start, _| {
        code.end.min(code.find(start, b'\n') + 1)
    });
    let start = code.skip(start, crate::text::bytes::is_blank);
    code.part(start, code.find(start, b'\n'))
        .blame(Error::failed(format!("Lua: {cause}")))
}
