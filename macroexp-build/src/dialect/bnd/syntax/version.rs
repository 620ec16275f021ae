//! OSGi versions, and masks over them.

use std::cmp::Ordering;

use super::java::{not_a, trim};
use crate::runtime::Result;
use crate::text::bytes::{is_digit, is_word, lossy, skip};
use crate::text::printf::read_count;

const LARGEST: usize = i32::MAX as usize;

pub(crate) struct Version {
    pub(crate) numbers: [usize; 3],
    pub(crate) qualifier: String,
}

fn is_qualifier(byte: u8) -> bool {
    is_word(byte) || byte == b'-'
}

impl Version {
    pub(crate) fn parse(written: &[u8]) -> Result<Self> {
        Self::read(trim(written)).ok_or_else(|| {
            not_a("version", written).help("`${version_cleanup;...}` makes one of `1.0-beta.1`")
        })
    }

    fn read(text: &[u8]) -> Option<Self> {
        let mut numbers = [0; 3];
        let mut at = 0;
        for number in &mut numbers {
            let start = at;
            *number = read_count(text, &mut at);
            match text[at..] {
                _ if at == start || *number > LARGEST => return None,
                [] => break,
                [b'.', _, ..] => at += 1,
                _ => return None,
            }
        }
        let qualifier = lossy(&text[at..]).into_owned();
        (skip(text, at, is_qualifier) == text.len()).then_some(Self { numbers, qualifier })
    }

    pub(crate) fn compare(&self, other: &Self) -> Ordering {
        let numbers = self.numbers.cmp(&other.numbers);
        numbers.then(self.qualifier.cmp(&other.qualifier))
    }

    /// With all three numbers.
    pub(crate) fn text(&self) -> String {
        let [major, minor, micro] = self.numbers;
        let dot = if self.qualifier.is_empty() { "" } else { "." };
        format!("{major}.{minor}.{micro}{dot}{}", self.qualifier)
    }

    /// `mask` must have passed [`check_mask`].
    pub(crate) fn masked(&self, mask: &[u8]) -> Vec<u8> {
        let is_snapshot = self.qualifier == "SNAPSHOT" || self.qualifier.ends_with("-SNAPSHOT");
        let mut out = Vec::new();
        for (index, &rule) in mask.iter().enumerate() {
            let part = match (rule, self.numbers.get(index)) {
                (b'0'..=b'9', _) => (rule as char).to_string(),
                (b'=', Some(number)) => number.to_string(),
                (b'+', Some(number)) => (number + 1).to_string(),
                (b'-', Some(number)) => number.saturating_sub(1).to_string(),
                (b'S' | b's', _) if is_snapshot => {
                    out.extend_from_slice(b"-SNAPSHOT");
                    continue;
                }
                (b'=' | b'S', _) if !self.qualifier.is_empty() => self.qualifier.clone(),
                _ => continue,
            };
            if !out.is_empty() {
                out.push(b'.');
            }
            out.extend_from_slice(part.as_bytes());
        }
        out
    }
}

pub(crate) fn check_mask(mask: &[u8]) -> Result<()> {
    let numbers = skip(mask, 0, |rule| b"=+-~0123456789".contains(&rule)).min(3);
    match mask[numbers..] {
        [] if numbers > 0 => Ok(()),
        [b'=' | b'~' | b'S' | b's' | b'0'..=b'9'] if numbers == 3 => Ok(()),
        _ => Err(not_a("version mask", mask)
            .help("a mask has `=`, `+`, `-`, `~` or a digit for each part, as in `=+0`")),
    }
}

/// The brackets and the ends of a range such as `[1,2)`.
pub(crate) fn range_parts(text: &[u8]) -> Option<(u8, &[u8], &[u8], u8)> {
    let [open @ (b'[' | b'('), ref inside @ .., close @ (b']' | b')')] = *text else {
        return None;
    };
    let comma = skip(inside, 0, |byte| byte != b',');
    Some((open, &inside[..comma], inside.get(comma + 1..)?, close))
}

/// The nearest valid version or range to a Maven or Cargo one. Other text is unchanged.
pub(crate) fn cleaned(text: &[u8]) -> Vec<u8> {
    let is_end = |end: &[u8]| {
        !end.is_empty() && skip(end, 0, |byte| is_qualifier(byte) || byte == b'.') == end.len()
    };
    match range_parts(text) {
        Some((open, low, high, close)) if is_end(trim(low)) && is_end(trim(high)) => {
            let low = cleaned(trim(low));
            let high = cleaned(trim(high));
            [&[open], &low[..], b",", &high, &[close]].concat()
        }
        _ if Version::read(trim(text)).is_some() => text.to_vec(),
        _ => cleaned_version(text).unwrap_or_else(|| text.to_vec()),
    }
}

fn cleaned_version(text: &[u8]) -> Option<Vec<u8>> {
    let mut numbers: Vec<&[u8]> = Vec::new();
    let mut rest = text;
    while numbers.len() < 3 && (numbers.is_empty() || rest.starts_with(b".")) {
        let start = usize::from(!numbers.is_empty());
        let end = skip(rest, start, is_digit);
        if end == start || rest.get(end).is_some_and(u8::is_ascii_alphabetic) {
            break;
        }
        let zeros = skip(rest, start, |digit| digit == b'0').min(end - 1);
        numbers.push(&rest[zeros..end]);
        rest = &rest[end..];
    }
    let mut tail = rest.get(1..);
    // A date as the last number is too large for one.
    if let ([_, .., last], None) = (&numbers[..], tail)
        && read_count(last, &mut 0) > LARGEST
    {
        tail = numbers.pop();
    }
    numbers.first()?;
    numbers.resize(3, b"0");
    let mut out = numbers.join(&b'.');
    if let Some(mut tail) = tail {
        while let (1.., [b'.' | b'-', after @ ..]) = {
            let digits = skip(tail, 0, is_digit);
            (digits, &tail[digits..])
        } {
            tail = after;
        }
        out.push(b'.');
        for &byte in tail {
            if is_qualifier(byte) {
                out.push(byte);
            }
        }
    }
    Some(out)
}
