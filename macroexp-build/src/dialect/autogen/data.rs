//! Data as definitions: an array is a name's entries, and a table is a group.
//!
//! Nothing is copied or listed in advance. A member is found when it is named, by comparing keys
//! as AutoGen compares names, and it shares its part of the tree.

use std::rc::Rc;

use super::names::fold;
use super::tree::{Entries, Member};
use crate::runtime::{Error, ErrorKind, NameId, NameMap, Table, Value, Values};
use crate::text::bytes::{is_word, shown};
use crate::text::printf::read_count;

/// Up to so many keys or items, looking at each is quicker than keeping notes.
const FEW: usize = 16;
/// No real path is longer, and a search tries each `_` of a name.
const LONGEST_NAME: usize = 1024;

/// What has been learnt of the large tables and lists.
#[derive(Clone, Default)]
pub(super) struct Data {
    /// Under the address of a table and a name, the positions of its keys that give the name.
    /// Under the address alone, a position in `kept`.
    notes: NameMap<Vec<usize>>,
    /// Each noted table or list, so that its address stays its own. After a list comes its flat form.
    kept: Vec<Value>,
}

/// A key's byte as a folded name spells it.
fn fold_key(byte: u8) -> u8 {
    if byte >= 0x80 || is_word(byte) {
        fold(byte)
    } else {
        b'_'
    }
}

/// Appends the folded name that `key` gives.
pub(super) fn write_name(key: &str, name: &mut Vec<u8>) {
    for byte in key.as_bytes() {
        name.push(fold_key(*byte));
    }
}

fn gives(key: &[u8], name: &[u8]) -> bool {
    let mut left = key.len();
    if left != name.len() {
        return false;
    }
    while left > 0 && fold_key(key[left - 1]) == name[left - 1] {
        left -= 1;
    }
    left == 0
}

/// Recurses as deep as the data, which the reader of its file has limited.
fn flatten(items: &[Value], flat: &mut Vec<Value>) {
    for item in items {
        match item {
            Value::List(inner) => flatten(inner, flat),
            _ => flat.push(item.clone()),
        }
    }
}

/// The search for one name, which may find several keys.
struct Search<'a> {
    name: &'a [u8],
    /// The keys on the way to the table in hand, each followed by a dot.
    path: String,
    /// The first that was found, with its path.
    found: Option<(Value, String)>,
    clash: Option<Error>,
}

impl<'a> Search<'a> {
    fn new(name: &'a [u8]) -> Self {
        Self {
            name,
            path: String::new(),
            found: None,
            clash: None,
        }
    }

    fn add(&mut self, value: &Value) {
        match &self.found {
            None => self.found = Some((value.clone(), self.path.clone())),
            Some((first, _)) if first == value => {}
            Some((_, first)) => {
                let message = format!("two keys of the data give the name `{}`", shown(self.name));
                let spelt = |path: &str| shown(&path.as_bytes()[..path.len() - 1]);
                let error = Error::new(ErrorKind::Undefined, message)
                    .note(format!(
                        "they are `{}` and `{}`",
                        spelt(first),
                        spelt(&self.path)
                    ))
                    .help("rename one of them, or visit their table with `FOR NAME (for-members)`");
                self.clash = Some(error);
            }
        }
    }
}

impl Data {
    /// The member called `name` that stands for `value`.
    pub(super) fn member(&mut self, name: NameId, value: &Value) -> Rc<Member> {
        let entries = Entries::Data {
            whole: value.clone(),
            flat: self.flat(value),
        };
        Rc::new(Member { name, entries })
    }

    fn flat(&mut self, value: &Value) -> Value {
        let Value::List(items) = value else {
            return value.clone();
        };
        let address = items.as_ptr().addr().to_le_bytes();
        if items.len() > FEW
            && let Some(notes) = self.notes.get(&address)
        {
            return self.kept[notes[0] + 1].clone();
        }
        let mut flat = value.clone();
        for item in &**items {
            if let Value::List(_) = item {
                let mut all = Vec::new();
                flatten(items, &mut all);
                flat = Value::List(all.into());
                break;
            }
        }
        if items.len() > FEW {
            self.keep(&address, value.clone());
            self.kept.push(flat.clone());
        }
        flat
    }

