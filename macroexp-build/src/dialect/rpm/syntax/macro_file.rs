//! Cutting a macro file into its entries.

use super::scan::OpenBrackets;
use crate::runtime::Text;
use crate::text::bytes::is_blank;

pub(crate) enum Entry<'a> {
    /// What follows the `%`.
    Definition(Text<'a>),
    /// A line that is neither a definition, a comment nor empty. rpm ignores it.
    Stray(Text<'a>),
}

/// The entries of what is left of a file.
pub(crate) struct Entries<'a>(pub(crate) Text<'a>);

impl<'a> Iterator for Entries<'a> {
    type Item = Entry<'a>;

    fn next(&mut self) -> Option<Entry<'a>> {
        let file = &mut self.0;
        while file.start < file.end {
            let start = file.skip(file.start, is_blank);
            let first = file.at(start);
            if first == b'%' {
                let end = end_of_definition(file, start + 1);
                file.start = end + 1;
                return Some(Entry::Definition(file.part(start + 1, end)));
            }
            let end = file.find(start, b'\n');
            file.start = end + 1;
            if first != b'#' && start < end {
                return Some(Entry::Stray(file.part(start, end)));
            }
        }
        None
    }
}

/// A definition goes on while a line ends in a backslash or a bracket is open.
fn end_of_definition(file: &Text<'_>, mut at: usize) -> usize {
    let mut open = OpenBrackets::default();
    while at < file.end {
        match file.bytes[at] {
            b'\n' if file.bytes[at - 1] != b'\\' && open.unclosed().is_none() => return at,
            b'\\' => at += 2,
            b'%' | b'{' | b'}' | b'(' | b')' | b'[' | b']' => at = open.advance(file, at),
            _ => at += 1,
        }
    }
    // The file's last newline ends the definition, even after a backslash.
    file.end - (file.bytes[file.end - 1] == b'\n') as usize
}
