//! The two kinds of time: the domain's monotonic clock for timers, and wall clocks for samples.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

#[inline]
fn nanoseconds(duration: Duration) -> u64 {
    u64::try_from(duration.as_nanos()).unwrap_or(u64::MAX)
}

/// Nanoseconds since the domain began. Sums saturate, so an infinite delay ends at `NEVER`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(u64);

impl Time {
    pub const START: Self = Self(0);
    pub const NEVER: Self = Self(u64::MAX);

    #[inline]
    pub fn after(self, delay: Duration) -> Self {
        Self(self.0.saturating_add(nanoseconds(delay)))
    }

    /// The first moment at which more than `allowance` has passed. Acting exactly on a deadline or
    /// at the end of a lease is still in time.
    pub fn beyond(self, allowance: Duration) -> Self {
        Self(self.after(allowance).0.saturating_add(1))
    }

    pub(crate) fn before(self, delay: Duration) -> Self {
        Self(self.0.saturating_sub(nanoseconds(delay)))
    }

    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_nanos(self.0.saturating_sub(earlier.0))
    }
}

/// Nanoseconds since the Unix epoch, on some participant's wall clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timestamp(pub i64);

impl Timestamp {
    pub const EARLIEST: Self = Self(i64::MIN);

    pub fn after(self, delay: Duration) -> Self {
        Self(self.0.saturating_add_unsigned(nanoseconds(delay)))
    }
}

impl From<SystemTime> for Timestamp {
    fn from(time: SystemTime) -> Self {
        match time.duration_since(UNIX_EPOCH) {
            Ok(since) => Self(0).after(since),
            Err(before) => Self(0_i64.saturating_sub_unsigned(nanoseconds(before.duration()))),
        }
    }
}

impl From<Timestamp> for SystemTime {
    #[inline]
    fn from(Timestamp(nanoseconds): Timestamp) -> Self {
        let distance = Duration::from_nanos(nanoseconds.unsigned_abs());
        let time = if nanoseconds < 0 {
            UNIX_EPOCH.checked_sub(distance)
        } else {
            UNIX_EPOCH.checked_add(distance)
        };
        time.unwrap_or(UNIX_EPOCH)
    }
}

/// The present moment on both clocks.
#[derive(Clone, Copy, Debug)]
pub struct Now {
    pub time: Time,
    pub wall: Timestamp,
}

impl Now {
    /// Both clocks, once they have run on to `time`. They never run backwards.
    #[inline]
    pub fn advanced_to(self, time: Time) -> Self {
        let passed = time.0.saturating_sub(self.time.0);
        let wall = Timestamp(self.wall.0.saturating_add_unsigned(passed));
        Self { time: self.time.max(time), wall }
    }

    /// The same moment for a participant whose wall clock is `skew` nanoseconds ahead.
    #[inline]
    pub(super) fn skewed(self, skew: i64) -> Self {
        Self { wall: Timestamp(self.wall.0.saturating_add(skew)), ..self }
    }

    /// When a sample with this source timestamp and lifespan expires.
    #[inline]
    pub(super) fn expiry(self, written: Timestamp, lifespan: Duration) -> Time {
        if lifespan == Duration::MAX {
            return Time::NEVER;
        }
        let left = written.after(lifespan).0.saturating_sub(self.wall.0);
        self.time.after(Duration::from_nanos(u64::try_from(left).unwrap_or(0)))
    }
}

/// A deadline that runs from `since`, and starts again each time that it is missed.
pub(super) struct Deadline {
    pub(super) since: Time,
    pub(super) period: Duration,
}

impl Deadline {
    /// Misses of a shorter period are reported in batches, so that timers cannot flood the domain.
    const SHORTEST_WAIT: Duration = Duration::from_millis(1);

    pub(super) fn due(&self) -> Time {
        self.since.beyond(self.period.max(Self::SHORTEST_WAIT))
    }

    /// Counts the periods that have been missed by `now`, and moves `since` past them.
    pub(super) fn take_missed(&mut self, now: Time) -> u64 {
        let period = nanoseconds(self.period).max(1);
        let missed = now.0.saturating_sub(self.since.0).saturating_sub(1) / period;
        self.since.0 += missed * period;
        missed
    }
}
