//! Builtins that steer the input and the output.

use super::super::arguments::Arguments;
use super::super::delimiters::Pair;
use super::super::interpreter::M4;
use super::numbers::{Integer, number};
use crate::runtime::{Cost, Error, ErrorKind, Message, Pace, Result};
use crate::text::bytes::{is_space, lossy};
use crate::text::path;

/// A diversion is moved in one piece, and was paid for as it was written.
const MOVING_A_KILOBYTE: Cost = Cost::STEP;

pub(super) fn ifdef(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let name = arguments.text(1);
    let is_defined = m4.macros.get(&name).is_some() || m4.function_or_value(&name)?.is_some();
    m4.give_argument(arguments, if is_defined { 2 } else { 3 })
}

pub(super) fn ifelse(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    match arguments.count {
        1 => return Ok(()),
        2 => return m4.too_few_arguments(),
        count if count % 3 == 2 => m4.excess_arguments()?,
        _ => {}
    }
    let mut first = 1;
    while first + 2 <= arguments.count {
        if *arguments.text(first) == *arguments.text(first + 1) {
            return m4.give_argument(arguments, first + 2);
        }
        first += 3;
    }
    m4.give_argument(arguments, first)
}

pub(super) fn shift(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    m4.open_result();
    arguments.prepend_quoted(2, &m4.scanner.delimiters, &mut m4.scanner.input);
    Ok(())
}

pub(super) fn dnl(m4: &mut M4, _: &Arguments) -> Result<()> {
    if m4.scanner.skip_line(&mut m4.io)? || !m4.io.context.settings.compat {
        return Ok(());
    }
    m4.io.warn(Error::syntax("end of file treated as newline"))
}

pub(super) fn changequote(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let close = arguments.text(2);
    m4.scanner.delimiters.set_quotes(match arguments.count {
        0 => Pair::default_quotes(),
        count => Pair::completed(&arguments.text(1), (count > 1).then_some(&close), b"'"),
    });
    Ok(())
}

pub(super) fn changecom(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let close = arguments.text(2);
    m4.scanner.delimiters.set_comments(match arguments.count {
        0 => Pair::new(b"", b""),
        count => Pair::completed(&arguments.text(1), (count > 1).then_some(&close), b"\n"),
    });
    Ok(())
}

pub(super) fn m4wrap(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let text = if m4.is_traditional {
        arguments.coded(1).to_vec()
    } else {
        arguments.joined(1)
    };
    m4.ending.wrapped.push((m4.io.site, text));
    m4.io.context.meter.charge(Cost::CALL)
}

pub(super) fn m4exit(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let status = if arguments.count == 0 {
        0
    } else {
        number(m4, &arguments.text(1))?.unwrap_or(1)
    };
    if u8::try_from(status).is_err() {
        let message = format!(
            "exit status out of range: {}",
            m4.io.reporter.cite(status.to_string().as_bytes())
        );
        m4.io
            .complain(Error::failed(message).help("a status is from 0 to 255"))?;
    }
    if status != 0 && !m4.io.reporter.is_stand_in {
        let error = Error::failed(format!(
            "the template stopped with {}, status {status}",
            m4.cite_call()
        ));
        // What a template printed last is its reason for stopping.
        return Err(match m4.io.context.host.messages.last() {
            Some(Message::Log(said)) => error.note(lossy(said).trim_end()),
            _ => error,
        });
    }
    m4.ending.exit_status = Some(status.try_into().unwrap_or(1));
    m4.scanner.input.clear();
    Ok(())
}

pub(super) fn divert(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let number = if arguments.count == 0 {
        Some(0)
    } else {
        number(m4, &arguments.text(1))?
    };
    if let Some(number) = number {
        m4.io.output.divert(number);
    }
    m4.io.context.meter.charge(Cost::CALL)
}

pub(super) fn undivert(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let mut moved = if arguments.count == 0 {
        m4.io.output.undivert_all()
    } else {
        0
    };
    for number in 1..=arguments.count {
        let name = arguments.text(number);
        let integer = Integer::read(&name);
        if integer.length == name.len() && !name.first().is_some_and(|first| is_space(*first)) {
            moved += m4.io.output.undivert(integer.value as i32);
        } else if m4.is_traditional {
            m4.io.complain(Error::failed(format!(
                "non-numeric argument to builtin {}",
                m4.cite_call()
            )))?;
        } else {
            undivert_file(m4, &name)?;
        }
    }
    m4.io
        .context
        .meter
        .charge(MOVING_A_KILOBYTE.times(moved >> 10))
}

fn undivert_file(m4: &mut M4, name: &[u8]) -> Result<()> {
    match m4.io.read_file(&path::from_bytes(name)) {
        Ok(source) => {
            m4.io
                .context
                .meter
                .charge_bytes(source.text.len(), Pace::COPY)?;
            m4.io
                .output
                .write_unscanned(&source.text, m4.io.site.place, &m4.io.files);
            m4.io.output.flush_and_check(&m4.io.context.meter)
        }
        Err(error) if error.kind() == ErrorKind::Io => {
            m4.io
                .complain(m4.io.reporter.file_error("cannot undivert", name, error))
        }
        Err(error) => Err(error),
    }
}
