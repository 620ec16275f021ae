//! Expanding text: references, tests, calls, shell commands and expressions.

use std::mem;
use std::rc::Rc;

use super::builtins::{self, Builtin, Run};
use super::expand::Expand;
use super::expr::{self, Terms};
use super::lua;
use super::state::frame::Frame;
use super::state::macros::{Meaning, Scope};
use super::state::{Destination, State, trace};
use super::syntax::definition::{Kind, Macro};
use super::syntax::directive::Keyword;
use super::syntax::scan::{Outline, Reference, Tail, is_line_end};
use super::syntax::words::{self, Words};
use super::term::Term;
use super::unknown;
use crate::runtime::{Context, Cost, Depth, Error, ErrorKind, Function, Pace, Result, Text};
use crate::text::bytes::{find_byte, shown};
use crate::text::marked::Marked;

/// rpm's own limit on nested expansions.
const DEPTH: usize = 64;
const LARGEST_SPARE_BUFFER: usize = 256;

#[derive(Clone)]
pub(super) struct Interpreter {
    pub(super) state: State,
    pub(super) depth: Depth,
    spare_buffers: Vec<Vec<u8>>,
    lua: lua::OnDemand,
}

impl Interpreter {
    /// One that knows the builtins, and no macro.
    pub(super) fn new(context: Context) -> Self {
        let macros = builtins::reserved(context.settings.compat);
        Self {
            depth: Depth::new(context.settings.limits.nesting_or(DEPTH)),
            spare_buffers: Vec::new(),
            lua: lua::OnDemand::default(),
            state: State::new(context, macros),
        }
    }

    fn expand_from(&mut self, text: &Text<'_>, mut at: usize, out: &mut Vec<u8>) -> Result<()> {
        let bytes = &text.bytes[..text.end];
        self.state
            .context
            .meter
            .charge_bytes(text.end - text.start, Pace::COPY)?;
        while at < text.end {
            if bytes[at] == b'%' {
                at = self.expand_percent(text, at, out)?;
            } else {
                let run = at;
                at = find_byte(bytes, at, b'%');
                out.extend_from_slice(&bytes[run..at]);
            }
        }
        self.state.context.meter.check_size(out.len())
    }

    /// Expands what the `%` at `start` begins, and gives the offset after it.
    pub(super) fn expand_percent(
        &mut self,
        text: &Text<'_>,
        start: usize,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        match text.at(start + 1) {
            b'%' => {
                if Keyword::is_at(text, start + 2) {
                    self.state.note_escaped_keyword(out.len());
                }
                out.push(b'%');
                Ok(start + 2)
            }
            b'(' | b'[' => self.expand_bracket(text, start, out),
            _ => {
                let reference = text.reference(start)?;
                match self.expand_reference(text, &reference, out) {
                    Err(error) => Err(text.part(start, reference.end).blame(error)),
                    next => next,
                }
            }
        }
    }

    fn expand_bracket(
        &mut self,
        text: &Text<'_>,
        start: usize,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        let end = text.closer(start + 1)? + 1;
        let inside = text.part(start + 2, end - 1);
        if self.state.is_tracing {
            trace::entering(text, start, end, self.depth.open(), &mut self.state.context);
        }
        let result = match text.bytes[start + 1] {
            b'(' => self.run_shell(&inside, out),
            _ => match expr::evaluate(self, &inside, Terms::Expanded) {
                // Without a macro in it, this may well be `scanf`'s `%[a-z]`.
                Err(error)
                    if error.kind() == ErrorKind::Syntax && !inside.as_bytes().contains(&b'%') =>
                {
                    Err(error.help("write `%%[` for the text `%[`"))
                }
                result => result.map(|result| result.write(out)),
            },
        };
        match result {
            Ok(()) => Ok(end),
            Err(error) => Err(text.part(start, end).blame(error)),
        }
    }

    fn run_shell(&mut self, command: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
        const WHAT: &str = "`%(...)`";
        let denied = |error: Error| error.help("write `%%(` for the text `%(`");
        (self.state.context.host.require_shell(WHAT)).map_err(denied)?;
        let script = self.expanded(command, Destination::Text)?;
        if let Some(warning) = self.state.context.check_command(&Marked::decode(&script)) {
            self.state.warn(command.blame(warning));
        }
        let context = &mut self.state.context;
        context.meter.charge(Cost::START_PROCESS)?;
        let mut shell = context.host.shell(WHAT, &script)?;
        let (_, mut output) = context.host.output_of(&mut shell)?;
        while output.pop_if(|byte| is_line_end(*byte)).is_some() {}
        // Outside `compat`, what a command prints is no part of the template.
        if context.settings.compat {
            self.state.produced.search(&output);
        }
        out.append(&mut output);
        context.meter.check_size(out.len())
    }

