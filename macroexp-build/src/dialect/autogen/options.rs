//! AutoGen's own options, which `#option` and `set-option` can set as its command line does.

use std::path::PathBuf;

use super::header::Suffix;
use super::names::{folded, integer};
use super::{State, quoted};
use crate::runtime::{Context, Cost, Error, Result};
use crate::text::bytes::{find_byte, is_blank, is_word, lossy, shown, skip};
use crate::text::path;

/// What the command line of the original can choose.
#[derive(Clone, Default)]
pub(super) struct Choices {
    pub(super) base_name: Option<Vec<u8>>,
    /// Replaces the template that the definitions name.
    pub(super) template: Option<Vec<u8>>,
    /// Whether the stand-in dates its outputs like the newest input.
    pub(super) source_time: bool,
    /// If not empty, these suffixes are expanded in place of the template's.
    pub(super) selected: Vec<String>,
    pub(super) skipped: Vec<String>,
    /// Overrides what the template says.
    pub(super) writable: Option<bool>,
    pub(super) loop_limit: Option<u64>,
    pub(super) shell: Option<PathBuf>,
    /// The program for `$AGexe` to run with the argument `autogen`.
    pub(super) command: Option<PathBuf>,
}

impl Choices {
    /// The suffixes to expand, or `None` for one pass without any.
    pub(super) fn suffixes(&self, listed: Vec<Suffix>) -> Option<Vec<Suffix>> {
        if listed.is_empty() && self.selected.is_empty() {
            return None;
        }
        let mut suffixes = Vec::new();
        for name in &self.selected {
            let known = listed.iter().find(|suffix| suffix.name == *name);
            suffixes.push(
                known
                    .cloned()
                    .unwrap_or_else(|| Suffix::plain(name.clone(), 0)),
            );
        }
        if suffixes.is_empty() {
            suffixes = listed;
        }
        suffixes.retain(|suffix| !self.skipped.contains(&suffix.name));
        Some(suffixes)
    }
}

#[derive(Clone, Copy)]
enum Flag {
    BaseName,
    Define,
    LoopLimit,
    OverrideTemplate,
    SelectSuffix,
    Shell,
    SkipSuffix,
    SourceTime(bool),
    TemplateFolder,
    Undefine,
    Writable(bool),
    /// It changes nothing in the outputs.
    Harmless,
    Unsupported,
}

/// Every option of the original is here, since each one can make an abbreviation ambiguous.
const FLAGS: [(&str, Option<u8>, Flag); 25] = [
    ("base_name", Some(b'b'), Flag::BaseName),
    ("core", Some(b'C'), Flag::Harmless),
    ("define", Some(b'D'), Flag::Define),
    ("definitions", None, Flag::Unsupported),
    ("equate", None, Flag::Unsupported),
    ("load_opts", None, Flag::Unsupported),
    ("loop_limit", None, Flag::LoopLimit),
    ("make_dep", Some(b'M'), Flag::Unsupported),
    ("no_abort", None, Flag::Harmless),
    ("no_definitions", None, Flag::Unsupported),
    ("no_fmemopen", Some(b'm'), Flag::Harmless),
    ("no_source_time", None, Flag::SourceTime(false)),
    ("not_writable", None, Flag::Writable(false)),
    ("override_tpl", Some(b'T'), Flag::OverrideTemplate),
    ("select_suffix", Some(b'o'), Flag::SelectSuffix),
    ("shell", None, Flag::Shell),
    ("skip_suffix", Some(b's'), Flag::SkipSuffix),
    ("source_time", None, Flag::SourceTime(true)),
    ("templ_dirs", Some(b'L'), Flag::TemplateFolder),
    ("timeout", Some(b't'), Flag::Harmless),
    ("trace", None, Flag::Harmless),
    ("trace_out", None, Flag::Harmless),
    ("undefine", Some(b'U'), Flag::Undefine),
    ("used_defines", None, Flag::Harmless),
    ("writable", None, Flag::Writable(true)),
];