    fn keep(&mut self, address: &[u8], value: Value) {
        self.notes.entry(address).push(self.kept.len());
        self.kept.push(value);
    }

    /// The positions of the keys of `table` that give the folded `name`.
    fn positions(&mut self, table: &Table, name: &[u8]) -> Vec<usize> {
        let members = table.members();
        let mut positions = Vec::new();
        if members.len() <= FEW {
            let mut position = 0;
            while position < members.len() {
                if gives(members[position].0.as_bytes(), name) {
                    positions.push(position);
                }
                position += 1;
            }
            return positions;
        }
        let mut note = members.as_ptr().addr().to_le_bytes().to_vec();
        if self.notes.find(&note).is_none() {
            self.keep(&note, Value::Table(table.clone()));
            let mut rest = members;
            while let [(key, _), later @ ..] = rest {
                let mut note = note.clone();
                note.push(b'.');
                write_name(key, &mut note);
                self.notes.entry(&note).push(members.len() - rest.len());
                rest = later;
            }
        }
        note.push(b'.');
        note.extend_from_slice(name);
        if let Some(noted) = self.notes.get(&note) {
            positions.extend_from_slice(noted);
        }
        positions
    }

    /// The member of `table` that is called `id`, whose folded spelling is `name`.
    pub(super) fn in_table(
        &mut self,
        table: &Table,
        id: NameId,
        name: &[u8],
    ) -> Option<Rc<Member>> {
        let positions = self.positions(table, name);
        if let [only] = positions[..] {
            return Some(self.member(id, &table.members()[only].1));
        }
        let mut search = Search::new(name);
        for &position in &positions {
            let (key, value) = &table.members()[position];
            self.follow(key, value, b"", &mut search);
        }
        self.outcome(id, search)
    }

    /// The given value called `id`, whose folded spelling `name` may be a path, as `web_port` is.
    pub(super) fn top(&mut self, values: &Values, id: NameId, name: &[u8]) -> Option<Rc<Member>> {
        let mut search = Search::new(name);
        let named = Value::Table(values.named.clone());
        for layer in &[&values.items, &named, &values.tree] {
            if search.found.is_none() && name.len() <= LONGEST_NAME {
                self.walk(layer, name, &mut search);
            }
        }
        self.outcome(id, search)
    }

    fn outcome(&mut self, name: NameId, search: Search) -> Option<Rc<Member>> {
        let Some(error) = search.clash else {
            return Some(self.member(name, &search.found?.0));
        };
        let entries = Entries::Clash(error);
        Some(Rc::new(Member { name, entries }))
    }

    fn walk(&mut self, parent: &Value, name: &[u8], search: &mut Search) {
        for end in 0..name.len() + 1 {
            if end < name.len() && name[end] != b'_' {
                continue;
            }
            let (step, rest) = name.split_at(end);
            match parent {
                Value::Table(table) => {
                    for &position in &self.positions(table, step) {
                        let (key, value) = &table.members()[position];
                        self.follow(key, value, rest, search);
                    }
                }
                Value::List(items) => {
                    let position = read_count(step, &mut 0);
                    let key = position.to_string();
                    // Only the tables and lists within a list have names.
                    if position < items.len()
                        && items[position].scalar().is_none()
                        && key.as_bytes() == step
                    {
                        self.follow(&key, &items[position], rest, search);
                    }
                }
                _ => return,
            }
        }
    }

    /// `rest` is what follows `key` in the name: nothing, or `_` and more.
    fn follow(&mut self, key: &str, value: &Value, rest: &[u8], search: &mut Search) {
        let length = search.path.len();
        search.path.push_str(key);
        search.path.push('.');
        match rest {
            [] => search.add(value),
            [_, inner @ ..] => self.walk(value, inner, search),
        }
        search.path.truncate(length);
    }
}
