//! What a procedure written in Rust sees of its call.

use std::rc::Rc;

use super::Scheme;
use super::exception::{Exception, Key, Result};
use super::number::Number;
use super::print::Style;
use super::value::{Str, Text, Value, decode, encode};
use crate::runtime::{self, Context};
use crate::text::bytes::shown;
use crate::text::regex::{Captures, Encoding, Regex, Syntax};
use crate::text::sealed::Seal;

/// As the most arguments of a procedure.
pub(crate) const ANY: usize = usize::MAX;
/// What one element of a list counts for against the limit on size.
const ELEMENT_SIZE: usize = 64;

/// One row in a table of procedures.
pub(crate) struct Procedure<F> {
    pub(crate) name: &'static str,
    least: usize,
    most: usize,
    pub(crate) run: F,
}

impl<F> Procedure<F> {
    pub(crate) const fn new(name: &'static str, least: usize, most: usize, run: F) -> Self {
        Self {
            name,
            least,
            most,
            run,
        }
    }

    /// The row of `table` that is called `name`. Each new name searches every table, which an
    /// iterator would do slowly without optimisation.
    pub(crate) fn position(table: &[Self], name: &[u8]) -> Option<usize> {
        let mut row = 0;
        while row < table.len() {
            if table[row].name.len() == name.len() && table[row].name.as_bytes() == name {
                return Some(row);
            }
            row += 1;
        }
        None
    }

    /// Names `call` for its messages, and checks its count of arguments.
    pub(crate) fn begin(&self, call: &mut Call) -> Result<()> {
        call.name = self.name;
        let given = call.args.len();
        if given < self.least || given > self.most {
            return Err(wrong_count(self.name, self.least, self.most, given));
        }
        Ok(())
    }
}

pub(super) fn wrong_count(name: &str, least: usize, most: usize, given: usize) -> Exception {
    let (wanted, last) = match most {
        ANY => (format!("at least {least}"), least),
        _ if most == least => (least.to_string(), least),
        _ => (format!("{least} to {most}"), 0),
    };
    let plural = if last == 1 { "" } else { "s" };
    Exception::failed(
        Key::WrongNumberOfArgs,
        format!("`{name}` takes {wanted} argument{plural}, not {given}"),
    )
}

pub(crate) struct Call<'a> {
    pub(crate) scheme: &'a mut Scheme,
    pub(crate) context: &'a mut Context,
    pub(crate) args: &'a [Value],
    pub(crate) name: &'static str,
    /// The seal of the strings that were looked into, which a string made from them inherits.
    pub(crate) seal: Option<Seal>,
}

