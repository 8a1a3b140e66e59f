use std::time::{Duration, Instant, SystemTime};

use crate::lifecycle::{Now, Time, Timestamp};

/// How long the wall clock is extrapolated from the monotonic one, to save reading both.
const WALL_CLOCK_REFRESH: Duration = Duration::from_millis(10);

/// A simulation begins at 2000-01-01 00:00 UTC, so that a seed replays its timestamps too.
const VIRTUAL_EPOCH: Timestamp = Timestamp(946_684_800_000_000_000);

/// A domain's source of time.
pub(crate) enum Clock {
    Real { start: Instant, reading: Now },
    Virtual(Time),
}

impl Clock {
    pub(crate) fn real() -> Self {
        let reading = Now { time: Time::START, wall: SystemTime::now().into() };
        Self::Real { start: Instant::now(), reading }
    }

    pub(super) fn is_virtual(&self) -> bool {
        matches!(self, Self::Virtual(_))
    }

    pub(super) fn now(&mut self) -> Now {
        match self {
            Self::Real { start, reading } => {
                let time = Time::START.after(start.elapsed());
                if time >= reading.time.after(WALL_CLOCK_REFRESH) {
                    *reading = Now { time, wall: SystemTime::now().into() };
                }
                Now { time, wall: reading.wall.after(time.since(reading.time)) }
            }
            Self::Virtual(time) => {
                Now { time: *time, wall: VIRTUAL_EPOCH.after(time.since(Time::START)) }
            }
        }
    }

    pub(super) fn set(&mut self, new: Time) {
        if let Self::Virtual(time) = self {
            *time = new.max(*time);
        }
    }
}
