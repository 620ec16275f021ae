//! Reports in the style of rustc.

use super::error::{Error, Location, Warning};
#[cfg(feature = "snippets")]
use super::snippets::{Line, render};
use super::source::Span;

/// A place, copied so that an error borrows nothing and can cross threads.
#[derive(Clone)]
pub(super) struct Excerpt {
    pub(super) location: Location,
    #[cfg(feature = "snippets")]
    pub(super) line: Line,
}

impl Excerpt {
    pub(super) fn of(span: &Span) -> Self {
        let position = span.source.position(span.range.start);
        Self {
            location: Location {
                file: span.source.path.clone(),
                line: position.line,
                column: position.column,
            },
            #[cfg(feature = "snippets")]
            line: Line::of(span),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Severity {
    Error,
    Warning,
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
        let mut text = render(self, Severity::Error, &error.0);
        for other in &error.0.others {
            text += "\n\n";
            text += &self.error(other);
        }
        text
    }

    /// The report of `warning`.
    pub fn warning(self, warning: &Warning) -> String {
        render(self, Severity::Warning, &warning.0.0)
    }
}

/// A report with `file:line:column` in place of the quoted lines.
#[cfg(not(feature = "snippets"))]
fn render(_: Style, severity: Severity, report: &super::error::Report) -> String {
    let placed = |place: &Option<Excerpt>, text: &str| match place {
        Some(place) => format!("{}: {text}", place.location),
        None => text.to_owned(),
    };
    let mut text = match severity {
        Severity::Error => "error: ",
        Severity::Warning => "warning: ",
    }
    .to_owned();
    text += &placed(&report.place, &report.message);
    for note in &report.notes {
        text += &format!("\n  = note: {note}");
    }
    for help in &report.helps {
        text += &format!("\n  = help: {help}");
    }
    for (index, link) in report.chain.iter().enumerate() {
        if let Some(gap) = report.gap_before(index) {
            text += &format!("\nnote: {gap}");
        }
        text += &format!("\nnote: {}", placed(&link.place, &link.label));
    }
    text
}
