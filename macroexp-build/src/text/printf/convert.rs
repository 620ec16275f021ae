//! The conversions as C makes them.

use super::{Layout, read_count};
use crate::text::marked::{Mark, Marked};

/// A double has no more digits than this after its point, or in all.
const EXACT_DIGITS: usize = 1100;

/// What a conversion writes. The byte is its letter.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Operand<'a> {
    /// For `%s`, and for `%c` without a precision.
    #[cfg_attr(not(feature = "autogen"), expect(dead_code))]
    Text(&'a [u8]),
    Signed(i64),
    /// For `u`, `o`, `x` and `X`.
    Unsigned(u64, u8),
    /// For `e`, `f`, `g`, `a` and their capitals.
    Float(f64, u8),
}

/// The output would pass its limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TooLarge;

impl Layout {
    /// Reads flags, a width and a precision from `at`, which is within `format` or at its end.
    /// `star` gives the next argument, for each `*`.
    pub(crate) fn read(format: &[u8], at: &mut usize, star: &mut dyn FnMut() -> i64) -> Self {
        let mut layout = Self::default();
        while *at < format.len() {
            match format[*at] {
                b'-' => layout.left = true,
                b'+' => layout.plus = true,
                b' ' => layout.space = true,
                b'0' => layout.zero = true,
                b'#' => layout.alternate = true,
                b'\'' => layout.grouped = true,
                _ => break,
            }
            *at += 1;
        }
        let eat = |at: &mut usize, byte| {
            let is_next = *at < format.len() && format[*at] == byte;
            *at += is_next as usize;
            is_next
        };
        if eat(at, b'*') {
            let width = star();
            layout.left |= width < 0;
            layout.width = width.unsigned_abs().try_into().unwrap_or(usize::MAX);
        } else {
            layout.width = read_count(format, at);
        }
        if eat(at, b'.') {
            layout.precision = if eat(at, b'*') {
                star().try_into().ok()
            } else {
                Some(read_count(format, at))
            };
        }
        layout
    }

    /// Appends `operand` to `out`, unless the width or precision would take `out` past `limit`.
    pub(crate) fn write(
        &self,
        operand: Operand,
        limit: usize,
        out: &mut Vec<u8>,
    ) -> Result<(), TooLarge> {
        let precision = self.precision.unwrap_or(0);
        let least = match operand {
            Operand::Text(text) => text.len().min(self.precision.unwrap_or(usize::MAX)),
            Operand::Float(_, b'g' | b'G') if !self.alternate => 0,
            _ => precision,
        };
        if least.max(self.width) > limit.saturating_sub(out.len()) {
            return Err(TooLarge);
        }
        match operand {
            Operand::Text(text) => self.pad("", &text[..least], false, out),
            Operand::Signed(number) => {
                self.integer(self.sign(number < 0), number.unsigned_abs(), b'd', out)
            }
            Operand::Unsigned(number, letter) => self.integer("", number, letter, out),
            Operand::Float(number, letter) => self.float(number, letter, out),
        }
        Ok(())
    }

    /// Like [`Layout::write`] for `%s`, but `text` keeps its marks. The blanks get `padding`.
    pub(crate) fn write_marked(
        &self,
        text: &Marked<'_>,
        padding: Mark,
        limit: usize,
        out: &mut Marked<'_>,
    ) -> Result<(), TooLarge> {
        let length = text.len().min(self.precision.unwrap_or(usize::MAX));
        if length.max(self.width) > limit.saturating_sub(out.len()) {
            return Err(TooLarge);
        }
        let blanks = vec![b' '; self.width.saturating_sub(length)];
        let (before, after) = blanks.split_at(if self.left { 0 } else { blanks.len() });
        out.push_as(before, padding);
        out.push(&text.slice(..length));
        out.push_as(after, padding);
        Ok(())
    }

    fn integer(&self, sign: &str, number: u64, letter: u8, out: &mut Vec<u8>) {
        let (mut digits, prefix) = match letter {
            _ if number == 0 => (String::new(), ""),
            b'o' => (format!("{number:o}"), ""),
            b'x' => (format!("{number:x}"), "0x"),
            b'X' => (format!("{number:X}"), "0X"),
            _ => (number.to_string(), ""),
        };
        let zeros = self.precision.unwrap_or(1).saturating_sub(digits.len());
        digits.insert_str(
            0,
            &"0".repeat(zeros.max((self.alternate && letter == b'o') as usize)),
        );
        let prefix = if self.alternate && !prefix.is_empty() {
            prefix
        } else {
            sign
        };
        self.pad(prefix, digits.as_bytes(), self.precision.is_none(), out);
    }

    fn float(&self, number: f64, letter: u8, out: &mut Vec<u8>) {
        let mut prefix = self.sign(number.is_sign_negative()).to_owned();
        let number = number.abs();
        let precision = self.precision.unwrap_or(6);
        let (mut digits, exponent) = match letter.to_ascii_lowercase() {
            _ if number.is_nan() => ("nan".to_owned(), String::new()),
            _ if number.is_infinite() => ("inf".to_owned(), String::new()),
            b'e' => with_exponent(scientific(number, precision)),
            b'g' => self.general(number, precision.max(1)),
            b'a' => {
                prefix.push_str("0x");
                hexadecimal(number, self.precision)
            }
            _ => (fixed(number, precision), String::new()),
        };
        if self.alternate && number.is_finite() && !digits.contains('.') {
            digits.push('.');
        }
        digits.push_str(&exponent);
        if letter.is_ascii_uppercase() {
            prefix.make_ascii_uppercase();
            digits.make_ascii_uppercase();
        }
        self.pad(&prefix, digits.as_bytes(), number.is_finite(), out);
    }

