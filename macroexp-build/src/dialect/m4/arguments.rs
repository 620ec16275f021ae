//! The arguments of the calls that are being collected, and of the one that is being made.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};

use super::builtins::Builtin;
use super::delimiters::Delimiters;
use super::files::Place;
use super::input::{CHUNK, Gap, Input};
use super::list::{List, SHORTEST_LIST};
use super::macros::Definition;
use super::stack::Stack;
use crate::runtime::NameId;
use crate::text::sealed;

/// The name in a call, and its place.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub(super) name: NameId,
    pub(super) place: Place,
}

pub(super) struct Call {
    pub(super) definition: Definition,
    pub(super) site: Site,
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
    first_bound: usize,
    first_extra: usize,
    extras: usize,
    /// How many more arguments there are than bounds, since an adopted list takes only one.
    unbounded: usize,
}

/// The part of an argument that is not plain text.
struct Extra {
    /// The argument's number.
    index: usize,
    /// [`Progress::unbounded`] from here on.
    unbounded: usize,
    kind: Kind,
}

enum Kind {
    /// The token of a builtin, which hides any text after it.
    Builtin(&'static Builtin),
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
    extras: Vec<Extra>,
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
        site: Site,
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

    /// The finished arguments of the innermost call.
    #[inline(always)]
    pub(super) fn arguments(&self, has_values: bool) -> Arguments<'_> {
        let Progress {
            first_bound,
            first_extra,
            extras,
            unbounded,
            ..
        } = self.progress;
        Arguments {
            pending: self,
            first_bound,
            extras: if extras == 0 {
                &[]
            } else {
                &self.extras[first_extra..]
            },
            skipped: 0,
            count: self.bounds.len - first_bound - 1 + unbounded,
            has_values,
        }
    }

    /// The arguments of a call without parentheses.
    #[inline(always)]
    pub(super) fn no_arguments(&self) -> Arguments<'_> {
        Arguments {
            pending: self,
            first_bound: 0,
            extras: &[],
            skipped: 0,
            count: 0,
            has_values: false,
        }
    }

    fn current_index(&self) -> usize {
        self.bounds.len - self.progress.first_bound + self.progress.unbounded
    }

    fn current_extra(&self) -> Option<&Kind> {
        let last = self.extras[self.progress.first_extra..].last()?;
        (last.index == self.current_index()).then_some(&last.kind)
    }

    fn add(&mut self, kind: Kind) {
        let index = self.current_index();
        if let Kind::Adopted(list) = &kind {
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
    pub(super) fn add_builtin(&mut self, builtin: &'static Builtin) {
        if self.depth == 0 || self.bytes.len > self.bounds.top() {
            return;
        }
        match self.current_extra() {
            None => {}
            Some(Kind::Builtin(_)) => {
                self.extras.pop();
                self.progress.extras -= 1;
            }
            Some(_) => return,
        }
        self.add(Kind::Builtin(builtin));
    }

    pub(super) fn add_quoted(&mut self, list: List) {
        self.add(Kind::Quoted(list, self.bytes.len, OnceCell::new()));
    }

    /// Takes the items of `list` as arguments. The first joins what came before, and the last
    /// what follows, unless `ends_argument` says that nothing will.
    pub(super) fn adopt(&mut self, list: &List, ends_argument: bool) {
        let (mut first, last) = (0, list.len - 1);
        if last > 0 && (self.bytes.len > self.bounds.top() || self.current_extra().is_some()) {
            self.copy_item(list, 0);
            self.bounds.push(self.bytes.len);
            first = 1;
        }
        if first < last && ends_argument {
            return self.add(Kind::Adopted(list.part(first, list.len - first)));
        }
        if first < last {
            self.add(Kind::Adopted(list.part(first, last - first)));
            self.bounds.push(self.bytes.len);
        }
        self.copy_item(list, last);
    }

    fn copy_item(&mut self, list: &List, index: usize) {
        self.bytes.extend(list.item(index));
        *self.copied.get_mut() += list.item(index).len();
    }
}

/// The arguments of a call, numbered from 1. One that is missing is empty.
#[derive(Clone, Copy)]
pub(super) struct Arguments<'a> {
    pending: &'a Pending,
    first_bound: usize,
    extras: &'a [Extra],
    /// How many arguments `indir` and `builtin` have taken off the front.
    skipped: usize,
    pub(super) count: usize,
    has_values: bool,
}

