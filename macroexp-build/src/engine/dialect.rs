//! The dialects: one descriptor each, from which the engine takes all that it knows of them.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::dialect::Expander;
#[cfg(feature = "autogen")]
pub(super) use crate::dialect::autogen::has_header as has_autogen_header;
use crate::runtime::{Context, Error, Insertion, Result, Spelling};
use crate::text::marked::Coding;

type Start = fn(Context) -> Result<Box<dyn Expander>>;

struct Descriptor {
    /// As the option `dialect` takes it.
    name: &'static str,
    feature: &'static str,
    /// `None` while the feature is off.
    start: Option<Start>,
    /// The ends of the file names that choose it, which the output's name drops.
    suffixes: &'static [Suffix],
    spelling: Spelling,
}

enum Suffix {
    /// `x.m4`, and `x.m4.in`.
    AlsoBeforeIn(&'static str),
    /// `x.def`, but not `exports.def.in`, which is a template for a `.def` file.
    Last(&'static str),
}

/// Writes [`Dialect`] and its table from one list, so that neither can lack an entry.
macro_rules! dialects {
    ($($(#[$attribute:meta])+ $variant:ident {
        name: $name:literal,
        feature: $feature:literal,
        start: $start:expr,
        suffixes: $suffixes:expr,
        spelling: $spelling:expr,
    })+) => {
        /// A template language.
        ///
        /// ```
        /// use macroexp_build::{Dialect, Engine};
        ///
        /// let expansion = Engine::new(Dialect::Rpm).expand_str("%[6 * 7]")?;
        /// assert_eq!(expansion.text(), "42");
        /// # Ok::<(), macroexp_build::Error>(())
        /// ```
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Dialect {$(
            $(#[$attribute])+
            #[doc = concat!("Needs the feature `", $feature, "`.")]
            $variant,
        )+}

        /// Every dialect, in the order of [`NAMES`].
        pub(super) const DIALECTS: &[Dialect] = &[$(Dialect::$variant),+];
        pub(super) const NAMES: &[&str] = &[$($name),+];

        static DESCRIPTORS: &[Descriptor] = &[$(Descriptor {
            name: $name,
            feature: $feature,
            #[cfg(feature = $feature)]
            start: Some($start),
            #[cfg(not(feature = $feature))]
            start: None,
            suffixes: &$suffixes,
            spelling: $spelling,
        }),+];
    };
}

dialects! {
    /// RPM macros: `%{name}`.
    #[default]
    Rpm {
        name: "rpm",
        feature: "rpm",
        start: |context| Ok(Box::new(crate::dialect::rpm::Rpm::new(context))),
        suffixes: [Suffix::AlsoBeforeIn("rpm")],
        spelling: Spelling {
            value: "%{NAME}",
            form: "%{as_FORM:NAME}",
            variable: Some("%{getenv:NAME}"),
            insertion: Insertion { separator: " ", coding: Coding::Punctuation, keeps_empty: true },
            ..Spelling::PLAIN
        },
    }
    /// GNU m4: `name(argument)`.
    M4 {
        name: "m4",
        feature: "m4",
        start: |context| Ok(Box::new(crate::dialect::m4::M4::new(context))),
        suffixes: [Suffix::AlsoBeforeIn("m4")],
        spelling: Spelling {
            value: "NAME",
            form: "as_FORM(`NAME')",
            insertion: Insertion { separator: ",", coding: Coding::Everything, keeps_empty: false },
            ..Spelling::PLAIN
        },
    }
    /// bnd macros: `${name;argument}`.
    Bnd {
        name: "bnd",
        feature: "bnd",
        start: |context| Ok(Box::new(crate::dialect::bnd::Bnd::new(context))),
        suffixes: [Suffix::AlsoBeforeIn("bnd")],
        spelling: Spelling {
            value: "${NAME}",
            form: "${as_FORM;NAME}",
            variable: Some("${env.NAME}"),
            insertion: Insertion { separator: ",", coding: Coding::Punctuation, keeps_empty: true },
            ..Spelling::PLAIN
        },
    }
    /// ClearCase omake macros: `$(NAME,modifier)`.
    Omake {
        name: "omake",
        feature: "omake",
        start: |context| Ok(Box::new(crate::dialect::omake::Omake::new(context))),
        suffixes: [Suffix::AlsoBeforeIn("omake")],
        spelling: Spelling {
            value: "$(NAME)",
            form: "$(NAME,as_FORM)",
            variable: Some("$(NAME)"),
            insertion: Insertion { separator: " ", coding: Coding::Punctuation, keeps_empty: true },
            ..Spelling::PLAIN
        },
    }
    /// GNU AutoGen templates: `[+ name +]`.
    Autogen {
        name: "autogen",
        feature: "autogen",
        start: |context| Ok(Box::new(crate::dialect::autogen::Autogen::new(context))),
        suffixes: [Suffix::AlsoBeforeIn("autogen"), Suffix::Last("tpl"), Suffix::Last("def")],
        spelling: Spelling {
            header: "[+ AutoGen5 template +]\n",
            value: "[+ NAME +]",
            form: "[+ (as-FORM \"NAME\") +]",
            variable: Some("[+ (getenv \"NAME\") +]"),
            ..Spelling::PLAIN
        },
    }
    /// Placeholders and nothing else: `@NAME@`, or the form that the option `placeholder` gives.
    Plain {
        name: "plain",
        feature: "configure",
        start: crate::dialect::configure::Configure::plain,
        suffixes: [],
        spelling: Spelling::PLAIN,
    }
    /// CMake's `configure_file`: `@NAME@`, `${NAME}` and `#cmakedefine`.
    Cmake {
        name: "cmake",
        feature: "configure",
        start: crate::dialect::configure::Configure::cmake,
        suffixes: [],
        spelling: Spelling {
            variable: Some("$ENV{NAME}"),
            insertion: Insertion { separator: ";", ..Spelling::PLAIN.insertion },
            ..Spelling::PLAIN
        },
    }
    /// Meson's `configure_file`: `@NAME@` and `#mesondefine`.
    Meson {
        name: "meson",
        feature: "configure",
        start: crate::dialect::configure::Configure::meson,
        suffixes: [],
        spelling: Spelling::PLAIN,
    }
    /// Autoconf's `config.h.in`, which has an `#undef NAME` for each setting.
    Autoheader {
        name: "autoheader",
        feature: "configure",
        start: crate::dialect::configure::Configure::autoheader,
        suffixes: [],
        spelling: Spelling {
            value: "#undef NAME",
            form: "as_FORM",
            ..Spelling::PLAIN
        },
    }
    /// Jinja, through minijinja: `{{ name }}`.
    Jinja {
        name: "jinja",
        feature: "jinja",
        start: |context| Ok(Box::new(crate::dialect::jinja::Jinja::new(context))),
        suffixes: [Suffix::Last("j2"), Suffix::Last("jinja")],
        spelling: Spelling {
            value: "{{ NAME }}",
            form: "{{ NAME|as_FORM }}",
            variable: Some("{{ getenv(\"NAME\") }}"),
            ..Spelling::PLAIN
        },
    }
}

impl Dialect {
    fn descriptor(self) -> &'static Descriptor {
        &DESCRIPTORS[self as usize]
    }

    pub(super) fn name(self) -> &'static str {
        self.descriptor().name
    }

    pub(super) fn spelling(self) -> &'static Spelling {
        &self.descriptor().spelling
    }

