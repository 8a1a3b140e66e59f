//! What generated code calls, as `tenure::codec`.
//!
//! Generated code gets checked in, so every name that this module exports is kept for good.
//! The traits that they are built on cannot be named from outside, and are free to change.
//!
//! A type implements one of [`Aggregate`], [`Enumerated`] and [`Bitset`], which only list its
//! parts, and names the matching codec in its [`DdsType`]. The rules of XCDR are all on this side.

mod aggregate;
mod collections;
pub(crate) mod describe;
mod layout;
#[cfg(feature = "serde")]
pub mod long_arrays;
mod payload;
mod primitives;
mod ros;
mod scalars;
#[cfg(feature = "cdr")]
mod serde_body;
mod value;

/// The containers that a crate without `std` does not have in its prelude.
pub use alloc::{boxed::Box, collections::BTreeMap, string::String, vec::Vec};

pub use aggregate::{Aggregate, AsAggregate, Sink, Source};
pub use describe::Describer;
pub use layout::{KeyPart, Layout, Member, Rules};
pub(crate) use payload::Body;
pub use payload::{NoKey, Payload};
pub use ros::RosMessage;
pub use scalars::{AsBitset, AsEnumerated, Bitfields, Bitset, Enumerated, Literals, pack, unpack};
#[cfg(feature = "serde")]
pub use serde;
#[cfg(feature = "cdr")]
pub use serde_body::ThroughSerde;
pub use value::{
    DdsType, default_discriminator, first_error, key_of, optional_in_key, prefers_xcdr2,
};

pub use super::Result;
