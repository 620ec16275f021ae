//! Builtins for lists. An item keeps its seal, and is compared without it.

use std::cmp::Ordering;

use super::super::java;
use super::super::list::Items;
use super::super::paths::LIST_SEPARATOR;
use super::{Arguments, Bnd, Made, decimal};
use crate::runtime::{Error, NameMap, Result};
use crate::text::bytes::skip;
use crate::text::sealed::unseal;
use crate::text::sort::sort_by;

pub(super) fn join(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let items = bnd.plain_items(arguments)?;
    bnd.joined(&items, b",")
}

pub(super) fn sjoin(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let items = bnd.items(&arguments[1..])?;
    bnd.joined(&items, &arguments[0])
}

pub(super) fn path(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let items = bnd.items(arguments)?;
    bnd.joined(&items, LIST_SEPARATOR.as_bytes())
}

pub(super) fn list(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let mut out = Vec::new();
    for name in arguments {
        let text = bnd.look_up(name)?;
        let items = bnd.items(text.as_slice())?;
        if !out.is_empty() && !items.is_empty() {
            out.push(b',');
        }
        let mut is_escaped = false;
        for &byte in &bnd.joined(&items, b",")? {
            if byte == b';' && !is_escaped {
                out.push(b'\\');
            }
            is_escaped = byte == b'\\' && !is_escaped;
            out.push(byte);
        }
        bnd.context.meter.check_size(out.len())?;
    }
    Ok(out)
}

pub(super) fn uniq(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let mut seen = NameMap::<bool>::default();
    let mut kept = Vec::new();
    for item in bnd.items(arguments)? {
        if !std::mem::replace(seen.entry(&unseal(&item)), true) {
            kept.push(item);
        }
    }
    bnd.joined(&kept, b",")
}

pub(super) fn reverse(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let mut items = bnd.items(arguments)?;
    items.reverse();
    bnd.joined(&items, b",")
}

/// An item in the clear, and as it is written.
type Keyed = (Vec<u8>, Vec<u8>);

fn sorted(bnd: &mut Bnd, items: Items, order: fn(&Keyed, &Keyed) -> Ordering) -> Result<Items> {
    let (mut keyed, rounds) = (Vec::new(), (items.len() + 1).ilog2() as u64);
    for item in items {
        bnd.context
            .meter
            .step(rounds * (1 + item.len() as u64 / 64))?;
        keyed.push((unseal(&item).into_owned(), item));
    }
    sort_by(&mut keyed, order);
    let mut items = Vec::new();
    for (_, item) in keyed {
        items.push(item);
    }
    Ok(items)
}

fn in_text_order(bnd: &mut Bnd, lists: &Arguments) -> Result<Items> {
    let items = bnd.items(lists)?;
    sorted(bnd, items, |a, b| java::compare(&a.0, &b.0))
}

pub(super) fn sort(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let items = in_text_order(bnd, arguments)?;
    bnd.joined(&items, b",")
}

pub(super) fn nsort(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    fn significant(text: &[u8]) -> &[u8] {
        &text[skip(text, 0, |digit| digit == b'0')..]
    }
    let items = bnd.plain_items(arguments)?;
    let items = sorted(bnd, items, |a, b| {
        let (a, b) = (significant(&a.0), significant(&b.0));
        (java::length(a).cmp(&java::length(b))).then(java::compare(a, b))
    })?;
    bnd.joined(&items, b",")
}

pub(super) fn min(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    Ok(in_text_order(bnd, arguments)?
        .first()
        .cloned()
        .unwrap_or_default())
}

pub(super) fn max(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    Ok(in_text_order(bnd, arguments)?.pop().unwrap_or_default())
}

pub(super) fn size(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    decimal(bnd.items(arguments)?.len() as i64)
}

pub(super) fn first(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    Ok(bnd.items(arguments)?.first().cloned().unwrap_or_default())
}

pub(super) fn last(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    Ok(bnd.items(arguments)?.pop().unwrap_or_default())
}

/// One of `count` places in `items`, counted from the end if it is negative.
fn place(written: &[u8], count: usize, items: &Items) -> Result<usize> {
    let index = java::int(&unseal(written))?;
    match if index < 0 {
        index + count as i64
    } else {
        index
    } {
        place if place >= 0 && place < count as i64 => Ok(place as usize),
        _ => Err(Error::failed(format!(
            "the index {index} is outside a list of {}",
            items.len()
        ))),
    }
}

pub(super) fn get(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let items = bnd.items(&arguments[1..])?;
    Ok(items[place(&arguments[0], items.len(), &items)?].clone())
}

pub(super) fn sublist(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    let items = bnd.items(&arguments[2..])?;
    let start = place(&arguments[0], items.len() + 1, &items)?;
    let end = place(&arguments[1], items.len() + 1, &items)?;
    bnd.joined(&items[start.min(end)..start.max(end)], b",")
}

/// The first and the last index of an item, or -1.
fn indexes(bnd: &mut Bnd, arguments: &Arguments) -> Result<[i64; 2]> {
    let (wanted, mut found) = (unseal(&arguments[0]), [-1; 2]);
    for (index, item) in bnd.items(&arguments[1..])?.iter().enumerate() {
        if unseal(item) == wanted {
            found = [
                if found[0] < 0 { index as i64 } else { found[0] },
                index as i64,
            ];
        }
    }
    Ok(found)
}

pub(super) fn indexof(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    decimal(indexes(bnd, arguments)?[0])
}

pub(super) fn lastindexof(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    decimal(indexes(bnd, arguments)?[1])
}

pub(super) fn removeall(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    by_membership(bnd, arguments, false)
}

pub(super) fn retainall(bnd: &mut Bnd, arguments: &Arguments) -> Made {
    by_membership(bnd, arguments, true)
}

/// The items of the first list that are, or are not, in the second.
fn by_membership(bnd: &mut Bnd, arguments: &Arguments, keeps_members: bool) -> Made {
    let (first, second) = arguments.split_at(arguments.len().min(1));
    let mut members = NameMap::<bool>::default();
    for item in bnd.items(second)? {
        members.intern(&unseal(&item));
    }
    let mut kept = Vec::new();
    for item in bnd.items(first)? {
        if members.find(&unseal(&item)).is_some() == keeps_members {
            kept.push(item);
        }
    }
    bnd.joined(&kept, b",")
}
