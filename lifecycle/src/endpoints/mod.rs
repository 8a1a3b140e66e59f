//! A domain's writers and readers, and which of them need attention.

mod calls;
mod driving;

use std::collections::VecDeque;
use std::sync::Arc;

use slotmap::{SlotMap, new_key_type};

use super::collections::{Alarm, GuidMap, Timers};
use super::{EndpointInfo, Now, Reader, ReaderAction, Statuses, Writer, WriterAction};
use crate::codec::Codec;
use crate::qos::{EndpointQos, LivelinessKind, ParticipantQos, ReaderQos, WriterQos};
use crate::{Error, Guid, Result};

new_key_type! {
    pub struct ParticipantId;
    pub struct WriterId;
    pub struct ReaderId;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum EndpointId {
    Writer(WriterId),
    Reader(ReaderId),
}

/// What an endpoint asks of the engine.
#[derive(Debug)]
pub enum Action {
    Writer(WriterId, WriterAction),
    Reader(ReaderId, ReaderAction),
}

/// Where a new endpoint belongs.
pub struct NewEndpoint {
    pub participant: ParticipantId,
    /// Tells the participant's publishers, or its subscribers, apart. The default one is zero.
    pub group: u32,
    pub partitions: Vec<String>,
    pub topic: String,
    pub codec: Arc<dyn Codec>,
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
    group: u32,
    is_touched: bool,
    alarm: Alarm,
}

/// Borrowing an endpoint mutably marks it as touched. The caller must then drain
/// [`next_touched`](Self::next_touched), which is how actions, news and timers get out.
#[derive(Default)]
pub struct Endpoints {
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
    pub fn add_participant(&mut self, qos: ParticipantQos) -> ParticipantId {
        self.last_number += 1;
        let number = self.last_number;
        self.participants.insert(Participant {
            qos,
            number,
            clock_skew: 0,
            shared_lease: Vec::new(),
        })
    }

    pub fn remove_participant(&mut self, id: ParticipantId) {
        self.participants.remove(id);
    }

    pub fn add_writer(
        &mut self,
        new: NewEndpoint,
        qos: WriterQos,
        engine_keeps_history: bool,
        now: Now,
    ) -> Result<WriterId> {
        let allowed = new.codec.representations();
        qos.check(self.participant_qos(new.participant)?, allowed)?;
        let shares_lease = qos.liveliness.kind == LivelinessKind::ManualByParticipant;
        let (tracking, info) = self.place(&new, qos.terms(allowed));
        let guid = info.guid;
        let mut writer = Writer::new(info, qos, new.codec, engine_keeps_history, now);
        let participant = &mut self.participants[new.participant];
        writer.clock_skew = participant.clock_skew;
        let id = self.writers.insert((tracking, writer));
        participant.shared_lease.extend(shares_lease.then_some(id));
        self.by_guid.insert(guid, EndpointId::Writer(id));
        // This starts its lease's timer.
        self.touch(EndpointId::Writer(id));
        Ok(id)
    }

    pub fn add_reader(&mut self, new: NewEndpoint, qos: ReaderQos) -> Result<ReaderId> {
        let allowed = new.codec.representations();
        qos.check(self.participant_qos(new.participant)?, allowed)?;
        let (tracking, info) = self.place(&new, qos.terms(allowed));
        let guid = info.guid;
        let mut reader = Reader::new(info, qos, new.codec);
        reader.clock_skew = self.participants[new.participant].clock_skew;
        let id = self.readers.insert((tracking, reader));
        self.by_guid.insert(guid, EndpointId::Reader(id));
        Ok(id)
    }

    fn place(&mut self, new: &NewEndpoint, terms: EndpointQos) -> (Tracking, EndpointInfo) {
        self.last_number += 1;
        let NewEndpoint { participant, group, .. } = *new;
        let info = EndpointInfo {
            guid: Guid::local(self.participants[participant].number, self.last_number),
            topic: new.topic.clone(),
            type_name: new.codec.type_name().into(),
            partitions: new.partitions.clone(),
            terms,
        };
        (Tracking { participant, group, is_touched: false, alarm: Alarm::default() }, info)
    }

    pub fn remove(&mut self, id: EndpointId) {
        let removed = match id {
            EndpointId::Writer(id) => self.writers.remove(id).map(|(tracking, writer)| {
                if let Some(participant) = self.participants.get_mut(tracking.participant) {
                    participant.shared_lease.retain(|other| *other != id);
                }
                (tracking, writer.guid())
            }),
            EndpointId::Reader(id) => {
                self.readers.remove(id).map(|(tracking, reader)| (tracking, reader.guid()))
            }
        };
        if let Some((tracking, guid)) = removed {
            self.timers.cancel(tracking.alarm.due(), id);
            self.by_guid.remove(guid);
        }
    }

    /// Gives an endpoint the GUID that its engine chose, before it has been matched.
    pub fn set_guid(&mut self, id: EndpointId, guid: Guid) {
        let info = match id {
            EndpointId::Writer(id) => self.writer_mut(id).map(|writer| &mut writer.info),
            EndpointId::Reader(id) => self.reader_mut(id).map(|reader| &mut reader.info),
        };
        if let Some(old) = info.map(|it| std::mem::replace(&mut it.guid, guid)) {
            self.by_guid.remove(old);
            self.by_guid.insert(guid, id);
        }
    }
}

/// Finding.
impl Endpoints {
    pub fn participant_qos(&self, id: ParticipantId) -> Result<&ParticipantQos> {
        self.participants.get(id).map(|participant| &participant.qos).ok_or(Error::Deleted)
    }

    #[inline]
    pub fn writer(&self, id: WriterId) -> Option<&Writer> {
        self.writers.get(id).map(|(_, writer)| writer)
    }

    #[inline]
    pub fn reader(&self, id: ReaderId) -> Option<&Reader> {
        self.readers.get(id).map(|(_, reader)| reader)
    }

    #[inline]
    pub fn writer_mut(&mut self, id: WriterId) -> Option<&mut Writer> {
        let (tracking, writer) = self.writers.get_mut(id)?;
        tracking.touch(EndpointId::Writer(id), &mut self.touched);
        Some(writer)
    }

    #[inline]
    pub fn reader_mut(&mut self, id: ReaderId) -> Option<&mut Reader> {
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
    pub fn pair_mut(
        &mut self,
        writer: WriterId,
        reader: ReaderId,
    ) -> Option<(&mut Writer, &mut Reader)> {
        let (writing, reading) = (self.writers.get_mut(writer)?, self.readers.get_mut(reader)?);
        writing.0.touch(EndpointId::Writer(writer), &mut self.touched);
        reading.0.touch(EndpointId::Reader(reader), &mut self.touched);
        Some((&mut writing.1, &mut reading.1))
    }

    pub fn writer_id(&self, guid: Guid) -> Option<WriterId> {
        match self.by_guid.get(guid)? {
            EndpointId::Writer(id) => Some(*id),
            EndpointId::Reader(_) => None,
        }
    }

    #[inline]
    pub fn reader_id(&self, guid: Guid) -> Option<ReaderId> {
        match self.by_guid.get(guid)? {
            EndpointId::Reader(id) => Some(*id),
            EndpointId::Writer(_) => None,
        }
    }

    /// Every endpoint, in order of GUID.
    pub fn ids(&self) -> Vec<EndpointId> {
        self.by_guid.values().copied().collect()
    }

    pub fn info(&self, id: EndpointId) -> Option<&EndpointInfo> {
        match id {
            EndpointId::Writer(id) => self.writer(id).map(Writer::info),
            EndpointId::Reader(id) => self.reader(id).map(Reader::info),
        }
    }

    fn tracking(&self, id: EndpointId) -> Option<&Tracking> {
        match id {
            EndpointId::Writer(id) => self.writers.get(id).map(|(tracking, _)| tracking),
            EndpointId::Reader(id) => self.readers.get(id).map(|(tracking, _)| tracking),
        }
    }

    pub fn participant_of(&self, id: EndpointId) -> Option<ParticipantId> {
        self.tracking(id).map(|tracking| tracking.participant)
    }

    /// Which of its participant's publishers or subscribers an endpoint belongs to.
    pub fn group_of(&self, id: EndpointId) -> Option<u32> {
        self.tracking(id).map(|tracking| tracking.group)
    }

    #[inline]
    pub fn statuses(&mut self, id: EndpointId) -> Option<&mut Statuses> {
        match id {
            EndpointId::Writer(id) => {
                self.writers.get_mut(id).map(|(_, writer)| &mut writer.statuses)
            }
            EndpointId::Reader(id) => {
                self.readers.get_mut(id).map(|(_, reader)| &mut reader.statuses)
            }
        }
    }
}
