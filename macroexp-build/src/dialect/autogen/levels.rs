//! Names, and what they stand for at the levels that loops and calls have pushed.

use std::rc::Rc;

use super::State;
use super::scheme::Text;
use super::tree::{self, Content, Definition, Entry, Index, Member, Origin};
use crate::runtime::{Context, Error, NameId, NameMap, Result, Value};
use crate::text::bytes::{find_byte, is_space, shown, skip};
use crate::text::sealed::Seal;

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
    has_listed_values: bool,
}

#[derive(Clone, Default)]
struct Bindings {
    /// Each with its level, innermost last.
    stack: Vec<(usize, Rc<Member>)>,
    /// How the user spelled the value that has this name.
    value: Option<Rc<[u8]>>,
    has_sought_value: bool,
}

/// Names ignore case, and do not tell `-`, `_` and `^` apart.
pub(super) fn fold(byte: u8) -> u8 {
    match byte {
        b'A'..=b'Z' => byte + 32,
        b'-' | b'^' => b'_',
        _ => byte,
    }
}

pub(super) fn folded(name: &[u8]) -> Vec<u8> {
    let mut folded = name.to_vec();
    for byte in &mut folded {
        *byte = fold(*byte);
    }
    folded
}

/// The end of the simple name at `start`, which is `start` if there is none.
pub(super) fn name_end(text: &[u8], start: usize) -> usize {
    match text.get(start) {
        Some(b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80..) => skip(
            text,
            start,
            |byte| matches!(byte, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b':' | b'_' | b'-' | b'^' | 0x80..),
        ),
        _ => start,
    }
}

/// C's notation for an integer.
pub(super) fn integer(text: &[u8]) -> Option<i64> {
    let text = str::from_utf8(text).ok()?;
    match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => i64::from_str_radix(&text[2..], 16).ok(),
        [b'0', ..] => i64::from_str_radix(text, 8).ok(),
        _ => text.parse().ok(),
    }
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
        let last = self.rest.last().map_or(&self.first_index, |part| &part.1);
        !matches!(last, Subscript::Fixed(Index::Any))
    }
}

impl Levels {
    pub(super) fn key(&mut self, name: &[u8]) -> NameId {
        self.names.intern(&folded(name))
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
        *at = Some(name_end(text, start)).filter(|end| *end > start)?;
        let key = self.key(&text[start..*at]);
        let open = skip(text, *at, is_space);
        if text.get(open) != Some(&b'[') {
            return Some((key, Subscript::Fixed(Index::Any)));
        }
        let close = Some(find_byte(text, open, b']')).filter(|close| *close < text.len())?;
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
        context.meter.step(16 + text.len() as u64)?;
        let name = self.parse(text, &mut skip(text, 0, is_space)).map(Rc::new);
        self.parsed.entry(text).clone_from(&name);
        Ok(name)
    }

