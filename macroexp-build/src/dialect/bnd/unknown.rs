//! Calls that expand to nothing known: which are mistakes, and which are ordinary text.

use super::Bnd;
use super::expand::Outcome;
use super::java::trim;
use super::scan::{BRACES, Brackets, Call};
use crate::runtime::{Error, Result};
use crate::text::bytes::{is_word, lossy, shown};
use crate::text::sealed::unseal;

/// The name that `key` starts with, and the rest. Anything very long is no name.
pub(super) fn leading_name(key: &[u8]) -> (&[u8], &[u8]) {
    const LONGEST: usize = 1000;
    let mut end = 0;
    while end < key.len()
        && end < LONGEST
        && (is_word(key[end]) || matches!(key[end], b'.' | b'-' | 0x80..))
    {
        end += 1;
    }
    key.split_at(end)
}

impl Bnd {
    /// Writes `call` back as it was `written`, unless it is a mistake.
    pub(super) fn leave_call(
        &mut self,
        outcome: Outcome,
        call: &Call<'_>,
        written: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        if let Outcome::Unknown = outcome
            && let (name, [] | [b';', ..]) = leading_name(call.key)
            && !matches!(name, [] | [b'.' | b'-'] | [b'.', b'.', ..])
        {
            self.undefined(&unseal(name), call.brackets)?;
        }
        // The shell's `${dir:-x}` and `${dir:0:3}` have no letter there, and log4j has `${env:X}`.
        if let (name, [b':' | b',', b'a'..=b'z' | b'A'..=b'Z' | 0x80.., ..]) =
            leading_name(call.key)
            && !self.context.settings.lenient
            && name != b"env"
            && self.macros.meaning(name).builtin.is_some()
        {
            let name = shown(name);
            let warning =
                Error::syntax(format!("this is no call of `{name}`, so it stays as text")).help(
                    format!("write `${{{name};...}}`, or `\\$` for a dollar sign"),
                );
            self.warn(warning)?;
        }
        for part in [b"$", call.brackets[0], written, call.brackets[1]] {
            out.extend_from_slice(part);
        }
        self.context.meter.check_size(out.len())
    }

    /// Fails, or under `lenient` warns, because nothing is called `name`.
    pub(super) fn undefined(&mut self, name: &[u8], [open, close]: Brackets) -> Result<()> {
        if self.surroundings.is_dropped {
            return Ok(());
        }
        if self.context.settings.lenient {
            return self.warn(self.context.undefined(name, None));
        }
        let error = self.context.undefined(name, self.nearest(name));
        let (name, open, close) = (shown(name), lossy(open), lossy(close));
        Err(error.help(format!(
            "write `${{def;{name}}}` if it is optional, or `\\${open}{name}{close}` for the text itself"
        )))
    }

    pub(super) fn nearest(&self, name: &[u8]) -> Option<String> {
        let mut nearest = self.context.nearest(name);
        for (known, meaning) in self.macros.table.entries() {
            if **known != *name && (meaning.property.is_some() || meaning.builtin.is_some()) {
                nearest.consider(known);
            }
        }
        nearest.found()
    }

    /// Whether a wildcard that matches nothing is likelier to be text, such as `$(ls *.c)`.
    pub(super) fn may_be_text(&self, call: &Call<'_>) -> bool {
        if !self.keeps_text(call.place) {
            return false;
        }
        let mut rest = leading_name(call.key).1;
        while let [b'*', after @ ..] = rest {
            rest = leading_name(after).1;
        }
        !rest.is_empty() || call.brackets != BRACES && !call.key.ends_with(b".*")
    }

    /// Whether `name` is a property, a given value or a builtin.
    pub(super) fn is_known(&mut self, name: &[u8]) -> bool {
        let meaning = self.macros.meaning(name);
        meaning.property.is_some()
            || meaning.builtin.is_some()
            || !matches!(self.context.value(name), Ok(None))
    }

    /// The error for a call that is never closed, if it was surely meant as one.
    pub(super) fn unclosed(&mut self, key: &[u8], brackets: Brackets) -> Option<Error> {
        let (name, rest) = leading_name(key);
        let is_call = (brackets == BRACES || rest.starts_with(b";")) && self.is_known(name);
        if !is_call || self.context.settings.lenient {
            return None;
        }
        let message = format!("the call of `{}` is never closed", shown(trim(name)));
        Some(Error::syntax(message).help(format!(
            "add `{}` before the line ends, or write `\\$` for a dollar sign",
            lossy(brackets[1])
        )))
    }

    /// `call` needs its own result. bnd writes the chain into the text.
    #[cold]
    pub(super) fn cycle(&mut self, call: &Call<'_>, out: &mut Vec<u8>) -> Result<Outcome> {
        let mut link = call.outer;
        if self.context.settings.compat {
            let mut separator = &b"${infinite:["[..];
            while let Some(outer) = link {
                out.extend_from_slice(separator);
                out.extend_from_slice(outer.key);
                self.context.meter.check_size(out.len())?;
                (link, separator) = (outer.outer, b",");
            }
            out.extend_from_slice(b"]}");
            return Ok(Outcome::Expanded);
        }
        let mut chain = shown(call.key);
        while let Some(outer) = link {
            chain = format!("{} -> {chain}", shown(outer.key));
            link = outer.outer.filter(|_| outer.key != call.key);
        }
        let message = format!("`{}` is defined in terms of itself", shown(call.key));
        Err(Error::failed(message).note(format!("the cycle is {chain}")))
    }
}
