//! The calls whose arguments are being collected.
//!
//! All their arguments share one buffer. What is not plain text, a builtin's token or a [`List`],
//! is an [`Extra`] beside it, so that the usual call pays nothing for those.

use std::cell::{Cell, OnceCell};

use super::files::CallSite;
use super::input::CHUNK;
use super::list::List;
use super::macros::{BuiltinId, Definition};
use super::stack::Stack;

pub(super) struct Call {
    pub(super) definition: Definition,
    pub(super) site: CallSite,
    /// The number of the call, if it is traced.
    pub(super) trace_id: Option<u64>,
    /// How many frames the input had at its name.
    pub(super) frames: usize,
    /// The progress of the call around it.
    outer: Progress,
}

/// How far the collection of one call's arguments has come.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    pub(super) open_parentheses: usize,
    pub(super) first_bound: usize,
    pub(super) first_extra: usize,
    pub(super) extras: usize,
    /// How many more arguments there are than bounds, since an adopted list takes only one.
    pub(super) unbounded: usize,
}

/// The part of an argument that is not plain text.
pub(super) struct Extra {
    /// The argument's number.
    pub(super) index: usize,
    /// [`Progress::unbounded`] from here on.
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
    pub(super) calls: Vec<Call>,
    pub(super) depth: usize,
    pub(super) progress: Progress,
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
            calls: Vec::new(),
            depth: 0,
            progress: Progress::default(),
            copied: Cell::new(0),
        }
    }

    /// What the arguments take up, for the limit on size.
    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        self.bytes.len - CHUNK + self.bounds.len * size_of::<usize>()
    }

    #[inline(always)]
    pub(super) fn open(
        &mut self,
        definition: Definition,
        site: CallSite,
        trace_id: Option<u64>,
        frames: usize,
    ) {
        self.calls.push(Call {
            definition,
            site,
            trace_id,
            frames,
            outer: self.progress,
        });
        self.progress = Progress {
            open_parentheses: 0,
            first_bound: self.bounds.len,
            first_extra: self.progress.first_extra + self.progress.extras,
            extras: 0,
            unbounded: 0,
        };
        self.bounds.push(self.bytes.len);
        self.depth += 1;
    }

    /// Drops the innermost call's arguments, and goes back to the call around it.
    #[inline(always)]
    pub(super) fn close(&mut self) {
        self.bounds.len = self.progress.first_bound;
        self.bytes.len = self.bounds.items[self.bounds.len];
        if self.progress.extras > 0 {
            self.extras.truncate(self.progress.first_extra);
        }
        if let Some(call) = self.calls.pop() {
            self.progress = call.outer;
        }
        self.depth -= 1;
    }

    fn current_index(&self) -> usize {
        self.bounds.len - self.progress.first_bound + self.progress.unbounded
    }

    fn current_extra(&self) -> Option<&ExtraKind> {
        let last = self.extras[self.progress.first_extra..].last()?;
        (last.index == self.current_index()).then_some(&last.kind)
    }

    fn add(&mut self, kind: ExtraKind) {
        let index = self.current_index();
        if let ExtraKind::Adopted(list) = &kind {
            self.progress.unbounded += list.len - 1;
        }
        self.extras.push(Extra {
            index,
            unbounded: self.progress.unbounded,
            kind,
        });
        self.progress.extras += 1;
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
                self.progress.extras -= 1;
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
