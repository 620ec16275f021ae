//! Reading arguments and writing results.

use crate::runtime::Result;
use crate::text::sealed::Seal;

/// Expanded arguments, as many as the builtin's row allows.
pub(super) type Arguments = [Vec<u8>];

/// The argument at `index`, or `default`.
pub(super) fn optional<'a>(arguments: &'a Arguments, index: usize, default: &'a [u8]) -> &'a [u8] {
    match arguments.get(index) {
        Some(argument) => argument,
        None => default,
    }
}

pub(super) fn truth(holds: bool) -> Result<Vec<u8>> {
    Ok(if holds { "true" } else { "false" }.into())
}

pub(super) fn decimal(number: i64) -> Result<Vec<u8>> {
    Ok(number.to_string().into())
}

/// `text`, sealed if it was made from a value.
pub(super) fn resealed(seal: Option<Seal>, text: Vec<u8>) -> Vec<u8> {
    let (Some(seal), false) = (seal, text.is_empty()) else {
        return text;
    };
    let mut out = Vec::new();
    seal.write(&text, &mut out);
    out
}