    pub(super) fn start(&mut self, top: Vec<Definition>) -> Result<()> {
        for member in tree::group(top)?.iter() {
            self.names[member.name].stack = vec![(0, Rc::clone(member))];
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

    /// Adds `entry` to what `name` stands for at the innermost level.
    pub(super) fn add(&mut self, name: NameId, entry: Entry) {
        match self.names[name].stack.last_mut() {
            Some((level, member)) if *level == self.starts.len() => {
                let position = member.position(entry.index);
                Rc::make_mut(member).entries.insert(position, entry);
            }
            _ => self.bind(Rc::new(Member::new(name, vec![entry]))),
        }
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
            Some((_, member)) => Ok(Some(Rc::clone(member))),
            None if bindings.has_sought_value => Ok(None),
            None => {
                self.seek_value(name.first, context)?;
                self.root(name, context)
            }
        }
    }

    /// Makes a top-level definition of the value called `name`, if there is one.
    fn seek_value(&mut self, name: NameId, context: &mut Context) -> Result<()> {
        if !self.has_listed_values {
            self.has_listed_values = true;
            for spelling in &context.values.names(usize::MAX) {
                let key = self.key(spelling);
                self.names[key].value = Some(spelling[..].into());
            }
        }
        let spelling = match &self.names[name].value {
            Some(spelling) => spelling.to_vec(),
            None => self.names.name(name).to_ascii_uppercase(),
        };
        if let Some(value) = context.value(&spelling)? {
            let member = self.member_of(name, Rc::new(value));
            self.names[name].stack.push((0, member));
        }
        self.names[name].has_sought_value = true;
        Ok(())
    }

    /// Recurses as deep as the value, which the reader of its file has limited.
    fn member_of(&mut self, name: NameId, value: Rc<Value>) -> Rc<Member> {
        let mut member = Member::new(name, Vec::new());
        self.add_entries(&value, &mut member.entries);
        member.data = Some(value);
        Rc::new(member)
    }

    fn add_entries(&mut self, value: &Value, entries: &mut Vec<Entry>) {
        let content = match value {
            Value::List(items) => {
                for item in &**items {
                    self.add_entries(item, entries);
                }
                return;
            }
            Value::Table(pairs) => {
                let mut members = Vec::new();
                for (key, value) in pairs.members() {
                    let name = self.key(&Value::member_name(b"", key));
                    members.push(self.member_of(name, Rc::new(value.clone())));
                }
                Content::Group(tree::sorted(members))
            }
            _ => Content::Text(Text::sealed(
                value.scalar().unwrap_or_default(),
                Some(Seal::Value),
            )),
        };
        entries.push(Entry {
            index: entries.len() as i64,
            content,
            origin: Origin::Data(Rc::new(value.clone())),
        });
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

    fn index(&self, subscript: &Subscript, context: &mut Context) -> Option<Index> {
        match subscript {
            Subscript::Fixed(index) => Some(*index),
            Subscript::Named(name) => self.named_index(name, context).map(Index::At),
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
        for subscript in [&name.first_index]
            .into_iter()
            .chain(name.rest.iter().map(|part| &part.1))
        {
            match self.index(subscript, context) {
                Some(index) => indexes.push(index),
                None => return Ok((found, Index::Any)),
            }
        }
        // Each with the number of parts passed, and of its entries that were tried.
        let mut pending: Vec<(Rc<Member>, usize, usize)> = Vec::new();
        pending.extend(self.levels.root(name, context)?.map(|root| (root, 0, 0)));
        while found.len() < most
            && let Some((member, passed, tried)) = pending.pop()
        {
            context.meter.step(2)?;
            let Some((next, _)) = name.rest.get(passed) else {
                if member.entry(indexes[passed]).is_some() || member.entries.is_empty() && most > 1
                {
                    found.push(member);
                }
                continue;
            };
            let entry = match indexes[passed] {
                Index::Any if tried < member.entries.len() => {
                    pending.push((Rc::clone(&member), passed, tried + 1));
                    member.entries.get(tried)
                }
                Index::Any => None,
                index => member.entry(index),
            };
            if let Some(Entry {
                content: Content::Group(group),
                ..
            }) = entry
            {
                pending.extend(
                    tree::member(group, *next).map(|inner| (Rc::clone(inner), passed + 1, 0)),
                );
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
            Some(member) => member.entry(index).cloned(),
            None => None,
        })
    }

    /// The entry that the last index of `name` chooses, from each array that it leads to.
    pub(super) fn find_all(&mut self, name: &Name, context: &mut Context) -> Result<Vec<Entry>> {
        let (members, index) = self.walk(name, usize::MAX, context)?;
        let entries = members.iter().filter_map(|member| member.entry(index));
        Ok(entries.cloned().collect())
    }

    /// Every array that `name` leads to. A last index leads to an entry, so to no array.
    pub(super) fn gather(&mut self, name: &Name, context: &mut Context) -> Result<Vec<Rc<Member>>> {
        if name.has_last_index() {
            return Ok(Vec::new());
        }
        Ok(self.walk(name, usize::MAX, context)?.0)
    }
}

pub(super) fn bad_name(text: &[u8]) -> Error {
    Error::syntax(format!(
        "`{}` does not start with a valid name",
        shown(text)
    ))
    .help("a name looks like `title`, `shelf.book` or `book[2]`")
}
