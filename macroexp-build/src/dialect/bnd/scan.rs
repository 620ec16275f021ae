//! The one pass over lines, properties and results, which finds calls and gathers their keys.

use std::ops::Range;

use super::Bnd;
use super::java::{is_whitespace, trim};
use super::macros::Place;
use super::unknown::leading_name;
use crate::runtime::{Result, Span};
use crate::text::bytes::find_byte;
use crate::text::regex::Encoding;

pub(super) type Brackets = [&'static [u8]; 2];

pub(super) const BRACES: Brackets = [b"{", b"}"];

/// The bytes at which the scanner must stop and look.
static IS_SPECIAL: [bool; 256] = {
    let (special, mut table, mut at) = (b"$\\/{}()[]<>\xC2\xE2", [false; 256], 0);
    while at < special.len() {
        table[special[at] as usize] = true;
        at += 1;
    }
    table
};

/// A call that is being expanded, or the text in which a chain of calls started.
pub(super) struct Call<'a> {
    /// What stood between the brackets, with its own calls expanded.
    pub(super) key: &'a [u8],
    pub(super) outer: Option<&'a Call<'a>>,
    pub(super) brackets: Brackets,
    pub(super) place: Option<&'a Place>,
    pub(super) range: Range<usize>,
}

impl<'a> Call<'a> {
    pub(super) fn root(text: &'a [u8]) -> Self {
        Self {
            key: text,
            outer: None,
            brackets: BRACES,
            place: None,
            range: 0..0,
        }
    }

    pub(super) fn span(&self) -> Option<Span> {
        Some(self.place?.span(self.range.clone()))
    }
}

/// What the calls around a call mean for it.
#[derive(Clone, Copy, Default)]
pub(super) struct Surroundings {
    /// It is an argument of a builtin that gives `${@}` a meaning of its own.
    pub(super) reserves_at: bool,
    /// It is in the branch that an `if` will drop, where a name may well be undefined.
    pub(super) is_dropped: bool,
}

/// A call whose closing bracket has not come yet. Its text so far is at the end of the output.
struct Open {
    brackets: Brackets,
    /// How many of its own kind of bracket are open within it.
    inner: usize,
    in_text: usize,
    in_out: usize,
    key_start: usize,
    around: Surroundings,
    /// For the calls within it, as its key stood when the output was `examined` bytes long.
    within: Surroundings,
    examined: usize,
}

pub(super) fn brackets_at(text: &[u8], at: usize) -> Option<Brackets> {
    Some(match text[at..] {
        [b'{', ..] => BRACES,
        [b'(', ..] => [b"(", b")"],
        [b'[', ..] => [b"[", b"]"],
        [b'<', ..] => [b"<", b">"],
        [0xC2, 0xAB, ..] => ["«".as_bytes(), "»".as_bytes()],
        [0xE2, 0x80, 0xB9, ..] => ["‹".as_bytes(), "›".as_bytes()],
        _ => return None,
    })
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
    let (mut at, end) = (*from, text.len());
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
            (_, Some(open)) if is_at(text, at, open.brackets[1]) => match open.inner {
                0 => break Stop::Closing,
                _ => open.inner -= 1,
            },
            (_, Some(open)) if is_at(text, at, open.brackets[0]) => open.inner += 1,
            _ => {}
        }
        at += 1;
    };
    *from = at;
    stop
}

impl Bnd {
    /// `text` expanded, in a new chain of calls.
    pub(super) fn expanded(&mut self, text: &[u8], place: Option<&Place>) -> Result<Vec<u8>> {
        let mut out = Vec::new();
        self.scan(text, place, &Call::root(text), &mut out)?;
        Ok(out)
    }

    /// Appends the expansion of a text that a builtin made, in a new chain of calls.
    pub(super) fn expand_made(&mut self, text: &[u8], out: &mut Vec<u8>) -> Result<()> {
        self.enter()?;
        let result = self.scan(text, None, &Call::root(text), out);
        self.depth -= 1;
        result?;
        self.context.meter.check_size(out.len())
    }

    /// Appends the expansion of `text`, which is the body or the result of the call `outer`.
    pub(super) fn scan(
        &mut self,
        text: &[u8],
        place: Option<&Place>,
        outer: &Call<'_>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        self.context.meter.step_over(text.len())?;
        let mut at = 0;
        if let Stop::End = advance(text, &mut at, None) {
            out.extend_from_slice(text);
            return Ok(());
        }
        self.enter()?;
        out.extend_from_slice(&text[..at]);
        let mut scanner = Scanner {
            text,
            at,
            place,
            open: Vec::new(),
        };
        let around = self.surroundings;
        let result = scanner.run(self, outer, out);
        self.surroundings = around;
        self.depth -= 1;
        result
    }

    /// Whether text at `place` is a template's own, which stays as it is unless it is a macro.
    pub(super) fn keeps_text(&self, place: Option<&Place>) -> bool {
        !self.context.settings.compat && matches!(place, Some(place) if place.is_template)
    }
}