impl<'a> Arguments<'a> {
    pub(super) fn without_first(&self) -> Self {
        Self {
            skipped: self.skipped + 1,
            count: self.count - 1,
            ..*self
        }
    }

    /// The argument, with any values in it still sealed.
    #[inline(always)]
    pub(super) fn raw(&self, number: usize) -> &'a [u8] {
        if number > self.count {
            return &[];
        }
        if self.has_extras() {
            return self.raw_among_extras(number + self.skipped);
        }
        let (bounds, end) = (
            &self.pending.bounds.items,
            self.first_bound + self.skipped + number,
        );
        &self.pending.bytes.items[bounds[end - 1]..bounds[end]]
    }

    /// The argument, with its values in the clear.
    #[inline]
    pub(super) fn text(&self, number: usize) -> Cow<'a, [u8]> {
        if self.has_values {
            sealed::unseal(self.raw(number))
        } else {
            Cow::Borrowed(self.raw(number))
        }
    }

    /// The seal that a result needs if it holds text of this argument.
    pub(super) fn seal(&self, number: usize) -> Option<sealed::Seal> {
        if self.has_values {
            sealed::seal_of(self.raw(number))
        } else {
            None
        }
    }

    pub(super) fn builtin(&self, number: usize) -> Option<&'static Builtin> {
        if !self.has_extras() {
            return None;
        }
        match self.locate(number + self.skipped).0 {
            [
                Extra {
                    kind: Kind::Builtin(builtin),
                    ..
                },
                ..,
            ] => Some(builtin),
            _ => None,
        }
    }

    /// The arguments from `first` on, with a space between each two.
    pub(super) fn joined(&self, first: usize) -> Vec<u8> {
        let mut text = self.raw(first).to_vec();
        for number in first + 1..=self.count {
            text.push(b' ');
            text.extend_from_slice(self.raw(number));
        }
        text
    }

    /// The size of the lists among the arguments, as text.
    pub(super) fn size_of_lists(&self) -> usize {
        let mut size: usize = 0;
        for extra in self.extras {
            if let Kind::Adopted(list) | Kind::Quoted(list, ..) = &extra.kind {
                size = size.saturating_add(list.text().len());
            }
        }
        size
    }

    #[inline(always)]
    pub(super) fn has_extras(&self) -> bool {
        !matches!(self.extras, [])
    }

    /// The extras of the argument at `index`, the position of its end in the bounds, and the index
    /// of the last earlier argument that has or is part of an extra.
    fn locate(&self, index: usize) -> (&'a [Extra], usize, usize) {
        let end = self.extras.partition_point(|extra| extra.index <= index);
        let Some(nearest) = self.extras[..end].last() else {
            return (&[], self.first_bound + index, 0);
        };
        let last = match &nearest.kind {
            Kind::Adopted(list) => nearest.index + list.len - 1,
            _ => nearest.index,
        };
        let bound = self.first_bound + index.max(last) - nearest.unbounded;
        if index > last {
            return (&[], bound, last);
        }
        let start = self
            .extras
            .partition_point(|extra| extra.index < nearest.index);
        (&self.extras[start..end], bound, index)
    }

    fn raw_among_extras(&self, index: usize) -> &'a [u8] {
        let Pending {
            bytes,
            bounds,
            copied,
            ..
        } = self.pending;
        let (extras, bound, _) = self.locate(index);
        let (mut start, end) = (bounds.items[bound - 1], bounds.items[bound]);
        let text = match extras.first().map(|extra| (extra.index, &extra.kind)) {
            None => return &bytes.items[start..end],
            Some((_, Kind::Builtin(_))) => return &[],
            Some((first, Kind::Adopted(list))) => list.item(index - first),
            Some((_, Kind::Quoted(_, _, whole))) => whole.get_or_init(|| {
                let mut text = Vec::new();
                for extra in extras {
                    if let Kind::Quoted(list, at, _) = &extra.kind {
                        text.extend_from_slice(&bytes.items[start..*at]);
                        text.extend_from_slice(list.text());
                        start = *at;
                    }
                }
                text.extend_from_slice(&bytes.items[start..end]);
                text
            }),
        };
        copied.set(copied.get().saturating_add(text.len() + 8));
        text
    }

    /// Prepends an argument to the input, with the lists in it still as lists.
    #[inline(always)]
    pub(super) fn prepend(&self, number: usize, input: &mut Input) {
        if number > self.count {
            return;
        }
        if self.has_extras() {
            return self.prepend_among_extras(number, input);
        }
        let Pending { bytes, bounds, .. } = self.pending;
        let end = self.first_bound + self.skipped + number;
        input.prepend_part(&bytes.items, bounds.items[end - 1], bounds.items[end]);
    }

    fn prepend_among_extras(&self, number: usize, input: &mut Input) {
        let Pending { bytes, bounds, .. } = self.pending;
        let (extras, bound, _) = self.locate(number + self.skipped);
        if !matches!(
            extras,
            [
                Extra {
                    kind: Kind::Quoted(..),
                    ..
                },
                ..
            ]
        ) {
            return input.prepend(self.raw(number));
        }
        let mut end = bounds.items[bound];
        for extra in extras.iter().rev() {
            if let Kind::Quoted(list, at, _) = &extra.kind {
                input.prepend_part(&bytes.items, *at, end);
                input.prepend_gap(Gap::List(list.clone()));
                end = *at;
            }
        }
        input.prepend_part(&bytes.items, bounds.items[bound - 1], end);
    }

    /// Prepends the arguments from `first` on, each in quotes and with commas between.
    pub(super) fn prepend_quoted(&self, first: usize, delimiters: &Delimiters, input: &mut Input) {
        let quotes = &*delimiters.quotes;
        let mut may_list =
            delimiters.allow_lists && (self.count >= SHORTEST_LIST || self.has_extras());
        let mut last = self.count;
        while last >= first && !input.is_overfull {
            if may_list
                && let Some(list) = self.list_ending_at(first, last, delimiters, &mut may_list)
            {
                last -= list.len;
                input.prepend_gap(Gap::List(list));
            } else {
                input.prepend(&quotes.close);
                self.prepend(last, input);
                input.prepend(&quotes.open);
                last -= 1;
            }
            if last >= first {
                input.prepend(b",");
            }
        }
    }

    /// The longest list of arguments from `first` on that ends with `last`.
    fn list_ending_at(
        &self,
        first: usize,
        last: usize,
        delimiters: &Delimiters,
        may_list: &mut bool,
    ) -> Option<List> {
        let Pending {
            bytes,
            bounds,
            copied,
            ..
        } = self.pending;
        let (first, last) = (first + self.skipped, last + self.skipped);
        let (extras, bound, last_extra) = self.locate(last);
        if let [
            Extra {
                index,
                kind: Kind::Adopted(list),
                ..
            },
        ] = extras
        {
            let first = first.max(*index);
            return list
                .suits(delimiters)
                .then(|| list.part(first - index, last + 1 - first));
        }
        let len = last - last_extra.max(first - 1);
        if len < SHORTEST_LIST {
            return None;
        }
        let list = List::new(
            &bytes.items,
            &bounds.items[bound - len..=bound],
            &delimiters.quotes,
        );
        copied.set(copied.get() + bounds.items[bound] - bounds.items[bound - len] + 8 * len);
        // One unbalanced argument would be met again from each of the others.
        *may_list = list.is_some();
        list
    }
}
