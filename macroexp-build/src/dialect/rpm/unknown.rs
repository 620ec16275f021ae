//! What becomes of a `%` that names no macro: text, a warning or an error.

use super::Rpm;
use super::macros::is_name;
use super::scan::{Reference, Tail};
use crate::runtime::{Error, ErrorKind, Result, Text};
use crate::text::bytes::{is_digit, shown};
use crate::text::sealed;

/// Shorter bare names are more often `printf` formats and words than misspelt values.
const SHORTEST_DOUBTED: usize = 7;
/// Bounds the cost of comparing unknown names with every value.
const MOST_DOUBTED: usize = 100;

impl Rpm {
    /// Whether a bare reference only resembles one, as in `%-8s` and `%H:%M:%S`.
    pub(super) fn is_ordinary_text(&self, name: &[u8], reference: &Reference) -> bool {
        match name {
            _ if self.context.settings.compat => false,
            [b'S' | b'P'] => !reference.is_test,
            [b'-', letter] | [b'-', letter, b'*'] => !self
                .frames
                .last()
                .is_some_and(|frame| frame.declares(*letter)),
            [b'-', ..] => true,
            _ => false,
        }
    }

    /// Leaves the `%` as text, if that is allowed, and gives the offset where scanning goes on.
    pub(super) fn unknown(
        &mut self,
        text: &Text<'_>,
        reference: &Reference,
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        let name = reference.name(text);
        let is_bare = matches!(reference.tail, Tail::Bare);
        if !self.context.settings.lenient {
            if is_bare {
                self.doubt(name, &text.part(reference.start, reference.end));
            } else if is_meant_as_a_name(&sealed::unseal(name)) {
                // The `}` that was found belongs to a later line's text.
                if name.contains(&b'\n') {
                    return Err(text.unclosed(reference.start + 1));
                }
                return Err(self.undefined(name));
            }
        }
        out.push(b'%');
        // rpm drops the `?` and `!` of a bare reference.
        Ok(if is_bare && self.context.settings.compat {
            reference.name_start
        } else {
            reference.start + 1
        })
    }

    pub(super) fn undefined(&self, name: &[u8]) -> Error {
        let name = sealed::unseal(name);
        let error = self.context.undefined(&name, self.nearest(&name));
        error.or_help(format!(
            "write `%{{?{name}}}` if it is optional, or `%%{{{name}}}` for the text itself",
            name = shown(&name)
        ))
    }

    pub(super) fn nearest(&self, name: &[u8]) -> Option<String> {
        let mut nearest = self.context.nearest(name);
        for (candidate, ..) in self.macros.active() {
            nearest.consider(candidate);
        }
        nearest.found()
    }

    /// The value that `name` is nearly the name of. Each name is compared only once.
    pub(super) fn misspelt_value(&mut self, name: &[u8]) -> Option<String> {
        if self.doubted.len() >= MOST_DOUBTED || self.doubted.iter().any(|doubted| doubted == name)
        {
            return None;
        }
        self.doubted.push(name.to_vec());
        self.context.nearest(name).found()
    }

    /// Warns of a bare name that is nearly a directive's or a value's.
    fn doubt(&mut self, name: &[u8], place: &Text<'_>) {
        if let Some(help) = directive_help(name) {
            let message = format!(
                "`%{}` is no directive here, so it stays as text",
                shown(name)
            );
            self.warn(place.blame(Error::syntax(message).help(help)));
        } else if name.len() >= SHORTEST_DOUBTED
            && let nearest @ Some(_) = self.misspelt_value(name)
        {
            let message = format!("`{}` is not defined, so this stays as text", shown(name));
            self.warn(place.blame(Error::new(ErrorKind::Undefined, message).suggest(nearest)));
        }
    }
}

/// The remedy for another language's directive, or for one of ours in the middle of a line.
fn directive_help(name: &[u8]) -> Option<&'static str> {
    Some(match name {
        b"ifdef" => "write `%if %{defined NAME}`",
        b"ifndef" => "write `%if %{undefined NAME}`",
        b"elseif" | b"elsif" => "write `%elif`",
        b"foreach" => "write `%for NAME in LIST`",
        b"endif" | b"endfor" => "a directive needs a line of its own in the template",
        _ => return None,
    })
}

/// True of `%{port}`, `%{2}` and `%{web.port}`, but not of `%{}`, `%{ if x }` or `%{%x}`.
fn is_meant_as_a_name(name: &[u8]) -> bool {
    match name {
        [first, ..] => is_name(&[*first, b'_']) || is_digit(*first) || !first.is_ascii(),
        [] => false,
    }
}
