//! A participant's ends of the three topics that all participants share: requests for instance
//! states, responses, and leases. Each is opened when an endpoint first needs it.

use std::collections::BTreeMap;

use tenure_cyclone::{self as cyclone, Participant};

use super::receiver::{Channel, Receiver};
use super::topics::ServiceTopic;
use super::writer::ServiceWriter;
use crate::Result;

#[derive(Default)]
pub(super) struct RecoveryTopics {
    request_reader: Option<cyclone::Reader>,
    response_reader: Option<cyclone::Reader>,
    lease_reader: Option<cyclone::Reader>,
    pub(super) requests: Option<ServiceWriter>,
    pub(super) lapses: Option<ServiceWriter>,
    /// One for each publisher, with the number of writers that need it.
    pub(super) responses: BTreeMap<u32, (ServiceWriter, usize)>,
}

/// Makes the receiver of a channel.
pub(super) type NewReceiver<'a> = &'a dyn Fn(Channel) -> Receiver;

fn open<T>(place: &mut Option<T>, make: impl FnOnce() -> Result<T>) -> Result<()> {
    if place.is_none() {
        *place = Some(make()?);
    }
    Ok(())
}

fn writer(topic: ServiceTopic, participant: &Participant) -> Result<ServiceWriter> {
    topic.writer(participant, ()).map(ServiceWriter::new)
}

impl RecoveryTopics {
    /// For a reader that recovers.
    pub(super) fn prepare_to_ask(
        &mut self,
        participant: &Participant,
        receiver: NewReceiver<'_>,
    ) -> Result<()> {
        open(&mut self.requests, || writer(ServiceTopic::requests(), participant))?;
        open(&mut self.response_reader, || {
            ServiceTopic::responses().reader(participant, receiver(Channel::Responses))
        })
    }

    /// For a writer that recovers, which must call [`stop_answering`](Self::stop_answering) at its end.
    pub(super) fn prepare_to_answer(
        &mut self,
        participant: &Participant,
        receiver: NewReceiver<'_>,
        group: u32,
    ) -> Result<()> {
        open(&mut self.request_reader, || {
            ServiceTopic::requests().reader(participant, receiver(Channel::Requests))
        })?;
        let (responses, users) = match self.responses.remove(&group) {
            Some(open) => open,
            None => (writer(ServiceTopic::responses(), participant)?, 0),
        };
        self.responses.insert(group, (responses, users + 1));
        Ok(())
    }

    pub(super) fn stop_answering(&mut self, group: u32) {
        self.responses.entry(group).and_modify(|(_, users)| *users -= 1);
        self.responses.retain(|_, (_, users)| *users > 0);
    }

    /// For a writer that has a liveliness proxy.
    pub(super) fn listen_for_leases(
        &mut self,
        participant: &Participant,
        receiver: NewReceiver<'_>,
    ) -> Result<()> {
        open(&mut self.lease_reader, || {
            ServiceTopic::leases().reader(participant, receiver(Channel::Leases))
        })
    }

    /// For a reader whose writer has one.
    pub(super) fn prepare_for_lapses(
        &mut self,
        participant: &Participant,
        receiver: NewReceiver<'_>,
    ) -> Result<()> {
        open(&mut self.lapses, || writer(ServiceTopic::leases(), participant))?;
        self.listen_for_leases(participant, receiver)
    }
}
