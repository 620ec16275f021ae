//! The output and its diversions.

use std::io::{self, Write};
use std::mem;
use std::path::Path;

use super::files::{FileOffset, Files};
use super::synclines::LineSync;
use crate::runtime::{Error, Meter, NameMap, Result, SourceMap};
use crate::text::marked::{Coding, Mark, code};
use crate::text::sort::sort_by;

/// After so many bytes, the output is checked against its limit or written out.
const BATCH: usize = 64 << 10;

#[derive(Clone, Default)]
pub(super) struct Diversion {
    pub(super) text: Vec<u8>,
    pub(super) source_map: SourceMap,
}

/// What becomes of the text that is not diverted.
#[derive(Clone, Copy, Default)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the stand-in prints"))]
pub(super) enum Delivery {
    /// It is kept for [`Output::finish`].
    #[default]
    Kept,
    /// It goes to standard output, a batch at a time.
    Batched,
    /// It goes to standard output after each call, as with `m4 -i`.
    Interactive,
}

/// Where a token came from.
#[derive(Clone, Copy)]
pub(super) struct TokenOrigin {
    pub(super) place: FileOffset,
    /// If the token is a copy of its file, its text starts so many bytes after `place`.
    pub(super) copied_from: Option<usize>,
}

/// A point in the output, to which it can be taken back.
pub(super) struct Bookmark {
    number: i32,
    length: usize,
    line_sync: Option<LineSync>,
}

#[derive(Clone, Default)]
pub(super) struct Output {
    /// The number of the current diversion. A negative one discards its text.
    pub(super) number: i32,
    current: Diversion,
    /// All but the current one, by the bytes of their numbers. Number 0 is the output itself.
    others: NameMap<Option<Diversion>>,
    /// The bytes in all the diversions together.
    size: usize,
    /// The size at which `is_due` is set.
    next_check: usize,
    /// Whether it is time for [`Output::flush_and_check`].
    pub(super) is_due: bool,
    pub(super) delivery: Delivery,
    wants_source_map: bool,
    /// Present if `#line` directives are wanted.
    pub(super) line_sync: Option<LineSync>,
    /// For `load`, which asks whether anything else was written.
    pub(super) drops_comments: bool,
}

impl Output {
    /// Whether text must come through [`Output::write_token`], which is the slower way.
    #[inline(always)]
    pub(super) fn needs_places(&self) -> bool {
        matches!(
            self,
            Self {
                wants_source_map: true,
                ..
            } | Self {
                line_sync: Some(_),
                ..
            }
        )
    }

    /// Chooses whether to keep a source map. The choice must not change once there is text.
    pub(super) fn keep_marks(&mut self, wants_source_map: bool) {
        if wants_source_map != self.wants_source_map {
            self.wants_source_map = wants_source_map;
            self.current.source_map = SourceMap::new(wants_source_map);
        }
    }

    /// Makes the next `#line` directive name its file.
    pub(super) fn forget_line(&mut self) {
        if let Some(line_sync) = &mut self.line_sync {
            line_sync.forget();
        }
    }

    fn empty(&self) -> Diversion {
        Diversion {
            text: Vec::new(),
            source_map: SourceMap::new(self.wants_source_map),
        }
    }

    fn other(&mut self, number: i32) -> &mut Option<Diversion> {
        self.others.entry(&number.to_be_bytes())
    }

    /// The diversions that hold text, but for the current one, in order.
    pub(super) fn others(&self) -> Vec<(i32, &[u8])> {
        let mut others = Vec::new();
        for (number, diversion) in self.others.entries() {
            if let (&[a, b, c, d], Some(diversion)) = (&number[..], diversion) {
                others.push((i32::from_be_bytes([a, b, c, d]), &diversion.text[..]));
            }
        }
        sort_by(&mut others, |a, b| a.0.cmp(&b.0));
        others
    }

    #[inline]
    pub(super) fn write(&mut self, text: &[u8]) {
        if self.number >= 0 {
            self.current.text.extend_from_slice(text);
            self.size += text.len();
            self.is_due |= self.size > self.next_check;
        }
    }

    /// Writes clear `text`, all of which has `mark`.
    pub(super) fn write_data(&mut self, text: &[u8], mark: Mark, coding: Coding) {
        if self.number >= 0 {
            let before = self.current.text.len();
            code::write(text, mark, coding, &mut self.current.text);
            self.size += self.current.text.len() - before;
            self.is_due |= self.size > self.next_check;
        }
    }

    /// Writes a token, after any `#line` directive that it needs.
    pub(super) fn write_token(&mut self, text: &[u8], origin: TokenOrigin, files: &Files) {
        if self.number < 0 {
            return;
        }
        if let Some(line_sync) = &mut self.line_sync
            && let Some(directive) = line_sync.directive_before(text, origin.place, files)
        {
            self.write(&directive);
        }
        if self.wants_source_map {
            self.mark(origin, files);
        }
        self.write(text);
    }

