//! YAML 1.2, from the events of `saphyr_parser`, with the merge key `<<` of YAML 1.1.

use std::sync::Arc;

use saphyr_parser::{Event, Parser, ScalarStyle, StrInput, Tag};

use super::tables::{Keys, Positions, check_depth, repeated};
use super::{Fault, Parsed, utf8};
use crate::runtime::{Table, Value};

/// Aliases may add this many bytes, and this many more for each byte of the file.
const ALIASED: usize = 1 << 20;
const ALIASED_PER_BYTE: usize = 20;

pub(super) fn parse(bytes: &[u8]) -> Parsed<Value> {
    let text = utf8(bytes)?;
    let mut reader = Reader {
        parser: Parser::new_from_str(text),
        at: 0,
        keys: Keys::default(),
        anchors: Vec::new(),
        room: ALIASED + ALIASED_PER_BYTE * text.len(),
    };
    // The parser counts characters.
    reader.document().map_err(|mut fault| {
        let character = text.char_indices().nth(fault.offset);
        fault.offset = character.map_or(text.len(), |(offset, _)| offset);
        fault
    })
}

/// A value, with what it would take to write it out in full.
#[derive(Clone)]
struct Node {
    value: Value,
    size: usize,
    depth: usize,
}

impl Node {
    fn leaf(value: Value) -> Self {
        Self {
            size: 1 + value.scalar().map_or(0, <[u8]>::len),
            value,
            depth: 0,
        }
    }

    /// Counts `inner` as a part of this one, and gives its value.
    fn hold(&mut self, inner: Self) -> Value {
        self.size += inner.size;
        self.depth = self.depth.max(inner.depth + 1);
        inner.value
    }
}

struct Reader<'a> {
    parser: Parser<'a, StrInput<'a>>,
    /// Where the latest event starts.
    at: usize,
    keys: Keys,
    anchors: Vec<Option<Node>>,
    /// How many more bytes aliases may stand for.
    room: usize,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Parsed<Event<'a>> {
        match self.parser.next_event() {
            Some(Ok((event, span))) => {
                self.at = span.start.index();
                Ok(event)
            }
            Some(Err(error)) => Err(Fault::new(error.marker().index(), error.info().into())),
            None => Ok(Event::StreamEnd),
        }
    }

    fn fault(&self, message: &str) -> Fault {
        Fault::new(self.at, message.into())
    }

    fn document(&mut self) -> Parsed<Value> {
        let mut document = Value::Null;
        loop {
            match self.next()? {
                Event::StreamEnd => return Ok(document),
                Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd => {}
                event => {
                    let start = self.at;
                    match (self.node(event, 0)?.value, &document) {
                        (Value::Null, _) => {}
                        (value, Value::Null) => document = value,
                        _ => {
                            let message = "a data file holds one document, and this is a second";
                            return Err(Fault::new(start, message.into()));
                        }
                    }
                }
            }
        }
    }

    fn node(&mut self, event: Event<'a>, depth: usize) -> Parsed<Node> {
        check_depth(depth, self.at)?;
        let (anchor, node) = match event {
            Event::Alias(anchor) => return self.alias(anchor, depth),
            Event::Scalar(text, style, anchor, tag) => {
                let value = match (self.tag(tag.as_deref())?, style) {
                    (Some("str" | "binary" | "timestamp"), _) => Value::text(&*text),
                    (Some(_), _) | (None, ScalarStyle::Plain) => plain(&text),
                    (None, _) => Value::text(&*text),
                };
                (anchor, Node::leaf(value))
            }
            Event::SequenceStart(anchor, tag) => {
                self.tag(tag.as_deref())?;
                (anchor, self.sequence(depth)?)
            }
            Event::MappingStart(anchor, tag) => {
                self.tag(tag.as_deref())?;
                (anchor, self.mapping(depth)?)
            }
            _ => return Err(self.fault("expected a value")),
        };
        if anchor > 0 {
            self.anchors
                .resize(self.anchors.len().max(anchor + 1), None);
            self.anchors[anchor] = Some(node.clone());
        }
        Ok(node)
    }

    /// The name of one of YAML's own tags. Another tool's, such as `!env`, has a meaning that would
    /// be lost.
    fn tag<'t>(&self, tag: Option<&'t Tag>) -> Parsed<Option<&'t str>> {
        match tag {
            None => Ok(None),
            Some(tag) if tag.is_yaml_core_schema() => Ok(Some(&tag.suffix)),
            Some(tag) if tag.handle.is_empty() && tag.suffix == "!" => Ok(Some("str")),
            Some(tag) => Err(self.fault(&format!(
                "the tag `{}{}` is unknown",
                tag.handle, tag.suffix
            ))),
        }
    }

    fn alias(&mut self, anchor: usize, depth: usize) -> Parsed<Node> {
        let Some(Some(node)) = self.anchors.get(anchor) else {
            return Err(self.fault("this alias is within the value that it names"));
        };
        check_depth(depth + node.depth, self.at)?;
        let too_much = || self.fault("the aliases stand for too much data");
        self.room = self.room.checked_sub(node.size).ok_or_else(too_much)?;
        Ok(node.clone())
    }

    fn sequence(&mut self, depth: usize) -> Parsed<Node> {
        let mut whole = Node::leaf(Value::Null);
        let mut items = Vec::new();
        loop {
            match self.next()? {
                Event::SequenceEnd => break,
                event => items.push(whole.hold(self.node(event, depth + 1)?)),
            }
        }
        whole.value = Value::List(items.into());
        Ok(whole)
    }

    fn mapping(&mut self, depth: usize) -> Parsed<Node> {
        let mut whole = Node::leaf(Value::Null);
        let mut members: Vec<(Arc<str>, Value)> = Vec::new();
        let mut positions = Positions::default();
        // Whether each member came from a `<<`, and so yields to the mapping's own.
        let mut are_merged = Vec::new();
        loop {
            let event = self.next()?;
            let start = self.at;
            let is_merge =
                matches!(&event, Event::Scalar(key, ScalarStyle::Plain, ..) if key == "<<");
            let key = match event {
                Event::MappingEnd => break,
                Event::Scalar(key, _, 0, _) => Value::text(&*key),
                event => self.node(event, depth + 1)?.value,
            };
            let Some(Ok(key)) = key.scalar().map(str::from_utf8) else {
                return Err(Fault::new(start, "a key must be text".into()));
            };
            whole.size += key.len();
            let event = self.next()?;
            let value = whole.hold(self.node(event, depth + 1)?);
            let added = match is_merge {
                true => {
                    merged(&value).ok_or_else(|| Fault::new(start, "`<<` takes mappings".into()))?
                }
                false => vec![(self.keys.shared(key), value)],
            };
            for (key, value) in added {
                match positions.find(&key, &members) {
                    None => {
                        members.push((key, value));
                        are_merged.push(is_merge);
                    }
                    Some(_) if is_merge => {}
                    Some(at) if std::mem::take(&mut are_merged[at]) => members[at].1 = value,
                    Some(_) => return Err(repeated(&key, start)),
                }
            }
        }
        whole.value = Value::Table(Table::new(members));
        Ok(whole)
    }
}

