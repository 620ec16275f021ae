//! TOML, from the events of `toml_parser`. The `toml` crate would hold all of a file's tokens, all
//! its events and a tree of its own at once, which is 60 times the size of a large table.

use std::borrow::Cow;
use std::mem;
use std::ops::Range;
use std::sync::Arc;

use toml_parser::decoder::ScalarKind;
use toml_parser::lexer::TokenKind;
use toml_parser::parser::{Event, EventKind, RecursionGuard, ValidateWhitespace, parse_document};
use toml_parser::{Expected, ParseError, Source};

use super::tables::{Keys, Positions, check_depth, repeated};
use super::{Entry, Fault, Parsed, utf8};
use crate::runtime::{Table, Value};

/// The parser recurses on brackets, with large frames when unoptimised.
const MOST_BRACKETS: u32 = 80;
/// The file is parsed in pieces of about this many tokens, each of which ends with a line.
const PIECE: usize = 4096;

pub(in crate::engine) fn check_toml(text: &[u8]) -> Option<Fault> {
    parse(text).err()
}

pub(super) fn entries(text: &[u8], keys: &[&str]) -> Parsed<Vec<Entry>> {
    let mut table = parse(text)?;
    for key in keys {
        let mut members = table.members.into_iter();
        table = match members.find(|(own, _)| **own == **key) {
            Some((_, (_, Node::Table(inner)))) => *inner,
            _ => return Ok(Vec::new()),
        };
    }
    let entry = |(key, (range, node)): Member| Entry {
        key,
        range,
        value: node.into_value(),
    };
    Ok(table.members.into_iter().map(entry).collect())
}

type Key = (Arc<str>, Range<usize>);
type Member = (Arc<str>, (Range<usize>, Node));

enum Node {
    /// Nothing can be added to it.
    Done(Value),
    Table(Box<OpenTable>),
    /// `[[name]]`: the finished tables, and the last.
    Tables(Box<(Vec<Value>, OpenTable)>),
}

#[derive(Default)]
struct OpenTable {
    members: Vec<Member>,
    positions: Positions,
    made: Made,
}

/// How a table came to be, which decides what may add to it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Made {
    #[default]
    ByHeader,
    /// As `a` by `[a.b]`.
    InPassing,
    /// As `a` by `a.b = 1`.
    ByDottedKey,
    Inline,
}

impl Node {
    fn table(made: Made) -> Self {
        Self::Table(Box::new(OpenTable {
            made,
            ..OpenTable::default()
        }))
    }

    fn into_value(self) -> Value {
        match self {
            Self::Done(value) => value,
            Self::Table(table) => table.into_value(),
            Self::Tables(tables) => {
                let (mut items, last) = *tables;
                items.push(last.into_value());
                Value::List(items.into())
            }
        }
    }
}

impl OpenTable {
    fn into_value(self) -> Value {
        let mut members = Vec::with_capacity(self.members.len());
        for (key, (_, node)) in self.members {
            members.push((key, node.into_value()));
        }
        Value::Table(Table::new(members))
    }

    /// The member `key`, and whether `new` has just made it.
    fn member(&mut self, (key, place): &Key, new: impl FnOnce() -> Node) -> (&mut Node, bool) {
        let known = self.positions.find(key, &self.members);
        if known.is_none() {
            self.members.push((Arc::clone(key), (place.clone(), new())));
        }
        let position = known.unwrap_or_else(|| self.members.len() - 1);
        (&mut self.members[position].1.1, known.is_none())
    }

    /// The table that `keys` lead to. Those that are missing are made as `way` says.
    fn follow(&mut self, keys: &[Key], way: Made) -> Parsed<&mut Self> {
        let mut table = self;
        for key in keys {
            let closed = || repeated(&key.0, key.1.start);
            table = match table.member(key, || Node::table(way)).0 {
                Node::Table(inner) => inner,
                Node::Tables(tables) => &mut tables.1,
                Node::Done(_) => return Err(closed()),
            };
            match (table.made, way) {
                (Made::Inline, _) | (Made::ByHeader, Made::ByDottedKey) => return Err(closed()),
                (Made::InPassing, _) => table.made = way,
                _ => {}
            }
        }
        Ok(table)
    }

