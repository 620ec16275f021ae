//! Macro files.

use std::rc::Rc;

use super::Rpm;
use super::scan::OpenBrackets;
use crate::runtime::{Origin, Result, Source, Text};
use crate::text::bytes::{find, is_blank};
use crate::text::decode;

impl Rpm {
    /// Defines every good entry of a macro file, and reports the first bad one.
    pub(super) fn load_macros(&mut self, source: &Rc<Source>) -> Result<()> {
        let origin = Origin::of(&with_lf(source));
        let file = Text::of_file(&origin);
        self.context.allow_for(source);
        self.context.meter.step(file.end as u64 / 4)?;
        let mut outcome = Ok(());
        let mut at = 0;
        while at < file.end {
            at = file.skip(at, is_blank);
            if file.at(at) == b'%' {
                let entry = file.part(at + 1, end_of_entry(&file, at + 1));
                outcome = outcome.and(self.define_globally(entry));
                at = entry.end + 1;
            } else {
                at = file.find(at, b'\n') + 1;
            }
        }
        outcome
    }
}

fn with_lf(source: &Rc<Source>) -> Rc<Source> {
    if find(&source.text, 0, b"\r\n").is_none() {
        return Rc::clone(source);
    }
    let mut text = Vec::new();
    decode::to_lf(&source.text, &mut text);
    Source::new(&source.path, text)
}

/// An entry goes on while a line ends in a backslash or a bracket is open.
fn end_of_entry(file: &Text<'_>, mut at: usize) -> usize {
    let mut open = OpenBrackets::default();
    while at < file.end {
        match file.bytes[at] {
            b'\n' if file.bytes[at - 1] != b'\\' && open.unclosed().is_none() => return at,
            b'\\' => at += 2,
            b'%' | b'{' | b'}' | b'(' | b')' | b'[' | b']' => at = open.advance(file, at),
            _ => at += 1,
        }
    }
    // The file's last newline ends the entry, even after a backslash.
    file.end - (file.bytes[file.end - 1] == b'\n') as usize
}
