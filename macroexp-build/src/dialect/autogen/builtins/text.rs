//! Procedures that compare and change text.

use std::cmp::Ordering;

use super::super::State;
use super::super::names::integer;
use super::super::scheme::Result;
use super::super::scheme::{Call, Number, Text, Value};
use super::super::select::Matcher;
use super::printf::formatted;
use super::{Builtin, row, truth};
use crate::runtime::{ANY, Cost};
use crate::text::bytes::{find, find_byte, is_blank, is_digit, is_space, skip};
use crate::text::marked::{Mark, Marked};
use crate::text::printf::read_count;

/// Each byte of the sets of `string-tr`, which may be a range.
const BYTE_OF_A_SET: Cost = Cost::steps(4);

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
        Ok(Value::string(Text::new(formatted(call, 0)?)))
    }),
    row("format-arg-count", 1, 1, format_arg_count),
    row("join", 1, ANY, join),
    row("prefix", 2, 2, prefix),
    row("string-substitute", 3, 3, substitute),
    row("string-tr", 3, 3, translate),
    row("string-tr!", 3, 3, translate),
    row("string-upcase!", 1, 1, |_, call| {
        change(call, <[u8]>::make_ascii_uppercase)
    }),
    row("string-downcase!", 1, 1, |_, call| {
        change(call, <[u8]>::make_ascii_lowercase)
    }),
    row("string-capitalize", 1, 1, |_, call| {
        change(call, capitalize)
    }),
    row("string-capitalize!", 1, 1, |_, call| {
        change(call, capitalize)
    }),
    row("string->c-name!", 1, 1, |_, call| change(call, to_c_name)),
    row("string->camelcase", 1, 1, to_camel_case),
    row("min", 1, ANY, |_, call| extreme(call, Ordering::Less)),
    row("max", 1, ANY, |_, call| extreme(call, Ordering::Greater)),
    row("time-string->number", 1, 1, seconds),
    row("%version-number", 1, 1, version_number),
];

fn matches(_: &mut State, call: &mut Call) -> Result<Value> {
    let (Value::String(text), Value::String(pattern), Some(matcher)) = (
        &call.args[0],
        &call.args[1],
        Matcher::parse(call.name.as_bytes()),
    ) else {
        return Err(call.wrong_type("strings", &Value::list(call.args)));
    };
    truth(matcher.matches(&text.get(), &pattern.get(), call.scheme, call.context)?)
}

fn is_equivalent(state: &mut State, call: &mut Call) -> Result<Value> {
    match call.args {
        [Value::Number(a), Value::Number(b)] => truth(a.compare(*b) == Some(Ordering::Equal)),
        [Value::String(_), Value::String(_)] => matches(state, call),
        _ => truth(call.args[0].is_eqv(&call.args[1])),
    }
}

fn is_in(_: &mut State, call: &mut Call) -> Result<Value> {
    let wanted = call.text(0)?;
    for item in &call.flattened(1)? {
        if matches!(item, Value::String(text) if text.get()[..] == wanted[..]) {
            return truth(true);
        }
    }
    truth(false)
}

fn format_arg_count(_: &mut State, call: &mut Call) -> Result<Value> {
    let format = call.text(0)?;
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
    let mut out = Marked::default();
    let mut is_first = true;
    for item in &call.flattened(1)? {
        if !is_first {
            call.append(&separator, &mut out)?;
        }
        call.display(item, &mut out)?;
        is_first = false;
    }
    Ok(Value::string(Text::new(out)))
}

/// Appends `text` with `prefix` before each line, and no blanks at the end of any. The lines are
/// now the template's own, and so are the line breaks.
pub(super) fn write_prefixed(
    call: &mut Call,
    prefix: &Marked<'_>,
    text: &Marked<'_>,
    out: &mut Marked<'_>,
) -> Result<()> {
    let first = out.len();
    let mut start = 0;
    loop {
        let end = find_byte(text, start, b'\n');
        call.append(prefix, out)?;
        call.append(&text.slice(start..end), out)?;
        let mut kept = out.len();
        while kept > first && is_blank(out[kept - 1]) {
            kept -= 1;
        }
        out.truncate(kept);
        if end == text.len() {
            return Ok(());
        }
        out.push_constant(b"\n");
        start = end + 1;
    }
}

fn prefix(_: &mut State, call: &mut Call) -> Result<Value> {
    let prefix = call.str(0)?.get();
    let text = call.str(1)?.get();
    let mut out = Marked::default();
    write_prefixed(call, &prefix, &text, &mut out)?;
    Ok(Value::string(Text::new(out)))
}

