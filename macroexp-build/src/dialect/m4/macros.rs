//! The table of definitions.

use std::cell::OnceCell;
use std::rc::Rc;

use super::files::FileOffset;
use super::sieve::{Recent, Sieve};
use crate::runtime::{Function, NameId, NameMap};
use crate::text::bytes::{find_byte, is_digit};
use crate::text::marked::clear;
use crate::text::marked::code::{self, Code};
use crate::text::printf::read_count;

/// A row of the table of builtins.
#[derive(Clone, Copy, Default)]
pub(super) struct BuiltinId {
    pub(super) row: u8,
    /// A copy of what the row says, which spares each word a visit to the table.
    pub(super) needs_parentheses: bool,
}

#[derive(Clone)]
pub(super) enum Definition {
    Text(Rc<Body>),
    Builtin(BuiltinId),
    /// One that the user wrote in Rust. It is found beside the values, and is never in the table.
    Function(Function),
}

pub(super) struct Body {
    pub(super) text: Box<[u8]>,
    /// Where it was defined, if that is in a file.
    pub(super) place: Option<FileOffset>,
    /// Found at the first call, since most definitions of a large library are never called.
    references: OnceCell<Box<[Reference]>>,
}

/// A `$` in a body, and what follows it.
#[derive(Clone, Copy)]
pub(super) struct Reference {
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) target: Target,
}

#[derive(Clone, Copy)]
pub(super) enum Target {
    Name,
    Argument(usize),
    /// The number is a value's. Where the call has no such argument, this is text, such as a price.
    ArgumentIfAny(usize),
    Count,
    All,
    AllQuoted,
}

impl Definition {
    pub(super) fn text(text: &[u8], place: Option<FileOffset>) -> Self {
        Self::Text(Rc::new(Body {
            text: text.into(),
            place,
            references: OnceCell::new(),
        }))
    }
}

impl Body {
    /// Without GNU's extensions, the number of an argument has one digit.
    #[inline]
    pub(super) fn references(&self, is_traditional: bool) -> &[Reference] {
        self.references
            .get_or_init(|| find_references(&self.text, is_traditional))
    }
}

fn find_references(text: &[u8], is_traditional: bool) -> Box<[Reference]> {
    let mut references = Vec::new();
    let mut start = find_byte(text, 0, b'$');
    while start + 1 < text.len() {
        let mut end = start + 2;
        let target = match text[start + 1] {
            b'#' => Target::Count,
            b'*' => Target::All,
            b'@' => Target::AllQuoted,
            b'0'..=b'9' => {
                let digits = if is_traditional { &text[..end] } else { text };
                end = start + 1;
                match read_count(digits, &mut end) {
                    0 => Target::Name,
                    number => Target::Argument(number),
                }
            }
            _ => {
                let Some((number, after)) = coded_number(text, start + 1) else {
                    start = find_byte(text, start + 1, b'$');
                    continue;
                };
                end = after;
                Target::ArgumentIfAny(number)
            }
        };
        references.push(Reference { start, end, target });
        start = find_byte(text, end, b'$');
    }
    references.into()
}

/// The number above 0 that all the codes at `start` spell, and where they end.
fn coded_number(text: &[u8], start: usize) -> Option<(usize, usize)> {
    let mut end = start;
    while let Some(Code::Byte(byte, _)) = code::at(text, end) {
        if !is_digit(byte) {
            return None;
        }
        end += code::LENGTH;
    }
    let number = read_count(&clear(&text[start..end]), &mut 0);
    (number > 0).then_some((number, end))
}

/// The text of a single value, kept so that its next use needs no search.
pub(super) struct KnownValue {
    /// With a code for every byte.
    pub(super) for_arguments: Vec<u8>,
    /// The output is not scanned again, so it needs fewer codes.
    pub(super) for_output: Vec<u8>,
}

/// What is known of one name.
#[derive(Clone, Default)]
pub(super) struct Entry {
    pub(super) current: Option<Definition>,
    /// What `pushdef` has hidden, oldest first.
    pub(super) hidden: Vec<Definition>,
    pub(super) is_traced: bool,
    /// Whether a value, function or unreserved form of this name is out of sight, as after `undefine`.
    pub(super) hides_value: bool,
    pub(super) value: Option<Rc<KnownValue>>,
    /// The unreserved form that has this name.
    pub(super) form: Option<BuiltinId>,
}

#[derive(Clone)]
pub(super) struct Macros {
    pub(super) names: NameMap<Entry>,
    pub(super) sieve: Box<Sieve>,
    pub(super) recent: Box<Recent>,
}

impl Macros {
    pub(super) fn new() -> Self {
        Self {
            names: NameMap::default(),
            sieve: Box::new(Sieve::new()),
            recent: Box::new(Recent::new()),
        }
    }

    pub(super) fn get(&self, name: &[u8]) -> Option<(NameId, &Definition)> {
        let id = self.names.find(name)?;
        Some((id, self.names[id].current.as_ref()?))
    }

    /// The unreserved form called `name`, whether or not a macro or value hides it.
    pub(super) fn form(&self, name: &[u8]) -> Option<(NameId, BuiltinId)> {
        let id = self.names.find(name)?;
        Some((id, self.names[id].form?))
    }

    /// Replaces the current definition of `name`.
    pub(super) fn define(&mut self, name: &[u8], definition: Definition) {
        self.sieve.admit(name);
        self.names.entry(name).current = Some(definition);
    }

    pub(super) fn push(&mut self, name: &[u8], definition: Definition) {
        self.sieve.admit(name);
        let entry = self.names.entry(name);
        if let Some(earlier) = entry.current.replace(definition) {
            entry.hidden.push(earlier);
        }
    }

    pub(super) fn pop(&mut self, name: &[u8]) {
        if let Some(id) = self.names.find(name) {
            let entry = &mut self.names[id];
            entry.current = entry.hidden.pop();
        }
    }

    pub(super) fn undefine(&mut self, name: &[u8]) {
        let entry = self.names.entry(name);
        entry.current = None;
        entry.hidden.clear();
        entry.hides_value = true;
        entry.value = None;
        entry.form = None;
    }

    /// The names that have a definition.
    pub(super) fn defined(&self) -> Vec<Rc<[u8]>> {
        self.names
            .entries()
            .filter(|(_, entry)| entry.current.is_some())
            .map(|(name, _)| Rc::clone(name))
            .collect()
    }
}
