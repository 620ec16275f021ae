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
use crate::runtime::{Error, Form, Result, Text, Value};
use crate::text::bytes::find_byte;
use crate::text::{path, sealed};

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

pub(super) fn undefine(state: &mut State, arguments: &[Vec<u8>], _: &mut Vec<u8>) -> Result<()> {
    state.macros.pop(&sealed::unseal(&arguments[0]))
}

pub(super) fn load(state: &mut State, arguments: &[Vec<u8>], _: &mut Vec<u8>) -> Result<()> {
    let source = state.find_file(&path::from_bytes(&arguments[0]))?;
    define::load(state, &source)
}

pub(super) fn expand(rpm: &mut dyn Expand, arguments: &[Vec<u8>], out: &mut Vec<u8>) -> Result<()> {
    rpm.expand_into(&Text::made(&arguments[0]), out)
}

/// It only copies, so its values can stay sealed.
pub(super) fn span(_: &mut State, arguments: &[Vec<u8>], out: &mut Vec<u8>) -> Result<()> {
    out.extend_from_slice(&arguments[0]);
    Ok(())
}

pub(super) fn expr(rpm: &mut dyn Expand, arguments: &[Vec<u8>], out: &mut Vec<u8>) -> Result<()> {
    expr::evaluate(rpm, &Text::made(&arguments[0]), Terms::Plain)?.write(out);
    Ok(())
}

pub(super) fn macrobody(state: &mut State, arguments: &[Vec<u8>], out: &mut Vec<u8>) -> Result<()> {
    let name = &arguments[0];
    match state.look_up(name)? {
        Some(Meaning::Macro(definition)) => out.extend_from_slice(&definition.body),
        Some(Meaning::Builtin(_)) => out.extend_from_slice(b"<builtin>"),
        Some(Meaning::Literal(text)) => out.extend_from_slice(&text),
        Some(Meaning::Value(value)) => value.write_sealed(name, b" ", out),
        None if name.is_empty() => {}
        None => return Err(state.undefined(name)),
    }
    Ok(())
}

pub(super) fn quote(state: &mut State, arguments: &[Vec<u8>], out: &mut Vec<u8>) -> Result<()> {
    out.append(&mut if state.keeps_quotes() {
        quoted(arguments)
    } else {
        arguments.join(&b' ')
    });
    Ok(())
}

/// `%{as_json:NAME}` and its kin.
pub(super) fn write_form(
    rpm: &mut dyn Expand,
    form: Form,
    argument: &[u8],
    out: &mut Vec<u8>,
) -> Result<()> {
    let name = sealed::unseal(argument);
    let name = name.trim_ascii();
    let state = rpm.state();
    if let Some(value) = state.value_named(name)? {
        return state.context.write_form(form, &value, b" ", out);
    }
    let text = match state.look_up(name)? {
        Some(Meaning::Literal(text)) => text,
        Some(_) => {
            let reference = [b"%{", name, b"}"].concat();
            rpm.expanded(&Text::made(&reference), Destination::Text)?
        }
        None if state.context.settings.lenient => Vec::new(),
        None => return Err(form.undefined(argument, state.nearest(name), &state.context)),
    };
    let value = Value::text(sealed::unseal(&text));
    rpm.state().context.write_form(form, &value, b" ", out)
}
