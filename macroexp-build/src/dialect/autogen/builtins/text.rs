//! Procedures that compare and change text.

use std::cmp::Ordering;

use super::super::State;
use super::super::levels::integer;
use super::super::scheme::Result;
use super::super::scheme::{ANY, Call, Number, Text, Value};
use super::super::select::Matcher;
use super::printf::formatted;
use super::{Builtin, row, truth};
use crate::text::bytes::{find, find_byte, is_blank, is_digit, is_space, skip};
use crate::text::printf::read_count;
use crate::text::sealed::Seal;

pub(super) const PROCEDURES: &[Builtin] = &[
    row("=", 2, 2, is_equivalent),
    row("=*", 2, 2, matches),
    row("*=", 2, 2, matches),
    row("*=*", 2, 2, matches),
    row("==", 2, 2, matches),
    row("==*", 2, 2, matches),
    row("*==", 2, 2, matches),
    row("*==*", 2, 2, matches),
    row("~", 2, 2, matches),
    row("~*", 2, 2, matches),
    row("*~", 2, 2, matches),
    row("*~*", 2, 2, matches),
    row("~~", 2, 2, matches),
    row("~~*", 2, 2, matches),
    row("*~~", 2, 2, matches),
    row("*~~*", 2, 2, matches),
    row("in?", 1, ANY, is_in),
    row("sprintf", 1, ANY, |_, call| {
        Ok(Value::string(Text::spelled(&formatted(call, 0)?)))
    }),
    row("format-arg-count", 1, 1, format_arg_count),
    row("join", 1, ANY, join),
    row("prefix", 2, 2, prefix),
    row("string-substitute", 3, 3, substitute),
    row("string-tr", 3, 3, translate),
    row("string-tr!", 3, 3, translate),
    row("string-upcase!", 1, 1, |_, call| {
        change(call, |text| text.make_ascii_uppercase())
    }),
    row("string-downcase!", 1, 1, |_, call| {
        change(call, |text| text.make_ascii_lowercase())
    }),
    row("string-capitalize", 1, 1, |_, call| {
        change(call, capitalize)
    }),
    row("string-capitalize!", 1, 1, |_, call| {
        change(call, capitalize)
    }),
    row("string->c-name!", 1, 1, |_, call| {
        change(call, |text| to_c_name(text))
    }),
    row("string->camelcase", 1, 1, |_, call| {
        change(call, to_camel_case)
    }),
    row("min", 1, ANY, |_, call| extreme(call, Ordering::Less)),
    row("max", 1, ANY, |_, call| extreme(call, Ordering::Greater)),
    row("time-string->number", 1, 1, seconds),
    row("%version-number", 1, 1, version_number),
    row("%verbatim", 2, 2, verbatim),
];

fn matches(_: &mut State, call: &mut Call) -> Result<Value> {
    let (Value::String(text), Value::String(pattern), Some(matcher)) = (
        &call.args[0],
        &call.args[1],
        Matcher::parse(call.name.as_bytes()),
    ) else {
        return Err(call.wrong_type("strings", &Value::list(call.args)));
    };
    truth(matcher.matches(
        &text.get().clear,
        &pattern.get().clear,
        call.scheme,
        call.context,
    )?)
}

fn is_equivalent(state: &mut State, call: &mut Call) -> Result<Value> {
    match call.args {
        [Value::Number(a), Value::Number(b)] => truth(a.compare(*b) == Some(Ordering::Equal)),
        [Value::String(_), Value::String(_)] => matches(state, call),
        _ => truth(call.args[0].is_eqv(&call.args[1])),
    }
}

fn is_in(_: &mut State, call: &mut Call) -> Result<Value> {
    let wanted = call.bytes(0)?;
    truth(
        call.flattened(1)?
            .iter()
            .any(|item| matches!(item, Value::String(text) if text.get().clear == wanted)),
    )
}

fn format_arg_count(_: &mut State, call: &mut Call) -> Result<Value> {
    let format = call.bytes(0)?;
    let mut count = 0;
    let mut at = find_byte(&format, 0, b'%');
    while at + 1 < format.len() {
        count += (format[at + 1] != b'%') as usize;
        at = find_byte(&format, at + 2, b'%');
    }
    Ok(Value::count(count))
}

