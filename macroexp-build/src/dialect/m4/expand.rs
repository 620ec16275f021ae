//! The main loop: it makes the calls that the scanner finds, and has their results scanned next.

use std::mem;
use std::rc::Rc;

use super::apply::{apply, apply_rarely, apply_traced, watch};
use super::arguments::Arguments;
use super::backtrace::Backtrace;
use super::delimiters::class::{PUNCTUATION, SPACE};
use super::feed::check_limits;
use super::files::CallSite;
use super::input::{Input, Origin};
use super::interpreter::{M4, Meaning};
use super::io::Io;
use super::macros::{BuiltinId, Definition, KnownValue, Macros};
use super::pending::{Call, Pending};
use super::possible_call::{Next, PossibleCall};
use super::scan::{Scanner, Stop};
use super::trace::Flags;
use super::values::warn_if_misspelt;
use crate::runtime::{Cost, NameId, Pace, Result};
use crate::text::marked::{clear, code};

/// Looking among the values for a word, which may take a walk through the data.
const SEARCH_FOR_A_VALUE: Cost = Cost::steps(4);
/// A call costs as much as scanning so many more bytes.
const BYTES_FOR_A_CALL: usize = 8;

/// Expands the input to its end.
pub(super) fn expand_input(m4: &mut M4) -> Result<()> {
    let mut pending = Pending::new();
    let mut outcome = expand_into(m4, &mut pending);
    if !m4.io.reporter.is_stand_in {
        outcome = outcome.map_err(|error| {
            Backtrace::of(&m4.scanner.input, &pending, &m4.macros).add_to(error, &m4.macros, &m4.io)
        });
    }
    m4.scanner.input.clear();
    outcome
}

/// Expands what `m4wrap` has kept, last first, and then what that keeps in turn.
pub(super) fn expand_wrapped(m4: &mut M4) -> Result<()> {
    while m4.ending.exit_status.is_none() && !m4.ending.wrapped.is_empty() {
        let input = &mut m4.scanner.input;
        for (site, text) in mem::take(&mut m4.ending.wrapped) {
            input.open_frame(site.place, Origin::Macro(site.name));
            input.prepend(&text);
        }
        check_limits(input, &mut m4.io)?;
        expand_input(m4)?;
    }
    Ok(())
}

/// Expands the input to its end, or until fewer than `depth` calls are collecting arguments.
fn expand_within(m4: &mut M4, depth: usize, pending: &mut Pending) -> Result<()> {
    loop {
        let mut stop = if pending.depth == 0 {
            m4.scanner.pass_text(&m4.macros.sieve, &mut m4.io)
        } else {
            m4.scanner.pass_arguments(&m4.macros.sieve, pending)
        };
        if let Stop::Token = stop {
            stop = m4.scanner.token(pending, &mut m4.io)?;
        }
        let outcome = match stop {
            Stop::Word(length) => {
                let Input { bytes, at, .. } = &m4.scanner.input;
                let Macros { names, recent, .. } = &mut m4.macros;
                match recent.find(names, bytes, *at, *at + length) {
                    Some(name) => read_name(m4, name, length, pending),
                    None => read_undefined_word(m4, None, length, pending),
                }
            }
            Stop::MixedWord(length) => read_word(m4, length, pending),
            Stop::EndOfCall if pending.depth == depth => return finish_call(m4, pending),
            Stop::EndOfCall => finish_call(m4, pending),
            Stop::StartOfArgument => m4.scanner.skip_space(&mut m4.io),
            Stop::Token => continue,
            Stop::EndOfInput => return Ok(()),
        };
        // `?` is a call without optimisation.
        let Ok(()) = outcome else {
            return outcome;
        };
    }
}

