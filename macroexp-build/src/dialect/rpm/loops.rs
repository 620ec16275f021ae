//! `%for NAME in LIST`, over an array of a data file or over words.

use std::rc::Rc;

use super::Rpm;
use super::call::split;
use super::directives::join_lines;
use super::macros::{Macro, Meaning, is_name};
use super::scan::is_line_end;
use crate::runtime::{Document, Result, Source, Text, Value};
use crate::text::bytes::{is_blank, is_space, is_word};

/// The definitions that one turn of a loop makes.
type Bindings = Vec<(Vec<u8>, Rc<Macro>)>;

/// The variable and the list, if `argument` reads `NAME in LIST`.
pub(super) fn head<'a>(argument: &Text<'a>) -> Option<(&'a [u8], Text<'a>)> {
    let name_end = argument.skip(argument.start, is_word);
    let keyword = argument.skip(name_end, is_blank);
    let after = argument.skip(keyword, |byte| !is_space(byte));
    let list = argument.part(argument.skip(after, is_space), argument.end);
    (&argument.bytes[keyword..after] == b"in")
        .then(|| (&argument.bytes[argument.start..name_end], list))
}

impl Rpm {
    pub(super) fn run_loop(
        &mut self,
        argument: &Text<'_>,
        body: &Text<'_>,
        source: &Rc<Source>,
        document: &mut Document,
    ) -> Result<()> {
        let Some((variable, list)) = head(argument) else {
            return Ok(());
        };
        self.macros.check_name("define", variable)?;
        for item in self.loop_items(&list)? {
            let mut bindings = Bindings::new();
            match item {
                Item::Word(word) => bindings.push((variable.to_vec(), Rc::new(literal(&word)))),
                Item::Value(value) => bind(variable.to_vec(), value, &mut bindings),
            }
            self.context.meter.step(8 * bindings.len() as u64)?;
            for (name, definition) in &bindings {
                self.macros.push(name, Rc::clone(definition), 0);
            }
            self.descend()?;
            let result = self.expand_lines(body, source, document);
            self.depth -= 1;
            result?;
            for (name, definition) in &bindings {
                self.macros.remove(name, definition);
            }
        }
        Ok(())
    }

    fn loop_items(&mut self, list: &Text<'_>) -> Result<Vec<Item>> {
        let written = list.as_bytes();
        let name = match written {
            [b'%', b'{', name @ .., b'}'] | [b'%', name @ ..] | name => name,
        };
        if is_name(name) {
            match self.value_named(name)?.as_deref() {
                Some(Value::List(items)) => {
                    return Ok(items.iter().cloned().map(Item::Value).collect());
                }
                Some(Value::Table(members)) => {
                    return Ok(members
                        .iter()
                        .map(|(key, _)| Item::Value(Value::text(&**key)))
                        .collect());
                }
                Some(value) => return Ok(vec![Item::Value(value.clone())]),
                // A lone word that is nearly a value's name is a slip, not a list of one.
                None if name == written
                    && !self.context.settings.lenient
                    && self.misspelt_value(name).is_some() =>
                {
                    return Err(list.blame(self.undefined(name)));
                }
                None => {}
            }
        }
        let mut words = join_lines(self.expanded(list, true)?);
        self.context.meter.step(words.len() as u64 / 2)?;
        for byte in words.iter_mut().filter(|byte| is_line_end(**byte)) {
            *byte = b' ';
        }
        Ok(split(&words).into_iter().map(Item::Word).collect())
    }

    /// The value called `name`, or the one that a loop's variable of that name stands for.
    pub(super) fn value_named(&mut self, name: &[u8]) -> Result<Option<Rc<Value>>> {
        match self.macros.get(name) {
            Some(Meaning::Macro(definition)) => Ok(definition.value.clone()),
            _ => self.context.value(name),
        }
    }
}

enum Item {
    Word(Vec<u8>),
    Value(Value),
}

/// A macro that gives exactly `word`.
fn literal(word: &[u8]) -> Macro {
    Macro::simple(
        word.split(|byte| *byte == b'%')
            .collect::<Vec<_>>()
            .join(&b"%%"[..]),
    )
}

fn bind(name: Vec<u8>, value: Value, bindings: &mut Bindings) {
    for (name, value) in value.flatten(name) {
        let mut body = Vec::new();
        value.write_sealed(&name, b" ", &mut body);
        bindings.push((
            name,
            Rc::new(Macro {
                value: Some(Rc::new(value)),
                ..Macro::simple(body)
            }),
        ));
    }
}
