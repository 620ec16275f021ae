//! A call of a parametric macro: its options, its operands, and the automatic macros.

use std::ops::Range;
use std::rc::Rc;

use super::super::syntax::definition::Macro;
use super::super::syntax::words::{self, QUOTE};
use crate::runtime::{Error, Result};
use crate::text::bytes::{lossy, shown};

/// A part of a frame's text.
type Word = Range<usize>;

#[derive(Clone)]
pub(crate) struct Frame {
    definition: Rc<Macro>,
    arguments: Arguments,
}

/// The arguments of one call. Their memory serves one call after another.
#[derive(Clone, Default)]
pub(crate) struct Arguments {
    pub(crate) text: Vec<u8>,
    words: Vec<Word>,
    operands: Vec<Word>,
    /// Each option given, with its value.
    options: Vec<(u8, Option<Word>)>,
}

impl Arguments {
    #[cfg(feature = "lua")]
    pub(crate) fn of(words: &[Vec<u8>]) -> Self {
        let mut arguments = Self::default();
        for word in words {
            let start = arguments.text.len();
            arguments.text.extend_from_slice(word);
            arguments.end_word(start);
        }
        arguments
    }

    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.words.clear();
        self.operands.clear();
        self.options.clear();
    }

    /// Makes one word of the text from `start` on.
    pub(crate) fn end_word(&mut self, start: usize) {
        self.words.push(start..self.text.len());
    }

    pub(crate) fn split(&mut self) {
        words::split_in_place(&mut self.text, &mut self.words);
    }

    pub(crate) fn to_words(&self) -> Vec<Vec<u8>> {
        let words = self.words.iter();
        words.map(|word| self.text[word.clone()].to_vec()).collect()
    }

    /// Sorts the words into options and operands, as GNU getopt does.
    fn read_options(&mut self, definition: &Macro) -> Result<()> {
        let text = &*self.text;
        let words = &*self.words;
        let letters = definition.options.as_deref().unwrap_or_default();
        let mut reads_options = !matches!(letters, [b'-']);
        let mut next = 0;
        while next < words.len() {
            let Range { start, end } = words[next];
            next += 1;
            if !reads_options || end - start < 2 || text[start] != b'-' {
                self.operands.push(start..end);
                reads_options &= !matches!(letters, [b'+', ..]);
                continue;
            } else if end - start == 2 && text[start + 1] == b'-' {
                reads_options = false;
                continue;
            }
            let mut at = start + 1;
            while at < end {
                let letter = text[at];
                at += 1;
                let value = match option_value(letters, letter) {
                    None => return Err(unknown_option(&definition.name, letters, letter)),
                    Some(OptionValue::None) => None,
                    Some(_) if at < end => Some(std::mem::replace(&mut at, end)..end),
                    Some(OptionValue::Required) if next == words.len() => {
                        return Err(missing_value(&definition.name, letter));
                    }
                    Some(OptionValue::Required) => {
                        next += 1;
                        Some(words[next - 1].clone())
                    }
                    Some(OptionValue::Attached) => None,
                };
                if let Some(earlier) = self.position_of(letter) {
                    self.options.remove(earlier);
                }
                self.options.push((letter, value));
            }
        }
        Ok(())
    }

    fn position_of(&self, letter: u8) -> Option<usize> {
        let options = &*self.options;
        let mut at = 0;
        while at < options.len() {
            if options[at].0 == letter {
                return Some(at);
            }
            at += 1;
        }
        None
    }

    #[inline(always)]
    fn write(&self, word: &Word, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.text[word.start..word.end]);
    }

    fn write_joined(&self, words: &[Word], mark: &[u8], out: &mut Vec<u8>) {
        for (index, word) in words.iter().enumerate() {
            if index > 0 {
                out.push(b' ');
            }
            out.extend_from_slice(mark);
            self.write(word, out);
            out.extend_from_slice(mark);
        }
    }
}

impl Frame {
    pub(crate) fn new(definition: &Rc<Macro>, mut arguments: Arguments) -> Result<Self> {
        arguments.read_options(definition)?;
        Ok(Self {
            definition: Rc::clone(definition),
            arguments,
        })
    }

    pub(crate) fn into_arguments(self) -> Arguments {
        self.arguments
    }

    pub(crate) fn declares(&self, letter: u8) -> bool {
        let letters = self.definition.options.as_deref().unwrap_or_default();
        option_value(letters, letter).is_some()
    }

    #[cfg(feature = "lua")]
    pub(crate) fn operands(&self) -> impl Iterator<Item = &[u8]> {
        let Arguments { text, operands, .. } = &self.arguments;
        operands.iter().map(|word| &text[word.clone()])
    }

    #[cfg(feature = "lua")]
    pub(crate) fn options(&self) -> impl Iterator<Item = (u8, Option<&[u8]>)> {
        let Arguments { text, options, .. } = &self.arguments;
        let options = options.iter().cloned();
        options.map(|(letter, value)| (letter, value.map(|word| &text[word])))
    }

    /// Appends the text of `%1`, `%*`, `%{-f}` or their kin, if `name` is defined.
    pub(crate) fn write(&self, name: &[u8], keeps_quotes: bool, out: &mut Vec<u8>) -> Option<()> {
        let all = &self.arguments;
        match name {
            [digit @ b'1'..=b'9'] => all.write(all.operands.get((digit - b'1') as usize)?, out),
            [b'1'..=b'9', ..] => {
                let number: usize = lossy(name).parse().ok()?;
                all.write(all.operands.get(number - 1)?, out);
            }
            b"0" => out.extend_from_slice(&self.definition.name),
            b"#" => out.extend_from_slice(all.operands.len().to_string().as_bytes()),
            b"*" => all.write_joined(&all.operands, b"", out),
            b"**" => all.write_joined(&all.words, if keeps_quotes { &[QUOTE] } else { b"" }, out),
            [b'-', letter] => {
                let (_, value) = &all.options[all.position_of(*letter)?];
                out.extend_from_slice(name);
                if let Some(value) = value {
                    out.push(b' ');
                    all.write(value, out);
                }
            }
            [b'-', letter, b'*'] => {
                all.write(all.options[all.position_of(*letter)?].1.as_ref()?, out);
            }
            _ => return None,
        }
        Some(())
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
