//! The hash that names a type object.

use alloc::vec::Vec;
use core::fmt;

use super::codes::{COMPLETE, MINIMAL, STRONGLY_CONNECTED_COMPONENT};
use super::error::{Result, TypeError, require};
use super::stream::{Reader, Writer};

pub(super) type Hash = [u8; 14];

/// The ids of the members of a `TypeInformation`.
pub(super) const INFORMATION_MEMBERS: [u32; 2] = [0x1001, 0x1002];

/// The XTypes identifier of a named type, which is a hash of its type object.
///
/// It prints as Cyclone's tools print it: `COMPLETE df6ebd430fdb4a33aa6a710187ff`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeIdentifier {
    /// `MINIMAL` or `COMPLETE`.
    pub(super) kind: u8,
    pub(super) hash: Hash,
    /// Types that hold one another share a hash. This is how many they are, and which one this is.
    pub(super) cycle: Option<(u32, u32)>,
}

pub(super) fn hash(bytes: &[u8]) -> Hash {
    let [start @ .., _, _] = md5::compute(bytes).0;
    start
}

/// The hash of types that hold one another, from objects in which that hash is all zeros.
pub(super) fn hash_of_cycle(objects: &[Vec<u8>]) -> Hash {
    let mut out = Writer::default();
    out.sequence(objects, |out, object| {
        out.align(4);
        out.bytes(object);
    });
    hash(&out.0)
}

impl TypeIdentifier {
    /// The identifier in a `TypeInformation`: the complete one, or else the minimal one.
    ///
    /// # Errors
    ///
    /// If the bytes, which are little-endian XCDR2 with no header, give neither.
    pub fn from_information(information: &[u8]) -> Result<Self> {
        let (mut members, mut found) = (Reader::new(information).delimited()?, None);
        while !members.is_at_end() {
            let header = members.u32()?;
            let mut value = match header >> 28 & 7 {
                code @ 0..=3 => Reader::new(members.bytes(1 << code)?),
                4 => members.delimited()?,
                5 => Reader::new(members.delimited_bytes()?),
                _ => return Err(TypeError::new("the type information is malformed")),
            };
            if INFORMATION_MEMBERS.contains(&(header & crate::MAX_MEMBER_ID)) {
                let mut with_size = value.delimited()?.delimited()?;
                let kind = with_size.u8()?;
                found = found.max(Self::read(kind, &mut with_size).ok());
            }
        }
        found.ok_or_else(|| TypeError::new("the type information names no type"))
    }

    /// Reads a `TypeIdentifier` in little-endian XCDR2.
    ///
    /// # Errors
    ///
    /// If it is malformed, or is that of a type with no name, such as `long`.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let mut input = Reader::new(bytes);
        Self::read(input.u8()?, &mut input)
    }

    /// It, as a `TypeIdentifier` in little-endian XCDR2.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = Writer::default();
        self.write(&mut out);
        out.0
    }

    /// Reads what follows the first byte, which is `kind`.
    pub(super) fn read(kind: u8, input: &mut Reader<'_>) -> Result<Self> {
        let identifier = if kind == STRONGLY_CONNECTED_COMPONENT {
            let mut input = input.delimited()?;
            let (kind, hash, count, place) =
                (input.u8()?, input.array()?, input.u32()?, input.u32()?);
            require((1..=count).contains(&place), "a recursive type's identifier is malformed")?;
            Self { kind, hash, cycle: Some((count, place)) }
        } else {
            Self { kind, hash: input.array().unwrap_or_default(), cycle: None }
        };
        let Self { kind, hash, cycle } = identifier;
        let is_hashed =
            matches!(kind, MINIMAL | COMPLETE) && (cycle.is_some() || hash != Hash::default());
        require(
            is_hashed,
            format_args!("a type identifier of kind {kind:#04x} is not understood"),
        )?;
        Ok(identifier)
    }

    pub(super) fn write(&self, out: &mut Writer) {
        let hash = |out: &mut Writer| {
            out.u8(self.kind);
            out.bytes(&self.hash);
        };
        let Some((count, place)) = self.cycle else {
            return hash(out);
        };
        out.u8(STRONGLY_CONNECTED_COMPONENT);
        out.delimited(|out| {
            hash(out);
            out.u32(count);
            out.u32(place);
        });
    }
}

impl fmt::Display for TypeIdentifier {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if self.kind == MINIMAL { "MINIMAL " } else { "COMPLETE " })?;
        self.hash.iter().try_for_each(|byte| write!(formatter, "{byte:02x}"))?;
        self.cycle.map_or(Ok(()), |(count, place)| write!(formatter, " ({place} of {count})"))
    }
}

impl fmt::Debug for TypeIdentifier {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
