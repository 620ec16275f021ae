//! The tokens of the result, with those that make rustc track what was read.

use std::{env, fs};

use macroexp_build::Reads;
use proc_macro2::{Literal, TokenStream};
use quote::quote;

use crate::rust;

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

    pub(crate) fn with_string(&self, text: &str) -> TokenStream {
        let Self { files, variables } = self;
        let empty = OFTEN_EMPTY
            .into_iter()
            .find(|name| env::var_os(name).is_some_and(|value| value.is_empty()));
        let can_be_text = variables.iter().all(|name| env::var_os(name).is_some())
            && files.iter().all(|file| fs::read_to_string(file).is_ok());
        match empty {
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

    pub(crate) fn with_bytes(&self, bytes: &[u8]) -> TokenStream {
        let literal = Literal::byte_string(bytes);
        self.with_expression(&quote!(#literal))
    }

    pub(crate) fn with_code(&self, code: &str) -> syn::Result<TokenStream> {
        // rustc's own lexer, for code that has been checked already.
        let tokens: proc_macro::TokenStream = code
            .replace("\r\n", "\n")
            .parse()
            .map_err(|cause| syn::Error::new(proc_macro2::Span::call_site(), cause))?;
        let (tokens, items) = (TokenStream::from(tokens), self.items());
        Ok(if rust::is_expression(code) {
            self.with_expression(&tokens)
        } else {
            quote!(#items #tokens)
        })
    }

    fn with_expression(&self, expression: &TokenStream) -> TokenStream {
        let items = self.items();
        // In parentheses, `match x {} + 1` cannot be read as a statement and then more.
        quote!({ #items (#expression) })
    }

    fn items(&self) -> TokenStream {
        let Self { files, variables } = self;
        quote! {
            #(const _: &[::core::primitive::u8] = ::core::include_bytes!(#files);)*
            #(const _: bool = ::core::option_env!(#variables).is_some();)*
        }
    }
}
