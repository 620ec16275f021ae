//! `sprintf`, which the apply code `%` uses too.

use super::super::scheme::{self, Call, Number, Scheme, Value};
use crate::runtime::{Context, Cost, Error, Meter, Pace, Result};
use crate::text::bytes::{find_byte, shown, skip};
use crate::text::marked::{Mark, Marked};
use crate::text::printf::{Layout, Operand, read_count};

const CONVERSION: Cost = Cost::steps(2);

/// Formats the arguments after `index` by the one there.
pub(super) fn formatted(call: &mut Call, index: usize) -> scheme::Result<Marked<'static>> {
    let format = call.str(index)?.get();
    format_with(call, &format, &call.args[index + 1..])
}

pub(super) fn format_with(
    call: &mut Call,
    format: &Marked<'_>,
    args: &[Value],
) -> scheme::Result<Marked<'static>> {
    Ok(sprintf(format, args, call.scheme, call.context)?)
}

/// What a conversion makes, such as digits and padding, has the mark of its `%`.
pub(crate) fn sprintf(
    format: &Marked<'_>,
    args: &[Value],
    scheme: &Scheme,
    context: &mut Context,
) -> Result<Marked<'static>> {
    let mut out = Marked::default();
    let mut at = 0;
    let mut used = 0;
    loop {
        let percent = find_byte(format, at, b'%');
        if percent > at {
            out.push(&format.slice(at..percent));
        }
        if percent == format.len() {
            context.meter.charge_bytes(out.len(), Pace::COPY)?;
            return Ok(out);
        }
        context.meter.charge(CONVERSION)?;
        at = percent + 1;
        let position = read_count(format, &mut at);
        if position > 0 && format.get(at) == Some(&b'$') {
            used = position - 1;
            at += 1;
        } else {
            at = percent + 1;
        }
        let layout = Layout::read(format, &mut at, &mut || {
            used = used.saturating_add(1);
            args.get(used - 1).and_then(integer).unwrap_or(0) as i64
        });
        let size = at;
        at = skip(format, at, |byte| {
            matches!(byte, b'h' | b'l' | b'L' | b'q' | b'j' | b'z' | b't')
        });
        let is_long = at > size && format[size] != b'h';
        let spelling = &format[percent..format.len().min(at + 1)];
        let fault = |what| {
            Error::failed(format!(
                "`{}` in the format `{}` {what}",
                shown(spelling),
                shown(format)
            ))
        };
        let Some(&letter) = format.get(at) else {
            return Err(fault("is incomplete").help("write `%%` for a percent sign"));
        };
        at += 1;
        let mark = format.mark(percent);
        if letter == b'%' {
            out.push_as(b"%", mark);
            continue;
        }
        if !b"sdiuoxXceEfFgG".contains(&letter) {
            return Err(fault("is not a conversion").help("write `%%` for a percent sign"));
        }
        let arg = args.get(used).ok_or_else(|| fault("has no argument"))?;
        used += 1;
        let limit = context.meter.max_size;
        let conversion = Conversion {
            layout,
            letter,
            is_long,
            mark,
        };
        match conversion.write(arg, scheme, limit, &mut out) {
            Some(true) => {}
            Some(false) => return Err(Meter::too_large(limit)),
            None => return Err(fault("cannot take its argument")),
        }
    }
}

fn integer(value: &Value) -> Option<i128> {
    match value {
        Value::Number(Number::Int(number)) => Some(*number),
        Value::Char(character) => Some(character.code as i128),
        Value::Bool(truth) => Some(*truth as i128),
        _ => None,
    }
}

struct Conversion {
    layout: Layout,
    letter: u8,
    is_long: bool,
    mark: Mark,
}

impl Conversion {
    /// Whether the result fits in `limit`, or `None` if `arg` is of the wrong type.
    fn write(
        &self,
        arg: &Value,
        scheme: &Scheme,
        limit: usize,
        out: &mut Marked<'_>,
    ) -> Option<bool> {
        let Self {
            layout,
            letter,
            is_long,
            mark,
        } = *self;
        let mut text =
            |text: &Marked<'_>| Some(layout.write_marked(text, mark, limit, out).is_ok());
        let operand = match (letter, arg) {
            (b's', Value::String(string)) => return text(&string.get()),
            (b's', Value::Bool(truth)) => Operand::Text(if *truth { b"#t" } else { b"#f" }),
            (b's', Value::Number(number)) => {
                return text(&Marked::own(number.spelled(10).as_bytes()));
            }
            (b's' | b'c', Value::Char(character)) => return text(&character.text()),
            (b'c', _) => return text(&scheme.character(integer(arg)? as u32).text()),
            (b'd' | b'i' | b'u' | b'o' | b'x' | b'X', _) => match (letter, integer(arg)?) {
                (b'd' | b'i', number) if is_long => Operand::Signed(number as i64),
                (b'd' | b'i', number) => Operand::Signed(number as i32 as i64),
                (b'o', 0) if layout.alternate => Operand::Text(b"00"),
                (_, number) if is_long || number >= 0 => Operand::Unsigned(number as u64, letter),
                (_, number) => Operand::Unsigned(number as u32 as u64, letter),
            },
            (_, Value::Number(number)) => Operand::Float(number.real(), letter),
            _ => return None,
        };
        let mut piece = Vec::new();
        let fits = layout
            .write(operand, limit.saturating_sub(out.len()), &mut piece)
            .is_ok();
        out.push_as(&piece, mark);
        Some(fits)
    }
}
