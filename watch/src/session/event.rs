//! What a session has to tell.

use tenure::status::{self, Recovery, Undecodable};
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
    /// A row's value has turned out to be stale, and nothing else of it has changed.
    Stale(&'a Row),
    Recovery(&'a Recovery),
    /// The total so far, and the latest.
    Undecodable(u64, &'a Undecodable),
    /// The total so far, and the latest one's writer.
    SamplesLost(u64, Guid),
}

/// One reason why the tool cannot hear a writer.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mismatch {
    pub(crate) setting: &'static str,
    pub(crate) offered: String,
    pub(crate) requested: String,
}

impl From<status::Mismatch> for Mismatch {
    fn from(status::Mismatch { setting, offered, requested, .. }: status::Mismatch) -> Self {
        Self { setting, offered, requested }
    }
}

impl Mismatch {
    /// RTPS never matches a keyed type with a keyless one, and no status says so. The last byte of
    /// a writer's GUID tells which it has.
    pub(super) fn of_key(writer: Guid, is_keyed: bool) -> Option<Self> {
        let is_writer_keyed = match <[u8; 16]>::from(writer)[15] {
            2 => true,
            3 => false,
            _ => return None,
        };
        let name = |is_keyed| if is_keyed { "keyed" } else { "keyless" }.to_owned();
        (is_writer_keyed != is_keyed).then(|| Self {
            setting: "topic_kind",
            offered: name(is_writer_keyed),
            requested: name(is_keyed),
        })
    }
}

/// A setting in which a topic's writers differ, so that a reader can miss some of them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Difference {
    pub(crate) setting: &'static str,
    /// Each value, with the writers that offer it.
    pub(crate) offers: Vec<(String, Vec<Guid>)>,
}
