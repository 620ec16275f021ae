//! The sixteen ways to match a text, for `CASE` and for Scheme.

use super::names::fold;
use super::scheme::{Exception, Scheme, search};
use crate::runtime::{Context, Pace, Result};
use crate::text::bytes::find;

/// What a code such as `*~~` says.
#[derive(Clone, Copy)]
pub(super) struct Matcher {
    from_start: bool,
    to_end: bool,
    is_regex: bool,
    is_exact: bool,
}

fn is_equivalent(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| fold(*a) == fold(*b))
}

impl Matcher {
    pub(super) fn parse(code: &[u8]) -> Option<Self> {
        let (from_start, code) = match code {
            [b'*', rest @ ..] => (false, rest),
            _ => (true, code),
        };
        let (to_end, code) = match code {
            [rest @ .., b'*'] => (false, rest),
            _ => (true, code),
        };
        match code {
            [b'='] | [b'=', b'='] | [b'~'] | [b'~', b'~'] => Some(Self {
                from_start,
                to_end,
                is_regex: code[0] == b'~',
                is_exact: code.len() == 2,
            }),
            _ => None,
        }
    }

    pub(super) fn matches(
        self,
        text: &[u8],
        pattern: &[u8],
        scheme: &mut Scheme,
        context: &mut Context,
    ) -> Result<bool> {
        if self.is_regex {
            // Only the leftmost match is held against the ends, so `*~~ a` does not match `aba`.
            let regex = scheme
                .regex(pattern, !self.is_exact, context)
                .map_err(Exception::into_error)?;
            return Ok(search(&regex, text, 0, context)?.is_some_and(|found| {
                (!self.from_start || found.start() == 0)
                    && (!self.to_end || found.end() == text.len())
            }));
        }
        context.meter.charge_bytes(text.len(), Pace::COPY)?;
        let Some(spare) = text.len().checked_sub(pattern.len()) else {
            return Ok(false);
        };
        let part = match (self.from_start, self.to_end) {
            (true, true) => text,
            (true, false) => &text[..pattern.len()],
            (false, true) => &text[spare..],
            _ if self.is_exact => return Ok(find(text, 0, pattern).is_some()),
            _ => {
                return Ok(
                    find(&text.to_ascii_lowercase(), 0, &pattern.to_ascii_lowercase()).is_some(),
                );
            }
        };
        Ok(if self.is_exact {
            part == pattern
        } else {
            is_equivalent(part, pattern)
        })
    }
}
