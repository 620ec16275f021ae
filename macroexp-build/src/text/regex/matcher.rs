//! Runs a program by backtracking on a stack of its own.
//!
//! A choice is made once at each position: a second visit could only repeat the first. That makes
//! a search linear in the text. With back-references, the groups that they name count as part of
//! the position, which keeps it polynomial.

use super::program::{Class, Instruction, Program};
#[cfg(feature = "bnd")]
use super::tree::Isolation;
use super::tree::Preference;
use super::unit::Case;
use super::{Captures, OutOfFuel, UNSET};
use crate::text::names::NameMap;

const WORK_PER_FUEL: u64 = 8;
const WORK_PER_SPARSE_VISIT: u64 = 100;
const MOST_DENSE_WORDS: usize = 8 << 20;
const MOST_SPARSE_VISITS: usize = 2 << 20;
const MOST_RETRIES: usize = 16 << 20;
/// More memory than this is not kept for the next search.
const MOST_KEPT: usize = 1024;

#[derive(Clone, Copy)]
pub(super) enum Extent {
    Anywhere,
    #[cfg(feature = "bnd")]
    Whole,
}

#[derive(Default)]
pub(super) struct Memory {
    retries: Vec<Retry>,
    /// Each group's start and end, then for each where it was last opened.
    slots: Vec<usize>,
    /// A bit for each fork at each position from `Matcher::base`.
    dense: Vec<u64>,
    /// The visits that `dense` cannot hold: a fork, a position and the slots that matter.
    sparse: Option<NameMap<bool>>,
}

enum Retry {
    /// Go on at `next` from `at`, and later from each earlier character down to `floor`.
    From {
        next: usize,
        floor: usize,
        at: usize,
    },
    Restore {
        slot: usize,
        value: usize,
    },
}

struct Matcher<'a> {
    program: &'a Program,
    memory: &'a mut Memory,
    text: &'a [u8],
    base: usize,
    /// Whether visits may go in `dense`, which cannot forget some and keep others.
    is_dense: bool,
    work: u64,
    most_work: u64,
    /// The groups of the best match so far.
    best: Vec<usize>,
}

pub(super) fn search(
    program: &Program,
    memory: &mut Memory,
    text: &[u8],
    from: usize,
    extent: Extent,
    fuel: &mut u64,
) -> Result<Option<Captures>, OutOfFuel> {
    memory.slots.clear();
    memory.slots.resize(3 * (program.groups + 1), UNSET);
    let mut matcher = Matcher {
        program,
        memory,
        text,
        base: from,
        is_dense: program.referenced.is_empty(),
        work: WORK_PER_FUEL + program.groups as u64,
        most_work: fuel.saturating_mul(WORK_PER_FUEL),
        best: Vec::new(),
    };
    let found = match extent {
        Extent::Anywhere => matcher.scan(from),
        #[cfg(feature = "bnd")]
        Extent::Whole => matcher.attempt(0, Some(text.len())),
    };
    *fuel = fuel.saturating_sub(matcher.work / WORK_PER_FUEL);
    let best = matcher.best;
    if memory.retries.capacity() + memory.dense.capacity() > MOST_KEPT || memory.sparse.is_some() {
        *memory = Memory::default();
    }
    memory.retries.clear();
    memory.dense.clear();
    Ok(if found? { Some(Captures(best)) } else { None })
}

