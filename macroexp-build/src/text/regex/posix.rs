//! POSIX's extended syntax, as the GNU C library has it.

use super::BadPattern;
use super::gnu::{Grammar, Parser};
use super::reader::{Parsed, Reader, TOO_BIG};
use super::tree::{Node, Repeat, Tree};
use super::unit::Case;

const BAD_INTERVAL: BadPattern = BadPattern("Invalid content of \\{\\}");
const MOST_REPEATS: usize = 0x7FFF;
/// Each operator in a row may deepen the tree.
const MOST_OPERATORS: usize = 4;

pub(super) fn parse(reader: Reader, ignore_case: bool, by_line: bool) -> Parsed<Tree> {
    let case = if ignore_case { Case::Fold } else { Case::Exact };
    let grammar = Grammar {
        or: "|",
        close: ")",
        branch,
        has_posix_sets: true,
        case,
        by_line,
    };
    Parser::parse(reader, grammar)
}

fn branch(parser: &mut Parser) -> Parsed {
    let mut pieces = Vec::new();
    while !(parser.reader.sees("|") || parser.open_groups > 0 && parser.reader.sees(")"))
        && let Some(first) = parser.reader.take()
    {
        let mut piece = match first {
            '^' => parser.caret(),
            '$' => parser.dollar(),
            '(' => parser.group()?,
            '*' | '+' | '?' | '{' => {
                return Err(BadPattern("Invalid preceding regular expression"));
            }
            _ => parser.atom(first)?,
        };
        let mut operators = 0;
        while !matches!(piece, Node::Assert(_))
            && let Some(repeat) = repeat(&mut parser.reader)?
        {
            operators += 1;
            if operators > MOST_OPERATORS {
                return Err(TOO_BIG);
            }
            piece = piece.repeated(repeat);
        }
        pieces.push(piece);
    }
    Ok(Node::sequence(pieces))
}

fn repeat(reader: &mut Reader) -> Parsed<Option<Repeat>> {
    if let Some(repeat) = reader.peek(0).and_then(Repeat::of) {
        reader.take();
        return Ok(Some(repeat));
    }
    if !reader.eat("{") {
        return Ok(None);
    }
    let first = reader.number();
    let has_comma = reader.eat(",");
    let min = first.unwrap_or(0);
    let max = if has_comma { reader.number() } else { first };
    if reader.is_done() {
        Err(BadPattern("Unmatched \\{"))
    } else if !reader.eat("}") || first.is_none() && !has_comma || max.is_some_and(|max| max < min)
    {
        Err(BAD_INTERVAL)
    } else if max.unwrap_or(min) > MOST_REPEATS {
        Err(TOO_BIG)
    } else {
        Ok(Some(Repeat::greedy(min, max)))
    }
}
