//! Counting Lua's work against the limit on steps.

use std::cell::Cell;
use std::rc::Rc;

use mlua::{HookTriggers, Lua, LuaString, Table, VmState};

use super::super::pattern::Matcher;
use crate::runtime::Meter;

const INSTRUCTIONS_PER_HOOK: u32 = 1000;
const STEPS_PER_HOOK: u64 = 100;
const COLLECTED_BYTES_PER_STEP: usize = 512;

/// The meter's fuel, while Lua runs.
#[derive(Clone)]
pub(super) struct Fuel(pub(super) Rc<Cell<u64>>);

impl Fuel {
    fn burn(&self, steps: u64) -> mlua::Result<()> {
        self.0.set(self.0.get().saturating_sub(steps));
        match self.0.get() {
            0 => Err(mlua::Error::runtime("out of steps")),
            _ => Ok(()),
        }
    }

    pub(super) fn count_instructions(&self, lua: &Lua) -> mlua::Result<()> {
        let fuel = self.clone();
        lua.set_global_hook(
            HookTriggers::new().every_nth_instruction(INSTRUCTIONS_PER_HOOK),
            move |_, _| fuel.burn(STEPS_PER_HOOK).map(|()| VmState::Continue),
        )
    }

    /// The functions by which `sandbox.lua` counts what no instruction shows.
    pub(super) fn counters(&self, lua: &Lua, meter: &Meter) -> mlua::Result<Table> {
        let counters = lua.create_table()?;

        let fuel = self.clone();
        let is_halted = lua.create_function(move |_, ()| Ok(fuel.0.get() == 0))?;
        counters.set("is_halted", is_halted)?;

        let fuel = self.clone();
        let burn = lua.create_function(move |_, steps: f64| fuel.burn(steps as u64))?;
        counters.set("burn", burn)?;

        // One instruction can copy a huge string. Lua collects whenever its memory has doubled, so
        // each collection stands for that much copying.
        let fuel = self.clone();
        let collection = lua.create_function(move |lua, ()| {
            let steps = lua.used_memory() / COLLECTED_BYTES_PER_STEP;
            if fuel.burn(steps as u64).is_err() {
                // Lua ignores a finaliser's error, and the next hook may be seconds away.
                lua.set_memory_limit(1)?;
            }
            Ok(())
        })?;
        counters.set("collection", collection)?;

        // Lua's matcher cannot be interrupted, so ours tries first. Lua reports a bad pattern.
        let fuel = self.clone();
        let meter = meter.clone();
        let search = move |_: &Lua, search: (LuaString, LuaString, f64, bool)| {
            let (text, pattern, skipped, finds_all) = search;
            let text = text.as_bytes();
            let pattern = pattern.as_bytes();
            let mut meter = meter.clone();
            meter.settle(fuel.0.get());
            let rest = text.get(skipped as usize..).unwrap_or_default();
            let mut matcher = Matcher::new(rest, &pattern, &mut meter);
            while matches!(matcher.next_match(), Ok(Some(_))) && finds_all {}
            fuel.burn(fuel.0.get() - meter.remaining())
        };
        counters.set("search", lua.create_function(search)?)?;
        Ok(counters)
    }
}
