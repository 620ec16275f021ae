//! What every parser needs: a cursor over the pattern, and a bound on nesting.

use super::BadPattern;
use super::tree::{Node, Preference, Tree};
use super::unit::Encoding;

pub(super) type Parsed<T = Node> = Result<T, BadPattern>;

pub(super) const TOO_BIG: BadPattern = BadPattern("Regular expression too big");
const MOST_NESTING: usize = 100;
const MOST_BYTES: usize = 1 << 20;

pub(super) struct Reader {
    pattern: Vec<char>,
    at: usize,
    nesting: usize,
    /// How many capturing groups have been opened.
    pub(super) groups: usize,
}

impl Reader {
    pub(super) fn new(bytes: &[u8], encoding: Encoding) -> Parsed<Self> {
        if bytes.len() > MOST_BYTES {
            return Err(TOO_BIG);
        }
        let mut pattern = Vec::with_capacity(bytes.len());
        let mut at = 0;
        while at < bytes.len() {
            let (character, length) = encoding.char_at(bytes, at);
            pattern.push(character);
            at += length;
        }
        Ok(Self {
            pattern,
            at: 0,
            nesting: 0,
            groups: 0,
        })
    }

    /// The character `ahead` places after the next.
    pub(super) fn peek(&self, ahead: usize) -> Option<char> {
        self.pattern.get(self.at + ahead).copied()
    }

    pub(super) fn take(&mut self) -> Option<char> {
        let next = self.peek(0)?;
        self.at += 1;
        Some(next)
    }

    pub(super) fn is_done(&self) -> bool {
        self.at == self.pattern.len()
    }

    /// Whether the ASCII `text` comes next.
    pub(super) fn sees(&self, text: &str) -> bool {
        let text = text.as_bytes();
        let mut at = 0;
        while at < text.len() && self.peek(at) == Some(text[at] as char) {
            at += 1;
        }
        at == text.len()
    }

    /// Passes the ASCII `text`, if it comes next.
    pub(super) fn eat(&mut self, text: &str) -> bool {
        let seen = self.sees(text);
        if seen {
            self.at += text.len();
        }
        seen
    }

    /// Passes a decimal number, if one comes next.
    #[cfg(any(feature = "autogen", feature = "bnd"))]
    pub(super) fn number(&mut self) -> Option<usize> {
        let mut number = None;
        while let Some(digit) = self.peek(0).and_then(|next| next.to_digit(10)) {
            let so_far: usize = number.unwrap_or(0);
            number = Some(so_far.saturating_mul(10).saturating_add(digit as usize));
            self.at += 1;
        }
        number
    }

    /// Goes one level down the tree, as every parser must before it recurses.
    pub(super) fn enter(&mut self) -> Parsed<()> {
        self.nesting += 1;
        if self.nesting > MOST_NESTING {
            return Err(BadPattern("Regular expression nested too deeply"));
        }
        Ok(())
    }

    pub(super) fn leave(&mut self) {
        self.nesting -= 1;
    }

    pub(super) fn finish(self, root: Node, preference: Preference) -> Tree {
        Tree {
            root,
            groups: self.groups,
            #[cfg(feature = "bnd")]
            names: Vec::new(),
            preference,
        }
    }
}
