//! The delay, jitter and loss of a simulated link.

use std::time::Duration;

/// How a simulated link treats each message. By default it takes 1 ms and loses nothing.
///
/// ```
/// use std::time::Duration;
///
/// let radio = tenure::Link::default()
///     .delay(Duration::from_millis(20))
///     .jitter(Duration::from_millis(30))
///     .loss(0.2);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Link {
    delay: Duration,
    jitter: Duration,
    loss: f64,
}

impl Default for Link {
    fn default() -> Self {
        Self { delay: Duration::from_millis(1), ..Self::INTERNAL }
    }
}

impl Link {
    /// The link between the endpoints of one participant.
    pub(super) const INTERNAL: Self =
        Self { delay: Duration::ZERO, jitter: Duration::ZERO, loss: 0.0 };

    /// The least time that a message takes.
    pub fn delay(self, delay: Duration) -> Self {
        Self { delay, ..self }
    }

    /// The most that is added to the delay, at random. Messages can then overtake each other.
    pub fn jitter(self, jitter: Duration) -> Self {
        Self { jitter, ..self }
    }

    /// The chance that a message is lost, from 0 to 1. At 1 or more the link is as good as cut.
    pub fn loss(self, loss: f64) -> Self {
        Self { loss, ..self }
    }

    pub(super) fn loses_everything(self) -> bool {
        self.loss >= 1.0
    }

    /// How long every message takes, if none is lost and all take the same time.
    pub(super) fn certain_delay(self) -> Option<Duration> {
        (self.loss <= 0.0 && self.jitter.is_zero()).then_some(self.delay)
    }

    pub(super) fn longest_delay(self) -> Duration {
        self.delay.saturating_add(self.jitter)
    }

    /// How long one message takes, unless it is lost.
    pub(super) fn transit(self, random: &mut Random) -> Option<Duration> {
        if self.loss > 0.0 && random.fraction() < self.loss {
            return None;
        }
        if self.jitter.is_zero() {
            return Some(self.delay);
        }
        let jitter = self.jitter.as_nanos() as f64 * random.fraction();
        Some(self.delay.saturating_add(Duration::from_nanos(jitter as u64)))
    }
}

/// SplitMix64. A library's generator may change between versions, and a seed must always replay.
pub(super) struct Random(pub(super) u64);

impl Random {
    /// Uniform in `0.0..1.0`.
    pub(super) fn fraction(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) >> 11) as f64 / (1_u64 << 53) as f64
    }
}
