//! A writer's own view of its lease, and the assertions that renew it at readers (L2, L4).

use std::time::Duration;

use super::{Timer, Writer, WriterAction};
use crate::collections::Alarm;
use crate::message::Body;
use crate::qos::{INFINITE, Liveliness, LivelinessKind};
use crate::status::StatusKind;
use crate::{LogEvent, Now, Time};

const SHORTEST_ASSERTION_PERIOD: Duration = Duration::from_millis(1);
/// However often the application asserts, a network carries this many assertions in a lease.
const MANUAL_ASSERTIONS_PER_LEASE: u32 = 8;

pub(super) struct Lease {
    /// How long the application may stay silent. An automatic writer's may do so for ever.
    duration: Duration,
    /// When it was last renewed, unless it has lapsed since.
    renewed_at: Option<Time>,
    /// The next assertion is sent no earlier.
    next_assertion: Time,
    alarm: Alarm,
}

impl Lease {
    pub(super) fn new(liveliness: Liveliness, now: Time) -> Self {
        let is_automatic = liveliness.kind == LivelinessKind::Automatic;
        let duration = if is_automatic { INFINITE } else { liveliness.lease };
        Self { duration, renewed_at: Some(now), next_assertion: now, alarm: Alarm::default() }
    }

    pub(super) fn renew(&mut self, now: Time) {
        self.renewed_at = Some(now);
    }

    /// A reader that has just matched has missed the last assertion, so the next is not put off.
    pub(super) fn hasten_assertion(&mut self, now: Time) {
        self.next_assertion = now;
    }

    #[inline]
    pub(super) fn lapses_at(&self) -> Time {
        match self.renewed_at {
            Some(renewed) if self.duration != INFINITE => renewed.beyond(self.duration),
            _ => Time::NEVER,
        }
    }
}

impl Writer {
    #[inline]
    pub fn is_alive(&self) -> bool {
        self.lease.renewed_at.is_some()
    }

    /// How often this writer must be asserted on the application's behalf, if at all.
    pub fn assertion_period(&self) -> Option<Duration> {
        let Liveliness { kind, lease } = self.qos.liveliness;
        (kind == LivelinessKind::Automatic && lease != INFINITE).then(|| {
            (lease / self.qos.assertions_per_lease_duration).max(SHORTEST_ASSERTION_PERIOD)
        })
    }

    pub fn assert_liveliness(&mut self, now: Now) {
        if self.qos.liveliness.lease == INFINITE || self.deleted {
            return;
        }
        self.lease.renew(now.time);
        if !self.engine.skips_changes() {
            self.actions.push_back(WriterAction::Assert);
        } else if now.time >= self.lease.next_assertion {
            self.send_assertions(now);
        } else {
            let Lease { alarm, next_assertion, .. } = &mut self.lease;
            self.timers.hasten(alarm, *next_assertion, Timer::Assertion);
        }
    }

    /// A network's own leases can lapse falsely, so readers with the delivery protocol also hear
    /// from the writer itself.
    pub(super) fn send_assertions(&mut self, now: Now) {
        self.actions.push_back(WriterAction::Assert);
        for index in 0..self.readers.matched.len() {
            let (guid, reader) = self.readers.matched.at(index);
            if reader.has_protocol {
                self.send(guid, Body::Assertion);
            }
        }
        let period = self.assertion_period();
        let gap = period.unwrap_or(self.qos.liveliness.lease / MANUAL_ASSERTIONS_PER_LEASE);
        self.lease.next_assertion = now.time.after(gap);
        let due = period.map_or(Time::NEVER, |_| self.lease.next_assertion);
        self.timers.reset(&mut self.lease.alarm, due, Timer::Assertion);
    }

    pub(super) fn check_lease(&mut self, now: Now) {
        if now.time >= self.lease.lapses_at() {
            self.lease.renewed_at = None;
            self.statuses.log(LogEvent::LivelinessLost);
            self.statuses.raise(StatusKind::LivelinessLost, |status| status.liveliness_lost += 1);
            self.actions.push_back(WriterAction::Lapse);
        }
    }
}
