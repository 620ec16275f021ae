//! What becomes of a `%` that names no macro: text, a warning or an error.

use super::state::State;
use super::state::produced::Postponed;
use super::syntax::definition::is_name;
use super::syntax::directive::{Keyword, start_of_indent};
use super::syntax::scan::{Reference, Tail};
use crate::runtime::{Error, ErrorKind, Result, Text};
use crate::text::bytes::{is_digit, lossy, shown};
use crate::text::marked::clear;
use crate::text::nearest::nearest;

/// Shorter bare names are more often `printf` formats and words than misspelt values.
const SHORTEST_MISSPELLING: usize = 7;

/// Whether a bare reference only resembles one, as in `%-8s` and `%H:%M:%S`.
pub(super) fn is_ordinary_text(state: &State, name: &[u8], reference: &Reference) -> bool {
    match name {
        _ if state.context.settings.compat => false,
        [b'S' | b'P'] => !reference.is_test,
        [b'-', letter] | [b'-', letter, b'*'] => {
            !(state.frames.last()).is_some_and(|frame| frame.declares(*letter))
        }
        [b'-', ..] => true,
        _ => false,
    }
}

/// Leaves the `%` as text, if that is allowed, and gives the offset where scanning goes on.
pub(super) fn leave_as_text(
    state: &mut State,
    text: &Text<'_>,
    reference: &Reference,
    unreserved: &dyn Fn() -> Vec<&'static str>,
    out: &mut Vec<u8>,
) -> Result<usize> {
    let is_bare = matches!(reference.tail, Tail::Bare);
    if is_bare && Keyword::is_at(text, reference.start + 1) {
        state.produced.has_keyword = true;
    }
    match is_bare {
        _ if state.context.settings.lenient => {}
        true => warn_of_a_slip(state, text, reference),
        false => refuse_braced(state, text, reference, unreserved)?,
    }
    out.push(b'%');
    // rpm drops the `?` and `!` of a bare reference.
    Ok(if is_bare && state.context.settings.compat {
        reference.name_start
    } else {
        reference.start + 1
    })
}

/// `unreserved` gives the builtins that are in no table of names.
fn refuse_braced(
    state: &mut State,
    text: &Text<'_>,
    reference: &Reference,
    unreserved: &dyn Fn() -> Vec<&'static str>,
) -> Result<()> {
    let name = reference.name(text);
    if !is_meant_as_a_name(&clear(name)) {
        return Ok(());
    }
    // The `}` that was found belongs to a later line's text.
    if name.contains(&b'\n') {
        return Err(text.unclosed(reference.start + 1));
    }
    let is_postponed = state.produced.has_keyword
        && state.produced.postpone(Postponed {
            name: name.to_vec(),
            spelling: text.bytes[reference.start..=reference.name_end].to_vec(),
            span: text.part(reference.start, reference.end).span(),
        });
    if is_postponed {
        return Ok(());
    }
    // A test would drop a call, or the field of Apache's `%{Referer}i`, in silence.
    let is_call = matches!(reference.tail, Tail::Argument | Tail::Words);
    if !is_call && !text.at(reference.end).is_ascii_alphabetic() {
        return Err(state.undefined(name));
    }
    let builtin = || nearest(&lossy(name), &unreserved()).filter(|_| is_call);
    let error = state
        .context
        .undefined(name, builtin().or_else(|| state.nearest(name)));
    let whole = shown(&text.bytes[reference.start..reference.end]);
    Err(error.or_help(format!("write `%{whole}` for the text itself")))
}

/// Warns of a bare name that is nearly a directive's or a value's, or is a missing value's.
fn warn_of_a_slip(state: &mut State, text: &Text<'_>, reference: &Reference) {
    let name = reference.name(text);
    let stays_as_text = || {
        let message = format!("`{}` is not defined, so this stays as text", shown(name));
        Error::new(ErrorKind::Undefined, message)
    };
    let warning = if let Some(help) = directive_help(text, reference) {
        let name = shown(name);
        Error::syntax(format!(
            "`%{name}` is not a directive here, so it stays as text"
        ))
        .help(help)
    } else if name.len() < SHORTEST_MISSPELLING {
        return;
    } else if let Some(reason) = state.context.why_undefined(name) {
        stays_as_text().note(reason)
    } else if let nearest @ Some(_) = state.misspellings.value_near(name, &state.context) {
        stays_as_text().suggest(nearest)
    } else {
        return;
    };
    state.warn(text.part(reference.start, reference.end).blame(warning));
}

/// The remedy for another language's directive, or for one of ours where it cannot work.
fn directive_help(text: &Text<'_>, reference: &Reference) -> Option<&'static str> {
    Some(match reference.name(text) {
        b"ifdef" => "write `%if %{defined NAME}`",
        b"ifndef" => "write `%if %{undefined NAME}`",
        b"elseif" | b"elsif" => "write `%elif`",
        b"foreach" => "write `%for NAME in LIST`",
        b"endif" if may_be_produced(text, reference) => return None,
        b"endif" | b"endfor" => "a directive needs a line of its own in the template",
        _ => return None,
    })
}

/// Whether a keyword could start a line of the result, and end it.
fn may_be_produced(text: &Text<'_>, reference: &Reference) -> bool {
    let before = &text.bytes[text.start..reference.start];
    let is_first = start_of_indent(before, before.len()).is_some();
    let after = text.at(reference.end);
    is_first && (after.is_ascii_whitespace() || matches!(after, 0 | b'#' | b'%'))
}

/// True of `%{port}`, `%{2}` and `%{web.port}`, but not of `%{}`, `%{ if x }` or `%{%x}`.
fn is_meant_as_a_name(name: &[u8]) -> bool {
    match name {
        [first, ..] => is_name(&[*first, b'_']) || is_digit(*first) || !first.is_ascii(),
        [] => false,
    }
}
