//! Topic types whose body is plain CDR, written by the `cdr` crate from their serde impls.
//!
//! They are read by a deserializer of our own, because `cdr` allocates whatever a string's length
//! claims, has no limit on depth, and does not say which member is at fault.

use alloc::vec::Vec;
use std::{fmt, io};

use serde::Serialize;
use serde::de::{self, DeserializeOwned, DeserializeSeed, IntoDeserializer, Visitor};

use super::payload::{Body, Payload};
use crate::TopicType;
use crate::stream::{Decoder, Encoder, KeySize, Output, Scope};
use crate::{Encoding, Error, ErrorKind, Representation, Result, canonical};

/// The body of a topic type that has serde's impls.
#[derive(Debug)]
pub enum ThroughSerde {}

impl<T: TopicType + Serialize + DeserializeOwned> Body<T> for ThroughSerde {
    const NAME: &'static str = T::TYPE_NAME;

    fn encode<O: Output>(value: &T, encoder: &mut Encoder<O>) -> Result<()> {
        if encoder.scope() != Scope::Sample {
            return <T::Key as Payload>::Body::encode(&value.key(), encoder);
        }
        check_key(value)?;
        match only_xcdr1(encoder.encoding())? {
            Encoding::Xcdr1Be => {
                value.serialize(&mut cdr::Serializer::<_, cdr::BigEndian>::new(Bytes(encoder)))
            }
            _ => value.serialize(&mut cdr::Serializer::<_, cdr::LittleEndian>::new(Bytes(encoder))),
        }
        .map_err(|error| Error::new(ErrorKind::Malformed, format_args!("{error}")))
    }

    fn decode(decoder: &mut Decoder<'_>) -> Result<T> {
        only_xcdr1(decoder.encoding())?;
        let value = T::deserialize(Cdr(decoder)).map_err(|fault| fault.0)?;
        check_key(&value)?;
        Ok(value)
    }

    fn measure_key(size: &mut KeySize) {
        <T::Key as Payload>::Body::measure_key(size);
    }
}

/// serde knows nothing of a key member's bound.
fn check_key<T: TopicType>(value: &T) -> Result<()> {
    canonical::of_key::<T>(&value.key(), &mut Vec::new())
}

fn only_xcdr1(encoding: Encoding) -> Result<Encoding> {
    match encoding.representation() {
        Representation::Xcdr1 => Ok(encoding),
        Representation::Xcdr2 => Err(Error::new(
            ErrorKind::UnsupportedEncoding,
            format_args!("a type that is encoded through serde has only XCDR1"),
        )),
    }
}

struct Bytes<'e, O>(&'e mut Encoder<O>);

impl<O: Output> io::Write for Bytes<'_, O> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.bytes(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Keeps serde's error trait off the public [`Error`].
#[derive(Debug)]
struct Fault(Error);

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl std::error::Error for Fault {}

impl de::Error for Fault {
    fn custom<M: fmt::Display>(message: M) -> Self {
        Self(Error::new(ErrorKind::Malformed, format_args!("{message}")))
    }
}

struct Cdr<'d, 'de>(&'d mut Decoder<'de>);

impl<'de> Cdr<'_, 'de> {
    fn nested<T>(self, visit: impl FnOnce(Cdr<'_, 'de>) -> Result<T, Fault>) -> Result<T, Fault> {
        self.0.descend()?;
        let value = visit(Cdr(self.0));
        self.0.ascend();
        value
    }

    fn items<V: Visitor<'de>>(
        self,
        count: usize,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.nested(|cdr| visitor.visit_seq(Items { decoder: cdr.0, indices: 0..count, names }))
    }
}

macro_rules! numbers {
    ($($method:ident => $visit:ident),*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            visitor.$visit(self.0.number()?)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Cdr<'_, 'de> {
    type Error = Fault;

    numbers!(deserialize_u8 => visit_u8, deserialize_u16 => visit_u16);
    numbers!(deserialize_u32 => visit_u32, deserialize_u64 => visit_u64);
    numbers!(deserialize_i8 => visit_i8, deserialize_i16 => visit_i16);
    numbers!(deserialize_i32 => visit_i32, deserialize_i64 => visit_i64);
    numbers!(deserialize_f32 => visit_f32, deserialize_f64 => visit_f64);
    serde::forward_to_deserialize_any!(option map identifier ignored_any);

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Fault> {
        Err(de::Error::custom("plain CDR has no options, maps or self-describing values"))
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_bool(self.0.boolean()?)
    }

    fn deserialize_char<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_char(self.0.character(false)?)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_borrowed_str(self.0.string()?)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_str(visitor)
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let length = self.0.length()?;
        visitor.visit_borrowed_bytes(self.0.bytes(length)?)
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_bytes(visitor)
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.nested(|cdr| visitor.visit_newtype_struct(cdr))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let count = self.0.length()?;
        self.items(count, &[], visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(
        self,
        count: usize,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.items(count, &[], visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        count: usize,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.items(count, &[], visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.items(names.len(), names, visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.nested(|cdr| visitor.visit_enum(cdr))
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

impl<'de> de::EnumAccess<'de> for Cdr<'_, 'de> {
    type Error = Fault;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self), Fault> {
        let index = IntoDeserializer::<Fault>::into_deserializer(self.0.number::<u32>()?);
        Ok((seed.deserialize(index)?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Cdr<'_, 'de> {
    type Error = Fault;

    fn unit_variant(self) -> Result<(), Fault> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Fault> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, count: usize, visitor: V) -> Result<V::Value, Fault> {
        self.items(count, &[], visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.items(names.len(), names, visitor)
    }
}

/// The elements of a sequence or tuple, or with `names` the fields of a struct.
struct Items<'d, 'de> {
    decoder: &'d mut Decoder<'de>,
    indices: std::ops::Range<usize>,
    names: &'static [&'static str],
}

impl<'de> de::SeqAccess<'de> for Items<'_, 'de> {
    type Error = Fault;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Fault> {
        let Some(index) = self.indices.next() else {
            return Ok(None);
        };
        self.decoder.allot(1, size_of::<S::Value>())?;
        seed.deserialize(Cdr(self.decoder)).map(Some).map_err(|Fault(error)| {
            Fault(match self.names.get(index) {
                Some(name) => error.in_member(name),
                None => error.in_element(index),
            })
        })
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.indices.len().min(self.decoder.remaining() / 8))
    }
}