    /// `keys = node`
    fn assign(&mut self, keys: &[Key], node: Node) -> Parsed<()> {
        if let [outer @ .., last] = keys
            && !self
                .follow(outer, Made::ByDottedKey)?
                .member(last, || node)
                .1
        {
            return Err(repeated(&last.0, last.1.start));
        }
        Ok(())
    }

    /// `[keys]`, or `[[keys]]`
    fn begin(&mut self, keys: &[Key], is_array: bool) -> Parsed<()> {
        let [outer @ .., last] = keys else {
            return Ok(());
        };
        let new = || match is_array {
            true => Node::Tables(Box::default()),
            false => Node::table(Made::ByHeader),
        };
        match self.follow(outer, Made::InPassing)?.member(last, new) {
            (_, true) => {}
            (Node::Tables(tables), _) if is_array => {
                tables.0.push(mem::take(&mut tables.1).into_value())
            }
            (Node::Table(table), _) if !is_array && table.made == Made::InPassing => {
                table.made = Made::ByHeader
            }
            _ => return Err(repeated(&last.0, last.1.start)),
        }
        Ok(())
    }
}

/// A bracket that is open in a value, with the keys that it will be assigned to.
enum Bracket {
    Array(Vec<Key>, Vec<Value>),
    Table(Vec<Key>, OpenTable),
}

struct Builder<'a> {
    source: Source<'a>,
    shared: Keys,
    root: OpenTable,
    /// The keys of the latest header.
    section: Vec<Key>,
    /// The keys that have been read since the last value or header.
    keys: Vec<Key>,
    open: Vec<Bracket>,
    /// How many keys and brackets stand around `keys`.
    depth: usize,
}

