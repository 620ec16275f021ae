//! Finding what a key stands for, and expanding it.

use std::rc::Rc;

use super::Bnd;
use super::java::{self, trim};
use super::macros::{Meaning, Property};
use super::scan::{Call, Surroundings};
use super::selector::{Selector, is_plain};
use crate::runtime::{Error, ErrorKind, Result};
use crate::text::bytes::{find_byte, shown};
use crate::text::sealed::unseal;
use crate::text::sort::sort_by;

/// What became of a call.
#[derive(Clone, Copy)]
pub(super) enum Outcome {
    Expanded,
    /// It stays as it is, to be expanded later or because it is no macro.
    Kept,
    Unknown,
}

impl Bnd {
    /// Appends the result of `call`, whose key was `written` before it was trimmed.
    pub(super) fn call(
        &mut self,
        call: &Call<'_>,
        written: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        match self.resolve(call, out)? {
            Outcome::Expanded => self.context.meter.check_size(out.len()),
            outcome => self.leave_call(outcome, call, written, out),
        }
    }

    /// Gives the error and the waiting warnings the place of `call`, if it has one.
    #[cold]
    pub(super) fn place_messages(&mut self, result: Result<()>, call: &Call<'_>) -> Result<()> {
        let Some(span) = call.span() else {
            return result;
        };
        self.report_warnings(Some(&span));
        match result {
            Err(error) => Err(error.at(&span)),
            done => done,
        }
    }

    fn resolve(&mut self, call: &Call<'_>, out: &mut Vec<u8>) -> Result<Outcome> {
        if self.is_cycle(call)? {
            return self.cycle(call, out);
        }
        let pieces = self.split(call.key)?;
        match &pieces[..] {
            [name] if !is_plain(name) => self.select(name, call, out),
            [name, ..] if !name.is_empty() => self.expand_named(pieces, call, out),
            [] if self.context.settings.compat && !call.key.is_empty() => {
                Err(Error::syntax("a call has nothing but semicolons"))
            }
            _ => Ok(Outcome::Unknown),
        }
    }

    /// Counts and traces `call`, and says whether its key is being expanded already.
    fn is_cycle(&mut self, call: &Call<'_>) -> Result<bool> {
        if self.context.settings.trace {
            let line = format!("trace: ${{{}}}\n", shown(call.key));
            self.context.host.log(line.as_bytes());
        }
        let (mut link, mut links, length) = (call.outer, 0, call.key.len());
        while let Some(outer) = link {
            if outer.key.len() == length && outer.key == call.key && outer.outer.is_some() {
                return Ok(true);
            }
            (link, links) = (outer.outer, links + 1);
        }
        self.context.meter.step(4 + (links + length as u64) / 16)?;
        Ok(false)
    }

    /// The name and the arguments in `key`, without the empty ones at the end.
    pub(super) fn split(&mut self, key: &[u8]) -> Result<Vec<Vec<u8>>> {
        let mut pieces = Vec::new();
        let (mut start, mut from) = (0, 0);
        while from <= key.len() {
            let end = find_byte(key, from, b';');
            let mut backslashes = 0;
            while end - backslashes > from && key[end - backslashes - 1] == b'\\' {
                backslashes += 1;
            }
            from = end + 1;
            if backslashes % 2 == 0 || end == key.len() {
                self.add_item(&mut pieces, key[start..end].to_vec())?;
                start = from;
            }
        }
        while let [.., last] = &pieces[..]
            && last.is_empty()
        {
            pieces.pop();
        }
        Ok(pieces)
    }

    /// The surroundings of the calls that come next in a key that starts with `key`.
    pub(super) fn within(&mut self, key: &[u8], mut around: Surroundings) -> Result<Surroundings> {
        match &key[..find_byte(key, 0, b';')] {
            b"template" | b"version" | b"versionmask" | b"range" => around.reserves_at = true,
            b"if" if !self.context.settings.lenient && !around.is_dropped => {
                self.context.meter.step_over(key.len())?;
                around.is_dropped = match &self.split(&[key, b"..."].concat())?[..] {
                    [_, condition, _] => !self.condition(condition)?,
                    [_, condition, _, _] => self.condition(condition)?,
                    _ => false,
                };
            }
            _ => {}
        }
        Ok(around)
    }

