//! The values that Rust code gives to templates with their types.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use crate::runtime::{self, Table};
use crate::text::path::to_bytes;
use crate::text::sort::sort_by;

/// A value with a type, for [`Build::typed_value`](crate::Build::typed_value).
///
/// It is made from booleans, integers, floats, strings, paths, arrays, slices, `Vec`s, and maps
/// whose keys are strings. `None` is undefined. A `HashMap`'s keys are put in order, so that the
/// output is the same in every build.
///
/// ```
/// use macroexp_build::{Dialect, Engine};
///
/// let mut engine = Engine::new(Dialect::Rpm);
/// engine.typed_value("ports", [80, 443]).typed_value("proxy", None::<&str>);
/// assert_eq!(engine.expand_str("%{as_rust:ports}%{?proxy}")?.text(), "[80, 443]");
/// # Ok::<(), macroexp_build::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value(pub(crate) Option<runtime::Value>);

impl Value {
    pub(super) fn list(items: Vec<Self>) -> Self {
        let mut values = Vec::new();
        for item in items {
            values.push(item.0.unwrap_or(runtime::Value::Null));
        }
        Self(Some(runtime::Value::List(values.into())))
    }

    pub(super) fn table(members: Vec<(String, Self)>) -> Self {
        let mut defined = Vec::new();
        for (key, member) in members {
            if let Some(value) = member.0 {
                defined.push((key.into(), value));
            }
        }
        Self(Some(runtime::Value::Table(Table::new(defined))))
    }

    fn text(text: &[u8]) -> Self {
        Self(Some(runtime::Value::text(text)))
    }

    fn number(text: &str) -> Self {
        Self(Some(runtime::Value::Number(text.to_lowercase().into())))
    }
}

/// Each conversion is inline, so that a build pays only for those that it uses.
macro_rules! conversions {
    ($($($type:ty),+ => |$it:ident| $value:expr;)+) => {$($(
        impl From<$type> for Value {
            #[inline]
            fn from($it: $type) -> Self {
                $value
            }
        }
    )+)+};
}

conversions! {
    bool => |it| Self(Some(runtime::Value::Bool(it)));
    i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize, f32, f64
        => |it| Self::number(&format!("{it:?}"));
    char => |it| Self::text(it.to_string().as_bytes());
    &str, String, Cow<'_, str> => |it| Self::text(it.as_bytes());
    &Path, PathBuf => |it| Self::text(to_bytes(&it));
}

impl<T: Clone + Into<Value>> From<&T> for Value {
    fn from(value: &T) -> Self {
        value.clone().into()
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self(None), Into::into)
    }
}

impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::list(items.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::from_iter(items)
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        Self::from_iter(items)
    }
}

impl<T: Clone + Into<Value>> From<&[T]> for Value {
    fn from(items: &[T]) -> Self {
        Self::from_iter(items.iter().cloned())
    }
}

fn member((key, value): (impl Into<String>, impl Into<Value>)) -> (String, Value) {
    (key.into(), value.into())
}

impl<K: Into<String>, T: Into<Value>> From<BTreeMap<K, T>> for Value {
    fn from(map: BTreeMap<K, T>) -> Self {
        Self::table(map.into_iter().map(member).collect())
    }
}

impl<K: Into<String>, T: Into<Value>, S> From<HashMap<K, T, S>> for Value {
    fn from(map: HashMap<K, T, S>) -> Self {
        let mut members: Vec<_> = map.into_iter().map(member).collect();
        sort_by(&mut members, |one, other| one.0.cmp(&other.0));
        Self::table(members)
    }
}
