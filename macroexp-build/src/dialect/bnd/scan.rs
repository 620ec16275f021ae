//! The one pass over lines, properties and results, which finds calls and gathers their keys.

use std::ops::Range;

use super::state::{State, Surroundings};
use super::syntax::call::{Brackets, InnerCalls, brackets_at, find_separator, leading_name};
use super::syntax::java::is_whitespace;
use super::syntax::property::BodyMap;
use super::unknown;
use crate::runtime::{Cost, Result};
use crate::text::bytes::find_byte;
use crate::text::regex::Encoding;

/// The bytes at which the scanner must stop and look.
static IS_SPECIAL: [bool; 256] = {
    let special = b"$\\/{}()[]<>\xC2\xE2";
    let mut table = [false; 256];
    let mut at = 0;
    while at < special.len() {
        table[special[at] as usize] = true;
        at += 1;
    }
    table
};

/// A call whose closing bracket has not come yet. Its text so far is at the end of the output.
pub(super) struct Open {
    pub(super) brackets: Brackets,
    /// How many of its own kind of bracket are open within it.
    inner_brackets: usize,
    /// The offsets of its `$`.
    pub(super) in_text: usize,
    pub(super) in_out: usize,
    pub(super) key_start: usize,
    pub(super) around: Surroundings,
    /// For the calls within it, as its key stood when the output was `examined` bytes long.
    within: Surroundings,
    examined: usize,
    pub(super) inner_calls: InnerCalls,
    /// How many items of values had been noted when it opened.
    pub(super) noted_before: usize,
}

pub(super) enum Event {
    /// A call has closed. Its key ends the output.
    Closed(Open),
    /// A call has opened among the arguments of another, which may change its surroundings. The
    /// outer call's own surroundings are given, and where its key so far stands in the output.
    Nested(Surroundings, Range<usize>),
    End,
}

/// The brackets of the call that the `$` at `at` opens. Two characters must follow.
fn opening(text: &[u8], at: usize) -> Option<Brackets> {
    let brackets = brackets_at(text, at + 1)?;
    let key = at + 1 + brackets[0].len();
    if key < text.len() && key + Encoding::Utf8.char_at(text, key).1 < text.len() {
        Some(brackets)
    } else {
        None
    }
}

#[inline(always)]
fn is_at(text: &[u8], at: usize, bracket: &[u8]) -> bool {
    text[at] == bracket[0] && (bracket.len() == 1 || text[at..].starts_with(bracket))
}

/// What the scanner stopped for.
enum Stop {
    End,
    Escape,
    /// At the `/` of a `./`.
    Here,
    Opening(Brackets),
    Closing,
}

/// Moves `at` to the next thing that is not plain text.
fn advance(text: &[u8], from: &mut usize, mut open: Option<&mut Open>) -> Stop {
    let mut at = *from;
    let end = text.len();
    let stop = loop {
        while at < end && !IS_SPECIAL[text[at] as usize] {
            at += 1;
        }
        if at == end {
            break Stop::End;
        }
        match (text[at], &mut open) {
            (b'\\', _) if at + 2 < end && text[at + 1] == b'$' => break Stop::Escape,
            (b'/', _) => match text[..at] {
                [b'.'] => break Stop::Here,
                [.., before, b'.'] if is_whitespace(before) => break Stop::Here,
                _ => {}
            },
            (b'$', _) => {
                if let Some(brackets) = opening(text, at) {
                    break Stop::Opening(brackets);
                }
            }
            (_, Some(open)) if is_at(text, at, open.brackets[1]) => match open.inner_brackets {
                0 => break Stop::Closing,
                _ => open.inner_brackets -= 1,
            },
            (_, Some(open)) if is_at(text, at, open.brackets[0]) => open.inner_brackets += 1,
            _ => {}
        }
        at += 1;
    };
    *from = at;
    stop
}

pub(super) struct Scanner<'a> {
    text: &'a [u8],
    pub(super) at: usize,
    map: Option<&'a BodyMap>,
    /// The surroundings of the text as a whole.
    around: Surroundings,
    open: Vec<Open>,
}

/// The length of the plain text with which `text` starts.
#[inline(always)]
pub(super) fn plain_length(text: &[u8]) -> usize {
    let mut at = 0;
    advance(text, &mut at, None);
    at
}

impl<'a> Scanner<'a> {
    #[inline(always)]
    pub(super) fn new(
        text: &'a [u8],
        at: usize,
        map: Option<&'a BodyMap>,
        around: Surroundings,
    ) -> Self {
        Self {
            text,
            at,
            map,
            around,
            open: Vec::new(),
        }
    }

