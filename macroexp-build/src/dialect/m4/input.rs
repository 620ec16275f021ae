//! The input: one stream of bytes, to whose front expansions are added.
//!
//! The unread bytes lie together at the end of one buffer, so a token that starts in an expansion
//! and ends in what follows needs no special care. What is not text yet (the rest of a file, a
//! [`List`]) is a *gap* in the stream. The scanner sees the *window* up to the first gap.

use super::files::FileOffset;
use super::list::List;
use super::stack::{FEW_BYTES, Stack};
use crate::runtime::{Meter, NameId, Pace, Result};

/// So many finished expansions are remembered for messages. Beyond them, tail calls take no space.
const REMEMBERED_FRAMES: usize = 12;

/// A short text is prepended fastest if this many bytes can be read up to its end.
pub(super) const CHUNK: usize = 16;

/// Where a stretch of the input came from.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    end: usize,
    /// For an expansion, the place of its call. For a file, the place that `end` stands for.
    pub(super) place: FileOffset,
    pub(super) origin: Origin,
}

#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// A file, with the place of the call that included it.
    File(Option<FileOffset>),
    Macro(NameId),
}

#[derive(Clone)]
pub(super) enum Gap {
    List(List),
    RestOfFile,
}

#[derive(Clone)]
struct PlacedGap {
    gap: Gap,
    at: usize,
    /// How many frames there are, up to the one that it is in.
    frames: usize,
}

#[derive(Clone)]
pub(super) struct Input {
    pub(super) bytes: Box<[u8]>,
    /// The window is `bytes[at..limit]`.
    pub(super) at: usize,
    pub(super) limit: usize,
    /// Innermost last. Finished ones are dropped late.
    pub(super) frames: Stack<Frame>,
    /// Nearest last.
    gaps: Vec<PlacedGap>,
    /// The bytes added since the meter last took account of them.
    pub(super) added: usize,
    max_size: usize,
    /// Whether text was refused because the input would pass `max_size`.
    pub(super) is_overfull: bool,
    /// Set on entering or leaving a file.
    pub(super) has_changed_file: bool,
}

/// Copies `text[start..end]` to just before `at`, and gives where it starts. What lies before that
/// must be free, since a fixed size is the quickest to copy.
#[inline(always)]
pub(super) fn copy_before(
    bytes: &mut [u8],
    at: usize,
    text: &[u8],
    start: usize,
    end: usize,
) -> usize {
    let length = end - start;
    if length <= FEW_BYTES && end >= FEW_BYTES && at >= FEW_BYTES {
        bytes[at - 1] = text[end - 1];
        bytes[at - 2] = text[end - 2];
        bytes[at - 3] = text[end - 3];
        bytes[at - 4] = text[end - 4];
    } else if length <= CHUNK && end >= CHUNK && at >= CHUNK {
        bytes[at - CHUNK..at].copy_from_slice(&text[end - CHUNK..end]);
    } else {
        bytes[at - length..at].copy_from_slice(&text[start..end]);
    }
    at - length
}

impl Input {
    pub(super) fn new(max_size: usize) -> Self {
        Self {
            bytes: Box::new([]),
            at: 0,
            limit: 0,
            frames: Stack::new(),
            gaps: Vec::new(),
            added: 0,
            max_size,
            is_overfull: false,
            has_changed_file: false,
        }
    }

    pub(super) fn window(&self) -> &[u8] {
        &self.bytes[self.at..self.limit]
    }

    /// Drops everything that is unread.
    pub(super) fn clear(&mut self) {
        self.gaps.clear();
        self.frames.len = 0;
        self.has_changed_file = true;
        self.at = self.bytes.len();
        self.limit = self.at;
    }

    /// Counts the work of scanning whatever was added to the input.
    pub(super) fn charge(&mut self, meter: &mut Meter) -> Result<()> {
        meter.charge_bytes(std::mem::take(&mut self.added), Pace::SCAN)
    }

    /// Drops the frames that end before `end`.
    #[inline(always)]
    fn drop_frames_before(&mut self, end: usize) {
        let frames = &mut self.frames;
        while frames.len > 0 && frames.items[frames.len - 1].end < end {
            frames.len -= 1;
            self.has_changed_file |= matches!(frames.items[frames.len].origin, Origin::File(_));
        }
    }

    /// The place of the byte at `index` in the window. No earlier byte can be asked for after it.
    #[inline(always)]
    pub(super) fn place_of(&mut self, index: usize) -> FileOffset {
        self.drop_frames_before(index + 1);
        let frame = &self.frames.items[self.frames.len - 1];
        let mut place = frame.place;
        if let Origin::File(_) = frame.origin {
            place.offset = place.offset.saturating_sub(frame.end - index);
        }
        place
    }

    /// The place of the word of this `length` that comes next, which may still be read as text.
    pub(super) fn place_of_word(&mut self, length: usize) -> FileOffset {
        let last = length.min(self.rest_of_frame()) - 1;
        self.place_of(self.at + last)
    }

    /// The frames that reach the next byte, outermost first.
    pub(super) fn open_frames(&self) -> &[Frame] {
        let frames = self.frames.as_slice();
        &frames[..frames.partition_point(|frame| frame.end >= self.at)]
    }

