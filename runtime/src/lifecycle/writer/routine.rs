//! A shortcut past the history, for a write that every reader gets at once.

use super::Writer;
use crate::Guid;
use crate::lifecycle::collections::Slot;
use crate::lifecycle::{Change, ChangeKind, Now, Payload, Receipt, Timestamp};
use crate::qos::INFINITE;

impl Writer {
    /// The instance, if writing it would change no state, index or timer of the writer's, and the
    /// history would let go of the write as soon as the readers had it.
    #[inline]
    pub(in crate::lifecycle) fn routine_instance(&mut self, key: &[u8]) -> Option<Slot> {
        let is_routine = self.history.first().is_none()
            && self.acknowledged() == self.last_sequence()
            && !self.description.terms.is_durable()
            && self.qos.deadline == INFINITE
            && self.is_alive()
            && !self.deleted;
        let slot = is_routine.then(|| self.instances.find_next(key))??;
        (!self.might_forget(&self.instances[slot])).then_some(slot)
    }

    /// How far its last instance lay from the one before. A reader that learnt of the instances in
    /// the order that they were made has them as far apart.
    #[inline]
    pub(crate) fn last_stride(&self) -> u32 {
        self.instances.last_stride()
    }

    /// Makes a routine write and hands it to `deliver`, which says whether a reader has it. It goes
    /// into the history only if one has not.
    #[inline]
    pub(in crate::lifecycle) fn write_through(
        &mut self,
        slot: Slot,
        payload: &Payload,
        timestamp: Option<Timestamp>,
        now: Now,
        mut deliver: impl FnMut(&Self, Guid, Timestamp) -> Receipt,
    ) {
        let timestamp = timestamp.unwrap_or_else(|| self.stamp(now));
        let instance = &mut self.instances[slot];
        instance.note_update(false, timestamp, now);
        instance.order = self.retention.next_order();
        let sequence = self.history.skip();
        instance.last_change = sequence;
        self.lease.renew(now.time);
        self.readers.sent = sequence;
        let mut is_delivered = true;
        for index in 0..self.readers.matched.len() {
            let reader = self.readers.matched.at(index).0;
            match deliver(self, reader, timestamp) {
                Receipt::Done => self.readers.matched.at(index).1.received = sequence,
                Receipt::NoRoom => is_delivered = false,
            }
        }
        if !is_delivered {
            let (instance, kind) = (&mut self.instances[slot], ChangeKind::Write(payload.clone()));
            let change = Change { sequence, kind, key: instance.key.clone(), timestamp };
            self.history.push(change, Some((slot, &mut instance.chain)));
        }
    }
}
