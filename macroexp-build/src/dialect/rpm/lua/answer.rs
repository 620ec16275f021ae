//! What a service gives Lua.

use super::super::syntax::words::Words;

pub(super) const STEPS_PER_SERVICE: u64 = 30;

pub(super) enum Answer {
    Nil,
    Bool(bool),
    Integer(i64),
    Text(Vec<u8>),
    List(Words),
}

impl Answer {
    /// The work of making it, and of handing it to Lua.
    pub(super) fn steps(&self) -> u64 {
        match self {
            Self::Text(text) => text.len() as u64 / 32,
            Self::List(items) => STEPS_PER_SERVICE * items.len() as u64,
            _ => 0,
        }
    }
}

impl From<Option<Vec<u8>>> for Answer {
    fn from(text: Option<Vec<u8>>) -> Self {
        text.map_or(Self::Nil, Self::Text)
    }
}
