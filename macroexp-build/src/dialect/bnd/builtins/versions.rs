//! Builtins for versions and their ranges.

use std::cmp::Ordering;

use super::super::expand::Expand;
use super::super::syntax::call::brackets_at;
use super::super::syntax::java::{flag, not_a};
use super::super::syntax::list;
use super::super::syntax::version::{Version, check_mask, cleaned, range_parts};
use super::common::{Arguments, decimal, optional};
use crate::runtime::{Error, Meter, Result};
use crate::text::bytes::shown;
use crate::text::sealed::unseal;

/// The release of bnd that this dialect follows.
const RELEASE: &str = "5.0.1";

pub(super) fn bndversion(_: &Arguments) -> Result<Vec<u8>> {
    Ok(RELEASE.into())
}

pub(super) fn cleanup(arguments: &Arguments) -> Result<Vec<u8>> {
    Ok(cleaned(&arguments[0]))
}

pub(super) fn vcompare(arguments: &Arguments) -> Result<Vec<u8>> {
    decimal(Version::parse(&arguments[0])?.compare(&Version::parse(&arguments[1])?) as i64)
}

pub(super) fn vmin(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    extreme(meter, arguments, Ordering::Less)
}

pub(super) fn vmax(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    extreme(meter, arguments, Ordering::Greater)
}

fn extreme(meter: &mut Meter, lists: &Arguments, better: Ordering) -> Result<Vec<u8>> {
    let mut best = None;
    let mut spelling = b"0".to_vec();
    for item in list::plain_items(meter, lists)? {
        let version = Version::parse(&unseal(&item))?;
        if !matches!(&best, Some(best) if version.compare(best) != better) {
            best = Some(version);
            spelling = item;
        }
    }
    Ok(spelling)
}

/// The second argument or the property `@`. `None` while `template` has yet to supply it.
fn subject(bnd: &mut dyn Expand, arguments: &Arguments) -> Result<Option<Version>> {
    let text = match arguments.get(1) {
        Some(text) if is_attribute_call(text) => None,
        Some(text) if !text.is_empty() => Some(text.clone()),
        _ => bnd.look_up(b"@")?,
    };
    // The call would stay in the output for ever, as no later pass can fill an empty argument.
    let state = bnd.state();
    if let (None, [_, empty]) = (&text, arguments)
        && empty.is_empty()
        && !state.context.settings.lenient
        && !state.surroundings.is_dropped
    {
        return Err(Error::failed("the version is empty"));
    }
    match text {
        Some(text) => Ok(Some(Version::parse(&unseal(&text))?)),
        None => Ok(None),
    }
}

fn is_attribute_call(text: &[u8]) -> bool {
    text.starts_with(b"$")
        && matches!(brackets_at(text, 1), Some([open, close])
            if text[1 + open.len()..].starts_with(b"@") && text.ends_with(close))
}

pub(super) fn version(bnd: &mut dyn Expand, arguments: &Arguments) -> Result<Option<Vec<u8>>> {
    let mask = unseal(&arguments[0]);
    check_mask(&mask)?;
    Ok(subject(bnd, arguments)?.map(|version| version.masked(&mask)))
}

pub(super) fn range(bnd: &mut dyn Expand, arguments: &Arguments) -> Result<Option<Vec<u8>>> {
    let masks = unseal(&arguments[0]);
    let Some((open, low, high, close)) = range_parts(&masks) else {
        return Err(not_a("range of masks, such as `[==,+)`", &masks));
    };
    check_mask(low)?;
    check_mask(high)?;
    let Some(version) = subject(bnd, arguments)? else {
        return Ok(None);
    };
    let low = version.masked(low);
    let high = version.masked(high);
    let range = [&[open], &low[..], b",", &high, &[close]].concat();
    let [low, high] = ends(&low, &high, &range)?;
    if (open, close) == (b'(', b')') && low.compare(&high).is_ne() {
        let message = format!("the range `{}` includes neither of its ends", shown(&range));
        return Err(Error::failed(message));
    }
    Ok(Some(range))
}

fn ends(low: &[u8], high: &[u8], range: &[u8]) -> Result<[Version; 2]> {
    let ends = [Version::parse(low)?, Version::parse(high)?];
    if ends[0].compare(&ends[1]).is_gt() {
        let message = format!("the range `{}` starts above its end", shown(range));
        return Err(Error::failed(message));
    }
    Ok(ends)
}

pub(super) fn frange(arguments: &Arguments) -> Result<Vec<u8>> {
    let text = &arguments[0][..];
    if text.contains(&b' ') {
        return Err(not_a("version or a range, which has no blanks", text));
    }
    let (open, [low, high], close) = match range_parts(text) {
        Some((open, low, high, close)) => (open, ends(low, high, text)?, close),
        None => {
            let low = Version::parse(text)?;
            let is_provider = flag(optional(arguments, 1, b""));
            let high = Version::parse(&low.masked(if is_provider { b"=+" } else { b"+" }))?;
            (b'[', [low, high], b')')
        }
    };
    let low = low.text();
    let high = high.text();
    let above = match open {
        b'[' => format!("(version>={low})"),
        _ => format!("(!(version<={low}))"),
    };
    let below = match close {
        b']' => format!("(version<={high})"),
        _ => format!("(!(version>={high}))"),
    };
    Ok(format!("(&{above}{below})").into())
}
