//! What a DDS type is: the rules that IDL, the derive and dynamic values all follow.
//!
//! This package is an internal part of `tenure` and `tenure-codegen`, which re-export what their
//! users need. It may change in any release.

#![no_std]

extern crate alloc;

pub mod description;
mod evolution;
mod member_id;
mod place;
mod primitive;
pub mod unions;

pub use description::DynamicType;
pub use evolution::{Extensibility, Representation, TryConstruct, prefers_xcdr2};
pub use member_id::{MAX_MEMBER_ID, MemberIds, StatedId};
pub use place::{Place, Shape};
pub use primitive::Primitive;
