//! `%{lua:...}`, on real Lua 5.4.
//!
//! `sandbox.lua` and `library.lua` replace or add every function that reaches outside Lua. They
//! call `host`, which each `Session` points at the expansion in progress, and `services` answers.

mod answer;
mod provenance;
mod services;
mod session;
mod steps;
mod system;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use mlua::{Function, IntoLua, Lua, LuaString, MultiValue, Table};

use self::provenance::Provenance;
use self::session::Session;
use self::steps::Fuel;
use super::expand::Expand;
use super::state::target;
use super::term::Term;
use crate::runtime::{Context, Cost, Error, ErrorKind, Meter, Pace, Result, Text};
use crate::text::bytes::{is_blank, lossy};
use crate::text::marked::clear;

/// Compiling a chunk, and calling it.
const RUN: Cost = Cost::steps(100);
/// Lua's own libraries take this much, beyond what `max_size` allows a script.
const BASE_MEMORY: usize = 4 << 20;

/// A Lua state that is started when a template first needs it.
#[derive(Clone, Default)]
pub(super) struct OnDemand(Option<Rc<Machine>>);

impl OnDemand {
    pub(super) fn machine(
        &mut self,
        construct: &str,
        context: &mut Context,
    ) -> Result<Rc<Machine>> {
        if let Some(machine) = &self.0 {
            return Ok(Rc::clone(machine));
        }
        let failed = |cause| Error::failed(format!("cannot start Lua for {construct}: {cause}"));
        let machine = Machine::new(context).map_err(failed)?;
        Ok(Rc::clone(self.0.insert(Rc::new(machine))))
    }
}

/// One Lua state, which lasts for a whole template.
pub(super) struct Machine {
    lua: Lua,
    /// The entry points that `library.lua` returns.
    entries: Table,
    fuel: Fuel,
    chunks: Cell<usize>,
    provenance: RefCell<Provenance>,
}

/// How an entry point of `library.lua` ended.
enum Ending {
    Done,
    Failed,
    OutOfStack,
    OutOfMemory,
}

impl Ending {
    fn numbered(number: u8) -> Self {
        match number {
            0 => Self::Done,
            2 => Self::OutOfStack,
            3 => Self::OutOfMemory,
            _ => Self::Failed,
        }
    }
}

/// The code of one `%{lua:}`, and the name that Lua's messages give it.
struct Chunk<'a> {
    name: String,
    code: &'a Text<'a>,
}