    /// Expands a call without arguments whose name is a selector.
    fn select(&mut self, name: &[u8], call: &Call<'_>, out: &mut Vec<u8>) -> Result<Outcome> {
        let may_be_text = self.may_be_text(call);
        let selector = Selector::parse(name);
        if let Some(name) = selector.literal() {
            return self.expand_named(vec![name.to_vec()], call, out);
        }
        let names = match self.selected_names(&selector) {
            Ok(names) if names.is_empty() && may_be_text => return Ok(Outcome::Kept),
            Err(error) if error.kind() != ErrorKind::Limit && may_be_text => {
                return Ok(Outcome::Kept);
            }
            names => names?,
        };
        self.enter()?;
        let result = self.expand_each(&names, call, out);
        self.depth -= 1;
        result
    }

    fn expand_each(
        &mut self,
        names: &[Vec<u8>],
        wildcard: &Call<'_>,
        out: &mut Vec<u8>,
    ) -> Result<Outcome> {
        for (index, name) in names.iter().enumerate() {
            if index > 0 {
                out.push(b',');
            }
            let call = Call {
                key: name,
                outer: Some(wildcard),
                range: wildcard.range.clone(),
                ..*wildcard
            };
            self.call(&call, name, out)?;
        }
        Ok(Outcome::Expanded)
    }

    /// The names of the properties and the given values that a wildcard matches, in order.
    fn selected_names(&mut self, selector: &Selector) -> Result<Vec<Vec<u8>>> {
        let prefix = selector.prefix();
        let mut candidates = self.macros.names_from(prefix);
        if matches!(prefix, [] | [b'0'..=b'9' | b'#' | b'@', ..]) {
            candidates.append(&mut self.macros.local_names());
        }
        let values = self.context.values.given.names();
        for name in values {
            if name.starts_with(prefix) {
                candidates.push(name.to_vec());
            }
        }
        self.context.meter.step(values.len() as u64 / 8)?;
        sort_by(&mut candidates, |a, b| java::compare(a, b));
        self.check_selector(selector)?;
        let mut names = Vec::new();
        for name in candidates {
            if names.last() != Some(&name) && self.matches(selector, &name)? {
                names.push(name);
            }
        }
        Ok(names)
    }

    /// `pieces` is the name and the arguments.
    fn expand_named(
        &mut self,
        mut pieces: Vec<Vec<u8>>,
        call: &Call<'_>,
        out: &mut Vec<u8>,
    ) -> Result<Outcome> {
        let Meaning { property, builtin } = self.macros.meaning(&pieces[0]);
        if let Some(property) = property {
            return self.expand_property(&property, pieces, call, out);
        }
        if (builtin.is_none() || pieces.len() == 1) && self.insert_value(&pieces[0], out)? {
            return Ok(Outcome::Expanded);
        }
        let Some(builtin) = builtin else {
            return self.expand_other(pieces, call, out);
        };
        match self.run_builtin(builtin, &mut pieces[1..], call)? {
            Some(result) => self.scan(&result, None, call, out)?,
            None => return Ok(Outcome::Kept),
        }
        Ok(Outcome::Expanded)
    }

    fn expand_property(
        &mut self,
        property: &Property,
        mut pieces: Vec<Vec<u8>>,
        call: &Call<'_>,
        out: &mut Vec<u8>,
    ) -> Result<Outcome> {
        let has_arguments = pieces.len() > 1;
        if has_arguments {
            std::mem::swap(&mut pieces, &mut self.macros.arguments);
        }
        let result = self.scan(&property.text, property.place.as_ref(), call, out);
        if has_arguments {
            std::mem::swap(&mut pieces, &mut self.macros.arguments);
        }
        match result {
            Ok(()) => Ok(Outcome::Expanded),
            Err(error) => Err(in_expansion(error, &pieces[0], call)),
        }
    }

    fn insert_value(&mut self, name: &[u8], out: &mut Vec<u8>) -> Result<bool> {
        let Some(value) = self.context.value(name)? else {
            return Ok(false);
        };
        let before = out.len();
        value.write_sealed(name, b",", out);
        self.context.meter.step((out.len() - before) as u64 / 16)?;
        Ok(true)
    }

