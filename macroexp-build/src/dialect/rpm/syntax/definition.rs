//! A macro, and the `name(options) body` that defines one.

use std::cell::OnceCell;

use super::scan::{OpenBrackets, Outline, end_of_word, is_line_end};
use crate::runtime::{Error, Fidelity, Origin, Result, Text};
use crate::text::bytes::{is_blank, is_space, shown};

pub(crate) struct Macro {
    /// Kept only where a use needs it: for `%0`, and to cover a one-shot macro.
    pub(crate) name: Vec<u8>,
    /// The option letters of a parametric macro, as for getopt.
    pub(crate) options: Option<Vec<u8>>,
    pub(crate) body: Vec<u8>,
    pub(crate) kind: Kind,
    pub(crate) origin: Option<Origin>,
    /// Made when the macro is first expanded.
    pub(crate) outline: OnceCell<Outline>,
}

/// What using a macro does with its body.
pub(crate) enum Kind {
    /// Expands it.
    Plain,
    /// Expands it, and may have to drop the marks of `%{quote:}` that `%global` stored.
    Quoted,
    /// `name<l>`: copies it.
    Literal,
    /// `name<o>`: expands it, and covers the macro with the result.
    OneShot,
    /// Copies it, since it is the result of a one-shot macro.
    Kept { has_directives: bool },
}

impl Macro {
    pub(crate) fn new(body: Vec<u8>, kind: Kind) -> Self {
        Self {
            name: Vec::new(),
            options: None,
            body,
            kind,
            origin: None,
            outline: OnceCell::new(),
        }
    }

    /// Whether its body has been found to hold no `%`.
    #[inline(always)]
    pub(crate) fn is_text(&self) -> bool {
        matches!(self.outline.get(), Some(it) if it.references.is_empty() && it.end == self.body.len())
    }

    #[inline(always)]
    pub(crate) fn text(&self) -> Text<'_> {
        Text {
            bytes: &self.body,
            start: 0,
            end: self.body.len(),
            origin: self.origin.as_ref(),
        }
    }
}

pub(crate) fn is_name(name: &[u8]) -> bool {
    !matches!(name, [] | [b'_'] | [b'0'..=b'9', ..]) && end_of_word(name, 0) == name.len()
}

/// The flags of `%define`. With both, it is `%global`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Flags {
    /// `-e`
    pub(crate) expands_now: bool,
    /// `-g`
    pub(crate) is_global: bool,
}

impl Flags {
    /// The flags that start `text`, and the rest of it.
    pub(crate) fn read<'a>(text: &Text<'a>) -> Result<(Self, Text<'a>)> {
        let mut flags = Self::default();
        let mut at = text.skip(text.start, is_blank);
        while text.at(at) == b'-' {
            let word = text.part(at, text.skip(at, |byte| !is_space(byte)));
            match word.as_bytes() {
                b"-e" => flags.expands_now = true,
                b"-g" => flags.is_global = true,
                b"-eg" | b"-ge" => flags = Self::GLOBAL,
                other => {
                    let error = Error::syntax(format!("`%define` has no flag `{}`", shown(other)));
                    let help = "`-e` expands the body at once, and `-g` makes the macro global";
                    return Err(word.blame(error.help(help)));
                }
            }
            at = text.skip(word.end, is_blank);
        }
        Ok((flags, text.part(at, text.end)))
    }

    pub(crate) const GLOBAL: Self = Self {
        expands_now: true,
        is_global: true,
    };
}

/// The name that starts a definition. It may be no legal one.
pub(crate) fn read_name<'a>(text: &Text<'a>) -> Text<'a> {
    let start = text.skip(text.start, is_blank);
    text.part(start, end_of_word(&text.bytes[..text.end], start))
}

/// A macro with no body yet, from the `(options)` or `<modifiers>` after `name`, and the offset
/// after those.
pub(crate) fn read_signature(text: &Text<'_>, name: &Text<'_>) -> Result<(Macro, usize)> {
    let mut definition = Macro::new(Vec::new(), Kind::Plain);
    let mut at = name.end;
    if text.at(at) == b'(' {
        let close = text.find(at, b')');
        if close == text.end {
            return Err(text.unclosed(at));
        }
        definition.options = Some(text.bytes[at + 1..close].to_vec());
        at = close + 1;
    }
    if text.at(at) == b'<'
        && let Some(modifiers) = read_modifiers(text, at)
    {
        at = modifiers.end;
        if definition.options.is_some() || text.at(at) == b'(' {
            let error = Error::syntax("a macro cannot have both options and modifiers");
            return Err(modifiers.blame(error));
        }
        definition.kind = if modifiers.as_bytes().contains(&b'l') {
            Kind::Literal
        } else {
            Kind::OneShot
        };
    }
    if at > name.end {
        definition.name = name.as_bytes().to_vec();
    }
    Ok((definition, at))
}

/// The `<l>` or `<o>` at `open`. Any other `<` starts a body, as it does before rpm 6.
fn read_modifiers<'a>(text: &Text<'a>, open: usize) -> Option<Text<'a>> {
    let close = text.skip(open + 1, |byte| matches!(byte, b'l' | b'o'));
    let ends_word = matches!(text.at(close + 1), 0 | b' ' | b'\t' | b'\\' | b'(');
    (close > open + 1 && text.at(close) == b'>' && ends_word).then(|| text.part(open, close + 1))
}

/// How far a body runs.
#[derive(Clone, Copy)]
pub(crate) enum Extent {
    /// To the end of its line or its `{...}` group.
    Line,
    /// Over all the text, verbatim.
    All,
}

impl Macro {
    /// Takes its body from the start of `text`, and gives the offset after that.
    pub(crate) fn read_body(
        &mut self,
        text: &Text<'_>,
        extent: Extent,
        compat: bool,
    ) -> Result<usize> {
        let (body, end) = match extent {
            Extent::All => (*text, text.end),
            Extent::Line if text.at(text.start) == b'{' => {
                let close = text.closer(text.start)?;
                (text.part(text.start + 1, close), close + 1)
            }
            Extent::Line => return self.read_line(text, compat),
        };
        self.body = body.as_bytes().to_vec();
        self.origin = body.origin_of_copy(Fidelity::Exact);
        Ok(end)
    }

    /// The same for a body that runs to the end of the line, and loses its backslashes.
    fn read_line(&mut self, text: &Text<'_>, compat: bool) -> Result<usize> {
        let bytes = text.bytes;
        let mut open = OpenBrackets::default();
        let mut at = text.start;
        let mut copied = at;
        while at < text.end {
            match bytes[at] {
                b'\n' | b'\r' if !open.carry_a_body() => break,
                b'\\' if at + 1 < text.end => {
                    self.body.extend_from_slice(&bytes[copied..at]);
                    copied = at + 1;
                    at += 2 + (!compat && text.is_crlf(at + 1)) as usize;
                }
                b'%' | b'{' | b'}' | b'(' | b')' | b'[' | b']' => at = open.advance(text, at),
                _ => at += 1,
            }
        }
        if let Some(bracket) = open.unclosed() {
            return Err(text.unclosed(bracket));
        }
        self.body.extend_from_slice(&bytes[copied..at]);
        while let [.., last] = self.body[..]
            && (is_blank(last) || is_line_end(last))
        {
            self.body.pop();
        }
        self.origin = text.origin_of_copy(if copied > text.start {
            Fidelity::Unescaped
        } else {
            Fidelity::Exact
        });
        Ok(at)
    }
}
