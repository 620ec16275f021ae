//! Pairs, lists, symbols and equality.

use std::rc::Rc;

use super::super::call::{Call, elements};
use super::super::exception::{Exception, Result};
use super::super::value::{Native, Pair, Value};
use super::{format, row, truth};
use crate::runtime::{ANY, Cost, Error, Meter, Pace};
use crate::text::bytes::lossy;
use crate::text::marked::Marked;

pub(super) const PROCEDURES: &[Native] = &[
    row("not", 1, 1, |call| truth(!call.args[0].is_true())),
    row("eq?", 2, 2, is_eqv),
    row("eqv?", 2, 2, is_eqv),
    row("equal?", 2, 2, |call| {
        truth(is_equal(
            &call.args[0],
            &call.args[1],
            &mut call.context.meter,
        )?)
    }),
    row("null?", 1, 1, |call| {
        truth(matches!(call.args[0], Value::Nil))
    }),
    row("pair?", 1, 1, |call| {
        truth(matches!(call.args[0], Value::Pair(_)))
    }),
    row("list?", 1, 1, is_list),
    row("boolean?", 1, 1, |call| {
        truth(matches!(call.args[0], Value::Bool(_)))
    }),
    row("symbol?", 1, 1, |call| {
        truth(matches!(call.args[0], Value::Symbol(_)))
    }),
    row("keyword?", 1, 1, |call| {
        truth(matches!(call.args[0], Value::Keyword(_)))
    }),
    row("procedure?", 1, 1, |call| {
        truth(call.args[0].is_procedure())
    }),
    row("cons", 2, 2, |call| {
        Ok(Value::cons(call.args[0].clone(), call.args[1].clone()))
    }),
    row("car", 1, 1, |call| Ok(pair(call, &call.args[0])?.car())),
    row("cdr", 1, 1, |call| Ok(pair(call, &call.args[0])?.cdr())),
    row("caar", 1, 1, descend),
    row("cadr", 1, 1, descend),
    row("cdar", 1, 1, descend),
    row("cddr", 1, 1, descend),
    row("caaar", 1, 1, descend),
    row("caadr", 1, 1, descend),
    row("cadar", 1, 1, descend),
    row("caddr", 1, 1, descend),
    row("cdaar", 1, 1, descend),
    row("cdadr", 1, 1, descend),
    row("cddar", 1, 1, descend),
    row("cdddr", 1, 1, descend),
    row("cadddr", 1, 1, descend),
    row("cddddr", 1, 1, descend),
    row("set-car!", 2, 2, set_part),
    row("set-cdr!", 2, 2, set_part),
    row("list", 0, ANY, |call| Ok(Value::list(call.args))),
    row("make-list", 1, 2, |call| Ok(Value::list(&filled(call)?))),
    row("length", 1, 1, |call| Ok(Value::count(call.list(0)?.len()))),
    row("append", 0, ANY, append),
    row("reverse", 1, 1, reverse),
    row("list-tail", 2, 2, list_tail),
    row("list-ref", 2, 2, |call| Ok(nth_pair(call)?.car())),
    row("list-set!", 3, 3, list_set),
    row("memq", 2, 2, member),
    row("memv", 2, 2, member),
    row("member", 2, 2, member),
    row("assq", 2, 2, member),
    row("assv", 2, 2, member),
    row("assoc", 2, 2, member),
    row("symbol->string", 1, 1, symbol_to_string),
    row("string->symbol", 1, 1, string_to_symbol),
    row("symbol->keyword", 1, 1, symbol_to_keyword),
    row("keyword->symbol", 1, 1, keyword_to_symbol),
    row("gensym", 0, 1, gensym),
    row("throw", 1, ANY, throw),
    row("%escape", 1, ANY, escape),
    row("scm-error", 5, 5, scm_error),
];

fn is_eqv(call: &mut Call) -> Result<Value> {
    truth(call.args[0].is_eqv(&call.args[1]))
}

pub(crate) fn is_equal(a: &Value, b: &Value, meter: &mut Meter) -> Result<bool> {
    let mut pending = Vec::new();
    let mut next = Some((a.clone(), b.clone()));
    while let Some((a, b)) = next {
        meter.charge(Cost::STEP)?;
        match (&a, &b) {
            _ if a.is_eqv(&b) => {}
            (Value::String(a), Value::String(b)) => {
                let (a, b): (&[u8], &[u8]) = (&a.get(), &b.get());
                if a.len() == b.len() {
                    meter.charge_bytes(a.len(), Pace::BLOCK)?;
                }
                if a != b {
                    return Ok(false);
                }
            }
            (Value::Pair(a), Value::Pair(b)) => {
                meter.check_stack(pending.len() / 16)?;
                pending.push((a.cdr(), b.cdr()));
                pending.push((a.car(), b.car()));
            }
            (Value::Vector(a), Value::Vector(b)) => {
                let a = a.0.borrow();
                let b = b.0.borrow();
                meter.charge(Cost::STEP.times(a.len() + b.len()))?;
                pending.push((Value::list(&a), Value::list(&b)));
            }
            _ => return Ok(false),
        }
        next = pending.pop();
    }
    Ok(true)
}

fn pair<'a>(call: &Call, value: &'a Value) -> Result<&'a Rc<Pair>> {
    match value {
        Value::Pair(pair) => Ok(pair),
        _ => Err(call.wrong_type("a pair", value)),
    }
}

fn is_list(call: &mut Call) -> Result<Value> {
    truth(matches!(
        elements(&call.args[0], &mut Vec::new(), call.context)?,
        Value::Nil
    ))
}

