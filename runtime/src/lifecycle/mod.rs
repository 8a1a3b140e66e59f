//! Every rule of instance state, once, for all engines.
//!
//! This layer has no thread, clock, lock or socket. Events and the time go in; [`Action`]s,
//! statuses and the next timeout come out. It is not generic over the user's type: an instance is
//! its canonical key bytes, and a sample is an opaque payload.
//!
//! [`Endpoints`] holds a domain's [`Writer`]s and [`Reader`]s. Comments cite rules by the numbers
//! that `docs/lifecycle.md` gives them, such as I4 or R10.

mod change;
mod collections;
#[cfg(test)]
mod cost;
mod endpoints;
mod matching;
mod reader;
mod service;
mod statuses;
mod time;
mod writer;

pub(crate) use change::{Change, ChangeKind, KeyBytes, KeyRef, Payload, Sequence};
pub(crate) use endpoints::{
    Action, EndpointId, Endpoints, ParticipantId, Placement, ReaderId, WriterId,
};
pub use matching::Description;
pub(crate) use reader::{Access, Content, Departure, RawSample, Reader, ReaderAction, Receipt};
#[cfg(feature = "rtps-installed")]
pub(crate) use service::{Entry, Part, ResponseBody};
pub(crate) use service::{Request, Response};
pub(crate) use statuses::Statuses;
pub(crate) use time::{Now, Time, Timestamp};
pub(crate) use writer::{Operation, Writer, WriterAction};
