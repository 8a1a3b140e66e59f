//! What a session has to tell.

use tenure::status::{Recovery, Undecodable};
use tenure::{Description, Guid, InstanceInfo};

use super::{Contact, Row};

pub(crate) enum Event<'a> {
    WriterFound(&'a Description),
    WriterChanged(&'a Description),
    WriterGone(&'a Description),
    Contact(Guid, Contact),
    Mismatch(Guid, &'a Mismatch),
    Difference(&'a Difference),
    /// A row has changed. Asking the reader for its owner and live writers takes a lock, so that
    /// is left to whoever wants them.
    Instance(&'a Row, &'a dyn Fn() -> Option<InstanceInfo<()>>),
    Recovery(&'a Recovery),
    /// The total so far, and the latest.
    Undecodable(u64, &'a Undecodable),
    /// The total so far, and the latest one's writer.
    SamplesLost(u64, Guid),
}

/// Why the tool cannot hear a writer.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mismatch {
    pub(crate) setting: &'static str,
    pub(crate) offered: String,
    pub(crate) requested: String,
}

/// A setting in which a topic's writers differ, so that a reader can miss some of them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Difference {
    pub(crate) setting: &'static str,
    /// Each value, with the writers that offer it.
    pub(crate) offers: Vec<(String, Vec<Guid>)>,
}
