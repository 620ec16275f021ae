//! Running a template's instructions.

use std::mem;
use std::rc::Rc;

use super::Autogen;
use super::expr::{Argument, Basic, Cursor, Expr, is_true};
use super::names::folded;
use super::scan::{Action, Address, Arm, Instruction, Named, Role, Selector, Template};
use super::tree::{Content, Entry};
use crate::runtime::{Cost, Error, ErrorKind, NameId, Pace, Result, Source};
use crate::text::bytes::{lossy, shown};
use crate::text::nearest::Nearest;
use crate::text::path;

/// Calling a macro, and binding each of its arguments.
const CALL: Cost = Cost::steps(2);
const ARGUMENT: Cost = Cost::steps(3);

/// A call or an `INCLUDE` that is running.
struct Frame {
    /// The instruction that made it.
    caller: Address,
    /// The macro, unless it is an `INCLUDE`.
    name: Option<NameId>,
    depth: usize,
    loops: usize,
}

enum Flow {
    Next,
    Jump(usize),
    /// With the number of levels to come back to.
    Enter(Address, Option<NameId>, usize),
    Return,
}

impl Autogen {
    pub(super) fn run(&mut self, template: &Rc<Template>) -> Result<()> {
        let mut next = Address::new(template, 0);
        let mut frames = Vec::new();
        let result = self.run_from(&mut next, &mut frames);
        self.state.levels.pop_to(0);
        self.state.loops.clear();
        result.map_err(|error| self.with_callers(error.at(&next.span()), &frames))
    }

    /// Adds the calls and includes that are running to `error`.
    #[cold]
    fn with_callers(&self, mut error: Error, frames: &[Frame]) -> Error {
        for (number, frame) in frames.iter().enumerate().rev() {
            let label = match frame.name {
                Some(name) => format!("in the macro `{}`", lossy(self.state.macros.name(name))),
                None => "in the template that is included here".to_owned(),
            };
            // The middle of a long chain is not shown, so it needs no places.
            let is_shown = number < 8 || number + 8 > frames.len();
            error = error.within(label, is_shown.then(|| frame.caller.span()).as_ref());
        }
        error
    }

    /// Runs to the end of the template. After an error, `next` is the instruction that failed.
    fn run_from(&mut self, next: &mut Address, frames: &mut Vec<Frame>) -> Result<()> {
        loop {
            let template = Rc::clone(&next.template);
            let instructions = &*template.instructions;
            self.state.running = Some(Rc::clone(&template.source));
            let flow = loop {
                match self.step(&instructions[next.index], &template.source)? {
                    Flow::Next => next.index += 1,
                    Flow::Jump(target) => next.index = target,
                    flow => break flow,
                }
            };
            if let Flow::Enter(body, name, depth) = flow {
                self.context.meter.check_stack(frames.len())?;
                frames.push(Frame {
                    caller: mem::replace(next, body),
                    name,
                    depth,
                    loops: self.state.loops.len(),
                });
            } else if let Some(frame) = frames.pop() {
                self.state.loops.truncate(frame.loops);
                self.state.levels.pop_to(frame.depth);
                *next = frame.caller;
                next.index += 1;
            } else {
                return Ok(());
            }
        }
    }

    fn step(&mut self, instruction: &Instruction, source: &Rc<Source>) -> Result<Flow> {
        self.context.meter.charge(Cost::STEP)?;
        let start = instruction.range.start;
        let target = instruction.target;
        let jump_if = |is_taken| {
            Ok(if is_taken {
                Flow::Jump(target)
            } else {
                Flow::Next
            })
        };
        self.state.running_at = start;
        if self.state.outputs.has_marks {
            let is_copy = matches!(instruction.action, Action::Text);
            self.state.outputs.mark(source, start, is_copy);
        }
        match &instruction.action {
            Action::Text => {
                self.state.outputs.top()?.write_coded(
                    &source.text[start..instruction.range.end],
                    &mut self.context,
                )?;
                Ok(Flow::Next)
            }
            Action::Insert(expr) => self.insert(expr),
            Action::Named(named) => self.named(named, instruction, source),
            Action::Invoke(invoke) => self.invoke(&invoke.0, &invoke.1),
            Action::Include(expr) => self.include(expr, source),
            Action::Jump => jump_if(true),
            Action::JumpUnless(test) => {
                jump_if(!matches!(self.evaluate_expr(test)?, Some(text) if is_true(&text)))
            }
            Action::Case(case) => Ok(Flow::Jump(self.select(&case.0, &case.1)?.unwrap_or(target))),
            Action::For(head) => jump_if(!self.start_loop(head)?),
            Action::EndFor => jump_if(self.next_round()?),
            Action::Break => {
                self.end_loop();
                jump_if(true)
            }
            Action::Return => Ok(Flow::Return),
            Action::OutsideLoop => Err(Error::failed("this is outside any `FOR` or `WHILE`")),
        }
    }