    /// The dialect in which the name of an output is a template. `autoheader` inserts nothing.
    pub(super) fn for_names(self) -> Self {
        match self {
            Self::Autoheader => Self::Plain,
            other => other,
        }
    }

    pub(super) fn start(self, context: Context) -> Result<Box<dyn Expander>> {
        let Descriptor { name, feature, .. } = self.descriptor();
        match self.descriptor().start {
            Some(start) => start(context),
            None => Err(Error::missing_feature(
                &format!("the {name} dialect"),
                feature,
            )),
        }
    }

    /// The dialect that a template's name or header asks for.
    pub(super) fn of_template(path: &Path, text: &[u8]) -> Option<Self> {
        // An RPM template may be named `x.j2` too.
        #[cfg(feature = "jinja")]
        let is_jinja = || super::foreign::jinja_tag(text).is_some();
        #[cfg(not(feature = "jinja"))]
        let is_jinja = || false;
        Self::of_name(path)
            .filter(|dialect| *dialect != Self::Jinja || is_jinja())
            .or_else(|| has_autogen_header(text).then_some(Self::Autogen))
    }

    pub(super) fn of_name(path: &Path) -> Option<Self> {
        let (name, had_in) = without_in(path);
        let end = name.extension()?;
        for dialect in DIALECTS {
            for suffix in dialect.descriptor().suffixes {
                match suffix {
                    Suffix::AlsoBeforeIn(suffix) if end == *suffix => return Some(*dialect),
                    Suffix::Last(suffix) if end == *suffix && !had_in => return Some(*dialect),
                    _ => {}
                }
            }
        }
        None
    }

