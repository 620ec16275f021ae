//! A makefile's statements: definitions, dot directives and dependency lines.

use std::rc::Rc;

use super::macros::{Assignment, Level};
use super::scan::{Line, find_outside};
use super::{Job, Omake};
use crate::runtime::{Error, Result, Text};
use crate::text::bytes::{find, is_blank, is_word, words};
use crate::text::sealed;

/// One dependency line, with its build script.
#[derive(Clone)]
pub(super) struct Rule {
    /// Each target with its dependencies.
    pub(super) targets: Vec<(Vec<u8>, Vec<Vec<u8>>)>,
    pub(super) script: Rc<Vec<Line>>,
    /// With `::`, the script adds to the target's others.
    pub(super) is_double: bool,
}

pub(super) enum Statement<'a> {
    Definition(Text<'a>, Assignment, Text<'a>),
    /// With the offset of its colon.
    Rule(usize),
    /// A dot directive, by what it does with its value.
    Setting(Setting, Text<'a>),
}

type Setting = fn(&mut Omake, u8);

const SETTINGS: [(&str, Setting); 7] = [
    (".CASE_MACRO", |omake, _| omake.macros.minds_case = true),
    (".NOCASE_MACRO", |omake, _| omake.macros.minds_case = false),
    (".NOENVMACROS", |omake, _| omake.macros.drop_environment()),
    (".REGEX_CHAR", |omake, character| {
        omake.regex_escape = character
    }),
    (".REGEX_WILD", |omake, character| {
        omake.regex_wild = character
    }),
    (".REJECT_RULES", |omake, _| omake.has_built_in_rules = false),
    (".MS_NMAKE", |omake, _| omake.emulates_nmake = true),
];

/// Tells a line by its first `=` or `:` outside references.
pub(super) fn statement<'a>(text: &Text<'a>) -> Result<Statement<'a>> {
    let mut at = find_outside(text, text.start, |byte| byte == b'=' || byte == b':')?;
    while is_drive_colon(text, at) {
        at = find_outside(text, at + 1, |byte| byte == b'=' || byte == b':')?;
    }
    let definition = |name_end, assignment, value| {
        Ok(Statement::Definition(
            text.part(text.start, name_end).trimmed(),
            assignment,
            text.part(value, text.end).trimmed(),
        ))
    };
    let before = if at > text.start {
        text.bytes[at - 1]
    } else {
        0
    };
    match (before, text.at(at), text.at(at + 1)) {
        (b'?', b'=', _) => definition(at - 1, Assignment::IfUndefined, at + 1),
        (b'+', b'=', after) => definition(at - 1, Assignment::Appended(is_blank(after)), at + 1),
        (_, b'=', _) => definition(at, Assignment::Deferred, at + 1),
        (_, b':', b'=') => definition(at, Assignment::Expanded, at + 2),
        _ => {
            let after_dot = text.end.min(text.start + 1);
            let name = text.part(text.start, text.skip(after_dot, is_word));
            let value = text
                .part(if at < text.end { at + 1 } else { name.end }, text.end)
                .trimmed();
            match SETTINGS
                .iter()
                .find(|(known, _)| known.as_bytes() == name.as_bytes())
            {
                Some((_, setting)) if at == text.end || text.skip(name.end, is_blank) == at => {
                    Ok(Statement::Setting(*setting, value))
                }
                _ if at < text.end || is_special(text.as_bytes()) && name.end == text.end => {
                    Ok(Statement::Rule(at))
                }
                _ => Err(text.blame(Error::syntax(
                    "this line is no definition, dependency line or directive",
                ))),
            }
        }
    }
}

/// Whether the byte at `at` is the colon of a word that starts like `C:\`.
fn is_drive_colon(text: &Text<'_>, at: usize) -> bool {
    text.at(at) == b':'
        && matches!(text.at(at + 1), b'/' | b'\\')
        && matches!(text.bytes[text.start..at], [letter] | [.., b' ' | b'\t', letter] if letter.is_ascii_alphabetic())
}

