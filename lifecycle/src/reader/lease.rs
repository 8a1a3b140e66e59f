//! Whether a matched writer is within its lease (L3).
//!
//! The engine times the lease. On a network it can report a lapse that is false, and miss the end
//! of one, so a writer is also alive for a lease after each assertion that the reader itself hears.

use super::writers::{WriterLiveliness, WriterSlot};
use super::{Reader, Timer};
use crate::collections::Alarm;
use crate::qos::{INFINITE, LivelinessKind};
use crate::{Guid, Now, Time};

#[derive(Default)]
pub(super) struct Lease {
    /// Whether the engine holds the writer alive.
    is_reported_alive: bool,
    /// When the last assertion that the reader heard runs out.
    asserted_until: Time,
    pub(super) alarm: Alarm,
}

impl Reader {
    /// Whether a writer is within its lease, if it is matched.
    pub fn is_writer_alive(&self, writer: Guid) -> Option<bool> {
        Some(self.writers[self.writers.matched(writer)?].liveliness == WriterLiveliness::Alive)
    }

    /// The engine says that a matched writer's lease has been renewed, or has run out.
    pub fn writer_liveliness(&mut self, guid: Guid, is_alive: bool, now: Now) {
        if let Some(writer) = self.writers.matched(guid) {
            self.writers[writer].lease.is_reported_alive = is_alive;
            self.settle_liveliness(writer, now);
        }
    }

    /// The writer has shown that it is alive, whatever the engine says of its lease.
    pub fn writer_asserted(&mut self, guid: Guid, now: Now) {
        if let Some(writer) = self.writers.matched(guid) {
            self.renew_lease(writer, now);
            self.settle_liveliness(writer, now);
        }
    }

    pub(super) fn start_lease(&mut self, writer: WriterSlot, is_alive: bool, now: Now) {
        let remote = &mut self.writers[writer];
        remote.lease.is_reported_alive = is_alive;
        if is_alive && remote.delivery.has_protocol {
            self.renew_lease(writer, now);
        }
        self.settle_liveliness(writer, now);
    }

    #[inline]
    pub(super) fn renew_lease(&mut self, writer: WriterSlot, now: Now) {
        let remote = &mut self.writers[writer];
        let (lease, duration) = (&mut remote.lease, remote.terms.liveliness.lease);
        if duration != INFINITE && remote.delivery.leaving.is_none() {
            lease.asserted_until = now.time.beyond(duration);
            self.timers.hasten(&mut lease.alarm, lease.asserted_until, Timer::Lease(writer));
        }
    }

    pub(super) fn end_lease(&mut self, writer: WriterSlot, now: Now) {
        let lease = &mut self.writers[writer].lease;
        (lease.is_reported_alive, lease.asserted_until) = (false, Time::START);
        self.settle_liveliness(writer, now);
    }

    pub(super) fn check_lease(&mut self, writer: WriterSlot, now: Now) {
        let Lease { alarm, asserted_until, .. } = &mut self.writers[writer].lease;
        let due = if *asserted_until > now.time { *asserted_until } else { Time::NEVER };
        self.timers.reset(alarm, due, Timer::Lease(writer));
        self.settle_liveliness(writer, now);
    }

    #[inline]
    pub(super) fn settle_liveliness(&mut self, writer: WriterSlot, now: Now) {
        let remote = &self.writers[writer];
        let liveliness = remote.terms.liveliness;
        // On a network, the protocol's own messages renew a lease that a participant's writers share.
        let believes_engine = !remote.delivery.has_protocol
            || liveliness.kind != LivelinessKind::ManualByParticipant
            || liveliness.lease == INFINITE;
        let is_alive = (remote.lease.is_reported_alive && believes_engine)
            || now.time < remote.lease.asserted_until;
        let wanted = if is_alive { WriterLiveliness::Alive } else { WriterLiveliness::Lapsed };
        if remote.liveliness != wanted {
            self.enter_liveliness(writer, wanted, now);
            self.forget_lapsed_writers(now);
        }
    }
}
