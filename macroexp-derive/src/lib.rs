//! [`include_expanded!`] is `include_str!` for templates: it expands a file while your crate
//! compiles, and rebuilds when anything that it read changes. It needs no `build.rs`.
//!
//! ```text
//! Welcome to %{CARGO_PKG_NAME}, on port %[%{port} + 80].
//! ```
//!
//! ```
//! # use macroexp_derive::include_expanded;
//! const BANNER: &str = include_expanded!("doc/banner.txt.in", values(port = 8000));
//! assert_eq!(BANNER, "Welcome to macroexp-derive, on port 8080.\n");
//! ```
//!
//! A template whose name ends in `.rs.in` gives Rust code, and `data = "table.toml"` gives it
//! values to loop over. A template that you already have needs one option, such as
//! `dialect = "plain"` for `@NAME@` or `placeholder = "{{NAME}}"`. The front page of
//! [`macroexp_build`], whose engine this is, lists the choices.
//!
//! # Features
//!
//! | feature | default | what it adds |
//! | --- | --- | --- |
//! | `rpm`, `m4`, `bnd`, `omake`, `autogen` | yes | that dialect |
//! | `configure` | yes | the dialects `plain`, `cmake`, `meson` and `autoheader` |
//! | `snippets` | yes | messages that quote the template's line |
//! | `case` | yes | `as_snake` and the other changes of case |
//! | `toml` | yes | TOML data files, settings in `Cargo.toml`, and the check of `.toml` outputs |
//! | `jinja` | no | Jinja templates, through minijinja |
//! | `json` | no | JSON data files, and the check of `.json` outputs |
//! | `yaml` | no | YAML data files |
//! | `lua` | no | RPM's `%{lua:...}`; needs a C compiler |
//! | `metadata` | no | `CARGO_WORKSPACE_*` and `CARGO_DEP_<NAME>_VERSION` |
#![warn(missing_docs)]

mod arguments;
mod editor;
mod expand;
mod keep;
mod outline;
mod places;
mod report;
mod rust;
mod spans;
mod track;

use proc_macro::TokenStream;

/// Expands a template at compile time, into a string, bytes or Rust code.
///
/// The path is relative to the calling file, as for `include_str!`, and failing that to the package.
///
/// | the output's name | the result | or set |
/// | --- | --- | --- |
/// | ends in `.rs`, as for `ops.rs.in` | items, or one expression | `output = "code"` |
/// | any other | a `&'static str` | `output = "str"` |
/// | | a `&'static [u8; N]` | `output = "bytes"` |
///
/// # Options
///
/// Options follow the path. Each is the method of [`macroexp_build::Build`] of the same name, and
/// overrides `[package.metadata.macroexp]`.
///
/// | form | options |
/// | --- | --- |
/// | `values(port = 8080, hosts = ["a", "b"])` | data, which is never expanded |
/// | `defines(greet = "Hello $1")` | macros, in the dialect's language |
/// | `load = "defs.m4"`, or a list | `load`, `prelude`, `data`, `include_dir`, `undefine`, `placeholder` |
/// | `dialect = "m4"` | `dialect`, `newline`, `escape`, `suffix`, `base_name`, `output` |
/// | `keep_in = "target/expanded"` | a folder for the generated code, so that errors show its lines |
/// | `lenient = true` | `allow_shell`, `lenient`, `compat`, `env_overrides`, `prefix_builtins`, `synclines`, `trace`, `check_output` |
/// | `max_steps = 50_000_000` | `max_depth`, `max_steps`, `max_size`, `max_input` |
///
/// ```
/// # use macroexp_derive::include_expanded;
/// let banner: &[u8] = include_expanded!(
///     "doc/banner.txt.in",
///     defines(port = "%[2 * 4000]"),
///     newline = "crlf",
///     output = "bytes",
/// );
/// assert!(banner.ends_with(b"8080.\r\n"));
/// ```
///
/// Generated code is the caller's own: it has the caller's edition, and rustc's lints apply to it.
///
/// # Limits
///
/// - rustc cannot watch a folder or a missing file. A template that depends on one gets a warning,
///   and belongs in `build.rs`.
/// - The string is a literal, fit for `concat!`, `format!` and `#[doc = ...]`, unless the template
///   read a variable that is not set or a file that is not UTF-8. It is a constant in any case.
/// - The target's and the features' values need [`macroexp_build::forward_values`] in `build.rs`.
/// - An editor does not expand the macro again when only its template changes. `cargo build` does.
#[proc_macro]
pub fn include_expanded(input: TokenStream) -> TokenStream {
    let _turn = rust::take_turn();
    syn::parse(input.clone())
        .and_then(|call| expand::expand(&call, input))
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}
