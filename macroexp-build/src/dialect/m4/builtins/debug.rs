//! Builtins for messages and tracing.

use std::rc::Rc;

use super::super::arguments::Arguments;
use super::super::interpreter::{M4, Meaning};
use super::super::macros::Definition;
use super::super::trace::Flags;
use crate::runtime::{Cost, Error, ErrorKind, Pace, Result};
use crate::text::sort::sort_by;

pub(super) fn errprint(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    m4.io.flush()?;
    m4.io.context.host.log(&arguments.joined(1));
    Ok(())
}

pub(super) fn file(m4: &mut M4, _: &Arguments) -> Result<()> {
    let name = m4.io.files.name(m4.io.site.place).to_vec();
    m4.give_quoted(&name)
}

/// The names that the arguments give, or with no arguments all that are defined.
fn chosen_names(m4: &mut M4, arguments: &Arguments) -> Result<Vec<Rc<[u8]>>> {
    if arguments.count == 0 {
        m4.io
            .context
            .meter
            .charge(Cost::STEP.times(m4.macros.names.names().len()))?;
        return Ok(m4.macros.defined());
    }
    Ok((1..=arguments.count)
        .map(|number| arguments.text(number).into())
        .collect())
}

pub(super) fn dumpdef(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let mut lines = Vec::new();
    for name in chosen_names(m4, arguments)? {
        let mut line = [&name, &b":\t"[..]].concat();
        let shown = match m4.meaning(&name)? {
            Some(Meaning::Call(_, Definition::Text(body))) => Some(body.text.to_vec()),
            Some(Meaning::Value(value)) => Some(m4.coded(&name, &value)?),
            Some(Meaning::Call(_, Definition::Builtin(builtin))) => {
                line.extend_from_slice(format!("<{}>", m4.builtin(builtin).name).as_bytes());
                None
            }
            Some(Meaning::Call(_, Definition::Function(_))) => {
                line.extend_from_slice(b"<function>");
                None
            }
            None => {
                m4.io.complain(m4.undefined_macro(&name))?;
                continue;
            }
        };
        if let Some(text) = shown {
            let quotes = &m4.scanner.delimiters.quotes;
            m4.io.tracer.show(&text, quotes, &mut line);
        }
        line.push(b'\n');
        m4.io.context.meter.charge_bytes(line.len(), Pace::SCAN)?;
        lines.push((name, line));
    }
    sort_by(&mut lines, Ord::cmp);
    lines
        .iter()
        .try_for_each(|(_, line)| m4.io.write_debug(line))
}

pub(super) fn set_traced(m4: &mut M4, arguments: &Arguments, is_traced: bool) -> Result<()> {
    let mut names = chosen_names(m4, arguments)?;
    if arguments.count == 0 && !is_traced {
        names = m4.macros.names.names().to_vec();
    }
    for name in names {
        m4.macros.names.entry(&name).is_traced = is_traced;
    }
    Ok(())
}

pub(super) fn debugmode(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let text = arguments.text(1);
    let Flags(old) = m4.io.tracer.flags;
    let flags = match &*text {
        _ if arguments.count == 0 => Some(Flags::default()),
        [b'+', letters @ ..] => Flags::parse(letters).map(|Flags(added)| Flags(old | added)),
        [b'-', letters @ ..] => Flags::parse(letters).map(|Flags(removed)| Flags(old & !removed)),
        letters => Flags::parse(letters),
    };
    let Some(flags) = flags else {
        let error = Error::syntax(format!(
            "Debugmode: bad debug flags: {}",
            m4.io.reporter.cite(&text)
        ));
        return m4
            .io
            .complain(error.help("the flags are the letters of `acefilpqtxV`"));
    };
    m4.io.tracer.flags = flags;
    Ok(())
}

pub(super) fn debugfile(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    m4.io.context.meter.charge(Cost::OPEN_FILE)?;
    match m4
        .io
        .set_debug_file((arguments.count > 0).then_some(&arguments.text(1)))
    {
        Err(error) if error.kind() == ErrorKind::Io => m4.io.complain(error),
        outcome => outcome,
    }
}
