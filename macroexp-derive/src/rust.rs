//! Checking generated Rust with syn.
//!
//! The compiler gives every token made from a string the same span, so an error would have no
//! line. proc-macro2's own lexer keeps the offsets, and works on a thread with a larger stack.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use proc_macro2::{TokenStream, TokenTree, fallback};
use syn::{Expr, File, MacroDelimiter};

/// syn recurses on brackets and on most punctuation, with large frames when unoptimised.
const MOST_NESTING: usize = 10_000;
const STACK_SIZE: usize = 512 << 20;

/// The choice of lexer holds for the whole process, and an editor expands on several threads.
pub(crate) fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work`, which may call [`first_error`] from any thread.
pub(crate) fn with_own_lexer<T>(work: impl FnOnce() -> T) -> T {
    fallback::force();
    let result = work();
    fallback::unforce();
    result
}

fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Option<T> {
    thread::scope(|scope| {
        thread::Builder::new()
            .stack_size(STACK_SIZE)
            .spawn_scoped(scope, work)
            .ok()?
            .join()
            .ok()
    })
}

/// The offset and cause of what keeps `code` from being items or one expression.
pub(crate) fn first_error(code: &str) -> Option<(usize, String)> {
    on_large_stack(|| check(code).err()).flatten()
}

/// Whether code that has passed the check is an expression. `name! { ... }` counts as an item.
pub(crate) fn is_expression(code: &str) -> bool {
    let parse = || match syn::parse_str(code) {
        Ok(Expr::Macro(call)) => !matches!(call.mac.delimiter, MacroDelimiter::Brace(_)),
        parsed => parsed.is_ok(),
    };
    with_own_lexer(|| on_large_stack(parse)).unwrap_or(false)
}

fn check(code: &str) -> Result<(), (usize, String)> {
    let tokens: TokenStream = code.parse().map_err(|error: proc_macro2::LexError| {
        let offset = error.span().byte_range().start;
        let cause = match code.as_bytes().get(offset) {
            Some(b'(' | b'[' | b'{') => "this bracket is never closed",
            Some(b')' | b']' | b'}') => "this bracket closes nothing, or a bracket of another kind",
            _ => "this is not a token, or it starts a string or comment that never ends",
        };
        (offset, cause.to_owned())
    })?;
    check_nesting(&tokens)?;
    let place = |error: syn::Error| match error.span().byte_range() {
        // At the end of the input there is no token to point at.
        range if range.is_empty() => (code.trim_end().len().saturating_sub(1), error.to_string()),
        range => (range.start, error.to_string()),
    };
    let as_items = match syn::parse2::<File>(tokens.clone()) {
        Ok(file) => {
            let inner = file
                .attrs
                .first()
                .map(|attribute| attribute.pound_token.span.byte_range().start);
            return inner.map_or(Ok(()), |offset| {
                Err((offset, "a macro cannot give `#![...]` or `//!`".into()))
            });
        }
        Err(error) => place(error),
    };
    // The reading that got further is the one that was meant.
    syn::parse2::<Expr>(tokens)
        .map(drop)
        .map_err(place)
        .map_err(|as_expression| {
            if as_expression.0 > as_items.0 {
                as_expression
            } else {
                as_items
            }
        })
}

/// Bounds syn's recursion by the brackets that are open, and the tokens since a `,`, `;`, `#` or `}` in each.
fn check_nesting(tokens: &TokenStream) -> Result<(), (usize, String)> {
    let mut open = vec![(tokens.clone().into_iter().peekable(), 0, 0)];
    while let Some((rest, outer, run)) = open.last_mut() {
        let Some(token) = rest.next() else {
            open.pop();
            continue;
        };
        *run += 1;
        let depth = *outer + *run;
        if depth > MOST_NESTING {
            return Err((
                token.span().byte_range().start,
                format!("it nests more than {MOST_NESTING} tokens deep"),
            ));
        }
        match token {
            TokenTree::Punct(mark) if matches!(mark.as_char(), ',' | ';' | '#') => *run = 0,
            // A long list of patterns, as in `'a' | 'b' | ...`, is flat.
            TokenTree::Literal(_) if matches!(rest.peek(), Some(TokenTree::Punct(mark)) if mark.as_char() == '|') => {
                *run = 0
            }
            TokenTree::Group(group) => {
                if group.delimiter() == proc_macro2::Delimiter::Brace {
                    *run = 0;
                }
                open.push((group.stream().into_iter().peekable(), depth, 0));
            }
            _ => {}
        }
    }
    Ok(())
}
