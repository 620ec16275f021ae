//! `format`, which is C's `printf` with text for arguments.

use super::super::arguments::Arguments;
use super::super::interpreter::M4;
use super::numbers::Integer;
use crate::runtime::{Error, Meter, Result};
use crate::text::bytes::{find_byte, is_digit, is_space, lossy, shown, skip};
use crate::text::printf::{Layout, Operand, TooLarge};
use crate::text::sealed::{self, Seal};

/// The size that a length modifier gives an integer.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Size {
    Char,
    Short,
    Int,
    Long,
}

/// The arguments after the format, which are taken in turn.
struct Operands<'a> {
    arguments: &'a Arguments<'a>,
    taken: usize,
    /// What was wrong with the numbers so far.
    faults: Vec<Error>,
}

impl Operands<'_> {
    fn next(&mut self) -> usize {
        self.taken += 1;
        self.taken
    }

    /// Notes any fault of the argument last taken, whose first `length` bytes were a number.
    fn check(&mut self, text: &[u8], length: usize, overflows: bool) {
        let message = match text {
            _ if self.taken > self.arguments.count => return,
            [] => "empty string treated as 0".to_owned(),
            _ if length < text.len() => format!("non-numeric argument {}", lossy(text)),
            [first, ..] if is_space(*first) => "leading whitespace ignored".to_owned(),
            _ if overflows => "numeric overflow detected".to_owned(),
            _ => return,
        };
        let help = format!(
            "the format needs a number as argument {}, not `{}`",
            self.taken,
            shown(text)
        );
        self.faults.push(Error::failed(message).help(help));
    }

    fn integer(&mut self, size: Size) -> i64 {
        let text = self.arguments.text(self.next());
        let Integer {
            value,
            length,
            overflows,
        } = Integer::read(&text);
        self.check(
            &text,
            length,
            overflows || size != Size::Long && i32::try_from(value).is_err(),
        );
        match size {
            Size::Char => (value as i8).into(),
            Size::Short => (value as i16).into(),
            Size::Int => (value as i32).into(),
            Size::Long => value,
        }
    }

    fn unsigned(&mut self, size: Size) -> u64 {
        let mask = match size {
            Size::Char => u8::MAX.into(),
            Size::Short => u16::MAX.into(),
            Size::Int => u32::MAX.into(),
            Size::Long => u64::MAX,
        };
        self.integer(size) as u64 & mask
    }

    fn float(&mut self) -> f64 {
        let text = self.arguments.text(self.next());
        let (value, length) = read_float(&text);
        let overflows = value.is_infinite() && text[..length].iter().any(u8::is_ascii_digit)
            || value.is_subnormal();
        self.check(&text, length, overflows);
        value
    }
}

/// The start of `text` as C's `strtod` reads it, and its length.
fn read_float(text: &[u8]) -> (f64, usize) {
    let text = &*text.to_ascii_lowercase();
    let after_sign = |at: usize| at + matches!(text.get(at), Some(b'+' | b'-')) as usize;
    let sign = skip(text, 0, is_space);
    let start = after_sign(sign);
    let is_hex = match text[start..] {
        [b'0', b'x', b'.', digit, ..] | [b'0', b'x', digit, ..] => digit.is_ascii_hexdigit(),
        _ => false,
    };
    let (first, is_digit_here, marker): (_, fn(u8) -> bool, _) = match is_hex {
        true => (start + 2, |byte| byte.is_ascii_hexdigit(), b'p'),
        false => (start, is_digit, b'e'),
    };
    let point = skip(text, first, is_digit_here);
    let last = if text.get(point) == Some(&b'.') {
        skip(text, point + 1, is_digit_here)
    } else {
        point
    };
    let has_exponent = text.get(last) == Some(&marker)
        && text
            .get(after_sign(last + 1))
            .is_some_and(u8::is_ascii_digit);
    let mut end = if has_exponent {
        skip(text, after_sign(last + 1), is_digit)
    } else {
        last
    };
    if is_hex {
        let exponent = if has_exponent {
            Integer::read(&text[last + 1..]).value
        } else {
            0
        };
        let size = from_hexadecimal(&text[first..last], exponent);
        return (if text[sign] == b'-' { -size } else { size }, end);
    }
    if let Some(word) = ["infinity", "inf", "nan"]
        .iter()
        .find(|word| text[start..].starts_with(word.as_bytes()))
    {
        end = start + word.len();
    }
    lossy(&text[sign..end])
        .parse()
        .map_or((0.0, 0), |value| (value, end))
}

