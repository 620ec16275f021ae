//! Storing definitions: from `%define`, from an option, and from a macro file.

use std::rc::Rc;

use super::state::State;
use super::state::macros::Scope;
use super::syntax::definition::{self, Extent, Macro};
use super::syntax::directive::{Keyword, Vocabulary};
use super::syntax::macro_file::{Entries, Entry};
use super::syntax::scan::is_line_end;
use crate::runtime::{Cost, Error, Origin, Pace, Result, Source, Text};
use crate::text::bytes::{find, is_blank, is_space, shown};
use crate::text::decode;

const USE_PRELUDE: &str =
    "the option `prelude`, or `%include`, expands a file as a template and keeps its text";

/// A definition that has been read and checked.
pub(super) struct Definition<'a> {
    pub(super) name: Text<'a>,
    pub(super) content: Macro,
    /// The offset after it, and after the line ends that follow it.
    pub(super) end: usize,
}

/// Reads the `name(options) body` that starts `text`.
pub(super) fn read<'a>(
    state: &mut State,
    text: &Text<'a>,
    extent: Extent,
) -> Result<Definition<'a>> {
    let name = checked_name(state, text)?;
    let (mut content, after_head) = definition::read_signature(text, &name)?;
    let start = text.skip(after_head, is_blank);
    let compat = state.context.settings.compat;
    let end = content.read_body(&text.part(start, text.end), extent, compat)?;
    let fault = |what: &str| {
        let message = format!("`%{}` {what}", shown(name.as_bytes()));
        name.blame(Error::syntax(message))
    };
    if content.body.is_empty() {
        let help = "write `%{nil}` for a body that gives nothing";
        return Err(fault("has an empty body").help(help));
    }
    if start == after_head && !(text.at(start) == b'\\' && is_line_end(text.at(start + 1))) {
        state.warn(fault("needs a blank before its body"));
    }
    let meter = &mut state.context.meter;
    meter.charge(Cost::DEFINITION)?;
    meter.charge_bytes(end - text.start, Pace::SCAN)?;
    Ok(Definition {
        name,
        content,
        end: text.skip(end, is_line_end),
    })
}

fn checked_name<'a>(state: &State, text: &Text<'a>) -> Result<Text<'a>> {
    let name = definition::read_name(text);
    match state.macros.check_name("define", name.as_bytes()) {
        Ok(()) => Ok(name),
        Err(error) => Err(name.blame(error)),
    }
}

/// Defines the `name(options) body` that starts `text`, and gives the offset after it.
pub(super) fn globally(state: &mut State, text: &Text<'_>) -> Result<usize> {
    let Definition { name, content, end } = read(state, text, Extent::Line)?;
    (state.macros).push(name.as_bytes(), Rc::new(content), Scope::GLOBAL);
    Ok(end)
}

/// Defines `NAME BODY` as rpm's `--define` does.
pub(super) fn as_flag(state: &mut State, definition: &[u8]) -> Result<()> {
    let mut line = definition.strip_prefix(b"%").unwrap_or(definition).to_vec();
    for byte in line.iter_mut().take_while(|byte| !b" \t(".contains(byte)) {
        if *byte == b'-' {
            *byte = b'_';
        }
    }
    globally(state, &Text::made(&line)).map(drop)
}

/// Defines `head`, a name with any options, as the whole of `body`: every line and backslash.
pub(super) fn verbatim(state: &mut State, head: &str, body: &[u8]) -> Result<()> {
    let head = head.strip_prefix('%').unwrap_or(head);
    let head = head.replace('-', "_").replace("(_)", "(-)");
    let text = Text::made(head.as_bytes());
    let name = checked_name(state, &text)?;
    let (mut content, end) = definition::read_signature(&text, &name)?;
    if end < text.end {
        state.macros.check_name("define", text.bytes)?;
    }
    content.body = body.to_vec();
    (state.macros).push(name.as_bytes(), Rc::new(content), Scope::GLOBAL);
    Ok(())
}

/// Defines every good entry of a macro file, and reports the first bad one.
pub(super) fn load(state: &mut State, source: &Rc<Source>) -> Result<()> {
    let origin = Origin::of(&with_lf(source));
    let file = Text::of_file(&origin);
    state.context.allow_for(source);
    state.context.meter.charge_bytes(file.end, Pace::PARSE)?;
    let mut first_fault = None;
    let mut first_loss = None;
    for entry in Entries(file) {
        let loss = match entry {
            Entry::Stray(line) => Loss::Text(line),
            Entry::Definition(text) => match globally(state, &text) {
                Ok(_) if Keyword::is_at(&text, text.start) => Loss::Directive(text),
                Ok(end) if end == text.end => continue,
                Ok(end) => Loss::Text(text.part(end, text.end)),
                Err(fault) if is_meant_for_a_template(&text) => {
                    first_fault.get_or_insert(fault.help(USE_PRELUDE));
                    continue;
                }
                Err(fault) => {
                    first_fault.get_or_insert(fault);
                    continue;
                }
            },
        };
        first_loss = first_loss.or_else(|| loss.warning());
    }
    // The engine has a better remedy for a data file.
    let is_data = (source.path.extension()).is_some_and(|end| end == "toml" || end == "json");
    match (first_fault, first_loss) {
        (Some(fault), _) => return Err(fault),
        (None, Some(warning)) if !state.context.settings.compat && !is_data => state.warn(warning),
        _ => {}
    }
    Ok(())
}

/// A part of a macro file that does not do what it would in a template.
enum Loss<'a> {
    Text(Text<'a>),
    Directive(Text<'a>),
}

impl Loss<'_> {
    fn warning(&self) -> Option<Error> {
        let warning = match self {
            Self::Text(text) => {
                let start = text.skip(text.start, is_space);
                if start == text.end || text.at(start) == b'#' {
                    return None;
                }
                let warning = Error::syntax("this text is in no definition, so loading drops it")
                    .help("start a comment with `#`");
                text.part(start, text.find(start, b'\n')).blame(warning)
            }
            Self::Directive(text) => {
                let name = definition::read_name(text);
                name.blame(Error::syntax(format!(
                    "a macro file has no directives, so this defines a macro called `{}`",
                    shown(name.as_bytes())
                )))
            }
        };
        Some(warning.help(USE_PRELUDE))
    }
}

/// Whether what follows a `%` is a call or a directive, and so no attempt at a definition.
fn is_meant_for_a_template(entry: &Text<'_>) -> bool {
    let name = definition::read_name(entry).as_bytes();
    matches!(name, b"" | b"define" | b"global" | b"undefine" | b"dnl")
        || Keyword::named(name, Vocabulary::WithLoops).is_some()
}

fn with_lf(source: &Rc<Source>) -> Rc<Source> {
    if find(&source.text, 0, b"\r\n").is_none() {
        return Rc::clone(source);
    }
    let mut text = Vec::new();
    decode::to_lf(&source.text, &mut text);
    Source::new(&source.path, text)
}
