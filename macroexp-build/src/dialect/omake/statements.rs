//! Acting on a makefile's definitions, dot directives and dependency lines.

use super::define;
use super::expand::Interpreter;
use super::state::macros::{Case, Level};
use super::state::rules::{Rules, Target};
use super::syntax::elements;
use super::syntax::line::Line;
use super::syntax::reference::{find_outside, word_end};
use super::syntax::statement::{Setting, Statement, is_special, statement, suffix_rule};
use crate::runtime::{Cost, Error, Pace, Result, Text};
use crate::text::bytes::find;
use crate::text::marked::clear;

/// Acts on `line`, and says whether a build script may follow it.
pub(super) fn read(omake: &mut Interpreter, rules: &mut Rules, line: &Line) -> Result<bool> {
    match statement(&line.text())? {
        Statement::Definition(name, assignment, value) => {
            let name = match name.as_bytes() {
                word @ [_, ..] if word_end(word, 0) == word.len() => word,
                _ => &define::name(omake, &name)?,
            };
            define::assign(omake, name, assignment, &value, Level::Makefile)?;
        }
        Statement::Setting(setting, value) => apply(omake, rules, setting, &value)?,
        Statement::Rule(colon) => return read_rule(omake, rules, line, colon).map(|()| true),
    }
    Ok(false)
}

fn apply(
    omake: &mut Interpreter,
    rules: &mut Rules,
    setting: Setting,
    value: &Text<'_>,
) -> Result<()> {
    let expanded = omake.expanded(value)?;
    let character = || match clear(&expanded)[..] {
        [character @ b'!'..=b'~'] => Ok(character),
        _ => Err(value.blame(Error::syntax("expected one ASCII character"))),
    };
    match setting {
        Setting::CaseMacro => omake.macros.case = Case::Minded,
        Setting::NoCaseMacro => omake.macros.case = Case::Ignored,
        Setting::NoEnvMacros => omake.macros.drop_environment(),
        Setting::RegexChar => omake.regexes.escape = character()?,
        Setting::RegexWild => omake.regexes.wild = character()?,
        Setting::RejectRules => rules.rejects_built_in = true,
        Setting::MsNmake => omake.emulates_nmake = true,
    }
    Ok(())
}

fn read_rule(omake: &mut Interpreter, rules: &mut Rules, line: &Line, colon: usize) -> Result<()> {
    let text = line.text();
    let is_double = text.at(colon + 1) == b':';
    let start = text.end.min(colon + 1 + usize::from(is_double));
    let semicolon = find_outside(&text, start, |byte| byte == b';')?;
    // `$$@` is the target too.
    let mut right = Vec::new();
    let mut done = start;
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

    omake.context.meter.charge(Cost::DEFINITION)?;
    let mut targets = Vec::new();
    for coded in names_in(omake, &text.part(text.start, colon))? {
        let name = clear(&coded).into_owned();
        if let Some((source, made)) = suffix_rule(&name) {
            targets.push(Target {
                name: [b"%", made].concat(),
                sources: vec![[b"%", source].concat()],
            });
        } else if !is_special(&name) {
            let sources = sources_of(omake, &name, &right)?;
            targets.push(Target { name, sources });
            if !coded.contains(&b'%') {
                omake.invocation.default_target.get_or_insert(coded);
            }
        }
    }
    #[cfg(feature = "cli")]
    rules.open(targets, is_double);
    if semicolon == text.end {
        return Ok(());
    }
    let command = text.part(semicolon + 1, text.end).trimmed();
    add_to_script(omake, rules, line, &command)
}

/// The names on the `right` side of a rule for `target`.
fn sources_of(omake: &mut Interpreter, target: &[u8], right: &Text<'_>) -> Result<Vec<Vec<u8>>> {
    let current = Target {
        name: target.to_vec(),
        sources: Vec::new(),
    };
    let outer = omake.invocation.current.replace(current);
    let sources = names_in(omake, right);
    omake.invocation.current = outer;
    Ok(sources?.iter().map(|it| clear(it).into_owned()).collect())
}

/// The elements of `text` that are not empty, with their codes.
fn names_in(omake: &mut Interpreter, text: &Text<'_>) -> Result<Vec<Vec<u8>>> {
    let expanded = omake.expanded(text)?;
    let mut names = Vec::new();
    let mut at = 0;
    while let name @ [_, ..] = elements::next(&expanded, &mut at) {
        omake.context.meter.charge(Cost::CALL)?;
        if !elements::is_nothing(name) {
            names.push(name.to_vec());
        }
    }
    (omake.context.meter).charge_bytes(expanded.len(), Pace::PARSE)?;
    Ok(names)
}

#[cfg_attr(
    not(feature = "cli"),
    expect(unused_variables, reason = "only the dry run keeps a script")
)]
pub(super) fn add_to_script(
    omake: &mut Interpreter,
    rules: &mut Rules,
    line: &Line,
    command: &Text<'_>,
) -> Result<()> {
    let command = define::deferred(omake, command, None)?;
    let command = command.text().bytes;
    omake.context.meter.charge(Cost::DEFINITION)?;
    #[cfg(feature = "cli")]
    rules.add_line(line.scripted(command));
    omake.context.meter.charge_bytes(command.len(), Pace::SCAN)
}
