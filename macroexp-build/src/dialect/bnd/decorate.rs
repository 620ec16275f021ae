//! The clauses of a name: merged from all properties below it, and then decorated.

use std::rc::Rc;

use super::expand::Expand;
use super::state::State;
use super::syntax::clauses::{self, Attributes, Clause};
use super::syntax::coded::{Coded, Output};
use super::syntax::selector::first_match;
use crate::runtime::{Cost, Result};

/// Copying one attribute to another clause.
const ATTRIBUTE: Cost = Cost::steps(4);

/// What becomes of a decorator that names one clause, where there is none of that name.
#[derive(Clone, Copy)]
pub(super) enum Unmatched {
    Ignored,
    Appended,
}

pub(super) fn clauses_of(bnd: &mut dyn Expand, text: &[u8]) -> Result<Vec<Clause>> {
    let mut faults = Vec::new();
    let clauses = clauses::parse(&mut bnd.state().context.meter, text, &mut faults);
    for fault in faults {
        bnd.tolerate(fault)?;
    }
    clauses
}

/// The clauses of the property `name` and of all below it.
pub(super) fn merged(bnd: &mut dyn Expand, name: &[u8]) -> Result<Vec<Clause>> {
    match bnd.look_up(&[name, b".*"].concat())? {
        Some(text) => clauses_of(bnd, &text),
        None => Ok(Vec::new()),
    }
}

/// The clauses of `name`, as changed by those of `name+`, and then by those of `name++`.
pub(super) fn decorated(
    bnd: &mut dyn Expand,
    name: &[u8],
    unmatched: Unmatched,
) -> Result<Vec<Clause>> {
    let clauses = merged(bnd, name)?;
    let decorators = merged(bnd, &[name, b"+"].concat())?;
    let clauses = apply(bnd.state(), clauses, &decorators, unmatched)?;
    // bnd 5.0.1 does not know `name++`.
    if bnd.state().context.settings.compat {
        return Ok(clauses);
    }
    let decorators = merged(bnd, &[name, b"++"].concat())?;
    apply(bnd.state(), clauses, &decorators, Unmatched::Appended)
}

fn apply(
    state: &mut State,
    plain: Vec<Clause>,
    decorators: &[Clause],
    unmatched: Unmatched,
) -> Result<Vec<Clause>> {
    if decorators.is_empty() {
        return Ok(plain);
    }
    let is_compat = state.context.settings.compat;
    let selectors = clauses::selectors(decorators);
    let mut is_used = vec![false; selectors.len()];
    let mut clauses = Vec::new();
    for clause in &plain {
        let mut clause = clause.clone();
        if let Some(index) = first_match(&selectors, &clause.name, &mut state.matcher())? {
            is_used[index] = true;
            if selectors[index].is_negated {
                continue;
            }
            let added = &decorators[index].attributes;
            let count = added.names().len() + clause.attributes.names().len();
            state.context.meter.charge(ATTRIBUTE.times(count))?;
            clause.attributes = joined(&clause.attributes, added, is_compat);
        }
        clauses.push(clause);
    }
    if let Unmatched::Ignored = unmatched {
        return Ok(clauses);
    }
    for index in 0..decorators.len() {
        let Clause { name, attributes } = &decorators[index];
        // bnd 5.0.1 appends even a name that is to be removed.
        if let Some(literal) = selectors[index].literal()
            && !is_used[index]
            && (is_compat || !selectors[index].is_negated)
        {
            let mut plain_name = Output::default();
            plain_name.push_made(literal, &[Coded(name).marked()]);
            let count = attributes.names().len();
            state.context.meter.charge(ATTRIBUTE.times(count))?;
            clauses.push(Clause {
                name: plain_name.coded().0.to_vec(),
                attributes: joined(&Attributes::default(), attributes, is_compat),
            });
        }
    }
    Ok(clauses)
}

/// In releases after 5.0.1, `!key` removes an attribute, and `~key` sets one only if it is absent.
fn joined(own: &Attributes, added: &Attributes, is_compat: bool) -> Rc<Attributes> {
    let mut all = Attributes::default();
    for (key, attribute) in own.entries() {
        *all.entry(key) = attribute.clone();
    }
    for (key, attribute) in added.entries() {
        let Some(mut attribute) = attribute.clone() else {
            continue;
        };
        match attribute.key[..] {
            [b'!', ..] if !is_compat => *all.entry(&key[1..]) = None,
            [b'~', ..] if !is_compat => {
                attribute.key = attribute.key[1..].to_vec();
                if let absent @ None = all.entry(&key[1..]) {
                    *absent = Some(attribute);
                }
            }
            _ => *all.entry(key) = Some(attribute),
        }
    }
    Rc::new(all)
}
