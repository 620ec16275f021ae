//! Builtins that take a regular expression. A value in one is part of the expression.

use super::super::state::State;
use super::super::syntax::coded::Output;
use super::super::syntax::java;
use super::super::syntax::list;
use super::super::syntax::matcher::Matcher;
use super::super::syntax::selector;
use super::common::{Listed, Texts, argument_or};
use crate::runtime::{Error, Pace, Result};
use crate::text::bytes::{find_byte, shown};
use crate::text::marked::Marked;
use crate::text::regex::{Captures, Regex};

pub(super) fn matches(state: &mut State, texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let matcher = &mut state.matcher();
    let regex = matcher.regex(&texts[1])?;
    out.push_truth(matcher.matches_whole(&regex, &texts[0])?);
    Ok(())
}

pub(super) fn filter(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    by_match(list, true, out)
}

pub(super) fn filterout(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    by_match(list, false, out)
}

fn by_match(list: &mut Listed<'_>, keeps_matches: bool, out: &mut Output) -> Result<()> {
    let regex = list.matcher.regex(&list.arguments[1].clear())?;
    for &item in &list.items {
        if list.matcher.matches_whole(&regex, &item.clear())? == keeps_matches {
            out.start_item();
            out.push(item);
        }
    }
    Ok(())
}

pub(super) fn glob(state: &mut State, texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let regex = match &*texts[0] {
        [b'!', pattern @ ..] => [b"(?!", &selector::glob(pattern)[..], b")"].concat(),
        pattern => selector::glob(pattern),
    };
    state.matcher().regex(&regex)?;
    out.push_made(&regex, texts);
    Ok(())
}

pub(super) fn split(state: &mut State, texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let matcher = &mut state.matcher();
    let regex = matcher.regex(&texts[0])?;
    let mut count = 0;
    for text in &texts[1..] {
        let mut done = 0;
        let mut from = 0;
        while done < text.len() {
            let (end, next) = match matcher.next_match(&regex, text, &mut from)? {
                Some(found) => (found.start(), found.end()),
                None => (text.len(), text.len()),
            };
            if end > done {
                count += 1;
                list::count_item(matcher.meter, count)?;
                out.start_item();
                out.push_slice(text, done, end);
            }
            done = next;
        }
    }
    Ok(())
}

/// Also `replacestring`, which has no count.
pub(super) fn subst(state: &mut State, texts: &Texts<'_>, out: &mut Output) -> Result<()> {
    let matcher = &mut state.matcher();
    let nothing = Marked::default();
    let replacement = Replacement {
        regex: &*matcher.regex(&texts[1])?,
        with: if texts.len() > 2 { &texts[2] } else { &nothing },
    };
    let most = match texts {
        [_, _, _, count] => java::int(count)?,
        _ => i64::MAX,
    };
    replacement.apply(matcher, &texts[0], most, out)
}

/// Also `replacelist`.
pub(super) fn replace(list: &mut Listed<'_>, out: &mut Output) -> Result<()> {
    let replacement = Replacement {
        regex: &*list.matcher.regex(&list.arguments[1].clear())?,
        with: &argument_or(list.arguments, 2, "").marked(),
    };
    for index in 0..list.items.len() {
        if index > 0 {
            out.push(argument_or(list.arguments, 3, ","));
        }
        let item = list.items[index].marked();
        replacement.apply(&mut list.matcher, &item, i64::MAX, out)?;
    }
    Ok(())
}

struct Replacement<'a> {
    regex: &'a Regex,
    /// Only the template's own `$` and backslash have a meaning in it.
    with: &'a Marked<'a>,
}

impl Replacement<'_> {
    /// Appends `text`, with as many as `most` matches replaced.
    fn apply(
        &self,
        matcher: &mut Matcher<'_>,
        text: &Marked<'_>,
        mut most: i64,
        out: &mut Output,
    ) -> Result<()> {
        let mut done = 0;
        let mut from = 0;
        while most > 0
            && let Some(found) = matcher.next_match(self.regex, text, &mut from)?
        {
            let before = out.len();
            out.push_slice(text, done, found.start());
            let mut at = 0;
            while at < self.with.len() {
                at = self.write_piece(at, text, &found, out)?;
                matcher.meter.check_size(out.len())?;
            }
            (matcher.meter).charge_bytes(out.len() - before + self.with.len(), Pace::COPY)?;
            done = found.end();
            most -= 1;
        }
        out.push_slice(text, done, text.len());
        matcher.meter.check_size(out.len())
    }

    /// Appends the group or the run of text at `start`, and gives the offset after it.
    fn write_piece(
        &self,
        mut start: usize,
        text: &Marked<'_>,
        found: &Captures,
        out: &mut Output,
    ) -> Result<usize> {
        let with = self.with;
        if with.is_own(start, b'$') {
            let Some((number, end)) = self.group(start + 1) else {
                return Err(self.fault("has a `$` that names no group"));
            };
            if let Some(group) = found.group(number) {
                out.push_slice(text, group.start, group.end);
            }
            return Ok(end);
        }
        start += usize::from(with.is_own(start, b'\\'));
        if start == with.len() {
            return Err(self.fault("ends in a backslash"));
        }
        let mut end = start + 1;
        while end < with.len() && !matches!(with[end], b'$' | b'\\') {
            end += 1;
        }
        out.push_slice(with, start, end);
        Ok(end)
    }

    /// The group that the number or the `{name}` at `at` gives, and the offset after that.
    fn group(&self, mut at: usize) -> Option<(usize, usize)> {
        let with = self.with;
        if with.is_own(at, b'{') {
            let end = find_byte(with, at, b'}');
            let number = self.regex.group_named(&with[at + 1..end])?;
            return (end < with.len()).then_some((number, end + 1));
        }
        let mut number = None;
        while let [digit @ b'0'..=b'9', ..] = with[at..] {
            let longer = 10 * number.unwrap_or(0) + (digit - b'0') as usize;
            if longer > self.regex.groups() {
                break;
            }
            number = Some(longer);
            at += 1;
        }
        Some((number?, at))
    }

    fn fault(&self, fault: &str) -> Error {
        Error::failed(format!("the replacement `{}` {fault}", shown(self.with)))
    }
}
