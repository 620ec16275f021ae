//! Finding what a key stands for, and expanding it.

use std::mem;
use std::path::{MAIN_SEPARATOR_STR, Path};
use std::rc::Rc;

use super::arguments::{self, Callee, Count};
use super::builtins::{self, Builtin};
use super::condition;
use super::expand::Expand;
use super::scan::{self, Event, Scanner};
use super::state::paths::LIST_SEPARATOR;
use super::state::table::Meaning;
use super::state::{State, Surroundings};
use super::syntax::call::{Call, InnerCalls};
use super::syntax::java::trim;
use super::syntax::list::{self, Items};
use super::syntax::property::{BodyMap, Property};
use super::syntax::selector::{Selector, is_plain};
use super::unknown::{self, Outcome};
use crate::runtime::{Context, Error, ErrorKind, Result};
use crate::text::bytes::{find_byte, shown};
use crate::text::path;
use crate::text::sealed::unseal;

#[derive(Clone)]
pub(super) struct Interpreter {
    pub(super) state: State,
}

impl Interpreter {
    pub(super) fn new(context: Context) -> Self {
        let table = builtins::table(context.settings.compat);
        Self {
            state: State::new(context, table),
        }
    }

    /// Appends the expansion of `text`, which is the body or the result of the call `outer`.
    pub(super) fn scan(
        &mut self,
        text: &[u8],
        map: Option<&BodyMap>,
        outer: &Call<'_>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        self.state.context.meter.step_over(text.len())?;
        let plain = scan::plain_length(text);
        if plain == text.len() {
            out.extend_from_slice(text);
            return Ok(());
        }
        self.state.enter()?;
        out.extend_from_slice(&text[..plain]);
        let around = self.state.surroundings;
        let mut scanner = Scanner::new(text, plain, map, around);
        let result = self.follow(&mut scanner, text, map, outer, out);
        self.state.surroundings = around;
        self.state.leave();
        match (result, map) {
            (Err(error), Some(map)) => Err(error.at(&map.span(scanner.at..scanner.at))),
            (result, _) => result,
        }
    }

