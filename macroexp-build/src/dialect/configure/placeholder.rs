//! The form of a placeholder, which the user gives by example.

use crate::runtime::{Error, Result};

/// The signs around a name.
#[derive(Clone)]
pub(super) struct Placeholder {
    pub(super) opening: Vec<u8>,
    pub(super) closing: Vec<u8>,
    /// As in `{{ name }}`.
    pub(super) allows_blanks: bool,
}

impl Placeholder {
    /// The placeholders of these examples, longest first, or else `@NAME@`.
    pub(super) fn all(examples: &[String]) -> Result<Vec<Self>> {
        let mut all: Vec<Self> = Vec::new();
        for example in examples {
            let new = Self::like(example)?;
            let place = all.partition_point(|old| old.lengths() >= new.lengths());
            all.insert(place, new);
        }
        if all.is_empty() {
            all.push(Self::like("@NAME@")?);
        }
        Ok(all)
    }

    fn lengths(&self) -> (usize, usize) {
        (self.opening.len(), self.closing.len())
    }

    fn like(example: &str) -> Result<Self> {
        let wrong = |why: &str| {
            Error::options(format!("the placeholder `{example}` {why}")).help(
                "write the word `NAME` where the name goes, as in `@NAME@`, `{{NAME}}` or `$NAME`",
            )
        };
        let Some((mut opening, mut closing)) = example.split_once("NAME") else {
            return Err(wrong("does not hold the word `NAME`"));
        };
        if closing.contains("NAME") {
            return Err(wrong("holds the word `NAME` twice"));
        } else if opening.trim().is_empty() {
            return Err(wrong("has no sign before the name"));
        }
        let allows_blanks = opening.trim_end().ends_with("{{") && !closing.trim().is_empty();
        if allows_blanks {
            opening = opening.trim_end();
            closing = closing.trim_start();
        }
        Ok(Self {
            opening: opening.into(),
            closing: closing.into(),
            allows_blanks,
        })
    }
}
