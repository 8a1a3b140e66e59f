//! What travels on the service request channel (R3).
//!
//! The reader pulls: each request names a place in the writer's instances and gets one bounded
//! part. So the writer keeps nothing for a recovery in progress, and any message may be lost,
//! repeated or reordered.

use super::{KeyBytes, Timestamp};
use crate::Guid;

/// From a reader to a writer.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Request {
    pub(crate) reader: Guid,
    pub(crate) writer: Guid,
    /// The highest number that the writer has given in a notice, or zero.
    pub(crate) match_number: u32,
    /// Tells this recovery from earlier ones.
    pub(crate) round: u32,
    /// Where the part shall start. Without it, the request only confirms `match_number`.
    pub(crate) cursor: Option<u32>,
}

/// From a writer to a reader.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Response {
    pub(crate) reader: Guid,
    pub(crate) writer: Guid,
    pub(crate) body: ResponseBody,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ResponseBody {
    /// The writer had forgotten the reader and has matched it again (R10).
    Notice {
        match_number: u32,
    },
    Part(Part),
}

/// The present states of some of a writer's instances.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Part {
    pub(crate) round: u32,
    /// The cursor of the request that this answers.
    pub(crate) from: u32,
    /// The cursor to ask with next, unless this part is the last.
    pub(crate) next: Option<u32>,
    pub(crate) entries: Vec<Entry>,
}

/// One instance as its writer has it. One that is neither registered nor disposed is left out.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Entry {
    pub(crate) key: KeyBytes,
    pub(crate) registered: bool,
    pub(crate) disposed: bool,
    /// The source timestamp of its latest write or dispose.
    pub(crate) timestamp: Timestamp,
}
