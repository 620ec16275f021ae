//! Shell wildcards: `*`, `?`, `[a-z]` and `[!a-z]`, with `\` as the escape.

/// Whether `pattern` has anything but plain bytes.
#[cfg(feature = "lua")]
pub(crate) fn is_wild(pattern: &[u8]) -> bool {
    pattern.iter().any(|byte| b"*?[\\".contains(byte))
}

/// Whether `pattern` matches the whole of `name`.
pub(crate) fn matches(pattern: &[u8], name: &[u8]) -> bool {
    let mut item = 0;
    let mut at = 0;
    // Only the last `*` ever needs to take more.
    let mut retry = None;
    while at < name.len() {
        if pattern.get(item) == Some(&b'*') {
            item += 1;
            retry = Some((item, at));
        } else if let Some(length) = accepts(&pattern[item..], name[at]) {
            (item, at) = (item + length, at + 1);
        } else if let Some((after_star, taken)) = retry {
            (item, at) = (after_star, taken + 1);
            retry = Some((item, at));
        } else {
            return false;
        }
    }
    pattern[item..].iter().all(|byte| *byte == b'*')
}

/// The length of the first item of `pattern`, if that accepts `byte`.
fn accepts(pattern: &[u8], byte: u8) -> Option<usize> {
    let (is_accepted, length) = match pattern {
        [] => return None,
        [b'?', ..] => (true, 1),
        [b'\\', escaped, ..] => (*escaped == byte, 2),
        [b'[', ..] => set(pattern, byte).unwrap_or((byte == b'[', 1)),
        [plain, ..] => (*plain == byte, 1),
    };
    is_accepted.then_some(length)
}

/// Whether the set that starts `pattern` holds `byte`, and its length. `None` if it is not closed.
fn set(pattern: &[u8], byte: u8) -> Option<(bool, usize)> {
    let is_negated = matches!(pattern.get(1)?, b'!' | b'^');
    let first = 1 + usize::from(is_negated);
    let mut at = first;
    let mut is_member = false;
    loop {
        let (low, high, length) = match pattern[at..] {
            [] => return None,
            [b']', ..] if at > first => return Some((is_member != is_negated, at + 1)),
            [low, b'-', high, ..] if high != b']' => (low, high, 3),
            [member, ..] => (member, member, 1),
        };
        is_member |= (low..=high).contains(&byte);
        at += length;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn wildcards_match_as_in_the_shell() {
        for (pattern, name, is_match) in [
            ("*.c", "a.b.c", true),
            ("*.c", "a.ch", false),
            ("a*b*", "ab", true),
            ("?[0-9][!a]", "x1b", true),
            ("[]x]", "]", true),
            ("[a", "[a", true),
            (r"\*", "x", false),
        ] {
            assert_eq!(
                super::matches(pattern.as_bytes(), name.as_bytes()),
                is_match,
                "{pattern}"
            );
        }
    }
}
