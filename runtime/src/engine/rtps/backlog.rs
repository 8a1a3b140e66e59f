//! How far the full readers of this process are behind its writers.
//!
//! Cyclone cannot hold a writer back for a reader in the same process without repeating samples
//! to the others, so the writer looks here and holds itself back.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

use crate::Guid;
use crate::hub::lock;

/// How many events an inlet keeps for a full reader before it makes their writer wait.
pub(super) const LONGEST_BACKLOG: usize = 1024;

#[derive(Default)]
pub(super) struct Backlogs {
    /// The participants of this process.
    participants: Mutex<BTreeSet<[u8; 12]>>,
    /// The length of each backlog that is not empty, by writer and then by reader.
    lengths: Mutex<BTreeMap<Guid, BTreeMap<Guid, usize>>>,
}

impl Backlogs {
    pub(super) fn add_participant(&self, participant: Guid) {
        lock(&self.participants).insert(participant.prefix());
    }

    pub(super) fn remove_participant(&self, participant: Guid) {
        lock(&self.participants).remove(&participant.prefix());
    }

    pub(super) fn is_local(&self, endpoint: Guid) -> bool {
        lock(&self.participants).contains(&endpoint.prefix())
    }

    pub(super) fn set(&self, writer: Guid, reader: Guid, length: usize) {
        let mut writers = lock(&self.lengths);
        let readers = writers.entry(writer).or_default();
        readers.insert(reader, length);
        readers.retain(|_, length| *length > 0);
        if readers.is_empty() {
            writers.remove(&writer);
        }
    }

    pub(super) fn has_any(&self, writer: Guid, reader: Guid) -> bool {
        lock(&self.lengths).get(&writer).is_some_and(|readers| readers.contains_key(&reader))
    }

    pub(super) fn hold_back(&self, writer: Guid) -> bool {
        let is_full = |length: &usize| *length >= LONGEST_BACKLOG;
        lock(&self.lengths).get(&writer).is_some_and(|readers| readers.values().any(is_full))
    }
}
