//! The one emitter: a description of a type in, Rust out.
//!
//! The IDL compiler asks for a type's [`definition`] and its [`implementation`]. The derive macro
//! asks for the implementation alone.

mod context;
mod input;

pub use context::Context;
pub use input::*;

/// The id that `@hashid` and `@autoid(HASH)` give a member of this name.
pub fn hashed_member_id(name: &str) -> u32 {
    let [a, b, c, d, ..] = md5::compute(name).0;
    u32::from_le_bytes([a, b, c, d]) & MAX_MEMBER_ID
}

/// The largest member id that a header can carry.
pub const MAX_MEMBER_ID: u32 = 0x0fff_ffff;
