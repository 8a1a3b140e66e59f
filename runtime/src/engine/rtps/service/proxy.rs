//! Renews a writer's lease at the readers that do not have the delivery protocol.
//!
//! Once Cyclone holds a writer lapsed, only a sample of that writer revives it, and an idle writer
//! has none to send. So a reader with version 1 of the protocol tells the writer of the lapse, and
//! the writer answers through a *liveliness proxy*: a writer of the lease topic that has the same
//! liveliness and is asserted with it. The reader counts the writer alive while either is.

use std::sync::{Arc, Mutex};

use tenure_cyclone::Participant;

use super::topics::ServiceTopic;
use super::writer::ServiceWriter;
use crate::engine::rtps::outbox::Outbox;
use crate::qos::{EndpointQos, Liveliness, LivelinessKind};
use crate::sync::lock;
use crate::{Guid, Result};

pub(in crate::engine::rtps) struct Asserter {
    guid: Guid,
    liveliness: Liveliness,
    is_reliable: bool,
    outbox: Arc<Outbox>,
    /// `None` if the writer may not have a proxy.
    participant: Option<Participant>,
    proxy: Mutex<Proxy>,
}

#[derive(Default)]
struct Proxy {
    /// It is made when it is first needed.
    writer: Option<ServiceWriter>,
    /// A reader waits to hear from it.
    assertion_pending: bool,
}

impl Asserter {
    pub(in crate::engine::rtps) fn new(
        guid: Guid,
        terms: &EndpointQos,
        outbox: Arc<Outbox>,
        participant: Option<Participant>,
    ) -> Self {
        let (liveliness, is_reliable) = (terms.liveliness, terms.is_reliable());
        Self { guid, liveliness, is_reliable, outbox, participant, proxy: Mutex::default() }
    }

    pub(in crate::engine::rtps) fn assert_liveliness(&self) -> Result<()> {
        let (kind, mut proxy) = (self.liveliness.kind, lock(&self.proxy));
        if kind == LivelinessKind::ManualByParticipant {
            self.outbox.writer.assert_participant();
        } else if self.is_reliable {
            self.outbox.writer.assert_liveliness();
        } else {
            // A best-effort writer has no heartbeat. Writes renew its lease and not its proxy's,
            // so that may have lapsed. Any heartbeat renews an automatic lease.
            proxy.assertion_pending |=
                kind == LivelinessKind::ManualByTopic || proxy.writer.is_none();
        }
        if proxy.assertion_pending {
            return self.write(&mut proxy);
        }
        if kind != LivelinessKind::ManualByParticipant {
            proxy.writer.as_ref().inspect(|writer| writer.assert_liveliness());
        }
        Ok(())
    }

    /// A reader holds the writer lapsed. If it is, the answer waits for its next assertion.
    pub(in crate::engine::rtps) fn answer_lapse(&self, is_alive: bool) -> Result<()> {
        let mut proxy = lock(&self.proxy);
        proxy.assertion_pending = true;
        if is_alive { self.write(&mut proxy) } else { Ok(()) }
    }

    /// Says that the writer is alive, which revives the proxy wherever it has lapsed.
    fn write(&self, proxy: &mut Proxy) -> Result<()> {
        proxy.assertion_pending = false;
        let Some(participant) = &self.participant else {
            return Ok(());
        };
        let writer = match &mut proxy.writer {
            Some(writer) => writer,
            none => {
                let topic = ServiceTopic::leases().with_liveliness(self.liveliness);
                none.insert(ServiceWriter::new(topic.writer(participant, ())?))
            }
        };
        writer.send_pair(Guid::from([0; 16]), self.guid)
    }

    /// Deletes the proxy, whose lease is the writer's.
    pub(in crate::engine::rtps) fn close(&self) {
        lock(&self.proxy).writer = None;
    }
}
