//! Scheme's strings and characters, each byte of which knows whether it is a value's.

use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::rc::Rc;

use crate::text::marked::{Mark, Marked, code};

/// Added to a byte that is no part of a character.
const STRAY_BYTE: u32 = 0xDC00;

/// Shared text, which dereferences to its bytes and their marks.
#[derive(Clone)]
pub(crate) struct Text(Rc<Contents>);

#[derive(Clone)]
struct Contents {
    marked: Marked<'static>,
    /// Says of a whole value what the marks cannot say of an empty one.
    is_value: bool,
}

impl Deref for Text {
    type Target = Marked<'static>;

    #[inline(always)]
    fn deref(&self) -> &Marked<'static> {
        &self.0.marked
    }
}

impl Text {
    pub(crate) fn new(marked: Marked<'static>) -> Self {
        Self(Rc::new(Contents {
            marked,
            is_value: false,
        }))
    }

    /// Text that no value has gone into, such as a number or a constant.
    pub(crate) fn own(bytes: &[u8]) -> Self {
        Self::new(Marked::own(bytes).into_owned())
    }

    /// Text from a template or an output, where values stand as codes.
    pub(crate) fn decode(coded: &[u8]) -> Self {
        Self::new(Marked::decode(coded).into_owned())
    }

    /// Text from the shell or the system, which counts as the template's own.
    pub(crate) fn from_outside(bytes: Vec<u8>) -> Self {
        Self::decode(&code::without_lookalikes(bytes))
    }

    /// A value, or a literal for one.
    pub(crate) fn of_value(bytes: &[u8], mark: Mark) -> Self {
        let mut marked = Marked::with_capacity(bytes.len());
        marked.push_as(bytes, mark);
        Self(Rc::new(Contents {
            marked,
            is_value: true,
        }))
    }

    /// Whether it is a value, or has a part of one.
    pub(crate) fn holds_data(&self) -> bool {
        self.0.is_value || self.has_data()
    }

    /// The mark for the quotes that are put around this text: `of_literal` if it holds data.
    pub(crate) fn mark_of_quotes(&self, of_literal: Mark) -> Mark {
        if self.holds_data() {
            of_literal
        } else {
            Mark::Own
        }
    }
}

/// A mutable string.
pub(crate) struct Str {
    text: RefCell<Text>,
    is_ascii: Cell<Option<bool>>,
}

impl Str {
    pub(super) fn new(text: Text) -> Self {
        Self {
            text: RefCell::new(text),
            is_ascii: Cell::new(None),
        }
    }

    pub(crate) fn get(&self) -> Text {
        self.text.borrow().clone()
    }

    pub(crate) fn set(&self, text: Text) {
        self.is_ascii.set(None);
        *self.text.borrow_mut() = text;
    }

    pub(super) fn is_ascii(&self) -> bool {
        let is_ascii = match self.is_ascii.get() {
            Some(known) => known,
            None => self.text.borrow().is_ascii(),
        };
        self.is_ascii.set(Some(is_ascii));
        is_ascii
    }

    /// Changes one character without copying the rest, if it and the string are ASCII.
    pub(super) fn set_ascii(&self, index: usize, Char { code, mark }: Char) -> bool {
        let can = code < 0x80 && self.is_ascii();
        if can {
            let text = &mut *self.text.borrow_mut();
            Rc::make_mut(&mut text.0)
                .marked
                .set(index, code as u8, mark);
        }
        can
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Char {
    /// A code point, or [`STRAY_BYTE`] plus a byte.
    pub(crate) code: u32,
    pub(crate) mark: Mark,
}

impl Char {
    pub(crate) fn own(code: u32) -> Self {
        Self {
            code,
            mark: Mark::Own,
        }
    }

    pub(crate) fn write(self, out: &mut Marked<'_>) {
        match char::from_u32(self.code) {
            Some(wide) if self.code >= 0x80 => {
                out.push_as(wide.encode_utf8(&mut [0; 4]).as_bytes(), self.mark);
            }
            _ => out.push_as(&[self.code as u8], self.mark),
        }
    }

    pub(crate) fn text(self) -> Marked<'static> {
        let mut text = Marked::default();
        self.write(&mut text);
        text
    }
}

/// The characters of `text`, or its bytes if `by_byte`.
pub(super) fn characters(text: &Marked<'_>, by_byte: bool) -> Vec<Char> {
    let bytes = &**text;
    let mut chars = Vec::new();
    let mut at = 0;
    while at < bytes.len() {
        let first = bytes[at];
        let mark = text.mark(at);
        let mut code = first as u32 + if first < 0x80 { 0 } else { STRAY_BYTE };
        let length = first.leading_ones() as usize;
        if length > 1
            && !by_byte
            && at + length <= bytes.len()
            && let Ok(valid) = str::from_utf8(&bytes[at..at + length])
            && let Some(wide) = valid.chars().next()
        {
            code = wide as u32;
            at += length - 1;
        }
        chars.push(Char { code, mark });
        at += 1;
    }
    chars
}

/// Appends `text` as the inside of a string in C or Scheme, where a value counts as quoted. `other`
/// spells a control character that has no letter, and `line_break` follows each run of newlines.
pub(crate) fn escape(
    text: &Marked<'_>,
    other: fn(u8) -> String,
    line_break: &[u8],
    out: &mut Marked<'_>,
) {
    let bytes = &**text;
    out.push_rewritten(text, &mut |at, mark, out| {
        let byte = bytes[at];
        match byte {
            b'"' | b'\\' => out.extend_from_slice(&[b'\\', byte]),
            7..=13 => out.extend_from_slice(&[b'\\', b"abtnvfr"[byte as usize - 7]]),
            0..32 | 127 => out.extend_from_slice(other(byte).as_bytes()),
            _ => out.push(byte),
        }
        if byte == b'\n' && at + 1 < bytes.len() && bytes[at + 1] != b'\n' {
            out.extend_from_slice(line_break);
        }
        match mark {
            Mark::Value => Mark::Literal,
            _ => mark,
        }
    });
}
