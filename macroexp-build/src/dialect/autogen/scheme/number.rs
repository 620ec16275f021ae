//! Integers of 128 bits, fractions and reals.

use std::cmp::Ordering;

use super::exception::{Exception, Key, Result};
use crate::runtime::Error;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Number {
    Int(i128),
    /// In lowest terms, over a denominator above 1.
    Ratio(i64, i64),
    Real(f64),
}

use Number::{Int, Ratio, Real};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

pub(super) fn exact(result: Option<i128>) -> Result<i128> {
    match result {
        Some(result) => Ok(result),
        None => Err(overflow()),
    }
}

fn overflow() -> Exception {
    let error = Error::failed("the exact number is too large")
        .note("integers have 128 bits, and each part of a fraction 64");
    Exception::new(Key::MiscError, error)
}

pub(super) fn division_by_zero() -> Exception {
    Exception::failed(Key::NumericalOverflow, "division by zero")
}

pub(super) fn gcd(a: i128, b: i128) -> Result<i128> {
    let mut a = a.unsigned_abs();
    let mut b = b.unsigned_abs();
    while b != 0 {
        (a, b) = (b, a % b);
    }
    exact(a.try_into().ok())
}

/// Whether Guile writes this magnitude as `1.5e7`, not with all its zeros.
fn takes_exponent(size: f64) -> bool {
    size != 0.0 && !(1e-3..1e21).contains(&size)
        || size >= 1e7 && size.to_string().ends_with("0000")
}

impl Number {
    pub(super) fn ratio(above: i128, below: i128) -> Result<Self> {
        if below == 0 {
            return Err(division_by_zero());
        }
        let common = gcd(above, below)? * below.signum();
        let above = exact(above.checked_div(common))?;
        let below = exact(below.checked_div(common))?;
        match (above.try_into(), below.try_into()) {
            (_, Ok(1)) => Ok(Int(above)),
            (Ok(above), Ok(below)) => Ok(Ratio(above, below)),
            _ => Err(overflow()),
        }
    }

    pub(super) fn fraction(self) -> Option<(i128, i128)> {
        match self {
            Int(number) => Some((number, 1)),
            Ratio(above, below) => Some((above as i128, below as i128)),
            Real(_) => None,
        }
    }

    pub(crate) fn real(self) -> f64 {
        match self {
            Int(number) => number as f64,
            Ratio(above, below) => above as f64 / below as f64,
            Real(number) => number,
        }
    }

    pub(super) fn to_exact(self) -> Result<Self> {
        let Real(mut above) = self else {
            return Ok(self);
        };
        let mut below = 1;
        while above.fract() != 0.0 && below < 1 << 100 {
            above *= 2.0;
            below *= 2;
        }
        if above.fract() == 0.0 && above.abs() < i128::MAX as f64 {
            Self::ratio(above as i128, below)
        } else {
            Err(overflow())
        }
    }

    pub(super) fn combine(self, operator: Operator, other: Self) -> Result<Self> {
        match (self, operator, other) {
            (Int(a), Operator::Add, Int(b)) => return Ok(Int(exact(a.checked_add(b))?)),
            (Int(a), Operator::Subtract, Int(b)) => return Ok(Int(exact(a.checked_sub(b))?)),
            (Int(a), Operator::Multiply, Int(b)) => return Ok(Int(exact(a.checked_mul(b))?)),
            (_, Operator::Divide, Int(0)) => return Err(division_by_zero()),
            _ => {}
        }
        let (Some((a, b)), Some((c, d))) = (self.fraction(), other.fraction()) else {
            let a = self.real();
            let b = other.real();
            return Ok(Real(match operator {
                Operator::Add => a + b,
                Operator::Subtract => a - b,
                Operator::Multiply => a * b,
                Operator::Divide => a / b,
            }));
        };
        let times = |x: i128, y| exact(x.checked_mul(y));
        match operator {
            Operator::Add => Self::ratio(exact(times(a, d)?.checked_add(times(c, b)?))?, b * d),
            Operator::Subtract => {
                Self::ratio(exact(times(a, d)?.checked_sub(times(c, b)?))?, b * d)
            }
            Operator::Multiply => Self::ratio(times(a, c)?, b * d),
            Operator::Divide => Self::ratio(times(a, d)?, times(b, c)?),
        }
    }

    pub(crate) fn compare(self, other: Self) -> Option<Ordering> {
        match (self, other) {
            (Int(a), Int(b)) => Some(a.cmp(&b)),
            (Ratio(a, b), Ratio(c, d)) => {
                Some((a as i128 * d as i128).cmp(&(c as i128 * b as i128)))
            }
            _ => self.real().partial_cmp(&other.real()),
        }
    }

    /// `radix` is from 2 to 36.
    pub(super) fn parse(text: &[u8], radix: u32) -> Option<Self> {
        let (digits, radix) = match text {
            [b'#', b'x' | b'X', digits @ ..] => (digits, 16),
            [b'#', b'd' | b'D', digits @ ..] => (digits, 10),
            [b'#', b'o' | b'O', digits @ ..] => (digits, 8),
            [b'#', b'b' | b'B', digits @ ..] => (digits, 2),
            [b'0'..=b'9' | b'+' | b'-' | b'.', ..] => (text, radix),
            _ if radix > 10 => (text, radix),
            _ => return None,
        };
        let digits = str::from_utf8(digits).ok()?;
        let int = |digits| i128::from_str_radix(digits, radix).ok();
        if let Some(number) = int(digits) {
            return Some(Int(number));
        }
        if let Some((above, below)) = digits.split_once('/') {
            return Self::ratio(int(above)?, int(below).filter(|below| *below > 0)?).ok();
        }
        match digits {
            "+inf.0" => Some(Real(f64::INFINITY)),
            "-inf.0" => Some(Real(f64::NEG_INFINITY)),
            "+nan.0" => Some(Real(f64::NAN)),
            _ if radix == 10 && digits.contains(['.', 'e', 'E']) => digits.parse().ok().map(Real),
            _ => None,
        }
    }

    /// `radix` is from 2 to 36. Reals are always decimal.
    pub(crate) fn spelled(self, radix: u32) -> String {
        match self {
            Int(number) if radix == 10 => number.to_string(),
            Int(number) => {
                let mut rest = number.unsigned_abs();
                let mut digits = String::new();
                while rest > 0 || digits.is_empty() {
                    let digit = char::from_digit((rest % radix as u128) as u32, radix);
                    digits.insert(0, digit.unwrap_or('0'));
                    rest /= radix as u128;
                }
                format!("{}{digits}", if number < 0 { "-" } else { "" })
            }
            Ratio(above, below) => {
                let part = |part: i64| Int(part as i128).spelled(radix);
                format!("{}/{}", part(above), part(below))
            }
            Real(number) if number.is_nan() => "+nan.0".to_owned(),
            Real(number) if number.is_infinite() => format!("{number:+}.0"),
            Real(number) if takes_exponent(number.abs()) => {
                let text = format!("{number:e}");
                text.replace('e', if text.contains('.') { "e" } else { ".0e" })
            }
            Real(number) => format!("{number}{}", if number.fract() == 0.0 { ".0" } else { "" }),
        }
    }
}
