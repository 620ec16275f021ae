//! The output and its diversions.

use std::io::{self, Write};
use std::path::Path;

use super::M4;
use super::files::Place;
use crate::runtime::{Error, Marks, NameMap, Result};
use crate::text::bytes::find_byte;
use crate::text::sort::sort_by;
use crate::text::{path, sealed};

/// After so many bytes, the output is checked against its limit or written out.
const BATCH: usize = 64 << 10;

#[derive(Clone)]
pub(super) struct Diversion {
    pub(super) text: Vec<u8>,
    pub(super) marks: Marks,
}

/// What a reader of `#line` directives believes.
#[derive(Clone, Copy)]
struct Reader {
    /// The number of the last line begun. Below 0, the file is in doubt as well.
    line: i64,
    is_at_line_start: bool,
}

#[derive(Clone)]
pub(super) struct Output {
    pub(super) number: i32,
    current: Diversion,
    /// All but the current one, by the bytes of their numbers. Number 0 is the output itself.
    others: NameMap<Option<Diversion>>,
    /// The bytes in all the diversions together.
    size: usize,
    /// The size at which `is_due` is set.
    next_check: usize,
    pub(super) is_due: bool,
    wants_marks: bool,
    pub(super) syncs_lines: bool,
    /// For `load`, which asks whether anything else was written.
    pub(super) drops_comments: bool,
    reader: Reader,
}

impl Output {
    pub(super) fn new(wants_marks: bool) -> Self {
        Self {
            number: 0,
            current: Diversion {
                text: Vec::new(),
                marks: Marks::new(wants_marks),
            },
            others: NameMap::default(),
            size: 0,
            next_check: 0,
            is_due: false,
            wants_marks,
            syncs_lines: false,
            drops_comments: false,
            reader: Reader {
                line: -1,
                is_at_line_start: true,
            },
        }
    }

    #[inline(always)]
    pub(super) fn needs_places(&self) -> bool {
        self.syncs_lines || self.wants_marks
    }

    /// Chooses whether to keep marks. The choice must not change once there is text.
    pub(super) fn keep_marks(&mut self, wants_marks: bool) {
        if wants_marks != self.wants_marks {
            self.wants_marks = wants_marks;
            self.current.marks = Marks::new(wants_marks);
        }
    }

    fn empty(&self) -> Diversion {
        Diversion {
            text: Vec::new(),
            marks: Marks::new(self.wants_marks),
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

    /// Writes to the output itself, whatever the current diversion is.
    pub(super) fn write_undiverted(&mut self, text: &[u8]) {
        let (number, reader) = (self.number, self.reader);
        self.divert(0);
        self.write(text);
        self.divert(number);
        self.reader = reader;
    }

    pub(super) fn divert(&mut self, number: i32) {
        if number == self.number {
            return;
        }
        let next = self.other(number).take().unwrap_or_else(|| self.empty());
        let left = std::mem::replace(&mut self.current, next);
        if !left.text.is_empty() {
            *self.other(self.number) = Some(left);
        }
        self.number = number;
        self.reader.line = -1;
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
                .marks
                .append(self.current.text.len(), diversion.marks);
            self.write(&diversion.text);
        }
        self.reader.line = -1;
        size
    }

    pub(super) fn undivert_all(&mut self) -> usize {
        let mut size = 0;
        let numbers: Vec<i32> = self.others().iter().map(|other| other.0).collect();
        for number in numbers {
            size += self.undivert(number);
        }
        // The next call need not pass over those that are now empty.
        let main = self.other(0).take();
        self.others = NameMap::default();
        *self.other(0) = main;
        size
    }

    /// The output itself, without what is still diverted.
    pub(super) fn finish(mut self) -> Diversion {
        self.divert(0);
        self.current
    }
}

impl M4 {
    /// Copies the input up to `end` to the output. It holds no string or comment.
    #[inline]
    pub(super) fn write_input(&mut self, end: usize) {
        if self.output.needs_places() {
            return self.write_input_with_places(end);
        }
        self.output.write(&self.input.bytes[self.input.at..end]);
        self.input.at = end;
    }

