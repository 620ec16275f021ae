//! Traces of calls, and the file that they go to.

use std::fs::{File, OpenOptions};
use std::io::Write;
use std::mem;
use std::path::PathBuf;
use std::rc::Rc;

use super::delimiters::Pair;
use super::files::{FileOffset, Files};
use super::output::Output;
use crate::runtime::{Error, Host, Result};
use crate::text::marked::clear;
use crate::text::path;

/// The letters of `debugmode`, a bit each.
#[derive(Clone, Copy, Default)]
pub(super) struct Flags(pub(super) u16);

impl Flags {
    const LETTERS: &[u8] = b"aeqtlfpcix";
    pub(super) const ARGUMENTS: u16 = 1;
    pub(super) const EXPANSION: u16 = 1 << 1;
    const QUOTES: u16 = 1 << 2;
    pub(super) const EVERY_CALL: u16 = 1 << 3;
    const LINE: u16 = 1 << 4;
    const FILE: u16 = 1 << 5;
    pub(super) const PATHS: u16 = 1 << 6;
    pub(super) const STAGES: u16 = 1 << 7;
    pub(super) const INPUT: u16 = 1 << 8;
    const CALL_ID: u16 = 1 << 9;
    const USUAL: u16 = Self::ARGUMENTS | Self::EXPANSION | Self::QUOTES;
    /// What the option `trace` shows.
    pub(super) const TRACE: Self = Self(Self::USUAL | Self::EVERY_CALL | Self::LINE | Self::FILE);

    pub(super) fn parse(letters: &[u8]) -> Option<Self> {
        let mut bits = if letters.is_empty() { Self::USUAL } else { 0 };
        for letter in letters {
            bits |= match letter {
                b'V' => u16::MAX,
                _ => 1 << Self::LETTERS.iter().position(|known| known == letter)?,
            };
        }
        Some(Self(bits))
    }

    #[inline(always)]
    pub(super) fn has(self, flag: u16) -> bool {
        self.0 & flag != 0
    }
}

#[derive(Clone, Default)]
enum Sink {
    #[default]
    StandardError,
    Nowhere,
    File(PathBuf, Rc<File>),
}

#[derive(Clone, Default)]
pub(super) struct Tracer {
    pub(super) flags: Flags,
    /// How many calls have begun.
    pub(super) calls: u64,
    /// Longer texts are cut short in traces.
    pub(super) longest_text: Option<usize>,
    sink: Sink,
    /// What has yet to be written to the sink's file.
    unwritten: Vec<u8>,
}

/// What each line about one call starts with.
pub(super) struct TracedCall {
    pub(super) name: Rc<[u8]>,
    pub(super) place: FileOffset,
    pub(super) id: u64,
    pub(super) depth: usize,
}

impl Tracer {
    /// Sends traces to standard error, to nowhere if `name` is empty, or else to that file.
    pub(super) fn redirect(&mut self, name: Option<&[u8]>, host: &Host) -> Result<()> {
        self.sink = match name {
            None => Sink::StandardError,
            Some([]) => Sink::Nowhere,
            Some(name) => {
                let path = path::from_bytes(name);
                let mut options = OpenOptions::new();
                options.append(true).create(true);
                let file = host.open_to_write("`debugfile`", &path, &options)?;
                Sink::File(path, Rc::new(file))
            }
        };
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        let text = mem::take(&mut self.unwritten);
        match &self.sink {
            Sink::File(path, file) => (&**file)
                .write_all(&clear(&text))
                .map_err(|cause| Error::io("write", path, &cause)),
            _ => Ok(()),
        }
    }

    /// Writes `text` after the `output` so far, since the two may go to one place.
    pub(super) fn write(
        &mut self,
        text: &[u8],
        output: &mut Output,
        host: &mut Host,
    ) -> Result<()> {
        const BATCH: usize = 32 << 10;
        match &self.sink {
            Sink::Nowhere => {}
            Sink::StandardError => {
                output.flush()?;
                host.log(text);
            }
            Sink::File(path, _) => {
                self.unwritten.extend_from_slice(text);
                if self.unwritten.len() > BATCH || path.starts_with("/dev") {
                    output.flush()?;
                    self.flush()?;
                }
            }
        }
        Ok(())
    }

    fn heading(&self, label: &str, place: FileOffset, files: &Files) -> Vec<u8> {
        let mut line = label.as_bytes().to_vec();
        if place.is_in_a_file() && self.flags.has(Flags::FILE) {
            line.extend_from_slice(files.name(place));
            line.push(b':');
        }
        if place.is_in_a_file() && self.flags.has(Flags::LINE) {
            line.extend_from_slice(format!("{}:", files.line(place)).as_bytes());
        }
        line
    }

    /// A line about a file, for the flags `i` and `p`.
    pub(super) fn debug_line(&self, message: &str, place: FileOffset, files: &Files) -> Vec<u8> {
        let mut line = self.heading("m4debug:", place, files);
        line.extend_from_slice(format!(" {message}\n").as_bytes());
        line
    }

    /// The start of a line about `call`, up to its name.
    pub(super) fn call_heading(&self, call: &TracedCall, files: &Files) -> Vec<u8> {
        let mut line = self.heading("m4trace:", call.place, files);
        line.extend_from_slice(format!(" -{}- ", call.depth).as_bytes());
        if self.flags.has(Flags::CALL_ID) {
            line.extend_from_slice(format!("id {}: ", call.id).as_bytes());
        }
        line.extend_from_slice(&call.name);
        line
    }

    /// Appends `text`, in `quotes` if the flags ask for them.
    pub(super) fn show(&self, text: &[u8], quotes: &Pair, line: &mut Vec<u8>) {
        if self.flags.has(Flags::QUOTES) {
            quotes.enclose(text, line);
        } else {
            line.extend_from_slice(text);
        }
    }

    /// Like [`Tracer::show`], but cuts a long text short.
    pub(super) fn show_briefly(&self, text: &[u8], quotes: &Pair, line: &mut Vec<u8>) {
        match self.longest_text.and_then(|longest| text.get(..longest)) {
            Some(start) => self.show(&[start, b"..."].concat(), quotes, line),
            None => self.show(text, quotes, line),
        }
    }
}