    /// Copies text to `out`, up to the next thing that the interpreter must see to.
    pub(super) fn next(&mut self, state: &mut State, out: &mut Vec<u8>) -> Result<Event> {
        loop {
            let start = self.at;
            let stop = advance(self.text, &mut self.at, self.open.last_mut());
            if start < self.at {
                out.extend_from_slice(&self.text[start..self.at]);
            }
            match stop {
                Stop::End if self.open.is_empty() => return Ok(Event::End),
                Stop::End => return self.end_unclosed(state, out).map(|()| Event::End),
                Stop::Escape => {
                    out.push(b'$');
                    self.at += 2;
                    self.mark_copy(state, out);
                }
                Stop::Here => self.here(state, out)?,
                Stop::Opening(brackets) => {
                    state.context.meter.check_stack(self.open.len())?;
                    if let Some(nested) = self.begin(state, brackets, out) {
                        return Ok(nested);
                    }
                }
                Stop::Closing => {
                    let Some(closed) = self.open.pop() else {
                        return Ok(Event::End);
                    };
                    self.at += closed.brackets[1].len();
                    return Ok(Event::Closed(closed));
                }
            }
        }
    }

    /// Whether what comes next is a template's output, and no part of a key.
    #[inline(always)]
    pub(super) fn is_at_output(&self) -> bool {
        self.open.is_empty() && matches!(self.map, Some(map) if map.is_template)
    }

    /// Answers an [`Event::Nested`].
    pub(super) fn set_surroundings(&mut self, surroundings: Surroundings) {
        if let [.., outer, inner] = &mut self.open[..] {
            outer.within = surroundings;
            inner.around = surroundings;
            inner.within = surroundings;
        }
    }

    /// Takes note that the result of `closed` now ends `out`.
    pub(super) fn resume(&mut self, closed: &Open, state: &mut State, out: &[u8]) {
        let Some(outer) = self.open.last_mut() else {
            return self.mark_copy(state, out);
        };
        if state.context.settings.compat {
            return;
        }
        let calls = &mut outer.inner_calls;
        calls.last_start = Some(closed.in_out - outer.key_start);
        // A call that stands in the name computes the whole of another, semicolons and all.
        if find_separator(out, closed.in_out) < out.len()
            && calls.first_cutting.is_none()
            && find_byte(out, outer.key_start, b';') < closed.in_out
        {
            calls.first_cutting = Some(closed.in_text..self.at);
        }
    }

    fn mark_copy(&self, state: &mut State, out: &[u8]) {
        if state.context.wants_source_map
            && self.is_at_output()
            && let Some(map) = self.map
        {
            state
                .source_map
                .copied(out.len(), &map.source, map.locate(self.at));
        }
    }

    /// Turns the `./` whose dot has just been copied into the base.
    fn here(&mut self, state: &mut State, out: &mut Vec<u8>) -> Result<()> {
        let is_argument = match self.open.last() {
            Some(open) => matches!(leading_name(&out[open.key_start..]), ([_, ..], [b';', ..])),
            None => false,
        };
        if is_argument || !state.keeps_text(self.map) {
            out.pop();
            out.append(&mut state.absolute_text(b"."));
            state.context.meter.charge(Cost::SYSTEM_CALL)?;
        }
        out.push(b'/');
        self.at += 1;
        state.context.meter.check_size(out.len())
    }

    fn begin(&mut self, state: &mut State, brackets: Brackets, out: &mut Vec<u8>) -> Option<Event> {
        let in_text = self.at;
        let in_out = out.len();
        let mut around = self.around;
        let mut nested = None;
        match (self.open.last_mut(), self.map) {
            (Some(outer), _) => {
                if find_byte(out, outer.examined, b';') < in_out {
                    nested = Some(Event::Nested(outer.around, outer.key_start..in_out));
                }
                outer.examined = in_out;
                around = outer.within;
            }
            (None, Some(map)) if map.is_template && state.context.wants_source_map => {
                state
                    .source_map
                    .expanded(in_out, &map.source, map.locate(in_text));
            }
            _ => {}
        }
        self.at += 1 + brackets[0].len();
        out.extend_from_slice(&self.text[in_text..self.at]);
        let key_start = out.len();
        self.open.push(Open {
            brackets,
            inner_brackets: 0,
            in_text,
            in_out,
            key_start,
            around,
            within: around,
            examined: key_start,
            inner_calls: InnerCalls::NONE,
            noted_before: state.inserted.count(),
        });
        nested
    }

    /// In bnd, a call that is never closed loses its `$` and its bracket.
    fn end_unclosed(&self, state: &mut State, out: &mut Vec<u8>) -> Result<()> {
        if !state.context.settings.compat
            && let Some(map) = self.map
        {
            for open in &self.open {
                if let Some(error) = unknown::unclosed(state, &out[open.key_start..], open.brackets)
                {
                    return Err(error.at(&map.span(open.in_text..self.at)));
                }
            }
        }
        if state.context.settings.compat {
            let first = self.open[0].in_out;
            let tail = out.split_off(first);
            let mut done = 0;
            for open in &self.open {
                out.extend_from_slice(&tail[done..open.in_out - first]);
                done = open.key_start - first;
            }
            out.extend_from_slice(&tail[done..]);
        }
        Ok(())
    }
}
