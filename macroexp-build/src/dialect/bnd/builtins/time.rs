//! Builtins for the time.

use super::super::expand::Expand;
use super::super::state::State;
use super::super::syntax::date::Moment;
use super::super::syntax::java;
use super::common::{Arguments, decimal, optional};
use crate::runtime::Result;
use crate::text::sealed::unseal;

const DEFAULT_PATTERN: &[u8] = b"EEE MMM dd HH:mm:ss z yyyy";

fn build_time(bnd: &mut dyn Expand) -> Result<i64> {
    match bnd.look_up(b"_@tstamp")? {
        Some(millis) => java::long(&unseal(&millis)),
        None => bnd.state().context.host.now_millis(),
    }
}

pub(super) fn tstamp(bnd: &mut dyn Expand, arguments: &Arguments) -> Result<Vec<u8>> {
    let millis = match arguments.get(2) {
        Some(millis) => java::long(millis)?,
        None => build_time(bnd)?,
    };
    let moment = Moment::in_zone(millis, optional(arguments, 1, b"UTC"))?;
    let pattern = optional(arguments, 0, b"yyyyMMddHHmm");
    bnd.state().context.meter.step(pattern.len() as u64)?;
    moment.write(pattern)
}

pub(super) fn now(bnd: &mut dyn Expand, arguments: &Arguments) -> Result<Vec<u8>> {
    match optional(arguments, 0, DEFAULT_PATTERN) {
        b"long" => decimal(build_time(bnd)?),
        pattern => tstamp(bnd, &[pattern.to_vec()]),
    }
}

pub(super) fn long2date(arguments: &Arguments) -> Result<Vec<u8>> {
    match java::long(optional(arguments, 0, b"")) {
        Ok(millis) => Moment::in_zone(millis, b"UTC")?.write(DEFAULT_PATTERN),
        Err(_) => Ok("not a valid long".into()),
    }
}

pub(super) fn currenttime(state: &mut State, _: &Arguments) -> Result<Vec<u8>> {
    decimal(state.context.host.now_millis()?)
}
