//! Sends the small messages of the delivery protocol, each to the one participant that it is for.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use tenure_cyclone::{self as cyclone, Content, Handle, Instance, Participant, WriterObserver};
use tenure_lifecycle::{Message, Payload};

use super::topics::ServiceTopic;
use super::{wire, writer};
use crate::{Guid, Result};

/// How long a writer is kept that has yet to find its participant's reader.
const DISCOVERY_TIME: Duration = Duration::from_secs(30);

#[derive(Default)]
pub(super) struct SignalWriters(BTreeMap<[u8; 12], SignalWriter>);

struct SignalWriter {
    writer: cyclone::Writer,
    is_matched: Arc<AtomicBool>,
    made_at: Instant,
}

struct Matching(Arc<AtomicBool>);

impl WriterObserver for Matching {
    fn match_changed(&self, _: Handle, is_matched: bool) {
        self.0.store(is_matched, Ordering::Relaxed);
    }
}

impl SignalWriters {
    pub(super) fn open(
        &mut self,
        participant: &Participant,
        to: [u8; 12],
    ) -> Result<&cyclone::Writer> {
        if !self.0.contains_key(&to) {
            self.0.retain(|_, it| {
                it.is_matched.load(Ordering::Relaxed) || it.made_at.elapsed() < DISCOVERY_TIME
            });
        }
        let open = match self.0.entry(to) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(place) => {
                let is_matched = Arc::<AtomicBool>::default();
                let writer =
                    ServiceTopic::signals(to).writer(participant, Matching(is_matched.clone()))?;
                place.insert(SignalWriter { writer, is_matched, made_at: Instant::now() })
            }
        };
        Ok(&open.writer)
    }

    pub(super) fn send(&mut self, participant: &Participant, message: &Message) -> Result<()> {
        let to = if message.body.is_for_writer() { message.writer } else { message.reader };
        self.send_payload(participant, to, wire::encode(message)?)
    }

    pub(super) fn send_payload(
        &mut self,
        participant: &Participant,
        to: Guid,
        payload: Payload,
    ) -> Result<()> {
        let content = Content::Data(payload);
        writer::send(self.open(participant, to.prefix())?, content, Instance::anonymous([0; 16]))
    }
}
