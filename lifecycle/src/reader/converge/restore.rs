//! Regains instances from the history of another vendor's durable writer (C10).
//!
//! Losing contact suspends the writer's registrations. An old change that it sends again confirms
//! the registration that the change made.

use std::time::Duration;

use super::mirror::Entry;
use crate::collections::Slot;
use crate::message::Update;
use crate::qos::{INFINITE, Liveliness, LivelinessKind};
use crate::reader::Reader;
use crate::reader::instance::RegistrationState;
use crate::reader::transition::Origin;
use crate::reader::writers::{WriterLiveliness, WriterSlot};
use crate::{Cause, ChangeKind, Guid, Now, ReceivedChange, Time};

/// The engine takes a rediscovery, and any change however old, for a sign of life. So a manual
/// writer that has returned may in truth have lapsed long ago, and its history must wait.
#[derive(Default)]
pub(in crate::reader) struct Doubt {
    /// When the engine last had such a false sign.
    misled_at: Option<Time>,
}

impl Reader {
    /// Whether the writer is another vendor's, whose history shows what it still holds.
    #[inline]
    pub(in crate::reader) fn restores_from(&self, writer: WriterSlot) -> bool {
        let remote = &self.writers[writer];
        self.converges()
            && self.info.engine.keeps_history
            && self.info.terms.is_durable()
            && !remote.terms.recovers()
            && !remote.delivery.has_protocol
    }

    /// Contact with a writer has been lost.
    pub(in crate::reader) fn doubt(&mut self, writer: WriterSlot) {
        let Liveliness { kind, lease } = self.writers[writer].terms.liveliness;
        let can_lapse_alone = kind != LivelinessKind::Automatic && lease != INFINITE;
        self.writers[writer].doubt =
            (can_lapse_alone && self.restores_from(writer)).then(Doubt::default);
    }

    /// A change that is younger than the lease ends the doubt, and any other prolongs it.
    #[inline]
    pub(in crate::reader) fn weigh_doubt(
        &mut self,
        writer: WriterSlot,
        change: &ReceivedChange,
        now: Now,
    ) {
        let remote = &mut self.writers[writer];
        if remote.doubt.is_some() {
            let lease = remote.terms.liveliness.lease;
            let is_old = now.skewed(self.clock_skew).expiry(change.timestamp, lease) <= now.time;
            remote.doubt = is_old.then_some(Doubt { misled_at: Some(now.time) });
        }
    }

    /// How long until the writer should be asked for its history, if that is of any use. The engine
    /// must call again by then, and whenever the writer's liveliness changes.
    pub fn history_due(&mut self, guid: Guid, now: Now) -> Option<Duration> {
        let writer = self.writers.matched(guid).filter(|writer| self.restores_from(*writer))?;
        let remote = &mut self.writers[writer];
        if let Some(doubt) = &mut remote.doubt {
            // Its history would end its lapse.
            if remote.liveliness != WriterLiveliness::Alive {
                return None;
            }
            // The engine reports a lapse within one further lease (L3).
            let wait = remote.terms.liveliness.lease.saturating_mul(2);
            let due = doubt.misled_at.get_or_insert(now.time).after(wait);
            if due > now.time {
                return Some(due.since(now.time));
            }
            remote.doubt = None;
        }
        (!self.unconfirmed(writer).is_empty()).then_some(Duration::ZERO)
    }

    /// Takes a change of a writer's history. Says whether the reader had got past it before.
    pub fn restore(&mut self, from: Guid, change: &ReceivedChange, now: Now) -> bool {
        let Some(writer) = self.writers.matched(from).filter(|it| self.restores_from(*it)) else {
            return false;
        };
        self.weigh_doubt(writer, change, now);
        let remote = &self.writers[writer];
        if remote.liveliness == WriterLiveliness::Alive
            && remote.doubt.is_none()
            && let Some((slot, entry)) = self.entry_of(writer, change)
            && is_last_update(entry, change)
            && let Some(registration) = self.instances[slot].registrations.of(writer)
            && registration.state == RegistrationState::Suspended
        {
            let origin = Origin { writer, cause: Cause::Recovered, timestamp: change.timestamp };
            self.register(slot, writer, registration.disposed, now);
            self.show(slot, origin, now);
            self.review(slot, now);
        }
        change.sequence.is_none_or(|sequence| sequence <= self.writers[writer].stream.queued)
    }

    /// Whether the mirror shows that the reader has had a change. After a bare key hash, which has
    /// no number, the reader's place among the writer's changes cannot.
    pub(in crate::reader) fn has_had(&self, writer: WriterSlot, change: &ReceivedChange) -> bool {
        self.restores_from(writer)
            && self.writers[writer].stream.ready.is_empty()
            && self.entry_of(writer, change).is_some_and(|(_, entry)| {
                is_last_update(entry, change)
                    || change.sequence.is_some_and(|it| it < entry.updated)
            })
    }

    fn entry_of(&self, writer: WriterSlot, change: &ReceivedChange) -> Option<(Slot, &Entry)> {
        let slot = self.find_instance(change.borrowed().ok()?.key, writer)?;
        Some((slot, self.mirrors.get(slot)?.entry(writer)?))
    }
}

fn is_last_update(entry: &Entry, change: &ReceivedChange) -> bool {
    match (change.sequence, &change.content) {
        (Some(sequence), _) => sequence == entry.updated,
        (None, Ok((ChangeKind::Dispose, _))) => {
            matches!(entry.update, Update::Dispose) && entry.timestamp == change.timestamp
        }
        (None, _) => false,
    }
}
