//! Parsing the call: a path, then options.

use macroexp_build::__private::Value;
use proc_macro2::Span;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Error, Ident, Lit, LitStr, Macro, Result, Token, bracketed, parenthesized, token};

pub(crate) struct Call {
    pub(crate) path: String,
    /// The path's.
    pub(crate) span: Span,
    /// All the arguments, as rustc prints them.
    pub(crate) text: String,
    pub(crate) options: Vec<Pair>,
    /// The variables that `env!` read in the call itself.
    pub(crate) variables: Vec<String>,
}

/// `name = value`, `name(pairs)`, or `name` alone for `name = true`.
pub(crate) struct Pair {
    pub(crate) name: String,
    pub(crate) span: Span,
    pub(crate) value: Value,
}

impl Parse for Call {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let span = input.span();
        let text = input.to_string();
        let mut reader = Reader {
            variables: Vec::new(),
        };
        let is_macro = input.fork().parse::<Macro>().is_ok();
        let path = match reader.value(input) {
            Ok(Value::Text(path)) => String::from_utf8_lossy(&path).into_owned(),
            Err(error) if is_macro => return Err(error),
            _ => {
                return Err(Error::new(
                    span,
                    "expected the path of a template, such as \"app.toml.in\"",
                ));
            }
        };
        if !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
        let options = reader.list(input, Reader::pair)?;
        Ok(Self {
            path,
            span,
            text,
            options,
            variables: reader.variables,
        })
    }
}

struct Reader {
    variables: Vec<String>,
}

impl Reader {
    fn list<T>(
        &mut self,
        input: ParseStream<'_>,
        item: fn(&mut Self, ParseStream<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !input.is_empty() {
            items.push(item(self, input)?);
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        Ok(items)
    }

    fn pair(&mut self, input: ParseStream<'_>) -> Result<Pair> {
        let span = input.span();
        let name = if input.peek(LitStr) {
            input.parse::<LitStr>()?.value()
        } else {
            Ident::parse_any(input)?.unraw().to_string()
        };
        let value = if input.peek(token::Paren) {
            self.table(input)?
        } else if input.is_empty() || input.peek(Token![,]) {
            Value::Bool(true)
        } else {
            input.parse::<Token![=]>()?;
            self.value(input)?
        };
        Ok(Pair { name, span, value })
    }

    fn table(&mut self, input: ParseStream<'_>) -> Result<Value> {
        let inside;
        parenthesized!(inside in input);
        Ok(Value::Table(
            self.list(&inside, Self::pair)?
                .into_iter()
                .map(|pair| (pair.name, pair.value))
                .collect(),
        ))
    }

    fn value(&mut self, input: ParseStream<'_>) -> Result<Value> {
        let span = input.span();
        let not_a_literal = || {
            Error::new(
                span,
                "expected a literal, a `[list]` or a `(name = value)` table: a macro cannot evaluate code",
            )
        };
        if input.peek(token::Bracket) {
            let inside;
            bracketed!(inside in input);
            return self
                .list(&inside, Self::value)
                .map(|items| Value::List(items.into()));
        } else if input.peek(token::Paren) {
            return self.table(input);
        } else if !input.peek(Lit) {
            return self
                .built_in(&input.parse().map_err(|_| not_a_literal())?)?
                .ok_or_else(not_a_literal);
        }
        Ok(match input.parse()? {
            Lit::Str(text) => Value::text(text.value()),
            Lit::ByteStr(bytes) => Value::text(bytes.value()),
            Lit::Char(character) => Value::text(character.value().to_string()),
            Lit::Int(number) => Value::Number(number.base10_digits().into()),
            Lit::Float(number) if number.base10_digits().ends_with('.') => {
                Value::number(format!("{}0", number.base10_digits()))
            }
            Lit::Float(number) => Value::Number(number.base10_digits().into()),
            Lit::Bool(is_true) => Value::Bool(is_true.value),
            _ => return Err(not_a_literal()),
        })
    }

    /// Evaluates the standard macros from which paths are often built.
    fn built_in(&mut self, call: &Macro) -> Result<Option<Value>> {
        let Some(name) = call.path.segments.last().map(|segment| &segment.ident) else {
            return Ok(None);
        };
        if name == "stringify" {
            return Ok(Some(Value::text(call.tokens.to_string())));
        } else if name != "concat" && name != "env" {
            return Ok(None);
        }
        let parts = call.parse_body_with(|input: ParseStream<'_>| self.list(input, Self::value))?;
        let Some(parts) = parts.iter().map(Value::scalar).collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        if name == "concat" {
            return Ok(Some(Value::text(parts.concat())));
        }
        let variable = String::from_utf8_lossy(parts.first().unwrap_or(&&[][..]));
        let text = std::env::var(&*variable).map_err(|_| {
            Error::new(name.span(), format!("the variable `{variable}` is not set"))
        })?;
        self.variables.push(variable.into_owned());
        Ok(Some(Value::text(text)))
    }
}
