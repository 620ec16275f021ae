//! The tree of definitions.

use std::rc::Rc;

use super::scheme::Text;
use crate::runtime::{Error, NameId, Result, Source, Value};
use crate::text::marked::Mark;
use crate::text::sort::sort_by;

/// A group's members, in the order of their names' ids.
pub(super) type Group = Rc<[Rc<Member>]>;

/// All that one name stands for within a group: every name is a sparse array.
pub(super) struct Member {
    pub(super) name: NameId,
    pub(super) entries: Entries,
}

pub(super) enum Entries {
    /// In the order of their indexes.
    Listed(Vec<Entry>),
    /// A part of the data, which is shared. `flat` is `whole` without any lists within lists.
    Data { whole: Value, flat: Value },
    /// Two keys of the data give this name, which is an error once it is used.
    Clash(Error),
}

#[derive(Clone)]
pub(super) struct Entry {
    pub(super) index: i64,
    pub(super) content: Content,
    pub(super) origin: Origin,
}

#[derive(Clone)]
pub(super) enum Content {
    Text(Text),
    Group(Group),
    /// A single value, or a table, which acts as a group.
    Data(Value),
}

#[derive(Clone)]
pub(super) enum Origin {
    Unknown,
    Definitions(Rc<LineNumbering>, usize),
}

/// A stretch of a definitions file, and what `#line` has said of it.
pub(super) struct LineNumbering {
    pub(super) source: Rc<Source>,
    pub(super) name: Vec<u8>,
    /// What to add to the true line.
    pub(super) shift: i64,
}

/// One `name[index] = value`, before it has its place in a group.
#[derive(Clone)]
pub(super) struct Definition {
    pub(super) name: NameId,
    pub(super) index: Option<i64>,
    pub(super) entry: Entry,
}

#[derive(Clone, Copy)]
pub(super) enum Index {
    /// No index: the lowest entry, or in a compound name each entry in turn.
    Any,
    /// `[]`
    Lowest,
    /// `[$]`
    Highest,
    At(i64),
}

impl Entry {
    pub(super) fn new(content: Content) -> Self {
        Self {
            index: 0,
            content,
            origin: Origin::Unknown,
        }
    }

    fn conflict(&self) -> Error {
        let error = Error::syntax(format!(
            "this name has an entry at index {} already",
            self.index
        ));
        match &self.origin {
            Origin::Definitions(lines, at) => error.at(&lines.source.span(*at..at + 1)),
            _ => error,
        }
    }

    /// Its text, unless it is a group.
    pub(super) fn text(&self) -> Option<Text> {
        match &self.content {
            Content::Text(text) => Some(text.clone()),
            Content::Data(value) => Some(Text::of_value(value.scalar()?, Mark::Value)),
            Content::Group(_) => None,
        }
    }

    /// A group is empty as text.
    pub(super) fn text_or_empty(&self) -> Text {
        match self.text() {
            Some(text) => text,
            None => Text::own(b""),
        }
    }
}

impl Member {
    pub(super) fn new(name: NameId, entries: Vec<Entry>) -> Self {
        Self {
            name,
            entries: Entries::Listed(entries),
        }
    }

    pub(super) fn len(&self) -> usize {
        match &self.entries {
            Entries::Listed(entries) => entries.len(),
            Entries::Data {
                flat: Value::List(items),
                ..
            } => items.len(),
            Entries::Data { .. } => 1,
            Entries::Clash(_) => 0,
        }
    }

    /// The entry that has so many before it.
    pub(super) fn at(&self, position: usize) -> Option<Entry> {
        let value = match &self.entries {
            _ if position >= self.len() => return None,
            Entries::Listed(entries) => return Some(entries[position].clone()),
            Entries::Data {
                flat: Value::List(items),
                ..
            } => &items[position],
            Entries::Data { flat, .. } => flat,
            Entries::Clash(_) => return None,
        };
        Some(Entry {
            index: position as i64,
            content: Content::Data(value.clone()),
            origin: Origin::Unknown,
        })
    }

    /// The position of the first entry whose index is at least `index`.
    pub(super) fn position(&self, index: i64) -> usize {
        let mut high = self.len();
        let Entries::Listed(entries) = &self.entries else {
            return index.clamp(0, high as i64) as usize;
        };
        let mut low = 0;
        while low < high {
            let middle = (low + high) / 2;
            if entries[middle].index < index {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }

    pub(super) fn entry(&self, index: Index) -> Option<Entry> {
        match index {
            Index::Any | Index::Lowest => self.at(0),
            Index::Highest => self.at(self.len().wrapping_sub(1)),
            Index::At(index) => match self.at(self.position(index)) {
                Some(entry) if entry.index == index => Some(entry),
                _ => None,
            },
        }
    }

    /// Fails if the name cannot be used.
    pub(super) fn check(&self) -> Result<()> {
        match &self.entries {
            Entries::Clash(error) => Err(error.clone()),
            _ => Ok(()),
        }
    }
}

pub(super) fn member(mut group: &[Rc<Member>], name: NameId) -> Option<Rc<Member>> {
    while !group.is_empty() {
        let middle = group.len() / 2;
        group = match group[middle].name.number() {
            number if number < name.number() => &group[middle + 1..],
            number if number > name.number() => &group[..middle],
            _ => return Some(Rc::clone(&group[middle])),
        };
    }
    None
}

pub(super) fn group(mut definitions: Vec<Definition>) -> Result<Group> {
    sort_by(&mut definitions, |a, b| {
        a.name.number().cmp(&b.name.number())
    });
    // Taking from the end then gives each name's entries in the order written.
    definitions.reverse();
    let mut group = Vec::with_capacity(definitions.len());
    while let Some(&Definition { name, .. }) = definitions.last() {
        let mut entries = Vec::with_capacity(1);
        let mut highest = None;
        let mut is_in_order = true;
        while matches!(definitions.last(), Some(next) if next.name == name)
            && let Some(Definition {
                index, mut entry, ..
            }) = definitions.pop()
        {
            entry.index = match (index, highest) {
                (Some(index), _) => index,
                (None, Some(highest)) => i64::saturating_add(highest, 1),
                (None, None) => 0,
            };
            match highest {
                Some(highest) if highest >= entry.index => is_in_order = false,
                _ => highest = Some(entry.index),
            }
            entries.push(entry);
        }
        if !is_in_order {
            sort_by(&mut entries, |a, b| a.index.cmp(&b.index));
            for at in 1..entries.len() {
                if entries[at].index == entries[at - 1].index {
                    return Err(entries[at].conflict());
                }
            }
        }
        group.push(Rc::new(Member::new(name, entries)));
    }
    Ok(group.into())
}
