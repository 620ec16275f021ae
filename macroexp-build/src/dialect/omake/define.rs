//! Making and removing definitions, and the expansion that each kind needs at once.

use super::expand::Interpreter;
use super::state::macros::{Definition, Level};
use super::syntax::reference::{Dollar, dollar, escape, name_length, word_end};
use super::syntax::statement::Assignment;
use crate::runtime::{Cost, Error, Fidelity, NameId, Pace, Result, Text};
use crate::text::bytes::{find_byte, is_space, shown, skip};
use crate::text::marked::clear;

/// The expansion of `text`, which must be one word. A value may have a blank, as a key can.
pub(super) fn name(omake: &mut Interpreter, text: &Text<'_>) -> Result<Vec<u8>> {
    let expanded = omake.expanded(text)?;
    if !expanded.is_empty() && word_end(&expanded, 0) == expanded.len() {
        return Ok(expanded);
    }
    let word = expanded.trim_ascii();
    let name = clear(word);
    let name = name.trim_ascii();
    if name.is_empty() {
        return Err(text.blame(Error::syntax("expected the name of a macro")));
    } else if skip(word, 0, |byte| !is_space(byte)) < word.len() {
        let message = format!("the name `{}` holds a blank", shown(name));
        return Err(text.blame(Error::syntax(message)));
    }
    Ok(name.to_vec())
}

pub(super) fn from_command_line(
    omake: &mut Interpreter,
    written: &[u8],
    body: &[u8],
) -> Result<()> {
    let name = name(omake, &Text::made(written))?;
    omake
        .invocation
        .macros
        .push([&name[..], b"=", body].concat());
    assign(
        omake,
        &name,
        Assignment::Deferred,
        &Text::made(body),
        Level::CommandLine,
    )
}

pub(super) fn assign(
    omake: &mut Interpreter,
    name: &[u8],
    assignment: Assignment,
    text: &Text<'_>,
    level: Level,
) -> Result<()> {
    omake.context.meter.charge(Cost::CALL)?;
    (omake.context.meter).charge_bytes(text.end - text.start, Pace::COPY)?;
    let new = match assignment {
        Assignment::Expanded => Definition::new(expanded_for_good(omake, text)?, None),
        Assignment::Deferred if omake.emulates_nmake => deferred(omake, text, Some(name))?,
        _ => deferred(omake, text, None)?,
    };
    if let Some(predefined) =
        omake
            .macros
            .assign(name, assignment, new, level, &mut omake.context)?
    {
        warn_of_predefined(omake, predefined, "definition");
    }
    Ok(())
}

pub(super) fn remove(omake: &mut Interpreter, name: &[u8]) -> Result<()> {
    if let Some(predefined) = omake.macros.remove(name, &mut omake.context)? {
        warn_of_predefined(omake, predefined, "`%undef`");
    }
    Ok(())
}

/// A lower level is meant to yield, but few expect `STATUS` to be predefined.
fn warn_of_predefined(omake: &mut Interpreter, id: NameId, what: &str) {
    if !omake.context.settings.compat {
        let name = shown(omake.macros.names.name(id));
        let message = format!("`{name}` is predefined, so this {what} is ignored");
        omake.warn(Error::failed(message).help("choose another name"));
    }
}

/// The expansion of `text`, in a form that expanding again leaves as it is.
pub(super) fn expanded_for_good(omake: &mut Interpreter, text: &Text<'_>) -> Result<Vec<u8>> {
    let expanded = omake.expanded(text)?;
    if find_byte(&expanded, 0, b'$') == expanded.len() {
        return Ok(expanded);
    }
    let mut bytes = Vec::new();
    escape(&expanded, &mut bytes);
    Ok(bytes)
}

/// `text` as a macro or a script keeps it. References to the loops' variables, and to `own`,
/// cannot wait and are expanded now.
pub(super) fn deferred(
    omake: &mut Interpreter,
    text: &Text<'_>,
    own: Option<&[u8]>,
) -> Result<Definition> {
    if omake.variables.count() == 0 && own.is_none() {
        return Ok(Definition::of(text));
    }
    let mut bytes = Vec::new();
    bind_now(omake, text, own, false, &mut bytes)?;
    Ok(Definition::new(
        bytes,
        text.origin_of_copy(Fidelity::Joined),
    ))
}

/// Appends `text`, with the references that [`deferred`] names expanded. It may be the inside of
/// another reference.
fn bind_now(
    omake: &mut Interpreter,
    text: &Text<'_>,
    own: Option<&[u8]>,
    is_inside: bool,
    out: &mut Vec<u8>,
) -> Result<()> {
    let mut at = text.start;
    loop {
        let start = text.find(at, b'$');
        out.extend_from_slice(&text.bytes[at..start]);
        if start == text.end {
            return omake.context.meter.check_size(out.len());
        }
        let (shape, end) = dollar(text, start)?;
        at = end;
        omake.context.meter.charge_bytes(at - start, Pace::COPY)?;
        let name = match shape {
            Dollar::Plain => &[][..],
            Dollar::Short => &text.bytes[start + 1..at],
            _ => {
                let inside = &text.bytes[start + 2..at - 1];
                &inside[..name_length(inside)]
            }
        };
        let is_own = matches!(own, Some(own) if omake.macros.case.is_same(own, name));
        if is_own || omake.variable(name).is_some() {
            if omake.is_defined(name)? {
                let before = out.len();
                escape(&omake.expanded(&text.part(start, at))?, out);
                if is_inside {
                    omake.guard_replacement(text, at, before, out)?;
                }
            }
        } else if let Dollar::Computed = shape {
            let _level = omake.context.meter.descend()?;
            out.extend_from_slice(&text.bytes[start..start + 2]);
            bind_now(omake, &text.part(start + 2, at - 1), own, true, out)?;
            out.push(text.bytes[at - 1]);
        } else {
            out.extend_from_slice(&text.bytes[start..at]);
        }
    }
}
