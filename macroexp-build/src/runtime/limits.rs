//! Limits on depth, steps and size, and the meter that enforces them.

use super::cost::{Cost, Pace};
#[cfg(feature = "_macros")]
use super::depth::{Depth, Level};
use super::error::{Error, ErrorKind, Result};

/// Levels of native recursion. Each may take 6 KiB of a 2 MiB stack, unoptimised.
const NESTING: usize = 256;
/// The most native levels that `max_depth` can ask for, since each one reserves stack.
const MOST_NESTING: usize = 20_000;
const STACK_PER_LEVEL: usize = 24 << 10;
/// Levels of a stack that lives on the heap.
const STACK_DEPTH: usize = 100_000;
const STEPS: u64 = 10_000_000;
/// By default, a long input earns the steps to expand it.
const STEPS_PER_INPUT_BYTE: u64 = 4;
const SIZE: usize = 256 << 20;

/// The limits that the user set. The others have their defaults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Limits {
    pub(crate) depth: Option<usize>,
    pub(crate) steps: Option<u64>,
    pub(crate) size: Option<usize>,
    pub(crate) input: Option<usize>,
}

impl Limits {
    pub(crate) fn input(&self) -> usize {
        self.input.unwrap_or(SIZE)
    }

    pub(crate) fn size(&self) -> usize {
        self.size.unwrap_or(SIZE)
    }

    pub(crate) fn nesting(&self) -> usize {
        self.nesting_or(NESTING)
    }

    /// The levels of native recursion allowed, for a dialect that has a default of its own.
    pub(crate) fn nesting_or(&self, default: usize) -> usize {
        self.depth.unwrap_or(default).min(MOST_NESTING)
    }

    /// The stack that `max_depth` needs, if it is set: the caller's is trusted only with the defaults.
    pub(crate) fn stack_size(&self) -> Option<usize> {
        self.depth
            .map(|_| (2 << 20) + self.nesting() * STACK_PER_LEVEL)
    }
}

/// Counts the work of one expansion.
#[derive(Clone)]
pub(crate) struct Meter {
    /// The steps that remain.
    fuel: u64,
    granted: u64,
    #[cfg(feature = "_macros")]
    depth: Depth,
    #[cfg_attr(not(any(feature = "_macros", feature = "configure")), expect(dead_code))]
    max_stack: usize,
    pub(crate) max_size: usize,
    earns_steps: bool,
}

impl Meter {
    pub(crate) fn new(limits: &Limits, compat: bool) -> Self {
        let fuel = limits
            .steps
            .unwrap_or(if compat { u64::MAX } else { STEPS });
        Self {
            fuel,
            granted: fuel,
            #[cfg(feature = "_macros")]
            depth: Depth::new(limits.nesting()),
            max_stack: limits.depth.unwrap_or(STACK_DEPTH),
            max_size: limits.size(),
            earns_steps: limits.steps.is_none() && !compat,
        }
    }

    /// Adds the steps that a template or a loaded file of this size earns.
    pub(crate) fn allow_for_input(&mut self, bytes: usize) {
        if self.earns_steps {
            self.fuel += bytes as u64 * STEPS_PER_INPUT_BYTE;
            self.granted += bytes as u64 * STEPS_PER_INPUT_BYTE;
        }
    }

    #[inline(always)]
    pub(crate) fn charge(&mut self, cost: Cost) -> Result<()> {
        if cost.0 > self.fuel {
            return Err(self.exhaust());
        }
        self.fuel -= cost.0;
        Ok(())
    }

    /// Charges one step, and the work of going through `bytes`.
    #[inline(always)]
    pub(crate) fn charge_bytes(&mut self, bytes: usize, pace: Pace) -> Result<()> {
        self.charge(Cost(1 + (bytes / pace.0) as u64))
    }

    /// Charges for work that cannot fail. If that was too much, the next charge fails.
    pub(crate) fn charge_quietly(&mut self, cost: Cost) {
        self.fuel = self.fuel.saturating_sub(cost.0);
    }

    /// The steps that remain, for code that counts its own work in a hot loop.
    #[cfg(any(
        feature = "m4",
        feature = "bnd",
        feature = "omake",
        feature = "autogen",
        feature = "jinja",
        feature = "lua"
    ))]
    pub(crate) fn remaining(&self) -> u64 {
        self.fuel
    }

    /// Takes back the count from such code.
    #[cfg(any(
        feature = "m4",
        feature = "bnd",
        feature = "omake",
        feature = "autogen",
        feature = "lua"
    ))]
    pub(crate) fn settle(&mut self, remaining: u64) {
        self.fuel = self.fuel.min(remaining);
    }

    #[cfg(any(feature = "jinja", feature = "lua"))]
    pub(crate) fn is_unlimited(&self) -> bool {
        self.fuel > u64::MAX / 2
    }

    #[cold]
    fn exhaust(&mut self) -> Error {
        self.fuel = 0;
        self.out_of_steps()
    }

    /// Goes one level deeper into native recursion, until the result is dropped.
    #[cfg(feature = "_macros")]
    #[inline(always)]
    pub(crate) fn descend(&self) -> Result<Level> {
        self.depth.descend()
    }

    pub(crate) fn out_of_steps(&self) -> Error {
        passed(
            format!("the expansion took more than {} steps", self.granted),
            "max_steps",
        )
    }

    /// Checks the depth of a stack that lives on the heap.
    #[cfg(any(feature = "_macros", feature = "configure"))]
    pub(crate) fn check_stack(&self, depth: usize) -> Result<()> {
        if depth > self.max_stack {
            Err(Self::too_deep(self.max_stack))
        } else {
            Ok(())
        }
    }

    pub(crate) fn too_deep(limit: usize) -> Error {
        passed(
            format!("nesting is more than {limit} levels deep"),
            "max_depth",
        )
    }

    /// Checks the size of a text, before it is made if that is known.
    pub(crate) fn check_size(&self, bytes: usize) -> Result<()> {
        if bytes > self.max_size {
            Err(Self::too_large(self.max_size))
        } else {
            Ok(())
        }
    }

    pub(crate) fn too_large(limit: usize) -> Error {
        passed(format!("a text is larger than {limit} bytes"), "max_size")
    }
}

#[cold]
pub(super) fn passed(message: String, option: &str) -> Error {
    Error::new(ErrorKind::Limit, message)
        .help(format!("if this is intended, raise the limit `{option}`"))
}
