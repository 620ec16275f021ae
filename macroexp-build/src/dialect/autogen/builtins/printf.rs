//! `sprintf`, which the apply code `%` uses too.

use super::super::scheme::{self, Call, Number, Text, Value, encode};
use crate::runtime::{Context, Error, Meter, Result};
use crate::text::bytes::{find_byte, shown, skip};
use crate::text::printf::{Layout, Operand, read_count};
use crate::text::sealed;

/// Formats the arguments after `index` by the one there.
pub(super) fn formatted(call: &mut Call, index: usize) -> scheme::Result<Vec<u8>> {
    let format = call.str(index)?.get();
    // The conversions of a format that is itself a value are not to be seen while it is sealed.
    let is_sealed = format.seal().is_some() && !format.spelling().contains(&b'%');
    let text = sprintf(
        if is_sealed {
            &format.clear
        } else {
            format.spelling()
        },
        &call.args[index + 1..],
        call.context,
    )?;
    Ok(if is_sealed {
        Text::sealed(&sealed::unseal(&text), format.seal())
            .spelling()
            .to_vec()
    } else {
        text
    })
}

/// The result holds sealed values where the arguments do.
pub(crate) fn sprintf(format: &[u8], args: &[Value], context: &mut Context) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    let mut at = 0;
    let mut used = 0;
    loop {
        let percent = find_byte(format, at, b'%');
        out.extend_from_slice(&format[at..percent]);
        if percent == format.len() {
            context.meter.step_over(out.len())?;
            return Ok(out);
        }
        context.meter.step(2)?;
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
        let conversion = &format[percent..format.len().min(at + 1)];
        let fault = |what| {
            Error::failed(format!(
                "`{}` in the format `{}` {what}",
                shown(conversion),
                shown(format)
            ))
        };
        let Some(&letter) = format.get(at) else {
            return Err(fault("is incomplete").help("write `%%` for a percent sign"));
        };
        at += 1;
        if letter == b'%' {
            out.push(b'%');
            continue;
        }
        if !b"sdiuoxXceEfFgG".contains(&letter) {
            return Err(fault("is no conversion").help("write `%%` for a percent sign"));
        }
        let arg = args.get(used).ok_or_else(|| fault("has no argument"))?;
        used += 1;
        let limit = context.meter.max_size;
        match convert(layout, letter, is_long, arg, limit, &mut out) {
            Some(true) => {}
            Some(false) => return Err(Meter::too_large(limit)),
            None => return Err(fault("cannot take its argument")),
        }
    }
}

fn integer(value: &Value) -> Option<i128> {
    match value {
        Value::Number(Number::Int(number)) => Some(*number),
        Value::Char(code) => Some(*code as i128),
        Value::Bool(truth) => Some(*truth as i128),
        _ => None,
    }
}

/// Whether the result fits in `limit`, or `None` if `arg` is of the wrong type.
fn convert(
    mut layout: Layout,
    letter: u8,
    is_long: bool,
    arg: &Value,
    limit: usize,
    out: &mut Vec<u8>,
) -> Option<bool> {
    let mut bytes = Vec::new();
    let operand = match (letter, arg) {
        (b's', Value::String(string)) => {
            let text = string.get();
            if let Some(seal) = text.seal() {
                let kept = text
                    .clear
                    .len()
                    .min(layout.precision.take().unwrap_or(usize::MAX));
                if kept < text.clear.len() {
                    seal.write(&text.clear[..kept], &mut bytes);
                } else {
                    bytes.extend_from_slice(text.spelling());
                }
                layout.width = layout.width.saturating_add(bytes.len() - kept);
                Operand::Text(&bytes)
            } else {
                return Some(layout.write(Operand::Text(&text.clear), limit, out).is_ok());
            }
        }
        (b's', Value::Bool(truth)) => Operand::Text(if *truth { b"#t" } else { b"#f" }),
        (b's', Value::Number(number)) => {
            bytes = number.spelled(10).into();
            Operand::Text(&bytes)
        }
        (b's', Value::Char(_)) | (b'c', _) => {
            encode(integer(arg)? as u32, &mut bytes);
            Operand::Text(&bytes)
        }
        (b'd' | b'i', _) if is_long => Operand::Signed(integer(arg)? as i64),
        (b'd' | b'i', _) => Operand::Signed(integer(arg)? as i32 as i64),
        (b'o', _) if layout.alternate && integer(arg)? == 0 => Operand::Text(b"00"),
        (b'u' | b'o' | b'x' | b'X', _) if is_long || integer(arg)? >= 0 => {
            Operand::Unsigned(integer(arg)? as u64, letter)
        }
        (b'u' | b'o' | b'x' | b'X', _) => Operand::Unsigned(integer(arg)? as u32 as u64, letter),
        (_, Value::Number(number)) => Operand::Float(number.real(), letter),
        _ => return None,
    };
    Some(layout.write(operand, limit, out).is_ok())
}
