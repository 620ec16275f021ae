//! The table of modifiers, and recognising one.

use std::path::MAIN_SEPARATOR;

use super::super::syntax::paths;
use crate::runtime::{Builtin, Form};
use crate::text::bytes::{find_byte, is_digit, skip};

/// Its name is its spelling, with a word in place of each operand.
pub(crate) type Modifier = Builtin<(Shape, Run)>;

/// How a modifier is written.
#[derive(Clone, Copy)]
pub(crate) enum Shape {
    Word,
    Number,
    /// One sign, and then its operand.
    Prefixed,
    /// One letter, and then its operand between double quotes.
    Quoted,
    /// One sign, and then two operands between three like delimiters.
    Delimited,
    /// Two operands around the first `=`.
    Pair,
}

#[derive(Clone, Copy)]
pub(crate) enum Run {
    Select,
    Before,
    After,
    Join,
    Replace,
    Form(Form),
    Each(Edit),
}

/// What a modifier does to each element.
#[derive(Clone, Copy)]
pub(crate) enum Edit {
    Part(fn(&[u8]) -> &[u8]),
    Case(fn(&mut [u8])),
    Absolute(u8),
    /// Keeps the elements for which a file spec's verdict is this.
    Spec(bool),
    /// The same, for a regular expression.
    Member(bool),
    Substitute,
    Read,
    ReadMatches,
    /// Lists the folders, or else the files, that match.
    List {
        folders: bool,
    },
}

const fn row(name: &'static str, shape: Shape, run: Run) -> Modifier {
    let operands = match shape {
        Shape::Word => 0,
        Shape::Number | Shape::Prefixed | Shape::Quoted => 1,
        Shape::Delimited | Shape::Pair => 2,
    };
    Builtin::new(name, operands, operands, (shape, run))
}

const fn word(name: &'static str, edit: Edit) -> Modifier {
    row(name, Shape::Word, Run::Each(edit))
}

const fn form(form: Form) -> Modifier {
    row(form.name(), Shape::Word, Run::Form(form)).standing(form.standing())
}

/// The only one that NMAKE's `:` introduces, where it holds a `=`.
pub(super) const REPLACE: Modifier = row("from=to", Shape::Pair, Run::Replace);

/// In the order in which they are tried.
#[rustfmt::skip]
pub(crate) static TABLE: &[Modifier] = &[
    word("B", Edit::Part(paths::base)),
    word("D", Edit::Part(paths::directory)),
    word("E", Edit::Part(paths::extension)),
    word("F", Edit::Part(paths::file)),
    word("P", Edit::Part(paths::path)),
    word("R", Edit::Part(paths::root)),
    word("X", Edit::Part(|element| element)),
    word("LC", Edit::Case(<[u8]>::make_ascii_lowercase)),
    word("UC", Edit::Case(<[u8]>::make_ascii_uppercase)),
    word("A", Edit::Absolute(MAIN_SEPARATOR as u8)),
    word("A/", Edit::Absolute(b'/')),
    word("A\\", Edit::Absolute(b'\\')),
    word("@", Edit::Read),
    word("*", Edit::List { folders: false }),
    word("*F", Edit::List { folders: false }),
    word("*D", Edit::List { folders: true }),
    row("3", Shape::Number, Run::Select),
    row("<text", Shape::Prefixed, Run::Before),
    row(">text", Shape::Prefixed, Run::After),
    row("S/regex/to/", Shape::Delimited, Run::Each(Edit::Substitute)),
    row("@/regex/to/", Shape::Delimited, Run::Each(Edit::ReadMatches)),
    row("M\"spec\"", Shape::Quoted, Run::Each(Edit::Spec(true))),
    row("N\"spec\"", Shape::Quoted, Run::Each(Edit::Spec(false))),
    row("Mregex", Shape::Prefixed, Run::Each(Edit::Member(true))),
    row("Nregex", Shape::Prefixed, Run::Each(Edit::Member(false))),
    row("Wtext", Shape::Prefixed, Run::Join),
    REPLACE,

    form(Form::Rust), form(Form::Json), form(Form::Toml), form(Form::Yaml), form(Form::C),
    form(Form::Shell), form(Form::Xml), form(Form::Is), form(Form::Sql), form(Form::Hex),
    form(Form::Snake), form(Form::UpperSnake), form(Form::Pascal), form(Form::Camel), form(Form::Kebab),
];

/// The operands of a modifier, with their codes. Those that it lacks are empty.
pub(super) type Operands<'a> = (&'a [u8], &'a [u8]);

/// The operands of `written`, if it is `modifier`. A value's punctuation is never its syntax.
pub(super) fn operands<'a>(
    modifier: &Modifier,
    written: &'a [u8],
    escape: u8,
) -> Option<Operands<'a>> {
    let name = modifier.name.as_bytes();
    let operand = match (modifier.run.0, written) {
        (Shape::Number, [_, ..]) if skip(written, 0, is_digit) == written.len() => written,
        (Shape::Pair, _) => {
            let equals = find_byte(written, 0, b'=');
            return Some((&written[..equals], written.get(equals + 1..)?));
        }
        (_, [first, ..]) if *first != name[0] => return None,
        (Shape::Word, _) if written == name => b"",
        (Shape::Prefixed, [_, operand @ ..]) | (Shape::Quoted, [_, b'"', operand @ .., b'"']) => {
            operand
        }
        (Shape::Delimited, [_, rest @ ..]) => return delimited(rest, escape),
        _ => return None,
    };
    Some((operand, b""))
}

/// The two parts of `/regex/to/`, with any delimiter.
fn delimited(text: &[u8], escape: u8) -> Option<Operands<'_>> {
    let delimiter = *text.first()?;
    if !delimiter.is_ascii_punctuation() || b"=\\()[]{}".contains(&delimiter) {
        return None;
    }
    let next = |mut at: usize| {
        while at < text.len() && text[at] != delimiter {
            at += 1 + usize::from(text[at] == escape);
        }
        at
    };
    let middle = next(1);
    if next(middle + 1) != text.len() - 1 {
        return None;
    }
    Some((&text[1..middle], &text[middle + 1..text.len() - 1]))
}

#[cfg(test)]
#[test]
fn the_docs_list_every_modifier() {
    let names: Vec<_> = TABLE.iter().map(|modifier| modifier.name).collect();
    crate::dialect::assert_documented("omake.md", "Modifiers", &names);
}
