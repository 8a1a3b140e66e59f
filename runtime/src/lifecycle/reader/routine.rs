//! A shortcut past the rules, for a write that gives none of them anything to do. Most are such.

use super::Reader;
use super::contact::Contact;
use super::samples::Stored;
use super::transition::Origin;
use crate::lifecycle::{Now, Payload, Timestamp};
use crate::qos::INFINITE;
use crate::{Cause, Guid, InstanceState};

impl Reader {
    /// Stores a write that has room and changes no contact, state, registration, owner or timer.
    /// Any other it declines, and changes nothing.
    #[inline]
    pub(super) fn store_routine_write(
        &mut self,
        from: Guid,
        key: &[u8],
        payload: &Payload,
        timestamp: Timestamp,
        now: Now,
    ) -> Option<()> {
        let writer = self.writers.known(from)?;
        let remote = &self.writers[writer];
        if remote.contact != Contact::Alive
            || remote.is_held_back
            || remote.terms.lifespan != INFINITE
            || self.is_exclusive()
            || !self.leaves_alive_instances_alone()
        {
            return None;
        }
        let slot = self.instances.find_next(key)?;
        let instance = &self.instances[slot];
        let attachment = instance.attachment().filter(|_| {
            instance.state == InstanceState::Alive
                && instance.registrations.is_writing(writer)
                && timestamp >= instance.newest
        })?;
        let held = self.attachments[attachment].samples.with_data();
        self.check_sample_limits(held, 0).ok()?;

        let instance = &mut self.instances[slot];
        instance.newest = timestamp;
        instance.order = self.purging.next_order();
        let attachment = &mut self.attachments[attachment];
        attachment.since = now.time;
        let origin = Origin { writer, cause: Cause::Written, timestamp };
        let sample = Stored::new(slot, instance, Some(payload.clone()), from, origin);
        self.samples.push(&mut attachment.samples, sample, self.qos.history.depth());
        self.statuses.raise_data_available();
        Some(())
    }
}