fn from_hexadecimal(digits: &[u8], exponent: i64) -> f64 {
    let mut mantissa = 0_u64;
    let mut exponent = exponent.clamp(-1 << 40, 1 << 40);
    let mut is_fraction = false;
    for &digit in digits {
        let Some(digit) = char::from(digit).to_digit(16) else {
            is_fraction = true;
            continue;
        };
        if mantissa >> 60 == 0 {
            mantissa = mantissa << 4 | u64::from(digit);
        } else {
            // Digits beyond the precision matter only for rounding.
            mantissa |= u64::from(digit != 0);
            exponent += 4;
        }
        exponent -= 4 * i64::from(is_fraction);
    }
    let exponent = exponent.clamp(-2000, 2000) as i32;
    mantissa as f64 * 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2)
}

/// Whether GNU m4 takes `letter` with this layout and size.
fn is_known(letter: u8, layout: &Layout, size: Size) -> bool {
    let is_signed = layout.plus || layout.space;
    let is_textual =
        !(is_signed || layout.zero || layout.alternate || layout.grouped) && size == Size::Int;
    let is_float = matches!(size, Size::Int | Size::Long);
    match letter {
        b'c' => is_textual && layout.precision.is_none(),
        b's' => is_textual,
        b'd' | b'i' => !layout.alternate,
        b'u' => !is_signed && !layout.alternate,
        b'o' | b'x' | b'X' => !is_signed && !layout.grouped,
        b'f' | b'F' | b'g' | b'G' => is_float,
        b'a' | b'A' | b'e' | b'E' => is_float && !layout.grouped,
        _ => false,
    }
}

pub(super) fn format(m4: &mut M4, arguments: &Arguments) -> Result<()> {
    let format = &*arguments.text(1);
    let seal = arguments.seal(1);
    let mut operands = Operands {
        arguments,
        taken: 1,
        faults: Vec::new(),
    };
    let mut result = Vec::new();
    let mut piece = Vec::new();
    let mut at = 0;
    while at < format.len() {
        let percent = find_byte(format, at, b'%');
        let is_doubled = format.get(percent + 1) == Some(&b'%');
        sealed::write(
            seal,
            &format[at..percent + is_doubled as usize],
            &mut result,
        );
        at = percent + 1 + is_doubled as usize;
        if percent == format.len() || is_doubled {
            continue;
        }
        let limit = m4.io.context.meter.max_size;
        piece.clear();
        let converted = convert(
            format,
            &mut at,
            &mut operands,
            limit.saturating_sub(result.len()),
            &mut piece,
        );
        for fault in operands.faults.drain(..) {
            m4.io.complain(fault)?;
        }
        match converted.map_err(|TooLarge| Meter::too_large(limit))? {
            Converted::Written(seal) => sealed::write(seal, &piece, &mut result),
            Converted::Unknown => {
                let error = Error::syntax(format!(
                    "unrecognized specifier in {}",
                    m4.io.reporter.cite(format)
                ));
                m4.io.warn(error.help("write `%%` for a percent sign; if this is not meant as a call, use the option `prefix_builtins`"))?;
            }
        }
        m4.charge(32 + 4 * piece.len().min(1000))?;
    }
    m4.give(&result)
}

enum Converted {
    Written(Option<Seal>),
    Unknown,
}

/// Writes the conversion that starts at `at`, after its `%`.
fn convert(
    format: &[u8],
    at: &mut usize,
    operands: &mut Operands,
    limit: usize,
    out: &mut Vec<u8>,
) -> std::result::Result<Converted, TooLarge> {
    let layout = Layout::read(format, at, &mut || operands.integer(Size::Int));
    let (size, length) = match format[*at..] {
        [b'l', ..] => (Size::Long, 1),
        [b'h', b'h', ..] => (Size::Char, 2),
        [b'h', ..] => (Size::Short, 1),
        _ => (Size::Int, 0),
    };
    let letter = format.get(*at + length).copied().unwrap_or(0);
    *at += length + 1;
    if !is_known(letter, &layout, size) {
        return Ok(Converted::Unknown);
    }
    let arguments = operands.arguments;
    let seal = matches!(letter, b's' | b'c')
        .then(|| arguments.seal(operands.taken + 1))
        .flatten();
    match letter {
        b's' => layout.write(Operand::Text(&arguments.text(operands.next())), limit, out)?,
        b'c' => {
            layout.write(
                Operand::Text(&[operands.integer(Size::Int) as u8]),
                limit,
                out,
            )?;
            // In C, a NUL ends the piece.
            out.truncate(find_byte(out, 0, 0));
        }
        b'd' | b'i' => layout.write(Operand::Signed(operands.integer(size)), limit, out)?,
        b'u' | b'o' | b'x' | b'X' => layout.write(
            Operand::Unsigned(operands.unsigned(size), letter),
            limit,
            out,
        )?,
        _ => layout.write(Operand::Float(operands.float(), letter), limit, out)?,
    }
    Ok(Converted::Written(seal))
}
