//! The numbers that stand for kinds and flags in a type object, from Annex B of XTypes 1.3.

use crate::{Extensibility, Primitive, TryConstruct};

pub(super) const MINIMAL: u8 = 0xf1;
pub(super) const COMPLETE: u8 = 0xf2;
/// A collection whose identifier is the same in a minimal and a complete type object.
pub(super) const BOTH: u8 = 0xf3;

pub(super) const NONE: u8 = 0x00;
pub(super) const ALIAS: u8 = 0x30;
pub(super) const ENUM: u8 = 0x40;
pub(super) const BITMASK: u8 = 0x41;
pub(super) const STRUCT: u8 = 0x51;
pub(super) const UNION: u8 = 0x52;
pub(super) const BITSET: u8 = 0x53;
pub(super) const SEQUENCE: u8 = 0x60;
pub(super) const ARRAY: u8 = 0x61;
pub(super) const MAP: u8 = 0x62;

// Each of these has bounds of one byte. With `LARGE` added, its bounds have four.
pub(super) const STRING: u8 = 0x70;
pub(super) const WIDE_STRING: u8 = 0x72;
pub(super) const PLAIN_SEQUENCE: u8 = 0x80;
pub(super) const PLAIN_ARRAY: u8 = 0x90;
pub(super) const PLAIN_MAP: u8 = 0xa0;
pub(super) const LARGE: u8 = 1;

pub(super) const STRONGLY_CONNECTED_COMPONENT: u8 = 0xb0;

// The flags of a member.
pub(super) const EXTERNAL: u16 = 1 << 2;
pub(super) const OPTIONAL: u16 = 1 << 3;
pub(super) const MUST_UNDERSTAND: u16 = 1 << 4;
pub(super) const KEY: u16 = 1 << 5;
pub(super) const DEFAULT: u16 = 1 << 6;

// The flags of a type.
pub(super) const NESTED: u16 = 1 << 3;
pub(super) const HASHED_IDS: u16 = 1 << 4;

/// The most bytes in the name of a type or a member.
pub(super) const LONGEST_NAME: usize = 256;

pub(super) const PRIMITIVES: [(u8, Primitive); 15] = [
    (0x01, Primitive::Boolean),
    (0x02, Primitive::Octet),
    (0x03, Primitive::Int16),
    (0x04, Primitive::Int32),
    (0x05, Primitive::Int64),
    (0x06, Primitive::Uint16),
    (0x07, Primitive::Uint32),
    (0x08, Primitive::Uint64),
    (0x09, Primitive::Float),
    (0x0a, Primitive::Double),
    (0x0b, Primitive::LongDouble),
    (0x0c, Primitive::Int8),
    (0x0d, Primitive::Uint8),
    (0x10, Primitive::Char),
    (0x11, Primitive::WideChar),
];

/// The low two bits of a member's flags.
pub(super) const TRY_CONSTRUCT: [(u16, TryConstruct); 3] =
    [(1, TryConstruct::Discard), (2, TryConstruct::UseDefault), (3, TryConstruct::Trim)];

/// The low three bits of a type's flags.
pub(super) const EXTENSIBILITY: [(u16, Extensibility); 3] =
    [(1, Extensibility::Final), (2, Extensibility::Appendable), (4, Extensibility::Mutable)];

/// The number for a meaning, from a table that has every meaning.
pub(super) fn code<C: Copy + Default, M: PartialEq>(table: &[(C, M)], meaning: M) -> C {
    table.iter().find(|entry| entry.1 == meaning).map(|entry| entry.0).unwrap_or_default()
}

pub(super) fn meaning<C: PartialEq, M: Copy>(table: &[(C, M)], code: C) -> Option<M> {
    table.iter().find(|entry| entry.0 == code).map(|entry| entry.1)
}