/// A special target or an attribute, such as `.SILENT`.
fn is_special(target: &[u8]) -> bool {
    matches!(target, [b'.', b'A'..=b'Z', ..])
}

/// The two suffixes of an inference rule that is written `.c.obj`.
fn suffix_rule(target: &[u8]) -> Option<(&[u8], &[u8])> {
    let second = target
        .iter()
        .rposition(|byte| *byte == b'.')
        .filter(|second| *second > 1 && target[0] == b'.')?;
    let (source, made) = target.split_at(second);
    let is_suffix =
        |suffix: &[u8]| suffix.len() > 1 && !suffix[1..].iter().any(|byte| b"./\\".contains(byte));
    (is_suffix(source) && is_suffix(made)).then_some((source, made))
}

impl Omake {
    pub(super) fn read_statement(&mut self, line: &Line) -> Result<()> {
        self.is_in_script = false;
        match statement(&line.text())? {
            Statement::Definition(name, assignment, value) => {
                let name = self.macro_name(&name)?;
                self.assign(&name, assignment, &value, Level::Makefile)
            }
            Statement::Setting(apply, value) => {
                let takes_a_value = line.text().as_bytes().starts_with(b".REGEX");
                match self.expanded(&value)?[..] {
                    [character @ b'!'..=b'~'] => apply(self, character),
                    _ if takes_a_value => {
                        return Err(value.blame(Error::syntax("expected one ASCII character")));
                    }
                    _ => apply(self, 0),
                }
                Ok(())
            }
            Statement::Rule(colon) => self.read_rule(line, colon),
        }
    }

    fn read_rule(&mut self, line: &Line, colon: usize) -> Result<()> {
        let text = line.text();
        let is_double = text.at(colon + 1) == b':';
        let start = text.end.min(colon + 1 + usize::from(is_double));
        let semicolon = find_outside(&text, start, |byte| byte == b';')?;
        // `$$@` is the target too.
        let (mut right, mut done) = (Vec::new(), start);
        while let Some(at) = find(&text.bytes[..semicolon], done, b"$$@") {
            right.extend_from_slice(&text.bytes[done..at]);
            done = at + 1;
        }
        right.extend_from_slice(&text.bytes[done..semicolon]);
        let right = if right.len() == semicolon - start {
            text.part(start, semicolon)
        } else {
            Text::made(&right)
        };

        let mut targets = Vec::new();
        for target in self.names_in(&text.part(text.start, colon))? {
            if let Some((source, made)) = suffix_rule(&target) {
                targets.push(([b"%", made].concat(), vec![[b"%", source].concat()]));
            } else if !is_special(&target) {
                let outer = self.job.replace(Job {
                    target: target.clone(),
                    sources: Vec::new(),
                });
                let dependencies = self.names_in(&right);
                self.job = outer;
                if self.default_target.is_none() && !target.contains(&b'%') {
                    self.default_target = Some(target.clone());
                }
                targets.push((target, dependencies?));
            }
        }
        self.rules.push(Rule {
            targets,
            script: Rc::default(),
            is_double,
        });
        self.is_in_script = true;
        if semicolon < text.end {
            self.add_to_script(line, &text.part(semicolon + 1, text.end).trimmed())?;
        }
        Ok(())
    }

    fn names_in(&mut self, text: &Text<'_>) -> Result<Vec<Vec<u8>>> {
        let expanded = self.expanded(text)?;
        self.context.meter.step(4 + expanded.len() as u64 / 2)?;
        Ok(words(&expanded)
            .into_iter()
            .map(|name| sealed::unseal(name).into_owned())
            .collect())
    }

    pub(super) fn add_to_script(&mut self, line: &Line, command: &Text<'_>) -> Result<()> {
        let command = self.deferred(command, None)?;
        self.context
            .meter
            .step(8 + command.bytes.len() as u64 / 16)?;
        if let Some(rule) = self.rules.last_mut() {
            Rc::make_mut(&mut rule.script).push(line.scripted(&command.bytes));
        }
        Ok(())
    }
}
