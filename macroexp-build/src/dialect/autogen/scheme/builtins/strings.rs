//! Characters and strings.

use std::cmp::Ordering;
use std::ops::Range;

use super::super::call::{Call, search};
use super::super::exception::Result;
use super::super::text::{Char, Text, characters};
use super::super::value::{Native, Value};
use super::{row, truth};
use crate::runtime::{ANY, Pace};
use crate::text::bytes::find;
use crate::text::marked::{Mark, Marked};

pub(super) const PROCEDURES: &[Native] = &[
    row("char?", 1, 1, |call| {
        truth(matches!(call.args[0], Value::Char(_)))
    }),
    row("char->integer", 1, 1, char_to_integer),
    row("integer->char", 1, 1, integer_to_char),
    row("char-upcase", 1, 1, |call| map_char(call, upcase)),
    row("char-downcase", 1, 1, |call| map_char(call, downcase)),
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
    row("string-upcase", 1, 1, |call| {
        map_case(call, upcase, <[u8]>::make_ascii_uppercase)
    }),
    row("string-downcase", 1, 1, |call| {
        map_case(call, downcase, <[u8]>::make_ascii_lowercase)
    }),
    row("string=?", 1, ANY, |call| ordered(call, Ordering::is_eq)),
    row("string<?", 1, ANY, |call| ordered(call, Ordering::is_lt)),
    row("string>?", 1, ANY, |call| ordered(call, Ordering::is_gt)),
    row("string<=?", 1, ANY, |call| ordered(call, Ordering::is_le)),
    row("string>=?", 1, ANY, |call| ordered(call, Ordering::is_ge)),
    row("string-prefix?", 2, 2, |call| {
        truth(call.text(1)?.starts_with(&call.text(0)?))
    }),
    row("string-suffix?", 2, 2, |call| {
        truth(call.text(1)?.ends_with(&call.text(0)?))
    }),
    row("string-contains", 2, 4, string_contains),
    row("%char-index", 2, 4, char_index),
    row("%regexp-exec", 5, 5, regexp_exec),
];

fn char_to_integer(call: &mut Call) -> Result<Value> {
    let Char { code, mark } = call.char(0)?;
    if !matches!(mark, Mark::Own) && code < 0x80 {
        call.scheme.numbered_data |= 1 << code;
    }
    Ok(Value::int(code as i128))
}

fn integer_to_char(call: &mut Call) -> Result<Value> {
    let code = call.within(0, 0, char::MAX as usize + 1)?;
    Ok(Value::Char(call.scheme.character(code as u32)))
}

fn map_char(call: &mut Call, convert: fn(u32) -> u32) -> Result<Value> {
    let mut character = call.char(0)?;
    character.code = convert(character.code);
    Ok(Value::Char(character))
}

fn is_in_class(call: &mut Call, test: fn(char) -> bool) -> Result<Value> {
    truth(matches!(char::from_u32(call.char(0)?.code), Some(character) if test(character)))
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
        return Ok(call.str(0)?.get().len());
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

fn string_of(chars: &[Char]) -> Marked<'static> {
    let mut text = Marked::default();
    for character in chars {
        character.write(&mut text);
    }
    text
}

fn string_ref(call: &mut Call) -> Result<Value> {
    if is_ascii(call)? {
        let text = call.str(0)?.get();
        let index = call.within(1, 0, text.len())?;
        return Ok(Value::Char(Char {
            code: text[index] as u32,
            mark: text.mark(index),
        }));
    }
    let chars = call.chars(0)?;
    Ok(Value::Char(chars[call.within(1, 0, chars.len())?]))
}

fn string_set(call: &mut Call) -> Result<Value> {
    let length = length(call)?;
    let index = call.within(1, 0, length)?;
    let character = call.char(2)?;
    if !call.str(0)?.set_ascii(index, character) {
        let mut chars = call.chars(0)?;
        chars[index] = character;
        call.str(0)?.set(Text::new(string_of(&chars)));
    }
    Ok(Value::Unspecified)
}

fn substring(call: &mut Call) -> Result<Value> {
    let text = call.str(0)?.get();
    if !call.has(1) {
        return Ok(Value::string(text));
    }
    let part = text.slice(byte_range(call, 1)?);
    call.string(part.into_owned())
}