impl Matcher<'_> {
    fn scan(&mut self, mut start: usize) -> Result<bool, OutOfFuel> {
        let text = self.text;
        while start <= text.len() {
            if let Some(first_bytes) = &self.program.first_bytes {
                let from = start;
                while start < text.len() && !first_bytes[text[start] as usize] {
                    start += 1;
                }
                self.work += (start - from) as u64 / 4;
                if start == text.len() {
                    break;
                }
            }
            // Earlier visits matter only while a later attempt could repeat them.
            if (start - self.base).saturating_mul(self.program.forks)
                >= 64 * self.memory.dense.len()
            {
                self.memory.dense.clear();
                self.base = start;
            }
            if !self.is_dense
                && let Some(visits) = &self.memory.sparse
                && visits.names().len() > MOST_KEPT
            {
                self.memory.sparse = None;
            }
            if self.attempt(start, None)? {
                return Ok(true);
            }
            start += if start < text.len() {
                self.program.encoding.char_at(text, start).1
            } else {
                1
            };
        }
        Ok(false)
    }

    /// Looks for a match from `start`, which must end at `end` if that is given.
    fn attempt(&mut self, start: usize, end: Option<usize>) -> Result<bool, OutOfFuel> {
        let mut found = self.run(0, start, end, 0)?;
        let is_match = found.is_some();
        while let Some(at) = found {
            if self.best.is_empty() || at > self.best[1] {
                self.best.clear();
                self.best
                    .extend_from_slice(&self.memory.slots[..2 * (self.program.groups + 1)]);
                self.work += self.program.groups as u64;
                (self.best[0], self.best[1]) = (start, at);
            }
            if !matches!(self.program.preference, Preference::Longest) || at == self.text.len() {
                break;
            }
            found = match self.backtrack(0) {
                Some((next, at)) => self.run(next, at, end, 0)?,
                None => None,
            };
        }
        Ok(is_match)
    }

    /// Runs to the next `Accept` and gives its position. The first `kept` retries are not its own.
    fn run(
        &mut self,
        mut next: usize,
        mut at: usize,
        end: Option<usize>,
        kept: usize,
    ) -> Result<Option<usize>, OutOfFuel> {
        let instructions = &*self.program.instructions;
        let text = self.text;
        loop {
            self.work += 1;
            if self.work > self.most_work {
                return Err(OutOfFuel);
            }
            next += 1;
            let holds = match instructions[next - 1] {
                Instruction::Byte(byte) => {
                    at += 1;
                    at <= text.len() && text[at - 1] == byte
                }
                Instruction::One(ref class) => {
                    let length = self.length_in(class, at);
                    at += length;
                    length > 0
                }
                Instruction::Run { ref class, fork } => {
                    let floor = at;
                    let is_new = self.visit(fork, at)?;
                    let mut length = if is_new { self.length_in(class, at) } else { 0 };
                    while length > 0 && self.visit(fork, at + length)? {
                        at += length;
                        length = self.length_in(class, at);
                    }
                    // If the pattern ends here, a shorter run could only make a worse match.
                    if at > floor && next + 1 < instructions.len() {
                        let at = self.program.encoding.start_before(text, at);
                        self.push(Retry::From { next, floor, at })?;
                    }
                    is_new
                }
                Instruction::Assert(test) => {
                    let encoding = self.program.encoding;
                    let before = if at > 0 {
                        Some(encoding.char_at(text, encoding.start_before(text, at)).0)
                    } else {
                        None
                    };
                    let after = if at < text.len() {
                        Some(encoding.char_at(text, at).0)
                    } else {
                        None
                    };
                    test(before, after)
                }
                #[cfg(feature = "bnd")]
                Instruction::Position(test) => test(text, at),
                Instruction::Split {
                    first,
                    second,
                    fork,
                } => {
                    next = first;
                    let is_new = self.visit(fork, at)?;
                    if is_new {
                        self.push(Retry::From {
                            next: second,
                            floor: at,
                            at,
                        })?;
                    }
                    is_new
                }
                Instruction::Jump(target) => {
                    next = target;
                    true
                }
                Instruction::Open(group) => {
                    self.set(self.opening(group), at)?;
                    true
                }
                Instruction::Close(group) => {
                    self.set(2 * group, self.memory.slots[self.opening(group)])?;
                    self.set(2 * group + 1, at)?;
                    true
                }
                Instruction::BackReference(group, case) => self.repeats(group, case, &mut at),
                #[cfg(feature = "bnd")]
                Instruction::Isolated {
                    isolation,
                    longest,
                    next: after,
                } => {
                    let body = std::mem::replace(&mut next, after);
                    self.isolated(isolation, longest, body, &mut at)?
                }
                Instruction::Accept => match end {
                    Some(end) if end != at => false,
                    _ => return Ok(Some(at)),
                },
            };
            if !holds {
                match self.backtrack(kept) {
                    Some(retry) => (next, at) = retry,
                    None => return Ok(None),
                }
            }
        }
    }

    fn backtrack(&mut self, kept: usize) -> Option<(usize, usize)> {
        while self.memory.retries.len() > kept {
            match self.memory.retries.pop()? {
                Retry::Restore { slot, value } => self.memory.slots[slot] = value,
                Retry::From { next, floor, at } => {
                    if at > floor {
                        let at = self.program.encoding.start_before(self.text, at).max(floor);
                        self.memory.retries.push(Retry::From { next, floor, at });
                    }
                    return Some((next, at));
                }
            }
        }
        None
    }

    fn push(&mut self, retry: Retry) -> Result<(), OutOfFuel> {
        if self.memory.retries.len() == MOST_RETRIES {
            return Err(OutOfFuel);
        }
        self.memory.retries.push(retry);
        Ok(())
    }

    fn opening(&self, group: usize) -> usize {
        2 * (self.program.groups + 1) + group
    }

    fn set(&mut self, slot: usize, at: usize) -> Result<(), OutOfFuel> {
        let value = std::mem::replace(&mut self.memory.slots[slot], at);
        self.push(Retry::Restore { slot, value })
    }

    /// The length of the character at `at` if it is in `class`, and otherwise 0.
    fn length_in(&mut self, class: &Class, at: usize) -> usize {
        if at >= self.text.len() {
            return 0;
        }
        if self.text[at] < 0x80 {
            return class.ascii[self.text[at] as usize] as usize;
        }
        self.work += 4 + class.size as u64 / 4;
        let (character, length) = self.program.encoding.char_at(self.text, at);
        if class.set.contains(character) {
            length
        } else {
            0
        }
    }

    /// Records a visit to `fork` at `at`, and says whether it is the first.
    #[inline]
    fn visit(&mut self, fork: usize, at: usize) -> Result<bool, OutOfFuel> {
        self.work += 1;
        if self.is_dense {
            let bit = (at - self.base) as u64 * self.program.forks as u64 + fork as u64;
            if bit / 64 < MOST_DENSE_WORDS as u64 {
                let index = (bit / 64) as usize;
                let mask = 1 << (bit % 64);
                if index >= self.memory.dense.len() {
                    self.work += (index - self.memory.dense.len()) as u64 / 4;
                    self.memory.dense.resize(index + 1, 0);
                }
                let word = &mut self.memory.dense[index];
                let is_new = *word & mask == 0;
                *word |= mask;
                return Ok(is_new);
            }
        }
        self.visit_sparsely(fork, at)
    }

    #[cold]
    fn visit_sparsely(&mut self, fork: usize, at: usize) -> Result<bool, OutOfFuel> {
        self.work += WORK_PER_SPARSE_VISIT;
        let mut visit = [fork.to_le_bytes(), at.to_le_bytes()].concat();
        for &group in &self.program.referenced {
            for slot in &[2 * group, 2 * group + 1, self.opening(group)] {
                visit.extend_from_slice(&self.memory.slots[*slot].to_le_bytes());
            }
        }
        let visits = self.memory.sparse.get_or_insert_default();
        if visits.names().len() == MOST_SPARSE_VISITS || self.work > self.most_work {
            return Err(OutOfFuel);
        }
        Ok(!std::mem::replace(visits.entry(&visit), true))
    }

    /// Passes the text of `group`, if it comes again at `at`.
    fn repeats(&mut self, group: usize, case: Case, at: &mut usize) -> bool {
        if group > self.program.groups || self.memory.slots[2 * group] == UNSET {
            return false;
        }
        let text = self.text;
        let encoding = self.program.encoding;
        let mut from = self.memory.slots[2 * group];
        let to = self.memory.slots[2 * group + 1];
        while from < to && *at < text.len() {
            let wanted = encoding.char_at(text, from);
            let found = encoding.char_at(text, *at);
            if wanted.0 != found.0 && !case.variants(wanted.0).contains(&found.0) {
                return false;
            }
            self.work += 1;
            from += wanted.1;
            *at += found.1;
        }
        from >= to
    }

    /// Runs the part at `body` on its own. This recurses only as deep as the pattern nests.
    #[cfg(feature = "bnd")]
    fn isolated(
        &mut self,
        isolation: Isolation,
        longest: usize,
        body: usize,
        at: &mut usize,
    ) -> Result<bool, OutOfFuel> {
        // A visit on the way to a success is no dead end, so the part keeps its own record.
        let outer_visits = self.memory.sparse.take();
        let was_dense = std::mem::replace(&mut self.is_dense, false);
        let kept = self.memory.retries.len();
        let end = matches!(isolation, Isolation::Behind { .. }).then_some(*at);
        let mut start = *at;
        let mut steps_back = if end.is_some() { longest } else { 0 };
        let mut found = self.run(body, start, end, kept)?;
        while found.is_none() && steps_back > 0 && start > 0 {
            start = self.program.encoding.start_before(self.text, start);
            steps_back -= 1;
            found = self.run(body, start, end, kept)?;
        }
        self.is_dense = was_dense;
        self.memory.sparse = outer_visits;
        for retry in self.memory.retries.split_off(kept) {
            if matches!(retry, Retry::Restore { .. }) {
                self.memory.retries.push(retry);
            }
        }
        Ok(match isolation {
            Isolation::Ahead { negated } | Isolation::Behind { negated } => {
                found.is_some() != negated
            }
            Isolation::Atomic => {
                *at = found.unwrap_or(*at);
                found.is_some()
            }
        })
    }
}
