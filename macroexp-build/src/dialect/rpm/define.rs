//! `%define` and `%global`: reading a definition, and storing it.

use std::rc::Rc;

use super::Rpm;
use super::call::QUOTE;
use super::macros::Macro;
use super::scan::{OpenBrackets, is_line_end};
use crate::runtime::{Error, Fidelity, Result, Text};
use crate::text::bytes::{find_byte, is_blank, is_word, shown};

const STEPS_TO_DEFINE: u64 = 8;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// `%define`: expanded on use, and local to the call in progress.
    Lazy,
    /// In a macro file, an option or Lua: expanded on use, and global.
    LazyGlobal,
    /// `%global`: expanded at once.
    Eager,
}

/// How far a body runs.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    /// To the end of its line or its `{...}` group.
    Line,
    /// Over all the text, verbatim.
    All,
}

impl Rpm {
    /// Defines the `name(options) body` that starts `text`, and gives the offset after it.
    pub(super) fn define_from(
        &mut self,
        text: &Text<'_>,
        kind: Kind,
        extent: Extent,
    ) -> Result<usize> {
        let (name, options, after_head) = self.read_head(text)?;
        let start = text.skip(after_head, is_blank);
        let (mut definition, end) = match extent {
            Extent::All => (verbatim(&text.part(start, text.end)), text.end),
            Extent::Line if text.at(start) == b'{' => {
                let close = text.closer(start)?;
                (verbatim(&text.part(start + 1, close)), close + 1)
            }
            Extent::Line => read_line(&text.part(start, text.end), self.context.settings.compat)?,
        };
        let complain = |what: &str| {
            name.blame(Error::syntax(format!(
                "`%{}` {what}",
                shown(name.as_bytes())
            )))
        };
        if definition.body.is_empty() {
            return Err(
                complain("has an empty body").help("write `%{nil}` for a body that gives nothing")
            );
        }
        if start == after_head && !(text.at(start) == b'\\' && is_line_end(text.at(start + 1))) {
            self.warn(complain("needs a blank before its body"));
        }
        if let Kind::Eager = kind {
            definition = Macro::simple(self.expanded(&definition.text(), true)?);
            definition.has_quotes = find_byte(&definition.body, 0, QUOTE) < definition.body.len();
        }
        definition.options = options;
        self.context
            .meter
            .step(STEPS_TO_DEFINE + (end - text.start) as u64 / 8)?;
        let scope = if let Kind::Lazy = kind {
            self.frames.len()
        } else {
            0
        };
        self.macros
            .push(name.as_bytes(), Rc::new(definition), scope);
        Ok(text.skip(end, is_line_end))
    }

    pub(super) fn define_globally(&mut self, text: Text<'_>) -> Result<()> {
        self.define_from(&text, Kind::LazyGlobal, Extent::Line)
            .map(drop)
    }

    /// Defines `head`, a name with any options, as the whole of `body`: every line and backslash.
    pub(super) fn define_exactly(&mut self, head: &str, body: &[u8]) -> Result<()> {
        let head = head
            .strip_prefix('%')
            .unwrap_or(head)
            .replace('-', "_")
            .replace("(_)", "(-)");
        let text = Text::made(head.as_bytes());
        let (name, options, end) = self.read_head(&text)?;
        if end < text.end {
            self.macros.check_name("define", text.bytes)?;
        }
        let definition = Macro {
            options,
            ..Macro::simple(body.to_vec())
        };
        self.macros.push(name.as_bytes(), Rc::new(definition), 0);
        Ok(())
    }

    /// The name, the options, and the offset after them.
    fn read_head<'a>(&self, text: &Text<'a>) -> Result<(Text<'a>, Option<Vec<u8>>, usize)> {
        let start = text.skip(text.start, is_blank);
        let end = text.skip(start, is_word);
        let name = text.part(start, end);
        if let Err(error) = self.macros.check_name("define", name.as_bytes()) {
            return Err(name.blame(error));
        }
        if text.at(end) != b'(' {
            return Ok((name, None, end));
        }
        let close = text.find(end, b')');
        if close == text.end {
            return Err(text.unclosed(end));
        }
        Ok((name, Some(text.bytes[end + 1..close].to_vec()), close + 1))
    }
}

fn verbatim(body: &Text<'_>) -> Macro {
    Macro {
        origin: body.origin_of_copy(Fidelity::Exact),
        ..Macro::simple(body.as_bytes().to_vec())
    }
}

/// The body that runs to the end of the line, less its backslashes, and the offset of that end.
fn read_line(text: &Text<'_>, compat: bool) -> Result<(Macro, usize)> {
    let bytes = text.bytes;
    let mut open = OpenBrackets::default();
    let mut body = Vec::new();
    let (mut at, mut copied) = (text.start, text.start);
    while at < text.end {
        match bytes[at] {
            b'\n' | b'\r' if !open.carry_a_body() => break,
            b'\\' if at + 1 < text.end => {
                body.extend_from_slice(&bytes[copied..at]);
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
    body.extend_from_slice(&bytes[copied..at]);
    while let [.., b' ' | b'\t' | b'\n' | b'\r'] = body[..] {
        body.pop();
    }
    let origin = text.origin_of_copy(if copied > text.start {
        Fidelity::Unescaped
    } else {
        Fidelity::Exact
    });
    Ok((
        Macro {
            origin,
            ..Macro::simple(body)
        },
        at,
    ))
}
