//! `FOR`: its three forms, and the rounds of a running loop.

use std::rc::Rc;

use super::Autogen;
use super::expr::{Basic, Cursor, Extent};
use super::levels::Name;
use super::quoted::is_quote;
use super::scheme::Text;
use super::tree::{Content, Entry, Index, Member};
use crate::runtime::{Cost, Error, NameId, Result, Table, Value};
use crate::text::bytes::{is_space, skip};

/// How far `for-by` may count where the array is shorter.
const LOOP_LIMIT: u64 = 256;
/// Starting a round, apart from binding the members of its group.
const ROUND: Cost = Cost::steps(2);
const MEMBERS_IN_A_STEP: usize = 2;

pub(super) struct LoopHead {
    name: Name,
    kind: LoopKind,
}

enum LoopKind {
    Separated(Option<Text>),
    /// Calls of `for-from` and its kin.
    Bounded(Basic),
    In(Rc<Member>),
}

#[derive(Default)]
pub(super) struct Bounds {
    pub(super) from: Option<i64>,
    pub(super) to: Option<i64>,
    pub(super) by: Option<i64>,
    pub(super) separator: Option<Text>,
    /// Whether `for-members` has asked for a round for each key of a table.
    pub(super) visits_members: bool,
}

pub(super) struct Loop {
    member: Rc<Member>,
    /// The table whose members are the entries, after `for-members`.
    table: Option<Table>,
    separator: Option<Text>,
    /// The step between indexes, or `None` to visit only the entries that exist.
    by: Option<i64>,
    /// An index with a step, and otherwise a position among the entries.
    at: i64,
    rounds_left: u64,
    /// The number of levels outside the loop.
    depth: usize,
    pub(super) index: i64,
    pub(super) is_first: bool,
    pub(super) is_found: bool,
    /// Whether the loop stops short of its range.
    is_cut: bool,
}

impl Loop {
    pub(super) fn name(&self) -> NameId {
        self.member.name
    }

    /// The key of this round, after `for-members`.
    pub(super) fn key(&self) -> Option<&str> {
        let (key, _) = self.table.as_ref()?.members().get(self.index as usize)?;
        Some(key)
    }

    pub(super) fn is_last(&self) -> bool {
        self.rounds_left == 0 && !self.is_cut
    }
}

impl Autogen {
    pub(super) fn parse_loop_head(&mut self, cursor: &mut Cursor) -> Result<LoopHead> {
        // What follows the name may be a separator such as `.`, so the name must be read alone.
        let start = cursor.at;
        let rest = cursor.rest();
        if rest.is_empty() {
            return Err(Error::syntax("`FOR` requires iterator NAME")
                .help("`FOR NAME` visits each entry that is called NAME"));
        }
        let end = cursor.at
            + skip(rest, 0, |byte| {
                !is_space(byte) && byte != b'(' && !is_quote(byte)
            });
        let mut alone = Cursor::new(cursor.source, start..end);
        let name = self.parse_name(&mut alone)?;
        if !name.is_simple() {
            return Err(
                Error::syntax("`FOR` needs a name without members or an index")
                    .help("nest one `FOR` in another"),
            );
        }
        cursor.at = alone.at;
        let kind = match cursor.rest() {
            [] => LoopKind::Separated(None),
            [b'(' | b';', ..] => LoopKind::Bounded(self.parse_basic(cursor, Extent::Rest)?),
            [b'i' | b'I', b'n' | b'N', next, ..] if is_space(*next) => {
                cursor.at += 2;
                LoopKind::In(Rc::new(Member::new(name.first, listed(cursor)?)))
            }
            _ => LoopKind::Separated(Some(Text::decode(&cursor.literal(Extent::Rest)?))),
        };
        Ok(LoopHead { name, kind })
    }

    /// Starts the loop's first round, if it has one.
    pub(super) fn start_loop(&mut self, head: &LoopHead) -> Result<bool> {
        let member = match &head.kind {
            LoopKind::In(member) => Some(Rc::clone(member)),
            _ => self.state.levels.root(&head.name, &mut self.context)?,
        };
        let member = match member {
            Some(member) if member.len() > 0 => member,
            _ => return Ok(false),
        };
        let mut running = Loop {
            rounds_left: member.len() as u64,
            member,
            table: None,
            separator: None,
            by: None,
            at: 0,
            depth: self.state.levels.depth(),
            index: 0,
            is_first: true,
            is_found: true,
            is_cut: false,
        };
        match &head.kind {
            LoopKind::Separated(separator) => running.separator.clone_from(separator),
            LoopKind::Bounded(scheme) => self.apply_bounds(&mut running, scheme)?,
            LoopKind::In(_) => {}
        }
        if running.rounds_left == 0 {
            return Ok(false);
        }
        self.context.meter.check_stack(self.state.loops.len())?;
        self.state.loops.push(running);
        self.start_round().map(|()| true)
    }

