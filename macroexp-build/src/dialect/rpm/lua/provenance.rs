//! Finding the marks of the text that Lua gives back.
//!
//! A Lua string has no room for marks, and must be in the clear for `==` and `#` to work. So the
//! marks are found again by content. Any punctuation that a value brought into Lua is taken for a
//! value's, however it was copied, unless a longer text that Lua is known to have had explains it:
//! a string in the script, or the result of a macro.

use std::collections::VecDeque;

use crate::runtime::{Cost, Meter, NameMap, Result};
use crate::text::bytes::{find, find_byte, is_digit, is_word, skip};
use crate::text::marked::code::{self, Code};
use crate::text::marked::{Mark, Marked};

/// Older texts are forgotten, which errs towards data.
const MOST_RECENT: usize = 64;

#[derive(Default)]
pub(super) struct Provenance {
    /// The scripts that have run, and how many of them have been searched for strings.
    scripts: NameMap<bool>,
    searched: usize,
    strings: NameMap<bool>,
    /// What Lua was last given.
    recent: VecDeque<Marked<'static>>,
    /// For each byte, its mark if a value has brought it. Empty until one has.
    suspects: Vec<Mark>,
    /// For each pair of bytes, whether they are neighbours in a value.
    neighbours: Vec<bool>,
}

fn pair(one: u8, other: u8) -> usize {
    let one = one.to_ascii_lowercase();
    let other = other.to_ascii_lowercase();
    usize::from(one.min(other)) << 8 | usize::from(one.max(other))
}

impl Provenance {
    /// Takes note of a text on its way into Lua.
    pub(super) fn note(&mut self, text: &Marked<'_>) {
        if text.has_data() {
            self.suspects.resize(256, Mark::Own);
            self.neighbours.resize(1 << 16, false);
            for (at, &byte) in text.iter().enumerate() {
                if text.mark(at) == Mark::Own {
                    continue;
                } else if self.suspects[byte as usize] != Mark::Value {
                    self.suspects[byte as usize] = text.mark(at);
                }
                for beside in [at.wrapping_sub(1), at + 1]
                    .map(|at| text.get(at))
                    .into_iter()
                    .flatten()
                {
                    self.neighbours[pair(byte, *beside)] = true;
                }
            }
        }
        if self.recent.len() == MOST_RECENT {
            self.recent.pop_front();
        }
        self.recent.push_back(text.clone().into_owned());
    }

    /// Takes note of a script, and gives it as Lua must read it. A value that was pasted into one
    /// of its strings becomes that string's content, and one in a number becomes its sign or point.
    pub(super) fn note_script(&mut self, script: &[u8]) -> Vec<u8> {
        self.scripts.entry(script);
        if code::next(script, 0).is_none() {
            return script.to_vec();
        }
        let strings = quoted_strings(script);
        let mut safe = Vec::new();
        let mut done = 0;
        while let Some((start, found)) = code::next(script, done) {
            safe.extend_from_slice(&script[done..start]);
            done = start + code::LENGTH;
            let string = &strings[strings.partition_point(|it| it.end <= start)..];
            match (found, string.first()) {
                (Code::Empty, _) => {}
                (Code::Byte(byte, _), Some(string)) if string.start <= start => {
                    safe.extend_from_slice(format!("\\{byte:03}").as_bytes());
                }
                (Code::Byte(sign @ (b'-' | b'.'), _), _) if skip(script, done, is_digit) > done => {
                    safe.push(sign)
                }
                _ => safe.extend_from_slice(&script[start..done]),
            }
        }
        safe.extend_from_slice(&script[done..]);
        for string in strings {
            self.note(&Marked::decode(&script[string]));
        }
        safe
    }

