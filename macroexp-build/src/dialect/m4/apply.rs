//! Making one call, whose arguments are complete, and tracing it.

use std::mem;
use std::rc::Rc;

use super::arguments::Arguments;
use super::input::copy_before;
use super::interpreter::{Builtin, M4, decimal};
use super::macros::{Body, Definition, Target};
use super::scan::Scanner;
use super::trace::{Flags, TracedCall};
use crate::runtime::{Error, Function, Result};
use crate::text::marked::clear;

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
            (builtin.run.action)(m4, arguments)
        }
        Definition::Function(function) => apply_function(m4, function, arguments),
    }
}

/// [`apply`], for the callers that are not worth a copy of it.
#[inline(never)]
pub(super) fn apply_rarely(
    m4: &mut M4,
    definition: &Definition,
    arguments: &Arguments,
) -> Result<()> {
    apply(m4, definition, arguments)
}

#[cold]
fn apply_function(m4: &mut M4, function: &Function, arguments: &Arguments) -> Result<()> {
    m4.io.context.meter.check_size(arguments.size_of_lists())?;
    let mut words = Vec::new();
    for number in 1..=arguments.count {
        words.push(arguments.coded(number));
    }
    let result = m4.io.context.call(function, &words)?;
    m4.give_value(b"", &result)
}

#[inline(never)]
fn apply_with_checks(m4: &mut M4, builtin: &Builtin, arguments: &Arguments) -> Result<()> {
    m4.io.context.meter.check_size(arguments.size_of_lists())?;
    if arguments.count < builtin.fewest {
        m4.too_few_arguments()?;
        return match builtin.run.with_one {
            Some(run) if arguments.count == 1 => run(m4, arguments),
            _ => Ok(()),
        };
    }
    if arguments.count > builtin.most {
        m4.excess_arguments()?;
    }
    (builtin.run.action)(m4, arguments)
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
    // The usual body names single arguments, and there is room for it.
    if let Some((source, bounds)) = arguments.plain() {
        let all = bounds[bounds.len() - 1] - bounds[0];
        let bytes = &mut *input.bytes;
        let mut at = input.at;
        while let [earlier @ .., reference] = references
            && let Target::Argument(number) = reference.target
            && number < bounds.len()
            && at >= end + all
        {
            at = copy_before(bytes, at, text, reference.end, end);
            at = copy_before(bytes, at, source, bounds[number - 1], bounds[number]);
            end = reference.start;
            references = earlier;
        }
        input.added += input.at - at;
        input.at = at;
    }
    while let [earlier @ .., reference] = references
        && !input.is_overfull
    {
        references = earlier;
        input.prepend_part(text, reference.end, end);
        end = reference.start;
        match reference.target {
            Target::Argument(number) => arguments.prepend(number, input),
            Target::ArgumentIfAny(number) if number <= arguments.count => {
                arguments.prepend(number, input)
            }
            Target::ArgumentIfAny(_) => input.prepend_part(text, reference.start, reference.end),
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

/// Checks the `depth` of the call that starts at the current site, and traces its start. Gives its
/// number if it is traced, and otherwise 0.
#[inline(never)]
pub(super) fn watch(m4: &mut M4, depth: usize) -> Result<u64> {
    if let Some(limit) = m4.nesting.limit.filter(|limit| depth > *limit) {
        return Err(Error::failed(format!(
            "recursion limit of {limit} exceeded, use -L<N> to change it"
        )));
    }
    m4.io.context.meter.check_stack(depth)?;
    let tracer = &m4.io.tracer;
    let id = tracer.calls;
    if !m4.macros.names[m4.io.site.name].is_traced && !tracer.flags.has(Flags::EVERY_CALL) {
        return Ok(0);
    }
    if tracer.flags.has(Flags::STAGES) {
        let mut line = tracer.call_heading(&traced_call(m4, id, depth), &m4.io.files);
        line.extend_from_slice(b" ...\n");
        m4.io.write_debug(&line)?;
    }
    Ok(id)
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
pub(super) fn apply_traced(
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
    apply_rarely(m4, definition, arguments)?;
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
        tracer.show_briefly(&clear(result), &m4.scanner.delimiters.quotes, &mut line);
    }
    line.push(b'\n');
    m4.io.write_debug(&line)
}

fn show_arguments(m4: &M4, definition: &Definition, arguments: &Arguments, line: &mut Vec<u8>) {
    let takes_tokens = matches!(definition, Definition::Builtin(id)
        if matches!(m4.builtin(*id).name, "define" | "pushdef" | "indir" | "builtin"));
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
