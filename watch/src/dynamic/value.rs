//! A decoded value, and its form in JSON.

use std::collections::BTreeMap;
use std::fmt;

use ordered_float::OrderedFloat;
use serde::ser::{Serialize, SerializeMap, SerializeSeq, Serializer};
use tenure::xcdr::LongDouble;

/// A value of any IDL type. Values of one type are ordered as their generated Rust would be.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Value {
    /// An optional member that was not sent.
    Absent,
    Boolean(bool),
    Integer(i128),
    Float(OrderedFloat<f32>),
    Double(OrderedFloat<f64>),
    LongDouble(LongDouble),
    Fixed(Decimal),
    Character(char),
    Text(String),
    Enumerator(i64, &'static str),
    /// A bitmask, and the names of the flags that are set.
    Flags(u64, Box<[&'static str]>),
    /// A sequence or array of octets, which is often large.
    Bytes(Vec<u8>),
    List(Vec<Value>),
    Map(BTreeMap<Value, Value>),
    /// A struct, a bitset, or a union's discriminator and the member that it selects.
    Record(Vec<Field>),
}

/// A member of a [`Value::Record`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Field {
    // First, so that it decides the order without a look at the name.
    pub(crate) value: Value,
    pub(crate) name: &'static str,
}

/// The value of a `fixed`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Decimal {
    pub(super) unscaled: i128,
    pub(super) scale: u8,
}

impl fmt::Display for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (magnitude, one) = (self.unscaled.unsigned_abs(), 10_u128.pow(self.scale.into()));
        let sign = if self.unscaled < 0 { "-" } else { "" };
        write!(formatter, "{sign}{}", magnitude / one)?;
        match usize::from(self.scale) {
            0 => Ok(()),
            scale => write!(formatter, ".{:0scale$}", magnitude % one),
        }
    }
}

impl Value {
    /// The members of a record. Any other value has none.
    pub(crate) fn fields(&self) -> &[Field] {
        match self {
            Self::Record(fields) => fields,
            _ => &[],
        }
    }

    pub(crate) fn field(&self, name: &str) -> Option<&Self> {
        let field = self.fields().iter().find(|field| field.name == name)?;
        Some(&field.value)
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Absent => serializer.serialize_none(),
            Self::Boolean(value) => value.serialize(serializer),
            Self::Integer(value) => value.serialize(serializer),
            Self::Float(value) if value.is_finite() => value.0.serialize(serializer),
            Self::Float(value) => real(value.0.into(), serializer),
            Self::Double(value) => real(value.0, serializer),
            Self::LongDouble(value) => real(value.to_f64(), serializer),
            Self::Fixed(value) => serializer.collect_str(value),
            Self::Character(value) => value.serialize(serializer),
            Self::Text(value) => value.serialize(serializer),
            Self::Enumerator(_, name) => name.serialize(serializer),
            Self::Flags(bits, _) => bits.serialize(serializer),
            Self::Bytes(bytes) => bytes.serialize(serializer),
            Self::List(values) => values.serialize(serializer),
            Self::Map(entries) => {
                let mut list = serializer.serialize_seq(Some(entries.len()))?;
                for (key, value) in entries {
                    list.serialize_element(&BTreeMap::from([("key", key), ("value", value)]))?;
                }
                list.end()
            }
            Self::Record(fields) => {
                let mut object = serializer.serialize_map(Some(fields.len()))?;
                for field in fields {
                    object.serialize_entry(field.name, &field.value)?;
                }
                object.end()
            }
        }
    }
}

/// JSON has no number for what is not finite, and `null` would read as an absent member.
fn real<S: Serializer>(value: f64, serializer: S) -> Result<S::Ok, S::Error> {
    match value {
        f64::INFINITY => serializer.serialize_str("Infinity"),
        f64::NEG_INFINITY => serializer.serialize_str("-Infinity"),
        _ if value.is_nan() => serializer.serialize_str("NaN"),
        _ => serializer.serialize_f64(value),
    }
}
