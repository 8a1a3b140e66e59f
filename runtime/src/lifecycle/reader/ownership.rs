//! Exclusive ownership (section O).
//!
//! A missed deadline needs no timer: it can only matter when something next happens to the
//! instance, and every such event settles ownership first.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::Reader;
use super::contact::WriterSlot;
use super::instance::Registration;
use crate::Guid;
use crate::lifecycle::collections::Slot;
use crate::lifecycle::{Now, Time};
use crate::qos::{INFINITE, Ownership};

/// When each exclusive writer that offers a deadline last updated each of its instances.
#[derive(Default)]
pub(super) struct DeadlineClocks(HashMap<(Slot, WriterSlot), Time>);

impl DeadlineClocks {
    pub(super) fn are_running(&self) -> bool {
        !self.0.is_empty()
    }

    pub(super) fn stop(&mut self, slot: Slot, writer: WriterSlot) {
        if self.are_running() {
            self.0.remove(&(slot, writer));
        }
    }
}

impl Reader {
    pub(super) fn is_exclusive(&self) -> bool {
        self.qos.ownership == Ownership::Exclusive
    }

    #[inline]
    pub(super) fn restart_deadline_clock(&mut self, slot: Slot, writer: WriterSlot, now: Now) {
        if self.is_exclusive() && self.writers[writer].terms.deadline != INFINITE {
            self.deadline_clocks.0.insert((slot, writer), now.time);
        }
    }

    /// The greater wins (O1).
    fn rank(&self, writer: WriterSlot) -> (i32, Reverse<Guid>) {
        let writer = &self.writers[writer];
        (writer.terms.ownership_strength, Reverse(writer.guid))
    }

    /// A writer that has disposed an instance owes it no writes, so it keeps ownership (O3).
    fn may_own(&self, slot: Slot, registration: &Registration, now: Now) -> bool {
        let deadline = self.writers[registration.writer].terms.deadline;
        let updated = self.deadline_clocks.0.get(&(slot, registration.writer));
        let has_missed = updated.is_some_and(|updated| now.time >= updated.beyond(deadline));
        registration.is_live() && (registration.disposed || !has_missed)
    }

    /// The present owner while it may own (O2), and otherwise the strongest that may (O1, O4).
    pub(super) fn rightful_owner(&self, slot: Slot, now: Now) -> Option<WriterSlot> {
        if !self.is_exclusive() {
            return None;
        }
        let registrations = self.instances[slot].registrations.all().iter();
        registrations
            .filter(|registration| self.may_own(slot, registration, now))
            .max_by_key(|registration| (registration.is_owner, self.rank(registration.writer)))
            .map(|registration| registration.writer)
    }

    #[inline]
    pub(super) fn settle_ownership(&mut self, slot: Slot, now: Now) {
        if self.is_exclusive() {
            self.hand_over(slot, self.rightful_owner(slot, now));
        }
    }

    /// Whether a write or dispose of a registered writer is heard. A stronger one takes over (O2).
    #[inline]
    pub(super) fn claim(&mut self, slot: Slot, writer: WriterSlot) -> bool {
        if !self.is_exclusive() {
            return true;
        }
        let wins = self.owner(slot).is_none_or(|owner| self.rank(writer) >= self.rank(owner));
        if wins {
            self.hand_over(slot, Some(writer));
        }
        wins
    }

    /// What `claim` would say, with nothing changed.
    pub(super) fn would_be_heard(&self, slot: Slot, writer: WriterSlot, now: Now) -> bool {
        self.rightful_owner(slot, now).is_none_or(|owner| self.rank(writer) >= self.rank(owner))
    }

    fn owner(&self, slot: Slot) -> Option<WriterSlot> {
        let mut registrations = self.instances[slot].registrations.all().iter();
        registrations.find(|registration| registration.is_owner).map(|owner| owner.writer)
    }

    fn hand_over(&mut self, slot: Slot, new: Option<WriterSlot>) {
        let old = self.owner(slot);
        if old == new {
            return;
        }
        for registration in self.instances[slot].registrations.all_mut() {
            registration.is_owner = Some(registration.writer) == new;
        }
        let guid = |writer: Option<WriterSlot>| writer.map(|writer| self.writers[writer].guid);
        tracing::debug!(
            topic = ?self.description.topic,
            key = ?self.instances[slot].key,
            from = ?guid(old),
            to = ?guid(new),
            "an instance changed owner"
        );
    }
}
