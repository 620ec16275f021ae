//! Telling a makefile's lines apart: definitions, dot directives and dependency lines.

use super::reference::{find_outside, word_end};
use crate::runtime::{Error, Result, Text};
use crate::text::bytes::{find_byte, is_blank, is_word, skip};

#[derive(Clone, Copy)]
pub(crate) enum Assignment {
    /// `=`
    Deferred,
    /// `?=`
    IfUndefined,
    /// `:=`
    Expanded,
    /// `+=`
    Appended { has_blank: bool },
}

pub(crate) enum Statement<'a> {
    Definition(Text<'a>, Assignment, Text<'a>),
    /// With the offset of its colon.
    Rule(usize),
    /// A dot directive, with its value.
    Setting(Setting, Text<'a>),
}

#[derive(Clone, Copy)]
pub(crate) enum Setting {
    CaseMacro,
    NoCaseMacro,
    NoEnvMacros,
    RegexChar,
    RegexWild,
    RejectRules,
    MsNmake,
}

const SETTINGS: &[(&str, Setting)] = &[
    (".CASE_MACRO", Setting::CaseMacro),
    (".NOCASE_MACRO", Setting::NoCaseMacro),
    (".NOENVMACROS", Setting::NoEnvMacros),
    (".REGEX_CHAR", Setting::RegexChar),
    (".REGEX_WILD", Setting::RegexWild),
    (".REJECT_RULES", Setting::RejectRules),
    (".MS_NMAKE", Setting::MsNmake),
];

impl Setting {
    fn named(name: &[u8]) -> Option<Self> {
        let mut rest = SETTINGS;
        while let [(own, setting), later @ ..] = rest {
            if own.as_bytes() == name {
                return Some(*setting);
            }
            rest = later;
        }
        None
    }
}

/// Tells a line by its first `=` or `:` outside references.
pub(crate) fn statement<'a>(text: &Text<'a>) -> Result<Statement<'a>> {
    let mut at = word_end(&text.bytes[..text.end], text.start);
    at = find_outside(text, at, |byte| byte == b'=' || byte == b':')?;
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
        (b'+', b'=', after) => definition(
            at - 1,
            Assignment::Appended {
                has_blank: is_blank(after),
            },
            at + 1,
        ),
        (_, b'=', _) => definition(at, Assignment::Deferred, at + 1),
        (_, b':', b'=') => definition(at, Assignment::Expanded, at + 2),
        _ => {
            let after_dot = text.end.min(text.start + 1);
            let name = text.part(text.start, text.skip(after_dot, is_word));
            let value = text
                .part(if at < text.end { at + 1 } else { name.end }, text.end)
                .trimmed();
            match Setting::named(name.as_bytes()) {
                Some(setting) if at == text.end || text.skip(name.end, is_blank) == at => {
                    Ok(Statement::Setting(setting, value))
                }
                _ if at < text.end || is_special(text.as_bytes()) && name.end == text.end => {
                    Ok(Statement::Rule(at))
                }
                _ => {
                    let error = Error::syntax(
                        "this line is not a definition, a dependency line or a directive",
                    );
                    let help = "if the file is a template, the option `prelude` expands it and keeps its text";
                    Err(text.blame(error.help(help)))
                }
            }
        }
    }
}

/// Whether the byte at `at` is the colon of a word that starts like `C:\`.
fn is_drive_colon(text: &Text<'_>, at: usize) -> bool {
    text.at(at) == b':'
        && matches!(text.at(at + 1), b'/' | b'\\')
        && match text.bytes[text.start..at] {
            [letter] | [.., b' ' | b'\t', letter] => letter.is_ascii_alphabetic(),
            _ => false,
        }
}

/// A special target or an attribute, such as `.SILENT`.
pub(crate) fn is_special(target: &[u8]) -> bool {
    matches!(target, [b'.', b'A'..=b'Z', ..])
}

/// The two suffixes of an inference rule that is written `.c.obj`.
pub(crate) fn suffix_rule(target: &[u8]) -> Option<(&[u8], &[u8])> {
    let second = find_byte(target, 1, b'.');
    if !target.starts_with(b".") || second == target.len() {
        return None;
    }
    let (source, made) = target.split_at(second);
    let is_suffix = |suffix: &[u8]| {
        suffix.len() > 1 && skip(suffix, 1, |byte| !b"./\\".contains(&byte)) == suffix.len()
    };
    (is_suffix(source) && is_suffix(made)).then_some((source, made))
}