    /// How many bytes are left of the expansion or file that the next byte is from.
    pub(super) fn rest_of_frame(&mut self) -> usize {
        self.drop_frames_before(self.at + 1);
        self.end_of_frame() - self.at
    }

    /// Where the frame of the byte last asked for ends.
    pub(super) fn end_of_frame(&self) -> usize {
        self.frames.top().end
    }

    /// Whether the byte last asked for is a file's own, and not from an expansion.
    pub(super) fn is_from_file(&self) -> bool {
        matches!(self.frames.top().origin, Origin::File(_))
    }

    /// Starts a frame, to which the text and gaps that are added next belong.
    #[inline(always)]
    pub(super) fn open_frame(&mut self, place: FileOffset, origin: Origin) {
        self.drop_frames_before(self.at);
        if self.frames.len > REMEMBERED_FRAMES {
            self.drop_finished_frames();
        }
        self.frames.push(Frame {
            end: self.at,
            place,
            origin,
        });
    }

    #[inline(always)]
    fn drop_finished_frames(&mut self) {
        let mut kept = REMEMBERED_FRAMES;
        if self.at == self.limit
            && let Some(gap) = self.gaps.last()
        {
            kept = kept.max(gap.frames);
        }
        while self.frames.len > kept
            && let top = &self.frames.items[self.frames.len - 1]
            && top.end == self.at
            && let Origin::Macro(_) = top.origin
        {
            self.frames.len -= 1;
        }
    }

    pub(super) fn prepend(&mut self, text: &[u8]) {
        if let ([byte], 1..) = (text, self.at) {
            self.at -= 1;
            self.added += 1;
            self.bytes[self.at] = *byte;
            return;
        }
        self.prepend_part(text, 0, text.len());
    }

    /// Prepends `text[start..end]`.
    #[inline]
    pub(super) fn prepend_part(&mut self, text: &[u8], start: usize, end: usize) {
        let length = end - start;
        if length > self.at && !self.make_room(length) {
            return;
        }
        self.added += length;
        self.at = copy_before(&mut self.bytes, self.at, text, start, end);
    }

    pub(super) fn prepend_gap(&mut self, gap: Gap) {
        if self.gaps.len() > self.max_size / size_of::<PlacedGap>() {
            self.is_overfull = true;
            return;
        }
        self.gaps.push(PlacedGap {
            gap,
            at: self.at,
            frames: self.frames.len,
        });
        self.limit = self.at;
        self.added += size_of::<PlacedGap>();
    }

    #[cold]
    fn make_room(&mut self, wanted: usize) -> bool {
        let unread = self.bytes.len() - self.at;
        if unread + wanted > self.max_size {
            self.is_overfull = true;
            return false;
        }
        let mut bytes = vec![0; self.bytes.len() + 2 * wanted + unread + 512].into_boxed_slice();
        let shift = bytes.len() - self.bytes.len();
        bytes[self.at + shift..].copy_from_slice(&self.bytes[self.at..]);
        self.bytes = bytes;
        self.at += shift;
        self.limit += shift;
        for frame in &mut self.frames.items[..self.frames.len] {
            frame.end += shift;
        }
        for gap in &mut self.gaps {
            gap.at += shift;
        }
        true
    }

    /// The gap that ends the window.
    pub(super) fn gap(&self) -> Option<&Gap> {
        Some(&self.gaps.last()?.gap)
    }

    /// The frame that holds the gap that ends the window.
    pub(super) fn frame_of_gap(&mut self) -> &mut Frame {
        let frames = self.gaps.last().map_or(1, |gap| gap.frames);
        &mut self.frames.items[frames - 1]
    }

    pub(super) fn remove_gap(&mut self) {
        self.gaps.pop();
        self.limit = self.gaps.last().map_or(self.bytes.len(), |gap| gap.at);
    }

    /// Adds `text` to the end of the window, before the gap.
    pub(super) fn extend_window(&mut self, text: &[u8]) {
        self.drop_frames_before(self.at);
        if text.len() > self.at && !self.make_room(text.len()) {
            return;
        }
        self.bytes
            .copy_within(self.at..self.limit, self.at - text.len());
        self.bytes[self.limit - text.len()..self.limit].copy_from_slice(text);
        self.at -= text.len();
        self.added += text.len();
        let outer = self.gaps.last().map_or(self.frames.len, |gap| gap.frames);
        for frame in &mut self.frames.items[outer..self.frames.len] {
            frame.end -= text.len();
        }
    }

    /// The unread text of the innermost frame.
    pub(super) fn newest_text(&self) -> Vec<u8> {
        let mut text = Vec::new();
        let mut at = self.at;
        for placed in self
            .gaps
            .iter()
            .rev()
            .take_while(|gap| gap.frames == self.frames.len)
        {
            text.extend_from_slice(&self.bytes[at..placed.at]);
            at = placed.at;
            if let Gap::List(list) = &placed.gap
                && text.len() <= self.max_size
            {
                text.extend_from_slice(list.text());
            }
        }
        text.extend_from_slice(&self.bytes[at..self.frames.top().end]);
        text
    }
}
