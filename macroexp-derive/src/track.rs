//! The tokens that make rustc track what was read, and that leave none of it in the library.

use std::{env, fs};

use macroexp_build::Reads;
use proc_macro2::TokenStream;
use quote::quote;

/// Cargo sets each of these, to nothing unless the manifest has the field.
const OFTEN_EMPTY: [&str; 9] = [
    "CARGO_PKG_VERSION_PRE",
    "CARGO_PKG_LICENSE_FILE",
    "CARGO_PKG_HOMEPAGE",
    "CARGO_PKG_LICENSE",
    "CARGO_PKG_AUTHORS",
    "CARGO_PKG_RUST_VERSION",
    "CARGO_PKG_REPOSITORY",
    "CARGO_PKG_README",
    "CARGO_PKG_DESCRIPTION",
];

/// The default tracks nothing, as suits an editor.
#[derive(Default)]
pub(crate) struct Dependencies {
    files: Vec<String>,
    variables: Vec<String>,
}

impl Dependencies {
    /// Names that are not Unicode are left out, since no literal can hold them.
    pub(crate) fn new(reads: &Reads, mut variables: Vec<String>) -> Self {
        let absolute = |file| {
            std::path::absolute(file)
                .ok()?
                .into_os_string()
                .into_string()
                .ok()
        };
        variables.extend(reads.variables().map(String::from));
        variables.retain(|name| !matches!(env::var(name), Err(env::VarError::NotUnicode(_))));
        // A file that was only examined may be unreadable, and so is all the same to rustc.
        let files = reads.files().filter(|file| fs::File::open(file).is_ok());
        Self {
            files: files.filter_map(absolute).collect(),
            variables,
        }
    }

    fn is_empty(&self) -> bool {
        self.files.is_empty() && self.variables.is_empty()
    }

    pub(crate) fn with_string(&self, text: &str) -> TokenStream {
        let Self { files, variables } = self;
        let empty = OFTEN_EMPTY
            .into_iter()
            .find(|name| env::var_os(name).is_some_and(|value| value.is_empty()));
        let can_be_text = variables.iter().all(|name| env::var_os(name).is_some())
            && files.iter().all(|file| fs::read_to_string(file).is_ok());
        match empty {
            _ if self.is_empty() => quote!(#text),
            // `env!` expands its second argument and then drops it, so this is still one literal.
            Some(empty) if can_be_text => quote! {
                ::core::concat!(#text, ::core::env!(#empty, ::core::concat!(
                    #(::core::include_str!(#files),)*
                    #(::core::env!(#variables),)*
                )))
            },
            _ => self.with_expression(&quote!(#text)),
        }
    }

    pub(crate) fn with_expression(&self, expression: &TokenStream) -> TokenStream {
        if self.is_empty() {
            return expression.clone();
        }
        let tracker = self.with_items(&TokenStream::new());
        // In parentheses, `match x {} + 1` cannot be read as a statement and then more.
        quote!({ #tracker (#expression) })
    }

    pub(crate) fn with_items(&self, items: &TokenStream) -> TokenStream {
        let Self { files, variables } = self;
        if self.is_empty() {
            return items.clone();
        }
        // A library keeps the body of every constant, but not of a function that nothing can call.
        quote! {
            const _: () = {
                fn _track() {
                    #(let _ = ::core::include_bytes!(#files);)*
                    #(let _ = ::core::option_env!(#variables);)*
                }
            };
            #items
        }
    }
}