fn expand_into(m4: &mut M4, pending: &mut Pending) -> Result<()> {
    expand_within(m4, 0, pending)?;
    match &pending.calls[..pending.depth] {
        [.., call] if m4.ending.exit_status.is_none() => {
            pending.depth -= 1;
            let name = m4.io.reporter.cite(m4.macros.names.name(call.site.name));
            Err(m4
                .io
                .unclosed("argument list", call.site.place)
                .help(format!(
                    "the call of {name} that starts here needs a `)`, outside quotes and comments"
                )))
        }
        _ => Ok(()),
    }
}

/// Reads the word of this `length` that comes next, in which there may be codes.
fn read_word(m4: &mut M4, length: usize, pending: &mut Pending) -> Result<()> {
    let word = clear(&m4.scanner.input.window()[..length]);
    match m4.macros.names.find(&word) {
        Some(name) => read_name(m4, name, length, pending),
        None => read_undefined_word(m4, None, length, pending),
    }
}

/// Reads a word of this `length` that is in the table of macros as `name`.
fn read_name(m4: &mut M4, name: NameId, length: usize, pending: &mut Pending) -> Result<()> {
    let entry = &m4.macros.names[name];
    let is_traced = entry.is_traced;
    // The definition is chosen now, whatever the arguments may do to the name.
    match &entry.current {
        Some(Definition::Builtin(id)) => {
            let id = *id;
            if has_arguments(&mut m4.scanner, length, &mut m4.io)? {
                open_call(m4, name, is_traced, length, pending)?.definition =
                    Definition::Builtin(id);
                return skip_space(m4);
            }
            if !id.needs_parentheses {
                return call_bare(m4, name, Definition::Builtin(id), length, pending);
            }
        }
        Some(Definition::Text(body)) => {
            if has_arguments(&mut m4.scanner, length, &mut m4.io)? {
                let body = Rc::clone(body);
                open_call(m4, name, is_traced, length, pending)?.definition =
                    Definition::Text(body);
                return skip_space(m4);
            }
            if is_watched(m4, is_traced, pending) || !m4.scanner.delimiters.is_inert(&body.text) {
                return call_bare(m4, name, Definition::Text(Rc::clone(body)), length, pending);
            }
            m4.io.tracer.calls += 1;
            m4.io.site.name = name;
            m4.scanner
                .replace_word(length, &body.text, pending, &mut m4.io);
            // This adds no input, so the next call can pay for it.
            m4.scanner.input.added += BYTES_FOR_A_CALL;
            return Ok(());
        }
        _ => {}
    }
    read_undefined_word(m4, Some(name), length, pending)
}

/// Whether a list of arguments follows the word of this `length`.
#[inline(always)]
fn has_arguments(scanner: &mut Scanner, length: usize, io: &mut Io) -> Result<bool> {
    let Scanner { input, delimiters } = &*scanner;
    let end = input.at + length;
    if end < input.limit && delimiters.classes[b'(' as usize] == PUNCTUATION {
        return Ok(input.bytes[end] == b'(');
    }
    scanner.sees_arguments(length, io)
}

/// Whether the next call is traced, or may be too deep.
#[inline(always)]
fn is_watched(m4: &M4, is_traced: bool, pending: &Pending) -> bool {
    is_traced
        || m4.io.tracer.flags.0 & Flags::EVERY_CALL != 0
        || pending.depth >= m4.nesting.unchecked_depth
}

/// Reads the name of a call and its opening parenthesis.
#[inline(always)]
fn open_call<'a>(
    m4: &mut M4,
    name: NameId,
    is_traced: bool,
    length: usize,
    pending: &'a mut Pending,
) -> Result<&'a mut Call> {
    let input = &mut m4.scanner.input;
    let place = input.place_of(input.at + length - 1);
    input.at += length + 1;
    m4.io.site.name = name;
    m4.io.site.place = place;
    m4.io.tracer.calls += 1;
    let mut trace_id = 0;
    if is_watched(m4, is_traced, pending) {
        trace_id = watch(m4, pending.depth + 1)?;
    }
    Ok(pending.open(name, place, trace_id, m4.scanner.input.frames.len))
}

