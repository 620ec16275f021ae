//! Making calls, and putting their results back into the input.

use std::rc::Rc;

use super::M4;
use super::arguments::{Arguments, Pending, Site};
use super::builtins::{Builtin, decimal};
use super::delimiters::class::{PUNCTUATION, SPACE};
use super::input::{Frame, Origin};
use super::macros::{Body, Definition, Target};
use super::trace::Flags;
use crate::runtime::{Error, Meter, Result};

const STEPS_PER_CALL: usize = 2;
/// Text is scanned token by token, which is slower than copying it.
const BYTES_PER_STEP: usize = 8;

impl M4 {
    /// Reads the word of this `length` that comes next, which may start a call.
    pub(super) fn word(&mut self, length: usize, pending: &mut Pending) -> Result<()> {
        let input = &self.input;
        let Some(name) = self
            .macros
            .names
            .find(&input.bytes[input.at..input.at + length])
        else {
            return self.undefined_word(length, pending);
        };
        let entry = &self.macros.names[name];
        let (definition, needs_arguments) = match &entry.current {
            Some(Definition::Builtin(builtin)) => {
                (Definition::Builtin(builtin), builtin.needs_parentheses)
            }
            Some(Definition::Text(body)) => (Definition::Text(Rc::clone(body)), false),
            None => return self.undefined_word(length, pending),
        };
        let is_traced = entry.is_traced || self.debug.flags.has(Flags::EVERY_CALL);
        let end = input.at + length;
        let has_arguments =
            if end < input.limit && self.delimiters.classes[b'(' as usize] == PUNCTUATION {
                input.bytes[end] == b'('
            } else {
                self.sees_arguments(length)?
            };
        if needs_arguments && !has_arguments {
            return self.undefined_word(length, pending);
        }
        let place = self.input.place_of(self.input.at + length - 1);
        self.input.at += length + has_arguments as usize;
        self.debug.calls += 1;
        self.site = Site { name, place };
        if is_traced || pending.depth >= self.unchecked_depth {
            self.check_call(is_traced, pending.depth + 1)?;
        }
        let trace_id = if is_traced {
            Some(self.debug.calls)
        } else {
            None
        };
        if !has_arguments {
            let outcome = self.make(
                &definition,
                trace_id,
                &pending.no_arguments(),
                pending.depth + 1,
            );
            return if let Ok(()) = outcome {
                self.account(pending)
            } else {
                outcome
            };
        }
        pending.open(
            definition,
            Site { name, place },
            trace_id,
            self.input.frames.len,
        );
        let input = &self.input;
        if input.at < input.limit
            && self.delimiters.classes[input.bytes[input.at] as usize] & SPACE == 0
        {
            return Ok(());
        }
        self.skip_space()
    }

    #[cold]
    fn check_call(&mut self, is_traced: bool, depth: usize) -> Result<()> {
        if let Some(limit) = self.options.nesting_limit.filter(|limit| depth > *limit) {
            return Err(Error::failed(format!(
                "recursion limit of {limit} exceeded, use -L<N> to change it"
            )));
        }
        self.context.meter.check_stack(depth)?;
        if is_traced {
            self.trace_name(self.debug.calls, depth)?;
        }
        Ok(())
    }

    /// Makes the innermost call, whose arguments are complete.
    pub(super) fn finish_call(&mut self, pending: &mut Pending) -> Result<()> {
        let [.., call] = &*pending.calls else {
            return Ok(());
        };
        self.site = call.site;
        let arguments = pending.arguments(self.has_values);
        let outcome = self.make(&call.definition, call.trace_id, &arguments, pending.depth);
        pending.close();
        if let Ok(()) = outcome {
            self.account(pending)
        } else {
            outcome
        }
    }

    #[inline(always)]
    fn make(
        &mut self,
        definition: &Definition,
        trace_id: Option<u64>,
        arguments: &Arguments,
        depth: usize,
    ) -> Result<()> {
        match trace_id {
            None => self.apply(definition, arguments),
            Some(id) => self.apply_traced(definition, arguments, id, depth),
        }
    }

    #[inline(always)]
    pub(super) fn apply(&mut self, definition: &Definition, arguments: &Arguments) -> Result<()> {
        match definition {
            Definition::Text(body) => {
                if arguments.has_extras() {
                    self.context.meter.check_size(arguments.size_of_lists())?;
                }
                self.substitute(body, arguments);
                Ok(())
            }
            Definition::Builtin(builtin) => {
                if arguments.count < builtin.fewest
                    || arguments.count > builtin.most
                    || arguments.has_extras()
                {
                    return self.apply_with_care(builtin, arguments);
                }
                (builtin.run)(self, arguments)
            }
        }
    }