impl Flag {
    /// The option with this letter or this name, or the only one whose name starts so.
    fn named(name: &[u8]) -> Option<Self> {
        if let [letter] = name {
            return Some(FLAGS.iter().find(|row| row.1 == Some(*letter))?.2);
        }
        let name = folded(name);
        let candidates: Vec<_> = FLAGS
            .iter()
            .filter(|(long, ..)| long.as_bytes().starts_with(&name))
            .collect();
        match candidates[..] {
            [(.., flag)] => Some(*flag),
            _ => Some(candidates.iter().find(|row| row.0.len() == name.len())?.2),
        }
    }
}

/// An option's name, without any dashes before it, and its argument, without any quotes.
fn split(line: &[u8]) -> (&[u8], Vec<u8>) {
    let start = skip(line, 0, |byte| is_blank(byte) || byte == b'-');
    let end = skip(line, start, |byte| is_word(byte) || byte == b'-');
    let separator = |byte| is_blank(byte) || byte == b'=' || byte == b':';
    let argument = line[skip(line, end, separator)..].trim_ascii();
    let mut unquoted = Vec::new();
    let is_quoted = matches!(argument, [b'"' | b'\'', ..])
        && quoted::read(argument, 0, &mut unquoted) == Some(argument.len());
    let argument = if is_quoted {
        unquoted
    } else {
        argument.to_vec()
    };
    (&line[start..end], argument)
}

/// A count that may end in `k`, `K`, `m` or `M`. As `-1` wraps, it lifts the limit.
fn loop_limit(text: &[u8]) -> Option<u64> {
    let (digits, scale) = match text {
        [digits @ .., b'k'] => (digits, 1000),
        [digits @ .., b'K'] => (digits, 1 << 10),
        [digits @ .., b'm'] => (digits, 1_000_000),
        [digits @ .., b'M'] => (digits, 1 << 20),
        _ => (text, 1),
    };
    Some((integer(digits)? as u64).saturating_mul(scale))
}

/// Makes `folder`, which may start with `$VARIABLE`, the first of the folders to search.
fn add_template_folder(folder: &[u8], context: &mut Context) -> Result<()> {
    let folder = match folder {
        [b'$', rest @ ..] => {
            let (variable, rest) = rest.split_at(skip(rest, 0, is_word));
            [&context.host.variable(variable).unwrap_or_default(), rest].concat()
        }
        _ => folder.to_vec(),
    };
    let folders = &mut context.settings.include_dirs;
    context.meter.charge(Cost::OPEN_FILE)?;
    context.meter.charge(Cost::STEP.times(folders.len()))?;
    // Under `compat`, the search goes from the last to the first.
    let position = if context.settings.compat {
        folders.len()
    } else {
        0
    };
    folders.insert(position, path::from_bytes(&folder));
    Ok(())
}

impl State {
    /// `#option` and `set-option`: an option's name, and its argument.
    pub(super) fn set_option(&mut self, context: &mut Context, line: &[u8]) -> Result<()> {
        let (name, argument) = split(line);
        let choices = &mut self.choices;
        let ignored = || Error::failed(format!("the option `{}` is ignored", shown(line)));
        match Flag::named(name).unwrap_or(Flag::Unsupported) {
            Flag::BaseName => choices.base_name = Some(argument),
            Flag::Define => {
                let end = find_byte(&argument, 0, b'=');
                let body = argument.get(end + 1..).unwrap_or(b"1");
                *self.definitions.defines.entry(&argument[..end]) = Some(body.into());
            }
            Flag::LoopLimit => match loop_limit(&argument) {
                Some(limit) => choices.loop_limit = Some(limit),
                None => self.warn(context, ignored().help("it takes a count, or -1"))?,
            },
            Flag::OverrideTemplate => choices.template = Some(argument),
            Flag::SelectSuffix => choices.selected.push(lossy(&argument).into_owned()),
            Flag::Shell if self.shell.is_none() => {
                choices.shell = Some(path::from_bytes(&argument))
            }
            Flag::Shell => self.warn(context, ignored().note("the shell has started already"))?,
            Flag::SkipSuffix => choices.skipped.push(lossy(&argument).into_owned()),
            Flag::SourceTime(is_on) => choices.source_time = is_on,
            Flag::TemplateFolder => add_template_folder(&argument, context)?,
            Flag::Undefine => self.definitions.undefine_matching(&argument, context)?,
            Flag::Writable(is_on) => choices.writable = Some(is_on),
            Flag::Harmless => {}
            Flag::Unsupported => self.warn(context, ignored())?,
        }
        Ok(())
    }
}
