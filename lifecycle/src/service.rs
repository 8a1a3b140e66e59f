//! What travels on the service request channel (R3).
//!
//! The reader pulls: each request names a place in the writer's instances and gets one bounded
//! part. So the writer keeps nothing for a recovery in progress, and any message may be lost,
//! repeated or reordered.

use super::{KeyBytes, Timestamp};
use crate::Guid;

/// From a reader to a writer.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub reader: Guid,
    pub writer: Guid,
    /// The highest number that the writer has given in a notice, or zero.
    pub match_number: u32,
    /// Tells this recovery from earlier ones.
    pub round: u32,
    /// Where the part shall start. Without it, the request only confirms `match_number`.
    pub cursor: Option<u32>,
}

/// From a writer to a reader.
#[derive(Clone, Debug, PartialEq)]
pub struct Response {
    pub reader: Guid,
    pub writer: Guid,
    pub body: ResponseBody,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ResponseBody {
    /// The writer had forgotten the reader and has matched it again (R10).
    Notice {
        match_number: u32,
    },
    Part(Part),
}

/// The present states of some of a writer's instances.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub round: u32,
    /// The cursor of the request that this answers.
    pub from: u32,
    /// The cursor to ask with next, unless this part is the last.
    pub next: Option<u32>,
    pub entries: Vec<Entry>,
}

/// One instance as its writer has it. One that is neither registered nor disposed is left out.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub key: KeyBytes,
    pub registered: bool,
    pub disposed: bool,
    /// The source timestamp of its latest write or dispose.
    pub timestamp: Timestamp,
}
