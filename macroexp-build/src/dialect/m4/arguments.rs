//! The arguments of the call that is being made.

use std::borrow::Cow;

use super::delimiters::Delimiters;
use super::input::{Gap, Input};
use super::list::{List, SHORTEST_LIST};
use super::macros::BuiltinId;
use super::pending::{Call, Extra, ExtraKind, Pending};
use crate::text::marked::{Marked, clear};

/// The arguments of a call, numbered from 1. One that is missing is empty.
#[derive(Clone, Copy)]
pub(super) struct Arguments<'a> {
    pending: &'a Pending,
    first_bound: usize,
    extras: &'a [Extra],
    /// How many arguments `indir` and `builtin` have taken off the front.
    skipped: usize,
    pub(super) count: usize,
    has_codes: bool,
}

/// Where one argument lies, in a call that has extras.
struct Layout<'a> {
    /// Its own extras.
    extras: &'a [Extra],
    /// The position of its end among the bounds.
    bound: usize,
    /// The last argument up to this one that has an extra, or is part of one.
    last_extra: usize,
}

impl<'a> Arguments<'a> {
    /// The finished arguments of `call`, which is the innermost.
    #[inline(always)]
    pub(super) fn of(call: &Call, pending: &'a Pending, has_codes: bool) -> Self {
        let mut arguments = Self {
            pending,
            first_bound: call.first_bound,
            extras: &[],
            skipped: 0,
            count: pending.bounds.len - call.first_bound - 1,
            has_codes,
        };
        if pending.extra_count > call.first_extra {
            arguments.extras = pending.own_extras();
            arguments.count += pending.unbounded();
        }
        arguments
    }

    /// The arguments of a call without parentheses.
    #[inline(always)]
    pub(super) fn none(pending: &'a Pending) -> Self {
        Self {
            pending,
            first_bound: 0,
            extras: &[],
            skipped: 0,
            count: 0,
            has_codes: false,
        }
    }

    pub(super) fn without_first(&self) -> Self {
        Self {
            skipped: self.skipped + 1,
            count: self.count - 1,
            ..*self
        }
    }

    /// A buffer, with where the first argument starts in it and where each one ends. `None` if
    /// the arguments are not laid out so simply.
    #[inline(always)]
    pub(super) fn plain(&self) -> Option<(&'a [u8], &'a [usize])> {
        if self.has_extras() || self.count == 0 {
            return None;
        }
        let Pending { bytes, bounds, .. } = self.pending;
        Some((
            &bytes.items,
            &bounds.items[self.first_bound + self.skipped..bounds.len],
        ))
    }

    /// The argument with its codes, for text that is kept whole and scanned later.
    #[inline(always)]
    pub(super) fn coded(&self, number: usize) -> &'a [u8] {
        if number > self.count {
            return &[];
        }
        if self.has_extras() {
            return self.coded_among_extras(number + self.skipped);
        }
        let bounds = &self.pending.bounds.items;
        let end = self.first_bound + self.skipped + number;
        &self.pending.bytes.items[bounds[end - 1]..bounds[end]]
    }

    /// The argument in the clear, for a use that gives none of it back: a name, a number or a test.
    #[inline]
    pub(super) fn text(&self, number: usize) -> Cow<'a, [u8]> {
        let coded = self.coded(number);
        if self.has_codes {
            clear(coded)
        } else {
            Cow::Borrowed(coded)
        }
    }

    /// The argument in the clear and with its marks, for a result to be made from.
    pub(super) fn marked(&self, number: usize) -> Marked<'a> {
        self.decoder()(self.coded(number))
    }

    /// What makes [`Arguments::marked`] of [`Arguments::coded`].
    pub(super) fn decoder(&self) -> fn(&[u8]) -> Marked<'_> {
        if self.has_codes {
            |text| Marked::decode(text)
        } else {
            |text| Marked::own(text)
        }
    }

    pub(super) fn builtin(&self, number: usize) -> Option<BuiltinId> {
        if !self.has_extras() {
            return None;
        }
        match self.locate(number + self.skipped).extras.first()?.kind {
            ExtraKind::Builtin(builtin) => Some(builtin),
            _ => None,
        }
    }

    /// The arguments from `first` on, with a space between each two.
    pub(super) fn joined(&self, first: usize) -> Vec<u8> {
        let mut text = self.coded(first).to_vec();
        for number in first + 1..=self.count {
            text.push(b' ');
            text.extend_from_slice(self.coded(number));
        }
        text
    }

    /// The size of the lists among the arguments, as text.
    pub(super) fn size_of_lists(&self) -> usize {
        let mut size: usize = 0;
        for extra in self.extras {
            if let ExtraKind::Adopted(list) | ExtraKind::Quoted(list, ..) = &extra.kind {
                size = size.saturating_add(list.text().len());
            }
        }
        size
    }

    #[inline(always)]
    pub(super) fn has_extras(&self) -> bool {
        !matches!(self.extras, [])
    }

    #[inline]
    fn locate(&self, index: usize) -> Layout<'a> {
        // Recursion over a list makes calls with one extra, which need no search.
        let end = match self.extras {
            [only] => (only.index <= index) as usize,
            extras => extras.partition_point(|extra| extra.index <= index),
        };
        let Some(nearest) = self.extras[..end].last() else {
            return Layout {
                extras: &[],
                bound: self.first_bound + index,
                last_extra: 0,
            };
        };
        let last = match &nearest.kind {
            ExtraKind::Adopted(list) => nearest.index + list.len - 1,
            _ => nearest.index,
        };
        let bound = self.first_bound + index.max(last) - nearest.unbounded;
        if index > last {
            return Layout {
                extras: &[],
                bound,
                last_extra: last,
            };
        }
        let start = match end {
            1 => 0,
            _ => self
                .extras
                .partition_point(|extra| extra.index < nearest.index),
        };
        Layout {
            extras: &self.extras[start..end],
            bound,
            last_extra: index,
        }
    }

    fn coded_among_extras(&self, index: usize) -> &'a [u8] {
        let Pending {
            bytes,
            bounds,
            copied,
            ..
        } = self.pending;
        let Layout { extras, bound, .. } = self.locate(index);
        let mut start = bounds.items[bound - 1];
        let end = bounds.items[bound];
        let text = match extras.first().map(|extra| (extra.index, &extra.kind)) {
            None => return &bytes.items[start..end],
            Some((_, ExtraKind::Builtin(_))) => return &[],
            Some((first, ExtraKind::Adopted(list))) => list.item(index - first),
            Some((_, ExtraKind::Quoted(_, _, whole))) => whole.get_or_init(|| {
                let mut text = Vec::new();
                for extra in extras {
                    if let ExtraKind::Quoted(list, at, _) = &extra.kind {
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
    #[inline]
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
        let Layout { extras, bound, .. } = self.locate(number + self.skipped);
        if !matches!(extras, [first, ..] if matches!(first.kind, ExtraKind::Quoted(..))) {
            return input.prepend(self.coded(number));
        }
        let mut end = bounds.items[bound];
        for extra in extras.iter().rev() {
            if let ExtraKind::Quoted(list, at, _) = &extra.kind {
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
        let first = first + self.skipped;
        let last = last + self.skipped;
        let Layout {
            extras,
            bound,
            last_extra,
        } = self.locate(last);
        if let [only] = extras
            && let ExtraKind::Adopted(list) = &only.kind
        {
            let first = first.max(only.index);
            return list
                .suits(delimiters)
                .then(|| list.part(first - only.index, last + 1 - first));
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
