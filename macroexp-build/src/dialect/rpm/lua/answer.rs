//! What a service gives Lua.

use super::super::syntax::words::Words;
use crate::runtime::{Cost, Meter, Pace, Result};

/// Crossing from Lua and back.
pub(super) const SERVICE: Cost = Cost::steps(30);

pub(super) enum Answer {
    Nil,
    Bool(bool),
    Integer(i64),
    Text(Vec<u8>),
    List(Words),
}

impl Answer {
    /// Charges for making it, and for handing it to Lua.
    pub(super) fn charge(&self, meter: &mut Meter) -> Result<()> {
        match self {
            Self::Text(text) => meter.charge_bytes(text.len(), Pace::COPY),
            Self::List(items) => meter.charge(SERVICE.times(items.len())),
            _ => Ok(()),
        }
    }
}

impl From<Option<Vec<u8>>> for Answer {
    fn from(text: Option<Vec<u8>>) -> Self {
        text.map_or(Self::Nil, Self::Text)
    }
}
