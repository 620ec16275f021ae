//! Characters and strings.

use std::cmp::Ordering;
use std::ops::Range;

use super::super::call::{ANY, Call, search};
use super::super::exception::Result;
use super::super::value::{Native, Text, Value, decode, encode};
use super::{found, row, truth};
use crate::text::bytes::find;

pub(super) const PROCEDURES: &[Native] = &[
    row("char?", 1, 1, |call| {
        truth(matches!(call.args[0], Value::Char(_)))
    }),
    row("char->integer", 1, 1, |call| {
        Ok(Value::int(call.char(0)? as i128))
    }),
    row("integer->char", 1, 1, integer_to_char),
    row("char-upcase", 1, 1, |call| {
        Ok(Value::Char(upcase(call.char(0)?)))
    }),
    row("char-downcase", 1, 1, |call| {
        Ok(Value::Char(downcase(call.char(0)?)))
    }),
    row("char-alphabetic?", 1, 1, |call| {
        is_in_class(call, char::is_alphabetic)
    }),
    row("char-numeric?", 1, 1, |call| {
        is_in_class(call, char::is_numeric)
    }),
    row("char-whitespace?", 1, 1, |call| {
        is_in_class(call, char::is_whitespace)
    }),
    row("char-upper-case?", 1, 1, |call| {
        is_in_class(call, char::is_uppercase)
    }),
    row("char-lower-case?", 1, 1, |call| {
        is_in_class(call, char::is_lowercase)
    }),
    row("string?", 1, 1, |call| {
        truth(matches!(call.args[0], Value::String(_)))
    }),
    row("string-length", 1, 1, |call| {
        Ok(Value::count(length(call)?))
    }),
    row("string-ref", 2, 2, string_ref),
    row("string-set!", 3, 3, string_set),
    row("substring", 1, 3, substring),
    row("substring/copy", 1, 3, substring),
    row("string-copy", 1, 3, substring),
    row("make-string", 1, 2, make_string),
    row("string-append", 0, ANY, string_append),
    row("string-join", 1, 3, string_join),
    row("string->list", 1, 3, string_to_list),
    row("list->string", 1, 1, list_to_string),
    row("%string-like", 2, 2, string_like),
    row("string-upcase", 1, 1, |call| {
        map_case(call, upcase, <[u8]>::to_ascii_uppercase)
    }),
    row("string-downcase", 1, 1, |call| {
        map_case(call, downcase, <[u8]>::to_ascii_lowercase)
    }),
    row("string=?", 1, ANY, |call| ordered(call, Ordering::is_eq)),
    row("string<?", 1, ANY, |call| ordered(call, Ordering::is_lt)),
    row("string>?", 1, ANY, |call| ordered(call, Ordering::is_gt)),
    row("string<=?", 1, ANY, |call| ordered(call, Ordering::is_le)),
    row("string>=?", 1, ANY, |call| ordered(call, Ordering::is_ge)),
    row("string-prefix?", 2, 2, |call| {
        truth(call.bytes(1)?.starts_with(&call.bytes(0)?))
    }),
    row("string-suffix?", 2, 2, |call| {
        truth(call.bytes(1)?.ends_with(&call.bytes(0)?))
    }),
    row("string-contains", 2, 4, string_contains),
    row("%char-index", 2, 4, char_index),
    row("%regexp-exec", 5, 5, regexp_exec),
];

fn integer_to_char(call: &mut Call) -> Result<Value> {
    Ok(Value::Char(
        call.within(0, 0, char::MAX as usize + 1)? as u32
    ))
}

fn is_in_class(call: &mut Call, test: fn(char) -> bool) -> Result<Value> {
    truth(char::from_u32(call.char(0)?).is_some_and(test))
}

fn upcase(code: u32) -> u32 {
    match char::from_u32(code).map(char::to_uppercase) {
        Some(mut upper) if upper.len() == 1 => upper.next().map_or(code, u32::from),
        _ => code,
    }
}

fn downcase(code: u32) -> u32 {
    let lower = char::from_u32(code).and_then(|letter| letter.to_lowercase().next());
    lower.map_or(code, u32::from)
}

