//! OSGi's header syntax: `name;key=value;directive:=value, ...`.

use std::rc::Rc;

use super::java::trim;
use super::list::{Quotes, add_item, token};
use super::selector::Selector;
use crate::runtime::{Error, Meter, NameMap, Result};
use crate::text::bytes::{find_byte, is_word, shown};
use crate::text::sealed::{self, unseal};

#[derive(Clone)]
pub(crate) struct Clause {
    pub(crate) name: Vec<u8>,
    /// A directive's key ends in its colon.
    pub(crate) attributes: Rc<Attributes>,
}

pub(crate) type Attributes = NameMap<Option<Attribute>>;

#[derive(Clone)]
pub(crate) struct Attribute {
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
    *attributes.entry(key) = Some(Attribute { value, kind });
}

impl Clause {
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.name);
        for (key, attribute) in self.attributes.entries() {
            let Some(Attribute { value, kind }) = attribute else {
                continue;
            };
            let colon: &[u8] = if kind.is_empty() { b"" } else { b":" };
            for part in [b";", &key[..], colon, kind.as_bytes(), b"="] {
                out.extend_from_slice(part);
            }
            let clear = unseal(value);
            if !clear.is_empty() && clear.iter().all(|byte| is_word(*byte) || *byte == b'-') {
                out.extend_from_slice(value);
                continue;
            }
            let mut escaped = Vec::new();
            for &byte in &*clear {
                if byte == b'"' {
                    escaped.push(b'\\');
                }
                escaped.push(byte);
            }
            out.push(b'"');
            sealed::write(sealed::seal_of(value), &escaped, out);
            out.push(b'"');
        }
    }
}

/// The clauses of `text`. What `-failok` can excuse goes into `faults`.
pub(crate) fn parse(
    meter: &mut Meter,
    text: &[u8],
    faults: &mut Vec<Error>,
) -> Result<Vec<Clause>> {
    const BYTES_PER_CLAUSE: usize = 256;
    const STEPS_PER_FAULT: u64 = 50;
    meter.step(text.len() as u64 / 4)?;
    let mut clauses = Vec::new();
    let mut at = 0;
    loop {
        let mut names = vec![token(text, &mut at, b",;", Quotes::Dropped)];
        let mut attributes = Attributes::default();
        while !names[0].is_empty() && text.get(at) == Some(&b';') {
            at += 1;
            let key = token(text, &mut at, b",;=", Quotes::Dropped);
            if text.get(at) == Some(&b'=') {
                at += 1;
                let value = token(text, &mut at, b",;=", Quotes::Dropped);
                add_attribute(&mut attributes, &key, value);
            } else if key.is_empty() && at == text.len() {
                break;
            } else {
                if !attributes.names().is_empty() {
                    meter.step(STEPS_PER_FAULT)?;
                    faults.push(misplaced(&key, text));
                }
                add_item(meter, &mut names, key)?;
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

/// The names of `clauses` as selectors.
pub(crate) fn selectors(clauses: &[Clause]) -> Vec<Selector> {
    clauses.iter().map(|it| Selector::parse(&it.name)).collect()
}

fn misplaced(name: &[u8], text: &[u8]) -> Error {
    Error::failed(format!(
        "the name `{}` follows an attribute in `{}`",
        shown(name),
        shown(text)
    ))
    .help("a comma starts the next clause")
}
