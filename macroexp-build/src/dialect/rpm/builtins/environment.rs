//! Builtins that ask about the machine, or speak to the user.

use std::num::NonZero;
use std::thread;

use super::super::Rpm;
use super::super::call::QUOTE;
use super::super::macros::Meaning;
use super::{Arguments, Run};
use crate::runtime::{Error, Result};
use crate::text::bytes::{lossy, shown};
use crate::text::sealed;
use crate::text::sort::sort_by;

pub(super) const VERBOSE: Run = Run::Syntax {
    bare: |rpm, rest, out| {
        out.push(b'0' + u8::from(rpm.is_verbose));
        Ok(rest.start)
    },
    braced: |rpm, text, out| {
        if rpm.is_verbose {
            rpm.expand_into(text, out)
        } else {
            Ok(())
        }
    },
};

pub(super) fn getenv(rpm: &mut Rpm, arguments: &Arguments, out: &mut Vec<u8>) -> Result<()> {
    out.append(&mut rpm.context.host.variable(&arguments[0]).unwrap_or_default());
    Ok(())
}

pub(super) fn getconfdir(rpm: &mut Rpm, _: &Arguments, out: &mut Vec<u8>) -> Result<()> {
    let folder = rpm.context.host.variable(b"RPM_CONFIGDIR");
    out.extend_from_slice(folder.as_deref().unwrap_or(b"/usr/lib/rpm"));
    Ok(())
}

pub(super) fn rpmversion(_: &mut Rpm, _: &Arguments, out: &mut Vec<u8>) -> Result<()> {
    out.extend_from_slice(b"4.20.1");
    Ok(())
}

pub(super) fn getncpus(rpm: &mut Rpm, arguments: &Arguments, out: &mut Vec<u8>) -> Result<()> {
    let mut count = thread::available_parallelism().map_or(1, NonZero::get);
    match arguments.first().map(Vec::as_slice) {
        None | Some(b"total") => {}
        Some(kind @ (b"proc" | b"thread")) => {
            let size = format!("%{{?_smp_tasksize_{}}}", lossy(kind));
            let size = rpm.expanded(&super::Text::made(size.as_bytes()), false)?;
            let megabytes = lossy(&size).parse().map_or(512, NonZero::<usize>::get);
            if let Some(memory) = rpm.context.host.memory_megabytes() {
                count = count.min(memory / megabytes).max(1);
            }
        }
        Some(other) => {
            return Err(Error::failed(format!(
                "`%getncpus` takes `total`, `proc` or `thread`, not `{}`",
                shown(other)
            )));
        }
    }
    rpm.context.meter.step(200)?;
    out.extend_from_slice(count.to_string().as_bytes());
    Ok(())
}

pub(super) fn echo(rpm: &mut Rpm, arguments: &Arguments, _: &mut Vec<u8>) -> Result<()> {
    rpm.context
        .host
        .echo(&[&unmarked(&arguments[0])[..], b"\n"].concat());
    Ok(())
}

pub(super) fn warn(rpm: &mut Rpm, arguments: &Arguments, _: &mut Vec<u8>) -> Result<()> {
    rpm.warn(raised(&arguments[0]));
    Ok(())
}

pub(super) fn error(_: &mut Rpm, arguments: &Arguments, _: &mut Vec<u8>) -> Result<()> {
    Err(raised(&arguments[0]))
}

fn raised(message: &[u8]) -> Error {
    Error::failed(lossy(&sealed::unseal(&unmarked(message))))
}

/// A message in a `%global` body or among a call's words still has the marks of `%{quote:}`.
fn unmarked(message: &[u8]) -> Vec<u8> {
    let mut text = message.to_vec();
    text.retain(|byte| *byte != QUOTE);
    text
}

pub(super) fn trace(rpm: &mut Rpm, _: &Arguments, _: &mut Vec<u8>) -> Result<()> {
    rpm.is_tracing = !rpm.is_tracing;
    Ok(())
}

pub(super) fn dump(rpm: &mut Rpm, _: &Arguments, _: &mut Vec<u8>) -> Result<()> {
    let table = rpm.macro_table();
    rpm.context.host.log(&table);
    rpm.context.meter.step(table.len() as u64 / 4)
}

impl Rpm {
    /// The active definitions, as `%dump` and `--showrc` print them.
    pub(in super::super) fn macro_table(&self) -> Vec<u8> {
        const RULE: &str = "========================";
        let mut active = self.macros.active();
        sort_by(&mut active, |a, b| a.0.cmp(b.0));
        let mut table = format!("{RULE}\n");
        for (name, meaning, scope) in &active {
            let name = lossy(name);
            table += &match meaning {
                Meaning::Macro(definition) => {
                    let options = match definition.options.as_deref() {
                        None | Some([]) => String::new(),
                        Some(letters) => format!("({})", lossy(letters)),
                    };
                    format!("{scope:3}: {name}{options}\t{}\n", lossy(&definition.body))
                }
                _ => format!("-20: {name}\t<builtin>\n"),
            };
        }
        format!("{table}{RULE} active {} empty 0\n", active.len()).into()
    }
}
