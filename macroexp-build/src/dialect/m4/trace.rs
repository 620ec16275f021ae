//! Traces of calls, and the file that they go to.

use std::fs::{File, OpenOptions};
use std::io::Write;
use std::path::PathBuf;
use std::rc::Rc;

use super::M4;
use super::arguments::Arguments;
use super::files::Place;
use super::macros::Definition;
use crate::runtime::{Error, Result};
use crate::text::{path, sealed};

/// The letters of `debugmode`, a bit each.
#[derive(Clone, Copy, Default)]
pub(super) struct Flags(pub(super) u16);

impl Flags {
    const LETTERS: &[u8] = b"aeqtlfpcix";
    const ARGUMENTS: u16 = 1;
    const EXPANSION: u16 = 1 << 1;
    const QUOTES: u16 = 1 << 2;
    pub(super) const EVERY_CALL: u16 = 1 << 3;
    const LINE: u16 = 1 << 4;
    const FILE: u16 = 1 << 5;
    pub(super) const PATHS: u16 = 1 << 6;
    const STAGES: u16 = 1 << 7;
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
pub(super) struct Debug {
    pub(super) flags: Flags,
    /// How many calls have begun.
    pub(super) calls: u64,
    /// Longer texts are cut short in traces.
    pub(super) longest_text: Option<usize>,
    sink: Sink,
    /// What has yet to be written to the sink's file.
    unwritten: Vec<u8>,
}

impl M4 {
    /// Sends traces to standard error, to nowhere if `name` is empty, or else to that file.
    pub(super) fn set_debug_file(&mut self, name: Option<&[u8]>) -> Result<()> {
        self.flush_debug_file()?;
        self.debug.sink = match name {
            None => Sink::StandardError,
            Some([]) => Sink::Nowhere,
            Some(name) => {
                let (path, mut options) = (path::from_bytes(name), OpenOptions::new());
                let opened = self.context.host.open_to_write(
                    "`debugfile`",
                    &path,
                    options.append(true).create(true),
                );
                let file = opened
                    .map_err(|error| self.file_error("cannot set debug file", name, error))?;
                Sink::File(path, Rc::new(file))
            }
        };
        Ok(())
    }

    pub(super) fn flush_debug_file(&mut self) -> Result<()> {
        let text = std::mem::take(&mut self.debug.unwritten);
        match &self.debug.sink {
            Sink::File(path, file) => (&**file)
                .write_all(&sealed::unseal(&text))
                .map_err(|cause| Error::io("write", path, &cause)),
            _ => Ok(()),
        }
    }

    pub(super) fn write_debug(&mut self, text: &[u8]) -> Result<()> {
        const BATCH: usize = 32 << 10;
        self.charge(text.len() + 100)?;
        match &self.debug.sink {
            Sink::Nowhere => {}
            Sink::StandardError => {
                self.flush_output()?;
                self.context.host.log(text);
            }
            Sink::File(path, _) => {
                self.debug.unwritten.extend_from_slice(text);
                // A device may be the output itself, so the two must keep their order.
                if self.debug.unwritten.len() > BATCH || path.starts_with("/dev") {
                    self.flush_output()?;
                    self.flush_debug_file()?;
                }
            }
        }
        Ok(())
    }

    fn heading(&self, label: &str, place: Place) -> Vec<u8> {
        let mut line = label.as_bytes().to_vec();
        if place.is_in_a_file() && self.debug.flags.has(Flags::FILE) {
            line.extend_from_slice(self.files.name(place));
            line.push(b':');
        }
        if place.is_in_a_file() && self.debug.flags.has(Flags::LINE) {
            line.extend_from_slice(format!("{}:", self.files.line(place)).as_bytes());
        }
        line
    }

    pub(super) fn debug_message(&mut self, place: Place, message: &str) -> Result<()> {
        let line = [
            &self.heading("m4debug:", place),
            &b" "[..],
            message.as_bytes(),
            b"\n",
        ]
        .concat();
        self.write_debug(&line)
    }

    /// Appends `text`, in quotes if the flags ask for them.
    pub(super) fn show(&self, text: &[u8], line: &mut Vec<u8>) {
        if self.debug.flags.has(Flags::QUOTES) {
            self.delimiters.quotes.enclose(text, line);
        } else {
            line.extend_from_slice(text);
        }
    }

    fn show_briefly(&self, text: &[u8], line: &mut Vec<u8>) {
        match self
            .debug
            .longest_text
            .and_then(|longest| text.get(..longest))
        {
            Some(start) => self.show(&[start, b"..."].concat(), line),
            None => self.show(text, line),
        }
    }

    fn trace_heading(&self, id: u64, depth: usize) -> Vec<u8> {
        let mut line = self.heading("m4trace:", self.site.place);
        line.extend_from_slice(format!(" -{depth}- ").as_bytes());
        if self.debug.flags.has(Flags::CALL_ID) {
            line.extend_from_slice(format!("id {id}: ").as_bytes());
        }
        line.extend_from_slice(self.macros.names.name(self.site.name));
        line
    }

    /// Traces a call whose arguments have yet to be collected.
    pub(super) fn trace_name(&mut self, id: u64, depth: usize) -> Result<()> {
        if !self.debug.flags.has(Flags::STAGES) {
            return Ok(());
        }
        let line = [&self.trace_heading(id, depth), &b" ...\n"[..]].concat();
        self.write_debug(&line)
    }

    pub(super) fn apply_traced(
        &mut self,
        definition: &Definition,
        arguments: &Arguments,
        id: u64,
        depth: usize,
    ) -> Result<()> {
        self.context.meter.check_size(arguments.size_of_lists())?;
        let (site, mut line) = (self.site, self.trace_heading(id, depth));
        if arguments.count > 0 && self.debug.flags.has(Flags::ARGUMENTS) {
            let takes_tokens =
                matches!(definition, Definition::Builtin(builtin) if builtin.takes_tokens());
            for number in 1..=arguments.count {
                line.extend_from_slice(if number == 1 { b"(" } else { b", " });
                match arguments.builtin(number).filter(|_| takes_tokens) {
                    Some(builtin) => {
                        line.extend_from_slice(format!("<{}>", builtin.name).as_bytes())
                    }
                    None => self.show_briefly(&arguments.text(number), &mut line),
                }
            }
            line.push(b')');
        }
        if self.debug.flags.has(Flags::STAGES) {
            line.extend_from_slice(b" -> ???\n");
            self.write_debug(&std::mem::take(&mut line))?;
        }
        self.has_result = false;
        self.apply(definition, arguments)?;
        if self.exit_status.is_some() {
            return Ok(());
        }
        self.site = site;
        if self.debug.flags.has(Flags::STAGES) {
            line.append(&mut self.trace_heading(id, depth));
            line.extend_from_slice(if arguments.count > 0 { b"(...)" } else { b"" });
        }
        if self.has_result
            && self.debug.flags.has(Flags::EXPANSION)
            && let result @ [_, ..] = &*self.input.newest_text()
        {
            line.extend_from_slice(b" -> ");
            self.show_briefly(&sealed::unseal(result), &mut line);
        }
        line.push(b'\n');
        self.write_debug(&line)
    }
}