    fn insert(&mut self, expr: &Expr) -> Result<Flow> {
        let Expr::Value(name) = expr else {
            if let Some(text) = self.evaluate_expr(expr)? {
                self.state.outputs.write(&text, &mut self.context)?;
            }
            return Ok(Flow::Next);
        };
        if let Some(entry) = self.state.find(name, &mut self.context)? {
            let output = self.state.outputs.top()?;
            match &entry.content {
                Content::Text(text) => output.write(text, &mut self.context)?,
                Content::Data(value) => output.write_value(value, &mut self.context)?,
                Content::Group(_) => {}
            }
        }
        Ok(Flow::Next)
    }

    fn named(
        &mut self,
        named: &Named,
        instruction: &Instruction,
        source: &Rc<Source>,
    ) -> Result<Flow> {
        let range = &instruction.range;
        if let Some(body) = self.state.macros[named.name].clone() {
            let arguments = match named.arguments.get() {
                Some(arguments) => arguments,
                None => {
                    let parsed =
                        self.parse_arguments(&mut Cursor::new(source, named.name_end..range.end))?;
                    named.arguments.get_or_init(|| parsed)
                }
            };
            return self.call(named.name, body, arguments);
        }
        match named.expr.get() {
            Some(expr) => self.insert(expr),
            None => {
                let parsed = self.parse_expr(&mut Cursor::new(source, range.clone()))?;
                self.insert(named.expr.get_or_init(|| parsed))
            }
        }
    }

    fn invoke(&mut self, name: &Basic, arguments: &[Argument]) -> Result<Flow> {
        let name = self.evaluate_basic(name)?;
        let macros = &self.state.macros;
        if let Some(id) = macros.find(&folded(&name))
            && let Some(body) = macros[id].clone()
        {
            return self.call(id, body, arguments);
        }
        let mut nearest = Nearest::to(&folded(&name));
        for (candidate, body) in macros.entries() {
            if body.is_some() {
                nearest.consider(candidate);
            }
        }
        Err(Error::new(
            ErrorKind::Undefined,
            format!("no macro is called `{}`", shown(&name)),
        )
        .suggest(nearest.found()))
    }

    fn call(&mut self, name: NameId, body: Address, arguments: &[Argument]) -> Result<Flow> {
        let depth = self.state.levels.depth();
        self.context.meter.charge(CALL)?;
        self.context.meter.charge(ARGUMENT.times(arguments.len()))?;
        if !arguments.is_empty() {
            self.state.levels.push();
        }
        // Literal arguments are bound first, so that the computed ones see them all.
        for is_literal in [true, false] {
            for argument in arguments {
                if matches!(argument.value, Basic::Text(_)) == is_literal {
                    let mut entry =
                        Entry::new(Content::Text(self.evaluate_basic(&argument.value)?));
                    entry.index = argument.index;
                    self.state.levels.add(argument.name, entry);
                }
            }
        }
        Ok(Flow::Enter(body, Some(name), depth))
    }

    fn select(&mut self, subject: &Expr, arms: &[Arm]) -> Result<Option<usize>> {
        let subject = self.evaluate_expr(subject)?;
        let text: &[u8] = match &subject {
            Some(text) => text,
            None => b"",
        };
        for arm in arms {
            let is_chosen = match &arm.selector {
                Selector::Always => true,
                Selector::Exists(wanted) => subject.is_some() == *wanted,
                Selector::Matches(matcher, pattern) => {
                    matcher.matches(text, pattern, &mut self.scheme, &mut self.context)?
                }
            };
            if is_chosen {
                return Ok(Some(arm.target));
            }
        }
        Ok(None)
    }

    fn include(&mut self, name: &Expr, includer: &Source) -> Result<Flow> {
        let name = match self.evaluate_expr(name)? {
            Some(name) if !name.is_empty() => name,
            _ => return Ok(Flow::Next),
        };
        let source = self
            .state
            .read_on_path(&mut self.context, &name, "tpl", Some(includer))?;
        let known = self.state.included.intern(path::to_bytes(&source.path));
        // The file is read each time, since the shell may have changed it.
        let source = Source::new(&*source.path, source.text.trim_ascii_end().to_vec());
        self.context
            .meter
            .charge_bytes(source.text.len(), Pace::BLOCK)?;
        let cached = self.state.included[known].clone();
        self.state.note_source(&mut self.context, &source);
        let header = self.read_header(&source)?;
        let template = match cached {
            Some(template) if template.source.text == source.text => template,
            _ => self.scan(&source, &header, Role::Included)?,
        };
        self.state.included[known] = Some(Rc::clone(&template));
        self.state.define_macros(&template);
        Ok(Flow::Enter(
            Address { template, index: 0 },
            None,
            self.state.levels.depth(),
        ))
    }
}