/// Whether the first argument has one byte for each character.
fn is_ascii(call: &Call) -> Result<bool> {
    Ok(call.str(0)?.is_ascii())
}

fn length(call: &mut Call) -> Result<usize> {
    if call.counts_bytes() || is_ascii(call)? {
        return Ok(call.str(0)?.get().clear.len());
    }
    Ok(call.chars(0)?.len())
}

/// The optional start and end that stand from argument `index` on.
fn range(call: &Call, index: usize, length: usize) -> Result<Range<usize>> {
    let start = if call.has(index) {
        call.within(index, 0, length + 1)?
    } else {
        0
    };
    let end = if call.has(index + 1) {
        call.within(index + 1, start, length + 1)?
    } else {
        length
    };
    Ok(start..end)
}

fn string_ref(call: &mut Call) -> Result<Value> {
    if is_ascii(call)? {
        let bytes = call.str(0)?.get().clear;
        return Ok(Value::Char(bytes[call.within(1, 0, bytes.len())?] as u32));
    }
    let chars = call.chars(0)?;
    Ok(Value::Char(chars[call.within(1, 0, chars.len())?]))
}

fn string_set(call: &mut Call) -> Result<Value> {
    let length = length(call)?;
    let index = call.within(1, 0, length)?;
    let code = call.char(2)?;
    if code >= 0x80 || !call.str(0)?.set_ascii(index, code as u8) {
        let mut chars = call.chars(0)?;
        chars[index] = code;
        let changed = call.string_of(&chars)?;
        call.in_place(&changed)?;
    }
    Ok(Value::Unspecified)
}

fn substring(call: &mut Call) -> Result<Value> {
    if !call.has(1) {
        return Ok(Value::string(call.str(0)?.get()));
    }
    if call.counts_bytes() || is_ascii(call)? {
        let bytes = call.peek(&call.args[0])?;
        return call.string(&bytes[range(call, 1, bytes.len())?]);
    }
    let chars = call.chars(0)?;
    call.string_of(&chars[range(call, 1, chars.len())?])
}

fn make_string(call: &mut Call) -> Result<Value> {
    let count = call.size(0)?;
    let mut one = Vec::new();
    encode(if call.has(1) { call.char(1)? } else { 0 }, &mut one);
    call.context
        .meter
        .check_size(count.saturating_mul(one.len()))?;
    call.string(&one.repeat(count))
}

fn append_string(call: &mut Call, value: &Value, out: &mut Vec<u8>) -> Result<()> {
    match value {
        Value::String(string) => call.append(string.get().spelling(), out),
        _ => Err(call.wrong_type("a string", value)),
    }
}

fn string_append(call: &mut Call) -> Result<Value> {
    let mut out = Vec::new();
    for arg in call.args {
        append_string(call, arg, &mut out)?;
    }
    Ok(Value::string(Text::spelled(&out)))
}

fn string_join(call: &mut Call) -> Result<Value> {
    let separator = call
        .args
        .get(1)
        .cloned()
        .unwrap_or_else(|| Value::plain(b" "));
    let grammar = call
        .args
        .get(2)
        .map_or(String::new(), |name| call.scheme.shown(name));
    let mut out = Vec::new();
    for (index, item) in call.list(0)?.iter().enumerate() {
        if grammar == "prefix" || index > 0 && grammar != "suffix" {
            append_string(call, &separator, &mut out)?;
        }
        append_string(call, item, &mut out)?;
        if grammar == "suffix" {
            append_string(call, &separator, &mut out)?;
        }
    }
    Ok(Value::string(Text::spelled(&out)))
}

fn string_to_list(call: &mut Call) -> Result<Value> {
    let chars = call.chars(0)?;
    call.afford(chars.len())?;
    let mut list = Value::Nil;
    for code in chars[range(call, 1, chars.len())?].iter().rev() {
        list = Value::cons(Value::Char(*code), list);
    }
    Ok(list)
}

fn list_to_string(call: &mut Call) -> Result<Value> {
    let mut chars = Vec::new();
    for item in call.list(0)? {
        match item {
            Value::Char(code) => chars.push(code),
            other => return Err(call.wrong_type("characters", &other)),
        }
    }
    call.string_of(&chars)
}

