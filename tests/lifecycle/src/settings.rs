//! Settings and durations that many stories start from.

use std::time::Duration;

use tenure::qos::{History, Liveliness, Ownership, ReaderQos, Reliability, WriterQos};
use tenure::{Error, Result};

/// The lease of a [`leased`] writer.
pub const LEASE: Duration = seconds(1);
/// Long enough for [`LEASE`] to lapse, while the match holds.
pub const SHORT_OUTAGE: Duration = seconds(3);
/// Long enough for participants to forget each other.
pub const LONG_OUTAGE: Duration = seconds(60);
/// Both kinds of outage.
pub const OUTAGES: [Duration; 2] = [SHORT_OUTAGE, LONG_OUTAGE];
/// One day.
pub const DAY: Duration = seconds(24 * 60 * 60);

/// So many milliseconds.
pub const fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// So many seconds.
pub const fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

/// A writer with every default.
pub fn plain() -> WriterQos {
    WriterQos::default()
}

/// A writer whose silence is noticed after [`LEASE`].
pub fn leased() -> WriterQos {
    plain().liveliness(Liveliness::automatic(LEASE))
}

/// A writer that lapses unless it acts within each [`LEASE`].
pub fn manual() -> WriterQos {
    plain().liveliness(Liveliness::manual_by_topic(LEASE))
}

/// A [`leased`] writer that answers recovering readers.
pub fn answering() -> WriterQos {
    leased().recover_instance_state()
}

/// A [`leased`] writer that keeps each instance's last value for converging readers.
pub fn keeping() -> WriterQos {
    leased().converge()
}

/// A [`leased`] writer that competes for ownership.
pub fn with_strength(strength: i32) -> WriterQos {
    leased().ownership(Ownership::Exclusive).ownership_strength(strength)
}

/// A reliable reader that keeps every sample.
pub fn attentive() -> ReaderQos {
    ReaderQos::default().reliability(Reliability::Reliable).history(History::KeepAll)
}

/// An [`attentive`] reader that recovers instance state.
pub fn recovering() -> ReaderQos {
    attentive().recover_instance_state()
}

/// An [`attentive`] reader that converges on states and values.
pub fn converging() -> ReaderQos {
    attentive().converge()
}

/// An [`attentive`] reader that hears only owners.
pub fn exclusive() -> ReaderQos {
    attentive().ownership(Ownership::Exclusive)
}

/// The setting that a call was refused for, if it was.
#[track_caller]
pub fn refused_setting<T>(result: Result<T>) -> Option<&'static str> {
    match result.err()? {
        ref error @ Error::InvalidSetting { setting, .. } => {
            assert!(error.to_string().contains(setting), "{error}");
            Some(setting)
        }
        other => panic!("failed for another reason: {other}"),
    }
}
