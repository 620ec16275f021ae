//! Builtins for text.

use super::super::expand::Expand;
use super::super::state::State;
use super::super::syntax::coded::Output;
use super::super::syntax::java::{self, after_last};
use super::super::syntax::list::{self, Commas};
use super::common::{Arguments, Listed, Texts, argument_or, text_or};
use crate::runtime::{Cost, Error, Result};
use crate::text::bytes::{self, find_byte, shown};
use crate::text::marked::Marked;

pub(super) fn toupper(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    out.push_changed(&texts[0], java::upper_case);
    Ok(())
}

pub(super) fn tolower(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    out.push_changed(&texts[0], java::lower_case);
    Ok(())
}

pub(super) fn trim(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    out.push_part(&texts[0], java::trim(&texts[0]));
    Ok(())
}

pub(super) fn length(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    out.push_number(java::length(text_or(texts, 0, "")) as i64);
    Ok(())
}

pub(super) fn substring(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let text = &texts[0];
    let length = java::length(text) as i64;
    let mut ends = [0, length];
    for which in 1..texts.len() {
        let index = match *texts[which] {
            [] => 0,
            ref written => java::int(written)?,
        };
        let end = if index < 0 { index + length } else { index };
        if end < 0 || end > length {
            let message = format!("the index {index} is outside `{}`", shown(text));
            return Err(Error::failed(message));
        }
        ends[which - 1] = end;
    }
    let start = ends[0].min(ends[1]);
    let end = ends[0].max(ends[1]);
    out.push_marked(&java::substring(text, start as usize, end as usize));
    Ok(())
}

pub(super) fn startswith(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    if texts[0].starts_with(&texts[1]) {
        out.push_marked(&texts[0]);
    }
    Ok(())
}

pub(super) fn endswith(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    if texts[0].ends_with(&texts[1]) {
        out.push_marked(&texts[0]);
    }
    Ok(())
}

pub(super) fn find(state: &mut State, texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let text = &texts[0];
    let part = &texts[1];
    count_search(state, text, part)?;
    out.push_number(index_in(text, bytes::find(text, 0, part)));
    Ok(())
}

pub(super) fn findlast(state: &mut State, texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let part = &texts[0];
    let text = &texts[1];
    count_search(state, text, part)?;
    let mut start = Some(text.len());
    while let Some(at) = start
        && !text[at..].starts_with(part)
    {
        start = at.checked_sub(1);
    }
    out.push_number(index_in(text, start));
    Ok(())
}

/// At worst, `part` is compared at every place in `text`.
fn count_search(state: &mut State, text: &[u8], part: &[u8]) -> Result<()> {
    const COMPARED_PER_STEP: usize = 4096;
    let steps = text.len().saturating_mul(part.len()) / COMPARED_PER_STEP;
    state.context.meter.charge(Cost::STEP.times(steps))
}

fn index_in(text: &[u8], offset: Option<usize>) -> i64 {
    match offset {
        Some(offset) => java::length(&text[..offset]) as i64,
        None => -1,
    }
}

pub(super) fn compare(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    out.push_number(java::compare(&texts[0], &texts[1]) as i64);
    Ok(())
}

pub(super) fn is(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let mut are_same = true;
    for text in texts {
        are_same &= **text == *texts[0];
    }
    out.push_truth(are_same);
    Ok(())
}

pub(super) fn isempty(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let mut are_blank = true;
    for text in texts {
        are_blank &= java::trim(text).is_empty();
    }
    out.push_truth(are_blank);
    Ok(())
}

/// A value's backslash is data, and escapes nothing.
pub(super) fn unescape(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let mut all = Marked::default();
    for text in texts {
        all.push(text);
    }
    let mut done = 0;
    for at in 1..all.len() {
        if let index @ ..5 = find_byte(b"nrtbf", 0, all[at])
            && all.is_own(at - 1, b'\\')
        {
            out.push_slice(&all, done, at - 1);
            out.push_constant(["\n", "\r", "\t", "\x08", "\x0C"][index]);
            done = at + 1;
        }
    }
    out.push_slice(&all, done, all.len());
    Ok(())
}

pub(super) fn stem(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    out.push_slice(&texts[0], 0, find_byte(&texts[0], 0, b'.'));
    Ok(())
}

fn file_name(path: &[u8]) -> &[u8] {
    after_last(path, b'/').unwrap_or(path)
}

pub(super) fn extension(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    if let Some(extension) = after_last(file_name(&texts[0]), b'.') {
        out.push_part(&texts[0], extension);
    }
    Ok(())
}

pub(super) fn basenameext(texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let mut name = file_name(&texts[0]);
    if let (Some(found), [_, wanted]) = (after_last(name, b'.'), texts)
        && found == wanted.strip_prefix(b".").unwrap_or(wanted)
    {
        name = &name[..name.len() - found.len() - 1];
    }
    out.push_part(&texts[0], name);
    Ok(())
}

pub(super) fn toclassname(
    bnd: &mut dyn Expand,
    lists: &Arguments<'_>,
    out: &mut Output,
) -> Result<()> {
    let state = bnd.state();
    let mut separator = "";
    for item in &list::items(
        &mut state.context.meter,
        lists,
        Commas::All,
        &mut Vec::new(),
    )? {
        let file = item.marked();
        let Some(stem) = file.strip_suffix(b".class").or(file.strip_suffix(b".java")) else {
            state.warn(java::not_a("`.class` or `.java` file", &file))?;
            continue;
        };
        out.push_constant(separator);
        out.push_changed(&file.part(stem), |it| java::replace_byte(it, b'/', b'.'));
        separator = ",";
    }
    Ok(())
}

pub(super) fn toclasspath(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    let has_suffix = (argument_or(list.arguments, 1, "true").clear()).eq_ignore_ascii_case(b"true");
    for item in &list.items {
        out.start_item();
        out.push_changed(&item.marked(), |it| java::replace_byte(it, b'.', b'/'));
        out.push_constant(if has_suffix { ".class" } else { "" });
    }
    Ok(())
}
