//! `.env` files: a `NAME=text` on each line. Every value is text.

use std::rc::Rc;

use super::{Fault, Parsed, invalid};
use crate::runtime::{Context, Error, NameMap, Result, Source, Table, Value};
use crate::text::bytes::{find_byte, is_blank, is_space, is_word, lossy, skip};

pub(super) fn parse(source: &Rc<Source>, context: &mut Context) -> Result<Value> {
    let mut reader = Reader {
        text: &source.text,
        at: 0,
        reference: None,
    };
    let table = reader.all().map_err(|it| invalid(source, "`.env`", it))?;
    if let Some(at) = reader.reference {
        let warning = Error::syntax("a value is data, so this variable is not replaced")
            .help("to keep it as text without a warning, put the value in single quotes");
        context.warn(warning.at(&source.span(at..at + 2)));
    }
    Ok(Value::Table(table))
}

struct Reader<'a> {
    text: &'a [u8],
    at: usize,
    /// The first `${`, which other readers of such files would replace.
    reference: Option<usize>,
}

impl Reader<'_> {
    fn all(&mut self) -> Parsed<Table> {
        // As in a shell, a later line replaces an earlier one.
        let mut values = NameMap::<Vec<u8>>::default();
        let text = self.text;
        while let Some(first) = text.get(skip(text, self.at, is_space)) {
            self.at = skip(text, self.at, is_space);
            if *first == b'#' {
                self.at = find_byte(text, self.at, b'\n');
                continue;
            }
            if let [b'e', b'x', b'p', b'o', b'r', b't', b' ' | b'\t', ..] = text[self.at..] {
                self.at = skip(text, self.at + "export".len(), is_blank);
            }
            let end = skip(text, self.at, |byte| is_word(byte) || b".-".contains(&byte));
            let name = &text[self.at..end];
            let sign = skip(text, end, is_blank);
            if name.is_empty() || text.get(sign) != Some(&b'=') {
                return Err(Fault::new(sign, "expected `NAME=text`".into()));
            }
            self.at = sign + 1;
            *values.entry(name) = self.value()?;
        }
        let mut members = Vec::new();
        for (name, text) in values.entries() {
            members.push((lossy(name).into(), Value::text(text)));
        }
        Ok(Table::new(members))
    }

    fn value(&mut self) -> Parsed<Vec<u8>> {
        let text = self.text;
        let start = skip(text, self.at, is_blank);
        if let Some(&quote @ (b'"' | b'\'')) = text.get(start) {
            let value = self.quoted(start, quote)?;
            self.at = skip(text, self.at, is_blank);
            return match text.get(self.at) {
                None | Some(b'\n' | b'#') => Ok(value),
                Some(_) => Err(Fault::new(self.at, "text follows the closing quote".into())),
            };
        }
        self.at = start;
        while self.at < text.len()
            && !matches!(
                text[self.at - 1..],
                [_, b'\n', ..] | [b' ' | b'\t', b'#', ..]
            )
        {
            self.note_reference();
            self.at += 1;
        }
        Ok(text[start..self.at].trim_ascii_end().to_vec())
    }

    /// Only double quotes have escapes. Both kinds may hold several lines.
    fn quoted(&mut self, open: usize, quote: u8) -> Parsed<Vec<u8>> {
        let mut value = Vec::new();
        self.at = open + 1;
        loop {
            let (byte, length) = match (&self.text[self.at..], quote) {
                ([], _) => return Err(Fault::new(open, "this quote is never closed".into())),
                ([byte, ..], _) if *byte == quote => break,
                ([b'\\', b'n', ..], b'"') => (b'\n', 2),
                ([b'\\', b'r', ..], b'"') => (b'\r', 2),
                ([b'\\', b't', ..], b'"') => (b'\t', 2),
                ([b'\\', byte @ (b'"' | b'\\' | b'$'), ..], b'"') => (*byte, 2),
                ([byte, ..], _) => (*byte, 1),
            };
            if quote == b'"' {
                self.note_reference();
            }
            value.push(byte);
            self.at += length;
        }
        self.at += 1;
        Ok(value)
    }

    fn note_reference(&mut self) {
        if self.text[self.at..].starts_with(b"${") {
            self.reference.get_or_insert(self.at);
        }
    }
}
