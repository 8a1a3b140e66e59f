//! The endpoints that carry fetched changes from one writer to one reader.
//!
//! They share the application's topic, where other vendors' tools can see them. So they exist only
//! while a reader is fetching.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::time::{Duration, Instant};

use tenure_cyclone::{self as cyclone, Participant};
use tenure_lifecycle::Message;

use super::pieces::Pair;
use super::receiver::Receiver;
use super::topics::ServiceTopic;
use super::writer::ServiceWriter;
use crate::engine::rtps::messages::tenure::recovery::Progress;
use crate::{Guid, Result};

/// An endpoint that has not been used for this long is deleted.
pub(super) const IDLE_TIME: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(super) struct Transfers {
    /// By the reader that each serves and its partitions, with its last use.
    readers: BTreeMap<(Guid, Vec<String>), (cyclone::Reader, Instant)>,
    /// By reader, writer and kind of message, so that a long catch-up does not hold up a fetch.
    writers: BTreeMap<(Guid, Guid, u8), (ServiceWriter, Instant)>,
}

impl Transfers {
    pub(super) fn listen(
        &mut self,
        participant: &Participant,
        reader: Guid,
        topic: ServiceTopic,
        receiver: Receiver,
    ) -> Result<()> {
        match self.readers.entry((reader, topic.partitions().to_vec())) {
            Entry::Occupied(mut open) => open.get_mut().1 = Instant::now(),
            Entry::Vacant(place) => {
                place.insert((topic.reader(participant, receiver)?, Instant::now()));
            }
        }
        Ok(())
    }

    pub(super) fn send(
        &mut self,
        participant: &Participant,
        topic: ServiceTopic,
        kind: u8,
        message: &Message,
    ) -> Result<()> {
        let (writer, used_at) = match self.writers.entry((message.reader, message.writer, kind)) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(place) => {
                place.insert((ServiceWriter::new(topic.writer(participant, ())?), Instant::now()))
            }
        };
        *used_at = Instant::now();
        writer.send(message)
    }

    pub(super) fn resume(&mut self, (reader, writer): Pair, progress: &Progress) -> Result<()> {
        let mut open = self.writers.range_mut((reader, writer, 0)..=(reader, writer, u8::MAX));
        open.try_for_each(|(_, (open, _))| open.resume((reader, writer), progress))
    }

    /// The two have parted. If they meet again, Cyclone would first repeat the last transfer.
    pub(super) fn end(&mut self, pair: Pair) {
        self.writers.retain(|(reader, writer, _), _| (*reader, *writer) != pair);
    }

    /// Says whether any endpoint is left.
    pub(super) fn close_idle(&mut self) -> bool {
        self.readers.retain(|_, (_, used_at)| used_at.elapsed() < IDLE_TIME);
        self.writers.retain(|_, (_, used_at)| used_at.elapsed() < IDLE_TIME);
        !self.readers.is_empty() || !self.writers.is_empty()
    }
}
