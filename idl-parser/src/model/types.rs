//! The types that members, typedefs and constants have.

use std::ops::RangeInclusive;

use super::DefinitionId;

/// A type where it is used.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    /// A number, a character or a boolean.
    Primitive(Primitive),
    /// `string` or `wstring`.
    String {
        /// Whether it is a `wstring`.
        wide: bool,
        /// The most bytes, or UTF-16 units if wide.
        bound: Option<u32>,
    },
    /// `fixed<digits, scale>`.
    Fixed {
        /// All digits: from 1 to 31.
        digits: u8,
        /// The digits after the point.
        scale: u8,
    },
    /// An array of one or more dimensions.
    Array {
        /// What it holds, which may be a typedef of another array.
        element: Box<Type>,
        /// The outermost first. None is zero.
        dimensions: Vec<u32>,
    },
    /// `sequence`.
    Sequence {
        /// What it holds.
        element: Box<Element>,
        /// The most elements.
        bound: Option<u32>,
    },
    /// `map`.
    Map {
        /// The keys.
        key: Box<Element>,
        /// The values.
        value: Box<Element>,
        /// The most entries.
        bound: Option<u32>,
    },
    /// A struct, union, enum, bitmask, bitset or typedef.
    Named(DefinitionId),
}

impl Type {
    /// Calls `visit` with each definition that this type names, without looking inside it.
    pub fn for_each_named(&self, visit: &mut impl FnMut(DefinitionId)) {
        match self {
            Self::Primitive(_) | Self::String { .. } | Self::Fixed { .. } => {}
            Self::Array { element, .. } => element.for_each_named(visit),
            Self::Sequence { element, .. } => element.ty.for_each_named(visit),
            Self::Map { key, value, .. } => {
                [key, value].iter().for_each(|element| element.ty.for_each_named(visit))
            }
            Self::Named(id) => visit(*id),
        }
    }
}

/// What a sequence or map holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Element {
    /// Its type.
    pub ty: Type,
    /// What a reader does with one that does not fit.
    pub try_construct: TryConstruct,
}

/// What a reader does with a value that its type cannot hold: `@try_construct`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TryConstruct {
    /// Fail whatever holds the value.
    #[default]
    Discard,
    /// Take the default.
    UseDefault,
    /// Cut a string or collection to its bound.
    Trim,
}

/// A type of fixed size that has no parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    /// `boolean`.
    Boolean,
    /// `octet`.
    Octet,
    /// `char`: one byte.
    Char,
    /// `wchar`: one UTF-16 unit.
    WideChar,
    /// `int8`.
    Int8,
    /// `uint8`.
    Uint8,
    /// `short`.
    Int16,
    /// `unsigned short`.
    Uint16,
    /// `long`.
    Int32,
    /// `unsigned long`.
    Uint32,
    /// `long long`.
    Int64,
    /// `unsigned long long`.
    Uint64,
    /// `float`.
    Float,
    /// `double`.
    Double,
    /// `long double`: 16 bytes.
    LongDouble,
}

impl Primitive {
    /// Every spelling, the usual one of each type first.
    pub(crate) const NAMES: [(&str, Self); 21] = [
        ("long", Self::Int32),
        ("double", Self::Double),
        ("boolean", Self::Boolean),
        ("octet", Self::Octet),
        ("char", Self::Char),
        ("wchar", Self::WideChar),
        ("int8", Self::Int8),
        ("uint8", Self::Uint8),
        ("short", Self::Int16),
        ("unsigned short", Self::Uint16),
        ("unsigned long", Self::Uint32),
        ("long long", Self::Int64),
        ("unsigned long long", Self::Uint64),
        ("float", Self::Float),
        ("long double", Self::LongDouble),
        ("int16", Self::Int16),
        ("uint16", Self::Uint16),
        ("int32", Self::Int32),
        ("uint32", Self::Uint32),
        ("int64", Self::Int64),
        ("uint64", Self::Uint64),
    ];

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::NAMES.iter().find(|(spelling, _)| *spelling == name).map(|(_, primitive)| *primitive)
    }

    /// Its name in IDL.
    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, primitive)| *primitive == self).map_or("", |(name, _)| name)
    }

    /// Its size on the wire, in bytes.
    pub fn size(self) -> usize {
        match self {
            Self::Boolean | Self::Octet | Self::Char | Self::Int8 | Self::Uint8 => 1,
            Self::WideChar | Self::Int16 | Self::Uint16 => 2,
            Self::Int32 | Self::Uint32 | Self::Float => 4,
            Self::Int64 | Self::Uint64 | Self::Double => 8,
            Self::LongDouble => 16,
        }
    }

    /// Its values, if it is an integer or an `octet`.
    pub fn integer_range(self) -> Option<RangeInclusive<i128>> {
        let bits = 8 * self.size();
        match self {
            Self::Int8 | Self::Int16 | Self::Int32 | Self::Int64 => {
                Some(-(1 << (bits - 1))..=(1 << (bits - 1)) - 1)
            }
            Self::Octet | Self::Uint8 | Self::Uint16 | Self::Uint32 | Self::Uint64 => {
                Some(0..=(1 << bits) - 1)
            }
            _ => None,
        }
    }

    /// Whether it is `float`, `double` or `long double`.
    pub fn is_float(self) -> bool {
        matches!(self, Self::Float | Self::Double | Self::LongDouble)
    }

    /// The smallest unsigned integer of at least `bits` bits, which holds a bitmask or bitset.
    pub fn unsigned_holding(bits: u32) -> Self {
        match bits {
            0..=8 => Self::Uint8,
            9..=16 => Self::Uint16,
            17..=32 => Self::Uint32,
            _ => Self::Uint64,
        }
    }
}
