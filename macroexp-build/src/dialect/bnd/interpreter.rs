//! Finding what a key stands for, and expanding it.

use std::mem;
use std::path::{MAIN_SEPARATOR_STR, Path};
use std::rc::Rc;

use super::arguments::{self, Callee, Count, Pieces};
use super::expand::Expand;
use super::scan::{self, Event, Scanner};
use super::state::paths::LIST_SEPARATOR;
use super::state::table::Meaning;
use super::state::{State, Surroundings};
use super::syntax::call::{Call, InnerCalls};
use super::syntax::coded::{Coded, Output};
use super::syntax::java::{self, trim};
use super::syntax::property::{BodyMap, Property};
use super::syntax::selector::{Selector, is_plain};
use super::unknown::{self, Outcome};
use super::{builtins, condition, invoke};
use crate::runtime::{Context, Cost, Error, ErrorKind, Pace, Result};
use crate::text::bytes::{find_byte, lossy, shown};
use crate::text::marked::{Coding, clear};
use crate::text::path;

#[derive(Clone)]
pub(super) struct Interpreter {
    pub(super) state: State,
}

impl Interpreter {
    pub(super) fn new(context: Context) -> Self {
        let table = builtins::reserved(context.settings.compat);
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
        (self.state.context.meter).charge_bytes(text.len(), Pace::COPY)?;
        let plain = scan::plain_length(text);
        if plain == text.len() {
            out.extend_from_slice(text);
            return Ok(());
        }
        let _level = self.state.depth.descend()?;
        out.extend_from_slice(&text[..plain]);
        let around = self.state.surroundings;
        let mut scanner = Scanner::new(text, plain, map, around);
        let result = self.follow(&mut scanner, text, map, outer, out);
        self.state.surroundings = around;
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
            self.state.noted_before = closed.noted_before;
            let call = Call {
                key: trim(&key),
                outer: Some(outer),
                brackets: closed.brackets,
                text,
                range: closed.in_text..scanner.at,
                map,
                inner_calls: &closed.inner_calls,
                coding: if scanner.is_at_output() {
                    self.state.context.output_coding()
                } else {
                    Coding::Punctuation
                },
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
        match pieces[..] {
            [Coded(name)] if !is_plain(name) => self.select(name, call, out),
            [Coded([_, ..]), ..] => {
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
        let meter = &mut self.state.context.meter;
        meter.charge(Cost::CALL)?;
        meter.charge_bytes(links + length, Pace::COPY)?;
        Ok(false)
    }

    /// The surroundings of the calls that come next in a key that starts with `key`.
    fn within(&mut self, key: &[u8], mut around: Surroundings) -> Result<Surroundings> {
        let name = &key[..find_byte(key, 0, b';')];
        match str::from_utf8(name).unwrap_or_default() {
            "template" | "version" | "versionmask" | "range" => around.reserves_at = true,
            "map" | "foreach" => around.is_listed = true,
            "if" if !self.state.context.settings.lenient && !around.is_dropped => {
                let meter = &mut self.state.context.meter;
                meter.charge_bytes(key.len(), Pace::COPY)?;
                let key = [key, b"..."].concat();
                around.is_dropped = match arguments::split(meter, &key)?[..] {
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
            return self.expand_named(vec![Coded(name)], Count::AS_SPLIT, call, out);
        }
        let names = match self.state.selected_names(&selector) {
            Ok(names) if names.is_empty() && may_be_text => return Ok(Outcome::Kept),
            Err(error) if error.kind() != ErrorKind::Limit && may_be_text => {
                return Ok(Outcome::Kept);
            }
            names => names?,
        };
        self.expand_each(&names, call, out)
    }

    fn expand_each(
        &mut self,
        names: &[Vec<u8>],
        wildcard: &Call<'_>,
        out: &mut Vec<u8>,
    ) -> Result<Outcome> {
        let _level = self.state.depth.descend()?;
        let mut separator = "";
        for name in names {
            out.extend_from_slice(mem::replace(&mut separator, ",").as_bytes());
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

    /// Empty pieces make `pieces` up to `count`, if they matter.
    fn expand_named(
        &mut self,
        pieces: Pieces<'_>,
        count: Count,
        call: &Call<'_>,
        out: &mut Vec<u8>,
    ) -> Result<Outcome> {
        let name = &*pieces[0].clear();
        let Meaning { property, builtin } = self.state.table.meaning(name);
        if let Some(property) = property {
            return self.expand_property(&property, pieces, count, call, out);
        }
        let is_bare = pieces.len() == 1 && count.for_builtin <= 1;
        let function = self.state.context.values.function(name).cloned();
        let is_callable = builtin.is_some() || function.is_some();
        if (is_bare || !is_callable) && self.state.insert_value(name, call.coding, out)? {
            return Ok(Outcome::Expanded);
        } else if let Some(function) = function {
            return invoke::function(self, &function, pieces, count, call, out);
        }
        let builtin = match builtin {
            Some(id) => builtins::of(id),
            None if pieces.len() == 1 && self.insert_setting(name, call, out) => {
                return Ok(Outcome::Expanded);
            }
            None => match (self.of_profile(name)?, self.unreserved(name, pieces.len())) {
                (Some(property), _) => {
                    return self.expand_property(&property, pieces, count, call, out);
                }
                (None, Some(builtin)) => builtin,
                (None, None) => return Ok(Outcome::Unknown),
            },
        };
        let mut result = Output::default();
        let outcome = invoke::builtin(self, builtin, pieces, count, call, &mut result)?;
        if let Outcome::Expanded = outcome {
            self.scan(result.coded().0, None, call, out)?;
        }
        Ok(outcome)
    }

    fn expand_property(
        &mut self,
        property: &Property,
        mut pieces: Pieces<'_>,
        count: Count,
        call: &Call<'_>,
        out: &mut Vec<u8>,
    ) -> Result<Outcome> {
        arguments::fill(&mut pieces, count.for_property);
        let name = pieces[0].0;
        if call.inner_calls.first_cutting.is_some() {
            arguments::warn_of_a_cut(&mut self.state, call, name, Callee::Property)?;
        }
        let mut arguments = Vec::new();
        let has_arguments = pieces.len() > 1;
        if has_arguments {
            for piece in &pieces {
                arguments.push(Property::made(piece.0.to_vec()));
            }
            mem::swap(&mut arguments, &mut self.state.table.arguments);
        }
        let result = self.scan(&property.text, property.map.as_ref(), call, out);
        if has_arguments {
            mem::swap(&mut arguments, &mut self.state.table.arguments);
        }
        match result {
            Ok(()) => Ok(Outcome::Expanded),
            Err(error) => Err(call.led_to(name, error)),
        }
    }

    /// One of our later builtins, if a call of it with so many `pieces` could have no other use.
    fn unreserved(&self, name: &[u8], pieces: usize) -> Option<&'static builtins::Builtin> {
        let settings = &self.state.context.settings;
        let may_be_text = pieces == 1 || pieces > 2 && settings.lenient;
        if may_be_text || self.state.surroundings.is_dropped {
            return None;
        }
        builtins::unreserved(&java::replace_byte(name, b'-', b'_'), settings.compat)
    }

    /// Appends `${@}`, one of Java's properties or a variable, none of which is scanned.
    fn insert_setting(&mut self, name: &[u8], call: &Call<'_>, out: &mut Vec<u8>) -> bool {
        let state = &mut self.state;
        let is_direct = call.outer.is_some() && !state.surroundings.reserves_at;
        let text: &[u8] = match (&*lossy(name), &state.table.arguments[..]) {
            ("@", [name, ..]) if is_direct => &name.text,
            ("file.separator", _) => MAIN_SEPARATOR_STR.as_bytes(),
            ("path.separator", _) => LIST_SEPARATOR.as_bytes(),
            ("line.separator", _) => b"\n",
            ("user.dir", _) => &path::with_slashes(&state.absolute(Path::new(""))),
            _ if !name.starts_with(b"env.") => return false,
            _ => &match state.context.host.variable(&name["env.".len()..]) {
                Some(text) => text,
                None => return false,
            },
        };
        out.extend_from_slice(text);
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
        let name = [b"[", &*clear(&profile?), b"]", name].concat();
        Ok(self.state.table.meaning(&name).property)
    }

    /// `written` is `name` with its codes.
    fn look_up_literal(&mut self, name: &[u8], written: &[u8]) -> Result<Option<Vec<u8>>> {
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
            && !builtins::is_name(builtins::of(builtin), self.state.context.settings.compat)
        {
            let is_value = (self.state).insert_value(name, Coding::Punctuation, &mut out)?;
            return Ok(is_value.then_some(out));
        }
        let _level = self.state.depth.descend()?;
        // A name may be a whole key, but only the template's own `;` starts an argument.
        let key = trim(if name.contains(&b';') { written } else { name });
        let pieces = arguments::split(&mut self.state.context.meter, key)?;
        if pieces.is_empty() {
            return Ok(None);
        }
        let outcome = self.expand_named(pieces, Count::AS_SPLIT, &Call::root(key), &mut out)?;
        Ok(matches!(outcome, Outcome::Expanded).then_some(out))
    }

    fn look_up_all(&mut self, selector: &Selector) -> Result<Option<Vec<u8>>> {
        let mut all = Vec::new();
        for name in &self.state.selected_names(selector)? {
            if let Some(text) = self.look_up_literal(name, name)?
                && !text.is_empty()
            {
                all.extend_from_slice(&text);
                all.push(b',');
                let meter = &mut self.state.context.meter;
                meter.charge_bytes(text.len(), Pace::COPY)?;
                meter.check_size(all.len())?;
            }
        }
        Ok(all.pop().is_some().then_some(all))
    }
}

impl Expand for Interpreter {
    fn state(&mut self) -> &mut State {
        &mut self.state
    }

    fn look_up(&mut self, name: &[u8]) -> Result<Option<Vec<u8>>> {
        (self.state.context.meter).charge_bytes(name.len(), Pace::COPY)?;
        let _level = self.state.depth.descend()?;
        let selector = Selector::parse(name);
        match selector.literal() {
            Some(literal) => self.look_up_literal(literal, name),
            None => self.look_up_all(&selector),
        }
    }

    fn expanded(&mut self, property: &Property) -> Result<Vec<u8>> {
        let mut out = Vec::new();
        let text = &property.text;
        self.scan(text, property.map.as_ref(), &Call::root(text), &mut out)?;
        Ok(out)
    }

    fn expand_made(&mut self, Coded(text): Coded<'_>, out: &mut Output) -> Result<()> {
        let _level = self.state.depth.descend()?;
        self.scan(text, None, &Call::root(text), out.for_expansion())?;
        self.state.context.meter.check_size(out.len())
    }
}
