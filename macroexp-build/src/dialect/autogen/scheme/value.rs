//! Scheme's data. However deep it is, dropping it takes no native recursion.

use std::cell::{Cell, RefCell};
use std::mem;
use std::rc::Rc;

use super::call::{Call, Procedure};
use super::compile::Syntax;
use super::exception::Result;
use super::number::Number;
use crate::runtime::{NameId, NameMap};
use crate::text::sealed;

pub(crate) type Native = Procedure<fn(&mut Call) -> Result<Value>>;
pub(crate) type Port = Rc<RefCell<Vec<u8>>>;

#[derive(Clone, Default)]
pub(crate) enum Value {
    #[default]
    Unspecified,
    Nil,
    Bool(bool),
    Number(Number),
    /// A code point, or [`STRAY_BYTE`] plus a byte that is no part of a character.
    Char(u32),
    String(Rc<Str>),
    Symbol(Symbol),
    Keyword(Symbol),
    Pair(Rc<Pair>),
    Vector(Rc<Vector>),
    Table(Rc<Table>),
    Port(Port),
    Closure(Rc<Closure>),
    Native(&'static Native),
    /// A procedure of the embedder, by the number that it gave.
    Foreign(usize),
    Control(Control),
    /// A special form or a macro, which only the compiler sees.
    Syntax(Syntax),
}

pub(super) const STRAY_BYTE: u32 = 0xDC00;

/// The procedures that need the machine's own stacks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Control {
    Apply,
    Catch,
    Eval,
    IsDefined,
}

/// Shared text that remembers which of its parts are values, and so may need escaping.
#[derive(Clone)]
pub(crate) struct Text {
    pub(crate) clear: Rc<[u8]>,
    sealed: Option<Rc<[u8]>>,
}

impl Text {
    pub(crate) fn plain(clear: &[u8]) -> Self {
        Self {
            clear: clear.into(),
            sealed: None,
        }
    }

    /// `spelling` may hold sealed values.
    pub(crate) fn spelled(spelling: &[u8]) -> Self {
        if sealed::next(spelling, 0).is_none() {
            return Self::plain(spelling);
        }
        Self {
            clear: (*sealed::unseal(spelling)).into(),
            sealed: Some(spelling.into()),
        }
    }

    pub(crate) fn sealed(clear: &[u8], seal: Option<sealed::Seal>) -> Self {
        let mut text = Self::plain(clear);
        if let Some(seal) = seal {
            let mut spelling = Vec::new();
            seal.write(clear, &mut spelling);
            text.sealed = Some(spelling[..].into());
        }
        text
    }

    pub(crate) fn spelling(&self) -> &[u8] {
        match &self.sealed {
            Some(sealed) => sealed,
            None => &self.clear,
        }
    }

    pub(crate) fn seal(&self) -> Option<sealed::Seal> {
        match &self.sealed {
            Some(spelling) => sealed::seal_of(spelling),
            None => None,
        }
    }
}

/// A mutable string.
pub(crate) struct Str {
    text: RefCell<Text>,
    is_ascii: Cell<Option<bool>>,
}

impl Str {
    pub(crate) fn get(&self) -> Text {
        self.text.borrow().clone()
    }

    pub(crate) fn set(&self, text: Text) {
        self.is_ascii.set(None);
        self.text.replace(text);
    }

    pub(super) fn is_ascii(&self) -> bool {
        if self.is_ascii.get().is_none() {
            self.is_ascii.set(Some(self.text.borrow().clear.is_ascii()));
        }
        self.is_ascii.get() == Some(true)
    }

