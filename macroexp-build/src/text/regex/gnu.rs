//! What the syntaxes of GNU's regex library share: groups, alternatives, escapes and sets.

use super::BadPattern;
use super::reader::{Parsed, Reader};
use super::tree::{Member, Node, Preference, Set, Tree};
use super::unit::Case;

const UNCLOSED_SET: BadPattern = BadPattern("Unmatched [, [^, [:, [., or [=");
const BAD_RANGE: BadPattern = BadPattern("Invalid range end");

/// Where one syntax differs from the other.
pub(super) struct Grammar {
    pub(super) or: &'static str,
    pub(super) close: &'static str,
    /// Reads the pieces up to the next `or` or `close`.
    pub(super) branch: fn(&mut Parser) -> Parsed,
    /// Whether sets are POSIX's: they have named classes, and a backward range is an error.
    pub(super) has_posix_sets: bool,
    pub(super) case: Case,
    /// Whether a newline ends a line, for `^`, `$` and `.`.
    pub(super) by_line: bool,
}

pub(super) struct Parser {
    pub(super) reader: Reader,
    pub(super) grammar: Grammar,
    pub(super) open_groups: usize,
    /// A bit for each of the first nine groups that a back-reference may name here.
    closed_groups: u16,
}

fn is_word(character: char) -> bool {
    character == '_' || character.is_alphanumeric()
}

fn in_word(side: Option<char>) -> bool {
    side.is_some_and(is_word)
}

impl Parser {
    pub(super) fn parse(reader: Reader, grammar: Grammar) -> Parsed<Tree> {
        let mut parser = Self {
            reader,
            grammar,
            open_groups: 0,
            closed_groups: 0,
        };
        let root = parser.choice()?;
        if !parser.reader.is_done() {
            return Err(BadPattern("Unmatched ) or \\)"));
        }
        Ok(parser.reader.finish(root, Preference::Longest))
    }

    fn choice(&mut self) -> Parsed {
        let closed_before = self.closed_groups;
        let mut branches = vec![(self.grammar.branch)(self)?];
        while self.reader.eat(self.grammar.or) {
            let closed_elsewhere = std::mem::replace(&mut self.closed_groups, closed_before);
            branches.push((self.grammar.branch)(self)?);
            self.closed_groups |= closed_elsewhere;
        }
        Ok(if branches.len() == 1 {
            branches.remove(0)
        } else {
            Node::Choice(branches)
        })
    }

    /// The rest of a group, after its opening.
    pub(super) fn group(&mut self) -> Parsed {
        self.reader.enter()?;
        self.reader.groups += 1;
        self.open_groups += 1;
        let number = self.reader.groups;
        let inner = self.choice()?;
        if !self.reader.eat(self.grammar.close) {
            return Err(BadPattern("Unmatched ( or \\("));
        }
        self.open_groups -= 1;
        self.reader.leave();
        if number <= 9 {
            self.closed_groups |= 1 << number;
        }
        Ok(Node::Group(number, Box::new(inner)))
    }

    pub(super) fn caret(&self) -> Node {
        Node::Assert(match self.grammar.by_line {
            true => |before, _| matches!(before, None | Some('\n')),
            false => |before, _| before.is_none(),
        })
    }

    pub(super) fn dollar(&self) -> Node {
        Node::Assert(match self.grammar.by_line {
            true => |_, after| matches!(after, None | Some('\n')),
            false => |_, after| after.is_none(),
        })
    }

    /// What starts with `first`, which has no meaning of its own in the syntax at hand.
    pub(super) fn atom(&mut self, first: char) -> Parsed {
        Ok(match first {
            '.' if self.grammar.by_line => Node::Set(Set::class(|any| any != '\n')),
            '.' => Node::Set(Set::class(|_| true)),
            '[' => Node::Set(self.set()?),
            '\\' => self.escape()?,
            plain => Node::Char(plain, self.grammar.case),
        })
    }

