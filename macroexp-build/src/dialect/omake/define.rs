//! Making and removing definitions, and the expansion that each kind needs at once.

use super::expand::Interpreter;
use super::state::macros::{Definition, Level, Slot};
use super::syntax::reference::{Dollar, dollar, escape, name_length};
use super::syntax::statement::Assignment;
use crate::runtime::{Error, Fidelity, Result, Text};
use crate::text::bytes::{is_space, shown, skip};
use crate::text::sealed;

/// The expansion of `text`, which must be one word.
pub(super) fn name(omake: &mut Interpreter, text: &Text<'_>) -> Result<Vec<u8>> {
    let expanded = omake.expanded(text)?;
    let name = sealed::unseal(&expanded);
    let name = name.trim_ascii();
    if name.is_empty() {
        return Err(text.blame(Error::syntax("expected the name of a macro")));
    } else if skip(name, 0, |byte| !is_space(byte)) < name.len() {
        let message = format!("the name `{}` holds a blank", shown(name));
        return Err(text.blame(Error::syntax(message)));
    }
    Ok(if name.len() == expanded.len() {
        expanded
    } else {
        name.to_vec()
    })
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
    omake
        .context
        .meter
        .step(4 + (text.end - text.start) as u64 / 16)?;
    let new = match assignment {
        Assignment::Expanded => Definition {
            bytes: expanded_for_good(omake, text)?,
            origin: None,
        },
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
fn warn_of_predefined(omake: &mut Interpreter, slot: Slot, what: &str) {
    if !omake.context.settings.compat {
        let name = shown(&omake.macros.at(slot).spelling);
        let message = format!("`{name}` is predefined, so this {what} is ignored");
        omake.warn(Error::failed(message).help("choose another name"));
    }
}

/// The expansion of `text`, in a form that expanding again leaves as it is.
pub(super) fn expanded_for_good(omake: &mut Interpreter, text: &Text<'_>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    escape(&omake.expanded(text)?, &mut bytes);
    Ok(bytes)
}

/// `text` as a macro or a script keeps it. References to the loops' variables, and to `own`,
/// cannot wait and are expanded now.
pub(super) fn deferred(
    omake: &mut Interpreter,
    text: &Text<'_>,
    own: Option<&[u8]>,
) -> Result<Definition> {
    if omake.variables.0.is_empty() && own.is_none() {
        return Ok(Definition {
            bytes: text.as_bytes().to_vec(),
            origin: text.origin_of_copy(Fidelity::Exact),
        });
    }
    let mut bytes = Vec::new();
    bind_now(omake, text, own, &mut bytes)?;
    Ok(Definition {
        bytes,
        origin: text.origin_of_copy(Fidelity::Joined),
    })
}

/// Appends `text`, with the references that [`deferred`] names expanded.
fn bind_now(
    omake: &mut Interpreter,
    text: &Text<'_>,
    own: Option<&[u8]>,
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
        omake.context.meter.step_over(at - start)?;
        let name = match &shape {
            Dollar::Plain => &[][..],
            Dollar::Short(name) => name.as_bytes(),
            Dollar::Word(name) => name,
            Dollar::Bracketed(inside) | Dollar::Computed(inside) => {
                &inside.as_bytes()[..name_length(inside.as_bytes())]
            }
        };
        if omake.variable(name).is_some() {
            escape(&omake.expanded(&text.part(start, at))?, out);
        } else if own.is_some_and(|own| omake.macros.case.is_same(own, name)) {
            if omake.is_defined(name)? {
                escape(&omake.expanded(&text.part(start, at))?, out);
            }
        } else if let Dollar::Computed(inside) = shape {
            out.extend_from_slice(&text.bytes[start..inside.start]);
            omake.context.meter.enter()?;
            let result = bind_now(omake, &inside, own, out);
            omake.context.meter.leave();
            result?;
            out.push(text.bytes[inside.end]);
        } else {
            out.extend_from_slice(&text.bytes[start..at]);
        }
    }
}
