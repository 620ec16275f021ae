//! The values and the environment, in which a name ignores case as a macro's does.

use std::mem;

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
    /// The names for which the environment has been asked, in upper case.
    sought: NameMap<bool>,
    variables: Option<Spellings>,
    /// Those of the values that are no members of others.
    top_values: Option<Spellings>,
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
        let upper = name.to_ascii_uppercase();
        *self.hidden.entry(&upper) = true;
        *self.sought.entry(&upper) = true;
    }

    pub(super) fn value(
        &mut self,
        name: &[u8],
        minds_case: bool,
        context: &mut Context,
    ) -> Result<Option<Found>> {
        if !self.hidden.names().is_empty() && self.hidden.find(&name.to_ascii_uppercase()).is_some()
        {
            return Ok(None);
        } else if let Some(value) = context.value(name)? {
            return Ok(Some((value, None)));
        } else if minds_case {
            return Ok(None);
        }
        let upper = name.to_ascii_uppercase();
        let tops = self.top_values.get_or_insert_with(|| {
            let mut names = Vec::new();
            for (name, _) in context.values.tops() {
                names.push(name);
            }
            by_upper_case(&names)
        });
        let mut spellings = vec![upper.clone(), name.to_ascii_lowercase()];
        if let Some(others) = tops.get(&upper) {
            spellings.push(others[0].clone());
        }
        for spelling in &spellings {
            if spelling != name
                && let Some(value) = context.value(spelling)?
            {
                return Ok(Some((value, Some(spelling.clone()))));
            }
        }
        Ok(None)
    }

    /// The spellings of `name` to read from the environment, unless that has been done. So a build
    /// depends only on the variables that it asks for.
    pub(super) fn new_variables(
        &mut self,
        name: &[u8],
        context: &mut Context,
    ) -> Result<Vec<Vec<u8>>> {
        let upper = name.to_ascii_uppercase();
        if self.ignores_environment || mem::replace(self.sought.entry(&upper), true) {
            return Ok(Vec::new());
        }
        context.meter.charge(Cost::DEFINITION)?;
        let variables =
            (self.variables).get_or_insert_with(|| by_upper_case(&context.host.variable_names()));
        Ok(match variables.get(&upper) {
            Some(spellings) => spellings.clone(),
            None => vec![name.to_vec()],
        })
    }
}
