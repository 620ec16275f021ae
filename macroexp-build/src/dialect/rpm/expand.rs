//! Expanding text: references, tests, shell commands and expressions.

use std::mem;
use std::rc::Rc;

use super::Rpm;
use super::call::QUOTE;
use super::expr::Terms;
use super::macros::{Macro, Meaning};
use super::scan::{Outline, Reference, Tail, is_line_end};
use crate::runtime::{Error, ErrorKind, Meter, Result, Text};
use crate::text::bytes::{find_byte, shown};
use crate::text::{path, sealed};

/// Starting a process takes about as long as this many steps.
pub(super) const STEPS_TO_SPAWN: u64 = 1000;
const STEPS_TO_TRACE: u64 = 10;
const LARGEST_SPARE_BUFFER: usize = 256;

impl Rpm {
    /// Appends the expansion of `text` to `out`, one level deeper.
    pub(super) fn expand_into(&mut self, text: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
        self.descend()?;
        let before = if self.is_tracing {
            out.len()
        } else {
            usize::MAX
        };
        let result = self.expand_from(text, text.start, out);
        self.depth -= 1;
        if self.is_tracing && result.is_ok() && before <= out.len() {
            self.trace('<', &shown(&out[before..]));
        }
        result
    }

    pub(super) fn descend(&mut self) -> Result<()> {
        if self.depth >= self.max_depth {
            return Err(Meter::too_deep(self.max_depth));
        }
        self.depth += 1;
        Ok(())
    }

    fn expand_from(&mut self, text: &Text<'_>, mut at: usize, out: &mut Vec<u8>) -> Result<()> {
        let (bytes, end) = (&text.bytes[..text.end], text.end);
        self.context.meter.step_over(end - text.start)?;
        while at < end {
            if bytes[at] == b'%' {
                at = self.expand_percent(text, at, out)?;
            } else {
                let run = at;
                at = find_byte(bytes, at, b'%');
                out.extend_from_slice(&bytes[run..at]);
            }
        }
        self.context.meter.check_size(out.len())
    }

    /// The expansion of `text`, with or without the marks of `%{quote:}`.
    pub(super) fn expanded(&mut self, text: &Text<'_>, keeps_quotes: bool) -> Result<Vec<u8>> {
        let mut out = self
            .spare_buffers
            .pop()
            .unwrap_or_else(|| Vec::with_capacity(64));
        let outer = mem::replace(&mut self.keeps_quotes, keeps_quotes);
        let result = self.expand_into(text, &mut out);
        self.keeps_quotes = outer;
        result?;
        Ok(out)
    }

    /// Keeps a small buffer for [`Self::expanded`] to use again.
    pub(super) fn recycle(&mut self, mut buffer: Vec<u8>) {
        if buffer.capacity() <= LARGEST_SPARE_BUFFER && self.spare_buffers.len() < self.max_depth {
            buffer.clear();
            self.spare_buffers.push(buffer);
        }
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
        let (whole, inside) = (text.part(start, end), text.part(start + 2, end - 1));
        if self.is_tracing {
            self.trace_reference(text, start, end);
        }
        let result = match text.bytes[start + 1] {
            b'(' => self.run_shell(&inside, out),
            _ => match self.evaluate(&inside, Terms::Expanded) {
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
            Err(error) => Err(whole.blame(error)),
        }
    }

    fn run_shell(&mut self, command: &Text<'_>, out: &mut Vec<u8>) -> Result<()> {
        const WHAT: &str = "`%(...)`";
        let denied = |error: Error| error.help("write `%%(` for the text `%(`");
        self.context.host.require_shell(WHAT).map_err(denied)?;
        let script = self.expanded(command, false)?;
        self.context.meter.step(STEPS_TO_SPAWN)?;
        let mut shell = self.context.host.shell(WHAT, &script)?;
        let (_, mut output) = self.context.host.output_of(&mut shell)?;
        while output.pop_if(|byte| is_line_end(*byte)).is_some() {}
        out.append(&mut output);
        self.context.meter.check_size(out.len())
    }

    fn expand_reference(
        &mut self,
        text: &Text<'_>,
        reference: &Reference,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        self.context
            .meter
            .step_over(reference.end - reference.start)?;
        if self.is_tracing {
            self.trace_reference(text, reference.start, reference.end);
        }
        let name = reference.name(text);
        if let Tail::Bare = reference.tail
            && self.is_ordinary_text(name, reference)
        {
            out.push(b'%');
            return Ok(reference.start + 1);
        }
        // Most references are to a plain macro or an argument.
        if let (Tail::Bare | Tail::Nothing, false, [b'A'..=b'z', ..]) =
            (reference.tail, reference.is_test, name)
            && let Some(Meaning::Macro(definition)) = self.macros.get(name)
            && definition.options.is_none()
        {
            return match self.expand_body(&Rc::clone(definition), out) {
                Ok(()) => Ok(reference.end),
                Err(error) => Err(called_from(error, text, reference)),
            };
        }
        if let (Tail::Bare | Tail::Nothing, false, [digit @ b'1'..=b'9']) =
            (reference.tail, reference.is_test, name)
            && let Some(frame) = self.frames.last()
            && let Some(operand) = frame.operand((digit - b'0') as usize)
        {
            out.extend_from_slice(operand);
            self.count_copy(operand.len(), out)?;
            return Ok(reference.end);
        }
        match self.look_up(name)? {
            meaning if reference.is_test && !name.is_empty() => {
                self.test(text, reference, meaning, out)
            }
            Some(meaning) => self.call(text, reference, &meaning, out),
            None => self.unknown(text, reference, out),
        }
    }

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
    pub(super) fn insert(
        &mut self,
        text: &Text<'_>,
        reference: &Reference,
        meaning: &Meaning,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        match meaning {
            Meaning::Macro(definition) => match self.expand_body(definition, out) {
                Err(error) => Err(called_from(error, text, reference)),
                done => done,
            },
            Meaning::Builtin(builtin) => self.run_builtin(builtin, &[], out),
            Meaning::Literal(literal) => {
                out.extend_from_slice(literal);
                self.count_copy(literal.len(), out)
            }
            Meaning::Value(value) => {
                let before = out.len();
                value.write_sealed(reference.name(text), b" ", out);
                self.count_copy(out.len() - before, out)
            }
        }
    }

    pub(super) fn count_copy(&mut self, bytes: usize, out: &[u8]) -> Result<()> {
        self.context.meter.step_over(bytes)?;
        self.context.meter.check_size(out.len())
    }

    pub(super) fn expand_body(&mut self, definition: &Macro, out: &mut Vec<u8>) -> Result<()> {
        let text = definition.text();
        if definition.has_quotes && !self.keeps_quotes {
            let mut expansion = self.expanded(&text, false)?;
            expansion.retain(|byte| *byte != QUOTE);
            out.append(&mut expansion);
            return Ok(());
        } else if self.is_tracing {
            return self.expand_into(&text, out);
        }
        self.descend()?;
        let result = self.follow(
            &text,
            definition.outline.get_or_init(|| text.outline()),
            out,
        );
        self.depth -= 1;
        result
    }

    /// Expands a body by its outline, for as long as each call ends where its reference does.
    fn follow(&mut self, text: &Text<'_>, outline: &Outline, out: &mut Vec<u8>) -> Result<()> {
        let (mut at, mut rest) = (0, &outline.references[..]);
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
            return self.count_copy(text.end, out);
        }
        self.expand_from(text, outline.end, out)
    }

