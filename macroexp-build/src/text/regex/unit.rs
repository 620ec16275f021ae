//! What a pattern takes as one character.

/// How a pattern and its texts are divided into characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    #[cfg_attr(not(any(feature = "m4", feature = "autogen")), expect(dead_code))]
    Bytes,
    /// A byte that belongs to no valid sequence counts as a character.
    Utf8,
}

/// A lone byte above ASCII is this private-use character plus the byte, so it has no class or case.
const LONE_BYTES: u32 = 0x10_FF00;

impl Encoding {
    /// The character at `at`, which is within `text`, and its length.
    pub(crate) fn char_at(self, text: &[u8], at: usize) -> (char, usize) {
        let byte = text[at];
        if byte < 0x80 {
            return (byte as char, 1);
        }
        let length = byte.leading_ones() as usize;
        if self == Self::Utf8
            && let Some(sequence) = text.get(at..at + length)
            && let Ok(sequence) = str::from_utf8(sequence)
            && let Some(character) = sequence.chars().next()
        {
            return (character, length);
        }
        let lone = char::from_u32(LONE_BYTES + byte as u32);
        (lone.unwrap_or(char::MAX), 1)
    }

    /// The start of the character that ends at `end`, which is above 0.
    pub(super) fn start_before(self, text: &[u8], end: usize) -> usize {
        if text[end - 1] >= 0x80 {
            for length in 2..=end.min(4) {
                if self.char_at(text, end - length).1 == length {
                    return end - length;
                }
            }
        }
        end - 1
    }
}

/// Which letters count as the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Case {
    #[default]
    Exact,
    #[cfg(feature = "bnd")]
    FoldAscii,
    #[cfg(any(feature = "autogen", feature = "bnd"))]
    Fold,
}

impl Case {
    /// The lower and the upper case of `character`, as far as they count as the same.
    pub(super) fn variants(self, character: char) -> [char; 2] {
        match self {
            Self::Exact => [character; 2],
            #[cfg(feature = "bnd")]
            Self::FoldAscii => [
                character.to_ascii_lowercase(),
                character.to_ascii_uppercase(),
            ],
            #[cfg(any(feature = "autogen", feature = "bnd"))]
            Self::Fold => {
                let only =
                    |mapped: &mut dyn Iterator<Item = char>| match (mapped.next(), mapped.next()) {
                        (Some(only), None) => only,
                        _ => character,
                    };
                [
                    only(&mut character.to_lowercase()),
                    only(&mut character.to_uppercase()),
                ]
            }
        }
    }
}