pub(super) fn replaced(
    call: &mut Call,
    text: &Marked<'_>,
    old: &[u8],
    new: &Marked<'_>,
) -> Result<Text> {
    let mut out = Marked::default();
    let mut done = 0;
    while !old.is_empty()
        && let Some(at) = find(text, done, old)
    {
        call.append(&text.slice(done..at), &mut out)?;
        call.append(new, &mut out)?;
        done = at + old.len();
    }
    call.append(&text.slice(done..text.len()), &mut out)?;
    Ok(Text::new(out))
}

fn substitute(_: &mut State, call: &mut Call) -> Result<Value> {
    let mut text = call.text(0)?;
    let (old, new) = match call.args[1] {
        Value::String(_) => (call.args[1..2].to_vec(), call.args[2..].to_vec()),
        _ => (call.list(1)?, call.list(2)?),
    };
    if old.len() != new.len() {
        return Err(call.wrong_type("as many replacements as patterns", &call.args[2]));
    }
    for at in 0..old.len() {
        let old = call.text_of(&old[at])?;
        let new = call.text_of(&new[at])?;
        text = replaced(call, &text, &old, &new)?;
    }
    Ok(Value::string(text))
}

/// A `-` makes a range only where both sets have one. A replacement brings its own mark, unless it
/// is only the same letter in another case.
fn translate(_: &mut State, call: &mut Call) -> Result<Value> {
    let from = call.text(1)?;
    let to = call.text(2)?;
    call.charge(BYTE_OF_A_SET.times(1 + from.len()))?;
    let mut changes = [None; 256];
    for at in 0..from.len() {
        if at > 0
            && at + 1 < to.len()
            && let [first, b'-', last, ..] = from[at - 1..]
            && let [new_first, b'-', new_last, ..] = to[at - 1..]
        {
            let is_data = to.slice(at - 1..at + 2).has_data();
            let mark = if is_data { Mark::Value } else { Mark::Own };
            for distance in 0..last.saturating_sub(first) as usize {
                let new = new_first.saturating_add(distance as u8);
                changes[first as usize + distance] = Some((new.min(new_last.max(new_first)), mark));
            }
        } else if !to.is_empty() {
            let new = at.min(to.len() - 1);
            changes[from[at] as usize] = Some((to[new], to.mark(new)));
        }
    }
    let text = call.text(0)?;
    let bytes = &text[..];
    let mut out = Marked::default();
    out.push_rewritten(&text, &mut |at, mark, out| {
        let old = bytes[at];
        let (new, new_mark) = changes[old as usize].unwrap_or((old, mark));
        out.push(new);
        match mark {
            Mark::Own => new_mark,
            _ if old.is_ascii_alphabetic() && old.eq_ignore_ascii_case(&new) => mark,
            _ => new_mark,
        }
    });
    changed(call, out)
}

fn change(call: &mut Call, change: fn(&mut [u8])) -> Result<Value> {
    let mut text = Marked::clone(&*call.text(0)?);
    change(text.bytes_mut());
    changed(call, text)
}

/// The result of a procedure that changes its argument to `text` if its name ends in `!`.
fn changed(call: &mut Call, text: Marked<'static>) -> Result<Value> {
    if !call.name.ends_with('!') {
        return call.string(text);
    }
    call.str(0)?.set(Text::new(text));
    Ok(call.args[0].clone())
}

fn is_in_word(byte: u8) -> bool {
    matches!(byte, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | 0x80..)
}

fn capitalize(text: &mut [u8]) {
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

fn to_camel_case(_: &mut State, call: &mut Call) -> Result<Value> {
    let text = call.text(0)?;
    let mut out = Marked::default();
    let mut starts_word = true;
    out.push_rewritten(&text, &mut |at, mark, out| {
        match text[at] {
            byte if !is_in_word(byte) => {}
            byte if starts_word => out.push(byte.to_ascii_uppercase()),
            byte => out.push(byte.to_ascii_lowercase()),
        }
        starts_word = !is_in_word(text[at]) || is_digit(text[at]);
        mark
    });
    call.string(out)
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
                Number::Int(integer(text.get().trim_ascii()).unwrap_or(0) as i128)
            }
            Value::Char(character) => Number::Int(character.code as i128),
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
    let text = call.text(0)?;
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
    let text = call.text(0)?;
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
