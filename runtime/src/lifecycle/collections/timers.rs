use std::collections::BTreeSet;

use crate::lifecycle::Time;

/// Things that are due at some time. One that is due `NEVER` is not stored.
pub(crate) struct Timers<T> {
    queue: BTreeSet<(Time, T)>,
}

impl<T> Default for Timers<T> {
    fn default() -> Self {
        Self {
            queue: BTreeSet::new(),
        }
    }
}

impl<T: Copy + Ord> Timers<T> {
    pub(crate) fn set(&mut self, due: Time, what: T) {
        if due != Time::NEVER {
            self.queue.insert((due, what));
        }
    }

    pub(crate) fn cancel(&mut self, due: Time, what: T) {
        if due != Time::NEVER {
            self.queue.remove(&(due, what));
        }
    }

    /// Moves a timer that is set for `armed` to `due`, but only to an earlier time. A deadline that
    /// each write pushes back thus costs nothing; its owner looks again when the timer fires.
    pub(crate) fn hasten(&mut self, armed: &mut Time, due: Time, what: T) {
        if due < *armed {
            self.cancel(*armed, what);
            self.set(due, what);
            *armed = due;
        }
    }

    pub(crate) fn next_due(&self) -> Time {
        self.queue.first().map_or(Time::NEVER, |(due, _)| *due)
    }

    pub(crate) fn pop_due(&mut self, now: Time) -> Option<T> {
        if self.next_due() > now {
            return None;
        }
        self.queue.pop_first().map(|(_, what)| what)
    }
}