    #[inline(never)]
    fn apply_with_care(&mut self, builtin: &Builtin, arguments: &Arguments) -> Result<()> {
        self.context.meter.check_size(arguments.size_of_lists())?;
        if arguments.count < builtin.fewest {
            self.too_few_arguments()?;
            return builtin.make_do(self, arguments);
        }
        if arguments.count > builtin.most {
            self.excess_arguments()?;
        }
        (builtin.run)(self, arguments)
    }

    /// Prepends `body` to the input piece by piece, from its end.
    fn substitute(&mut self, body: &Body, arguments: &Arguments) {
        let (text, references) = (&*body.text, body.references(self.options.is_traditional));
        let (mut end, mut left) = (text.len(), references.len());
        if end == 0 {
            return;
        }
        self.open_result();
        let input = &mut self.input;
        input.added += left;
        while left > 0 && !input.is_overfull {
            left -= 1;
            let reference = &references[left];
            input.prepend_part(text, reference.end, end);
            end = reference.start;
            match reference.target {
                Target::Argument(number) => arguments.prepend(number, input),
                Target::Name => input.prepend(self.macros.names.name(self.site.name)),
                Target::Count => input.prepend(decimal(arguments.count as i64, &mut [0; 20])),
                Target::AllQuoted => arguments.prepend_quoted(1, &self.delimiters, input),
                Target::All => {
                    for number in (1..=arguments.count).rev() {
                        arguments.prepend(number, input);
                        input.prepend_part(b",", 0, (number > 1) as usize);
                    }
                }
            }
        }
        input.prepend_part(text, 0, end);
    }

    /// Starts the result of the call being made. Its pieces are then prepended to the input.
    pub(super) fn open_result(&mut self) {
        self.input
            .open_frame(self.site.place, Origin::Macro(self.site.name));
        self.has_result = true;
    }

    /// Makes `text` the result of the call, to be scanned next.
    pub(super) fn give(&mut self, text: &[u8]) -> Result<()> {
        if !matches!(text, []) {
            self.open_result();
            self.input.prepend(text);
        }
        Ok(())
    }

    pub(super) fn give_number(&mut self, number: i64) -> Result<()> {
        let mut digits = [0; 20];
        let length = decimal(number, &mut digits).len();
        self.open_result();
        self.input
            .prepend_part(&digits, digits.len() - length, digits.len());
        Ok(())
    }

    pub(super) fn give_quoted(&mut self, text: &[u8]) -> Result<()> {
        self.open_result();
        self.input.prepend(&self.delimiters.quotes.close);
        self.input.prepend(text);
        self.input.prepend(&self.delimiters.quotes.open);
        Ok(())
    }

    pub(super) fn give_argument(&mut self, arguments: &Arguments, number: usize) -> Result<()> {
        self.open_result();
        arguments.prepend(number, &mut self.input);
        Ok(())
    }

    /// Passes on a builtin's token that a call gave, and counts the call against the limits.
    #[inline(always)]
    pub(super) fn account(&mut self, pending: &mut Pending) -> Result<()> {
        if let Some(builtin) = self.given_builtin {
            self.given_builtin = None;
            pending.add_builtin(builtin);
        }
        let (input, meter) = (&mut self.input, &mut self.context.meter);
        let steps =
            (STEPS_PER_CALL + (input.added + pending.copied.replace(0)) / BYTES_PER_STEP) as u64;
        input.added = 0;
        if steps > meter.fuel {
            return Err(meter.out_of_steps());
        }
        meter.fuel -= steps;
        let is_near_a_limit = input.is_overfull
            || input.frames.len > self.unchecked_depth
            || pending.size() > meter.max_size
            || self.output.is_due;
        if is_near_a_limit {
            meter.check_size(pending.size())?;
            return self.check_limits();
        }
        Ok(())
    }

    /// Counts the work of scanning `bytes`, and whatever was added to the input.
    pub(super) fn charge(&mut self, bytes: usize) -> Result<()> {
        let bytes = bytes + std::mem::take(&mut self.input.added);
        self.context.meter.step((bytes / BYTES_PER_STEP) as u64)
    }

    /// Adds `steps` to what the next call is charged.
    pub(super) fn charge_later(&mut self, steps: usize) {
        self.input.added += steps * BYTES_PER_STEP;
    }

    pub(super) fn check_limits(&mut self) -> Result<()> {
        let (meter, frames) = (&self.context.meter, self.input.frames.len);
        if self.input.is_overfull {
            return Err(Meter::too_large(meter.max_size));
        }
        // GNU m4 bounds its unfinished expansions by memory alone.
        if self.context.settings.compat {
            meter.check_size(frames * size_of::<Frame>())?;
        } else {
            meter.check_stack(frames)?;
        }
        self.tend_output()
    }
}
