//! The values and the environment, in which a name ignores case as a macro's does.

use std::borrow::Cow;

use crate::runtime::{Context, Cost, NameMap, Result, Value};

/// Spellings, by the same in upper case.
type Spellings = NameMap<Vec<Vec<u8>>>;

/// A value, with its own spelling if the name that found it has another.
type Found = (Value, Option<Vec<u8>>);

#[derive(Clone, Default)]
pub(crate) struct Outside {
    pub(super) ignores_environment: bool,
    /// The names that `%undef` has removed, in upper case.
    hidden: NameMap<bool>,
    /// The names that the environment does not have, or must not give again, in upper case.
    absent: NameMap<bool>,
    variables: Option<Spellings>,
    /// Those of the values that are no members of others.
    top_values: Option<Spellings>,
}

/// `name` in upper case, which most are written in.
pub(super) fn in_upper_case(name: &[u8]) -> Cow<'_, [u8]> {
    let mut at = 0;
    while at < name.len() && !name[at].is_ascii_lowercase() {
        at += 1;
    }
    if at == name.len() {
        Cow::Borrowed(name)
    } else {
        Cow::Owned(name.to_ascii_uppercase())
    }
}

fn by_upper_case(names: &[Vec<u8>]) -> Spellings {
    let mut spellings = Spellings::default();
    for name in names {
        (spellings.entry(&name.to_ascii_uppercase())).push(name.clone());
    }
    spellings
}

impl Outside {
    /// Forgets what it has learnt of the values, which may be others for each template.
    pub(crate) fn forget_values(&mut self) {
        self.top_values = None;
    }

    pub(super) fn hide(&mut self, name: &[u8]) {
        self.hidden.intern(&in_upper_case(name));
        self.note_absence(name);
    }

    pub(super) fn note_absence(&mut self, name: &[u8]) {
        self.absent.intern(&in_upper_case(name));
    }

    pub(super) fn value(
        &mut self,
        name: &[u8],
        minds_case: bool,
        context: &mut Context,
    ) -> Result<Option<Found>> {
        if !self.hidden.names().is_empty() && self.hidden.find(&in_upper_case(name)).is_some() {
            return Ok(None);
        } else if let Some(value) = context.value(name)? {
            return Ok(Some((value, None)));
        } else if minds_case {
            return Ok(None);
        }
        let upper = in_upper_case(name);
        let tops = self.top_values.get_or_insert_with(|| {
            let mut names = Vec::new();
            for (name, _) in context.values.tops() {
                names.push(name);
            }
            by_upper_case(&names)
        });
        let top = match tops.get(&upper) {
            Some(spellings) => &spellings[0],
            None => name,
        };
        for &spelling in &[&*upper, &name.to_ascii_lowercase(), top] {
            if spelling != name
                && let Some(value) = context.value(spelling)?
            {
                return Ok(Some((value, Some(spelling.to_vec()))));
            }
        }
        Ok(None)
    }

    /// The spellings of `name` that the environment has. A build depends only on the variables that
    /// it asks for, so this asks for `name` itself where there is none.
    pub(super) fn spellings_in_environment(
        &mut self,
        name: &[u8],
        context: &mut Context,
    ) -> Result<Vec<Vec<u8>>> {
        let upper = in_upper_case(name);
        if self.ignores_environment || self.absent.find(&upper).is_some() {
            return Ok(Vec::new());
        }
        context.meter.charge(Cost::DEFINITION)?;
        let variables =
            (self.variables).get_or_insert_with(|| by_upper_case(&context.host.variable_names()));
        Ok(match variables.get(&upper) {
            Some(spellings) => spellings.clone(),
            None if context.host.variable(name).is_some() => vec![name.to_vec()],
            None => Vec::new(),
        })
    }
}