    fn apply_bounds(&mut self, running: &mut Loop, scheme: &Basic) -> Result<()> {
        self.state.bounds = Some(Bounds::default());
        let result = self.evaluate_basic(scheme);
        let Bounds {
            from,
            to,
            by,
            separator,
            visits_members,
        } = self.state.bounds.take().unwrap_or_default();
        result?;
        if visits_members {
            self.visit_members(running)?;
        }
        let member = &running.member;
        let (Some(low), Some(high)) = (member.entry(Index::Lowest), member.entry(Index::Highest))
        else {
            running.rounds_left = 0;
            return Ok(());
        };
        let (low, high) = (low.index, high.index);
        running.separator = separator;
        running.by = by.filter(|by| *by != 0);
        let Some(by) = running.by else {
            let first = member.position(from.unwrap_or(low));
            let end = member.position(to.unwrap_or(high).saturating_add(1));
            running.at = first as i64;
            running.rounds_left = end.saturating_sub(first) as u64;
            return Ok(());
        };
        let (first, last) = if by > 0 { (low, high) } else { (high, low) };
        let from = from.unwrap_or(first);
        let to = to.unwrap_or(last);
        let is_empty = if by > 0 { from > to } else { from < to };
        let rounds = if is_empty {
            0
        } else {
            (from.abs_diff(to) / by.unsigned_abs()).saturating_add(1)
        };
        let most = self
            .state
            .choices
            .loop_limit
            .unwrap_or(LOOP_LIMIT)
            .max(high.abs_diff(low))
            .saturating_add(1);
        running.at = from;
        running.rounds_left = rounds.min(most);
        running.is_cut = rounds > most;
        if running.is_cut {
            let warning = Error::failed(format!(
                "this `FOR` stops after {most} of its {rounds} rounds"
            ));
            self.state.warn(
                &mut self.context,
                warning.help("`(set-option \"loop-limit -1\")` lifts the limit"),
            )?;
        }
        Ok(())
    }

    /// Makes the members of a table the entries of `running`. In an array of tables, that is the
    /// one which an outer loop has reached.
    fn visit_members(&mut self, running: &mut Loop) -> Result<()> {
        let mut entry = None;
        if running.member.len() == 1 {
            entry = running.member.at(0);
        }
        for outer in &self.state.loops {
            if Rc::ptr_eq(&outer.member, &running.member) {
                entry = outer.member.entry(Index::At(outer.index));
            }
        }
        let Some(Entry {
            content: Content::Data(Value::Table(table)),
            ..
        }) = entry
        else {
            return Err(Error::failed("`for-members` needs one table of data").help(
                "for an array of tables, put this `FOR` within a plain one of the same name",
            ));
        };
        let mut entries = Vec::new();
        for (_, value) in table.members() {
            let mut entry = Entry::new(Content::Data(value.clone()));
            entry.index = entries.len() as i64;
            entries.push(entry);
        }
        let steps = (entries.len() + self.state.loops.len()) / MEMBERS_IN_A_STEP;
        running.member = Rc::new(Member::new(running.member.name, entries));
        running.table = Some(table);
        self.context.meter.charge(Cost::STEP.times(steps))
    }

    fn start_round(&mut self) -> Result<()> {
        let Some(running) = self.state.loops.last_mut() else {
            return Ok(());
        };
        running.rounds_left -= 1;
        let entry = match running.by {
            Some(_) => running.member.entry(Index::At(running.at)),
            None => running.member.at(running.at as usize),
        };
        running.index = running.at;
        running.is_found = entry.is_some();
        let Some(entry) = entry else {
            return Ok(());
        };
        running.index = entry.index;
        let levels = &mut self.state.levels;
        levels.push();
        let name = running.member.name;
        let mut members = 0;
        match &entry.content {
            Content::Text(_) => levels.add(name, entry),
            Content::Group(group) => {
                members = group.len();
                for member in group.iter() {
                    levels.bind(Rc::clone(member));
                }
            }
            Content::Data(value) => {
                if let Value::Table(table) = value {
                    members = table.members().len();
                    levels.bind_table(table);
                }
                if running.table.is_some() {
                    levels.bind_data(name, value);
                } else if value.scalar().is_some() {
                    levels.add(name, entry);
                }
            }
        }
        let meter = &mut self.context.meter;
        meter.charge(Cost::STEP.times(members / MEMBERS_IN_A_STEP))?;
        meter.charge(ROUND)
    }

    /// Ends a round, and starts the next if there is one.
    pub(super) fn next_round(&mut self) -> Result<bool> {
        let Some(running) = self
            .state
            .loops
            .last_mut()
            .filter(|running| running.rounds_left > 0)
        else {
            self.end_loop();
            return Ok(false);
        };
        self.state.levels.pop_to(running.depth);
        running.at = running.at.saturating_add(running.by.unwrap_or(1));
        running.is_first = false;
        if let Some(separator) = &running.separator {
            self.state.outputs.write(separator, &mut self.context)?;
        }
        self.start_round().map(|()| true)
    }

    pub(super) fn end_loop(&mut self) {
        if let Some(ended) = self.state.loops.pop() {
            self.state.levels.pop_to(ended.depth);
        }
    }
}

/// The strings after `IN`.
fn listed(cursor: &mut Cursor) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    loop {
        cursor.at = skip(cursor.text, cursor.at, |byte| {
            is_space(byte) || byte == b','
        });
        let text = match cursor.rest() {
            [] => return Ok(entries),
            [first, ..] if is_quote(*first) => Text::decode(&cursor.literal(Extent::One)?),
            rest => {
                let length = skip(rest, 0, |byte| !is_space(byte) && byte != b',');
                cursor.at += length;
                Text::decode(&rest[..length])
            }
        };
        let mut entry = Entry::new(Content::Text(text));
        entry.index = entries.len() as i64;
        entries.push(entry);
    }
}
