//! `as_json` and its kin: a value as a complete literal of another language.

use super::error::{Error, Result};
use super::value::Value;
use crate::text::bytes::{is_word, shown};
use crate::text::quote;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Rust,
    Json,
    Toml,
    Yaml,
    C,
    Shell,
    Xml,
    /// The text unchanged, even where values are escaped.
    Is,
}

impl Form {
    /// The error for an argument, still sealed, that names nothing.
    #[cfg(any(feature = "rpm", feature = "bnd"))]
    pub(crate) fn undefined(
        self,
        name: &[u8],
        nearest: Option<String>,
        context: &super::Context,
    ) -> Error {
        use crate::text::sealed;

        let is_explained = nearest.is_some() || context.why_undefined(name).is_some();
        let error = context.undefined(sealed::unseal(name).trim_ascii(), nearest);
        let remedy = match sealed::seal_of(name) {
            Some(_) => "write the name alone, with no brackets of its own",
            None if is_explained => return error,
            None => "the options `values` and `data` set values",
        };
        let form = self.name();
        error
            .note(format!(
                "`{form}` takes the name of a value or a macro, not its text"
            ))
            .help(remedy)
    }

    pub(crate) const ALL: [Self; 8] = [
        Self::Rust,
        Self::Json,
        Self::Toml,
        Self::Yaml,
        Self::C,
        Self::Shell,
        Self::Xml,
        Self::Is,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Rust => "as_rust",
            Self::Json => "as_json",
            Self::Toml => "as_toml",
            Self::Yaml => "as_yaml",
            Self::C => "as_c",
            Self::Shell => "as_shell",
            Self::Xml => "as_xml",
            Self::Is => "as_is",
        }
    }

    pub(crate) fn named(name: &[u8]) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|form| form.name().as_bytes() == name)
    }

    /// The name of the form that was likely meant by `name`.
    pub(crate) fn nearest(name: &str) -> Option<String> {
        crate::text::nearest::nearest(name, &Self::ALL.map(Self::name))
    }

    /// Appends the literal for `value`. Where the form has no lists, `separator` joins items.
    pub(super) fn write(self, value: &Value, separator: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let has_lists = !matches!(self, Self::Shell | Self::Xml | Self::Is);
        match value {
            Value::List(items) => {
                let (open, between, close): (&[u8], &[u8], &[u8]) = match self {
                    Self::C => (b"{", b", ", b"}"),
                    Self::Shell => (b"", b" ", b""),
                    Self::Xml | Self::Is => (b"", separator, b""),
                    _ => (b"[", b", ", b"]"),
                };
                out.extend_from_slice(open);
                for (index, item) in items.iter().enumerate() {
                    if index > 0 {
                        out.extend_from_slice(between);
                    }
                    self.write(item, separator, out)?;
                }
                out.extend_from_slice(close);
            }
            Value::Table(members) => self.write_table(members, out)?,
            Value::Number(number) if has_lists => {
                out.extend_from_slice(self.number(number)?.as_bytes())
            }
            Value::Bool(_) if has_lists => {
                out.extend_from_slice(value.scalar().unwrap_or_default())
            }
            Value::Null if has_lists => out.extend_from_slice(match self {
                Self::Rust => b"None",
                Self::C => b"NULL",
                Self::Toml => return Err(self.cannot_write("null")),
                _ => b"null",
            }),
            _ => self.write_text(value.scalar().unwrap_or_default(), out)?,
        }
        Ok(())
    }

    fn write_table(self, members: &[(String, Value)], out: &mut Vec<u8>) -> Result<()> {
        if !matches!(self, Self::Json | Self::Toml | Self::Yaml) {
            return Err(self
                .cannot_write("a table")
                .help("name one of its members, such as `table_key`"));
        }
        out.push(b'{');
        for (index, (key, value)) in members.iter().enumerate() {
            if index > 0 {
                out.extend_from_slice(b", ");
            }
            if self == Self::Toml
                && !key.is_empty()
                && key.bytes().all(|byte| is_word(byte) || byte == b'-')
            {
                out.extend_from_slice(key.as_bytes());
            } else {
                self.write_text(key.as_bytes(), out)?;
            }
            out.extend_from_slice(if self == Self::Toml { b" = " } else { b": " });
            self.write(value, b"", out)?;
        }
        out.push(b'}');
        Ok(())
    }

    fn number(self, number: &str) -> Result<&str> {
        let Some(index) = ["inf", "-inf", "nan"]
            .iter()
            .position(|special| *special == number)
        else {
            return Ok(number);
        };
        Ok(match self {
            Self::Rust => ["f64::INFINITY", "f64::NEG_INFINITY", "f64::NAN"][index],
            Self::Yaml => [".inf", "-.inf", ".nan"][index],
            Self::C => ["INFINITY", "-INFINITY", "NAN"][index],
            Self::Json => return Err(self.cannot_write(&format!("the number `{number}`"))),
            _ => number,
        })
    }

    fn write_text(self, text: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let unicode = || {
            str::from_utf8(text)
                .map_err(|_| self.cannot_write(&format!("`{}`, which is not UTF-8", shown(text))))
        };
        match self {
            Self::Rust => out.extend_from_slice(quote::rust(unicode()?).as_bytes()),
            Self::Json | Self::Toml | Self::Yaml => {
                out.extend_from_slice(quote::json(unicode()?).as_bytes())
            }
            Self::C => out.extend_from_slice(quote::c(text).as_bytes()),
            Self::Shell if text.contains(&0) => return Err(self.cannot_write("a NUL byte")),
            Self::Shell => quote::shell(text, out),
            Self::Xml => {
                for character in unicode()?.chars() {
                    match character {
                        // A parser would turn these into spaces in an attribute.
                        '\t' | '\n' | '\r' => {
                            out.extend_from_slice(format!("&#{};", character as u8).as_bytes())
                        }
                        '\0'..='\x1F' | '\u{FFFE}' | '\u{FFFF}' => {
                            return Err(
                                self.cannot_write(&format!("{character:?}, which XML forbids"))
                            );
                        }
                        _ => quote::xml(character.encode_utf8(&mut [0; 4]).as_bytes(), out),
                    }
                }
            }
            Self::Is => out.extend_from_slice(text),
        }
        Ok(())
    }

    fn cannot_write(self, what: &str) -> Error {
        Error::failed(format!("`{}` cannot write {what}", self.name()))
    }
}