    fn follow(
        &mut self,
        scanner: &mut Scanner<'_>,
        text: &[u8],
        map: Option<&BodyMap>,
        outer: &Call<'_>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        loop {
            let closed = match scanner.next(&mut self.state, out)? {
                Event::Closed(closed) => closed,
                Event::Nested(around, key) => {
                    scanner.set_surroundings(self.within(&out[key], around)?);
                    continue;
                }
                Event::End => return Ok(()),
            };
            let key = out.split_off(closed.key_start);
            out.truncate(closed.in_out);
            self.state.surroundings = closed.around;
            let call = Call {
                key: trim(&key),
                outer: Some(outer),
                brackets: closed.brackets,
                text,
                range: closed.in_text..scanner.at,
                map,
                inner_calls: &closed.inner_calls,
            };
            let result = self.call(&call, &key, out);
            if result.is_err() || !self.state.warnings.is_empty() {
                self.place_messages(result, &call)?;
            }
            scanner.resume(&closed, &mut self.state, out);
        }
    }

    /// Appends the result of `call`, whose key was `written` before it was trimmed.
    fn call(&mut self, call: &Call<'_>, written: &[u8], out: &mut Vec<u8>) -> Result<()> {
        match self.resolve(call, written, out)? {
            Outcome::Expanded => self.state.context.meter.check_size(out.len()),
            outcome => unknown::leave_call(&mut self.state, outcome, call, written, out),
        }
    }

    /// Gives the error and the waiting warnings the place of `call`, if it has one.
    #[cold]
    fn place_messages(&mut self, result: Result<()>, call: &Call<'_>) -> Result<()> {
        let Some(span) = call.span() else {
            return result;
        };
        self.state.report_warnings(Some(&span));
        match result {
            Err(error) => Err(error.at(&span)),
            done => done,
        }
    }

    fn resolve(&mut self, call: &Call<'_>, written: &[u8], out: &mut Vec<u8>) -> Result<Outcome> {
        if self.is_cycle(call)? {
            return unknown::cycle(&mut self.state, call, out);
        }
        let pieces = arguments::split(&mut self.state.context.meter, call.key)?;
        match &pieces[..] {
            [name] if !is_plain(name) => self.select(name, call, out),
            [name, ..] if !name.is_empty() => {
                let count = Count::of(call, written);
                self.expand_named(pieces, count, call, out)
            }
            [] if self.state.context.settings.compat && !call.key.is_empty() => {
                Err(Error::syntax("a call has nothing but semicolons"))
            }
            _ => Ok(Outcome::Unknown),
        }
    }

    /// Counts and traces `call`, and says whether its key is being expanded already.
    fn is_cycle(&mut self, call: &Call<'_>) -> Result<bool> {
        if self.state.context.settings.trace {
            let line = format!("trace: ${{{}}}\n", shown(call.key));
            self.state.context.host.log(line.as_bytes());
        }
        let length = call.key.len();
        let mut link = call.outer;
        let mut links = 0;
        while let Some(outer) = link {
            if outer.key.len() == length && outer.key == call.key && outer.outer.is_some() {
                return Ok(true);
            }
            link = outer.outer;
            links += 1;
        }
        self.state
            .context
            .meter
            .step(4 + (links + length as u64) / 16)?;
        Ok(false)
    }

    /// The surroundings of the calls that come next in a key that starts with `key`.
    fn within(&mut self, key: &[u8], mut around: Surroundings) -> Result<Surroundings> {
        match &key[..find_byte(key, 0, b';')] {
            b"template" | b"version" | b"versionmask" | b"range" => around.reserves_at = true,
            b"if" if !self.state.context.settings.lenient && !around.is_dropped => {
                self.state.context.meter.step_over(key.len())?;
                around.is_dropped = match &arguments::split(
                    &mut self.state.context.meter,
                    &[key, b"..."].concat(),
                )?[..]
                {
                    [_, condition, _] => !condition::holds(self, condition)?,
                    [_, condition, _, _] => condition::holds(self, condition)?,
                    _ => false,
                };
            }
            _ => {}
        }
        Ok(around)
    }

    /// Expands a call without arguments whose name is a selector.
    fn select(&mut self, name: &[u8], call: &Call<'_>, out: &mut Vec<u8>) -> Result<Outcome> {
        let may_be_text = unknown::may_be_text(&self.state, call);
        let selector = Selector::parse(name);
        if let Some(name) = selector.literal() {
            return self.expand_named(vec![name.to_vec()], Count::AS_SPLIT, call, out);
        }
        let names = match self.state.selected_names(&selector) {
            Ok(names) if names.is_empty() && may_be_text => return Ok(Outcome::Kept),
            Err(error) if error.kind() != ErrorKind::Limit && may_be_text => {
                return Ok(Outcome::Kept);
            }
            names => names?,
        };
        self.state.enter()?;
        let result = self.expand_each(&names, call, out);
        self.state.leave();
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
                inner_calls: &InnerCalls::NONE,
                ..*wildcard
            };
            self.call(&call, name, out)?;
        }
        Ok(Outcome::Expanded)
    }

    /// `pieces` is the name and the arguments. Empty ones make them up to `count`, if they matter.
    fn expand_named(
        &mut self,
        mut pieces: Items,
        count: Count,
        call: &Call<'_>,
        out: &mut Vec<u8>,
    ) -> Result<Outcome> {
        let Meaning { property, builtin } = self.state.table.meaning(&pieces[0]);
        if let Some(property) = property {
            return self.expand_property(&property, pieces, count, call, out);
        }
        if (builtin.is_none() || pieces.len() == 1 && count.for_builtin <= 1)
            && self.insert_value(&pieces[0], out)?
        {
            return Ok(Outcome::Expanded);
        }
        let Some(builtin) = builtin else {
            return self.expand_other(pieces, count, call, out);
        };
        let builtin = Builtin::of(builtin);
        if count.for_builtin > pieces.len() {
            let heeded = 1 + builtin.heeded(count.for_builtin - 1);
            pieces.resize(pieces.len().max(heeded), Vec::new());
        }
        if call.inner_calls.first_cutting.is_some() {
            arguments::warn_of_a_cut(&mut self.state, call, &pieces[0], Callee::Builtin)?;
        }
        match builtin.call(self, &mut pieces[1..], call)? {
            Some(result) => self.scan(&result, None, call, out)?,
            None => return Ok(Outcome::Kept),
        }
        Ok(Outcome::Expanded)
    }

    fn expand_property(
        &mut self,
        property: &Property,
        mut pieces: Items,
        count: Count,
        call: &Call<'_>,
        out: &mut Vec<u8>,
    ) -> Result<Outcome> {
        if count.for_property > pieces.len() {
            pieces.resize(count.for_property, Vec::new());
        }
        if call.inner_calls.first_cutting.is_some() {
            arguments::warn_of_a_cut(&mut self.state, call, &pieces[0], Callee::Property)?;
        }
        let has_arguments = pieces.len() > 1;
        if has_arguments {
            mem::swap(&mut pieces, &mut self.state.table.arguments);
        }
        let result = self.scan(&property.text, property.map.as_ref(), call, out);
        if has_arguments {
            mem::swap(&mut pieces, &mut self.state.table.arguments);
        }
        match result {
            Ok(()) => Ok(Outcome::Expanded),
            Err(error) => Err(call.led_to(&pieces[0], error)),
        }
    }

    fn insert_value(&mut self, name: &[u8], out: &mut Vec<u8>) -> Result<bool> {
        let Some(value) = self.state.context.value(name)? else {
            return Ok(false);
        };
        let before = out.len();
        value.write_sealed(name, b",", out);
        self.state
            .context
            .meter
            .step((out.len() - before) as u64 / 16)?;
        Ok(true)
    }

    /// Expands a name that is no property, value or builtin as it stands.
    fn expand_other(
        &mut self,
        mut pieces: Items,
        count: Count,
        call: &Call<'_>,
        out: &mut Vec<u8>,
    ) -> Result<Outcome> {
        let name = unseal(&pieces[0]);
        if name.len() != pieces[0].len() {
            pieces[0] = name.into_owned();
            self.state.enter()?;
            let outcome = self.expand_named(pieces, count, call, out);
            self.state.leave();
            return outcome;
        }
        if pieces.len() == 1 && self.insert_setting(&name, call, out) {
            return Ok(Outcome::Expanded);
        }
        match self.of_profile(&name)? {
            Some(property) => self.expand_property(&property, pieces, count, call, out),
            None => Ok(Outcome::Unknown),
        }
    }

    /// Appends `${@}`, one of Java's properties or a variable, none of which is scanned.
    fn insert_setting(&mut self, name: &[u8], call: &Call<'_>, out: &mut Vec<u8>) -> bool {
        let is_direct = call.outer.is_some() && !self.state.surroundings.reserves_at;
        let text = match name {
            b"@" if is_direct => self.state.table.arguments.first().cloned(),
            b"file.separator" => Some(MAIN_SEPARATOR_STR.into()),
            b"path.separator" => Some(LIST_SEPARATOR.into()),
            b"line.separator" => Some(b"\n".to_vec()),
            b"user.dir" => Some(path::with_slashes(&self.state.absolute(Path::new("")))),
            [b'e', b'n', b'v', b'.', variable @ ..] => self.state.context.host.variable(variable),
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
        // The profile's own text cannot depend on the profile, so it is hidden meanwhile.
        let Some(setting) = self.state.table.slot(b"-profile").and_then(Option::take) else {
            return Ok(None);
        };
        let profile = self.expanded(&setting);
        if let Some(slot) = self.state.table.slot(b"-profile") {
            *slot = Some(setting);
        }
        let name = [b"[", &*unseal(&profile?), b"]", name].concat();
        Ok(self.state.table.meaning(&name).property)
    }

    fn look_up_literal(&mut self, name: &[u8]) -> Result<Option<Vec<u8>>> {
        let mut out = Vec::new();
        let meaning = self.state.table.meaning(name);
        if let Some(property) = meaning.property {
            return match self.expanded(&property) {
                Ok(text) => Ok(Some(text)),
                Err(error) => Err(Call::root(name).led_to(name, error)),
            };
        }
        // `${def;version;1.0}` asks about a property, though bnd tries its builtin.
        if let Some(builtin) = meaning.builtin
            && !Builtin::of(builtin).is_name(self.state.context.settings.compat)
        {
            return Ok(self.insert_value(name, &mut out)?.then_some(out));
        }
        self.state.enter()?;
        let outcome = self.resolve_name(trim(name), &mut out);
        self.state.leave();
        Ok(matches!(outcome?, Outcome::Expanded).then_some(out))
    }

    fn resolve_name(&mut self, name: &[u8], out: &mut Vec<u8>) -> Result<Outcome> {
        let pieces = arguments::split(&mut self.state.context.meter, name)?;
        if pieces.is_empty() {
            return Ok(Outcome::Unknown);
        }
        self.expand_named(pieces, Count::AS_SPLIT, &Call::root(name), out)
    }

    fn look_up_all(&mut self, selector: &Selector) -> Result<Option<Vec<u8>>> {
        let mut texts = Vec::new();
        for name in self.state.selected_names(selector)? {
            if let Some(text) = self.look_up_literal(&name)?
                && !text.is_empty()
            {
                self.state.context.meter.step_over(text.len())?;
                texts.push(text);
            }
        }
        if texts.is_empty() {
            return Ok(None);
        }
        list::joined(&self.state.context.meter, &texts, b",").map(Some)
    }
}

impl Expand for Interpreter {
    fn state(&mut self) -> &mut State {
        &mut self.state
    }

    fn look_up(&mut self, name: &[u8]) -> Result<Option<Vec<u8>>> {
        self.state.context.meter.step_over(name.len())?;
        self.state.enter()?;
        let selector = Selector::parse(name);
        let found = match selector.literal() {
            Some(name) => self.look_up_literal(name),
            None => self.look_up_all(&selector),
        };
        self.state.leave();
        found
    }

    fn expanded(&mut self, property: &Property) -> Result<Vec<u8>> {
        let mut out = Vec::new();
        let text = &property.text;
        self.scan(text, property.map.as_ref(), &Call::root(text), &mut out)?;
        Ok(out)
    }

    fn expand_made(&mut self, text: &[u8], out: &mut Vec<u8>) -> Result<()> {
        self.state.enter()?;
        let result = self.scan(text, None, &Call::root(text), out);
        self.state.leave();
        result?;
        self.state.context.meter.check_size(out.len())
    }
}
