//! rpm's order of versions.

use std::cmp::Ordering;

use crate::text::bytes::{is_digit, skip};

/// `[epoch:]version[-release]`
pub(super) struct Version<'a> {
    pub(super) epoch: Option<&'a [u8]>,
    pub(super) version: &'a [u8],
    pub(super) release: Option<&'a [u8]>,
}

impl<'a> Version<'a> {
    pub(super) fn parse(text: &'a [u8]) -> Self {
        let (epoch, rest) = match text.split_at(skip(text, 0, is_digit)) {
            ([], [b':', rest @ ..]) => (Some(&b"0"[..]), rest),
            (digits, [b':', rest @ ..]) => (Some(digits), rest),
            _ => (None, text),
        };
        match rest.iter().rposition(|byte| *byte == b'-') {
            Some(dash) => Self {
                epoch,
                version: &rest[..dash],
                release: Some(&rest[dash + 1..]),
            },
            None => Self {
                epoch,
                version: rest,
                release: None,
            },
        }
    }

    pub(super) fn compare(&self, other: &Self) -> Ordering {
        compare_parts(self.epoch.unwrap_or(b"0"), other.epoch.unwrap_or(b"0"))
            .then_with(|| compare_parts(self.version, other.version))
            .then_with(|| match (self.release, other.release) {
                (Some(ours), Some(theirs)) => compare_parts(ours, theirs),
                (ours, theirs) => ours.is_some().cmp(&theirs.is_some()),
            })
    }
}

/// A piece of a version. The derived order is rpm's.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Segment<'a> {
    Tilde,
    End,
    Caret,
    Letters(&'a [u8]),
    /// The count of digits, and the digits, without leading zeros.
    Number(usize, &'a [u8]),
}

fn next_segment<'a>(text: &'a [u8], at: &mut usize) -> Segment<'a> {
    let start = skip(text, *at, |byte| {
        !byte.is_ascii_alphanumeric() && byte != b'~' && byte != b'^'
    });
    *at = start + 1;
    match text.get(start) {
        None => Segment::End,
        Some(b'~') => Segment::Tilde,
        Some(b'^') => Segment::Caret,
        Some(b'0'..=b'9') => {
            let first = skip(text, start, |byte| byte == b'0');
            *at = skip(text, first, is_digit);
            Segment::Number(*at - first, &text[first..*at])
        }
        Some(_) => {
            *at = skip(text, start, |byte| byte.is_ascii_alphabetic());
            Segment::Letters(&text[start..*at])
        }
    }
}

fn compare_parts(left: &[u8], right: &[u8]) -> Ordering {
    let mut in_left = 0;
    let mut in_right = 0;
    loop {
        let ours = next_segment(left, &mut in_left);
        let theirs = next_segment(right, &mut in_right);
        if ours != theirs || ours == Segment::End {
            return ours.cmp(&theirs);
        }
    }
}
