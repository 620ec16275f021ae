//! OSGi's header syntax: `name;key=value;directive:=value, ...`.

use std::rc::Rc;

use super::Bnd;
use super::java::trim;
use super::list::{Quotes, token};
use super::selector::Selector;
use crate::runtime::{Error, NameMap, Result};
use crate::text::bytes::{find_byte, is_word, shown};
use crate::text::sealed::{self, unseal};

#[derive(Clone)]
pub(super) struct Clause {
    pub(super) name: Vec<u8>,
    /// A directive's key ends in its colon.
    pub(super) attributes: Rc<Attributes>,
}

type Attributes = NameMap<Option<Attribute>>;

#[derive(Clone)]
pub(super) struct Attribute {
    pub(super) value: Vec<u8>,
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
    let (mut key, mut kind) = (key, "");
    for &known in &KINDS {
        if known.as_bytes() == written {
            key = trim(&key[..colon]);
            kind = if known == "String" { "" } else { known };
        }
    }
    *attributes.entry(key) = Some(Attribute { value, kind });
}

impl Clause {
    pub(super) fn write(&self, out: &mut Vec<u8>) {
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

impl Bnd {
    pub(super) fn clauses(&mut self, text: &[u8]) -> Result<Vec<Clause>> {
        const BYTES_PER_CLAUSE: usize = 256;
        self.context.meter.step(text.len() as u64 / 4)?;
        let (mut clauses, mut at) = (Vec::new(), 0);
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
                        self.tolerate(misplaced(&key, text))?;
                    }
                    self.add_item(&mut names, key)?;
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
            self.context
                .meter
                .check_size(clauses.len() * BYTES_PER_CLAUSE)?;
            if text.get(at) != Some(&b',') {
                return Ok(clauses);
            }
            at += 1;
        }
    }

    /// The clauses of the property `name` and of all below it.
    pub(super) fn merged_clauses(&mut self, name: &[u8]) -> Result<Vec<Clause>> {
        match self.look_up(&[name, b".*"].concat())? {
            Some(text) => self.clauses(&text),
            None => Ok(Vec::new()),
        }
    }

    /// The clauses of `name`, as changed by those of `name+`, and with its unused literals if
    /// `adds_literals`.
    pub(super) fn decorated(&mut self, name: &[u8], adds_literals: bool) -> Result<Vec<Clause>> {
        let plain = self.merged_clauses(name)?;
        let decorators = self.merged_clauses(&[name, b"+"].concat())?;
        if decorators.is_empty() {
            return Ok(plain);
        }
        let selectors = selectors(&decorators);
        let mut is_used = vec![false; selectors.len()];
        let mut clauses = Vec::new();
        for mut clause in plain {
            if let Some(index) = self.first_match(&selectors, &clause.name)? {
                is_used[index] = true;
                if selectors[index].is_negated {
                    continue;
                }
                let added = &decorators[index].attributes;
                let count = added.names().len() + clause.attributes.names().len();
                self.context.meter.step(4 * count as u64)?;
                for (key, attribute) in added.entries() {
                    *Rc::make_mut(&mut clause.attributes).entry(key) = attribute.clone();
                }
            }
            clauses.push(clause);
        }
        for (index, selector) in selectors.iter().enumerate() {
            if let (Some(name), true) = (selector.literal(), adds_literals && !is_used[index]) {
                let decorator = &decorators[index];
                let mut sealed = Vec::new();
                sealed::write(sealed::seal_of(&decorator.name), name, &mut sealed);
                clauses.push(Clause {
                    name: sealed,
                    attributes: Rc::clone(&decorator.attributes),
                });
            }
        }
        Ok(clauses)
    }
}

/// The names of `clauses` as selectors.
pub(super) fn selectors(clauses: &[Clause]) -> Vec<Selector> {
    let mut selectors = Vec::new();
    for clause in clauses {
        selectors.push(Selector::parse(&clause.name));
    }
    selectors
}

fn misplaced(name: &[u8], text: &[u8]) -> Error {
    let (name, text) = (shown(name), shown(text));
    Error::failed(format!(
        "the name `{name}` follows an attribute in `{text}`"
    ))
    .help("a comma starts the next clause")
}
