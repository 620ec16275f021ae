//! Writing `MANIFEST.MF` from the properties whose names are headers.

use std::rc::Rc;

use super::Bnd;
use super::clauses::selectors;
use super::expand::in_expansion;
use super::java::trim;
use super::macros::Property;
use super::scan::Call;
use super::version;
use crate::runtime::{Error, Result, Source};
use crate::text::bytes::{is_word, shown, skip};
use crate::text::sealed::{self, Seal, unseal};
use crate::text::sort::sort_by;

/// The bytes in a line, before its CRLF. It is also the longest name.
const WIDTH: usize = 70;

impl Bnd {
    pub(super) fn manifest(&mut self, template: &Rc<Source>) -> Result<Vec<u8>> {
        self.load_file(template, true)?;
        let removed = selectors(&self.merged_clauses(b"-removeheaders")?);
        let mut names = self.macros.names_from(b"");
        names.retain(|name| is_header(name) && !name.eq_ignore_ascii_case(b"Manifest-Version"));
        sort_by(&mut names, |a, b| {
            a.to_ascii_lowercase().cmp(&b.to_ascii_lowercase())
        });
        if names.is_empty() && !self.context.settings.lenient {
            let message = format!(
                "`{}` gives a manifest with no headers",
                template.path.display()
            );
            self.warn(
                Error::failed(message).help("the name of a text template ends in `.bnd.in`"),
            )?;
        }
        let mut out = b"Manifest-Version: 1.0\r\n".to_vec();
        for (index, name) in names.iter().enumerate() {
            // A manifest ignores the case of names.
            let is_hidden =
                matches!(names.get(index + 1), Some(next) if next.eq_ignore_ascii_case(name));
            let is_removed =
                matches!(self.first_match(&removed, name)?, Some(at) if !removed[at].is_negated);
            if let Some(property) = self.macros.meaning(name).property
                && let Some(value) = self.header_value(name, &property)?
                && !is_hidden
                && !is_removed
            {
                write_header(name, &value, &mut out);
                self.context.meter.check_size(out.len())?;
            }
        }
        out.extend_from_slice(b"\r\n");
        // A value may look like a sealed one, and must not be unsealed twice.
        if !self.context.values.is_empty() && sealed::next(&out, 0).is_some() {
            Seal::Verbatim.write(&std::mem::take(&mut out), &mut out);
        }
        Ok(out)
    }

    fn header_value(&mut self, name: &[u8], property: &Property) -> Result<Option<Vec<u8>>> {
        let fault = match name.len() {
            4 if name.eq_ignore_ascii_case(b"Name") => "starts a section of a manifest",
            ..=WIDTH => "",
            _ => "is longer than 70 bytes",
        };
        if !fault.is_empty() {
            let error = Error::failed(format!("`{}` cannot be a header: it {fault}", shown(name)));
            self.tolerate(match property.span() {
                Some(span) => error.at(&span),
                None => error,
            })?;
            return Ok(None);
        }
        let value = match self.expanded(&property.text, property.place.as_ref()) {
            Ok(value) => value,
            Err(error) => return Err(in_expansion(error, name, &Call::root(name))),
        };
        let value = unseal(&value);
        Ok(match trim(&value) {
            b"" => None,
            b"<<EMPTY>>" => Some(Vec::new()),
            _ if name == b"Bundle-Version" => Some(version::cleaned(&value)),
            _ => Some(value.into_owned()),
        })
    }
}

fn is_header(name: &[u8]) -> bool {
    matches!(name, [b'A'..=b'Z', _, ..])
        && skip(name, 0, |byte| is_word(byte) || byte == b'-') == name.len()
}

fn write_header(name: &[u8], value: &[u8], out: &mut Vec<u8>) {
    let mut line = [name, b": "].concat();
    let mut follows_break = false;
    for &byte in value {
        let is_break = matches!(byte, b'\r' | b'\n' | 0);
        if !(is_break && follows_break) {
            line.push(if is_break { b' ' } else { byte });
        }
        follows_break = is_break;
    }
    let (first, rest) = line.split_at(line.len().min(WIDTH));
    out.extend_from_slice(first);
    for part in rest.chunks(WIDTH - 1) {
        out.extend_from_slice(b"\r\n ");
        out.extend_from_slice(part);
    }
    out.extend_from_slice(b"\r\n");
}