    /// Expands a name that is no property, value or builtin as it stands.
    fn expand_other(
        &mut self,
        mut pieces: Vec<Vec<u8>>,
        call: &Call<'_>,
        out: &mut Vec<u8>,
    ) -> Result<Outcome> {
        let name = unseal(&pieces[0]);
        if name.len() != pieces[0].len() {
            pieces[0] = name.into_owned();
            self.enter()?;
            let outcome = self.expand_named(pieces, call, out);
            self.depth -= 1;
            return outcome;
        }
        if pieces.len() == 1 && self.insert_setting(&name, call, out) {
            return Ok(Outcome::Expanded);
        }
        match self.of_profile(&name)? {
            Some(property) => self.expand_property(&property, pieces, call, out),
            None => Ok(Outcome::Unknown),
        }
    }

    /// Appends `${@}`, one of Java's properties or a variable, none of which is scanned.
    fn insert_setting(&mut self, name: &[u8], call: &Call<'_>, out: &mut Vec<u8>) -> bool {
        let is_direct = call.outer.is_some() && !self.surroundings.reserves_at;
        let text = match name {
            b"@" if is_direct => self.macros.arguments.first().cloned(),
            b"file.separator" => Some(std::path::MAIN_SEPARATOR_STR.into()),
            b"path.separator" => Some(super::paths::LIST_SEPARATOR.into()),
            b"line.separator" => Some(b"\n".to_vec()),
            b"user.dir" => Some(self.root_text()),
            [b'e', b'n', b'v', b'.', variable @ ..] => self.context.host.variable(variable),
            _ => None,
        };
        let Some(text) = text else {
            return false;
        };
        out.extend_from_slice(&text);
        true
    }

    /// The property `[PROFILE]name`.
    fn of_profile(&mut self, name: &[u8]) -> Result<Option<Rc<Property>>> {
        // The profile's own text cannot depend on the profile.
        let Some(id) = self.macros.table.find(b"-profile") else {
            return Ok(None);
        };
        let Some(setting) = self.macros.table[id].property.take() else {
            return Ok(None);
        };
        let profile = self.expanded(&setting.text, setting.place.as_ref());
        self.macros.table[id].property = Some(setting);
        let name = [b"[", &*unseal(&profile?), b"]", name].concat();
        Ok(self.macros.meaning(&name).property)
    }

    /// What `${def;name}` finds. It starts a new chain of calls.
    pub(super) fn look_up(&mut self, name: &[u8]) -> Result<Option<Vec<u8>>> {
        self.context.meter.step_over(name.len())?;
        self.enter()?;
        let selector = Selector::parse(name);
        let found = match selector.literal() {
            Some(name) => self.look_up_literal(name),
            None => self.look_up_all(&selector),
        };
        self.depth -= 1;
        found
    }

    fn look_up_literal(&mut self, name: &[u8]) -> Result<Option<Vec<u8>>> {
        let mut out = Vec::new();
        let meaning = self.macros.meaning(name);
        if let Some(property) = meaning.property {
            return match self.expanded(&property.text, property.place.as_ref()) {
                Ok(text) => Ok(Some(text)),
                Err(error) => Err(in_expansion(error, name, &Call::root(name))),
            };
        }
        // `${def;version;1.0}` asks about a property, though bnd tries its builtin.
        if let Some(builtin) = meaning.builtin
            && !builtin.is_name(self.context.settings.compat)
        {
            return Ok(self.insert_value(name, &mut out)?.then_some(out));
        }
        self.enter()?;
        let outcome = self.resolve_name(trim(name), &mut out);
        self.depth -= 1;
        Ok(matches!(outcome?, Outcome::Expanded).then_some(out))
    }

    fn resolve_name(&mut self, name: &[u8], out: &mut Vec<u8>) -> Result<Outcome> {
        let pieces = self.split(name)?;
        if pieces.is_empty() {
            return Ok(Outcome::Unknown);
        }
        self.expand_named(pieces, &Call::root(name), out)
    }

    fn look_up_all(&mut self, selector: &Selector) -> Result<Option<Vec<u8>>> {
        let mut texts = Vec::new();
        for name in self.selected_names(selector)? {
            if let Some(text) = self.look_up_literal(&name)?
                && !text.is_empty()
            {
                self.context.meter.step_over(text.len())?;
                texts.push(text);
            }
        }
        if texts.is_empty() {
            return Ok(None);
        }
        self.joined(&texts, b",").map(Some)
    }
}

#[cold]
pub(super) fn in_expansion(error: Error, name: &[u8], call: &Call<'_>) -> Error {
    let label = format!("in the expansion of `{}`", shown(name));
    error.within(label, call.span().as_ref())
}
