//! Whether the condition of an `%if`, an `%ifarch` or an `%ifos` holds.

use super::super::expand::Expand;
use super::super::expr::{self, Terms};
use super::super::state::{Destination, target};
use super::super::syntax::directive::{Condition, TargetPart};
use crate::runtime::{Error, ErrorKind, Result, Text};
use crate::text::bytes::{find, shown, words};
use crate::text::marked::clear;

/// `argument` is the expansion of `written`.
pub(super) fn holds(
    rpm: &mut dyn Expand,
    condition: Condition,
    written: &Text<'_>,
    argument: &[u8],
) -> Result<bool> {
    let outcome = match condition {
        Condition::Expression => match expr::evaluate(rpm, &Text::made(argument), Terms::Plain) {
            Ok(result) => Ok(result.is_true()),
            Err(error)
                if error.kind() == ErrorKind::Syntax && has_optional_term(written.as_bytes()) =>
            {
                Err(error.help("write `0%{?NAME}`, which is 0 if the name is not defined"))
            }
            Err(error) => Err(error),
        },
        Condition::Listed(part) => is_listed(rpm, part, written, argument),
        Condition::Unlisted(part) => is_listed(rpm, part, written, argument).map(|is| !is),
    };
    outcome.map_err(|error| written.blame(error))
}

fn is_listed(
    rpm: &mut dyn Expand,
    part: TargetPart,
    written: &Text<'_>,
    list: &[u8],
) -> Result<bool> {
    let names = names_of(rpm, part)?;
    let list = clear(list);
    let words = words(&list);
    if (words.iter()).any(|word| names.iter().any(|name| word.eq_ignore_ascii_case(name))) {
        return Ok(true);
    }
    // rpm's own macro file has lists such as `%ix86`, which might have held the target.
    let state = rpm.state();
    if !state.context.settings.lenient
        && let Some(word) = words.iter().find(|word| word.starts_with(b"%"))
    {
        let message = format!("`{}` is not defined, so it matches no target", shown(word));
        let warning = Error::new(ErrorKind::Undefined, message);
        state.warn(written.blame(warning.help("define it as a list of names, or write the names")));
    }
    Ok(false)
}

/// The name that the user gives this part of the target, or else rpm's and Cargo's.
fn names_of(rpm: &mut dyn Expand, part: TargetPart) -> Result<Vec<Vec<u8>>> {
    let name = target::macro_name(part);
    let state = rpm.state();
    let context = &mut state.context;
    if state.macros.get(name.as_bytes()).is_some() || context.value(name.as_bytes())?.is_some() {
        let reference = format!("%{{{name}}}");
        let own = rpm.expanded(&Text::made(reference.as_bytes()), Destination::Text)?;
        return Ok(vec![clear(&own).into()]);
    }
    let mut names = vec![target::rpm_name(part, context)?.into_bytes()];
    if !context.settings.compat {
        names.push(target::cargo_name(part, context)?);
    }
    Ok(names)
}

/// Whether a term starts with `%{?`, and so may expand to nothing.
fn has_optional_term(condition: &[u8]) -> bool {
    let mut from = 0;
    while let Some(at) = find(condition, from, b"%{?") {
        if !matches!(condition[..at], [.., b'0'..=b'9' | b'"']) {
            return true;
        }
        from = at + 1;
    }
    false
}