struct Scanner<'a> {
    text: &'a [u8],
    at: usize,
    place: Option<&'a Place>,
    open: Vec<Open>,
}

impl Scanner<'_> {
    fn run(&mut self, bnd: &mut Bnd, outer: &Call<'_>, out: &mut Vec<u8>) -> Result<()> {
        let around = bnd.surroundings;
        while let Some(closed) = self.next_call(bnd, around, out)? {
            let key = out.split_off(closed.key_start);
            out.truncate(closed.in_out);
            bnd.surroundings = closed.around;
            let call = Call {
                key: trim(&key),
                outer: Some(outer),
                brackets: closed.brackets,
                place: self.place,
                range: closed.in_text..self.at,
            };
            let result = bnd.call(&call, &key, out);
            if result.is_err() || !bnd.warnings.is_empty() {
                bnd.place_messages(result, &call)?;
            }
            self.mark_copy(bnd, out);
        }
        Ok(())
    }

    /// Copies text up to the end of the next call to close.
    fn next_call(
        &mut self,
        bnd: &mut Bnd,
        around: Surroundings,
        out: &mut Vec<u8>,
    ) -> Result<Option<Open>> {
        loop {
            let start = self.at;
            let stop = advance(self.text, &mut self.at, self.open.last_mut());
            out.extend_from_slice(&self.text[start..self.at]);
            let done = match stop {
                Stop::End if self.open.is_empty() => return Ok(None),
                Stop::End => return self.end_unclosed(bnd, out).map(|()| None),
                Stop::Escape => {
                    out.push(b'$');
                    self.at += 2;
                    self.mark_copy(bnd, out);
                    Ok(())
                }
                Stop::Here => self.here(bnd, out),
                Stop::Opening(brackets) => self.begin(bnd, brackets, around, out),
                Stop::Closing => {
                    let closed = self.open.pop();
                    if let Some(closed) = &closed {
                        self.at += closed.brackets[1].len();
                    }
                    return Ok(closed);
                }
            };
            if let Err(error) = done {
                return Err(match self.place {
                    Some(place) => error.at(&place.span(self.at..self.at)),
                    None => error,
                });
            }
        }
    }

    fn mark_copy(&self, bnd: &mut Bnd, out: &[u8]) {
        if bnd.context.wants_marks
            && self.open.is_empty()
            && let Some(place) = self.place
            && place.is_template
        {
            bnd.marks
                .copied(out.len(), &place.source, place.locate(self.at));
        }
    }

    /// Turns the `./` whose dot has just been copied into the base.
    fn here(&mut self, bnd: &mut Bnd, out: &mut Vec<u8>) -> Result<()> {
        let is_argument = match self.open.last() {
            Some(open) => matches!(leading_name(&out[open.key_start..]), ([_, ..], [b';', ..])),
            None => false,
        };
        if is_argument || !bnd.keeps_text(self.place) {
            out.pop();
            out.append(&mut bnd.absolute_text(b"."));
            bnd.context.meter.step(20)?;
        }
        out.push(b'/');
        self.at += 1;
        bnd.context.meter.check_size(out.len())
    }

    fn begin(
        &mut self,
        bnd: &mut Bnd,
        brackets: Brackets,
        mut around: Surroundings,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        bnd.context.meter.check_stack(self.open.len())?;
        match (self.open.last_mut(), self.place) {
            (Some(parent), _) => {
                if find_byte(out, parent.examined, b';') < out.len() {
                    parent.within = bnd.within(&out[parent.key_start..], parent.around)?;
                }
                parent.examined = out.len();
                around = parent.within;
            }
            (None, Some(place)) if place.is_template && bnd.context.wants_marks => bnd
                .marks
                .expanded(out.len(), &place.source, place.locate(self.at)),
            _ => {}
        }
        let (in_text, in_out) = (self.at, out.len());
        self.at += 1 + brackets[0].len();
        out.extend_from_slice(&self.text[in_text..self.at]);
        self.open.push(Open {
            brackets,
            inner: 0,
            in_text,
            in_out,
            key_start: out.len(),
            around,
            within: around,
            examined: out.len(),
        });
        Ok(())
    }

    /// In bnd, a call that is never closed loses its `$` and its bracket.
    fn end_unclosed(&self, bnd: &mut Bnd, out: &mut Vec<u8>) -> Result<()> {
        if !bnd.context.settings.compat
            && let Some(place) = self.place
        {
            for open in &self.open {
                if let Some(error) = bnd.unclosed(&out[open.key_start..], open.brackets) {
                    return Err(error.at(&place.span(open.in_text..self.at)));
                }
            }
        }
        if bnd.context.settings.compat {
            let first = self.open[0].in_out;
            let (tail, mut done) = (out.split_off(first), 0);
            for open in &self.open {
                out.extend_from_slice(&tail[done..open.in_out - first]);
                done = open.key_start - first;
            }
            out.extend_from_slice(&tail[done..]);
        }
        Ok(())
    }
}
