//! Frozen files, in GNU m4's format.
//!
//! After `V1`, a record is a letter, two numbers, a newline, some bytes and a newline.

use std::fs::OpenOptions;
use std::io::Write;
use std::path::Path;

use super::builtins::PLACEHOLDER;
use super::delimiters::{Delimiters, Pair};
use super::interpreter::M4;
use super::macros::Definition;
use super::report::reason;
use crate::runtime::{Error, Result};
use crate::text::bytes::find_byte;
use crate::text::path;
use crate::text::printf::read_count;

/// The exit status for a file of a later version.
const MISMATCH: u8 = 63;

struct Reader<'a> {
    text: &'a [u8],
    at: usize,
}

impl<'a> Reader<'a> {
    /// The letter of the next record, after any comments and empty lines.
    fn letter(&mut self) -> Option<u8> {
        while matches!(self.text.get(self.at)?, b'#' | b'\n') {
            self.at = find_byte(self.text, self.at, b'\n') + 1;
        }
        self.at += 1;
        Some(self.text[self.at - 1])
    }

    fn eat(&mut self, byte: u8) -> bool {
        let is_next = self.text.get(self.at) == Some(&byte);
        self.at += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, byte: u8) -> Result<()> {
        match byte {
            _ if self.eat(byte) => Ok(()),
            b'\n' => Err(Error::syntax("expecting line feed in frozen file")),
            _ => Err(Error::syntax(format!(
                "expecting character `{}' in frozen file",
                byte as char
            ))),
        }
    }

    /// A number, and the byte that must end it.
    fn number(&mut self, end: u8) -> Result<i32> {
        let number = read_count(self.text, &mut self.at).try_into();
        let number = number.map_err(|_| Error::syntax("integer overflow in frozen file"))?;
        self.expect(end).map(|()| number)
    }

    fn bytes(&mut self, length: i32) -> Result<&'a [u8]> {
        let bytes = self.text[self.at..].get(..length as usize);
        let bytes = bytes.ok_or_else(|| Error::syntax("premature end of frozen file"))?;
        self.at += bytes.len();
        Ok(bytes)
    }
}

fn write_record(letter: char, first: &[u8], second: &[u8], out: &mut Vec<u8>) {
    out.extend_from_slice(format!("{letter}{},{}\n", first.len(), second.len()).as_bytes());
    out.extend_from_slice(first);
    out.extend_from_slice(second);
    out.push(b'\n');
}

pub(super) fn reload(m4: &mut M4, name: &Path) -> Result<()> {
    let source = m4.io.read_file(name).map_err(|error| {
        Error::failed(format!(
            "cannot open {}: {}",
            name.display(),
            reason(&error)
        ))
    })?;
    let mut reader = Reader {
        text: &source.text,
        at: 0,
    };
    let mut record_start = 0;
    let outcome = read_records(m4, &mut reader, &mut record_start);
    if outcome.is_err() {
        m4.io.site.place = m4.io.files.add(source.clone(), None);
        m4.io.site.place.offset = record_start;
    }
    outcome
}

fn read_records(m4: &mut M4, reader: &mut Reader, record_start: &mut usize) -> Result<()> {
    if reader.letter() != Some(b'V') {
        return Err(Error::syntax("expecting character `V' in frozen file"));
    }
    *record_start = reader.at - 1;
    match reader.number(b'\n')? {
        1 => {}
        0 => {
            return Err(Error::syntax(
                "ill-formed frozen file, version directive expected",
            ));
        }
        later => {
            m4.ending.exit_status = Some(MISMATCH);
            return Err(Error::syntax(format!(
                "frozen file version {later} greater than max supported of 1"
            )));
        }
    }
    while let Some(letter) = reader.letter() {
        *record_start = reader.at - 1;
        if !b"CDFQT".contains(&letter) {
            return Err(Error::syntax("ill-formed frozen file"));
        }
        let is_negative = letter == b'D' && reader.eat(b'-');
        let number = reader.number(b',')?;
        let length = reader.number(b'\n')?;
        let first = reader.bytes(if letter == b'D' { 0 } else { number })?;
        let second = reader.bytes(length)?;
        reader.expect(b'\n')?;
        match letter {
            b'C' => m4
                .scanner
                .delimiters
                .set_comments(Pair::completed(first, Some(second), b"\n")),
            b'Q' => m4
                .scanner
                .delimiters
                .set_quotes(Pair::completed(first, Some(second), b"'")),
            b'T' => m4.macros.push(first, Definition::text(second, None)),
            b'F' => m4.macros.push(
                first,
                Definition::Builtin(m4.builtin_named(second).unwrap_or(PLACEHOLDER)),
            ),
            _ => {
                m4.io
                    .output
                    .divert(if is_negative { -number } else { number });
                m4.io.output.write(second);
            }
        }
    }
    Ok(())
}

pub(super) fn freeze(m4: &mut M4, name: &Path) -> Result<()> {
    let mut out = b"# This is a frozen state file generated by macroexp\nV1\n".to_vec();
    let Delimiters {
        quotes, comments, ..
    } = &m4.scanner.delimiters;
    if *quotes != Pair::default_quotes() {
        write_record('Q', &quotes.open, &quotes.close, &mut out);
    }
    if *comments != Pair::default_comments() {
        write_record('C', &comments.open, &comments.close, &mut out);
    }
    for (name, entry) in m4.macros.names.entries() {
        for definition in entry.hidden.iter().chain(&entry.current) {
            match definition {
                Definition::Text(body) => write_record('T', name, &body.text, &mut out),
                Definition::Builtin(builtin) => {
                    write_record('F', name, m4.builtin(*builtin).name.as_bytes(), &mut out)
                }
                Definition::Function(_) => {}
            }
        }
    }
    let current = m4.io.output.number;
    m4.io.output.divert(0);
    let mut diversions = m4.io.output.others();
    diversions.push((current, &[]));
    for (number, text) in diversions {
        out.extend_from_slice(format!("D{number},{}\n", text.len()).as_bytes());
        out.extend_from_slice(text);
        out.push(b'\n');
    }
    out.extend_from_slice(b"# End of frozen state file\n");
    let opened = m4.io.context.host.open_to_write(
        "`-F`",
        name,
        OpenOptions::new().write(true).create(true).truncate(true),
    );
    let mut file = opened.map_err(|error| {
        m4.io
            .reporter
            .file_error("cannot open", path::to_bytes(name), error)
    })?;
    file.write_all(&out)
        .map_err(|cause| Error::io("write", name, &cause))
}
