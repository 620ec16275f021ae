//! Expands templates while a crate compiles: config files, Rust code and manifests.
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
//! A template's name chooses one of five macro languages. None needs its original tool.
//!
//! | [`Dialect`] | file name | a value | that value as JSON |
//! | --- | --- | --- | --- |
//! | RPM, the default | `x.in` | `%{name}` | `%{as_json:name}` |
//! | GNU m4 | `x.m4` | `name` | ``as_json(`name')`` |
//! | bnd | `x.bnd.in`, `x.bnd` | `${name}` | `${as_json;name}` |
//! | ClearCase omake | `x.omake.in` | `$(name)` | `$(name,as_json)` |
//! | GNU AutoGen | `x.tpl`, `x.def` | `[+ name +]` | `[+ (as-json "name") +]` |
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
//! Every item but `serialize` exists with any features. Using what a missing one provides is an error that names it.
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
#![warn(missing_docs)]
// Each dialect uses its own part of what they share.
#![cfg_attr(not(feature = "cli"), allow(unused))]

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
    #[cfg(feature = "cli")]
    pub use crate::engine::builtins_of;
    pub use crate::engine::{
        Batch, Fault, Input, OPTIONS, Options, Outcome, Output, Requirement, Scope, Shape, Spec,
        Target, Task,
    };
    pub use crate::runtime::{Message, Style, Table, Value};
    #[cfg(feature = "cli")]
    pub use crate::text::path::names_a_folder;
}
