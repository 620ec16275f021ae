//! The tree of definitions.

use std::rc::Rc;

use super::scheme::Text;
use crate::runtime::{Error, NameId, Result, Source, Value};
use crate::text::sort::sort_by;

/// A group's members, in the order of their names' ids.
pub(super) type Group = Rc<[Rc<Member>]>;

/// All that one name stands for within a group: every name is a sparse array.
#[derive(Clone)]
pub(super) struct Member {
    pub(super) name: NameId,
    /// In the order of their indexes.
    pub(super) entries: Vec<Entry>,
    /// The list that it was made from, if it is from a data file.
    pub(super) data: Option<Rc<Value>>,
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
}

#[derive(Clone)]
pub(super) enum Origin {
    Unknown,
    Definitions(Rc<LineNumbering>, usize),
    /// Kept for `as-json` and its kin, which tell numbers from texts.
    Data(Rc<Value>),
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

    /// A group is empty as text.
    pub(super) fn text(&self) -> Text {
        match &self.content {
            Content::Text(text) => text.clone(),
            Content::Group(_) => Text::plain(b""),
        }
    }
}

impl Member {
    pub(super) fn new(name: NameId, entries: Vec<Entry>) -> Self {
        Self {
            name,
            entries,
            data: None,
        }
    }

    /// The position of the first entry whose index is at least `index`.
    pub(super) fn position(&self, index: i64) -> usize {
        self.entries.partition_point(|entry| entry.index < index)
    }

    pub(super) fn entry(&self, index: Index) -> Option<&Entry> {
        match index {
            Index::Any | Index::Lowest => self.entries.first(),
            Index::Highest => self.entries.last(),
            Index::At(index) => self
                .entries
                .get(self.position(index))
                .filter(|entry| entry.index == index),
        }
    }
}

pub(super) fn member(group: &Group, name: NameId) -> Option<&Rc<Member>> {
    let position = group.partition_point(|member| member.name.number() < name.number());
    group.get(position).filter(|member| member.name == name)
}

pub(super) fn group(mut definitions: Vec<Definition>) -> Result<Group> {
    sort_by(&mut definitions, |a, b| {
        a.name.number().cmp(&b.name.number())
    });
    let (mut members, mut highest): (Vec<Member>, i64) = (Vec::new(), -1);
    for Definition {
        name,
        index,
        mut entry,
    } in definitions
    {
        match members.last_mut() {
            Some(member) if member.name == name => {
                entry.index = index.unwrap_or(highest.saturating_add(1));
                highest = highest.max(entry.index);
                member.entries.push(entry);
            }
            _ => {
                entry.index = index.unwrap_or(0);
                highest = entry.index;
                members.push(Member::new(name, vec![entry]));
            }
        }
    }
    let mut group = Vec::with_capacity(members.len());
    for mut member in members {
        sort_by(&mut member.entries, |a, b| a.index.cmp(&b.index));
        for at in 1..member.entries.len() {
            if member.entries[at].index == member.entries[at - 1].index {
                return Err(member.entries[at].conflict());
            }
        }
        group.push(Rc::new(member));
    }
    Ok(group.into())
}

pub(super) fn sorted(mut members: Vec<Rc<Member>>) -> Group {
    sort_by(&mut members, |a, b| a.name.number().cmp(&b.name.number()));
    members.into()
}
