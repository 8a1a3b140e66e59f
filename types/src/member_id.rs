//! Member ids, as XTypes 7.3.1.2.1.1 assigns them.

use alloc::format;
use alloc::string::String;

use crate::Extensibility;

/// The largest member id that a header can carry.
pub const MAX_MEMBER_ID: u32 = 0x0fff_ffff;

/// What a member's annotations say of its id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StatedId<'a> {
    /// `@id`.
    Explicit(u32),
    /// `@hashid`, with the text to hash. An empty text stands for the member's name.
    Hashed(&'a str),
}

/// Gives the members of one type their ids, in declared order.
#[derive(Clone, Copy, Debug, Default)]
pub struct MemberIds {
    next: u32,
    hashed: bool,
}

impl MemberIds {
    /// For a struct. `hashed` is `@autoid(HASH)`.
    pub fn of_struct(hashed: bool) -> Self {
        Self { next: 0, hashed }
    }

    /// For the cases of a union, whose discriminator has the id 0.
    pub fn of_union(hashed: bool) -> Self {
        Self { next: 1, hashed }
    }

    /// For the cases of a union as a type object lists them. Only a mutable union has ids on the
    /// wire. Cyclone DDS counts any other's from 0, and does not match a peer that counts from 1.
    pub fn of_described_union(extensibility: Extensibility, hashed: bool) -> Self {
        Self { next: (extensibility == Extensibility::Mutable).into(), hashed }
    }

    /// Whether a member that states no id gets the hash of its name.
    pub fn are_hashed(self) -> bool {
        self.hashed
    }

    /// The id of the next member. The caller refuses one that is taken or over [`MAX_MEMBER_ID`].
    pub fn assign(&mut self, name: &str, stated: Option<StatedId<'_>>) -> u32 {
        let id = match stated {
            Some(StatedId::Explicit(id)) => id,
            Some(StatedId::Hashed(text)) => hashed_id(if text.is_empty() { name } else { text }),
            None if self.hashed => hashed_id(name),
            None => self.next,
        };
        self.next = id.saturating_add(1);
        id
    }
}

fn hashed_id(name: &str) -> u32 {
    u32::from_le_bytes(name_hash(name)) & MAX_MEMBER_ID
}

/// The first four bytes of a name's MD5.
pub(crate) fn name_hash(name: &str) -> [u8; 4] {
    let [first, second, third, fourth, ..] = md5::compute(name).0;
    [first, second, third, fourth]
}

/// What stands for a name of which only the hash is known.
pub(crate) fn hashed_name(hash: [u8; 4]) -> String {
    format!("hash_{:08x}", u32::from_be_bytes(hash))
}
