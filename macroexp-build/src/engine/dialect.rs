//! Choosing a dialect, and naming a template's output.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

#[cfg(feature = "autogen")]
use crate::dialect::autogen::has_header as has_autogen_header;
use crate::dialect::{self, Expander};
use crate::runtime::{Context, Error, Result};

/// A macro language. The features of all are on by default.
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
pub enum Dialect {
    /// RPM macros: `%{name}`. Needs the feature `rpm`.
    #[default]
    Rpm,
    /// GNU m4: `name(argument)`. Needs the feature `m4`.
    M4,
    /// bnd macros: `${name;argument}`. Needs the feature `bnd`.
    Bnd,
    /// ClearCase omake macros: `$(NAME,modifier)`. Needs the feature `omake`.
    Omake,
    /// GNU AutoGen templates: `[+ name +]`. Needs the feature `autogen`.
    Autogen,
}

impl Dialect {
    pub(super) const ALL: [Self; 5] = [Self::Rpm, Self::M4, Self::Bnd, Self::Omake, Self::Autogen];
    pub(super) const NAMES: [&str; 5] = ["rpm", "m4", "bnd", "omake", "autogen"];

    fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    pub(super) fn start(self, context: Context) -> Result<Box<dyn Expander>> {
        match self {
            #[cfg(feature = "rpm")]
            Self::Rpm => Ok(Box::new(dialect::rpm::Rpm::new(context))),
            #[cfg(feature = "m4")]
            Self::M4 => Ok(Box::new(dialect::m4::M4::new(context))),
            #[cfg(feature = "bnd")]
            Self::Bnd => Ok(Box::new(dialect::bnd::Bnd::new(context))),
            #[cfg(feature = "omake")]
            Self::Omake => Ok(Box::new(dialect::omake::Omake::new(context))),
            #[cfg(feature = "autogen")]
            Self::Autogen => Ok(Box::new(dialect::autogen::Autogen::new(context))),
            #[allow(unreachable_patterns, reason = "it depends on the features")]
            _ => Err(Error::missing_feature(
                &format!("the {} dialect", self.name()),
                self.name(),
            )),
        }
    }

    /// The dialect that a template's name or header asks for.
    pub(super) fn of_template(path: &Path, text: &[u8]) -> Option<Self> {
        Self::of_name(path).or_else(|| has_autogen_header(text).then_some(Self::Autogen))
    }

    fn of_name(path: &Path) -> Option<Self> {
        let (name, had_in) = without_in(path);
        match name.extension()?.to_str()? {
            // `exports.def.in` is a template for a `.def` file, not one of AutoGen's.
            "tpl" | "def" if !had_in => Some(Self::Autogen),
            suffix => Self::ALL
                .into_iter()
                .find(|dialect| dialect.name() == suffix),
        }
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
fn has_autogen_header(text: &[u8]) -> bool {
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
