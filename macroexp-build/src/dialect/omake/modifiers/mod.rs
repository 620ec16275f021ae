//! The modifiers, as in `$(SOURCES,F,.c=.obj)`.
//!
//! Those here move elements whole, codes and all. Those in `edit` and `replace` look inside them.

mod edit;
mod replace;
pub(super) mod table;

use std::mem;

pub(super) use self::edit::Editor;
use self::table::{Modifier, Operands, REPLACE, Run, Shape, TABLE, operands};
use super::syntax::elements;
use crate::runtime::{Cost, Error, Form, Function, Pace, Result, Value};
use crate::text::bytes::{find_byte, is_blank, shown, skip, words};
use crate::text::marked::clear;
use crate::text::nearest::Nearest;

/// The form with which `modifiers` starts. Only there does it meet a value that still has its type.
pub(super) fn first_form(modifiers: &[u8]) -> Option<Form> {
    let start = skip(modifiers, 1, is_blank);
    match modifiers[start..] {
        [b'a', b's', b'_', ..] => Form::named(&modifiers[start..find_byte(modifiers, start, b',')]),
        _ => None,
    }
}

impl Editor<'_> {
    /// Applies `modifiers`, which starts with its separator, to what `out` has from `start` on.
    /// `value` is what gave that text, for a form that comes first.
    pub(super) fn apply_all(
        &mut self,
        modifiers: &[u8],
        mut value: Option<Value>,
        start: usize,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let mut at = 0;
        let mut unescaped = Vec::new();
        while at < modifiers.len() {
            let follows_colon = modifiers[at] == b':';
            let written = next_modifier(modifiers, &mut at, &mut unescaped);
            let text = out[start..].to_vec();
            out.truncate(start);
            self.context.meter.charge(Cost::STEP)?;
            self.context.meter.charge_bytes(text.len(), Pace::PARSE)?;
            let value = mem::take(&mut value);
            match self.recognise(written, follows_colon) {
                Some((modifier, operands)) => self.apply(modifier, operands, &text, value, out)?,
                None => self.call_function(written, &text, out)?,
            }
            (self.context.meter).charge_bytes(out.len() - start, Pace::COPY)?;
        }
        Ok(())
    }

    /// The modifier that is `written`, unless that is one of the user's functions, or nothing.
    fn recognise<'a>(
        &self,
        written: &'a [u8],
        follows_colon: bool,
    ) -> Option<(&'static Modifier, Operands<'a>)> {
        let escape = self.regexes.escape;
        if follows_colon && let Some(operands) = operands(&REPLACE, written, escape) {
            return Some((&REPLACE, operands));
        }
        let is_function = self.function(written).is_some();
        for modifier in TABLE {
            if let Some(operands) = operands(modifier, written, escape)
                && modifier.standing.is_present(self.context.settings.compat)
            {
                let is_fixed =
                    matches!(modifier.run.0, Shape::Word) && modifier.standing.is_reserved();
                return (is_fixed || !is_function).then_some((modifier, operands));
            }
        }
        None
    }

    fn apply(
        &mut self,
        modifier: &Modifier,
        operands: Operands<'_>,
        text: &[u8],
        value: Option<Value>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let operand = operands.0;
        match modifier.run.1 {
            Run::Each(edit) => self.edit_each(edit, operands, text, out),
            Run::Replace => replace::each(text, operands, &mut self.context.meter, out),
            Run::Before => self.join(text, Some((operand, b"")), b" ", out),
            Run::After => self.join(text, Some((b"", operand)), b" ", out),
            Run::Join => self.join(text, None, &unescape(operand), out),
            Run::Select => {
                out.extend_from_slice(select(text, operand));
                Ok(())
            }
            Run::Form(form) => {
                let value = match value {
                    Some(value) => value,
                    None => Value::text(&*clear(text)),
                };
                let start = out.len();
                self.context.insert_form(form, &value, out)?;
                elements::end_single(start, out);
                Ok(())
            }
        }
    }

    /// Appends the elements of `text` with a `separator`, each between its `affixes` if there are any.
    fn join(
        &mut self,
        text: &[u8],
        affixes: Option<Operands<'_>>,
        separator: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let (before, after) = affixes.unwrap_or((b"", b""));
        let mut between = &b""[..];
        let mut at = 0;
        while let element @ [_, ..] = elements::next(text, &mut at) {
            if affixes.is_none() || !elements::is_empty_value(element) {
                out.extend_from_slice(between);
                out.extend_from_slice(before);
                out.extend_from_slice(element);
                out.extend_from_slice(after);
                self.context.meter.check_size(out.len())?;
                between = separator;
            }
        }
        Ok(())
    }

    /// The user's function that the first word of `written` names.
    fn function(&self, written: &[u8]) -> Option<&Function> {
        (self.context.values).function(elements::next(written, &mut 0))
    }

    /// Calls a function on each element, with any further words of `written` as further arguments.
    fn call_function(&mut self, written: &[u8], text: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let Some(function) = self.function(written).cloned() else {
            return Err(self.unknown(written));
        };
        let mut arguments = words(written);
        let mut at = 0;
        let mut between = &b""[..];
        while let element @ [_, ..] = elements::next(text, &mut at) {
            arguments[0] = element;
            let result = self.context.call(&function, &arguments)?;
            out.extend_from_slice(mem::replace(&mut between, b" "));
            elements::insert(self.context, b"", &result, out)?;
        }
        Ok(())
    }

    #[cold]
    fn unknown(&self, written: &[u8]) -> Error {
        let mut nearest = Nearest::to(written);
        for modifier in TABLE {
            if let Shape::Word = modifier.run.0 {
                nearest.consider(modifier.name.as_bytes());
            }
        }
        for function in &self.context.values.functions {
            nearest.consider(function.name().as_bytes());
        }
        Error::syntax(format!("`{}` is not a modifier", shown(written))).suggest(nearest.found())
    }
}

