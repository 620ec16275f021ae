//! `as_json` and its kin: a value as a complete literal of another language, or as a name in it.

use std::borrow::Cow;
use std::sync::Arc;

#[cfg(feature = "_macros")]
use super::builtin::Standing;
use super::error::{Error, Result};
use super::value::Value;
use crate::text::bytes::{is_word, lossy, shown};
use crate::text::marked::Mark;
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
    Sql,
    Hex,
    Snake,
    UpperSnake,
    Pascal,
    Camel,
    Kebab,
}

impl Form {
    /// In the order of the variants.
    pub(crate) const ALL: [(Self, &str); 15] = [
        (Self::Rust, "as_rust"),
        (Self::Json, "as_json"),
        (Self::Toml, "as_toml"),
        (Self::Yaml, "as_yaml"),
        (Self::C, "as_c"),
        (Self::Shell, "as_shell"),
        (Self::Xml, "as_xml"),
        (Self::Is, "as_is"),
        (Self::Sql, "as_sql"),
        (Self::Hex, "as_hex"),
        (Self::Snake, "as_snake"),
        (Self::UpperSnake, "as_upper_snake"),
        (Self::Pascal, "as_pascal"),
        (Self::Camel, "as_camel"),
        (Self::Kebab, "as_kebab"),
    ];

    pub(crate) const fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    #[cfg(any(feature = "omake", feature = "autogen", feature = "configure"))]
    pub(crate) fn named(name: &[u8]) -> Option<Self> {
        let found = Self::ALL.iter().find(|(_, own)| own.as_bytes() == name);
        found.map(|(form, _)| *form)
    }

    /// The name of the form that was likely meant by `name`.
    #[cfg(any(feature = "configure", feature = "jinja"))]
    pub(crate) fn nearest(name: &str) -> Option<String> {
        crate::text::nearest::nearest(name, &Self::ALL.map(|(_, name)| name))
    }

    /// The first eight have always reserved their names. Templates may use the others' as text.
    #[cfg(feature = "_macros")]
    pub(crate) const fn standing(self) -> Standing {
        if self as usize <= Self::Is as usize {
            Standing::Added
        } else {
            Standing::Unreserved
        }
    }

    /// The mark of its result.
    pub(crate) fn mark(self) -> Mark {
        match self {
            Self::Shell => Mark::ShellWord,
            Self::Xml => Mark::XmlText,
            Self::Is => Mark::AsIs,
            _ => Mark::Literal,
        }
    }

    /// The error for an argument, with its codes, that names nothing.
    #[cfg(any(feature = "rpm", feature = "bnd"))]
    pub(crate) fn undefined(
        self,
        name: &[u8],
        nearest: Option<String>,
        context: &super::Context,
    ) -> Error {
        let is_explained = nearest.is_some() || context.why_undefined(name).is_some();
        let clear = crate::text::marked::clear(name);
        let error = context.undefined(clear.trim_ascii(), nearest);
        if is_explained && *clear == *name {
            return error;
        }
        let form = self.name();
        let spelling = context.spelling.of_form(self, "NAME");
        error
            .note(format!(
                "`{form}` takes the name of a value or a macro, not its text"
            ))
            .help(format!(
                "write `{spelling}`, with no brackets around the name; `values` and `data` set values"
            ))
    }

    /// Whether it is for a language that has numbers, booleans and lists of its own.
    fn is_typed(self) -> bool {
        use Form::{C, Json, Rust, Sql, Toml, Yaml};
        matches!(self, Rust | Json | Toml | Yaml | C | Sql)
    }

    /// Appends the literal for `value`. Where the form has no lists, `separator` joins items.
    pub(crate) fn write(self, value: &Value, separator: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let word: &[u8] = match (value, self) {
            (Value::List(items), _) => return self.write_list(items, separator, out),
            (Value::Table(table), _) => return self.write_table(table.members(), out),
            (Value::Date(date), Self::Toml) => date.as_bytes(),
            (Value::Number(number), _) if self.is_typed() => {
                out.extend_from_slice(self.number(number)?.as_bytes());
                return Ok(());
            }
            (Value::Bool(true), Self::Sql) => b"TRUE",
            (Value::Bool(false), Self::Sql) => b"FALSE",
            (Value::Bool(_), _) if self.is_typed() => value.scalar().unwrap_or_default(),
            (Value::Null, Self::Rust) => b"None",
            (Value::Null, Self::C | Self::Sql) => b"NULL",
            (Value::Null, Self::Json | Self::Yaml) => b"null",
            (Value::Null, Self::Toml) => return Err(self.cannot_write("null")),
            _ => return self.write_text(value.scalar().unwrap_or_default(), out),
        };
        out.extend_from_slice(word);
        Ok(())
    }

