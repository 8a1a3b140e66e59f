//! What a reader keeps and for how long (section P), and the deadlines of what it keeps.

use std::collections::BTreeSet;
use std::time::Duration;

use super::instance::{Attachment, Instance, Residence};
use super::samples::Held;
use super::{Reader, ReaderAction, Timer};
use crate::InstanceState;
use crate::lifecycle::collections::{Links, List, Slot};
use crate::lifecycle::time::Deadline;
use crate::lifecycle::{Now, Time};
use crate::qos::{INFINITE, ReaderQos, Removal, UNLIMITED};
use crate::status::{Limit, StatusKind};

/// Without `max_total_instances`, how many detached instances that no writer claims are kept.
const UNCLAIMED_INSTANCES: usize = 65_536;

#[derive(Default)]
pub(super) struct Purging {
    /// The attached instances that may give way, by their order. Empty unless there is a limit.
    replaceable: BTreeSet<(u64, Slot)>,
    /// The detached instances that may be forgotten, oldest first.
    forgettable: List,
    /// How many instances are attached in each `InstanceState`.
    pub(super) attached_in: [usize; 3],
    last_order: u64,
}

impl Purging {
    pub(super) fn next_order(&mut self) -> u64 {
        self.last_order += 1;
        self.last_order
    }
}

/// Whether there is room for a write of an instance that holds `own` of the reader's `all`.
#[inline]
pub(super) fn check_sample_limits(qos: &ReaderQos, own: usize, all: usize) -> Result<(), Limit> {
    if own >= qos.history.depth() {
        Ok(())
    } else if own >= qos.max_samples_per_instance {
        Err(Limit::SamplesPerInstance)
    } else if all >= qos.max_samples {
        Err(Limit::Samples)
    } else {
        Ok(())
    }
}

impl Reader {
    /// How long after a state is entered its samples go (P1), and its instance (P2).
    fn delays(&self, state: InstanceState) -> (Duration, Duration) {
        let qos = &self.qos;
        match state {
            InstanceState::Alive => (INFINITE, INFINITE),
            InstanceState::Disposed => {
                (qos.autopurge_disposed_samples_delay, qos.autopurge_disposed_instances_delay)
            }
            InstanceState::NoWriters => {
                (qos.autopurge_nowriter_samples_delay, qos.autopurge_nowriter_instances_delay)
            }
        }
    }

    /// Applies section P to an instance that has changed. It may be gone afterwards.
    #[inline]
    pub(super) fn review(&mut self, slot: Slot, now: Now) {
        if self.needs_review(slot) {
            self.review_closely(slot, now);
        }
    }

    #[inline]
    pub(super) fn needs_review(&self, slot: Slot) -> bool {
        !(self.instances[slot].is_active() && self.leaves_alive_instances_alone())
    }

    #[inline(never)]
    fn review_closely(&mut self, slot: Slot, now: Now) {
        match self.instances[slot].attachment() {
            Some(attachment) => self.review_attached(slot, attachment, now),
            None => self.review_detached(slot),
        }
        self.limit_detached();
        if std::mem::take(&mut self.engine_is_waiting) {
            self.actions.push_back(ReaderAction::OfferAgain);
        }
    }

    /// Whether no deadline or limit gives the review of an alive, attached instance anything to do.
    #[inline]
    pub(super) fn leaves_alive_instances_alone(&self) -> bool {
        self.qos.deadline == INFINITE
            && self.qos.max_attached() == UNLIMITED
            && self.purging.replaceable.is_empty()
            && self.purging.forgettable.len() <= UNCLAIMED_INSTANCES
            && !self.engine_is_waiting
    }

