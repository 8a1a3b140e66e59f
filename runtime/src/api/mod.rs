//! The typed API. It encodes, decodes, locks and wakes; the lifecycle decides.

mod condition;
mod domain;
mod endpoint;
mod participant;
mod reader;
mod sample;
mod scratch;
mod spin;
pub mod untyped;
mod wait;
mod writer;

pub use condition::{Condition, WaitSet};
pub use domain::Domain;
pub use participant::{Participant, Publisher, Subscriber};
pub use reader::Reader;
pub use sample::{Sample, SampleStream};
pub use wait::Wait;
pub use writer::Writer;
