//! When a blocking wait spins before it sleeps.
//!
//! Waking a thread can take as long as a whole round trip. So a thread that has written, and whose
//! last answer came quickly, stays awake for the next. Readers that only listen never spin, nor do
//! loops slower than 10 kHz.

use std::cell::Cell;
use std::time::Duration;

/// The longest spin, and the longest wait that counts as quick.
const LONGEST_SPIN: Duration = Duration::from_micros(100);
/// A spin can itself delay the answer: it yields to any busy thread, and under real-time
/// priorities to none that is lower. At worst, one wait in this many then tries again.
const LONGEST_REST: u32 = 1024;

thread_local! {
    static HABIT: Cell<Habit> = const { Cell::new(Habit::NEW) };
    static HAS_WRITTEN: Cell<bool> = const { Cell::new(false) };
}

#[inline]
pub(super) fn note_write() {
    HAS_WRITTEN.set(true);
}

/// How long the wait that this thread begins may spin.
pub(super) fn allowance() -> Duration {
    if HAS_WRITTEN.take() && HABIT.get().is_ready() { LONGEST_SPIN } else { Duration::ZERO }
}

pub(super) fn note_wait(allowance: Duration, lasted: Duration) {
    HABIT.set(HABIT.get().after(!allowance.is_zero(), lasted));
}

/// What a thread has learnt from its waits.
#[derive(Clone, Copy)]
struct Habit {
    /// How many quick waits must pass before the next spin.
    rest: u32,
    /// Doubles with each spin in a row that fails.
    penalty: u32,
}

impl Habit {
    const NEW: Self = Self { rest: 1, penalty: 1 };

    fn is_ready(self) -> bool {
        self.rest == 0
    }

    fn after(self, spun: bool, lasted: Duration) -> Self {
        match (spun, lasted < LONGEST_SPIN) {
            (true, true) => Self { rest: 0, penalty: 1 },
            (true, false) => {
                let overrun = (lasted.div_duration_f32(LONGEST_SPIN) as u32).min(LONGEST_REST);
                let rest = LONGEST_REST.min(self.penalty * overrun * overrun);
                Self { rest, penalty: LONGEST_REST.min(2 * self.penalty) }
            }
            (false, true) => Self { rest: self.rest.saturating_sub(1), ..self },
            (false, false) => Self { rest: self.rest.max(1), ..self },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const QUICK: Duration = Duration::from_micros(30);
    const SLOW: Duration = Duration::from_micros(130);

    fn spins_in(waits: usize, lasts: impl Fn(usize, bool) -> Duration) -> usize {
        let mut habit = Habit::NEW;
        let spun = (0..waits).filter(|index| {
            let spins = habit.is_ready();
            habit = habit.after(spins, lasts(*index, spins));
            spins
        });
        spun.count()
    }

    #[test]
    fn a_slow_loop_never_spins() {
        assert_eq!(spins_in(1000, |_, _| SLOW), 0);
    }

    #[test]
    fn a_quick_exchange_sleeps_only_first_and_after_a_hiccup() {
        assert_eq!(spins_in(1000, |index, _| if index == 500 { SLOW } else { QUICK }), 998);
    }

    #[test]
    fn a_spin_that_lost_its_core_is_not_soon_repeated() {
        let time_slice = Duration::from_millis(4);
        assert_eq!(spins_in(1000, |index, _| if index == 10 { time_slice } else { QUICK }), 10);
    }

    #[test]
    fn spins_that_delay_the_answer_become_rare_but_do_not_end() {
        let spins = spins_in(100_000, |_, spins| if spins { SLOW } else { QUICK });
        assert!((90..120).contains(&spins), "{spins}");
    }

    #[test]
    fn a_thread_that_has_not_written_does_not_spin() {
        note_write();
        note_wait(allowance(), QUICK);
        assert_eq!(allowance(), Duration::ZERO);
    }
}