    fn review_attached(&mut self, slot: Slot, attachment: Slot, now: Now) {
        let state = self.instances[slot].state;
        let (samples_delay, instance_delay) = self.delays(state);
        let Attachment { samples, since, wake_at, .. } = &mut self.attachments[attachment];
        let due = if state == InstanceState::Alive {
            Deadline { since: *since, period: self.qos.deadline }.due()
        } else {
            if now.time >= since.after(samples_delay) {
                self.statuses.quietly().expired_dropped_sample_count += self.samples.clear(samples);
            }
            since.after(if samples.is_empty() { instance_delay } else { samples_delay })
        };
        if state != InstanceState::Alive && now.time >= due {
            return self.detach(slot, attachment);
        }
        self.timers.hasten(wake_at, due, Timer::Instance(slot));
        let may_give_way = self.qos.max_attached() != UNLIMITED
            && match self.qos.instance_replacement.rule(state) {
                Removal::Never => false,
                Removal::WhenEmpty => samples.is_empty(),
                Removal::WhenFullyRead => samples.is_fully_read(),
                Removal::Always => true,
            };
        self.list(slot, attachment, may_give_way.then_some(self.instances[slot].order));
    }

    fn list(&mut self, slot: Slot, attachment: Slot, order: Option<u64>) {
        let old = std::mem::replace(&mut self.attachments[attachment].listed_as, order);
        if old != order {
            if let Some(old) = old {
                self.purging.replaceable.remove(&(old, slot));
            }
            self.purging.replaceable.extend(order.map(|order| (order, slot)));
        }
    }

    /// P3 and P4.
    fn review_detached(&mut self, slot: Slot) {
        if !self.qos.keep_minimum_state_for_instances {
            return self.forget(slot);
        }
        let is_claimed = !self.instances[slot].registrations.all().is_empty();
        self.set_forgettable(slot, self.qos.max_total_instances.is_some() || !is_claimed);
    }

    fn set_forgettable(&mut self, slot: Slot, forgettable: bool) {
        let queue = &mut self.purging.forgettable;
        match (queue.contains(slot, *self.instances[slot].detached_links()), forgettable) {
            (false, true) => queue.push(&mut self.instances, slot, Instance::detached_links),
            (true, false) => queue.remove(&mut self.instances, slot, Instance::detached_links),
            _ => {}
        }
    }

    /// P4.
    fn limit_detached(&mut self) {
        while let Some(oldest) = self.purging.forgettable.first()
            && match self.qos.max_total_instances {
                Some(total) => self.instances.len() > total,
                None => self.purging.forgettable.len() > UNCLAIMED_INSTANCES,
            }
        {
            self.forget(oldest);
        }
    }

    pub(super) fn add_instance(&mut self, key: &[u8], state: InstanceState) -> Slot {
        let slot = self.instances.insert(|serial| Instance::new(key, serial, state));
        self.hashes.add(&*self.codec, key, slot);
        slot
    }

    /// The instance that must give way for another to be attached, if one must (P5).
    fn victim(&self) -> Result<Option<Slot>, Limit> {
        if self.attachments.len() < self.qos.max_attached() {
            return Ok(None);
        }
        self.purging.replaceable.first().map(|(_, slot)| Some(*slot)).ok_or(Limit::Instances)
    }

    pub(super) fn can_attach(&self) -> bool {
        self.victim().is_ok()
    }

    /// Whether a write of this instance, or of a new one, can be stored.
    pub(super) fn check_room_for_data(&self, instance: Option<Slot>) -> Result<(), Limit> {
        let data_of = |slot: Option<Slot>| {
            Some(self.attachments[self.instances[slot?].attachment()?].samples.with_data())
        };
        let (own, freed) = match data_of(instance) {
            Some(own) => (own, 0),
            None => (0, data_of(self.victim()?).unwrap_or(0)),
        };
        check_sample_limits(&self.qos, own, self.samples.with_data() - freed)
    }