/// Passes the white space before a call's first argument.
#[inline(always)]
fn skip_space(m4: &mut M4) -> Result<()> {
    let Scanner { input, delimiters } = &m4.scanner;
    if input.at < input.limit && delimiters.classes[input.bytes[input.at] as usize] & SPACE == 0 {
        return Ok(());
    }
    m4.scanner.skip_space(&mut m4.io)
}

/// Reads the name of a call that has no arguments, and makes the call.
#[inline(never)]
fn call_bare(
    m4: &mut M4,
    name: NameId,
    definition: Definition,
    length: usize,
    pending: &mut Pending,
) -> Result<()> {
    let place = m4.scanner.pass_word(length);
    m4.io.site = CallSite { name, place };
    m4.io.tracer.calls += 1;
    let depth = pending.depth + 1;
    let arguments = &Arguments::none(pending);
    match watch(m4, depth)? {
        0 => apply_rarely(m4, &definition, arguments)?,
        id => apply_traced(m4, &definition, arguments, id, depth)?,
    }
    settle_rarely(m4, pending)
}

/// Reads a word that is no macro's call: a value, a function, an unreserved form, or else text.
fn read_undefined_word(
    m4: &mut M4,
    name: Option<NameId>,
    length: usize,
    pending: &mut Pending,
) -> Result<()> {
    if let Some(name) = name
        && let Some(value) = &m4.macros.names[name].value
    {
        return insert(m4, &Rc::clone(value), length, pending);
    }
    let mut text_length = length;
    if m4.values.has_any {
        text_length = length_as_text(m4, length);
        let word = clear(&m4.scanner.input.window()[..length]).into_owned();
        m4.io.context.meter.charge_quietly(SEARCH_FOR_A_VALUE);
        m4.io.site.place = m4.scanner.input.place_of_word(length);
        match m4.function_or_value(&word)? {
            Some(Meaning::Call(name, definition)) => {
                if !m4.scanner.sees_arguments(length, &mut m4.io)? {
                    return call_bare(m4, name, definition, length, pending);
                }
                m4.scanner.input.at += length + 1;
                open_watched_call(m4, name, definition, pending)?;
                return m4.scanner.skip_space(&mut m4.io);
            }
            Some(Meaning::Value(value)) => {
                if let Some(text) = value.scalar() {
                    m4.io.context.meter.check_size(text.len())?;
                    m4.scanner.delimiters.expect_codes();
                    let coding = m4.io.context.output_coding();
                    let known = m4.values.learn(&word, text, coding, &mut m4.macros);
                    return insert(m4, &known, length, pending);
                }
                m4.io.site.name = m4.macros.names.intern(&word);
                m4.scanner.input.at += length;
                m4.give_value(&word, &value)?;
                return settle_rarely(m4, pending);
            }
            None => warn_if_misspelt(&word, &mut m4.macros, &mut m4.io),
        }
    }
    if let Some(name) = name
        && let Some(form) = m4.macros.names[name].form
        && m4.scanner.sees_arguments(length, &mut m4.io)?
    {
        return read_possible_form(m4, name, form, length, pending);
    }
    m4.scanner.pass_on(text_length, pending, &mut m4.io);
    Ok(())
}

/// How much of the next word is text, if all of it means nothing. Where a call's result ends in a
/// value's letter, what follows the call gets a chance of its own, as in ``as_xml(`v')dnl``.
fn length_as_text(m4: &mut M4, length: usize) -> usize {
    let input = &mut m4.scanner.input;
    let in_frame = input.rest_of_frame();
    let ends_in_a_code = in_frame < length
        && in_frame >= code::LENGTH
        && code::at(input.window(), in_frame - code::LENGTH).is_some();
    if ends_in_a_code { in_frame } else { length }
}

