//! Numbers, characters and booleans.

use core::ops::RangeInclusive;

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
    #[doc(hidden)]
    pub const NAMES: [(&str, Self); 21] = [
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

    /// The primitive that IDL spells so.
    #[doc(hidden)]
    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES.iter().find(|(spelling, _)| *spelling == name).map(|(_, primitive)| *primitive)
    }

    /// Its name in IDL.
    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, primitive)| *primitive == self).map_or("", |(name, _)| name)
    }

    /// Its size on the wire, in bytes.
    #[inline]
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

    /// The numbers that stand for its values on the wire, unless it is a floating-point type.
    pub(crate) fn number_range(self) -> Option<RangeInclusive<i128>> {
        match self {
            Self::Boolean => Some(0..=1),
            Self::Char => Some(0..=0xff),
            Self::WideChar => Some(0..=0xffff),
            _ => self.integer_range(),
        }
    }

    /// Whether it is an integer that can be negative.
    #[doc(hidden)]
    pub fn is_signed(self) -> bool {
        matches!(self, Self::Int8 | Self::Int16 | Self::Int32 | Self::Int64)
    }

    /// The number of this type that has the same low bits.
    pub(crate) fn wrap(self, number: i128) -> i128 {
        let unused = 128 - 8 * self.size();
        match self.is_signed() {
            true => number << unused >> unused,
            false => ((number as u128) << unused >> unused) as i128,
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

    /// The integer that holds an enum. It is signed, as the standard has it, unless the largest
    /// value needs the top bit.
    #[doc(hidden)]
    pub fn holding_enum(bit_bound: u32, values: impl IntoIterator<Item = i64>) -> Self {
        let unsigned = Self::unsigned_holding(bit_bound);
        let top_bit = 1 << (8 * unsigned.size() - 1);
        match unsigned {
            _ if values.into_iter().any(|value| i128::from(value) >= top_bit) => unsigned,
            Self::Uint8 => Self::Int8,
            Self::Uint16 => Self::Int16,
            _ => Self::Int32,
        }
    }
}
