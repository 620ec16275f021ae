//! Lines and their directives, and cutting a template into them.

use std::rc::Rc;

use crate::runtime::{Error, Fidelity, Origin, Source, Text};
use crate::text::bytes::{is_blank, is_word, shown};

#[derive(Clone, Copy)]
pub(crate) enum Keyword {
    If(Test),
    Elif(Test),
    Else,
    Endif,
    Foreach,
    While,
    End,
    Endfor,
    Break,
    Continue,
    Set,
    Undef,
    Include,
    Echo,
    Error,
    Setenv,
    Do,
    /// One that would act on the machine, such as `%exec`.
    Unsupported,
}

/// What the argument of an `%if` or an `%elif` is.
#[derive(Clone, Copy)]
pub(crate) enum Test {
    Condition,
    Defined,
    Undefined,
}

/// The kind of file that a line stands in.
#[derive(Clone, Copy)]
pub(crate) enum FileKind {
    Template,
    Makefile,
}

/// Templates know the first [`IN_TEMPLATES`], and makefiles all.
const KEYWORDS: [(&str, Keyword); 30] = [
    ("if", Keyword::If(Test::Condition)),
    ("ifdef", Keyword::If(Test::Defined)),
    ("ifndef", Keyword::If(Test::Undefined)),
    ("elif", Keyword::Elif(Test::Condition)),
    ("elseif", Keyword::Elif(Test::Condition)),
    ("else", Keyword::Else),
    ("endif", Keyword::Endif),
    ("foreach", Keyword::Foreach),
    ("while", Keyword::While),
    ("end", Keyword::End),
    ("endfor", Keyword::Endfor),
    ("break", Keyword::Break),
    ("continue", Keyword::Continue),
    ("set", Keyword::Set),
    ("undef", Keyword::Undef),
    ("include", Keyword::Include),
    ("echo", Keyword::Echo),
    ("error", Keyword::Error),
    ("abort", Keyword::Error),
    ("elifdef", Keyword::Elif(Test::Defined)),
    ("elifndef", Keyword::Elif(Test::Undefined)),
    ("elseifdef", Keyword::Elif(Test::Defined)),
    ("elseifndef", Keyword::Elif(Test::Undefined)),
    ("message", Keyword::Echo),
    ("setenv", Keyword::Setenv),
    ("do", Keyword::Do),
    ("exec", Keyword::Unsupported),
    ("chdir", Keyword::Unsupported),
    ("restart", Keyword::Unsupported),
    ("exit", Keyword::Unsupported),
];
const IN_TEMPLATES: usize = 19;

/// A directive, by offsets into its line.
#[derive(Clone, Copy)]
pub(crate) struct Directive {
    pub(crate) keyword: Keyword,
    pub(crate) start: usize,
    pub(crate) argument: usize,
}

impl Directive {
    /// The directive whose `%` or `!` is at `start`.
    pub(crate) fn at(text: &Text<'_>, start: usize, kind: FileKind) -> Option<Self> {
        let keywords = match (text.at(start), kind) {
            (b'%', FileKind::Template) => &KEYWORDS[..IN_TEMPLATES],
            (b'%' | b'!', FileKind::Makefile) => &KEYWORDS[..],
            _ => return None,
        };
        let (mut keyword, mut argument) = keyword_after(text, start + 1, keywords)?;
        // NMAKE's `!else if` is `!elseif`.
        if let (Keyword::Else, FileKind::Makefile) = (keyword, kind)
            && let Some((Keyword::If(test), end)) = keyword_after(text, argument, keywords)
        {
            keyword = Keyword::Elif(test);
            argument = end;
        }
        Some(Self {
            keyword,
            start,
            argument,
        })
    }
}

/// The keyword that follows any blanks at `at`, and the offset after it.
fn keyword_after(
    text: &Text<'_>,
    at: usize,
    mut keywords: &[(&str, Keyword)],
) -> Option<(Keyword, usize)> {
    let start = text.skip(at, is_blank);
    let end = text.skip(start, is_word);
    let word = &text.bytes[start..end];
    while let [(name, keyword), later @ ..] = keywords {
        if word.eq_ignore_ascii_case(name.as_bytes()) {
            return Some((*keyword, end));
        }
        keywords = later;
    }
    None
}

