//! Calls with arguments: of a parametric macro, a builtin or a user's function.

use std::rc::Rc;
use std::slice;

use super::super::builtins::{self, Builtin, Run};
use super::super::expand::Expand;
use super::super::state::Destination;
use super::super::state::frame::{Arguments, Frame};
use super::super::state::macros::{Meaning, Scope};
use super::super::syntax::definition::Macro;
use super::super::syntax::scan::{Reference, Tail};
use super::{Interpreter, LARGEST_SPARE_BUFFER};
use crate::runtime::{Cost, Error, Function, Pace, Result, Text};
use crate::text::bytes::shown;

impl Interpreter {
    /// Expands a reference that is no test, and gives the offset after its arguments.
    pub(super) fn call(
        &mut self,
        text: &Text<'_>,
        reference: &Reference,
        meaning: &Meaning,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        match meaning {
            Meaning::Macro(definition) if definition.options.is_some() => {
                let (arguments, end) = self.arguments(text, reference)?;
                let frame = Frame::new(definition, arguments)?;
                match self.run_frame(frame, definition, out) {
                    Ok(()) => Ok(end),
                    Err(error) => Err(reference.called(text, error)),
                }
            }
            Meaning::Builtin(id) => self.call_builtin(text, reference, builtins::of(*id), out),
            Meaning::Function(function) => {
                let (arguments, end) = self.arguments(text, reference)?;
                self.call_function(function, &arguments.to_words(), out)?;
                Ok(end)
            }
            _ => {
                if let Tail::Argument | Tail::Words = reference.tail {
                    let name = shown(reference.name(text));
                    let message = format!("`%{name}` takes no arguments, so they are ignored");
                    (self.state).warn(reference.inside(text).blame(Error::failed(message)));
                }
                self.insert(text, reference, meaning, out)?;
                Ok(reference.end)
            }
        }
    }

    /// The expanded arguments of a call, and the offset after them.
    fn arguments(&mut self, text: &Text<'_>, reference: &Reference) -> Result<(Arguments, usize)> {
        let mut arguments = self.spare_arguments.pop().unwrap_or_default();
        let compat = self.state.context.settings.compat;
        let (words, end) = match reference.tail {
            Tail::Argument => {
                let destination = self.state.destination.of_argument();
                self.expand_for(&reference.inside(text), destination, &mut arguments.text)?;
                arguments.end_word(0);
                return Ok((arguments, reference.end));
            }
            Tail::Words => (reference.inside(text), reference.end),
            Tail::Bare => match text.rest_of_line(reference.end, compat) {
                Some(line) => line,
                None => return Ok((arguments, reference.end)),
            },
            Tail::Nothing => return Ok((arguments, reference.end)),
        };
        self.expand_for(&words, Destination::Words, &mut arguments.text)?;
        let meter = &mut self.state.context.meter;
        meter.charge_bytes(arguments.text.len(), Pace::PARSE)?;
        arguments.split();
        Ok((arguments, end))
    }

    fn recycle_arguments(&mut self, mut arguments: Arguments) {
        if arguments.text.capacity() <= LARGEST_SPARE_BUFFER {
            arguments.clear();
            self.spare_arguments.push(arguments);
        }
    }

    pub(super) fn run_frame(
        &mut self,
        frame: Frame,
        definition: &Rc<Macro>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        self.state.context.meter.charge(Cost::CALL)?;
        self.state.frames.push(frame);
        let result = self.expand_body(definition, out);
        let state = &mut self.state;
        state.macros.close_scope(Scope(state.frames.len()));
        if let Some(frame) = state.frames.pop() {
            self.recycle_arguments(frame.into_arguments());
        }
        result
    }

    pub(super) fn call_builtin(
        &mut self,
        text: &Text<'_>,
        reference: &Reference,
        builtin: &Builtin,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        let end = reference.end;
        if let (Run::Form(form), Tail::Argument) = (builtin.run, reference.tail)
            && let Some(list) = builtins::sorted_operand(self, &reference.inside(text))?
        {
            return self
                .state
                .context
                .insert_form(form, &list, out)
                .map(|()| end);
        }
        match (builtin.run, reference.tail) {
            (Run::Syntax { bare, .. }, Tail::Bare) => {
                return bare(self, &text.part(end, text.end), out);
            }
            (Run::Syntax { braced, .. }, Tail::Argument | Tail::Words) => {
                braced(self, &reference.inside(text), out)?
            }
            (_, Tail::Bare) if builtin.most == 0 => builtins::call(builtin, self, &[], out)?,
            (_, Tail::Argument) => {
                let destination = self.state.destination.of_argument();
                let word = self.expanded(&reference.inside(text), destination)?;
                builtins::call(builtin, self, slice::from_ref(&word), out)?;
                self.recycle(word);
            }
            _ => {
                let (arguments, end) = self.arguments(text, reference)?;
                builtins::call(builtin, self, &arguments.to_words(), out)?;
                self.recycle_arguments(arguments);
                return Ok(end);
            }
        }
        Ok(end)
    }

    pub(super) fn call_function(
        &mut self,
        function: &Function,
        words: &[Vec<u8>],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let words: Vec<&[u8]> = words.iter().map(Vec::as_slice).collect();
        let result = self.state.context.call(function, &words)?;
        self.state.context.insert(b"", &result, out)
    }
}
