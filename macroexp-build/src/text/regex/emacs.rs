//! GNU's syntax with no options, as m4 has it.

use super::gnu::{Grammar, Parser};
use super::reader::{Parsed, Reader};
use super::tree::{Node, Repeat, Tree};
use super::unit::Case;

pub(super) fn parse(reader: Reader) -> Parsed<Tree> {
    let grammar = Grammar {
        or: "\\|",
        close: "\\)",
        branch,
        has_posix_sets: false,
        case: Case::Exact,
        by_line: true,
    };
    Parser::parse(reader, grammar)
}

fn ends_branch(reader: &Reader) -> bool {
    reader.is_done() || reader.sees("\\|") || reader.sees("\\)")
}

fn branch(parser: &mut Parser) -> Parsed {
    let mut pieces = Vec::new();
    while !ends_branch(&parser.reader)
        && let Some(first) = parser.reader.take()
    {
        let mut piece = match first {
            '^' if pieces.is_empty() => parser.caret(),
            '$' if ends_branch(&parser.reader) => parser.dollar(),
            '\\' if parser.reader.eat("(") => parser.group()?,
            _ => parser.atom(first)?,
        };
        // After an anchor, as at the start, an operator is a plain character.
        while !matches!(piece, Node::Assert(_))
            && let Some(repeat) = parser.reader.peek(0).and_then(Repeat::of)
        {
            parser.reader.take();
            piece = piece.repeated(repeat);
        }
        pieces.push(piece);
    }
    Ok(Node::sequence(pieces))
}
