//! A value of any IDL type.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::cmp::Ordering;

use tenure_types::description::Name;

use crate::{Fixed, LongDouble};

/// A value of any IDL type, or a part of one.
///
/// Floats compare as [`f64::total_cmp`] compares them, so a NaN equals itself and `0.0` is not `-0.0`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Value {
    /// An optional member that has no value.
    Absent,
    /// A `boolean`.
    Boolean(bool),
    /// An `octet`, or an integer of any width.
    Integer(i128),
    /// A `float`.
    Float(f32),
    /// A `double`.
    Double(f64),
    /// A `long double`.
    LongDouble(LongDouble),
    /// A `fixed`: its digits, and how many of them follow the point.
    Fixed(i128, u8),
    /// A `char` or a `wchar`.
    Character(char),
    /// A `string` or a `wstring`.
    Text(String),
    /// An enumerator's value and its name.
    Enumerator(i64, Name),
    /// A bitmask, and the names of the flags that are set.
    Flags(u64, Box<[Name]>),
    /// A sequence or an array of `octet` or `uint8`.
    Bytes(Vec<u8>),
    /// Any other sequence, or one dimension of an array.
    List(Vec<Value>),
    /// A map's keys and values, in the order of the keys.
    Map(Vec<(Value, Value)>),
    /// A struct, a bitset, or a union's `discriminator` and the member that it selects.
    Record(Vec<Field>),
}

/// A member of a [`Value::Record`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Field {
    // First, so that it decides the order without a look at the name.
    /// Its value.
    pub value: Value,
    /// Its name in IDL.
    pub name: Name,
}

impl Value {
    /// A record of these members.
    pub fn record<'a>(members: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        let fields = members.into_iter().map(|(name, value)| Field { value, name: name.into() });
        Self::Record(fields.collect())
    }

    /// The members of a record. Any other value has none.
    pub fn fields(&self) -> &[Field] {
        match self {
            Self::Record(fields) => fields,
            _ => &[],
        }
    }

    /// The value of a record's member.
    pub fn field(&self, name: &str) -> Option<&Self> {
        Some(&self.fields().iter().find(|field| *field.name == *name)?.value)
    }

    /// The number that stands for it on the wire, if it travels as one integer.
    pub(super) fn number(&self) -> Option<i128> {
        Some(match *self {
            Self::Boolean(value) => value.into(),
            Self::Integer(value) => value,
            Self::Character(value) => u32::from(value).into(),
            Self::Enumerator(value, _) => value.into(),
            Self::Flags(bits, _) => bits.into(),
            _ => return None,
        })
    }

    /// Its place among the kinds of value, and what an error calls it.
    pub(super) fn kind(&self) -> (u8, &'static str) {
        match self {
            Self::Absent => (0, "no value"),
            Self::Boolean(_) => (1, "a boolean"),
            Self::Integer(_) => (2, "an integer"),
            Self::Float(_) => (3, "a float"),
            Self::Double(_) => (4, "a double"),
            Self::LongDouble(_) => (5, "a long double"),
            Self::Fixed(..) => (6, "a decimal"),
            Self::Character(_) => (7, "a character"),
            Self::Text(_) => (8, "text"),
            Self::Enumerator(..) => (9, "an enumerator"),
            Self::Flags(..) => (10, "a set of flags"),
            Self::Bytes(_) => (11, "a list of bytes"),
            Self::List(_) => (12, "a list"),
            Self::Map(_) => (13, "a map"),
            Self::Record(_) => (14, "a record"),
        }
    }
}

impl Ord for Value {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Float(one), Self::Float(other)) => one.total_cmp(other),
            (Self::Double(one), Self::Double(other)) => one.total_cmp(other),
            (Self::LongDouble(one), Self::LongDouble(other)) => one.cmp(other),
            (Self::Fixed(one, a), Self::Fixed(other, b)) => (a, one).cmp(&(b, other)),
            (Self::Text(one), Self::Text(other)) => one.cmp(other),
            (Self::Bytes(one), Self::Bytes(other)) => one.cmp(other),
            (Self::List(one), Self::List(other)) => one.cmp(other),
            (Self::Map(one), Self::Map(other)) => one.cmp(other),
            (Self::Record(one), Self::Record(other)) => one.cmp(other),
            _ => (self.kind().0, self.number()).cmp(&(other.kind().0, other.number())),
        }
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Value {}

macro_rules! from {
    ($($variant:ident: $($source:ty),*;)*) => {$($(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )*)*};
}

from! {
    Boolean: bool;
    Integer: i8, i16, i32, i64, u8, u16, u32, u64;
    Float: f32;
    Double: f64;
    LongDouble: LongDouble;
    Character: char;
    Text: &str, String;
    Bytes: &[u8];
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Absent, Into::into)
    }
}

impl<T: Into<Self>> From<Vec<T>> for Value {
    fn from(values: Vec<T>) -> Self {
        Self::List(values.into_iter().map(Into::into).collect())
    }
}

impl<const DIGITS: u8, const SCALE: u8> From<Fixed<DIGITS, SCALE>> for Value {
    fn from(value: Fixed<DIGITS, SCALE>) -> Self {
        Self::Fixed(value.unscaled(), SCALE)
    }
}