type Arguments<'a> = &'a dyn Fn(&mut Session<'_>) -> mlua::Result<Vec<mlua::Value>>;

impl Machine {
    fn new(context: &mut Context) -> mlua::Result<Self> {
        let lua = Lua::new();
        let fuel = Fuel(Rc::new(Cell::new(u64::MAX)));
        let is_metered = !context.meter.is_unlimited();
        let counters = is_metered.then(|| fuel.counters(&lua, &context.meter));
        let rpm_folder = lua.create_string(target::config_folder(&mut context.host))?;
        let sandbox: Table = lua
            .load(include_str!("sandbox.lua"))
            .set_name("=sandbox")
            .call((counters.transpose()?, rpm_folder))?;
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
            fuel,
            chunks: Cell::new(0),
            provenance: RefCell::default(),
        })
    }

    /// What `code` prints or returns.
    pub(super) fn run(&self, rpm: &mut dyn Expand, code: &Text<'_>) -> Result<Vec<u8>> {
        self.chunks.set(self.chunks.get() + 1);
        let name = format!("lua#{}", self.chunks.get());
        let chunk = Chunk { name, code };
        let lua = &self.lua;
        self.enter(rpm, "run", Some(&chunk), &|session| {
            let options = lua.create_table()?;
            let operands = lua.create_table()?;
            if let Some(frame) = session.rpm.state().frames.last().cloned() {
                for (letter, value) in frame.options() {
                    let value = session.reveal(value.unwrap_or_default())?;
                    options.set(lua.create_string([letter])?, value)?;
                }
                for operand in frame.operands() {
                    operands.push(session.reveal(operand)?)?;
                }
            }
            let script = self.provenance.borrow_mut().note_script(code.as_bytes());
            Ok(vec![
                mlua::Value::String(lua.create_string(script)?),
                chunk.name.as_str().into_lua(lua)?,
                options.into_lua(lua)?,
                operands.into_lua(lua)?,
            ])
        })
    }

    /// What `function` returns for these terms of an expression.
    pub(super) fn call(
        &self,
        rpm: &mut dyn Expand,
        function: &[u8],
        terms: &[Term],
    ) -> Result<Vec<u8>> {
        self.enter(rpm, "call", None, &|session| {
            let mut arguments = vec![session.reveal(function)?];
            for term in terms {
                let mut text = Vec::new();
                term.write(&mut text);
                arguments.push(match term {
                    Term::Integer(number) => mlua::Value::Integer(*number),
                    _ => session.reveal(&text)?,
                });
            }
            Ok(arguments)
        })
    }

    /// Calls an entry point of `library.lua`, and gives the text that it makes.
    fn enter(
        &self,
        rpm: &mut dyn Expand,
        entry: &str,
        chunk: Option<&Chunk<'_>>,
        arguments: Arguments<'_>,
    ) -> Result<Vec<u8>> {
        let meter = &mut rpm.state().context.meter;
        meter.charge(RUN)?;
        self.fuel.0.set(meter.remaining());
        let mut session = Session {
            rpm,
            lua: &self.lua,
            fuel: &self.fuel,
            home: chunk.and_then(|chunk| Some(&*chunk.code.origin?.source)),
            provenance: &self.provenance,
            failure: None,
        };
        let (ending, text) = match self.converse(&mut session, entry, arguments) {
            Ok((number, text)) => (Ending::numbered(number), text.as_bytes().to_vec()),
            Err(mlua::Error::MemoryError(_)) => (Ending::OutOfMemory, Vec::new()),
            Err(cause) => (Ending::Failed, cause.to_string().into()),
        };
        let meter = &mut session.rpm.state().context.meter;
        meter.settle(self.fuel.0.get());
        if meter.remaining() == 0 {
            return Err(meter.out_of_steps());
        }
        let Ending::Done = ending else {
            let message = lossy(&clear(&text)).into_owned();
            return Err(failure(ending, &message, session.failure, chunk, meter));
        };
        meter.charge_bytes(text.len(), Pace::SCAN)?;
        let text = session.coded(&text)?;
        rpm.state().produced.search(&text);
        Ok(text)
    }

    fn converse(
        &self,
        session: &mut Session<'_>,
        entry: &str,
        arguments: Arguments<'_>,
    ) -> mlua::Result<(u8, LuaString)> {
        let arguments = MultiValue::from_vec(arguments(session)?);
        self.lua.scope(|scope| {
            let host = scope.create_function_mut(|_, (service, words): (String, MultiValue)| {
                session.serve(&service, words)
            })?;
            self.entries.get::<Function>(entry)?.call((host, arguments))
        })
    }
}

fn failure(
    ending: Ending,
    message: &str,
    of_a_service: Option<Error>,
    chunk: Option<&Chunk<'_>>,
    meter: &Meter,
) -> Error {
    match (ending, of_a_service) {
        (Ending::OutOfMemory, _) => Meter::too_large(meter.max_size),
        // Scripts catch a service's failure as a string. If that string comes back, with or without
        // a place before it, the script did not handle the failure.
        (_, Some(failure)) if message.ends_with(failure.message()) => failure,
        (Ending::OutOfStack, _) => {
            Error::new(ErrorKind::Limit, "nesting is too deep for Lua's stack")
                .note("this limit is Lua's own, and `max_depth` does not raise it")
        }
        _ => script_error(message, chunk),
    }
}

/// The error for a message of Lua's. One that starts with `lua#3:2:` goes to that line of the chunk.
fn script_error(message: &str, chunk: Option<&Chunk<'_>>) -> Error {
    let error = |cause| Error::failed(format!("Lua: {cause}"));
    let Some((place, cause)) = message.split_once(": ") else {
        return error(message);
    };
    match (place.split_once(':'), chunk) {
        // A place in our own Lua code would tell the user nothing.
        (Some(("sandbox", _)), _) => error(cause),
        (Some((name, line)), Some(Chunk { name: own, code })) if name == own => {
            match line.parse() {
                Ok(line) => line_of(code, line).blame(error(cause)),
                Err(_) => error(message),
            }
        }
        _ => error(message),
    }
}

fn line_of<'a>(code: &Text<'a>, number: u16) -> Text<'a> {
    let start = (1..number).fold(code.start, |start, _| {
        code.end.min(code.find(start, b'\n') + 1)
    });
    let start = code.skip(start, is_blank);
    code.part(start, code.find(start, b'\n'))
}
