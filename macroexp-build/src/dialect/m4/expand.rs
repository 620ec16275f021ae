//! The main loop: it makes the calls that the scanner finds, and has their results scanned next.

use std::mem;
use std::rc::Rc;

use super::arguments::Arguments;
use super::backtrace::Backtrace;
use super::delimiters::class::{PUNCTUATION, SPACE};
use super::feed::check_limits;
use super::files::CallSite;
use super::input::{BYTES_PER_STEP, Origin};
use super::interpreter::{Builtin, M4, decimal};
use super::macros::{Body, Definition, Target};
use super::pending::Pending;
use super::scan::{Scanner, Stop};
use super::trace::{Flags, TracedCall};
use super::values::warn_if_misspelt;
use crate::runtime::{Error, Result, Values};
use crate::text::sealed;

const STEPS_PER_CALL: usize = 2;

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

fn expand_into(m4: &mut M4, pending: &mut Pending) -> Result<()> {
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
            Stop::EndOfCall => finish_call(m4, pending),
            Stop::StartOfArgument => m4.scanner.skip_space(&mut m4.io),
            Stop::Token => continue,
            Stop::EndOfInput => break,
        }?;
    }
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
fn read_word(m4: &mut M4, length: usize, pending: &mut Pending) -> Result<()> {
    let input = &m4.scanner.input;
    let end = input.at + length;
    let Some(name) = m4.macros.names.find(&input.bytes[input.at..end]) else {
        return read_undefined_word(m4, length, pending);
    };
    let entry = &m4.macros.names[name];
    // The definition is chosen now, whatever the arguments may do to the name.
    let (definition, needs_arguments) = match &entry.current {
        Some(Definition::Builtin(id)) => (Definition::Builtin(*id), id.needs_parentheses),
        Some(Definition::Text(body)) => (Definition::Text(Rc::clone(body)), false),
        None => return read_undefined_word(m4, length, pending),
    };
    let is_traced = entry.is_traced || m4.io.tracer.flags.has(Flags::EVERY_CALL);
    let has_arguments =
        if end < input.limit && m4.scanner.delimiters.classes[b'(' as usize] == PUNCTUATION {
            input.bytes[end] == b'('
        } else {
            m4.scanner.sees_arguments(length, &mut m4.io)?
        };
    if needs_arguments && !has_arguments {
        return read_undefined_word(m4, length, pending);
    }
    let input = &mut m4.scanner.input;
    let place = input.place_of(input.at + length - 1);
    input.at += length + has_arguments as usize;
    m4.io.tracer.calls += 1;
    m4.io.site = CallSite { name, place };
    if is_traced || pending.depth >= m4.nesting.unchecked_depth {
        check_and_announce(m4, is_traced, pending.depth + 1)?;
    }
    let trace_id = if is_traced {
        Some(m4.io.tracer.calls)
    } else {
        None
    };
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
    pending.open(
        definition,
        CallSite { name, place },
        trace_id,
        input.frames.len,
    );
    if input.at < input.limit && delimiters.classes[input.bytes[input.at] as usize] & SPACE == 0 {
        return Ok(());
    }
    m4.scanner.skip_space(&mut m4.io)
}

/// Reads a word that is no call: a value, or else text.
fn read_undefined_word(m4: &mut M4, length: usize, pending: &mut Pending) -> Result<()> {
    if m4.values.has_any {
        let input = &mut m4.scanner.input;
        let word = &input.window()[..length];
        if Values::may_be_computed(word) || m4.io.context.values.is_given(word) {
            let word = word.to_vec();
            input.charge_later(4);
            m4.io.site = CallSite {
                name: m4.macros.names.intern(&word),
                place: input.place_of(input.at + length - 1),
            };
            if let Some(value) = m4.value(&word)? {
                m4.scanner.input.at += length;
                let text = m4.sealed(&word, &value)?;
                let outcome = m4.give(&text);
                return settle(m4, outcome, pending);
            }
            warn_if_misspelt(&word, &mut m4.macros, &mut m4.io);
        }
    }
    m4.scanner.pass_on(length, pending, &mut m4.io);
    Ok(())
}

/// Checks the `depth` of a call whose arguments have yet to be collected, and traces its start.
#[cold]
fn check_and_announce(m4: &mut M4, is_traced: bool, depth: usize) -> Result<()> {
    if let Some(limit) = m4.nesting.limit.filter(|limit| depth > *limit) {
        return Err(Error::failed(format!(
            "recursion limit of {limit} exceeded, use -L<N> to change it"
        )));
    }
    m4.io.context.meter.check_stack(depth)?;
    let tracer = &m4.io.tracer;
    if !is_traced || !tracer.flags.has(Flags::STAGES) {
        return Ok(());
    }
    let mut line = tracer.call_heading(&traced_call(m4, tracer.calls, depth), &m4.io.files);
    line.extend_from_slice(b" ...\n");
    m4.io.write_debug(&line)
}

