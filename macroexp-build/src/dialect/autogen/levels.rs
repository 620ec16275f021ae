//! Names, and what they stand for at the levels that loops and calls have pushed.

use std::rc::Rc;
use std::sync::Arc;

use super::State;
use super::data::{Data, write_name};
use super::names::{folded, integer, name_end};
use super::tree::{self, Content, Definition, Entries, Entry, Index, Member};
use crate::runtime::{Context, Cost, NameId, NameMap, Result, Table, Value};
use crate::text::bytes::{find_byte, is_space, skip};

/// Reading a name that Scheme has not asked for before, apart from its length.
const NEW_NAME: Cost = Cost::steps(16);
/// Trying one entry for a compound name.
const TRIAL: Cost = Cost::steps(2);

/// Such as `.shelf[0].book`.
pub(super) struct Name {
    /// Whether only the innermost level is searched.
    is_local: bool,
    pub(super) first: NameId,
    first_index: Subscript,
    rest: Vec<(NameId, Subscript)>,
}

enum Subscript {
    Fixed(Index),
    /// A `#define` or a variable.
    Named(Vec<u8>),
}

/// Each name has its own stack of meanings, so a look-up costs the same at any depth.
#[derive(Clone, Default)]
pub(super) struct Levels {
    names: NameMap<Bindings>,
    /// The names that the levels above the top-level definitions have bound, in order.
    bound: Vec<NameId>,
    /// Where each of those levels starts in `bound`.
    starts: Vec<usize>,
    /// The names that Scheme has asked for.
    parsed: NameMap<Option<Rc<Name>>>,
    data: Data,
    /// The keys of the table that was bound last, with their names. The next row has the same.
    row: Vec<(Arc<str>, NameId)>,
}

#[derive(Clone, Default)]
struct Bindings {
    /// Each with its level, innermost last.
    stack: Vec<(usize, Rc<Member>)>,
    has_sought_value: bool,
}

impl Name {
    pub(super) fn is_simple(&self) -> bool {
        self.rest.is_empty()
            && matches!(
                self.first_index,
                Subscript::Fixed(Index::Any | Index::Lowest)
            )
    }

    pub(super) fn has_last_index(&self) -> bool {
        !matches!(
            self.subscript(self.rest.len()),
            Subscript::Fixed(Index::Any)
        )
    }

    fn subscript(&self, part: usize) -> &Subscript {
        match part {
            0 => &self.first_index,
            _ => &self.rest[part - 1].1,
        }
    }
}

impl Levels {
    pub(super) fn key(&mut self, name: &[u8]) -> NameId {
        // Most names are written in their folded form, which needs no copy.
        match self.names.find(name) {
            Some(key) => key,
            None => self.names.intern(&folded(name)),
        }
    }

    pub(super) fn known_key(&self, name: &[u8]) -> Option<NameId> {
        self.names.find(&folded(name))
    }

    /// Reads the name at `at`, and passes it.
    pub(super) fn parse(&mut self, text: &[u8], at: &mut usize) -> Option<Name> {
        let is_local = text.get(*at) == Some(&b'.');
        *at += is_local as usize;
        let (first, first_index) = self.part(text, at)?;
        let mut rest = Vec::new();
        loop {
            let dot = skip(text, *at, is_space);
            if text.get(dot) != Some(&b'.') {
                return Some(Name {
                    is_local,
                    first,
                    first_index,
                    rest,
                });
            }
            *at = skip(text, dot + 1, is_space);
            rest.push(self.part(text, at)?);
        }
    }

    fn part(&mut self, text: &[u8], at: &mut usize) -> Option<(NameId, Subscript)> {
        let start = *at;
        *at = name_end(text, start);
        if *at == start {
            return None;
        }
        let key = self.key(&text[start..*at]);
        let open = skip(text, *at, is_space);
        if text.get(open) != Some(&b'[') {
            return Some((key, Subscript::Fixed(Index::Any)));
        }
        let close = find_byte(text, open, b']');
        text.get(close)?;
        *at = close + 1;
        let subscript = match text[open + 1..close].trim_ascii() {
            b"" => Subscript::Fixed(Index::Lowest),
            b"$" => Subscript::Fixed(Index::Highest),
            number @ [b'0'..=b'9', ..] => Subscript::Fixed(Index::At(integer(number)?)),
            name if name_end(name, 0) == name.len() => Subscript::Named(name.to_vec()),
            _ => return None,
        };
        Some((key, subscript))
    }

