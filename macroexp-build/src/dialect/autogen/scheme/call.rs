//! What a procedure written in Rust sees of its call.

use std::rc::Rc;

use super::Scheme;
use super::exception::{Exception, Key, Result};
use super::number::Number;
use super::print::Style;
use super::text::{Char, Str, Text, characters};
use super::value::Value;
use crate::runtime::{self, ANY, Builtin, Context, Cost, Pace};
use crate::text::bytes::shown;
use crate::text::marked::Marked;
use crate::text::regex::{Captures, Encoding, Regex, Syntax};

/// What one element of a list counts for against the limit on size.
const ELEMENT_SIZE: usize = 64;
/// The cost of a call covers its work on a text that is shorter than this.
const SHORT_TEXT: usize = 32;
const ELEMENTS_IN_A_STEP: usize = 2;
/// Ignoring case makes a set of each letter, which takes this much longer to compile.
const FOLDING_A_PATTERN: Cost = Cost::steps(4);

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
}

impl Call<'_> {
    /// Names this call of `builtin` for its messages, and checks its count of arguments.
    #[inline(always)]
    pub(crate) fn begin<Run>(&mut self, builtin: &Builtin<Run>) -> Result<()> {
        self.name = builtin.name;
        let given = self.args.len();
        if given < builtin.fewest || given > builtin.most {
            return Err(wrong_count(self.name, builtin.fewest, builtin.most, given));
        }
        Ok(())
    }

    pub(crate) fn charge(&mut self, cost: Cost) -> Result<()> {
        Ok(self.context.meter.charge(cost)?)
    }

    /// Pays for going through a text of this `length`.
    pub(crate) fn pay(&mut self, length: usize, pace: Pace) -> Result<()> {
        if length >= SHORT_TEXT {
            self.context.meter.charge_bytes(length, pace)?;
        }
        Ok(())
    }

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

    pub(crate) fn text_of(&mut self, value: &Value) -> Result<Text> {
        let Value::String(string) = value else {
            return Err(self.wrong_type("a string", value));
        };
        let text = string.get();
        self.pay(text.len(), Pace::COPY)?;
        Ok(text)
    }

    /// A string, with its marks. A result that is made of its parts keeps them.
    pub(crate) fn text(&mut self, index: usize) -> Result<Text> {
        self.text_of(&self.args[index])
    }

    pub(crate) fn text_or(&mut self, index: usize, default: &'static [u8]) -> Result<Text> {
        if self.has(index) {
            self.text(index)
        } else {
            Ok(Text::own(default))
        }
    }

    /// The original counts bytes, where a person would count characters.
    pub(super) fn counts_bytes(&self) -> bool {
        self.context.settings.compat
    }

    pub(super) fn chars(&mut self, index: usize) -> Result<Vec<Char>> {
        let text = self.text(index)?;
        self.pay(text.len(), Pace::PARSE)?;
        Ok(characters(&text, self.counts_bytes()))
    }

    pub(super) fn char(&self, index: usize) -> Result<Char> {
        match &self.args[index] {
            Value::Char(character) => Ok(*character),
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
        self.context
            .meter
            .check_size(count.saturating_mul(ELEMENT_SIZE))?;
        self.charge(Cost::STEP.times(count))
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
                        self.charge(Cost::STEP)?;
                        if !matches!(pair.cdr(), Value::Nil) {
                            pending.push(pair.cdr());
                        }
                        pending.push(pair.car());
                    }
                    Value::Nil => leaves.push(Value::own(b"")),
                    leaf => leaves.push(leaf),
                }
            }
        }
        Ok(leaves)
    }

    /// The string of a text that this call has made.
    pub(crate) fn string(&mut self, text: Marked<'static>) -> Result<Value> {
        self.context.meter.check_size(text.len())?;
        self.pay(text.len(), Pace::COPY)?;
        Ok(Value::string(Text::new(text)))
    }

    /// Appends `text` to a text that is being made.
    pub(crate) fn append(&mut self, text: &Marked<'_>, out: &mut Marked<'_>) -> Result<()> {
        let length = text.len();
        self.context.meter.check_size(out.len() + length)?;
        self.context.meter.charge_bytes(length, Pace::COPY)?;
        out.push(text);
        Ok(())
    }

    /// Appends `value` as `display` shows it.
    pub(crate) fn display(&mut self, value: &Value, out: &mut Marked<'_>) -> Result<()> {
        Ok(self
            .scheme
            .print(value, Style::Display, out, &mut self.context.meter)?)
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
    context
        .meter
        .charge(Cost::STEP.times((items.len() - start) / ELEMENTS_IN_A_STEP))?;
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
        let before = context.meter.remaining();
        let mut fuel = before;
        let compiled = self.regexes.get(pattern, syntax, encoding, &mut fuel);
        context.meter.settle(fuel);
        if ignore_case {
            context
                .meter
                .charge(FOLDING_A_PATTERN.times((before - fuel) as usize))?;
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
    let mut fuel = context.meter.remaining();
    let found = regex.find(text, from, &mut fuel);
    context.meter.settle(fuel);
    found.map_err(|_| context.meter.out_of_steps())
}
