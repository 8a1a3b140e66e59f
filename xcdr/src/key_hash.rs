//! The 16 bytes that stand for a key on the wire.

use core::fmt;

/// The 16 bytes that stand for a key on the wire: the key itself if every key of its type fits,
/// or else its MD5.
///
/// Two keys can share a hash, and all zeros is a hash like any other.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct KeyHash([u8; 16]);

impl From<[u8; 16]> for KeyHash {
    fn from(bytes: [u8; 16]) -> Self {
        Self(bytes)
    }
}

impl From<KeyHash> for [u8; 16] {
    fn from(hash: KeyHash) -> Self {
        hash.0
    }
}

impl fmt::Display for KeyHash {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:032x}", u128::from_be_bytes(self.0))
    }
}

impl fmt::Debug for KeyHash {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "KeyHash({self})")
    }
}
