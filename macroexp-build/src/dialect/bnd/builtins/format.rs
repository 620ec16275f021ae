//! `format`, which is Java's `printf` on arguments that are all text.

use super::super::condition;
use super::super::expand::Expand;
use super::super::syntax::coded::{Coded, Output};
use super::super::syntax::date::Moment;
use super::super::syntax::java::{self, not_a};
use super::common::Arguments;
use crate::runtime::{Cost, Error, Pace, Result};
use crate::text::bytes::{find_byte, shown, skip};
use crate::text::marked::{Mark, Marked};
use crate::text::printf::{Layout, read_count};

/// The pattern for each of the letters that may follow `%t`.
#[rustfmt::skip]
const TIME_PATTERNS: &[(u8, &str)] = &[
    (b'H', "HH"), (b'I', "hh"), (b'k', "H"), (b'l', "h"), (b'M', "mm"), (b'S', "ss"), (b'L', "SSS"),
    (b'N', "SSS000000"), (b'z', "Z"), (b'Z', "z"), (b'B', "MMM"), (b'b', "MMM"), (b'h', "MMM"),
    (b'A', "EEE"), (b'a', "EEE"), (b'Y', "yyyy"), (b'y', "yy"), (b'j', "DDD"), (b'm', "MM"),
    (b'd', "dd"), (b'e', "d"), (b'R', "HH:mm"), (b'T', "HH:mm:ss"), (b'r', "hh:mm:ss a"),
    (b'D', "MM/dd/yy"), (b'F', "yyyy-MM-dd"), (b'c', "EEE MMM dd HH:mm:ss z yyyy"),
];

/// One conversion, such as `%2$-8.3f`.
struct Conversion<'a> {
    written: &'a [u8],
    /// From 1, or 0 for the next argument.
    position: usize,
    flags: &'a [u8],
    layout: Layout,
    letter: u8,
}

/// A value in the format is part of the format.
pub(super) fn format(
    bnd: &mut dyn Expand,
    arguments: &Arguments<'_>,
    out: &mut Output,
) -> Result<()> {
    let pattern = arguments[0].marked();
    let mut at = 0;
    let mut taken = 0;
    let mut position = 0;
    loop {
        let start = find_byte(&pattern, at, b'%');
        out.push_slice(&pattern, at, start);
        if start == pattern.len() {
            return Ok(());
        }
        let conversion = Conversion::read(&pattern[start..])?;
        at = start + conversion.written.len();
        let size = (conversion.layout.width).max(conversion.layout.precision.unwrap_or(0));
        let meter = &mut bnd.state().context.meter;
        meter.check_size(size.saturating_add(out.len()))?;
        let mut argument = Coded(b"");
        if !matches!(conversion.letter, b'%' | b'n') {
            position = match conversion.position {
                _ if conversion.has(b'<') => position,
                0 => {
                    taken += 1;
                    taken
                }
                given => given,
            };
            if position == 0 || position >= arguments.len() {
                return Err(conversion.fault("has no argument"));
            }
            argument = arguments[position];
        }
        meter.charge(Cost::CALL)?;
        meter.charge_bytes(size + argument.0.len(), Pace::COPY)?;
        conversion.write(bnd, argument, pattern.mark(start), out)?;
    }
}

impl<'a> Conversion<'a> {
    /// `text` starts with the `%`.
    fn read(text: &'a [u8]) -> Result<Self> {
        let mut at = 1;
        let mut position = read_count(text, &mut at);
        if position > 0 && text[at..].starts_with(b"$") {
            at += 1;
        } else {
            position = 0;
            at = 1;
        }
        let flags = &text[at..skip(text, at, |flag| b"-+ 0,(#<".contains(&flag))];
        at += flags.len();
        let mut layout = Layout {
            left: flags.contains(&b'-'),
            plus: flags.contains(&b'+'),
            space: flags.contains(&b' '),
            zero: flags.contains(&b'0'),
            width: read_count(text, &mut at),
            ..Layout::default()
        };
        if let [b'.', b'0'..=b'9', ..] = text[at..] {
            at += 1;
            layout.precision = Some(read_count(text, &mut at));
        }
        let (letter, length) = match text[at..] {
            [letter @ (b't' | b'T'), _, ..] => (letter, 2),
            [letter, ..] => (letter, 1),
            [] => (0, 0),
        };
        let conversion = Self {
            written: &text[..at + length],
            position,
            flags,
            layout,
            letter,
        };
        conversion.check()?;
        Ok(conversion)
    }

