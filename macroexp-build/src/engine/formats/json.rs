//! JSON. `serde_json::Value` would sort the keys and drop a repeated one in silence.

use std::fmt;
use std::ops::Range;

use serde_core::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

use super::{Fault, utf8};
use crate::runtime::Value;
use crate::text::bytes::find_byte;

pub(in crate::engine) fn parse_json(text: &[u8]) -> Result<Value, Fault> {
    match serde_json::from_str(utf8(text)?) {
        Ok(Json(value)) => Ok(value),
        Err(error) => {
            let line = (1..error.line()).fold(0, |start, _| find_byte(text, start, b'\n') + 1);
            let message = error.to_string();
            let cause = message
                .rsplit_once(" at line ")
                .map_or(&*message, |(cause, _)| cause);
            Err(Fault::new(
                (line + error.column()).saturating_sub(1),
                cause.into(),
            ))
        }
    }
}

/// The places of the outermost object's keys in a valid `text`, which the parser does not give.
pub(in crate::engine) fn places_of_keys(text: &[u8]) -> Vec<Range<usize>> {
    let (mut places, mut string) = (Vec::new(), 0..0);
    let (mut at, mut depth) = (0, 0);
    while at < text.len() {
        match text[at] {
            b'{' => depth += 1,
            b'}' => depth -= 1,
            b':' if depth == 1 => places.push(string.clone()),
            b'"' => {
                let start = at;
                at += 1;
                while at < text.len() && text[at] != b'"' {
                    at += 1 + (text[at] == b'\\') as usize;
                }
                string = start..at + 1;
            }
            _ => {}
        }
        at += 1;
    }
    places
}

struct Json(Value);

impl<'de> Deserialize<'de> for Json {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AnyValue).map(Self)
    }
}

struct AnyValue;

impl<'de> Visitor<'de> for AnyValue {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, is_true: bool) -> Result<Value, E> {
        Ok(Value::Bool(is_true))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Value, E> {
        Ok(Value::Number(number.to_string()))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Value, E> {
        Ok(Value::Number(number.to_string()))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Value, E> {
        Ok(Value::Number(format!("{number:?}")))
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(Value::text(text))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<Value, A::Error> {
        let mut items = Vec::new();
        while let Some(Json(item)) = array.next_element()? {
            items.push(item);
        }
        Ok(Value::List(items.into()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Value, A::Error> {
        let mut members = Vec::new();
        while let Some((key, Json(member))) = object.next_entry()? {
            members.push((key, member));
        }
        Ok(Value::Table(members.into()))
    }
}
