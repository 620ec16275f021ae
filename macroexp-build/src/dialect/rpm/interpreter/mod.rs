//! Expanding text: references, tests and macros' bodies.

mod calls;

use std::mem;
use std::rc::Rc;

use super::builtins::{self, Builtin};
use super::expand::Expand;
use super::expr::{self, Terms};
use super::state::constants::Known;
use super::state::frame::Arguments;
use super::state::macros::Meaning;
use super::state::{Destination, State, trace};
use super::syntax::definition::{Kind, Macro};
use super::syntax::directive::Keyword;
use super::syntax::scan::{Outline, Reference, Tail};
use super::term::Term;
use super::{lua, shell, special, unknown};
use crate::runtime::{Context, Depth, ErrorKind, NameId, Pace, Result, Text};
use crate::text::bytes::find_byte;

/// rpm's own limit on nested expansions.
const DEPTH: usize = 64;
const LARGEST_SPARE_BUFFER: usize = 1024;

#[derive(Clone)]
pub(super) struct Interpreter {
    pub(super) state: State,
    pub(super) depth: Depth,
    spare_buffers: Vec<Vec<u8>>,
    spare_arguments: Vec<Arguments>,
    lua: lua::OnDemand,
}

impl Interpreter {
    /// One that knows the builtins, and no macro.
    pub(super) fn new(context: Context) -> Self {
        let macros = builtins::reserved(context.settings.compat);
        Self {
            depth: Depth::new(context.settings.limits.nesting_or(DEPTH)),
            spare_buffers: Vec::new(),
            spare_arguments: Vec::new(),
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
            b'(' => shell::run(self, &inside, out),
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
        match name {
            [b'-' | b'S' | b'P', ..]
                if matches!(reference.tail, Tail::Bare)
                    && unknown::is_ordinary_text(state, name, reference) =>
            {
                out.push(b'%');
                Ok(start + 1)
            }
            [b'A'..=b'z', ..] if state.rounds.variables.is_empty() => {
                match state.macros.find(name) {
                    Some(id) => self.expand_known(text, reference, id, out),
                    None => {
                        let meaning = state.look_up_undefined(name)?;
                        self.expand_meaning(text, reference, meaning, out)
                    }
                }
            }
            [b'0'..=b'9' | b'-' | b'*' | b'#', ..] => self.expand_automatic(text, reference, out),
            _ => self.expand_any(text, reference, out),
        }
    }

    /// Most references are to a plain macro, which needs no `Meaning` made.
    fn expand_known(
        &mut self,
        text: &Text<'_>,
        reference: &Reference,
        id: NameId,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        let state = &mut self.state;
        let Some(meaning) = state.macros.meaning(id) else {
            return self.expand_any(text, reference, out);
        };
        let definition = match (meaning, reference.tail, reference.is_test) {
            (Meaning::Macro(it), Tail::Bare | Tail::Nothing, false) if it.options.is_none() => it,
            _ => {
                let meaning = Some(meaning.clone());
                return self.expand_meaning(text, reference, meaning, out);
            }
        };
        let ready = match state.macros.constants.known(id) {
            _ if state.is_tracing => None,
            Known::Constant(constant) => Some((&*constant.text, constant.depth)),
            Known::Varying if definition.is_text() => Some((&*definition.body, 1)),
            Known::Varying => None,
            Known::Nothing => {
                state.macros.fold(id, &mut state.context);
                return self.expand_known(text, reference, id, out);
            }
        };
        if let Some((result, depth)) = ready
            && self.depth.has_room_for(depth)
        {
            out.extend_from_slice(result);
            return match state.count_copy(result.len(), out) {
                Ok(()) => Ok(reference.end),
                Err(error) => Err(reference.called(text, error)),
            };
        }
        let definition = Rc::clone(definition);
        match self.expand_body(&definition, out) {
            Ok(()) => Ok(reference.end),
            Err(error) => Err(reference.called(text, error)),
        }
    }

    /// `%1`, `%{-f:text}` and their kin, which need no `Meaning` either.
    fn expand_automatic(
        &mut self,
        text: &Text<'_>,
        reference: &Reference,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        let state = &mut self.state;
        let before = out.len();
        let (Some(frame), Tail::Bare | Tail::Nothing | Tail::Argument) =
            (state.frames.last(), reference.tail)
        else {
            return self.expand_any(text, reference, out);
        };
        let is_defined = (frame.write(reference.name(text), state.keeps_quotes(), out)).is_some();
        state.count_copy(out.len() - before, out)?;
        let is_simple = is_defined && !matches!(reference.tail, Tail::Argument);
        if is_simple && !(reference.is_test && reference.is_negated) {
            return Ok(reference.end);
        }
        out.truncate(before);
        match reference.text_of_test(text) {
            Some(_) if is_defined == reference.is_negated => Ok(reference.end),
            Some(inside) => self.expand_into(&inside, out).map(|()| reference.end),
            None => self.expand_any(text, reference, out),
        }
    }

    fn expand_any(
        &mut self,
        text: &Text<'_>,
        reference: &Reference,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        let meaning = self.state.look_up(reference.name(text))?;
        self.expand_meaning(text, reference, meaning, out)
    }

    fn expand_meaning(
        &mut self,
        text: &Text<'_>,
        reference: &Reference,
        meaning: Option<Meaning>,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        match meaning {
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
        if let Some(inside) = reference.text_of_test(text) {
            self.expand_into(&inside, out)?;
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

    fn expand_body(&mut self, definition: &Rc<Macro>, out: &mut Vec<u8>) -> Result<()> {
        let content = &**definition;
        let text = content.text();
        if !matches!(content.kind, Kind::Plain) || self.state.is_tracing {
            return special::expand(self, definition, out);
        }
        let _level = self.depth.descend()?;
        self.follow(&text, content.outline.get_or_init(|| text.outline()), out)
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

    fn expand_for(&mut self, text: &Text<'_>, end: Destination, out: &mut Vec<u8>) -> Result<()> {
        let outer = mem::replace(&mut self.state.destination, end);
        let result = self.expand_into(text, out);
        self.state.destination = outer;
        result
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
        self.expand_for(text, destination, &mut out)?;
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

    #[cfg(feature = "lua")]
    fn call_by_name(&mut self, name: &[u8], words: &[Vec<u8>]) -> Result<Vec<u8>> {
        let mut out = Vec::new();
        let outer = mem::replace(&mut self.state.destination, Destination::Text);
        let result = match self.state.look_up(name)? {
            Some(Meaning::Macro(definition)) => {
                super::state::frame::Frame::new(&definition, Arguments::of(words))
                    .and_then(|frame| self.run_frame(frame, &definition, &mut out))
            }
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
