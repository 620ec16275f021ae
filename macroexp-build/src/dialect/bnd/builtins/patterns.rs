//! Builtins that take a regular expression.

use super::super::syntax::java;
use super::super::syntax::list::{self, Items};
use super::super::syntax::matcher::Matcher;
use super::super::syntax::selector;
use super::common::{Arguments, optional, resealed, truth};
use crate::runtime::{Error, Result};
use crate::text::bytes::{find_byte, lossy, shown};
use crate::text::regex::Regex;
use crate::text::sealed::{self, seal_of, unseal};

pub(super) fn matches(matcher: &mut Matcher<'_>, arguments: &Arguments) -> Result<Vec<u8>> {
    let regex = matcher.regex(&arguments[1])?;
    truth(matcher.matches_whole(&regex, &arguments[0])?)
}

pub(super) fn filter(matcher: &mut Matcher<'_>, arguments: &Arguments) -> Result<Vec<u8>> {
    by_match(matcher, arguments, true)
}

pub(super) fn filterout(matcher: &mut Matcher<'_>, arguments: &Arguments) -> Result<Vec<u8>> {
    by_match(matcher, arguments, false)
}

fn by_match(
    matcher: &mut Matcher<'_>,
    arguments: &Arguments,
    keeps_matches: bool,
) -> Result<Vec<u8>> {
    let regex = matcher.regex(&unseal(&arguments[1]))?;
    let mut kept = Vec::new();
    for item in list::items(matcher.meter, &arguments[..1])? {
        if matcher.matches_whole(&regex, &unseal(&item))? == keeps_matches {
            kept.push(item);
        }
    }
    list::joined(matcher.meter, &kept, b",")
}

pub(super) fn glob(matcher: &mut Matcher<'_>, arguments: &Arguments) -> Result<Vec<u8>> {
    let regex = match &arguments[0][..] {
        [b'!', pattern @ ..] => [b"(?!", &selector::glob(pattern)[..], b")"].concat(),
        pattern => selector::glob(pattern),
    };
    matcher.regex(&regex)?;
    Ok(regex)
}

pub(super) fn split(matcher: &mut Matcher<'_>, arguments: &Arguments) -> Result<Vec<u8>> {
    let regex = matcher.regex(&unseal(&arguments[0]))?;
    let mut pieces = Vec::new();
    for argument in &arguments[1..] {
        let seal = seal_of(argument);
        let text = unseal(argument);
        let mut done = 0;
        let mut from = 0;
        while done < text.len() {
            let (end, next) = match matcher.next_match(&regex, &text, &mut from)? {
                Some(found) => (found.start(), found.end()),
                None => (text.len(), text.len()),
            };
            if end > done {
                list::add_item(
                    matcher.meter,
                    &mut pieces,
                    resealed(seal, text[done..end].to_vec()),
                )?;
            }
            done = next;
        }
    }
    list::joined(matcher.meter, &pieces, b",")
}

/// Also `replacestring`, which has no count.
pub(super) fn subst(matcher: &mut Matcher<'_>, arguments: &Arguments) -> Result<Vec<u8>> {
    let regex = matcher.regex(&unseal(&arguments[1]))?;
    let most = match arguments.get(3) {
        Some(count) => java::int(&unseal(count))?,
        None => i64::MAX,
    };
    replaced(
        matcher,
        &regex,
        &arguments[0],
        optional(arguments, 2, b""),
        most,
    )
}

pub(super) fn replace(matcher: &mut Matcher<'_>, arguments: &Arguments) -> Result<Vec<u8>> {
    let items = list::plain_items(matcher.meter, &arguments[..1])?;
    replace_each(matcher, items, arguments)
}

pub(super) fn replacelist(matcher: &mut Matcher<'_>, arguments: &Arguments) -> Result<Vec<u8>> {
    let items = list::items(matcher.meter, &arguments[..1])?;
    replace_each(matcher, items, arguments)
}

fn replace_each(
    matcher: &mut Matcher<'_>,
    mut items: Items,
    arguments: &Arguments,
) -> Result<Vec<u8>> {
    let regex = matcher.regex(&unseal(&arguments[1]))?;
    let with = optional(arguments, 2, b"");
    let mut size = 0;
    for item in &mut items {
        *item = replaced(matcher, &regex, item, with, i64::MAX)?;
        size += item.len();
        matcher.meter.check_size(size)?;
    }
    list::joined(matcher.meter, &items, optional(arguments, 3, b","))
}

/// A value in `with` is plain text, even if it has a `$` or a backslash.
fn replaced(
    matcher: &mut Matcher<'_>,
    regex: &Regex,
    text: &[u8],
    with: &[u8],
    mut most: i64,
) -> Result<Vec<u8>> {
    let seal = seal_of(text);
    let text = &*unseal(text);
    let mut out = Vec::new();
    let mut done = 0;
    let mut from = 0;
    while most > 0
        && let Some(found) = matcher.next_match(regex, text, &mut from)?
    {
        let before = out.len();
        out.extend_from_slice(&text[done..found.start()]);
        let mut rest = with;
        while let [byte, ref after @ ..] = *rest {
            rest = after;
            match (byte, after) {
                (b'\\', [quoted, after @ ..]) if *quoted != sealed::LEAD => {
                    out.push(*quoted);
                    rest = after;
                }
                (b'\\', []) => return Err(bad_replacement(with, "ends in a backslash")),
                (b'\\', _) => {}
                (b'$', _) => {
                    let Some(number) = group(regex, &mut rest) else {
                        return Err(bad_replacement(with, "has a `$` that names no group"));
                    };
                    out.extend_from_slice(&text[found.group(number).unwrap_or(0..0)]);
                    matcher.meter.check_size(out.len())?;
                }
                _ => out.push(byte),
            }
        }
        matcher.meter.step_over(out.len() - before + with.len())?;
        matcher.meter.check_size(out.len())?;
        done = found.end();
        most -= 1;
    }
    out.extend_from_slice(&text[done..]);
    Ok(match seal {
        Some(_) => resealed(seal, unseal(&out).into_owned()),
        None => out,
    })
}

/// Passes the number or the `{name}` after a `$`, and gives that group if it exists.
fn group(regex: &Regex, rest: &mut &[u8]) -> Option<usize> {
    if let [b'{', inside @ ..] = *rest {
        let end = find_byte(inside, 0, b'}');
        *rest = inside.get(end + 1..)?;
        return regex.group_named(&lossy(&inside[..end]));
    }
    let mut number = None;
    while let [digit @ b'0'..=b'9', after @ ..] = *rest {
        let longer = 10 * number.unwrap_or(0) + (digit - b'0') as usize;
        if longer > regex.groups() {
            break;
        }
        number = Some(longer);
        *rest = after;
    }
    number
}

fn bad_replacement(with: &[u8], fault: &str) -> Error {
    Error::failed(format!("the replacement `{}` {fault}", shown(with)))
}