fn make_string(call: &mut Call) -> Result<Value> {
    let count = call.size(0)?;
    let one = if call.has(1) {
        call.char(1)?.text()
    } else {
        Char::own(0).text()
    };
    call.context
        .meter
        .check_size(count.saturating_mul(one.len()))?;
    call.string(one.repeated(count))
}

fn append_string(call: &mut Call, value: &Value, out: &mut Marked<'_>) -> Result<()> {
    match value {
        Value::String(string) => call.append(&string.get(), out),
        _ => Err(call.wrong_type("a string", value)),
    }
}

fn string_append(call: &mut Call) -> Result<Value> {
    let mut out = Marked::default();
    for arg in call.args {
        append_string(call, arg, &mut out)?;
    }
    Ok(Value::string(Text::new(out)))
}

fn string_join(call: &mut Call) -> Result<Value> {
    let separator = call.text_or(1, b" ")?;
    let grammar = match call.args {
        [_, _, name] => call.scheme.shown(name),
        _ => String::new(),
    };
    let mut out = Marked::default();
    let mut is_first = true;
    for item in &call.list(0)? {
        if grammar == "prefix" || !is_first && grammar != "suffix" {
            call.append(&separator, &mut out)?;
        }
        append_string(call, item, &mut out)?;
        if grammar == "suffix" {
            call.append(&separator, &mut out)?;
        }
        is_first = false;
    }
    Ok(Value::string(Text::new(out)))
}

fn string_to_list(call: &mut Call) -> Result<Value> {
    let chars = call.chars(0)?;
    call.afford(chars.len())?;
    let Range { start, mut end } = range(call, 1, chars.len())?;
    let mut list = Value::Nil;
    while end > start {
        end -= 1;
        list = Value::cons(Value::Char(chars[end]), list);
    }
    Ok(list)
}

fn list_to_string(call: &mut Call) -> Result<Value> {
    let mut text = Marked::default();
    for item in &call.list(0)? {
        match item {
            Value::Char(character) => character.write(&mut text),
            other => return Err(call.wrong_type("characters", other)),
        }
    }
    call.string(text)
}

fn map_case(
    call: &mut Call,
    convert: fn(u32) -> u32,
    convert_ascii: fn(&mut [u8]),
) -> Result<Value> {
    let mut text = Marked::default();
    if is_ascii(call)? {
        text.push(&*call.text(0)?);
        convert_ascii(text.bytes_mut());
    } else {
        for &Char { code, mark } in &call.chars(0)? {
            let code = convert(code);
            Char { code, mark }.write(&mut text);
        }
    }
    call.string(text)
}

fn ordered(call: &mut Call, holds: fn(Ordering) -> bool) -> Result<Value> {
    let mut previous = call.str(0)?.get();
    for index in 1..call.args.len() {
        let text = call.str(index)?.get();
        call.pay(text.len(), Pace::BLOCK)?;
        if !holds(previous[..].cmp(&text[..])) {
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
        characters(&Marked::own(text), call.counts_bytes()).len()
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
    let start = string_of(&chars[..wanted.start]).len();
    Ok(start..start + string_of(&chars[wanted]).len())
}

/// The index of the first `wanted` in the first argument, within the range from the third on.
fn search_for(call: &mut Call, wanted: &[u8]) -> Result<Value> {
    let within = byte_range(call, 2)?;
    let text = call.str(0)?.get();
    let at = find(&text[..within.end], within.start, wanted);
    call.pay(at.unwrap_or(within.end) - within.start, Pace::COPY)?;
    match at {
        Some(at) => Ok(Value::count(count_chars(call, &text[..at])?)),
        None => truth(false),
    }
}

fn string_contains(call: &mut Call) -> Result<Value> {
    call.text(0)?;
    let wanted = call.text(1)?;
    search_for(call, &wanted)
}

/// `string-index` for one character.
fn char_index(call: &mut Call) -> Result<Value> {
    call.name = "string-index";
    search_for(call, &call.char(1)?.text())
}

/// `(text pattern ignore-case is-line-start start)`: Guile's match structure, or false.
fn regexp_exec(call: &mut Call) -> Result<Value> {
    call.name = "regexp-exec";
    let start = byte_range(call, 4)?.start;
    let pattern = call.text(1)?;
    let text = call.str(0)?.get();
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
