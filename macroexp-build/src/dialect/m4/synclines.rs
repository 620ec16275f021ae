//! `#line` directives, which tell a compiler the line of input behind each line of output.

use super::files::{FileOffset, Files};
use crate::text::marked::clear;
use crate::text::path;

/// What a reader of the directives so far believes.
#[derive(Clone, Copy)]
pub(super) struct LineSync {
    /// The number of the last line begun. Below 0, the file is in doubt as well.
    line: i64,
    is_at_line_start: bool,
}

impl LineSync {
    pub(super) fn new() -> Self {
        Self {
            line: -1,
            is_at_line_start: true,
        }
    }

    /// For a change of file or of diversion, after which the reader could be anywhere.
    pub(super) fn forget(&mut self) {
        self.line = -1;
    }

    /// Passes `token`, which is from `place`, and gives the directive that must come before it.
    /// As in GNU m4, only a token that starts a line can get one.
    pub(super) fn directive_before(
        &mut self,
        token: &[u8],
        place: FileOffset,
        files: &Files,
    ) -> Option<Vec<u8>> {
        let mut directive = None;
        if self.is_at_line_start {
            let line = files.line(place) as i64;
            if self.line < 0 {
                let name = path::with_slashes(&files.source(place).path);
                directive = Some([format!("#line {line} \"").as_bytes(), &name, b"\"\n"].concat());
            } else if self.line + 1 != line {
                directive = Some(format!("#line {line}\n").into_bytes());
            }
            self.line = line;
            self.is_at_line_start = false;
        }
        if let Some((last, others)) = clear(token).split_last() {
            self.line += others.iter().filter(|byte| **byte == b'\n').count() as i64;
            self.is_at_line_start = *last == b'\n';
        }
        directive
    }
}
