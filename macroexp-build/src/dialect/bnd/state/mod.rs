//! All that an expansion reads and changes. Nothing here expands.

pub(super) mod paths;
pub(super) mod table;
mod wildcards;

use std::mem;
use std::path::{Path, PathBuf};

use self::table::Table;
use super::syntax::coded::Coded;
use super::syntax::matcher::Matcher;
use super::syntax::property::BodyMap;
use crate::runtime::{
    Context, Cost, Depth, Error, Form, Inserted, NameMap, Result, SourceMap, Span, Typed, Value,
};
use crate::text::marked::Coding;
use crate::text::{path, regex};

/// Levels of native recursion. They are more than other dialects have, since bnd's only loop is a
/// macro that calls itself, at two levels a turn. The engine gives bnd the stack for them.
const NESTING: usize = 400;

#[derive(Clone)]
pub(super) struct State {
    pub(super) context: Context,
    pub(super) table: Table,
    /// Where relative paths start, itself from the root.
    pub(super) base: PathBuf,
    pub(super) last_loaded: Option<PathBuf>,
    pub(super) surroundings: Surroundings,
    pub(super) source_map: SourceMap,
    /// Warnings that wait for a call with a place in a file.
    pub(super) warnings: Vec<Error>,
    /// The messages of [`State::warn_once`].
    said: NameMap<bool>,
    regexes: regex::Cache,
    /// The values that are no members of others, in order, or none until a wildcard asks.
    pub(super) top_names: Vec<Vec<u8>>,
    pub(super) depth: Depth,
    /// The values in the arguments of the loops that are still open.
    pub(super) inserted: Inserted,
    /// How many of those come before the call that has just closed.
    pub(super) noted_before: usize,
    pub(super) item: Option<Item>,
}

/// The item that the innermost `map` or `foreach` has reached, if its list held any typed value.
#[derive(Clone)]
pub(super) struct Item {
    pub(super) text: Vec<u8>,
    pub(super) typed: Typed,
}

/// What the calls around a call mean for it.
#[derive(Clone, Copy, Default)]
pub(super) struct Surroundings {
    /// It is an argument of a builtin that gives `${@}` a meaning of its own.
    pub(super) reserves_at: bool,
    /// It is in the branch that an `if` will drop, where a name may well be undefined.
    pub(super) is_dropped: bool,
    /// It gives items to a `map` or a `foreach`, which keeps their types.
    pub(super) is_listed: bool,
}

impl State {
    pub(super) fn new(context: Context, table: Table) -> Self {
        Self {
            table,
            base: PathBuf::new(),
            last_loaded: None,
            surroundings: Surroundings::default(),
            source_map: SourceMap::default(),
            warnings: Vec::new(),
            said: NameMap::default(),
            regexes: regex::Cache::default(),
            top_names: Vec::new(),
            depth: Depth::new(context.settings.limits.nesting_or(NESTING)),
            inserted: Inserted::default(),
            noted_before: 0,
            item: None,
            context,
        }
    }

    /// Appends the value called `name`, and says whether there is one.
    pub(super) fn insert_value(
        &mut self,
        name: &[u8],
        coding: Coding,
        out: &mut Vec<u8>,
    ) -> Result<bool> {
        let Some(value) = self.context.value(name)? else {
            return Ok(false);
        };
        if self.surroundings.is_listed {
            self.inserted.note(name, &value);
        }
        self.context.insert_as(name, &value, coding, out)?;
        Ok(true)
    }

    /// The types of the `items` of the loop that is being called, or none if they are all text.
    pub(super) fn take_types(&mut self, items: &[Coded<'_>]) -> Vec<Typed> {
        let mut texts = Vec::new();
        if self.inserted.count() > self.noted_before {
            for item in items {
                texts.push(item.0);
            }
        }
        self.inserted.take_types(self.noted_before, &texts)
    }

    /// The value that `form` is to write for `name`, unless that is only the text of a property.
    pub(super) fn typed_value(&mut self, name: &[u8], form: Form) -> Result<Option<Value>> {
        Ok(match (self.table.meaning(name).property, &self.item) {
            (None, _) => self.context.value(name)?,
            (Some(first), Some(item)) if name == b"1" && first.text == item.text => {
                item.typed.for_form(form)
            }
            _ => None,
        })
    }

    pub(super) fn warn(&mut self, warning: Error) -> Result<()> {
        self.warnings.push(warning);
        self.context.meter.charge(Cost::WARNING)
    }

    /// Warns, unless this has been said before, as it would be for each item of a `map`.
    pub(super) fn warn_once(&mut self, warning: Error) -> Result<()> {
        if mem::replace(self.said.entry(warning.message().as_bytes()), true) {
            return Ok(());
        }
        self.warn(warning)
    }

    pub(super) fn report_warnings(&mut self, span: Option<&Span>) {
        for warning in mem::take(&mut self.warnings) {
            self.context.host.warn(match span {
                Some(span) => warning.at(span),
                None => warning,
            });
        }
    }

    pub(super) fn matcher(&mut self) -> Matcher<'_> {
        Matcher {
            cache: &mut self.regexes,
            meter: &mut self.context.meter,
        }
    }

    /// Whether this is a template's own text, which stays as it is unless it is a macro.
    pub(super) fn keeps_text(&self, map: Option<&BodyMap>) -> bool {
        !self.context.settings.compat && matches!(map, Some(map) if map.is_template)
    }

    /// Whether `name` is a property, a builtin, a function or a value.
    pub(super) fn is_known(&mut self, name: &[u8]) -> bool {
        let meaning = self.table.meaning(name);
        meaning.property.is_some()
            || meaning.builtin.is_some()
            || self.context.values.function(name).is_some()
            || !matches!(self.context.value(name), Ok(None))
    }

    /// The known name that is most like `name`.
    pub(super) fn nearest(&self, name: &[u8]) -> Option<String> {
        let mut nearest = self.context.nearest(name);
        self.table.offer_names(name, &mut nearest);
        nearest.found()
    }

    /// The file that a macro calls `name`, as the host takes it.
    pub(super) fn path(&self, name: &[u8]) -> PathBuf {
        paths::below(&self.base, name)
    }

    pub(super) fn absolute(&self, file: &Path) -> PathBuf {
        paths::absolute(file, &self.context.host)
    }

    pub(super) fn absolute_text(&self, name: &[u8]) -> Vec<u8> {
        path::with_slashes(&self.absolute(&self.path(name)))
    }
}
