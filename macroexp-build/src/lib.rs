//! Turns templates and data into Rust code, config files and manifests while a crate compiles.
//!
//! ```no_run
//! // build.rs: every `*.in` below `templates`, into `OUT_DIR`
//! macroexp_build::expand("templates");
//! ```
//!
//! Cargo runs the script again when anything that a template read changes, and a mistake is
//! reported with the template's line. [`Build`] takes options, [`Engine`] does the same work in
//! memory, and the crate `macroexp-derive` does it in a macro, with no build script.
//!
//! # Templates
//!
//! ```
//! use macroexp_build::{Dialect, Engine};
//!
//! let template = "\
//! motd = %{as_toml:motd}
//! %if 0%{?tls}
//! port = %[8000 + 443]
//! %endif
//! ";
//! let mut engine = Engine::new(Dialect::Rpm);
//! engine.value("motd", "100% \"up\"").value("tls", true);
//! let expansion = engine.expand_str(template)?;
//! assert_eq!(expansion.text(), "motd = \"100% \\\"up\\\"\"\nport = 8443\n");
//! # Ok::<(), macroexp_build::Error>(())
//! ```
//!
//! That is the default template language, which is RPM's. A template that you already have needs
//! one option, and no other tool installed.
//!
//! | your file looks like this | [`Build::dialect`] |
//! | --- | --- |
//! | `@VERSION@` | [`Dialect::Plain`] |
//! | `{{VERSION}}`, `${VERSION}`, `%VERSION%` | none: call [`Build::placeholder`] |
//! | `#cmakedefine HAVE_ZLIB` | [`Dialect::Cmake`] |
//! | `#mesondefine HAVE_ZLIB` | [`Dialect::Meson`] |
//! | `#undef HAVE_ZLIB` | [`Dialect::Autoheader`] |
//! | `{% for x in list %}` | [`Dialect::Jinja`] |
//! | ``define(`x', 1)`` | [`Dialect::M4`] |
//! | `[+ FOR x +]` | [`Dialect::Autogen`] |
//! | `${if;${x};a;b}` | [`Dialect::Bnd`] |
//! | `$(NAME,UC)` | [`Dialect::Omake`] |
//!
//! Values are data, and are never run as macros. They come from [`Build::value`], from
//! [`Build::data`], and in a build from Cargo and git: `CARGO_PKG_*`, `CARGO_FEATURE_*`,
//! `CARGO_CFG_*`, `BUILD_TARGET`, `BUILD_DATE`, `GIT_COMMIT` and more. Beside `as_json` there are
//! `as_rust`, `as_toml`, `as_shell`, `as_snake` and others.
//!
//! Any option can also be set in `[package.metadata.macroexp]`. A template runs no command unless
//! [`Build::allow_shell`] lets it. The manual, in the repository's `docs` folder, has a page for
//! each dialect.
//!
//! # Features
//!
//! Every item but `serialize` exists with any features. Using what a missing feature provides is
//! an error that names the feature.
//!
//! | feature | default | what it adds |
//! | --- | --- | --- |
//! | `rpm`, `m4`, `bnd`, `omake`, `autogen` | yes | that [`Dialect`] |
//! | `configure` | yes | the dialects for `@NAME@`, CMake, Meson and autoconf; alone, it needs no other crate |
//! | `snippets` | yes | messages that quote the template's line |
//! | `case` | yes | `as_snake` and the other changes of case |
//! | `toml` | yes | TOML for [`Build::data`], settings in `Cargo.toml`, and the check of `.toml` outputs |
//! | `walkdir` | yes | [`Build::dir`] |
//! | `jinja` | no | Jinja templates, through minijinja |
//! | `json` | no | JSON for [`Build::data`], and the check of `.json` outputs |
//! | `yaml` | no | YAML for [`Build::data`] |
//! | `serde` | no | `Build::serialize` |
//! | `lua` | no | RPM's `%{lua:...}`; needs a C compiler |
//! | `metadata` | no | `CARGO_WORKSPACE_*` and `CARGO_DEP_<NAME>_VERSION` |
//! | `cli` | no | the `macroexp` command, and every other feature |
#![warn(missing_docs, unreachable_pub)]
#![cfg_attr(
    not(any(
        feature = "rpm",
        feature = "m4",
        feature = "bnd",
        feature = "omake",
        feature = "autogen",
        feature = "configure",
        feature = "jinja"
    )),
    expect(unused, reason = "with no dialect at all, nothing calls what they share")
)]

mod build;
mod cargo;
mod dialect;
mod engine;
mod runtime;
mod text;

pub use build::{Build, check_generated, expand, forward_values};
pub use engine::{Dialect, Engine, Escape, Expansion, Newline, Value};
pub use runtime::{Error, ErrorKind, Location, Reads, Warning};

/// What `macroexp-derive` and the command need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    #[cfg(feature = "toml")]
    pub use crate::build::Generated;
    #[cfg(feature = "cli")]
    pub use crate::build::generate;
    pub use crate::build::{
        Tree, check_destinations, digest, find_templates, unwatchable_by_rustc, write_file,
        write_output,
    };
    pub use crate::cargo::Caller;
    #[cfg(feature = "cli")]
    pub use crate::cargo::{Selection, member_named};
    #[cfg(feature = "cli")]
    pub use crate::dialect::autogen::stand_in as autogen;
    #[cfg(feature = "cli")]
    pub use crate::dialect::m4::stand_in as m4;
    #[cfg(feature = "cli")]
    pub use crate::dialect::omake::stand_in as omake;
    #[cfg(feature = "cli")]
    pub use crate::dialect::rpm::stand_in as rpm;
    pub use crate::engine::{
        Batch, Fault, Input, OPTIONS, Options, Outcome, Output, Requirement, Scope, Shape, Spec,
        Target, Task,
    };
    pub use crate::runtime::{Message, Style, Table, Value};
    pub use crate::text::path::{names_a_folder, os_string};
    #[cfg(feature = "cli")]
    pub use crate::{engine::builtins_of, runtime::Signature};
}