/// A directive, a makefile's logical line, or a template's run of text between directives.
#[cfg_attr(feature = "cli", derive(Clone))]
pub(crate) struct Line {
    origin: Origin,
    length: usize,
    /// The text, where that is not a plain part of the file.
    joined: Option<Box<[u8]>>,
    pub(crate) layout: Layout,
    pub(crate) directive: Option<Directive>,
}

#[derive(Clone, Copy)]
pub(crate) enum Layout {
    Flush,
    /// After a dependency line, this makes it part of the build script.
    Indented,
    /// It is in an inline response file, and so belongs to the script wherever it starts.
    Response,
}

impl Line {
    pub(crate) fn of(source: &Rc<Source>, start: usize, end: usize) -> Self {
        let origin = Origin {
            start,
            ..Origin::of(source)
        };
        Self {
            origin,
            length: end - start,
            joined: None,
            layout: Layout::Flush,
            directive: None,
        }
    }

    pub(crate) fn origin(&self) -> &Origin {
        &self.origin
    }

    pub(crate) fn text(&self) -> Text<'_> {
        let Origin { source, start, .. } = &self.origin;
        let bytes = match &self.joined {
            Some(joined) => joined,
            None => &source.text[*start..start + self.length],
        };
        Text {
            bytes,
            start: 0,
            end: bytes.len(),
            origin: Some(&self.origin),
        }
    }

    /// Replaces its text, of which only the start then has a place in the file.
    pub(crate) fn rewrite(&mut self, bytes: Box<[u8]>) {
        self.joined = Some(bytes);
        self.origin.fidelity = Fidelity::Joined;
    }

    /// Whether it goes into the build script, if one is open.
    #[inline(always)]
    pub(crate) fn can_be_scripted(&self) -> bool {
        !matches!(self.layout, Layout::Flush)
    }

    /// A line of a build script that reads `bytes`, and stands where this one does.
    #[cfg(feature = "cli")]
    pub(crate) fn scripted(&self, bytes: &[u8]) -> Self {
        let mut line = self.clone();
        if bytes != self.text().bytes {
            line.rewrite(bytes.into());
        }
        if !matches!(self.layout, Layout::Response) {
            let text = line.text();
            // A directive may follow a command's prefixes, of which `!` is one.
            let mut starts = 0..=text.skip(0, |byte| b" \t@-+&*:!".contains(&byte));
            line.directive =
                starts.find_map(|start| Directive::at(&text, start, FileKind::Makefile));
        }
        line
    }

    /// What follows its directive's keyword.
    pub(crate) fn argument(&self) -> Text<'_> {
        let text = self.text();
        text.part(self.head().end, text.end).trimmed()
    }

    /// Its directive, as far as the keyword.
    fn head(&self) -> Text<'_> {
        match self.directive {
            Some(directive) => self.text().part(directive.start, directive.argument),
            None => self.text().part(0, 0),
        }
    }

    /// The error "`%if` `what`", for its directive.
    pub(crate) fn fault(&self, what: &str) -> Error {
        let head = self.head();
        head.blame(Error::syntax(format!(
            "`{}` {what}",
            shown(head.as_bytes())
        )))
    }
}

pub(crate) fn template_lines(source: &Rc<Source>) -> Vec<Line> {
    let text = Text::made(&source.text);
    let mut lines = Vec::new();
    let mut done = 0;
    let mut at = text.find(0, b'%');
    while at < text.end {
        let mut start = at;
        while start > 0 && is_blank(text.bytes[start - 1]) {
            start -= 1;
        }
        let end = text.find(at, b'\n');
        let mut line = Line::of(source, at, end - usize::from(text.bytes[end - 1] == b'\r'));
        if start == 0 || text.bytes[start - 1] == b'\n' {
            line.directive = Directive::at(&line.text(), 0, FileKind::Template);
        }
        if line.directive.is_some() {
            lines.push(Line::of(source, done, start));
            lines.push(line);
            done = text.end.min(end + 1);
        }
        at = text.find(end, b'%');
    }
    lines.push(Line::of(source, done, text.end));
    lines
}
