//! Making generated code the caller's own.
//!
//! Tokens that are parsed from a string belong to this crate: they have its edition, and rustc's
//! lints pass over them. With the span of a token that the caller wrote, they are the caller's.

use proc_macro::{Group, Span, TokenStream, TokenTree};

/// The words whose meaning, or whose lints, depend on the edition and the author of their span.
const KEYWORDS: &str = "as async await break const continue crate dyn else enum extern fn for gen \
    if impl in let loop match mod move mut pub ref return static struct trait try type unsafe use \
    where while";

pub(crate) struct Spans {
    /// For what decides the edition and the lints.
    syntax: Span,
    /// For what may name a variable or a label, which `macro_rules!` keeps apart by span.
    names: Span,
    are_distinct: bool,
}

impl Spans {
    /// The spans for a call with these `arguments`. Errors point at `path`.
    pub(crate) fn of_call(arguments: TokenStream, path: Span, is_in_editor: bool) -> Self {
        let call = Span::call_site();
        let place = |span: Span| (span.line(), span.column());
        let is_in_call = |span: &Span| {
            span.file() == call.file() && (place(call)..place(call.end())).contains(&place(*span))
        };
        // An editor gives no places, so there the last resort is the only one.
        let mut spans = arguments.into_iter().map(|token| token.span());
        match spans.find(|span| !is_in_editor && is_in_call(span)) {
            Some(own) => Self::all(own.located_at(path)),
            // Every argument was handed through a `macro_rules!`, whose variables it cannot see.
            None => Self {
                syntax: path,
                names: call.located_at(path),
                are_distinct: true,
            },
        }
    }

    /// An item cannot see the variables around it, so one span will do.
    pub(crate) fn for_items(&self) -> Self {
        Self::all(self.syntax)
    }

    pub(crate) fn apply(&self, code: TokenStream) -> TokenStream {
        let mut tokens: Vec<TokenTree> = code.into_iter().collect();
        for index in 0..tokens.len() {
            let is_name = self.are_distinct && may_name_a_local(&tokens, index);
            let is_attribute = follows(&tokens[..index], "#");
            if let TokenTree::Group(group) = &mut tokens[index] {
                let spans = if is_attribute {
                    &Self::all(self.syntax)
                } else {
                    self
                };
                *group = Group::new(group.delimiter(), spans.apply(group.stream()));
            }
            tokens[index].set_span(if is_name { self.names } else { self.syntax });
        }
        tokens.into_iter().collect()
    }

    fn all(span: Span) -> Self {
        Self {
            syntax: span,
            names: span,
            are_distinct: false,
        }
    }
}

fn may_name_a_local(tokens: &[TokenTree], index: usize) -> bool {
    let before = &tokens[..index];
    let after = &tokens[index + 1..];
    match &tokens[index] {
        TokenTree::Ident(word) => {
            let word = word.to_string();
            let is_member = follows(before, ".") && !follows(before, "..");
            let is_macro =
                matches!(after, [_, TokenTree::Group(_), ..]) && follows(&after[..1], "!");
            !is_member && !is_macro && !KEYWORDS.split(' ').any(|keyword| keyword == word)
        }
        // A format string may name a variable.
        TokenTree::Literal(literal) => literal.to_string().contains('{'),
        TokenTree::Punct(mark) => *mark == '\'',
        TokenTree::Group(_) => false,
    }
}

/// Whether `tokens` end in this punctuation.
fn follows(tokens: &[TokenTree], signs: &str) -> bool {
    let mut backwards = tokens.iter().rev();
    let is_next = |sign| matches!(backwards.next(), Some(TokenTree::Punct(mark)) if *mark == sign);
    signs.chars().rev().all(is_next)
}