    fn escape(&mut self) -> Parsed {
        Ok(
            match self.reader.take().ok_or(BadPattern("Trailing backslash"))? {
                'w' => Node::Set(Set::class(is_word)),
                'W' => Node::Set(Set::class(|any| !is_word(any))),
                's' => Node::Set(Set::class(char::is_whitespace)),
                'S' => Node::Set(Set::class(|any| !any.is_whitespace())),
                '<' => Node::Assert(|before, after| !in_word(before) && in_word(after)),
                '>' => Node::Assert(|before, after| in_word(before) && !in_word(after)),
                'b' => Node::Assert(|before, after| in_word(before) != in_word(after)),
                'B' => Node::Assert(|before, after| in_word(before) == in_word(after)),
                '`' => Node::Assert(|before, _| before.is_none()),
                '\'' => Node::Assert(|_, after| after.is_none()),
                digit @ '1'..='9' => {
                    let number = digit as usize - '0' as usize;
                    if self.closed_groups & 1 << number == 0 {
                        return Err(BadPattern("Invalid back reference"));
                    }
                    Node::BackReference(number, self.grammar.case)
                }
                plain => Node::Char(plain, self.grammar.case),
            },
        )
    }

    fn set(&mut self) -> Parsed<Set> {
        let negated = self.reader.eat("^");
        if self.reader.is_done() {
            return Err(BadPattern("Invalid regular expression"));
        }
        let mut members = Vec::new();
        while members.is_empty() || !self.reader.eat("]") {
            // A `-` that makes no range must come first or last.
            if !members.is_empty() && self.reader.sees("-") && !self.reader.sees("-]") {
                return Err(BAD_RANGE);
            }
            members.push(self.member()?);
        }
        if negated && self.grammar.has_posix_sets && self.grammar.by_line {
            members.push(Member::Range('\n', '\n'));
        }
        Ok(Set {
            members,
            negated,
            case: self.grammar.case,
        })
    }

    fn member(&mut self) -> Parsed<Member> {
        if self.grammar.has_posix_sets && self.reader.eat("[:") {
            let name: String = self.name_before(":]")?.into_iter().collect();
            return class_named(&name).map(Member::Class);
        }
        if self.reader.eat("[=") {
            return self.symbol("=]").map(|only| Member::Range(only, only));
        }
        let low = self.range_end()?;
        if self.reader.sees("-]") || !self.reader.eat("-") {
            return Ok(Member::Range(low, low));
        }
        if self.reader.sees("[=") || self.grammar.has_posix_sets && self.reader.sees("[:") {
            return Err(BAD_RANGE);
        }
        match self.range_end()? {
            high if high < low && self.grammar.has_posix_sets => Err(BAD_RANGE),
            high => Ok(Member::Range(low, high)),
        }
    }

    fn range_end(&mut self) -> Parsed<char> {
        if self.reader.eat("[.") {
            return self.symbol(".]");
        }
        self.reader.take().ok_or(UNCLOSED_SET)
    }

    fn symbol(&mut self, close: &str) -> Parsed<char> {
        match self.name_before(close)?[..] {
            [only] => Ok(only),
            _ => Err(BadPattern("Invalid collation character")),
        }
    }

    fn name_before(&mut self, close: &str) -> Parsed<Vec<char>> {
        let mut name = Vec::new();
        while !self.reader.eat(close) {
            name.push(self.reader.take().ok_or(UNCLOSED_SET)?);
        }
        Ok(name)
    }
}

fn class_named(name: &str) -> Parsed<fn(char) -> bool> {
    fn is_graphic(any: char) -> bool {
        any.is_ascii_graphic() || any > '\u{A0}' && any < '\u{F0000}' && !any.is_whitespace()
    }
    Ok(match name {
        "alnum" => char::is_alphanumeric,
        "alpha" => char::is_alphabetic,
        "blank" => |any| any == ' ' || any == '\t',
        "cntrl" => char::is_control,
        "digit" => |any| any.is_ascii_digit(),
        "graph" => is_graphic,
        "lower" => char::is_lowercase,
        "print" => |any| any == ' ' || is_graphic(any),
        "punct" => |any| is_graphic(any) && !any.is_alphanumeric(),
        "space" => char::is_whitespace,
        "upper" => char::is_uppercase,
        "xdigit" => |any| any.is_ascii_hexdigit(),
        _ => return Err(BadPattern("Invalid character class name")),
    })
}
