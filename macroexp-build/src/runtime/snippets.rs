//! Reports that quote the template's lines, drawn by annotate-snippets.

use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::error::{Location, Report};
use super::render::{Excerpt, Severity, Style};
use super::source::Span;
use crate::text::bytes::{lossy, starts_char};

pub(super) fn render(style: Style, severity: Severity, report: &Report) -> String {
    let level = match severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let mut main = Group::with_title(level.primary_title(&report.message));
    if let Some(place) = &report.place {
        main = quote(place, main);
    }
    for note in &report.notes {
        main = main.element(Level::NOTE.message(note));
    }
    for help in &report.helps {
        main = main.element(Level::HELP.message(help));
    }
    let mut groups = vec![main];
    for (index, link) in report.chain.iter().enumerate() {
        if let Some(gap) = report.gap_before(index) {
            groups.push(Group::with_title(Level::NOTE.secondary_title(gap)));
        }
        let group = Group::with_title(Level::NOTE.secondary_title(&link.label));
        groups.push(match &link.place {
            Some(place) => quote(place, group),
            None => group,
        });
    }
    match style {
        Style::Plain => Renderer::plain().render(&groups),
        Style::Coloured => Renderer::styled().render(&groups),
    }
}

fn quote<'a>(excerpt: &'a Excerpt, mut group: Group<'a>) -> Group<'a> {
    let Location { file, line, column } = &excerpt.location;
    let mut snippet: Snippet<'a, Annotation<'a>> = Snippet::source(&excerpt.line.text)
        .line_start(*line)
        .annotation(AnnotationKind::Primary.span(excerpt.line.highlight.clone()));
    if excerpt.line.is_cut {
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

/// The line that holds a span.
#[derive(Clone)]
pub(super) struct Line {
    text: String,
    highlight: Range<usize>,
    /// Whether `text` starts after the real line does.
    is_cut: bool,
}

impl Line {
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
        Self {
            text: line,
            highlight,
            is_cut: first > 0 && text[first - 1] != b'\n',
        }
    }
}

/// Cuts between characters, unless the text is not UTF-8 and offers no such place.
fn is_past_reach(byte: u8, distance: usize) -> bool {
    /// How much of a long line a report keeps on each side of the place.
    const REACH: usize = 200;
    distance >= REACH && (starts_char(byte) || distance >= REACH + 4)
}