/// `list->string` for characters that came from the second argument, which may be a value.
fn string_like(call: &mut Call) -> Result<Value> {
    call.peek(&call.args[1])?;
    list_to_string(call)
}

fn map_case(
    call: &mut Call,
    convert: fn(u32) -> u32,
    convert_ascii: fn(&[u8]) -> Vec<u8>,
) -> Result<Value> {
    if is_ascii(call)? {
        let bytes = call.bytes(0)?;
        return call.string(&convert_ascii(&bytes));
    }
    let mut chars = call.chars(0)?;
    for code in &mut chars {
        *code = convert(*code);
    }
    call.string_of(&chars)
}

fn ordered(call: &mut Call, holds: fn(Ordering) -> bool) -> Result<Value> {
    let mut previous = call.str(0)?.get().clear;
    for index in 1..call.args.len() {
        let text = call.str(index)?.get().clear;
        call.context.meter.step(text.len() as u64 / 256)?;
        if !holds(previous.cmp(&text)) {
            return truth(false);
        }
        previous = text;
    }
    truth(true)
}

/// The characters in `text`, which starts the first argument.
fn count_chars(call: &Call, text: &[u8]) -> Result<usize> {
    Ok(if is_ascii(call)? {
        text.len()
    } else {
        decode(text, call.counts_bytes()).len()
    })
}

/// The bytes of the first argument that the optional start and end from `index` on select.
fn byte_range(call: &mut Call, index: usize) -> Result<Range<usize>> {
    let length = length(call)?;
    let wanted = range(call, index, length)?;
    if call.counts_bytes() || is_ascii(call)? {
        return Ok(wanted);
    }
    let chars = call.chars(0)?;
    let mut bytes = Vec::new();
    let mut start = 0;
    for (index, code) in chars[..wanted.end].iter().enumerate() {
        encode(*code, &mut bytes);
        if index < wanted.start {
            start = bytes.len();
        }
    }
    Ok(start..bytes.len())
}

fn string_contains(call: &mut Call) -> Result<Value> {
    let within = byte_range(call, 2)?;
    let text = call.bytes(0)?;
    let wanted = call.bytes(1)?;
    match find(&text[..within.end], within.start, &wanted) {
        Some(at) => found(Some(count_chars(call, &text[..at])?)),
        None => truth(false),
    }
}

/// `string-index` for one character.
fn char_index(call: &mut Call) -> Result<Value> {
    call.name = "string-index";
    let within = byte_range(call, 2)?;
    let mut wanted = Vec::new();
    encode(call.char(1)?, &mut wanted);
    let text = call.str(0)?.get().clear;
    let at = find(&text[..within.end], within.start, &wanted);
    call.context
        .meter
        .step_over(at.unwrap_or(within.end) - within.start)?;
    match at {
        Some(at) => found(Some(count_chars(call, &text[..at])?)),
        None => truth(false),
    }
}

/// `(text pattern ignore-case is-line-start start)`: Guile's match structure, or false.
fn regexp_exec(call: &mut Call) -> Result<Value> {
    call.name = "regexp-exec";
    let start = byte_range(call, 4)?.start;
    let pattern = call.bytes(1)?;
    let text = call.str(0)?.get().clear;
    let regex = call
        .scheme
        .regex(&pattern, call.args[2].is_true(), call.context)?;
    let hidden = if call.args[3].is_true() { start } else { 0 };
    let Some(captures) = search(&regex, &text[hidden..], start - hidden, call.context)? else {
        return truth(false);
    };
    let mut parts = vec![call.args[0].clone()];
    for number in 0..=regex.groups() {
        let offset = |at| count_chars(call, &text[..hidden + at]).map(Value::count);
        parts.push(match captures.group(number) {
            Some(group) => Value::cons(offset(group.start)?, offset(group.end)?),
            None => Value::cons(Value::int(-1), Value::int(-1)),
        });
    }
    call.afford(parts.len())?;
    Ok(Value::vector(parts))
}
