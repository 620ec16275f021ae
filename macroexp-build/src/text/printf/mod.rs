//! The parts of `printf`. A dialect walks its own format, and chooses what each one accepts.

#[cfg(any(feature = "m4", feature = "autogen"))]
mod convert;

#[cfg(any(feature = "m4", feature = "autogen"))]
pub(crate) use self::convert::Operand;
#[cfg(feature = "m4")]
pub(crate) use self::convert::TooLarge;
use super::bytes::{is_digit, skip};

/// The flags, width and precision of one conversion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Layout {
    pub(crate) left: bool,
    pub(crate) plus: bool,
    pub(crate) space: bool,
    pub(crate) zero: bool,
    pub(crate) alternate: bool,
    /// The flag `'`, which does nothing in the C locale.
    pub(crate) grouped: bool,
    pub(crate) width: usize,
    pub(crate) precision: Option<usize>,
}

/// Passes the digits at `at`, and gives their value or the largest there is.
pub(crate) fn read_count(format: &[u8], at: &mut usize) -> usize {
    let start = *at;
    let mut count = 0_usize;
    *at = skip(format, start, is_digit);
    for digit in &format[start..*at] {
        count = count
            .saturating_mul(10)
            .saturating_add((digit - b'0') as usize);
    }
    count
}

impl Layout {
    pub(crate) fn sign(&self, is_negative: bool) -> &'static str {
        match (is_negative, self.plus, self.space) {
            (true, ..) => "-",
            (_, true, _) => "+",
            (.., true) => " ",
            _ => "",
        }
    }

    /// Appends `prefix` and `body` at the full width, which the caller has checked. Zeros go
    /// between the two, if the flag asks for them and `takes_zeros` allows them.
    pub(crate) fn pad(&self, prefix: &str, body: &[u8], takes_zeros: bool, out: &mut Vec<u8>) {
        let end = out.len() + self.width.max(prefix.len() + body.len());
        if !(self.left || self.zero && takes_zeros) {
            out.resize(end - body.len() - prefix.len(), b' ');
        }
        out.extend_from_slice(prefix.as_bytes());
        if !self.left {
            out.resize(end - body.len(), b'0');
        }
        out.extend_from_slice(body);
        out.resize(end, b' ');
    }
}
