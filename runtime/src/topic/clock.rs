//! The monotonic and wall clocks of a topic, real or virtual.

use std::time::{Duration, Instant, SystemTime};

use tenure_lifecycle::{Now, Time, Timestamp};

/// How long the wall clock is extrapolated from the monotonic one, to save reading both.
const WALL_CLOCK_REFRESH: Duration = Duration::from_millis(10);

/// A real clock starts here, so that what a writer did before the topic was made has a time too.
const REAL_START: Duration = Duration::from_secs(100 * 365 * 24 * 60 * 60);

/// A simulation begins at 2000-01-01 00:00 UTC, so that a seed replays its timestamps too.
const VIRTUAL_EPOCH: Timestamp = Timestamp(946_684_800_000_000_000);

/// It is read at most once in each hold of the topic's lock.
pub(crate) struct Clock {
    /// `None` for a virtual clock.
    start: Option<Instant>,
    latest: Now,
    is_stale: bool,
    wall_is_good_until: Time,
}

impl Clock {
    pub(crate) fn real() -> Self {
        Self { start: Some(Instant::now()), is_stale: true, ..Self::virtual_at_start() }
    }

    pub(crate) fn virtual_at_start() -> Self {
        let latest = Now { time: Time::START, wall: VIRTUAL_EPOCH };
        Self { start: None, latest, is_stale: false, wall_is_good_until: Time::START }
    }

    pub(super) fn is_virtual(&self) -> bool {
        self.start.is_none()
    }

    #[inline]
    pub(crate) fn now(&mut self) -> Now {
        if self.is_stale {
            self.read();
        }
        self.latest
    }

    #[inline]
    pub(super) fn has_reached(&mut self, due: Time) -> bool {
        due != Time::NEVER && self.now().time >= due
    }

    /// Time has passed since the last reading.
    #[inline]
    pub(super) fn expire(&mut self) {
        self.is_stale = true;
    }

    pub(super) fn set(&mut self, time: Time) {
        if self.is_virtual() {
            self.latest = self.latest.advanced_to(time);
        }
    }

    fn read(&mut self) {
        self.is_stale = false;
        let Some(start) = self.start else {
            return;
        };
        self.latest = self.latest.advanced_to(Time::START.after(REAL_START).after(start.elapsed()));
        if self.latest.time >= self.wall_is_good_until {
            self.latest.wall = SystemTime::now().into();
            self.wall_is_good_until = self.latest.time.after(WALL_CLOCK_REFRESH);
        }
    }
}