    fn expand_reference(
        &mut self,
        text: &Text<'_>,
        reference: &Reference,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        let state = &mut self.state;
        let Reference { start, end, .. } = *reference;
        state.context.meter.charge_bytes(end - start, Pace::COPY)?;
        if state.is_tracing {
            trace::entering(text, start, end, self.depth.open(), &mut state.context);
        }
        let name = reference.name(text);
        if let Tail::Bare = reference.tail
            && unknown::is_ordinary_text(state, name, reference)
        {
            out.push(b'%');
            return Ok(start + 1);
        }
        // Most references are to a plain macro or an argument, which need no `Meaning` made.
        if let (Tail::Bare | Tail::Nothing, false, [b'A'..=b'z', ..]) =
            (reference.tail, reference.is_test, name)
            && state.rounds.variables.is_empty()
            && let Some(Meaning::Macro(definition)) = state.macros.get(name)
            && definition.options.is_none()
        {
            let definition = Rc::clone(definition);
            return match self.expand_body(&definition, out) {
                Ok(()) => Ok(end),
                Err(error) => Err(reference.called(text, error)),
            };
        }
        if let (Tail::Bare | Tail::Nothing, false, [digit @ b'1'..=b'9']) =
            (reference.tail, reference.is_test, name)
            && let Some(frame) = state.frames.last()
            && let Some(operand) = frame.operand((digit - b'0') as usize)
        {
            out.extend_from_slice(operand);
            state.count_copy(operand.len(), out)?;
            return Ok(end);
        }
        match state.look_up(name)? {
            None => self.expand_unknown(text, reference, out),
            meaning if reference.is_test => self.test(text, reference, meaning, out),
            Some(meaning) => self.call(text, reference, &meaning, out),
        }
    }

    /// A name that is in no table may yet be computed, or be an unreserved builtin's.
    fn expand_unknown(
        &mut self,
        text: &Text<'_>,
        reference: &Reference,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        let name = reference.name(text);
        let compat = self.state.context.settings.compat;
        if !compat
            && name.contains(&b'%')
            && let Some(computed) = text.computed_reference(reference.start)?
        {
            let name = text.part(computed.name_start, computed.name_end);
            let name = self.expanded(&name, Destination::Text)?;
            match (
                self.state.look_up(&name)?,
                self.unreserved(&name, &computed),
            ) {
                (meaning, _) if computed.is_test => {
                    return self.test(text, &computed, meaning, out);
                }
                (Some(meaning), _) => return self.call(text, &computed, &meaning, out),
                (None, Some(builtin)) => return self.call_builtin(text, &computed, builtin, out),
                (None, None) if self.state.context.settings.lenient => {}
                (None, None) => return Err(self.state.undefined(&name)),
            }
        } else if reference.is_test && !name.is_empty() {
            return self.test(text, reference, None, out);
        } else if let Some(builtin) = self.unreserved(name, reference) {
            return self.call_builtin(text, reference, builtin, out);
        }
        let names = || builtins::unreserved(compat).map(|it| it.name).collect();
        unknown::leave_as_text(&mut self.state, text, reference, &names, out)
    }

