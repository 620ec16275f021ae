//! Cutting a key into a name and arguments.
//!
//! bnd 5.0.1 cuts a key after its inner calls are expanded. An argument that expands to nothing so
//! vanishes from the end, and a `;` in a result adds one. Outside `compat` the first is mended, as
//! in later releases. Templates rely on the second, so that only gives a warning.

use super::state::State;
use super::syntax::call::{Call, find_separator, leading_name};
use super::syntax::coded::Coded;
use super::syntax::list::count_item;
use crate::runtime::{Error, Meter, Result};
use crate::text::bytes::{find_byte, shown, skip};

/// A name, and the arguments that follow it.
pub(super) type Pieces<'a> = Vec<Coded<'a>>;

/// The pieces of `key`, without the empty ones at the end.
pub(super) fn split<'a>(meter: &mut Meter, key: &'a [u8]) -> Result<Pieces<'a>> {
    let mut pieces = Vec::new();
    let mut start = 0;
    while start <= key.len() {
        let end = find_separator(key, start);
        pieces.push(Coded(&key[start..end]));
        count_item(meter, pieces.len())?;
        start = end + 1;
    }
    while let [.., Coded([])] = pieces[..] {
        pieces.pop();
    }
    Ok(pieces)
}

/// Adds empty pieces, up to `count` in all.
pub(super) fn fill(pieces: &mut Pieces<'_>, count: usize) {
    while pieces.len() < count {
        pieces.push(Coded(b""));
    }
}

/// Turns each `\;` in `pieces` into `;`. Their new text is kept in `store`.
pub(super) fn unescape<'a>(pieces: &mut [Coded<'a>], store: &'a mut Vec<u8>) {
    let mut bounds = vec![0];
    for &Coded(piece) in &*pieces {
        // Every semicolon that is left follows its backslash.
        let mut done = 0;
        let mut semicolon = find_byte(piece, 0, b';');
        while semicolon < piece.len() {
            store.extend_from_slice(&piece[done..semicolon - 1]);
            done = semicolon;
            semicolon = find_byte(piece, semicolon + 1, b';');
        }
        store.extend_from_slice(&piece[done..]);
        bounds.push(store.len());
    }
    for index in 0..pieces.len() {
        pieces[index] = Coded(&store[bounds[index]..bounds[index + 1]]);
    }
}

/// How many pieces a key has, once those at its end count that only expanded to nothing.
#[derive(Clone, Copy)]
pub(super) struct Count {
    pub(super) for_builtin: usize,
    /// A call that is written with a last `;` still gives a property `null`, as templates can test.
    pub(super) for_property: usize,
}

impl Count {
    /// For a key that has lost no such piece.
    pub(super) const AS_SPLIT: Self = Self {
        for_builtin: 0,
        for_property: 0,
    };

    /// `written` is the key of `call` before it was trimmed.
    pub(super) fn of(call: &Call<'_>, written: &[u8]) -> Self {
        let (Some(last_start), [.., b';']) = (call.inner_calls.last_start, call.key) else {
            return Self::AS_SPLIT;
        };
        let (before, after) = written.split_at(last_start.min(written.len()));
        let mut count = 0;
        let mut start = 0;
        while start <= before.len() {
            start = find_separator(before, start) + 1;
            count += 1;
        }
        Self {
            for_builtin: count,
            for_property: if after.contains(&b';') { 0 } else { count },
        }
    }
}

/// Who gets the arguments.
#[derive(Clone, Copy)]
pub(super) enum Callee {
    Property,
    Builtin,
}

/// Warns if the result of an inner call has added an argument to `call`.
#[cold]
pub(super) fn warn_of_a_cut(
    state: &mut State,
    call: &Call<'_>,
    name: &[u8],
    callee: Callee,
) -> Result<()> {
    let Some(range) = &call.inner_calls.first_cutting else {
        return Ok(());
    };
    // These run their arguments together again.
    let is_harmless = matches!(callee, Callee::Builtin)
        && (name == b"template" || name == b"isempty" || name == b"error");
    if is_harmless || state.surroundings.is_dropped {
        return Ok(());
    }
    let inner = &call.text[range.clone()];
    let message = format!(
        "a `;` in the result of `{}` starts another argument of `{}`",
        shown(inner),
        shown(name)
    );
    let key = &inner[skip(inner, 0, |byte| b"${([<".contains(&byte))..];
    let help = match leading_name(key) {
        (property, [_]) if state.table.meaning(property).property.is_some() => {
            format!(
                "write `${{list;{}}}`, which escapes each `;`",
                shown(property)
            )
        }
        _ => "make it a property and write `${list;NAME}`, which escapes each `;`".to_owned(),
    };
    let warning = Error::syntax(message).help(help);
    state.warn_once(match callee {
        Callee::Builtin => warning,
        Callee::Property => warning.note("only a builtin removes the escape, so the property then needs `${join;${1}}` for `${1}`"),
    })
}
