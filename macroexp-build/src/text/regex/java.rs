//! The syntax of `java.util.regex`.

use super::BadPattern;
use super::java_classes::{self as classes, is_line_end};
use super::reader::{Parsed, Reader};
use super::tree::{Isolation, Member, Node, Preference, Repeat, Set, Tree};
use super::unit::Case;

const BAD_ESCAPE: BadPattern = BadPattern("an escape is unknown or malformed");
const BAD_COUNT: BadPattern = BadPattern("a count in braces is malformed");
const OPEN_SET: BadPattern = BadPattern("a `[` is never closed");

/// The letters of the inline flags. A flag's bit is its place here.
const FLAGS: &str = "idmsuxU";
const IGNORE_CASE: u8 = 1;
const UNIX_LINES: u8 = 1 << 1;
const MULTILINE: u8 = 1 << 2;
const DOT_ALL: u8 = 1 << 3;
const UNICODE_CASE: u8 = 1 << 4;
const COMMENTS: u8 = 1 << 5;
const UNICODE_CLASSES: u8 = 1 << 6;

struct Parser {
    reader: Reader,
    flags: u8,
    /// Between `\Q` and `\E`.
    is_quoting: bool,
    names: Vec<String>,
}

pub(super) fn parse(reader: Reader) -> Parsed<Tree> {
    let mut parser = Parser {
        reader,
        flags: 0,
        is_quoting: false,
        names: Vec::new(),
    };
    let root = parser.choice()?;
    if !parser.reader.is_done() {
        return Err(BadPattern("a `)` closes no group"));
    }
    Ok(Tree {
        names: parser.names,
        ..parser.reader.finish(root, Preference::First)
    })
}

impl Parser {
    fn has(&self, flags: u8) -> bool {
        self.flags & flags != 0
    }

    fn case(&self) -> Case {
        match (
            self.has(IGNORE_CASE),
            self.has(UNICODE_CASE | UNICODE_CLASSES),
        ) {
            (false, _) => Case::Exact,
            (true, false) => Case::FoldAscii,
            (true, true) => Case::Fold,
        }
    }

    /// Passes what matches nothing: the marks of quoting, and under `(?x)` blanks and comments.
    fn skip(&mut self) {
        loop {
            if self.reader.eat(if self.is_quoting { r"\E" } else { r"\Q" }) {
                self.is_quoting = !self.is_quoting;
                continue;
            }
            match self.reader.peek(0) {
                _ if self.is_quoting || !self.has(COMMENTS) => return,
                Some(' ' | '\t'..='\r') => drop(self.reader.take()),
                Some('#') => while !matches!(self.reader.take(), None | Some('\n' | '\r')) {},
                _ => return,
            }
        }
    }

    /// Whether the operator `text` comes next.
    fn sees(&mut self, text: &str) -> bool {
        self.skip();
        !self.is_quoting && self.reader.sees(text)
    }

    fn eat(&mut self, text: &str) -> bool {
        self.sees(text) && self.reader.eat(text)
    }

    fn choice(&mut self) -> Parsed {
        let mut branches = Vec::new();
        loop {
            let mut pieces = Vec::new();
            while !self.sees("|") && !self.sees(")") && !self.reader.is_done() {
                if let Some(atom) = self.atom()? {
                    pieces.push(self.repeated(atom)?);
                }
            }
            branches.push(Node::sequence(pieces));
            if !self.eat("|") {
                return Ok(Node::Choice(branches));
            }
        }
    }

    /// `None` for `(?i)` and its kin.
    fn atom(&mut self) -> Parsed<Option<Node>> {
        // Java lets a count repeat nothing.
        if self.sees("{") {
            return Ok(Some(Node::Sequence(Vec::new())));
        }
        let is_unix = self.has(UNIX_LINES);
        let is_multiline = self.has(MULTILINE);
        Ok(Some(match self.reader.take().ok_or(BAD_ESCAPE)? {
            plain if self.is_quoting => Node::Char(plain, self.case()),
            '(' => return self.group(),
            '[' => Node::Set(self.set()?),
            '\\' => self.escape()?,
            '.' if self.has(DOT_ALL) => Node::Set(Set::class(|_| true)),
            '.' if is_unix => Node::Set(Set::class(|next| next != '\n')),
            '.' => Node::Set(Set::class(|next| !is_line_end(next))),
            '^' => classes::line_start(is_multiline, is_unix),
            '$' => classes::line_end(is_multiline, is_unix),
            '*' | '+' | '?' => return Err(BadPattern("an operator has nothing to repeat")),
            plain => Node::Char(plain, self.case()),
        }))
    }

    fn repeated(&mut self, atom: Node) -> Parsed {
        let mut repeat = if self.eat("{") {
            let min = self.reader.number().ok_or(BAD_COUNT)?;
            let has_comma = self.reader.eat(",");
            let max = if has_comma {
                self.reader.number()
            } else {
                Some(min)
            };
            if !self.reader.eat("}") || max.unwrap_or(min) < min {
                return Err(BAD_COUNT);
            }
            Repeat::greedy(min, max)
        } else {
            let Some(repeat) = self.reader.peek(0).and_then(Repeat::of) else {
                return Ok(atom);
            };
            if self.is_quoting {
                return Ok(atom);
            }
            self.reader.take();
            repeat
        };
        repeat.lazy = self.eat("?");
        let node = Node::Repeat(Box::new(atom), repeat);
        if !repeat.lazy && self.eat("+") {
            return Ok(Node::Isolated(Isolation::Atomic, Box::new(node)));
        }
        Ok(node)
    }

