//! Reports in the style of rustc.

use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::error::{Error, Location, Report, Warning};
use super::source::Span;
use crate::text::bytes::{lossy, starts_char};

/// How much of a long line a report keeps on each side of the place.
const REACH: usize = 200;

/// The line that holds a span, copied so that an error borrows nothing and can cross threads.
#[derive(Clone)]
pub(super) struct Excerpt {
    pub(super) location: Location,
    line: String,
    highlight: Range<usize>,
    /// Whether `line` starts after the real line does.
    is_cut: bool,
}

impl Excerpt {
    pub(super) fn of(span: &Span) -> Self {
        let text = &span.source.text[..];
        let start = span.range.start.min(text.len());
        let mut first = start;
        while first > 0
            && text[first - 1] != b'\n'
            && (first == start || !is_past_reach(text[first], start - first))
        {
            first -= 1;
        }
        let mut last = start;
        while last < text.len()
            && !matches!(text[last], b'\n' | b'\r')
            && !is_past_reach(text[last], last - start)
        {
            last += 1;
        }
        let end = span.range.end.clamp(start, last);
        let mut line = lossy(&text[first..start]).into_owned();
        let from = line.len();
        line += &lossy(&text[start..end]);
        let highlight = from..line.len();
        line += &lossy(&text[end..last]);

        let position = span.source.position(start);
        let file = span.source.path.clone();
        Self {
            location: Location {
                file,
                line: position.line,
                column: position.column,
            },
            line,
            highlight,
            is_cut: first > 0 && text[first - 1] != b'\n',
        }
    }

    fn add_to<'a>(&'a self, mut group: Group<'a>) -> Group<'a> {
        let Location { file, line, column } = &self.location;
        let mut snippet: Snippet<'a, Annotation<'a>> = Snippet::source(&self.line)
            .line_start(*line)
            .annotation(AnnotationKind::Primary.span(self.highlight.clone()));
        if self.is_cut {
            // The snippet would count the column from the cut.
            group = group.element(
                Origin::path(file.to_string_lossy())
                    .line(*line)
                    .char_column(*column),
            );
        } else {
            snippet = snippet.path(file.to_string_lossy());
        }
        group.element(snippet)
    }
}

/// Cuts between characters, unless the text is not UTF-8 and offers no such place.
fn is_past_reach(byte: u8, distance: usize) -> bool {
    distance >= REACH && (starts_char(byte) || distance >= REACH + 4)
}

/// Whether a report has colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Text alone.
    Plain,
    /// With a terminal's colour codes.
    Coloured,
}

impl Style {
    /// The report of `error`, and of those that it carries.
    pub fn error(self, error: &Error) -> String {
        let mut text = self.render(Level::ERROR, &error.0);
        for other in &error.0.others {
            text += "\n\n";
            text += &self.error(other);
        }
        text
    }

    /// The report of `warning`.
    pub fn warning(self, warning: &Warning) -> String {
        self.render(Level::WARNING, &warning.0.0)
    }

    fn render(self, level: Level<'_>, report: &Report) -> String {
        let mut main = Group::with_title(level.primary_title(&report.message));
        if let Some(place) = &report.place {
            main = place.add_to(main);
        }
        for note in &report.notes {
            main = main.element(Level::NOTE.message(note));
        }
        for help in &report.helps {
            main = main.element(Level::HELP.message(help));
        }
        let mut groups = vec![main];
        for (index, link) in report.chain.iter().enumerate() {
            if report.gap() == Some(index) {
                let gap = format!("... and {} more ...", report.skipped);
                groups.push(Group::with_title(Level::NOTE.secondary_title(gap)));
            }
            let group = Group::with_title(Level::NOTE.secondary_title(&link.label));
            groups.push(match &link.place {
                Some(place) => place.add_to(group),
                None => group,
            });
        }
        match self {
            Self::Plain => Renderer::plain().render(&groups),
            Self::Coloured => Renderer::styled().render(&groups),
        }
    }
}