fn join(_: &mut State, call: &mut Call) -> Result<Value> {
    let separator = call.str(0)?.get();
    let mut out = Vec::new();
    for (index, item) in call.flattened(1)?.iter().enumerate() {
        if index > 0 {
            call.append(separator.spelling(), &mut out)?;
        }
        call.display(item, &mut out)?;
    }
    Ok(Value::string(Text::spelled(&out)))
}

/// `text` with `prefix` before each line, and no blanks at the end of any.
pub(super) fn prefixed(call: &mut Call, prefix: &[u8], text: &[u8]) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    let mut start = 0;
    loop {
        let end = find_byte(text, start, b'\n');
        call.append(prefix, &mut out)?;
        call.append(&text[start..end], &mut out)?;
        while out.last().is_some_and(|last| is_blank(*last)) {
            out.pop();
        }
        if end == text.len() {
            return Ok(out);
        }
        out.push(b'\n');
        start = end + 1;
    }
}

fn prefix(_: &mut State, call: &mut Call) -> Result<Value> {
    let prefix = call.str(0)?.get();
    let text = call.str(1)?.get();
    let Some(seal) = text.seal() else {
        return Ok(Value::string(Text::spelled(&prefixed(
            call,
            prefix.spelling(),
            &text.clear,
        )?)));
    };
    // Each line is sealed alone, so that the prefix stays the template's own text.
    let mut lines = Vec::new();
    for line in text.clear.split(|byte| *byte == b'\n') {
        let line = line.trim_ascii_end();
        if !line.is_empty() {
            seal.write(line, &mut lines);
        }
        lines.push(b'\n');
    }
    lines.pop();
    Ok(Value::string(Text::spelled(&prefixed(
        call,
        prefix.spelling(),
        &lines,
    )?)))
}

pub(super) fn replaced(call: &mut Call, text: &[u8], old: &[u8], new: &[u8]) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    let mut done = 0;
    while !old.is_empty()
        && let Some(at) = find(text, done, old)
    {
        call.append(&text[done..at], &mut out)?;
        call.append(new, &mut out)?;
        done = at + old.len();
    }
    call.append(&text[done..], &mut out)?;
    Ok(out)
}

fn substitute(_: &mut State, call: &mut Call) -> Result<Value> {
    let mut text = call.bytes(0)?.to_vec();
    let (old, new) = match call.args[1] {
        Value::String(_) => (call.args[1..2].to_vec(), call.args[2..].to_vec()),
        _ => (call.list(1)?, call.list(2)?),
    };
    if old.len() != new.len() {
        return Err(call.wrong_type("as many replacements as patterns", &call.args[2]));
    }
    for (old, new) in old.iter().zip(&new) {
        let old = call.bytes_of(old)?;
        let new = call.bytes_of(new)?;
        text = replaced(call, &text, &old, &new)?;
    }
    call.string(&text)
}

/// A `-` makes a range only where both sets have one.
fn translate(_: &mut State, call: &mut Call) -> Result<Value> {
    let from = call.bytes(1)?;
    let to = call.bytes(2)?;
    call.context.meter.step(4 + 4 * from.len() as u64)?;
    let mut changes = [None; 256];
    for (at, byte) in from.iter().enumerate() {
        let around = at.saturating_sub(1)..at + 2;
        if let (Some(&[first, b'-', last]), Some(&[new_first, b'-', new_last])) =
            (from.get(around.clone()), to.get(around))
        {
            for old in first..last {
                changes[old as usize] = Some(
                    new_first
                        .saturating_add(old - first)
                        .min(new_last.max(new_first)),
                );
            }
        } else {
            changes[*byte as usize] = to.get(at).or(to.last()).copied();
        }
    }
    let mut text = call.bytes(0)?.to_vec();
    for byte in &mut text {
        *byte = changes[*byte as usize].unwrap_or(*byte);
    }
    changed(call, &text)
}

fn change(call: &mut Call, change: fn(&mut Vec<u8>)) -> Result<Value> {
    let mut text = call.bytes(0)?.to_vec();
    change(&mut text);
    changed(call, &text)
}

/// The result of a procedure that changes its argument to `text` if its name ends in `!`.
fn changed(call: &mut Call, text: &[u8]) -> Result<Value> {
    let result = call.string(text)?;
    if call.name.ends_with('!') {
        call.in_place(&result)
    } else {
        Ok(result)
    }
}

