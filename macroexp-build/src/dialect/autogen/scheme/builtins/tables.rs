//! Vectors and hash tables.

use std::rc::Rc;

use super::super::call::Call;
use super::super::exception::Result;
use super::super::print::Style;
use super::super::value::{Native, Table, Value, Vector};
use super::lists::filled;
use super::{row, truth};
use crate::runtime::{ANY, Cost};
use crate::text::marked::Marked;

/// Adding an entry to a hash table.
const ENTRY: Cost = Cost::steps(3);

pub(super) const PROCEDURES: &[Native] = &[
    row("vector?", 1, 1, |call| {
        truth(matches!(call.args[0], Value::Vector(_)))
    }),
    row("vector", 0, ANY, |call| {
        Ok(Value::vector(call.args.to_vec()))
    }),
    row("make-vector", 1, 2, |call| Ok(Value::vector(filled(call)?))),
    row("list->vector", 1, 1, |call| {
        Ok(Value::vector(call.list(0)?))
    }),
    row("vector->list", 1, 1, vector_to_list),
    row("vector-length", 1, 1, |call| {
        Ok(Value::count(vector(call)?.0.borrow().len()))
    }),
    row("vector-ref", 2, 2, vector_slot),
    row("vector-set!", 3, 3, vector_slot),
    row("hash-table?", 1, 1, |call| {
        truth(matches!(call.args[0], Value::Table(_)))
    }),
    row("make-hash-table", 0, 1, make_table),
    row("hash-ref", 2, 3, hash_ref),
    row("hash-set!", 3, 3, hash_set),
    row("hash-get-handle", 2, 2, |call| {
        Ok(handle(call)?.unwrap_or(Value::Bool(false)))
    }),
    row("hash-create-handle!", 3, 3, create_handle),
    row("hash-remove!", 2, 2, hash_remove),
    row("%hash-handles", 1, 1, handles),
];

fn vector(call: &Call) -> Result<Rc<Vector>> {
    match &call.args[0] {
        Value::Vector(vector) => Ok(Rc::clone(vector)),
        other => Err(call.wrong_type("a vector", other)),
    }
}

fn vector_to_list(call: &mut Call) -> Result<Value> {
    let vector = vector(call)?;
    call.afford(vector.0.borrow().len())?;
    Ok(Value::list(&vector.0.borrow()))
}

fn vector_slot(call: &mut Call) -> Result<Value> {
    let vector = vector(call)?;
    let index = call.within(1, 0, vector.0.borrow().len())?;
    let Some(value) = call.args.get(2) else {
        return Ok(vector.0.borrow()[index].clone());
    };
    vector.0.borrow_mut()[index] = value.clone();
    Ok(Value::Unspecified)
}

fn make_table(call: &mut Call) -> Result<Value> {
    call.charge(Cost::DEFINITION)?;
    Ok(Value::Table(Rc::default()))
}

fn table(call: &Call) -> Result<Rc<Table>> {
    match &call.args[0] {
        Value::Table(table) => Ok(Rc::clone(table)),
        other => Err(call.wrong_type("a hash table", other)),
    }
}

/// Bytes that are the same for keys that are `equal?`. Their marks play no part.
fn key(call: &mut Call) -> Result<Marked<'static>> {
    let mut key = Marked::default();
    let (kind, style): (&[u8], _) = match &call.args[1] {
        Value::String(_) => (b"s", Style::Display),
        Value::Symbol(_) => (b"y", Style::Display),
        _ => (b"o", Style::Write),
    };
    key.push_constant(kind);
    let meter = &mut call.context.meter;
    call.scheme.print(&call.args[1], style, &mut key, meter)?;
    Ok(key)
}

fn handle(call: &mut Call) -> Result<Option<Value>> {
    let table = table(call)?;
    let key = key(call)?;
    let position = table.positions.borrow().get(&key).copied().flatten();
    Ok(position.map(|position| table.entries.borrow()[position].clone()))
}

fn create_handle(call: &mut Call) -> Result<Value> {
    let table = table(call)?;
    let key = key(call)?;
    call.charge(ENTRY)?;
    let mut entries = table.entries.borrow_mut();
    let position = *table
        .positions
        .borrow_mut()
        .entry(&key)
        .get_or_insert(entries.len());
    if position == entries.len() {
        entries.push(Value::cons(call.args[1].clone(), call.args[2].clone()));
    }
    Ok(entries[position].clone())
}

fn hash_ref(call: &mut Call) -> Result<Value> {
    Ok(match handle(call)? {
        Some(Value::Pair(pair)) => pair.cdr(),
        _ => call.args.get(2).cloned().unwrap_or(Value::Bool(false)),
    })
}

fn hash_set(call: &mut Call) -> Result<Value> {
    if let Value::Pair(pair) = create_handle(call)? {
        pair.cdr.replace(call.args[2].clone());
    }
    Ok(call.args[2].clone())
}

fn hash_remove(call: &mut Call) -> Result<Value> {
    let table = table(call)?;
    let key = key(call)?;
    let position = table.positions.borrow_mut().entry(&key).take();
    Ok(match position {
        Some(position) => std::mem::take(&mut table.entries.borrow_mut()[position]),
        None => Value::Bool(false),
    })
}

fn handles(call: &mut Call) -> Result<Value> {
    call.name = "hash-fold";
    let mut entries = table(call)?.entries.borrow().clone();
    call.afford(entries.len())?;
    entries.retain(|entry| matches!(entry, Value::Pair(_)));
    Ok(Value::list(&entries))
}