/// Makes the innermost call, whose arguments are complete.
fn finish_call(m4: &mut M4, pending: &mut Pending) -> Result<()> {
    let [.., innermost] = &*pending.calls else {
        return Ok(());
    };
    m4.io.site = innermost.site;
    let arguments = Arguments::of(pending, m4.values.has_inserted);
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

/// Runs `definition`, which puts its result at the front of the input.
#[inline(always)]
pub(super) fn apply(m4: &mut M4, definition: &Definition, arguments: &Arguments) -> Result<()> {
    match definition {
        Definition::Text(body) => {
            if arguments.has_extras() {
                m4.io.context.meter.check_size(arguments.size_of_lists())?;
            }
            substitute(m4, body, arguments);
            Ok(())
        }
        Definition::Builtin(id) => {
            let builtin = &m4.builtins[id.row as usize];
            if arguments.count < builtin.fewest
                || arguments.count > builtin.most
                || arguments.has_extras()
            {
                return apply_with_checks(m4, builtin, arguments);
            }
            (builtin.run)(m4, arguments)
        }
    }
}

#[inline(never)]
fn apply_with_checks(m4: &mut M4, builtin: &Builtin, arguments: &Arguments) -> Result<()> {
    m4.io.context.meter.check_size(arguments.size_of_lists())?;
    if arguments.count < builtin.fewest {
        m4.too_few_arguments()?;
        return match builtin.run_with_one {
            Some(run) if arguments.count == 1 => run(m4, arguments),
            _ => Ok(()),
        };
    }
    if arguments.count > builtin.most {
        m4.excess_arguments()?;
    }
    (builtin.run)(m4, arguments)
}

/// Prepends `body` to the input piece by piece, from its end.
fn substitute(m4: &mut M4, body: &Body, arguments: &Arguments) {
    let text = &*body.text;
    let mut references = body.references(m4.is_traditional);
    let mut end = text.len();
    if end == 0 {
        return;
    }
    m4.open_result();
    let Scanner { input, delimiters } = &mut m4.scanner;
    input.added += references.len();
    while let [earlier @ .., reference] = references
        && !input.is_overfull
    {
        references = earlier;
        input.prepend_part(text, reference.end, end);
        end = reference.start;
        match reference.target {
            Target::Argument(number) => arguments.prepend(number, input),
            Target::Name => input.prepend(m4.macros.names.name(m4.io.site.name)),
            Target::Count => input.prepend(decimal(arguments.count as i64, &mut [0; 20])),
            Target::AllQuoted => arguments.prepend_quoted(1, delimiters, input),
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
    let steps =
        (STEPS_PER_CALL + (input.added + pending.copied.replace(0)) / BYTES_PER_STEP) as u64;
    input.added = 0;
    if steps > meter.fuel {
        return Err(meter.out_of_steps());
    }
    meter.fuel -= steps;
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

fn traced_call(m4: &M4, id: u64, depth: usize) -> TracedCall {
    TracedCall {
        name: Rc::clone(m4.macros.names.name(m4.io.site.name)),
        place: m4.io.site.place,
        id,
        depth,
    }
}

#[inline(never)]
fn apply_traced(
    m4: &mut M4,
    definition: &Definition,
    arguments: &Arguments,
    id: u64,
    depth: usize,
) -> Result<()> {
    m4.io.context.meter.check_size(arguments.size_of_lists())?;
    let site = m4.io.site;
    let call = traced_call(m4, id, depth);
    let mut line = m4.io.tracer.call_heading(&call, &m4.io.files);
    if arguments.count > 0 && m4.io.tracer.flags.has(Flags::ARGUMENTS) {
        show_arguments(m4, definition, arguments, &mut line);
    }
    if m4.io.tracer.flags.has(Flags::STAGES) {
        line.extend_from_slice(b" -> ???\n");
        m4.io.write_debug(&mem::take(&mut line))?;
    }
    m4.result.has_text = false;
    apply(m4, definition, arguments)?;
    if m4.ending.exit_status.is_some() {
        return Ok(());
    }
    // The call may have changed the flags and the quotes, and the new ones count.
    m4.io.site = site;
    let tracer = &m4.io.tracer;
    if tracer.flags.has(Flags::STAGES) {
        line.append(&mut tracer.call_heading(&call, &m4.io.files));
        line.extend_from_slice(if arguments.count > 0 { b"(...)" } else { b"" });
    }
    if m4.result.has_text
        && tracer.flags.has(Flags::EXPANSION)
        && let result @ [_, ..] = &*m4.scanner.input.newest_text()
    {
        line.extend_from_slice(b" -> ");
        tracer.show_briefly(
            &sealed::unseal(result),
            &m4.scanner.delimiters.quotes,
            &mut line,
        );
    }
    line.push(b'\n');
    m4.io.write_debug(&line)
}

fn show_arguments(m4: &M4, definition: &Definition, arguments: &Arguments, line: &mut Vec<u8>) {
    let takes_tokens =
        matches!(definition, Definition::Builtin(id) if m4.builtin(*id).takes_tokens());
    let quotes = &m4.scanner.delimiters.quotes;
    for number in 1..=arguments.count {
        line.extend_from_slice(if number == 1 { b"(" } else { b", " });
        match arguments.builtin(number).filter(|_| takes_tokens) {
            Some(id) => line.extend_from_slice(format!("<{}>", m4.builtin(id).name).as_bytes()),
            None => m4
                .io
                .tracer
                .show_briefly(&arguments.text(number), quotes, line),
        }
    }
    line.push(b')');
}