fn is_in_word(byte: u8) -> bool {
    matches!(byte, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | 0x80..)
}

fn capitalize(text: &mut Vec<u8>) {
    let mut starts_word = true;
    for byte in text {
        *byte = if starts_word {
            byte.to_ascii_uppercase()
        } else {
            byte.to_ascii_lowercase()
        };
        starts_word = !is_in_word(*byte);
    }
}

fn to_camel_case(text: &mut Vec<u8>) {
    let mut starts_word = true;
    for byte in text.iter_mut() {
        *byte = if starts_word {
            byte.to_ascii_uppercase()
        } else {
            byte.to_ascii_lowercase()
        };
        starts_word = !is_in_word(*byte) || is_digit(*byte);
    }
    text.retain(|byte| is_in_word(*byte));
}

pub(super) fn to_c_name(text: &mut [u8]) {
    for byte in text {
        if !is_in_word(*byte) && !is_space(*byte) {
            *byte = b'_';
        }
    }
}

fn extreme(call: &mut Call, wanted: Ordering) -> Result<Value> {
    let mut best = None;
    for arg in call.args {
        let number = match arg {
            Value::Number(number) => *number,
            Value::String(text) => {
                Number::Int(integer(text.get().clear.trim_ascii()).unwrap_or(0) as i128)
            }
            Value::Char(code) => Number::Int(*code as i128),
            Value::Bool(truth) => Number::Int(*truth as i128),
            _ => return Err(call.wrong_type("numbers", arg)),
        };
        if best.is_none_or(|best| number.compare(best) == Some(wanted)) {
            best = Some(number);
        }
    }
    Ok(best.map_or(Value::Unspecified, Value::Number))
}

/// Reads `1h 2m 3s`, `1:02:03` or `P1DT2H`.
fn seconds(_: &mut State, call: &mut Call) -> Result<Value> {
    const DAY: i128 = 86_400;
    let text = call.bytes(0)?;
    let mut total = 0_i128;
    let mut clock = 0_i128;
    let mut at = 0;
    let mut is_time = false;
    loop {
        at = skip(&text, at, is_space);
        let count = read_count(&text, &mut at) as i128;
        at = skip(&text, at, is_space);
        let unit = match text.get(at) {
            None => {
                return Ok(Value::int(
                    total.saturating_add(clock).saturating_add(count),
                ));
            }
            Some(b':') => {
                clock = clock.saturating_add(count).saturating_mul(60);
                0
            }
            Some(b'P' | b'T') => {
                is_time = text[at] == b'T';
                0
            }
            Some(b'Y' | b'y') => 365 * DAY,
            Some(b'M') if !is_time => 30 * DAY,
            Some(b'W' | b'w') => 7 * DAY,
            Some(b'D' | b'd') => DAY,
            Some(b'H' | b'h') => 3600,
            Some(b'M' | b'm') => 60,
            Some(b'S' | b's') => 1,
            Some(_) => return Err(call.wrong_type("a duration such as `1h 30m`", &call.args[0])),
        };
        total = total.saturating_add(count * unit);
        at += 1;
    }
}

/// Four parts of 16 bits. A pre-release comes just below its release.
fn version_number(_: &mut State, call: &mut Call) -> Result<Value> {
    call.name = "version-compare";
    let text = call.bytes(0)?;
    let mut number = 0_i128;
    let mut at = 0;
    let mut bias = 0;
    for part in (0..4).rev() {
        let start = at;
        number += ((read_count(&text, &mut at).min(0xFFFF) + bias) as i128) << (16 * part);
        (at, bias) = match text[at..] {
            _ if at == start => break,
            [b'.', ..] => (at + 1, 0),
            [b'-', b'p', b'r', b'e', ..] => (at + 4, 0xC000),
            [b'p', b'r', b'e', ..] => (at + 3, 0xC000),
            _ => break,
        };
        number -= ((bias > 0) as i128) << (16 * part);
    }
    Ok(Value::int(number))
}

/// The first argument, never to be escaped again if the second is a value.
fn verbatim(_: &mut State, call: &mut Call) -> Result<Value> {
    let seal = call.str(1)?.get().seal().map(|_| Seal::Verbatim);
    Ok(Value::string(Text::sealed(&call.bytes(0)?, seal)))
}
