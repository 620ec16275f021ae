//! A call of a parametric macro: its options, its operands, and the automatic macros.

use std::mem;
use std::rc::Rc;

use super::super::syntax::definition::Macro;
use super::super::syntax::words::{Words, quoted};
use crate::runtime::{Error, Result};
use crate::text::bytes::{lossy, shown};

#[derive(Clone)]
pub(crate) struct Frame {
    definition: Rc<Macro>,
    words: Words,
    /// Indexes into `words`, unless every word is an operand.
    operands: Option<Vec<usize>>,
    /// Each option given, with its value.
    pub(crate) options: Vec<(u8, Option<Vec<u8>>)>,
}

impl Frame {
    pub(crate) fn new(definition: &Rc<Macro>, words: Words) -> Result<Self> {
        let mut frame = Self {
            definition: Rc::clone(definition),
            words,
            operands: None,
            options: Vec::new(),
        };
        if frame
            .words
            .iter()
            .any(|word| matches!(word[..], [b'-', _, ..]))
        {
            frame.read_options()?;
        }
        Ok(frame)
    }

    /// Sorts the words into options and operands, as GNU getopt does.
    fn read_options(&mut self) -> Result<()> {
        let Self { words, options, .. } = self;
        let name = &self.definition.name;
        let letters = self.definition.options.as_deref().unwrap_or_default();
        let operands = self.operands.insert(Vec::with_capacity(words.len()));
        let mut reads_options = !matches!(letters, [b'-']);
        let mut next = 0;
        while next < words.len() {
            let word = &words[next][..];
            next += 1;
            match word {
                [b'-', b'-'] if reads_options => reads_options = false,
                [b'-', _, ..] if reads_options => {
                    let mut rest = &word[1..];
                    while let [letter, after @ ..] = rest {
                        rest = after;
                        let value = match option_value(letters, *letter) {
                            None => return Err(unknown_option(name, letters, *letter)),
                            Some(OptionValue::None) => None,
                            Some(_) if !rest.is_empty() => Some(mem::take(&mut rest).to_vec()),
                            Some(OptionValue::Required) if next == words.len() => {
                                return Err(missing_value(name, *letter));
                            }
                            Some(OptionValue::Required) => {
                                next += 1;
                                Some(words[next - 1].clone())
                            }
                            Some(OptionValue::Attached) => None,
                        };
                        options.retain(|(earlier, _)| earlier != letter);
                        options.push((*letter, value));
                    }
                }
                _ => {
                    operands.push(next - 1);
                    reads_options &= !matches!(letters, [b'+', ..]);
                }
            }
        }
        Ok(())
    }

    pub(crate) fn declares(&self, letter: u8) -> bool {
        option_value(
            self.definition.options.as_deref().unwrap_or_default(),
            letter,
        )
        .is_some()
    }

    pub(crate) fn operands(&self) -> Vec<&[u8]> {
        match &self.operands {
            Some(indexes) => indexes.iter().map(|at| &self.words[*at][..]).collect(),
            None => self.words.iter().map(Vec::as_slice).collect(),
        }
    }

    /// The operand with this number, from 1.
    pub(crate) fn operand(&self, number: usize) -> Option<&[u8]> {
        let index = match &self.operands {
            Some(indexes) => *indexes.get(number - 1)?,
            None => number - 1,
        };
        Some(self.words.get(index)?)
    }

    /// The text of `%1`, `%*`, `%{-f}` and their kin.
    pub(crate) fn automatic(&self, name: &[u8], keeps_quotes: bool) -> Option<Vec<u8>> {
        let operand = |number: usize| Some(self.operand(number)?.to_vec());
        match name {
            [digit @ b'1'..=b'9'] => operand((*digit - b'0') as usize),
            [b'1'..=b'9', ..] => operand(lossy(name).parse().ok()?),
            b"0" => Some(self.definition.name.clone()),
            b"#" => Some(
                self.operands
                    .as_ref()
                    .map_or(self.words.len(), Vec::len)
                    .to_string()
                    .into(),
            ),
            b"*" => Some(self.operands().join(&b' ')),
            b"**" if keeps_quotes => Some(quoted(&self.words)),
            b"**" => Some(self.words.join(&b' ')),
            [b'-', letter] => Some(match self.option(*letter)? {
                Some(value) => [name, b" ", value].concat(),
                None => name.to_vec(),
            }),
            [b'-', letter, b'*'] => self.option(*letter)?.clone(),
            _ => None,
        }
    }

    fn option(&self, letter: u8) -> Option<&Option<Vec<u8>>> {
        let (_, value) = self.options.iter().find(|(given, _)| *given == letter)?;
        Some(value)
    }
}

enum OptionValue {
    None,
    /// `x:`
    Required,
    /// `x::`, which has a value only as `-xVALUE`.
    Attached,
}

/// The value that the option `letter` takes, if it is among a macro's `letters`.
fn option_value(letters: &[u8], letter: u8) -> Option<OptionValue> {
    let mut at = matches!(letters, [b'+' | b'-', ..]) as usize;
    while at < letters.len() && letters[at] != letter {
        at += 1;
    }
    match &letters[at..] {
        [] | [b':' | b';', ..] => None,
        [_, b':', b':', ..] => Some(OptionValue::Attached),
        [_, b':', ..] => Some(OptionValue::Required),
        _ => Some(OptionValue::None),
    }
}

fn unknown_option(name: &[u8], letters: &[u8], letter: u8) -> Error {
    Error::failed(format!(
        "`%{}({})` has no option `-{}`",
        shown(name),
        shown(letters),
        letter.escape_ascii()
    ))
    .help("put `--` before arguments that start with `-`")
}

fn missing_value(name: &[u8], letter: u8) -> Error {
    Error::failed(format!(
        "the option `-{}` of `%{}` needs a value",
        letter as char,
        shown(name)
    ))
}