    fn unreserved(&self, name: &[u8], reference: &Reference) -> Option<&'static Builtin> {
        let (Tail::Argument | Tail::Words) = reference.tail else {
            return None;
        };
        builtins::unreserved(self.state.context.settings.compat)
            .find(|it| it.name.as_bytes() == name)
    }

    /// `%{?name:text}` and its kin.
    fn test(
        &mut self,
        text: &Text<'_>,
        reference: &Reference,
        meaning: Option<Meaning>,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        if meaning.is_some() == reference.is_negated {
            return Ok(reference.end);
        }
        if matches!(reference.tail, Tail::Argument) && reference.name_end + 2 < reference.end {
            self.expand_into(&reference.inside(text), out)?;
        } else if let Some(meaning) = meaning {
            self.insert(text, reference, &meaning, out)?;
        }
        Ok(reference.end)
    }

    /// Appends what a name stands for, with no arguments and no scope of its own.
    fn insert(
        &mut self,
        text: &Text<'_>,
        reference: &Reference,
        meaning: &Meaning,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let before = out.len();
        match meaning {
            Meaning::Macro(definition) => {
                let result = self.expand_body(definition, out);
                return result.map_err(|error| reference.called(text, error));
            }
            Meaning::Builtin(id) => return builtins::call(builtins::of(*id), self, &[], out),
            Meaning::Function(function) => return self.call_function(function, &[], out),
            Meaning::Value(value) => {
                return self.state.context.insert(reference.name(text), value, out);
            }
            Meaning::Literal(literal) => out.extend_from_slice(literal),
        }
        self.state.count_copy(out.len() - before, out)
    }

    fn call_function(
        &mut self,
        function: &Function,
        words: &[Vec<u8>],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let words: Vec<&[u8]> = words.iter().map(Vec::as_slice).collect();
        let result = self.state.context.call(function, &words)?;
        self.state.context.insert(b"", &result, out)
    }

    fn expand_body(&mut self, definition: &Rc<Macro>, out: &mut Vec<u8>) -> Result<()> {
        let content = &**definition;
        let text = content.text();
        if !matches!(content.kind, Kind::Plain) || self.state.is_tracing {
            return self.expand_special_body(definition, out);
        }
        let _level = self.depth.descend()?;
        self.follow(&text, content.outline.get_or_init(|| text.outline()), out)
    }

    fn expand_special_body(&mut self, definition: &Rc<Macro>, out: &mut Vec<u8>) -> Result<()> {
        let text = definition.text();
        let result = match &definition.kind {
            Kind::Quoted if !self.state.keeps_quotes() => {
                self.expanded(&text, Destination::Text)?
            }
            Kind::Plain | Kind::Quoted => return self.expand_into(&text, out),
            Kind::Literal => definition.body.clone(),
            Kind::Kept { has_directives } => {
                self.state.produced.has_keyword |= has_directives;
                definition.body.clone()
            }
            Kind::OneShot => {
                let result = self.expanded(&text, Destination::Words)?;
                let has_directives = self.state.produced.has_keyword;
                let kept = Macro::new(result.clone(), Kind::Kept { has_directives });
                self.state.macros.cover(definition, Rc::new(kept));
                result
            }
        };
        if self.state.keeps_quotes() || !result.contains(&words::QUOTE) {
            out.extend_from_slice(&result);
        } else {
            out.append(&mut words::unmarked(&result));
        }
        self.state.count_copy(result.len(), out)
    }

    /// Expands a body by its outline, for as long as each call ends where its reference does.
    fn follow(&mut self, text: &Text<'_>, outline: &Outline, out: &mut Vec<u8>) -> Result<()> {
        let mut at = 0;
        // Unoptimised, a slice pattern is much quicker than an iterator.
        let mut rest = &outline.references[..];
        while let [reference, later @ ..] = rest {
            if at < reference.start {
                out.extend_from_slice(&text.bytes[at..reference.start]);
            }
            at = match self.expand_reference(text, reference, out) {
                Ok(next) if next == reference.end => next,
                Ok(next) => return self.expand_from(text, next, out),
                Err(error) => return Err(text.part(reference.start, reference.end).blame(error)),
            };
            rest = later;
        }
        if at < outline.end {
            out.extend_from_slice(&text.bytes[at..outline.end]);
        }
        if outline.end == text.end {
            return self.state.count_copy(text.end, out);
        }
        self.expand_from(text, outline.end, out)
    }

    /// Expands a reference that is no test, and gives the offset after its arguments.
    fn call(
        &mut self,
        text: &Text<'_>,
        reference: &Reference,
        meaning: &Meaning,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        match meaning {
            Meaning::Macro(definition) if definition.options.is_some() => {
                let (words, end) = self.arguments(text, reference)?;
                let frame = Frame::new(definition, words)?;
                match self.run_frame(frame, definition, out) {
                    Ok(()) => Ok(end),
                    Err(error) => Err(reference.called(text, error)),
                }
            }
            Meaning::Builtin(id) => self.call_builtin(text, reference, builtins::of(*id), out),
            Meaning::Function(function) => {
                let (words, end) = self.arguments(text, reference)?;
                self.call_function(function, &words, out).map(|()| end)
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
    fn arguments(&mut self, text: &Text<'_>, reference: &Reference) -> Result<(Words, usize)> {
        let compat = self.state.context.settings.compat;
        let (words, end) = match reference.tail {
            Tail::Argument => {
                let destination = match self.state.destination {
                    Destination::Words => Destination::Words,
                    _ => Destination::Text,
                };
                let argument = self.expanded(&reference.inside(text), destination)?;
                return Ok((vec![argument], reference.end));
            }
            Tail::Words => (reference.inside(text), reference.end),
            Tail::Bare => match text.rest_of_line(reference.end, compat) {
                Some(line) => line,
                None => return Ok((Vec::new(), reference.end)),
            },
            Tail::Nothing => return Ok((Vec::new(), reference.end)),
        };
        Ok((self.arguments_from(&words)?, end))
    }

    fn run_frame(&mut self, frame: Frame, definition: &Rc<Macro>, out: &mut Vec<u8>) -> Result<()> {
        self.state.context.meter.charge(Cost::CALL)?;
        self.state.frames.push(frame);
        let result = self.expand_body(definition, out);
        let state = &mut self.state;
        state.macros.close_scope(Scope(state.frames.len()));
        state.frames.pop();
        result
    }

    fn call_builtin(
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
            _ => {
                let (mut words, end) = self.arguments(text, reference)?;
                builtins::call(builtin, self, &words, out)?;
                if let Some(word) = words.pop() {
                    self.recycle(word);
                }
                return Ok(end);
            }
        }
        Ok(end)
    }
}

impl Expand for Interpreter {
    fn state(&mut self) -> &mut State {
        &mut self.state
    }

    fn expand_into(&mut self, text: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
        let level = self.depth.descend()?;
        let traced_from = if self.state.is_tracing {
            Some(out.len())
        } else {
            None
        };
        let result = self.expand_from(text, text.start, out);
        drop(level);
        if let (Some(start), true, Ok(())) = (traced_from, self.state.is_tracing, &result) {
            trace::leaving(&out[start..], self.depth.open(), &mut self.state.context);
        }
        result
    }

    fn expanded(&mut self, text: &Text<'_>, destination: Destination) -> Result<Vec<u8>> {
        let mut out = (self.spare_buffers.pop()).unwrap_or_else(|| Vec::with_capacity(64));
        let outer = mem::replace(&mut self.state.destination, destination);
        let result = self.expand_into(text, &mut out);
        self.state.destination = outer;
        result?;
        Ok(out)
    }

    fn recycle(&mut self, mut buffer: Vec<u8>) {
        if buffer.capacity() <= LARGEST_SPARE_BUFFER
            && self.spare_buffers.len() < self.depth.limit()
        {
            buffer.clear();
            self.spare_buffers.push(buffer);
        }
    }

    fn arguments_from(&mut self, text: &Text<'_>) -> Result<Words> {
        let expanded = self.expanded(text, Destination::Words)?;
        self.state
            .context
            .meter
            .charge_bytes(expanded.len(), Pace::PARSE)?;
        let words = words::split(&expanded);
        self.recycle(expanded);
        Ok(words)
    }

    #[cfg(feature = "lua")]
    fn call_by_name(&mut self, name: &[u8], words: &[Vec<u8>]) -> Result<Vec<u8>> {
        let mut out = Vec::new();
        let outer = mem::replace(&mut self.state.destination, Destination::Text);
        let result = match self.state.look_up(name)? {
            Some(Meaning::Macro(definition)) => Frame::new(&definition, words.to_vec())
                .and_then(|frame| self.run_frame(frame, &definition, &mut out)),
            Some(Meaning::Builtin(id)) => builtins::call(builtins::of(id), self, words, &mut out),
            Some(Meaning::Function(function)) => self.call_function(&function, words, &mut out),
            _ => Err(self.state.undefined(name)),
        };
        self.state.destination = outer;
        result.map(|()| out)
    }

    fn run_lua(&mut self, code: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
        let machine = self.lua.machine("`%{lua:...}`", &mut self.state.context)?;
        out.append(&mut machine.run(self, code)?);
        self.state.context.meter.check_size(out.len())
    }

    fn call_lua(&mut self, function: &[u8], terms: &[Term]) -> Result<Vec<u8>> {
        let machine = self
            .lua
            .machine("`lua:` in an expression", &mut self.state.context)?;
        machine.call(self, function, terms)
    }
}