    fn write_input_with_places(&mut self, end: usize) {
        while self.input.at < end {
            let start = self.input.at;
            let place = self.input.place_of(start);
            let (end_of_frame, is_copy) = self.input.current_stretch();
            let mut stop = end.min(end_of_frame);
            if self.output.syncs_lines {
                stop = stop.min(find_byte(&self.input.bytes[..stop], start, b'\n') + 1);
            }
            let bytes = std::mem::take(&mut self.input.bytes);
            self.write_token(&bytes[start..stop], place, is_copy.then_some(0));
            (self.input.bytes, self.input.at) = (bytes, stop);
        }
    }

    /// Writes a token from `place`. If it is a copy of its file, its text starts `copied_from`
    /// bytes later there.
    pub(super) fn write_token(&mut self, text: &[u8], place: Place, copied_from: Option<usize>) {
        if self.output.number < 0 {
            return;
        }
        if self.output.syncs_lines {
            self.sync_lines(text, place);
        }
        if self.output.wants_marks {
            let (Diversion { text, marks }, source) =
                (&mut self.output.current, self.files.source(place));
            match copied_from {
                Some(distance) => marks.copied(text.len(), source, place.offset + distance),
                None => marks.expanded(text.len(), source, self.files.span(place).range.start),
            }
        }
        self.output.write(text);
    }

    /// Writes text that a call made, which is no token and gets no `#line`.
    pub(super) fn write_unscanned(&mut self, text: &[u8]) {
        let syncs_lines = std::mem::take(&mut self.output.syncs_lines);
        self.write_token(text, self.site.place, None);
        self.output.syncs_lines = syncs_lines;
    }

    fn sync_lines(&mut self, token: &[u8], place: Place) {
        let mut reader = self.output.reader;
        if std::mem::take(&mut self.input.has_changed_file) {
            reader.line = -1;
        }
        if reader.is_at_line_start {
            let line = self.files.line(place) as i64;
            if reader.line + 1 != line {
                self.output.write(format!("#line {line}").as_bytes());
                if reader.line < 0 {
                    self.output.write(
                        &[
                            b" \"",
                            &path::with_slashes(&self.files.source(place).path)[..],
                            b"\"",
                        ]
                        .concat(),
                    );
                }
                self.output.write(b"\n");
            }
            reader = Reader {
                line,
                is_at_line_start: false,
            };
        }
        if let Some((last, others)) = sealed::unseal(token).split_last() {
            reader.line += others.iter().filter(|byte| **byte == b'\n').count() as i64;
            reader.is_at_line_start = *last == b'\n';
        }
        self.output.reader = reader;
    }

    /// Writes out or checks what has gathered.
    pub(super) fn tend_output(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.output.is_due) {
            return Ok(());
        }
        self.flush_output()?;
        let (size, meter) = (self.output.size, &self.context.meter);
        self.output.next_check = if self.options.is_interactive {
            0
        } else {
            meter.max_size.min(size + BATCH)
        };
        meter.check_size(size)
    }

    /// The stand-in's output goes out as it is made.
    pub(super) fn flush_output(&mut self) -> Result<()> {
        if !self.is_stand_in() {
            return Ok(());
        }
        let output = &mut self.output;
        let main = if output.number == 0 {
            Some(&mut output.current)
        } else {
            output.others.entry(&0_i32.to_be_bytes()).as_mut()
        };
        let Some(Diversion { text, .. }) = main.filter(|main| !main.text.is_empty()) else {
            return Ok(());
        };
        let mut stdout = io::stdout();
        let written = stdout.write_all(text).and_then(|()| stdout.flush());
        output.size -= text.len();
        text.clear();
        written.map_err(|cause| Error::io("write", Path::new("<stdout>"), &cause))
    }
}