    fn general(&self, number: f64, significant: usize) -> (String, String) {
        let significant = if self.alternate {
            significant
        } else {
            significant.min(EXACT_DIGITS)
        };
        let (mantissa, power) = scientific(number, significant - 1);
        let (mut digits, exponent) = match usize::try_from(significant as i64 - 1 - power as i64) {
            Ok(decimals) if power >= -4 => (fixed(number, decimals), String::new()),
            _ => with_exponent((mantissa, power)),
        };
        if !self.alternate && digits.contains('.') {
            digits.truncate(digits.trim_end_matches('0').trim_end_matches('.').len());
        }
        (digits, exponent)
    }
}

fn fixed(number: f64, decimals: usize) -> String {
    let exact = decimals.min(EXACT_DIGITS);
    format!("{number:.exact$}") + &"0".repeat(decimals - exact)
}

fn scientific(number: f64, decimals: usize) -> (String, i32) {
    let exact = decimals.min(EXACT_DIGITS);
    let text = format!("{number:.exact$e}");
    let (mantissa, power) = text.split_once('e').unwrap_or((&text, "0"));
    (
        mantissa.to_owned() + &"0".repeat(decimals - exact),
        power.parse().unwrap_or(0),
    )
}

fn with_exponent((mantissa, power): (String, i32)) -> (String, String) {
    (mantissa, format!("e{power:+03}"))
}

fn hexadecimal(number: f64, precision: Option<usize>) -> (String, String) {
    const FRACTION_DIGITS: usize = 13;
    let biased = number.to_bits() >> 52;
    let fraction = number.to_bits() & ((1 << 52) - 1);
    let power = if number == 0.0 {
        0
    } else {
        biased.max(1) as i64 - 1023
    };
    let mut mantissa = fraction | u64::from(biased > 0) << 52;
    let needed = FRACTION_DIGITS - (fraction.trailing_zeros() as usize / 4).min(FRACTION_DIGITS);
    let wanted = precision.unwrap_or(needed);
    let kept = wanted.min(FRACTION_DIGITS);
    let dropped = 4 * (FRACTION_DIGITS - kept);
    if dropped > 0 {
        // Round half to even.
        mantissa = (mantissa + (1 << (dropped - 1)) - 1 + (mantissa >> dropped & 1)) >> dropped;
    }
    let mut digits = format!("{mantissa:00$x}", kept + 1) + &"0".repeat(wanted - kept);
    if wanted > 0 {
        digits.insert(1, '.');
    }
    (digits, format!("p{power:+}"))
}

#[cfg(all(test, feature = "autogen"))]
mod tests {
    use super::Operand::{Float, Signed, Text, Unsigned};
    use super::*;

    fn written(layout: &str, operand: Operand) -> Result<String, TooLarge> {
        let mut out = Vec::new();
        Layout::read(layout.as_bytes(), &mut 0, &mut || -4).write(operand, 100_000, &mut out)?;
        Ok(String::from_utf8(out).unwrap())
    }

    #[test]
    fn conversions_are_those_of_c() {
        for (layout, operand, expected) in [
            ("5.2", Text(b"abc"), "   ab"),
            ("*.*", Text(b"abc"), "abc "),
            ("+05", Signed(42), "+0042"),
            ("06.3", Signed(-7), "  -007"),
            (".0", Signed(0), ""),
            ("#06", Unsigned(255, b'X'), "0X00FF"),
            ("#", Unsigned(8, b'o'), "010"),
            ("#", Unsigned(0, b'o'), "0"),
            (".0", Float(2.5, b'f'), "2"),
            ("#.0", Float(25.0, b'e'), "2.e+01"),
            ("", Float(100_000.0, b'g'), "100000"),
            ("", Float(999_999.5, b'G'), "1E+06"),
            ("", Float(0.000_012_5, b'g'), "1.25e-05"),
            ("#.3", Float(0.0, b'g'), "0.00"),
            ("05", Float(f64::NEG_INFINITY, b'F'), " -INF"),
            ("", Float(0.75, b'a'), "0x1.8p-1"),
            (".0", Float(1.5, b'a'), "0x2p+0"),
            ("010.1", Float(1.999, b'A'), "0X002.0P+0"),
        ] {
            assert_eq!(
                written(layout, operand).unwrap(),
                expected,
                "{layout} {operand:?}"
            );
        }
    }

    #[test]
    fn size_is_checked_first() {
        assert_eq!(written("99999999999999999999", Signed(1)), Err(TooLarge));
        assert_eq!(written(".2000000000", Float(1.0, b'f')), Err(TooLarge));
        assert_eq!(written(".2000000000", Float(0.5, b'g')).unwrap(), "0.5");
        assert_eq!(written(".70000", Float(0.5, b'e')).unwrap().len(), 70_006);
    }
}