impl Builder<'_> {
    fn take(&mut self, event: Event) -> Parsed<()> {
        let place = event.span().start()..event.span().end();
        match event.kind() {
            EventKind::SimpleKey => {
                check_depth(self.depth + self.keys.len(), place.start)?;
                let mut key = Cow::Borrowed("");
                let mut error = None;
                if let Some(raw) = self.source.get(event) {
                    raw.decode_key(&mut key, &mut error);
                }
                error.map_or(Ok(()), |error| Err(fault(&error)))?;
                self.keys.push((self.shared.shared(&key), place));
            }
            kind @ (EventKind::StdTableClose | EventKind::ArrayTableClose) => {
                self.section = mem::take(&mut self.keys);
                self.depth = self.section.len();
                self.root
                    .begin(&self.section, kind == EventKind::ArrayTableClose)?;
            }
            EventKind::Scalar => {
                let value = self.scalar(event)?;
                self.store(Node::Done(value))?;
            }
            kind @ (EventKind::ArrayOpen | EventKind::InlineTableOpen) => {
                let keys = mem::take(&mut self.keys);
                self.depth += keys.len().max(1);
                check_depth(self.depth, place.start)?;
                self.open.push(match kind {
                    EventKind::ArrayOpen => Bracket::Array(keys, Vec::new()),
                    _ => Bracket::Table(keys, OpenTable::default()),
                });
            }
            EventKind::ArrayClose | EventKind::InlineTableClose => {
                let (keys, node) = match self.open.pop() {
                    Some(Bracket::Array(keys, items)) => {
                        (keys, Node::Done(Value::List(items.into())))
                    }
                    Some(Bracket::Table(keys, mut table)) => {
                        table.made = Made::Inline;
                        (keys, Node::Table(Box::new(table)))
                    }
                    None => return Ok(()),
                };
                self.depth = self.depth.saturating_sub(keys.len().max(1));
                self.keys = keys;
                self.store(node)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn store(&mut self, node: Node) -> Parsed<()> {
        match self.open.last_mut() {
            Some(Bracket::Array(_, items)) => items.push(node.into_value()),
            Some(Bracket::Table(_, table)) => table.assign(&self.keys, node)?,
            None => {
                let table = self.root.follow(&self.section, Made::InPassing)?;
                table.assign(&self.keys, node)?;
            }
        }
        self.keys.clear();
        Ok(())
    }

    fn scalar(&self, event: Event) -> Parsed<Value> {
        let mut text = Cow::Borrowed("");
        let mut error = None;
        let kind = self
            .source
            .get(event)
            .map(|raw| raw.decode_scalar(&mut text, &mut error));
        error.map_or(Ok(()), |error| Err(fault(&error)))?;
        let wrong = |message: String| Fault::new(event.span().start(), message);
        Ok(match kind {
            None | Some(ScalarKind::String) => Value::text(&*text),
            Some(ScalarKind::Boolean(is_true)) => Value::Bool(is_true),
            Some(ScalarKind::Integer(radix)) => match i128::from_str_radix(&text, radix.value()) {
                Ok(number) => Value::number(number),
                Err(_) => return Err(wrong("the number is too large".into())),
            },
            Some(ScalarKind::Float) => match text.trim_start_matches('+') {
                "-nan" => Value::Number("nan".into()),
                number => Value::Number(number.into()),
            },
            Some(ScalarKind::DateTime) => match text.parse::<toml_datetime::Datetime>() {
                Ok(date) => Value::Date(date.to_string().into()),
                Err(cause) => return Err(wrong(cause.to_string())),
            },
        })
    }
}

fn parse(text: &[u8]) -> Parsed<OpenTable> {
    let source = Source::new(utf8(text)?);
    let mut builder = Builder {
        source,
        shared: Keys::default(),
        root: OpenTable::default(),
        section: Vec::new(),
        keys: Vec::new(),
        open: Vec::new(),
        depth: 0,
    };
    let mut tokens = Vec::new();
    let mut brackets = 0_usize;
    for token in source.lex() {
        tokens.push(token);
        match token.kind() {
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => brackets += 1,
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                brackets = brackets.saturating_sub(1)
            }
            TokenKind::Newline if brackets == 0 && tokens.len() >= PIECE => {
                parse_piece(&tokens, &mut builder)?;
                tokens.clear();
            }
            _ => {}
        }
    }
    parse_piece(&tokens, &mut builder)?;
    Ok(builder.root)
}

fn parse_piece(tokens: &[toml_parser::lexer::Token], builder: &mut Builder<'_>) -> Parsed<()> {
    let source = builder.source;
    let mut built = Ok(());
    let mut receive = |event| {
        if built.is_ok() {
            built = builder.take(event);
        }
    };
    let mut checked = ValidateWhitespace::new(&mut receive, source);
    let mut error = None;
    parse_document(
        tokens,
        &mut RecursionGuard::new(&mut checked, MOST_BRACKETS),
        &mut error,
    );
    // After a fault of syntax, the parser makes up events that may not fit together.
    error.map_or(built, |error| Err(fault(&error)))
}

fn fault(error: &ParseError) -> Fault {
    let mut message = error.description().to_owned();
    let expected = error.expected().unwrap_or_default().iter();
    for (index, expected) in expected.enumerate() {
        message += if index == 0 { ", expected " } else { ", " };
        message += &match expected {
            Expected::Literal("\n") => "newline".to_owned(),
            Expected::Literal(text) => format!("`{}`", text.replace('\t', "\\t")),
            Expected::Description(text) => (*text).to_owned(),
            _ => "something else".to_owned(),
        };
    }
    let place = error.unexpected().or(error.context());
    Fault::new(place.map_or(0, |span| span.start()), message)
}
