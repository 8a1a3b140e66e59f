//! A DDS runtime whose instance states stay right through crashes and outages.

// The derive writes `::tenure`, in this crate's own tests too.
extern crate self as tenure;

mod api;
mod include_idl;
mod topic_type;
pub mod xcdr;

pub use api::{Reader, Writer};
pub use tenure_derive::DdsType;
pub use topic_type::TopicType;
#[doc(hidden)]
pub use xcdr::codec;
pub use xcdr::{KeyHash, codec::DdsType};
