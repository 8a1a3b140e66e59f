//! A domain's writers and readers, and which of them need attention.

use std::collections::VecDeque;
use std::sync::Arc;

use slotmap::{SlotMap, new_key_type};

use super::collections::{GuidMap, Timers};
use super::{
    ChangeKind, Description, Now, Operation, Payload, Reader, ReaderAction, Receipt, Statuses,
    Time, Timestamp, Writer, WriterAction,
};
use crate::qos::{LivelinessKind, ParticipantQos, ReaderQos, Terms, WriterQos};
use crate::status::{Status, StatusKind};
use crate::topic_codec::Codec;
use crate::{Error, Guid, InstanceHandle, Result};

new_key_type! {
    pub(crate) struct ParticipantId;
    pub(crate) struct WriterId;
    pub(crate) struct ReaderId;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum EndpointId {
    Writer(WriterId),
    Reader(ReaderId),
}

/// What an endpoint asks of the engine.
#[derive(Debug)]
pub(crate) enum Action {
    Writer(WriterId, WriterAction),
    Reader(ReaderId, ReaderAction),
}

/// Where a new endpoint belongs.
pub(crate) struct Placement {
    pub(crate) participant: ParticipantId,
    /// Tells the participant's publishers, or its subscribers, apart. The default one is zero.
    pub(crate) group: u32,
    pub(crate) partitions: Vec<String>,
    pub(crate) topic: String,
    pub(crate) codec: Arc<dyn Codec>,
}

struct Participant {
    qos: ParticipantQos,
    number: u64,
    clock_skew: i64,
    /// Its writers whose liveliness is manual by participant.
    shared_lease: Vec<WriterId>,
}

/// What is kept for a writer and a reader alike.
struct Tracking {
    participant: ParticipantId,
    #[cfg_attr(not(feature = "rtps-installed"), allow(dead_code))]
    group: u32,
    is_touched: bool,
    wake_at: Time,
}

/// Borrowing an endpoint mutably marks it as touched. The caller must then drain
/// [`next_touched`](Self::next_touched), which is how actions, news and timers get out.
#[derive(Default)]
pub(crate) struct Endpoints {
    participants: SlotMap<ParticipantId, Participant>,
    writers: SlotMap<WriterId, (Tracking, Writer)>,
    readers: SlotMap<ReaderId, (Tracking, Reader)>,
    by_guid: GuidMap<EndpointId>,
    touched: VecDeque<EndpointId>,
    timers: Timers<EndpointId>,
    last_number: u64,
}

impl Tracking {
    #[inline]
    fn touch(&mut self, id: EndpointId, touched: &mut VecDeque<EndpointId>) {
        if !std::mem::replace(&mut self.is_touched, true) {
            touched.push_back(id);
        }
    }
}

/// Making and removing.
impl Endpoints {
    pub(crate) fn add_participant(&mut self, qos: ParticipantQos) -> ParticipantId {
        self.last_number += 1;
        let number = self.last_number;
        self.participants.insert(Participant {
            qos,
            number,
            clock_skew: 0,
            shared_lease: Vec::new(),
        })
    }

    pub(crate) fn remove_participant(&mut self, id: ParticipantId) {
        self.participants.remove(id);
    }

    pub(crate) fn add_writer(
        &mut self,
        placement: Placement,
        qos: WriterQos,
        engine_keeps_history: bool,
        now: Now,
    ) -> Result<WriterId> {
        let allowed = placement.codec.representations();
        qos.check(self.participant_qos(placement.participant)?, allowed)?;
        let shares_lease = qos.liveliness.kind == LivelinessKind::ManualByParticipant;
        let (tracking, description) = self.place(&placement, qos.terms(allowed));
        let guid = description.guid;
        let mut writer = Writer::new(description, qos, placement.codec, engine_keeps_history, now);
        let participant = &mut self.participants[placement.participant];
        writer.clock_skew = participant.clock_skew;
        let id = self.writers.insert((tracking, writer));
        participant.shared_lease.extend(shares_lease.then_some(id));
        self.by_guid.insert(guid, EndpointId::Writer(id));
        // This starts its lease's timer.
        self.touch(EndpointId::Writer(id));
        Ok(id)
    }

    pub(crate) fn add_reader(&mut self, placement: Placement, qos: ReaderQos) -> Result<ReaderId> {
        let allowed = placement.codec.representations();
        qos.check(self.participant_qos(placement.participant)?, allowed)?;
        let (tracking, description) = self.place(&placement, qos.terms(allowed));
        let guid = description.guid;
        let mut reader = Reader::new(description, qos, placement.codec);
        reader.clock_skew = self.participants[placement.participant].clock_skew;
        let id = self.readers.insert((tracking, reader));
        self.by_guid.insert(guid, EndpointId::Reader(id));
        Ok(id)
    }

    fn place(&mut self, placement: &Placement, terms: Terms) -> (Tracking, Description) {
        self.last_number += 1;
        let Placement {
            participant, group, ..
        } = *placement;
        let description = Description {
            guid: Guid::local(self.participants[participant].number, self.last_number),
            topic: placement.topic.clone(),
            type_name: placement.codec.type_name().into(),
            partitions: placement.partitions.clone(),
            terms,
        };
        (
            Tracking {
                participant,
                group,
                is_touched: false,
                wake_at: Time::NEVER,
            },
            description,
        )
    }

    pub(crate) fn remove(&mut self, id: EndpointId) {
        let removed = match id {
            EndpointId::Writer(id) => self.writers.remove(id).map(|(tracking, writer)| {
                if let Some(participant) = self.participants.get_mut(tracking.participant) {
                    participant.shared_lease.retain(|other| *other != id);
                }
                (tracking, writer.guid())
            }),
            EndpointId::Reader(id) => self
                .readers
                .remove(id)
                .map(|(tracking, reader)| (tracking, reader.guid())),
        };
        if let Some((tracking, guid)) = removed {
            self.timers.cancel(tracking.wake_at, id);
            self.by_guid.remove(guid);
        }
    }

    /// Gives an endpoint the GUID that its engine chose, before it has been matched.
    #[cfg_attr(not(feature = "rtps-installed"), allow(dead_code))]
    pub(crate) fn set_guid(&mut self, id: EndpointId, guid: Guid) {
        let description = match id {
            EndpointId::Writer(id) => self.writer_mut(id).map(|writer| &mut writer.description),
            EndpointId::Reader(id) => self.reader_mut(id).map(|reader| &mut reader.description),
        };
        if let Some(old) = description.map(|it| std::mem::replace(&mut it.guid, guid)) {
            self.by_guid.remove(old);
            self.by_guid.insert(guid, id);
        }
    }
}

/// Finding.
impl Endpoints {
    pub(crate) fn participant_qos(&self, id: ParticipantId) -> Result<&ParticipantQos> {
        self.participants
            .get(id)
            .map(|participant| &participant.qos)
            .ok_or(Error::Deleted)
    }

    #[inline]
    pub(crate) fn writer(&self, id: WriterId) -> Option<&Writer> {
        self.writers.get(id).map(|(_, writer)| writer)
    }

    #[inline]
    pub(crate) fn reader(&self, id: ReaderId) -> Option<&Reader> {
        self.readers.get(id).map(|(_, reader)| reader)
    }

    #[inline]
    pub(crate) fn writer_mut(&mut self, id: WriterId) -> Option<&mut Writer> {
        let (tracking, writer) = self.writers.get_mut(id)?;
        tracking.touch(EndpointId::Writer(id), &mut self.touched);
        Some(writer)
    }

    #[inline]
    pub(crate) fn reader_mut(&mut self, id: ReaderId) -> Option<&mut Reader> {
        let (tracking, reader) = self.readers.get_mut(id)?;
        tracking.touch(EndpointId::Reader(id), &mut self.touched);
        Some(reader)
    }

    fn touch(&mut self, id: EndpointId) {
        match id {
            EndpointId::Writer(id) => drop(self.writer_mut(id)),
            EndpointId::Reader(id) => drop(self.reader_mut(id)),
        }
    }

    #[inline]
    pub(crate) fn pair_mut(
        &mut self,
        writer: WriterId,
        reader: ReaderId,
    ) -> Option<(&mut Writer, &mut Reader)> {
        let (writing, reading) = (self.writers.get_mut(writer)?, self.readers.get_mut(reader)?);
        writing
            .0
            .touch(EndpointId::Writer(writer), &mut self.touched);
        reading
            .0
            .touch(EndpointId::Reader(reader), &mut self.touched);
        Some((&mut writing.1, &mut reading.1))
    }

    pub(crate) fn writer_id(&self, guid: Guid) -> Option<WriterId> {
        match self.by_guid.get(guid)? {
            EndpointId::Writer(id) => Some(*id),
            EndpointId::Reader(_) => None,
        }
    }

    #[inline]
    pub(crate) fn reader_id(&self, guid: Guid) -> Option<ReaderId> {
        match self.by_guid.get(guid)? {
            EndpointId::Reader(id) => Some(*id),
            EndpointId::Writer(_) => None,
        }
    }

    /// Every endpoint, in order of GUID.
    pub(crate) fn ids(&self) -> Vec<EndpointId> {
        self.by_guid.values().copied().collect()
    }

    pub(crate) fn description(&self, id: EndpointId) -> Option<&Description> {
        match id {
            EndpointId::Writer(id) => self.writer(id).map(Writer::description),
            EndpointId::Reader(id) => self.reader(id).map(Reader::description),
        }
    }

    fn tracking(&self, id: EndpointId) -> Option<&Tracking> {
        match id {
            EndpointId::Writer(id) => self.writers.get(id).map(|(tracking, _)| tracking),
            EndpointId::Reader(id) => self.readers.get(id).map(|(tracking, _)| tracking),
        }
    }

    pub(crate) fn participant_of(&self, id: EndpointId) -> Option<ParticipantId> {
        self.tracking(id).map(|tracking| tracking.participant)
    }

    /// Which of its participant's publishers or subscribers an endpoint belongs to.
    #[cfg_attr(not(feature = "rtps-installed"), allow(dead_code))]
    pub(crate) fn group_of(&self, id: EndpointId) -> Option<u32> {
        self.tracking(id).map(|tracking| tracking.group)
    }

    #[inline]
    pub(crate) fn statuses(&mut self, id: EndpointId) -> Option<&mut Statuses> {
        match id {
            EndpointId::Writer(id) => self
                .writers
                .get_mut(id)
                .map(|(_, writer)| &mut writer.statuses),
            EndpointId::Reader(id) => self
                .readers
                .get_mut(id)
                .map(|(_, reader)| &mut reader.statuses),
        }
    }
}

/// What the application does that concerns more than the endpoint's own state.
impl Endpoints {
    pub(crate) fn apply(
        &mut self,
        id: WriterId,
        operation: &Operation,
        key: &[u8],
        timestamp: Option<Timestamp>,
        now: Now,
    ) -> Result<InstanceHandle> {
        let asserts = !matches!(operation, Operation::Register);
        let handle = self
            .open_writer(id)?
            .apply(operation, key, timestamp, now)?;
        if asserts {
            self.assert_shared_lease(self.writers[id].0.participant, Some(id), now);
        }
        Ok(handle)
    }

    /// Makes a routine write straight into readers of this domain, or declines and changes nothing.
    /// The outcome is that of [`apply`](Self::apply) and a delivery of what it publishes.
    #[inline]
    pub(crate) fn write_through(
        &mut self,
        id: WriterId,
        payload: &Payload,
        key: &[u8],
        timestamp: Option<Timestamp>,
        now: Now,
        deliver: impl Fn(&Writer, &mut Reader, &ChangeKind, Timestamp) -> Receipt,
    ) -> bool {
        let Some((tracking, writer)) = self.writers.get_mut(id) else {
            return false;
        };
        let Some(slot) = writer.routine_instance(key) else {
            return false;
        };
        let participant = tracking.participant;
        writer.write_through(
            slot,
            payload,
            timestamp,
            now,
            |writer, guid, kind, timestamp| {
                let Some(&EndpointId::Reader(id)) = self.by_guid.get(guid) else {
                    return Receipt::Done;
                };
                let (tracking, reader) = &mut self.readers[id];
                tracking.touch(EndpointId::Reader(id), &mut self.touched);
                deliver(writer, reader, kind, timestamp)
            },
        );
        self.assert_shared_lease(participant, Some(id), now);
        true
    }

    pub(crate) fn assert_writer(&mut self, id: WriterId, now: Now) -> Result<()> {
        self.open_writer(id)?.assert_liveliness(now);
        self.assert_shared_lease(self.writers[id].0.participant, Some(id), now);
        Ok(())
    }

    /// Asserts a participant's by-participant writers (L2), but for one that has been already.
    #[inline]
    pub(crate) fn assert_shared_lease(
        &mut self,
        id: ParticipantId,
        except: Option<WriterId>,
        now: Now,
    ) {
        let Some(participant) = self.participants.get(id) else {
            return;
        };
        for &id in participant
            .shared_lease
            .iter()
            .filter(|id| Some(**id) != except)
        {
            let (tracking, writer) = &mut self.writers[id];
            tracking.touch(EndpointId::Writer(id), &mut self.touched);
            writer.assert_liveliness(now);
        }
    }

    #[inline]
    fn open_writer(&mut self, id: WriterId) -> Result<&mut Writer> {
        self.writer_mut(id)
            .filter(|writer| !writer.is_deleted())
            .ok_or(Error::Deleted)
    }

    /// Q3. Returns the settings that the writer had.
    pub(crate) fn set_writer_qos(
        &mut self,
        id: WriterId,
        qos: WriterQos,
        now: Now,
    ) -> Result<WriterQos> {
        let (tracking, writer) = self.writers.get(id).ok_or(Error::Deleted)?;
        let old = writer.qos().clone();
        old.check_change_to(&qos)?;
        qos.check(
            self.participant_qos(tracking.participant)?,
            writer.codec().representations(),
        )?;
        self.open_writer(id)?.set_qos(qos, now);
        Ok(old)
    }

    /// Q3. Returns the settings that the reader had.
    pub(crate) fn set_reader_qos(
        &mut self,
        id: ReaderId,
        qos: ReaderQos,
        now: Now,
    ) -> Result<ReaderQos> {
        let (tracking, reader) = self.readers.get(id).ok_or(Error::Deleted)?;
        let old = reader.qos().clone();
        old.check_change_to(&qos)?;
        qos.check(
            self.participant_qos(tracking.participant)?,
            reader.codec().representations(),
        )?;
        self.reader_mut(id).ok_or(Error::Deleted)?.set_qos(qos, now);
        Ok(old)
    }

    /// Puts a participant's wall clock this many nanoseconds ahead of the domain's.
    pub(crate) fn skew_clock(&mut self, id: ParticipantId, skew: i64) {
        let Some(participant) = self.participants.get_mut(id) else {
            return;
        };
        participant.clock_skew = skew;
        let writers = self
            .writers
            .values_mut()
            .map(|(it, writer)| (it, &mut writer.clock_skew));
        let readers = self
            .readers
            .values_mut()
            .map(|(it, reader)| (it, &mut reader.clock_skew));
        for (_, clock_skew) in writers
            .chain(readers)
            .filter(|(it, _)| it.participant == id)
        {
            *clock_skew = skew;
        }
    }

    fn has_unread(&self, id: EndpointId) -> bool {
        matches!(id, EndpointId::Reader(id) if self.reader(id).is_some_and(Reader::has_unread))
    }

    /// The status, if this kind has changed since it was last taken or there is unread data.
    pub(crate) fn take_status(&mut self, id: EndpointId, kind: StatusKind) -> Option<Status> {
        let has_data = kind == StatusKind::DataAvailable && self.has_unread(id);
        let statuses = self.statuses(id)?;
        (has_data || statuses.take_change(kind)).then(|| statuses.current().clone())
    }

    pub(crate) fn set_listening(&mut self, id: EndpointId, listening: bool) {
        let has_unread = self.has_unread(id);
        if let Some(statuses) = self.statuses(id) {
            statuses.set_listening(listening);
            if has_unread {
                statuses.raise_data_available();
            }
        }
        self.touch(id);
    }
}

/// Driving.
impl Endpoints {
    #[inline]
    pub(crate) fn next_timeout(&self) -> Time {
        self.timers.next_due()
    }

    pub(crate) fn handle_timeout(&mut self, now: Now) {
        while let Some(id) = self.timers.pop_due(now.time) {
            let tracking = match id {
                EndpointId::Writer(id) => {
                    let (tracking, writer) = &mut self.writers[id];
                    writer.handle_timeout(now);
                    tracking
                }
                EndpointId::Reader(id) => {
                    let (tracking, reader) = &mut self.readers[id];
                    reader.handle_timeout(now);
                    tracking
                }
            };
            tracking.wake_at = Time::NEVER;
            tracking.touch(id, &mut self.touched);
        }
    }

    /// An endpoint to call [`poll_action`](Self::poll_action) on until it has no more.
    #[inline]
    pub(crate) fn next_touched(&mut self) -> Option<EndpointId> {
        self.touched.pop_front()
    }

    /// The endpoint's next action. When it has none, its timer is set and it is no longer touched.
    #[inline]
    pub(crate) fn poll_action(&mut self, id: EndpointId) -> Option<Action> {
        let (tracking, due) = match id {
            EndpointId::Writer(id) => {
                let (tracking, writer) = self.writers.get_mut(id)?;
                if let Some(action) = writer.poll_action() {
                    return Some(Action::Writer(id, action));
                }
                (tracking, writer.next_timeout())
            }
            EndpointId::Reader(id) => {
                let (tracking, reader) = self.readers.get_mut(id)?;
                if let Some(action) = reader.poll_action() {
                    return Some(Action::Reader(id, action));
                }
                (tracking, reader.next_timeout())
            }
        };
        tracking.is_touched = false;
        self.timers.hasten(&mut tracking.wake_at, due, id);
        None
    }
}
