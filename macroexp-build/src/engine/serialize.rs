//! Making a value of anything that serde can serialize, in the shape that it would have as JSON.

use std::fmt::{self, Display};

use serde_core::ser::{self, Serialize};

use super::typed::Value;
use crate::runtime::{self, Error};
use crate::text::bytes::lossy;

pub(crate) fn serialized(name: &str, data: &(impl Serialize + ?Sized)) -> Result<Value, Error> {
    data.serialize(Serializer)
        .map_err(|cause| Error::options(format!("cannot serialize `{name}`: {cause}")))
}

#[derive(Debug)]
struct Refusal(String);

impl Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Refusal {}

impl ser::Error for Refusal {
    fn custom<T: Display>(message: T) -> Self {
        Self(message.to_string())
    }
}

type Made<T = Value> = Result<T, Refusal>;

/// A variant with data is a table whose one key is the variant's name.
fn tagged(variant: Option<&str>, value: Value) -> Value {
    match variant {
        Some(variant) => Value::table(vec![(variant.to_owned(), value)]),
        None => value,
    }
}

struct Serializer;

macro_rules! scalars {
    ($($method:ident($type:ty))+) => {$(
        fn $method(self, value: $type) -> Made {
            Ok(value.into())
        }
    )+};
}

impl ser::Serializer for Serializer {
    type Ok = Value;
    type Error = Refusal;
    type SerializeSeq = Parts;
    type SerializeTuple = Parts;
    type SerializeTupleStruct = Parts;
    type SerializeTupleVariant = Parts;
    type SerializeMap = Parts;
    type SerializeStruct = Parts;
    type SerializeStructVariant = Parts;

    scalars! {
        serialize_bool(bool) serialize_char(char) serialize_str(&str) serialize_bytes(&[u8])
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64) serialize_i128(i128)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64) serialize_u128(u128)
        serialize_f32(f32) serialize_f64(f64)
    }

    fn serialize_none(self) -> Made {
        Ok(Value(None))
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Made {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Made {
        Ok(Value(Some(runtime::Value::Null)))
    }

    fn serialize_unit_struct(self, _: &str) -> Made {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Made {
        Ok(variant.into())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Made {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T>(self, _: &str, _: u32, variant: &str, value: &T) -> Made
    where
        T: Serialize + ?Sized,
    {
        Ok(tagged(Some(variant), value.serialize(self)?))
    }

    fn serialize_seq(self, _: Option<usize>) -> Made<Parts> {
        Ok(Parts::default())
    }

    fn serialize_tuple(self, _: usize) -> Made<Parts> {
        Ok(Parts::default())
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Made<Parts> {
        Ok(Parts::default())
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Made<Parts> {
        Ok(Parts::of(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Made<Parts> {
        Ok(Parts::default())
    }

    fn serialize_struct(self, _: &str, _: usize) -> Made<Parts> {
        Ok(Parts::default())
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Made<Parts> {
        Ok(Parts::of(variant))
    }
}

/// A list or a table that is being serialized.
#[derive(Default)]
struct Parts {
    variant: Option<&'static str>,
    keys: Vec<String>,
    values: Vec<Value>,
}

impl Parts {
    fn of(variant: &'static str) -> Self {
        Self {
            variant: Some(variant),
            ..Self::default()
        }
    }

    fn add(&mut self, value: &(impl Serialize + ?Sized)) -> Made<()> {
        self.values.push(value.serialize(Serializer)?);
        Ok(())
    }

    fn into_table(self) -> Made {
        let members = self.keys.into_iter().zip(self.values).collect();
        Ok(tagged(self.variant, Value::table(members)))
    }
}

macro_rules! lists {
    ($($kind:ident::$method:ident)+) => {$(
        impl ser::$kind for Parts {
            type Ok = Value;
            type Error = Refusal;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Made<()> {
                self.add(value)
            }

            fn end(self) -> Made {
                Ok(tagged(self.variant, Value::list(self.values)))
            }
        }
    )+};
}

lists! {
    SerializeSeq::serialize_element
    SerializeTuple::serialize_element
    SerializeTupleStruct::serialize_field
    SerializeTupleVariant::serialize_field
}

macro_rules! structs {
    ($($kind:ident)+) => {$(
        impl ser::$kind for Parts {
            type Ok = Value;
            type Error = Refusal;

            fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &str, value: &T) -> Made<()> {
                self.keys.push(key.to_owned());
                self.add(value)
            }

            fn end(self) -> Made {
                self.into_table()
            }
        }
    )+};
}

structs!(SerializeStruct SerializeStructVariant);

impl ser::SerializeMap for Parts {
    type Ok = Value;
    type Error = Refusal;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Made<()> {
        let key = key.serialize(Serializer)?.0;
        let text = key.as_ref().and_then(runtime::Value::scalar);
        let text = text.ok_or_else(|| Refusal("a map's key must be text or a number".into()))?;
        self.keys.push(lossy(text).into_owned());
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Made<()> {
        self.add(value)
    }

    fn end(self) -> Made {
        self.into_table()
    }
}