    fn group(&mut self) -> Parsed<Option<Node>> {
        let outer_flags = self.flags;
        let mut number = None;
        let mut isolation = None;
        if !self.eat("?") {
            self.reader.groups += 1;
            number = Some(self.reader.groups);
        } else if let Some(found) = self.isolation() {
            isolation = Some(found);
        } else if self.reader.eat("<") {
            let name = self.name()?;
            if self.group_named(&name).is_some() {
                return Err(BadPattern("two groups have one name"));
            }
            self.reader.groups += 1;
            number = Some(self.reader.groups);
            while self.names.len() + 1 < self.reader.groups {
                self.names.push(String::new());
            }
            self.names.push(name);
        } else if self.inline_flags()? == ')' {
            return Ok(None);
        }
        self.reader.enter()?;
        let inner = Box::new(self.choice()?);
        self.reader.leave();
        if !self.eat(")") {
            return Err(BadPattern("a `(` is never closed"));
        }
        self.flags = outer_flags;
        Ok(Some(match (number, isolation) {
            (Some(number), _) => Node::Group(number, inner),
            (_, Some(isolation)) => Node::Isolated(isolation, inner),
            _ => *inner,
        }))
    }

    fn isolation(&mut self) -> Option<Isolation> {
        for (mark, isolation) in [
            (">", Isolation::Atomic),
            ("=", Isolation::Ahead { negated: false }),
            ("!", Isolation::Ahead { negated: true }),
            ("<=", Isolation::Behind { negated: false }),
            ("<!", Isolation::Behind { negated: true }),
        ] {
            if self.reader.eat(mark) {
                return Some(isolation);
            }
        }
        None
    }

    /// Applies flags up to a `:` or a `)`, and gives that.
    fn inline_flags(&mut self) -> Parsed<char> {
        let mut is_on = true;
        loop {
            let letter = self.reader.take().unwrap_or('\0');
            match (letter, FLAGS.find(letter)) {
                (':' | ')', _) => return Ok(letter),
                ('-', _) if is_on => is_on = false,
                (_, Some(bit)) if is_on => self.flags |= 1 << bit,
                (_, Some(bit)) => self.flags &= !(1 << bit),
                _ => return Err(BadPattern("a `(?` is followed by no known flag")),
            }
        }
    }

    /// The text up to `end`, which is passed too.
    fn text_to(&mut self, end: char) -> Parsed<String> {
        let mut text = String::new();
        loop {
            match self.reader.take().ok_or(BAD_ESCAPE)? {
                next if next == end => return Ok(text),
                next => text.push(next),
            }
        }
    }

    fn name(&mut self) -> Parsed<String> {
        const MOST_NAMES: usize = 1000;
        let name = self.text_to('>').unwrap_or_default();
        if !matches!(name.as_bytes(), [b'a'..=b'z' | b'A'..=b'Z', ..])
            || !name.bytes().all(|byte| byte.is_ascii_alphanumeric())
        {
            return Err(BadPattern(
                "a group's name is not a letter, then letters and digits",
            ));
        }
        if self.names.len() > MOST_NAMES {
            return Err(super::reader::TOO_BIG);
        }
        Ok(name)
    }

    fn group_named(&self, name: &str) -> Option<usize> {
        super::tree::group_named(&self.names, name.as_bytes())
    }

    /// An escape outside a set.
    fn escape(&mut self) -> Parsed {
        let letter = self.reader.take().ok_or(BAD_ESCAPE)?;
        Ok(match letter {
            '1'..='9' => {
                let mut number = letter as usize - '0' as usize;
                while let Some(digit) = self.digit(10)
                    && 10 * number + digit as usize <= self.reader.groups
                {
                    number = 10 * number + digit as usize;
                    self.reader.take();
                }
                Node::BackReference(number, self.case())
            }
            'k' if self.reader.eat("<") => {
                let name = self.name()?;
                let unknown = BadPattern("there is no group with that name");
                Node::BackReference(self.group_named(&name).ok_or(unknown)?, self.case())
            }
            'A' => classes::line_start(false, false),
            'Z' => classes::line_end(false, self.has(UNIX_LINES)),
            'z' => Node::Assert(|_, after| after.is_none()),
            'b' => Node::Assert(classes::is_boundary),
            'B' => Node::Assert(|before, after| !classes::is_boundary(before, after)),
            'R' => Node::Choice(vec![
                Node::Sequence(vec![
                    Node::Char('\r', Case::Exact),
                    Node::Char('\n', Case::Exact),
                ]),
                Node::Set(Set::class(classes::is_vertical)),
            ]),
            _ => match self.class(letter)? {
                Some(set) => Node::Set(set),
                None => Node::Char(self.character(letter)?, self.case()),
            },
        })
    }

