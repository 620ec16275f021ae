//! Builtins for lists. An item keeps its seal, and is compared without it.

use std::cmp::Ordering;
use std::mem;

use super::super::expand::Expand;
use super::super::state::paths::LIST_SEPARATOR;
use super::super::syntax::java;
use super::super::syntax::list::{self, Items};
use super::common::{Arguments, decimal};
use crate::runtime::{Error, Meter, NameMap, Result};
use crate::text::bytes::skip;
use crate::text::sealed::unseal;
use crate::text::sort::sort_by;

pub(super) fn join(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    let items = list::plain_items(meter, arguments)?;
    list::joined(meter, &items, b",")
}

pub(super) fn sjoin(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    let items = list::items(meter, &arguments[1..])?;
    list::joined(meter, &items, &arguments[0])
}

pub(super) fn path(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    let items = list::items(meter, arguments)?;
    list::joined(meter, &items, LIST_SEPARATOR.as_bytes())
}

pub(super) fn list(bnd: &mut dyn Expand, arguments: &Arguments) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    for name in arguments {
        let text = bnd.look_up(name)?;
        let items = list::items(&mut bnd.state().context.meter, text.as_slice())?;
        if !out.is_empty() && !items.is_empty() {
            out.push(b',');
        }
        let mut is_escaped = false;
        for &byte in &list::joined(&bnd.state().context.meter, &items, b",")? {
            if byte == b';' && !is_escaped {
                out.push(b'\\');
            }
            is_escaped = byte == b'\\' && !is_escaped;
            out.push(byte);
        }
        bnd.state().context.meter.check_size(out.len())?;
    }
    Ok(out)
}

pub(super) fn uniq(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    let mut seen = NameMap::<bool>::default();
    let mut kept = list::items(meter, arguments)?;
    kept.retain(|item| !mem::replace(seen.entry(&unseal(item)), true));
    list::joined(meter, &kept, b",")
}

pub(super) fn reverse(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    let mut items = list::items(meter, arguments)?;
    items.reverse();
    list::joined(meter, &items, b",")
}

/// An item in the clear, and as it is written.
type Keyed = (Vec<u8>, Vec<u8>);

fn sorted(meter: &mut Meter, items: Items, order: fn(&Keyed, &Keyed) -> Ordering) -> Result<Items> {
    let mut keyed = Vec::new();
    let rounds = (items.len() + 1).ilog2() as u64;
    for item in items {
        meter.step(rounds * (1 + item.len() as u64 / 64))?;
        keyed.push((unseal(&item).into_owned(), item));
    }
    sort_by(&mut keyed, order);
    Ok(keyed.into_iter().map(|(_, item)| item).collect())
}

fn in_text_order(meter: &mut Meter, lists: &Arguments) -> Result<Items> {
    let items = list::items(meter, lists)?;
    sorted(meter, items, |a, b| java::compare(&a.0, &b.0))
}

pub(super) fn sort(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    let items = in_text_order(meter, arguments)?;
    list::joined(meter, &items, b",")
}

pub(super) fn nsort(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    fn significant(text: &[u8]) -> &[u8] {
        &text[skip(text, 0, |digit| digit == b'0')..]
    }
    let items = list::plain_items(meter, arguments)?;
    let items = sorted(meter, items, |a, b| {
        let a = significant(&a.0);
        let b = significant(&b.0);
        (java::length(a).cmp(&java::length(b))).then(java::compare(a, b))
    })?;
    list::joined(meter, &items, b",")
}

pub(super) fn min(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    Ok(in_text_order(meter, arguments)?
        .first()
        .cloned()
        .unwrap_or_default())
}

pub(super) fn max(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    Ok(in_text_order(meter, arguments)?.pop().unwrap_or_default())
}

pub(super) fn size(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    decimal(list::items(meter, arguments)?.len() as i64)
}

pub(super) fn first(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    Ok(list::items(meter, arguments)?
        .first()
        .cloned()
        .unwrap_or_default())
}

pub(super) fn last(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    Ok(list::items(meter, arguments)?.pop().unwrap_or_default())
}

/// One of `count` positions in `items`, counted from the end if it is negative.
fn position(written: &[u8], count: usize, items: &Items) -> Result<usize> {
    let index = java::int(&unseal(written))?;
    let from_start = if index < 0 {
        index + count as i64
    } else {
        index
    };
    match usize::try_from(from_start) {
        Ok(position) if position < count => Ok(position),
        _ => Err(Error::failed(format!(
            "the index {index} is outside a list of {}",
            items.len()
        ))),
    }
}

pub(super) fn get(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    let items = list::items(meter, &arguments[1..])?;
    Ok(items[position(&arguments[0], items.len(), &items)?].clone())
}

pub(super) fn sublist(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    let items = list::items(meter, &arguments[2..])?;
    let start = position(&arguments[0], items.len() + 1, &items)?;
    let end = position(&arguments[1], items.len() + 1, &items)?;
    list::joined(meter, &items[start.min(end)..start.max(end)], b",")
}

pub(super) fn indexof(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    let wanted = unseal(&arguments[0]);
    let found = list::items(meter, &arguments[1..])?
        .iter()
        .position(|it| unseal(it) == wanted);
    decimal(found.map_or(-1, |index| index as i64))
}

pub(super) fn lastindexof(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    let wanted = unseal(&arguments[0]);
    let found = list::items(meter, &arguments[1..])?
        .iter()
        .rposition(|it| unseal(it) == wanted);
    decimal(found.map_or(-1, |index| index as i64))
}

pub(super) fn removeall(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    by_membership(meter, arguments, false)
}

pub(super) fn retainall(meter: &mut Meter, arguments: &Arguments) -> Result<Vec<u8>> {
    by_membership(meter, arguments, true)
}

/// The items of the first list that are, or are not, in the second.
fn by_membership(meter: &mut Meter, arguments: &Arguments, keeps_members: bool) -> Result<Vec<u8>> {
    let (first, second) = arguments.split_at(arguments.len().min(1));
    let mut members = NameMap::<bool>::default();
    for item in list::items(meter, second)? {
        members.intern(&unseal(&item));
    }
    let mut kept = list::items(meter, first)?;
    kept.retain(|item| members.find(&unseal(item)).is_some() == keeps_members);
    list::joined(meter, &kept, b",")
}
