//! Builtins for versions and their ranges.

use std::cmp::Ordering;

use super::super::expand::Expand;
use super::super::syntax::call::brackets_at;
use super::super::syntax::coded::{Coded, Output};
use super::super::syntax::java::{flag, not_a};
use super::super::syntax::version::{Version, check_mask, cleaned, range_parts};
use super::super::unknown::Outcome;
use super::common::{Arguments, Listed, Texts, text_or};
use crate::runtime::{Error, Result};
use crate::text::bytes::shown;

/// The release of bnd that this dialect follows.
const RELEASE: &str = "5.0.1";

pub(super) fn bndversion(_: &Texts<'_>, out: &mut Output) -> Result<()> {
    out.push_constant(RELEASE);
    Ok(())
}

pub(super) fn cleanup(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    match cleaned(&texts[0]) {
        same if same == *texts[0] => out.push_marked(&texts[0]),
        cleaned => out.push_made(&cleaned, texts),
    }
    Ok(())
}

pub(super) fn vcompare(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    out.push_number(Version::parse(&texts[0])?.compare(&Version::parse(&texts[1])?) as i64);
    Ok(())
}

pub(super) fn vmin(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    extreme(&list.items, Ordering::Less, out)
}

pub(super) fn vmax(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    extreme(&list.items, Ordering::Greater, out)
}

fn extreme(items: &[Coded<'_>], better: Ordering, out: &mut Output) -> Result<()> {
    let mut best = None;
    let mut spelling = Coded(b"0");
    for &item in items {
        let version = Version::parse(&item.clear())?;
        if !matches!(&best, Some(best) if version.compare(best) != better) {
            best = Some(version);
            spelling = item;
        }
    }
    out.push(spelling);
    Ok(())
}

/// The second argument or the property `@`. `None` while `template` has yet to supply it.
fn subject(bnd: &mut dyn Expand, arguments: &Arguments<'_>) -> Result<Option<Version>> {
    match *arguments {
        [_, Coded(text)] if is_attribute_call(text) => return Ok(None),
        [_, text @ Coded([_, ..])] => return Ok(Some(Version::parse(&text.clear())?)),
        _ => {}
    }
    if let Some(text) = bnd.look_up(b"@")? {
        return Ok(Some(Version::parse(&Coded(&text).clear())?));
    }
    // The call would stay in the output for ever, as no later pass can fill an empty argument.
    let state = bnd.state();
    if arguments.len() > 1 && !state.context.settings.lenient && !state.surroundings.is_dropped {
        return Err(Error::failed("the version is empty"));
    }
    Ok(None)
}

fn is_attribute_call(text: &[u8]) -> bool {
    text.starts_with(b"$")
        && matches!(brackets_at(text, 1), Some([open, close])
            if text[1 + open.len()..].starts_with(b"@") && text.ends_with(close))
}

/// A version has no sign that means anything to bnd, so it needs no marks.
pub(super) fn version(
    bnd: &mut dyn Expand,
    arguments: &Arguments<'_>,
    out: &mut Output,
) -> Result<Outcome> {
    let mask = arguments[0].clear();
    check_mask(&mask)?;
    let Some(version) = subject(bnd, arguments)? else {
        return Ok(Outcome::Kept);
    };
    out.push_made(&version.masked(&mask), &[]);
    Ok(Outcome::Expanded)
}

pub(super) fn range(
    bnd: &mut dyn Expand,
    arguments: &Arguments<'_>,
    out: &mut Output,
) -> Result<Outcome> {
    let masks = [arguments[0].marked()];
    let Some((open, low, high, close)) = range_parts(&masks[0]) else {
        return Err(not_a("range of masks, such as `[==,+)`", &masks[0]));
    };
    check_mask(low)?;
    check_mask(high)?;
    let Some(version) = subject(bnd, arguments)? else {
        return Ok(Outcome::Kept);
    };
    let low = version.masked(low);
    let high = version.masked(high);
    let range = [&[open], &low[..], b",", &high, &[close]].concat();
    let (low, high) = ends(&low, &high, &range)?;
    if open == b'(' && close == b')' && low.compare(&high).is_ne() {
        return Err(bad_range(&range, "includes neither of its ends"));
    }
    out.push_made(&range, &masks);
    Ok(Outcome::Expanded)
}

fn bad_range(range: &[u8], fault: &str) -> Error {
    Error::failed(format!("the range `{}` {fault}", shown(range)))
}

fn ends(low: &[u8], high: &[u8], range: &[u8]) -> Result<(Version, Version)> {
    let low = Version::parse(low)?;
    let high = Version::parse(high)?;
    if low.compare(&high).is_gt() {
        return Err(bad_range(range, "starts above its end"));
    }
    Ok((low, high))
}

pub(super) fn frange(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let text = &*texts[0];
    if text.contains(&b' ') {
        return Err(not_a("version or a range, which has no blanks", text));
    }
    let (open, (low, high), close) = match range_parts(text) {
        Some((open, low, high, close)) => (open, ends(low, high, text)?, close),
        None => {
            let low = Version::parse(text)?;
            let is_provider = flag(text_or(texts, 1, ""));
            let high = Version::parse(&low.masked(if is_provider { b"=+" } else { b"+" }))?;
            (b'[', (low, high), b')')
        }
    };
    let above = match open {
        b'[' => ("(version>=", ")"),
        _ => ("(!(version<=", "))"),
    };
    let below = match close {
        b']' => ("(version<=", ")"),
        _ => ("(!(version>=", "))"),
    };
    let low = low.text();
    let high = high.text();
    let filter = format!("(&{}{low}{}{}{high}{})", above.0, above.1, below.0, below.1);
    out.push_made(filter.as_bytes(), &texts[..1]);
    Ok(())
}
