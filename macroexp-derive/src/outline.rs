//! What an editor is given when it cannot tell which of several templates a call means.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{File, Ident, Item, UseTree};

/// Stands for any one of `candidates`, and claims nothing that could be false: each name that one
/// of them declares exists, and has a type that the editor does not know.
pub(crate) fn of_any(candidates: &[&str]) -> TokenStream {
    let mut items = Vec::new();
    for code in candidates {
        match syn::parse_str::<File>(code) {
            Ok(mut file) if !crate::rust::is_expression(code) => items.append(&mut file.items),
            _ => return quote!(loop {}),
        }
    }
    of_items(&items)
}

fn of_items(items: &[Item]) -> TokenStream {
    let mut outline = TokenStream::new();
    let mut names: Vec<&Ident> = Vec::new();
    for item in items {
        match item {
            Item::Const(item) => names.push(&item.ident),
            Item::Enum(item) => names.push(&item.ident),
            Item::Fn(item) => names.push(&item.sig.ident),
            Item::Static(item) => names.push(&item.ident),
            Item::Struct(item) => names.push(&item.ident),
            Item::Trait(item) => names.push(&item.ident),
            Item::Type(item) => names.push(&item.ident),
            Item::Union(item) => names.push(&item.ident),
            Item::Use(item) => add_imported(&item.tree, &mut names),
            Item::Mod(item) => {
                let name = &item.ident;
                let inner = item.content.as_ref().map(|(_, items)| of_items(items));
                outline.extend(quote!(pub mod #name { #inner }));
            }
            Item::Macro(item) => {
                let rules = &item.mac.tokens;
                let name = item.ident.iter();
                outline.extend(quote!(#(macro_rules! #name { #rules })*));
            }
            _ => {}
        }
    }
    for name in names
        .into_iter()
        .filter(|name| *name != "_" && *name != "self")
    {
        outline.extend(quote! {
            #[allow(warnings)]
            pub const #name: __Unknown = loop {};
            #[allow(warnings)]
            pub type #name = __Unknown;
        });
    }
    outline
}

fn add_imported<'a>(tree: &'a UseTree, names: &mut Vec<&'a Ident>) {
    match tree {
        UseTree::Path(path) => add_imported(&path.tree, names),
        UseTree::Name(name) => names.push(&name.ident),
        UseTree::Rename(rename) => names.push(&rename.rename),
        UseTree::Group(group) => group
            .items
            .iter()
            .for_each(|tree| add_imported(tree, names)),
        _ => {}
    }
}
