//! The printer: from data to text.

use super::Scheme;
use super::read::CHAR_NAMES;
use super::text::{Char, Text, escape};
use super::value::Value;
use crate::runtime::{Cost, Limits, Meter, Pace, Result};
use crate::text::bytes::shown;
use crate::text::marked::{Mark, Marked};

/// The steps that a value in a message may take to print.
const STEPS_TO_SHOW: u64 = 200;

#[derive(Clone, Copy)]
pub(super) enum Style {
    Display,
    Write,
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
            steps: Some(STEPS_TO_SHOW),
            ..Limits::default()
        };
        let mut text = Marked::default();
        if self
            .print(
                value,
                Style::Write,
                &mut text,
                &mut Meter::new(&limits, false),
            )
            .is_err()
        {
            text.push_constant(b"...");
        }
        shown(&text)
    }

    pub(super) fn print(
        &self,
        value: &Value,
        style: Style,
        out: &mut Marked<'_>,
        meter: &mut Meter,
    ) -> Result<()> {
        let mut pending = Vec::new();
        self.print_start(value, style, &mut pending, out, meter)?;
        while let Some(piece) = pending.pop() {
            meter.check_stack(pending.len() / 16)?;
            match piece {
                Piece::Value(value) => self.print_start(&value, style, &mut pending, out, meter)?,
                Piece::Tail(Value::Nil) => out.push_constant(b")"),
                Piece::Tail(Value::Pair(pair)) => {
                    out.push_constant(b" ");
                    pending.push(Piece::Tail(pair.cdr()));
                    pending.push(Piece::Value(pair.car()));
                }
                Piece::Tail(last) => {
                    out.push_constant(b" . ");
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
        out: &mut Marked<'_>,
        meter: &mut Meter,
    ) -> Result<()> {
        meter.charge(Cost::STEP)?;
        let before = out.len();
        let mut pace = Pace::COPY;
        match (value, style) {
            (Value::Unspecified, _) => out.push_constant(b"#<unspecified>"),
            (Value::Nil, _) => out.push_constant(b"()"),
            (Value::Bool(truth), _) => out.push_constant(if *truth { b"#t" } else { b"#f" }),
            (Value::Number(number), _) => out.push_as(number.spelled(10).as_bytes(), Mark::Own),
            (Value::Char(character), Style::Display) => character.write(out),
            (Value::Char(character), Style::Write) => write_character(*character, out),
            (Value::String(string), Style::Display) => {
                let text = string.get();
                meter.check_size(before + text.len())?;
                out.push(&text);
            }
            (Value::String(string), Style::Write) => {
                pace = Pace::SCAN;
                write_string(&string.get(), out);
            }
            (Value::Symbol(symbol), _) => out.push(&self.name_of(*symbol)),
            (Value::Keyword(symbol), _) => {
                out.push_constant(b"#:");
                out.push(&self.name_of(*symbol));
            }
            (Value::Pair(pair), _) => {
                pending.push(Piece::Tail(pair.cdr()));
                pending.push(Piece::Value(pair.car()));
                out.push_constant(b"(");
            }
            (Value::Vector(vector), _) => {
                let items = vector.0.borrow();
                meter.charge(Cost::STEP.times(items.len()))?;
                pending.push(Piece::Value(Value::list(&items)));
                out.push_constant(b"#");
            }
            (Value::Table(_), _) => out.push_constant(b"#<hash-table>"),
            (Value::Port(_), _) => out.push_constant(b"#<port>"),
            (Value::Syntax(_), _) => out.push_constant(b"#<syntax>"),
            (Value::Native(native), _) => {
                out.push_constant(b"#<procedure ");
                out.push_constant(native.name.as_bytes());
                out.push_constant(b">");
            }
            (Value::Closure(_) | Value::Foreign(_) | Value::Function(_) | Value::Control(_), _) => {
                out.push_constant(b"#<procedure>");
            }
        }
        meter.check_size(out.len())?;
        meter.charge_bytes(out.len() - before, pace)
    }
}

fn write_character(character: Char, out: &mut Marked<'_>) {
    out.push_constant(b"#\\");
    for (name, code) in &CHAR_NAMES {
        if *code as u32 == character.code {
            return out.push_constant(name.as_bytes());
        }
    }
    character.write(out);
}

fn write_string(text: &Text, out: &mut Marked<'_>) {
    let quotes = text.mark_of_quotes(Mark::Literal);
    out.push_as(b"\"", quotes);
    escape(text, |byte| format!("\\x{byte:02x}"), b"", out);
    out.push_as(b"\"", quotes);
}