    /// Changes one byte without copying the rest, if the string is ASCII and holds no value.
    pub(super) fn set_ascii(&self, index: usize, byte: u8) -> bool {
        let can = self.is_ascii() && self.text.borrow().sealed.is_none();
        if can {
            Rc::make_mut(&mut self.text.borrow_mut().clear)[index] = byte;
        }
        can
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Symbol {
    pub(super) name: NameId,
    /// From 1, the renaming by which a macro keeps its names apart from its caller's.
    pub(super) alias: u32,
}

pub(super) const NOWHERE: usize = usize::MAX;

pub(crate) struct Pair {
    pub(super) car: RefCell<Value>,
    pub(super) cdr: RefCell<Value>,
    /// Where the car stands in its source, or [`NOWHERE`].
    pub(super) at: usize,
}

impl Pair {
    pub(crate) fn car(&self) -> Value {
        self.car.borrow().clone()
    }

    pub(crate) fn cdr(&self) -> Value {
        self.cdr.borrow().clone()
    }
}

/// A vector, and also the variables of one call, whose first slot is the enclosing frame.
pub(crate) struct Vector(pub(super) RefCell<Vec<Value>>);

/// Each key, as it is written, leads to a pair of the key and its value.
#[derive(Default)]
pub(crate) struct Table {
    pub(super) positions: RefCell<NameMap<Option<usize>>>,
    /// A removed entry is unspecified.
    pub(super) entries: RefCell<Vec<Value>>,
}

pub(crate) struct Closure {
    /// An index into the evaluator's compiled procedures.
    pub(super) code: usize,
    pub(super) frame: Value,
}

impl Value {
    pub(crate) fn int(number: i128) -> Self {
        Self::Number(Number::Int(number))
    }

    pub(crate) fn count(count: usize) -> Self {
        Self::int(count as i128)
    }

    pub(crate) fn string(text: Text) -> Self {
        Self::String(Rc::new(Str {
            text: RefCell::new(text),
            is_ascii: Cell::new(None),
        }))
    }

    pub(crate) fn plain(text: &[u8]) -> Self {
        Self::string(Text::plain(text))
    }

    pub(crate) fn cons(car: Self, cdr: Self) -> Self {
        Self::cons_at(car, cdr, NOWHERE)
    }

    pub(super) fn cons_at(car: Self, cdr: Self, at: usize) -> Self {
        Self::Pair(Rc::new(Pair {
            car: RefCell::new(car),
            cdr: RefCell::new(cdr),
            at,
        }))
    }

    pub(crate) fn list(items: &[Self]) -> Self {
        Self::list_onto(items, Self::Nil)
    }

    pub(super) fn list_onto(items: &[Self], mut tail: Self) -> Self {
        for item in items.iter().rev() {
            tail = Self::cons(item.clone(), tail);
        }
        tail
    }

    pub(super) fn vector(items: Vec<Self>) -> Self {
        Self::Vector(Rc::new(Vector(RefCell::new(items))))
    }

    pub(crate) fn is_true(&self) -> bool {
        !matches!(self, Self::Bool(false))
    }

    pub(crate) fn is_procedure(&self) -> bool {
        matches!(
            self,
            Self::Closure(_) | Self::Native(_) | Self::Foreign(_) | Self::Control(_)
        )
    }

    pub(crate) fn is_eqv(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Unspecified, Self::Unspecified) | (Self::Nil, Self::Nil) => true,
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Number(a), Self::Number(b)) => a == b,
            (Self::Char(a), Self::Char(b)) => a == b,
            (Self::Symbol(a), Self::Symbol(b)) | (Self::Keyword(a), Self::Keyword(b)) => {
                a.name == b.name
            }
            (Self::String(a), Self::String(b)) => Rc::ptr_eq(a, b),
            (Self::Pair(a), Self::Pair(b)) => Rc::ptr_eq(a, b),
            (Self::Vector(a), Self::Vector(b)) => Rc::ptr_eq(a, b),
            (Self::Table(a), Self::Table(b)) => Rc::ptr_eq(a, b),
            (Self::Port(a), Self::Port(b)) => Rc::ptr_eq(a, b),
            (Self::Closure(a), Self::Closure(b)) => Rc::ptr_eq(a, b),
            (Self::Native(a), Self::Native(b)) => a.name == b.name,
            (Self::Foreign(a), Self::Foreign(b)) => a == b,
            (Self::Control(a), Self::Control(b)) => a == b,
            _ => false,
        }
    }

    /// Moves this value to `to_drop` if dropping it could drop others.
    fn move_if_container(&mut self, to_drop: &mut Vec<Self>) {
        if let Self::Pair(_) | Self::Vector(_) | Self::Table(_) | Self::Closure(_) = self {
            to_drop.push(mem::take(self));
        }
    }
}

/// Drops `to_drop`, emptying each container first so that its own drop has nothing to do.
fn release(to_drop: &mut Vec<Value>) {
    while let Some(mut value) = to_drop.pop() {
        match &mut value {
            Value::Pair(pair) if Rc::strong_count(pair) == 1 => {
                pair.cdr.borrow_mut().move_if_container(to_drop);
                pair.car.borrow_mut().move_if_container(to_drop);
            }
            Value::Vector(vector) if Rc::strong_count(vector) == 1 => {
                to_drop.append(&mut vector.0.borrow_mut());
            }
            Value::Table(table) if Rc::strong_count(table) == 1 => {
                to_drop.append(&mut table.entries.borrow_mut());
            }
            Value::Closure(closure) => {
                if let Some(closure) = Rc::get_mut(closure) {
                    closure.frame.move_if_container(to_drop);
                }
            }
            _ => {}
        }
    }
}

impl Drop for Pair {
    fn drop(&mut self) {
        let mut to_drop = Vec::new();
        self.cdr.get_mut().move_if_container(&mut to_drop);
        self.car.get_mut().move_if_container(&mut to_drop);
        release(&mut to_drop);
    }
}

impl Drop for Vector {
    fn drop(&mut self) {
        release(self.0.get_mut());
    }
}

impl Drop for Table {
    fn drop(&mut self) {
        release(self.entries.get_mut());
    }
}

/// The characters of `text`, or its bytes if `by_byte`.
pub(super) fn decode(text: &[u8], by_byte: bool) -> Vec<u32> {
    let mut chars = Vec::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        if by_byte {
            for byte in chunk.valid().bytes() {
                chars.push(byte as u32 + if byte < 0x80 { 0 } else { STRAY_BYTE });
            }
        } else {
            for character in chunk.valid().chars() {
                chars.push(character as u32);
            }
        }
        for byte in chunk.invalid() {
            chars.push(STRAY_BYTE + *byte as u32);
        }
    }
    chars
}

pub(crate) fn encode(code: u32, out: &mut Vec<u8>) {
    match char::from_u32(code) {
        Some(wide) if code >= 0x80 => {
            out.extend_from_slice(wide.encode_utf8(&mut [0; 4]).as_bytes());
        }
        _ => out.push(code as u8),
    }
}
