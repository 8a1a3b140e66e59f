//! Decides whether a repeated request is answered again.
//!
//! A reader repeats its request at least each second, however large the reply. Sent afresh each
//! time, a large one would cross a fast link many times, and a lossy one never.

use std::time::{Duration, Instant};

/// How long Cyclone is left to repair a small reply. Its acknowledgement may never come, as a
/// reader that is gone can stay matched.
const REPAIR_TIME: Duration = Duration::from_millis(1500);
/// The same for each byte, which allows for a link of 100 kB/s.
const REPAIR_TIME_PER_BYTE: Duration = Duration::from_micros(10);
/// Cyclone acknowledges a reply before the reader has decoded it, which may take this long.
const DECODING_TIME_PER_BYTE: Duration = Duration::from_nanos(500);
/// A request may also have crossed its reply.
const CROSSING_TIME: Duration = Duration::from_millis(200);
/// A reply below this size costs less to repeat than to wait for.
const SMALL_BYTES: u32 = 1024;
/// From this size on, the link's speed counts.
const LARGE_BYTES: u32 = 64 * 1024;

/// Which request a reply answers.
pub(super) type Cursor = (u32, u64);

/// A reply that has been sent.
#[derive(Clone, Copy)]
pub(super) struct Reply {
    pub(super) cursor: Cursor,
    bytes: u32,
    sent_at: Instant,
    repair_time: Duration,
    /// When Cyclone was first seen to have nothing left to repair.
    acknowledged_at: Option<Instant>,
}

impl Reply {
    /// One that replaces an unacknowledged attempt gets twice as long, so any link is fast enough.
    pub(super) fn new(cursor: Cursor, bytes: usize, attempt: Option<Self>, now: Instant) -> Self {
        let bytes = bytes.try_into().unwrap_or(u32::MAX);
        let repair_time = match attempt.filter(|it| it.acknowledged_at.is_none()) {
            Some(attempt) if bytes >= LARGE_BYTES => attempt.repair_time.saturating_mul(2),
            _ if bytes >= LARGE_BYTES => REPAIR_TIME + REPAIR_TIME_PER_BYTE * bytes,
            _ => REPAIR_TIME,
        };
        Self { cursor, bytes, sent_at: now, repair_time, acknowledged_at: None }
    }

    /// Its request has come again. Says whether the reader may yet get this reply.
    pub(super) fn is_on_its_way(&mut self, is_acknowledged: bool, now: Instant) -> bool {
        self.acknowledged_at = is_acknowledged.then(|| self.acknowledged_at.unwrap_or(now));
        match self.acknowledged_at {
            None => now - self.sent_at < self.repair_time,
            Some(at) => {
                self.bytes >= SMALL_BYTES
                    && now - at < CROSSING_TIME + DECODING_TIME_PER_BYTE * self.bytes
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn a_large_reply_is_left_to_be_repaired_and_decoded() {
        let start = Instant::now();
        let mut reply = Reply::new((1, 0), 16 << 20, None, start);
        assert!(reply.is_on_its_way(false, start + 60 * SECOND));
        assert!(reply.is_on_its_way(true, start + 61 * SECOND));
        assert!(reply.is_on_its_way(true, start + 62 * SECOND));
        assert!(!reply.is_on_its_way(true, start + 90 * SECOND));
    }

    #[test]
    fn a_request_that_crossed_its_reply_is_not_answered_again() {
        let start = Instant::now();
        let mut reply = Reply::new((1, 0), 30_000, None, start);
        assert!(reply.is_on_its_way(true, start + SECOND));
        assert!(!reply.is_on_its_way(true, start + 2 * SECOND));
    }

    #[test]
    fn a_small_reply_is_repeated_once_it_has_arrived() {
        let start = Instant::now();
        let mut reply = Reply::new((1, 0), 100, None, start);
        assert!(reply.is_on_its_way(false, start));
        assert!(!reply.is_on_its_way(true, start));
    }

    #[test]
    fn a_reply_that_is_never_acknowledged_is_repeated_ever_more_slowly() {
        let start = Instant::now();
        let mut first = Reply::new((1, 0), 200_000, None, start);
        assert!(!first.is_on_its_way(false, start + 4 * SECOND));
        let mut second = Reply::new((1, 0), 200_000, Some(first), start);
        assert!(second.is_on_its_way(false, start + 4 * SECOND));
        assert!(!second.is_on_its_way(false, start + 8 * SECOND));
    }
}
