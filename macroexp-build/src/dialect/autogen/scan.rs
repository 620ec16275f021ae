//! From a template's text to a flat list of instructions, in which blocks have become jumps.

use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;

use super::Autogen;
use super::expr::{Argument, Basic, Cursor, Expr, Extent};
use super::header::{Header, skip_line_end};
use super::loops::LoopHead;
use super::names::folded;
use super::scheme::Text;
use super::select::Matcher;
use crate::runtime::{Cost, Error, NameId, Result, Source, Span};
use crate::text::bytes::{find, lossy, shown, skip};

pub(super) struct Template {
    pub(super) source: Rc<Source>,
    pub(super) instructions: Vec<Instruction>,
    /// Each `DEFINE`, and where its body starts.
    pub(super) macros: Vec<(NameId, usize)>,
}

/// One instruction of a template.
#[derive(Clone)]
pub(super) struct Address {
    pub(super) template: Rc<Template>,
    pub(super) index: usize,
}

impl Address {
    pub(super) fn new(template: &Rc<Template>, index: usize) -> Self {
        Self {
            template: Rc::clone(template),
            index,
        }
    }

    pub(super) fn span(&self) -> Span {
        let range = &self.template.instructions[self.index].range;
        self.template.source.span(range.clone())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Main,
    /// An included template or a prelude, which `RETURN` may leave.
    Included,
}

pub(super) struct Instruction {
    pub(super) action: Action,
    /// The text, or what stands between the macro's markers.
    pub(super) range: Range<usize>,
    /// Where to go on, for the actions that may not go to the next.
    pub(super) target: usize,
}

pub(super) enum Action {
    Text,
    Insert(Box<Expr>),
    /// A call if a macro has the name when this runs, and otherwise an expression.
    Named(Box<Named>),
    Invoke(Box<(Basic, Vec<Argument>)>),
    Include(Box<Expr>),
    Jump,
    JumpUnless(Box<Expr>),
    /// Jumps to the first arm that matches.
    Case(Box<(Expr, Vec<Arm>)>),
    /// Jumps if there is nothing to visit.
    For(Box<LoopHead>),
    /// Jumps back if there is more to visit.
    EndFor,
    /// Ends the innermost `FOR`, and jumps.
    Break,
    Return,
    /// `BREAK` or `CONTINUE` outside a loop, which is a fault only if it runs.
    OutsideLoop,
}

pub(super) struct Named {
    pub(super) name: NameId,
    pub(super) name_end: usize,
    pub(super) arguments: OnceCell<Vec<Argument>>,
    pub(super) expr: OnceCell<Expr>,
}

pub(super) struct Arm {
    pub(super) selector: Selector,
    pub(super) target: usize,
}

pub(super) enum Selector {
    Always,
    Exists(bool),
    Matches(Matcher, Text),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum BlockKind {
    If,
    Case,
    For,
    While,
    Define,
}

impl BlockKind {
    fn keywords(self) -> (&'static str, &'static str) {
        match self {
            Self::If => ("IF", "ENDIF"),
            Self::Case => ("CASE", "ESAC"),
            Self::For => ("FOR", "ENDFOR"),
            Self::While => ("WHILE", "ENDWHILE"),
            Self::Define => ("DEFINE", "ENDDEF"),
        }
    }
}

/// A block that is still open.
struct Block {
    kind: BlockKind,
    start: usize,
    /// The instruction that jumps to the next branch, or else past the end. None after `ELSE`.
    test: Option<usize>,
    /// The instructions that jump past the end.
    exits: Vec<usize>,
    /// Those that jump to the end, for another round.
    continues: Vec<usize>,
    /// Among the open blocks, the innermost loop.
    innermost_loop: Option<usize>,
    is_in_define: bool,
}

struct Scanner<'a> {
    autogen: &'a mut Autogen,
    role: Role,
    template: Template,
    blocks: Vec<Block>,
    /// The macro in hand.
    range: Range<usize>,
}

impl Autogen {
    pub(super) fn scan(
        &mut self,
        source: &Rc<Source>,
        header: &Header,
        role: Role,
    ) -> Result<Rc<Template>> {
        let text = &*source.text;
        let Header { open, close, .. } = header;
        let mut scanner = Scanner {
            autogen: self,
            role,
            template: Template {
                source: Rc::clone(source),
                instructions: Vec::new(),
                macros: Vec::new(),
            },
            blocks: Vec::new(),
            range: 0..0,
        };
        let mut at = header.body;
        while let Some(start) = find(text, at, open) {
            scanner.text(at..start);
            let inside = start + open.len();
            let end =
                find(text, inside, close).filter(|end| find(&text[..*end], inside, open).is_none());
            let Some(end) = end else {
                return Err(Error::syntax(format!(
                    "this macro has no `{}` to end it",
                    lossy(close)
                ))
                .at(&source.span(start..inside))
                .note("markers count even within quotes"));
            };
            let trims = text[inside..end].ends_with(b"\\");
            let mut cursor = Cursor::new(source, inside..end - trims as usize);
            cursor.rest();
            scanner.range = cursor.at..cursor.text.len();
            let span = source.span(start..end + close.len());
            scanner
                .add_macro(&mut cursor)
                .map_err(|error| error.at(&span))?;
            at = end + close.len();
            if trims && let (next, true) = skip_line_end(text, at) {
                at = next;
            }
        }
        scanner.text(at..text.len());
        if let Some(block) = scanner.blocks.last() {
            let (opener, closer) = block.kind.keywords();
            let range = scanner.template.instructions[block.start].range.clone();
            return Err(
                Error::syntax(format!("this `{opener}` has no `{closer}`")).at(&source.span(range))
            );
        }
        scanner.range = text.len()..text.len();
        scanner.add(Action::Return);
        Ok(Rc::new(scanner.template))
    }
}

impl Scanner<'_> {
    fn add(&mut self, action: Action) -> usize {
        let instructions = &mut self.template.instructions;
        instructions.push(Instruction {
            action,
            range: self.range.clone(),
            target: 0,
        });
        instructions.len() - 1
    }