    fn check(&self) -> Result<()> {
        let (allowed, has_precision): (&[u8], _) = match self.letter {
            b's' | b'S' | b'b' | b'B' => (b"<-", true),
            b'c' | b'C' | b't' | b'T' | b'%' => (b"<-", false),
            b'n' if self.layout.width == 0 => (b"", false),
            b'd' => (b"<-+ 0,(", false),
            b'o' | b'x' | b'X' => (b"<-0#", false),
            b'e' | b'E' => (b"<-+ 0(#", true),
            b'f' => (b"<-+ 0,(#", true),
            b'g' | b'G' => (b"<-+ 0,(", true),
            _ => return Err(self.fault("is unknown")),
        };
        let layout = &self.layout;
        let mut is_valid = (has_precision || layout.precision.is_none())
            && (layout.width > 0 || !layout.left && !layout.zero)
            && !(layout.left && layout.zero || layout.plus && layout.space);
        for at in 0..self.flags.len() {
            let flag = &self.flags[at];
            is_valid = is_valid && allowed.contains(flag) && !self.flags[..at].contains(flag);
        }
        if is_valid {
            Ok(())
        } else {
            Err(self.fault("has flags, a width or a precision that do not suit it"))
        }
    }

    fn has(&self, flag: u8) -> bool {
        self.flags.contains(&flag)
    }

    fn fault(&self, fault: &str) -> Error {
        Error::failed(format!("the conversion `{}` {fault}", shown(self.written)))
    }

    /// What it adds to the argument's own text, such as padding, takes the `mark` of its `%`.
    fn write(
        &self,
        bnd: &mut dyn Expand,
        coded: Coded<'_>,
        mark: Mark,
        out: &mut Output,
    ) -> Result<()> {
        let argument = coded.marked();
        let mut made = Vec::new();
        let letter = self.letter.to_ascii_lowercase();
        let is_own_text = letter == b's' || letter == b'c' && java::length(&argument) == 1;
        match letter {
            _ if is_own_text => {}
            b'%' => made.push(b'%'),
            b'n' => made.push(b'\n'),
            b'b' if condition::holds(bnd, coded)? => made.extend_from_slice(b"true"),
            b'b' => made.extend_from_slice(b"false"),
            b'c' => made = character(&argument)?,
            b't' => made = self.time(&Moment::parse(&argument)?)?,
            b'd' | b'o' | b'x' => self.integer(java::long(&argument)?, &mut made),
            _ => self.float(java::double(&argument)?, &mut made),
        }
        let mut text = Marked::default();
        text.push_as(&made, mark);
        if b"doxefg".contains(&letter) {
            out.push_marked(&text);
        } else {
            self.lay_out(if is_own_text { &argument } else { &text }, mark, out);
        }
        Ok(())
    }

    /// Appends `text` cut to the precision, in the letter's case, and padded to the width.
    fn lay_out(&self, text: &Marked<'_>, mark: Mark, out: &mut Output) {
        let mut text = java::substring(text, 0, self.layout.precision.unwrap_or(usize::MAX));
        if self.letter.is_ascii_uppercase() {
            let lower = std::mem::take(&mut text);
            text.push_changed(&lower, java::upper_case);
        }
        let mut padding = Marked::default();
        let missing = self.layout.width.saturating_sub(java::length(&text));
        padding.push_as(&vec![b' '; missing], mark);
        out.push_marked(if self.layout.left { &text } else { &padding });
        out.push_marked(if self.layout.left { &padding } else { &text });
    }

    fn integer(&self, number: i64, out: &mut Vec<u8>) {
        let (prefix, digits) = match self.letter {
            b'd' => {
                let digits = self.grouped(&number.unsigned_abs().to_string());
                return self.signed(number < 0, digits, true, out);
            }
            b'o' => ("0", format!("{number:o}")),
            b'x' => ("0x", format!("{number:x}")),
            _ => ("0X", format!("{number:X}")),
        };
        let prefix = if self.has(b'#') { prefix } else { "" };
        self.layout.pad(prefix, digits.as_bytes(), true, out);
    }

