//! A writer's own view of its lease (L2, L4).

use std::time::Duration;

use super::{Writer, WriterAction};
use crate::LogEvent;
use crate::qos::{INFINITE, Liveliness, LivelinessKind};
use crate::status::StatusKind;
use crate::{Now, Time};

const SHORTEST_ASSERTION_PERIOD: Duration = Duration::from_millis(1);

pub(super) struct Lease {
    /// How long the application may stay silent. An automatic writer's may do so for ever.
    duration: Duration,
    /// When it was last renewed, unless it has lapsed since.
    renewed_at: Option<Time>,
}

impl Lease {
    pub(super) fn new(liveliness: Liveliness, now: Time) -> Self {
        let is_automatic = liveliness.kind == LivelinessKind::Automatic;
        let duration = if is_automatic { INFINITE } else { liveliness.lease };
        Self { duration, renewed_at: Some(now) }
    }

    pub(super) fn renew(&mut self, now: Time) {
        self.renewed_at = Some(now);
    }

    pub(super) fn lapses_at(&self) -> Time {
        self.renewed_at.map_or(Time::NEVER, |renewed| renewed.beyond(self.duration))
    }
}

impl Writer {
    pub fn is_alive(&self) -> bool {
        self.lease.renewed_at.is_some()
    }

    /// How often the engine must assert this writer on the application's behalf, if at all.
    pub fn assertion_period(&self) -> Option<Duration> {
        let Liveliness { kind, lease } = self.qos.liveliness;
        (kind == LivelinessKind::Automatic && lease != INFINITE).then(|| {
            (lease / self.qos.assertions_per_lease_duration).max(SHORTEST_ASSERTION_PERIOD)
        })
    }

    pub fn assert_liveliness(&mut self, now: Now) {
        if self.qos.liveliness.lease != INFINITE && !self.deleted {
            self.lease.renew(now.time);
            self.actions.push_back(WriterAction::Assert);
        }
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