impl Call<'_> {
    /// The error for `value`, which should have been `wanted`.
    pub(crate) fn wrong_type(&self, wanted: &str, value: &Value) -> Exception {
        self.refusal(Key::WrongTypeArg, wanted, value)
    }

    /// Like [`Call::wrong_type`], for a `value` of the right type.
    pub(crate) fn out_of_range(&self, wanted: &str, value: &Value) -> Exception {
        self.refusal(Key::OutOfRange, wanted, value)
    }

    fn refusal(&self, key: Key, wanted: &str, value: &Value) -> Exception {
        Exception::failed(
            key,
            format!(
                "`{}` needs {wanted}, not `{}`",
                self.name,
                self.scheme.shown(value)
            ),
        )
    }

    pub(crate) fn has(&self, index: usize) -> bool {
        index < self.args.len()
    }

    pub(crate) fn str(&self, index: usize) -> Result<&Rc<Str>> {
        match &self.args[index] {
            Value::String(string) => Ok(string),
            other => Err(self.wrong_type("a string", other)),
        }
    }

    /// The bytes of a string, at no cost, for a caller that looks at few of them.
    pub(super) fn peek(&mut self, value: &Value) -> Result<Rc<[u8]>> {
        let Value::String(string) = value else {
            return Err(self.wrong_type("a string", value));
        };
        let text = string.get();
        if !matches!(self.seal, Some(Seal::Value))
            && let Some(seal) = text.seal()
        {
            self.context.meter.step(text.clear.len() as u64 / 8)?;
            self.seal = Some(seal);
        }
        Ok(text.clear)
    }

    pub(crate) fn bytes_of(&mut self, value: &Value) -> Result<Rc<[u8]>> {
        let bytes = self.peek(value)?;
        self.context.meter.step(bytes.len() as u64 / 16)?;
        Ok(bytes)
    }

    pub(crate) fn bytes(&mut self, index: usize) -> Result<Rc<[u8]>> {
        self.bytes_of(&self.args[index])
    }

    pub(crate) fn bytes_or(&mut self, index: usize, default: &[u8]) -> Result<Rc<[u8]>> {
        if self.has(index) {
            self.bytes(index)
        } else {
            Ok(default.into())
        }
    }

    /// The original counts bytes, where a person would count characters.
    pub(super) fn counts_bytes(&self) -> bool {
        self.context.settings.compat
    }

    pub(super) fn chars(&mut self, index: usize) -> Result<Vec<u32>> {
        let bytes = self.bytes(index)?;
        self.context.meter.step(bytes.len() as u64 / 4)?;
        Ok(decode(&bytes, self.counts_bytes()))
    }

    pub(super) fn char(&self, index: usize) -> Result<u32> {
        match &self.args[index] {
            Value::Char(code) => Ok(*code),
            other => Err(self.wrong_type("a character", other)),
        }
    }

    pub(super) fn number(&self, index: usize) -> Result<Number> {
        match &self.args[index] {
            Value::Number(number) => Ok(*number),
            other => Err(self.wrong_type("a number", other)),
        }
    }

    pub(crate) fn int(&self, index: usize) -> Result<i128> {
        match &self.args[index] {
            Value::Number(Number::Int(number)) => Ok(*number),
            other => Err(self.wrong_type("an integer", other)),
        }
    }

    /// An integer from `from` up to `end`, which is not included.
    pub(crate) fn within(&self, index: usize, from: usize, end: usize) -> Result<usize> {
        let number = self.int(index)?;
        if number >= from as i128 && number < end as i128 {
            return Ok(number as usize);
        }
        let wanted = match end {
            _ if end <= from => "a number from a range that is not empty".to_owned(),
            usize::MAX => format!("a number from {from} up"),
            _ => format!("a number from {from} to {}", end - 1),
        };
        Err(self.out_of_range(&wanted, &self.args[index]))
    }

    pub(super) fn size(&self, index: usize) -> Result<usize> {
        self.within(index, 0, usize::MAX)
    }

    /// Pays for a list or a vector of `count` elements.
    pub(super) fn afford(&mut self, count: usize) -> Result<()> {
        let meter = &mut self.context.meter;
        meter.check_size(count.saturating_mul(ELEMENT_SIZE))?;
        Ok(meter.step(count as u64)?)
    }

    pub(crate) fn list(&mut self, index: usize) -> Result<Vec<Value>> {
        let mut items = Vec::new();
        match elements(&self.args[index], &mut items, self.context)? {
            Value::Nil => Ok(items),
            _ => Err(self.wrong_type("a list", &self.args[index])),
        }
    }

    /// The arguments from `from` on, with lists at any depth replaced by their elements. An empty
    /// list counts as an empty string.
    pub(crate) fn flattened(&mut self, from: usize) -> Result<Vec<Value>> {
        let mut leaves = Vec::new();
        let mut pending = Vec::new();
        let mut visited = 0;
        for arg in &self.args[from..] {
            pending.push(arg.clone());
            while let Some(value) = pending.pop() {
                match value {
                    Value::Pair(pair) => {
                        visited += ELEMENT_SIZE;
                        self.context.meter.check_size(visited)?;
                        self.context.meter.step(1)?;
                        if !matches!(pair.cdr(), Value::Nil) {
                            pending.push(pair.cdr());
                        }
                        pending.push(pair.car());
                    }
                    Value::Nil => leaves.push(Value::plain(b"")),
                    leaf => leaves.push(leaf),
                }
            }
        }
        Ok(leaves)
    }

    /// A new string, which is a value if one of the strings that it was made from is.
    pub(crate) fn string(&mut self, bytes: &[u8]) -> Result<Value> {
        self.context.meter.check_size(bytes.len())?;
        let cost = if self.seal.is_some() { 4 } else { 32 };
        self.context.meter.step(bytes.len() as u64 / cost)?;
        Ok(Value::string(Text::sealed(bytes, self.seal)))
    }

    pub(super) fn string_of(&mut self, chars: &[u32]) -> Result<Value> {
        let mut bytes = Vec::with_capacity(chars.len());
        for code in chars {
            encode(*code, &mut bytes);
        }
        self.string(&bytes)
    }

    /// Appends `bytes` to a text that is being made.
    pub(crate) fn append(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Result<()> {
        self.context.meter.check_size(out.len() + bytes.len())?;
        self.context.meter.step_over(bytes.len())?;
        out.extend_from_slice(bytes);
        Ok(())
    }

    /// Appends `value` as `display` shows it. Values within it stay sealed.
    pub(crate) fn display(&mut self, value: &Value, out: &mut Vec<u8>) -> Result<()> {
        Ok(self
            .scheme
            .print(value, Style::Display, out, &mut self.context.meter)?)
    }

    /// Puts the text of `result` into the first argument, and returns that.
    pub(crate) fn in_place(&self, result: &Value) -> Result<Value> {
        if let Value::String(result) = result {
            self.str(0)?.set(result.get());
        }
        Ok(self.args[0].clone())
    }
}

/// Adds the elements of `list` to `items`, and gives what ends it. A cycle passes the size limit.
pub(crate) fn elements(
    list: &Value,
    items: &mut Vec<Value>,
    context: &mut Context,
) -> runtime::Result<Value> {
    let mut rest = list.clone();
    let start = items.len();
    while let Value::Pair(pair) = &rest {
        context.meter.check_size(items.len() * ELEMENT_SIZE)?;
        items.push(pair.car());
        rest = pair.cdr();
    }
    context.meter.step((items.len() - start) as u64 / 2)?;
    Ok(rest)
}

impl Scheme {
    /// A POSIX extended regular expression.
    pub(crate) fn regex(
        &mut self,
        pattern: &[u8],
        ignore_case: bool,
        context: &mut Context,
    ) -> Result<Rc<Regex>> {
        let syntax = Syntax::Posix {
            ignore_case,
            by_line: false,
        };
        let encoding = if context.settings.compat {
            Encoding::Bytes
        } else {
            Encoding::Utf8
        };
        let fuel = context.meter.fuel;
        let compiled = self
            .regexes
            .get(pattern, syntax, encoding, &mut context.meter.fuel);
        if ignore_case {
            // Each letter then becomes a set, which takes that much longer to compile.
            context.meter.step(4 * (fuel - context.meter.fuel))?;
        }
        compiled.map_err(|fault| {
            Exception::failed(
                Key::RegularExpressionSyntax,
                format!("bad regular expression `{}`: {}", shown(pattern), fault.0),
            )
        })
    }
}

pub(crate) fn search(
    regex: &Regex,
    text: &[u8],
    from: usize,
    context: &mut Context,
) -> runtime::Result<Option<Captures>> {
    let found = regex.find(text, from, &mut context.meter.fuel);
    found.map_err(|_| context.meter.out_of_steps())
}