    /// Writes text that the call at `place` made, which is no token and gets no `#line`.
    pub(super) fn write_unscanned(&mut self, text: &[u8], place: FileOffset, files: &Files) {
        let copied_from = None;
        self.mark(TokenOrigin { place, copied_from }, files);
        self.write(text);
    }

    fn mark(&mut self, TokenOrigin { place, copied_from }: TokenOrigin, files: &Files) {
        let Diversion { text, source_map } = &mut self.current;
        let source = files.source(place);
        match copied_from {
            Some(distance) => source_map.copied(text.len(), source, place.offset + distance),
            None => source_map.expanded(text.len(), source, files.span(place).range.start),
        }
    }

    pub(super) fn bookmark(&self) -> Bookmark {
        Bookmark {
            number: self.number,
            length: self.current.text.len(),
            line_sync: self.line_sync,
        }
    }

    /// What has been written since `bookmark`, unless that is not the end of the current diversion.
    pub(super) fn since(&self, bookmark: &Bookmark) -> Option<&[u8]> {
        let is_same = self.number == bookmark.number && self.number >= 0;
        self.current.text.get(bookmark.length..).filter(|_| is_same)
    }

    /// Takes back what [`Output::since`] gives.
    pub(super) fn go_back(&mut self, bookmark: &Bookmark) {
        self.size -= self.current.text.len() - bookmark.length;
        self.current.text.truncate(bookmark.length);
        self.line_sync = bookmark.line_sync;
    }

    /// Writes to the output itself, whatever the current diversion is.
    pub(super) fn write_undiverted(&mut self, text: &[u8]) {
        let number = self.number;
        let line_sync = self.line_sync;
        self.divert(0);
        self.write(text);
        self.divert(number);
        self.line_sync = line_sync;
    }

    pub(super) fn divert(&mut self, number: i32) {
        if number == self.number {
            return;
        }
        let next = self.other(number).take().unwrap_or_else(|| self.empty());
        let left = mem::replace(&mut self.current, next);
        if !left.text.is_empty() {
            *self.other(self.number) = Some(left);
        }
        self.number = number;
        self.forget_line();
    }

    /// Moves a diversion's text to the current one, and gives its size.
    pub(super) fn undivert(&mut self, number: i32) -> usize {
        let Some(diversion) = (number > 0).then(|| self.other(number).take()).flatten() else {
            return 0;
        };
        let size = diversion.text.len();
        self.size -= size;
        if self.number >= 0 && self.current.text.is_empty() {
            self.current = diversion;
            self.size += size;
            self.is_due = true;
        } else if self.number >= 0 {
            self.current
                .source_map
                .append(self.current.text.len(), diversion.source_map);
            self.write(&diversion.text);
        }
        self.forget_line();
        size
    }

    pub(super) fn undivert_all(&mut self) -> usize {
        let numbers: Vec<i32> = self.others().iter().map(|other| other.0).collect();
        let size = numbers.iter().map(|number| self.undivert(*number)).sum();
        // The next call need not pass over those that are now empty.
        let main = self.other(0).take();
        self.others = NameMap::default();
        *self.other(0) = main;
        size
    }

    /// Moves every diversion to the output itself, as the end of the input does.
    pub(super) fn undivert_at_end(&mut self) {
        self.divert(0);
        self.undivert_all();
    }

    /// The output itself, without what is still diverted.
    pub(super) fn finish(mut self) -> Diversion {
        self.divert(0);
        self.current
    }

    /// If enough has gathered, writes it out, and checks what is left against the limit.
    pub(super) fn flush_and_check(&mut self, meter: &Meter) -> Result<()> {
        if !mem::take(&mut self.is_due) {
            return Ok(());
        }
        self.flush()?;
        self.next_check = match self.delivery {
            Delivery::Interactive => 0,
            _ => meter.max_size.min(self.size + BATCH),
        };
        meter.check_size(self.size)
    }

    /// Writes out the text that is not diverted, unless that is to be kept.
    pub(super) fn flush(&mut self) -> Result<()> {
        let main = match self.delivery {
            Delivery::Kept => None,
            _ if self.number == 0 => Some(&mut self.current),
            _ => self.others.entry(&0_i32.to_be_bytes()).as_mut(),
        };
        let Some(Diversion { text, .. }) = main.filter(|main| !main.text.is_empty()) else {
            return Ok(());
        };
        let mut stdout = io::stdout();
        let written = stdout.write_all(text).and_then(|()| stdout.flush());
        self.size -= text.len();
        text.clear();
        written.map_err(|cause| Error::io("write", Path::new("<stdout>"), &cause))
    }
}