    /// Whether some attached instance would give way, or be detached, once it was emptied.
    pub(super) fn taking_frees_an_instance(&self) -> bool {
        [InstanceState::Alive, InstanceState::Disposed, InstanceState::NoWriters].into_iter().any(
            |state| {
                self.purging.attached_in[state as usize] > 0
                    && (self.qos.instance_replacement.rule(state) != Removal::Never
                        || self.delays(state).1.is_zero())
            },
        )
    }

    /// Attaches an instance, unless it is attached already or there is no room.
    #[inline]
    pub(super) fn attach(&mut self, slot: Slot, now: Now) {
        if self.instances[slot].attachment().is_none() {
            self.attach_detached(slot, now);
        }
    }

    #[inline(never)]
    fn attach_detached(&mut self, slot: Slot, now: Now) {
        let Ok(victim) = self.victim() else { return };
        if let Some(victim) = victim
            && let Some(attachment) = self.instances[victim].attachment()
        {
            let instance = self.instances.reference(victim);
            self.statuses.raise(StatusKind::InstanceReplaced, |status| {
                status.instance_replaced.add(1, instance);
            });
            self.detach(victim, attachment);
        }
        self.set_forgettable(slot, false);
        let attachment = self.attachments.insert(Attachment {
            samples: Held::default(),
            since: now.time,
            wake_at: Time::NEVER,
            listed_as: None,
        });
        self.instances[slot].residence = Residence::Attached(attachment);
        self.purging.attached_in[self.instances[slot].state as usize] += 1;
    }

    fn detach(&mut self, slot: Slot, attachment: Slot) {
        self.list(slot, attachment, None);
        let mut attachment = self.attachments.remove(attachment);
        self.samples.clear(&mut attachment.samples);
        self.timers.cancel(attachment.wake_at, Timer::Instance(slot));
        self.purging.attached_in[self.instances[slot].state as usize] -= 1;
        self.instances[slot].residence = Residence::Detached(Links::default());
        self.review_detached(slot);
    }

    fn forget(&mut self, slot: Slot) {
        self.set_forgettable(slot, false);
        let instance = self.instances.remove(slot);
        self.hashes.remove(&*self.codec, &instance.key, slot);
        for registration in instance.registrations.all() {
            self.unindex_registration(slot, registration.writer);
        }
    }

    #[inline]
    pub(super) fn expire_samples(&mut self, now: Now) {
        while let Some(sample) = self.samples.pop_expired(now.time) {
            let slot = self.samples.get(sample).instance;
            if let Some(attachment) = self.instances[slot].attachment() {
                self.samples.remove(&mut self.attachments[attachment].samples, sample);
                self.statuses.quietly().expired_dropped_sample_count += 1;
                self.review(slot, now);
            }
        }
    }

    pub(super) fn wake_instance(&mut self, slot: Slot, now: Now) {
        let Some(attachment) = self.instances[slot].attachment() else {
            return;
        };
        let attachment = &mut self.attachments[attachment];
        attachment.wake_at = Time::NEVER;
        if self.instances[slot].state == InstanceState::Alive {
            let mut deadline = Deadline { since: attachment.since, period: self.qos.deadline };
            let missed = deadline.take_missed(now.time);
            attachment.since = deadline.since;
            if missed > 0 {
                let instance = self.instances.reference(slot);
                self.statuses.raise(StatusKind::DeadlineMissed, |status| {
                    status.deadline_missed.add(missed, instance);
                });
                self.settle_ownership(slot, now);
            }
        }
        self.review(slot, now);
    }

    /// Applies new settings to the instances that there are.
    pub(super) fn review_all(&mut self, restart_deadlines: bool, now: Now) {
        let mut slots = self.instances.slots();
        slots.sort_by_key(|slot| self.instances[*slot].order);
        for slot in slots {
            let Some(instance) = self.instances.slab().get(slot) else {
                continue;
            };
            if let Some(attachment) = instance.attachment()
                && restart_deadlines
                && instance.state == InstanceState::Alive
            {
                self.attachments[attachment].since = now.time;
            }
            self.review(slot, now);
        }
    }
}
