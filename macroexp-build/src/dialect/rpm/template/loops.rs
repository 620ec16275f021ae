//! What a `%for` runs over.

use super::super::builtins;
use super::super::expand::Expand;
use super::super::state::rounds::Item;
use super::super::state::{Destination, State};
use super::super::syntax::definition::is_name;
use super::super::syntax::scan::is_line_end;
use super::super::syntax::words::{Words, split};
use super::arguments;
use crate::runtime::{Error, Pace, Result, Text, Value};
use crate::text::bytes::{find, is_word, lossy, shown};
use crate::text::marked::clear;

pub(super) enum Items {
    Words(Words),
    /// An array's items, a table's keys, or one value.
    Of(Value),
    /// The first number, and how many there are.
    Range(i64, u64),
}

impl Items {
    /// The items that `list`, in the head of a loop, stands for.
    pub(super) fn read(rpm: &mut dyn Expand, list: &Text<'_>) -> Result<Self> {
        if let Some(value) = named(rpm, list)? {
            return Ok(Self::Of(value));
        }
        let mut text = arguments::expanded(rpm, list, Destination::Words)?;
        let state = rpm.state();
        state.context.meter.charge_bytes(text.len(), Pace::PARSE)?;
        for byte in text.iter_mut().filter(|byte| is_line_end(**byte)) {
            *byte = b' ';
        }
        let words = split(&text);
        if let [word] = &words[..] {
            if let Some(range) = range(word) {
                return Ok(range);
            } else if !state.context.settings.lenient {
                check_lone_word(state, list, &clear(word))?;
            }
        }
        Ok(Self::Words(words))
    }

    pub(super) fn count(&self) -> u64 {
        match self {
            Self::Words(words) => words.len() as u64,
            Self::Of(Value::List(items)) => items.len() as u64,
            Self::Of(Value::Table(table)) => table.members().len() as u64,
            Self::Of(_) => 1,
            Self::Range(_, count) => *count,
        }
    }

    /// The item at `index`, for a loop with one name.
    pub(super) fn item(&self, index: u64) -> Item {
        let at = index as usize;
        match self {
            Self::Words(words) => Item::Word(words[at].clone()),
            Self::Of(Value::List(items)) => Item::Value(items[at].clone()),
            Self::Of(Value::Table(table)) => {
                let (key, value) = &table.members()[at];
                Item::Key(Value::text(&**key), value.clone())
            }
            Self::Of(single) => Item::Value(single.clone()),
            Self::Range(first, _) => Item::Value(Value::number(first.wrapping_add_unsigned(index))),
        }
    }

    /// The index or the key, and the item, for a loop with two names.
    pub(super) fn pair(&self, index: u64) -> [Item; 2] {
        match self.item(index) {
            Item::Key(key, value) => [Item::Value(key), Item::Value(value)],
            item => [Item::Value(Value::number(index)), item],
        }
    }
}

/// The value that the whole of `list` names.
fn named(rpm: &mut dyn Expand, list: &Text<'_>) -> Result<Option<Value>> {
    if let Some(sorted) = builtins::sorted_operand(rpm, list)? {
        return Ok(Some(sorted));
    }
    let name = match list.as_bytes() {
        [b'%', b'{', name @ .., b'}'] | [b'%', name @ ..] | name => name,
    };
    if is_name(name) {
        return rpm.state().value_named(name);
    }
    match list.computed_reference(list.start)? {
        Some(it) if it.end == list.end && it.name_end + 1 == it.end && !it.is_test => {
            let name = rpm.expanded(&list.part(it.name_start, it.name_end), Destination::Text)?;
            rpm.state().value_named(&clear(&name))
        }
        _ => Ok(None),
    }
}

/// `0..4` or `1..=4`. The dots must be the template's own.
fn range(word: &[u8]) -> Option<Items> {
    let dots = find(word, 0, b"..")?;
    let is_inclusive = word[dots..].starts_with(b"..=");
    let number = |text: &[u8]| {
        let text = lossy(&clear(text)).into_owned();
        match text.strip_prefix("0x") {
            Some(digits) => i64::from_str_radix(digits, 16).ok(),
            None => text.parse().ok(),
        }
    };
    let first = number(&word[..dots])?;
    let end = number(&word[dots + 2 + usize::from(is_inclusive)..])?;
    let count = i128::from(end) - i128::from(first) + i128::from(is_inclusive);
    Some(Items::Range(first, count.clamp(0, u64::MAX.into()) as u64))
}

/// A list of one word is more often a slip than a plan.
fn check_lone_word(state: &mut State, list: &Text<'_>, word: &[u8]) -> Result<()> {
    let written = list.as_bytes();
    let is_as_written = written == word;
    if is_as_written
        && is_name(word)
        && state
            .misspellings
            .value_near(word, &state.context)
            .is_some()
    {
        return Err(list.blame(state.undefined(word)));
    }
    let name = Value::flat_name(word);
    // A list of tables gives their names, and may well have only one.
    let is_built = !matches!(written, [b'%', b'{', .., b'}']);
    let help = match state.value_named(&name) {
        Ok(Some(Value::List(_) | Value::Table(_))) if is_as_written => {
            format!("for the items of `{0}`, write `{0}`", shown(&name))
        }
        Ok(Some(Value::List(_) | Value::Table(_))) if is_built => {
            format!(
                "for the items of `{}`, write `%{{{}}}`",
                shown(&name),
                shown(written)
            )
        }
        _ if is_as_written && state.macros.get(word).is_some() => {
            format!("for the words of that macro, write `%{{{}}}`", shown(word))
        }
        _ if find(written, 0, b"..").is_some() && !written.contains(&b'/') => {
            "a range has a whole number at each end, as in `0..%{count}`".to_owned()
        }
        _ if is_as_written && is_name(word) && word.iter().all(|byte| is_word(*byte)) => {
            format!(
                "no value has this name; if the word is meant, write `%{{quote:{}}}`",
                shown(word)
            )
        }
        _ => return Ok(()),
    };
    let warning = Error::failed(format!(
        "the loop runs once, with the word `{}`",
        shown(word)
    ));
    state.warn(list.blame(warning.help(help)));
    Ok(())
}
