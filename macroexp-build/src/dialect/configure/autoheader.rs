//! A `config.h.in` of `#undef` lines, as autoconf's `config.status` fills it in.

use std::ops::Range;

use super::pass::{Pass, Reference};
use super::scan::Line;
use crate::runtime::{Result, Value};
use crate::text::bytes::{is_blank, is_word, skip};

/// A line that starts with `#undef NAME` or `#define NAME`.
struct Directive {
    is_undef: bool,
    keyword: usize,
    name: Range<usize>,
}

impl Directive {
    /// The directive in the line from `start` to the end of `line`.
    fn read(line: &[u8], start: usize) -> Option<Self> {
        let hash = skip(line, start, is_blank);
        if line.get(hash) != Some(&b'#') {
            return None;
        }
        let keyword = skip(line, hash + 1, is_blank);
        let keyword_end = skip(line, keyword, is_word);
        let is_undef = match &line[keyword..keyword_end] {
            b"undef" => true,
            b"define" => false,
            _ => return None,
        };
        let name = skip(line, keyword_end, is_blank);
        let name = name..skip(line, name, is_word);
        let is_name = !line[name.clone()].first()?.is_ascii_digit();
        (is_name && matches!(line.get(name.end), None | Some(b' ' | b'\t' | b'('))).then_some(
            Self {
                is_undef,
                keyword,
                name,
            },
        )
    }
}

pub(super) fn expand(pass: &mut Pass<'_>) -> Result<()> {
    let text = pass.text;
    let mut copied = 0;
    let mut next = 0;
    while let Some(Line {
        mut content,
        ending,
    }) = Line::with_hash(text, next)
    {
        next = ending.end;
        // To `config.status`, a CR is a part of the line.
        if pass.is_compat() && text.get(content.end) == Some(&b'\r') {
            content.end += 1;
        }
        let Some(directive) = Directive::read(&text[..content.end], content.start) else {
            continue;
        };
        let reference = Reference {
            place: directive.name.clone(),
            form: None,
            name: &text[directive.name],
        };
        let value = pass.value(reference.name, &reference.place)?;
        if value.is_none() && !directive.is_undef {
            continue;
        }
        pass.copy(copied..content.start);
        copied = content.end;
        let start = &text[content.start..directive.keyword];
        match value.as_ref() {
            None | Some(Value::Bool(false)) => {
                let comment = [b"/* ", start, b"undef ", reference.name, b" */"];
                pass.write(content.start, &comment);
            }
            Some(value) => define(start, &reference, value, pass)?,
        }
    }
    pass.copy(copied..text.len());
    if pass.is_compat() && text.last().is_some_and(|last| *last != b'\n') {
        pass.write(text.len(), &[b"\n"]);
    }
    Ok(())
}

/// `start` is the line up to its keyword.
fn define(
    start: &[u8],
    reference: &Reference<'_>,
    value: &Value,
    pass: &mut Pass<'_>,
) -> Result<()> {
    let parameters = pass.definitions.parameters(reference.name).as_bytes();
    let head = [start, b"define ", reference.name, parameters, b" "];
    pass.write(reference.place.start, &head);
    pass.check_for_boolean_text(reference, value);
    match value {
        Value::Bool(_) => pass.write_value(reference, &Value::text("1")),
        Value::Text(text) if pass.is_compat() => {
            pass.write_value(reference, &Value::text(&text[skip(text, 0, is_blank)..]))
        }
        _ => pass.write_value(reference, value),
    }
}
