//! Shortcuts past the history, for a write that the readers or the engine take at once.

use super::Writer;
use crate::Guid;
use crate::collections::Slot;
use crate::qos::{INFINITE, UNLIMITED};
use crate::{Change, ChangeKind, Now, Payload, Receipt, Sequence, Timestamp};

impl Writer {
    /// The instance, if writing it would change no state, index or timer of the writer's, and the
    /// history would let go of the write as soon as it was passed on.
    #[inline]
    pub fn routine_instance(&mut self, key: &[u8]) -> Option<Slot> {
        let keeps_nothing = if self.engine_keeps_history {
            self.releases_when_sent() && self.sent() == self.last_sequence()
        } else {
            !self.info.terms.is_durable() && self.acknowledged() == self.last_sequence()
        };
        let is_routine = keeps_nothing
            && self.history.first().is_none()
            && self.qos.deadline == INFINITE
            && self.is_alive()
            && !self.deleted;
        let slot = is_routine.then(|| self.instances.find_next(key))??;
        let instance = &self.instances[slot];
        (instance.owes_writes() && self.qos.max_instances == UNLIMITED).then_some(slot)
    }

    /// How far its last instance lay from the one before. A reader that learnt of the instances in
    /// the order that they were made has them as far apart.
    #[inline]
    pub fn last_stride(&self) -> u32 {
        self.instances.last_stride()
    }

    /// Makes a routine write and hands it to `deliver`, which says whether a reader has it. It goes
    /// into the history only if one has not.
    #[inline]
    pub fn write_through(
        &mut self,
        slot: Slot,
        payload: &Payload,
        timestamp: Option<Timestamp>,
        now: Now,
        mut deliver: impl FnMut(&Self, Guid, Timestamp) -> Receipt,
    ) {
        let (sequence, timestamp) = self.note_routine_write(slot, timestamp, now);
        let mut is_delivered = true;
        for index in 0..self.readers.matched.len() {
            let reader = self.readers.matched.at(index).0;
            match deliver(self, reader, timestamp) {
                Receipt::Done => self.readers.matched.at(index).1.received = sequence,
                Receipt::NoRoom => is_delivered = false,
            }
        }
        if !is_delivered {
            let change = self.routine_change(slot, payload, timestamp);
            self.history.push(change, Some((slot, &mut self.instances[slot].chain)));
        }
    }

    /// Makes a routine write, for an engine that keeps a history of its own to send.
    pub fn hand_over(
        &mut self,
        slot: Slot,
        payload: &Payload,
        timestamp: Option<Timestamp>,
        now: Now,
    ) -> Change {
        let (_, timestamp) = self.note_routine_write(slot, timestamp, now);
        self.routine_change(slot, payload, timestamp)
    }

    #[inline(always)]
    fn note_routine_write(
        &mut self,
        slot: Slot,
        timestamp: Option<Timestamp>,
        now: Now,
    ) -> (Sequence, Timestamp) {
        let timestamp = timestamp.unwrap_or_else(|| self.stamp(now));
        let (instance, sequence) = (&mut self.instances[slot], self.history.skip());
        instance.timestamp = timestamp;
        instance.last_change = sequence;
        self.lease.renew(now.time);
        self.readers.sent = sequence;
        (sequence, timestamp)
    }

    fn routine_change(&self, slot: Slot, payload: &Payload, timestamp: Timestamp) -> Change {
        let (kind, key) = (ChangeKind::Write(payload.clone()), self.instances[slot].key.clone());
        Change { sequence: self.last_sequence(), kind, key, timestamp }
    }
}