    /// Whether a folder of templates in this dialect counts `file` among them.
    #[cfg(feature = "walkdir")]
    pub(super) fn finds_in_folders(self, file: &Path) -> bool {
        without_in(file).1 || self == Self::Jinja && Self::of_name(file) == Some(self)
    }

    /// The file name of the output of `template`: its own, less `.in` and this dialect's suffix.
    pub(super) fn output_name(self, template: &Path) -> PathBuf {
        match without_in(template) {
            (name, _) if Self::of_name(template) != Some(self) => name.to_owned(),
            (name, false) if self == Self::Bnd => name.with_extension("MF"),
            (name, _) => name.file_stem().unwrap_or_default().into(),
        }
    }
}

/// The builtins of `dialect`, from its own tables.
#[cfg(feature = "cli")]
pub fn builtins_of(dialect: Dialect) -> Vec<crate::runtime::Signature> {
    let started = dialect.start(Context::new(crate::runtime::Settings::default()));
    started.map_or(Vec::new(), |expander| expander.builtins())
}

/// The file name of `path` less any `.in`, and whether it had one.
fn without_in(path: &Path) -> (&Path, bool) {
    let has_in = path.extension() == Some(OsStr::new("in"));
    let name = if has_in {
        path.file_stem()
    } else {
        path.file_name()
    };
    (Path::new(name.unwrap_or_default()), has_in)
}

/// Enough to name the missing feature.
#[cfg(not(feature = "autogen"))]
pub(super) fn has_autogen_header(text: &[u8]) -> bool {
    let start = text[..text.len().min(40)].to_ascii_lowercase();
    crate::text::bytes::find(&start, 1, b"autogen5 template").is_some()
}

#[cfg(test)]
mod tests {
    use super::Dialect::*;
    use super::*;

    #[test]
    fn a_name_gives_the_dialect_and_the_output() {
        for (template, dialect, output) in [
            ("conf/app.toml.in", None, "app.toml"),
            ("schema.sql.m4", Some(M4), "schema.sql"),
            ("schema.sql.m4.in", Some(M4), "schema.sql"),
            ("app.bnd", Some(Bnd), "app.MF"),
            ("app.txt.bnd.in", Some(Bnd), "app.txt"),
            ("list.omake.in", Some(Omake), "list"),
            ("x.rpm.in", Some(Rpm), "x"),
            ("ops.def", Some(Autogen), "ops"),
            ("exports.def.in", None, "exports.def"),
            ("README", None, "README"),
        ] {
            let path = Path::new(template);
            assert_eq!(Dialect::of_template(path, b""), dialect, "{template}");
            assert_eq!(
                dialect.unwrap_or_default().output_name(path),
                Path::new(output)
            );
        }
        assert_eq!(
            Rpm.output_name(Path::new("aclocal.m4.in")),
            Path::new("aclocal.m4")
        );
    }

    #[test]
    fn a_header_asks_for_autogen() {
        assert!(has_autogen_header(b"\n[= autogen5 Template h =]"));
        assert!(!has_autogen_header(b"AutoGen5 template"));
    }
}
