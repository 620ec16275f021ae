//! Builtins for the files of a build.

use super::super::expand::Expand;
use super::super::state::State;
use crate::runtime::{Cost, Result, Text};
use crate::text::marked::Marked;
use crate::text::path;

pub(super) fn exists(
    state: &mut State,
    arguments: &[Marked<'_>],
    out: &mut Marked<'_>,
) -> Result<()> {
    state.context.meter.charge(Cost::SYSTEM_CALL)?;
    let file = path::from_bytes(&arguments[0]);
    let is_there = state.context.host.metadata(&file).is_ok();
    out.push_number(u8::from(is_there));
    Ok(())
}

pub(super) fn uncompress(
    rpm: &mut dyn Expand,
    arguments: &[Vec<u8>],
    out: &mut Vec<u8>,
) -> Result<()> {
    if arguments[0].is_empty() {
        return Ok(());
    }
    let state = rpm.state();
    let is_stock = !state.context.settings.compat && state.macros.get(b"__rpmuncompress").is_none();
    let command: &[u8] = if is_stock {
        b"%{getconfdir}/rpmuncompress "
    } else {
        b"%__rpmuncompress "
    };
    rpm.expand_into(&Text::made(command), out)?;
    out.extend_from_slice(&arguments[0]);
    Ok(())
}

pub(super) fn source(rpm: &mut dyn Expand, arguments: &[Vec<u8>], out: &mut Vec<u8>) -> Result<()> {
    numbered(rpm, b"%SOURCE", &arguments[0], out)
}

pub(super) fn patch(rpm: &mut dyn Expand, arguments: &[Vec<u8>], out: &mut Vec<u8>) -> Result<()> {
    numbered(rpm, b"%PATCH", &arguments[0], out)
}

fn numbered(rpm: &mut dyn Expand, stem: &[u8], number: &[u8], out: &mut Vec<u8>) -> Result<()> {
    rpm.expand_into(&Text::made(&[stem, number].concat()), out)
}
