//! omake's syntax: sets, `*` and `+` on one character, and tags, with no choice.

use super::BadPattern;
use super::reader::{Parsed, Reader};
use super::tree::{Member, Node, Preference, Repeat, Set, Tree};
use super::unit::Case;

pub(super) fn parse(mut reader: Reader, escape: char, wild: char) -> Parsed<Tree> {
    // Each open tag, with the pieces that came before it.
    let mut open: Vec<(usize, Vec<Node>)> = Vec::new();
    let mut pieces = Vec::new();
    if reader.eat("^") {
        pieces.push(Node::Assert(|before, _| before.is_none()));
    }
    while let Some(first) = reader.take() {
        let piece = match first {
            _ if first == wild => Node::Set(Set::class(|_| true)),
            _ if first == escape => match reader.take() {
                Some('(') => {
                    reader.enter()?;
                    reader.groups += 1;
                    open.push((reader.groups, std::mem::take(&mut pieces)));
                    continue;
                }
                Some(')') => {
                    let (number, outer) = open
                        .pop()
                        .ok_or(BadPattern("a tag is closed but never opened"))?;
                    reader.leave();
                    Node::Group(
                        number,
                        Box::new(Node::sequence(std::mem::replace(&mut pieces, outer))),
                    )
                }
                Some(digit @ '1'..='9') => match digit as usize - '0' as usize {
                    number if number <= reader.groups => Node::BackReference(number, Case::Exact),
                    _ => return Err(BadPattern("there is no tag with that number")),
                },
                plain => Node::Char(plain.unwrap_or(escape), Case::Exact),
            },
            '$' if reader.is_done() => Node::Assert(|_, after| after.is_none()),
            '[' => set(&mut reader, escape)?,
            '*' | '+' => match pieces.pop() {
                Some(single @ (Node::Char(..) | Node::Set(_))) => {
                    single.repeated(Repeat::greedy(usize::from(first == '+'), None))
                }
                _ => return Err(BadPattern("`*` or `+` has no character or set before it")),
            },
            plain => Node::Char(plain, Case::Exact),
        };
        pieces.push(piece);
    }
    if !open.is_empty() {
        return Err(BadPattern("a tag is never closed"));
    }
    Ok(reader.finish(Node::sequence(pieces), Preference::First))
}

fn set(reader: &mut Reader, escape: char) -> Parsed {
    let mut set = Set {
        negated: reader.eat("^"),
        ..Set::default()
    };
    let member = |reader: &mut Reader| {
        let taken = match reader.take() {
            Some(first) if first == escape => reader
                .take()
                .map(|second| if second == 't' { '\t' } else { second }),
            first => first,
        };
        taken.ok_or(BadPattern("a `[` is never closed"))
    };
    while set.members.is_empty() || !reader.eat("]") {
        let low = member(reader)?;
        let is_range = !reader.sees("-]") && reader.eat("-");
        set.members.push(Member::Range(
            low,
            if is_range { member(reader)? } else { low },
        ));
    }
    Ok(Node::Set(set))
}
