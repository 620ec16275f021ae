//! All that an expansion reads and changes. Nothing here expands.

pub(super) mod paths;
pub(super) mod table;

use std::mem;
use std::path::{Path, PathBuf};

use self::table::Table;
use super::syntax::java;
use super::syntax::matcher::Matcher;
use super::syntax::property::BodyMap;
use super::syntax::selector::Selector;
use crate::runtime::{Context, Error, Meter, NameMap, Result, SourceMap, Span};
use crate::text::sort::sort_by;
use crate::text::{path, regex};

/// Levels of native recursion. Each takes less stack than those of other dialects, and bnd's
/// only loop is a macro that calls itself, at two levels a turn.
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
    depth: usize,
    max_depth: usize,
}

/// What the calls around a call mean for it.
#[derive(Clone, Copy, Default)]
pub(super) struct Surroundings {
    /// It is an argument of a builtin that gives `${@}` a meaning of its own.
    pub(super) reserves_at: bool,
    /// It is in the branch that an `if` will drop, where a name may well be undefined.
    pub(super) is_dropped: bool,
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
            depth: 0,
            max_depth: context.settings.limits.nesting_or(NESTING),
            context,
        }
    }

    /// Goes one level deeper into native recursion. [`State::leave`] comes back.
    #[inline(always)]
    pub(super) fn enter(&mut self) -> Result<()> {
        if self.depth >= self.max_depth {
            return Err(Meter::too_deep(self.max_depth));
        }
        self.depth += 1;
        Ok(())
    }

    #[inline(always)]
    pub(super) fn leave(&mut self) {
        self.depth -= 1;
    }

    pub(super) fn warn(&mut self, warning: Error) -> Result<()> {
        self.warnings.push(warning);
        self.context.meter.step(Context::STEPS_TO_WARN)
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

    /// Whether `name` is a property, a given value or a builtin.
    pub(super) fn is_known(&mut self, name: &[u8]) -> bool {
        let meaning = self.table.meaning(name);
        meaning.property.is_some()
            || meaning.builtin.is_some()
            || !matches!(self.context.value(name), Ok(None))
    }

    /// The known name that is most like `name`.
    pub(super) fn nearest(&self, name: &[u8]) -> Option<String> {
        let mut nearest = self.context.nearest(name);
        for known in self.table.defined_names().filter(|known| *known != name) {
            nearest.consider(known);
        }
        nearest.found()
    }

    /// The names of the properties and the given values that a wildcard matches, in order.
    pub(super) fn selected_names(&mut self, selector: &Selector) -> Result<Vec<Vec<u8>>> {
        let prefix = selector.prefix();
        let mut candidates = self.table.names_from(prefix);
        if matches!(prefix, [] | [b'0'..=b'9' | b'#' | b'@', ..]) {
            candidates.append(&mut self.table.local_names());
        }
        let values = self.context.values.names(usize::MAX);
        let matching = values.iter().filter(|name| name.starts_with(prefix));
        candidates.extend(matching.map(|name| name.to_vec()));
        self.context.meter.step(values.len() as u64 / 8)?;
        sort_by(&mut candidates, |a, b| java::compare(a, b));
        let mut matcher = self.matcher();
        selector.check(&mut matcher)?;
        let mut names = Vec::new();
        for name in candidates {
            if names.last() != Some(&name) && selector.matches(&name, &mut matcher)? {
                names.push(name);
            }
        }
        Ok(names)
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
