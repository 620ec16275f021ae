//! The main loop: it makes the calls that the scanner finds, and has their results scanned next.

use std::mem;
use std::rc::Rc;

use super::apply::{apply, apply_traced, check_and_announce};
use super::arguments::Arguments;
use super::backtrace::Backtrace;
use super::delimiters::class::{PUNCTUATION, SPACE};
use super::feed::check_limits;
use super::files::CallSite;
use super::input::Origin;
use super::interpreter::{M4, Meaning};
use super::macros::{BuiltinId, Definition, KnownValue};
use super::pending::Pending;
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
        match stop {
            Stop::Word(length) => read_word(m4, length, pending),
            Stop::MixedWord(length) => read_mixed_word(m4, length, pending),
            Stop::EndOfCall if pending.depth == depth => return finish_call(m4, pending),
            Stop::EndOfCall => finish_call(m4, pending),
            Stop::StartOfArgument => m4.scanner.skip_space(&mut m4.io),
            Stop::Token => continue,
            Stop::EndOfInput => return Ok(()),
        }?;
    }
}

fn expand_into(m4: &mut M4, pending: &mut Pending) -> Result<()> {
    expand_within(m4, 0, pending)?;
    match pending.calls.pop() {
        Some(call) if m4.ending.exit_status.is_none() => {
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

/// Reads the word of this `length` that comes next, which may start a call.
#[inline(always)]
fn read_word(m4: &mut M4, length: usize, pending: &mut Pending) -> Result<()> {
    let input = &m4.scanner.input;
    let word = &input.bytes[input.at..input.at + length];
    match m4.macros.names.find(word) {
        Some(name) => read_name(m4, name, length, pending),
        None => read_undefined_word(m4, None, length, pending),
    }
}

/// Reads a word that has bytes both of the template's and of a value's.
fn read_mixed_word(m4: &mut M4, length: usize, pending: &mut Pending) -> Result<()> {
    let word = clear(&m4.scanner.input.window()[..length]);
    match m4.macros.names.find(&word) {
        Some(name) => read_name(m4, name, length, pending),
        None => read_undefined_word(m4, None, length, pending),
    }
}

/// Reads a word of this `length` that is in the table of macros as `name`.
fn read_name(m4: &mut M4, name: NameId, length: usize, pending: &mut Pending) -> Result<()> {
    // The definition is chosen now, whatever the arguments may do to the name.
    let (definition, needs_arguments) = match &m4.macros.names[name].current {
        Some(Definition::Text(body)) => (Definition::Text(Rc::clone(body)), false),
        Some(Definition::Builtin(id)) => (Definition::Builtin(*id), id.needs_parentheses),
        _ => return read_undefined_word(m4, Some(name), length, pending),
    };
    let has_arguments = has_arguments(m4, length)?;
    if needs_arguments && !has_arguments {
        return read_undefined_word(m4, Some(name), length, pending);
    }
    start_call(m4, name, definition, length, has_arguments, pending)
}

/// Whether a list of arguments follows the word of this `length`.
#[inline(always)]
fn has_arguments(m4: &mut M4, length: usize) -> Result<bool> {
    let Scanner { input, delimiters } = &m4.scanner;
    let end = input.at + length;
    if end < input.limit && delimiters.classes[b'(' as usize] == PUNCTUATION {
        return Ok(input.bytes[end] == b'(');
    }
    m4.scanner.sees_arguments(length, &mut m4.io)
}

/// Reads the name of a call, and makes the call at once unless it has arguments.
#[inline(always)]
fn start_call(
    m4: &mut M4,
    name: NameId,
    definition: Definition,
    length: usize,
    has_arguments: bool,
    pending: &mut Pending,
) -> Result<()> {
    let input = &mut m4.scanner.input;
    let place = input.place_of(input.at + length - 1);
    input.at += length + has_arguments as usize;
    m4.io.site = CallSite { name, place };
    let trace_id = count_call(m4, pending)?;
    if !has_arguments {
        let outcome = call(
            m4,
            &definition,
            trace_id,
            &Arguments::none(pending),
            pending.depth + 1,
        );
        return settle(m4, outcome, pending);
    }
    let Scanner { input, delimiters } = &m4.scanner;
    pending.open(definition, m4.io.site, trace_id, input.frames.len);
    if input.at < input.limit && delimiters.classes[input.bytes[input.at] as usize] & SPACE == 0 {
        return Ok(());
    }
    m4.scanner.skip_space(&mut m4.io)
}

/// Counts the call that starts at the current site, and gives its number if it is traced.
#[inline(always)]
fn count_call(m4: &mut M4, pending: &Pending) -> Result<Option<u64>> {
    let is_traced =
        m4.macros.names[m4.io.site.name].is_traced || m4.io.tracer.flags.has(Flags::EVERY_CALL);
    m4.io.tracer.calls += 1;
    if is_traced || pending.depth >= m4.nesting.unchecked_depth {
        check_and_announce(m4, is_traced, pending.depth + 1)?;
    }
    Ok(if is_traced {
        Some(m4.io.tracer.calls)
    } else {
        None
    })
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
                let has_arguments = has_arguments(m4, length)?;
                return start_call(m4, name, definition, length, has_arguments, pending);
            }
            Some(Meaning::Value(value)) => {
                if let Some(text) = value.scalar() {
                    m4.io.context.meter.check_size(text.len())?;
                    m4.scanner.delimiters.expect_codes();
                    let known = m4.values.learn(&word, text, &mut m4.macros);
                    return insert(m4, &known, length, pending);
                }
                m4.io.site.name = m4.macros.names.intern(&word);
                m4.scanner.input.at += length;
                let outcome = m4.give_value(&word, &value);
                return settle(m4, outcome, pending);
            }
            None => warn_if_misspelt(&word, &mut m4.macros, &mut m4.io),
        }
    }
    if let Some(name) = name
        && let Some(form) = m4.macros.names[name].form
        && has_arguments(m4, length)?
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
    let input = &mut m4.scanner.input;
    m4.io.site.place = input.place_of(input.at + length - 1);
    let text = match pending.depth {
        0 => &value.for_output,
        _ => &value.for_arguments,
    };
    m4.scanner.replace_word(length, text, pending, &mut m4.io);
    settle(m4, Ok(()), pending)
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
        match m4.scanner.token(pending, &mut m4.io)? {
            Stop::Word(length) => read_word(m4, length, pending)?,
            Stop::MixedWord(length) => read_mixed_word(m4, length, pending)?,
            _ => {}
        }
        if pending.depth > depth {
            expand_within(m4, depth + 1, pending)?;
        }
    }
    let Some(argument) = possible.take_back(m4, pending)? else {
        return Ok(());
    };
    let trace_id = count_call(m4, pending)?;
    let frames = m4.scanner.input.frames.len;
    pending.open(Definition::Builtin(form), m4.io.site, trace_id, frames);
    pending.bytes.extend(&argument);
    pending.bounds.push(pending.bytes.len);
    finish_call(m4, pending)
}