    /// The class that the escape `letter` starts, if it starts one.
    fn class(&mut self, letter: char) -> Parsed<Option<Set>> {
        let name = match letter.to_ascii_lowercase() {
            'd' => "Digit".to_owned(),
            's' => "Space".to_owned(),
            'w' | 'h' | 'v' => format!("\\{}", letter.to_ascii_lowercase()),
            'p' if self.reader.eat("{") => self.text_to('}')?,
            'p' => self.reader.take().ok_or(BAD_ESCAPE)?.to_string(),
            _ => return Ok(None),
        };
        let unknown = BadPattern("a `\\p` names a class that is not supported");
        let test = classes::named(&name, self.has(UNICODE_CLASSES)).ok_or(unknown)?;
        Ok(Some(Set {
            negated: letter.is_ascii_uppercase(),
            case: self.case(),
            ..Set::class(test)
        }))
    }

    /// The value of the next character, if it is a digit.
    fn digit(&self, radix: u32) -> Option<u32> {
        self.reader.peek(0)?.to_digit(radix)
    }

    /// Reads from `least` to `most` digits, while their value is at most `largest`.
    fn code(&mut self, radix: u32, least: usize, most: usize, largest: u32) -> Parsed<u32> {
        let mut code = 0;
        let mut count = 0;
        while let Some(digit) = self.digit(radix)
            && count < most
            && code * radix + digit <= largest
        {
            (code, count) = (code * radix + digit, count + 1);
            self.reader.take();
        }
        if count < least {
            Err(BAD_ESCAPE)
        } else {
            Ok(code)
        }
    }

    /// The one character that the escape `letter` starts.
    fn character(&mut self, letter: char) -> Parsed<char> {
        let code = match letter {
            'a' => 0x07,
            'e' => 0x1B,
            'f' => 0x0C,
            'n' => 0x0A,
            'r' => 0x0D,
            't' => 0x09,
            'c' => self.reader.take().ok_or(BAD_ESCAPE)? as u32 ^ 0x40,
            '0' => self.code(8, 1, 3, 0xFF)?,
            'x' if self.reader.eat("{") => {
                let code = self.code(16, 1, usize::MAX, char::MAX as u32)?;
                self.reader.eat("}").then_some(code).ok_or(BAD_ESCAPE)?
            }
            'x' => self.code(16, 2, 2, 0xFF)?,
            'u' => match self.code(16, 4, 4, 0xFFFF)? {
                high @ 0xD800..0xDC00 if self.reader.eat(r"\u") => {
                    0x10000 + ((high & 0x3FF) << 10) + (self.code(16, 4, 4, 0xFFFF)? & 0x3FF)
                }
                code => code,
            },
            _ if letter.is_ascii_alphanumeric() => return Err(BAD_ESCAPE),
            _ => letter as u32,
        };
        char::from_u32(code).ok_or(BAD_ESCAPE)
    }

    /// A set, after its `[`.
    fn set(&mut self) -> Parsed<Set> {
        self.reader.enter()?;
        let negated = self.reader.eat("^");
        // The operands of `&&`.
        let mut operands = Vec::new();
        let mut current = Set::default();
        loop {
            let is_first = operands.is_empty() && current.members.is_empty();
            let is_end = !is_first && self.eat("]");
            if !is_end && !self.eat("&&") {
                current.members.push(self.member()?);
                continue;
            }
            if !current.members.is_empty() {
                operands.push(std::mem::take(&mut current));
            }
            if is_end {
                break;
            }
        }
        self.reader.leave();
        if operands.len() == 1 {
            current = operands.remove(0);
        } else {
            current.members.push(Member::Intersection(operands));
        }
        Ok(Set { negated, ..current })
    }

    fn member(&mut self) -> Parsed<Member> {
        if self.eat("[") {
            return Ok(Member::Intersection(vec![self.set()?]));
        }
        let low = match self.reader.take().ok_or(OPEN_SET)? {
            '\\' if !self.is_quoting => {
                let letter = self.reader.take().ok_or(OPEN_SET)?;
                match self.class(letter)? {
                    Some(set) => return Ok(Member::Intersection(vec![set])),
                    None => self.character(letter)?,
                }
            }
            plain => plain,
        };
        if self.sees("-]") || self.sees("-[") || !self.eat("-") {
            return Ok(self.range(low, low));
        }
        self.skip();
        let high = match self.reader.take().ok_or(OPEN_SET)? {
            '\\' if !self.is_quoting => {
                let letter = self.reader.take().ok_or(OPEN_SET)?;
                self.character(letter)?
            }
            plain => plain,
        };
        if high < low {
            return Err(BadPattern("a range ends before it starts"));
        }
        Ok(self.range(low, high))
    }

    /// Each range folds case itself. If every set around it did, nesting would multiply the work.
    fn range(&self, low: char, high: char) -> Member {
        match self.case() {
            Case::Exact => Member::Range(low, high),
            case => Member::Intersection(vec![Set {
                members: vec![Member::Range(low, high)],
                negated: false,
                case,
            }]),
        }
    }
}
