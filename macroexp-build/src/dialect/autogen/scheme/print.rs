//! The printer: from data to text.

use super::Scheme;
use super::read::CHAR_NAMES;
use super::value::{Value, encode};
use crate::runtime::{Limits, Meter, Result};
use crate::text::bytes::shown;
use crate::text::sealed;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    Display,
    Write,
    /// As `Write` with values unsealed, for the key of a table.
    Key,
}

enum Piece {
    Value(Value),
    /// What follows an element of a list.
    Tail(Value),
}

impl Scheme {
    /// The start of `value`, for a message.
    pub(crate) fn shown(&self, value: &Value) -> String {
        let limits = Limits {
            steps: Some(200),
            ..Limits::default()
        };
        let mut text = Vec::new();
        if self
            .print(
                value,
                Style::Key,
                &mut text,
                &mut Meter::new(&limits, false),
            )
            .is_err()
        {
            text.extend_from_slice(b"...");
        }
        shown(&text)
    }

    pub(super) fn print(
        &self,
        value: &Value,
        style: Style,
        out: &mut Vec<u8>,
        meter: &mut Meter,
    ) -> Result<()> {
        let mut pending = Vec::new();
        self.print_start(value, style, &mut pending, out, meter)?;
        while let Some(piece) = pending.pop() {
            meter.check_stack(pending.len() / 16)?;
            match piece {
                Piece::Value(value) => self.print_start(&value, style, &mut pending, out, meter)?,
                Piece::Tail(Value::Nil) => out.push(b')'),
                Piece::Tail(Value::Pair(pair)) => {
                    out.push(b' ');
                    pending.push(Piece::Tail(pair.cdr()));
                    pending.push(Piece::Value(pair.car()));
                }
                Piece::Tail(last) => {
                    out.extend_from_slice(b" . ");
                    pending.push(Piece::Tail(Value::Nil));
                    pending.push(Piece::Value(last));
                }
            }
        }
        Ok(())
    }

    /// Prints an atom, or opens a container and leaves the rest `pending`.
    fn print_start(
        &self,
        value: &Value,
        style: Style,
        pending: &mut Vec<Piece>,
        out: &mut Vec<u8>,
        meter: &mut Meter,
    ) -> Result<()> {
        meter.step(1)?;
        let mut put = |text: &[u8]| {
            meter.check_size(out.len() + text.len())?;
            meter.step_over(text.len())?;
            out.extend_from_slice(text);
            Ok(())
        };
        match value {
            Value::Unspecified => put(b"#<unspecified>"),
            Value::Nil => put(b"()"),
            Value::Bool(truth) => put(if *truth { b"#t" } else { b"#f" }),
            Value::Number(number) => put(number.spelled(10).as_bytes()),
            Value::Char(code) => put(&character(*code, style)),
            Value::String(string) if style == Style::Display => put(string.get().spelling()),
            Value::String(string) => {
                let text = string.get();
                meter.step(text.clear.len() as u64 / 8)?;
                let seal = if style == Style::Key {
                    None
                } else {
                    text.seal()
                };
                let mut spelling = Vec::new();
                sealed::write(seal, &quoted(&text.clear), &mut spelling);
                meter.check_size(out.len() + spelling.len())?;
                out.append(&mut spelling);
                Ok(())
            }
            Value::Symbol(symbol) => put(self.globals.name(symbol.name)),
            Value::Keyword(symbol) => put(&[b"#:", &**self.globals.name(symbol.name)].concat()),
            Value::Pair(pair) => {
                pending.push(Piece::Tail(pair.cdr()));
                pending.push(Piece::Value(pair.car()));
                put(b"(")
            }
            Value::Vector(vector) => {
                pending.push(Piece::Value(Value::list(&vector.0.borrow())));
                put(b"#")?;
                meter.step(vector.0.borrow().len() as u64)
            }
            Value::Table(_) => put(b"#<hash-table>"),
            Value::Port(_) => put(b"#<port>"),
            Value::Syntax(_) => put(b"#<syntax>"),
            Value::Native(native) => put(format!("#<procedure {}>", native.name).as_bytes()),
            Value::Closure(_) | Value::Foreign(_) | Value::Control(_) => put(b"#<procedure>"),
        }
    }
}

fn character(code: u32, style: Style) -> Vec<u8> {
    let mut text = Vec::new();
    if style != Style::Display {
        text.extend_from_slice(b"#\\");
        if let Some((name, _)) = CHAR_NAMES.iter().find(|named| named.1 as u32 == code) {
            text.extend_from_slice(name.as_bytes());
            return text;
        }
    }
    encode(code, &mut text);
    text
}

fn quoted(text: &[u8]) -> Vec<u8> {
    let mut out = vec![b'"'];
    for &byte in text {
        match byte {
            b'"' | b'\\' => out.extend_from_slice(&[b'\\', byte]),
            7..=13 => out.extend_from_slice(&[b'\\', b"abtnvfr"[byte as usize - 7]]),
            0..32 | 127 => out.extend_from_slice(format!("\\x{byte:02x}").as_bytes()),
            _ => out.push(byte),
        }
    }
    out.push(b'"');
    out
}
