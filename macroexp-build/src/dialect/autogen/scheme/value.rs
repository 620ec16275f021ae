//! Scheme's data. However deep it is, dropping it takes no native recursion.

use std::cell::RefCell;
use std::mem;
use std::rc::Rc;

use super::call::Call;
use super::compile::Syntax;
use super::exception::Result;
use super::number::Number;
use super::text::{Char, Str, Text};
use crate::runtime::{Builtin, Function, NameId, NameMap};
use crate::text::marked::Marked;

pub(crate) type Native = Builtin<fn(&mut Call) -> Result<Value>>;
pub(crate) type Port = Rc<RefCell<Marked<'static>>>;

#[derive(Clone, Default)]
pub(crate) enum Value {
    #[default]
    Unspecified,
    Nil,
    Bool(bool),
    Number(Number),
    Char(Char),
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
    /// One that the user wrote in Rust.
    Function(Function),
    Control(Control),
    /// A special form or a macro, which only the compiler sees.
    Syntax(Syntax),
}

/// The procedures that need the machine's own stacks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Control {
    Apply,
    Catch,
    Eval,
    IsDefined,
}

#[derive(Clone, Copy)]
pub(crate) struct Symbol {
    pub(super) name: NameId,
    /// From 1, the renaming by which a macro keeps its names apart from its caller's.
    pub(super) alias: u32,
    /// The name with the codes of any value in it. It plays no part in comparisons.
    pub(super) spelling: NameId,
    pub(super) pasting: Pasting,
}

/// How much of a symbol is a value that was pasted into the program's text.
#[derive(Clone, Copy)]
pub(super) enum Pasting {
    None,
    /// The symbol is a name like any other if that is bound, and otherwise gives a string.
    Part,
    /// Likewise, but it never names a procedure or a macro.
    Whole,
}

impl PartialEq for Symbol {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.alias == other.alias
    }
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
        Self::String(Rc::new(Str::new(text)))
    }

    /// A string that no value has gone into.
    pub(crate) fn own(text: &[u8]) -> Self {
        Self::string(Text::own(text))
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
            Self::Closure(_)
                | Self::Native(_)
                | Self::Foreign(_)
                | Self::Function(_)
                | Self::Control(_)
        )
    }

    pub(crate) fn is_eqv(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Unspecified, Self::Unspecified) | (Self::Nil, Self::Nil) => true,
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Number(a), Self::Number(b)) => a == b,
            (Self::Char(a), Self::Char(b)) => a.code == b.code,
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
            (Self::Function(a), Self::Function(b)) => a.name() == b.name(),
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