/// The element of `text` with the number that `digits` give, counting from 1.
fn select<'a>(text: &'a [u8], digits: &[u8]) -> &'a [u8] {
    let mut number = 0_usize;
    for digit in digits {
        number = text.len().min(number) * 10 + usize::from(digit - b'0');
    }
    let mut at = 0;
    let mut element = &text[..0];
    while number > 0 && (at == 0 || !element.is_empty()) && !text.is_empty() {
        element = elements::next(text, &mut at);
        number -= 1;
    }
    elements::as_single(element)
}

/// The modifier after the separator at `at`, which moves to the next separator. One that has an
/// escaped comma is kept in `unescaped`.
fn next_modifier<'a>(list: &'a [u8], at: &mut usize, unescaped: &'a mut Vec<u8>) -> &'a [u8] {
    let mut start = skip(list, *at + 1, is_blank);
    unescaped.clear();
    loop {
        *at = find_byte(list, start, b',');
        let piece = &list[start..*at];
        match *piece {
            [.., b'\\', b'\\'] if *at < list.len() => {
                unescaped.extend_from_slice(&piece[..piece.len() - 1]);
                return unescaped;
            }
            [ref kept @ .., b'\\'] if *at < list.len() => {
                unescaped.extend_from_slice(kept);
                unescaped.push(b',');
                start = *at + 1;
            }
            _ if unescaped.is_empty() => return piece,
            _ => {
                unescaped.extend_from_slice(piece);
                return unescaped;
            }
        }
    }
}

/// The text of a `W` modifier.
fn unescape(text: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    let mut at = 0;
    while at < text.len() {
        if let [b'\\', letter, ..] = text[at..]
            && let index @ ..4 = find_byte(b"ntr\\", 0, letter)
        {
            out.push(b"\n\t\r\\"[index]);
            at += 1;
        } else {
            out.push(text[at]);
        }
        at += 1;
    }
    out
}