    fn write_list(self, items: &[Value], separator: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let (open, between, close): (&[u8], &[u8], &[u8]) = match self {
            Self::C => (b"{", b", ", b"}"),
            Self::Sql => (b"(", b", ", b")"),
            Self::Shell => (b"", b" ", b""),
            _ if self.is_typed() => (b"[", b", ", b"]"),
            _ => (b"", separator, b""),
        };
        out.extend_from_slice(open);
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                out.extend_from_slice(between);
            }
            self.write(item, separator, out)?;
        }
        out.extend_from_slice(close);
        Ok(())
    }

    fn write_table(self, members: &[(Arc<str>, Value)], out: &mut Vec<u8>) -> Result<()> {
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

    fn number(self, number: &str) -> Result<Cow<'_, str>> {
        let special = match number {
            "inf" => 0,
            "-inf" => 1,
            "nan" => 2,
            _ if self == Self::Yaml => return Ok(quote::yaml_number(number)),
            _ => return Ok(number.into()),
        };
        Ok(Cow::Borrowed(match self {
            Self::Rust => ["f64::INFINITY", "f64::NEG_INFINITY", "f64::NAN"][special],
            Self::Yaml => [".inf", "-.inf", ".nan"][special],
            Self::C => ["INFINITY", "-INFINITY", "NAN"][special],
            Self::Toml => number,
            _ => return Err(self.cannot_write(&format!("the number `{number}`"))),
        }))
    }

    fn write_text(self, text: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let wrong = |why: &str| self.cannot_write(&format!("`{}`, {why}", shown(text)));
        let unicode = || str::from_utf8(text).map_err(|_| wrong("which is not UTF-8"));
        match self {
            Self::Rust => out.extend_from_slice(quote::rust(unicode()?).as_bytes()),
            Self::Json | Self::Toml | Self::Yaml => {
                out.extend_from_slice(quote::json(unicode()?).as_bytes())
            }
            Self::C => out.extend_from_slice(quote::c(text).as_bytes()),
            Self::Shell | Self::Sql if text.contains(&0) => {
                return Err(self.cannot_write("a NUL byte"));
            }
            Self::Shell => quote::in_apostrophes(text, br"'\''", out),
            Self::Sql => quote::in_apostrophes(text, b"''", out),
            Self::Xml => {
                if let Some(character) = unicode()?.chars().find(|it| quote::xml_forbids(*it)) {
                    return Err(self.cannot_write(&format!("{character:?}, which XML forbids")));
                }
                for &byte in text {
                    out.extend_from_slice(quote::xml(byte).map_or(&[byte], str::as_bytes));
                }
            }
            Self::Is => out.extend_from_slice(text),
            Self::Hex => {
                let hex =
                    quote::hex(&lossy(text)).ok_or_else(|| wrong("which is not a whole number"));
                out.extend_from_slice(hex?.as_bytes());
            }
            _ => match self.recased(unicode()?)? {
                name if name.is_empty() => return Err(wrong("which has no letter or digit")),
                name => out.extend_from_slice(name.as_bytes()),
            },
        }
        Ok(())
    }

    #[cfg(feature = "case")]
    fn recased(self, text: &str) -> Result<String> {
        use heck::{ToKebabCase, ToLowerCamelCase, ToPascalCase, ToShoutySnakeCase, ToSnakeCase};

        Ok(match self {
            Self::UpperSnake => text.to_shouty_snake_case(),
            Self::Pascal => text.to_pascal_case(),
            Self::Camel => text.to_lower_camel_case(),
            Self::Kebab => text.to_kebab_case(),
            _ => text.to_snake_case(),
        })
    }

    #[cfg(not(feature = "case"))]
    fn recased(self, _: &str) -> Result<String> {
        Err(Error::missing_feature(
            &format!("`{}`", self.name()),
            "case",
        ))
    }

    fn cannot_write(self, what: &str) -> Error {
        Error::failed(format!("`{}` cannot write {what}", self.name()))
    }
}