/// The members of a mapping, or of each in a list.
fn merged(value: &Value) -> Option<Vec<(Arc<str>, Value)>> {
    match value {
        Value::Table(table) => Some(table.members().to_vec()),
        Value::List(items) => Some(
            items
                .iter()
                .map(merged)
                .collect::<Option<Vec<_>>>()?
                .concat(),
        ),
        _ => None,
    }
}

/// What a scalar without quotes is, by the core schema. So `no` is text.
fn plain(text: &str) -> Value {
    match text {
        "" | "~" | "null" | "Null" | "NULL" => Value::Null,
        "true" | "True" | "TRUE" => Value::Bool(true),
        "false" | "False" | "FALSE" => Value::Bool(false),
        ".nan" | ".NaN" | ".NAN" => Value::Number("nan".into()),
        _ => number(text).map_or_else(|| Value::text(text), Value::number),
    }
}

/// A number, spelt so that JSON, TOML and Rust read it too.
fn number(text: &str) -> Option<String> {
    for (prefix, radix) in [("0x", 16), ("0o", 8)] {
        if let Some(digits) = text.strip_prefix(prefix).filter(|it| !it.starts_with('+')) {
            return Some(u128::from_str_radix(digits, radix).ok()?.to_string());
        }
    }
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let sign = if text.starts_with('-') { "-" } else { "" };
    if matches!(unsigned, ".inf" | ".Inf" | ".INF") {
        return Some(format!("{sign}inf"));
    }
    unsigned.parse::<f64>().ok()?;
    let (mantissa, exponent) =
        unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
    let (whole, fraction) = mantissa.split_at(mantissa.find('.').unwrap_or(mantissa.len()));
    // `0755` is octal to YAML 1.1 and decimal to 1.2. As text, it is at least what was written.
    if !whole.bytes().all(|byte| byte.is_ascii_digit()) || whole.len() > 1 && whole.starts_with('0')
    {
        return None;
    }
    let whole = if whole.is_empty() { "0" } else { whole };
    let fraction = if fraction == "." { ".0" } else { fraction };
    Some(format!("{sign}{whole}{fraction}{exponent}"))
}