/// Makes the innermost call, whose arguments are complete.
fn finish_call(m4: &mut M4, pending: &mut Pending) -> Result<()> {
    let [.., innermost] = &*pending.calls else {
        return Ok(());
    };
    m4.io.site = innermost.site;
    let arguments = Arguments::of(pending, m4.scanner.delimiters.has_codes);
    let outcome = call(
        m4,
        &innermost.definition,
        innermost.trace_id,
        &arguments,
        pending.depth,
    );
    pending.close();
    settle(m4, outcome, pending)
}

#[inline(always)]
fn call(
    m4: &mut M4,
    definition: &Definition,
    trace_id: Option<u64>,
    arguments: &Arguments,
    depth: usize,
) -> Result<()> {
    match trace_id {
        None => apply(m4, definition, arguments),
        Some(id) => apply_traced(m4, definition, arguments, id, depth),
    }
}

/// Ends a call that had this `outcome`: passes on a builtin's token that it gave, and counts it
/// against the limits.
#[inline(always)]
fn settle(m4: &mut M4, outcome: Result<()>, pending: &mut Pending) -> Result<()> {
    let Ok(()) = outcome else {
        return outcome;
    };
    if let Some(builtin) = m4.result.builtin {
        m4.result.builtin = None;
        pending.add_builtin(builtin);
    }
    let input = &mut m4.scanner.input;
    let meter = &mut m4.io.context.meter;
    let bytes = BYTES_FOR_A_CALL + input.added + pending.copied.replace(0);
    input.added = 0;
    meter.charge_bytes(bytes, Pace::SCAN)?;
    let is_near_a_limit = input.is_overfull
        || input.frames.len > m4.nesting.unchecked_depth
        || pending.size() > meter.max_size
        || m4.io.output.is_due;
    if is_near_a_limit {
        meter.check_size(pending.size())?;
        return check_limits(input, &mut m4.io);
    }
    Ok(())
}