    fn float(&self, number: f64, out: &mut Vec<u8>) {
        let precision = self.layout.precision.unwrap_or(6);
        let mut digits = Digits::of(number.abs());
        let mut text = match self.letter.to_ascii_lowercase() {
            _ if !number.is_finite() => java::double_text(number.abs()),
            b'f' => self.fixed(&mut digits, precision),
            b'e' => self.scientific(&mut digits, precision),
            _ => {
                let significant = precision.max(1);
                digits.round(significant as i64);
                match usize::try_from(significant as i64 - digits.point) {
                    Ok(decimals) if digits.point > -4 => self.fixed(&mut digits, decimals),
                    _ => self.scientific(&mut digits, significant - 1),
                }
            }
        };
        if self.letter.is_ascii_uppercase() {
            text.make_ascii_uppercase();
        }
        if number.is_nan() {
            return self.layout.pad("", text.as_bytes(), false, out);
        }
        self.signed(number.is_sign_negative(), text, number.is_finite(), out);
    }

    fn signed(&self, is_negative: bool, mut text: String, takes_zeros: bool, out: &mut Vec<u8>) {
        let mut sign = self.layout.sign(is_negative);
        if is_negative && self.has(b'(') {
            sign = "(";
            text.push(')');
        }
        self.layout.pad(sign, text.as_bytes(), takes_zeros, out);
    }

    fn grouped(&self, digits: &str) -> String {
        let mut text = digits.to_owned();
        let mut end = digits.len();
        while end > 3 && self.has(b',') {
            end -= 3;
            text.insert(end, ',');
        }
        text
    }

    fn point(&self, decimals: usize) -> &'static str {
        if decimals > 0 || self.has(b'#') {
            "."
        } else {
            ""
        }
    }

    fn fixed(&self, digits: &mut Digits, decimals: usize) -> String {
        digits.round(digits.point + decimals as i64);
        let point = digits.point;
        let whole = digits.part(point.min(1) - 1, point.max(1) as usize);
        self.grouped(&whole) + self.point(decimals) + &digits.part(point, decimals)
    }

    fn scientific(&self, digits: &mut Digits, decimals: usize) -> String {
        digits.round(1 + decimals as i64);
        let first = digits.part(0, 1);
        let rest = digits.part(1, decimals);
        format!(
            "{first}{}{rest}e{:+03}",
            self.point(decimals),
            digits.point - 1
        )
    }

    fn time(&self, moment: &Moment) -> Result<Vec<u8>> {
        let letter = self.written[self.written.len() - 1];
        for &(known, pattern) in TIME_PATTERNS {
            if known == letter {
                return moment.write(pattern.as_bytes());
            }
        }
        let number = match letter {
            b'p' => return Ok(moment.write(b"a")?.to_ascii_lowercase()),
            b'C' => return Ok(moment.write(b"yyyy")?[..2].to_vec()),
            b's' => moment.millis.div_euclid(1000),
            b'Q' => moment.millis,
            _ => return Err(self.fault("is unknown")),
        };
        Ok(number.to_string().into())
    }
}

/// The character with this code.
fn character(argument: &[u8]) -> Result<Vec<u8>> {
    match char::from_u32(java::int(argument)? as u32) {
        Some(character) => Ok(character.to_string().into()),
        None => Err(not_a("character's code", argument)),
    }
}

/// The shortest decimal digits of a number, which Java rounds half up.
struct Digits {
    digits: Vec<u8>,
    /// How many of them stand before the point. It may be negative, or beyond them.
    point: i64,
}

impl Digits {
    fn of(number: f64) -> Self {
        let text = format!("{number:e}").into_bytes();
        let end = find_byte(&text, 0, b'e');
        let Ok(power) = java::long(&text[text.len().min(end + 1)..]) else {
            return Self::of(0.0);
        };
        // Any point follows the first digit.
        Self {
            digits: [&text[..1], &text[end.min(2)..end]].concat(),
            point: power + 1,
        }
    }

    fn round(&mut self, count: i64) {
        let carries = self.at(count) >= b'5';
        self.digits.truncate(count.max(0) as usize);
        if !carries {
            return;
        }
        while self.digits.last() == Some(&b'9') {
            self.digits.pop();
        }
        match self.digits.last_mut() {
            Some(digit) => *digit += 1,
            None => {
                self.digits = vec![b'1'];
                self.point += 1;
            }
        }
    }

    fn at(&self, index: i64) -> u8 {
        if index >= 0 && index < self.digits.len() as i64 {
            self.digits[index as usize]
        } else {
            b'0'
        }
    }

    fn part(&self, start: i64, count: usize) -> String {
        let mut part = String::new();
        for offset in 0..count {
            part.push(self.at(start + offset as i64) as char);
        }
        part
    }
}
