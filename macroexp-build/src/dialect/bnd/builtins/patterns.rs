//! Builtins that take a regular expression.

use super::super::java;
use super::super::list::Items;
use super::super::selector;
use super::{Arguments, Bnd, Made, optional, resealed, truth};
use crate::runtime::{Error, Result};
use crate::text::bytes::{find_byte, lossy, shown};
use crate::text::regex::{Captures, Encoding, Regex};
use crate::text::sealed::{self, seal_of, unseal};

pub(super) fn matches(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let regex = bnd.regex(&arguments[1])?;
    truth(bnd.matches_whole(&regex, &arguments[0])?)
}

pub(super) fn filter(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    by_match(bnd, arguments, true)
}

pub(super) fn filterout(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    by_match(bnd, arguments, false)
}

fn by_match(bnd: &mut Bnd, arguments: &Arguments, keeps_matches: bool) -> Made {
    let regex = bnd.regex(&unseal(&arguments[1]))?;
    let mut kept = Vec::new();
    for item in bnd.items(&arguments[..1])? {
        if bnd.matches_whole(&regex, &unseal(&item))? == keeps_matches {
            kept.push(item);
        }
    }
    bnd.joined(&kept, b",")
}

pub(super) fn glob(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let regex = match &arguments[0][..] {
        [b'!', pattern @ ..] => [b"(?!", &selector::glob(pattern)[..], b")"].concat(),
        pattern => selector::glob(pattern),
    };
    bnd.regex(&regex)?;
    Ok(regex)
}

/// The first match from `from`, which moves on to where the next search starts.
fn next_match(
    bnd: &mut Bnd,
    regex: &Regex,
    text: &[u8],
    from: &mut usize,
) -> Result<Option<Captures>> {
    if *from > text.len() {
        return Ok(None);
    }
    let Ok(found) = regex.find(text, *from, &mut bnd.context.meter.fuel) else {
        return Err(bnd.context.meter.out_of_steps());
    };
    if let Some(found) = &found {
        *from = match found.end() {
            end if end > found.start() => end,
            end if end < text.len() => end + Encoding::Utf8.char_at(text, end).1,
            end => end + 1,
        };
    }
    Ok(found)
}

pub(super) fn split(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let regex = bnd.regex(&unseal(&arguments[0]))?;
    let mut pieces = Vec::new();
    for argument in &arguments[1..] {
        let (seal, text) = (seal_of(argument), unseal(argument));
        let (mut done, mut from) = (0, 0);
        while done < text.len() {
            let (end, next) = match next_match(bnd, &regex, &text, &mut from)? {
                Some(found) => (found.start(), found.end()),
                None => (text.len(), text.len()),
            };
            if end > done {
                bnd.add_item(&mut pieces, resealed(seal, text[done..end].to_vec()))?;
            }
            done = next;
        }
    }
    bnd.joined(&pieces, b",")
}

/// Also `replacestring`, which has no count.
pub(super) fn subst(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let regex = bnd.regex(&unseal(&arguments[1]))?;
    let most = match arguments.get(3) {
        Some(count) => java::int(&unseal(count))?,
        None => i64::MAX,
    };
    replaced(
        bnd,
        &regex,
        &arguments[0],
        optional(arguments, 2, b""),
        most,
    )
}

pub(super) fn replace(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let items = bnd.plain_items(&arguments[..1])?;
    replace_each(bnd, items, arguments)
}

pub(super) fn replacelist(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let items = bnd.items(&arguments[..1])?;
    replace_each(bnd, items, arguments)
}

fn replace_each(bnd: &mut Bnd, mut items: Items, arguments: &Arguments) -> Made {
    let regex = bnd.regex(&unseal(&arguments[1]))?;
    let (with, mut size) = (optional(arguments, 2, b""), 0);
    for item in &mut items {
        *item = replaced(bnd, &regex, item, with, i64::MAX)?;
        size += item.len();
        bnd.context.meter.check_size(size)?;
    }
    bnd.joined(&items, optional(arguments, 3, b","))
}

/// A value in `with` is plain text, even if it has a `$` or a backslash.
fn replaced(bnd: &mut Bnd, regex: &Regex, text: &[u8], with: &[u8], mut most: i64) -> Made {
    let (seal, text) = (seal_of(text), &*unseal(text));
    let mut out = Vec::new();
    let (mut done, mut from) = (0, 0);
    while most > 0
        && let Some(found) = next_match(bnd, regex, text, &mut from)?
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
                    bnd.context.meter.check_size(out.len())?;
                }
                _ => out.push(byte),
            }
        }
        bnd.context
            .meter
            .step_over(out.len() - before + with.len())?;
        bnd.context.meter.check_size(out.len())?;
        (done, most) = (found.end(), most - 1);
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
        (number, *rest) = (Some(longer), after);
    }
    number
}

fn bad_replacement(with: &[u8], fault: &str) -> Error {
    Error::failed(format!("the replacement `{}` {fault}", shown(with)))
}
