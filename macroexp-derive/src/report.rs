//! Errors and warnings, on their way to the user.

use std::io::{self, Write};

use macroexp_build::__private::Message;
use proc_macro2::Span;

/// rustc supplies the word `error` itself.
pub(crate) fn error(span: Span, error: &macroexp_build::Error) -> syn::Error {
    let report = error.to_string();
    syn::Error::new(span, report.strip_prefix("error: ").unwrap_or(&report))
}

/// A macro has no way to raise a warning, but Cargo shows what it prints on standard error.
pub(crate) fn relay(messages: &[Message]) {
    for message in messages {
        let text = match message {
            Message::Echo(text) | Message::Log(text) => String::from_utf8_lossy(text).into_owned(),
            Message::Warning(warning) => warning.to_string(),
        };
        for line in text.lines() {
            // Cargo would take a line that starts with `{` for one of rustc's own.
            let indent = if line.starts_with('{') { " " } else { "" };
            let _ = writeln!(io::stderr(), "{indent}{line}");
        }
    }
}
