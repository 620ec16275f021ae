//! Full and basic expressions, and the arguments of a macro.

use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;

use super::Autogen;
use super::builtins::sprintf;
use super::levels::Name;
use super::names::{bad_name, folded, name_end};
use super::quoted::{self, is_quote};
use super::scheme::{Program, Reader, Text, Value};
use crate::runtime::{Cost, Error, NameId, NameMap, Result, Source};
use crate::text::bytes::{is_digit, is_space, shown, skip};
use crate::text::marked::{Coding, Marked, code};

pub(super) enum Basic {
    Text(Text),
    Shell(Text),
    /// Read when it first runs, since a fault in a branch that is never taken does no harm.
    Scheme(Rc<Source>, Range<usize>, OnceCell<Program>),
}

pub(super) enum Expr {
    Basic(Basic),
    Value(Name),
    /// A name under an apply code, or with a basic expression after it.
    Applied {
        name: Name,
        /// Whether `present` is a format for the value.
        formats: bool,
        present: Option<Basic>,
        absent: Option<Basic>,
    },
}

pub(super) struct Argument {
    pub(super) name: NameId,
    /// How many arguments of the same name come before it.
    pub(super) index: i64,
    pub(super) value: Basic,
}

/// The rest of one macro.
pub(super) struct Cursor<'a> {
    pub(super) source: &'a Rc<Source>,
    /// The source up to the macro's end, without the white space there.
    pub(super) text: &'a [u8],
    pub(super) at: usize,
}

/// How far a basic expression without quotes reaches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    One,
    Rest,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(source: &'a Rc<Source>, range: Range<usize>) -> Self {
        let length = source.text[range.clone()].trim_ascii_end().len();
        Self {
            source,
            text: &source.text[..range.start + length],
            at: range.start,
        }
    }

    /// Passes white space, and gives what is left.
    pub(super) fn rest(&mut self) -> &'a [u8] {
        self.at = skip(self.text, self.at, is_space);
        &self.text[self.at..]
    }

    pub(super) fn word(&mut self) -> &'a [u8] {
        let rest = self.rest();
        let word = &rest[..name_end(rest, 0)];
        self.at += word.len();
        word
    }

    /// A quoted string, or else bare text.
    pub(super) fn literal(&mut self, extent: Extent) -> Result<Vec<u8>> {
        let rest = self.rest();
        let mut text = Vec::new();
        let length = match rest {
            [first, ..] if is_quote(*first) => {
                quoted::read(rest, 0, &mut text).ok_or_else(|| {
                    Error::syntax("this string is never closed")
                        .at(&self.source.span(self.at..self.at + 1))
                        .note("a macro ends at the first end marker, even within quotes")
                })?
            }
            _ => {
                let length = if extent == Extent::One {
                    skip(rest, 0, |byte| !is_space(byte))
                } else {
                    rest.len()
                };
                text.extend_from_slice(&rest[..length]);
                length
            }
        };
        self.at += length;
        Ok(text)
    }
}

/// Whether `IF` takes `text` as true.
pub(super) fn is_true(text: &[u8]) -> bool {
    match text {
        [] | [b'#', b'f' | b'F', ..] => false,
        [b'0'..=b'9', ..] => skip(text, 0, |byte| byte == b'0') < skip(text, 0, is_digit),
        [b'f' | b'F', ..] => {
            let length = text.len().min(5);
            !text[..length].eq_ignore_ascii_case(&b"false"[..length])
        }
        _ => true,
    }
}

impl Autogen {
    pub(super) fn parse_name(&mut self, cursor: &mut Cursor) -> Result<Name> {
        let rest = cursor.rest();
        self.state
            .levels
            .parse(cursor.text, &mut cursor.at)
            .ok_or_else(|| match rest {
                [] => Error::syntax("this macro needs a name or an expression"),
                _ => bad_name(rest),
            })
    }

    pub(super) fn parse_basic(&mut self, cursor: &mut Cursor, extent: Extent) -> Result<Basic> {
        match cursor.rest() {
            [b'(' | b';', ..] => {
                let mut range = cursor.at..cursor.text.len();
                let program = OnceCell::new();
                if extent == Extent::One {
                    let mut reader = Reader::of_source(cursor.source, range.clone());
                    let read = self.scheme.read(&mut reader, 1)?;
                    program.get_or_init(|| read);
                    range.end = reader.at;
                }
                cursor.at = range.end;
                Ok(Basic::Scheme(Rc::clone(cursor.source), range, program))
            }
            [b'`', ..] => Ok(Basic::Shell(Text::decode(&cursor.literal(extent)?))),
            _ => Ok(Basic::Text(Text::decode(&cursor.literal(extent)?))),
        }
    }