/// Puts `value` in place of the word of this `length` that comes next.
fn insert(m4: &mut M4, value: &KnownValue, length: usize, pending: &mut Pending) -> Result<()> {
    let text = match pending.depth {
        0 => &value.for_output,
        _ => &value.for_arguments,
    };
    m4.scanner.replace_word(length, text, pending, &mut m4.io);
    settle_rarely(m4, pending)
}

/// Starts a call at the current place, whose name and opening parenthesis have been read.
fn open_watched_call(
    m4: &mut M4,
    name: NameId,
    definition: Definition,
    pending: &mut Pending,
) -> Result<()> {
    m4.io.site.name = name;
    m4.io.tracer.calls += 1;
    let trace_id = watch(m4, pending.depth + 1)?;
    let call = pending.open(
        name,
        m4.io.site.place,
        trace_id,
        m4.scanner.input.frames.len,
    );
    call.definition = definition;
    Ok(())
}

/// Reads the name of an unreserved `form` and its parentheses as ordinary text, and makes a call of
/// them if they turn out to hold the name of a value or macro.
#[cold]
fn read_possible_form(
    m4: &mut M4,
    name: NameId,
    form: BuiltinId,
    length: usize,
    pending: &mut Pending,
) -> Result<()> {
    let _level = m4.io.context.meter.descend()?;
    let depth = pending.depth;
    let possible = PossibleCall::start(m4, name, length, pending)?;
    loop {
        match PossibleCall::next(m4)? {
            Next::Part => {}
            Next::End => break,
            Next::Text => return Ok(()),
        }
        if let Stop::Word(length) | Stop::MixedWord(length) =
            m4.scanner.token(pending, &mut m4.io)?
        {
            read_word(m4, length, pending)?;
        }
        if pending.depth > depth {
            expand_within(m4, depth + 1, pending)?;
        }
    }
    let Some(argument) = possible.take_back(m4, pending)? else {
        return Ok(());
    };
    open_watched_call(m4, name, Definition::Builtin(form), pending)?;
    pending.bytes.extend(&argument);
    pending.bounds.push(pending.bytes.len);
    finish_call(m4, pending)
}

/// Makes the innermost call, whose arguments are complete.
#[inline(never)]
fn finish_call(m4: &mut M4, pending: &mut Pending) -> Result<()> {
    let call = &pending.calls[pending.depth - 1];
    m4.io.site.name = call.site.name;
    m4.io.site.place = call.site.place;
    let arguments = Arguments::of(call, pending, m4.scanner.delimiters.has_codes);
    let outcome = match call.trace_id {
        0 => apply(m4, &call.definition, &arguments),
        id => apply_traced(m4, &call.definition, &arguments, id, pending.depth),
    };
    pending.close();
    let Ok(()) = outcome else {
        return outcome;
    };
    if let Some(builtin) = m4.result.builtin {
        m4.result.builtin = None;
        pending.add_builtin(builtin);
    }
    settle(m4, pending)
}

/// [`settle`], for the callers that are not worth a copy of it.
fn settle_rarely(m4: &mut M4, pending: &mut Pending) -> Result<()> {
    settle(m4, pending)
}

/// Counts a call that has been made against the limits.
#[inline(always)]
fn settle(m4: &mut M4, pending: &mut Pending) -> Result<()> {
    let input = &mut m4.scanner.input;
    let meter = &mut m4.io.context.meter;
    let bytes = BYTES_FOR_A_CALL + input.added + pending.copied.replace(0);
    input.added = 0;
    let outcome = meter.charge_bytes(bytes, Pace::SCAN);
    let is_near_a_limit = input.is_overfull
        || input.frames.len > m4.nesting.unchecked_depth
        || pending.size() > meter.max_size
        || m4.io.output.is_due;
    if is_near_a_limit && let Ok(()) = outcome {
        meter.check_size(pending.size())?;
        return check_limits(input, &mut m4.io);
    }
    outcome
}
