//! Builtins for lists. An item keeps its codes, and is compared without them.

use std::cmp::Ordering;
use std::mem;

use super::super::expand::Expand;
use super::super::state::paths::LIST_SEPARATOR;
use super::super::syntax::call::find_separator;
use super::super::syntax::coded::{Coded, Output};
use super::super::syntax::java;
use super::super::syntax::list::{self, Commas};
use super::common::{Arguments, Listed};
use crate::runtime::{Cost, Error, NameMap, Result};
use crate::text::bytes::skip;
use crate::text::sort::sort_by;

pub(super) fn join(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    out.push_list(&list.items, list.matcher.meter)
}

pub(super) fn sjoin(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    out.push_joined(&list.items, list.arguments[0], list.matcher.meter)
}

pub(super) fn path(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    let separator = Coded(LIST_SEPARATOR.as_bytes());
    out.push_joined(&list.items, separator, list.matcher.meter)
}

pub(super) fn list(bnd: &mut dyn Expand, names: &Arguments<'_>, out: &mut Output) -> Result<()> {
    for name in names {
        let text = bnd.look_up(name.0)?.unwrap_or_default();
        let meter = &mut bnd.state().context.meter;
        let mut store = Vec::new();
        for &Coded(item) in &list::items(meter, &[Coded(&text)], Commas::Unquoted, &mut store)? {
            out.start_item();
            let mut done = 0;
            loop {
                let end = find_separator(item, done);
                out.push(Coded(&item[done..end]));
                if end == item.len() {
                    break;
                }
                out.push_constant(r"\;");
                done = end + 1;
            }
        }
        meter.check_size(out.len())?;
    }
    Ok(())
}

pub(super) fn uniq(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    let mut seen = NameMap::<bool>::default();
    for &item in &list.items {
        if !mem::replace(seen.entry(&item.clear()), true) {
            out.start_item();
            out.push(item);
        }
    }
    Ok(())
}

pub(super) fn reverse(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    for later in 1..=list.items.len() {
        out.start_item();
        out.push(list.items[list.items.len() - later]);
    }
    Ok(())
}

/// An item in the clear, and as it is written.
type Keyed<'a> = (Vec<u8>, Coded<'a>);

fn put_in_order(
    list: &mut Listed<'_>,
    order: fn(&Keyed<'_>, &Keyed<'_>) -> Ordering,
) -> Result<()> {
    const COMPARED_PER_STEP: usize = 64;
    let rounds = (list.items.len() + 1).ilog2() as usize;
    let mut keyed = Vec::new();
    for &item in &list.items {
        let key = item.clear().into_owned();
        let comparison = Cost::STEP.times(1 + key.len() / COMPARED_PER_STEP);
        list.matcher.meter.charge(comparison.times(rounds))?;
        keyed.push((key, item));
    }
    sort_by(&mut keyed, order);
    list.items.clear();
    for (_, item) in &keyed {
        list.items.push(*item);
    }
    Ok(())
}

fn as_text(one: &Keyed<'_>, other: &Keyed<'_>) -> Ordering {
    java::compare(&one.0, &other.0)
}

pub(super) fn sort(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    put_in_order(list, as_text)?;
    join(list, out)
}

pub(super) fn nsort(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    fn significant(text: &[u8]) -> &[u8] {
        &text[skip(text, 0, |digit| digit == b'0')..]
    }
    put_in_order(list, |one, other| {
        let one = significant(&one.0);
        let other = significant(&other.0);
        (java::length(one).cmp(&java::length(other))).then(java::compare(one, other))
    })?;
    join(list, out)
}

pub(super) fn min(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    put_in_order(list, as_text)?;
    first(list, out)
}

pub(super) fn max(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    put_in_order(list, as_text)?;
    last(list, out)
}

pub(super) fn size(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    out.push_number(list.items.len() as i64);
    Ok(())
}

pub(super) fn first(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    if let [first, ..] = list.items[..] {
        out.push(first);
    }
    Ok(())
}

pub(super) fn last(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    if let [.., last] = list.items[..] {
        out.push(last);
    }
    Ok(())
}

/// The argument at `index` as one of `count` positions, counted from the end if it is negative.
fn position(list: &Listed<'_>, index: usize, count: usize) -> Result<usize> {
    let written = java::int(&list.arguments[index].clear())?;
    let position = written + if written < 0 { count as i64 } else { 0 };
    if position < 0 || position >= count as i64 {
        let size = list.items.len();
        let message = format!("the index {written} is outside a list of {size}");
        return Err(Error::failed(message));
    }
    Ok(position as usize)
}

pub(super) fn get(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    out.push(list.items[position(list, 0, list.items.len())?]);
    Ok(())
}

pub(super) fn sublist(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    let start = position(list, 0, list.items.len() + 1)?;
    let end = position(list, 1, list.items.len() + 1)?;
    let items = &list.items[start.min(end)..start.max(end)];
    out.push_list(items, list.matcher.meter)
}

/// The first and the last index of the item that the first argument gives, or -1 twice.
fn indexes(list: &Listed<'_>) -> (i64, i64) {
    let wanted = list.arguments[0].clear();
    let mut found = (-1, -1);
    for index in 0..list.items.len() {
        if *list.items[index].clear() == *wanted {
            let index = index as i64;
            found = (if found.0 < 0 { index } else { found.0 }, index);
        }
    }
    found
}

pub(super) fn indexof(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    out.push_number(indexes(list).0);
    Ok(())
}

pub(super) fn lastindexof(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    out.push_number(indexes(list).1);
    Ok(())
}

pub(super) fn removeall(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    by_membership(list, false, out)
}

pub(super) fn retainall(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    by_membership(list, true, out)
}

/// The items of the first list that are, or are not, in the second.
fn by_membership(list: &mut Listed<'_>, keeps_members: bool, out: &mut Output) -> Result<()> {
    let second = &list.arguments[list.arguments.len().min(1)..];
    let mut members = NameMap::<bool>::default();
    for item in &list::items(
        list.matcher.meter,
        second,
        Commas::Unquoted,
        &mut Vec::new(),
    )? {
        members.intern(&item.clear());
    }
    for &item in &list.items {
        if members.find(&item.clear()).is_some() == keeps_members {
            out.start_item();
            out.push(item);
        }
    }
    Ok(())
}
