//! What minijinja rendered, as a document that knows its origins and its values' line breaks.

use minijinja::{OutputSpan, OutputSpanKind};

use super::session::Library;
use crate::runtime::{Document, SourceMap};
use crate::text::bytes::find_byte;
use crate::text::marked::{Coding, Mark, code};

pub(super) fn document(text: String, spans: &[OutputSpan], library: &Library) -> Document {
    let is_crlf = library.flavour.is_crlf;
    let mut map = SourceMap::new(!spans.is_empty());
    if spans.is_empty() && !is_crlf {
        return Document::main(text.into_bytes(), map);
    }
    let text = text.as_bytes();
    let mut out = Vec::with_capacity(text.len());
    let mut done = 0;
    for span in spans {
        let (Some(source), range) = (library.source(span.name()), span.output_range()) else {
            continue;
        };
        copy(&text[done..range.start], is_crlf, &mut out);
        let origin = span.source_range();
        // A call may be a macro's, whose lines are the template's own.
        let is_value = span.kind() == OutputSpanKind::Expression
            && !source.text[origin.clone()].contains(&b'(');
        match span.kind() {
            OutputSpanKind::Raw => map.copied(out.len(), source, origin.start),
            _ => map.expanded(out.len(), source, origin.start),
        }
        done = range.end;
        copy(&text[range], is_crlf || is_value, &mut out);
    }
    copy(&text[done..], is_crlf, &mut out);
    Document::main(out, map)
}

/// With `marks_breaks`, a line feed that follows no carriage return is a value's.
fn copy(text: &[u8], marks_breaks: bool, out: &mut Vec<u8>) {
    let mut done = 0;
    while marks_breaks && done < text.len() {
        let end = find_byte(text, done, b'\n');
        out.extend_from_slice(&text[done..end]);
        done = text.len().min(end + 1);
        let mark = match out.last() {
            Some(b'\r') => Mark::Own,
            _ => Mark::Value,
        };
        code::write(&text[end..done], mark, Coding::Everything, out);
    }
    out.extend_from_slice(&text[done..]);
}
