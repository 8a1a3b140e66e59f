//! A DDS runtime whose instance states stay right through crashes and outages.

// The derive writes `::tenure`, in this crate's own tests too.
extern crate self as tenure;

mod api;
mod engine;
mod error;
mod guid;
mod hub;
mod include_idl;
mod instance;
mod lifecycle;
pub mod qos;
pub mod status;
mod topic_codec;
mod topic_type;
pub mod xcdr;

pub use api::{
    Condition, Domain, Participant, Publisher, Reader, Sample, SampleStream, Subscriber, Wait,
    WaitSet, Writer,
};
#[cfg(feature = "rtps-installed")]
pub use engine::RtpsOptions;
pub use engine::{Link, Simulation};
pub use error::{Error, Result};
pub use guid::Guid;
pub use instance::{
    Cause, InstanceHandle, InstanceInfo, InstanceState, SampleInfo, SampleState, Selector,
    ViewState,
};
pub use lifecycle::Description;
pub use tenure_derive::DdsType;
pub use topic_type::TopicType;
#[doc(hidden)]
pub use xcdr::codec;
pub use xcdr::{KeyHash, codec::DdsType};
