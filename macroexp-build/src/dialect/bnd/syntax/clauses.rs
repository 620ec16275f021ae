//! OSGi's header syntax: `name;key=value;directive:=value, ...`.

use std::rc::Rc;

use super::coded::{Coded, Output};
use super::java::trim;
use super::list::{self, Quotes};
use super::selector::Selector;
use crate::runtime::{Cost, Error, Meter, NameMap, Pace, Result};
use crate::text::bytes::{find_byte, is_word, shown, skip};
use crate::text::marked::clear;

/// Its texts keep their codes.
#[derive(Clone)]
pub(crate) struct Clause {
    pub(crate) name: Vec<u8>,
    /// A directive's key ends in its colon.
    pub(crate) attributes: Rc<Attributes>,
}

pub(crate) type Attributes = NameMap<Option<Attribute>>;

#[derive(Clone)]
pub(crate) struct Attribute {
    /// As it is written, for it is sought without its codes.
    pub(crate) key: Vec<u8>,
    pub(crate) value: Vec<u8>,
    /// Such as `Long`, or empty for a string.
    kind: &'static str,
}

const KINDS: [&str; 8] = [
    "String",
    "Long",
    "Double",
    "Version",
    "List<String>",
    "List<Long>",
    "List<Double>",
    "List<Version>",
];

fn add_attribute(attributes: &mut Attributes, key: &[u8], value: Vec<u8>) {
    let colon = find_byte(key, 0, b':');
    let written = match trim(&key[key.len().min(colon + 1)..]) {
        b"List" => b"List<String>",
        written => written,
    };
    let mut key = key;
    let mut kind = "";
    for &known in &KINDS {
        if known.as_bytes() == written {
            key = trim(&key[..colon]);
            kind = if known == "String" { "" } else { known };
        }
    }
    *attributes.entry(&clear(key)) = Some(Attribute {
        key: key.to_vec(),
        value,
        kind,
    });
}

impl Clause {
    pub(crate) fn write(&self, out: &mut Output) {
        out.push(Coded(&self.name));
        for (_, attribute) in self.attributes.entries() {
            let Some(Attribute { key, value, kind }) = attribute else {
                continue;
            };
            out.push_constant(";");
            out.push(Coded(key));
            out.push_constant(if kind.is_empty() { "" } else { ":" });
            out.push_constant(kind);
            out.push_constant("=");
            write_value(Coded(value), out);
        }
    }
}

fn write_value(value: Coded<'_>, out: &mut Output) {
    let text = value.marked();
    if !text.is_empty() && skip(&text, 0, |byte| is_word(byte) || byte == b'-') == text.len() {
        return out.push(value);
    }
    out.push_constant("\"");
    out.push_changed(&text, |run| {
        let mut escaped = Vec::new();
        for &byte in run {
            if byte == b'"' {
                escaped.push(b'\\');
            }
            escaped.push(byte);
        }
        escaped
    });
    out.push_constant("\"");
}

fn token(text: &[u8], at: &mut usize, separators: &[u8]) -> Vec<u8> {
    let mut token = Vec::new();
    list::token(text, at, separators, Quotes::Dropped, &mut token);
    token
}

/// The clauses of `text`. What `-failok` can excuse goes into `faults`.
pub(crate) fn parse(
    meter: &mut Meter,
    text: &[u8],
    faults: &mut Vec<Error>,
) -> Result<Vec<Clause>> {
    const BYTES_PER_CLAUSE: usize = 256;
    meter.charge_bytes(text.len(), Pace::PARSE)?;
    let text = &*Coded(text).without_empty_values();
    let mut clauses = Vec::new();
    let mut at = 0;
    loop {
        let mut names = vec![token(text, &mut at, b",;")];
        let mut attributes = Attributes::default();
        while !names[0].is_empty() && text.get(at) == Some(&b';') {
            at += 1;
            let key = token(text, &mut at, b",;=");
            if text.get(at) == Some(&b'=') {
                at += 1;
                let value = token(text, &mut at, b",;=");
                add_attribute(&mut attributes, &key, value);
            } else if key.is_empty() && at == text.len() {
                break;
            } else {
                if !attributes.names().is_empty() {
                    meter.charge(Cost::WARNING)?;
                    faults.push(misplaced(&key, text));
                }
                names.push(key);
                list::count_item(meter, names.len())?;
            }
        }
        let attributes = Rc::new(attributes);
        for mut name in names {
            // bnd marks a repeated name with tildes.
            while name.last() == Some(&b'~') {
                name.pop();
            }
            if !name.is_empty() {
                let attributes = Rc::clone(&attributes);
                clauses.push(Clause { name, attributes });
            }
        }
        meter.check_size(clauses.len() * BYTES_PER_CLAUSE)?;
        if text.get(at) != Some(&b',') {
            return Ok(clauses);
        }
        at += 1;
    }
}

/// The names of `clauses` as selectors. A value in one is part of the pattern.
pub(crate) fn selectors(clauses: &[Clause]) -> Vec<Selector> {
    let mut selectors = Vec::new();
    for clause in clauses {
        selectors.push(Selector::parse(&clear(&clause.name)));
    }
    selectors
}

fn misplaced(name: &[u8], text: &[u8]) -> Error {
    Error::failed(format!(
        "the name `{}` follows an attribute in `{}`",
        shown(name),
        shown(text)
    ))
    .help("a comma starts the next clause")
}