    pub(super) fn parse_expr(&mut self, cursor: &mut Cursor) -> Result<Expr> {
        let code: &[u8] = match cursor.rest() {
            [b'(' | b';' | b'"' | b'\'' | b'`', ..] => {
                return Ok(Expr::Basic(self.parse_basic(cursor, Extent::Rest)?));
            }
            script @ [b'{', ..] => return Ok(Expr::Basic(Basic::Shell(Text::decode(script)))),
            [b'?', b'%', ..] => b"?%",
            rest @ [b'?' | b'%' | b'-', ..] => &rest[..1],
            _ => b"",
        };
        cursor.at += code.len();
        let name = self.parse_name(cursor)?;
        if code.is_empty() && cursor.rest().is_empty() {
            return Ok(Expr::Value(name));
        }
        let mut operand = |extent| {
            if cursor.rest().is_empty() {
                let needed = if code[0] == b'?' {
                    "two expressions"
                } else {
                    "an expression"
                };
                return Err(Error::syntax(format!(
                    "`{}` needs a name and then {needed}",
                    shown(code)
                )));
            }
            self.parse_basic(cursor, extent).map(Some)
        };
        let (present, absent) = match code {
            b"?" | b"?%" => (operand(Extent::One)?, operand(Extent::Rest)?),
            b"-" => (None, operand(Extent::Rest)?),
            _ => (operand(Extent::Rest)?, None),
        };
        let formats = code.ends_with(b"%");
        Ok(Expr::Applied {
            name,
            formats,
            present,
            absent,
        })
    }

    pub(super) fn parse_arguments(&mut self, cursor: &mut Cursor) -> Result<Vec<Argument>> {
        let mut arguments = Vec::new();
        let mut counts = NameMap::<i64>::default();
        while let rest @ [_, ..] = cursor.rest() {
            let name = cursor.word();
            if name.is_empty() {
                return Err(Error::syntax(format!(
                    "expected the name of an argument, found `{}`",
                    shown(rest)
                ))
                .help("arguments look like `a=word b=\"text\" c=(get \"d\")`"));
            }
            let value = match cursor.rest() {
                [b'=', ..] => {
                    cursor.at += 1;
                    self.parse_basic(cursor, Extent::One)?
                }
                _ => Basic::Text(Text::own(b"")),
            };
            let count = counts.entry(&folded(name));
            arguments.push(Argument {
                name: self.state.levels.key(name),
                index: *count,
                value,
            });
            *count += 1;
        }
        Ok(arguments)
    }

    pub(super) fn program<'a>(
        &mut self,
        source: &Rc<Source>,
        range: &Range<usize>,
        cell: &'a OnceCell<Program>,
    ) -> Result<&'a Program> {
        if let Some(program) = cell.get() {
            return Ok(program);
        }
        let program = self
            .scheme
            .read(&mut Reader::of_source(source, range.clone()), usize::MAX)?;
        Ok(cell.get_or_init(|| program))
    }

    pub(super) fn evaluate_basic(&mut self, basic: &Basic) -> Result<Text> {
        match basic {
            Basic::Text(text) => Ok(text.clone()),
            Basic::Shell(script) => self.run_script(script),
            Basic::Scheme(source, range, cell) => {
                let program = self.program(source, range, cell)?;
                self.evaluate(program)
            }
        }
    }

    fn run_script(&mut self, script: &Marked<'_>) -> Result<Text> {
        self.state
            .shell(&mut self.context, "a shell expression", script)
    }

    /// The expression's text, or `None` if it has none because its name is missing.
    pub(super) fn evaluate_expr(&mut self, expr: &Expr) -> Result<Option<Text>> {
        match expr {
            Expr::Basic(basic) => Ok(Some(self.evaluate_basic(basic)?)),
            Expr::Value(name) => match self.state.find(name, &mut self.context)? {
                Some(entry) => Ok(Some(entry.text_or_empty())),
                None => Ok(None),
            },
            Expr::Applied {
                name,
                formats,
                present,
                absent,
            } => match (self.state.find(name, &mut self.context)?, present, absent) {
                (Some(entry), Some(format), _) if *formats => {
                    Ok(Some(self.formatted(format, entry.text_or_empty())?))
                }
                (Some(_), Some(basic), _) | (None, _, Some(basic)) => {
                    Ok(Some(self.evaluate_basic(basic)?))
                }
                (Some(_), ..) => Ok(Some(Text::own(b""))),
                (None, ..) => Ok(None),
            },
        }
    }

    /// Pastes `value` into `format`, and then runs that.
    fn formatted(&mut self, format: &Basic, mut value: Text) -> Result<Text> {
        let (source, range) = match format {
            Basic::Text(format) => return Ok(Text::new(self.paste(format, value)?)),
            Basic::Shell(format) => {
                let script = self.paste(format, value)?;
                return self.run_script(&script);
            }
            Basic::Scheme(source, range, _) => (source, range.clone()),
        };
        // An empty value is still one string in Scheme.
        if value.is_empty() && value.holds_data() {
            value = Text::own(code::EMPTY);
        }
        let text = self.paste(&Marked::decode(&source.text[range]), value)?;
        self.context.meter.charge(Cost::STEP.times(text.len()))?;
        let mut coded = Vec::new();
        text.encode(Coding::Everything, &mut coded);
        let program = self.scheme.read(&mut Reader::of_text(&coded), usize::MAX)?;
        self.evaluate(&program)
    }

    fn paste(&mut self, format: &Marked<'_>, value: Text) -> Result<Marked<'static>> {
        sprintf(
            format,
            &[Value::string(value)],
            &self.scheme,
            &mut self.context,
        )
    }
}