    /// The name that `text` starts with.
    pub(super) fn parse_text(
        &mut self,
        text: &[u8],
        context: &mut Context,
    ) -> Result<Option<Rc<Name>>> {
        if let Some(name) = self.parsed.get(text) {
            return Ok(name.clone());
        }
        context.meter.charge(NEW_NAME)?;
        context.meter.charge(Cost::STEP.times(text.len()))?;
        let name = self.parse(text, &mut skip(text, 0, is_space)).map(Rc::new);
        self.parsed.entry(text).clone_from(&name);
        Ok(name)
    }

    /// Binds the top-level definitions, and forgets the values, which may have changed since the
    /// definitions asked for them.
    pub(super) fn start(&mut self, top: Vec<Definition>) -> Result<()> {
        for bindings in self.names.values_mut() {
            *bindings = Bindings::default();
        }
        for member in tree::group(top)?.iter() {
            self.names[member.name].stack.push((0, Rc::clone(member)));
        }
        Ok(())
    }

    pub(super) fn depth(&self) -> usize {
        self.starts.len()
    }

    pub(super) fn push(&mut self) {
        self.starts.push(self.bound.len());
    }

    pub(super) fn bind(&mut self, member: Rc<Member>) {
        self.bound.push(member.name);
        self.names[member.name]
            .stack
            .push((self.starts.len(), member));
    }

    fn is_bound_here(&self, name: NameId) -> bool {
        matches!(self.names[name].stack.last(), Some((level, _)) if *level == self.starts.len())
    }

    /// Binds `name` to a part of the data, unless the innermost level has that name already.
    pub(super) fn bind_data(&mut self, name: NameId, value: &Value) {
        if !self.is_bound_here(name) {
            let member = self.data.member(name, value);
            self.bind(member);
        }
    }

    /// Binds each key of `table`, at a level that is still empty.
    pub(super) fn bind_table(&mut self, table: &Table) {
        let members = table.members();
        let mut position = 0;
        while position < members.len() {
            let (key, value) = &members[position];
            if position == self.row.len() || *self.row[position].0 != **key {
                let mut name = Vec::new();
                write_name(key, &mut name);
                self.row.truncate(position);
                self.row.push((Arc::clone(key), self.names.intern(&name)));
            }
            let name = self.row[position].1;
            if !self.is_bound_here(name) {
                let member = self.data.member(name, value);
                self.bind(member);
            } else if let Some(clash) = self.in_table(table, name) {
                self.bind(clash);
            }
            position += 1;
        }
    }

    fn in_table(&mut self, table: &Table, name: NameId) -> Option<Rc<Member>> {
        self.data.in_table(table, name, self.names.name(name))
    }

    /// Adds `entry` to what `name` stands for at the innermost level.
    pub(super) fn add(&mut self, name: NameId, entry: Entry) {
        if self.is_bound_here(name)
            && let Some((_, member)) = self.names[name].stack.last_mut()
            && let position = member.position(entry.index)
            && let Some(member) = Rc::get_mut(member)
            && let Entries::Listed(entries) = &mut member.entries
        {
            return entries.insert(position, entry);
        }
        self.bind(Rc::new(Member::new(name, vec![entry])));
    }

    pub(super) fn pop_to(&mut self, depth: usize) {
        if depth >= self.starts.len() {
            return;
        }
        let start = self.starts[depth];
        while self.bound.len() > start
            && let Some(name) = self.bound.pop()
        {
            self.names[name].stack.pop();
        }
        self.starts.truncate(depth);
    }

    /// What the first part of `name` stands for.
    pub(super) fn root(
        &mut self,
        name: &Name,
        context: &mut Context,
    ) -> Result<Option<Rc<Member>>> {
        let bindings = &self.names[name.first];
        match bindings.stack.last() {
            Some((level, _)) if name.is_local && *level != self.starts.len() => Ok(None),
            Some((_, member)) => {
                member.check()?;
                Ok(Some(Rc::clone(member)))
            }
            None if bindings.has_sought_value => Ok(None),
            None => {
                self.seek_value(name.first, context)?;
                self.root(name, context)
            }
        }
    }

