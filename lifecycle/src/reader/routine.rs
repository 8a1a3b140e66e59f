//! A shortcut past the rules, for a write that gives none of them anything to do. Most are such.

use super::Reader;
use super::limits::check_sample_limits;
use super::samples::SampleMetadata;
use super::transition::Origin;
use super::writers::WriterLiveliness;
use crate::qos::INFINITE;
use crate::{Cause, Guid, InstanceState};
use crate::{Now, Payload, Time, Timestamp};

impl Reader {
    /// Stores a write that has room and changes no contact, state, registration, owner or timer.
    /// Any other it declines, and changes nothing. `stride` hints how far its instance is from the last.
    #[inline]
    pub fn store_routine_write(
        &mut self,
        from: Guid,
        key: &[u8],
        stride: u32,
        payload: &Payload,
        timestamp: Timestamp,
        now: Now,
    ) -> Option<()> {
        let writer = self.writers.known(from)?;
        let remote = &self.writers[writer];
        if remote.liveliness != WriterLiveliness::Alive
            || remote.is_held_back
            || remote.terms.lifespan != INFINITE
            || self.is_exclusive()
            || !self.leaves_alive_instances_alone()
        {
            return None;
        }
        let slot = self.instances.find_ahead(stride, key)?;
        let instance = &self.instances[slot];
        let attachment = instance.attachment()?;
        if instance.state != InstanceState::Alive
            || !instance.registrations.is_writing(writer)
            || timestamp < instance.newest
        {
            return None;
        }
        self.unindex(attachment);
        let (instance, attachment) = (&mut self.instances[slot], &mut self.attachments[attachment]);
        check_sample_limits(&self.qos, attachment.samples.with_data(), self.samples.with_data())
            .ok()?;

        instance.newest = timestamp;
        instance.order = self.index.next_order();
        attachment.since = now.time;
        let metadata = SampleMetadata {
            instance: slot,
            generations: instance.generations,
            writer: from,
            origin: Origin { writer, cause: Cause::Written, timestamp },
            expires_at: Time::NEVER,
        };
        let depth = self.qos.history.depth();
        self.samples.push(&mut attachment.samples, Some(payload.clone()), metadata, depth);
        self.statuses.raise_data_available();
        Some(())
    }
}