/// `cadr` and its kin, whose names spell their paths.
fn descend(call: &mut Call) -> Result<Value> {
    let mut value = call.args[0].clone();
    for letter in call.name[1..call.name.len() - 1].bytes().rev() {
        let pair = pair(call, &value)?;
        value = if letter == b'a' {
            pair.car()
        } else {
            pair.cdr()
        };
    }
    Ok(value)
}

fn set_part(call: &mut Call) -> Result<Value> {
    let pair = pair(call, &call.args[0])?;
    let part = if call.name == "set-car!" {
        &pair.car
    } else {
        &pair.cdr
    };
    part.replace(call.args[1].clone());
    Ok(Value::Unspecified)
}

/// As many copies of the second argument as the first says.
pub(super) fn filled(call: &mut Call) -> Result<Vec<Value>> {
    let count = call.size(0)?;
    call.afford(count)?;
    Ok(vec![call.args.get(1).cloned().unwrap_or_default(); count])
}

fn append(call: &mut Call) -> Result<Value> {
    let mut result = call.args.last().cloned().unwrap_or(Value::Nil);
    let mut total = 0;
    for index in (0..call.args.len().saturating_sub(1)).rev() {
        let items = call.list(index)?;
        total += items.len();
        call.afford(items.len())?;
        call.context.meter.check_size(total)?;
        result = Value::list_onto(&items, result);
    }
    Ok(result)
}

fn reverse(call: &mut Call) -> Result<Value> {
    let mut items = call.list(0)?;
    call.afford(items.len())?;
    items.reverse();
    Ok(Value::list(&items))
}

fn list_tail(call: &mut Call) -> Result<Value> {
    let mut rest = call.args[0].clone();
    for _ in 0..call.size(1)? {
        call.charge(Cost::STEP)?;
        rest = pair(call, &rest)?.cdr();
    }
    Ok(rest)
}

/// The pair of the first argument that holds the element at the index that the second gives.
fn nth_pair(call: &mut Call) -> Result<Rc<Pair>> {
    let mut rest = call.args[0].clone();
    let mut left = call.size(1)?;
    while !matches!(rest, Value::Nil) {
        call.charge(Cost::STEP)?;
        let pair = Rc::clone(pair(call, &rest)?);
        if left == 0 {
            return Ok(pair);
        }
        left -= 1;
        rest = pair.cdr();
    }
    Err(call.out_of_range("an index within the list", &call.args[1]))
}

fn list_set(call: &mut Call) -> Result<Value> {
    nth_pair(call)?.car.replace(call.args[2].clone());
    Ok(call.args[2].clone())
}

/// `member`, `assoc`, and their kin that compare by identity.
fn member(call: &mut Call) -> Result<Value> {
    let is_assoc = call.name.starts_with('a');
    let is_deep = call.name.len() > 4;
    let wanted = &call.args[0];
    let mut rest = call.args[1].clone();
    while !matches!(rest, Value::Nil) {
        call.charge(Cost::STEP)?;
        let cell = pair(call, &rest)?;
        let element = cell.car();
        let key = if is_assoc {
            pair(call, &element)?.car()
        } else {
            element.clone()
        };
        if key.is_eqv(wanted) || is_deep && is_equal(&key, wanted, &mut call.context.meter)? {
            return Ok(if is_assoc { element } else { rest });
        }
        rest = cell.cdr();
    }
    truth(false)
}

fn symbol_to_string(call: &mut Call) -> Result<Value> {
    match &call.args[0] {
        Value::Symbol(symbol) => call.string(call.scheme.name_of(*symbol).into_owned()),
        other => Err(call.wrong_type("a symbol", other)),
    }
}

fn string_to_symbol(call: &mut Call) -> Result<Value> {
    let name = call.text(0)?;
    call.charge(Cost::CALL)?;
    Ok(Value::Symbol(call.scheme.intern_marked(&name)))
}

fn symbol_to_keyword(call: &mut Call) -> Result<Value> {
    match &call.args[0] {
        Value::Symbol(symbol) => Ok(Value::Keyword(*symbol)),
        other => Err(call.wrong_type("a symbol", other)),
    }
}

fn keyword_to_symbol(call: &mut Call) -> Result<Value> {
    match &call.args[0] {
        Value::Keyword(symbol) => Ok(Value::Symbol(*symbol)),
        other => Err(call.wrong_type("a keyword", other)),
    }
}

fn gensym(call: &mut Call) -> Result<Value> {
    call.charge(Cost::CALL)?;
    let name = format!(" g{}", call.scheme.globals.names().len());
    Ok(call.scheme.symbol(name.as_bytes()))
}

fn throw(call: &mut Call) -> Result<Value> {
    match &call.args[0] {
        Value::Symbol(_) => escape(call),
        other => Err(call.wrong_type("a symbol", other)),
    }
}

/// `throw` with any key. The library's keys are no symbols, so `(catch #t ...)` lets them pass.
fn escape(call: &mut Call) -> Result<Value> {
    let thrown = Value::list(call.args);
    let message = format!(
        "nothing catches the throw of `{}`",
        call.scheme.shown(&thrown)
    );
    Err(Exception::thrown(thrown, Error::failed(message)))
}

/// `(key procedure format arguments data)`: a fault in the shape of Guile's own.
fn scm_error(call: &mut Call) -> Result<Value> {
    let format = call.text(2)?;
    let arguments = if call.args[3].is_true() {
        call.list(3)?
    } else {
        Vec::new()
    };
    let mut message = Marked::default();
    format::write(call, &format, &arguments, &mut message)?;
    let error = Error::failed(lossy(&message));
    Err(Exception::thrown(Value::list(call.args), error))
}
