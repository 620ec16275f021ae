//! The clauses of a name: merged from all properties below it, and then decorated.

use std::rc::Rc;

use super::expand::Expand;
use super::state::State;
use super::syntax::clauses::{self, Attributes, Clause};
use super::syntax::selector::first_match;
use crate::runtime::Result;
use crate::text::sealed;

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
    for mut clause in plain {
        if let Some(index) = first_match(&selectors, &clause.name, &mut state.matcher())? {
            is_used[index] = true;
            if selectors[index].is_negated {
                continue;
            }
            let added = &decorators[index].attributes;
            let count = added.names().len() + clause.attributes.names().len();
            state.context.meter.step(4 * count as u64)?;
            add_attributes(Rc::make_mut(&mut clause.attributes), added, is_compat);
        }
        clauses.push(clause);
    }
    if let Unmatched::Ignored = unmatched {
        return Ok(clauses);
    }
    for ((selector, decorator), is_used) in selectors.iter().zip(decorators).zip(is_used) {
        // bnd 5.0.1 appends even a name that is to be removed.
        if let Some(literal) = selector.literal()
            && !is_used
            && (is_compat || !selector.is_negated)
        {
            let mut name = Vec::new();
            sealed::write(sealed::seal_of(&decorator.name), literal, &mut name);
            let mut attributes = Attributes::default();
            state
                .context
                .meter
                .step(decorator.attributes.names().len() as u64)?;
            add_attributes(&mut attributes, &decorator.attributes, is_compat);
            clauses.push(Clause {
                name,
                attributes: Rc::new(attributes),
            });
        }
    }
    Ok(clauses)
}

/// In releases after 5.0.1, `!key` removes an attribute, and `~key` sets one only if it is absent.
fn add_attributes(attributes: &mut Attributes, added: &Attributes, is_compat: bool) {
    for (key, attribute) in added.entries() {
        match &key[..] {
            [b'!', key @ ..] if !is_compat => *attributes.entry(key) = None,
            [b'~', key @ ..] if !is_compat => {
                let own = attributes.entry(key);
                *own = own.take().or_else(|| attribute.clone());
            }
            key => attributes.entry(key).clone_from(attribute),
        }
    }
}
