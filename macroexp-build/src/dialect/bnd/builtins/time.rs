//! Builtins for the time.

use super::super::expand::Expand;
use super::super::state::State;
use super::super::syntax::coded::{Coded, Output};
use super::super::syntax::date::Moment;
use super::super::syntax::java;
use super::common::{Arguments, Texts, argument_or, text_or};
use crate::runtime::{Cost, Result};

const DEFAULT_PATTERN: &str = "EEE MMM dd HH:mm:ss z yyyy";

fn build_time(bnd: &mut dyn Expand) -> Result<i64> {
    match bnd.look_up(b"_@tstamp")? {
        Some(millis) => java::long(&Coded(&millis).clear()),
        None => bnd.state().context.host.now_millis(),
    }
}

pub(super) fn tstamp(
    bnd: &mut dyn Expand,
    arguments: &Arguments<'_>,
    out: &mut Output,
) -> Result<()> {
    let millis = match arguments {
        [_, _, millis, ..] => java::long(&millis.clear())?,
        _ => build_time(bnd)?,
    };
    let moment = Moment::in_zone(millis, &argument_or(arguments, 1, "UTC").clear())?;
    let pattern = [argument_or(arguments, 0, "yyyyMMddHHmm").marked()];
    let meter = &mut bnd.state().context.meter;
    meter.charge(Cost::STEP.times(pattern[0].len()))?;
    out.push_made(&moment.write(&pattern[0])?, &pattern);
    Ok(())
}

pub(super) fn now(bnd: &mut dyn Expand, arguments: &Arguments<'_>, out: &mut Output) -> Result<()> {
    let pattern = argument_or(arguments, 0, DEFAULT_PATTERN);
    if *pattern.clear() != *b"long" {
        return tstamp(bnd, &[pattern], out);
    }
    out.push_number(build_time(bnd)?);
    Ok(())
}

pub(super) fn long2date(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    match java::long(text_or(texts, 0, "")) {
        Ok(millis) => {
            let moment = Moment::in_zone(millis, b"UTC")?;
            out.push_made(&moment.write(DEFAULT_PATTERN.as_bytes())?, texts);
        }
        Err(_) => out.push_constant("not a valid long"),
    }
    Ok(())
}

pub(super) fn currenttime(state: &mut State, _: &Texts<'_>, out: &mut Output) -> Result<()> {
    out.push_number(state.context.host.now_millis()?);
    Ok(())
}
