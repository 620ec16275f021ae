//! Acting on a makefile's definitions, dot directives and dependency lines.

use std::rc::Rc;

use super::define;
use super::expand::Interpreter;
use super::state::macros::{Case, Level};
use super::state::rules::{Rule, Rules, Target};
use super::syntax::line::Line;
use super::syntax::reference::find_outside;
use super::syntax::statement::{Setting, Statement, is_special, statement, suffix_rule};
use crate::runtime::{Error, Result, Text};
use crate::text::bytes::{find, words};
use crate::text::sealed;

/// Acts on `line`, and says whether a build script may follow it.
pub(super) fn read(omake: &mut Interpreter, rules: &mut Rules, line: &Line) -> Result<bool> {
    match statement(&line.text())? {
        Statement::Definition(name, assignment, value) => {
            let name = define::name(omake, &name)?;
            define::assign(omake, &name, assignment, &value, Level::Makefile)?;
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
    let character = || match expanded[..] {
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

    let mut targets = Vec::new();
    for name in names_in(omake, &text.part(text.start, colon))? {
        if let Some((source, made)) = suffix_rule(&name) {
            targets.push(Target {
                name: [b"%", made].concat(),
                sources: vec![[b"%", source].concat()],
            });
        } else if !is_special(&name) {
            let mut target = Target {
                name,
                sources: Vec::new(),
            };
            let outer = omake.invocation.current.replace(target.clone());
            let sources = names_in(omake, &right);
            omake.invocation.current = outer;
            if omake.invocation.default_target.is_none() && !target.name.contains(&b'%') {
                omake.invocation.default_target = Some(target.name.clone());
            }
            target.sources = sources?;
            targets.push(target);
        }
    }
    rules.list.push(Rule {
        targets,
        script: Rc::default(),
        is_double,
    });
    if semicolon < text.end {
        add_to_script(
            omake,
            rules,
            line,
            &text.part(semicolon + 1, text.end).trimmed(),
        )?;
    }
    Ok(())
}

fn names_in(omake: &mut Interpreter, text: &Text<'_>) -> Result<Vec<Vec<u8>>> {
    let expanded = omake.expanded(text)?;
    omake.context.meter.step(4 + expanded.len() as u64 / 2)?;
    Ok(words(&expanded)
        .into_iter()
        .map(|name| sealed::unseal(name).into_owned())
        .collect())
}

pub(super) fn add_to_script(
    omake: &mut Interpreter,
    rules: &mut Rules,
    line: &Line,
    command: &Text<'_>,
) -> Result<()> {
    let command = define::deferred(omake, command, None)?;
    omake
        .context
        .meter
        .step(8 + command.bytes.len() as u64 / 16)?;
    if let Some(rule) = rules.list.last_mut() {
        Rc::make_mut(&mut rule.script).push(line.scripted(&command.bytes));
    }
    Ok(())
}
