//! `format`, which is C's `printf` with text for arguments.

use super::super::arguments::Arguments;
use super::super::interpreter::M4;
use super::numbers::Integer;
use crate::runtime::{Cost, Error, Meter, Pace, Result};
use crate::text::bytes::{find_byte, is_digit, is_space, lossy, shown, skip};
use crate::text::marked::{Mark, Marked};
use crate::text::printf::{Layout, Operand, TooLarge};

/// Reading and writing one conversion, apart from its length.
const CONVERSION: Cost = Cost::steps(4);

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
    let format = arguments.marked(1);
    let mut operands = Operands {
        arguments,
        taken: 1,
        faults: Vec::new(),
    };
    let mut result = Marked::default();
    let mut at = 0;
    while at < format.len() {
        let percent = find_byte(&format, at, b'%');
        let is_doubled = format.get(percent + 1) == Some(&b'%');
        result.push(&format.slice(at..percent + is_doubled as usize));
        at = percent + 1 + is_doubled as usize;
        if percent == format.len() || is_doubled {
            continue;
        }
        let limit = m4.io.context.meter.max_size;
        let before = result.len();
        let is_known = convert(&format, &mut at, &mut operands, limit, &mut result);
        for fault in operands.faults.drain(..) {
            m4.io.complain(fault)?;
        }
        if !is_known.map_err(|TooLarge| Meter::too_large(limit))? {
            let error = Error::syntax(format!(
                "unrecognized specifier in {}",
                m4.io.reporter.cite(&format)
            ));
            m4.io.warn(error.help("write `%%` for a percent sign; if this is not meant as a call, use the option `prefix_builtins`"))?;
        }
        /// Beyond this, a conversion is mostly padding.
        const MOST_COMPUTED: usize = 1000;
        let meter = &mut m4.io.context.meter;
        meter.charge(CONVERSION)?;
        meter.charge_bytes(MOST_COMPUTED.min(result.len() - before), Pace::PARSE)?;
    }
    m4.give(&result)
}

/// Writes the conversion that starts at `at`, after its `%`, and says whether it is a known one.
/// What it makes, such as digits and padding, has the mark of that `%`.
fn convert(
    format: &Marked<'_>,
    at: &mut usize,
    operands: &mut Operands,
    limit: usize,
    out: &mut Marked<'_>,
) -> std::result::Result<bool, TooLarge> {
    let mark = format.mark(*at - 1);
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
        return Ok(false);
    }
    let arguments = operands.arguments;
    let operand = match letter {
        b's' => {
            layout.write_marked(&arguments.marked(operands.next()), mark, limit, out)?;
            return Ok(true);
        }
        b'c' => {
            let byte = operands.integer(Size::Int) as u8;
            let is_data = arguments.marked(operands.taken).has_data();
            let mut character = Marked::default();
            character.push_as(&[byte], if is_data { Mark::Value } else { mark });
            let mut padded = Marked::default();
            layout.write_marked(
                &character,
                mark,
                limit.saturating_sub(out.len()),
                &mut padded,
            )?;
            // In C, a NUL ends the piece.
            out.push(&padded.slice(..find_byte(&padded, 0, 0)));
            return Ok(true);
        }
        b'd' | b'i' => Operand::Signed(operands.integer(size)),
        b'u' | b'o' | b'x' | b'X' => Operand::Unsigned(operands.unsigned(size), letter),
        _ => Operand::Float(operands.float(), letter),
    };
    let mut piece = Vec::new();
    layout.write(operand, limit.saturating_sub(out.len()), &mut piece)?;
    out.push_as(&piece, mark);
    Ok(true)
}
