//! The calls whose arguments are being collected.
//!
//! All their arguments share one buffer. What is not plain text, a builtin's token or a [`List`],
//! is an [`Extra`] beside it, so that the usual call pays nothing for those.

use std::cell::{Cell, OnceCell};

use super::files::{CallSite, FileOffset};
use super::input::CHUNK;
use super::list::List;
use super::macros::{BuiltinId, Definition};
use super::stack::Stack;
use crate::runtime::NameId;

/// One call that is collecting its arguments.
#[derive(Clone)]
pub(super) struct Call {
    pub(super) definition: Definition,
    pub(super) site: CallSite,
    /// The number of the call if it is traced, and otherwise 0.
    pub(super) trace_id: u64,
    /// How many frames the input had at its name.
    pub(super) frames: usize,
    pub(super) first_bound: usize,
    pub(super) first_extra: usize,
    /// How many parentheses were open in the call around it.
    outer_parentheses: usize,
}

/// The part of an argument that is not plain text.
pub(super) struct Extra {
    /// The argument's number.
    pub(super) index: usize,
    /// How many more arguments there are than bounds from here on, since an adopted list takes one.
    pub(super) unbounded: usize,
    pub(super) kind: ExtraKind,
}

pub(super) enum ExtraKind {
    /// The token of a builtin, which hides any text after it.
    Builtin(BuiltinId),
    /// This argument and those after it are the items of a list.
    Adopted(List),
    /// A list within a string, at an offset in `bytes`. The first holds the whole text, once needed.
    Quoted(List, usize, OnceCell<Vec<u8>>),
}

/// The calls whose arguments are being collected, innermost last.
pub(super) struct Pending {
    /// The arguments' text, after a [`CHUNK`] of padding.
    pub(super) bytes: Stack<u8>,
    /// For each call, where its first argument starts in `bytes` and where each one ends.
    pub(super) bounds: Stack<usize>,
    pub(super) extras: Vec<Extra>,
    /// The length of `extras`, which is quicker to read here without optimisation.
    pub(super) extra_count: usize,
    /// The first `depth` are in use. Each is filled in where it stands, since copying a whole one
    /// makes the processor wait for its parts.
    pub(super) calls: Box<[Call]>,
    pub(super) depth: usize,
    /// How many are open within the innermost call's argument.
    pub(super) open_parentheses: usize,
    /// The bytes that were copied out of lists, for the meter.
    pub(super) copied: Cell<usize>,
}

impl Pending {
    pub(super) fn new() -> Self {
        let mut bytes = Stack::new();
        bytes.extend(&[0; CHUNK]);
        Self {
            bytes,
            bounds: Stack::new(),
            extras: Vec::new(),
            extra_count: 0,
            calls: Box::new([]),
            depth: 0,
            open_parentheses: 0,
            copied: Cell::new(0),
        }
    }

    /// What the arguments take up, for the limit on size.
    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        self.bytes.len - CHUNK + self.bounds.len * size_of::<usize>()
    }

    /// Starts a call, and gives it for the caller to say what is called.
    #[inline(always)]
    pub(super) fn open(
        &mut self,
        name: NameId,
        place: FileOffset,
        trace_id: u64,
        frames: usize,
    ) -> &mut Call {
        if self.depth == self.calls.len() {
            self.grow(name);
        }
        let call = &mut self.calls[self.depth];
        call.site.name = name;
        call.site.place = place;
        call.trace_id = trace_id;
        call.frames = frames;
        call.first_bound = self.bounds.len;
        call.first_extra = self.extra_count;
        call.outer_parentheses = self.open_parentheses;
        self.open_parentheses = 0;
        self.bounds.push(self.bytes.len);
        self.depth += 1;
        call
    }

    #[cold]
    fn grow(&mut self, name: NameId) {
        let mut calls = self.calls.to_vec();
        while calls.len() < 2 * self.depth + 4 {
            calls.push(Call {
                definition: Definition::Builtin(BuiltinId::default()),
                site: CallSite {
                    name,
                    place: FileOffset::default(),
                },
                trace_id: 0,
                frames: 0,
                first_bound: 0,
                first_extra: 0,
                outer_parentheses: 0,
            });
        }
        self.calls = calls.into_boxed_slice();
    }

    /// Drops the innermost call's arguments, and goes back to the call around it.
    #[inline(always)]
    pub(super) fn close(&mut self) {
        self.depth -= 1;
        let call = &self.calls[self.depth];
        self.bounds.len = call.first_bound;
        self.bytes.len = self.bounds.items[call.first_bound];
        self.open_parentheses = call.outer_parentheses;
        if self.extra_count > call.first_extra {
            self.extra_count = call.first_extra;
            self.extras.truncate(call.first_extra);
        }
    }

    /// The extras of the innermost call.
    pub(super) fn own_extras(&self) -> &[Extra] {
        &self.extras[self.calls[self.depth - 1].first_extra..]
    }

    /// How many more arguments the innermost call has than bounds.
    pub(super) fn unbounded(&self) -> usize {
        match self.own_extras() {
            [.., last] => last.unbounded,
            [] => 0,
        }
    }

    fn current_index(&self) -> usize {
        self.bounds.len - self.calls[self.depth - 1].first_bound + self.unbounded()
    }

    fn current_extra(&self) -> Option<&ExtraKind> {
        match self.own_extras() {
            [.., last] if last.index == self.current_index() => Some(&last.kind),
            _ => None,
        }
    }

    fn add(&mut self, kind: ExtraKind) {
        let mut unbounded = self.unbounded();
        if let ExtraKind::Adopted(list) = &kind {
            unbounded += list.len - 1;
        }
        self.extras.push(Extra {
            index: self.current_index(),
            unbounded,
            kind,
        });
        self.extra_count += 1;
    }

    /// A builtin's token counts only where no text comes before it.
    pub(super) fn add_builtin(&mut self, builtin: BuiltinId) {
        if self.depth == 0 || self.bytes.len > self.bounds.top() {
            return;
        }
        match self.current_extra() {
            None => {}
            Some(ExtraKind::Builtin(_)) => {
                self.extras.pop();
                self.extra_count -= 1;
            }
            Some(_) => return,
        }
        self.add(ExtraKind::Builtin(builtin));
    }

    pub(super) fn add_quoted(&mut self, list: List) {
        self.add(ExtraKind::Quoted(list, self.bytes.len, OnceCell::new()));
    }

    /// Takes the items of `list` as arguments. The first joins what came before, and the last
    /// what follows, unless `ends_argument` says that nothing will.
    pub(super) fn adopt(&mut self, list: &List, ends_argument: bool) {
        let last = list.len - 1;
        let mut first = 0;
        if last > 0 && (self.bytes.len > self.bounds.top() || self.current_extra().is_some()) {
            self.copy_item(list, 0);
            self.bounds.push(self.bytes.len);
            first = 1;
        }
        if first < last && ends_argument {
            return self.add(ExtraKind::Adopted(list.part(first, list.len - first)));
        }
        if first < last {
            self.add(ExtraKind::Adopted(list.part(first, last - first)));
            self.bounds.push(self.bytes.len);
        }
        self.copy_item(list, last);
    }

    fn copy_item(&mut self, list: &List, index: usize) {
        self.bytes.extend(list.item(index));
        *self.copied.get_mut() += list.item(index).len();
    }
}