    /// `text`, which Lua made, with its marks.
    pub(super) fn mark<'t>(&mut self, text: &'t [u8], meter: &mut Meter) -> Result<Marked<'t>> {
        if self.suspects.is_empty()
            || text
                .iter()
                .all(|it| self.suspects[*it as usize] == Mark::Own)
        {
            return Ok(Marked::own(text));
        }
        self.search_scripts();
        let strings = self.strings.names().iter().map(|it| Marked::own(it));
        let known: Vec<Marked<'_>> = strings
            .chain(self.recent.iter().map(|it| it.slice(..)))
            .collect();
        // By the length of the text that explains each byte, with the mark that it gives.
        let mut marks: Vec<(usize, Mark)> = Vec::with_capacity(text.len());
        while marks.len() < text.len() {
            let rest = &text[marks.len()..];
            let mut best: Option<&Marked<'_>> = None;
            let mut compared = known.len();
            for candidate in known.iter().filter(|it| it.len() <= rest.len()) {
                let same = candidate
                    .iter()
                    .zip(rest)
                    .take_while(|(a, b)| a.eq_ignore_ascii_case(b))
                    .count();
                compared += same;
                let rank = |it: &Marked<'_>| (it.len(), it.has_data());
                if same == candidate.len()
                    && same > 0
                    && best.is_none_or(|best| rank(candidate) > rank(best))
                {
                    best = Some(candidate);
                }
            }
            meter.charge(Cost::STEP.times(1 + compared / 8))?;
            match best {
                Some(best) => marks.extend((0..best.len()).map(|at| (best.len(), best.mark(at)))),
                None => marks.push((0, self.suspects[rest[0] as usize])),
            }
        }

        let mut marked = Marked::default();
        for (at, &byte) in text.iter().enumerate() {
            // A script's `"<"` does not explain the `<` of a part cut from the value `a<b`.
            let goes_on = |beside: usize| {
                matches!(marks.get(beside), Some((0, _)))
                    && self.neighbours[pair(byte, text[beside])]
            };
            let is_doubtful = marks[at].0 == 1 && (goes_on(at.wrapping_sub(1)) || goes_on(at + 1));
            marked.push_as(
                &[byte],
                if is_doubtful {
                    self.suspects[byte as usize]
                } else {
                    marks[at].1
                },
            );
        }
        Ok(marked)
    }

    fn search_scripts(&mut self) {
        // `print` puts this between its arguments.
        self.strings.entry(b"\t");
        for script in &self.scripts.names()[self.searched..] {
            for range in quoted_strings(script)
                .into_iter()
                .chain(long_strings(script))
            {
                let string = unescaped(&script[range]);
                if code::next(&string, 0).is_none() {
                    self.strings.entry(&string);
                    for part in between_directives(&string) {
                        self.strings.entry(&part);
                    }
                }
            }
        }
        self.searched = self.scripts.names().len();
    }
}

type Ranges = Vec<std::ops::Range<usize>>;

/// The contents of the strings in quotes, outside comments and long brackets.
fn quoted_strings(script: &[u8]) -> Ranges {
    let mut strings = Vec::new();
    let mut at = 0;
    while at < script.len() {
        at = match script[at..] {
            [b'-', b'-', ..] => {
                long_bracket(script, at + 2).map_or(find_byte(script, at, b'\n'), |it| it.end)
            }
            [b'[', ..] => long_bracket(script, at).map_or(at + 1, |it| it.end),
            [quote @ (b'"' | b'\''), ..] => {
                let mut end = at + 1;
                while end < script.len() && script[end] != quote {
                    end += 1 + usize::from(script[end] == b'\\');
                }
                strings.push(at + 1..end.min(script.len()));
                end + 1
            }
            _ => at + 1,
        };
    }
    strings
}

fn long_strings(script: &[u8]) -> Ranges {
    let mut strings = Vec::new();
    let mut at = find_byte(script, 0, b'[');
    while at < script.len() {
        let content = long_bracket(script, at);
        at = find_byte(script, content.as_ref().map_or(at + 1, |it| it.end), b'[');
        // Lua drops a newline that comes first.
        strings.extend(
            content.map(|it| it.start + usize::from(script[it.clone()].starts_with(b"\n"))..it.end),
        );
    }
    strings
}

/// The content of the `[[...]]` or `[=[...]=]` at `start`.
fn long_bracket(script: &[u8], start: usize) -> Option<std::ops::Range<usize>> {
    let second = skip(script, start + 1, |byte| byte == b'=');
    if script.get(start) != Some(&b'[') || script.get(second) != Some(&b'[') {
        return None;
    }
    let closer = [b"]", &script[start + 1..second], b"]"].concat();
    Some(second + 1..find(script, second + 1, &closer).unwrap_or(script.len()))
}

fn unescaped(mut string: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    loop {
        let (byte, rest) = match string {
            [] => return text,
            [b'\\', b'n', rest @ ..] => (b'\n', rest),
            [b'\\', b't', rest @ ..] => (b'\t', rest),
            [b'\\', byte, rest @ ..] | [byte, rest @ ..] => (*byte, rest),
        };
        text.push(byte);
        string = rest;
    }
}

/// What `format` and `gsub` keep of `string`: the parts between its `%s` and `%1`.
fn between_directives(string: &[u8]) -> Vec<Vec<u8>> {
    let mut parts = Vec::new();
    let mut part = Vec::new();
    let mut at = 0;
    while at < string.len() {
        if string[at] != b'%' || string[at..].starts_with(b"%%") {
            part.push(string[at]);
            at += 1 + usize::from(string[at] == b'%');
            continue;
        }
        let letter = skip(string, at + 1, |byte| {
            is_digit(byte) || b"-+.".contains(&byte)
        });
        let is_format = string.get(letter).is_some_and(|it| is_word(*it));
        at = if is_format { letter + 1 } else { at + 2 };
        parts.push(std::mem::take(&mut part));
    }
    parts.push(part);
    parts
}