    /// Makes a top-level definition of the value called `name`, if there is one.
    fn seek_value(&mut self, name: NameId, context: &mut Context) -> Result<()> {
        let spelling = self.names.name(name);
        let mut member = self.data.top(&context.values, name, spelling);
        if member.is_none()
            && let Some(computed) = context.value(&spelling.to_ascii_uppercase())?
        {
            member = Some(self.data.member(name, &computed));
        }
        let bindings = &mut self.names[name];
        bindings.has_sought_value = true;
        if let Some(member) = member {
            bindings.stack.push((0, member));
        }
        Ok(())
    }

    pub(super) fn suggestion(&self, name: &[u8], context: &Context) -> Option<String> {
        let mut nearest = context.nearest(name);
        for (candidate, bindings) in self.names.entries() {
            if !bindings.stack.is_empty() {
                nearest.consider(candidate);
            }
        }
        nearest.found()
    }
}

impl State {
    /// The number that a `#define` or a variable gives `name`.
    pub(super) fn named_index(&self, name: &[u8], context: &mut Context) -> Option<i64> {
        match self.definitions.defines.get(name) {
            Some(Some(text)) => integer(text),
            _ => integer(&context.host.variable(name)?),
        }
    }

    /// The arrays that `name` leads to, up to `most`, and its last index.
    fn walk(
        &mut self,
        name: &Name,
        most: usize,
        context: &mut Context,
    ) -> Result<(Vec<Rc<Member>>, Index)> {
        let mut found = Vec::new();
        let mut indexes = Vec::new();
        for part in 0..name.rest.len() + 1 {
            indexes.push(match name.subscript(part) {
                Subscript::Fixed(index) => *index,
                Subscript::Named(name) => match self.named_index(name, context) {
                    Some(index) => Index::At(index),
                    None => return Ok((found, Index::Any)),
                },
            });
        }
        // Each with the number of parts passed, and of its entries that were tried.
        let mut pending: Vec<(Rc<Member>, usize, usize)> = Vec::new();
        if let Some(root) = self.levels.root(name, context)? {
            pending.push((root, 0, 0));
        }
        while found.len() < most
            && let Some((member, passed, tried)) = pending.pop()
        {
            context.meter.charge(TRIAL)?;
            member.check()?;
            if passed == name.rest.len() {
                if member.entry(indexes[passed]).is_some() || member.len() == 0 && most > 1 {
                    found.push(member);
                }
                continue;
            }
            let entry = match indexes[passed] {
                Index::Any => member.at(tried),
                index => member.entry(index),
            };
            let Some(entry) = entry else {
                continue;
            };
            if let Index::Any = indexes[passed] {
                pending.push((member, passed, tried + 1));
            }
            let next = name.rest[passed].0;
            let inner = match &entry.content {
                Content::Group(group) => tree::member(group, next),
                Content::Data(Value::Table(table)) => self.levels.in_table(table, next),
                _ => None,
            };
            if let Some(inner) = inner {
                pending.push((inner, passed + 1, 0));
            }
        }
        Ok((found, indexes[name.rest.len()]))
    }

    pub(super) fn find(&mut self, name: &Name, context: &mut Context) -> Result<Option<Entry>> {
        let (member, index) = match name.first_index {
            Subscript::Fixed(index) if name.rest.is_empty() => {
                (self.levels.root(name, context)?, index)
            }
            _ => {
                let (mut found, index) = self.walk(name, 1, context)?;
                (found.pop(), index)
            }
        };
        Ok(match member {
            Some(member) => member.entry(index),
            None => None,
        })
    }

    /// The entry that the last index of `name` chooses, from each array that it leads to.
    pub(super) fn find_all(&mut self, name: &Name, context: &mut Context) -> Result<Vec<Entry>> {
        let (members, index) = self.walk(name, usize::MAX, context)?;
        let mut entries = Vec::new();
        for member in &members {
            if let Some(entry) = member.entry(index) {
                entries.push(entry);
            }
        }
        Ok(entries)
    }

    /// Every array that `name` leads to. A last index leads to an entry, so to no array.
    pub(super) fn gather(&mut self, name: &Name, context: &mut Context) -> Result<Vec<Rc<Member>>> {
        if name.has_last_index() {
            return Ok(Vec::new());
        }
        Ok(self.walk(name, usize::MAX, context)?.0)
    }
}
