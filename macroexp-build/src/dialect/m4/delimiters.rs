//! The delimiters of strings and comments, and the classes of bytes that follow from them.

use std::rc::Rc;

use crate::runtime::Context;
use crate::text::bytes::{is_word, starts_char};
use crate::text::marked::code;

/// Bits of a byte's class.
pub(super) mod class {
    pub(in super::super) const STARTS_NAME: u8 = 1;
    pub(in super::super) const IN_NAME: u8 = 2;
    pub(in super::super) const SPACE: u8 = 4;
    /// A parenthesis or a comma.
    pub(in super::super) const PUNCTUATION: u8 = 8;
    /// The first byte of a comment's opener, or of the code for a value's byte.
    pub(in super::super) const STARTS_COMMENT_OR_CODE: u8 = 16;
    pub(in super::super) const STARTS_QUOTE: u8 = 32;
    pub(in super::super) const STARTS_UNQUOTE: u8 = 64;
    /// The byte is a whole opening quote and nothing else, and the closing quote is one byte too.
    pub(in super::super) const SHORT_QUOTE: u8 = 128;
    pub(in super::super) const STARTS_DELIMITER: u8 = STARTS_COMMENT_OR_CODE | STARTS_QUOTE;
}

/// An empty `open` turns the pair off.
#[derive(PartialEq, Eq)]
pub(super) struct Pair {
    pub(super) open: Box<[u8]>,
    pub(super) close: Box<[u8]>,
}

impl Pair {
    pub(super) fn new(open: &[u8], close: &[u8]) -> Rc<Self> {
        Rc::new(Self {
            open: open.into(),
            close: close.into(),
        })
    }

    pub(super) fn default_quotes() -> Rc<Self> {
        Self::new(b"`", b"'")
    }

    pub(super) fn default_comments() -> Rc<Self> {
        Self::new(b"#", b"\n")
    }

    /// A missing or empty `close` is `usual`, unless both are given and empty.
    pub(super) fn completed(open: &[u8], close: Option<&[u8]>, usual: &[u8]) -> Rc<Self> {
        Self::new(
            open,
            close
                .filter(|close| open.is_empty() || !close.is_empty())
                .unwrap_or(usual),
        )
    }

    pub(super) fn enclose(&self, text: &[u8], out: &mut Vec<u8>) {
        out.extend_from_slice(&self.open);
        out.extend_from_slice(text);
        out.extend_from_slice(&self.close);
    }
}

#[derive(Clone)]
pub(super) struct Delimiters {
    pub(super) quotes: Rc<Pair>,
    pub(super) comments: Rc<Pair>,
    pub(super) classes: [u8; 256],
    /// The closing quote, where the opening one is a [`class::SHORT_QUOTE`].
    pub(super) short_close: u8,
    /// Whether balanced texts, quoted and joined by commas, are sure to be read back as they were.
    pub(super) allow_lists: bool,
    /// Whether any text may hold codes. Until then, nothing has to look for them.
    pub(super) has_codes: bool,
}

/// The class of each byte while there are no delimiters.
const PLAIN_CLASSES: [u8; 256] = {
    let mut classes = [0; 256];
    let mut byte = 0_u8;
    while byte < 128 {
        classes[byte as usize] = match byte {
            b'0'..=b'9' => class::IN_NAME,
            b'(' | b',' | b')' => class::PUNCTUATION,
            b' ' | b'\t'..=b'\r' => class::SPACE,
            _ if is_word(byte) => class::STARTS_NAME | class::IN_NAME,
            _ => 0,
        };
        byte += 1;
    }
    classes
};

impl Delimiters {
    pub(super) fn new() -> Self {
        let mut delimiters = Self {
            quotes: Pair::default_quotes(),
            comments: Pair::default_comments(),
            classes: PLAIN_CLASSES,
            short_close: 0,
            allow_lists: true,
            has_codes: false,
        };
        delimiters.classify();
        delimiters
    }

    pub(super) fn set_quotes(&mut self, quotes: Rc<Pair>) {
        self.declassify();
        self.quotes = quotes;
        self.classify();
    }

    pub(super) fn set_comments(&mut self, comments: Rc<Pair>) {
        self.declassify();
        self.comments = comments;
        self.classify();
    }

    /// Whether `body` is short, and would come through a call and a scan as it is. The counter of a
    /// loop is such a body.
    #[inline(always)]
    pub(super) fn is_inert(&self, mut body: &[u8]) -> bool {
        const LONGEST: usize = 16;
        if body.len() > LONGEST {
            return false;
        }
        while let [byte, rest @ ..] = body {
            if self.classes[*byte as usize] & !class::IN_NAME != 0 || *byte == b'$' {
                return false;
            }
            body = rest;
        }
        true
    }

    /// Must be called before text with codes enters the input or a definition.
    pub(super) fn expect_codes(&mut self) {
        if !self.has_codes {
            self.declassify();
            self.has_codes = true;
            self.classify();
        }
    }

    /// Prepares for `text` from outside, in which what only looked like a code has been made one.
    pub(super) fn expect_codes_in(&mut self, text: &[u8], context: &Context) {
        if !context.settings.compat && code::next(text, 0).is_some() {
            self.expect_codes();
        }
    }

    fn declassify(&mut self) {
        for delimiter in [&self.quotes.open, &self.quotes.close, &self.comments.open] {
            if let Some(&first) = delimiter.first() {
                self.classes[first as usize] = PLAIN_CLASSES[first as usize];
            }
        }
    }

    fn classify(&mut self) {
        let Pair { open, close } = &*self.quotes;
        if let Some(&first) = self.comments.open.first() {
            self.classes[first as usize] |= class::STARTS_COMMENT_OR_CODE;
        }
        if self.has_codes {
            self.classes[code::LEAD as usize] |= class::STARTS_COMMENT_OR_CODE;
        }
        self.allow_lists = false;
        let (Some(&opener), Some(&closer)) = (open.first(), close.first()) else {
            return;
        };
        // A quote of Latin-1 may be the same byte as a part of a code.
        let is_in_codes = |byte| self.has_codes && (byte == code::LEAD || !starts_char(byte));
        let is_only_a_quote =
            self.classes[opener as usize] == 0 && !is_in_codes(opener) && !is_in_codes(closer);
        self.classes[opener as usize] |= class::STARTS_QUOTE;
        self.classes[closer as usize] |= class::STARTS_UNQUOTE;
        if is_only_a_quote && open.len() == 1 && close.len() == 1 {
            self.classes[opener as usize] |= class::SHORT_QUOTE;
            self.short_close = closer;
        }
        self.allow_lists = is_only_a_quote
            && open.len() + close.len() <= 32
            && self.classes[b',' as usize] == class::PUNCTUATION
            && !close.contains(&b',')
            && !open
                .iter()
                .any(|byte| *byte == b',' || close.contains(byte));
    }
}