    pub(super) fn look_up(&mut self, name: &[u8]) -> Result<Option<Meaning>> {
        if let [b'0'..=b'9' | b'-' | b'*' | b'#', ..] = name
            && let Some(frame) = self.frames.last()
        {
            return Ok(frame
                .automatic(name, self.keeps_quotes)
                .map(Meaning::Literal));
        }
        match self.macros.get(name) {
            Some(meaning) => Ok(Some(meaning.clone())),
            None => self.look_up_undefined(name),
        }
    }

    /// What `name` means when no definition hides it.
    fn look_up_undefined(&mut self, name: &[u8]) -> Result<Option<Meaning>> {
        if let Some(value) = self.context.value(name)? {
            return Ok(Some(Meaning::Value(value)));
        }
        if let [b'_', ..] = name {
            return Ok(self.look_up_place(name)?.map(Meaning::Literal));
        }
        // A template may build a name from a value, with `%{expand:}`.
        match sealed::seal_of(name) {
            Some(_) => Ok(match self.look_up(&sealed::unseal(name))? {
                Some(Meaning::Builtin(_)) => None,
                meaning => meaning,
            }),
            None => Ok(None),
        }
    }

    /// The names that say where the template is, and what it is built for.
    fn look_up_place(&mut self, name: &[u8]) -> Result<Option<Vec<u8>>> {
        let (value, fallback) = match (name, &self.file) {
            (b"__file_name", Some(file)) => return Ok(Some(path::with_slashes(&file.path))),
            (b"__file_lineno", Some(file)) => {
                return Ok(Some(
                    file.position(self.file_offset).line.to_string().into(),
                ));
            }
            _ if self.context.settings.compat => return Ok(None),
            (b"_target_cpu", _) => ("CARGO_CFG_TARGET_ARCH", std::env::consts::ARCH),
            (b"_target_os", _) => ("CARGO_CFG_TARGET_OS", std::env::consts::OS),
            _ => return Ok(None),
        };
        let value = self.context.value(value.as_bytes())?;
        let text = value.as_deref().and_then(|value| value.scalar());
        Ok(Some(text.unwrap_or(fallback.as_bytes()).to_vec()))
    }

    fn trace_reference(&mut self, text: &Text<'_>, start: usize, end: usize) {
        let rest = &text.bytes[end..text.part(end, text.end.min(end + 100)).find(end, b'\n')];
        self.trace(
            '>',
            &format!("{}^{}", shown(&text.bytes[start..end]), shown(rest)),
        );
    }

    fn trace(&mut self, direction: char, text: &str) {
        let (depth, indent) = (self.depth, 2 * self.depth + 1);
        let line = format!("{depth:3}{direction}{:indent$}{text}\n", "");
        self.context.host.log(line.as_bytes());
        let meter = &mut self.context.meter;
        meter.fuel = meter.fuel.saturating_sub(STEPS_TO_TRACE);
    }
}

/// Adds a macro's call to the chain of an error in its body.
#[cold]
pub(super) fn called_from(error: Error, text: &Text<'_>, reference: &Reference) -> Error {
    let label = format!("in the expansion of `%{}`", shown(reference.name(text)));
    error.within(
        label,
        text.part(reference.start, reference.end).span().as_ref(),
    )
}