    fn text(&mut self, range: Range<usize>) {
        if !range.is_empty() {
            self.range = range;
            self.add(Action::Text);
        }
    }

    /// Makes the instruction at `from` jump to the next that is added.
    fn patch_jump(&mut self, from: usize) {
        self.template.instructions[from].target = self.template.instructions.len();
    }

    fn expr(&mut self, cursor: &mut Cursor) -> Result<Box<Expr>> {
        self.autogen.parse_expr(cursor).map(Box::new)
    }

    fn add_macro(&mut self, cursor: &mut Cursor) -> Result<()> {
        self.autogen.context.meter.charge(Cost::CALL)?;
        let action = match cursor.rest() {
            [] => {
                let warning = Error::syntax("this macro is empty")
                    .at(&cursor.source.span(self.range.clone()));
                self.autogen.context.host.warn(warning);
                return Ok(());
            }
            [b'#', ..] => return Ok(()),
            [b'=' | b'~' | b'*' | b'!' | b'+', ..] => return self.select(cursor),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80.., ..] => return self.named(cursor),
            _ => Action::Insert(self.expr(cursor)?),
        };
        self.add(action);
        Ok(())
    }

    fn named(&mut self, cursor: &mut Cursor) -> Result<()> {
        let word = folded(cursor.word());
        let is_compound = matches!(cursor.text[cursor.at..], [b'.' | b'[', ..]);
        let action = match &word[..] {
            _ if is_compound => {
                cursor.at = self.range.start;
                Action::Insert(self.expr(cursor)?)
            }
            b"comment" | b"debug" => return Ok(()),
            b"if" | b"while" => {
                let test = Action::JumpUnless(self.expr(cursor)?);
                return self.open(
                    if word == b"if" {
                        BlockKind::If
                    } else {
                        BlockKind::While
                    },
                    test,
                );
            }
            b"elif" | b"else" => return self.branch(cursor, word == b"elif"),
            b"case" => {
                let case = Box::new((self.autogen.parse_expr(cursor)?, Vec::new()));
                return self.open(BlockKind::Case, Action::Case(case));
            }
            b"for" => {
                let head = Box::new(self.autogen.parse_loop_head(cursor)?);
                return self.open(BlockKind::For, Action::For(head));
            }
            b"define" => return self.define(cursor),
            b"endif" => return self.close(BlockKind::If),
            b"esac" => return self.close(BlockKind::Case),
            b"endfor" => return self.close(BlockKind::For),
            b"endwhile" => return self.close(BlockKind::While),
            b"enddef" => return self.close(BlockKind::Define),
            b"break" | b"continue" => {
                self.break_or_continue(word == b"break");
                return Ok(());
            }
            b"return" if self.is_in_define() || self.role == Role::Included => Action::Return,
            b"return" => {
                return Err(Error::syntax(
                    "`RETURN` is outside any `DEFINE` or included template",
                ));
            }
            b"include" => Action::Include(self.expr(cursor)?),
            b"invoke" => {
                let name = match cursor.word() {
                    [] if cursor.rest().is_empty() => {
                        return Err(Error::syntax("`INVOKE` needs the name of a macro"));
                    }
                    [] => self.autogen.parse_basic(cursor, Extent::One)?,
                    name => Basic::Text(Text::decode(name)),
                };
                Action::Invoke(Box::new((name, self.autogen.parse_arguments(cursor)?)))
            }
            _ => Action::Named(Box::new(Named {
                name: self.autogen.state.macros.intern(&word),
                name_end: cursor.at,
                arguments: OnceCell::new(),
                expr: OnceCell::new(),
            })),
        };
        self.add(action);
        Ok(())
    }

    fn is_in_define(&self) -> bool {
        self.blocks.last().is_some_and(|block| block.is_in_define)
    }

    fn open(&mut self, kind: BlockKind, action: Action) -> Result<()> {
        self.autogen.context.meter.check_stack(self.blocks.len())?;
        let start = self.add(action);
        self.blocks.push(Block {
            kind,
            start,
            test: Some(start),
            exits: Vec::new(),
            continues: Vec::new(),
            innermost_loop: match kind {
                BlockKind::For | BlockKind::While => Some(self.blocks.len()),
                BlockKind::Define => None,
                _ => self.blocks.last().and_then(|block| block.innermost_loop),
            },
            is_in_define: kind == BlockKind::Define || self.is_in_define(),
        });
        Ok(())
    }

    /// Takes the innermost block, which `keyword` needs to be of `kind`.
    fn innermost(&mut self, kind: BlockKind, keyword: &str) -> Result<Block> {
        match self.blocks.pop() {
            Some(block) if block.kind == kind => Ok(block),
            Some(block) => {
                let (opener, closer) = block.kind.keywords();
                let start = self.template.instructions[block.start].range.start;
                let line = self.template.source.position(start).line;
                Err(
                    Error::syntax(format!("`{keyword}` is out of place")).note(format!(
                        "the `{opener}` on line {line} is still open, and needs `{closer}`"
                    )),
                )
            }
            None => Err(Error::syntax(format!(
                "`{keyword}` has no `{}` before it",
                kind.keywords().0
            ))),
        }
    }

    fn close(&mut self, kind: BlockKind) -> Result<()> {
        let block = self.innermost(kind, kind.keywords().1)?;
        for from in block.continues {
            self.patch_jump(from);
        }
        let last = match kind {
            BlockKind::For => Some((Action::EndFor, block.start + 1)),
            BlockKind::While => Some((Action::Jump, block.start)),
            BlockKind::Define => Some((Action::Return, 0)),
            BlockKind::Case if block.exits.is_empty() => {
                return Err(Error::syntax("this `CASE` has no selectors"));
            }
            BlockKind::Case | BlockKind::If => None,
        };
        if let Some((action, target)) = last {
            let added = self.add(action);
            self.template.instructions[added].target = target;
        }
        for from in block.exits.into_iter().chain(block.test) {
            self.patch_jump(from);
        }
        Ok(())
    }

    fn branch(&mut self, cursor: &mut Cursor, has_test: bool) -> Result<()> {
        let keyword = if has_test { "ELIF" } else { "ELSE" };
        let mut block = self.innermost(BlockKind::If, keyword)?;
        let Some(test) = block.test.take() else {
            return Err(Error::syntax(format!("`{keyword}` cannot follow `ELSE`")));
        };
        block.exits.push(self.add(Action::Jump));
        self.patch_jump(test);
        if has_test {
            let test = Action::JumpUnless(self.expr(cursor)?);
            block.test = Some(self.add(test));
        }
        self.blocks.push(block);
        Ok(())
    }

    fn select(&mut self, cursor: &mut Cursor) -> Result<()> {
        let rest = cursor.rest();
        let (code, selector) = match rest {
            [sign @ (b'!' | b'+'), b'E' | b'e', ..] => {
                (&rest[..2], Selector::Exists(*sign == b'+'))
            }
            _ => {
                let code = &rest[..skip(rest, 0, |byte| matches!(byte, b'=' | b'~' | b'*'))];
                cursor.at += code.len();
                match Matcher::parse(code) {
                    Some(matcher) => (
                        code,
                        Selector::Matches(matcher, Text::decode(&cursor.literal(Extent::Rest)?)),
                    ),
                    None if code == b"*" => (code, Selector::Always),
                    None => {
                        return Err(Error::syntax(format!(
                            "`{}` is not a selector of `CASE`",
                            shown(rest)
                        )));
                    }
                }
            }
        };
        let mut block = self.innermost(BlockKind::Case, &lossy(code))?;
        let exit = self.add(Action::Jump);
        block.exits.push(exit);
        if let Action::Case(case) = &mut self.template.instructions[block.start].action {
            case.1.push(Arm {
                selector,
                target: exit + 1,
            });
        }
        self.blocks.push(block);
        Ok(())
    }

    fn define(&mut self, cursor: &mut Cursor) -> Result<()> {
        let name = cursor.word();
        if name.is_empty() {
            return Err(Error::syntax("`DEFINE` needs a name"));
        }
        if self.is_in_define() {
            return Err(Error::syntax("a `DEFINE` cannot stand within another")
                .help("is an `ENDDEF` missing?"));
        }
        self.open(BlockKind::Define, Action::Jump)?;
        let name = self.autogen.state.macros.intern(&folded(name));
        self.template
            .macros
            .push((name, self.template.instructions.len()));
        Ok(())
    }

    fn break_or_continue(&mut self, is_break: bool) {
        let Some(index) = self.blocks.last().and_then(|block| block.innermost_loop) else {
            self.add(Action::OutsideLoop);
            return;
        };
        let ends_for = is_break && self.blocks[index].kind == BlockKind::For;
        let added = self.add(if ends_for {
            Action::Break
        } else {
            Action::Jump
        });
        let block = &mut self.blocks[index];
        if is_break {
            block.exits.push(added);
        } else {
            block.continues.push(added);
        }
    }
}
