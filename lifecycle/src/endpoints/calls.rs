//! What the application does that concerns more than one endpoint's own state.

use super::{EndpointId, Endpoints, ParticipantId, ReaderId, WriterId};
use crate::qos::{ReaderQos, WriterQos};
use crate::status::{Status, StatusKind};
use crate::{Access, Now, Operation, Payload, RawSample, Reader, Receipt, Timestamp, Writer};
use crate::{Error, InstanceHandle, Result, Selector};

impl Endpoints {
    pub fn apply(
        &mut self,
        id: WriterId,
        operation: &Operation,
        key: &[u8],
        timestamp: Option<Timestamp>,
        now: Now,
    ) -> Result<InstanceHandle> {
        let asserts = !matches!(operation, Operation::Register);
        let handle = self.open_writer(id)?.apply(operation, key, timestamp, now)?;
        if asserts {
            self.assert_shared_lease(self.writers[id].0.participant, Some(id), now);
        }
        Ok(handle)
    }

    /// Makes a routine write straight into readers of this domain, or declines and changes nothing.
    /// The outcome is that of [`apply`](Self::apply) and a delivery of what it publishes.
    #[inline]
    pub fn write_through(
        &mut self,
        id: WriterId,
        payload: &Payload,
        key: &[u8],
        timestamp: Option<Timestamp>,
        now: impl FnOnce() -> Now,
        deliver: impl Fn(&Writer, &mut Reader, Timestamp, Now) -> Receipt,
    ) -> Option<()> {
        let (tracking, writer) = self.writers.get_mut(id)?;
        let (slot, participant, now) = (writer.routine_instance(key)?, tracking.participant, now());
        writer.write_through(slot, payload, timestamp, now, |writer, guid, timestamp| {
            let Some(&EndpointId::Reader(id)) = self.by_guid.get(guid) else {
                return Receipt::Done;
            };
            let (tracking, reader) = &mut self.readers[id];
            let receipt = deliver(writer, reader, timestamp, now);
            if reader.needs_attention(tracking.alarm.due()) {
                tracking.touch(EndpointId::Reader(id), &mut self.touched);
            }
            receipt
        });
        self.assert_shared_lease(participant, Some(id), now);
        Some(())
    }

    /// Makes a routine write that counts as sent, or declines and changes nothing. The outcome is
    /// that of [`apply`](Self::apply) and the engine's taking what it publishes.
    pub fn hand_over(
        &mut self,
        id: WriterId,
        payload: &Payload,
        key: &[u8],
        timestamp: Option<Timestamp>,
        now: impl FnOnce() -> Now,
    ) -> Option<crate::Change> {
        let (tracking, writer) = self.writers.get_mut(id)?;
        let (slot, participant, now) = (writer.routine_instance(key)?, tracking.participant, now());
        let change = writer.hand_over(slot, payload, timestamp, now);
        self.assert_shared_lease(participant, Some(id), now);
        Some(change)
    }

    /// Reads or takes. Only if that leaves the reader work to do is it touched, and `now` called.
    #[inline]
    pub fn access(
        &mut self,
        id: ReaderId,
        access: Access,
        selector: &Selector,
        output: &mut Vec<RawSample>,
        now: impl FnOnce() -> Now,
    ) {
        if let Some((tracking, reader)) = self.readers.get_mut(id) {
            reader.access(access, selector, output, || {
                tracking.touch(EndpointId::Reader(id), &mut self.touched);
                now()
            });
        }
    }

    pub fn assert_writer(&mut self, id: WriterId, now: Now) -> Result<()> {
        self.open_writer(id)?.assert_liveliness(now);
        self.assert_shared_lease(self.writers[id].0.participant, Some(id), now);
        Ok(())
    }

    /// Asserts a participant's by-participant writers (L2), but for one that has been already.
    #[inline]
    pub fn assert_shared_lease(&mut self, id: ParticipantId, except: Option<WriterId>, now: Now) {
        let Some(participant) = self.participants.get(id) else {
            return;
        };
        for &id in participant.shared_lease.iter().filter(|id| Some(**id) != except) {
            let (tracking, writer) = &mut self.writers[id];
            tracking.touch(EndpointId::Writer(id), &mut self.touched);
            writer.assert_liveliness(now);
        }
    }

    #[inline]
    fn open_writer(&mut self, id: WriterId) -> Result<&mut Writer> {
        self.writer_mut(id).filter(|writer| !writer.is_deleted()).ok_or(Error::Deleted)
    }

    /// Q3. Returns the settings that the writer had.
    pub fn set_writer_qos(&mut self, id: WriterId, qos: WriterQos, now: Now) -> Result<WriterQos> {
        let (tracking, writer) = self.writers.get(id).ok_or(Error::Deleted)?;
        let old = writer.qos().clone();
        old.check_change_to(&qos)?;
        qos.check(self.participant_qos(tracking.participant)?, writer.codec().representations())?;
        self.open_writer(id)?.set_qos(qos, now);
        Ok(old)
    }

    /// Q3. Returns the settings that the reader had.
    pub fn set_reader_qos(&mut self, id: ReaderId, qos: ReaderQos, now: Now) -> Result<ReaderQos> {
        let (tracking, reader) = self.readers.get(id).ok_or(Error::Deleted)?;
        let old = reader.qos().clone();
        old.check_change_to(&qos)?;
        qos.check(self.participant_qos(tracking.participant)?, reader.codec().representations())?;
        self.reader_mut(id).ok_or(Error::Deleted)?.set_qos(qos, now);
        Ok(old)
    }

    /// Puts a participant's wall clock this many nanoseconds ahead of the domain's.
    pub fn skew_clock(&mut self, id: ParticipantId, skew: i64) {
        let Some(participant) = self.participants.get_mut(id) else {
            return;
        };
        participant.clock_skew = skew;
        let writers = self.writers.values_mut().map(|(it, writer)| (it, &mut writer.clock_skew));
        let readers = self.readers.values_mut().map(|(it, reader)| (it, &mut reader.clock_skew));
        for (_, clock_skew) in writers.chain(readers).filter(|(it, _)| it.participant == id) {
            *clock_skew = skew;
        }
    }

    fn has_unread(&self, id: EndpointId) -> bool {
        matches!(id, EndpointId::Reader(id) if self.reader(id).is_some_and(Reader::has_unread))
    }

    /// The status, if this kind has changed since it was last taken or there is unread data.
    pub fn take_status(&mut self, id: EndpointId, kind: StatusKind) -> Option<Status> {
        let has_data = kind == StatusKind::DataAvailable && self.has_unread(id);
        let statuses = self.statuses(id)?;
        (has_data || statuses.take_change(kind)).then(|| statuses.current().clone())
    }

    pub fn set_listening(&mut self, id: EndpointId, listening: bool) {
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
