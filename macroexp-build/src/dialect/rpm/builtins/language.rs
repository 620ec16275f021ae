//! Builtins that define, expand and quote.

use std::rc::Rc;

use super::super::define::{self, Definition};
use super::super::expand::Expand;
use super::super::expr::{self, Terms};
use super::super::state::macros::{Meaning, Scope};
use super::super::state::{Destination, State};
use super::super::syntax::definition::{Extent, Flags, Kind};
use super::super::syntax::scan::is_line_end;
use super::super::syntax::words::{QUOTE, quoted};
use crate::runtime::{Error, Result, Text};
use crate::text::bytes::find_byte;
use crate::text::marked::Marked;
use crate::text::path;

pub(super) fn bare_define(rpm: &mut dyn Expand, rest: &Text<'_>, _: &mut Vec<u8>) -> Result<usize> {
    let (flags, rest) = Flags::read(rest)?;
    define(rpm, &rest, flags, Extent::Line)
}

pub(super) fn braced_define(rpm: &mut dyn Expand, text: &Text<'_>, _: &mut Vec<u8>) -> Result<()> {
    let (flags, text) = Flags::read(text)?;
    define(rpm, &text, flags, Extent::All).map(drop)
}

pub(super) fn bare_global(rpm: &mut dyn Expand, rest: &Text<'_>, _: &mut Vec<u8>) -> Result<usize> {
    define(rpm, rest, Flags::GLOBAL, Extent::Line)
}

pub(super) fn braced_global(rpm: &mut dyn Expand, text: &Text<'_>, _: &mut Vec<u8>) -> Result<()> {
    define(rpm, text, Flags::GLOBAL, Extent::All).map(drop)
}

fn define(rpm: &mut dyn Expand, text: &Text<'_>, flags: Flags, extent: Extent) -> Result<usize> {
    let Definition {
        name,
        mut content,
        end,
    } = define::read(rpm.state(), text, extent)?;
    if flags.expands_now {
        content.body = rpm.expanded(&content.text(), Destination::Words)?;
        content.origin = None;
        if matches!(content.kind, Kind::Plain)
            && find_byte(&content.body, 0, QUOTE) < content.body.len()
        {
            content.kind = Kind::Quoted;
        }
    }
    let state = rpm.state();
    let scope = if flags.is_global {
        Scope::GLOBAL
    } else {
        Scope(state.frames.len())
    };
    state.macros.push(name.as_bytes(), Rc::new(content), scope);
    Ok(end)
}

pub(super) fn bare_dnl(rpm: &mut dyn Expand, rest: &Text<'_>, _: &mut Vec<u8>) -> Result<usize> {
    let end = rest.skip(rest.start, |byte| !is_line_end(byte));
    let is_crlf = !rpm.state().context.settings.compat && rest.is_crlf(end);
    Ok(rest.end.min(end + 1 + is_crlf as usize))
}

pub(super) fn bare_lua(rpm: &mut dyn Expand, rest: &Text<'_>, out: &mut Vec<u8>) -> Result<usize> {
    match rest.rest_of_line(rest.start, rpm.state().context.settings.compat) {
        Some((code, end)) => rpm.run_lua(&code, out).map(|()| end),
        None => Err(Error::failed("`%lua` needs an argument")),
    }
}

pub(super) fn undefine(
    state: &mut State,
    arguments: &[Marked<'_>],
    _: &mut Marked<'_>,
) -> Result<()> {
    state.macros.pop(&arguments[0])
}

pub(super) fn load(state: &mut State, arguments: &[Marked<'_>], _: &mut Marked<'_>) -> Result<()> {
    let source = state.find_file(&path::from_bytes(&arguments[0]))?;
    define::load(state, &source)
}

pub(super) fn expand(rpm: &mut dyn Expand, arguments: &[Vec<u8>], out: &mut Vec<u8>) -> Result<()> {
    rpm.expand_into(&Text::made(&arguments[0]), out)
}

pub(super) fn span(_: &mut dyn Expand, arguments: &[Vec<u8>], out: &mut Vec<u8>) -> Result<()> {
    out.extend_from_slice(&arguments[0]);
    Ok(())
}

pub(super) fn expr(rpm: &mut dyn Expand, arguments: &[Vec<u8>], out: &mut Vec<u8>) -> Result<()> {
    expr::evaluate(rpm, &Text::made(&arguments[0]), Terms::Plain)?.write(out);
    Ok(())
}

pub(super) fn macrobody(
    rpm: &mut dyn Expand,
    arguments: &[Vec<u8>],
    out: &mut Vec<u8>,
) -> Result<()> {
    let name = &arguments[0];
    let state = rpm.state();
    match state.look_up(name)? {
        Some(Meaning::Macro(definition)) => out.extend_from_slice(&definition.body),
        Some(Meaning::Builtin(_) | Meaning::Function(_)) => out.extend_from_slice(b"<builtin>"),
        Some(Meaning::Literal(text)) => out.extend_from_slice(&text),
        Some(Meaning::Value(value)) => state.context.insert(name, &value, out)?,
        None if name.is_empty() => {}
        None => return Err(state.undefined(name)),
    }
    Ok(())
}

pub(super) fn quote(rpm: &mut dyn Expand, arguments: &[Vec<u8>], out: &mut Vec<u8>) -> Result<()> {
    out.append(&mut if rpm.state().keeps_quotes() {
        quoted(arguments)
    } else {
        arguments.join(&b' ')
    });
    Ok(())
}
