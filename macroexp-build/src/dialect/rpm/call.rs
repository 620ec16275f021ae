//! Calls: splitting arguments, options, and the automatic macros.

use std::rc::Rc;

use super::Rpm;
use super::builtins::{Builtin, Run, Takes};
use super::expand::called_from;
use super::macros::{Macro, Meaning};
use super::scan::{Reference, Tail};
use crate::runtime::{Error, Result, Text};
use crate::text::bytes::{lossy, shown};
use crate::text::sealed;

/// The mark on each side of what `%{quote:}` keeps together.
pub(super) const QUOTE: u8 = 0x1F;
const STEPS_PER_CALL: u64 = 4;

pub(super) type Words = Vec<Vec<u8>>;

/// One call of a parametric macro.
#[derive(Clone)]
pub(super) struct Frame {
    name: Vec<u8>,
    definition: Rc<Macro>,
    words: Words,
    /// Indexes into `words`.
    operands: Vec<usize>,
    /// Each option given, with its value.
    pub(super) options: Vec<(u8, Option<Vec<u8>>)>,
}

impl Frame {
    /// Sorts `words` into options and operands, as GNU getopt does.
    fn new(name: &[u8], definition: &Rc<Macro>, words: Words) -> Result<Self> {
        let letters = definition.options.as_deref().unwrap_or_default();
        let (mut operands, mut options) = (Vec::with_capacity(words.len()), Vec::new());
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
                        let value = match colons(letters, *letter) {
                            None => return Err(unknown_option(name, letters, *letter)),
                            Some(0) => None,
                            Some(_) if !rest.is_empty() => Some(std::mem::take(&mut rest).to_vec()),
                            Some(1) if next == words.len() => {
                                return Err(missing_value(name, *letter));
                            }
                            Some(1) => {
                                next += 1;
                                Some(words[next - 1].clone())
                            }
                            Some(_) => None,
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
        Ok(Self {
            name: name.to_vec(),
            definition: Rc::clone(definition),
            words,
            operands,
            options,
        })
    }

    pub(super) fn declares(&self, letter: u8) -> bool {
        colons(
            self.definition.options.as_deref().unwrap_or_default(),
            letter,
        )
        .is_some()
    }

    pub(super) fn operands(&self) -> Vec<&[u8]> {
        self.operands
            .iter()
            .map(|index| &self.words[*index][..])
            .collect()
    }

    /// The operand with this number, from 1.
    pub(super) fn operand(&self, number: usize) -> Option<&[u8]> {
        Some(&self.words[*self.operands.get(number - 1)?])
    }

    /// The text of `%1`, `%*`, `%{-f}` and their kin.
    pub(super) fn automatic(&self, name: &[u8], keeps_quotes: bool) -> Option<Vec<u8>> {
        let operand = |number: usize| Some(self.operand(number)?.to_vec());
        match name {
            [digit @ b'1'..=b'9'] => operand((*digit - b'0') as usize),
            [b'1'..=b'9', ..] => operand(lossy(name).parse().ok()?),
            b"0" => Some(self.name.clone()),
            b"#" => Some(self.operands.len().to_string().into()),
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
        for (given, value) in &self.options {
            if *given == letter {
                return Some(value);
            }
        }
        None
    }
}

/// How many colons follow `letter` among a macro's options, if it is one of them.
fn colons(letters: &[u8], letter: u8) -> Option<usize> {
    let mut at = matches!(letters, [b'+' | b'-', ..]) as usize;
    while at < letters.len() && letters[at] != letter {
        at += 1;
    }
    match &letters[at..] {
        [] | [b':' | b';', ..] => None,
        [_, b':', b':', ..] => Some(2),
        [_, b':', ..] => Some(1),
        _ => Some(0),
    }
}

fn unknown_option(name: &[u8], letters: &[u8], letter: u8) -> Error {
    let (name, letter) = (shown(name), letter.escape_ascii());
    Error::failed(format!(
        "`%{name}({})` has no option `-{letter}`",
        shown(letters)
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

/// Splits at blanks outside the marks of `%{quote:}`, and drops the marks.
pub(super) fn split(text: &[u8]) -> Words {
    let mut words = Vec::new();
    let (mut at, end) = (0, text.len());
    while at < end {
        let (start, mut has_quotes, mut is_quoted) = (at, false, false);
        while at < end {
            match text[at] {
                b' ' | b'\t' if !is_quoted => break,
                QUOTE => (has_quotes, is_quoted) = (true, !is_quoted),
                _ => {}
            }
            at += 1;
        }
        if at > start {
            let mut word = text[start..at].to_vec();
            if has_quotes {
                word.retain(|byte| *byte != QUOTE);
            }
            words.push(word);
        }
        at += 1;
    }
    words
}

/// The text that [`split`] turns back into `words`.
pub(super) fn quoted(words: &[Vec<u8>]) -> Vec<u8> {
    let mut text = Vec::new();
    for word in words {
        text.push(QUOTE);
        text.extend_from_slice(word);
        text.extend_from_slice(&[QUOTE, b' ']);
    }
    text.pop();
    text
}

impl Rpm {
    /// Expands a reference that is no test, and gives the offset after its arguments.
    pub(super) fn call(
        &mut self,
        text: &Text<'_>,
        reference: &Reference,
        meaning: &Meaning,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        match meaning {
            Meaning::Macro(definition) if definition.options.is_some() => {
                let (words, end) = self.arguments(text, reference)?;
                let frame = Frame::new(reference.name(text), definition, words)?;
                match self.run_frame(frame, out) {
                    Ok(()) => Ok(end),
                    Err(error) => Err(called_from(error, text, reference)),
                }
            }
            Meaning::Builtin(builtin) => self.call_builtin(text, reference, builtin, out),
            _ => {
                if let Tail::Argument | Tail::Words = reference.tail {
                    let name = shown(reference.name(text));
                    let warning =
                        Error::failed(format!("`%{name}` takes no arguments, so they are ignored"));
                    self.warn(reference.inside(text).blame(warning));
                }
                self.insert(text, reference, meaning, out)?;
                Ok(reference.end)
            }
        }
    }

    /// The expanded arguments of a call, and the offset after them.
    fn arguments(&mut self, text: &Text<'_>, reference: &Reference) -> Result<(Words, usize)> {
        let (words, end) = match reference.tail {
            Tail::Argument => {
                let argument = self.expanded(&reference.inside(text), self.keeps_quotes)?;
                return Ok((vec![argument], reference.end));
            }
            Tail::Words => (reference.inside(text), reference.end),
            Tail::Bare => match text.rest_of_line(reference.end, self.context.settings.compat) {
                Some(line) => line,
                None => return Ok((Vec::new(), reference.end)),
            },
            Tail::Nothing => return Ok((Vec::new(), reference.end)),
        };
        Ok((self.expanded_words(&words)?, end))
    }

    pub(super) fn expanded_words(&mut self, text: &Text<'_>) -> Result<Words> {
        let expanded = self.expanded(text, true)?;
        // A word takes a step, and there is at most one for every two bytes.
        self.context.meter.step(expanded.len() as u64 / 4)?;
        let words = split(&expanded);
        self.recycle(expanded);
        Ok(words)
    }

    /// Calls a parametric macro with arguments that are ready.
    #[cfg(feature = "lua")]
    pub(super) fn call_with(
        &mut self,
        name: &[u8],
        definition: &Rc<Macro>,
        words: Words,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        self.run_frame(Frame::new(name, definition, words)?, out)
    }

    fn run_frame(&mut self, frame: Frame, out: &mut Vec<u8>) -> Result<()> {
        self.context.meter.step(STEPS_PER_CALL)?;
        let definition = Rc::clone(&frame.definition);
        self.frames.push(frame);
        let result = self.expand_body(&definition, out);
        self.macros.close_scope(self.frames.len());
        self.frames.pop();
        result
    }

    fn call_builtin(
        &mut self,
        text: &Text<'_>,
        reference: &Reference,
        builtin: &Builtin,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        let end = reference.end;
        match (builtin.run, reference.tail) {
            (Run::Syntax { bare, .. }, Tail::Bare) => {
                return bare(self, &text.part(end, text.end), out);
            }
            (Run::Syntax { braced, .. }, Tail::Argument | Tail::Words) => {
                braced(self, &reference.inside(text), out)?
            }
            (_, Tail::Bare) if matches!(builtin.takes, Takes::Nothing) => {
                self.run_builtin(builtin, &[], out)?
            }
            _ => {
                let (mut words, end) = self.arguments(text, reference)?;
                self.run_builtin(builtin, &words, out)?;
                if let Some(word) = words.pop() {
                    self.recycle(word);
                }
                return Ok(end);
            }
        }
        Ok(end)
    }

    pub(super) fn run_builtin(
        &mut self,
        builtin: &Builtin,
        words: &[Vec<u8>],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let (name, before) = (builtin.name, out.len());
        match (builtin.takes, words) {
            (Takes::Nothing, [_, ..]) => {
                return Err(Error::failed(format!("`%{name}` takes no argument")));
            }
            (Takes::Some, []) => return self.lacks_argument(name, out),
            _ => {}
        }
        match builtin.run {
            Run::Syntax { bare, .. } if words.is_empty() => {
                bare(self, &Text::made(b""), out)?;
            }
            Run::Syntax { braced, .. } => braced(self, &Text::made(&words.join(&b' ')), out)?,
            Run::Words(run) => run(self, words, out)?,
            Run::Form(form) => self.write_form(form, &words[0], out)?,
            Run::Text(run) => match words.iter().find_map(|word| sealed::seal_of(word)) {
                None => run(words, &mut self.context.meter, out)?,
                Some(seal) => {
                    let words: Words = words
                        .iter()
                        .map(|word| sealed::unseal(word).into())
                        .collect();
                    let mut result = Vec::new();
                    run(&words, &mut self.context.meter, &mut result)?;
                    self.context.meter.step(result.len() as u64 / 8)?;
                    seal.write(&result, out);
                }
            },
        }
        self.context.meter.step(STEPS_PER_CALL)?;
        self.count_copy(out.len() - before, out)
    }

    /// Data may well have a key such as `suffix`, which a builtin would otherwise hide.
    fn lacks_argument(&mut self, name: &str, out: &mut Vec<u8>) -> Result<()> {
        let Some(value) = self.context.value(name.as_bytes())? else {
            return Err(Error::failed(format!("`%{name}` needs an argument"))
                .help(format!("write `%%{name}` for the text itself")));
        };
        value.write_sealed(name.as_bytes(), b" ", out);
        Ok(())
    }
}
